//! Some variables of every run over time, on one time axis.

use std::sync::Arc;

use faer::MatRef;
use serde::{Deserialize, Serialize};

use super::matrix::{Stored, evenly};

/// Bounds a model's size; it is ten years of weekly reports.
const MOST_KNOTS: usize = 512;
/// The share of the trained time for which the last trend is carried on. Validation of a single
/// run looks a quarter ahead, so little is known of more.
const HORIZON: f64 = 0.3;

/// Which trajectories are meant.
#[derive(Debug, Clone, Copy)]
pub(super) enum Of {
    Runs,
    Mean,
}

/// Each is a matrix of variables by knots, and is linear in time between the knots.
#[derive(Debug, Clone, Serialize, Deserialize)]
pub(super) struct Trajectories {
    /// The times of the knots, ascending; never empty.
    pub(super) times: Vec<f64>,
    runs: Vec<Arc<Stored<f32>>>,
    mean: Arc<Stored<f32>>,
}

impl Trajectories {
    /// Of at least one run, each with a column for each time.
    pub(super) fn new(times: Vec<f64>, runs: Vec<Arc<Stored<f32>>>) -> Self {
        let mean = Stored::from_fn(runs[0].rows, times.len(), |row, knot| {
            let sum: f64 = runs.iter().map(|run| f64::from(run.column(knot)[row])).sum();
            (sum / runs.len() as f64) as f32
        });
        Self { times, runs, mean: Arc::new(mean) }
    }

    /// Puts runs with times of their own on common knots. A run may have no times, or NaN for a
    /// value that it lacks.
    pub(super) fn align(runs: &[(&[f64], MatRef<f32>)]) -> Self {
        let times = knots(&Vec::from_iter(runs.iter().map(|(times, _)| *times)));
        let resample = |(own, values): &(&[f64], MatRef<f32>)| {
            let around = |&time: &f64| covers(own, time).then(|| locate(own, time));
            let around: Vec<_> = times.iter().map(around).collect();
            Stored::from_fn(values.nrows(), times.len(), |row, knot| {
                let Some(pair) = around[knot] else { return f32::NAN };
                let used = pair.into_iter().filter(|(_, share)| *share != 0.0);
                used.map(|(at, share)| share * f64::from(values[(row, at)])).sum::<f64>() as f32
            })
        };
        let mut runs: Vec<_> = runs.iter().map(resample).collect();
        (0..runs[0].rows).for_each(|row| fill_gaps(&mut runs, row));
        Self::new(times, runs.into_iter().map(Arc::new).collect())
    }

    /// Those of some runs, up to a time.
    pub(super) fn select(&self, runs: &[usize], until: f64) -> Self {
        let times = self.times[..self.times.partition_point(|&time| time <= until).max(1)].to_vec();
        Self::new(times, runs.iter().map(|&run| self.runs[run].clone()).collect())
    }

    pub(super) fn of(&self, which: Of) -> &[Arc<Stored<f32>>] {
        match which {
            Of::Runs => &self.runs,
            Of::Mean => std::slice::from_ref(&self.mean),
        }
    }

    pub(super) fn rows(&self) -> usize {
        self.mean.rows
    }

    pub(super) fn start(&self) -> f64 {
        self.times[0]
    }

    pub(super) fn end(&self) -> f64 {
        self.times[self.times.len() - 1]
    }

    /// The time after which nothing changes any more.
    pub(super) fn horizon(&self) -> f64 {
        self.end() + HORIZON * (self.end() - self.start())
    }

    /// The two knots, and their shares, that make the values at a time.
    pub(super) fn locate(&self, time: f64) -> [(usize, f64); 2] {
        locate(&self.times, fade(&self.times, time.min(self.horizon())))
    }

    pub(super) fn bytes(&self) -> usize {
        (1 + self.runs.len()) * self.mean.bytes()
    }
}

fn covers(times: &[f64], time: f64) -> bool {
    times.first().is_some_and(|&first| first <= time && time <= times[times.len() - 1])
}

/// Past the last of some times, a trend fades as `exp(-t / (HORIZON * span))`, as transients do.
/// This is the time at which one that did not would have come as far.
pub(super) fn fade(times: &[f64], time: f64) -> f64 {
    let end = times[times.len() - 1];
    let scale = HORIZON * (end - times[0]);
    if time > end && scale > 0.0 { end - scale * ((end - time) / scale).exp_m1() } else { time }
}

/// Holds the first value before it, and carries on the last step for at most as many steps as
/// there are.
pub(super) fn locate(times: &[f64], time: f64) -> [(usize, f64); 2] {
    let after = times.partition_point(|&known| known < time).min(times.len() - 1);
    let before = after.saturating_sub(1);
    let share = match before == after {
        true => 1.0,
        false => ((time - times[before]) / (times[after] - times[before])).min(times.len() as f64),
    };
    [(before, 1.0 - share), (after, share)]
}

/// The times that most of the runs then running have, which leaves out a simulator's own steps.
/// Where the runs agree on few, the times of all.
fn knots(runs: &[&[f64]]) -> Vec<f64> {
    let mut all = runs.concat();
    all.sort_by(f64::total_cmp);
    let is_common =
        |same: &&[f64]| 2 * same.len() > runs.iter().filter(|times| covers(times, same[0])).count();
    let mut times: Vec<f64> = all.chunk_by(f64::eq).filter(is_common).map(|same| same[0]).collect();
    let lengths = runs.iter().map(|times| times.len()).filter(|&length| length > 0);
    let longest = lengths.clone().max().unwrap_or(1);
    if 4 * times.len() < lengths.min().unwrap_or(0) {
        times = all;
        times.dedup();
    }
    if times.is_empty() {
        return vec![0.0];
    }
    evenly(times.len(), MOST_KNOTS.min(2 * longest)).map(|index| times[index]).collect()
}

/// Where a run lacks a value, it changes from its nearest one as the other runs do on average.
fn fill_gaps(runs: &mut [Stored<f32>], row: usize) {
    let (rows, knots) = (runs[0].rows, runs[0].columns);
    let at = |knot: usize| knot * rows + row;
    let mean = |runs: &[Stored<f32>], of: &dyn Fn(&[f32]) -> f32| {
        let known = runs.iter().map(|run| of(&run.values)).filter(|value| value.is_finite());
        let (sum, count) = known.fold((0.0, 0), |(sum, count), value| (sum + value, count + 1));
        (count > 0).then(|| sum / count as f32)
    };
    let forward = (1..knots).map(|knot| (at(knot), at(knot - 1)));
    for (to, from) in forward.clone().chain(forward.rev().map(|(later, earlier)| (earlier, later)))
    {
        if runs.iter().any(|run| run.values[to].is_nan()) {
            let change = mean(runs, &|values| values[to] - values[from]).unwrap_or(0.0);
            let gaps = runs.iter_mut().filter(|run| run.values[to].is_nan());
            gaps.for_each(|run| run.values[to] = run.values[from] + change);
        }
    }
    // What is left are runs that never have the variable.
    for to in (0..knots).map(at) {
        if runs.iter().any(|run| run.values[to].is_nan()) {
            let usual = mean(runs, &|values| values[to]).unwrap_or(0.0);
            runs.iter_mut()
                .filter(|run| run.values[to].is_nan())
                .for_each(|run| run.values[to] = usual);
        }
    }
}
