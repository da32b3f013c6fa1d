//! What some cells' means are a linear function of, kept small.
//!
//! A single reconstruction waits on memory, not on arithmetic, so the gain is held in 16 bits. Its
//! columns multiply whitened readings, of about 1, so rounding moves a cell by some 1e-5 of its
//! prior deviation.

use faer::{Mat, MatMut, MatRef};

use crate::method::linalg::{multiply_add, vectorized};

/// Past this many snapshots it pays to widen the gain and use a matrix product.
const FEW: usize = 3;
/// Adding this rounds a small number, and leaves it in the low bits of the sum.
const ROUNDER: f32 = 12_582_912.0;

/// The columns of the gain and then those of the trend, and the variance, in some cells.
#[derive(Debug, Clone)]
pub(super) struct Tile {
    /// One column after another, each in its own `steps`.
    gain: Vec<i16>,
    steps: Vec<f32>,
    trend: Mat<f32>,
    pub(super) variances: Vec<f32>,
}

impl Tile {
    pub(super) fn new(gain: &Mat<f32>, trend: Mat<f32>, variances: Vec<f32>) -> Self {
        let (mut rounded, mut steps) =
            (Vec::with_capacity(gain.nrows() * gain.ncols()), Vec::new());
        for column in (0..gain.ncols()).map(|column| gain.col_as_slice(column)) {
            vectorized(
                #[inline(always)]
                || {
                    // Magnitudes are ordered as their bits are.
                    let peak = column.iter().map(|value| value.abs().to_bits()).fold(0, u32::max);
                    let step = f32::from_bits(peak).max(1e-20) / f32::from(i16::MAX);
                    let factor = step.recip();
                    rounded.extend(
                        column.iter().map(|value| (value * factor + ROUNDER).to_bits() as i16),
                    );
                    steps.push(step);
                },
            );
        }
        Self { gain: rounded, steps, trend, variances }
    }

    /// The bytes that a cell takes.
    pub(super) fn cell_bytes(gauges: usize, trends: usize) -> usize {
        gauges * size_of::<i16>() + (trends + 1) * size_of::<f32>()
    }

    /// Adds its columns times `weights` to `sums`, whose columns are contiguous.
    pub(super) fn add_to(&self, mut sums: MatMut<f32>, weights: MatRef<f32>) {
        let (cells, gauges) = (self.variances.len(), self.steps.len());
        let (weights, of_trend) = weights.split_at_row(gauges);
        multiply_add(sums.as_mut(), self.trend.as_ref(), of_trend);
        let weights = Mat::from_fn(gauges, sums.ncols(), |row, column| {
            weights[(row, column)] * self.steps[row]
        });
        if sums.ncols() > FEW {
            let gain: Vec<f32> = vectorized(
                #[inline(always)]
                || self.gain.iter().map(|&value| value.into()).collect(),
            );
            let gain = MatRef::from_column_major_slice(&gain, cells, gauges);
            return multiply_add(sums, gain, weights.as_ref());
        }
        for (column, sums) in sums.col_iter_mut().enumerate() {
            let sums = sums.try_as_col_major_mut().expect("columns are contiguous").as_slice_mut();
            add_columns(sums, &self.gain, weights.col_as_slice(column));
        }
    }
}

/// Four columns at a time, so that the sums are read and written a quarter as often.
fn add_columns(sums: &mut [f32], columns: &[i16], weights: &[f32]) {
    vectorized(
        #[inline(always)]
        || {
            let (cells, (fours, rest)) = (sums.len(), weights.as_chunks());
            let (blocks, others) = columns.split_at(4 * fours.len() * cells);
            for (&[a, b, c, d], block) in fours.iter().zip(blocks.chunks_exact(4 * cells)) {
                let [p, q, r, s] = [0, 1, 2, 3].map(|column| &block[column * cells..][..cells]);
                for ((((sum, &p), &q), &r), &s) in sums.iter_mut().zip(p).zip(q).zip(r).zip(s) {
                    *sum += (a * f32::from(p) + b * f32::from(q))
                        + (c * f32::from(r) + d * f32::from(s));
                }
            }
            for (weight, column) in rest.iter().zip(others.chunks_exact(cells)) {
                sums.iter_mut()
                    .zip(column)
                    .for_each(|(sum, &value)| *sum += weight * f32::from(value));
            }
        },
    );
}
