//! Excel workbooks. A sheet is spelt out as CSV, so that every rule for tables holds for it too.

mod package;
mod spelling;
mod styles;
mod survey;
mod xml;

use std::fmt::Display;
use std::io::Cursor;
use std::panic::catch_unwind;

use calamine::{Reader, Xlsx};

use self::package::Package;
use self::spelling::{CsvWriter, Spelt};
use super::{MOST_CELLS, too_large};
use crate::formats::message::{few, first, quoted};
use crate::{Error, Result};

/// The parts that are read may unpack to this much, since a cell takes some 50 bytes of XML.
const MOST_BYTES: u64 = 64 * MOST_CELLS as u64;
/// The sheets may come to this much as CSV. A cell that holds a date takes 24 bytes.
const MOST_TEXT: usize = 24 * MOST_CELLS;

/// A sheet that has something in it.
struct SpeltSheet {
    name: String,
    text: String,
    /// What is to be said of its formulas that have no result, if it has any.
    uncomputed: Option<String>,
}

/// Whether the bytes are a zip archive, as a workbook is.
pub(in crate::formats) fn recognises(bytes: &[u8]) -> bool {
    bytes.starts_with(b"PK\x03\x04")
}

/// Returns what `parse` makes of the `chosen` sheet, or else of the first visible one that it can
/// read. A warning comes with it if there are other sheets, or formulas with no result.
pub(in crate::formats) fn read<T>(
    bytes: &[u8],
    chosen: Option<&str>,
    parse: impl Fn(&str) -> Result<T>,
) -> Result<(T, Option<String>)> {
    // calamine indexes by numbers that it takes from the file.
    let sheets = catch_unwind(|| spell_sheets(bytes, chosen));
    let sheets = sheets
        .unwrap_or_else(|_| Err(damaged("it refers to a part or a cell that it does not have")))?;
    // If no sheet can be read, the longest is likeliest to be the table, so its failure is told.
    let mut failure = invalid!("the workbook is empty: no sheet has anything in it");
    let mut longest = 0;
    for (index, sheet) in sheets.iter().enumerate() {
        match parse(&sheet.text) {
            Ok(table) => return Ok((table, warning(&sheets, index))),
            Err(error) if sheet.text.len() > longest => {
                longest = sheet.text.len();
                failure = match &sheet.uncomputed {
                    Some(formulas) => error.within(formulas),
                    None => error.within(format_args!("sheet {}", quoted(&sheet.name))),
                };
            }
            Err(_) => {}
        }
    }
    Err(failure)
}

/// Says what was left out when the sheet with the index `read` was read, if anything was.
fn warning(sheets: &[SpeltSheet], read: usize) -> Option<String> {
    let tried = &sheets[..=read];
    let mut remarks: Vec<String> =
        tried.iter().filter_map(|sheet| sheet.uncomputed.clone()).take(3).collect();
    if sheets.len() > 1 {
        let others = sheets[..read].iter().chain(&sheets[read + 1..]);
        let others = few(others.map(|sheet| quoted(&sheet.name)));
        remarks.push(format!("the sheet {} is read, and not {others}", quoted(&sheets[read].name)));
    }
    (!remarks.is_empty()).then(|| remarks.join("; "))
}

fn damaged(cause: impl Display) -> Error {
    Error::Unreadable(format!("the workbook is damaged or cut short: {cause}"))
}

fn past_limit(limit: impl Display, what: &str) -> Error {
    Error::TooLarge(format!(
        "the workbook has over {limit} {what}; copy the table to a new workbook, or send it as CSV"
    ))
}

fn too_much_text() -> Error {
    past_limit(MOST_TEXT, "bytes of text in its cells")
}

fn spell_sheets(bytes: &[u8], chosen: Option<&str>) -> Result<Vec<SpeltSheet>> {
    let package = package::check(bytes, chosen)?;
    let mut book = Xlsx::new(Cursor::new(package.archive.as_slice())).map_err(damaged)?;
    let mut room = MOST_TEXT;
    let mut sheets = Vec::new();
    for index in 0..package.sheets.len() {
        sheets.push(spell_sheet(&mut book, &package, index, &mut room)?);
    }
    sheets.retain(|sheet| !sheet.text.is_empty());
    Ok(sheets)
}

fn spell_sheet(
    book: &mut Xlsx<Cursor<&[u8]>>,
    package: &Package,
    index: usize,
    room: &mut usize,
) -> Result<SpeltSheet> {
    let (name, survey) = &package.sheets[index];
    let uncomputed = survey.uncomputed(package.awaits_computation);
    let mut uncomputed_positions = Vec::new();
    let mut cells = book.worksheet_cells_reader(&index.to_string()).map_err(damaged)?;
    let mut csv = CsvWriter::new(&survey.merged, room);
    for number in 0.. {
        let Some((cell, style)) = cells.next_cell_with_style_id().map_err(damaged)? else { break };
        let is_percent = package.percentages.get(style) == Some(&true);
        if uncomputed.binary_search(&number).is_ok() {
            uncomputed_positions.push(cell.get_position());
            csv.add(cell.get_position(), Spelt::uncomputed())?;
        } else if let Some(spelt) = Spelt::of(cell.get_value(), is_percent) {
            csv.add(cell.get_position(), spelt)?;
        }
    }
    let cell_names = first(5, uncomputed_positions.into_iter().map(survey::cell_name));
    let uncomputed = (!cell_names.is_empty()).then(|| {
        format!(
            "the formulas in {cell_names} of sheet {} have no saved result (open the workbook in a spreadsheet program and save it, which computes them)",
            quoted(name)
        )
    });
    Ok(SpeltSheet { name: name.clone(), text: csv.finish()?, uncomputed })
}
