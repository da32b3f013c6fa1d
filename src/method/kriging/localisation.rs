//! Mending the covariance that few runs give.
//!
//! Their correlation `rho` between two points is partly chance, so their covariance is multiplied
//! by a taper (Houtekamer and Mitchell 2001):
//!
//! ```text
//! taper = 1 / (1 + a * distance + b * sqrt(1 - rho) + c * lag + e * [the kinds differ])^2
//! ```
//!
//! The second term parts cells that behave differently, such as those on two sides of a fault.
//! Each term is a distance of negative type and `1 / (1 + x)^2` is completely monotone, so the
//! taper is positive semidefinite, and with it the tapered covariance (Schur's product theorem).

use faer::{Mat, MatRef};
use serde::{Deserialize, Serialize};

use crate::method::linalg::vectorized;

/// Rounds off the square root at `rho = 1`, where it would magnify rounding errors.
const ROUNDING: f32 = 0.01;

/// The parameters of a covariance.
#[derive(Debug, Clone, Copy, PartialEq, Serialize, Deserialize)]
pub(super) struct Localisation {
    /// `a`, per radius of the grid.
    pub(super) distance: f32,
    /// `b`.
    pub(super) behaviour: f32,
    /// `c`, per length of the trained time.
    pub(super) lag: f32,
    /// `e`.
    pub(super) kind: f32,
    /// The weight of the anomalies of all epochs, beside 1 for those of the time itself.
    pub(super) pooling: f32,
    /// The share of its variance that an observation has to itself. Unlike its noise, this does
    /// not shrink as readings are added.
    pub(super) nugget: f32,
}

/// What a cell or an observation is of, where on the map in radii of the grid, and how long
/// before the answer in lengths of the trained time.
#[derive(Debug, Clone, Copy)]
pub(super) struct Point {
    pub(super) kind: usize,
    pub(super) place: [f32; 2],
    pub(super) lag: f32,
}

/// Points, a coordinate at a time.
#[derive(Debug, Clone, Default, Serialize, Deserialize)]
pub(super) struct Points {
    pub(super) kinds: Vec<u32>,
    i: Vec<f32>,
    j: Vec<f32>,
    lags: Vec<f32>,
}

impl FromIterator<Point> for Points {
    fn from_iter<I: IntoIterator<Item = Point>>(points: I) -> Self {
        let split = |Point { kind, place: [i, j], lag }| (kind as u32, i, j, lag);
        let (kinds, i, j, lags) = points.into_iter().map(split).collect();
        Self { kinds, i, j, lags }
    }
}

/// The second moments of some points.
#[derive(Debug, Clone)]
pub(super) struct Moments {
    /// Points by observations.
    pub(super) covariance: Mat<f32>,
    /// Of each point.
    pub(super) variances: Vec<f32>,
}

impl Moments {
    /// Of the observations with themselves.
    pub(super) fn square(covariance: Mat<f32>) -> Self {
        Self {
            variances: covariance.diagonal().column_vector().iter().copied().collect(),
            covariance,
        }
    }

    /// The mean of these with the weight 1 and `other` with the weight `pooling`.
    pub(super) fn pool(&self, other: &Self, pooling: f32) -> Self {
        let share = pooling / (1.0 + pooling);
        let mix = |own: &mut [f32], other: &[f32]| {
            own.iter_mut().zip(other).for_each(|(own, other)| *own += share * (other - *own));
        };
        let mut pooled = self.clone();
        mix(&mut pooled.variances, &other.variances);
        for column in 0..self.covariance.ncols() {
            mix(pooled.covariance.col_as_slice_mut(column), other.covariance.col_as_slice(column));
        }
        pooled
    }
}

impl Localisation {
    /// Tapers the covariance of `points` with the `observed`, whose variances are given.
    pub(super) fn apply(
        &self,
        moments: &mut Moments,
        points: &Points,
        observed: &Points,
        variances: &[f32],
    ) {
        let deviation = |variance: &f32| variance.max(1e-14).sqrt();
        let deviations: Vec<f32> = moments.variances.iter().map(deviation).collect();
        let Self { distance: a, behaviour: b, lag: c, kind: e, .. } = *self;
        for (at, theirs) in variances.iter().map(deviation).enumerate() {
            let (kind, i, j, lag) =
                (observed.kinds[at], observed.i[at], observed.j[at], observed.lags[at]);
            let column = moments.covariance.col_as_slice_mut(at).iter_mut().zip(&deviations);
            let places = points.i.iter().zip(&points.j).zip(points.lags.iter().zip(&points.kinds));
            // Without `move`, the parameters are read through pointers and the loop stays scalar.
            vectorized(
                #[inline(always)]
                move || {
                    for ((value, own), ((own_i, own_j), (own_lag, &own_kind))) in column.zip(places)
                    {
                        let rho = (*value / (own * theirs)).clamp(-1.0, 1.0);
                        let distance =
                            ((own_i - i) * (own_i - i) + (own_j - j) * (own_j - j)).sqrt();
                        let unlike = (1.0 - rho + ROUNDING * ROUNDING).sqrt() - ROUNDING;
                        let other = if own_kind == kind { 0.0 } else { e };
                        let sum =
                            1.0 + a * distance + b * unlike + c * (own_lag - lag).abs() + other;
                        *value = own * theirs * rho / (sum * sum);
                    }
                },
            );
        }
    }
}

/// The dot product of each row of `left` with that of `right`. Both have contiguous columns.
pub(super) fn row_products(left: MatRef<f32>, right: MatRef<f32>) -> Vec<f32> {
    let mut sums = vec![0.0; left.nrows()];
    for (left, right) in left.col_iter().zip(right.col_iter()) {
        let columns = left.try_as_col_major().zip(right.try_as_col_major());
        let (left, right) = columns.expect("columns are contiguous");
        let terms = sums.iter_mut().zip(left.as_slice().iter().zip(right.as_slice()));
        vectorized(
            #[inline(always)]
            || terms.for_each(|(sum, (a, b))| *sum += a * b),
        );
    }
    sums
}
