//! The matrices that a prior stores, and small helpers for any.

use bytemuck::Pod;
use faer::{Mat, MatRef};
use serde::{Deserialize, Serialize};

use crate::method::linalg::Real;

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

    pub(super) fn column(&self, column: usize) -> &[T] {
        &self.values[column * self.rows..][..self.rows]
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

/// The columns of at least one matrix, all times a factor.
pub(super) fn side_by_side<T: Real>(parts: &[Mat<T>], factor: T) -> Mat<T> {
    let columns = parts.iter().flat_map(|part| (0..part.ncols()).map(|at| part.col_as_slice(at)));
    let columns: Vec<&[T]> = columns.collect();
    let mut all = Mat::zeros(parts[0].nrows(), columns.len());
    for (at, column) in columns.into_iter().enumerate() {
        all.col_as_slice_mut(at).iter_mut().zip(column).for_each(|(to, &from)| *to = factor * from);
    }
    all
}

/// At most `count` of the indices below `length`, evenly spaced, with the first and the last.
pub(crate) fn evenly(length: usize, count: usize) -> impl Iterator<Item = usize> + Clone {
    let count = count.min(length);
    (0..count).map(move |index| index * (length - 1) / (count - 1).max(1))
}

/// The middle indices of at most `count` equal parts of `length`.
pub(super) fn middles(length: usize, count: usize) -> impl Iterator<Item = usize> {
    let count = count.min(length);
    (0..count).map(move |part| (2 * part + 1) * length / (2 * count))
}
