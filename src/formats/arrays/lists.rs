//! Finding and reading the lists of times and names that stand beside an array.

use super::array::{Array, ArrayIndex, Content, TEXT_BYTES};
use crate::Result;
use crate::formats::context::ReadContext;
use crate::formats::time;
use crate::formats::vocabulary::{key, split_note, words};

/// The first of these wins. Those from `dates` on hold dates, even as numbers.
const TIME_NAMES: [&str; 16] = [
    "time",
    "times",
    "days",
    "day",
    "t",
    "hours",
    "years",
    "seconds",
    "dates",
    "date",
    "datetime",
    "datetimes",
    "datenum",
    "datenums",
    "timestamp",
    "timestamps",
];

pub(super) const FIRST_OF_DATES: usize = 8;

/// The place of a name such as `time`, `time_hours` or `Time [d]` among [`TIME_NAMES`], and its unit.
pub(super) fn time_name(name: &str) -> Option<(usize, Option<String>)> {
    let place = |name: &str| {
        let name = key(name);
        TIME_NAMES.iter().position(|own| *own == name)
    };
    let with_unit = |split: Option<(&str, &str)>| {
        let is_unit = |unit: &str| time::per_day(unit).is_some() || unit.contains(" since ");
        let (name, unit) = split.filter(|(_, unit)| is_unit(unit))?;
        Some((place(name)?, Some(unit.into())))
    };
    with_unit(split_note(name).or_else(|| name.rsplit_once(['_', ' '])))
        .or_else(|| Some((place(name)?, time::per_day(name).map(|_| key(name)))))
        .or_else(|| with_unit(name.split_at_checked("time".len())))
}

/// The arrays that may hold an array's times: by their names, or as a dimension's coordinates.
pub(super) fn times<'a>(array: &Array, catalogue: &'a ArrayIndex) -> Vec<&'a Array> {
    let dimensions = array.dimensions();
    catalogue.nearest(array, |list| {
        let is_coordinate = || {
            dimensions.iter().any(|name| name == list.name())
                && list.unit().is_some_and(|unit| words(&unit).iter().any(|word| word == "since"))
        };
        let place = time_name(list.name()).map(|(place, _)| place);
        place
            .or_else(|| is_coordinate().then_some(0))
            .filter(|_| (1..=2).contains(&list.shape.len()))
    })
}

pub(super) fn run_names<'a>(array: &Array, catalogue: &'a ArrayIndex) -> Vec<&'a Array> {
    let mut lists = catalogue.near(
        array,
        "names runnames casenames runs run cases case realization realisation realizations member scenario",
    );
    lists.retain(|list| !list.shape.is_empty());
    lists
}

/// Those that are numbers or text. If only others are found, the user hears of them.
pub(super) fn readable<'a>(lists: Vec<&'a Array>, context: &ReadContext) -> Vec<&'a Array> {
    let (read, unread): (Vec<_>, Vec<_>) =
        lists.into_iter().partition(|list| list.content != Content::Other);
    for list in unread.iter().filter(|_| read.is_empty()) {
        context.warn(format!(
            "{} is neither numbers nor text, and is passed over; pickled objects and MATLAB's objects are never loaded, so save it as text or numbers, with astype(str) in NumPy or with cellstr or datenum in MATLAB",
            list.path
        ));
    }
    read
}

/// An array's items as text.
pub(super) fn texts(array: &Array, context: &ReadContext) -> Result<Vec<String>> {
    allow(array, TEXT_BYTES, context)?;
    match array.content {
        Content::Texts => array.source.texts().map_err(|error| error.within(&array.path)),
        Content::Numbers => Ok(array.values()?.iter().map(f64::to_string).collect()),
        Content::Empty | Content::Other => Ok(Vec::new()),
    }
}

/// Checks that there is room to read an array whose items take so many bytes.
pub(super) fn allow(array: &Array, bytes: usize, context: &ReadContext) -> Result<()> {
    context.budget.allow(&array.path, &[array.size(), bytes])?;
    // A chunk is unpacked whole, and may be far larger than the array.
    let chunk = array
        .source
        .chunk()
        .unwrap_or_default()
        .iter()
        .fold(1, |size: usize, &n| size.saturating_mul(n));
    if chunk > array.size() {
        context.budget.allow(format_args!("a chunk of {}", array.path), &[chunk, bytes])?;
    }
    Ok(())
}
