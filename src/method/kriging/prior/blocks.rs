//! Weighted means over many cells, such as a region's pressure.
//!
//! The errors of cells go together, so a mean `w' x` has the variance
//!
//! ```text
//! w' (C_xx - C_xy S^-1 C_yx) w
//! ```
//!
//! `C_xx` would be as large as the square of the grid. The taper hardly changes among neighbours,
//! so they are gathered into blocks, and `x` holds the blocks' means.

use serde::{Deserialize, Serialize};

use super::{Basis, Places, Prior, Stored};
use crate::smoother::{Points, Targets};

/// With so many, a block is about a fifth of the grid's radius wide.
const BLOCKS: usize = 128;

/// A cell in a mean.
#[derive(Debug, Clone, Copy)]
pub(crate) struct WeightedCell {
    pub(crate) position: usize,
    /// This is positive.
    pub(crate) weight: f32,
}

/// A property's mean over some zones together, and then over each.
#[derive(Debug, Clone, Serialize, Deserialize)]
pub(crate) struct Blocks {
    pub(crate) property: usize,
    /// A matrix of blocks by maps.
    loadings: Stored<f32>,
    points: Points,
    /// A matrix of means by blocks.
    weights: Stored<f32>,
}

struct Block<'a> {
    zone: usize,
    cells: &'a [WeightedCell],
    weight: f64,
}

impl Blocks {
    /// Takes at least one zone, of which none is empty.
    pub(crate) fn new(
        basis: &Basis,
        places: &Places,
        property: usize,
        mut zones: Vec<Vec<WeightedCell>>,
    ) -> Self {
        let blocks_in_a_zone = (BLOCKS / zones.len()).max(1);
        // The first total is that of all zones together.
        let mut totals = vec![0.0; 1 + zones.len()];
        let mut blocks = Vec::new();
        for (zone, cells) in zones.iter_mut().enumerate() {
            for cells in bisect(places, cells, blocks_in_a_zone) {
                let weight = cells.iter().map(|cell| f64::from(cell.weight)).sum();
                totals[0] += weight;
                totals[1 + zone] += weight;
                blocks.push(Block { zone, cells, weight });
            }
        }
        let maps = basis.maps(property);
        let loadings = Stored::from_fn(blocks.len(), maps.ncols(), |block, map| {
            blocks[block].mean_of(maps.col(map))
        });
        let weights = Stored::from_fn(totals.len(), blocks.len(), |mean, block| {
            let is_within = mean == 0 || mean == 1 + blocks[block].zone;
            if is_within { (blocks[block].weight / totals[mean]) as f32 } else { 0.0 }
        });
        let points = blocks.iter().map(|block| places.point(property, &block.positions()));
        Self { property, loadings, points: points.collect(), weights }
    }

    /// Returns the means as targets.
    pub(crate) fn targets(&self) -> Targets<'_> {
        let blocks = Prior::cell_targets(self.property, self.loadings.view(), &self.points);
        Targets { sums: Some(self.weights.view()), ..blocks }
    }
}

impl Block<'_> {
    fn mean_of(&self, map: faer::ColRef<f32>) -> f32 {
        let terms =
            self.cells.iter().map(|cell| f64::from(cell.weight) * f64::from(map[cell.position]));
        (terms.sum::<f64>() / self.weight) as f32
    }

    fn positions(&self) -> Vec<usize> {
        self.cells.iter().map(|cell| cell.position).collect()
    }
}

/// Returns at most `count` blocks of about equally many cells, by halving across the longer side.
fn bisect<'a>(
    places: &Places,
    cells: &'a mut [WeightedCell],
    count: usize,
) -> Vec<&'a [WeightedCell]> {
    if count == 1 || cells.len() == 1 {
        cells.sort_unstable_by_key(|cell| cell.position);
        return vec![cells];
    }
    let axis = usize::from(extent(places, cells, 1) > extent(places, cells, 0));
    let middle = cells.len() / 2;
    cells.select_nth_unstable_by(middle, |a, b| {
        places.along(a.position, axis).total_cmp(&places.along(b.position, axis))
    });
    let (near, far) = cells.split_at_mut(middle);
    [bisect(places, near, count / 2), bisect(places, far, count - count / 2)].concat()
}

fn extent(places: &Places, cells: &[WeightedCell], axis: usize) -> f32 {
    let coordinates = cells.iter().map(|cell| places.along(cell.position, axis));
    coordinates.clone().fold(f32::MIN, f32::max) - coordinates.fold(f32::MAX, f32::min)
}
