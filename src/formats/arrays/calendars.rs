//! Units such as `hours since 2020-01-01`, in the calendars of section 4.4 of the CF conventions.
//!
//! Readings come with real dates, so a model calendar's date is taken as the real one of that name.

use jiff::civil::{Date, DateTime};

use crate::formats::vocabulary::{among, key};
use crate::formats::{calendar, time};

/// A year, a month from 1, and the days since that month began.
type CalendarDate = (i64, i64, f64);

/// The first day of the Gregorian calendar, up to which CF's standard one is the Julian.
const REFORM: CalendarDate = (1582, 10, 14.0);

#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Calendar {
    Standard,
    Gregorian,
    Julian,
    NoLeap,
    AllLeap,
    Days360,
}

impl Calendar {
    pub(super) fn named(name: &str) -> Option<Self> {
        let all = [
            (Self::Standard, "standard gregorian utc tai"),
            (Self::Gregorian, "prolepticgregorian"),
            (Self::Julian, "julian"),
            (Self::NoLeap, "noleap 365day"),
            (Self::AllLeap, "allleap 366day"),
            (Self::Days360, "360day"),
        ];
        all.into_iter().find(|(_, names)| among(&key(name), names)).map(|(own, _)| own)
    }

    pub(super) fn is_real(self) -> bool {
        matches!(self, Self::Standard | Self::Gregorian)
    }

    /// The moment so many ticks after the epoch, to the second.
    pub(super) fn moment(self, epoch: CalendarDate, ticks: f64, tick: &str) -> Option<DateTime> {
        let (year, month, days) = epoch;
        let sizes = [("month months", 1), ("yr yrs year years", 12)];
        let months = sizes.into_iter().find(|(names, _)| among(tick, names));
        let passed = ticks / time::per_day(tick)?;
        // Past any date, and short of an overflow.
        (passed.abs() < 1e7).then_some(())?;
        // Julian 0001-01-01 was two days before the Gregorian.
        let is_julian = self == Self::Standard && epoch < REFORM;
        let (own, shift) = if is_julian { (Self::Julian, -2.0) } else { (self, 0.0) };
        let start = |later: i64| own.days_before(12 * year + month - 1 + later) + shift + days;
        let day = months.map_or(start(0) + passed, |(_, size)| {
            let [from, to] = [0, size].map(|more| start(size * ticks.floor() as i64 + more));
            from + (ticks - ticks.floor()) * (to - from)
        });
        let (month, day) = self.split(day);
        // Days that the real month lacks, as 30 February, share its last.
        let (own, real) = (self.length(month), Self::Gregorian.length(month));
        let last = real - 1.0;
        let day = if own > real && day > last { last + (day - last) / (own - last) } else { day };
        let year = month.div_euclid(12).try_into().ok()?;
        time::after(Date::new(year, month.rem_euclid(12) as i8 + 1, 1).ok()?.into(), day)
    }

    /// From the start of the year 1 to that of a month, which counts from January of the year 0.
    fn days_before(self, month: i64) -> f64 {
        const BEFORE: [i64; 12] = [0, 31, 59, 90, 120, 151, 181, 212, 243, 273, 304, 334];
        let (year, month) = (month.div_euclid(12), month.rem_euclid(12));
        let februaries = year - i64::from(month < 2);
        let every = |years| februaries.div_euclid(years);
        let leap_days = match self {
            Self::Standard | Self::Gregorian => every(4) - every(100) + every(400),
            Self::Julian => every(4),
            Self::NoLeap => 0,
            Self::AllLeap => februaries,
            Self::Days360 => return (360 * (year - 1) + 30 * month) as f64,
        };
        (365 * (year - 1) + BEFORE[month as usize] + leap_days) as f64
    }

    fn length(self, month: i64) -> f64 {
        self.days_before(month + 1) - self.days_before(month)
    }

    /// The month that a day of [`days_before`](Self::days_before) is in, and its place there.
    fn split(self, day: f64) -> (i64, f64) {
        const CYCLE: i64 = 400 * 12;
        let mean = self.days_before(12 + CYCLE) / CYCLE as f64;
        let near = 12 + (day / mean).floor() as i64;
        let begun = (near - 1..=near + 1).rev().find(|&month| self.days_before(month) <= day);
        let month = begun.unwrap_or(near);
        (month, day - self.days_before(month))
    }
}

/// The date after `since`, which may be `1-1-1`, or one that only a model's calendar has.
pub(super) fn epoch(text: &str) -> Option<CalendarDate> {
    let by_parts = || {
        let (date, clock) = text.split_once([' ', 't']).unwrap_or((text, ""));
        let parts: Option<Vec<i16>> = date.split('-').map(|part| part.parse().ok()).collect();
        let &[year, month @ 1..=12, day @ 1..=31] = &parts?[..] else { return None };
        let midnight = jiff::civil::date(2000, 1, 1);
        let moment = calendar::date(format!("{midnight} {clock}").trim())?;
        let days = f64::from(day - 1) + time::days_between(midnight.into(), moment);
        Some((year.into(), month.into(), days))
    };
    by_parts().or_else(|| {
        let moment = calendar::date(text)?;
        let days = time::days_between(moment.date().first_of_month().into(), moment);
        Some((moment.year().into(), moment.month().into(), days))
    })
}
