//! From a survey to observations.
//!
//! The map is cut into *squares* of its resolution, and averaged in *bins* of one or more squares. Each
//! bin is one observation: a linear function of cells, at one time or at two. However many points lie
//! in a square, it has the noise of one.

use std::collections::BTreeMap;

use faer::Mat;

use super::{Observed, Operator, lag};
use crate::field::Site;
use crate::field::columns::Column;
use crate::method::kriging::prior::{FARTHEST, Prior, Runs};
use crate::method::kriging::scenarios::is_front;
use crate::method::kriging::spacing::middles;
use crate::method::survey::Survey;
use crate::smoother::Observation;

/// The surveys of one answer share so many bins, which take about half a second. A map that would
/// have more than its share is averaged in larger bins, whose noise is smaller.
pub(crate) const MOST_BINS: usize = 1024;
/// The map is taken to be blurred by a Gaussian whose deviation is this share of the resolution. That
/// is about the blur of a moving average over one square.
const BLUR: f64 = 1.0 / 3.0;
/// The blur is worked out at no more than so many columns of a square, which bounds the time.
const BLURRED_COLUMNS: usize = 25;

/// The whole coordinates of a square.
type Square = [i64; 2];

/// A survey's columns on the map. Each is named by its index among those that were seen.
struct Squares {
    /// The coordinates of each column, in units of the resolution.
    places: Vec<[f64; 2]>,
    columns: BTreeMap<Square, Vec<usize>>,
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
    let squares = Squares::new(site, survey);
    let of_columns = loadings_of_columns(prior, site, survey);
    let mut observed = Observed::default();
    let mut values = Vec::new();
    for bin in squares.bins(most) {
        let seen =
            bin.iter().flat_map(|square| &squares.columns[square]).map(|&at| &survey.seen[at]);
        let cells = Vec::from_iter(seen.clone().map(|(column, _)| column.middle()));
        let mean = seen.map(|(_, value)| value).sum::<f64>() / cells.len() as f64;
        let mut loadings = vec![0.0; of_columns.nrows()];
        let mut share_of_noise = 0.0;
        for square in &bin {
            let share = squares.columns[square].len() as f64 / cells.len() as f64;
            // The squares' errors are independent.
            share_of_noise += share * share;
            for (column, weight) in squares.blurred_weights(square) {
                for (sum, loading) in loadings.iter_mut().zip(of_columns.col_as_slice(column)) {
                    *sum += share * weight * loading;
                }
            }
        }

        let mut point = prior.places.point(property, &cells);
        point.lag = lag(runs, time, acquisition.time);
        observed.observations.push(Observation {
            is_dense: is_front(site, property),
            ..Observation::new(point, values.len(), variance * share_of_noise)
        });
        let loadings = loadings.into_iter().map(|loading| loading as f32).collect();
        observed.operators.push(Operator {
            times: vec![(acquisition.time - time, 1.0)],
            baseline: acquisition.baseline.map(|then| share_of_time(runs, then, acquisition.time)),
            ..Operator::of_maps(&prior.basis, property, loadings)
        });
        let scaled = match acquisition.baseline {
            Some(_) => mean / variable.scale.range(),
            None => variable.scale.apply(mean),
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

/// Returns the mean by pore volume of each of the basis's maps, as a matrix of maps by seen columns.
fn loadings_of_columns(prior: &Prior, site: &Site, survey: &Survey) -> Mat<f64> {
    let maps = prior.basis.maps(survey.acquisition.property);
    let volume = |cell: usize| site.pore_volumes().map_or(1.0, |volumes| f64::from(volumes[cell]));
    let mut loadings = Mat::zeros(maps.ncols(), survey.seen.len());
    for (at, (column, _)) in survey.seen.iter().enumerate() {
        let total: f64 = column.positions.clone().map(volume).sum();
        for cell in column.positions.clone() {
            let weight = volume(cell) / total;
            for (sum, &loading) in
                loadings.col_as_slice_mut(at).iter_mut().zip(maps.row(cell).iter())
            {
                *sum += weight * f64::from(loading);
            }
        }
    }
    loadings
}

impl Squares {
    fn new(site: &Site, survey: &Survey) -> Self {
        let places =
            Vec::from_iter(survey.seen.iter().map(|(column, _)| place(site, survey, column)));
        let mut columns: BTreeMap<Square, Vec<usize>> = BTreeMap::new();
        for (column, place) in places.iter().enumerate() {
            columns.entry(place.map(|along| along.floor() as i64)).or_default().push(column);
        }
        Self { places, columns }
    }

    /// Returns the squares of at most `most` bins, which are about as small as that allows.
    fn bins(&self, most: usize) -> Vec<Vec<Square>> {
        let squares = self.columns.keys();
        let corner =
            [0, 1].map(|axis| squares.clone().map(|square| square[axis]).min().unwrap_or(0));
        let mut side = 1;
        loop {
            let mut bins: BTreeMap<Square, Vec<Square>> = BTreeMap::new();
            for &square in squares.clone() {
                let bin = [0, 1].map(|axis| (square[axis] - corner[axis]) / side);
                bins.entry(bin).or_default().push(square);
            }
            if bins.len() <= most.max(1) {
                return bins.into_values().collect();
            }
            side += 1 + side / 4;
        }
    }

    /// Returns the columns in and around a square, each with its weight in that square's mean of the
    /// blurred map. The weights sum to 1.
    fn blurred_weights(&self, square: &Square) -> Vec<(usize, f64)> {
        let mut weights = Vec::new();
        for step in [-1, 0, 1].into_iter().flat_map(|i| [[i, -1], [i, 0], [i, 1]]) {
            let around = self.columns.get(&[square[0] + step[0], square[1] + step[1]]);
            weights.extend(around.into_iter().flatten().map(|&column| (column, 0.0)));
        }
        let inside = &self.columns[square];
        let count = inside.len().min(BLURRED_COLUMNS);
        for centre in middles(inside.len(), count).map(|at| inside[at]) {
            let kernel =
                Vec::from_iter(weights.iter().map(|&(column, _)| self.kernel(centre, column)));
            let total: f64 = kernel.iter().sum();
            for ((_, weight), nearness) in weights.iter_mut().zip(kernel) {
                *weight += nearness / total / count as f64;
            }
        }
        weights
    }

    /// Returns the Gaussian of the blur between two columns, which is 1 where they are the same.
    fn kernel(&self, first: usize, second: usize) -> f64 {
        let [x, y] =
            [0, 1].map(|axis| (self.places[first][axis] - self.places[second][axis]) / BLUR);
        (-0.5 * (x * x + y * y)).exp()
    }
}

/// Returns a column's coordinates, in units of the survey's resolution.
fn place(site: &Site, survey: &Survey, column: &Column) -> [f64; 2] {
    let resolution = survey.acquisition.resolution;
    if let Some((metres, geometry)) = resolution.metres.zip(site.geometry()) {
        let [x, y, _] = geometry.centre(column.middle());
        return [x / metres, y / metres];
    }
    let cell = site.grid().active_cell(column.middle());
    [cell.i, cell.j].map(|index| index as f64 / resolution.cells.unwrap_or(1.0))
}
