//! The grid, its cells, and which of them are active.

use std::fmt;
use std::ops::Range;

use serde::{Deserialize, Serialize};

use crate::{Error, Result};

/// A zero-based cell: `[i, j]`, or `[i, j, layer]` on a 3-D grid.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash, PartialOrd, Ord, Serialize, Deserialize)]
#[serde(try_from = "Indices", into = "Vec<usize>")]
pub struct Cell {
    /// The index along the first axis.
    pub i: usize,
    /// The index along the second axis.
    pub j: usize,
    /// The layer, on a 3-D grid.
    pub layer: Option<usize>,
}

impl Cell {
    /// A cell of a 2-D grid.
    pub const fn flat(i: usize, j: usize) -> Self {
        Self { i, j, layer: None }
    }

    /// A cell of a 3-D grid.
    pub const fn layered(i: usize, j: usize, layer: usize) -> Self {
        Self { i, j, layer: Some(layer) }
    }
}

impl TryFrom<Vec<i64>> for Cell {
    type Error = Error;

    fn try_from(indices: Vec<i64>) -> Result<Self> {
        let unsigned: Result<Vec<usize>, _> = indices.iter().map(|&n| n.try_into()).collect();
        match unsigned.as_deref() {
            Ok(&[i, j]) => Ok(Self::flat(i, j)),
            Ok(&[i, j, layer]) => Ok(Self::layered(i, j, layer)),
            Ok(_) => Err(invalid!("a cell is [i, j] or [i, j, layer], not {indices:?}")),
            Err(_) => Err(invalid!("cell {indices:?} is outside the grid: indices start at 0")),
        }
    }
}

/// A cell as it was written, where NumPy and spreadsheets make `30.0` of 30.
#[derive(Deserialize)]
#[serde(transparent)]
pub(crate) struct Indices(pub Vec<f64>);

impl TryFrom<Indices> for Cell {
    type Error = Error;

    fn try_from(Indices(indices): Indices) -> Result<Self> {
        ensure!(
            indices.iter().all(|index| index.fract() == 0.0),
            "cell {indices:?} has a fraction; give indices, not coordinates"
        );
        Self::try_from(indices.iter().map(|&index| index as i64).collect::<Vec<_>>())
    }
}

impl From<Cell> for Vec<usize> {
    fn from(cell: Cell) -> Self {
        [cell.i, cell.j].into_iter().chain(cell.layer).collect()
    }
}

impl fmt::Display for Cell {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{:?}", Vec::from(*self))
    }
}

/// A 2-D or 3-D box of cells, some of them active.
///
/// A cell's *index* counts all cells in C order; its *position* counts the active ones.
#[derive(Debug, Clone, PartialEq, Eq, Serialize, Deserialize)]
pub struct Grid {
    shape: Vec<usize>,
    /// The index of each active cell, ascending.
    #[serde(with = "crate::packed")]
    active: Vec<u32>,
}

impl Grid {
    /// A grid of `[I, J]` or `[I, J, layers]` cells, active where `mask` (in C order) is true.
    pub fn new(shape: &[usize], mask: &[bool]) -> Result<Self> {
        let cells = Self::count(shape)?;
        ensure!(
            mask.len() == cells as usize,
            "a grid of shape {shape:?} has {cells} cells, but its mask has {}",
            mask.len()
        );
        let active: Vec<u32> = (0..cells).filter(|&index| mask[index as usize]).collect();
        ensure!(!active.is_empty(), "the grid has no active cell");
        Ok(Self { shape: shape.to_vec(), active })
    }

    /// A grid whose cells are all active.
    pub fn full(shape: &[usize]) -> Result<Self> {
        Ok(Self { shape: shape.to_vec(), active: (0..Self::count(shape)?).collect() })
    }

    fn count(shape: &[usize]) -> Result<u32> {
        ensure!(
            matches!(shape.len(), 2 | 3) && !shape.contains(&0),
            "a grid needs two or three axes, each with at least one cell, but this one has the shape {shape:?}"
        );
        shape
            .iter()
            .try_fold(1u32, |cells, &n| cells.checked_mul(n.try_into().ok()?))
            .ok_or_else(|| Error::TooLarge(format!("a grid of shape {shape:?} has too many cells")))
    }

    /// `[I, J]` or `[I, J, layers]`.
    pub fn shape(&self) -> &[usize] {
        &self.shape
    }

    /// The number of layers; 1 on a 2-D grid.
    pub fn layers(&self) -> usize {
        self.shape.get(2).copied().unwrap_or(1)
    }

    /// The number of cells, active or not.
    pub fn cells(&self) -> usize {
        self.shape.iter().product()
    }

    /// The number of active cells.
    pub fn active_cells(&self) -> usize {
        self.active.len()
    }

    /// The index of each active cell, ascending.
    pub(crate) fn active(&self) -> &[u32] {
        &self.active
    }

    /// The cell with this index.
    pub(crate) fn cell(&self, index: usize) -> Cell {
        let column = index / self.layers();
        Cell {
            i: column / self.shape[1],
            j: column % self.shape[1],
            layer: self.shape.get(2).map(|layers| index % layers),
        }
    }

    /// The active cell at this position.
    pub(crate) fn active_cell(&self, position: usize) -> Cell {
        self.cell(self.active[position] as usize)
    }

    /// The index of a cell. The layer may be left out where there is only one.
    pub fn index(&self, cell: Cell) -> Result<usize> {
        let shape = &self.shape;
        ensure!(
            cell.layer.is_some() || self.layers() == 1,
            "cell {cell} has no layer, but the grid has the shape {shape:?}; give [i, j, layer]"
        );
        let layer = cell.layer.unwrap_or(0);
        ensure!(
            cell.i < shape[0] && cell.j < shape[1] && layer < self.layers(),
            "cell {cell} is outside the grid of shape {shape:?}; indices start at 0"
        );
        Ok((cell.i * shape[1] + cell.j) * self.layers() + layer)
    }

    /// The position of an active cell.
    pub fn position(&self, cell: Cell) -> Result<usize> {
        let index = self.index(cell)? as u32;
        self.active
            .binary_search(&index)
            .map_err(|_| invalid!("cell {cell} is inactive; choose a cell inside the reservoir"))
    }

    /// The unbroken stretches of active cells, as ranges of indices.
    pub(crate) fn spans(&self) -> impl Iterator<Item = Range<usize>> {
        let mut rest = self.active.as_slice();
        std::iter::from_fn(move || {
            let first = *rest.first()? as usize;
            // Within a stretch, index minus position is constant, and after it larger: bisect.
            let (mut inside, mut beyond) = (0, rest.len());
            while beyond - inside > 1 {
                let middle = inside + (beyond - inside) / 2;
                if rest[middle] as usize == first + middle {
                    inside = middle
                } else {
                    beyond = middle
                }
            }
            rest = &rest[beyond..];
            Some(first..first + beyond)
        })
    }

    /// The unbroken stretches of inactive cells, as ranges of indices.
    pub(crate) fn gaps(&self) -> impl Iterator<Item = Range<usize>> {
        let spans = self.spans().chain(std::iter::once(self.cells()..self.cells()));
        spans
            .scan(0, |end, span| Some(std::mem::replace(end, span.end)..span.start))
            .filter(|gap| !gap.is_empty())
    }
}

#[cfg(test)]
mod tests {
    use proptest::prelude::*;

    use super::*;

    proptest! {
        #![proptest_config(crate::seeded(32))]

        #[test]
        fn spans_and_positions_follow_the_mask(mut mask in prop::collection::vec(any::<bool>(), 24)) {
            mask[7] = true;
            let grid = Grid::new(&[2, 4, 3], &mask).unwrap();
            let active: Vec<usize> = (0..24).filter(|&index| mask[index]).collect();
            prop_assert_eq!(&grid.spans().flatten().collect::<Vec<_>>(), &active);
            for index in 0..24 {
                let position = grid.position(grid.cell(index)).ok();
                prop_assert_eq!(position, active.iter().position(|&a| a == index));
            }
        }
    }
}
