//! Where the cells are on the map.

use serde::{Deserialize, Serialize};

use super::Stored;
use crate::field::Site;
use crate::smoother::{Point, Points, VariableId};

/// The two coordinates of each active cell. Their unit is the grid's *radius*, which is the cells'
/// root mean square distance from their centre. Depth is left out: layers are thin, and how much
/// they have in common shows in their behaviour.
#[derive(Debug, Clone, Serialize, Deserialize)]
#[serde(transparent)]
pub(crate) struct Places(Stored<f32>);

impl Places {
    /// Places the cells by their coordinates, or by their indices where the site has no geometry.
    pub(crate) fn new(site: &Site) -> Self {
        let count = site.grid().active_cells();
        let places: Vec<[f64; 2]> = (0..count).map(|cell| coordinates(site, cell)).collect();
        let centre =
            [0, 1].map(|axis| places.iter().map(|place| place[axis]).sum::<f64>() / count as f64);
        let squares = places.iter().map(|[x, y]| (x - centre[0]).powi(2) + (y - centre[1]).powi(2));
        let radius = (squares.sum::<f64>() / count as f64).sqrt().max(f64::MIN_POSITIVE);
        Self(Stored::from_fn(2, count, |axis, cell| {
            ((places[cell][axis] - centre[axis]) / radius) as f32
        }))
    }

    /// Returns one coordinate of the cell at this position.
    pub(crate) fn along(&self, position: usize, axis: usize) -> f32 {
        self.0.column(position)[axis]
    }

    /// Returns the centre of the cells at these positions.
    pub(crate) fn centre(&self, positions: &[usize]) -> [f32; 2] {
        [0, 1].map(|axis| {
            let sum: f64 = positions.iter().map(|&cell| f64::from(self.along(cell, axis))).sum();
            (sum / positions.len() as f64) as f32
        })
    }

    /// Returns the point of a property's mean over some cells, at the time of the answer.
    pub(crate) fn point(&self, property: usize, positions: &[usize]) -> Point {
        Point { variable: VariableId(property), place: self.centre(positions), lag: 0.0 }
    }

    /// Returns the point of a property in each of some cells.
    pub(crate) fn points(&self, property: usize, positions: impl Iterator<Item = usize>) -> Points {
        positions.map(|position| self.point(property, &[position])).collect()
    }

    pub(crate) fn bytes(&self) -> usize {
        self.0.bytes()
    }
}

fn coordinates(site: &Site, position: usize) -> [f64; 2] {
    match site.geometry() {
        Some(geometry) => [0, 1].map(|axis| geometry.centre(position)[axis]),
        None => {
            let cell = site.grid().active_cell(position);
            [cell.i as f64, cell.j as f64]
        }
    }
}
