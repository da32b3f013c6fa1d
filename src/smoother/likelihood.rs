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

use faer::{Mat, MatRef};

use super::outliers::Stretches;
use super::update::Update;
use super::{Observations, Patterns, Scenario};
use crate::linalg::{apply, dot};

/// `nu`. The errors barely change between 8 and 100, and the lower lets the bands follow surprises.
const CONFIDENCE: f64 = 8.0;

/// The law of the observations under a scenario.
#[derive(Debug)]
pub(crate) struct Likelihood {
    /// `S^-1`.
    pub(super) precision: Mat<f64>,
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
    pub(super) likelihood: &'a Likelihood,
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
            allowance.add_to(&mut covariance, observations.points());
        }
        let update = Update::new(covariance.as_ref());
        let precision = update.precision();
        Self {
            stretches: Stretches::new(observations, &precision, &precision),
            precision,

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

    /// Returns the mean and the deviation of the sum of the amounts by which some shared patterns are
    /// present. Each is given by the number of its component and that of its column.
    pub(crate) fn amount(&self, patterns: &[(usize, usize)]) -> (f64, f64) {
        let mut prior_variance = 0.0;
        let mut with_observations = vec![0.0; self.solved.len()];
        for &(component, column) in patterns {
            let component = &self.scenario.covariance.components[component];
            let Patterns::Shared(patterns) = &component.patterns else { continue };
            let variance = component.size * component.size;
            prior_variance += variance;
            for (covariance, entry) in
                with_observations.iter_mut().zip(patterns.col_as_slice(column))
            {
                *covariance += variance * entry;
            }
        }
        // Most patterns touch only the few observations of one instrument.
        let touched = with_observations
            .iter()
            .copied()
            .enumerate()
            .filter(|&(_, covariance)| covariance != 0.0);
        let explained: f64 = touched
            .map(|(at, covariance)| {
                covariance * dot(self.likelihood.precision.col_as_slice(at), &with_observations)
            })
            .sum();
        (dot(&with_observations, &self.solved), (prior_variance - explained).max(0.0).sqrt())
    }

    /// Returns the values of some observations `s` less what all the others predict of them, which
    /// is `P_ss^-1 (P d)_s` for `P = S^-1`.
    pub(crate) fn residuals(&self, observations: &[usize]) -> Vec<f64> {
        residuals(&self.likelihood.precision, &self.solved, observations)
    }

    /// Returns how much of the misfit a component takes up: `theta^2 |U' S^-1 d|^2`.
    pub(crate) fn taken_up_by(&self, component: usize) -> f64 {
        let component = &self.scenario.covariance.components[component];
        let solved = MatRef::from_column_major_slice(&self.solved, self.solved.len(), 1);
        component.size.powi(2) * component.patterns.squared_projection(solved)
    }

    pub(super) fn deviance(&self) -> f64 {
        deviance(self.innovation.len(), self.misfit, self.likelihood.penalty)
    }
}

/// Returns `P_ss^-1 (P d)_s` for some observations `s`, from `P` and `P d`.
pub(super) fn residuals(precision: &Mat<f64>, solved: &[f64], observations: &[usize]) -> Vec<f64> {
    let count = observations.len();
    let among = Mat::from_fn(count, count, |i, j| precision[(observations[i], observations[j])]);
    let solved = Vec::from_iter(observations.iter().map(|&at| solved[at]));
    let mut residuals = vec![0.0; count];
    apply(&mut residuals, Update::new(among.as_ref()).precision().as_ref(), &solved);
    residuals
}

/// Returns the deviance of `count` values. `penalty` is `ln det S - 2 ln odds`.
pub(super) fn deviance(count: usize, misfit: f64, penalty: f64) -> f64 {
    (CONFIDENCE + count as f64) * (misfit / CONFIDENCE).ln_1p() + penalty
}

/// Returns what the variances are multiplied by, once `count` values have shown this misfit.
pub(super) fn inflation(count: usize, misfit: f64) -> f64 {
    (CONFIDENCE + misfit) / (CONFIDENCE + count as f64)
}
