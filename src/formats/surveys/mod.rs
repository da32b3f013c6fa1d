//! The files in which a survey's map comes: a table, a NumPy array, or an IRAP surface.
//!
//! They are told apart by their content. None says when the map was shot, or of what it is.

mod cells;
mod header;
mod irap;
mod table;

use super::arrays::NpyNumbers;
use super::number::{Decimal, HUGE, SENTINELS};
use super::table::workbook;
use super::text;
use crate::field::{Site, Unit};
use crate::method::survey::MapValues;
use crate::{Error, Result};

/// What RMS writes for an undefined node in text, in IRAP surfaces and in lists of points.
const RMS_UNDEFINED: f64 = 9_999_900.0;

#[derive(Debug, Clone, PartialEq)]
pub(crate) struct SurveyFile {
    pub map: MapValues,
    /// The unit of the values, if the file states it.
    pub unit: Option<Unit>,
    pub warnings: Vec<String>,
}

/// How to read a table, where it does not say.
#[derive(Debug, Clone, Default)]
pub(crate) struct MapOptions {
    /// The title of the column of values.
    pub column: Option<String>,
    /// The number of the first cell along i and j, which is 0 unless this says 1.
    pub index_base: Option<usize>,
    pub decimal: Option<Decimal>,
    /// A workbook's sheet.
    pub sheet: Option<String>,
}

/// Reads a map of at most `most_points` points, defined or not.
pub(crate) fn read(
    bytes: &[u8],
    site: &Site,
    options: &MapOptions,
    most_points: usize,
) -> Result<SurveyFile> {
    let file = read_any_format(bytes, site, options, most_points)?;
    let has_values = match &file.map {
        MapValues::Columns(values) => values.iter().any(|value| !value.is_nan()),
        MapValues::Points(points) => !points.is_empty(),
    };
    ensure!(has_values, "every value of the map is undefined; check the file that was sent");
    Ok(file)
}

/// Whether the bytes are those of an array or of a binary surface.
pub(crate) fn is_binary(bytes: &[u8]) -> bool {
    NpyNumbers::recognises(bytes) || irap::is_binary(bytes)
}

/// Whether the bytes open as a map does: as an array, a surface, or a table of just three columns.
pub(crate) fn recognises(bytes: &[u8], site: &Site) -> bool {
    is_binary(bytes)
        || text::decode(bytes)
            .is_ok_and(|text| irap::is_ascii(&text) || table::is_plain(&text, site))
}

fn read_any_format(
    bytes: &[u8],
    site: &Site,
    options: &MapOptions,
    most_points: usize,
) -> Result<SurveyFile> {
    if NpyNumbers::recognises(bytes) {
        return read_array(bytes, site);
    }
    if irap::is_binary(bytes) {
        return irap::read_binary(bytes, most_points);
    }
    if workbook::recognises(bytes) {
        let read_sheet = |text: &str| table::read(text, site, options, most_points);
        let (mut file, warning) = workbook::read(bytes, options.sheet.as_deref(), read_sheet)?;
        file.warnings.extend(warning.map(|warning| warning + "; set sheet to read another"));
        return Ok(file);
    }
    let text = text::decode(bytes).map_err(|error| {
        error.within("the file is no IRAP surface or .npy array, and cannot be read as a table")
    })?;
    match irap::is_ascii(&text) {
        true => irap::read_ascii(&text, most_points),
        false => table::read(&text, site, options, most_points),
    }
}

/// An array has the size of the grid, so it needs no other limit.
fn read_array(bytes: &[u8], site: &Site) -> Result<SurveyFile> {
    let array = NpyNumbers::open(bytes)?;
    let wanted = map_shape(site);
    let found = long_axes(array.shape());
    if found != long_axes(&wanted) {
        let mend = match found == [wanted[1], wanted[0]] {
            true => "it seems to be [j, i], so transpose it",
            false => {
                "for a map on another grid, send a table of x, y and value, or an IRAP surface"
            }
        };
        return Err(invalid!(
            "the array has the shape {:?}, but a map of this grid has the shape {wanted:?}, which is [i, j]; {mend}",
            array.shape()
        ));
    }
    let values = array.matrix(wanted)?.into_iter().map(|value| defined(value).unwrap_or(f64::NAN));
    Ok(SurveyFile { map: MapValues::Columns(values.collect()), unit: None, warnings: Vec::new() })
}

/// Returns the number of the grid's cells along i and along j.
fn map_shape(site: &Site) -> [usize; 2] {
    let shape = site.grid().shape();
    [shape[0], shape[1]]
}

/// Returns a shape without its axes of length 1.
fn long_axes(shape: &[usize]) -> Vec<usize> {
    shape.iter().copied().filter(|&length| length != 1).collect()
}

/// Returns the value, unless it is one of the usual marks for an undefined one.
fn defined(value: f64) -> Option<f64> {
    let is_mark = value == RMS_UNDEFINED || SENTINELS.contains(&value);
    (value.abs() < HUGE && !is_mark).then_some(value)
}

fn too_many_points(count: impl std::fmt::Display, most_points: usize) -> Error {
    Error::TooLarge(format!(
        "the map has {count} points, which is past the limit of {most_points}; export it with a wider spacing, or only over the reservoir"
    ))
}
