//! The update of the ensemble smoother (van Leeuwen and Evensen 1996), which is simple kriging:
//!
//! ```text
//! estimate   = m_x + C_xy S^-1 d          d = y - m_y, the innovation
//! covariance = C_xx - C_xy S^-1 C_yx      S = C_yy + R = L L'
//! ```
//!
//! for `n` observations `y` with the noise `R`, and any `m` targets `x`. It knows only matrices.

use std::sync::OnceLock;

use faer::dyn_stack::{MemBuffer, MemStack};
use faer::linalg::cholesky::llt::factor::{cholesky_in_place, cholesky_in_place_scratch};
use faer::linalg::cholesky::llt::inverse::{inverse, inverse_scratch};
use faer::linalg::triangular_inverse::invert_lower_triangular;
use faer::linalg::triangular_solve::{
    solve_lower_triangular_in_place, solve_upper_triangular_in_place,
};
use faer::{Mat, MatRef, Par};

use super::localisation::row_products;
use super::matrix::single;
use crate::method::linalg::product;

/// `S`, factorised.
#[derive(Debug)]
pub(super) struct Update {
    /// `L`, in the lower triangle.
    lower: Mat<f64>,
    /// `L^-1`, which makes innovations independent and of variance 1.
    whitener: OnceLock<Mat<f32>>,
}

impl Update {
    /// `S` is `n` by `n`, with a positive diagonal. Where rounding has left it indefinite, that
    /// diagonal is raised; in the last resort only the diagonal is kept.
    pub(super) fn new(s: MatRef<f64>) -> Self {
        let (n, defaults) = (s.nrows(), Default::default());
        let mut scratch = MemBuffer::new(cholesky_in_place_scratch::<f64>(n, Par::Seq, defaults));
        let factorise = |raised: f64| {
            let (mut lower, stack) = (s.to_owned(), MemStack::new(&mut scratch));
            (0..n).for_each(|at| lower[(at, at)] *= 1.0 + raised);
            let done =
                cholesky_in_place(lower.as_mut(), Default::default(), Par::Seq, stack, defaults);
            done.ok().map(|_| lower)
        };
        let diagonal = || Mat::from_fn(n, n, |i, j| if i == j { s[(i, i)].sqrt() } else { 0.0 });
        let lower =
            [0.0, 1e-6, 1e-4, 1e-2].into_iter().find_map(factorise).unwrap_or_else(diagonal);
        Self { lower, whitener: OnceLock::new() }
    }

    /// `S^-1 d` for each column `d`. The estimate is `m_x` plus `C_xy` times this.
    pub(super) fn weights(&self, innovations: MatRef<f64>) -> Mat<f32> {
        let mut weights = innovations.to_owned();
        solve_lower_triangular_in_place(self.lower.as_ref(), weights.as_mut(), Par::Seq);
        solve_upper_triangular_in_place(self.lower.transpose(), weights.as_mut(), Par::Seq);
        single(weights.as_ref())
    }

    /// The diagonal of `C_xy S^-1 C_yx`, for `C_xy` of `m` by `n`: the variance that is removed.
    pub(super) fn explained(&self, c_xy: MatRef<f32>) -> Vec<f32> {
        let whitener = self.whitener.get_or_init(|| single(self.inverse_factor().as_ref()));
        let whitened = product(c_xy, whitener.transpose());
        row_products(whitened.as_ref(), whitened.as_ref())
    }

    /// `S^-1`.
    pub(super) fn precision(&self) -> Mat<f64> {
        let n = self.lower.nrows();
        let mut scratch = MemBuffer::new(inverse_scratch::<f64>(n, Par::Seq));
        let mut half = Mat::zeros(n, n);
        inverse(half.as_mut(), self.lower.as_ref(), Par::Seq, MemStack::new(&mut scratch));
        Mat::from_fn(n, n, |i, j| half[(i.max(j), i.min(j))])
    }

    /// `ln det S`.
    pub(super) fn log_determinant(&self) -> f64 {
        (0..self.lower.nrows()).map(|at| 2.0 * self.lower[(at, at)].ln()).sum()
    }

    fn inverse_factor(&self) -> Mat<f64> {
        let mut inverse = Mat::zeros(self.lower.nrows(), self.lower.nrows());
        invert_lower_triangular(inverse.as_mut(), self.lower.as_ref(), Par::Seq);
        inverse
    }
}
