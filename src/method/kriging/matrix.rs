//! The matrices that a prior stores, and the factorisation that conditioning needs.

use bytemuck::Pod;
use faer::dyn_stack::{MemBuffer, MemStack};
use faer::linalg::cholesky::llt::factor::{cholesky_in_place, cholesky_in_place_scratch};
use faer::linalg::triangular_inverse::invert_lower_triangular;
use faer::{Mat, MatRef, Par};
use serde::{Deserialize, Serialize};

/// A matrix as it is stored: one column after another.
#[derive(Debug, Clone, Serialize, Deserialize)]
#[serde(bound = "T: Pod")]
pub(super) struct Stored<T> {
    pub(super) rows: usize,
    pub(super) columns: usize,
    #[serde(with = "crate::packed")]
    pub(super) values: Vec<T>,
}

impl<T: Pod> Stored<T> {
    pub(super) fn from_fn(rows: usize, columns: usize, at: impl Fn(usize, usize) -> T) -> Self {
        let values = (0..rows * columns).map(|index| at(index % rows, index / rows)).collect();
        Self { rows, columns, values }
    }

    pub(super) fn of(matrix: MatRef<T>) -> Self {
        Self::from_fn(matrix.nrows(), matrix.ncols(), |row, column| matrix[(row, column)])
    }

    pub(super) fn view(&self) -> MatRef<'_, T> {
        MatRef::from_column_major_slice(&self.values, self.rows, self.columns)
    }

    pub(super) fn bytes(&self) -> usize {
        size_of_val(self.values.as_slice())
    }
}

/// Rounds to single precision.
pub(super) fn single(matrix: MatRef<f64>) -> Mat<f32> {
    Mat::from_fn(matrix.nrows(), matrix.ncols(), |row, column| matrix[(row, column)] as f32)
}

/// The lower triangular `L` with `L L' = S`, for a covariance `S` with a positive diagonal.
pub(super) struct Cholesky(Mat<f64>);

impl Cholesky {
    /// Where rounding has left `S` indefinite, its diagonal is raised until it is not: at the
    /// latest, that is when the diagonal dominates.
    pub(super) fn of(covariance: MatRef<f64>) -> Self {
        let (size, defaults) = (covariance.nrows(), Default::default());
        let mut scratch =
            MemBuffer::new(cholesky_in_place_scratch::<f64>(size, Par::Seq, defaults));
        let mut factor = covariance.to_owned();
        for raised in [1e-6, 1e-4, 1e-2, 1.0, 1e2, 1e4] {
            let stack = MemStack::new(&mut scratch);
            if cholesky_in_place(factor.as_mut(), Default::default(), Par::Seq, stack, defaults)
                .is_ok()
            {
                break;
            }
            factor.copy_from(covariance);
            (0..size).for_each(|index| factor[(index, index)] *= 1.0 + raised);
        }
        Self(factor)
    }

    /// `L`, in the lower triangle.
    pub(super) fn lower(&self) -> MatRef<'_, f64> {
        self.0.as_ref()
    }

    /// `ln det S`.
    pub(super) fn log_determinant(&self) -> f64 {
        (0..self.0.nrows()).map(|index| 2.0 * self.0[(index, index)].ln()).sum()
    }

    /// `L^-1`, which turns deviations of covariance `S` into independent ones of variance 1.
    pub(super) fn whitener(&self) -> Mat<f64> {
        let mut inverse = Mat::zeros(self.0.nrows(), self.0.nrows());
        invert_lower_triangular(inverse.as_mut(), self.lower(), Par::Seq);
        inverse
    }
}
