//! Time zones, by offset, by abbreviation and by name.

use jiff::civil::DateTime;
use jiff::fmt::temporal::Pieces;
use jiff::tz::{AmbiguousOffset, Offset, TimeZone};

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
/// What zones are called in full, as by Windows, less the words "standard" and "time".
const REGIONS: [(&str, &str); 32] = [
    ("centraleuropean centraleurope weurope romance", "Europe/Berlin"),
    ("easterneuropean eeurope gtb fle", "Europe/Athens"),
    ("gmt british uk", "Europe/London"),
    ("norwegian norway", "Europe/Oslo"),
    ("russian", "Europe/Moscow"),
    ("eastern useastern", "America/New_York"),
    ("central uscentral", "America/Chicago"),
    ("mountain usmountain", "America/Denver"),
    ("pacific uspacific", "America/Los_Angeles"),
    ("alaska alaskan", "America/Anchorage"),
    ("atlantic", "America/Halifax"),
    ("newfoundland", "America/St_Johns"),
    ("canadacentral", "America/Regina"),
    ("esouthamerica", "America/Sao_Paulo"),
    ("argentina", "America/Argentina/Buenos_Aires"),
    ("sapacific", "America/Bogota"),
    ("venezuela", "America/Caracas"),
    ("wcentralafrica", "Africa/Lagos"),
    ("egypt", "Africa/Cairo"),
    ("southafrica", "Africa/Johannesburg"),
    ("arab", "Asia/Riyadh"),
    ("arabic", "Asia/Baghdad"),
    ("arabian", "Asia/Dubai"),
    ("iran", "Asia/Tehran"),
    ("azerbaijan", "Asia/Baku"),
    ("india", "Asia/Kolkata"),
    ("seasia", "Asia/Bangkok"),
    ("china", "Asia/Shanghai"),
    ("waustralia", "Australia/Perth"),
    ("eaustralia", "Australia/Brisbane"),
    ("auseastern", "Australia/Sydney"),
    ("universal coordinateduniversal greenwichmean greenwich", "UTC"),
];
/// How the names of the tz database open.
const AREAS: &str =
    "africa america antarctica asia atlantic australia europe indian pacific us etc";

/// Returns the zone that the parameter `zone` names.
pub(crate) fn given(name: &str) -> Result<TimeZone> {
    // In a query, a plus sign that was not escaped arrives as a space.
    of_region(name)
        .map_or_else(|| named(&name.replace(' ', "+"), None), |zone| Ok(Some(zone)))?
        .ok_or_else(|| {
            invalid!("zone: {} is unknown; give one such as Europe/Oslo or UTC-5", quoted(name))
        })
}

/// Returns the zone in a column of zones. The `given` one stands in for a name that is not known.
pub(in crate::formats) fn in_cell(name: &str, given: Option<&TimeZone>) -> Result<TimeZone> {
    let hours = || {
        Offset::from_seconds(
            (3600.0 * name.parse::<f32>().ok().filter(|hours| hours.abs() <= 14.0)?) as i32,
        )
        .ok()
    };
    let known =
        named(name, given)?.or_else(|| hours().map(TimeZone::fixed)).or_else(|| of_place(name));
    known.or_else(|| given.cloned()).ok_or_else(|| {
        invalid!(
            "the time zone {} is not known; set zone to one such as Europe/Oslo or UTC-5",
            quoted(name)
        )
    })
}

/// Whether some cells are time zones, and not the zones of a reservoir, such as West and East.
pub(in crate::formats) fn are_zones(cells: &[&str]) -> bool {
    cells.iter().all(|cell| !matches!(named(cell, None), Ok(None)))
        || cells.iter().any(|cell| key(cell).ends_with("time") || is_of_database(cell))
}

/// Whether a name has the form of those in the tz database, as `Europe/Oslo` has.
pub(in crate::formats) fn is_of_database(name: &str) -> bool {
    name.split_once('/').is_some_and(|(area, _)| among(&key(area), AREAS))
}

/// Returns a zone's name, or else its offset.
pub(crate) fn name(zone: &TimeZone) -> String {
    match (zone.iana_name(), zone.to_fixed_offset()) {
        (Some(name), _) => name.into(),
        (None, offset) => format!("UTC{}", offset.unwrap_or(Offset::UTC)),
    }
}

/// The zone that the text opens with: `+03:00`, `UTC+3`, `CET` or `Europe/Oslo`. An abbreviation
/// of several zones means the `given` one.
pub(in crate::formats) fn named(text: &str, given: Option<&TimeZone>) -> Result<Option<TimeZone>> {
    if let Some(zone) = of_region(text).or_else(|| of_windows_list(text)) {
        return Ok(Some(zone));
    }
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
    // ISO 8601's basic form has no colon in its clock, and its offset is read with it.
    let is_basic = moment.split_once('T').is_some_and(|(_, clock)| clock.get(2..3) != Some(":"));
    if is_basic && Pieces::parse(moment).is_ok_and(|pieces| pieces.offset().is_some()) {
        return Ok((moment, Some(TimeZone::UTC)));
    }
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

/// Returns the zone of a name such as `W. Europe Standard Time`.
fn of_region(name: &str) -> Option<TimeZone> {
    let name = key(name);
    let region =
        name.strip_suffix("time")?.trim_end_matches("standard").trim_end_matches("daylight");
    // Windows calls London's zone GMT Standard Time, while "GMT time" keeps no summer time.
    let (_, zone) = REGIONS.iter().find(|(names, _)| among(region, names) && name != "gmttime")?;
    TimeZone::get(zone).ok()
}

/// Returns the zone of `(UTC+01:00) Amsterdam, Berlin`, whose offset holds in winter only.
fn of_windows_list(name: &str) -> Option<TimeZone> {
    let (_, places) = name.strip_prefix("(UTC").or(name.strip_prefix("(GMT"))?.split_once(") ")?;
    places.split([',', '(']).take(8).find_map(of_place)
}

/// How often a zone's clocks show a local time.
#[derive(Clone, Copy, PartialEq)]
pub(in crate::formats) enum Occurs {
    Once,
    Never,
    Twice { days_apart: f64 },
}

pub(in crate::formats) fn occurs(local: DateTime, zone: &TimeZone) -> Occurs {
    match zone.to_ambiguous_timestamp(local).offset() {
        AmbiguousOffset::Unambiguous { .. } => Occurs::Once,
        AmbiguousOffset::Gap { .. } => Occurs::Never,
        AmbiguousOffset::Fold { before, after } => {
            Occurs::Twice { days_apart: f64::from(before.seconds() - after.seconds()) / super::DAY }
        }
    }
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
