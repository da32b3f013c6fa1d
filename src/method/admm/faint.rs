//! Atoms too faint at the gauges to pass the soft threshold.
//!
//! While an atom's `d` has stayed 0, its `x` and `p` are its column `b` of `B` times two short
//! vectors that all such atoms share, and `|p|` is at most the product of the lengths. So long as
//! that is within the threshold, the atom needs no work of its own, and the iterates are the same.

use faer::{ColRef, Mat, MatMut, MatRef};
use smallvec::{SmallVec, smallvec};

use crate::method::linalg::{dot, multiply_add};

/// The columns of `B`, which are sorted by falling length, from some place on.
#[derive(Debug)]
pub(super) struct Tail {
    pub(super) first: usize,
    /// The length of its first column.
    pub(super) longest: f64,
    /// The sum of its `b b'`.
    gram: Mat<f64>,
}

impl Tail {
    /// A few tails, longest first, each with enough columns to be worth its Gram matrix.
    pub(super) fn all(b: MatRef<f64>) -> Vec<Self> {
        let (rank, depth) = b.shape();
        let grow = |first: &usize| Some((first + first / 2).next_multiple_of(8));
        let firsts = std::iter::successors(Some(rank.max(8).next_multiple_of(8)), grow);
        let firsts: Vec<usize> = firsts.take_while(|first| first + 2 * rank <= depth).collect();
        let (mut gram, mut end) = (Mat::zeros(rank, rank), depth);
        let tail = |&first: &usize| {
            let columns = b.get(.., first..std::mem::replace(&mut end, first));
            multiply_add(gram.as_mut(), columns, columns.transpose());
            Self { first, longest: b.col(first).norm_l2(), gram: gram.clone() }
        };
        let mut tails: Vec<Self> = firsts.iter().rev().map(tail).collect();
        tails.reverse();
        tails
    }

    /// Adds `B B' vector`, over its columns.
    pub(super) fn add_image(&self, to: &mut [f64], vector: &[f64]) {
        let to = MatMut::from_column_major_slice_mut(to, vector.len(), 1);
        multiply_add(to, self.gram.as_ref(), ColRef::from_slice(vector).as_mat());
    }

    /// The squared length of `B' vector`, over its columns.
    pub(super) fn squared_length(&self, vector: &[f64]) -> f64 {
        let mut image: SmallVec<[f64; 128]> = smallvec![0.0; vector.len()];
        self.add_image(&mut image, vector);
        dot(&image, vector).max(0.0)
    }
}
