//! The reasons to doubt an answer from a history.

use indexmap::IndexSet;

use super::Conditioned;
use crate::field::Site;
use crate::method::Source;
use crate::method::kriging::observe::{History, Unused};
use crate::smoother::outliers;

/// A value this many of the runs' deviations from their mean is outside what they span.
const OUTSIDE: f64 = 5.0;
/// The most names in one warning.
const LISTED: usize = 12;

pub(crate) fn history_warnings(conditioned: &Conditioned, history: &History) -> Vec<String> {
    let site = conditioned.site;
    let mut warnings = passed_over(site, &history.unused);
    if let Some(wells) = list_wells(site, wells_outside_runs(conditioned, history)) {
        warnings.push(format!(
            "the records of {wells} lie outside what the runs span, so the bands are widened; check those gauges, or train on runs with more varied rock and controls"
        ));
    }
    warnings
}

/// Returns a warning for each reason why records were not used.
fn passed_over(site: &Site, unused: &Unused) -> Vec<String> {
    let mut warnings = Vec::new();
    let vectors = unused.unknown.iter();
    let vectors =
        vectors.map(|&(well, quantity)| format!("{quantity} of {}", site.wells()[well].name));
    if let Some(vectors) = list(vectors.collect()) {
        warnings.push(format!(
            "the runs' series lack {vectors}, so those readings were passed over; add the vectors to the simulator's summary"
        ));
    }
    if let Some(wells) = list_wells(site, unused.off_schedule.iter().copied()) {
        warnings.push(format!(
            "at some times {wells} were shut in, producing or injecting when no run has them so; their past rates at those times were passed over, and the field may be further off than stated; train on runs with the field's schedule"
        ));
    }
    if unused.untimely > 0 {
        warnings.push(format!(
            "{} readings lie before the runs or long after them, and were passed over; train on runs that cover their times",
            unused.untimely
        ));
    }
    warnings
}

/// Returns the wells whose records the runs do not span, worst first. They are those far from every
/// run's and, where the field as a whole is unlike the runs, those that make it so.
fn wells_outside_runs(conditioned: &Conditioned, history: &History) -> IndexSet<usize> {
    let alike = &conditioned.fits.each[0];
    let mut excesses = Vec::new();
    for (at, innovation) in alike.innovation.iter().enumerate() {
        excesses.push((at, innovation.powi(2) / alike.likelihood.variances[at] / OUTSIDE.powi(2)));
    }
    if conditioned.posterior.family().inflates_as_first {
        for fault in outliers::strict_scores(conditioned.fits) {
            let limit = conditioned.hyperparameters.calibrations[fault.variable.0].limit;
            excesses.push((fault.observations.start, fault.score / limit));
        }
    }
    let observations = conditioned.problem.smoother.observations();
    excesses.retain(|&(at, excess)| excess > 1.0 && !observations[at].excused);
    excesses.sort_by(|a, b| b.1.total_cmp(&a.1));
    let wells = excesses.into_iter().filter_map(|(at, _)| match history.windows[at].source {
        Source::Well(well, _) => Some(well),
        Source::Gauge(_) => None,
    });
    wells.collect()
}

fn list_wells(site: &Site, wells: impl IntoIterator<Item = usize>) -> Option<String> {
    list(wells.into_iter().map(|well| site.wells()[well].name.clone()).collect())
}

/// Returns the first few names with commas, or none if there are no names.
fn list(names: Vec<String>) -> Option<String> {
    match names.len() {
        0 => None,
        1..=LISTED => Some(names.join(", ")),
        count => Some(format!("{} and {} more", names[..LISTED].join(", "), count - LISTED)),
    }
}
