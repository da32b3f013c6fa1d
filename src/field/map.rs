//! Values over the whole grid.

use serde::Serialize;

use super::Grid;

/// One value for each property and cell, in C order, with NaN in masked cells.
#[derive(Debug, Clone, PartialEq)]
pub struct Field {
    pub(crate) cells: usize,
    pub(crate) values: Vec<f32>,
}

/// The range and mean of a property over the active cells.
#[derive(Debug, Clone, Copy, PartialEq, Serialize)]
#[cfg_attr(feature = "server", derive(utoipa::ToSchema))]
#[non_exhaustive]
pub struct Summary {
    /// The least value.
    pub min: f32,
    /// The mean, each cell counting once.
    pub mean: f32,
    /// The greatest value.
    pub max: f32,
}

impl Field {
    /// Spreads a snapshot over its grid.
    pub(crate) fn spread(grid: &Grid, snapshot: &[f32]) -> Self {
        let (cells, active) = (grid.cells(), grid.active_cells());
        let mut values = vec![f32::NAN; snapshot.len() / active * cells];
        let mut position = 0;
        for span in grid.spans() {
            for (to, from) in values.chunks_exact_mut(cells).zip(snapshot.chunks_exact(active)) {
                to[span.clone()].copy_from_slice(&from[position..][..span.len()]);
            }
            position += span.len();
        }
        Self { cells, values }
    }

    /// All values, as the array `[property, i, j]` or `[property, i, j, layer]`.
    pub fn values(&self) -> &[f32] {
        &self.values
    }

    /// The values of each property in turn.
    pub fn properties(&self) -> impl ExactSizeIterator<Item = &[f32]> {
        self.values.chunks_exact(self.cells)
    }

    /// Each property's summary over the active cells of `grid`, the grid that this field is on.
    pub(crate) fn summaries(&self, grid: &Grid) -> Vec<Summary> {
        let summarise = |values: &[f32]| {
            let (mut min, mut sum, mut max) = (f32::INFINITY, 0.0, f32::NEG_INFINITY);
            for &index in grid.active() {
                let value = values[index as usize];
                min = if value < min { value } else { min };
                max = if value > max { value } else { max };
                sum += f64::from(value);
            }
            Summary { min, mean: (sum / grid.active_cells() as f64) as f32, max }
        };
        self.properties().map(summarise).collect()
    }
}
