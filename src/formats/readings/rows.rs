//! Applying a table's description: its numbers become snapshots of readings, with no more guesses.

use std::collections::HashSet;

use indexmap::IndexMap;
use jiff::SignedDuration;
use jiff::civil::DateTime;

use super::cells::{Entries, Entry};
use super::description::Period;
use super::lexicon::Lexicon;
use super::notes::Notes;
use super::periods::Coverages;
use super::spans::{GaugeTimes, Span};
use super::well_readings::{Combiner, Placed};
use super::{Reading, Row};
use crate::Result;
use crate::formats::time;
use crate::method::thinning::DAY;

/// A historian polls its gauges one after another. Those that follow within this are one snapshot.
const POLLING: SignedDuration = SignedDuration::from_secs(60);

/// What tells one snapshot from another.
#[derive(PartialEq, Eq, Hash)]
struct Key<'a> {
    /// The line, in a table whose every row is a snapshot of its own.
    line: Option<usize>,
    label: [&'a str; 3],
    time_bits: Option<u64>,
    date: Option<DateTime>,
}

struct Snapshot {
    date: Option<DateTime>,
    row: Row,
}

/// `is_wide` says that each row holds all the gauges of its time.
pub(super) fn apply(
    table: &Entries,
    coverages: &Coverages,
    is_wide: bool,
    lexicon: &Lexicon,
    notes: &mut Notes,
) -> Result<Vec<Row>> {
    // A monitor keeps one reading of a gauge for each time, so rows of one time must meet here.
    let is_by_line = is_wide && coverages.is_empty() && !lexicon.is_for_monitor();
    note_empty_rows(table, is_wide, notes);
    let mut snapshots = Vec::new();
    for (key, mut placed) in group(table, coverages, is_by_line, notes) {
        let time = key.time_bits.map(f64::from_bits);
        placed.sort_by_key(|placed| placed.entry.gauge());
        let mut combiner = Combiner { table, lexicon, notes, time };
        let mut readings = Vec::with_capacity(placed.len());
        for of_well in placed.chunk_by(|a, b| a.entry.place == b.entry.place) {
            combiner.add_well(of_well, &mut readings)?;
        }
        snapshots.push(Snapshot { date: key.date, row: Row { time, readings } });
    }
    if !lexicon.is_for_monitor() {
        gather_polls(&mut snapshots);
    }
    let rows = snapshots.into_iter().map(|snapshot| snapshot.row);
    Ok(rows.filter(|row| !row.readings.is_empty()).collect())
}

/// Sorts the entries by the time at which they stand, which for a period is its end.
fn group<'a>(
    table: &'a Entries,
    coverages: &Coverages,
    is_by_line: bool,
    notes: &mut Notes,
) -> IndexMap<Key<'a>, Vec<Placed<'a>>> {
    let mut spans = Spans::new(table, coverages);
    let mut groups = IndexMap::<_, Vec<_>>::new();
    for entry in &table.entries {
        let moment = &table.moments[entry.moment];
        let span = spans.of(entry);
        if span.is_none() && entry.needs_period() {
            let warning = "the start or the end of the period is not known on these lines, so their volumes and hours are passed over";
            notes.list(warning, || table.line(entry).to_string());
            continue;
        }
        let shift = span.map_or(moment.shift_to_end, |span| span.shift);
        let key = Key {
            line: is_by_line.then(|| table.line(entry)),
            label: moment.label,
            time_bits: moment.time.map(|time| shifted(time, shift).to_bits()),
            date: moment.date.and_then(|date| time::exactly_after(date, shift)),
        };
        let is_of_day = coverages.get(&entry.measure).is_some_and(|it| it.period == Period::Day);
        groups.entry(key).or_default().push(Placed {
            entry,
            days: span.map(|span| span.days),
            is_of_day,
        });
    }
    groups
}

/// Returns the end of a period to the millisecond, so that rounding leaves a midnight whole.
fn shifted(time: f64, shift: f64) -> f64 {
    if shift == 0.0 { time } else { ((time + shift) * DAY as f64).round() / DAY as f64 }
}

/// Finds each entry's span. Most share theirs with the entry before.
struct Spans<'a> {
    table: &'a Entries<'a>,
    coverages: &'a Coverages,
    /// The times of the gauges whose period is `previous`.
    gauge_times: GaugeTimes,
    last: Option<(usize, super::Coverage, Option<Span>)>,
}

impl<'a> Spans<'a> {
    fn new(table: &'a Entries, coverages: &'a Coverages) -> Self {
        let of_previous = table.entries.iter().filter(|entry| {
            coverages
                .get(&entry.measure)
                .is_some_and(|coverage| coverage.period == Period::Previous)
        });
        let gauge_times = GaugeTimes::new(of_previous, &table.moments);
        Self { table, coverages, gauge_times, last: None }
    }

    fn of(&mut self, entry: &Entry) -> Option<Span> {
        let moment = &self.table.moments[entry.moment];
        let Some(&coverage) = self.coverages.get(&entry.measure) else {
            return moment.stated_days().map(|days| Span { shift: moment.shift_to_end, days });
        };
        if coverage.period == Period::Previous {
            return self.gauge_times.span(entry, moment.time?, coverage.stamp);
        }
        match self.last {
            Some((index, known, span)) if index == entry.moment && known == coverage => span,
            _ => self.last.insert((entry.moment, coverage, Span::of(moment, coverage))).2,
        }
    }
}

/// Warns of each row of a wide table, or each time of a long one, that has no number.
fn note_empty_rows(table: &Entries, is_wide: bool, notes: &mut Notes) {
    let unit_of_row = |row: usize| if is_wide { row } else { table.rows[row].moment };
    let mut is_settled = vec![false; table.rows.len().max(table.moments.len())];
    for entry in &table.entries {
        is_settled[unit_of_row(entry.row)] = true;
    }
    for (index, row) in table.rows.iter().enumerate() {
        if !std::mem::replace(&mut is_settled[unit_of_row(index)], true) {
            let warning = "every gauge is down on these lines, so they give no snapshot";
            notes.list(warning, || row.cells.line.to_string());
        }
    }
}

/// Moves the readings of each round of polling into its first snapshot. A round ends at a pause,
/// or where a gauge is read again.
fn gather_polls(snapshots: &mut [Snapshot]) {
    let filled =
        snapshots.iter().enumerate().filter(|(_, snapshot)| !snapshot.row.readings.is_empty());
    let mut dated: Vec<_> =
        filled.filter_map(|(index, snapshot)| Some((snapshot.date?, index))).collect();
    dated.sort();
    let rounds = dated.chunk_by(|a, b| b.0.duration_since(a.0) <= POLLING);
    for round in rounds.filter(|round| round.len() > 1) {
        let mut first = round[0].1;
        let mut read = HashSet::new();
        for &(_, index) in round {
            let readings: Vec<Reading> = std::mem::take(&mut snapshots[index].row.readings);
            let gauges = readings.iter().map(|reading| (reading.place, reading.measure));
            // A period keeps its own end.
            let has_period = readings.iter().any(|reading| reading.since.is_some());
            if has_period || gauges.clone().any(|gauge| read.contains(&gauge)) {
                first = index;
                read.clear();
            }
            read.extend(gauges);
            snapshots[first].row.readings.extend(readings);
        }
    }
}
