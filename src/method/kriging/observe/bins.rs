//! From a survey to observations.
//!
//! The map is averaged in square *bins* of its resolution. Each bin is one observation: a linear
//! function of cells, at one time or at two. However many points lie in a bin, it has the noise of one.

use std::collections::BTreeMap;

use super::{Observed, Operator, lag};
use crate::field::Site;
use crate::field::columns::Column;
use crate::linalg::short_dot;
use crate::method::kriging::prior::{FARTHEST, Prior, Runs};
use crate::method::kriging::scenarios::is_front;
use crate::method::survey::Survey;
use crate::smoother::Observation;

/// The surveys of one answer share so many bins, which take about a second. A map that would have
/// more than its share is averaged in larger bins, whose noise is smaller.
pub(crate) const MOST_BINS: usize = 1024;

/// The whole coordinates of a square on the map.
type Square = [i64; 2];

/// Some columns that are observed together.
struct Bin<'a> {
    /// The columns with their values, for each square of the map's resolution.
    squares: Vec<Vec<&'a (Column, f64)>>,
}

/// Returns at most `most` observations of a survey for an answer at `time`, and their scaled values.
pub(crate) fn bins(
    prior: &Prior,
    runs: &Runs,
    site: &Site,
    survey: &Survey,
    time: f64,
    most: usize,
) -> (Observed, Vec<f64>) {
    let acquisition = &survey.acquisition;
    let property = acquisition.property;
    let variable = &prior.variables[property];
    let variance = variable.variance(acquisition.noise(site, variable.scale.range()));
    let mut observed = Observed::default();
    let mut values = Vec::new();
    for bin in gather(site, survey, most) {
        let (cells, weights) = bin.weighted_cells(site);
        let mut point = prior.places.point(property, &cells);
        point.lag = lag(runs, time, acquisition.time);
        observed.observations.push(Observation {
            is_dense: is_front(site, property),
            ..Observation::new(point, values.len(), variance * bin.share_of_noise())
        });
        observed.operators.push(Operator {
            times: vec![(acquisition.time - time, 1.0)],
            baseline: acquisition.baseline.map(|then| share_of_time(runs, then, acquisition.time)),
            ..Operator::of_maps(&prior.basis, property, loadings(prior, property, &cells, &weights))
        });
        let scaled = match acquisition.baseline {
            Some(_) => bin.mean() / variable.scale.range(),
            None => variable.scale.apply(bin.mean()),
        };
        values.push(scaled.clamp(-FARTHEST, FARTHEST));
    }
    (observed, values)
}

/// Returns where a baseline lies between the start of the runs and its survey, from 0 to 1.
fn share_of_time(runs: &Runs, baseline: f64, time: f64) -> f64 {
    let start = runs.states.start();
    if baseline > start { (baseline - start) / (time - start) } else { 0.0 }
}

/// Returns the weighted sum of each of a property's maps over some cells.
fn loadings(prior: &Prior, property: usize, cells: &[usize], weights: &[f32]) -> Vec<f32> {
    let in_cells = prior.basis.loadings(property, cells);
    (0..in_cells.ncols()).map(|map| short_dot(in_cells.col_as_slice(map), weights)).collect()
}

/// Returns at most `most` bins. Each is as few squares of the resolution as that allows.
fn gather<'a>(site: &Site, survey: &'a Survey, most: usize) -> Vec<Bin<'a>> {
    let mut squares: BTreeMap<Square, Vec<&(Column, f64)>> = BTreeMap::new();
    for seen in &survey.seen {
        squares.entry(square_of(site, survey, &seen.0)).or_default().push(seen);
    }
    let corner = [0, 1].map(|axis| squares.keys().map(|square| square[axis]).min().unwrap_or(0));
    let mut side = 1;
    loop {
        let mut bins: BTreeMap<Square, Bin> = BTreeMap::new();
        for (square, columns) in &squares {
            let larger = [0, 1].map(|axis| (square[axis] - corner[axis]) / side);
            let bin = bins.entry(larger).or_insert(Bin { squares: Vec::new() });
            bin.squares.push(columns.clone());
        }
        if bins.len() <= most.max(1) {
            return bins.into_values().collect();
        }
        side += 1 + side / 4;
    }
}

fn square_of(site: &Site, survey: &Survey, column: &Column) -> Square {
    let resolution = survey.acquisition.resolution;
    let cell = site.grid().active_cell(column.middle());
    let place = match resolution.metres.zip(site.geometry()) {
        Some((metres, geometry)) => {
            [0, 1].map(|axis| geometry.centre(column.middle())[axis] / metres)
        }
        None => [cell.i, cell.j].map(|index| index as f64 / resolution.cells.unwrap_or(1.0)),
    };
    place.map(|along| along.floor() as i64)
}

impl Bin<'_> {
    fn columns(&self) -> impl Iterator<Item = &(Column, f64)> {
        self.squares.iter().flatten().copied()
    }

    fn count(&self) -> f64 {
        self.columns().count() as f64
    }

    fn mean(&self) -> f64 {
        self.columns().map(|(_, value)| value).sum::<f64>() / self.count()
    }

    /// Returns the variance of its mean over that of one square. The squares' errors are independent.
    fn share_of_noise(&self) -> f64 {
        let count = self.count();
        self.squares.iter().map(|columns| (columns.len() as f64 / count).powi(2)).sum()
    }

    /// Returns its cells and their weights. The columns count alike, and their cells by pore volume.
    fn weighted_cells(&self, site: &Site) -> (Vec<usize>, Vec<f32>) {
        let volume = |cell: usize| site.pore_volumes().map_or(1.0, |all| f64::from(all[cell]));
        let count = self.count();
        let mut cells = Vec::new();
        let mut weights = Vec::new();
        for (column, _) in self.columns() {
            let total: f64 = column.positions.clone().map(volume).sum();
            for cell in column.positions.clone() {
                cells.push(cell);
                weights.push((volume(cell) / total / count) as f32);
            }
        }
        (cells, weights)
    }
}
