//! A sheet's cells are spelt out as CSV, as a spreadsheet shows them but with all their digits.

use std::collections::{BTreeMap, HashMap};

use calamine::{DataRef, ExcelDateTime};

use super::survey::Position;
use super::{damaged, too_large};
use crate::Result;
use crate::formats::number;
use crate::formats::table::MOST_ROWS;

/// A cell that is not empty.
#[derive(Clone)]
pub(super) struct Spelt {
    text: String,
    content: Content,
}

#[derive(Clone, Copy, PartialEq)]
enum Content {
    Words,
    Number,
    Moment,
}

impl Spelt {
    /// Spells a cell's value, if it has one.
    pub(super) fn of(value: &DataRef, is_percent: bool) -> Option<Self> {
        let (text, content) = match value {
            DataRef::Empty => return None,
            DataRef::Int(number) => (spell_number(*number as f64, is_percent), Content::Number),
            DataRef::Float(number) => (spell_number(*number, is_percent), Content::Number),
            DataRef::SharedString(text) => return Some(Self::of_text(text)),
            DataRef::String(text) => return Some(Self::of_text(text)),
            DataRef::DateTimeIso(text) | DataRef::DurationIso(text) => {
                (quote(text), Content::Moment)
            }
            DataRef::DateTime(moment) => (spell_moment(moment), Content::Moment),
            DataRef::Bool(truth) => (truth.to_string(), Content::Words),
            DataRef::Error(_) => ("#N/A".into(), Content::Words),
        };
        Some(Self { text, content })
    }

    /// Stands for a formula with no result. It sets out as a number and is none, so a table that
    /// needs the cell is refused, and one that does not is read.
    pub(super) fn uncomputed() -> Self {
        Self { text: "0=uncomputed".into(), content: Content::Number }
    }

    fn of_text(text: &str) -> Self {
        let content = if number::is_number(text.trim()) { Content::Number } else { Content::Words };
        Self { text: quote(text), content }
    }
}

fn quote(text: &str) -> String {
    format!("\"{}\"", text.replace('"', "\"\"").replace(['\n', '\r'], " "))
}

fn spell_number(number: f64, is_percent: bool) -> String {
    // Moving the decimal point keeps the digits, where multiplying 0.07 gives 7.000000000000001.
    let shown = if is_percent { format!("{number}e2").parse().unwrap_or(number) } else { number };
    let mut text = shown.to_string();
    // With three decimals, it could be taken for thousands.
    if text.find('.').is_some_and(|point| point + 4 == text.len()) {
        text.push('0');
    }
    if is_percent { text + "%" } else { text }
}

/// A spreadsheet keeps dates and times as days, so 24:00 is 1 just as its calendar's first date is.
/// No reading is of that date, and so the first two days are spelt as hours, as is any duration.
fn spell_moment(moment: &ExcelDateTime) -> String {
    let days = moment.as_f64();
    if days < 0.0 {
        return spell_number(days, false);
    }
    if days < 2.0 || moment.is_duration() {
        let milliseconds = (days * 86_400_000.0).round() as u64;
        let hours = milliseconds / 3_600_000;
        let minutes = milliseconds / 60_000 % 60;
        let seconds = milliseconds / 1000 % 60;
        return format!("{hours:02}:{minutes:02}:{seconds:02}.{:03}", milliseconds % 1000);
    }
    let (year, month, day, hour, minute, second, milli) = moment.to_ymd_hms_milli();
    format!("{year:04}-{month:02}-{day:02} {hour:02}:{minute:02}:{second:02}.{milli:03}")
}

/// Writes cells as CSV. Each row is on the line of its own number, so that messages point to it.
pub(super) struct CsvWriter<'a> {
    text: String,
    /// So many more bytes may be written.
    room: &'a mut usize,
    /// The last row of each cell that is merged downward.
    merged: &'a HashMap<Position, u32>,
    /// The merged cells that have begun, by column, each with its last row.
    spanning: BTreeMap<u32, (u32, Spelt)>,
    /// The row that is being gathered, and its cells with their columns.
    row: u32,
    cells: Vec<(u32, Spelt)>,
}

impl<'a> CsvWriter<'a> {
    pub(super) fn new(merged: &'a HashMap<Position, u32>, room: &'a mut usize) -> Self {
        Self {
            text: String::new(),
            room,
            merged,
            spanning: BTreeMap::new(),
            row: 0,
            cells: Vec::new(),
        }
    }

    /// Adds a cell. They have to come in the order of reading.
    pub(super) fn add(&mut self, (row, column): Position, cell: Spelt) -> Result<()> {
        if self.cells.last().is_some_and(|last| (self.row, last.0) >= (row, column)) {
            return Err(damaged("its cells are out of order"));
        }
        if row as usize > MOST_ROWS {
            return Err(too_large());
        }
        if row > self.row {
            self.write_row()?;
            self.write_separators('\n', row - self.row)?;
            self.row = row;
        }
        self.pay(cell.text.len())?;
        if let Some(&last_row) = self.merged.get(&(row, column)) {
            self.spanning.insert(column, (last_row, cell.clone()));
        }
        self.cells.push((column, cell));
        Ok(())
    }

    pub(super) fn finish(mut self) -> Result<String> {
        self.write_row()?;
        Ok(self.text)
    }

    fn write_row(&mut self) -> Result<()> {
        self.repeat_merged_cells()?;
        let mut last_column = 0;
        for (column, cell) in std::mem::take(&mut self.cells) {
            self.write_separators(',', column - last_column)?;
            self.text.push_str(&cell.text);
            last_column = column;
        }
        Ok(())
    }

    /// Repeats in this row the cells that are merged down into it, such as a well's name.
    ///
    /// A row of words alone belongs to the header, whose titles are not repeated. A number is
    /// repeated only before the row's own numbers, where it names a well or a run; among them it
    /// may be a volume, which would count twice.
    fn repeat_merged_cells(&mut self) -> Result<()> {
        if self.spanning.is_empty()
            || self.cells.iter().all(|(_, cell)| cell.content == Content::Words)
        {
            return Ok(());
        }
        self.spanning.retain(|_, (last_row, _)| *last_row >= self.row);
        self.pay(self.spanning.values().map(|(_, cell)| cell.text.len()).sum())?;
        let first_number = self.cells.iter().find(|(_, cell)| cell.content == Content::Number);
        let first_number = first_number.map_or(0, |&(column, _)| column);
        for (&column, (_, cell)) in &self.spanning {
            if cell.content != Content::Number || column < first_number {
                self.cells.push((column, cell.clone()));
            }
        }
        // The sort is stable, so where the row has a cell of its own, that is the one kept.
        self.cells.sort_by_key(|&(column, _)| column);
        self.cells.dedup_by_key(|&mut (column, _)| column);
        Ok(())
    }

    fn write_separators(&mut self, separator: char, count: u32) -> Result<()> {
        self.pay(count as usize)?;
        self.text.extend(std::iter::repeat_n(separator, count as usize));
        Ok(())
    }

    fn pay(&mut self, bytes: usize) -> Result<()> {
        *self.room = self.room.checked_sub(bytes).ok_or_else(super::too_much_text)?;
        Ok(())
    }
}
