//! The truncated higher-order SVD of one run, a tensor `[i, j, (layer,) property, time]`.
//!
//! A mode's factor holds the leading eigenvectors of the Gram matrix of its unfolding. The Gram
//! matrices are summed in f64 over small blocks, so the scaled tensor never exists as a whole.

mod atoms;
mod projector;

use std::ops::Range;

use faer::{Mat, MatRef};
use rayon::prelude::*;

use super::scaling::Scale;
use super::scatter::Spans;
use super::segment::Segment;
use super::{Inactive, Settings};
use crate::linalg::{Eigen, add_gram};
use crate::{Error, Progress, Result};

/// The numbers in a block that is converted to f64 at once; it stays in the second-level cache.
const BLOCK: usize = 1 << 15;
/// The fewest rows of a block, below which a matrix product is inefficient.
const LEAST_ROWS: usize = 256;
/// A Gram matrix is summed in at most this many parts, each on one thread.
const PARTS: usize = 16;
/// The numbers in all parts of a Gram matrix together, unless two parts have more.
const PARTIAL_GRAMS: usize = 1 << 22;
/// The longest mode that is decomposed: its Gram matrix takes 512 MB.
const LONGEST_MODE: usize = 8192;

/// A segment, seen as a scaled tensor.
pub(super) struct Tensor<'a> {
    pub(super) segment: &'a Segment<'a>,
    pub(super) scales: &'a [Scale],
    pub(super) inactive: Inactive,
}

/// The orthonormal factors of a tensor.
pub(super) struct Factors {
    /// One for each axis of the grid; none where it keeps full rank, which changes nothing.
    pub(super) space: Vec<Option<Mat<f64>>>,
    pub(super) time: Mat<f64>,
    /// The scaled value of each property in the inactive cells.
    backgrounds: Vec<f64>,
    /// The tensor's squared norm.
    energy: f64,
    /// The part of it that the time factor leaves out.
    lost_in_time: f64,
}

impl Tensor<'_> {
    /// The leading left singular vectors of each unfolding.
    pub(super) fn factors(&self, settings: &Settings, progress: &Progress) -> Result<Factors> {
        let shape = self.segment.grid().shape();
        let progress = progress.part(1.0 / (shape.len() + 1) as f64);
        let axis_gram = |axis: usize| match settings.ranks.as_ref().map(|ranks| ranks[axis]) {
            Some(rank) if rank >= shape[axis] => progress.advance(1.0).map(|()| None),
            None if shape[axis] > LONGEST_MODE => progress.advance(1.0).map(|()| None),
            _ => self.axis_gram(axis, &progress).map(Some),
        };
        // Sums share all threads, but an eigendecomposition takes one: those run side by side.
        let time = self.time_gram(&progress)?;
        let space: Vec<_> = (0..shape.len()).map(axis_gram).collect::<Result<_>>()?;
        let decompose = |gram: Mat<f64>| Eigen::of_gram(gram.as_ref());
        let space = space.into_par_iter().map(|gram| gram.map(decompose).transpose());
        let (space, time) = rayon::join(|| space.collect::<Result<Vec<_>>>(), || decompose(time));
        let (space, time) = (space?, time?);

        let energy: f64 = time.values.iter().sum();
        let ranks = match &settings.ranks {
            Some(ranks) => [&ranks[..shape.len()], &ranks[ranks.len() - 1..]].concat(),
            None => {
                let by_energy = 1.0 - settings.energy.unwrap_or(1.0);
                let share = settings.tolerance.map_or(by_energy, |tolerance| tolerance.powi(2));
                let modes = space.iter().map(Option::as_ref).chain([Some(&time)]);
                let spectra: Vec<_> =
                    modes.map(|mode| mode.map_or(&[][..], |m| &m.values)).collect();
                least_ranks(&spectra, share * energy)
            }
        };
        let leading = |mode: &Eigen, rank| mode.vectors.subcols(0, rank).to_owned();
        let truncated = |(mode, &rank): (Option<Eigen>, _)| {
            mode.filter(|mode| rank < mode.values.len()).map(|mode| leading(&mode, rank))
        };
        let depth = ranks[shape.len()].min(self.segment.steps());
        Ok(Factors {
            space: space.into_iter().zip(&ranks).map(truncated).collect(),
            time: leading(&time, depth),
            backgrounds: (0..self.scales.len()).map(|p| self.background(p)).collect(),
            energy,
            lost_in_time: time.values[depth..].iter().sum(),
        })
    }

    /// The scaled value of a property in the inactive cells.
    fn background(&self, property: usize) -> f64 {
        match self.inactive {
            Inactive::Mask => 0.0,
            Inactive::Zeros => self.scales[property].apply(0.0),
        }
    }

    fn time_gram(&self, progress: &Progress) -> Result<Mat<f64>> {
        let (grid, steps) = (self.segment.grid(), self.segment.steps());
        let (cells, rows) = (grid.active_cells(), block_rows(steps));
        let per_property = cells.div_ceil(rows);
        let blocks = self.scales.len() * per_property;
        let mut gram = sum_gram("time", steps, blocks, &|part, gram| {
            let mut block = Mat::new();
            for index in part {
                let (property, first) = (index / per_property, index % per_property * rows);
                let planes = (0..steps).map(|step| &self.segment.plane(step, property)[first..]);
                load(&mut block, (rows.min(cells - first), steps), planes, self.scales[property]);
                add_gram(gram.as_mut(), block.as_ref());
                progress.advance(1.0 / blocks as f64)?;
            }
            Ok(())
        })?;
        let background: f64 = (0..self.scales.len()).map(|p| self.background(p).powi(2)).sum();
        let inactive = background * (grid.cells() - grid.active_cells()) as f64;
        faer::zip!(&mut gram).for_each(|faer::unzip!(value)| *value += inactive);
        Ok(gram)
    }

    fn axis_gram(&self, axis: usize, progress: &Progress) -> Result<Mat<f64>> {
        let (grid, steps) = (self.segment.grid(), self.segment.steps());
        let size = grid.shape()[axis];
        let fibres = grid.cells() / size;
        // A block has a row for each fibre along the axis, in several steps of one property.
        let stacked = LEAST_ROWS.div_ceil(fibres).min(steps);
        let (rows, blocks) = (stacked * fibres, steps.div_ceil(stacked));
        let inner: usize = grid.shape()[axis + 1..].iter().product();
        // It is stored so that neighbouring cells stay neighbours.
        let (row_stride, column_stride) = if inner == 1 { (size, 1) } else { (1, rows) };
        let place = |index: usize| {
            let (line, within) = (index / inner, index % inner);
            line % size * column_stride + (line / size * inner + within) * row_stride
        };
        let stretches = Spans::new(grid.spans().flatten().map(place).map(|at| at..at + 1));
        let share = 1.0 / (blocks * self.scales.len()) as f64;
        sum_gram(["i", "j", "layer"][axis], size, blocks, &|part, gram| {
            // A matrix is aligned to cache lines, as a vector is not.
            let mut block = Mat::zeros(rows * size, 1);
            let block = block.col_as_slice_mut(0);
            for (property, &scale) in self.scales.iter().enumerate() {
                block.fill(self.background(property));
                for first in part.clone().map(|index| index * stacked) {
                    let count = stacked.min(steps - first);
                    for step in 0..count {
                        let from = self.segment.plane(first + step, property);
                        let to = &mut block[step * fibres * row_stride..];
                        stretches.fill(to, from, scale.applier());
                    }
                    let block = match inner {
                        1 => MatRef::from_row_major_slice(block, rows, size),
                        _ => MatRef::from_column_major_slice(block, rows, size),
                    };
                    add_gram(gram.as_mut(), block.subrows(0, count * fibres));
                    progress.advance(share)?;
                }
            }
            Ok(())
        })
    }
}

/// The cells in a block of every step.
fn block_rows(steps: usize) -> usize {
    (BLOCK / steps).max(LEAST_ROWS).next_multiple_of(32)
}

/// Gives `block` a shape, and fills each of its columns from the start of a plane, scaled.
fn load<'a>(
    block: &mut Mat<f64>,
    (rows, steps): (usize, usize),
    planes: impl Iterator<Item = &'a [f32]>,
    scale: Scale,
) {
    block.resize_with(rows, steps, |_, _| 0.0);
    let whole = Spans::new(std::iter::once(0..rows));
    for (step, plane) in planes.enumerate() {
        whole.fill(block.col_as_slice_mut(step), plane, scale.applier());
    }
}

/// Adds a range of blocks to a Gram matrix.
type AddBlocks<'a> = dyn Fn(Range<usize>, &mut Mat<f64>) -> Result<()> + Sync + 'a;

/// Sums a mode's Gram matrix over its blocks, in parallel but in a fixed order.
fn sum_gram(mode: &str, size: usize, blocks: usize, add: &AddBlocks) -> Result<Mat<f64>> {
    fn sum(size: usize, blocks: Range<usize>, parts: usize, add: &AddBlocks) -> Result<Mat<f64>> {
        if parts == 1 || blocks.len() < 6 {
            let mut gram = Mat::zeros(size, size);
            return add(blocks, &mut gram).map(|()| gram);
        }
        let middle = blocks.start.midpoint(blocks.end);
        let (left, right) = rayon::join(
            || sum(size, blocks.start..middle, parts / 2, add),
            || sum(size, middle..blocks.end, parts / 2, add),
        );
        let mut gram = left?;
        gram += right?;
        Ok(gram)
    }
    if size > LONGEST_MODE {
        let mend = if mode == "time" { "lower train_fraction" } else { "give it full rank" };
        return Err(Error::TooLarge(format!(
            "the {mode} mode has the size {size}, and at most {LONGEST_MODE} can be decomposed; {mend}"
        )));
    }
    // Each part holds a matrix of its own, so large ones are summed in fewer.
    sum(size, 0..blocks, (PARTIAL_GRAMS / (size * size)).clamp(2, PARTS), add)
}

/// The ranks of least sum whose discarded eigenvalues, over all modes, come to at most `budget`.
/// That sum bounds the squared error of a truncated HOSVD.
fn least_ranks(spectra: &[&[f64]], mut budget: f64) -> Vec<usize> {
    let mut ranks: Vec<usize> = spectra.iter().map(|spectrum| spectrum.len()).collect();
    loop {
        let reducible = (0..ranks.len()).filter(|&mode| ranks[mode] > 1);
        let last = reducible.map(|mode| (spectra[mode][ranks[mode] - 1], mode));
        match last.min_by(|a, b| a.0.total_cmp(&b.0)) {
            Some((value, mode)) if value <= budget => {
                budget -= value;
                ranks[mode] -= 1;
            }
            _ => return ranks,
        }
    }
}

#[cfg(test)]
mod tests;
