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

use super::Prior;
use super::gaussian::Targets;
use super::localisation::{Point, Points};
use super::matrix::Stored;

/// A block is then about a fifth of the grid's radius wide.
const BLOCKS: usize = 128;

/// The position of a cell, and its weight, which is positive.
pub(super) type Weighted = (usize, f32);

/// A property's mean over some zones together, and then over each.
#[derive(Debug, Clone, Serialize, Deserialize)]
pub(super) struct Blocks {
    pub(super) property: usize,
    /// Blocks by maps.
    loadings: Stored<f32>,
    points: Points,
    /// Means by blocks.
    weights: Stored<f32>,
}

impl Blocks {
    /// There is at least one zone, and none is empty.
    pub(super) fn new(prior: &Prior, property: usize, mut zones: Vec<Vec<Weighted>>) -> Self {
        let (each, count) = ((BLOCKS / zones.len()).max(1), zones.len());
        let mut blocks = Vec::new();
        for (zone, cells) in zones.iter_mut().enumerate() {
            blocks.extend(bisect(prior, cells, each).into_iter().map(|cells| (zone, cells)));
        }
        let size = |cells: &[Weighted]| cells.iter().map(|cell| f64::from(cell.1)).sum::<f64>();
        let sizes: Vec<f64> = blocks.iter().map(|(_, cells)| size(cells)).collect();
        let mut totals = vec![0.0; 1 + count];
        for ((zone, _), size) in blocks.iter().zip(&sizes) {
            totals[0] += size;
            totals[1 + zone] += size;
        }
        let weight = |mean: usize, block: usize| {
            let within = mean == 0 || mean == 1 + blocks[block].0;
            if within { (sizes[block] / totals[mean]) as f32 } else { 0.0 }
        };
        let maps = prior.basis.maps(property);
        let loading = |block: usize, map: usize| {
            let term = |&(at, weight): &Weighted| f64::from(weight) * f64::from(maps[(at, map)]);
            (blocks[block].1.iter().map(term).sum::<f64>() / sizes[block]) as f32
        };
        let point = |(_, cells): &(usize, &[Weighted])| Point {
            kind: property,
            place: prior.place(&Vec::from_iter(cells.iter().map(|cell| cell.0))),
            lag: 0.0,
        };
        Self {
            property,
            loadings: Stored::from_fn(blocks.len(), maps.ncols(), loading),
            points: blocks.iter().map(point).collect(),
            weights: Stored::from_fn(totals.len(), blocks.len(), weight),
        }
    }

    pub(super) fn targets(&self, prior: &Prior, tile: Option<usize>) -> Targets<'_> {
        Targets {
            group: self.property,
            rows: prior.basis.span(self.property),
            loadings: Some(self.loadings.view()),
            points: &self.points,
            sums: Some(self.weights.view()),
            tile,
        }
    }
}

/// At most `count` blocks of about equally many cells, by halving across the longer side.
fn bisect<'a>(prior: &Prior, cells: &'a mut [Weighted], count: usize) -> Vec<&'a [Weighted]> {
    if count == 1 || cells.len() == 1 {
        cells.sort_unstable_by_key(|cell| cell.0);
        return vec![cells];
    }
    let along = |cell: &Weighted, axis: usize| prior.places.column(cell.0)[axis];
    let [width, height] = [0, 1].map(|axis| {
        let all = || cells.iter().map(|cell| along(cell, axis));
        all().fold(f32::MIN, f32::max) - all().fold(f32::MAX, f32::min)
    });
    let (axis, middle) = (usize::from(height > width), cells.len() / 2);
    cells.select_nth_unstable_by(middle, |a, b| along(a, axis).total_cmp(&along(b, axis)));
    let (near, far) = cells.split_at_mut(middle);
    [bisect(prior, near, count / 2), bisect(prior, far, count - count / 2)].concat()
}
