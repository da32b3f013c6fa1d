//! Fields from records over time.

use std::collections::HashSet;
use std::ops::Range;

use super::plan::Plan;
use super::report::{Diagnostics, Report, SuspectReading, WellValue, WellValues};
use super::{Keep, Mode, Solved, on_all_cores};
use crate::Progress;
use crate::failure::{Kind, Outcome};
use crate::formats::readings::Row;
use crate::method::{Assimilation, Question, Record, Solver, Source, SuspectRecord, WellEstimate};
use crate::service::limits::within;
use crate::service::readings::Scales;

/// A batch reads its history again for each snapshot: in all, at most this many times `--max-records`.
const REREADS: usize = 100;

/// A request's records, held once however many snapshots draw on them.
pub(super) struct RequestRecords {
    records: Vec<Record>,
    /// Each answer's time, and its records.
    pub questions: Vec<(f64, Range<usize>)>,
}

impl RequestRecords {
    pub(super) fn gauges(&self) -> usize {
        self.records.iter().map(|record| &record.source).collect::<HashSet<_>>().len()
    }
}

impl Plan<'_> {
    /// `asked` are the snapshots to answer for, and `earlier` the other readings.
    pub(super) fn history(
        &self,
        asked: &[Row],
        earlier: &[Row],
        use_history: bool,
    ) -> Outcome<RequestRecords> {
        let most = self.service.limits.max_records;
        let count = asked.iter().chain(earlier).map(|row| row.readings.len()).sum();
        within("the number of readings in all", count, most, "--max-records")?;
        let (mut records, mut questions) = (Vec::with_capacity(count), Vec::new());
        for (at, row) in asked.iter().chain(earlier).enumerate() {
            let place = || match at.checked_sub(asked.len()) {
                Some(at) => format!("history[{at}]: "),
                None if self.mode == Mode::Single => String::new(),
                None => format!("snapshots[{at}]: "),
            };
            let time = row.time.ok_or_else(|| {
                invalid!(
                    "{}time is missing, and well quantities, a history and the wells' values need one; {}",
                    place(),
                    self.scales.time_mend()
                )
            })?;
            let first = records.len();
            for reading in &row.readings {
                let record = self.scales.record(reading, Some(time));
                records.extend(record.map_err(|error| error.within(format_args!("time {time}")))?);
            }
            questions.extend((at < asked.len()).then_some((time, first..records.len())));
        }
        if self.mode == Mode::Single {
            questions[0].1 = 0..records.len();
        } else if use_history {
            records.sort_by(|a, b| a.time.total_cmp(&b.time));
            for (time, range) in &mut questions {
                *range = 0..records.partition_point(|record| record.time <= *time);
            }
        }
        let (read, limit) =
            (questions.iter().map(|(_, range)| range.len()).sum(), most.saturating_mul(REREADS));
        let what = "the readings that the snapshots draw on, summed (a table's time=, or history beside the snapshots, asks for fewer fields)";
        within(what, read, limit, "--max-records")?;
        Ok(RequestRecords { records, questions })
    }

    pub(super) fn assimilate(
        &self,
        history: &RequestRecords,
        progress: &Progress,
        keep: &Keep,
    ) -> Outcome<Vec<Report>> {
        let answer = |at: usize| {
            progress.advance(0.0)?;
            let (time, records) = history.questions[at].clone();
            let mut question = Question::new(self.member, time);
            question.std = self.options.std;
            question.volumes = self.options.volumes;
            question.clip = self.options.clip;
            question.wells = self.wells;
            question.reject_suspects = self.reject_suspects;
            let assimilation =
                self.loaded.model.assimilate_until(&history.records[records], &question, progress);
            let assimilation = assimilation.map_err(|error| match self.mode {
                Mode::Single => error,
                Mode::Batch { .. } => error.within(format_args!("snapshot {at}")),
            })?;
            keep(at, describe(&self.scales, &question, assimilation)?)
        };
        // A few at a time: each holds matrices of its own, and other requests wait for the cores.
        let (count, width) = (history.questions.len(), rayon::current_num_threads());
        let mut reports = Vec::with_capacity(count);
        for first in (0..count).step_by(width) {
            reports.extend(on_all_cores(width.min(count - first), |at| answer(first + at))?);
        }
        Ok(reports)
    }
}

pub(super) fn describe(
    scales: &Scales,
    question: &Question,
    found: Assimilation,
) -> Outcome<Solved> {
    let site = scales.site;
    let suspect = |SuspectRecord { record, span, expected, z, .. }: &SuspectRecord| {
        let well = match &record.source {
            Source::Well(well, _) => Some(*well),
            Source::Gauge(gauge) => {
                (0..site.wells().len()).find(|&well| site.gauge(well, gauge.property) == *gauge)
            }
        };
        let mut suspect =
            SuspectReading::new(scales, well, &record.source, [record.value, *expected, *z]);
        (suspect.time, suspect.span) = (Some(record.time), Some(*span));
        suspect
    };
    let mut wells = WellValues::default();
    for &WellEstimate { well, quantity, estimate, .. } in &found.wells {
        let source = Source::Well(well, quantity);
        let (shown, unit) = (scales.shown(&source), scales.shown_unit(&source));
        let value = WellValue {
            value: shown.apply(estimate.value),
            std: estimate.std * shown.factor,
            unit,
        };
        wells.0.entry(site.wells()[well].name.clone()).or_default().insert(quantity, value);
    }
    let mut warnings = found.warnings;
    if question.wells && scales.quantities.is_empty() {
        warnings.push("the model has no series, so it cannot say what the wells should show; upload the runs with their summaries".into());
    }
    let diagnostics = Diagnostics {
        solver: Solver::Kriging,
        converged: true,
        iterations: 0,
        readings: found.readings,
        forecast: found.forecast,
        suspects: found.suspects.iter().map(suspect).collect(),
    };
    let report = Report {
        time: Some(question.time),
        wells: question.wells.then_some(wells),
        volumes: found.volumes,
        diagnostics: Some(diagnostics),
        warnings,
        ..Report::default()
    };
    let field = found.field.ok_or_else(|| Kind::Bug.because("the field was not asked for"))?;
    Ok(Solved { field, std: found.std, report })
}
