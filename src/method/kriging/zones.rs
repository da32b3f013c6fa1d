//! The mean pressure and the phases' volumes, in the field and in each region.
//!
//! With the pore volume `V_i` of each cell of a zone, as the runs have it on average,
//!
//! ```text
//! mean pressure = sum V_i p_i / sum V_i        phase volume = sum V_i S_i
//! ```
//!
//! The variance is the posterior's (see `blocks`), plus that which the runs' own pore volumes make.

use indexmap::IndexMap;
use serde::{Deserialize, Serialize};

use super::blocks::{Blocks, Weighted};
use super::posterior::Posterior;
use super::{Prior, Regime};
use crate::Result;
use crate::field::{Property, Site};
use crate::method::segment::Segment;
use crate::method::{Percentiles, Volumes};

/// The field's covariance has a row and a column for each region at least.
const MOST_REGIONS: usize = 1024;

/// The field, and then each region that has pores.
#[derive(Debug, Clone, Serialize, Deserialize)]
pub(super) struct Zones {
    /// Ascending; empty where the site has none, or too many.
    regions: Vec<i32>,
    pub(super) totals: Vec<Total>,
}

/// A pressure or a saturation, in every zone.
#[derive(Debug, Clone, Serialize, Deserialize)]
pub(super) struct Total {
    pub(super) blocks: Blocks,
    /// The deviation that is due to the runs' pore volumes, as a share of the total.
    spreads: Vec<f64>,
}

/// What a property's total is called, if it has one.
fn name(property: &Property) -> Option<String> {
    let volume = property.name.strip_suffix("_saturation").map(|phase| format!("{phase}_volume"));
    volume.or_else(|| (property.name == "pressure").then(|| "mean_pressure".into()))
}

/// A zone's total, from the property's mean in it and its pore volume.
fn total(property: &Property, mean: f64, pore_volume: f64) -> f64 {
    property.full_saturation().map_or(mean, |full| mean / full * pore_volume)
}

impl Zones {
    /// None without pore volumes, or without a pressure or a saturation.
    pub(super) fn fit(prior: &Prior, site: &Site, runs: &[Segment]) -> Option<Self> {
        let usual = site.pore_volumes()?;
        let porous = || usual.iter().copied().enumerate().filter(|&(_, volume)| volume > 0.0);
        let mut regions: IndexMap<i32, Vec<Weighted>> = IndexMap::new();
        for (cell, all) in porous().filter_map(|cell| Some((cell, site.regions()?))) {
            regions.entry(all[cell.0]).or_default().push(cell);
        }
        regions.sort_keys();
        let (regions, cells): (Vec<i32>, Vec<_>) = match regions.len() {
            1..=MOST_REGIONS => regions.into_iter().unzip(),
            _ => (Vec::new(), vec![porous().collect()]),
        };
        let mut zones = Self { regions, totals: Vec::new() };
        let summed = site.properties().iter().enumerate().filter(|(_, own)| name(own).is_some());
        for (index, property) in summed.filter(|_| !cells[0].is_empty()) {
            // The first map is the mean of all snapshots.
            let typical =
                |cell: usize| prior.kinds[index].restore(prior.basis.maps(index)[(cell, 0)].into());
            let totals = |volumes: &[f32]| {
                let means = zones.means(site, volumes, typical).into_iter();
                Vec::from_iter(means.map(|(mean, volume)| total(property, mean, volume)))
            };
            let own: Vec<_> = runs.iter().filter_map(Segment::pore_volumes).map(totals).collect();
            let spread = |(zone, usual): (usize, f64)| {
                // A run that lacks a region has no mean pressure there.
                let shares = own.iter().map(|run| run[zone] / usual - 1.0);
                let squares: f64 = shares.filter(|s| s.is_finite()).map(|s| s * s).sum();
                (squares / (own.len().max(2) - 1) as f64).sqrt()
            };
            let spreads = totals(usual).into_iter().enumerate().map(spread).collect();
            zones.totals.push(Total { blocks: Blocks::new(prior, index, cells.clone()), spreads });
        }
        (!zones.totals.is_empty()).then_some(zones)
    }

    /// Each zone's mean of some values, weighted by these pore `volumes`, and their sum.
    pub(super) fn means(
        &self,
        site: &Site,
        volumes: &[f32],
        value: impl Fn(usize) -> f64,
    ) -> Vec<(f64, f64)> {
        let mut sums = vec![(0.0, 0.0); 1 + self.regions.len()];
        for (cell, volume) in volumes.iter().copied().map(f64::from).enumerate() {
            let region = site.regions().and_then(|all| self.regions.binary_search(&all[cell]).ok());
            let term = volume * value(cell);
            for zone in [0].into_iter().chain(region.map(|index| 1 + index)) {
                sums[zone] = (sums[zone].0 + term, sums[zone].1 + volume);
            }
        }
        sums.into_iter().map(|(sum, volume)| (sum / volume, volume)).collect()
    }

    /// The middles are the sums over `field`, which has the active cells on the scale of [0, 1].
    pub(super) fn volumes(
        &self,
        prior: &Prior,
        regime: &Regime,
        site: &Site,
        posterior: &Posterior,
        field: &[f32],
    ) -> Result<Volumes> {
        let (volumes, cells) = (site.pore_volumes().unwrap_or_default(), prior.places.columns);
        let mut zones = vec![IndexMap::new(); 1 + self.regions.len()];
        for Total { blocks, spreads } in &self.totals {
            let (index, property) = (blocks.property, &site.properties()[blocks.property]);
            let found = posterior.estimate(&[blocks.targets(prior, None)], true)?;
            let means = self.means(site, volumes, |cell| field[index * cells + cell].into());
            for (zone, (mean, volume)) in means.into_iter().enumerate() {
                let mid = total(property, prior.kinds[index].restore(mean), volume);
                let factor = regime.factor(prior, posterior, index, prior.of_zone(index, zone));
                let std = total(property, factor * f64::from(found.variances[zone]).sqrt(), volume);
                let percentiles = Percentiles::new(property, mid, std.hypot(spreads[zone] * mid));
                zones[zone].extend(name(property).map(|name| (name, percentiles)));
            }
        }
        let field = zones.remove(0);
        Ok(Volumes { field, regions: self.regions.iter().map(i32::to_string).zip(zones).collect() })
    }
}

impl Prior {
    /// The index of the calibration of a property's total in a zone: the field's, or the regions'.
    pub(super) fn of_zone(&self, property: usize, zone: usize) -> usize {
        self.kinds.len() + 2 * property + zone.min(1)
    }
}
