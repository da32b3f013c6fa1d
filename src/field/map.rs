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
#[cfg_attr(feature = "service", derive(utoipa::ToSchema))]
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
        // Several running results, side by side, vectorise where one would not.
        const LANES: usize = 8;
        let spans: Vec<_> = grid.spans().collect();
        let summarise = |values: &[f32]| {
            let (mut min, mut sum, mut max) = ([f32::MAX; LANES], [0.0; LANES], [f32::MIN; LANES]);
            // A run's own field has NaN in the cells that the run lacks.
            let mut absent = [0u32; LANES];
            let mut add = |lane: usize, value: f32| {
                min[lane] = if value < min[lane] { value } else { min[lane] };
                max[lane] = if value > max[lane] { value } else { max[lane] };
                sum[lane] += f64::from(if value.is_nan() { 0.0 } else { value });
                absent[lane] += u32::from(value.is_nan());
            };
            for (blocks, rest) in spans.iter().map(|span| values[span.clone()].as_chunks::<LANES>())
            {
                blocks.iter().for_each(|block| (0..LANES).for_each(|lane| add(lane, block[lane])));
                rest.iter().for_each(|&value| add(0, value));
            }
            let present = grid.active_cells() - absent.iter().sum::<u32>() as usize;
            Summary {
                min: min.into_iter().fold(f32::MAX, f32::min),
                mean: (sum.iter().sum::<f64>() / present as f64) as f32,
                max: max.into_iter().fold(f32::MIN, f32::max),
            }
        };
        self.properties().map(summarise).collect()
    }
}
