//! The sets of gauges that studies try.

use rand::seq::SliceRandom;

use super::{Draw, stream};
use crate::field::{Gauge, Site};

/// Gauges that are read together.
#[derive(Debug, Clone, Default)]
pub(super) struct Network {
    pub(super) gauges: Vec<Gauge>,
    /// What tells each gauge from all others on the site, so that it has the same noise in any
    /// network. Comparisons of networks are then paired.
    pub(super) identities: Vec<usize>,
}

impl Network {
    pub(super) fn of_entries(site: &Site, entries: impl IntoIterator<Item = usize>) -> Self {
        let gauge = |entry| (Gauge::of_entry(entry, site.grid().active_cells()), entry);
        let (gauges, identities) = entries.into_iter().map(gauge).unzip();
        Self { gauges, identities }
    }

    /// A gauge of each of `properties` in each of `wells`, whatever their order.
    pub(super) fn of_wells(site: &Site, wells: &[usize], properties: &[usize]) -> Self {
        let mut wells = wells.to_vec();
        wells.sort_unstable();
        let identity = |well, property| site.entries() + well * site.properties().len() + property;
        let pairs = wells.iter().flat_map(|&well| properties.iter().map(move |&p| (well, p)));
        let (gauges, identities) = pairs.map(|(w, p)| (site.gauge(w, p), identity(w, p))).unzip();
        Self { gauges, identities }
    }
}

/// Draws one random network of each size, for one run and repeat.
#[derive(Clone, Copy)]
pub(super) struct Lottery<'a> {
    pub(super) site: &'a Site,
    /// The properties that are read.
    pub(super) properties: &'a [usize],
    pub(super) seed: u64,
    pub(super) run: usize,
    pub(super) repeat: usize,
}

impl Lottery<'_> {
    /// Wells without replacement. Larger sets contain the smaller, which smooths a curve and
    /// leaves each set uniformly random.
    pub(super) fn choose_wells(self, count: usize) -> Vec<usize> {
        let mut wells = Vec::from_iter(0..self.site.wells().len());
        wells.shuffle(&mut stream(self.seed, Draw::Wells, [self.run, self.repeat, 0]));
        wells.truncate(count);
        wells.sort_unstable();
        wells
    }

    /// Those wells, in each of which all the properties are read.
    pub(super) fn wells(self, count: usize) -> Network {
        Network::of_wells(self.site, &self.choose_wells(count), self.properties)
    }

    /// Active cells, in each of which all the properties are read.
    pub(super) fn cells(self, count: usize) -> Network {
        let cells = self.site.grid().active_cells();
        let entries = |cell| self.properties.iter().map(move |property| property * cells + cell);
        Network::of_entries(self.site, self.sample(cells, count).flat_map(entries))
    }

    /// Sensors of one property each.
    pub(super) fn entries(self, count: usize) -> Network {
        let cells = self.site.grid().active_cells();
        let entry = |drawn: usize| self.properties[drawn / cells] * cells + drawn % cells;
        Network::of_entries(self.site, self.sample(self.properties.len() * cells, count).map(entry))
    }

    fn sample(self, among: usize, count: usize) -> impl Iterator<Item = usize> {
        let mut random = stream(self.seed, Draw::Cells, [self.run, self.repeat, count]);
        rand::seq::index::sample(&mut random, among, count.min(among)).into_iter()
    }
}
