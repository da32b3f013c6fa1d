//! A run as its own files give it.

use jiff::civil::DateTime;

use super::statics::Statics;
use super::summary::RunSummary;
use super::wells::Found;
use crate::Result;
use crate::field::{Grid, Property};

pub(super) struct LoadedRun {
    pub name: String,
    /// The file and group that it came from, which tell runs of one name apart.
    pub source: String,
    pub grid: Grid,
    /// In the standard order. A unit is none where the file states none.
    pub properties: Vec<Property>,
    pub times: Vec<f64>,
    /// Whether the times are days, and not the steps' indices.
    pub is_timed: bool,
    /// The moment of time 0.
    pub origin: Option<DateTime>,
    /// By step, property and active cell.
    pub values: Vec<f32>,
    pub wells: Vec<Found>,
    /// On the same time axis.
    pub summary: Option<RunSummary>,
    pub statics: Statics,
}

impl LoadedRun {
    /// A property's values at each step.
    pub(super) fn planes(&self, property: usize) -> impl Iterator<Item = &[f32]> {
        let planes = self.values.chunks_exact(self.grid.active_cells());
        planes.skip(property).step_by(self.properties.len())
    }

    pub(super) fn property(&self, name: &str) -> Option<usize> {
        self.properties.iter().position(|property| property.name == name)
    }

    pub(super) fn keep_steps(&mut self, keep: &[bool]) {
        let entries = self.properties.len() * self.grid.active_cells();
        keep_blocks(&mut self.values, entries, keep);
        keep_blocks(&mut self.times, 1, keep);
    }

    pub(super) fn keep_properties(&mut self, keep: &[bool]) {
        keep_blocks(&mut self.values, self.grid.active_cells(), keep);
        let mut keep = keep.iter();
        self.properties.retain(|_| keep.next() == Some(&true));
    }

    /// Makes inactive the cells that are false in `mask`, which covers the whole grid.
    pub(super) fn keep_cells(&mut self, mask: &[bool]) -> Result<()> {
        let keep: Vec<bool> =
            self.grid.active().iter().map(|&index| mask[index as usize]).collect();
        let both: Vec<bool> = self.mask().iter().zip(mask).map(|(&a, &b)| a && b).collect();
        self.grid = Grid::new(self.grid.shape(), &both)?;
        keep_blocks(&mut self.values, 1, &keep);
        Ok(())
    }

    /// Which of all cells are active.
    pub(super) fn mask(&self) -> Vec<bool> {
        let mut mask = vec![false; self.grid.cells()];
        self.grid.spans().for_each(|span| mask[span].fill(true));
        mask
    }
}

/// Keeps the blocks of `size` values for which the repeating pattern is true, in place.
fn keep_blocks<T: Copy>(values: &mut Vec<T>, size: usize, pattern: &[bool]) {
    if !pattern.contains(&false) {
        return;
    }
    let stretches: Vec<_> =
        pattern.chunk_by(|a, b| a == b).map(|same| (same[0], same.len() * size)).collect();
    let (mut from, mut to) = (0, 0);
    for &(keep, length) in stretches.iter().cycle() {
        if from == values.len() {
            break;
        }
        if keep {
            values.copy_within(from..from + length, to);
            to += length;
        }
        from += length;
    }
    values.truncate(to);
    values.shrink_to_fit();
}
