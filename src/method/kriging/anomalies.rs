//! The runs as samples of the prior.
//!
//! At a time `t`, each run gives a column `z(t)`: its state, what its wells show, and what each
//! observation would have read if the answer were for `t`. This file makes the mean and the
//! anomalies of those columns, across the runs and across time.

use std::sync::Arc;

use faer::{Mat, MatRef};

use super::observe::Operator;
use super::prior::{Runs, Stored, Trajectories, fade, locate};
use super::spacing::{evenly, middles};
use crate::linalg::side_by_side;

/// The trained time is cut into so many epochs. With half as many, the error in pressure is a tenth
/// larger, and more gain little.
const EPOCHS: usize = 12;
/// Few runs are pooled over more times than there are epochs, up to this many anomalies.
const POOLED_COLUMNS: usize = 1024;
/// The mean is sampled at so many times to show how it changes within an epoch.
const TIMES: usize = 9;
/// Trial forecasts are made within this last share of the trained time, where the field is most
/// like its future.
const HINDSIGHT: f64 = 0.25;

/// A stretch of time, as some times from its first to its last.
#[derive(Debug, Clone, Copy)]
pub(crate) struct Epoch(pub(crate) [f64; TIMES]);

impl Epoch {
    pub(crate) fn instant(time: f64) -> Self {
        Self([time; TIMES])
    }

    /// Returns stretches of the trained time with equally many knots, and then one more that runs
    /// from its end to the horizon.
    pub(crate) fn all(states: &Trajectories) -> Vec<Self> {
        let count = EPOCHS.min(states.times.len());
        let mut epochs = Vec::with_capacity(count + 1);
        for epoch in 0..count {
            let shares = Self::shares().map(|share| (epoch as f64 + share) / count as f64);
            epochs.push(Self(shares.map(|share| time_at_share(&states.times, share))));
        }
        let future = states.horizon() - states.end();
        epochs.push(Self(Self::shares().map(|share| states.end() + future * share)));
        epochs
    }

    pub(crate) fn start(&self) -> f64 {
        self.0[0]
    }

    pub(crate) fn middle(&self) -> f64 {
        self.0[TIMES / 2]
    }

    fn shares() -> [f64; TIMES] {
        std::array::from_fn(|step| step as f64 / (TIMES - 1) as f64)
    }
}

/// Returns the time by which this share of the knots has passed.
fn time_at_share(knots: &[f64], share: f64) -> f64 {
    let index = (share * knots.len() as f64 - 0.5).max(0.0);
    let before = knots[(index as usize).min(knots.len() - 1)];
    let after = knots[(index as usize + 1).min(knots.len() - 1)];
    before + index.fract() * (after - before)
}

/// Reads the columns `z(t)` from some runs.
#[derive(Clone, Copy)]
pub(crate) struct Sampler<'a> {
    pub(crate) runs: &'a Runs,
    /// There is one for each observation.
    pub(crate) operators: &'a [Operator],
}

/// Picks either every run or their mean.
type Columns = fn(&Trajectories) -> &[Arc<Stored<f32>>];

impl Sampler<'_> {
    /// Returns the mean of `z(time)`, as one column.
    pub(crate) fn mean(&self, time: f64) -> Mat<f64> {
        self.columns(time, |trajectories| std::slice::from_ref(trajectories.mean()))
    }

    /// Returns the observations' part of that mean.
    pub(crate) fn observed_mean(&self, time: f64) -> Vec<f64> {
        self.mean(time).col_as_slice(0)[self.runs.size()..].to_vec()
    }

    /// Returns `A`, the anomalies of `z(time)`.
    pub(crate) fn anomalies(&self, time: f64) -> Mat<f64> {
        if self.runs.count() == 1 {
            return Mat::zeros(self.rows(), 0);
        }
        centre(self.columns(time, Trajectories::runs).as_ref(), self.runs.count() - 1).1
    }

    /// Returns `B`, the anomalies of many times side by side.
    pub(crate) fn pooled(&self) -> Mat<f64> {
        let knots = &self.runs.states.times;
        // The windows of well records span many times already.
        let reads_series = self.operators.iter().any(Operator::reads_series);
        let count =
            if reads_series { EPOCHS } else { EPOCHS.max(POOLED_COLUMNS / self.runs.count()) };
        let parts: Vec<_> =
            middles(knots.len(), count).map(|knot| self.anomalies(knots[knot])).collect();
        side_by_side(&parts, (parts.len() as f64).sqrt().recip())
    }

    /// Returns the average of the mean over some times, and its anomalies about that average.
    pub(crate) fn trend(&self, times: &[f64]) -> (Vec<f64>, Mat<f64>) {
        let means: Vec<_> = times.iter().map(|&time| self.mean(time)).collect();
        centre(side_by_side(&means, 1.0).as_ref(), times.len())
    }

    /// Returns the anomalies of the mean over all of the trained time.
    pub(crate) fn whole_trend(&self) -> Mat<f64> {
        let knots = &self.runs.states.times;
        let times: Vec<_> = evenly(knots.len(), EPOCHS * TIMES).map(|knot| knots[knot]).collect();
        self.trend(&times).1
    }

    /// Returns, as anomalies, what carrying on the mean's trend would have missed late in the
    /// trained time.
    pub(crate) fn hindcast_errors(&self) -> Mat<f64> {
        let knots = &self.runs.states.times;
        let earliest = self.runs.states.end() - HINDSIGHT * self.runs.duration();
        let first =
            knots.partition_point(|&time| time < earliest).min(knots.len().saturating_sub(2));
        let tried: Vec<_> = evenly(knots.len() - first, TIMES).map(|knot| first + knot).collect();
        let means: Vec<_> = tried.iter().map(|&knot| self.mean(knots[knot])).collect();
        let mut errors = Vec::new();
        for (index, &origin) in tried.iter().enumerate() {
            let known = &knots[..=origin];
            let last_change = &means[index] - self.mean(knots[origin.saturating_sub(1)]);
            for (truth, &knot) in means.iter().zip(&tried).skip(index + 1) {
                let [_, (_, steps)] = locate(known, fade(known, knots[knot]));
                errors.push(truth - &means[index] - &last_change * (steps - 1.0));
            }
        }
        match errors.len() {
            0 => Mat::zeros(self.rows(), 0),
            count => side_by_side(&errors, (count as f64).sqrt().recip()),
        }
    }

    fn rows(&self) -> usize {
        self.runs.size() + self.operators.len()
    }

    fn columns(&self, time: f64, pick: Columns) -> Mat<f64> {
        let Runs { states, series } = self.runs;
        let mut z = Mat::zeros(self.rows(), pick(states).len());
        for (trajectories, first_row) in [(states, 0), (series, states.rows())] {
            for (knot, share) in trajectories.locate(time) {
                for (column, run) in pick(trajectories).iter().enumerate() {
                    let rows = &mut z.col_as_slice_mut(column)[first_row..];
                    for (sum, &value) in rows.iter_mut().zip(run.column(knot)) {
                        *sum += share * f64::from(value);
                    }
                }
            }
        }
        let mut knots = Vec::new();
        let mut weighed: Option<&Operator> = None;
        for (index, operator) in self.operators.iter().enumerate() {
            let trajectories = self.runs.get(operator.store);
            // The gauges of a snapshot are all read at one time, so they share their knots.
            if weighed.is_none_or(|last| !last.reads_same_times_as(operator)) {
                operator.weigh_knots(trajectories, time, &mut knots);
                weighed = Some(operator);
            }
            for (column, run) in pick(trajectories).iter().enumerate() {
                z[(self.runs.size() + index, column)] = operator.read(run, &knots);
            }
        }
        z
    }
}

/// Returns the mean of the columns, and the columns less it over the root of their degrees of
/// `freedom`.
fn centre(columns: MatRef<f64>, freedom: usize) -> (Vec<f64>, Mat<f64>) {
    let (rows, count) = columns.shape();
    let mean: Vec<f64> = (0..rows).map(|row| columns.row(row).sum() / count as f64).collect();
    let factor = (freedom.max(1) as f64).sqrt().recip();
    let anomalies = Mat::from_fn(rows, count, |row, at| (columns[(row, at)] - mean[row]) * factor);
    (mean, anomalies)
}
