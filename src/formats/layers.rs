//! From a file's cells to the dataset's: reordering, picking a layer, and averaging by pore volume.

use super::options::Layers;
use crate::Result;
use crate::field::Grid;

/// A weighted mean of a file's values for each active cell of a grid.
pub(super) struct Projection {
    pub grid: Grid,
    /// `(place in the file's array, position on the grid, weight)`; each position's weights sum to 1.
    terms: Vec<(usize, usize, f64)>,
}

impl Projection {
    /// `cells` has, for each value of the file's arrays, its C-order index in `shape` and its pore
    /// volume; none if the value is of an inactive cell. Values may share an index.
    pub(super) fn new(
        shape: [usize; 3],
        cells: impl Iterator<Item = Option<(usize, f64)>>,
        layers: Layers,
    ) -> Result<Self> {
        let depth = shape[2];
        if let Layers::One(layer) = layers {
            ensure!(
                layer < depth,
                "layers: there is no layer {layer}; the grid has 0 to {}",
                depth - 1
            );
        }
        let target = |index: usize| match layers {
            Layers::All => Some(index),
            Layers::Average => Some(index / depth),
            Layers::One(layer) => (index % depth == layer).then_some(index / depth),
        };
        let term = |(place, cell): (usize, Option<(usize, f64)>)| {
            let (index, volume) = cell?;
            // Cells that all lack a pore volume count alike.
            let weight =
                if volume.is_normal() && volume > 0.0 { volume } else { f64::MIN_POSITIVE };
            Some((place, target(index)?, weight))
        };
        let mut terms: Vec<_> = cells.enumerate().filter_map(term).collect();

        let shape = if layers == Layers::All { &shape[..] } else { &shape[..2] };
        let mut mask = vec![false; shape.iter().product()];
        terms.iter().for_each(|&(_, index, _)| mask[index] = true);
        let grid = Grid::new(shape, &mask)?;
        let mut totals = vec![0.0; grid.active_cells()];
        for (_, target, weight) in &mut terms {
            *target = grid.active().partition_point(|&index| (index as usize) < *target);
            totals[*target] += *weight;
        }
        terms.iter_mut().for_each(|(_, position, weight)| *weight /= totals[*position]);
        Ok(Self { grid, terms })
    }

    /// Appends one of the file's arrays, as a value for each active cell.
    pub(super) fn append(&self, array: &[f32], to: &mut Vec<f32>) {
        let mut means = vec![0.0; self.grid.active_cells()];
        for &(place, position, weight) in &self.terms {
            means[position] += weight * f64::from(array[place]);
        }
        to.extend(means.iter().map(|&mean| mean as f32));
    }
}
