//! Moments on a dataset's time axis.

pub(crate) mod zone;

use std::ops::Range;

use jiff::SignedDuration;
use jiff::civil::{DateTime, Time, date};
use jiff::fmt::temporal::Pieces;
use jiff::tz::TimeZone;

use super::message::quoted;
use super::vocabulary::{among, key};
use crate::Result;
use crate::field::Site;

const DAY: f64 = 86_400.0;
/// A millisecond is 1.16e-8 days.
const MILLISECOND_DECIMALS: usize = 8;
/// The numbers that spreadsheets keep for the dates from 1954 to 2119.
pub(super) const SERIALS: Range<f64> = 2e4..8e4;
/// The numbers that MATLAB keeps for the dates from 1889 to 2217.
pub(super) const DATENUMS: Range<f64> = 6.9e5..8.1e5;

/// A number on the time axis, or an ISO 8601 date or date-time, perhaps with its zone.
pub(crate) fn parse(text: &str, site: &Site) -> Result<f64> {
    let text = text.trim();
    if let Some(number) = text.parse::<f64>().ok().filter(|number| number.is_finite()) {
        return Ok(number);
    }
    let (local, zone) = zone::split(text, None)?;
    let local = iso(local).ok_or_else(|| {
        invalid!(
            "{} is neither a finite number nor an ISO 8601 date, such as 2024-03-31",
            quoted(text)
        )
    })?;
    site.day(zone::to_utc(local, zone.as_ref())?)
}

/// Returns an ISO 8601 date or date-time in UTC, or none for other text. One that names no zone is
/// in the `given` one.
pub(crate) fn localised(text: &str, given: &TimeZone) -> Result<Option<String>> {
    let (local, zone) = zone::split(text.trim(), Some(given))?;
    let Some(local) = iso(local).filter(|_| text.trim().parse::<f64>().is_err()) else {
        return Ok(None);
    };
    let zone = zone.as_ref().unwrap_or(given);
    ensure!(
        local.time() == Time::midnight() || zone::occurs(local, zone) == zone::Occurs::Once,
        "{} lies in the hour that the clocks skip or repeat; write it with its offset from UTC, such as +01:00",
        quoted(text)
    );
    Ok(Some(format!("{}Z", zone::to_utc(local, Some(zone))?)))
}

/// An ISO 8601 date or date-time; in UTC where it has an offset.
pub(super) fn iso(text: &str) -> Option<DateTime> {
    let pieces = Pieces::parse(text).ok()?;
    let local = pieces.date().to_datetime(pieces.time().unwrap_or(Time::midnight()));
    let offset = pieces.to_numeric_offset().map_or(0, |offset| offset.seconds());
    local.checked_sub(SignedDuration::from_secs(offset.into())).ok()
}

/// The date that a number stands for, and by whose count. Their ranges do not meet.
pub(super) fn numbered(number: f64) -> Option<(&'static str, DateTime)> {
    let counts = [
        (SERIALS, "a spreadsheet's days since 1899-12-30", date(1899, 12, 30), 1.0),
        (DATENUMS, "MATLAB's datenums", date(-1, 12, 31), 1.0),
        (1e8..5e9, "Unix time in seconds", date(1970, 1, 1), DAY),
        (1e11..5e12, "Unix time in milliseconds", date(1970, 1, 1), DAY * 1e3),
        (1e14..5e15, "Unix time in microseconds", date(1970, 1, 1), DAY * 1e6),
        (1e17..5e18, "Unix time in nanoseconds", date(1970, 1, 1), DAY * 1e9),
    ];
    let (_, kind, epoch, per_day) = counts.into_iter().find(|count| count.0.contains(&number))?;
    // Days with few decimals cannot hold milliseconds, and stand for the nearest second.
    let decimals = number.to_string().split_once('.').map_or(0, |(_, decimals)| decimals.len());
    let later =
        if per_day == 1.0 && decimals < MILLISECOND_DECIMALS { after } else { exactly_after };
    Some((kind, later(epoch.into(), number / per_day)?))
}

/// How many of this unit of time make a day.
pub(super) fn per_day(unit: &str) -> Option<f64> {
    let units = [
        ("d day days", 1.0),
        ("h hr hrs hour hours", 24.0),
        ("min mins minute minutes", 1440.0),
        ("s sec secs second seconds", DAY),
        ("ms msec millis millisecond milliseconds", DAY * 1e3),
        ("us microsecond microseconds", DAY * 1e6),
        ("ns nanosecond nanoseconds", DAY * 1e9),
        ("w week weeks", 1.0 / 7.0),
        ("month months", 12.0 / 365.25),
        ("a y yr yrs year years", 1.0 / 365.25),
    ];
    let key = key(unit);
    units.into_iter().find(|(spellings, _)| among(&key, spellings)).map(|(_, count)| count)
}

pub(super) fn days_between(from: DateTime, to: DateTime) -> f64 {
    to.duration_since(from).as_secs_f64() / DAY
}

/// The moment so many days later, to the second.
pub(super) fn after(moment: DateTime, days: f64) -> Option<DateTime> {
    moment.checked_add(SignedDuration::try_from_secs_f64((days * DAY).round()).ok()?).ok()
}

/// Returns the moment so many days later, to the millisecond.
pub(super) fn exactly_after(moment: DateTime, days: f64) -> Option<DateTime> {
    let milliseconds = Some((days * DAY * 1e3).round()).filter(|count| count.is_finite())?;
    moment.checked_add(SignedDuration::from_millis(milliseconds as i64)).ok()
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::field::{Grid, Property};

    #[test]
    fn numbers_and_dates_land_on_the_time_axis() {
        let properties = vec![Property::new("pressure", None)];
        let undated = Site::new(Grid::full(&[1, 1]).unwrap(), properties, vec![]).unwrap();
        let site = undated.clone().starting(Some(jiff::civil::date(2020, 1, 1)));
        for (text, day) in [
            (" 12.5", 12.5),
            ("2020-03-01", 60.0),
            ("2020-01-02 06:00", 1.25),
            ("2020-01-02T12:00:00Z", 1.5),
            ("2020-01-02T03:00:00+03:00", 1.0),
            ("2020-01-02 07:00 CET", 1.25),
            ("2020-01-02 00:30 UTC-5:30", 1.25),
            ("2020-07-01T08:00[Europe/Oslo]", 182.25),
            ("2020-01-02 00:00:00 America/Chicago", 1.25),
        ] {
            assert_eq!(parse(text, &site), Ok(day), "{text}");
        }
        for text in ["NaN", "1e999", "01/02/2020", "2020-02-30", "2020-01-02 06:00 XYZ", ""] {
            assert!(parse(text, &site).unwrap_err().to_string().contains("ISO 8601"), "{text}");
        }
        assert!(parse("2020-03-01", &undated).unwrap_err().to_string().contains("no start date"));
    }
}
