//! From the cells under the header to snapshots of readings.

use std::collections::{HashMap, HashSet};

use indexmap::IndexMap;
use jiff::SignedDuration;
use jiff::civil::DateTime;

use super::clock::{self, Moment};
use super::columns::{Column, ColumnGroup, Heading};
use super::lexicon::{Lexicon, ParsedLabel};
use super::notes::Notes;
use super::{Measure, Reading, TableOptions, quality};
use crate::Result;
use crate::field::Unit;
use crate::formats::message::quoted;
use crate::formats::number::{self, Notation};
use crate::formats::table::{Sheet, SheetRow};
use crate::formats::vocabulary::key;

/// A historian polls its gauges one after another. Those that follow within this are one snapshot.
const POLLING: SignedDuration = SignedDuration::from_secs(60);
/// The hours of the day on which the clocks go back.
const LONGEST_DAY: f64 = 25.0;

#[derive(Default)]
struct PartialRow {
    time: Option<f64>,
    date: Option<DateTime>,
    line: usize,
    /// Each with its line.
    readings: Vec<(Reading, usize)>,
}

pub(super) fn read(
    sheet: &Sheet,
    blocks: &[ColumnGroup],
    lexicon: &mut Lexicon,
    options: &TableOptions,
    notes: &mut Notes,
) -> Result<Vec<super::Row>> {
    let numeric = blocks.iter().flat_map(|block| {
        block.values.iter().map(|(heading, _)| heading).chain(block.find(Column::Time))
    });
    let numeric: Vec<usize> = numeric.map(|heading| heading.place).collect();
    let cells = sheet.rows().flat_map(|row| numeric.iter().map(move |&place| row.cell(place)));
    let notation =
        &Notation::new(cells.map(|cell| split_suffix(cell).0), sheet.delimiter, options.decimal);

    let mut snapshots = IndexMap::<_, PartialRow>::new();
    for block in blocks.iter().filter(|block| !block.values.is_empty()) {
        let rows: Vec<SheetRow> = sheet.rows().filter(|&row| !block.is_blank(row)).collect();
        let (moments, indices) =
            clock::moments(&rows, block, notation, lexicon.site, options, notes)?;
        let period = Period::of(&moments, &rows, block, notation);
        let marks = marks(block, &rows, notes);
        let mut reader =
            Reader { lexicon, block, notation, notes, marks, period, labels: HashMap::new() };
        for (&row, moment) in rows.iter().zip(indices.into_iter().map(|at| moments[at])) {
            let Moment { time, date, label, .. } = moment;
            let line = if block.is_long() || blocks.len() > 1 { 0 } else { row.line };
            let snapshot = snapshots
                .entry((line, label, time.map(f64::to_bits), date))
                .or_insert_with(|| PartialRow { time, date, line: row.line, readings: Vec::new() });
            reader
                .row(row, moment, &mut snapshot.readings)
                .map_err(|error| error.within(format_args!("line {}", row.line)))?;
        }
    }

    let mut snapshots: Vec<PartialRow> = snapshots.into_values().collect();
    for snapshot in &mut snapshots {
        snapshot.drop_repeats(lexicon)?;
        if snapshot.readings.is_empty() {
            let warning = "every gauge is down on these lines, which give no snapshot";
            notes.list(warning, || snapshot.line.to_string());
        }
    }
    if !lexicon.is_for_monitor() {
        gather_polls(&mut snapshots);
    }
    let row = |PartialRow { time, readings, .. }| super::Row {
        time,
        readings: readings.into_iter().map(|(reading, _)| reading).collect(),
    };
    Ok(snapshots.into_iter().filter(|snapshot| !snapshot.readings.is_empty()).map(row).collect())
}

impl PartialRow {
    /// Sorts the readings, and leaves each gauge one.
    fn drop_repeats(&mut self, lexicon: &Lexicon) -> Result<()> {
        let gauge = |(reading, _): &(Reading, usize)| (reading.place, reading.measure);
        self.readings.sort_by_key(|one| (gauge(one), std::cmp::Reverse(one.1)));
        let mut pairs = self.readings.windows(2).map(|pair| (pair[0], pair[1]));
        let clash = pairs.find(|(a, b)| gauge(a) == gauge(b) && a.0 != b.0);
        if let Some(((later, line), (earlier, first))) = clash.filter(|_| !lexicon.is_for_monitor())
        {
            return Err(invalid!(
                "line {line}: {} of well {:?} is {} here, but {} on line {first}; give a gauge one reading for each time",
                later.measure.name(lexicon.site),
                lexicon.well_name(later.place),
                later.value,
                earlier.value
            ));
        }
        self.readings.dedup_by_key(|one| gauge(one));
        Ok(())
    }
}

/// Moves the readings of each round of polling into its first snapshot. A round ends at a pause,
/// or where a gauge is read again.
fn gather_polls(snapshots: &mut [PartialRow]) {
    let dated = snapshots.iter().enumerate().filter(|(_, one)| !one.readings.is_empty());
    let mut dated: Vec<_> = dated.filter_map(|(at, one)| Some((one.date?, at))).collect();
    dated.sort();
    let rounds = dated.chunk_by(|a, b| b.0.duration_since(a.0) <= POLLING);
    for close in rounds.filter(|close| close.len() > 1) {
        let (mut first, mut read) = (close[0].1, HashSet::new());
        for &(_, at) in close {
            let readings = std::mem::take(&mut snapshots[at].readings);
            let gauges = readings.iter().map(|(reading, _)| (reading.place, reading.measure));
            if gauges.clone().any(|gauge| read.contains(&gauge)) {
                first = at;
                read.clear();
            }
            read.extend(gauges);
            snapshots[first].readings.extend(readings);
        }
    }
}

/// The time in which a production sheet's volumes were produced.
#[derive(Clone, Copy, PartialEq)]
enum Period {
    Day,
    Month,
    /// Taken for a day.
    Unknown,
}

impl Period {
    fn of(moments: &[Moment], rows: &[SheetRow], block: &ColumnGroup, notation: &Notation) -> Self {
        let in_hours = block.find(Column::OnStream).filter(|one| key(one.title) != "days");
        let hours = in_hours.iter().flat_map(|one| rows.iter().map(|row| row.cell(one.place)));
        let hours = hours.filter_map(|cell| notation.read(cell).ok()?).reduce(f64::max);
        let mut times: Vec<f64> = moments.iter().filter_map(|moment| moment.time).collect();
        times.sort_by(f64::total_cmp);
        let has_step = |days: std::ops::Range<f64>| {
            times.windows(2).any(|pair| days.contains(&(pair[1] - pair[0])))
        };
        let days = || moments.iter().filter_map(|moment| moment.day);
        let at_ends = days().all(|(day, _)| day.day() == 1 || day == day.last_of_month());
        if hours.is_some_and(|hours| hours > 1.0 && hours <= LONGEST_DAY) || has_step(0.9..1.1) {
            Self::Day
        } else if days().any(|(_, is_month)| is_month || (at_ends && has_step(27.5..31.5))) {
            Self::Month
        } else {
            Self::Unknown
        }
    }

    fn days(self, moment: Moment, notes: &mut Notes) -> f64 {
        let (days, warning) = match (self, moment.day) {
            (Self::Day, _) => return 1.0,
            (Self::Month, Some((day, _))) => {
                (day.days_in_month(), "the volumes are read as a month's, and divided by its days")
            }
            _ => (
                1,
                "the volumes are read as a day's; if they are not, give rates, such as \"oil_rate (Sm3/d)\"",
            ),
        };
        notes.note(warning);
        days.into()
    }
}

/// For each column of values, the columns that may mark them as bad, with the marks that do.
type QualityColumns<'a> = Vec<Vec<(usize, std::rc::Rc<HashSet<&'a str>>)>>;

fn marks<'a>(block: &ColumnGroup, rows: &[SheetRow<'a>], notes: &mut Notes) -> QualityColumns<'a> {
    let mut marks = vec![Vec::new(); block.values.len()];
    for Heading { place, title, column, .. } in &block.qualities {
        let Column::Quality(subject) = *column else { continue };
        let cells = rows.iter().map(|row| row.cell(*place));
        let bad = std::rc::Rc::new(quality::bad_marks(title, cells, notes));
        // Where each gauge has a column of one title, it stands to the gauge's right.
        let is_repeated =
            block.qualities.iter().any(|one| one.place != *place && one.title == *title);
        for ((heading, label), marks) in block.values.iter().zip(&mut marks) {
            let agrees = subject.well.is_none_or(|well| label.well == Some(well))
                && subject.measure.is_none_or(|one| label.measure.is_none_or(|own| own == one));
            if if is_repeated { heading.place + 1 == *place } else { agrees } {
                marks.push((*place, bad.clone()));
            }
        }
    }
    marks
}

/// Splits the unit off `121.4 bar`, `1200 Sm3/d` or `62%`.
fn split_suffix(cell: &str) -> (&str, Option<Unit>) {
    let start = cell.find(|c: char| c == '%' || (c.is_alphabetic() && c != 'e' && c != 'E'));
    let split = start.filter(|&at| at > 0).map(|at| cell.split_at(at));
    let split =
        split.and_then(|(number, unit)| Some((number.trim_end(), Some(Unit::spelt(unit)?))));
    split.unwrap_or((cell, None))
}

struct Reader<'a, 'r, 's> {
    lexicon: &'r mut Lexicon<'s>,
    block: &'r ColumnGroup<'r>,
    notation: &'r Notation,
    notes: &'r mut Notes,
    marks: QualityColumns<'a>,
    period: Period,
    /// What the well, measure and unit cells of a long table have meant so far.
    labels: HashMap<[&'a str; 3], Option<ParsedLabel>>,
}

impl<'a> Reader<'a, '_, '_> {
    fn row(
        &mut self,
        row: SheetRow<'a>,
        moment: Moment,
        into: &mut Vec<(Reading, usize)>,
    ) -> Result<()> {
        let block = self.block;
        let names = [Column::Well, Column::Measure, Column::Unit].map(|one| block.cell(row, one));
        let of_row = match self.labels.get(&names) {
            Some(&known) => known,
            None => {
                let label = self.label(names, row.line)?;
                *self.labels.entry(names).or_insert(label)
            }
        };
        let Some(of_row) = of_row else { return Ok(()) };
        for (at, (heading, label)) in block.values.iter().enumerate() {
            let reading = self.reading(row, at, of_row.or(*label), moment);
            let reading = reading
                .map_err(|error| error.within(format_args!("column {}", quoted(heading.title))))?;
            into.extend(reading.map(|reading| (reading, row.line)));
        }
        Ok(())
    }

    /// The reading in one of the columns of values; none for a gauge that is down.
    fn reading(
        &mut self,
        row: SheetRow,
        at: usize,
        label: ParsedLabel,
        moment: Moment,
    ) -> Result<Option<Reading>> {
        let heading = &self.block.values[at].0;
        let (text, unit) = split_suffix(row.cell(heading.place));
        let mut down = |warning, cell| {
            let place = || {
                format!("{} on line {} in column {}", quoted(cell), row.line, quoted(heading.title))
            };
            self.notes.list(warning, place);
            Ok(None)
        };
        if number::is_absent(text) {
            return Ok(None);
        }
        let mut marks = self.marks[at].iter().map(|(place, bad)| (row.cell(*place), bad));
        if let Some((mark, _)) = marks.find(|(mark, bad)| bad.contains(mark)) {
            return down("these readings are marked as bad, so their gauges count as down", mark);
        }
        if !number::is_numeral(text) {
            return down("these cells hold no number, so their gauges count as down", text);
        }
        let Some(value) = self.notation.read(text)? else { return Ok(None) };
        let label = ParsedLabel { unit, ..ParsedLabel::default() }.or(label);
        let (place, measure, is_volume) = self.lexicon.complete(label)?;
        if value.abs() >= number::HUGE {
            return down("these cells hold a placeholder, so their gauges count as down", text);
        }
        if value <= 0.0 && (measure.is_well_pressure() || Some(measure) == self.lexicon.pressure) {
            return down("these pressures are 0 or less, so their gauges count as down", text);
        }
        let days = if is_volume { self.period.days(moment, self.notes) } else { 1.0 };
        let noise = self.notation.read(self.block.cell(row, Column::Noise)).ok().flatten();
        let noise = noise.filter(|&noise| noise > 0.0).map(|noise| noise / days);
        Ok(Some(Reading {
            place,
            measure,
            value: value / days,
            noise,
            unit: label.unit,
            since: None,
        }))
    }

    /// What a long table's row says of its values; none if they are to be passed over.
    fn label(
        &mut self,
        [well, measure, unit]: [&str; 3],
        line: usize,
    ) -> Result<Option<ParsedLabel>> {
        let mut label = ParsedLabel::default();
        if !measure.is_empty() {
            let Some(named) = self.gauge(measure, line)? else {
                self.pass_over(measure, line);
                return Ok(None);
            };
            label = named;
        }
        let columns = || self.block.values.iter().map(|(_, label)| label);
        let is_measured = label.measure.is_some() || columns().all(|one| one.measure.is_some());
        let of_column = columns().next().filter(|_| columns().len() == 1).copied();
        let named = if is_measured { self.lexicon.label(well)? } else { self.gauge(well, line)? };
        match named.filter(|named| named.well.is_some()) {
            Some(named) => label = label.or(named),
            None if well.is_empty() || label.well.is_some() => {}
            None if !is_measured && (self.lexicon.has_tags() || self.lexicon.holds_well(well)) => {
                self.lexicon.pass_over(well, self.notes);
                return Ok(None);
            }
            // Such as FOPT, among a simulator's vectors.
            None if !is_measured
                && !self.lexicon.has_default()
                && !self.lexicon.is_like_wells(well) =>
            {
                self.pass_over(well, line);
                return Ok(None);
            }
            None => label.well = Some(self.lexicon.unknown_well(well, || format!("line {line}"))),
        }
        if number::is_absent(unit) {
            return Ok(Some(label));
        }
        let label = label.or(of_column.unwrap_or_default());
        match self.lexicon.in_unit(label, unit) {
            Err(error) if label.is_dispensable() => {
                let warning = "these rows have a unit that does not fit, and are passed over";
                self.notes.list(warning, || format!("line {line} ({error})"));
                Ok(None)
            }
            label => label.map(Some),
        }
    }

    fn pass_over(&mut self, name: &str, line: usize) {
        let cause = || Measure::named(self.lexicon.site, name).err().map(|error| error.to_string());
        let warning = "these rows name nothing that the model has, and are passed over";
        self.notes.list(warning, || format!("line {line} ({})", cause().unwrap_or_default()));
    }

    /// What a cell names, perhaps of a well that the site lacks, as `WOPR:P99` does.
    fn gauge(&mut self, text: &str, line: usize) -> Result<Option<ParsedLabel>> {
        let known = self.lexicon.label(text)?;
        let stray =
            self.lexicon.stray(text).filter(|(_, one)| known.is_none() && one.measure.is_some());
        Ok(known.or(stray.map(|(name, label)| ParsedLabel {
            well: Some(self.lexicon.unknown_well(name, || format!("line {line}"))),
            ..label
        })))
    }
}
