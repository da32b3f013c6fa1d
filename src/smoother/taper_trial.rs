//! Trying many tapers on one problem, without multiplying the anomalies again for each.

use faer::{Mat, MatRef};

use super::update::Update;
use super::{Covariance, Moments, Observations, Points, Taper, Targets};
use crate::linalg::product;

/// All of an update that does not depend on its taper. The components count only among the
/// observations.
pub(crate) struct TaperTrial {
    covariance: Covariance,
    observations: Observations,
    /// The points' sample moments in `A` alone, and in `B` alone.
    current: Moments,
    pooled: Moments,
}

impl TaperTrial {
    /// Prepares for targets that have no sums.
    pub(crate) fn new(
        covariance: &Covariance,
        observations: &Observations,
        targets: &Targets,
    ) -> Self {
        let covariance = covariance.clone();
        let pooled_alone = Covariance { ensemble: covariance.pooled.clone(), ..covariance.clone() };
        Self {
            current: covariance.sample_at_points(targets, 0.0),
            pooled: pooled_alone.sample_at_points(targets, 0.0),
            observations: observations.clone(),
            covariance,
        }
    }

    /// Returns `C_xy S^-1 d` for each column `d` of `innovations`. The targets stand at `points`.
    pub(crate) fn increments(
        &self,
        taper: &Taper,
        points: &Points,
        innovations: MatRef<f64>,
    ) -> Mat<f32> {
        let mut moments = self.current.pool(&self.pooled, taper.pooling);
        let observed_variances = self.covariance.observed_variances(taper.pooling);
        taper.apply(&mut moments, points, self.observations.points(), &observed_variances);
        let update =
            Update::new(self.covariance.of_innovations(taper, &self.observations).as_ref());
        product(moments.covariance.as_ref(), update.weights(innovations).as_ref())
    }
}
