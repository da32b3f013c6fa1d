//! What some cells' means are a linear function of, kept small.
//!
//! A single reconstruction waits on memory, not on arithmetic, so the gain is held in 16 bits and
//! in the order in which it is read. Its columns multiply whitened readings, of about 1, so
//! rounding moves a cell by some 1e-5 of its prior deviation.

use faer::{Mat, MatMut, MatRef};
use smallvec::SmallVec;

use crate::method::linalg::{multiply_add, vectorized};

/// The cells whose sums stay in registers together.
const STRIP: usize = 64;
/// Past this many snapshots it pays to widen the gain and use a matrix product.
const FEW: usize = 3;
/// Adding this rounds a small number, and leaves it in the low bits of the sum.
const ROUNDER: f32 = 12_582_912.0;
/// A column below this, on the scale of [0, 1], is left out: that of a gauge whose reading never
/// changed in training, or any in cells that never did.
const INERT: f32 = 1e-6;

/// The columns of the gain and then those of the trend, and the variance, in some cells.
#[derive(Debug, Clone)]
pub(super) struct Tile {
    /// For each strip of cells, its part of each kept column.
    gain: Vec<Piece>,
    /// The gauge of each kept column, and what 1 stands for in it.
    columns: Vec<(usize, f32)>,
    trend: Mat<f32>,
    pub(super) variances: Vec<f32>,
}

#[derive(Debug, Clone, Copy)]
#[repr(align(64))]
struct Piece([i16; STRIP]);

impl Tile {
    pub(super) fn new(gain: &Mat<f32>, trend: Mat<f32>, variances: Vec<f32>) -> Self {
        vectorized(
            #[inline(always)]
            || {
                let mut columns = Vec::with_capacity(gain.ncols());
                for gauge in 0..gain.ncols() {
                    // Magnitudes are ordered as their bits are.
                    let bits = gain.col_as_slice(gauge).iter().map(|value| value.abs().to_bits());
                    let peak = f32::from_bits(bits.fold(0, u32::max));
                    columns.extend((peak > INERT).then_some((gauge, peak / f32::from(i16::MAX))));
                }
                let mut pieces = Vec::with_capacity(gain.nrows().div_ceil(STRIP) * columns.len());
                for first in (0..gain.nrows()).step_by(STRIP) {
                    for &(gauge, step) in &columns {
                        let (mut piece, factor) = ([0; STRIP], step.recip());
                        for (to, value) in piece.iter_mut().zip(&gain.col_as_slice(gauge)[first..])
                        {
                            *to = (value * factor + ROUNDER).to_bits() as i16;
                        }
                        pieces.push(Piece(piece));
                    }
                }
                Self { gain: pieces, columns, trend, variances }
            },
        )
    }

    /// The most bytes that a cell takes.
    pub(super) fn cell_bytes(gauges: usize, trends: usize) -> usize {
        gauges * size_of::<i16>() + (trends + 1) * size_of::<f32>()
    }

    /// Adds its columns times `weights` to `sums`, whose columns are contiguous.
    pub(super) fn add_to(&self, mut sums: MatMut<f32>, weights: MatRef<f32>) {
        let (weights, of_trend) = weights.split_at_row(weights.nrows() - self.trend.ncols());
        multiply_add(sums.as_mut(), self.trend.as_ref(), of_trend);
        if self.columns.is_empty() {
            return;
        }
        let mut scaled =
            SmallVec::<[f32; 128]>::with_capacity(self.columns.len() * weights.ncols());
        for weights in weights.col_iter() {
            scaled.extend(self.columns.iter().map(|&(gauge, step)| weights[gauge] * step));
        }
        if sums.ncols() > FEW {
            let scaled = MatRef::from_column_major_slice(&scaled, self.columns.len(), sums.ncols());
            return self.add_to_many(sums, scaled);
        }
        for (sums, scaled) in sums.col_iter_mut().zip(scaled.chunks_exact(self.columns.len())) {
            let sums = sums.try_as_col_major_mut().expect("columns are contiguous").as_slice_mut();
            self.add_to_one(sums, scaled);
        }
    }

    fn add_to_one(&self, sums: &mut [f32], weights: &[f32]) {
        vectorized(
            #[inline(always)]
            || {
                for (sums, strip) in sums.chunks_mut(STRIP).zip(self.gain.chunks(weights.len())) {
                    let mut totals = [0.0; STRIP];
                    for (Piece(piece), &weight) in strip.iter().zip(weights) {
                        for (total, &value) in totals.iter_mut().zip(piece) {
                            *total += weight * f32::from(value);
                        }
                    }
                    sums.iter_mut().zip(totals).for_each(|(sum, total)| *sum += total);
                }
            },
        );
    }

    fn add_to_many(&self, sums: MatMut<f32>, weights: MatRef<f32>) {
        let columns = self.columns.len();
        let mut gain = Mat::zeros(sums.nrows().next_multiple_of(STRIP), columns);
        vectorized(
            #[inline(always)]
            || {
                for column in 0..columns {
                    let pieces = self.gain[column..].iter().step_by(columns);
                    let (strips, _) = gain.col_as_slice_mut(column).as_chunks_mut::<STRIP>();
                    for (strip, Piece(piece)) in strips.iter_mut().zip(pieces) {
                        strip.iter_mut().zip(*piece).for_each(|(to, from)| *to = f32::from(from));
                    }
                }
            },
        );
        let gain = gain.subrows(0, sums.nrows());
        multiply_add(sums, gain, weights);
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::method::kriging::matrix::single;
    use crate::method::synthetic::gaussian;

    #[test]
    fn a_tile_multiplies_as_its_matrices_do() {
        for (cells, snapshots) in [(1, 1), (64, 2), (150, 1), (150, 9)] {
            let mut gain = single(gaussian(cells, 7, 1).as_ref());
            gain.col_mut(2).fill(0.1 * INERT);
            let trend = single(gaussian(cells, 2, 2).as_ref());
            let weights = single(gaussian(9, snapshots, 3).as_ref());
            let expected = &gain * weights.subrows(0, 7) + &trend * weights.subrows(7, 2);
            let (tile, mut sums) =
                (Tile::new(&gain, trend, Vec::new()), Mat::zeros(cells, snapshots));
            tile.add_to(sums.as_mut(), weights.as_ref());
            assert_eq!(tile.columns.len(), 6);
            assert!((sums - expected).norm_max() < 1e-3);
        }
    }
}
