//! Tables of gauge readings: wide, with a column for each gauge, or long, with a column of wells.

mod clock;
mod columns;
mod gauges;

use std::borrow::Cow;
use std::collections::HashMap;

use encoding_rs::{
    BIG5, GBK, IBM866, MACINTOSH, SHIFT_JIS, WINDOWS_1250, WINDOWS_1251, WINDOWS_1252, WINDOWS_1256,
};
use indexmap::{IndexMap, IndexSet};

pub(crate) use super::calendar::DateOrder;
use super::intake::{few, quoted};
pub(crate) use super::number::Decimal;
use super::number::{self, Notation};
use super::table::{self, Sheet};
use super::text;
use crate::Result;
use crate::field::{Site, Unit};
use columns::{Column, Columns};
use gauges::{Label, Lexicon};

/// How to read a table, where it does not say.
#[derive(Debug, Clone, Default)]
pub(crate) struct TableOptions {
    pub date_order: Option<DateOrder>,
    pub decimal: Option<Decimal>,
    /// The property of columns and rows that name only a well.
    pub property: Option<String>,
}

#[derive(Debug, Clone, PartialEq)]
pub(crate) struct Table {
    pub snapshots: Vec<Row>,
    pub warnings: Vec<String>,
}

/// The readings of one moment.
#[derive(Debug, Clone, PartialEq)]
pub(crate) struct Row {
    pub time: Option<f64>,
    pub readings: Vec<Reading>,
}

/// A reading, under the site's own names.
#[derive(Debug, Clone, PartialEq)]
pub(crate) struct Reading {
    pub well: String,
    pub property: String,
    /// None for a gauge that is down.
    pub value: Option<f64>,
    pub unit: Option<Unit>,
}

pub(crate) fn parse(bytes: &[u8], site: &Site, options: &TableOptions) -> Result<Table> {
    let lexicon = Lexicon::new(site, options.property.as_deref())?;
    let text = decode(bytes, site)?;
    let mut sheet = Sheet::find(&text, |row| columns::score(row, &lexicon))?
        .ok_or_else(|| columns::no_header(&text, site))?;
    let mut warnings = IndexSet::new();
    let columns = Columns::new(&mut sheet, &lexicon, &mut warnings)?;
    let notation = Notation::new(
        columns.numbers(&sheet).map(|cell| split_suffix(cell).0),
        sheet.delimiter,
        options.decimal,
    );
    let moments = clock::moments(&sheet, &columns, &notation, site, options, &mut warnings)?;

    let mut reader =
        Reader { lexicon, columns: &columns, notation, warnings, labels: HashMap::new() };
    let mut snapshots = IndexMap::<_, Snapshot>::new();
    for (row, moment) in sheet.rows.iter().zip(moments) {
        let line = if columns.is_long() { 0 } else { row.line };
        let snapshot = snapshots.entry((line, moment.key)).or_insert_with(|| Snapshot {
            time: moment.time,
            line: row.line,
            readings: IndexMap::new(),
        });
        reader
            .row(row, snapshot)
            .map_err(|error| error.within(format_args!("line {}", row.line)))?;
    }

    let is_live = |snapshot: &Snapshot| {
        snapshot.readings.values().any(|(reading, _)| reading.value.is_some())
    };
    let (live, dead): (Vec<_>, Vec<_>) = snapshots.into_values().partition(is_live);
    ensure!(
        !live.is_empty(),
        "the table has no readings under its header on line {}",
        sheet.header.line
    );
    let mut warnings: Vec<String> = reader.warnings.into_iter().collect();
    if !dead.is_empty() {
        warnings.push(format!(
            "every gauge is down on these lines, which give no snapshot: {}",
            few(dead.iter().map(|snapshot| snapshot.line))
        ));
    }
    let row = |snapshot: Snapshot| Row {
        time: snapshot.time,
        readings: snapshot.readings.into_values().map(|(reading, _)| reading).collect(),
    };
    Ok(Table { snapshots: live.into_iter().map(row).collect(), warnings })
}

/// Text that is not Unicode is in the code page that spells most of the site's wells.
fn decode<'a>(bytes: &'a [u8], site: &Site) -> Result<Cow<'a, str>> {
    let telling: Vec<_> =
        site.wells().iter().filter(|well| !well.name.is_ascii()).take(16).collect();
    if telling.is_empty() || text::unicode(bytes).is_some() {
        return text::decode(bytes);
    }
    // The last of equals wins.
    [
        BIG5,
        SHIFT_JIS,
        GBK,
        MACINTOSH,
        IBM866,
        WINDOWS_1256,
        WINDOWS_1250,
        WINDOWS_1251,
        WINDOWS_1252,
    ]
    .into_iter()
    .filter_map(|page| text::decode_or(bytes, page).ok())
    .max_by_key(|text| telling.iter().filter(|well| text.contains(&well.name)).count())
    .map_or_else(|| text::decode(bytes), Ok)
}

/// Splits the unit off `121.4 bar` or `62%`.
fn split_suffix(cell: &str) -> (&str, Option<Unit>) {
    let number = cell.trim_end_matches(|c: char| c.is_alphabetic() || c == '%');
    let suffix =
        Some(&cell[number.len()..]).filter(|suffix| !suffix.is_empty() && !number.is_empty());
    suffix
        .and_then(|suffix| suffix.parse().ok())
        .map_or((cell, None), |unit| (number.trim_end(), Some(unit)))
}

struct Snapshot {
    time: Option<f64>,
    line: usize,
    /// By well and property, each with its line.
    readings: IndexMap<(usize, usize), (Reading, usize)>,
}

struct Reader<'a> {
    lexicon: Lexicon<'a>,
    columns: &'a Columns,
    notation: Notation,
    warnings: IndexSet<String>,
    /// What the well and property cells of a long table have meant so far.
    labels: HashMap<[&'a str; 2], Option<Label>>,
}

impl<'a> Reader<'a> {
    fn row(&mut self, row: &'a table::Row, snapshot: &mut Snapshot) -> Result<()> {
        let Some(of_row) = self.label(row)? else { return Ok(()) };
        let site = self.lexicon.site;
        for (cell, (title, column)) in row.cells().zip(&self.columns.all) {
            let Column::Values(label) = column else { continue };
            let in_column =
                |error: crate::Error| error.within(format_args!("column {}", quoted(title)));
            let (number, unit) = split_suffix(cell);
            let value = self.notation.read(number).map_err(in_column)?;
            let label = Label { unit, ..Label::default() }.or(of_row).or(*label);
            let (well, property) = self.lexicon.complete(label).map_err(in_column)?;
            let reading = Reading {
                well: site.wells()[well].name.clone(),
                property: site.properties()[property].name.clone(),
                value,
                unit: label.unit,
            };
            match snapshot.readings.get(&(well, property)) {
                Some((earlier, _)) if *earlier == reading || value.is_none() => {}
                Some((Reading { value: Some(earlier), .. }, line)) => {
                    return Err(in_column(invalid!(
                        "{} of well {:?} is {cell} here, but {earlier} on line {line}; give a gauge one reading for each time",
                        reading.property,
                        reading.well
                    )));
                }
                _ => drop(snapshot.readings.insert((well, property), (reading, row.line))),
            }
        }
        Ok(())
    }

    /// What a long table's row says of its values; none if the model has no use for them.
    fn label(&mut self, row: &'a table::Row) -> Result<Option<Label>> {
        let cell = |column| self.columns.cell(row, column).unwrap_or_default();
        if !self.columns.is_long() {
            return Ok(Some(Label::default()));
        }
        let names = [cell(Column::Well), cell(Column::Property)];
        let label = match self.labels.get(&names) {
            Some(&known) => known,
            None => {
                let label = self.lexicon.row(names[0], names[1], &mut self.warnings)?;
                *self.labels.entry(names).or_insert(label)
            }
        };
        let Some(label) = label else { return Ok(None) };
        let unit = Some(cell(Column::Unit)).filter(|unit| !number::is_absent(unit));
        let unit = unit.map(|unit| self.lexicon.unit(unit, label.property)).transpose()?.flatten();
        Ok(Some(Label { unit, ..Label::default() }.or(label)))
    }
}
