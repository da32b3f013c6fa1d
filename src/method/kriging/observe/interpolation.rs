//! What a line between two knots of the runs' series may miss.

use crate::method::kriging::prior::Runs;

/// Knots within this first share of the runs' time are a simulator's first short steps.
const START_UP: f64 = 0.005;
/// Until the next knot, the runs may be off by this many times their change up to it. They would be
/// off in all wells together, which independent errors allow for only by being larger.
const START_UP_ERROR: f64 = 3.0;

/// The error of interpolating one row of the series.
pub(super) struct Interpolation<'a> {
    runs: &'a Runs,
    row: usize,
    /// The time by which the wells' start-up is over, if the knots show one.
    settled: f64,
    /// The scaled variance at the very start.
    start_up_variance: f64,
}

impl<'a> Interpolation<'a> {
    pub(super) fn new(runs: &'a Runs, row: usize) -> Self {
        let series = &runs.series;
        let start = runs.states.start();
        let early_until = start + START_UP * (series.end() - start);
        let knot =
            series.times.partition_point(|&time| time < early_until).min(series.times.len() - 1);
        let has_short_steps = knot > 0 && series.times[knot - 1] > start;
        let changes = series.runs().iter().map(|run| run.column(knot)[row] - run.column(0)[row]);
        let squares: f64 = changes.map(|change| (START_UP_ERROR * f64::from(change)).powi(2)).sum();
        let start_up_variance =
            if has_short_steps { squares / series.runs().len() as f64 } else { 0.0 };
        Self { runs, row, settled: series.times[knot], start_up_variance }
    }

    /// Returns the scaled variance for a reading at an instant, whose knots have these shares.
    ///
    /// A step's change beyond that of the step before, its *bend*, may be a jump at any time within
    /// it. At the share `s` of the step, the error is taken as `2 s (1 - s) bend`. That is half the
    /// jump in the middle, and its square is flat at the knots, where most records stand.
    pub(super) fn variance(&self, shares: &[(usize, f64)], time: f64) -> f64 {
        let mut variance = 0.0;
        if let [(before, _), (after, share)] = *shares {
            let mean = |knot: usize| f64::from(self.runs.series.mean().column(knot)[self.row]);
            let bend = mean(after) - 2.0 * mean(before) + mean(before.saturating_sub(1));
            variance = (2.0 * (share * (1.0 - share)).max(0.0) * bend).powi(2);
        }
        if time < self.settled && self.start_up_variance > 0.0 {
            // The start-up is a transient that no line follows.
            let start = self.runs.states.start();
            let left = ((self.settled - time) / (self.settled - start)).min(1.0);
            variance += left * left * self.start_up_variance;
        }
        variance
    }
}
