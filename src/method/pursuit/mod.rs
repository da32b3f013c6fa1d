//! The paper's strict form, basis pursuit: the least `|x|_1` with `Ax = y`.
//!
//! It is a linear programme. ADMM creeps towards its solution when atoms differ a millionfold in
//! norm, so the simplex method solves it instead, and ends on the exact vertex.

use faer::{Mat, MatRef};

use super::admm::Solution;
use crate::Result;
use crate::linalg::{Svd, apply};

/// Atoms are f32, so a singular value this far below the first is their rounding error.
const RANK_FLOOR: f64 = 1e-7;
/// A gain or a tableau entry below this counts as zero.
const NOISE: f64 = 1e-9;

/// The constraints `Ax = y` as `V'x = S⁻¹U'y`: independent, and met by every least-squares fit.
#[derive(Debug)]
pub(super) struct Pursuit {
    /// `U S⁻¹`: gauges by rank.
    whitening: Mat<f64>,
    /// `V`: depth by rank.
    constraints: Mat<f64>,
}

impl Pursuit {
    pub(super) fn new(sensing: MatRef<f64>) -> Result<Self> {
        let Svd { left, values, right } = Svd::of(sensing)?;
        let rank = values.iter().take_while(|&&value| value > RANK_FLOOR * values[0]).count();
        Ok(Self {
            whitening: Mat::from_fn(left.nrows(), rank, |row, k| left[(row, k)] / values[k]),
            constraints: right.subcols(0, rank).to_owned(),
        })
    }

    /// Of the coefficients that fit the readings best, those of least L1 norm.
    pub(super) fn solve(&self, readings: &[f64], max_iterations: usize) -> Solution {
        let mut targets = vec![0.0; self.whitening.ncols()];
        apply(&mut targets, self.whitening.transpose(), readings);
        let mut tableau = Tableau::new(self.constraints.as_ref(), &targets);
        let mut iterations = 0;
        let converged = loop {
            let Some((atom, rate)) = tableau.entering() else { break true };
            if iterations == max_iterations {
                break false;
            }
            let Some(row) = tableau.leaving(atom, rate) else { break false };
            tableau.pivot(row, atom);
            iterations += 1;
        };
        let mut coefficients = vec![0.0; tableau.depth];
        for (row, &atom) in tableau.rows.iter().zip(&tableau.basis) {
            coefficients[atom] = row[tableau.depth];
        }
        Solution { coefficients, iterations, converged }
    }
}

/// The constraints, solved for one basic atom each. Signs are free, so every basis is feasible.
struct Tableau {
    depth: usize,
    /// A coefficient for each atom, the basic atom's value, and that value slightly perturbed.
    /// Steps follow the perturbed one: a sparse solution has many zeros, on which they could cycle.
    rows: Vec<Vec<f64>>,
    basis: Vec<usize>,
}

impl Tableau {
    fn new(constraints: MatRef<f64>, targets: &[f64]) -> Self {
        let depth = constraints.nrows();
        let row = |(k, &target)| constraints.col(k).iter().copied().chain([target; 2]).collect();
        let rows = targets.iter().enumerate().map(row).collect();
        let mut tableau = Self { depth, rows, basis: vec![0; targets.len()] };
        for k in 0..targets.len() {
            let row = &tableau.rows[k];
            let largest = (0..depth).max_by(|&a, &b| row[a].abs().total_cmp(&row[b].abs()));
            tableau.pivot(k, largest.unwrap_or(0));
        }
        let size = targets.iter().fold(f64::MIN_POSITIVE.sqrt(), |size, t| t.abs().max(size));
        for (k, row) in tableau.rows.iter_mut().enumerate() {
            row[depth + 1] += 1e-11 * size * (2.0 + (k as f64).sin());
        }
        tableau
    }

    /// The atom whose entry lowers the norm most steeply, and the rate at which the basic atoms'
    /// norm falls as its coefficient rises. None is left at the optimum.
    fn entering(&self) -> Option<(usize, f64)> {
        let (mut rates, mut lengths) = (vec![0.0; self.depth], vec![1.0; self.depth]);
        for row in &self.rows {
            let sign = row[self.depth + 1].signum();
            for ((rate, length), value) in rates.iter_mut().zip(&mut lengths).zip(row) {
                *rate += sign * value;
                *length += value * value;
            }
        }
        let steepness = |atom: usize| (rates[atom].abs() - 1.0).powi(2) / lengths[atom];
        (0..self.depth)
            .filter(|&atom| rates[atom].abs() > 1.0 + NOISE)
            .max_by(|&a, &b| steepness(a).total_cmp(&steepness(b)))
            .map(|atom| (atom, rates[atom]))
    }

    /// The row whose atom reaches zero where the norm stops falling. Those that reach zero
    /// earlier change sign, and each flattens the slope.
    fn leaving(&self, atom: usize, rate: f64) -> Option<usize> {
        let crossing = |(k, row): (usize, &Vec<f64>)| {
            let distance = row[self.depth + 1] / row[atom] * rate.signum();
            (row[atom].abs() > NOISE && distance.is_sign_positive()).then_some((distance, k))
        };
        let mut crossings: Vec<_> = self.rows.iter().enumerate().filter_map(crossing).collect();
        crossings.sort_by(|a, b| a.0.total_cmp(&b.0));
        let mut slope = 1.0 - rate.abs();
        crossings.into_iter().map(|(_, k)| k).find(|&k| {
            slope += 2.0 * self.rows[k][atom].abs();
            slope >= 0.0
        })
    }

    /// Makes `atom` the basic one of row `k`.
    fn pivot(&mut self, k: usize, atom: usize) {
        let pivot: Vec<f64> = self.rows[k].iter().map(|value| value / self.rows[k][atom]).collect();
        for row in &mut self.rows {
            let factor = row[atom];
            row.iter_mut().zip(&pivot).for_each(|(value, pivot)| *value -= factor * pivot);
        }
        (self.rows[k], self.basis[k]) = (pivot, atom);
    }
}

#[cfg(test)]
mod tests;
