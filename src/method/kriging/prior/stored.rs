//! A matrix as a prior stores it.

use bytemuck::Pod;
use faer::MatRef;
use serde::{Deserialize, Serialize};

/// A matrix whose values stand one column after another.
#[derive(Debug, Clone, Serialize, Deserialize)]
#[serde(bound = "T: Pod")]
pub(crate) struct Stored<T> {
    pub(crate) rows: usize,
    pub(crate) columns: usize,
    #[serde(with = "crate::packed")]
    pub(crate) values: Vec<T>,
}

impl<T: Pod> Stored<T> {
    pub(crate) fn from_fn(rows: usize, columns: usize, at: impl Fn(usize, usize) -> T) -> Self {
        let values = (0..rows * columns).map(|index| at(index % rows, index / rows)).collect();
        Self { rows, columns, values }
    }

    pub(crate) fn column(&self, column: usize) -> &[T] {
        &self.values[column * self.rows..][..self.rows]
    }

    pub(crate) fn view(&self) -> MatRef<'_, T> {
        MatRef::from_column_major_slice(&self.values, self.rows, self.columns)
    }

    pub(crate) fn bytes(&self) -> usize {
        size_of_val(self.values.as_slice())
    }
}
