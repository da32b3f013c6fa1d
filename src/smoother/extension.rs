//! Estimating what is no part of the state, such as a total over many times, from its own anomalies.

use faer::{Mat, MatRef};

use super::update::Update;
use super::{Covariance, Ensemble, Estimates, Fit, Group, Observations, Points, Taper, Targets};
use crate::linalg::product;

/// One scenario's update under a taper of its own, for any further rows of its runs.
pub(crate) struct Extension<'a> {
    observations: &'a Observations,
    /// The observations' rows of `A`.
    observed: MatRef<'a, f32>,
    taper: Taper,
    update: Update,
    /// `S^-1 d`.
    weights: Mat<f32>,
}

impl<'a> Extension<'a> {
    /// The first `runs` columns of the scenario's anomalies are those of the runs. No other times
    /// are pooled with them.
    pub(crate) fn new(
        fit: &'a Fit,
        observations: &'a Observations,
        taper: Taper,
        runs: usize,
    ) -> Self {
        let Covariance { ensemble, components, .. } = &fit.scenario.covariance;
        let observed = ensemble.anomalies().get(ensemble.state_size().., ..runs);
        let mut covariance = Covariance::of(Ensemble::new(observed.to_owned(), &[]));
        covariance.components.clone_from(components);
        let update = Update::new(covariance.of_innovations(&taper, observations).as_ref());
        let innovation = MatRef::from_column_major_slice(&fit.innovation, observations.len(), 1);
        Self { observations, observed, taper, weights: update.weights(innovation), update }
    }

    /// Returns by how much the values move each target from the runs' mean, and the variance that is
    /// left. The rows of `anomalies` stand at `points`, and the rows of `sums` make targets of them.
    pub(crate) fn increments(
        &self,
        anomalies: MatRef<f32>,
        points: &Points,
        sums: MatRef<f32>,
    ) -> Estimates {
        let rows = anomalies.nrows();
        let stacked = Mat::from_fn(rows + self.observed.nrows(), anomalies.ncols(), |row, run| {
            if row < rows { anomalies[(row, run)] } else { self.observed[(row - rows, run)] }
        });
        let state = 0..rows;
        let covariance = Covariance::of(Ensemble::new(stacked, &[state]));
        let targets = Targets { sums: Some(sums), ..Targets::rows(Group(0), points) };
        let moments = covariance.of_targets(&self.taper, &targets, self.observations.points());
        let increments = product(moments.covariance.as_ref(), self.weights.as_ref());
        Estimates {
            means: increments.col_as_slice(0).to_vec(),
            variances: self.update.variances(&moments),
        }
    }
}
