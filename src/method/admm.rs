//! The paper's Algorithm 2: ADMM for `weight |x|_1 + |Ax - y|^2 / 2`.

use faer::{Mat, MatRef};
use serde::{Deserialize, Serialize};

use super::linalg::{Eigen, apply, product};
use crate::Result;

const MOST_ITERATIONS: usize = 100_000;
/// Parameters and penalties stay within this factor of 1, so that no product of them overflows.
const EXTREME: f64 = 1e12;

/// The parameters of the ADMM solver. The defaults are the authors'.
#[derive(Debug, Clone, Copy, PartialEq, Serialize, Deserialize)]
#[cfg_attr(feature = "server", derive(utoipa::ToSchema))]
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

/// A sensing matrix `A = U B`, with `U` orthonormal and the rows of `B` orthogonal.
///
/// The x-step `(A'A + ρI) x = A'y + ρz` is then `x = z + B' (U'y - Bz) / (λ + ρ)` for every
/// penalty, where `λ` are the squared norms of those rows.
#[derive(Debug)]
pub(super) struct Lasso {
    /// `U`: gauges by rank.
    left: Mat<f64>,
    /// `B'`: depth by rank.
    right: Mat<f64>,
    /// `λ`.
    spectrum: Vec<f64>,
}

impl Lasso {
    /// Decomposes the smaller of `AA'` and `A'A`.
    pub(super) fn new(sensing: MatRef<f64>) -> Result<Self> {
        if sensing.nrows() <= sensing.ncols() {
            let Eigen { values, vectors } = Eigen::of_columns(sensing.transpose())?;
            let right = product(sensing.transpose(), vectors.as_ref());
            return Ok(Self { left: vectors, right, spectrum: values });
        }
        // With A'A = V λ V', B' is V √λ and U is A V / √λ. Flooring λ at its rounding error keeps
        // the division finite, and U B = A whatever the floor.
        let Eigen { values, vectors: mut right } = Eigen::of_columns(sensing)?;
        let floor = (values[0] * f64::EPSILON).max(f64::MIN_POSITIVE);
        let spectrum: Vec<f64> = values.iter().map(|value| value.max(floor)).collect();
        let mut left = product(sensing, right.as_ref());
        for (column, root) in spectrum.iter().map(|value| value.sqrt()).enumerate() {
            left.col_as_slice_mut(column).iter_mut().for_each(|value| *value /= root);
            right.col_as_slice_mut(column).iter_mut().for_each(|value| *value *= root);
        }
        Ok(Self { left, right, spectrum })
    }

    pub(super) fn bytes(&self) -> usize {
        (self.left.nrows() + self.right.nrows() + 1) * size_of_val(self.spectrum.as_slice())
    }

    /// Algorithm 2, in its names: `d` is the sparse copy of `x`, and `p` the scaled dual.
    pub(super) fn solve(&self, readings: &[f64], admm: &Admm) -> Solution {
        let (depth, rank) = self.right.shape();
        let [mut x, mut d, mut p, mut z] = [(); 4].map(|()| vec![0.0; depth]);
        let [mut target, mut misfit] = [(); 2].map(|()| vec![0.0; rank]);
        apply(&mut target, self.left.transpose(), readings);
        let mut penalty = admm.penalty;
        for iterations in 1..=admm.max_iterations {
            let ridge = penalty + admm.diagonal;
            (0..depth).for_each(|w| z[w] = penalty / ridge * (d[w] - p[w]));
            apply(&mut misfit, self.right.transpose(), &z);
            (0..rank)
                .for_each(|k| misfit[k] = (target[k] - misfit[k]) / (self.spectrum[k] + ridge));
            apply(&mut x, self.right.as_ref(), &misfit);

            let threshold = admm.weight / penalty;
            let (mut primal, mut dual) = (0.0, 0.0);
            for w in 0..depth {
                x[w] += z[w];
                let relaxed = admm.relaxation * x[w] + (1.0 - admm.relaxation) * d[w];
                let shifted = relaxed + p[w];
                let shrunk = shifted - shifted.clamp(-threshold, threshold);
                primal += (relaxed - shrunk).powi(2);
                dual += (shrunk - d[w]).powi(2);
                (d[w], p[w]) = (shrunk, shifted - shrunk);
            }
            let (primal, dual) = (primal.sqrt(), penalty * dual.sqrt());
            if primal < admm.tolerance && dual < admm.tolerance {
                return Solution { coefficients: x, iterations, converged: true };
            }
            let next = admm.balance(penalty, primal, dual);
            p.iter_mut().for_each(|p| *p *= penalty / next);
            penalty = next;
        }
        Solution { coefficients: x, iterations: admm.max_iterations, converged: false }
    }
}

#[cfg(test)]
mod tests;
