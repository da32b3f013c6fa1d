//! Reading a request's readings, and sorting them into snapshots or a history.

use std::sync::Arc;

use super::histories::History;
use super::snapshots::NamedSnapshot;
use super::{Input, Mode, Request, Solving, on_all_cores};
use crate::failure::{Failure, Outcome};
use crate::formats::readings::{Row, Table, UnknownWell};
use crate::method::survey::Survey;
use crate::method::{Plan, Solver};
use crate::service::limits::within;
use crate::service::queues::MANY_GAUGES;
use crate::service::readings::{Admission, Snapshot, surveys_on_grid};

/// This is ten times the default, and about a second's work for a few hundred gauges.
const MANY_ITERATIONS: usize = 10_000;

/// A request's readings, in the model's units.
pub(super) enum Work {
    Snapshots(Vec<NamedSnapshot>),
    History(History),
}

/// The readings that the model has a use for, as they were sent.
struct Rows {
    /// The snapshots to answer for.
    asked: Vec<Row>,
    history: Option<Vec<Row>>,
}

struct Reader<'a> {
    request: &'a Request<'a>,
    mode: Mode,
    /// Whether any reading is of a well's quantity.
    has_quantities: bool,
    surveys: Vec<Arc<Survey>>,
    warnings: Vec<String>,
}

impl Work {
    /// Returns the time of each answer.
    pub(super) fn times(&self) -> Vec<Option<f64>> {
        match self {
            Self::Snapshots(snapshots) => {
                snapshots.iter().map(|named| named.snapshot.time).collect()
            }
            Self::History(history) => {
                history.questions.iter().map(|asked| Some(asked.time)).collect()
            }
        }
    }

    /// Returns whether one of its fields may take seconds.
    pub(super) fn is_large(&self, plan: &Plan) -> bool {
        let gauges = match self {
            Self::Snapshots(snapshots) => {
                snapshots.iter().map(|named| named.snapshot.records.len()).max().unwrap_or(0)
            }
            Self::History(history) if !history.surveys.is_empty() => return true,
            Self::History(history) => history.sources(),
        };
        gauges > MANY_GAUGES
            || (plan.solver == Solver::Admm && plan.admm.max_iterations > MANY_ITERATIONS)
    }
}

/// Returns the work, and the warnings that are about the request as a whole.
pub(super) fn read(
    request: &Request,
    mode: Mode,
    input: Input,
    Solving { history, surveys, .. }: Solving,
) -> Outcome<(Work, Vec<String>)> {
    let mut warnings = Vec::new();
    let surveys = surveys_on_grid(&surveys.unwrap_or_default(), &request.scales, &mut warnings)?;
    let mut reader = Reader { request, mode, has_quantities: false, surveys, warnings };
    let rows = match input {
        Input::One(snapshot) => reader.read_json(&[snapshot], history)?,
        Input::Many(snapshots) => reader.read_json(&snapshots, history)?,
        Input::Table(table, times) => reader.read_table(table, times)?,
    };
    let work = reader.sort(rows)?;
    Ok((work, reader.warnings))
}

impl Reader<'_> {
    fn read_json(&mut self, asked: &[Snapshot], history: Option<Vec<Snapshot>>) -> Outcome<Rows> {
        self.check_count(asked.len())?;
        let mut asked = on_all_cores(asked.len(), |index| {
            self.row_of(&asked[index]).map_err(|failure| self.in_snapshot(index, failure))
        })?;
        let mut history = history.map(|snapshots| self.rows_of_history(&snapshots)).transpose()?;
        self.admit(asked.iter_mut().chain(history.iter_mut().flatten()), &[])?;
        Ok(Rows { asked, history })
    }

    fn rows_of_history(&self, snapshots: &[Snapshot]) -> Outcome<Vec<Row>> {
        on_all_cores(snapshots.len(), |index| {
            let row = self.row_of(&snapshots[index]);
            row.map_err(|failure| failure.within(format_args!("history[{index}]")))
        })
    }

    fn row_of(&self, snapshot: &Snapshot) -> Outcome<Row> {
        let row = snapshot.row(&self.request.loaded.model, self.request.plan.member)?;
        self.request.scales.require_series(&row)?;
        Ok(row)
    }

    /// `times` are those to answer for, if they are not the table's own.
    fn read_table(&mut self, table: Table, times: Option<Vec<f64>>) -> Outcome<Rows> {
        let mut rows = table.snapshots;
        self.admit(rows.iter_mut(), &table.unknown_wells)?;
        self.warnings.extend(table.warnings);
        rows.retain(|row| !row.readings.is_empty());
        match (rows.as_mut_slice(), times.as_deref()) {
            ([only], Some(&[time])) if only.time.is_none_or(|stated| stated == time) => {
                only.time = Some(time);
                return Ok(Rows { asked: rows, history: None });
            }
            ([_], None) if self.mode == Mode::Single => {
                return Ok(Rows { asked: rows, history: None });
            }
            _ => {}
        }
        let is_history = self.mode == Mode::Single || times.is_some();
        if is_history
            || self.has_quantities
            || self.mode == (Mode::Batch { use_history: Some(true) })
        {
            // The table's own warning lists the lines that have no time.
            rows.retain(|row| row.time.is_some());
            ensure!(
                !rows.is_empty(),
                "the table's times are missing, and well quantities and a history need them; in a column \"time\" or \"date\", {}",
                self.request.scales.time_mend()
            );
        }
        let rows = match times {
            _ if !is_history => Rows { asked: rows, history: None },
            Some(times) => {
                Rows { asked: times.into_iter().map(empty_row).collect(), history: Some(rows) }
            }
            None => Rows { asked: vec![Row::default()], history: Some(rows) },
        };
        self.check_count(rows.asked.len())?;
        Ok(rows)
    }

    /// Takes out the readings that the model has no use for.
    fn admit<'r>(
        &mut self,
        rows: impl Iterator<Item = &'r mut Row>,
        unknown_wells: &[UnknownWell],
    ) -> Outcome<()> {
        let Request { scales, service, .. } = self.request;
        let mut admission = Admission::default();
        let mut any_left = false;
        for row in rows {
            admission.admit(row, scales, unknown_wells)?;
            let count = row.readings.len();
            within("the number of readings", count, service.limits.max_readings, "--max-readings")?;
            any_left |= count > 0;
        }
        let warnings = admission.warnings(scales, unknown_wells);
        self.has_quantities = admission.has_quantities;
        ensure!(
            any_left || !self.surveys.is_empty() || !admission.has_refusals(),
            "there are no readings that the model can use: {}",
            warnings.join("; ")
        );
        self.warnings.extend(warnings);
        Ok(())
    }

    /// Readings of properties at one time each are snapshots. Anything else is a history.
    fn sort(&mut self, Rows { mut asked, history }: Rows) -> Outcome<Work> {
        let plan = &self.request.plan;
        let has_surveys = !self.surveys.is_empty();
        let use_history = match self.mode {
            Mode::Single => history.is_some(),
            Mode::Batch { use_history } => {
                use_history.unwrap_or(self.has_quantities || history.is_some())
            }
        };
        let needs_records =
            self.has_quantities || has_surveys || plan.outputs.wells || plan.outputs.assessment;
        if !(use_history || needs_records || history.is_some()) {
            let snapshots = on_all_cores(asked.len(), |index| {
                NamedSnapshot::new(self.request, &asked[index])
                    .map_err(|failure| self.in_snapshot(index, failure))
            });
            return snapshots.map(Work::Snapshots);
        }
        ensure!(
            plan.solver != Solver::Admm,
            "the solver \"admm\" reads properties at one time, and knows nothing of well quantities, a history or surveys; use the solver \"kriging\""
        );
        ensure!(
            use_history || history.is_none(),
            "use_history is false, but the answers are to come from a history; leave one of them out"
        );
        let history = history.unwrap_or_default();
        if self.mode == Mode::Single && asked[0].time.is_none() {
            self.answer_at_latest_time(&mut asked[0], &history);
        }
        let mut work = History::new(self.request, self.mode, &asked, &history, use_history)?;
        work.add_surveys(self.mode, std::mem::take(&mut self.surveys));
        Ok(Work::History(work))
    }

    fn answer_at_latest_time(&mut self, asked: &mut Row, history: &[Row]) {
        let of_surveys = self.surveys.iter().map(|survey| survey.acquisition.time);
        asked.time = history.iter().filter_map(|row| row.time).chain(of_surveys).reduce(f64::max);
        if let Some(latest) = asked.time
            && !asked.readings.is_empty()
        {
            self.warnings.push(format!(
                "time is missing, so the readings beside the history count as read at its latest time, {latest}"
            ));
        }
    }

    fn check_count(&self, snapshots: usize) -> Outcome<()> {
        ensure!(snapshots > 0, "snapshots: there are none; give the readings of at least one");
        let limit = self.request.service.limits.max_batch.max(1);
        within("the number of snapshots", snapshots, limit, "--max-batch")
    }

    /// Puts a snapshot's place in a batch before a failure.
    fn in_snapshot(&self, index: usize, failure: Failure) -> Failure {
        match self.mode {
            Mode::Single => failure,
            Mode::Batch { .. } => failure.within(format_args!("snapshots[{index}]")),
        }
    }
}

fn empty_row(time: f64) -> Row {
    Row { time: Some(time), ..Row::default() }
}
