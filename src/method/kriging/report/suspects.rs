//! The readings that disagree with the others.

use super::Conditioned;
use crate::method::answer::{Extent, Suspicion};
use crate::method::kriging::observe::History;
use crate::method::kriging::prior::reservoir_pressure;
use crate::method::{Record, Source};
use crate::smoother::VariableId;
use crate::smoother::outliers::{self, Outlier};

/// Gauges in cells are validated on snapshots, where 2 % of sound ones pass `z^2` = 5.4. In a history
/// 0.2 % should, and each gauge is tested in some twenty stretches. One test in 10,000 passes 15.1.
const HISTORY_OF_CELLS: f64 = 15.1 / 5.4;

/// Returns the suspects among `records`, worst first. A history has at most one for each source.
pub(crate) fn suspects(conditioned: &Conditioned, records: &[Record]) -> Vec<Suspicion> {
    let found = outliers::find(conditioned.fits, |variable| limit(conditioned, variable));
    match conditioned.history {
        Some(history) => in_history(conditioned, history, &found),
        None => found.iter().map(|outlier| in_snapshot(conditioned, records, outlier)).collect(),
    }
}

/// Returns the score past which a reading of this variable is a suspect.
fn limit(conditioned: &Conditioned, variable: VariableId) -> f64 {
    let validated = conditioned.hyperparameters.calibrations[variable.0].limit;
    let is_history_of_cells = conditioned.history.is_some_and(|history| !history.is_one_moment())
        && !conditioned.problem.reads_series();
    if is_history_of_cells { HISTORY_OF_CELLS * validated } else { validated }
}

fn in_snapshot(conditioned: &Conditioned, records: &[Record], outlier: &Outlier) -> Suspicion {
    let &Outlier { ref fault, worst: index, residual } = outlier;
    Suspicion {
        source: records[index].source.clone(),
        extent: Extent::Reading(index),
        value: records[index].value,
        expected: conditioned
            .prior
            .variable(fault.variable)
            .restore(conditioned.values[index] - residual),
        z: fault.z,
    }
}

fn in_history(conditioned: &Conditioned, history: &History, found: &[Outlier]) -> Vec<Suspicion> {
    let mut suspects: Vec<Suspicion> = Vec::new();
    for &Outlier { ref fault, worst, residual } in found {
        let last = fault.observations.end - 1;
        // A well that was shut in has no faulty meter.
        if conditioned.problem.smoother.observations()[last].excused {
            continue;
        }
        let window = &history.windows[worst];
        let span =
            [history.windows[fault.observations.start].span[0], history.windows[last].span[1]];
        if let Some(known) = suspects.iter_mut().find(|known| known.source == window.source) {
            known.extent.widen(span);
            continue;
        }
        let unit = unit_of_records(conditioned, &window.source, fault.variable);
        let variable = conditioned.prior.variable(fault.variable);
        suspects.push(Suspicion {
            source: window.source.clone(),
            extent: Extent::Stretch { time: window.time, span },
            value: unit * variable.restore(conditioned.values[worst]),
            expected: unit * variable.restore(conditioned.values[worst] - residual),
            z: fault.z,
        });
    }
    suspects
}

/// Returns the factor from a variable's unit to that of a source's records. They differ only where
/// a shut well's gauge, in bar, is compared with the pressure of its cells.
fn unit_of_records(conditioned: &Conditioned, source: &Source, variable: VariableId) -> f64 {
    match (source, reservoir_pressure(conditioned.site)) {
        (Source::Well(..), Some((property, in_bar))) if variable == VariableId(property) => in_bar,
        _ => 1.0,
    }
}
