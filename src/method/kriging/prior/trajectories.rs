//! Some variables of every run over time, on one time axis.

use std::sync::Arc;

use faer::MatRef;
use serde::{Deserialize, Serialize};

use super::Stored;
use crate::method::kriging::spacing::evenly;

/// This bounds a model's size. It is ten years of weekly reports.
const MOST_KNOTS: usize = 512;
/// The share of the trained time for which the last trend is carried on. Validation of a single
/// run looks a quarter ahead, so little is known of more.
const HORIZON: f64 = 0.3;

/// Two knots, each with its share in the values at some time.
type Bracket = [(usize, f64); 2];

/// Each run is a matrix of variables by *knots*, and is linear in time between the knots.
#[derive(Debug, Clone, Serialize, Deserialize)]
pub(crate) struct Trajectories {
    /// The times of the knots, ascending. There is at least one.
    pub(crate) times: Vec<f64>,
    runs: Vec<Arc<Stored<f32>>>,
    mean: Arc<Stored<f32>>,
}

impl Trajectories {
    /// Takes at least one run, each with a column for each time.
    pub(crate) fn new(times: Vec<f64>, runs: Vec<Arc<Stored<f32>>>) -> Self {
        let mean = Stored::from_fn(runs[0].rows, times.len(), |row, knot| {
            let sum: f64 = runs.iter().map(|run| f64::from(run.column(knot)[row])).sum();
            (sum / runs.len() as f64) as f32
        });
        Self { times, runs, mean: Arc::new(mean) }
    }

    /// Puts runs with times of their own on common knots. A run may have no times, and it has NaN
    /// for a value that it lacks.
    pub(crate) fn align(runs: &[(&[f64], MatRef<f32>)]) -> Self {
        let knots = common_knots(&Vec::from_iter(runs.iter().map(|(times, _)| *times)));
        let mut aligned: Vec<_> =
            runs.iter().map(|&(times, values)| resample(times, values, &knots)).collect();
        for row in 0..aligned[0].rows {
            fill_gaps(&mut aligned, row);
        }
        Self::new(knots, aligned.into_iter().map(Arc::new).collect())
    }

    /// Returns those of some runs, up to a time.
    pub(crate) fn select(&self, runs: &[usize], until: f64) -> Self {
        let knots = self.times.partition_point(|&time| time <= until).max(1);
        let runs = runs.iter().map(|&run| self.runs[run].clone());
        Self::new(self.times[..knots].to_vec(), runs.collect())
    }

    pub(crate) fn runs(&self) -> &[Arc<Stored<f32>>] {
        &self.runs
    }

    pub(crate) fn mean(&self) -> &Arc<Stored<f32>> {
        &self.mean
    }

    pub(crate) fn rows(&self) -> usize {
        self.mean.rows
    }

    pub(crate) fn start(&self) -> f64 {
        self.times[0]
    }

    pub(crate) fn end(&self) -> f64 {
        self.times[self.times.len() - 1]
    }

    /// Returns the time after which nothing changes any more.
    pub(crate) fn horizon(&self) -> f64 {
        self.end() + HORIZON * (self.end() - self.start())
    }

    /// Returns the knots that make the values at a time.
    pub(crate) fn locate(&self, time: f64) -> Bracket {
        locate(&self.times, fade(&self.times, time.min(self.horizon())))
    }

    pub(crate) fn bytes(&self) -> usize {
        (1 + self.runs.len()) * self.mean.bytes()
    }
}

/// Past the last of some times, a trend fades as `exp(-t / (HORIZON * span))`, as transients do.
/// Returns the time at which a trend that did not fade would have come as far.
pub(crate) fn fade(times: &[f64], time: f64) -> f64 {
    let end = times[times.len() - 1];
    let scale = HORIZON * (end - times[0]);
    if time > end && scale > 0.0 { end - scale * ((end - time) / scale).exp_m1() } else { time }
}

/// Returns the shares for linear interpolation. Before the first time its value is held, and the
/// last step is carried on for at most as many steps as there are.
pub(crate) fn locate(times: &[f64], time: f64) -> Bracket {
    let after = times.partition_point(|&known| known < time).min(times.len() - 1);
    let before = after.saturating_sub(1);
    let share = match before == after {
        true => 1.0,
        false => ((time - times[before]) / (times[after] - times[before])).min(times.len() as f64),
    };
    [(before, 1.0 - share), (after, share)]
}

fn covers(times: &[f64], time: f64) -> bool {
    times.first().is_some_and(|&first| first <= time && time <= times[times.len() - 1])
}

/// Returns a run's values at the knots, and NaN outside its own times.
fn resample(times: &[f64], values: MatRef<f32>, knots: &[f64]) -> Stored<f32> {
    let brackets: Vec<_> =
        knots.iter().map(|&knot| covers(times, knot).then(|| locate(times, knot))).collect();
    Stored::from_fn(values.nrows(), knots.len(), |row, knot| {
        let Some(bracket) = brackets[knot] else { return f32::NAN };
        let used = bracket.into_iter().filter(|(_, share)| *share != 0.0);
        used.map(|(step, share)| share * f64::from(values[(row, step)])).sum::<f64>() as f32
    })
}

/// Returns the times that most of the runs then running have, which leaves out a simulator's own
/// steps. Where the runs agree on few times, it returns those of all.
fn common_knots(runs: &[&[f64]]) -> Vec<f64> {
    let mut every_time = runs.concat();
    every_time.sort_by(f64::total_cmp);
    let mut knots = Vec::new();
    for equal in every_time.chunk_by(f64::eq) {
        let running = runs.iter().filter(|times| covers(times, equal[0])).count();
        if 2 * equal.len() > running {
            knots.push(equal[0]);
        }
    }
    let lengths = runs.iter().map(|times| times.len()).filter(|&length| length > 0);
    let longest = lengths.clone().max().unwrap_or(1);
    if 4 * knots.len() < lengths.min().unwrap_or(0) {
        knots = every_time;
        knots.dedup();
    }
    if knots.is_empty() {
        return vec![0.0];
    }
    evenly(knots.len(), MOST_KNOTS.min(2 * longest)).map(|index| knots[index]).collect()
}

/// Where a run lacks a value, it changes from its nearest one as the other runs do on average.
fn fill_gaps(runs: &mut [Stored<f32>], row: usize) {
    let entries: Vec<usize> = (0..runs[0].columns).map(|knot| knot * runs[0].rows + row).collect();
    for pair in entries.windows(2) {
        fill_from(runs, pair[0], pair[1]);
    }
    for pair in entries.windows(2).rev() {
        fill_from(runs, pair[1], pair[0]);
    }
    // What is left are runs that never have the variable.
    for entry in entries {
        if runs.iter().any(|run| run.values[entry].is_nan()) {
            let usual = mean_of_known(runs.iter().map(|run| run.values[entry]));
            for run in runs.iter_mut().filter(|run| run.values[entry].is_nan()) {
                run.values[entry] = usual;
            }
        }
    }
}

/// Fills the entry `to` from the entry `from`, in the runs that lack it.
fn fill_from(runs: &mut [Stored<f32>], from: usize, to: usize) {
    if runs.iter().any(|run| run.values[to].is_nan()) {
        let change = mean_of_known(runs.iter().map(|run| run.values[to] - run.values[from]));
        for run in runs.iter_mut().filter(|run| run.values[to].is_nan()) {
            run.values[to] = run.values[from] + change;
        }
    }
}

/// Returns the mean of the finite values, or 0 if there are none.
fn mean_of_known(values: impl Iterator<Item = f32>) -> f32 {
    let known: Vec<f32> = values.filter(|value| value.is_finite()).collect();
    known.iter().sum::<f32>() / known.len().max(1) as f32
}
