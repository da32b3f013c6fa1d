//! The time of each row of a readings table.

use indexmap::IndexSet;
use jiff::civil::{DateTime, date};

use super::TableOptions;
use super::columns::{Column, Columns};
use crate::Result;
use crate::field::Site;
use crate::formats::intake::quoted;
use crate::formats::number::{self, Notation};
use crate::formats::table::Sheet;
use crate::formats::vocabulary::{split_note, words};
use crate::formats::{calendar, time};

#[derive(Clone, Default)]
pub(super) struct Moment {
    /// On the dataset's axis.
    pub time: Option<f64>,
    /// The same for all rows of one snapshot.
    pub key: (String, Option<u64>, Option<DateTime>),
}

pub(super) fn moments(
    sheet: &Sheet,
    columns: &Columns,
    notation: &Notation,
    site: &Site,
    options: &TableOptions,
    warnings: &mut IndexSet<String>,
) -> Result<Vec<Moment>> {
    let cells = |column| {
        let place = columns.place(column);
        sheet.rows.iter().map(move |row| {
            place.map(|place| row.cell(place)).filter(|cell| !number::is_absent(cell))
        })
    };
    let per_day =
        columns.place(Column::Time).map_or(Ok(1.0), |place| per_day(&columns.all[place].0))?;
    let (mut elapsed, mut written) = (Vec::new(), Vec::new());
    for (row, (day, time)) in sheet.rows.iter().zip(cells(Column::Date).zip(cells(Column::Time))) {
        let on_line = |error: crate::Error| error.within(format_args!("line {}", row.line));
        let (number, clock) = match time {
            Some(time) if number::is_number(time) => (notation.read(time).map_err(on_line)?, None),
            other => (None, other),
        };
        elapsed.push(number.map(|number| number / per_day));
        let day = day.map(|day| spell(day, notation, warnings)).transpose().map_err(on_line)?;
        written.push(match (day, clock) {
            (Some(day), Some(clock)) if !calendar::is_date(clock) => Some(format!("{day} {clock}")),
            (day, clock) => clock.map(Into::into).or(day),
        });
    }
    let column: Vec<_> = sheet
        .rows
        .iter()
        .zip(&written)
        .filter_map(|(row, text)| Some((row.line, text.as_deref()?)))
        .collect();
    let mut dates = calendar::dates(&column, options.date_order)?.into_iter();

    let mut moments: Vec<Moment> = Vec::with_capacity(sheet.rows.len());
    for ((elapsed, written), label) in
        elapsed.into_iter().zip(&written).zip(cells(Column::Snapshot))
    {
        let date = written.as_ref().and_then(|_| dates.next());
        let time = elapsed.or_else(|| site.day(date?).ok());
        if time.is_none() && date.is_some() {
            warnings.insert("the table has dates but the dataset has no start date, so the times are not used; upload it with the option start_date".into());
        }
        let key = (label.unwrap_or_default().into(), elapsed.map(f64::to_bits), date);
        // In a long table, a time that spans several rows is saved in the first only.
        let above = moments.last().filter(|_| columns.is_long() && key == Moment::default().key);
        moments.push(above.cloned().unwrap_or(Moment { time, key }));
    }
    Ok(moments)
}

/// How many of the time column's unit make a day.
fn per_day(title: &str) -> Result<f64> {
    let Some((_, note)) = split_note(title) else {
        return Ok(words(title).last().and_then(|word| time::per_day(word)).unwrap_or(1.0));
    };
    // Such a note describes dates or clocks.
    let is_format = note.contains([':', '/', '-', '.']) || note.eq_ignore_ascii_case("utc");
    time::per_day(note).or(is_format.then_some(1.0)).ok_or_else(|| {
        invalid!("column {}: the unit is not days, hours, minutes, seconds or years", quoted(title))
    })
}

/// Spells out a date that is written as a number.
fn spell(cell: &str, notation: &Notation, warnings: &mut IndexSet<String>) -> Result<String> {
    if calendar::is_date(cell) || !number::is_number(cell) {
        return Ok(cell.into());
    }
    let (kind, epoch, days) = match notation.read(cell)?.unwrap_or_default() {
        days @ 2e4..8e4 => ("a spreadsheet's days since 1899-12-30", date(1899, 12, 30), days),
        seconds @ 1e8..5e9 => ("Unix time in seconds", date(1970, 1, 1), seconds / 86_400.0),
        milliseconds @ 1e11..5e12 => {
            ("Unix time in milliseconds", date(1970, 1, 1), milliseconds / 86_400e3)
        }
        _ => {
            return Err(invalid!(
                "{} is not a date; name the column \"time\" if it holds days",
                quoted(cell)
            ));
        }
    };
    warnings.insert(format!("the dates are numbers, and are read as {kind}"));
    Ok(time::after(epoch.into(), days).map_or_else(|| cell.into(), |moment| moment.to_string()))
}
