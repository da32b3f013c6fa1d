//! A wells table: a row for each well, or for each of its connections.

use super::{Interval, Listed, WellColumn, whole_number};
use crate::Result;
use crate::formats::context::ReadContext;
use crate::formats::message::quoted;
use crate::formats::number::is_absent;
use crate::formats::table::{Sheet, SheetRow};

const COLUMNS: [WellColumn; 6] = [
    WellColumn::Name,
    WellColumn::I,
    WellColumn::J,
    WellColumn::Top,
    WellColumn::Bottom,
    WellColumn::Kind,
];

/// Where each of [`COLUMNS`] stands.
type ColumnPositions = [Option<usize>; 6];

pub(super) fn parse(text: &str, context: &ReadContext) -> Result<Listed> {
    let (places, mut sheet) = layout(text)?;
    sheet.drop_footer().inspect(|warning| context.warn(format!("wells: {warning}")));
    let mut listed = Listed::default();
    let mut above = "";
    let is_units = |row: &SheetRow| {
        row.cells().all(|cell| {
            is_absent(cell) || cell.starts_with(['(', '[']) && !cell.contains(char::is_numeric)
        })
    };
    for row in sheet.rows().skip_while(is_units) {
        let text = |column: WellColumn| places[column as usize].map_or("", |place| row.cell(place));
        let interval = Interval::read(text)
            .map_err(|error| error.within(format_args!("line {}", row.line)))?;
        // A name that spans the rows of a well's layers is saved in the first only.
        if !text(WellColumn::Name).is_empty() || interval.layers.is_none() {
            above = text(WellColumn::Name);
        }
        listed.add(above, text(WellColumn::Kind), interval, context);
    }
    Ok(listed)
}

fn layout(text: &str) -> Result<(ColumnPositions, Sheet)> {
    if let Some(sheet) =
        Sheet::find(text, |row| headed(row).map_or(0, |places| places.iter().flatten().count()))?
    {
        let mut places = headed(&sheet.header()).unwrap_or_default();
        // Between spaces, the mark that NumPy puts before a header is a cell of its own.
        if sheet.delimiter == b' ' && sheet.header().cell(0) == "#" {
            places = places.map(|place| place.map(|place| place - 1));
        }
        sheet.check_width(sheet.header().width())?;
        let is_name = |place: &usize| {
            !places.contains(&Some(*place))
                && sheet.rows().all(|row| row.cell(*place).contains(char::is_alphabetic))
        };
        places[WellColumn::Name as usize] =
            places[WellColumn::Name as usize].or(Some(0).filter(is_name));
        return Ok((places, sheet));
    }
    let sheet = Sheet::find(text, |row| 2 * usize::from(headless(row).is_some()))?;
    // Under a header that is not understood, the columns could be in any order.
    let opens = |sheet: &Sheet| {
        text.lines()
            .take(sheet.header().line - 1)
            .all(|line| line.trim().is_empty() || line.starts_with('#'))
    };
    let mut sheet = sheet.filter(opens).ok_or_else(|| {
        invalid!(
            "no header names the columns i and j; the file starts with {}. Add a header such as name,i,j, with k and kind if you have them",
            quoted(text.trim().lines().next().unwrap_or_default())
        )
    })?;
    let places = headless(&sheet.header()).unwrap_or_default();
    sheet.keep_header();
    Ok((places, sheet))
}

fn headed(row: &SheetRow) -> Option<ColumnPositions> {
    let places = COLUMNS.map(|column| column.among(row.cells()));
    (places[WellColumn::I as usize].is_some() && places[WellColumn::J as usize].is_some())
        .then_some(places)
}

/// A row such as `P1,3,4,producer` or `3 4`: perhaps a name, two to four indices, perhaps a kind.
fn headless(row: &SheetRow) -> Option<ColumnPositions> {
    let first = usize::from(whole_number(row.cell(0)).is_err());
    let indices = row.cells().skip(first).take_while(|cell| whole_number(cell).is_ok()).count();
    let index = |nth: usize| (nth < indices).then_some(first + nth);
    ((2..=4).contains(&indices) && row.width() <= first + indices + 1).then(|| {
        [(first == 1).then_some(0), index(0), index(1), index(2), index(3), Some(first + indices)]
    })
}
