//! From a request's readings to fields, one or many.
//!
//! 1. `request` checks the options against the model.
//! 2. `rows` reads the readings, and sorts them into snapshots or a history.
//! 3. `snapshots` or `histories` turns them into records, and asks the model.
//! 4. `maps` and `report` put each answer in the caller's terms.

mod decisions;
mod fit;
mod histories;
mod maps;
mod report;
mod request;
mod rows;
mod snapshots;
mod solving;

use rayon::prelude::*;

pub(super) use self::decisions::in_units;
pub(crate) use self::decisions::volume_columns;
pub(crate) use self::fit::Fit;
pub(crate) use self::maps::{Answer, Output};
pub(crate) use self::report::{Diagnostics, Report, WellValues};
pub(super) use self::request::Request;
use self::rows::Work;
pub(crate) use self::solving::{Extra, Solving};
use super::Service;
use super::cache::LoadedModel;
use super::readings::Snapshot;
use crate::Progress;
use crate::failure::Outcome;
use crate::formats::readings::Table;

/// The readings of a request.
pub(crate) enum Input {
    One(Snapshot),
    Many(Vec<Snapshot>),
    /// A table, with the times at which to answer if they are not its own.
    Table(Table, Option<Vec<f64>>),
}

#[derive(Clone, Copy, PartialEq)]
pub(crate) enum Mode {
    /// One field is wanted, by default at the latest time.
    Single,
    /// A field is wanted for each snapshot.
    Batch { use_history: Option<bool> },
}

/// How long one field may take.
#[derive(Clone, Copy, PartialEq)]
pub(crate) enum Effort {
    Usual,
    /// It may take seconds.
    Large,
}

impl Service {
    /// Blocks until every snapshot is reconstructed.
    pub(crate) fn reconstruct(
        &self,
        loaded: &LoadedModel,
        solving: Solving,
        (input, mode): (Input, Mode),
        output: Output,
        progress: &Progress,
    ) -> Outcome<Answer> {
        let request = Request::new(self, loaded, &solving)?;
        let (work, warnings) = rows::read(&request, mode, input, solving)?;
        answer(&request, mode, &work, warnings, output, progress)
    }

    /// Reconstructs one field, or returns none if that would take more than the `allowed` effort.
    pub(crate) fn reconstruct_within(
        &self,
        allowed: Effort,
        loaded: &LoadedModel,
        (input, solving): (Input, Solving),
        output: Output,
        progress: &Progress,
    ) -> Outcome<Option<Answer>> {
        let request = Request::new(self, loaded, &solving)?;
        let (work, warnings) = rows::read(&request, Mode::Single, input, solving)?;
        if allowed == Effort::Usual && work.is_large(&request.plan) {
            return Ok(None);
        }
        answer(&request, Mode::Single, &work, warnings, output, progress).map(Some)
    }
}

/// `warnings` are about the request as a whole, and go with its first field.
fn answer(
    request: &Request,
    mode: Mode,
    work: &Work,
    warnings: Vec<String>,
    output: Output,
    progress: &Progress,
) -> Outcome<Answer> {
    let times = (mode != Mode::Single).then(|| work.times());
    let mut answer = Answer::gather(request, output, times, |sink| match work {
        Work::Snapshots(snapshots) => snapshots::answer(request, snapshots, sink, progress),
        Work::History(history) => histories::answer(request, mode, history, sink, progress),
    })?;
    let reported = &mut answer.reports[0].warnings;
    for warning in warnings {
        if !reported.contains(&warning) {
            reported.push(warning);
        }
    }
    reported.extend(request.service.directory.doubt());
    Ok(answer)
}

/// Returns each result in order, or the first failure. A single piece of work stays on the calling
/// thread.
fn on_all_cores<T: Send>(
    count: usize,
    work: impl Fn(usize) -> Outcome<T> + Sync,
) -> Outcome<Vec<T>> {
    if count == 1 {
        return Ok(vec![work(0)?]);
    }
    (0..count).into_par_iter().map(&work).collect::<Vec<_>>().into_iter().collect()
}
