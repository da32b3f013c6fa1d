//! The measurement operator, one row at a time.

use smallvec::{SmallVec, smallvec};

/// What one reading measures: the mean of a property over one or more active cells.
///
/// Made by [`Site::cell_gauge`](super::Site::cell_gauge) and
/// [`Site::well_gauge`](super::Site::well_gauge).
#[derive(Debug, Clone, PartialEq, Eq, Hash)]
pub struct Gauge {
    pub(crate) property: usize,
    /// Positions among the active cells; never empty. Requests make gauges by the hundred, most of
    /// one cell, and those take no allocation.
    pub(crate) positions: SmallVec<[usize; 2]>,
}

impl Gauge {
    /// The gauge of one entry, on a grid with this many active cells.
    pub(crate) fn of_entry(entry: usize, active_cells: usize) -> Self {
        Self::of_cell(entry / active_cells, entry % active_cells)
    }

    /// The gauge of a property in the active cell at this position.
    pub(crate) fn of_cell(property: usize, position: usize) -> Self {
        Self { property, positions: smallvec![position] }
    }

    /// The gauge of another property in the same cells.
    pub(crate) fn reading(&self, property: usize) -> Self {
        Self { property, positions: self.positions.clone() }
    }

    /// The entries that it averages, on a grid with this many active cells.
    pub(crate) fn entries(&self, active_cells: usize) -> impl ExactSizeIterator<Item = usize> {
        let first = self.property * active_cells;
        self.positions.iter().map(move |position| first + position)
    }

    /// What it reads in a snapshot.
    pub(crate) fn read(&self, snapshot: &[f32], active_cells: usize) -> f64 {
        let sum: f64 = self.entries(active_cells).map(|entry| f64::from(snapshot[entry])).sum();
        sum / self.positions.len() as f64
    }
}
