//! Dense linear algebra on the calling thread.
//!
//! Callers split work into pieces of fixed size and give those to rayon, so that neither the
//! number of threads nor their timing changes a result.

use std::ops::{Add, Mul};

use faer::diag::Diag;
use faer::dyn_stack::{MemBuffer, MemStack};
use faer::linalg::matmul::dot::inner_prod;
use faer::linalg::matmul::triangular::{self, BlockStructure};
use faer::linalg::{evd, matmul::matmul, svd};
use faer::traits::ComplexField;
use faer::{Accum, ColRef, Conj, Mat, MatMut, MatRef, Par};

use crate::Result;

/// Runs `kernel` compiled for the widest vectors that this processor has. Only what is inlined
/// gains, so mark the closure `#[inline(always)]`.
#[inline(always)]
pub(crate) fn vectorized<T>(kernel: impl FnOnce() -> T) -> T {
    pulp::Arch::new().dispatch(kernel)
}

/// `f32` or `f64`.
pub(crate) trait Real:
    ComplexField + Copy + Add<Output = Self> + Mul<Output = Self>
{
}

impl Real for f32 {}
impl Real for f64 {}

/// `to = left * right`.
pub(crate) fn multiply<T: Real>(mut to: MatMut<T>, left: MatRef<T>, right: MatRef<T>) {
    if !is_streamed(to.as_ref(), left) {
        return matmul(to, Accum::Replace, left, right, T::one_impl(), Par::Seq);
    }
    to.fill(T::zero_impl());
    multiply_add(to, left, right);
}

/// `to += left * right`.
pub(crate) fn multiply_add<T: Real>(to: MatMut<T>, left: MatRef<T>, right: MatRef<T>) {
    if !is_streamed(to.as_ref(), left) {
        return matmul(to, Accum::Add, left, right, T::one_impl(), Par::Seq);
    }
    assert_eq!((to.nrows(), left.ncols()), (left.nrows(), right.nrows()));
    let (Some(to), Some(left)) = (to.col_mut(0).try_as_col_major_mut(), left.try_as_col_major())
    else {
        unreachable!("both have contiguous columns");
    };
    let to = to.as_slice_mut();
    let term = |column: usize| (right[(column, 0)], left.col(column).as_slice());
    let mut done = 0;
    while done < left.ncols() {
        done += match left.ncols() - done {
            8.. => add_terms::<T, 8>(to, std::array::from_fn(|k| term(done + k))),
            4.. => add_terms::<T, 4>(to, std::array::from_fn(|k| term(done + k))),
            2.. => add_terms::<T, 2>(to, std::array::from_fn(|k| term(done + k))),
            _ => add_terms(to, [term(done)]),
        };
    }
}

/// Whether a product is of a matrix of contiguous columns and one vector. faer takes such
/// columns one at a time, reading and writing the sum for each; several at a time is faster.
fn is_streamed<T>(to: MatRef<T>, left: MatRef<T>) -> bool {
    to.ncols() == 1 && to.nrows() >= 32 && to.row_stride() == 1 && left.row_stride() == 1
}

/// Adds `N` columns times their factors to `to`, and returns `N`.
fn add_terms<T: Real, const N: usize>(to: &mut [T], terms: [(T, &[T]); N]) -> usize {
    #[inline(always)]
    fn add<T: Real, const N: usize>(to: &mut [T], mut terms: [(T, &[T]); N]) {
        terms.iter_mut().for_each(|(_, column)| *column = &column[..to.len()]);
        for row in 0..to.len() {
            to[row] =
                terms.iter().fold(to[row], |sum, &(factor, column)| sum + factor * column[row]);
        }
    }
    vectorized(
        #[inline(always)]
        || add(to, terms),
    );
    N
}

/// `left * right`.
pub(crate) fn product<T: Real>(left: MatRef<T>, right: MatRef<T>) -> Mat<T> {
    let mut result = Mat::zeros(left.nrows(), right.ncols());
    multiply(result.as_mut(), left, right);
    result
}

/// Returns `lower * right`, where `lower` is a lower triangular matrix.
pub(crate) fn multiply_lower<T: Real>(lower: MatRef<T>, right: MatRef<T>) -> Mat<T> {
    let mut result = Mat::zeros(lower.nrows(), right.ncols());
    let full = BlockStructure::Rectangular;
    let triangle = BlockStructure::TriangularLower;
    triangular::matmul(
        result.as_mut(),
        full,
        Accum::Replace,
        lower,
        triangle,
        right,
        full,
        T::one_impl(),
        Par::Seq,
    );
    result
}

/// Rounds to single precision.
pub(crate) fn single(matrix: MatRef<f64>) -> Mat<f32> {
    Mat::from_fn(matrix.nrows(), matrix.ncols(), |row, column| matrix[(row, column)] as f32)
}

/// Returns the columns of at least one matrix, all times a factor.
pub(crate) fn side_by_side<T: Real>(parts: &[Mat<T>], factor: T) -> Mat<T> {
    let columns = parts.iter().flat_map(|part| (0..part.ncols()).map(|at| part.col_as_slice(at)));
    let columns: Vec<&[T]> = columns.collect();
    let mut joined = Mat::zeros(parts[0].nrows(), columns.len());
    for (at, column) in columns.into_iter().enumerate() {
        for (to, &from) in joined.col_as_slice_mut(at).iter_mut().zip(column) {
            *to = factor * from;
        }
    }
    joined
}

/// Returns the dot product of each row of `left` with that of `right`. Both have contiguous columns.
pub(crate) fn row_products(left: MatRef<f32>, right: MatRef<f32>) -> Vec<f32> {
    let mut sums = vec![0.0; left.nrows()];
    for (left, right) in left.col_iter().zip(right.col_iter()) {
        let columns = left.try_as_col_major().zip(right.try_as_col_major());
        let (left, right) = columns.expect("columns are contiguous");
        let terms = sums.iter_mut().zip(left.as_slice().iter().zip(right.as_slice()));
        vectorized(
            #[inline(always)]
            || terms.for_each(|(sum, (a, b))| *sum += a * b),
        );
    }
    sums
}

/// Returns the dot product over the length of `a`. Eight running sums vectorise, where one would not.
#[inline]
pub(crate) fn short_dot(a: &[f32], b: &[f32]) -> f32 {
    if let [only] = a {
        return only * b[0];
    }
    let (a_blocks, a_rest) = a.as_chunks::<8>();
    let (b_blocks, b_rest) = b[..a.len()].as_chunks::<8>();
    let mut sums = [0.0; 8];
    for (a, b) in a_blocks.iter().zip(b_blocks) {
        (0..8).for_each(|lane| sums[lane] += a[lane] * b[lane]);
    }
    sums.iter().sum::<f32>() + a_rest.iter().zip(b_rest).map(|(a, b)| a * b).sum::<f32>()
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

pub(crate) fn dot(a: &[f64], b: &[f64]) -> f64 {
    inner_prod(ColRef::from_slice(a).transpose(), Conj::No, ColRef::from_slice(b), Conj::No)
}

/// `to = matrix * vector`.
pub(crate) fn apply(to: &mut [f64], matrix: MatRef<f64>, vector: &[f64]) {
    let to = MatMut::from_column_major_slice_mut(to, matrix.nrows(), 1);
    multiply(to, matrix, MatRef::from_column_major_slice(vector, vector.len(), 1));
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::method::synthetic::gaussian;

    #[test]
    fn a_streamed_product_is_faers() {
        for columns in 0..20 {
            let (left, right) = (gaussian(203, columns, 1), gaussian(columns, 1, 2));
            let mut twice = gaussian(203, 1, 3);
            multiply(twice.as_mut(), left.as_ref(), right.as_ref());
            multiply_add(twice.as_mut(), left.as_ref(), right.as_ref());
            assert!((twice - 2.0 * left * right).norm_max() < 1e-12);
        }
    }
}
