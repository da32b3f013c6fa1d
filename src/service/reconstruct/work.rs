//! A request's readings, checked and sorted into snapshots or records.

use super::layouts::Observed;
use super::plan::Plan;
use super::records::RequestRecords;
use super::{Input, Mode, on_all_cores};
use crate::failure::{Failure, Outcome};
use crate::formats::readings::{Row, Table};
use crate::method::Solver;
use crate::service::limits::within;
use crate::service::queues::MANY_GAUGES;
use crate::service::readings::{Admission, Snapshot};

/// Ten times the default, and about a second's work for a few hundred gauges.
const MANY_ITERATIONS: usize = 10_000;

pub(super) enum Work {
    Snapshots(Vec<Observed>),
    Records(RequestRecords),
}

impl Work {
    /// The time of each answer.
    pub(super) fn times(&self) -> Vec<Option<f64>> {
        match self {
            Self::Snapshots(observed) => observed.iter().map(|one| one.time).collect(),
            Self::Records(history) => history.questions.iter().map(|one| Some(one.0)).collect(),
        }
    }
}

/// The readings that the model has a use for.
struct Rows {
    /// The snapshots to answer for.
    asked: Vec<Row>,
    history: Option<Vec<Row>>,
    has_quantities: bool,
}

impl Plan<'_> {
    pub(super) fn read(&mut self, input: Input, history: Option<Vec<Snapshot>>) -> Outcome<Work> {
        let rows = match input {
            Input::One(snapshot) => self.read_json(vec![snapshot], history)?,
            Input::Many(snapshots) => self.read_json(snapshots, history)?,
            Input::Table(table, times) => self.read_table(table, times)?,
        };
        self.choose_work(rows)
    }

    /// Whether one field of this work may take seconds.
    pub(super) fn is_large(&self, work: &Work) -> bool {
        let gauges = match work {
            Work::Snapshots(all) => all.iter().map(Observed::gauges).max().unwrap_or(0),
            Work::Records(history) => history.gauges(),
        };
        gauges > MANY_GAUGES
            || (self.solver == Solver::Admm && self.options.admm.max_iterations > MANY_ITERATIONS)
    }

    fn check_count(&self, snapshots: usize) -> Outcome<()> {
        ensure!(snapshots > 0, "snapshots: there are none; give the readings of at least one");
        let most = self.service.limits.max_batch.max(1);
        within("the number of snapshots", snapshots, most, "--max-batch")
    }

    /// Puts a snapshot's place in a batch before a failure.
    fn in_snapshot(&self, at: usize, failure: Failure) -> Failure {
        if self.mode == Mode::Single {
            failure
        } else {
            failure.within(format_args!("snapshots[{at}]"))
        }
    }

    fn read_json(&mut self, asked: Vec<Snapshot>, history: Option<Vec<Snapshot>>) -> Outcome<Rows> {
        self.check_count(asked.len())?;
        let row = |snapshot: &Snapshot| -> Outcome<Row> {
            let row = snapshot.row(&self.loaded.model, self.member)?;
            self.scales.require_series(&row)?;
            Ok(row)
        };
        let mut asked = on_all_cores(asked.len(), |at| {
            row(&asked[at]).map_err(|error| self.in_snapshot(at, error))
        })?;
        let history = history.map(|all| {
            on_all_cores(all.len(), |at| {
                row(&all[at]).map_err(|error| error.within(format_args!("history[{at}]")))
            })
        });
        let mut history = history.transpose()?;
        let all = asked.iter_mut().chain(history.iter_mut().flatten());
        let has_quantities = self.admit(all.collect(), &Table::default())?;
        Ok(Rows { asked, history, has_quantities })
    }

    fn read_table(&mut self, mut table: Table, times: Option<Vec<f64>>) -> Outcome<Rows> {
        let mut rows = std::mem::take(&mut table.snapshots);
        let has_quantities = self.admit(rows.iter_mut().collect(), &table)?;
        self.warnings.append(&mut table.warnings);
        rows.retain(|row| !row.readings.is_empty());
        match (rows.as_mut_slice(), times.as_deref()) {
            ([only], Some(&[time])) if only.time.is_none_or(|own| own == time) => {
                only.time = Some(time);
                return Ok(Rows { asked: rows, history: None, has_quantities });
            }
            ([_], None) if self.mode == Mode::Single => {
                return Ok(Rows { asked: rows, history: None, has_quantities });
            }
            _ => {}
        }
        let is_history = self.mode == Mode::Single || times.is_some();
        if is_history || has_quantities || self.mode == (Mode::Batch { use_history: Some(true) }) {
            // The table's own warning lists their lines.
            rows.retain(|row| row.time.is_some());
            ensure!(
                !rows.is_empty(),
                "the table's times are missing, and well quantities and a history need them; in a column \"time\" or \"date\", {}",
                self.scales.time_mend()
            );
        }
        if !is_history {
            self.check_count(rows.len())?;
            return Ok(Rows { asked: rows, history: None, has_quantities });
        }
        let at = |time| Row { time: Some(time), readings: Vec::new() };
        let asked = times.map_or(vec![Row::default()], |times| times.into_iter().map(at).collect());
        self.check_count(asked.len())?;
        Ok(Rows { asked, history: Some(rows), has_quantities })
    }

    /// Takes out the readings that the model has no use for, and gives whether quantities are left.
    fn admit(&mut self, mut rows: Vec<&mut Row>, table: &Table) -> Outcome<bool> {
        let (mut admission, most) = (Admission::default(), self.service.limits.max_readings);
        for row in &mut rows {
            admission.admit(row, &self.scales, &table.unknown_wells)?;
            within("the number of readings", row.readings.len(), most, "--max-readings")?;
        }
        self.warnings = admission.warnings(&self.scales, &table.unknown_wells);
        ensure!(
            !admission.has_refusals() || rows.iter().any(|row| !row.readings.is_empty()),
            "there are no readings that the model can use: {}",
            self.warnings.join("; ")
        );
        Ok(admission.has_quantities)
    }

    fn choose_work(&mut self, Rows { mut asked, history, has_quantities }: Rows) -> Outcome<Work> {
        let use_history = match self.mode {
            Mode::Single => history.is_some(),
            Mode::Batch { use_history } => {
                use_history.unwrap_or(has_quantities || history.is_some())
            }
        };
        if !(use_history || has_quantities || self.wells || history.is_some()) {
            let observe =
                |at| self.observe(&asked[at]).map_err(|error| self.in_snapshot(at, error));
            return on_all_cores(asked.len(), observe).map(Work::Snapshots);
        }
        ensure!(
            self.solver != Solver::Admm,
            "the solver \"admm\" reads properties at one time, and knows nothing of well quantities or a history; use the solver \"kriging\""
        );
        ensure!(
            use_history || history.is_none(),
            "use_history is false, but the answers are to come from a history; leave one of them out"
        );
        let history = history.unwrap_or_default();
        if let (Mode::Single, [Row { time: time @ None, readings }]) =
            (self.mode, asked.as_mut_slice())
        {
            *time = history.iter().filter_map(|row| row.time).reduce(f64::max);
            self.warnings.extend(time.filter(|_| !readings.is_empty()).map(|latest| {
                format!("time is missing, so the readings beside the history count as read at its latest time, {latest}")
            }));
        }
        self.history(&asked, &history, use_history).map(Work::Records)
    }
}
