//! Time zones, by offset, by abbreviation and by name.

use jiff::civil::DateTime;
use jiff::tz::{Offset, TimeZone};

use crate::Result;
use crate::formats::message::quoted;
use crate::formats::vocabulary::{among, key, split_note};

/// Minutes east of Greenwich, and the abbreviations that stand for them and for nothing else in
/// common use.
const ABBREVIATIONS: [(i32, &str); 21] = [
    (-540, "akst"),
    (-480, "pst akdt"),
    (-420, "mst pdt"),
    (-360, "mdt"),
    (-300, "est cdt"),
    (-240, "edt"),
    (-210, "nst"),
    (-180, "brt"),
    (0, "utc gmt z wet"),
    (60, "cet mez west bst wat"),
    (120, "cest mesz eet sast"),
    (180, "eest msk eat"),
    (420, "wib ict"),
    (480, "awst sgt myt hkt"),
    (540, "jst kst"),
    (570, "acst"),
    (600, "aest"),
    (630, "acdt"),
    (660, "aedt"),
    (720, "nzst"),
    (780, "nzdt"),
];
/// Chicago or China, India or Ireland, Arabia or the Atlantic, the Gulf or South Georgia.
const AMBIGUOUS: &str = "cst ist ast gst";
/// What zones are called in full, less the words "standard" and "time".
const REGIONS: [(&str, &str); 7] = [
    ("centraleuropean centraleurope weurope", "Europe/Berlin"),
    ("easterneuropean", "Europe/Athens"),
    ("eastern useastern", "America/New_York"),
    ("central uscentral", "America/Chicago"),
    ("mountain usmountain", "America/Denver"),
    ("pacific uspacific", "America/Los_Angeles"),
    ("universal coordinateduniversal greenwichmean", "UTC"),
];

/// The zone that the text opens with: `+03:00`, `UTC+3`, `CET` or `Europe/Oslo`. An abbreviation
/// of several zones means the `given` one.
pub(in crate::formats) fn named(text: &str, given: Option<&TimeZone>) -> Result<Option<TimeZone>> {
    let text = text.trim_start_matches([' ', '(', '[']);
    let word = text.split([' ', '(', '[', ')', ']', ',']).next().unwrap_or_default();
    let lower = word.to_lowercase();
    if among(&lower, AMBIGUOUS) {
        return given.cloned().map(Some).ok_or_else(|| {
            invalid!(
                "{} stands for several time zones; write an offset, or set a table's zone to a name such as America/Chicago",
                quoted(word)
            )
        });
    }
    let listed = ABBREVIATIONS.iter().find(|(_, names)| among(&lower, names));
    let minutes = offset(text).or(listed.map(|&(minutes, _)| minutes));
    let fixed = minutes.and_then(|minutes| Offset::from_seconds(60 * minutes).ok());
    Ok(fixed
        .map(TimeZone::fixed)
        .or_else(|| TimeZone::get(word).ok().filter(|_| word.contains('/'))))
}

/// The minutes of `+3`, `-0330` or `GMT +05:30`.
fn offset(text: &str) -> Option<i32> {
    let text = text.to_lowercase().replace('−', "-");
    let text = text.trim_start_matches("utc").trim_start_matches("gmt").trim_start();
    let digits = text.strip_prefix(['+', '-'])?.trim_start();
    let digits = digits.split([' ', '(', '[', ')', ']', ',']).next()?;
    let (hours, minutes) = match digits.split_once(':') {
        Some(parts) => parts,
        None if digits.len() > 2 => digits.split_at_checked(digits.len() - 2)?,
        None => (digits, "0"),
    };
    let (hours, minutes) = (hours.parse::<u8>().ok()?, minutes.parse::<u8>().ok()?);
    let sign = if text.starts_with('-') { -1 } else { 1 };
    (hours < 24 && minutes < 60).then(|| sign * (60 * i32::from(hours) + i32::from(minutes)))
}

/// Takes the zone off a moment such as `2021-01-15 6:00 PM CET`.
pub(in crate::formats) fn split<'a>(
    moment: &'a str,
    given: Option<&TimeZone>,
) -> Result<(&'a str, Option<TimeZone>)> {
    let Some(colon) = moment.find(':') else { return Ok((moment, None)) };
    let rest =
        moment[colon..].trim_start_matches(|c: char| c.is_ascii_digit() || ":., ".contains(c));
    let after_half = ["am", "pm", "a.m.", "p.m."].iter().find_map(|half| {
        let (head, tail) = rest.split_at_checked(half.len())?;
        (head.eq_ignore_ascii_case(half) && !tail.starts_with(char::is_alphabetic)).then_some(tail)
    });
    let rest = after_half.unwrap_or(rest);
    let zone = if rest.is_empty() { None } else { named(rest, given)? };
    Ok(zone.map_or((moment, None), |zone| (moment[..moment.len() - rest.len()].trim(), Some(zone))))
}

/// The zone that a column's title names anywhere, as in `Timestamp (UTC+3)`, `time_cet` or
/// `Date (Oslo time)`.
pub(in crate::formats) fn in_title(
    title: &str,
    given: Option<&TimeZone>,
) -> Result<Option<TimeZone>> {
    let words = title.match_indices([' ', '_', '(', '[']).map(|(at, _)| &title[at + 1..]);
    let mut words = std::iter::once(title).chain(words).take(16);
    let found = words.find_map(|rest| named(rest, given).transpose()).transpose()?;
    Ok(found.or_else(|| of_place(split_note(title)?.1)))
}

/// The zone of a region, or of a city that one is named after.
fn of_place(name: &str) -> Option<TimeZone> {
    let name = key(name);
    let place = name.trim_end_matches("time").trim_end_matches("standard");
    if let Some((_, zone)) = REGIONS.iter().find(|(names, _)| among(place, names)) {
        return TimeZone::get(zone).ok();
    }
    let is_there = |zone: &str| zone.rsplit_once('/').is_some_and(|(_, city)| key(city) == place);
    TimeZone::get(jiff::tz::db().available().find(|zone| is_there(zone.as_str()))?.as_str()).ok()
}

/// A local moment in UTC. An hour that the clocks repeat is taken as the earlier.
pub(in crate::formats) fn to_utc(local: DateTime, zone: Option<&TimeZone>) -> Result<DateTime> {
    let Some(zone) = zone else { return Ok(local) };
    let instant = zone.to_timestamp(local).map_err(|_| invalid!("{local} is out of range"))?;
    Ok(Offset::UTC.to_datetime(instant))
}
