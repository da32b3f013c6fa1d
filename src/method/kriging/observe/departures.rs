//! How far each well left the runs' plan.
//!
//! A well's *departure* in a step is what it took out of the reservoir beyond the runs' mean, where
//! that is more than the runs differ by among themselves.

use super::production::Entry;
use super::timing::Footing;
use crate::field::{Quantity, Site};
use crate::method::kriging::prior::{Prior, Runs, withdrawing_rates};

/// A departure counts beyond so many of the runs' deviations.
const SPREADS: f64 = 2.0;

/// Returns a well's departure in the step that ends at each knot of the series, in typical flows.
pub(super) fn departures(
    prior: &Prior,
    runs: &Runs,
    site: &Site,
    well: usize,
    entries: &[Entry],
) -> Vec<f64> {
    let schedule = prior.schedule(site);
    let mut excess = vec![0.0; runs.series.times.len()];
    if schedule.typical_flow == 0.0 {
        return excess;
    }
    let is_compared = |quantity: Quantity| {
        prior.wells.row(well, quantity).is_some()
            && entries.iter().any(|entry| entry.quantity == quantity)
    };
    for (quantity, factor) in withdrawing_rates(is_compared) {
        let row = prior.wells.row(well, quantity).expect("it is compared");
        let variable = prior.variable(prior.variable_of_quantity(quantity).expect("it has a row"));
        // A reading at an instant holds back to the one before it.
        let mut previous = runs.states.start();
        for entry in entries.iter().filter(|entry| entry.quantity == quantity) {
            let footing = match entry.since {
                Some(since) => Footing::of_period(runs, &schedule.idle[well], since, entry.time),
                None => Footing::of_instant(runs, &runs.series, &schedule.idle[well], entry.time),
            };
            let beyond = entry.value - variable.restore(footing.mean_of_runs(&runs.series, row));
            let span = [entry.since.unwrap_or(previous), entry.time];
            spread_over_steps(&mut excess, runs, span, factor * beyond * footing.trust);
            previous = entry.time;
        }
    }
    for (excess, spread) in excess.iter_mut().zip(&schedule.spread[well]) {
        *excess =
            (excess.abs() - SPREADS * spread).max(0.0).copysign(*excess) / schedule.typical_flow;
    }
    excess
}

/// Adds a rate that held over a span to the mean of each step.
fn spread_over_steps(means: &mut [f64], runs: &Runs, [from, to]: [f64; 2], rate: f64) {
    let knots = &runs.series.times;
    for knot in knots.partition_point(|&time| time <= from)..knots.len() {
        let start = if knot == 0 { runs.states.start() } else { knots[knot - 1] };
        if start >= to {
            break;
        }
        if knots[knot] > start {
            means[knot] +=
                rate * (to.min(knots[knot]) - from.max(start)).max(0.0) / (knots[knot] - start);
        }
    }
}
