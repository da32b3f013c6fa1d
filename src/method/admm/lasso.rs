//! The iteration, in the paper's names: `d` is the sparse copy of `x`, and `p` the scaled dual.

use faer::{Mat, MatRef};

use super::{Admm, Solution};
use crate::Result;
use crate::linalg::{Eigen, apply, dot, multiply, product, vectorized};

/// `Bp` is computed afresh this often, so that rounding errors cannot build up in it.
const REFRESH: usize = 32;

/// A sensing matrix `A = U B`, with `U` orthonormal and `BB' = diag(λ)`.
///
/// The x-step `(A'A + ρI) x = A'y + ρz` is then `x = z + B'c` with `c = (U'y - Bz) / (λ + ρ)`, for
/// every penalty. `B'c` is the only dense product of an iteration: `Bx` is `Bz + λc`, `d` is
/// sparse, and `p` is a sum of earlier `x` and `d`.
#[derive(Debug)]
pub(crate) struct Lasso {
    u: Mat<f64>,
    b: Mat<f64>,
    b_transposed: Mat<f64>,
    spectrum: Vec<f64>,
}

/// The state of one solve.
struct Iterate {
    solution: Solution,
    penalty: f64,
    d: Vec<f64>,
    p: Vec<f64>,
    /// The primal residual, and the change of `d`.
    residuals: [Vec<f64>; 2],
    /// `U'y`.
    target: Vec<f64>,
    bd: Vec<f64>,
    bp: Vec<f64>,
}

impl Lasso {
    /// Decomposes the smaller of `AA'` and `A'A`.
    pub(crate) fn new(sensing: MatRef<f64>) -> Result<Self> {
        let (u, b_transposed, spectrum) = if sensing.nrows() <= sensing.ncols() {
            let Eigen { values, vectors } = Eigen::of_columns(sensing.transpose())?;
            let b_transposed = product(sensing.transpose(), vectors.as_ref());
            (vectors, b_transposed, values)
        } else {
            // With A'A = V λ V', B' is V √λ and U is A V / √λ. Flooring λ at its rounding error
            // keeps the division finite, and U B = A whatever the floor.
            let Eigen { values, mut vectors } = Eigen::of_columns(sensing)?;
            let floor = (values[0] * f64::EPSILON).max(f64::MIN_POSITIVE);
            let spectrum: Vec<f64> = values.iter().map(|value| value.max(floor)).collect();
            let mut u = product(sensing, vectors.as_ref());
            for (column, root) in spectrum.iter().map(|value| value.sqrt()).enumerate() {
                u.col_as_slice_mut(column).iter_mut().for_each(|value| *value /= root);
                vectors.col_as_slice_mut(column).iter_mut().for_each(|value| *value *= root);
            }
            (u, vectors, spectrum)
        };
        Ok(Self { u, b: b_transposed.transpose().to_owned(), b_transposed, spectrum })
    }

    pub(crate) fn bytes(&self) -> usize {
        let (rank, depth) = self.b.shape();
        (self.u.nrows() + 2 * depth + 1) * rank * size_of::<f64>()
    }

    /// Solves for each set of readings. They go in step, so that they share one matrix product.
    pub(crate) fn solve(&self, readings: &[Vec<f64>], admm: &Admm) -> Vec<Solution> {
        let (rank, depth) = self.b.shape();
        let mut iterates: Vec<_> = readings.iter().map(|y| self.start(y, admm)).collect();
        let mut corrections = Mat::zeros(rank, readings.len());
        let mut steps = Mat::zeros(depth, readings.len());
        let mut running: Vec<&mut Iterate> = iterates.iter_mut().collect();
        while !running.is_empty() {
            for (k, iterate) in running.iter_mut().enumerate() {
                self.correct(iterate, corrections.col_as_slice_mut(k), admm);
            }
            let count = running.len();
            let c = corrections.subcols(0, count);
            multiply(steps.get_mut(.., ..count), self.b_transposed.as_ref(), c);
            for (k, iterate) in running.iter_mut().enumerate() {
                self.advance(iterate, steps.col_as_slice(k), admm);
            }
            running.retain(|Iterate { solution, .. }| {
                !solution.converged && solution.iterations < admm.max_iterations
            });
        }
        iterates.into_iter().map(|iterate| iterate.solution).collect()
    }

    fn start(&self, readings: &[f64], admm: &Admm) -> Iterate {
        let (rank, depth) = self.b.shape();
        let [coefficients, d, p, primal, dual] = [(); 5].map(|()| vec![0.0; depth]);
        let [mut target, bd, bp] = [(); 3].map(|()| vec![0.0; rank]);
        apply(&mut target, self.u.transpose(), readings);
        let solution = Solution { coefficients, iterations: 0, converged: false };
        let (penalty, residuals) = (admm.penalty, [primal, dual]);
        Iterate { solution, penalty, d, p, residuals, target, bd, bp }
    }

    /// Finds `c`, and adds `B` times the relaxed `x` to `Bp`.
    fn correct(&self, iterate: &mut Iterate, c: &mut [f64], admm: &Admm) {
        let Iterate { penalty, target, bd, bp, .. } = iterate;
        let (ridge, relaxation) = (*penalty + admm.diagonal, admm.relaxation);
        let damping = *penalty / ridge;
        let known = self.spectrum.iter().zip(&*target).zip(&*bd);
        vectorized(
            #[inline(always)]
            move || {
                for ((c, bp), ((lambda, target), bd)) in c.iter_mut().zip(bp).zip(known) {
                    let bz = damping * (bd - *bp);
                    *c = (target - bz) / (lambda + ridge);
                    *bp += relaxation * (bz + lambda * *c) + (1.0 - relaxation) * bd;
                }
            },
        );
    }

    /// The rest of an iteration, given `B'c`.
    fn advance(&self, iterate: &mut Iterate, step: &[f64], admm: &Admm) {
        let Iterate { solution, penalty, d, p, residuals: [r, s], bd, bp, .. } = iterate;
        let x = &mut solution.coefficients;
        vectorized(
            #[inline(always)]
            || {
                shrink(x, d, p, [r, s], step, *penalty, admm);
                sparse_product(bd, &self.b, d);
                bp.iter_mut().zip(&*bd).for_each(|(bp, bd)| *bp -= bd);
            },
        );
        let (primal, dual) = (length(r), *penalty * length(s));
        solution.converged = primal < admm.tolerance && dual < admm.tolerance;
        solution.iterations += 1;
        if solution.iterations % REFRESH == 0 {
            apply(bp, self.b.as_ref(), p);
        }
        let next = admm.balance(*penalty, primal, dual);
        if next != *penalty {
            let ratio = std::mem::replace(penalty, next) / next;
            p.iter_mut().chain(bp).for_each(|p| *p *= ratio);
        }
    }
}

/// Completes the x-step, relaxes it, and takes the d-step and the dual update.
#[inline(always)]
fn shrink(
    x: &mut [f64],
    d: &mut [f64],
    p: &mut [f64],
    [r, s]: [&mut [f64]; 2],
    step: &[f64],
    penalty: f64,
    admm: &Admm,
) {
    let (damping, threshold) = (penalty / (penalty + admm.diagonal), admm.weight / penalty);
    let outputs = x.iter_mut().zip(r).zip(s);
    for (((d, p), step), ((x, r), s)) in d.iter_mut().zip(p).zip(step).zip(outputs) {
        *x = damping * (*d - *p) + step;
        let relaxed = admm.relaxation * *x + (1.0 - admm.relaxation) * *d;
        let shifted = relaxed + *p;
        let shrunk = shifted - shifted.max(-threshold).min(threshold);
        (*r, *s) = (relaxed - shrunk, shrunk - *d);
        (*d, *p) = (shrunk, shifted - shrunk);
    }
}

/// `to = matrix * vector`, for a vector that is mostly zero.
#[inline(always)]
fn sparse_product(to: &mut [f64], matrix: &Mat<f64>, vector: &[f64]) {
    to.fill(0.0);
    for (group, values) in vector.chunks(64).enumerate() {
        let bits = values.iter().enumerate().map(|(bit, &value)| u64::from(value != 0.0) << bit);
        let mut nonzero = bits.fold(0, |mask, bit| mask | bit);
        while nonzero != 0 {
            let column = 64 * group + nonzero.trailing_zeros() as usize;
            let factor = vector[column];
            to.iter_mut().zip(matrix.col_as_slice(column)).for_each(|(to, b)| *to += factor * b);
            nonzero &= nonzero - 1;
        }
    }
}

fn length(vector: &[f64]) -> f64 {
    dot(vector, vector).sqrt()
}
