//! Scaling the bands, and setting the limits for suspects, from the outcomes of validation.
//!
//! Deviations are multiplied by the factor with which their bands would have covered the values
//! left out, as in conformal prediction (Lei et al. 2018).

use rayon::prelude::*;

use super::outcomes::Outcome;
use crate::method::kriging::prior::{
    BAND, Calibration, LEAST_HISTORY_LIMIT, LEAST_LIMIT, Prior, quantiles,
};

/// The bands are to cover this share of the true values.
const COVERAGE: f64 = 0.9;
/// The errors within a run go together, so a few runs understate those of the next. This, over the
/// root of four more than their number, is added to the coverage.
const MARGIN: f64 = 0.08;
/// No factor is taken from fewer snapshots than this, nor is it outside these bounds.
const FEWEST_SNAPSHOTS: usize = 4;
const LEAST_FACTOR: f64 = 0.2;
const MOST_FACTOR: f64 = 20.0;
/// This share of sound gauges is flagged in a snapshot.
const FALSE_ALARMS_IN_A_SNAPSHOT: f64 = 0.02;
/// This share of sound histories has a suspect. A monitor raises alerts on those.
const FALSE_ALARMS_IN_A_HISTORY: f64 = 0.05;
/// No limit for suspects is past ten deviations, so that one wild run excuses no fault.
const MOST_LIMIT: f64 = 100.0;

/// Returns each of the prior's calibrations.
pub(super) fn calibrate(prior: &Prior, outcomes: &[Outcome]) -> Vec<Calibration> {
    let coverage = COVERAGE + MARGIN / (4.0 + prior.run_count as f64).sqrt();
    let mut by_calibration = vec![Vec::new(); prior.for_cells.calibrations.len()];
    for outcome in outcomes {
        by_calibration[outcome.calibration].push(outcome);
    }
    let calibrations = by_calibration.par_iter_mut().map(|outcomes| {
        outcomes.sort_by_key(|outcome| outcome.gauges);
        calibrate_one(outcomes, coverage)
    });
    calibrations.collect()
}

/// Returns the limit for suspects among well records, from the worst score of each sound history.
pub(super) fn history_limit(worst_scores: Vec<f64>) -> Option<f64> {
    let scores = worst_scores.into_iter().map(|score| (score, 1.0)).collect();
    let [limit] = quantiles(scores, [1.0 - FALSE_ALARMS_IN_A_HISTORY])?;
    Some(limit.clamp(LEAST_HISTORY_LIMIT, MOST_LIMIT))
}

/// The outcomes ascend by their number of gauges. The limit comes from those with the most.
fn calibrate_one(outcomes: &[&Outcome], coverage: f64) -> Calibration {
    let by_gauges: Vec<&[&Outcome]> = outcomes.chunk_by(|a, b| a.gauges == b.gauges).collect();
    let best_read = by_gauges.last().copied().unwrap_or_default();
    let scores = best_read.iter().flat_map(|outcome| &outcome.scores).map(|&score| (score, 1.0));
    let [limit] =
        quantiles(scores.collect(), [1.0 - FALSE_ALARMS_IN_A_SNAPSHOT]).unwrap_or_default();
    Calibration {
        limit: limit.clamp(LEAST_LIMIT, MOST_LIMIT),
        factors: by_gauges.into_iter().filter_map(|outcomes| factor(outcomes, coverage)).collect(),
    }
}

/// Returns the outcomes' number of gauges, and the factor with which their bands have this coverage.
fn factor(outcomes: &[&Outcome], coverage: f64) -> Option<(usize, f64)> {
    if outcomes.iter().filter(|outcome| !outcome.misses.is_empty()).count() < FEWEST_SNAPSHOTS {
        return None;
    }
    let misses = outcomes.iter().flat_map(|outcome| &outcome.misses);
    let [band] = quantiles(misses.map(|miss| (miss.z.abs(), miss.weight)).collect(), [coverage])?;
    Some((outcomes[0].gauges, (band / BAND).clamp(LEAST_FACTOR, MOST_FACTOR)))
}
