//! The prior covariance, among the observations and between targets and observations.
//!
//! ```text
//! C = taper o (A A' + p B B') / (1 + p) + sum of K
//! ```
//!
//! `B` holds the same runs as `A` at other times, each observation keeping its lag. From few runs
//! it brings out the relations that hold at all times, such as a well's inflow equation.

use std::sync::Arc;

use faer::{Mat, MatRef, Scale};

use super::{Component, Ensemble, Group, Observations, Points, Taper, Targets};
use crate::linalg::{multiply_add, product, row_products, side_by_side, single};

/// Single precision resolves no less than this share of a prior variance.
pub(crate) const PRECISION: f32 = 1e-6;

/// The parts of `C`. The taper, with `p`, is given where it is used.
#[derive(Debug, Clone)]
pub(crate) struct Covariance {
    /// `A`.
    pub(crate) ensemble: Arc<Ensemble>,
    /// `B`.
    pub(crate) pooled: Arc<Ensemble>,
    /// Each `K`.
    pub(crate) components: Vec<Component>,
}

/// The second moments of some points or targets.
#[derive(Debug, Clone)]
pub(crate) struct Moments {
    /// Their covariance with the observations, with a row for each of them.
    pub(crate) covariance: Mat<f32>,
    /// The variance of each of them.
    pub(crate) variances: Vec<f32>,
}

impl Moments {
    /// Returns the moments of some points with themselves.
    pub(crate) fn square(covariance: Mat<f32>) -> Self {
        let variances = covariance.diagonal().column_vector().iter().copied().collect();
        Self { covariance, variances }
    }

    /// Returns the mean of these, with the weight 1, and `pooled`, with the weight `pooling`.
    pub(super) fn pool(&self, pooled: &Self, pooling: f32) -> Self {
        Self {
            covariance: pool_matrices(&self.covariance, &pooled.covariance, pooling),
            variances: pool_values(&self.variances, &pooled.variances, pooling),
        }
    }
}

impl Covariance {
    /// Returns the covariance of one ensemble, with no other times and no components.
    pub(crate) fn of(ensemble: Ensemble) -> Self {
        let ensemble = Arc::new(ensemble);
        Self { pooled: ensemble.clone(), ensemble, components: Vec::new() }
    }

    /// Returns the observations' sample variances.
    pub(crate) fn observed_variances(&self, pooling: f32) -> Vec<f32> {
        pool_values(self.ensemble.observed_variances(), self.pooled.observed_variances(), pooling)
    }

    /// Returns the anomalies whose sample covariance is `(A A' + p B B') / (1 + p)`.
    pub(crate) fn pooled_anomalies(&self, pooling: f32) -> Mat<f32> {
        let of_other_times = self.pooled.anomalies() * Scale(pooling.sqrt());
        side_by_side(
            &[self.ensemble.anomalies().to_owned(), of_other_times],
            (1.0 + pooling).sqrt().recip(),
        )
    }

    /// Returns `S = C_yy + R`.
    pub(super) fn of_innovations(&self, taper: &Taper, observations: &Observations) -> Mat<f64> {
        let current = self.ensemble.among_observations();
        let mut sample = current.pool(self.pooled.among_observations(), taper.pooling);
        let points = observations.points();
        let variances = sample.variances.clone();
        taper.apply(&mut sample, points, points, &variances);

        let size = observations.len();
        let mut covariance = Mat::from_fn(size, size, |i, j| f64::from(sample.covariance[(i, j)]));
        for (at, observation) in observations.iter().enumerate() {
            let nugget = taper.nugget_of(observation);
            covariance[(at, at)] = f64::from(variances[at]) * (1.0 + nugget) + observation.noise;
        }
        for component in &self.components {
            component.add_to(&mut covariance, points);
        }
        covariance
    }

    /// Returns `C_xy` and the diagonal of `C_xx`, for observations that stand at `observed`.
    pub(super) fn of_targets(
        &self,
        taper: &Taper,
        targets: &Targets,
        observed: &Points,
    ) -> Moments {
        let mut moments = self.sample_at_points(targets, taper.pooling);
        let observed_variances = self.observed_variances(taper.pooling);
        taper.apply(&mut moments, targets.points, observed, &observed_variances);
        if let Some(sums) = targets.sums {
            let among_points = self.among_points(taper, targets);
            moments = Moments {
                covariance: product(sums, moments.covariance.as_ref()),
                variances: quadratic_forms(sums, among_points.as_ref()),
            };
        }
        for component in &self.components {
            self.add_component(&mut moments, component, targets);
        }
        moments
    }

    /// Returns the sample moments of the targets' points, before any taper.
    pub(super) fn sample_at_points(&self, targets: &Targets, pooling: f32) -> Moments {
        let group = targets.group;
        let with_observations = pool_matrices(
            self.ensemble.with_observations(group),
            self.pooled.with_observations(group),
            pooling,
        );
        let variances = match targets.loadings {
            Some(loadings) => quadratic_forms(loadings, self.among_rows(group, pooling).as_ref()),
            None => {
                let current = self.ensemble.row_variances(group);
                pool_values(&current, &self.pooled.row_variances(group), pooling)
            }
        };
        Moments { covariance: targets.at_points(with_observations.as_ref()), variances }
    }

    /// Returns the tapered covariance of the targets' points with one another.
    fn among_points(&self, taper: &Taper, targets: &Targets) -> Mat<f32> {
        let among_rows = self.among_rows(targets.group, taper.pooling);
        let points_by_rows = targets.at_points(among_rows.as_ref());
        let mut moments = Moments::square(targets.at_points(points_by_rows.transpose()));
        let variances = moments.variances.clone();
        taper.apply(&mut moments, targets.points, targets.points, &variances);
        moments.covariance
    }

    fn among_rows(&self, group: Group, pooling: f32) -> Mat<f32> {
        pool_matrices(self.ensemble.among_rows(group), self.pooled.among_rows(group), pooling)
    }

    /// Returns the variance that the components give each target before any observation.
    pub(crate) fn of_components(&self, targets: &Targets) -> Vec<f32> {
        let mut variances = vec![0.0; targets.len()];
        for component in &self.components {
            if let Some(patterns) = component.in_targets(targets, self.ensemble.rows(targets.group))
            {
                add_squares(&mut variances, patterns.as_ref());
            }
        }
        variances
    }

    fn add_component(&self, moments: &mut Moments, component: &Component, targets: &Targets) {
        if let Some(patterns) = component.in_targets(targets, self.ensemble.rows(targets.group))
            && let Some(observed) = component.in_observations()
        {
            let observed = single(observed.as_ref());
            multiply_add(moments.covariance.as_mut(), patterns.as_ref(), observed.transpose());
            add_squares(&mut moments.variances, patterns.as_ref());
        }
    }
}

/// Adds the squared length of each row of `patterns` to its variance.
fn add_squares(variances: &mut [f32], patterns: MatRef<f32>) {
    for (variance, square) in variances.iter_mut().zip(row_products(patterns, patterns)) {
        *variance += square;
    }
}

/// Returns `w' C w` for each row `w` of `weights`: the variance of that weighted sum.
pub(super) fn quadratic_forms(weights: MatRef<f32>, covariance: MatRef<f32>) -> Vec<f32> {
    row_products(weights, product(weights, covariance).as_ref())
}

fn pool_values(current: &[f32], pooled: &[f32], pooling: f32) -> Vec<f32> {
    let mut values = current.to_vec();
    move_towards(&mut values, pooled, pooling);
    values
}

fn pool_matrices(current: &Mat<f32>, pooled: &Mat<f32>, pooling: f32) -> Mat<f32> {
    let mut matrix = current.clone();
    for column in 0..matrix.ncols() {
        move_towards(matrix.col_as_slice_mut(column), pooled.col_as_slice(column), pooling);
    }
    matrix
}

/// Replaces each value by `(value + pooling * pooled) / (1 + pooling)`.
fn move_towards(values: &mut [f32], pooled: &[f32], pooling: f32) {
    let kept = (1.0 + pooling).recip();
    let taken = pooling * kept;
    for (value, pooled) in values.iter_mut().zip(pooled) {
        *value = kept * *value + taken * pooled;
    }
}
