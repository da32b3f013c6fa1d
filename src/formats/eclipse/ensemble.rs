//! Reading all cases, of which some may have failed.

use std::collections::HashSet;

use indexmap::IndexMap;

use super::{cases, run};
use crate::formats::context::ReadContext;
use crate::formats::loaded::LoadedRun;
use crate::formats::message::few;
use crate::formats::{InputFile, time};
use crate::{Error, Progress, Result};

/// A saturation that never passes this is the rounding error of the others.
const TRACE: f32 = 1e-5;

/// One run for each case that has a restart. Among several cases, one that failed gives the steps
/// that it completed, and costs the others nothing. Alone, it is more likely a broken copy, and an error.
pub(in crate::formats) fn read(
    files: &[&InputFile],
    context: &ReadContext,
    progress: &Progress,
) -> Result<Vec<LoadedRun>> {
    let cases = cases::group(files, context)?;
    let (mut runs, mut failures) = (Vec::<LoadedRun>::new(), Vec::new());
    let (mut doubtful, mut certain) = (HashSet::new(), HashSet::new());
    for case in &cases {
        let previous = runs.last().map(|run| &run.statics);
        let stage = progress.part(1.0 / cases.len() as f64);
        let before = progress.fraction();
        match run::read(case, cases.len() > 1, previous, context, &stage) {
            Ok(Some((run, doubts))) => {
                for (at, property) in run.properties.iter().enumerate() {
                    let is_real = !doubts[at] || run.planes(at).flatten().any(|v| v.abs() > TRACE);
                    if is_real { &mut certain } else { &mut doubtful }
                        .insert(property.name.clone());
                }
                runs.push(run);
            }
            Ok(None) => {}
            Err(error @ Error::Unreadable(_)) => failures.push(error),
            Err(error) => return Err(error),
        }
        stage.complete(before)?;
    }
    if let Some(first) = failures.first().filter(|_| failures.len() == cases.len()) {
        return Err(first.clone());
    }
    if !failures.is_empty() {
        let count = failures.len();
        context.warn(format!(
            "{count} of {} cases cannot be read, and are left out: {}",
            cases.len(),
            few(failures.iter().map(|error| format!("[{error}]")))
        ));
    }
    // A phase is dropped only if no run has it: one that failed early may not have seen it yet.
    doubtful.retain(|name| !certain.contains(name));
    for run in &mut runs {
        let keep: Vec<_> = run.properties.iter().map(|own| !doubtful.contains(&own.name)).collect();
        if keep.contains(&true) {
            run.keep_properties(&keep);
        }
    }
    compare_dates(&runs, context);
    Ok(runs)
}

/// Says which runs end early, and which report on other dates than most.
fn compare_dates(runs: &[LoadedRun], context: &ReadContext) {
    let Some(first) = runs.first() else { return };
    // In minutes from the first run's start, since headers round the time of day.
    let minutes = |run: &LoadedRun| -> Vec<i64> {
        let shift = first.origin.zip(run.origin).map_or(0.0, |(a, b)| time::days_between(a, b));
        run.times.iter().map(|time| ((time + shift) * 1440.0).round() as i64).collect()
    };
    let all: Vec<_> = runs.iter().map(minutes).collect();
    let mut counts = IndexMap::<&[i64], usize>::new();
    all.iter().for_each(|own| *counts.entry(own).or_default() += 1);
    let end = all.iter().filter_map(|own| own.last()).max();
    let complete = counts.iter().rev().filter(|(own, _)| own.last() == end);
    let usual = complete.max_by_key(|(_, count)| **count).map_or(&[][..], |(own, _)| own);

    let those = |test: &dyn Fn(&[i64]) -> bool| -> Vec<&LoadedRun> {
        runs.iter().zip(&all).filter(|(_, own)| test(own)).map(|(run, _)| run).collect()
    };
    let short = those(&|own| own.last() < end);
    if !short.is_empty() {
        let last =
            |run: &&LoadedRun| format!("{} (day {})", run.source, run.times[run.times.len() - 1]);
        context.warn(format!(
            "{} of {} runs end before the others, and are used as far as they go: {}",
            short.len(),
            runs.len(),
            few(short.iter().map(last))
        ));
    }
    for run in those(&|own| !usual.starts_with(own)) {
        context.warn_about(
            &run.source,
            "the report dates differ from those of the other runs; each run keeps its own dates",
        );
    }
}
