//! The iteration, in the paper's names: `d` is the sparse copy of `x`, and `p` the scaled dual.

use faer::{Mat, MatRef};

use super::faint::Tail;
use super::{Admm, Solution};
use crate::Result;
use crate::method::linalg::{Eigen, apply, dot, multiply, product, vectorized};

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
    /// Its columns are sorted by falling length; `atoms` has the atom of each.
    b: Mat<f64>,
    b_transposed: Mat<f64>,
    atoms: Vec<usize>,
    spectrum: Vec<f64>,
    tails: Vec<Tail>,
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
    /// In the tail, `x` and `p` are `B'` times these.
    tail_x: Vec<f64>,
    tail_p: Vec<f64>,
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
        let unsorted = b_transposed.transpose().to_owned();
        let lengths: Vec<f64> = unsorted.col_iter().map(|b| b.squared_norm_l2()).collect();
        let mut atoms = Vec::from_iter(0..lengths.len());
        atoms.sort_by(|&a, &b| lengths[b].total_cmp(&lengths[a]));
        let b = Mat::from_fn(spectrum.len(), atoms.len(), |row, at| unsorted[(row, atoms[at])]);
        let (b_transposed, tails) = (b.transpose().to_owned(), Tail::all(b.as_ref()));
        Ok(Self { u, b, b_transposed, atoms, spectrum, tails })
    }

    pub(crate) fn bytes(&self) -> usize {
        let (rank, depth) = self.b.shape();
        (self.u.nrows() + 2 * depth + self.tails.len() * rank + 1) * rank * size_of::<f64>()
            + size_of_val(self.atoms.as_slice())
    }

    /// Solves for each set of readings. They go in step, so that they share one matrix product.
    pub(crate) fn solve(&self, readings: &[Vec<f64>], admm: &Admm) -> Vec<Solution> {
        let (rank, depth) = self.b.shape();
        let mut iterates: Vec<_> = readings.iter().map(|y| self.start(y, admm)).collect();
        let mut corrections = Mat::zeros(rank, readings.len());
        let mut steps = Mat::zeros(depth, readings.len());
        let mut running: Vec<&mut Iterate> = iterates.iter_mut().collect();
        let mut tails = self.tails.as_slice();
        while !running.is_empty() {
            for (k, iterate) in running.iter_mut().enumerate() {
                self.correct(iterate, corrections.col_as_slice_mut(k), admm);
            }
            tails = self.shorten(tails, &mut running, admm);
            let (count, head) = (running.len(), tails.first().map_or(depth, |tail| tail.first));
            multiply(
                steps.get_mut(..head, ..count),
                self.b_transposed.subrows(0, head),
                corrections.subcols(0, count),
            );
            for (k, iterate) in running.iter_mut().enumerate() {
                self.advance(iterate, &steps.col_as_slice(k)[..head], tails.first(), admm);
            }
            running.retain_mut(|iterate| {
                let Solution { converged, iterations, .. } = iterate.solution;
                let goes_on = !converged && iterations < admm.max_iterations;
                if !goes_on {
                    self.finish(iterate, head);
                }
                goes_on
            });
        }
        iterates.into_iter().map(|iterate| iterate.solution).collect()
    }

    fn start(&self, readings: &[f64], admm: &Admm) -> Iterate {
        let (rank, depth) = self.b.shape();
        let [coefficients, d, p, primal, dual] = [(); 5].map(|()| vec![0.0; depth]);
        let [mut target, bd, bp, tail_x, tail_p] = [(); 5].map(|()| vec![0.0; rank]);
        apply(&mut target, self.u.transpose(), readings);
        let solution = Solution { coefficients, iterations: 0, converged: false };
        let (penalty, residuals) = (admm.penalty, [primal, dual]);
        Iterate { solution, penalty, d, p, residuals, target, bd, bp, tail_x, tail_p }
    }

    /// Finds `c` and the tail's `x`, and adds `B` times the relaxed `x` to `Bp`.
    fn correct(&self, iterate: &mut Iterate, c: &mut [f64], admm: &Admm) {
        let Iterate { penalty, target, bd, bp, tail_x, tail_p, .. } = iterate;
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
                for ((x, p), c) in tail_x.iter_mut().zip(tail_p).zip(c) {
                    *x = *c - damping * *p;
                }
            },
        );
    }

    /// Drops the tails that might now pass the threshold, and gives their atoms a `p` of their own.
    fn shorten<'a>(
        &self,
        tails: &'a [Tail],
        running: &mut [&mut Iterate],
        admm: &Admm,
    ) -> &'a [Tail] {
        let Some(current) = tails.first() else { return tails };
        let pull = |Iterate { penalty, tail_x, tail_p, .. }: &Iterate| {
            penalty * (length(tail_p) + admm.relaxation * length(tail_x))
        };
        let pull = running.iter().map(|iterate| pull(iterate)).fold(0.0, f64::max);
        let kept = &tails[tails.partition_point(|tail| tail.longest * pull > admm.weight)..];
        let woken = current.first..kept.first().map_or(self.atoms.len(), |tail| tail.first);
        for Iterate { p, tail_p, .. } in running.iter_mut().filter(|_| !woken.is_empty()) {
            apply(&mut p[woken.clone()], self.b_transposed.get(woken.clone(), ..), tail_p);
        }
        kept
    }

    /// The rest of an iteration, given `B'c` for the atoms ahead of the tail.
    fn advance(&self, iterate: &mut Iterate, step: &[f64], tail: Option<&Tail>, admm: &Admm) {
        let Iterate { solution, penalty, d, p, residuals: [r, s], bd, bp, tail_x, tail_p, .. } =
            iterate;
        let [d, p, r, s] = [d, p, r, s].map(|whole| &mut whole[..step.len()]);
        let x = &mut solution.coefficients;
        vectorized(
            #[inline(always)]
            || {
                shrink(x, d, p, [r, s], step, *penalty, admm);
                sparse_product(bd, &self.b, d);
                bp.iter_mut().zip(&*bd).for_each(|(bp, bd)| *bp -= bd);
                tail_p.iter_mut().zip(&*tail_x).for_each(|(p, x)| *p += admm.relaxation * x);
            },
        );
        let in_tail =
            tail.map_or(0.0, |tail| admm.relaxation.powi(2) * tail.squared_length(tail_x));
        let (primal, dual) = ((dot(r, r) + in_tail).sqrt(), *penalty * length(s));
        solution.converged = primal < admm.tolerance && dual < admm.tolerance;
        solution.iterations += 1;
        if solution.iterations % REFRESH == 0 {
            apply(bp, self.b.subcols(0, p.len()), p);
            tail.inspect(|tail| tail.add_image(bp, tail_p));
        }
        let next = admm.balance(*penalty, primal, dual);
        if next != *penalty {
            let ratio = std::mem::replace(penalty, next) / next;
            p.iter_mut().chain(bp).chain(tail_p).for_each(|p| *p *= ratio);
        }
    }

    /// Spells out `x` past the `head`, and puts it in the order of the atoms.
    fn finish(&self, Iterate { solution, d: spare, tail_x, .. }: &mut Iterate, head: usize) {
        let x = &mut solution.coefficients;
        apply(&mut x[head..], self.b_transposed.get(head.., ..), tail_x);
        self.atoms.iter().zip(&*x).for_each(|(&atom, &x)| spare[atom] = x);
        std::mem::swap(x, spare);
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
