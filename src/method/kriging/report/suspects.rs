//! The readings that disagree with the others.

use std::ops::Range;

use super::Conditioned;
use super::assessment::unit_of;
use crate::method::Record;
use crate::method::answer::{Extent, Suspicion};
use crate::method::kriging::observe::{History, TracePoint};
use crate::method::kriging::prior::{LEAST_HISTORY_LIMIT, locate};
use crate::smoother::outliers::{self, Outlier};
use crate::smoother::{Fits, VariableId};

/// This is the limit for well records where validation chose none. It is in the middle of those that
/// it chooses.
const USUAL_HISTORY_LIMIT: f64 = 50.0;

/// One record of a faulty instrument, against what the other records predict. Both are scaled.
struct Judged {
    point: TracePoint,
    variable: VariableId,
    residual: f64,
    /// The residual as a share of the fault's size. It is about 1 within the fault, and 0 outside.
    share: f64,
}

/// Returns the suspects among `records`, worst first. A history has at most one for each source.
pub(crate) fn suspects(
    conditioned: &Conditioned,
    fits: &Fits,
    records: &[Record],
) -> Vec<Suspicion> {
    let found = outliers::find(fits, |variable| limit(conditioned, variable));
    match conditioned.history {
        Some(history) => in_history(conditioned, history, &found),
        None => found.iter().map(|outlier| in_snapshot(conditioned, records, outlier)).collect(),
    }
}

/// Returns the score past which a reading of this variable is a suspect.
fn limit(conditioned: &Conditioned, variable: VariableId) -> f64 {
    let hyperparameters = conditioned.hyperparameters;
    let in_a_snapshot = hyperparameters.calibrations[variable.0].limit;
    match conditioned.history {
        _ if conditioned.discrepancy.is_some() => {
            hyperparameters.history_limit.unwrap_or(USUAL_HISTORY_LIMIT)
        }
        Some(history) if !history.is_one_moment() => in_a_snapshot.max(LEAST_HISTORY_LIMIT),
        _ => in_a_snapshot,
    }
}

fn in_snapshot(conditioned: &Conditioned, records: &[Record], outlier: &Outlier) -> Suspicion {
    let index = outlier.fault.observations.start;
    let variable = conditioned.prior.variable(outlier.fault.variable);
    Suspicion {
        source: records[index].source.clone(),
        extent: Extent::Reading(index),
        value: records[index].value,
        expected: variable.restore(conditioned.values[index] - outlier.residuals[0]),
        z: outlier.fault.z,
    }
}

fn in_history(conditioned: &Conditioned, history: &History, found: &[Outlier]) -> Vec<Suspicion> {
    let observations = conditioned.problem.smoother.observations();
    let mut suspects: Vec<Suspicion> = Vec::new();
    for outlier in found {
        let first = &observations[outlier.fault.observations.start];
        // A well that was shut in has no faulty meter.
        if first.excused {
            continue;
        }
        let judged = judge_records(conditioned, history, outlier);
        let faulty = &judged[likeliest_stretch(&judged)];
        let Some(worst) = faulty.iter().max_by(|a, b| a.share.total_cmp(&b.share)) else {
            continue;
        };
        let span = [faulty[0].point.time, faulty[faulty.len() - 1].point.time];
        let source = &history.instruments[first.instrument].source;
        if let Some(known) = suspects.iter_mut().find(|known| known.source == *source) {
            known.extent.widen(span);
            continue;
        }
        let unit = unit_of(conditioned, worst.point.channel);
        let variable = conditioned.prior.variable(worst.variable);
        suspects.push(Suspicion {
            source: source.clone(),
            extent: Extent::Stretch { time: worst.point.time, span },
            value: unit * variable.restore(worst.point.value),
            expected: unit * variable.restore(worst.point.value - worst.residual),
            z: outlier.fault.z,
        });
    }
    suspects
}

/// Returns the records behind a fault's windows, in the order of time.
fn judge_records(conditioned: &Conditioned, history: &History, outlier: &Outlier) -> Vec<Judged> {
    let observations = conditioned.problem.smoother.observations();
    let innovation = &conditioned.posterior.likeliest().innovation;
    let stretch = outlier.fault.observations.clone();
    let trace = &history.instruments[observations[stretch.start].instrument].trace;
    let mut channels =
        Vec::from_iter(history.windows[stretch.clone()].iter().map(|window| window.channel));
    channels.sort_unstable();
    channels.dedup();
    let mut judged = Vec::new();
    for channel in channels {
        let mut windows =
            Vec::from_iter(stretch.clone().filter(|&at| history.windows[at].channel == channel));
        let from = history.windows[windows[0]].span[0];
        let to = history.windows[windows[windows.len() - 1]].span[1];
        windows.dedup_by(|later, earlier| {
            history.windows[*later].time <= history.windows[*earlier].time
        });
        let times = Vec::from_iter(windows.iter().map(|&at| history.windows[at].time));
        for &point in trace
            .iter()
            .filter(|point| point.channel == channel && (from..=to).contains(&point.time))
        {
            // What the other records predict of the innovation is taken to be linear between windows.
            let mut predicted = 0.0;
            let mut size = 0.0;
            for (window, share) in
                locate(&times, point.time.clamp(times[0], times[times.len() - 1]))
            {
                let at = windows[window];
                predicted += share * (innovation[at] - outlier.residuals[at - stretch.start]);
                size += share * outlier.fault.size * observations[at].tolerance;
            }
            let residual = f64::from(point.innovation) - predicted;
            let variable = observations[windows[0]].point.variable;
            judged.push(Judged { point, variable, residual, share: residual / size });
        }
    }
    judged.sort_by(|a, b| a.point.time.total_cmp(&b.point.time));
    judged
}

/// Windows blur the ends of a fault. This returns the consecutive records in which it is likeliest:
/// those whose shares exceed a half by the greatest sum. If none does, it returns all of them.
fn likeliest_stretch(judged: &[Judged]) -> Range<usize> {
    let mut best = 0..judged.len();
    let mut best_sum = 0.0;
    let mut start = 0;
    let mut sum = 0.0;
    for (at, record) in judged.iter().enumerate() {
        sum += record.share - 0.5;
        if sum <= 0.0 {
            start = at + 1;
            sum = 0.0;
        } else if sum > best_sum {
            best = start..at + 1;
            best_sum = sum;
        }
    }
    best
}
