//! Gram matrices, which are half the work of a decomposition.

use faer::linalg::matmul::triangular::{self, BlockStructure};
use faer::{Accum, MatMut, MatRef, Par};
use pulp::{Simd, WithSimd};

use crate::courtesy;

/// faer covers a triangle with tiles of 48 rows, which up to this size wastes a quarter or more.
const NARROW: usize = 192;
/// The rows that are taken at once, so that a tile's columns stay in the first-level cache.
const ROWS: usize = 512;
/// A tile's twelve sums, and what is loaded for them, fit in sixteen registers.
const TILE: (usize, usize) = (4, 3);

/// Adds `block' * block` to the lower triangle of `gram`.
pub(crate) fn add_gram(mut gram: MatMut<f64>, block: MatRef<f64>) {
    if block.ncols() > NARROW || block.nrows() < NARROW || block.row_stride() != 1 {
        courtesy::give_way();
        let (lower, full) = (BlockStructure::TriangularLower, BlockStructure::Rectangular);
        let left = block.transpose();
        return triangular::matmul(gram, lower, Accum::Add, left, full, block, full, 1.0, Par::Seq);
    }
    for first in (0..block.nrows()).step_by(ROWS) {
        courtesy::give_way();
        let rows = block.subrows(first, ROWS.min(block.nrows() - first));
        let columns = rows.col_iter().filter_map(|column| column.try_as_col_major());
        let columns = columns.map(|column| column.as_slice()).collect();
        pulp::Arch::new().dispatch(Dots { gram: gram.as_mut(), columns });
    }
}

/// Adds the dot product of each column with those up to it.
struct Dots<'a> {
    gram: MatMut<'a, f64>,
    columns: Vec<&'a [f64]>,
}

impl WithSimd for Dots<'_> {
    type Output = ();

    #[inline(always)]
    fn with_simd<S: Simd>(mut self, simd: S) {
        let size = self.columns.len();
        // A tile that overhangs repeats the last column.
        let column = |index: usize| self.columns[index.min(size - 1)];
        for top in (0..size).step_by(TILE.0) {
            let end = size.min(top + TILE.0);
            for left in (0..end).step_by(TILE.1) {
                let dots = tile(
                    simd,
                    std::array::from_fn(|i| column(top + i)),
                    std::array::from_fn(|j| column(left + j)),
                );
                for (i, dots) in (top..end).zip(dots) {
                    (left..=i).zip(dots).for_each(|(j, dot)| self.gram[(i, j)] += dot);
                }
            }
        }
    }
}

#[inline(always)]
fn tile<S: Simd>(simd: S, a: [&[f64]; TILE.0], b: [&[f64]; TILE.1]) -> [[f64; TILE.1]; TILE.0] {
    let (whole, rest) = S::as_simd_f64s(a[0]);
    let a_vectors = a.map(|a| &S::as_simd_f64s(a).0[..whole.len()]);
    let b_vectors = b.map(|b| &S::as_simd_f64s(b).0[..whole.len()]);
    let mut sums = [[simd.splat_f64s(0.0); TILE.1]; TILE.0];
    for k in 0..whole.len() {
        for i in 0..TILE.0 {
            for j in 0..TILE.1 {
                sums[i][j] = simd.mul_add_e_f64s(a_vectors[i][k], b_vectors[j][k], sums[i][j]);
            }
        }
    }
    let mut dots = [[0.0; TILE.1]; TILE.0];
    for i in 0..TILE.0 {
        for j in 0..TILE.1 {
            dots[i][j] = simd.reduce_sum_f64s(sums[i][j]);
        }
    }
    for k in a[0].len() - rest.len()..a[0].len() {
        for i in 0..TILE.0 {
            (0..TILE.1).for_each(|j| dots[i][j] += a[i][k] * b[j][k]);
        }
    }
    dots
}

#[cfg(test)]
mod tests {
    use faer::Mat;

    use super::*;
    use crate::method::synthetic::gaussian;

    #[test]
    fn the_lower_triangle_gains_the_product_and_the_upper_is_left_alone() {
        for (rows, size) in [(192, 1), (200, 0), (203, 14), (1030, 37), (5, 9), (200, 193)] {
            let (block, mut gram) = (gaussian(rows, size, 1), Mat::ones(size, size));
            add_gram(gram.as_mut(), block.as_ref());
            let product = block.transpose() * &block;
            let expected =
                Mat::from_fn(size, size, |i, j| 1.0 + if j <= i { product[(i, j)] } else { 0.0 });
            assert!((gram - expected).norm_max() < 1e-9, "{rows} by {size}");
        }
    }
}
