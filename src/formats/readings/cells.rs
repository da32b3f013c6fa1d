//! The numbers under the header, each with its gauge and its row, as the table has them.

use std::collections::HashMap;

use super::clock::{self, Moment};
use super::columns::{Column, ColumnGroup};
use super::label::{Form, ParsedLabel, StatedUnit};
use super::lexicon::Lexicon;
use super::notes::Notes;
use super::quality::Marks;
use super::{Measure, Place, TableOptions, depths};
use crate::Result;
use crate::field::{Cell, Unit, WellKind};
use crate::formats::message::quoted;
use crate::formats::number::{self, Notation};
use crate::formats::table::{Sheet, SheetRow};
use crate::formats::vocabulary::{self, among, words};

/// One number of the table.
#[derive(Clone, Copy)]
pub(super) struct Entry {
    /// An index among [`Entries::rows`].
    pub row: usize,
    /// An index among [`Entries::moments`].
    pub moment: usize,
    pub place: Place,
    pub measure: Measure,
    pub label: ParsedLabel,
    pub form: Form,
    pub value: f64,
    /// Its standard deviation, in `noise_unit` or else in the value's unit.
    pub noise: Option<f64>,
    pub noise_unit: Option<Unit>,
    /// Whether its place is the cell that its well passes at the row's depth.
    pub is_at_depth: bool,
}

impl Entry {
    pub(super) fn gauge(&self) -> (Place, Measure) {
        (self.place, self.measure)
    }

    /// Whether it means nothing without its period, as a volume and a number of hours do.
    pub(super) fn needs_period(&self) -> bool {
        self.form == Form::Volume || self.days_on_stream().is_some()
    }

    /// Returns the days on stream that it gives, if it is a length of time.
    pub(super) fn days_on_stream(&self) -> Option<f64> {
        match self.label.unit {
            Some(StatedUnit::Time(per_day)) => Some(self.value / per_day),
            _ => None,
        }
    }
}

/// A row that has something in the columns of one group.
pub(super) struct SourceRow<'a> {
    pub cells: SheetRow<'a>,
    /// An index among [`Entries::moments`].
    pub moment: usize,
    /// The zone or the completion of the well that the row is about, if it names one.
    pub part: &'a str,
    /// The quantity that the row names in a cell, if it does.
    pub measure: &'a str,
    /// Whether the row says that the well produced or injected.
    pub flow: Option<WellKind>,
}

/// All of a table's numbers, in the order of its rows.
#[derive(Default)]
pub(super) struct Entries<'a> {
    pub entries: Vec<Entry>,
    pub rows: Vec<SourceRow<'a>>,
    pub moments: Vec<Moment<'a>>,
    /// The name of the zone of the times that name none.
    pub zone: Option<String>,
}

impl Entries<'_> {
    pub(super) fn line(&self, entry: &Entry) -> usize {
        self.rows[entry.row].cells.line
    }

    /// Returns the text in one column of an entry's row.
    pub(super) fn cell(&self, entry: &Entry, column: usize) -> &str {
        self.rows[entry.row].cells.cell(column)
    }
}

pub(super) fn read<'a>(
    sheet: &'a Sheet,
    groups: &[ColumnGroup],
    lexicon: &mut Lexicon,
    options: &TableOptions,
    notes: &mut Notes,
) -> Result<Entries<'a>> {
    let notation = &notation(sheet, groups, options);
    let mut table = Entries::default();
    for group in groups.iter().filter(|group| !group.values.is_empty()) {
        let rows: Vec<SheetRow> = sheet.rows().filter(|&row| !group.is_blank(row)).collect();
        let times = clock::read(&rows, group, notation, lexicon.site, options, notes)?;
        let first_entry = table.entries.len();
        let marks = Marks::new(group, &rows, notes);
        let mut reader = Reader { lexicon, group, notation, notes, marks, labels: HashMap::new() };
        for (&row, &index) in rows.iter().zip(&times.of_rows) {
            let moment = table.moments.len() + index;
            reader
                .row(row, table.rows.len(), moment, &mut table.entries)
                .map_err(|error| error.within(format_args!("line {}", row.line)))?;
            table.rows.push(SourceRow {
                cells: row,
                moment,
                part: group.cell(row, Column::Part),
                measure: group.cell(row, Column::Measure),
                flow: flow(group.cell(row, Column::Flow)),
            });
        }
        if let Some(column) = group.depths() {
            let of_group = table.entries.split_off(first_entry);
            let placed = depths::place(of_group, &table, &column, notation, lexicon, notes)?;
            table.entries.extend(placed);
        }
        table.moments.extend(times.moments);
        table.zone = table.zone.or(times.zone);
    }
    Ok(table)
}

fn flow(cell: &str) -> Option<WellKind> {
    if cell.is_empty() { None } else { vocabulary::well_kind(cell) }
}

/// Learns the decimal separator from the columns that hold numbers.
fn notation(sheet: &Sheet, groups: &[ColumnGroup], options: &TableOptions) -> Notation {
    let headings = groups.iter().flat_map(|group| {
        let values = group.values.iter().map(|(heading, _)| heading);
        values.chain(group.find(Column::Time)).chain(group.find(Column::Depth))
    });
    let places: Vec<usize> = headings.map(|heading| heading.place).collect();
    let cells = sheet.rows().flat_map(|row| places.iter().map(move |&place| row.cell(place)));
    Notation::new(cells.map(|cell| split_suffix(cell).0), sheet.delimiter, options.decimal)
}

/// Splits the unit off `121.4 bar`, `1200 Sm3/d` or `62%`.
fn split_suffix(cell: &str) -> (&str, Option<StatedUnit>) {
    let start = cell.find(|c: char| c == '%' || (c.is_alphabetic() && c != 'e' && c != 'E'));
    let Some(start @ 1..) = start else { return (cell, None) };
    let (number, unit) = cell.split_at(start);
    match StatedUnit::spelt(unit) {
        Some(unit) => (number.trim_end(), Some(unit)),
        None => (cell, None),
    }
}

/// Returns the hours of a time on stream that is written as `18:30` or `18:30:00`.
fn clock_hours(text: &str) -> Option<f64> {
    let (hours, rest) = text.split_once(':')?;
    let (minutes, seconds) = rest.split_once(':').unwrap_or((rest, "0"));
    let seconds = seconds.parse::<f64>().ok().filter(|seconds| (0.0..60.0).contains(seconds))?;
    let minutes = f64::from(minutes.parse::<u8>().ok()?) + seconds / 60.0;
    Some(f64::from(hours.parse::<u16>().ok()?) + minutes / 60.0)
}

/// Reads the rows of one group of columns.
struct Reader<'a, 'r, 's> {
    lexicon: &'r mut Lexicon<'s>,
    group: &'r ColumnGroup<'r>,
    notation: &'r Notation,
    notes: &'r mut Notes,
    marks: Marks<'a>,
    /// What the well, measure and unit cells of a long table have meant so far.
    labels: HashMap<[&'a str; 3], Option<ParsedLabel>>,
}

impl<'a> Reader<'a, '_, '_> {
    fn row(
        &mut self,
        row: SheetRow<'a>,
        index: usize,
        moment: usize,
        entries: &mut Vec<Entry>,
    ) -> Result<()> {
        let Some(of_row) = self.row_label(row)? else { return Ok(()) };
        for (column, (heading, of_column)) in self.group.values.iter().enumerate() {
            // The hours beside a long table's values are no value of the quantity that it names.
            let label = match of_column.is_uptime() {
                true => of_column.or(ParsedLabel { unit: None, ..of_row }),
                false => of_row.or(*of_column),
            };
            let entry = self
                .entry(row, column, label)
                .map_err(|error| error.within(format_args!("column {}", quoted(heading.title))))?;
            entries.extend(entry.map(|entry| Entry { row: index, moment, ..entry }));
        }
        Ok(())
    }

    /// Returns what a long table's row says of its values, or none if they are to be passed over.
    fn row_label(&mut self, row: SheetRow<'a>) -> Result<Option<ParsedLabel>> {
        let names =
            [Column::Well, Column::Measure, Column::Unit].map(|role| self.group.cell(row, role));
        let label = match self.labels.get(&names) {
            Some(&known) => known,
            None => {
                let label = self.label(names, row.line)?;
                *self.labels.entry(names).or_insert(label)
            }
        };
        match (label, self.group.cell(row, Column::Cell)) {
            (Some(label @ ParsedLabel { well: None, .. }), cell) if !cell.is_empty() => {
                Ok(Some(ParsedLabel { well: Some(self.grid_cell(cell)?), ..label }))
            }
            _ => Ok(label),
        }
    }

    /// Reads a cell of the grid, such as `[3, 4]` or `3 4 0`.
    fn grid_cell(&self, text: &str) -> Result<Place> {
        let indices =
            text.split([' ', ',', ';', '[', ']', '(', ')']).filter(|part| !part.is_empty());
        let indices: Vec<i64> =
            indices.map(str::parse).collect::<Result<_, _>>().map_err(|_| {
                invalid!("{} is not a cell; write it as [i, j] or [i, j, layer]", quoted(text))
            })?;
        self.lexicon.site.grid().position(Cell::try_from(indices)?).map(Place::Cell)
    }

    /// Returns the number in one of the columns of values, or none for a gauge that is down.
    fn entry(&mut self, row: SheetRow, column: usize, label: ParsedLabel) -> Result<Option<Entry>> {
        let heading = &self.group.values[column].0;
        let (text, unit) = split_suffix(row.cell(heading.place));
        if number::is_absent(text) {
            return Ok(None);
        }
        if let Some(mark) = self.marks.bad_mark(row, column) {
            let warning = "these readings are marked as bad, so their gauges count as down";
            return Ok(self.count_as_down(warning, mark, row, column));
        }
        if !number::is_numeral(text) {
            let warning = "these cells hold no number, so their gauges count as down";
            return Ok(self.count_as_down(warning, text, row, column));
        }
        let (value, unit) = match label.is_uptime().then(|| clock_hours(text)).flatten() {
            Some(hours) => (Some(hours), StatedUnit::time("hours")),
            None => (self.notation.read(text)?, unit),
        };
        let Some(value) = value else { return Ok(None) };
        let (place, measure, label) =
            self.lexicon.complete(ParsedLabel { unit: unit.or(label.unit), ..label })?;
        if value.abs() >= number::HUGE {
            let warning = "these cells hold a placeholder, so their gauges count as down";
            return Ok(self.count_as_down(warning, text, row, column));
        }
        if value <= 0.0 && (measure.is_well_pressure() || Some(measure) == self.lexicon.pressure) {
            let warning = "these pressures are 0 or less, so their gauges count as down";
            return Ok(self.count_as_down(warning, text, row, column));
        }
        let mut entry = Entry {
            row: 0,
            moment: 0,
            place,
            measure,
            label,
            form: label.form(),
            value,
            noise: None,
            noise_unit: None,
            is_at_depth: false,
        };
        if !self.group.values[column].1.is_uptime() || self.group.values.len() == 1 {
            self.add_noise(&mut entry, row);
        }
        Ok(Some(entry))
    }

    fn count_as_down(
        &mut self,
        warning: &str,
        cell: &str,
        row: SheetRow,
        column: usize,
    ) -> Option<Entry> {
        let title = self.group.values[column].0.title;
        self.notes.list(warning, || {
            format!("{} on line {} in column {}", quoted(cell), row.line, quoted(title))
        });
        None
    }

    /// Gives an entry the deviation in the row's column of errors, which may have its own unit.
    fn add_noise(&mut self, entry: &mut Entry, row: SheetRow) {
        let Some(heading) = self.group.find(Column::Noise) else { return };
        let (text, unit) = split_suffix(row.cell(heading.place));
        let noise = self.notation.read(text).ok().flatten();
        let Some(noise) = noise.filter(|&noise| noise > 0.0) else { return };
        let unit = unit.or(heading.noise_unit);
        let is_relative = words(heading.meaning).iter().any(|word| among(word, "relative rel"));
        let is_percent = unit == Some(StatedUnit::Plain(Unit::Percent));
        let volumes =
            unit.and_then(StatedUnit::volume).zip(entry.label.unit.and_then(StatedUnit::volume));
        entry.noise = match unit {
            // The error of a value in percent is in percentage points.
            _ if is_percent && (is_relative || unit != entry.label.unit) => {
                Some(noise / 100.0 * entry.value.abs())
            }
            _ if is_relative => Some(noise * entry.value.abs()),
            _ if unit.is_none() || unit == entry.label.unit => Some(noise),
            _ if let Some((from, to)) = volumes => {
                from.factor_to(to).ok().map(|factor| noise * factor)
            }
            Some(StatedUnit::Plain(unit))
                if entry.measure.conversion_from(self.lexicon.site, unit).is_ok() =>
            {
                entry.noise_unit = Some(unit);
                Some(noise)
            }
            _ => {
                let warning = "on these lines the error's unit does not fit the value, so the default noise is used";
                self.notes.list(warning, || row.line.to_string());
                None
            }
        };
    }

    /// Returns what a row's cells of well, measure and unit say together.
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
        let Some(label) = self.with_well(label, well, line)? else { return Ok(None) };
        if number::is_absent(unit) {
            return Ok(Some(label));
        }
        let label = label.or(self.group.only_values().unwrap_or_default());
        match self.lexicon.in_unit(label, unit) {
            Err(error) if label.is_dispensable() => {
                let warning =
                    "these rows have a unit that does not fit their quantity, and are passed over";
                self.notes.list(warning, || format!("line {line} ({error})"));
                Ok(None)
            }
            label => label.map(Some),
        }
    }

    /// Adds what the cell in the column of wells names, which may be a whole gauge.
    fn with_well(
        &mut self,
        label: ParsedLabel,
        well: &str,
        line: usize,
    ) -> Result<Option<ParsedLabel>> {
        let is_measured = label.measure.is_some()
            || self.group.values.iter().all(|(_, of_column)| of_column.measure.is_some());
        let named = if is_measured { self.lexicon.label(well)? } else { self.gauge(well, line)? };
        Ok(match named.filter(|named| named.well.is_some()) {
            Some(named) => Some(label.or(named)),
            None if well.is_empty() || label.well.is_some() => Some(label),
            None if !is_measured && (self.lexicon.has_tags() || self.lexicon.holds_well(well)) => {
                self.lexicon.pass_over(well, self.notes);
                None
            }
            // This is a vector of no well, such as FOPT among a simulator's.
            None if !is_measured
                && !self.lexicon.has_default()
                && !self.lexicon.is_like_wells(well) =>
            {
                self.pass_over(well, line);
                None
            }
            None => {
                let unknown = self.lexicon.unknown_well(well, || format!("line {line}"));
                Some(ParsedLabel { well: Some(unknown), ..label })
            }
        })
    }

    fn pass_over(&mut self, name: &str, line: usize) {
        let site = self.lexicon.site;
        self.notes.list(
            "these rows name no property or quantity that the model has, and are passed over",
            || {
                let cause = Measure::named(site, name).err().map(|error| error.to_string());
                format!("line {line} ({})", cause.unwrap_or_default())
            },
        );
    }

    /// Returns what a cell names, perhaps of a well that the site lacks, as `WOPR:P99` does.
    fn gauge(&mut self, text: &str, line: usize) -> Result<Option<ParsedLabel>> {
        if let Some(known) = self.lexicon.label(text)? {
            return Ok(Some(known));
        }
        let stray = self.lexicon.stray(text).filter(|(_, label)| label.measure.is_some());
        Ok(stray.map(|(name, label)| ParsedLabel {
            well: Some(self.lexicon.unknown_well(name, || format!("line {line}"))),
            ..label
        }))
    }
}
