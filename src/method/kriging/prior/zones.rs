//! The zones over which volumes are given: the whole field, and each of its regions.
//!
//! With the pore volume `V_i` of each cell of a zone, as the runs have it on average,
//!
//! ```text
//! mean pressure = sum V_i p_i / sum V_i        phase volume = sum V_i S_i
//! ```

use indexmap::IndexMap;
use serde::{Deserialize, Serialize};

use super::{Basis, Blocks, Places, Variable, WeightedCell};
use crate::field::{Property, Site};
use crate::method::segment::Segment;

/// The field's covariance has a row and a column for each region at least.
const MOST_REGIONS: usize = 1024;

/// The field, and then each region that has pores.
#[derive(Debug, Clone, Serialize, Deserialize)]
pub(crate) struct Zones {
    /// The regions' numbers, ascending. It is empty where the site has none, or too many.
    pub(crate) regions: Vec<i32>,
    pub(crate) totals: Vec<Total>,
}

/// The total of a pressure or a saturation, in every zone.
#[derive(Debug, Clone, Serialize, Deserialize)]
pub(crate) struct Total {
    pub(crate) blocks: Blocks,
    /// The deviation that is due to the runs' pore volumes, as a share of each zone's total.
    pub(crate) spreads: Vec<f64>,
}

/// The mean of some values in a zone, weighted by pore volume.
#[derive(Debug, Clone, Copy, Default)]
pub(crate) struct ZoneMean {
    pub(crate) mean: f64,
    pub(crate) pore_volume: f64,
}

impl Total {
    /// Returns what a property's total is called, if it has one.
    pub(crate) fn name(property: &Property) -> Option<String> {
        match property.name.strip_suffix("_saturation") {
            Some(phase) => Some(format!("{phase}_volume")),
            None => (property.name == "pressure").then(|| "mean_pressure".into()),
        }
    }

    /// Returns a zone's total, from the property's mean in it.
    pub(crate) fn of_mean(property: &Property, mean: f64, pore_volume: f64) -> f64 {
        property.full_saturation().map_or(mean, |full| mean / full * pore_volume)
    }
}

impl Zones {
    /// Returns none without pore volumes, or without a pressure or a saturation.
    pub(crate) fn fit(
        site: &Site,
        runs: &[Segment],
        variables: &[Variable],
        basis: &Basis,
        places: &Places,
    ) -> Option<Self> {
        let pore_volumes = site.pore_volumes()?;
        let (regions, cells) = porous_cells(site, pore_volumes);
        let mut zones = Self { regions, totals: Vec::new() };
        for (index, property) in site.properties().iter().enumerate() {
            if Total::name(property).is_none() || cells[0].is_empty() {
                continue;
            }
            let typical = |cell: usize| variables[index].restore(basis.typical(index, cell));
            let usual = zones.totals_of(site, property, pore_volumes, typical);
            let runs_volumes = runs.iter().filter_map(Segment::pore_volumes);
            let of_runs: Vec<Vec<f64>> = runs_volumes
                .map(|volumes| zones.totals_of(site, property, volumes, typical))
                .collect();
            zones.totals.push(Total {
                blocks: Blocks::new(basis, places, index, cells.clone()),
                spreads: (0..usual.len()).map(|zone| spread(&of_runs, zone, usual[zone])).collect(),
            });
        }
        (!zones.totals.is_empty()).then_some(zones)
    }

    /// Returns each zone's mean of the cells' values, weighted by these pore volumes.
    pub(crate) fn means(
        &self,
        site: &Site,
        pore_volumes: &[f32],
        value: impl Fn(usize) -> f64,
    ) -> Vec<ZoneMean> {
        let mut zones = vec![ZoneMean::default(); 1 + self.regions.len()];
        for (cell, volume) in pore_volumes.iter().copied().map(f64::from).enumerate() {
            let number = site.regions().map(|numbers| numbers[cell]);
            let region = number.and_then(|number| self.regions.binary_search(&number).ok());
            let term = volume * value(cell);
            for zone in [0].into_iter().chain(region.map(|index| 1 + index)) {
                zones[zone].mean += term;
                zones[zone].pore_volume += volume;
            }
        }
        for zone in &mut zones {
            zone.mean /= zone.pore_volume;
        }
        zones
    }

    fn totals_of(
        &self,
        site: &Site,
        property: &Property,
        pore_volumes: &[f32],
        value: impl Fn(usize) -> f64,
    ) -> Vec<f64> {
        let means = self.means(site, pore_volumes, value).into_iter();
        means.map(|zone| Total::of_mean(property, zone.mean, zone.pore_volume)).collect()
    }
}

/// Returns the regions' numbers, and the cells with pores in each. Without usable regions, all those
/// cells are one zone.
fn porous_cells(site: &Site, pore_volumes: &[f32]) -> (Vec<i32>, Vec<Vec<WeightedCell>>) {
    let cells = pore_volumes.iter().enumerate().filter(|(_, volume)| **volume > 0.0);
    let cells: Vec<_> =
        cells.map(|(position, &weight)| WeightedCell { position, weight }).collect();
    let mut regions: IndexMap<i32, Vec<WeightedCell>> = IndexMap::new();
    if let Some(numbers) = site.regions() {
        for &cell in &cells {
            regions.entry(numbers[cell.position]).or_default().push(cell);
        }
    }
    regions.sort_keys();
    match regions.len() {
        1..=MOST_REGIONS => regions.into_iter().unzip(),
        _ => (Vec::new(), vec![cells]),
    }
}

/// Returns the deviation of the runs' totals in a zone, as a share of the `usual` one.
fn spread(totals_of_runs: &[Vec<f64>], zone: usize, usual: f64) -> f64 {
    let shares = totals_of_runs.iter().map(|totals| totals[zone] / usual - 1.0);
    // A run that lacks a region has no mean pressure there.
    let squares: f64 = shares.filter(|share| share.is_finite()).map(|share| share * share).sum();
    (squares / (totals_of_runs.len().max(2) - 1) as f64).sqrt()
}
