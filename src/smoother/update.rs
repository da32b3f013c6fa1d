//! The two equations of the update, which are those of simple kriging.
//!
//! ```text
//! estimate   = m_x + C_xy S^-1 d
//! covariance = C_xx - C_xy S^-1 C_yx      S = L L', by Cholesky's method
//! ```

use std::sync::OnceLock;

use faer::dyn_stack::{MemBuffer, MemStack};
use faer::linalg::cholesky::llt::factor::{cholesky_in_place, cholesky_in_place_scratch};
use faer::linalg::cholesky::llt::inverse::{inverse, inverse_scratch};
use faer::linalg::triangular_inverse::invert_lower_triangular;
use faer::linalg::triangular_solve::{
    solve_lower_triangular_in_place, solve_upper_triangular_in_place,
};
use faer::{Mat, MatRef, Par};

use super::{Moments, PRECISION};
use crate::linalg::{product, row_products, single};

/// Where rounding has left `S` indefinite, its diagonal is raised by each of these shares in turn.
const RAISES: [f64; 4] = [0.0, 1e-6, 1e-4, 1e-2];

/// `S`, factorised.
#[derive(Debug)]
pub(super) struct Update {
    /// `L`, in the lower triangle.
    lower: Mat<f64>,
    /// `L^-1`, which makes the innovations independent and of variance 1.
    whitener: OnceLock<Mat<f32>>,
}

impl Update {
    /// Factorises `S`, whose diagonal is positive. In the last resort only that diagonal is kept.
    pub(super) fn new(covariance: MatRef<f64>) -> Self {
        let lower = RAISES.into_iter().find_map(|raise| cholesky(covariance, raise));
        let lower = lower.unwrap_or_else(|| root_of_diagonal(covariance));
        Self { lower, whitener: OnceLock::new() }
    }

    /// Returns `S^-1 d` for each column `d`. The estimate is `m_x` plus `C_xy` times this.
    pub(super) fn weights(&self, innovations: MatRef<f64>) -> Mat<f32> {
        let mut weights = innovations.to_owned();
        solve_lower_triangular_in_place(self.lower.as_ref(), weights.as_mut(), Par::Seq);
        solve_upper_triangular_in_place(self.lower.transpose(), weights.as_mut(), Par::Seq);
        single(weights.as_ref())
    }

    /// Returns the diagonal of `C_xx - C_xy S^-1 C_yx`: the variance that is left in each target.
    pub(super) fn variances(&self, prior: &Moments) -> Vec<f32> {
        let whitener = self.whitener.get_or_init(|| single(self.inverse_factor().as_ref()));
        let whitened = product(prior.covariance.as_ref(), whitener.transpose());
        let explained = row_products(whitened.as_ref(), whitened.as_ref());
        let pairs = prior.variances.iter().zip(explained);
        pairs.map(|(prior, explained)| (prior - explained).max(PRECISION * prior.abs())).collect()
    }

    /// Returns `S^-1`.
    pub(super) fn precision(&self) -> Mat<f64> {
        let size = self.lower.nrows();
        let mut scratch = MemBuffer::new(inverse_scratch::<f64>(size, Par::Seq));
        let mut triangle = Mat::zeros(size, size);
        inverse(triangle.as_mut(), self.lower.as_ref(), Par::Seq, MemStack::new(&mut scratch));
        Mat::from_fn(size, size, |i, j| triangle[(i.max(j), i.min(j))])
    }

    /// Returns `ln det S`.
    pub(super) fn log_determinant(&self) -> f64 {
        (0..self.lower.nrows()).map(|at| 2.0 * self.lower[(at, at)].ln()).sum()
    }

    /// Returns `L^-1`.
    pub(super) fn inverse_factor(&self) -> Mat<f64> {
        let mut inverse = Mat::zeros(self.lower.nrows(), self.lower.nrows());
        invert_lower_triangular(inverse.as_mut(), self.lower.as_ref(), Par::Seq);
        inverse
    }
}

/// Returns `L^-1` for a covariance `L L'`, whose diagonal is positive.
pub(crate) fn whitener(covariance: MatRef<f64>) -> Mat<f32> {
    single(Update::new(covariance).inverse_factor().as_ref())
}

/// Returns `L` for the matrix with its diagonal raised by a share, or none if that is indefinite.
fn cholesky(matrix: MatRef<f64>, raise: f64) -> Option<Mat<f64>> {
    let size = matrix.nrows();
    let mut lower = matrix.to_owned();
    for at in 0..size {
        lower[(at, at)] *= 1.0 + raise;
    }
    let defaults = Default::default();
    let mut scratch = MemBuffer::new(cholesky_in_place_scratch::<f64>(size, Par::Seq, defaults));
    let stack = MemStack::new(&mut scratch);
    cholesky_in_place(lower.as_mut(), Default::default(), Par::Seq, stack, defaults).ok()?;
    Some(lower)
}

fn root_of_diagonal(matrix: MatRef<f64>) -> Mat<f64> {
    let size = matrix.nrows();
    Mat::from_fn(size, size, |i, j| if i == j { matrix[(i, i)].sqrt() } else { 0.0 })
}
