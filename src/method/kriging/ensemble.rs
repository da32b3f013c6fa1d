//! The runs, as samples of the prior.
//!
//! At a time `t`, each run gives a column `z(t)`: its state, what its wells show, and what each
//! observation would have read. Every covariance is `A A'` for a matrix `A` of *anomalies*, such as
//!
//! ```text
//! A(t) = [z_1(t) - m(t), ..., z_N(t) - m(t)] / sqrt(N - 1)
//! ```
//!
//! for `N` runs with the mean `m` (Evensen 2003).

use std::ops::Range;

use faer::{Mat, MatRef};
use serde::{Deserialize, Serialize};

use super::basis::RESOLUTION;
use super::matrix::{evenly, middles, side_by_side};
use super::observation::Observations;
use super::trajectories::{Of, Trajectories, fade, locate};

/// With half as many, the error in pressure is a tenth larger; more gain little.
const EPOCHS: usize = 12;
/// Few runs are pooled over more times than there are epochs, up to this many anomalies.
const POOLED_COLUMNS: usize = 1024;
/// The times at which the mean is sampled to show how it changes over a stretch of time.
const TIMES: usize = 9;
/// Trial forecasts are made within this last share of the trained time, where the field is most
/// like its future.
const HINDSIGHT: f64 = 0.25;

#[derive(Debug, Clone, Serialize, Deserialize)]
pub(super) struct Ensemble {
    /// Coefficients on the basis.
    pub(super) states: Trajectories,
    /// The wells' quantities; it has no rows where the runs have no series.
    pub(super) series: Trajectories,
}

impl Ensemble {
    /// That of some runs, up to a time.
    pub(super) fn select(&self, runs: &[usize], until: f64) -> Self {
        Self { states: self.states.select(runs, until), series: self.series.select(runs, until) }
    }

    pub(super) fn runs(&self) -> usize {
        self.states.of(Of::Runs).len()
    }

    /// The rows of `z` before the observations.
    pub(super) fn size(&self) -> usize {
        self.states.rows() + self.series.rows()
    }

    /// The rows of `z` that are the wells'.
    pub(super) fn wells(&self) -> Range<usize> {
        self.states.rows()..self.size()
    }

    /// Whether the runs are too few or too alike to show how another might differ.
    pub(super) fn is_small(&self) -> bool {
        let mean = &self.states.of(Of::Mean)[0];
        let differs = |(a, b): (&f32, &f32)| f64::from(a - b).powi(2) > RESOLUTION;
        let runs = self.states.of(Of::Runs);
        runs.len() < 3 || !runs.iter().any(|run| run.values.iter().zip(&mean.values).any(differs))
    }

    /// `z(time)`, a column for each run or one for their mean.
    pub(super) fn at(&self, time: f64, which: Of, observations: &Observations) -> Mat<f64> {
        let mut z = Mat::zeros(self.size() + observations.len(), self.states.of(which).len());
        for (part, first) in [(&self.states, 0), (&self.series, self.states.rows())] {
            for (knot, share) in part.locate(time) {
                for (column, run) in part.of(which).iter().enumerate() {
                    let pairs =
                        z.col_as_slice_mut(column)[first..].iter_mut().zip(run.column(knot));
                    pairs.for_each(|(sum, &value)| *sum += share * f64::from(value));
                }
            }
        }
        let parts = [&self.states, &self.series];
        observations.predict(parts, time, which, z.get_mut(self.size().., ..));
        z
    }

    /// `A(time)`.
    pub(super) fn anomalies(&self, time: f64, observations: &Observations) -> Mat<f64> {
        centre(self.at(time, Of::Runs, observations).as_ref(), self.runs() - 1).1
    }

    /// `B`: the anomalies of many times, side by side.
    pub(super) fn pooled(&self, observations: &Observations) -> Mat<f64> {
        let knots = &self.states.times;
        // A history's windows span many times already.
        let columns = if observations.of_series() { 0 } else { POOLED_COLUMNS };
        let times = middles(knots.len(), EPOCHS.max(columns / self.runs()));
        let parts = Vec::from_iter(times.map(|knot| self.anomalies(knots[knot], observations)));
        side_by_side(&parts, (parts.len() as f64).sqrt().recip())
    }

    /// Stretches of the trained time with equally many knots, as their times from first to last.
    pub(super) fn epochs(&self) -> Vec<[f64; TIMES]> {
        let knots = &self.states.times;
        let count = EPOCHS.min(knots.len());
        let time = |epoch: usize, step: usize| {
            let done = (epoch as f64 + step as f64 / (TIMES - 1) as f64) / count as f64;
            let index = (done * knots.len() as f64 - 0.5).max(0.0);
            let [before, after] =
                [0, 1].map(|up| knots[(index as usize + up).min(knots.len() - 1)]);
            before + index.fract() * (after - before)
        };
        (0..count).map(|epoch| std::array::from_fn(|step| time(epoch, step))).collect()
    }

    /// One more, from the end of the trained time to the horizon.
    pub(super) fn future(&self) -> [f64; TIMES] {
        let (end, horizon) = (self.states.end(), self.states.horizon());
        std::array::from_fn(|step| end + (horizon - end) * step as f64 / (TIMES - 1) as f64)
    }

    /// The average of the mean over some times, and its anomalies about that average.
    pub(super) fn trend(&self, times: &[f64], observations: &Observations) -> (Vec<f64>, Mat<f64>) {
        let means = times.iter().map(|&time| self.at(time, Of::Mean, observations));
        centre(side_by_side(&Vec::from_iter(means), 1.0).as_ref(), times.len())
    }

    /// The anomalies of the mean over all of the trained time.
    pub(super) fn whole_trend(&self, observations: &Observations) -> Mat<f64> {
        let knots = &self.states.times;
        let times = evenly(knots.len(), EPOCHS * TIMES).map(|knot| knots[knot]);
        self.trend(&Vec::from_iter(times), observations).1
    }

    /// What carrying on the mean's trend would have missed late in the trained time, as anomalies.
    pub(super) fn hindcast_errors(&self, observations: &Observations) -> Mat<f64> {
        let (knots, end) = (&self.states.times, self.states.end());
        let late = knots.partition_point(|&time| time < end - HINDSIGHT * (end - knots[0]));
        let late = late.min(knots.len().saturating_sub(2));
        let mean = |knot: usize| self.at(knots[knot], Of::Mean, observations);
        let tried: Vec<_> = evenly(knots.len() - late, TIMES).map(|knot| late + knot).collect();
        let means: Vec<_> = tried.iter().map(|&knot| mean(knot)).collect();
        let mut errors = Vec::new();
        for (index, &origin) in tried.iter().enumerate() {
            let before = origin.saturating_sub(1);
            let step = &means[index] - mean(before);
            for (truth, &knot) in means.iter().zip(&tried).skip(index + 1) {
                let [_, (_, steps)] =
                    locate(&knots[..=origin], fade(&knots[..=origin], knots[knot]));
                errors.push(truth - &means[index] - &step * (steps - 1.0));
            }
        }
        match errors.len() {
            0 => Mat::zeros(means[0].nrows(), 1),
            count => side_by_side(&errors, (count as f64).sqrt().recip()),
        }
    }
}

/// The mean of the columns, and the columns less it over the root of their degrees of `freedom`.
fn centre(columns: MatRef<f64>, freedom: usize) -> (Vec<f64>, Mat<f64>) {
    let (rows, count) = columns.shape();
    let mean: Vec<f64> = (0..rows).map(|row| columns.row(row).sum() / count as f64).collect();
    let factor = (freedom.max(1) as f64).sqrt().recip();
    let anomalies = Mat::from_fn(rows, count, |row, at| (columns[(row, at)] - mean[row]) * factor);
    (mean, anomalies)
}
