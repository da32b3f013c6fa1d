//! The classical baseline: proper orthogonal decomposition, with sensors by Q-DEIM.
//!
//! It starts from the training snapshots, and so owes nothing to the tensor dictionary.

use std::ops::Range;

use faer::{Mat, MatMut, MatRef};
use rayon::prelude::*;

use crate::field::{Gauge, Site};
use crate::linalg::{Eigen, add_gram, multiply, product};
use crate::method::scaling::Scale;
use crate::method::segment::Segment;
use crate::method::{PivotNorm, Readings, qr};
use crate::{Progress, Result};

/// More snapshots are thinned evenly, as the cost grows with their cube.
const MOST_SNAPSHOTS: usize = 1200;
/// Snapshots are f32, so a variance this far below the first is their rounding error.
const VANISHED: f64 = 1e-12;
/// The entries in one block of the snapshot matrix, and the threads that share its Gram matrix.
const BLOCK: usize = 512;
const PARTS: usize = 4;
/// Scaled readings are held within this, so that no field is NaN.
const FARTHEST: f64 = 1e9;

/// The leading principal components of the scaled training snapshots.
pub(super) struct Pod<'a> {
    site: &'a Site,
    scales: &'a [Scale],
    /// In physical units.
    mean: &'a [f32],
    /// Orthonormal: one mode after another.
    modes: Vec<f32>,
    /// The variance along each mode.
    variances: Vec<f64>,
}

/// Least squares on the leading modes, for one set of gauges.
pub(super) struct LeastSquares<'a> {
    pod: &'a Pod<'a>,
    gauges: &'a [Gauge],
    /// The pseudo-inverse of what the gauges read in the modes, row by row.
    inverse: Vec<Vec<f64>>,
}

/// The modes that are weighed in fitting this many readings: as many as can be fitted, and enough
/// beyond them to tell the harm that those left out do.
pub(super) fn modes_for(readings: usize) -> usize {
    2 * readings + 16
}

impl<'a> Pod<'a> {
    /// At most `count` modes of `segments` about their `mean`, by the method of snapshots.
    pub(super) fn new(
        site: &'a Site,
        scales: &'a [Scale],
        segments: &[Segment],
        mean: &'a [f32],
        count: usize,
        progress: &Progress,
    ) -> Result<Self> {
        let all = segments.iter().flat_map(|run| (0..run.steps()).map(move |step| (run, step)));
        let snapshots: Vec<_> = all.clone().step_by(all.count().div_ceil(MOST_SNAPSHOTS)).collect();
        let (cells, size) = (site.grid().active_cells(), snapshots.len());
        let of_property =
            |p| (0..cells).step_by(BLOCK).map(move |at| (p, at..cells.min(at + BLOCK)));
        let blocks: Vec<(usize, Range<usize>)> = (0..scales.len()).flat_map(of_property).collect();
        let load = |(property, positions): &(usize, Range<usize>)| {
            progress.advance(0.5 / blocks.len() as f64)?;
            let planes = snapshots.iter().map(|(run, step)| run.plane(*step, *property));
            let planes: Vec<&[f32]> = planes.map(|plane| &plane[positions.clone()]).collect();
            let (mean, range) =
                (&mean[property * cells + positions.start..], scales[*property].range());
            let centred =
                |at: usize, s: usize| (f64::from(planes[s][at]) - f64::from(mean[at])) / range;
            Ok(Mat::from_fn(positions.len(), size, centred))
        };

        let part = |blocks: &[(usize, Range<usize>)]| {
            let mut gram = Mat::zeros(size, size);
            blocks.iter().try_for_each(|b| load(b).map(|b| add_gram(gram.as_mut(), b.as_ref())))?;
            Ok(gram)
        };
        let parts = blocks.par_chunks(blocks.len().div_ceil(PARTS)).map(part);
        let parts: Vec<Mat<f64>> = parts.collect::<Result<_>>()?;
        let gram = parts.iter().fold(Mat::zeros(size, size), |sum: Mat<f64>, part| sum + part);
        let Eigen { values, vectors } = Eigen::of_gram(gram.as_ref())?;
        let rank = values.iter().take(count).take_while(|&&v| v > VANISHED * values[0]).count();

        let weights = Mat::from_fn(size, rank, |row, k| vectors[(row, k)] / values[k].sqrt());
        let mut modes = vec![0.0; site.entries() * rank];
        for block in &blocks {
            let rows = product(load(block)?.as_ref(), weights.as_ref());
            for (k, mode) in modes.chunks_exact_mut(site.entries()).enumerate() {
                let to = &mut mode[block.0 * cells..][block.1.clone()];
                to.iter_mut().zip(rows.col_as_slice(k)).for_each(|(to, &x)| *to = x as f32);
            }
        }
        let variances = values[..rank].iter().map(|value| value / size as f64).collect();
        Ok(Self { site, scales, mean, modes, variances })
    }

    fn leading(&self, count: usize) -> MatRef<'_, f32> {
        let (entries, count) = (self.site.entries(), count.min(self.variances.len()));
        MatRef::from_column_major_slice(&self.modes[..entries * count], entries, count)
    }

    /// Q-DEIM (Drmač and Gugercin, 2016): the pivots of the first `count` modes.
    pub(super) fn sensors(
        &self,
        admissible: &(dyn Fn(usize) -> bool + Sync),
        count: usize,
        progress: &Progress,
    ) -> Result<Vec<usize>> {
        let pivots = qr::rank(self.leading(count), admissible, count, PivotNorm::L2, progress)?;
        Ok(pivots.iter().map(|pivot| pivot.entry).collect())
    }

    /// Fits as many modes as give the least error on the training snapshots, given each gauge's
    /// noise. One mode for each reading, as in plain DEIM, blows up on noise and on wells.
    pub(super) fn fit(&'a self, gauges: &'a [Gauge], noise: &[f64]) -> LeastSquares<'a> {
        let cells = self.site.grid().active_cells();
        let read = |mode: &[f32]| gauges.iter().map(|gauge| gauge.read(mode, cells)).collect();
        let modes = self.modes.chunks_exact(self.site.entries()).take(modes_for(gauges.len()));
        let mut unexplained: Vec<Vec<f64>> = modes.map(read).collect();
        let count = unexplained.len();
        let variance =
            |(gauge, noise): (&Gauge, &f64)| (noise / self.scales[gauge.property].range()).powi(2);
        let noise = gauges.iter().zip(noise).map(variance);
        let variances: Vec<f64> = self.variances[..count].iter().copied().chain(noise).collect();
        let sizes: Vec<f64> = unexplained.iter().map(|column| dot(column, column)).collect();

        // Greville's recursion. Row k holds what each mode, then each reading, adds to coefficient k.
        let mut rows: Vec<Vec<f64>> = Vec::new();
        let (mut least, mut inverse) = (variances[..count].iter().sum(), Vec::new());
        for mode in 0..count.min(gauges.len()) {
            let new = std::mem::take(&mut unexplained[mode]);
            let size = dot(&new, &new);
            if size <= VANISHED * sizes[mode] {
                break;
            }
            let row = unexplained.iter().map(|column| dot(&new, column)).chain(new.iter().copied());
            let row: Vec<f64> = row.map(|value| value / size).collect();
            unexplained.iter_mut().zip(&row).for_each(|(column, &by)| subtract(column, by, &new));
            for earlier in &mut rows {
                let by = std::mem::take(&mut earlier[mode]);
                subtract(earlier, by, &row);
            }
            rows.push(row);
            let leaks =
                rows.iter().flat_map(|row| row.iter().zip(&variances).map(|(x, v)| x * x * v));
            let error: f64 = leaks.chain(variances[mode + 1..count].iter().copied()).sum();
            if error < least {
                (least, inverse) = (error, rows.iter().map(|row| row[count..].to_vec()).collect());
            }
        }
        LeastSquares { pod: self, gauges, inverse }
    }
}

impl LeastSquares<'_> {
    /// A snapshot in physical units for each set of readings, one after another.
    pub(super) fn snapshots(&self, readings: &[Readings], clip: bool) -> Vec<f32> {
        let Pod { site, scales, mean, .. } = *self.pod;
        let cells = site.grid().active_cells();
        let anomaly = |(gauge, value): (&Gauge, &f64)| {
            let scaled = (value - gauge.read(mean, cells)) / scales[gauge.property].range();
            scaled.clamp(-FARTHEST, FARTHEST)
        };
        let anomalies = |of: &Readings| self.gauges.iter().zip(&of.values).map(anomaly).collect();
        let anomalies: Vec<Vec<f64>> = readings.iter().map(anomalies).collect();
        let coefficient = |mode: usize, at: usize| dot(&self.inverse[mode], &anomalies[at]) as f32;
        let coefficients = Mat::from_fn(self.inverse.len(), readings.len(), coefficient);
        let mut values = vec![0.0; mean.len() * readings.len()];
        let to = MatMut::from_column_major_slice_mut(&mut values, mean.len(), readings.len());
        multiply(to, self.pod.leading(self.inverse.len()), coefficients.as_ref());

        let properties = mean.chunks_exact(cells).zip(scales).zip(site.properties()).cycle();
        for (plane, ((mean, scale), property)) in values.chunks_exact_mut(cells).zip(properties) {
            let full = property.full_saturation().filter(|_| clip);
            let (low, high) = full.map_or((f32::MIN, f32::MAX), |full| (0.0, full as f32));
            let range = (scale.range() as f32).min(f32::MAX);
            plane
                .iter_mut()
                .zip(mean)
                .for_each(|(x, mean)| *x = (mean + range * *x).clamp(low, high));
        }
        values
    }
}

fn dot(left: &[f64], right: &[f64]) -> f64 {
    left.iter().zip(right).map(|(a, b)| a * b).sum()
}

fn subtract(from: &mut [f64], times: f64, other: &[f64]) {
    from.iter_mut().zip(other).for_each(|(value, other)| *value -= times * other);
}
