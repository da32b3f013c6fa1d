//! Picking steps, by their indices or by a range of times.

use jiff::civil::DateTime;

use super::context::ReadContext;
use super::loaded::LoadedRun;
use super::options::{Bound, bounds};
use super::time;
use crate::Result;

/// Which of a run's steps the options ask for. If none, that is noted for [`require_some`].
pub(super) fn pick(
    run: &str,
    times: &[f64],
    origin: Option<DateTime>,
    context: &ReadContext,
) -> Result<Vec<bool>> {
    /// A clock of 32 bits may miss a date by this share of its reading.
    const SLACK: f64 = 1e-7;
    let options = context.options;
    let origin = options.start_date.map(Into::into).or(origin);
    let days = |bound: Option<Bound>, default: f64| match bound {
        None => Ok(default),
        Some(Bound::Days(days)) => Ok(days),
        Some(Bound::Moment(moment)) => {
            origin.map(|origin| time::days_between(origin, moment)).ok_or_else(|| {
                invalid!("from, to: {run} has no dates; give days, or set the option start_date")
            })
        }
    };
    let [from, to] = bounds(options)?;
    let (from, to) = (days(from, f64::NEG_INFINITY)?, days(to, f64::INFINITY)?);
    let is_picked = |(step, &time): (usize, &f64)| {
        let slack = SLACK * time.abs();
        let is_outside = time + slack < from || time - slack > to;
        !is_outside && options.steps.as_ref().is_none_or(|steps| steps.contain(step))
    };
    let picked: Vec<bool> = times.iter().enumerate().map(is_picked).collect();
    if !picked.contains(&true) {
        context.warn_about(
            run,
            "the options steps, from and to pick none of its steps, so it is left out",
        );
        let shown = |day: f64| match origin.and_then(|origin| time::after(origin, day)) {
            Some(moment) => format!("day {day} ({})", moment.date()),
            None => format!("day {day}"),
        };
        let [first, last] = [times[0], times[times.len() - 1]].map(shown);
        let span = format!("{run} has steps 0 to {}, from {first} to {last}", times.len() - 1);
        context.unpicked.get_or_init(|| span);
    }
    Ok(picked)
}

/// Picks the steps of runs that are in memory, and leaves out those that then have none.
pub(super) fn keep(runs: Vec<LoadedRun>, context: &ReadContext) -> Result<Vec<LoadedRun>> {
    let mut kept = Vec::new();
    for mut run in runs {
        run.keep_steps(&pick(&run.name, &run.times, run.origin, context)?);
        kept.extend(Some(run).filter(|run| !run.times.is_empty()));
    }
    Ok(kept)
}

/// Fails if picking left no run.
pub(super) fn require_some(runs: &[LoadedRun], context: &ReadContext) -> Result<()> {
    match context.unpicked.get().filter(|_| runs.is_empty()) {
        Some(span) => {
            Err(invalid!("the options steps, from and to pick no step of any run; {span}"))
        }
        None => Ok(()),
    }
}
