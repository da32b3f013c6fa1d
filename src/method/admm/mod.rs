//! The paper's Algorithm 2: ADMM for `weight |x|_1 + |Ax - y|^2 / 2`.

mod lasso;

use serde::{Deserialize, Serialize};

pub(super) use self::lasso::Lasso;
use crate::Result;

const MOST_ITERATIONS: usize = 100_000;
/// Parameters and penalties stay within this factor of 1, so that no product of them overflows.
const EXTREME: f64 = 1e12;

/// The parameters of the ADMM solver. The defaults are the authors'.
#[derive(Debug, Clone, Copy, PartialEq, Serialize, Deserialize)]
#[cfg_attr(feature = "service", derive(utoipa::ToSchema))]
#[serde(default, deny_unknown_fields)]
#[non_exhaustive]
pub struct Admm {
    /// The weight of the L1 norm, ε in the paper.
    pub weight: f64,
    /// The first penalty, δ⁰.
    pub penalty: f64,
    /// The cap on a raised penalty, δ max.
    pub max_penalty: f64,
    /// The relaxation λ, above 0 and below 2.
    pub relaxation: f64,
    /// The solver stops when the primal and the dual residual are both below this.
    pub tolerance: f64,
    /// The solver gives up after this many iterations, at most 100,000.
    pub max_iterations: usize,
    /// The penalty changes when one residual is this many times the other, μ.
    pub balance_threshold: f64,
    /// The factor by which it changes, η; 1 keeps it fixed.
    pub balance_factor: f64,
    /// Added to the diagonal of the normal equations.
    pub diagonal: f64,
    /// Find the least L1 norm that meets the readings exactly. Only `max_iterations` and
    /// `tolerance`, the misfit allowed on the scale of [0, 1], then apply.
    pub exact: bool,
}

impl Default for Admm {
    fn default() -> Self {
        Self {
            weight: 1e-2,
            penalty: 1.0,
            max_penalty: 1.0,
            relaxation: 0.95,
            tolerance: 1e-4,
            max_iterations: 1000,
            balance_threshold: 10.0,
            balance_factor: 2.0,
            diagonal: 1e-8,
            exact: false,
        }
    }
}

impl Admm {
    /// Refuses parameters outside the range in which the algorithm is defined.
    pub(crate) fn check(&self) -> Result<()> {
        for (name, value, least) in [
            ("weight", self.weight, 0.0),
            ("penalty", self.penalty, EXTREME.recip()),
            ("max_penalty", self.max_penalty, EXTREME.recip()),
            ("balance_threshold", self.balance_threshold, 1.0),
            ("balance_factor", self.balance_factor, 1.0),
            ("diagonal", self.diagonal, 0.0),
        ] {
            ensure!(
                (least..=EXTREME).contains(&value),
                "admm.{name} is {value:?}; give a number from {least:?} to {EXTREME:e}"
            );
        }
        let Self { relaxation, tolerance, max_iterations, .. } = *self;
        ensure!(
            relaxation > 0.0 && relaxation < 2.0,
            "admm.relaxation is {relaxation:?}; give a number above 0 and below 2"
        );
        ensure!(
            tolerance > 0.0 && tolerance.is_finite(),
            "admm.tolerance is {tolerance:?}; give a number above 0"
        );
        ensure!(
            (1..=MOST_ITERATIONS).contains(&max_iterations),
            "admm.max_iterations is {max_iterations}; give a number from 1 to {MOST_ITERATIONS}"
        );
        Ok(())
    }

    /// The penalty that follows `penalty`, by residual balancing.
    fn balance(&self, penalty: f64, primal: f64, dual: f64) -> f64 {
        if primal > self.balance_threshold * dual {
            (penalty * self.balance_factor).min(self.max_penalty)
        } else if dual > self.balance_threshold * primal {
            (penalty / self.balance_factor).max(EXTREME.recip())
        } else {
            penalty
        }
    }
}

/// The coefficients that a solver ended with.
#[derive(Debug)]
pub(super) struct Solution {
    pub(super) coefficients: Vec<f64>,
    pub(super) iterations: usize,
    pub(super) converged: bool,
}

#[cfg(test)]
mod tests;
