//! The time of each row of a readings table.

use std::collections::HashSet;

use indexmap::IndexMap;
use jiff::SignedDuration;
use jiff::civil::{DateTime, Time};
use jiff::tz::TimeZone;

use super::columns::{Column, ColumnGroup, without_decimals};
use super::notes::Notes;
use super::{Period, TableOptions, clock_change};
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
const COLUMNS: [Column; 9] = [
    Column::Snapshot,
    Column::Year,
    Column::Month,
    Column::Date,
    Column::Time,
    Column::Hour,
    Column::Millisecond,
    Column::Zone,
    Column::Since,
];

/// A row's cells in those columns.
type TimeCells<'a> = [&'a str; COLUMNS.len()];

/// The time that a row is stamped with.
#[derive(Clone, Default)]
pub(super) struct Moment<'a> {
    /// The first line that has it.
    pub line: usize,
    /// Its place on the dataset's axis.
    pub time: Option<f64>,
    /// Its date in UTC, if the table gives one.
    pub date: Option<DateTime>,
    /// Its date as written or, for a number, as the dataset's start date makes it.
    pub local: Option<DateTime>,
    pub zone: Option<TimeZone>,
    /// Whether it is an instant, and not a date alone.
    pub has_clock: bool,
    /// The period that it names, as `2021-03` names a month.
    pub period: Option<Period>,
    /// The start of the row's period on the dataset's axis, if a column gives that.
    pub start: Option<f64>,
    /// The days from `time` to the end of that period: 1 where the row names its last day.
    pub shift_to_end: f64,
    /// What tells snapshots apart besides.
    pub label: [&'a str; 3],
}

impl Moment<'_> {
    /// Returns days by which moments can be compared, also where the dataset has no start date.
    pub(super) fn order(&self) -> Option<f64> {
        self.time.or_else(|| Some(time::days_between(DateTime::ZERO, self.date?)))
    }

    /// Returns the length of the period whose start a column gives.
    pub(super) fn stated_days(&self) -> Option<f64> {
        Some(self.time? + self.shift_to_end - self.start?)
    }
}

/// The times of some rows. Most rows share their moment with others, and it is read once.
pub(super) struct Times<'a> {
    pub moments: Vec<Moment<'a>>,
    /// Each row's index among the moments.
    pub of_rows: Vec<usize>,
    /// The name of the zone of the times that name none.
    pub zone: Option<String>,
}

pub(super) fn read<'a>(
    rows: &[SheetRow<'a>],
    group: &ColumnGroup,
    notation: &Notation,
    site: &Site,
    options: &TableOptions,
    notes: &mut Notes,
) -> Result<Times<'a>> {
    let (written, of_rows) = distinct_cells(rows, group);
    let clock = Clock::new(group, notation, options)?;
    let mut stamps = Vec::with_capacity(written.len());
    let mut starts = Vec::new();
    for (&cells, &line) in &written {
        let within_line = |error: crate::Error| error.within(format_args!("line {line}"));
        stamps.push(Written { line, ..clock.read(cells, notes).map_err(within_line)? });
        if group.find(Column::Since).is_some() {
            starts.push(Written { line, ..clock.read_start(cells, notes).map_err(within_line)? });
        }
    }
    stamps.extend(starts);
    let mut moments = clock.moments(stamps, site, options, notes)?;
    let starts = moments.split_off(written.len());
    if let Some(heading) = group.find(Column::Since) {
        add_starts(&mut moments, &starts, key(heading.meaning) != "since")?;
    }
    let mut times = Times { moments, of_rows, zone: clock.zone.as_ref().map(zone::name) };
    clock_change::resolve(&mut times, rows, group, notes)?;
    if times.moments.iter().any(|moment| moment.order().is_some()) {
        for (row, &index) in rows.iter().zip(&times.of_rows) {
            if times.moments[index].order().is_none() {
                notes.list("these lines have no time", || row.line.to_string());
            }
        }
    }
    Ok(times)
}

/// Returns each distinct way in which a time is written, with its first line, and each row's index.
fn distinct_cells<'a>(
    rows: &[SheetRow<'a>],
    group: &ColumnGroup,
) -> (IndexMap<TimeCells<'a>, usize>, Vec<usize>) {
    let places = COLUMNS.map(|column| group.find(column).map(|heading| heading.place));
    let is_long = group.is_long();
    let mut written = IndexMap::new();
    let mut indices = Vec::with_capacity(rows.len());
    let mut above = None;
    for row in rows {
        let cells = places.map(|place| place.map_or("", |place| row.cell(place)));
        let index = match above {
            // In a long table, a time that spans several rows is saved in the first only.
            Some((same, index)) if same == cells || (is_long && cells == TimeCells::default()) => {
                index
            }
            _ => {
                let entry = written.entry(cells);
                let index = entry.index();
                entry.or_insert(row.line);
                above = Some((cells, index));
                index
            }
        };
        indices.push(index);
    }
    (written, indices)
}

/// Gives each moment the start of its period. Under `From` and `To`, people name the last day of a
/// period, unless each period starts on the date on which another ends.
fn add_starts(moments: &mut [Moment], starts: &[Moment], may_name_last_day: bool) -> Result<()> {
    let pairs = || moments.iter().zip(starts).filter_map(|(end, start)| end.local.zip(start.local));
    let start_dates: HashSet<DateTime> = pairs().map(|(_, start)| start).collect();
    let ends_at_next_start = pairs().all(|(end, start)| start < end)
        && pairs()
            .any(|(end, start)| start_dates.contains(&end) || (start.day() == 1 && end.day() == 1));
    for (moment, start) in moments.iter_mut().zip(starts) {
        moment.start = start.time;
        if may_name_last_day && !ends_at_next_start && !moment.has_clock {
            let next_day = moment.local.and_then(|local| local.tomorrow().ok());
            let end =
                next_day.map(|local| zone::to_utc(local, moment.zone.as_ref())).transpose()?;
            moment.shift_to_end =
                moment.date.zip(end).map_or(0.0, |(from, to)| time::days_between(from, to));
        }
        ensure!(
            moment.stated_days().is_none_or(|days| days > 0.0 && (days as f32).is_finite()),
            "line {}: the period does not start before it ends; check the two dates, and their order",
            moment.line
        );
    }
    Ok(())
}

/// What a row says of its time.
#[derive(Default)]
struct Written<'a> {
    line: usize,
    days: Option<f64>,
    date: Option<String>,
    /// Whether the date is a year alone, spelt out as its first day.
    is_year: bool,
    /// What a column of milliseconds adds to the date.
    milliseconds: u16,
    zone: Option<TimeZone>,
    label: [&'a str; 3],
}

impl Written<'_> {
    /// Returns the period that the date names, as `2021-03` and `2021-Q1` do.
    fn period(&self) -> Option<Period> {
        let words = words(self.date.as_deref()?);
        match words.as_slice() {
            _ if self.is_year => Some(Period::Year),
            [_, _] => Some(Period::Month),
            [_, _, _] if words.iter().any(|word| word == "q") => Some(Period::Quarter),
            [_, _, _] if words.iter().any(|word| word == "w") => Some(Period::Week),
            _ => None,
        }
    }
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
    /// Whether it calls them months outright, so that a month's first or last day stands for it.
    is_of_months: bool,
    /// What stands before the number in the column of months: `Q` for quarters, `W` for weeks.
    month_prefix: &'static str,
    /// Whether there is such a column, so that a year alone is no time.
    has_months: bool,
    /// Whether a number in the column of times may be Unix time, though its title has a unit.
    may_be_unix: bool,
    /// The title of a column whose note names a zone that is not known.
    unknown_zone: Option<String>,
    given: Option<TimeZone>,
    /// The zone of times that name none.
    zone: Option<TimeZone>,
}

impl<'a> Clock<'a> {
    fn new(group: &ColumnGroup, notation: &'a Notation, options: &TableOptions) -> Result<Self> {
        let of_dates = group.time_title(Column::Date);
        let of_times = group.time_title(Column::Time);
        let given = options.zone.as_deref().map(zone::given).transpose()?;
        let zone = zone::in_title(of_times, given.as_ref())?;
        let zone = zone.or(zone::in_title(of_dates, given.as_ref())?).or(given.clone());
        let unknown_zone =
            [of_dates, of_times].into_iter().find(|title| zone.is_none() && may_name_zone(title));
        let unknown_zone = unknown_zone.map(str::to_owned);
        let since = of_times.split_once(" since ");
        let epoch = since.and_then(|(_, date)| calendar::date(date.trim_end_matches([')', ']'])));
        let per_day = per_day(since.map_or(of_times, |(unit, _)| unit));
        let says_unix = ["unix", "epoch"].iter().any(|word| key(of_times).contains(word));
        let of_months = group.find(Column::Month).map(|heading| key(heading.meaning));
        Ok(Self {
            notation,
            may_be_unix: epoch.is_none()
                && (says_unix || per_day.as_ref().is_ok_and(|&count| count > 1e7)),
            per_day,
            epoch,
            in_months: ["month", "period"].iter().any(|word| key(of_dates).contains(word)),
            is_of_months: words(of_dates).iter().any(|word| word == "month"),
            has_months: of_months.is_some(),
            month_prefix: match of_months.and_then(|title| title.chars().next()) {
                Some('q') => "Q",
                Some('w') => "W",
                _ => "",
            },
            unknown_zone,
            given,
            zone,
        })
    }

    /// Puts what the rows say on the dataset's axis. One date such as 13/01 settles the order of all.
    fn moments<'c>(
        &self,
        stamps: Vec<Written<'c>>,
        site: &Site,
        options: &TableOptions,
        notes: &mut Notes,
    ) -> Result<Vec<Moment<'c>>> {
        let texts = stamps.iter().filter_map(|stamp| Some((stamp.line, stamp.date.as_deref()?)));
        let mut dates =
            calendar::dates(&texts.collect::<Vec<_>>(), options.date_order)?.into_iter();
        let mut moments = Vec::with_capacity(stamps.len());
        for stamp in stamps {
            let local = stamp.date.as_ref().and_then(|_| dates.next());
            let past = SignedDuration::from_millis(stamp.milliseconds.into());
            let local = local.map(|local| local.saturating_add(past));
            let date = local.map(|local| zone::to_utc(local, stamp.zone.as_ref())).transpose()?;
            let has_clock = local.is_none_or(|local| local.time() != Time::midnight())
                || stamp
                    .date
                    .as_deref()
                    .is_some_and(|text| text.contains(" 24:") || text.contains("T24:"));
            if let (Some(title), None, true) =
                (&self.unknown_zone, &stamp.zone, has_clock && local.is_some())
            {
                return Err(invalid!(
                    "column {} names no time zone that is known; set zone to one such as Europe/Oslo, UTC-5 or UTC",
                    quoted(title)
                ));
            }
            let is_month_end =
                local.is_some_and(|local| local.day() == 1 || local == local.last_of_month());
            let titled = (self.is_of_months && is_month_end && !has_clock).then_some(Period::Month);
            let time = on_axis(stamp.days, date, site, notes);
            moments.push(Moment {
                line: stamp.line,
                time,
                date,
                local: local.or_else(|| site.moment(time?)),
                has_clock,
                period: stamp.period().or(titled),
                zone: stamp.zone.filter(|_| local.is_some()),
                label: stamp.label,
                ..Moment::default()
            });
        }
        Ok(moments)
    }

    /// Reads the start of a row's period: a date, or a number on the time axis.
    fn read_start<'c>(&self, cells: TimeCells<'c>, notes: &mut Notes) -> Result<Written<'c>> {
        let [_, _, _, date, time, _, _, zone, since] = cells;
        let is_number = number::is_number(since) && (number::is_number(time) || date.is_empty());
        let (date, time) = if is_number { ("", since) } else { (since, "") };
        self.read(["", "", "", date, time, "", "", zone, ""], notes)
    }

    fn read<'c>(&self, cells: TimeCells<'c>, notes: &mut Notes) -> Result<Written<'c>> {
        let [snapshot, year, month, day, time, hour, millisecond, zone, _] =
            cells.map(|cell| Some(cell).filter(|cell| !number::is_absent(cell)));
        let [year, month, hour] = [year, month, hour].map(|cell| cell.map(without_decimals));
        let zone = zone.map(|name| zone::in_cell(name, self.given.as_ref())).transpose()?;
        let mut stamp = Written { zone: zone.or_else(|| self.zone.clone()), ..Written::default() };
        let number = time.filter(|time| number::is_number(time));
        let mut clock = time.filter(|_| number.is_none());
        let mut written = match (day, year, month) {
            (Some(day), ..) => Some(self.spell(day, &mut stamp, notes)?),
            (None, Some(year), Some(month)) => Some(self.spell_parts(year, month, number)),
            (None, Some(year), None) if time.is_none() && year.len() == 4 && !self.has_months => {
                stamp.is_year = true;
                Some(format!("{year}-01-01"))
            }
            _ => None,
        };
        if let Some(text) = number.filter(|_| day.is_some() || written.is_none()) {
            let per_day = self.per_day.clone()?;
            match self.notation.read(text)? {
                Some(number) if self.is_date(number, per_day) => clock = Some(text),
                number => stamp.days = number.map(|number| number / per_day),
            }
            let since =
                self.epoch.zip(stamp.days).and_then(|(from, days)| time::exactly_after(from, days));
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
        if let Some(text) = millisecond {
            let count = without_decimals(text).parse().ok().filter(|&count| count < 1000);
            stamp.milliseconds = count
                .ok_or_else(|| invalid!("{} is no millisecond from 0 to 999", quoted(text)))?;
        }
        let parts = [year, month].map(|part| part.filter(|_| stamp.date.is_none()));
        stamp.label = [snapshot, parts[0], parts[1]].map(Option::unwrap_or_default);
        Ok(stamp)
    }

    /// Whether a number in the column of times is a date, and no count from the dataset's start.
    fn is_date(&self, number: f64, per_day: f64) -> bool {
        /// Unix time passed so many days in 1997, and no logger counts milliseconds for 27 years.
        const RECENT_UNIX_DAY: f64 = 1e4;
        let days = number / per_day;
        days.abs() > LATEST_DAY || (self.may_be_unix && per_day > 1.0 && days > RECENT_UNIX_DAY)
    }

    /// Joins a year, its month, quarter or week, and perhaps a day of the month.
    fn spell_parts(&self, year: &str, month: &str, day: Option<&str>) -> String {
        match (self.month_prefix, day) {
            ("", Some(day)) => format!("{year}-{month}-{}", without_decimals(day)),
            ("", None) => format!("{year}-{month}"),
            (prefix, _) => {
                format!("{year}-{prefix}{}", month.trim_start_matches(char::is_alphabetic))
            }
        }
    }

    /// Spells a date as the calendar reads it, and moves its zone to the stamp.
    fn spell(&self, cell: &str, stamp: &mut Written, notes: &mut Notes) -> Result<String> {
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
            "the column of times does not count from the dataset's start date, so the dates are used in its place",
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

/// Whether a title sets out to name a zone, as `Local time` and `Timestamp (Stavanger)` do.
fn may_name_zone(title: &str) -> bool {
    /// These words of a note say which time it is, and not where.
    const HARMLESS: &str = "start end begin from to logged read reading sample sampled report \
        reported test measured recorded received period of the date time timestamp and";
    let in_note = split_note(title).is_some_and(|(_, note)| {
        let is_words = note.chars().all(|c| c.is_alphabetic() || " .".contains(c));
        let is_known = time::per_day(note).is_some()
            || words(note).iter().all(|word| among(word, HARMLESS))
            || words(note)
                .iter()
                .any(|word| word.contains("yy") || among(word, "unix epoch iso hhmm hh excel"));
        zone::is_of_database(note) || (is_words && !is_known)
    });
    in_note || key(title).contains("local")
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
        invalid!("column {}: the unit is not days, hours, minutes, seconds or years; write one of those in the title", quoted(title))
    })
}
