//! Giving each run its summary, on the run's own time axis.

use super::WholeNames;
use super::pairing::{pair, path_of};
use crate::Result;
use crate::formats::context::ReadContext;
use crate::formats::loaded::LoadedRun;
use crate::formats::message::few;
use crate::formats::summary::RunSummary;
use crate::formats::time;

/// Gives each run its series, and its wells the whole names that the series have. A table's series
/// take the place of a simulator's, and those take the place of any that came with the arrays.
pub(in crate::formats) fn join(
    runs: &mut [LoadedRun],
    simulated: Vec<RunSummary>,
    tabled: Vec<RunSummary>,
    context: &ReadContext,
) -> Result<()> {
    let whole_names = WholeNames::of(simulated.iter().chain(&tabled));
    for well in runs.iter_mut().flat_map(|run| &mut run.wells) {
        whole_names.restore(&mut well.name);
    }
    let mut given = assign(runs, simulated, context);
    if !tabled.is_empty() && !runs.is_empty() {
        let labels = few(tabled.iter().map(|summary| &summary.source));
        let tabled = match (&runs[..], &tabled[..]) {
            ([_], [only]) if only.source.is_empty() => tabled.into_iter().map(Some).collect(),
            _ => assign(runs, tabled, context),
        };
        ensure!(
            tabled.iter().any(Option::is_some),
            "series: the table's rows are of {}, which matches no run; give it a column REAL or run with the runs' names or numbers: {}",
            if labels.is_empty() { "no named run" } else { &labels },
            few(runs.iter().map(|run| &run.name))
        );
        given = tabled.into_iter().zip(given).map(|(tabled, given)| tabled.or(given)).collect();
    }
    take_report_times(runs, &mut given, context);
    for (run, summary) in runs.iter_mut().zip(given) {
        if let Some(summary) = summary {
            run.summary = Some(align(run, summary, context));
        }
    }
    if runs.iter().any(|run| run.summary.is_some()) {
        let lacking = few(runs.iter().filter(|run| run.summary.is_none()).map(|run| &run.name));
        if !lacking.is_empty() {
            context.warn(format!("these runs have no series, though others do: {lacking}"));
        }
    }
    Ok(())
}

/// Each run's summary, if it has one.
fn assign(
    runs: &[LoadedRun],
    summaries: Vec<RunSummary>,
    context: &ReadContext,
) -> Vec<Option<RunSummary>> {
    if summaries.is_empty() {
        return vec![None; runs.len()];
    }
    let paths: Vec<String> = runs.iter().map(path_of).collect();
    let sources: Vec<&str> = summaries.iter().map(|summary| summary.source.as_str()).collect();
    let pairs = pair(&Vec::from_iter(paths.iter().map(String::as_str)), &sources, context);
    let mut left: Vec<_> = summaries.into_iter().map(Some).collect();
    let given = pairs.into_iter().map(|summary| left[summary?].take()).collect();
    let idle = few(left.iter().flatten().filter(|one| !one.is_base).map(|one| &one.source));
    if !idle.is_empty() {
        context.warn(format!("these series match no run by name, and are left out: {idle}"));
    }
    given
}

/// Arrays without times take those of their summaries' report steps, if that fits them all; with
/// steps for times, no series can be placed.
fn take_report_times(
    runs: &mut [LoadedRun],
    given: &mut [Option<RunSummary>],
    context: &ReadContext,
) {
    let fitting = |run: &LoadedRun, summary: &Option<RunSummary>| {
        let reports = &summary.as_ref()?.reports;
        match run.times.len().checked_sub(reports.len())? {
            0 => Some(reports.clone()),
            1 => Some([&[0.0], &reports[..]].concat()),
            _ => None,
        }
    };
    let untimed: Vec<_> = runs.iter_mut().zip(given).filter(|(run, _)| !run.is_timed).collect();
    if untimed.iter().all(|(_, summary)| summary.is_none()) {
        return;
    }
    let times: Option<Vec<_>> = untimed.iter().map(|(run, own)| fitting(run, own)).collect();
    if let Some(times) = times {
        context.warn("the arrays have no times, so they take those of the series' report steps; if that is wrong, add an array \"time\"");
        untimed.into_iter().zip(times).for_each(|((run, _), times)| run.times = times);
    } else {
        context.warn("the arrays have no times, and their number of steps differs from that of the series' report steps, so the series are left out; add an array \"time\" in days");
        untimed.into_iter().for_each(|(_, summary)| *summary = None);
    }
}

/// Counts a summary's times from the run's origin. A run that has none takes the summary's.
fn align(run: &mut LoadedRun, mut summary: RunSummary, context: &ReadContext) -> RunSummary {
    let declared = context.options.start_date.filter(|_| summary.dates_only && run.is_timed);
    let mut shift = 0.0;
    match (run.origin.or(declared.map(Into::into)), summary.origin) {
        (Some(own), Some(theirs)) => {
            shift = time::days_between(own, theirs);
            if own.date() != theirs.date() && !summary.dates_only {
                context.warn(format!(
                    "runs count their days from {} and their series from {}; they are matched by date",
                    own.date(),
                    theirs.date()
                ));
            }
        }
        (None, Some(theirs)) => {
            run.origin = Some(theirs);
            if summary.dates_only {
                context.warn(format!(
                    "the runs have no dates, and are taken to start on the first date of the series, {}; if they do not, set the option start_date",
                    theirs.date()
                ));
            }
        }
        (_, None) => {}
    }
    summary.shift(shift);
    snap(&mut summary.times, &run.times, shift);
    let span = |times: &[f64]| times.first().copied().zip(times.last().copied());
    if let Some((own, theirs)) = span(&run.times).zip(span(&summary.times))
        && (own.1 < theirs.0 || theirs.1 < own.0)
    {
        context.warn(format!(
            "run {:?} has snapshots from day {} to {}, but series from day {} to {}; check that they are of one simulation",
            run.name, own.0, own.1, theirs.0, theirs.1
        ));
    }
    summary
}

/// A summary's clock has 32 bits, and a restart's 64. Gives a snapshot's time to the nearest of
/// `times`, where they differ by that rounding only.
fn snap(times: &mut [f64], snapshots: &[f64], shift: f64) {
    for &snapshot in snapshots {
        let after = times.partition_point(|&time| time < snapshot);
        let distance = |at: usize| (times[at] - snapshot).abs();
        let nearest = (after.saturating_sub(1)..times.len().min(after + 1))
            .min_by(|&a, &b| distance(a).total_cmp(&distance(b)));
        let rounding = (snapshot - shift).abs() * f64::from(f32::EPSILON);
        if let Some(at) = nearest.filter(|&at| distance(at) <= rounding) {
            times[at] = snapshot;
        }
    }
}
