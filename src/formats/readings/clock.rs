//! The time of each row of a readings table.

use indexmap::IndexMap;
use jiff::civil::{Date, DateTime};
use jiff::tz::TimeZone;

use super::TableOptions;
use super::columns::{Column, ColumnGroup};
use super::notes::Notes;
use crate::Result;
use crate::field::Site;
use crate::formats::message::quoted;
use crate::formats::number::{self, Notation};
use crate::formats::table::SheetRow;
use crate::formats::time::zone;
use crate::formats::vocabulary::{among, key, split_note, words};
use crate::formats::{calendar, time};

/// A larger time is a date, written as 20240331 or in Unix time.
const LATEST_DAY: f64 = 1e7;
/// The columns that say when a row was read.
const COLUMNS: [Column; 7] = [
    Column::Snapshot,
    Column::Year,
    Column::Month,
    Column::Date,
    Column::Time,
    Column::Hour,
    Column::Zone,
];

#[derive(Clone, Copy)]
pub(super) struct Moment<'a> {
    /// On the dataset's axis.
    pub time: Option<f64>,
    /// In UTC.
    pub date: Option<DateTime>,
    /// The day as it was written, and whether it stands for a whole month.
    pub day: Option<(Date, bool)>,
    /// What tells snapshots apart besides.
    pub label: [&'a str; 3],
}

/// The distinct moments of some rows, and each row's index among them. Most rows share their
/// moment with others, and it is read once.
pub(super) fn moments<'a>(
    rows: &[SheetRow<'a>],
    block: &ColumnGroup,
    notation: &Notation,
    site: &Site,
    options: &TableOptions,
    notes: &mut Notes,
) -> Result<(Vec<Moment<'a>>, Vec<usize>)> {
    let places = COLUMNS.map(|column| block.find(column).map(|heading| heading.place));
    let (mut written, mut indices) = (IndexMap::new(), Vec::with_capacity(rows.len()));
    let mut above = None;
    for row in rows {
        let cells = places.map(|place| place.map_or("", |place| row.cell(place)));
        let index = match above {
            // In a long table, a time that spans several rows is saved in the first only.
            Some((same, index)) if same == cells || (block.is_long() && cells == [""; 7]) => index,
            _ => {
                let entry = written.entry(cells);
                above = Some((cells, entry.index()));
                let index = entry.index();
                entry.or_insert(row.line);
                index
            }
        };
        indices.push(index);
    }

    let clock = Clock::new(block, notation, options, notes)?;
    let stamp = |(&cells, line): (&[&'a str; 7], &usize)| {
        clock.read(cells, notes).map_err(|error| error.within(format_args!("line {line}")))
    };
    let stamps: Vec<Stamp> = written.iter().map(stamp).collect::<Result<_>>()?;
    let texts = written.values().zip(&stamps);
    let texts = texts.filter_map(|(&line, stamp)| Some((line, stamp.date.as_deref()?)));
    let mut dates = calendar::dates(&texts.collect::<Vec<_>>(), options.date_order)?.into_iter();
    let mut moments = Vec::with_capacity(stamps.len());
    for stamp in &stamps {
        let local = stamp.date.as_ref().and_then(|_| dates.next());
        let date = local.map(|local| zone::to_utc(local, stamp.zone.as_ref())).transpose()?;
        let is_month = stamp.date.as_deref().is_some_and(|text| words(text).len() == 2);
        moments.push(Moment {
            time: on_axis(stamp.days, date, site, notes),
            date,
            day: local.map(|local| (local.date(), is_month)),
            label: stamp.label,
        });
    }
    let is_timed = |moment: &Moment| moment.time.is_some() || moment.date.is_some();
    if moments.iter().any(is_timed) {
        for (row, _) in rows.iter().zip(&indices).filter(|&(_, &at)| !is_timed(&moments[at])) {
            notes.list("these lines have no time", || row.line.to_string());
        }
    }
    Ok((moments, indices))
}

/// What a row says of its time.
#[derive(Default)]
struct Stamp<'a> {
    days: Option<f64>,
    date: Option<String>,
    zone: Option<TimeZone>,
    label: [&'a str; 3],
}

/// What the titles and the options say of all times.
struct Clock<'a> {
    notation: &'a Notation,
    /// How many of the time column's unit make a day; an error only once it holds a number.
    per_day: Result<f64>,
    /// From a title such as `days since 2020-01-01`.
    epoch: Option<DateTime>,
    /// Whether the dates' title says that they are months, so that `Jan-21` has no day in it.
    in_months: bool,
    given: Option<TimeZone>,
    /// The zone of times that name none.
    zone: Option<TimeZone>,
}

impl<'a> Clock<'a> {
    fn new(
        block: &ColumnGroup,
        notation: &'a Notation,
        options: &TableOptions,
        notes: &mut Notes,
    ) -> Result<Self> {
        let title = |column| block.find(column).map_or("", |heading| heading.title);
        let (of_dates, of_times) = (title(Column::Date), title(Column::Time));
        // In a query, a plus sign that was not escaped arrives as a space.
        let given = options.zone.as_deref().map(|name| {
            zone::named(&name.replace(' ', "+"), None)?.ok_or_else(|| {
                invalid!("zone: {} is unknown; give one such as Europe/Oslo or UTC-5", quoted(name))
            })
        });
        let given = given.transpose()?;
        let zone = zone::in_title(of_times, given.as_ref())?;
        let zone = zone.or(zone::in_title(of_dates, given.as_ref())?).or(given.clone());
        let has_zones = zone.is_some() || block.find(Column::Zone).is_some();
        for title in [of_dates, of_times].into_iter().filter(|_| !has_zones) {
            let is_words = |note: &str| note.chars().all(|c| c.is_alphabetic() || c == ' ');
            let note = split_note(title).map(|(_, note)| note).filter(|note| is_words(note));
            if note.is_some_and(|note| !is_format(note) && time::per_day(note).is_none()) {
                let warning = "these columns name no known time zone, so times that name none are taken as UTC; set zone if they are not";
                notes.list(warning, || quoted(title));
            }
        }
        let since = of_times.split_once(" since ");
        let epoch = since.and_then(|(_, date)| calendar::date(date.trim_end_matches([')', ']'])));
        Ok(Self {
            notation,
            per_day: per_day(since.map_or(of_times, |(unit, _)| unit)),
            epoch,
            in_months: ["month", "period"].iter().any(|word| key(of_dates).contains(word)),
            given,
            zone,
        })
    }

    fn read<'c>(&self, cells: [&'c str; 7], notes: &mut Notes) -> Result<Stamp<'c>> {
        let [snapshot, year, month, day, time, hour, zone] =
            cells.map(|cell| Some(cell).filter(|cell| !number::is_absent(cell)));
        let mut stamp = Stamp { zone: self.zone.clone(), ..Stamp::default() };
        let number = time.filter(|time| number::is_number(time));
        let mut clock = time.filter(|_| number.is_none());
        let mut written = match (day, year, month) {
            (Some(day), ..) => Some(self.spell(day, &mut stamp, notes)?),
            (None, Some(year), Some(month)) => Some(
                number.map_or(format!("{year}-{month}"), |day| format!("{year}-{month}-{day}")),
            ),
            (None, Some(year), None) if time.is_none() && year.len() == 4 => {
                Some(format!("{year}-01-01"))
            }
            _ => None,
        };
        if let Some(number) = number.filter(|_| day.is_some() || written.is_none()) {
            let per_day = self.per_day.clone()?;
            match self.notation.read(number)?.map(|number| number / per_day) {
                Some(days) if days.abs() > LATEST_DAY => clock = Some(number),
                days => stamp.days = days,
            }
            let since = self.epoch.zip(stamp.days).and_then(|(from, days)| time::after(from, days));
            written = written.or(since.map(|moment| moment.to_string()));
        }
        let clock = clock.map(|clock| self.spell(clock, &mut stamp, notes)).transpose()?;
        let clock = clock.or(hour.filter(|_| written.is_some()).map(|hour| format!("{hour}:00")));
        stamp.date = match (written, clock) {
            (Some(day), Some(clock)) if !calendar::is_date(&clock) => {
                Some(format!("{} {clock}", without_midnight(&day)))
            }
            (day, clock) => clock.or(day),
        };
        // A column called zone may as well be the reservoir's.
        let named = zone.map(|name| zone::named(name, self.given.as_ref())).transpose()?;
        stamp.zone = named.flatten().or(stamp.zone);
        let parts = [year, month].map(|part| part.filter(|_| stamp.date.is_none()));
        stamp.label = [snapshot, parts[0], parts[1]].map(Option::unwrap_or_default);
        Ok(stamp)
    }

    /// Spells a date as the calendar reads it, and moves its zone to the stamp.
    fn spell(&self, cell: &str, stamp: &mut Stamp, notes: &mut Notes) -> Result<String> {
        if let Some(month) = self.in_months.then(|| spell_month(cell)).flatten() {
            return Ok(month);
        }
        let warn = |warning: &str| notes.note(warning);
        let (local, zone) = calendar::spell(cell, self.given.as_ref(), self.notation, warn)?;
        stamp.zone = zone.or(stamp.zone.take());
        Ok(local)
    }
}

/// Spells out `Jan-21` and `202101`.
fn spell_month(cell: &str) -> Option<String> {
    match words(cell).as_slice() {
        [month, year] if month.starts_with(char::is_alphabetic) && year.len() == 2 => {
            calendar::date(&format!("1-{month}-{year}"))
                .map(|day| day.strftime("%Y-%m").to_string())
        }
        [digits] if digits.len() == 6 && digits.parse::<u32>().is_ok() => {
            Some(format!("{}-{}", &digits[..4], &digits[4..]))
        }
        _ => None,
    }
}

/// Spreadsheets write a date with the time 00:00, also where the next column has the true one.
fn without_midnight(date: &str) -> &str {
    let is_midnight = |clock: &str| clock.contains(':') && clock.chars().all(|c| "0:.".contains(c));
    date.rsplit_once([' ', 'T'])
        .filter(|(_, clock)| is_midnight(clock))
        .map_or(date, |(day, _)| day)
}

/// A date says where on the dataset's axis a row is; days beside it may count from anywhere.
fn on_axis(
    days: Option<f64>,
    date: Option<DateTime>,
    site: &Site,
    notes: &mut Notes,
) -> Option<f64> {
    let (time, warning) = match (days, date.map(|date| site.day(date))) {
        (Some(days), Some(Ok(day))) if (days - day).abs() >= 1.0 => (
            Some(day),
            "the times do not count from the dataset's start date, so the dates are used",
        ),
        (Some(days), None) if time::SERIALS.contains(&days) && site.start_date().is_some() => (
            Some(days),
            "the times are read as days from the dataset's start; if they are a spreadsheet's dates, name the column \"date\"",
        ),
        (None, Some(Err(_))) => (
            None,
            "the table has dates but the dataset has no start date, so the times are not used; upload it with the option start_date",
        ),
        (days, day) => return days.or(day.and_then(Result::ok)),
    };
    notes.note(warning);
    time
}

/// Whether a title's note says how dates or clocks are written.
fn is_format(note: &str) -> bool {
    let key = key(note);
    note.contains([':', '/', '-', '.']) || key.contains("yy") || among(&key, "unix epoch iso")
}

/// How many of the time column's unit make a day.
fn per_day(title: &str) -> Result<f64> {
    let Some((_, note)) = split_note(title) else {
        return Ok(words(title).last().and_then(|word| time::per_day(word)).unwrap_or(1.0));
    };
    let is_of_dates =
        is_format(note) || key(note) == "local" || !matches!(zone::in_title(title, None), Ok(None));
    time::per_day(note).or(is_of_dates.then_some(1.0)).ok_or_else(|| {
        invalid!("column {}: the unit is not days, hours, minutes, seconds or years", quoted(title))
    })
}
