//! Dates as people and spreadsheets write them.

use std::borrow::Cow;

use jiff::civil::{Date, DateTime, ISOWeekDate, Weekday};
use jiff::tz::TimeZone;
use serde::{Deserialize, Serialize};

use super::message::quoted;
use super::number::Notation;
use super::time::zone;
use super::vocabulary::{among, words};
use super::{number, time};
use crate::Result;

/// The order of day, month and year in a date such as 01/02/2024.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Serialize, Deserialize)]
#[cfg_attr(feature = "service", derive(utoipa::ToSchema))]
#[serde(rename_all = "lowercase")]
pub(crate) enum DateOrder {
    Dmy,
    Mdy,
    Ymd,
}

/// A date whose order may not be known yet.
struct WrittenDate {
    numbers: [i16; 3],
    /// The orders that its spelling leaves open.
    orders: &'static [DateOrder],
    short_year: bool,
    /// Days from midnight UTC.
    clock: f64,
}

impl WrittenDate {
    fn new(text: &str) -> Option<Self> {
        use DateOrder::{Dmy, Mdy, Ymd};
        let (date, clock) = split_clock(text)?;
        let mut parts = words(date);
        // A month, such as Jan 2024 or 2024-01 but not 2024.5, stands for its first day.
        if parts.len() == 2 && date.contains(['-', '/', ' ']) && !number::is_number(date) {
            parts.sort_by_key(|word| word.len() != 4 || month(word).is_some());
            parts.extend(
                (parts[0].len() == 4 && month(&parts[0]).is_none()).then(|| "1".to_owned()),
            );
        }
        // Weekdays, ordinal endings, and the T before a clock.
        parts.retain(|word| word.starts_with(char::is_numeric) || month(word).is_some());
        let parts: [String; 3] = parts.try_into().ok()?;
        let number = |at: usize| month(&parts[at]).or_else(|| parts[at].parse().ok());
        let named = parts.iter().position(|word| month(word).is_some());
        let orders: &[_] = match (parts[0].len(), named, parts[2].len()) {
            (_, Some(0), 2 | 4) => &[Mdy],
            (4, None | Some(1), 1 | 2) => &[Ymd],
            (1 | 2, Some(1), 2 | 4) => &[Dmy],
            (2, None, 2) if date.contains('-') => &[Dmy, Mdy, Ymd],
            (1 | 2, None, 2 | 4) => &[Dmy, Mdy],
            _ => return None,
        };
        let short_year = orders != [Ymd] && parts[2].len() == 2;
        Some(Self { numbers: [number(0)?, number(1)?, number(2)?], orders, short_year, clock })
    }

    /// What it means in a column of this order; its own spelling comes first.
    fn read(&self, order: DateOrder) -> Option<DateTime> {
        let [a, b, c] = self.numbers;
        let (year, month, day) = match if let [only] = self.orders { *only } else { order } {
            DateOrder::Dmy => (c, b, a),
            DateOrder::Mdy => (c, a, b),
            DateOrder::Ymd if self.short_year || self.orders.len() == 1 => (a, b, c),
            DateOrder::Ymd => return None,
        };
        // POSIX's rule for two-digit years.
        let century = if !self.short_year {
            0
        } else if year < 69 {
            2000
        } else {
            1900
        };
        let date = Date::new(year + century, month.try_into().ok()?, day.try_into().ok()?).ok()?;
        time::exactly_after(date.into(), self.clock)
    }
}

fn month(word: &str) -> Option<i16> {
    let months = [
        "jan january januar",
        "feb february februar",
        "mar march mars mär märz mrz",
        "apr april",
        "may mai",
        "jun june juni",
        "jul july juli jly",
        "aug august",
        "sep sept september",
        "oct october okt oktober",
        "nov november",
        "dec december des desember dez dezember",
    ];
    (1..).zip(months).find(|(_, names)| among(word, names)).map(|(number, _)| number)
}

/// Splits off a time of day such as `6:30 PM` or `18:30:00.5 +01:00`, as days from midnight UTC.
fn split_clock(text: &str) -> Option<(&str, f64)> {
    let Some(colon) = text.find(':') else { return Some((text, 0.0)) };
    let date = text[..colon].trim_end_matches(|c: char| c.is_ascii_digit());
    let rest = text[date.len()..].replace(',', ".").to_lowercase();
    let end = rest.find(|c: char| !c.is_ascii_digit() && !":.".contains(c)).unwrap_or(rest.len());
    let parts: Vec<f64> =
        rest[..end].split(':').map(|part| part.parse().ok()).collect::<Option<_>>()?;
    let (hour, minute, second) = (parts[0], *parts.get(1)?, parts.get(2).copied().unwrap_or(0.0));
    // SQL Server writes milliseconds after a third colon.
    let has_milliseconds = parts.len() == 4 && rest[..end].rsplit(':').next()?.len() == 3;
    let second = second + if has_milliseconds { parts[3] / 1e3 } else { 0.0 };
    if (parts.len() > 3 && !has_milliseconds) || hour > 24.0 || minute >= 60.0 || second >= 61.0 {
        return None;
    }
    let suffix: String = rest[end..].chars().filter(|&c| !c.is_whitespace() && c != '.').collect();
    let (hour, zone) = match suffix.split_at_checked(2) {
        Some(("am", zone)) if hour <= 12.0 => (hour % 12.0, zone),
        Some(("pm", zone)) if hour <= 12.0 => (hour % 12.0 + 12.0, zone),
        _ => (hour, suffix.as_str()),
    };
    let minutes = hour * 60.0 + minute + second / 60.0 - offset_minutes(zone)?;
    Some((date, minutes / 1440.0))
}

fn offset_minutes(zone: &str) -> Option<f64> {
    let offset = zone.trim_start_matches("utc").trim_start_matches("gmt").replace(':', "");
    if offset.is_empty() || offset == "z" {
        return Some(0.0);
    }
    let number: i16 = offset.parse().ok().filter(|_| offset.starts_with(['+', '-']))?;
    let (hours, minutes) =
        if offset.len() > 3 { (number / 100, number % 100) } else { (number, 0) };
    Some(f64::from(hours) * 60.0 + f64::from(minutes))
}

/// A date that needs no order: in ISO 8601, or the first day of a quarter or a week, as `2024-Q1`.
fn certain(text: &str) -> Option<DateTime> {
    let period = || {
        let [a, b, c] = words(text).try_into().ok()?;
        let (year, kind, number) = if a.len() == 4 { (a, b, c) } else { (c, a, b) };
        let (year, number) = (year.parse().ok()?, number.parse::<i8>().ok()?);
        match kind.as_str() {
            _ if !(1900..2200).contains(&year) => None,
            "q" => Date::new(year, number.checked_mul(3)?.checked_sub(2)?, 1).ok(),
            "w" => Some(ISOWeekDate::new(year, number, Weekday::Monday).ok()?.date()),
            _ => None,
        }
    };
    time::iso(text).or_else(|| period().map(Into::into))
}

/// Spells the moments of databases and programs as people do: `20240331180000`, SAS's
/// `31MAR2024:18:00:00`, Oracle's `31-MAR-24 06.00.00 PM` and C's `Sun Mar 31 18:00:00 CET 2024`.
pub(super) fn respell(text: &str) -> Cow<'_, str> {
    let is_digits =
        |text: &str, count| text.len() == count && text.bytes().all(|c| c.is_ascii_digit());
    let parts: Vec<&str> = text.split_whitespace().collect();
    let clock = parts.iter().position(|part| part.contains(':'));
    match (&parts[..], text.split_once(':')) {
        (&[all], None) if is_digits(all, 14) => format!("{}T{}", &all[..8], &all[8..]).into(),
        (&[all], None) if is_digits(all, 17) => {
            format!("{}T{}.{}", &all[..8], &all[8..14], &all[14..]).into()
        }
        (&[_], Some((day, time))) if day.len() == 9 && WrittenDate::new(day).is_some() => {
            format!("{day} {time}").into()
        }
        (&[day, time, ref rest @ ..], None)
            if time.split('.').take(3).filter(|part| is_digits(part, 2)).count() == 3
                && WrittenDate::new(day).is_some() =>
        {
            format!("{day} {} {}", time.replacen('.', ":", 2), rest.concat())
                .trim_end()
                .to_owned()
                .into()
        }
        (&[ref before @ .., year], _)
            if is_digits(year, 4)
                && let Some(at @ 2..) = clock =>
        {
            [&before[..at], &[year], &before[at..]].concat().join(" ").into()
        }
        _ => text.into(),
    }
}

/// A date that can be read in one way only.
pub(super) fn date(text: &str) -> Option<DateTime> {
    dates(&[(0, text)], None).ok()?.pop()
}

/// Whether the text is spelled like a date.
pub(super) fn is_date(text: &str) -> bool {
    WrittenDate::new(text).is_some() || certain(text).is_some()
}

/// Reads a column of dates, each with its line. One such as 13/01/2024 settles the order of all;
/// where none does, it must be given.
pub(super) fn dates(column: &[(usize, &str)], given: Option<DateOrder>) -> Result<Vec<DateTime>> {
    let mut orders =
        given.map_or(vec![DateOrder::Dmy, DateOrder::Mdy, DateOrder::Ymd], |one| vec![one]);
    let mut meanings = Vec::with_capacity(column.len());
    for &(line, text) in column {
        let (iso, written) = (certain(text), WrittenDate::new(text));
        let meaning = [DateOrder::Dmy, DateOrder::Mdy, DateOrder::Ymd].map(|order| {
            let open = |date: &&WrittenDate| {
                given.is_some() || date.orders.len() == 1 || date.orders.contains(&order)
            };
            iso.or_else(|| written.as_ref().filter(open)?.read(order))
        });
        ensure!(
            meaning.iter().any(Option::is_some),
            "line {line}: {} is not a date; write it as 2024-03-31 or 2024-03-31 18:00",
            quoted(text)
        );
        orders.retain(|&order| meaning[order as usize].is_some());
        ensure!(
            !orders.is_empty(),
            "line {line}: the day and month of {} are not in the order of {}",
            quoted(text),
            if given.is_some() {
                "date_order"
            } else {
                "the dates above; write all dates as 2024-03-31"
            }
        );
        meanings.push(meaning);
    }
    let settle = |(&(line, text), meaning): (&(usize, &str), [Option<DateTime>; 3])| {
        let first = meaning[orders[0] as usize];
        first.filter(|_| orders.iter().all(|&order| meaning[order as usize] == first)).ok_or_else(|| {
            invalid!(
                "line {line}: {} does not show which is the day and which the month; set date_order to dmy, mdy or ymd",
                quoted(text)
            )
        })
    };
    column.iter().zip(meanings).map(settle).collect()
}

/// A table's date as the calendar reads it, and its zone. A number is spelt out, with a warning.
pub(super) fn spell(
    cell: &str,
    given: Option<&TimeZone>,
    notation: &Notation,
    warn: impl FnOnce(&str),
) -> Result<(String, Option<TimeZone>)> {
    let cell = respell(cell);
    let (cell, zone) = zone::split(&cell, given)?;
    if !number::is_number(cell) || is_date(cell) {
        return Ok((cell.into(), zone));
    }
    let (kind, moment) = notation.read(cell)?.and_then(time::numbered).ok_or_else(|| {
        invalid!("{} is not a date; name the column \"time\" if it holds days", quoted(cell))
    })?;
    warn(&format!("the dates are numbers, and are read as {kind}"));
    // Unix time is in UTC wherever it was taken.
    Ok((moment.to_string(), kind.starts_with("Unix").then_some(TimeZone::UTC)))
}

#[cfg(test)]
mod tests {
    use super::*;

    fn read(texts: &[&str], order: Option<DateOrder>) -> Result<Vec<String>> {
        let column: Vec<_> = (1..).zip(texts.iter().copied()).collect();
        Ok(dates(&column, order)?.iter().map(DateTime::to_string).collect())
    }

    #[test]
    fn common_spellings_mean_the_same_day() {
        for text in [
            "2024-03-31",
            "2024/3/31",
            "20240331",
            "31.03.2024",
            "3/31/24",
            "31-Mar-24",
            "31 'MAR' 2024",
            "March 31st, 2024",
            "Sunday, 31 March 2024",
            "31MAR2024",
            "2024年3月31日",
            "2024-3-31 0:0:0",
            "3/31/2024 12:00:00 AM",
            "31/03/2024 02:00 +02:00",
            "2024-03-31 00:00:00 UTC",
        ] {
            assert_eq!(read(&[text], None).unwrap(), ["2024-03-31T00:00:00"], "{text}");
        }
        assert_eq!(
            read(&["Mar 2024", "2024-03", "03/2024"], None).unwrap(),
            ["2024-03-01T00:00:00"; 3]
        );
        assert!(
            ["Mar-24", "2024.03", "5 janvier 2024", "Q5 2024"].iter().all(|text| !is_date(text))
        );
        assert_eq!(read(&["3/31/2024 6:30 pm"], None).unwrap(), ["2024-03-31T18:30:00"]);
    }

    #[test]
    fn day_and_month_are_never_guessed() {
        for text in ["01/02/2024", "01.02.2024", "24-03-31"] {
            let error = read(&["2024-01-01", text], None).unwrap_err().to_string();
            assert!(error.contains("line 2") && error.contains("date_order"), "{error}");
        }
        assert_eq!(read(&["01/02/2024"], Some(DateOrder::Mdy)).unwrap(), ["2024-01-02T00:00:00"]);
        assert_eq!(read(&["01/02/2024", "13/02/2024"], None).unwrap()[0], "2024-02-01T00:00:00");
        assert!(read(&["13/02/2024", "02/13/2024"], None).is_err());
        assert!(read(&["13/02/2024"], Some(DateOrder::Mdy)).is_err());
        assert!(read(&["30/02/2024"], None).unwrap_err().to_string().contains("not a date"));
    }
}
