//! The time of each row of a readings table.

use std::ops::Range;

use indexmap::IndexSet;
use jiff::civil::{DateTime, date};

use super::TableOptions;
use super::columns::{Column, Columns};
use crate::Result;
use crate::field::Site;
use crate::formats::intake::{few, quoted};
use crate::formats::number::{self, Notation};
use crate::formats::table::{Row, Sheet};
use crate::formats::vocabulary::{split_note, words};
use crate::formats::{calendar, time};

/// A larger time is a date, written as 20240331 or in Unix time.
const LATEST_DAY: f64 = 1e7;
/// The numbers that spreadsheets keep for the dates from 1954 to 2119.
const SERIALS: Range<f64> = 2e4..8e4;

#[derive(Clone)]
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
    let per_day =
        columns.place(Column::Time).map_or(Ok(1.0), |place| per_day(&columns.all[place].0))?;
    let stamp = |row: &Row| {
        Stamp::read(row, columns, per_day, notation, warnings)
            .map_err(|error| error.within(format_args!("line {}", row.line)))
    };
    let stamps: Vec<Stamp> = sheet.rows.iter().map(stamp).collect::<Result<_>>()?;
    let written = sheet
        .rows
        .iter()
        .zip(&stamps)
        .filter_map(|(row, stamp)| Some((row.line, stamp.date.as_deref()?)));
    let mut dates = calendar::dates(&written.collect::<Vec<_>>(), options.date_order)?.into_iter();

    let mut moments: Vec<Moment> = Vec::with_capacity(stamps.len());
    let timed = stamps.iter().any(|stamp| stamp.days.is_some() || stamp.date.is_some());
    let mut untimed = Vec::new();
    for (row, stamp) in sheet.rows.iter().zip(stamps) {
        let date = stamp.date.and_then(|_| dates.next());
        let time = on_axis(stamp.days, date, site, warnings);
        let key = (stamp.label, stamp.days.map(f64::to_bits), date);
        // In a long table, a time that spans several rows is saved in the first only.
        let blank = [Column::Time, Column::Date]
            .iter()
            .all(|&column| columns.cell(row, column).is_none_or(str::is_empty));
        let above = moments.last().filter(|_| columns.is_long() && blank && key.0.is_empty());
        let moment = above.cloned().unwrap_or(Moment { time, key });
        if timed && matches!(moment.key, (_, None, None)) {
            untimed.push(row.line);
        }
        moments.push(moment);
    }
    if !untimed.is_empty() {
        warnings.insert(format!("these lines have no time: {}", few(untimed)));
    }
    Ok(moments)
}

/// What a row says of its time.
struct Stamp {
    days: Option<f64>,
    date: Option<String>,
    label: String,
}

impl Stamp {
    fn read(
        row: &Row,
        columns: &Columns,
        per_day: f64,
        notation: &Notation,
        warnings: &mut IndexSet<String>,
    ) -> Result<Self> {
        let cell = |column| columns.cell(row, column).filter(|cell| !number::is_absent(cell));
        let (year, month, time) = (cell(Column::Year), cell(Column::Month), cell(Column::Time));
        let label = [cell(Column::Snapshot), year, month]
            .into_iter()
            .flatten()
            .collect::<Vec<_>>()
            .join(" ");
        if let (Some(year), Some(month), None) = (year, month, cell(Column::Date)) {
            return Ok(Self {
                days: None,
                date: Some(format!("{year}-{month}-{}", time.unwrap_or("1"))),
                label,
            });
        }
        let number = time
            .filter(|time| number::is_number(time))
            .map(|time| notation.read(time))
            .transpose()?;
        let (days, clock) = match number {
            Some(Some(number)) if number.abs() / per_day > LATEST_DAY => (None, time),
            Some(number) => (number.map(|number| number / per_day), None),
            None => (None, time),
        };
        let mut spell =
            |cell: Option<&str>| cell.map(|cell| spell(cell, notation, warnings)).transpose();
        let date = match (spell(cell(Column::Date))?, spell(clock)?) {
            (Some(day), Some(clock)) if !calendar::is_date(&clock) => {
                Some(format!("{day} {clock}"))
            }
            (day, clock) => clock.or(day),
        };
        Ok(Self { days, date, label })
    }
}

/// A date says where on the dataset's axis a row is; days beside it may count from anywhere.
fn on_axis(
    days: Option<f64>,
    date: Option<DateTime>,
    site: &Site,
    warnings: &mut IndexSet<String>,
) -> Option<f64> {
    let (time, warning) = match (days, date.map(|date| site.day(date))) {
        (Some(days), Some(Ok(day))) if (days - day).abs() >= 1.0 => (
            Some(day),
            "the times do not count from the dataset's start date, so the dates are used",
        ),
        (Some(days), None) if SERIALS.contains(&days) && site.start_date().is_some() => (
            Some(days),
            "the times are read as days from the dataset's start; if they are a spreadsheet's dates, name the column \"date\"",
        ),
        (None, Some(Err(_))) => (
            None,
            "the table has dates but the dataset has no start date, so the times are not used; upload it with the option start_date",
        ),
        (days, day) => return days.or(day.and_then(Result::ok)),
    };
    warnings.insert(warning.into());
    time
}

/// How many of the time column's unit make a day.
fn per_day(title: &str) -> Result<f64> {
    let Some((_, note)) = split_note(title) else {
        return Ok(words(title).last().and_then(|word| time::per_day(word)).unwrap_or(1.0));
    };
    // Such a note describes dates or clocks.
    let is_format = note.contains([':', '/', '-', '.']) || note.eq_ignore_ascii_case("utc");
    time::per_day(note.trim_end_matches(" since start")).or(is_format.then_some(1.0)).ok_or_else(
        || {
            invalid!(
                "column {}: the unit is not days, hours, minutes, seconds or years",
                quoted(title)
            )
        },
    )
}

/// Spells out a date that is written as a number.
fn spell(cell: &str, notation: &Notation, warnings: &mut IndexSet<String>) -> Result<String> {
    if calendar::is_date(cell) || !number::is_number(cell) {
        return Ok(cell.into());
    }
    let (kind, epoch, days) = match notation.read(cell)?.unwrap_or_default() {
        days if SERIALS.contains(&days) => {
            ("a spreadsheet's days since 1899-12-30", date(1899, 12, 30), days)
        }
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
