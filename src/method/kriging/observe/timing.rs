//! Which of the runs' knots a record is compared with.
//!
//! Every share here is a continuous function of the record's time, so that moving a record by a
//! minute moves the field by next to nothing.

use smallvec::SmallVec;

use crate::method::kriging::prior::{Runs, Trajectories};

/// Some knots, each with its share in what a run would have shown of a record.
pub(super) type Shares = SmallVec<[(usize, f64); 2]>;

/// How a record stands to the knots.
#[derive(Debug, Clone)]
pub(super) struct Footing {
    pub(super) shares: Shares,
    /// The time that it is about. For a period, this is the middle.
    pub(super) time: f64,
    /// How far the comparison can be trusted, from 0 to 1.
    pub(super) trust: f64,
    /// The share of it in which some run has the well flowing.
    pub(super) flowing: f64,
}

impl Footing {
    /// Returns that of a reading at an instant. `idle` says for each knot whether every run has the
    /// well shut. It is empty for a gauge in cells.
    pub(super) fn of_instant(runs: &Runs, knots: &Trajectories, idle: &[bool], time: f64) -> Self {
        let bracket = knots.locate(time);
        let [(before, _), (after, share)] = bracket;
        let is_idle = |knot: usize| idle.get(knot).is_some_and(|&idle| idle);
        let nearer = if share < 0.5 { before } else { after };
        let mut footing = Self {
            shares: bracket.into(),
            time,
            trust: timeliness(runs, knots, time),
            flowing: if is_idle(nearer) { 0.0 } else { 1.0 },
        };
        if is_idle(before) != is_idle(after) {
            // No line joins a flowing well to a shut one. The nearer knot stands alone, and fades out
            // towards the middle of the step.
            footing.shares = smallvec::smallvec![(nearer, 1.0)];
            footing.trust *= (1.0 - 2.0 * share.clamp(0.0, 1.0)).abs();
        }
        footing
    }

    /// Returns that of a mean over a period. A simulator's rate at a report time is its rate over the
    /// step that ends there, so each knot's share is the part of the period that lies in its step.
    pub(super) fn of_period(runs: &Runs, idle: &[bool], since: f64, until: f64) -> Self {
        let knots = &runs.series.times;
        let first = knots.partition_point(|&knot| knot <= since).min(knots.len() - 1);
        let mut shares = Shares::new();
        let mut from = since;
        for (knot, &end) in knots.iter().enumerate().skip(first) {
            // The last knot stands for all that comes after it.
            let to = if knot + 1 == knots.len() { until } else { end.min(until) };
            shares.push((knot, (to - from) / (until - since)));
            from = to;
            if to >= until {
                break;
            }
        }
        let time = 0.5 * (since + until);
        let flowing = shares.iter().filter(|&&(knot, _)| !idle[knot]).map(|(_, share)| share).sum();
        Self { shares, time, trust: timeliness(runs, &runs.series, time), flowing }
    }

    /// Returns the same on the knots at which the well flows. A ratio means nothing at the others.
    pub(super) fn while_flowing(&self, idle: &[bool]) -> Self {
        let flowing = self.shares.iter().filter(|&&(knot, _)| !idle[knot]);
        let shares = flowing.map(|&(knot, share)| (knot, share / self.flowing)).collect();
        Self { shares, ..*self }
    }

    /// Returns the scaled mean of the runs, in a row of these knots.
    pub(super) fn mean_of_runs(&self, knots: &Trajectories, row: usize) -> f64 {
        self.shares
            .iter()
            .map(|&(knot, share)| share * f64::from(knots.mean().column(knot)[row]))
            .sum()
    }
}

/// Returns 1 for a time between the start of the runs and their horizon. Outside, it falls to 0
/// within one average step.
fn timeliness(runs: &Runs, knots: &Trajectories, time: f64) -> f64 {
    let outside = (knots.start().min(runs.states.start()) - time).max(time - knots.horizon());
    let step = runs.duration() / knots.times.len() as f64;
    if outside <= 0.0 { 1.0 } else { (1.0 - outside / step).max(0.0) }
}
