//! Dense linear algebra on the calling thread.
//!
//! Callers split work into pieces of fixed size and give those to rayon, so that neither the
//! number of threads nor their timing changes a result.

use faer::diag::Diag;
use faer::dyn_stack::{MemBuffer, MemStack};
use faer::linalg::matmul::triangular::{self, BlockStructure};
use faer::linalg::{evd, matmul::matmul, svd};
use faer::traits::ComplexField;
use faer::{Accum, Mat, MatMut, MatRef, Par};

use crate::Result;

/// Runs `kernel` compiled for the widest vectors that this processor has. Only what is inlined
/// gains, so mark the closure `#[inline(always)]`.
#[inline(always)]
pub(crate) fn vectorized<T>(kernel: impl FnOnce() -> T) -> T {
    pulp::Arch::new().dispatch(kernel)
}

/// `to = left * right`.
pub(crate) fn multiply<T: ComplexField>(to: MatMut<T>, left: MatRef<T>, right: MatRef<T>) {
    matmul(to, Accum::Replace, left, right, T::one_impl(), Par::Seq);
}

/// `left * right`.
pub(crate) fn product<T: ComplexField>(left: MatRef<T>, right: MatRef<T>) -> Mat<T> {
    let mut result = Mat::zeros(left.nrows(), right.ncols());
    multiply(result.as_mut(), left, right);
    result
}

/// Adds `block' * block` to the lower triangle of `gram`.
pub(crate) fn add_gram(gram: MatMut<f64>, block: MatRef<f64>) {
    let (lower, full) = (BlockStructure::TriangularLower, BlockStructure::Rectangular);
    triangular::matmul(
        gram,
        lower,
        Accum::Add,
        block.transpose(),
        full,
        block,
        full,
        1.0,
        Par::Seq,
    );
}

/// The eigenvalues of a Gram matrix, largest first and none negative, and their eigenvectors.
pub(crate) struct Eigen {
    pub(crate) values: Vec<f64>,
    pub(crate) vectors: Mat<f64>,
}

impl Eigen {
    /// Reads the lower triangle. Each vector's largest entry is made positive.
    pub(crate) fn of_gram(gram: MatRef<f64>) -> Result<Self> {
        let size = gram.nrows();
        let (mut values, mut vectors) = (Diag::zeros(size), Mat::zeros(size, size));
        let (wanted, defaults) = (evd::ComputeEigenvectors::Yes, Default::default());
        let scratch = evd::self_adjoint_evd_scratch::<f64>(size, wanted, Par::Seq, defaults);
        evd::self_adjoint_evd(
            gram,
            values.as_mut(),
            Some(vectors.as_mut()),
            Par::Seq,
            MemStack::new(&mut MemBuffer::new(scratch)),
            defaults,
        )
        .map_err(|_| invalid!("an eigendecomposition of size {size} did not converge"))?;
        let mut vectors = vectors.reverse_cols().to_owned();
        for column in 0..size {
            let vector = vectors.col_as_slice_mut(column);
            let largest =
                vector.iter().fold(0.0, |a: f64, &b| if b.abs() > a.abs() { b } else { a });
            vector.iter_mut().for_each(|value| *value *= largest.signum());
        }
        let values = values.column_vector().iter().rev().map(|value| value.max(0.0)).collect();
        Ok(Self { values, vectors })
    }

    /// Of `matrix' * matrix`.
    pub(crate) fn of_columns(matrix: MatRef<f64>) -> Result<Self> {
        let mut gram = Mat::zeros(matrix.ncols(), matrix.ncols());
        add_gram(gram.as_mut(), matrix);
        Self::of_gram(gram.as_ref())
    }
}

/// The thin decomposition `left * diag(values) * right'`, largest value first.
pub(crate) struct Svd {
    pub(crate) left: Mat<f64>,
    pub(crate) values: Vec<f64>,
    pub(crate) right: Mat<f64>,
}

impl Svd {
    pub(crate) fn of(matrix: MatRef<f64>) -> Result<Self> {
        let (rows, columns) = matrix.shape();
        let size = rows.min(columns);
        let (mut left, mut right) = (Mat::zeros(rows, size), Mat::zeros(columns, size));
        let mut values = Diag::zeros(size);
        let (thin, defaults) = (svd::ComputeSvdVectors::Thin, Default::default());
        let scratch = svd::svd_scratch::<f64>(rows, columns, thin, thin, Par::Seq, defaults);
        svd::svd(
            matrix,
            values.as_mut(),
            Some(left.as_mut()),
            Some(right.as_mut()),
            Par::Seq,
            MemStack::new(&mut MemBuffer::new(scratch)),
            defaults,
        )
        .map_err(|_| invalid!("the SVD of a {rows} by {columns} matrix did not converge"))?;
        Ok(Self { left, values: values.column_vector().iter().copied().collect(), right })
    }
}

/// `to = matrix * vector`.
pub(crate) fn apply(to: &mut [f64], matrix: MatRef<f64>, vector: &[f64]) {
    let to = MatMut::from_column_major_slice_mut(to, matrix.nrows(), 1);
    multiply(to, matrix, MatRef::from_column_major_slice(vector, vector.len(), 1));
}
