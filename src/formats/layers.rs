//! From a file's cells to the dataset's: reordering, picking a layer, and averaging by pore volume.

use std::collections::BTreeMap;

use super::options::Layers;
use crate::Result;
use crate::field::Grid;

/// A weighted mean of a file's values for each active cell of a grid.
pub(super) struct Projection {
    pub grid: Grid,
    /// The number of the file's layers.
    pub layers: usize,
    /// The first and last layer that each active cell is made of; empty where all layers are kept.
    pub reach: Vec<[usize; 2]>,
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
                "layers: there is no layer {layer}; the grid has the layers 0 to {}",
                depth - 1
            );
        }
        let is_kept =
            |index: usize| !matches!(layers, Layers::One(layer) if index % depth != layer);
        let term = |(place, cell): (usize, Option<(usize, f64)>)| {
            let (index, volume) = cell?;
            // Cells that all lack a pore volume count alike.
            let weight =
                if volume.is_normal() && volume > 0.0 { volume } else { f64::MIN_POSITIVE };
            is_kept(index).then_some((place, index, weight))
        };
        let mut terms: Vec<_> = cells.enumerate().filter_map(term).collect();

        let shape = if layers == Layers::All { &shape[..] } else { &shape[..2] };
        let mut mask = vec![false; shape.iter().product()];
        let column = if layers == Layers::All { 1 } else { depth };
        terms.iter().for_each(|&(_, index, _)| mask[index / column] = true);
        let grid = Grid::new(shape, &mask)?;
        let mut positions = vec![0u32; mask.len()];
        (0..)
            .zip(grid.active())
            .for_each(|(position, &index)| positions[index as usize] = position);
        let mut totals = vec![0.0; grid.active_cells()];
        let mut reach = vec![[depth, 0]; if layers == Layers::All { 0 } else { totals.len() }];
        for (_, index, weight) in &mut terms {
            let (position, layer) = (positions[*index / column] as usize, *index % depth);
            if let Some([first, last]) = reach.get_mut(position) {
                (*first, *last) = (layer.min(*first), layer.max(*last));
            }
            totals[position] += *weight;
            *index = position;
        }
        terms.iter_mut().for_each(|(_, position, weight)| *weight /= totals[*position]);
        Ok(Self { grid, layers: depth, reach, terms })
    }

    /// Each active cell's sum of the file's `amounts`, of which those not above 0 count as 0.
    pub(super) fn totals(&self, amounts: &[f32]) -> Vec<f32> {
        let mut totals = vec![0.0; self.grid.active_cells()];
        for &(place, position, _) in &self.terms {
            let amount = Some(amounts[place]).filter(|amount| amount.is_finite() && *amount > 0.0);
            totals[position] += f64::from(amount.unwrap_or(0.0));
        }
        totals.into_iter().map(|total| (total as f32).min(f32::MAX)).collect()
    }

    /// The one of the file's `labels` with most weight in each active cell, and whether some cell has several.
    pub(super) fn prevailing(&self, labels: &[i32]) -> (Vec<i32>, bool) {
        let mut own = vec![0; self.grid.active_cells()];
        self.terms.iter().for_each(|&(place, position, _)| own[position] = labels[place]);
        if self.terms.iter().all(|&(place, position, _)| own[position] == labels[place]) {
            return (own, false);
        }
        let mut weights = BTreeMap::new();
        for &(place, position, weight) in &self.terms {
            *weights.entry((position, labels[place])).or_insert(0.0) += weight;
        }
        let mut greatest = vec![f64::NEG_INFINITY; own.len()];
        for ((position, label), weight) in weights {
            if weight > greatest[position] {
                (greatest[position], own[position]) = (weight, label);
            }
        }
        (own, true)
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
