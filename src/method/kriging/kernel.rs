//! The covariance of anomalies between two points.
//!
//! A few runs give a sample correlation `rho` that is partly chance. It is tapered by how far
//! apart the points lie and by how differently they behave, and drawn towards 1 within a property,
//! as diffusion would have it. With deviations `s` and `t`, the covariance is
//!
//! ```text
//! scale * s * t * shrunk / (1 + distance * d + behaviour * sqrt(1 - rho))^2
//! shrunk = (rho + coherence) / (1 + coherence)    within a property
//!        = cross * rho / (1 + coherence)          between two
//! ```
//!
//! Each factor is positive semidefinite, and so is their product.

use std::ops::Range;

use faer::{Mat, MatRef};
use serde::{Deserialize, Serialize};

use crate::method::linalg::{product, vectorized};

/// Rounds off the square root at `rho = 1`, where it would magnify rounding errors.
const ROUNDING: f32 = 0.01;

/// The parameters of the covariance.
#[derive(Debug, Clone, Copy, PartialEq, Serialize, Deserialize)]
pub(super) struct Kernel {
    /// The share of the anomalies of all epochs, beside those of the epoch itself.
    pub(super) overall: f64,
    /// The taper per radius of the grid.
    pub(super) distance: f64,
    pub(super) behaviour: f64,
    pub(super) coherence: f64,
    pub(super) cross: f64,
    pub(super) scale: f64,
    /// The share of its variance that a gauge has to itself, beside its noise.
    pub(super) nugget: f64,
}

/// Where some cells or gauges are, in radii of the grid, and what they measure.
#[derive(Debug, Clone, Default)]
pub(super) struct Points {
    pub(super) properties: Vec<u32>,
    i: Vec<f32>,
    j: Vec<f32>,
}

impl FromIterator<(usize, [f32; 2])> for Points {
    fn from_iter<I: IntoIterator<Item = (usize, [f32; 2])>>(points: I) -> Self {
        let (properties, i, j) = points.into_iter().map(|(p, [i, j])| (p as u32, i, j)).collect();
        Self { properties, i, j }
    }
}

impl Points {
    pub(super) fn distance(&self, a: usize, b: usize) -> f64 {
        let [i, j] = [self.i[a] - self.i[b], self.j[a] - self.j[b]].map(f64::from);
        (i * i + j * j).sqrt()
    }

    pub(super) fn slice(&self, some: Range<usize>) -> Self {
        some.map(|at| (self.properties[at] as usize, [self.i[at], self.j[at]])).collect()
    }
}

/// Sample moments of some points, before any taper.
#[derive(Debug, Clone)]
pub(super) struct Moments {
    /// Points by gauges.
    pub(super) covariance: Mat<f32>,
    /// Of each point.
    pub(super) variances: Vec<f32>,
}

impl Moments {
    /// Of the cells that have these `maps`, given the covariance of the maps' coefficients with
    /// themselves (`own`) and with the gauges (`response`).
    pub(super) fn of_cells(maps: MatRef<f32>, own: MatRef<f32>, response: MatRef<f32>) -> Self {
        let mut variances = vec![0.0; maps.nrows()];
        add_row_products(&mut variances, 1.0, maps, product(maps, own).as_ref());
        Self { covariance: product(maps, response), variances }
    }

    /// `1 - share` of these and `share` of `other`.
    pub(super) fn blend(&self, other: &Self, share: f64) -> Self {
        let mix = |own: &mut [f32], other: &[f32]| {
            own.iter_mut()
                .zip(other)
                .for_each(|(own, other)| *own += share as f32 * (other - *own));
        };
        let mut blend = self.clone();
        mix(&mut blend.variances, &other.variances);
        for gauge in 0..self.covariance.ncols() {
            mix(blend.covariance.col_as_slice_mut(gauge), other.covariance.col_as_slice(gauge));
        }
        blend
    }
}

impl Kernel {
    /// Where tuning starts, and what stands when there is nothing to tune on.
    pub(super) const USUAL: Self = Self {
        overall: 0.5,
        distance: 0.15,
        behaviour: 0.05,
        coherence: 0.05,
        cross: 0.9,
        scale: 1.0,
        nugget: 1e-4,
    };

    /// For when the runs do not show how another might differ, and the field's change over time
    /// stands in for that: it tells only which neighbours move together.
    pub(super) const WIDE: Self = Self {
        overall: 1.0,
        distance: 0.6,
        behaviour: 0.2,
        coherence: 0.05,
        cross: 0.0,
        scale: 0.1,
        nugget: 1e-4,
    };

    /// Turns the sample moments of `points` into the kernel's, given the sample `variances` of the
    /// `gauges`.
    pub(super) fn localise(
        &self,
        moments: &mut Moments,
        points: &Points,
        gauges: &Points,
        variances: &[f32],
    ) {
        let deviation = |variance: &f32| variance.max(1e-14).sqrt();
        let deviations: Vec<f32> = moments.variances.iter().map(deviation).collect();
        let [distance, behaviour, coherence, cross] =
            [self.distance, self.behaviour, self.coherence, self.cross].map(|value| value as f32);
        let scale = self.scale as f32 / (1.0 + coherence);
        for (gauge, theirs) in variances.iter().map(deviation).enumerate() {
            let (property, i, j) = (gauges.properties[gauge], gauges.i[gauge], gauges.j[gauge]);
            let column = moments.covariance.col_as_slice_mut(gauge).iter_mut().zip(&deviations);
            let places = points.i.iter().zip(&points.j).zip(&points.properties);
            vectorized(
                #[inline(always)]
                || {
                    for ((value, own), ((at_i, at_j), &kind)) in column.zip(places) {
                        let rho = (*value / (own * theirs)).clamp(-1.0, 1.0);
                        let apart = ((at_i - i) * (at_i - i) + (at_j - j) * (at_j - j)).sqrt();
                        let unlike = (1.0 - rho + ROUNDING * ROUNDING).sqrt() - ROUNDING;
                        let taper = 1.0 + distance * apart + behaviour * unlike;
                        let shrunk = if kind == property { rho + coherence } else { cross * rho };
                        *value = scale * own * theirs * shrunk / (taper * taper);
                    }
                },
            );
        }
        for (variance, deviation) in moments.variances.iter_mut().zip(deviations) {
            *variance = self.scale as f32 * deviation * deviation;
        }
    }
}

/// Adds `factor` times the dot product of each row of `left` with that of `right`. Both have
/// contiguous columns.
pub(super) fn add_row_products(
    sums: &mut [f32],
    factor: f32,
    left: MatRef<f32>,
    right: MatRef<f32>,
) {
    for (left, right) in left.col_iter().zip(right.col_iter()) {
        let columns = left.try_as_col_major().zip(right.try_as_col_major());
        let (left, right) = columns.expect("columns are contiguous");
        let terms = sums.iter_mut().zip(left.as_slice().iter().zip(right.as_slice()));
        vectorized(
            #[inline(always)]
            || terms.for_each(|(sum, (a, b))| *sum += factor * a * b),
        );
    }
}
