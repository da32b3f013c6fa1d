//! Gauges as the prior sees them.

use faer::{Mat, MatRef};

use super::Prior;
use super::kernel::{Kernel, Moments, Points};
use super::matrix::single;
use crate::field::{Gauge, Grid};
use crate::method::linalg::product;

/// Noise this many times a property's range is as good as no reading.
const USELESS_NOISE: f64 = 1e6;
/// The background's share of a property's mean variance, and its taper per radius of the grid.
const BACKGROUND: f64 = 0.3;
const BACKGROUND_TAPER: f64 = 3.0;

/// Some gauges, on the scale of [0, 1]. One with several cells stands at their centre.
#[derive(Debug, Clone)]
pub(super) struct Sensing {
    /// What each reads of a state: gauges by the state's length.
    pub(super) rows: Mat<f64>,
    pub(super) points: Points,
    /// The variance of each reading's noise, with what the basis does not resolve.
    pub(super) noise: Vec<f64>,
}

impl Sensing {
    /// `noise` has a deviation for each gauge in physical units, or none, or is empty.
    pub(super) fn new(prior: &Prior, grid: &Grid, gauges: &[Gauge], noise: &[Option<f64>]) -> Self {
        let mut rows = Mat::zeros(gauges.len(), prior.basis.size());
        for (index, Gauge { property, positions }) in gauges.iter().enumerate() {
            let maps = prior.basis.maps(*property);
            for (map, column) in prior.basis.span(*property).enumerate() {
                let sum: f64 = positions.iter().map(|&cell| f64::from(maps[(cell, map)])).sum();
                rows[(index, column)] = sum / positions.len() as f64;
            }
        }
        let point = |gauge: &Gauge| (gauge.property, prior.place(grid, &gauge.positions));
        let variance = |(index, gauge): (usize, &Gauge)| {
            prior.noise_variance(gauge.property, noise.get(index).copied().flatten())
        };
        Self {
            rows,
            points: gauges.iter().map(point).collect(),
            noise: gauges.iter().enumerate().map(variance).collect(),
        }
    }

    pub(super) fn len(&self) -> usize {
        self.noise.len()
    }

    /// The property of each gauge.
    pub(super) fn properties(&self) -> impl Iterator<Item = usize> + Clone {
        self.points.properties.iter().map(|&property| property as usize)
    }

    /// For states of covariance `spread`: their covariance with the gauges, and the gauges' own.
    pub(super) fn moments(&self, spread: MatRef<f64>) -> (Mat<f64>, Moments) {
        let response = product(spread, self.rows.transpose());
        let covariance = single(product(self.rows.as_ref(), response.as_ref()).as_ref());
        let variances = (0..self.len()).map(|gauge| covariance[(gauge, gauge)]).collect();
        (response, Moments { covariance, variances })
    }

    /// The covariance of the readings' anomalies and noise, from the gauges' sample moments.
    pub(super) fn covariance(&self, kernel: &Kernel, mut moments: Moments) -> Mat<f64> {
        let variances = moments.variances.clone();
        kernel.localise(&mut moments, &self.points, &self.points, &variances);
        Mat::from_fn(self.len(), self.len(), |row, column| match row == column {
            true => f64::from(moments.variances[row]) * (1.0 + kernel.nugget) + self.noise[row],
            false => moments.covariance[(row, column)].into(),
        })
    }

    /// A smooth covariance of the same size at all of a property's gauges. Among a few runs some
    /// gauge is steady by chance; with this added, its ordinary readings are not taken for faults.
    pub(super) fn background(&self, kernel: &Kernel, moments: &Moments) -> Mat<f64> {
        let mean = |property: usize| {
            let own =
                self.properties().zip(&moments.variances).filter(|(read, _)| *read == property);
            own.clone().map(|(_, &variance)| f64::from(variance)).sum::<f64>() / own.count() as f64
        };
        let sizes: Vec<f64> =
            self.properties().map(|p| BACKGROUND * kernel.scale * mean(p)).collect();
        let kinds = &self.points.properties;
        Mat::from_fn(self.len(), self.len(), |a, b| match kinds[a] == kinds[b] {
            true => sizes[a] / (1.0 + BACKGROUND_TAPER * self.points.distance(a, b)).powi(2),
            false => 0.0,
        })
    }
}

impl Prior {
    /// The variance of a reading on the scale of [0, 1], from its deviation in physical units.
    pub(super) fn noise_variance(&self, property: usize, noise: Option<f64>) -> f64 {
        let noise = noise.unwrap_or(self.noise[property]).max(self.least_noise[property]);
        (noise / self.scales[property].range()).min(USELESS_NOISE).powi(2)
            + self.basis.unresolved(property)
    }

    /// The centre of some cells on the map, in radii of the grid. Layers are thin, and how much
    /// they have in common shows in their behaviour.
    pub(super) fn place(&self, grid: &Grid, positions: &[usize]) -> [f32; 2] {
        let cells = positions.iter().map(|&position| grid.active_cell(position));
        let sum = cells.fold([0, 0], |[i, j], cell| [i + cell.i, j + cell.j]);
        sum.map(|sum| (sum as f64 / (positions.len() as f64 * self.radius)) as f32)
    }
}

/// The root mean square distance of the active cells from their centre on the map; at least 1.
pub(super) fn radius(grid: &Grid) -> f64 {
    let (mut sums, mut squares) = ([0.0; 2], 0.0);
    for cell in (0..grid.active_cells()).map(|position| grid.active_cell(position)) {
        let (i, j) = (cell.i as f64, cell.j as f64);
        sums = [sums[0] + i, sums[1] + j];
        squares += i * i + j * j;
    }
    let count = grid.active_cells() as f64;
    (squares / count - (sums[0] / count).powi(2) - (sums[1] / count).powi(2)).max(1.0).sqrt()
}
