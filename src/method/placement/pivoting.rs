//! Householder QR of the dictionary, with the pivots chosen from outside.

use faer::Mat;
use rayon::prelude::*;

use crate::field::Gauge;
use crate::linalg::vectorized;
use crate::method::PivotNorm;
use crate::method::dictionary::Dictionary;

/// A residual this far below the largest at the start is rounding error.
const VANISHED: f64 = 1e-12;
/// The gauges that a thread takes at a time.
const BLOCK: usize = 256;

/// What the pivots so far leave unexplained of each gauge.
pub(super) struct Pivoting {
    /// Blocks of gauges by atoms; the first `done` columns are finished.
    blocks: Vec<Mat<f64>>,
    done: usize,
    norm: PivotNorm,
    scores: Vec<f64>,
    least: f64,
}

impl Pivoting {
    pub(super) fn new(
        dictionary: &Dictionary,
        gauges: &[Gauge],
        active_cells: usize,
        norm: PivotNorm,
    ) -> Self {
        let blocks =
            gauges.par_chunks(BLOCK).map(|gauges| dictionary.sensing(gauges, active_cells));
        let mut pivoting =
            Self { blocks: blocks.collect(), done: 0, norm, scores: Vec::new(), least: 0.0 };
        pivoting.reflect(&vec![0.0; dictionary.depth()], 0);
        pivoting.least = VANISHED * pivoting.scores.iter().copied().fold(0.0, f64::max);
        pivoting
    }

    /// The norm of a gauge's residual; 0 once that has vanished.
    pub(super) fn score(&self, gauge: usize) -> f64 {
        if self.scores[gauge] > self.least { self.scores[gauge] } else { 0.0 }
    }

    /// Makes a gauge the next pivot, unless nothing is left of it.
    pub(super) fn eliminate(&mut self, gauge: usize) {
        if self.score(gauge) > 0.0 {
            let residual = self.blocks[gauge / BLOCK].get(gauge % BLOCK, self.done..);
            let mut mirror: Vec<f64> = residual.iter().copied().collect();
            mirror[0] += if mirror[0] >= 0.0 { residual.norm_l2() } else { -residual.norm_l2() };
            let half_square = 0.5 * mirror.iter().map(|value| value * value).sum::<f64>();
            mirror.iter_mut().for_each(|value| *value /= half_square.sqrt());
            self.reflect(&mirror, 1);
        }
    }

    /// Applies `I - u u'`, finishes so many more columns, and scores what remains.
    fn reflect(&mut self, u: &[f64], finished: usize) {
        let (done, norm) = (self.done, self.norm);
        let reflect = |block: &mut Mat<f64>| {
            let (mut dots, mut sums) = (vec![0.0; block.nrows()], vec![0.0; block.nrows()]);
            vectorized(
                #[inline(always)]
                || {
                    for (atom, u) in u.iter().enumerate() {
                        let column = block.col_as_slice(done + atom);
                        dots.iter_mut().zip(column).for_each(|(dot, value)| *dot += u * value);
                    }
                    for (atom, u) in u.iter().enumerate().skip(finished) {
                        let column = block.col_as_slice_mut(done + atom).iter_mut();
                        for ((value, dot), sum) in column.zip(&dots).zip(&mut sums) {
                            *value -= u * dot;
                            *sum +=
                                if norm == PivotNorm::L1 { value.abs() } else { *value * *value };
                        }
                    }
                },
            );
            sums.into_iter()
                .map(move |sum: f64| if norm == PivotNorm::L1 { sum } else { sum.sqrt() })
        };
        self.scores = self.blocks.par_iter_mut().flat_map_iter(reflect).collect();
        self.done += finished;
    }
}
