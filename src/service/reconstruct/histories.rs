//! Records over time, from which one or more times are answered.

use std::collections::HashSet;
use std::ops::Range;
use std::sync::Arc;

use super::maps::Sink;
use super::{Mode, Report, Request, on_all_cores};
use crate::Progress;
use crate::failure::Outcome;
use crate::formats::readings::Row;
use crate::method::survey::Survey;
use crate::method::thinning::thin;
use crate::method::{Inference, Record};
use crate::service::limits::within;

/// A batch reads its history again for each snapshot. In all, it may read this many times
/// `--max-records`.
const REREADS: usize = 100;

/// A request's records, held once however many answers draw on them.
pub(super) struct History {
    records: Vec<Record>,
    /// They ascend in time.
    pub surveys: Vec<Arc<Survey>>,
    pub questions: Vec<Question>,
}

/// The time of one answer, and the records and surveys that it is made from.
pub(super) struct Question {
    pub time: f64,
    records: Range<usize>,
    /// It draws on so many of the surveys, from the first.
    surveys: usize,
}

impl History {
    /// `asked` are the snapshots to answer for, and `earlier` are the other readings. With
    /// `use_history`, each answer of a batch draws on all records up to its time.
    pub(super) fn new(
        request: &Request,
        mode: Mode,
        asked: &[Row],
        earlier: &[Row],
        use_history: bool,
    ) -> Outcome<Self> {
        let limit = request.service.limits.max_records;
        let count = asked.iter().chain(earlier).map(|row| row.readings.len()).sum();
        within("the number of readings in all", count, limit, "--max-records")?;
        let mut history =
            Self { records: Vec::with_capacity(count), surveys: Vec::new(), questions: Vec::new() };
        for (index, row) in asked.iter().enumerate() {
            let place = (mode != Mode::Single).then_some(("snapshots", index));
            let time = time_of(request, row, place)?;
            let records = history.add(request, row, time)?;
            history.questions.push(Question { time, records, surveys: 0 });
        }
        for (index, row) in earlier.iter().enumerate() {
            history.add(request, row, time_of(request, row, Some(("history", index)))?)?;
        }
        if mode == Mode::Single {
            history.questions[0].records = 0..history.records.len();
        } else if use_history {
            history.records.sort_by(|a, b| a.time.total_cmp(&b.time));
            for question in &mut history.questions {
                let known = history.records.partition_point(|record| record.time <= question.time);
                question.records = 0..known;
            }
        }
        let read = history.questions.iter().map(|question| question.records.len()).sum();
        let what = "the readings that the snapshots draw on, summed (a table's time=, or history beside the snapshots, asks for fewer fields)";
        within(what, read, limit.saturating_mul(REREADS), "--max-records")?;
        Ok(history)
    }

    /// A single answer draws on all surveys, and each of a batch on those up to its time.
    pub(super) fn add_surveys(&mut self, mode: Mode, mut surveys: Vec<Arc<Survey>>) {
        surveys.sort_by(|a, b| a.acquisition.time.total_cmp(&b.acquisition.time));
        for question in &mut self.questions {
            let until = if mode == Mode::Single { f64::INFINITY } else { question.time };
            question.surveys = surveys.partition_point(|survey| survey.acquisition.time <= until);
        }
        self.surveys = surveys;
    }

    /// Returns the number of gauges and meters that it has records of.
    pub(super) fn sources(&self) -> usize {
        self.records.iter().map(|record| &record.source).collect::<HashSet<_>>().len()
    }

    /// Adds a row's records, and returns where they stand.
    fn add(&mut self, request: &Request, row: &Row, time: f64) -> Outcome<Range<usize>> {
        let first = self.records.len();
        for reading in &row.readings {
            let record = request.scales.record(reading, Some(time));
            self.records.extend(record.map_err(|error| error.within(format_args!("time {time}")))?);
        }
        Ok(first..self.records.len())
    }
}

/// Returns a row's time. `place` is the list that the row stands in, and its index there.
fn time_of(request: &Request, row: &Row, place: Option<(&str, usize)>) -> crate::Result<f64> {
    row.time.ok_or_else(|| {
        invalid!(
            "{}time is missing, and well quantities, a history and the wells' values need one; {}",
            place.map_or(String::new(), |(list, index)| format!("{list}[{index}]: ")),
            request.scales.time_mend()
        )
    })
}

/// Returns the report of each question.
pub(super) fn answer(
    request: &Request,
    mode: Mode,
    history: &History,
    sink: &Sink,
    progress: &Progress,
) -> Outcome<Vec<Report>> {
    let answer_one = |index: usize| {
        progress.advance(0.0)?;
        let Question { time, records, surveys } = &history.questions[index];
        let inference = Inference::new(&request.loaded.model, &request.plan, progress)?
            .with_surveys(&history.surveys[..*surveys]);
        let answer = inference.of_history(&thin(&history.records[records.clone()]), *time);
        match answer {
            Ok(answer) => sink.take(index, Some(*time), answer, &[]),
            Err(error) if mode == Mode::Single => Err(error.into()),
            Err(error) => Err(error.within(format_args!("snapshot {index}")).into()),
        }
    };
    // Only a few run at a time, since each holds matrices of its own and other requests wait.
    let count = history.questions.len();
    let width = rayon::current_num_threads();
    let mut reports = Vec::with_capacity(count);
    for first in (0..count).step_by(width) {
        reports
            .extend(on_all_cores(width.min(count - first), |offset| answer_one(first + offset))?);
    }
    Ok(reports)
}
