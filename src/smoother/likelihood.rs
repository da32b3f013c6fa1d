//! How well some values fit a scenario.
//!
//! The size of a scenario's covariance is itself uncertain, as if it were known from `nu` values.
//! That makes the law of `n` values a Student t (Kotz and Nadarajah 2004, section 1.11). With the
//! misfit `q = d' S^-1 d`,
//!
//! ```text
//! deviance  = (nu + n) ln(1 + q / nu) + ln det S - 2 ln odds
//! inflation = (nu + q) / (nu + n)
//! ```
//!
//! A scenario's probability is in proportion to `exp(-deviance / 2)`, and its inflation multiplies
//! every variance that it leaves.

use faer::Mat;

use super::outliers::Stretches;
use super::update::Update;
use super::{Observations, Scenario};
use crate::linalg::{apply, dot};

/// `nu`. The errors barely change between 8 and 100, and the lower lets the bands follow surprises.
const CONFIDENCE: f64 = 8.0;

/// The law of the observations under a scenario.
#[derive(Debug)]
pub(crate) struct Likelihood {
    /// `S^-1`.
    pub(super) precision: Mat<f64>,
    /// The diagonal of `S`.
    pub(crate) variances: Vec<f64>,
    /// `ln det S - 2 ln odds`.
    pub(super) penalty: f64,
    /// The places where an outlier is looked for.
    pub(super) stretches: Stretches,
}

/// How some values fit a scenario.
#[derive(Debug)]
pub(crate) struct Fit<'a> {
    /// The scenario's number in its smoother.
    pub(super) index: usize,
    pub(crate) scenario: &'a Scenario,
    pub(crate) likelihood: &'a Likelihood,
    /// `d`.
    pub(crate) innovation: Vec<f64>,
    /// `S^-1 d`.
    pub(super) solved: Vec<f64>,
    /// `q`.
    pub(super) misfit: f64,
}

impl Likelihood {
    pub(super) fn new(scenario: &Scenario, observations: &Observations) -> Self {
        let taper = &scenario.likelihood_taper;
        let mut covariance = scenario.covariance.of_innovations(taper, observations);
        for allowance in &scenario.allowances {
            covariance += allowance.among_observations(observations.points());
        }
        let update = Update::new(covariance.as_ref());
        let precision = update.precision();
        Self {
            stretches: Stretches::new(observations, &precision, &precision),
            precision,
            variances: covariance.diagonal().column_vector().iter().copied().collect(),
            penalty: update.log_determinant() - 2.0 * scenario.odds.ln(),
        }
    }
}

impl<'a> Fit<'a> {
    pub(super) fn new(
        index: usize,
        scenario: &'a Scenario,
        likelihood: &'a Likelihood,
        innovation: Vec<f64>,
    ) -> Self {
        let mut solved = vec![0.0; innovation.len()];
        apply(&mut solved, likelihood.precision.as_ref(), &innovation);
        let misfit = dot(&solved, &innovation).max(0.0);
        Self { index, scenario, likelihood, innovation, solved, misfit }
    }

    pub(super) fn deviance(&self) -> f64 {
        deviance(self.innovation.len(), self.misfit, self.likelihood.penalty)
    }
}

/// Returns the deviance of `count` values. `penalty` is `ln det S - 2 ln odds`.
pub(super) fn deviance(count: usize, misfit: f64, penalty: f64) -> f64 {
    (CONFIDENCE + count as f64) * (misfit / CONFIDENCE).ln_1p() + penalty
}

/// Returns what the variances are multiplied by, once `count` values have shown this misfit.
pub(super) fn inflation(count: usize, misfit: f64) -> f64 {
    (CONFIDENCE + misfit) / (CONFIDENCE + count as f64)
}
