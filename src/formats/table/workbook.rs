//! Excel workbooks. A sheet is spelt out as CSV, so that every rule for tables holds for it too.

use std::io::{self, Cursor, Read};
use std::panic::catch_unwind;

use calamine::{DataRef, Reader, SheetType, SheetVisible, Xlsx};

use super::{MOST_CELLS, MOST_ROWS, too_large};
use crate::formats::message::{few, quoted};
use crate::{Error, Result, names};

/// The most that a workbook may unpack to: a cell takes some 50 bytes of XML.
const MOST_BYTES: usize = 64 * MOST_CELLS;

/// Whether the bytes are a zip archive, as a workbook is.
pub(in crate::formats) fn recognises(bytes: &[u8]) -> bool {
    bytes.starts_with(b"PK\x03\x04")
}

/// What `parse` makes of the `chosen` sheet, or else of the first visible one that it can read,
/// with a warning if there are others.
pub(in crate::formats) fn read<T>(
    bytes: &[u8],
    chosen: Option<&str>,
    parse: impl Fn(&str) -> Result<T>,
) -> Result<(T, Option<String>)> {
    // calamine indexes by numbers that it takes from the file.
    let sheets = catch_unwind(|| sheets(bytes, chosen));
    let sheets = sheets.unwrap_or_else(|_| Err(damaged("it points outside itself")))?;
    let mut failure = (0, invalid!("the workbook is empty: no sheet has anything in it"));
    for (name, text) in &sheets {
        match parse(text) {
            Ok(table) => {
                let others = sheets.iter().filter(|(other, _)| other != name);
                let others = few(others.map(|(other, _)| quoted(other)));
                let warning = format!("the sheet {} is read, and not {others}", quoted(name));
                return Ok((table, (sheets.len() > 1).then_some(warning)));
            }
            // The longest sheet is likeliest to be the table.
            Err(error) if text.len() > failure.0 => {
                failure = (text.len(), error.within(format_args!("sheet {}", quoted(name))));
            }
            Err(_) => {}
        }
    }
    Err(failure.1)
}

fn damaged(cause: impl std::fmt::Display) -> Error {
    Error::Unreadable(format!("the workbook is damaged or cut short: {cause}"))
}

/// The name and the text of each sheet that has something in it.
fn sheets(bytes: &[u8], chosen: Option<&str>) -> Result<Vec<(String, String)>> {
    check_archive(bytes)?;
    let mut book = Xlsx::new(Cursor::new(bytes)).map_err(damaged)?;
    let all = book.sheets_metadata().to_vec();
    if let Some(name) = chosen {
        names::position("sheet", name, all.iter().map(|sheet| sheet.name.as_str()))?;
    }
    let (mut sheets, mut room) = (Vec::new(), MOST_BYTES);
    for sheet in all.into_iter().filter(|sheet| sheet.typ == SheetType::WorkSheet) {
        if chosen.map_or(sheet.visible == SheetVisible::Visible, |name| name == sheet.name) {
            let text = spell_sheet(&mut book, &sheet.name, room)?;
            room = room.saturating_sub(text.len());
            sheets.extend((!text.is_empty()).then_some((sheet.name, text)));
        }
    }
    Ok(sheets)
}

/// Unpacks it to nowhere first, since calamine sets no limit and the stated sizes may be false.
fn check_archive(bytes: &[u8]) -> Result<()> {
    let mut archive = zip::ZipArchive::new(Cursor::new(bytes)).map_err(damaged)?;
    if archive.index_for_name("xl/workbook.xml").is_none() {
        return Err(Error::Unsupported(
            "this is an archive, or a workbook of another kind; send the table as CSV or .xlsx"
                .into(),
        ));
    }
    let mut room = MOST_BYTES as u64;
    for at in 0..archive.len() {
        let part = archive.by_index(at).map_err(damaged)?;
        let size = io::copy(&mut part.take(room + 1), &mut io::sink()).map_err(damaged)?;
        room = room.checked_sub(size).ok_or_else(too_large)?;
    }
    Ok(())
}

/// Each row is on the line of its own number, so that messages point to it.
fn spell_sheet(book: &mut Xlsx<Cursor<&[u8]>>, name: &str, room: usize) -> Result<String> {
    let mut cells = book.worksheet_cells_reader(name).map_err(damaged)?;
    let (mut text, mut last) = (String::new(), None);
    while let Some(cell) = cells.next_cell().map_err(damaged)? {
        let Some(value) = spell(cell.get_value()) else { continue };
        let (row, column) = (cell.get_position().0 as usize, cell.get_position().1 as usize);
        if last >= Some((row, column)) {
            return Err(damaged("its cells are out of order"));
        }
        if row > MOST_ROWS || text.len() + column + value.len() > room {
            return Err(too_large());
        }
        let (last_row, last_column) = last.replace((row, column)).unwrap_or_default();
        text.extend(std::iter::repeat_n('\n', row - last_row));
        text.extend(std::iter::repeat_n(
            ',',
            column - if row > last_row { 0 } else { last_column },
        ));
        text.push_str(&value);
    }
    Ok(text)
}

fn spell(value: &DataRef) -> Option<String> {
    let quote =
        |text: &str| format!("\"{}\"", text.replace('"', "\"\"").replace(['\n', '\r'], " "));
    Some(match value {
        DataRef::Empty => return None,
        DataRef::Int(number) => number.to_string(),
        DataRef::Float(number) => {
            // With three decimals, it could be taken for thousands.
            let text = number.to_string();
            if text.find('.').is_some_and(|at| at + 4 == text.len()) { text + "0" } else { text }
        }
        DataRef::SharedString(text) => quote(text),
        DataRef::String(text) | DataRef::DateTimeIso(text) | DataRef::DurationIso(text) => {
            quote(text)
        }
        DataRef::Bool(truth) => truth.to_string(),
        DataRef::Error(_) => "#N/A".into(),
        DataRef::DateTime(moment) => {
            let (year, month, day, hour, minute, second, milli) = moment.to_ymd_hms_milli();
            let clock = format!("{hour:02}:{minute:02}:{second:02}.{milli:03}");
            match moment.as_f64() {
                ..1.0 => clock,
                days if moment.is_duration() => days.to_string(),
                _ => format!("{year:04}-{month:02}-{day:02} {clock}"),
            }
        }
    })
}
