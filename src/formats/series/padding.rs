//! Tools that put an ensemble into one table may fill the rest of a crashed run's rows with zeros.
//! Read as they stand, those would say that all its wells were shut.

use std::collections::HashSet;

use jiff::civil::DateTime;

use super::table::TabledRun;
use crate::formats::context::ReadContext;
use crate::formats::summary::RunSummary;
use crate::formats::time;

/// Ends each run before the rows of zeros that close it, if another run has values after that.
/// Zeros that all runs share are a planned shut-in, and are kept.
pub(super) fn remove(runs: &mut [TabledRun], context: &ReadContext) {
    let reference = runs.iter().find_map(|run| run.summary.origin);
    let ends: Vec<f64> = runs.iter().map(|run| last_live_time(&run.summary, reference)).collect();
    let latest_end = ends.iter().copied().fold(f64::NEG_INFINITY, f64::max);
    for (run, end) in runs.iter_mut().zip(ends) {
        let summary = &mut run.summary;
        let live_rows = live_rows(summary);
        let is_padded = live_rows < summary.times.len() && end < latest_end;
        if is_padded && !run.ends_with_totals && !is_one_wells_rates(summary) {
            summary.keep_rows(&Vec::from_iter(0..live_rows));
            context.warn_about(
                &format!("run {}", summary.source),
                "the series end in rows of zeros while other runs go on, which looks like a crashed run, so those rows are left out; if all wells really were shut in, add a column such as FOPT or FPR to show that the run went on",
            );
        }
    }
}

/// Counts the rows up to the last that holds something other than 0.
fn live_rows(summary: &RunSummary) -> usize {
    let is_live = |value: &f32| *value != 0.0 && !value.is_nan();
    let last_rows =
        summary.vectors.iter().filter_map(|vector| vector.values.iter().rposition(is_live));
    last_rows.max().map_or(0, |row| row + 1)
}

/// Returns the time of the last such row, in days from `reference`.
fn last_live_time(summary: &RunSummary, reference: Option<DateTime>) -> f64 {
    let Some(row) = live_rows(summary).checked_sub(1) else { return f64::NEG_INFINITY };
    let origins = reference.zip(summary.origin);
    summary.times[row] + origins.map_or(0.0, |(from, to)| time::days_between(from, to))
}

/// One well's rates that fall to 0 are far more likely a shut-in than a crash.
fn is_one_wells_rates(summary: &RunSummary) -> bool {
    let wells: HashSet<&String> = summary.vectors.iter().map(|vector| &vector.well).collect();
    wells.len() == 1
        && summary
            .vectors
            .iter()
            .all(|vector| vector.quantity.parts().is_some() || vector.quantity.is_rate())
}
