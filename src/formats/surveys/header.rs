//! Which columns of a survey's table hold the places, and which the values.

use super::MapOptions;
use crate::field::{LengthUnit, Site, Unit};
use crate::formats::message::{few, quoted};
use crate::formats::number::{is_absent, is_number, is_numeral};
use crate::formats::table::in_parts::{BLANKS, OpeningRow};
use crate::formats::vocabulary::{self, among, key, split_note, unit_splits};
use crate::{Result, names};

const COORDINATES: [&str; 2] = [
    "x east easting eastings utmx xutm xutme utme utmeast utmeasting xcoord xcoordinate cdpx worldx",
    "y north northing northings utmy yutm yutmn utmn utmnorth utmnorthing ycoord ycoordinate cdpy worldy",
];
const INDICES: [&str; 2] =
    ["i iindex indexi celli icell gridi ix", "j jindex indexj cellj jcell gridj jy iy"];
/// Titles that say where a point is, or which it is, and so are never those of the values.
const NOT_VALUES: &str =
    "k layer inline il iline xline xl crossline row col column id index name unnamed0";
/// The rows below a header in which its numbers must start, after units and a rule.
const ROWS_TO_DATA: usize = 3;

/// What a table's first two columns of interest hold.
#[derive(Clone, Copy, PartialEq)]
pub(super) enum Places {
    Coordinates,
    Indices,
    /// There is no header, so the numbers themselves have to show it.
    Untitled,
}

pub(super) struct Layout {
    pub places: Places,
    /// The columns of x or i, of y or j, and of the values.
    pub columns: [usize; 3],
    /// The most cells that a row may have.
    pub width: usize,
    /// The first line that may hold a point.
    pub first_line: usize,
    /// The units of x and of y, where their titles state them.
    pub length_units: [Option<LengthUnit>; 2],
    pub unit: Option<Unit>,
}

/// Finds the header among a table's first rows, or else takes three columns without one.
pub(super) fn layout(
    rows: &[OpeningRow],
    delimiter: u8,
    site: &Site,
    options: &MapOptions,
) -> Result<Layout> {
    ensure!(
        !rows.is_empty(),
        "the file is empty, so it holds no map; check the file that was sent"
    );
    for (index, row) in rows.iter().enumerate() {
        if let Some(header) = Header::of(row, &rows[index + 1..], delimiter, site) {
            return header.layout(options);
        }
    }
    untitled(rows, options)
}

struct Header {
    titles: Vec<String>,
    places: Places,
    place_columns: [usize; 2],
    /// Its last line, which may be one of units.
    line: usize,
    /// For each column, whether it has something other than numbers in its first rows.
    holds_text: Vec<bool>,
}

impl Header {
    /// Returns the header that a row is, if it names a pair of places that has numbers `below` it.
    fn of(row: &OpeningRow, below: &[OpeningRow], delimiter: u8, site: &Site) -> Option<Self> {
        let mut titles = titles(row, delimiter);
        let (places, place_columns) = find_places(&titles, site)?;
        let below: Vec<&OpeningRow> = below.iter().filter(|row| !row.is_comment).collect();
        let is_point = |row: &OpeningRow| place_columns.iter().all(|&at| is_numeral(row.cell(at)));
        let first_point = below.iter().take(ROWS_TO_DATA).position(|row| is_point(row))?;
        let points: Vec<&OpeningRow> = below.iter().copied().filter(|row| is_point(row)).collect();
        let width = points.iter().map(|row| row.cells.len()).max()?.max(3);
        if (delimiter == BLANKS || row.is_comment) && titles.len() > width {
            // This is a sentence, unless it is only the title of the values that has several words.
            if width > 3 || place_columns.iter().any(|&column| column > 1) {
                return None;
            }
            let words = titles.split_off(2);
            titles.push(words.join(" "));
        }
        let mut line = row.line;
        if first_point > 0 && !below[0].cells.iter().any(|cell| is_number(cell)) {
            add_units(&mut titles, below[0]);
            line = below[0].line;
        }
        let holds_text = (0..titles.len()).map(|column| is_text(&points, column)).collect();
        Some(Self { titles, places, place_columns, line, holds_text })
    }

    fn layout(&self, options: &MapOptions) -> Result<Layout> {
        let values = match &options.column {
            Some(title) => self.named_column(title)?,
            None => self.value_column()?,
        };
        let [first, second] = self.place_columns;
        Ok(Layout {
            places: self.places,
            columns: [first, second, values],
            width: self.titles.len(),
            first_line: self.line + 1,
            length_units: self.place_columns.map(|column| split_length(&self.titles[column]).1),
            unit: vocabulary::split_unit(&self.titles[values]).1,
        })
    }

    fn named_column(&self, wanted: &str) -> Result<usize> {
        let exact = self.titles.iter().position(|title| title == wanted);
        let alike = self.titles.iter().position(|title| bare_key(title) == bare_key(wanted));
        exact.or(alike).ok_or_else(|| {
            invalid!(
                "column: the table has no column {}; {}",
                quoted(wanted),
                names::suggest(wanted, self.titles.iter().map(String::as_str))
            )
        })
    }

    /// Returns the one column that can hold the values. Beside another, `z` is a depth.
    fn value_column(&self) -> Result<usize> {
        let keys: Vec<String> = self.titles.iter().map(|title| bare_key(title)).collect();
        let mut candidates: Vec<usize> = (0..keys.len())
            .filter(|&column| !self.holds_text[column] && !self.place_columns.contains(&column))
            .filter(|&column| !self.titles[column].is_empty() && !is_of_place(&keys[column]))
            .collect();
        if let Some(&column) = candidates.iter().find(|&&at| among(&keys[at], "value values")) {
            return Ok(column);
        }
        if candidates.len() > 1 {
            candidates.retain(|&column| !among(&keys[column], "z depth tvd tvdss twt"));
        }
        match candidates[..] {
            [column] => Ok(column),
            [] => Err(invalid!(
                "line {}: none of the columns {} holds the map's values; title that one \"value\", or set column to its title",
                self.line,
                few(self.titles.iter().map(|title| quoted(title)))
            )),
            _ => Err(invalid!(
                "line {}: any of the columns {} may hold the map's values; set column to the title of the one that does",
                self.line,
                few(candidates.iter().map(|&column| quoted(&self.titles[column])))
            )),
        }
    }
}

/// Returns a row's titles. Between blanks, the mark of a comment and a unit in brackets are cut as
/// cells of their own.
fn titles(row: &OpeningRow, delimiter: u8) -> Vec<String> {
    if delimiter != BLANKS {
        return row.cells.clone();
    }
    let mut titles: Vec<String> = Vec::new();
    for cell in &row.cells {
        match titles.last_mut() {
            Some(title) if cell.starts_with(['(', '[']) => *title = format!("{title} {cell}"),
            None if key(cell).is_empty() => {}
            _ => titles.push(cell.clone()),
        }
    }
    titles
}

fn add_units(titles: &mut [String], units: &OpeningRow) {
    for (title, unit) in titles.iter_mut().zip(&units.cells) {
        let unit = unit.trim_matches(['(', ')', '[', ']']);
        if !unit.is_empty() && split_note(title).is_none() {
            *title = format!("{title} ({unit})");
        }
    }
}

/// Returns the columns of a pair of places. Beside coordinates, i and j may count the lines of the
/// survey and not the grid's cells, so coordinates are preferred where the site has a geometry.
fn find_places(titles: &[String], site: &Site) -> Option<(Places, [usize; 2])> {
    let coordinates = find_pair(titles, COORDINATES).map(|pair| (Places::Coordinates, pair));
    let indices = find_pair(titles, INDICES).map(|pair| (Places::Indices, pair));
    if site.geometry().is_some() { coordinates.or(indices) } else { indices.or(coordinates) }
}

fn find_pair(titles: &[String], [first, second]: [&str; 2]) -> Option<[usize; 2]> {
    let find = |spellings| titles.iter().position(|title| among(&bare_key(title), spellings));
    Some([find(first)?, find(second)?])
}

fn is_of_place(key: &str) -> bool {
    COORDINATES.iter().chain(&INDICES).chain([&NOT_VALUES]).any(|spellings| among(key, spellings))
}

/// Whether a column has something in it, and none of that is a number or a mark of absence.
fn is_text(points: &[&OpeningRow], column: usize) -> bool {
    let cells = points.iter().map(|row| row.cell(column).trim_end_matches(['%', ' ']));
    let mut filled = cells.filter(|cell| !is_absent(cell)).peekable();
    filled.peek().is_some() && !filled.any(is_number)
}

/// Splits the unit off a title such as `X (ft)` or `easting_m`.
fn split_length(title: &str) -> (&str, Option<LengthUnit>) {
    let mut splits = unit_splits(title);
    let split = splits.find_map(|(name, unit)| Some((name, Some(vocabulary::length_unit(unit)?))));
    split.unwrap_or((title, None))
}

/// Returns the key of a title without its unit or its note.
fn bare_key(title: &str) -> String {
    let name = vocabulary::split_unit(split_length(title).0).0;
    key(split_note(name).map_or(name, |(name, _)| name))
}

/// Returns the layout of a table that has no header, and so must have just three columns.
fn untitled(rows: &[OpeningRow], options: &MapOptions) -> Result<Layout> {
    const MEND: &str =
        "send a table with the header x,y,value or i,j,value, an IRAP surface, or a .npy array";
    let rows: Vec<&OpeningRow> = rows.iter().filter(|row| !row.is_comment).collect();
    let is_point = |row: &OpeningRow| is_number(row.cell(0)) && is_number(row.cell(1));
    let Some(first) = rows.iter().position(|row| is_point(row)) else {
        let opening = rows.first().map_or(String::new(), |row| row.cells.join(" "));
        return Err(invalid!(
            "no map is found in the file, which opens with {}; {MEND}",
            quoted(&opening)
        ));
    };
    let widths = rows.iter().filter(|row| is_point(row)).map(|row| row.cells.len());
    let width = widths.max().unwrap_or(0).max(3);
    if let Some(above) = rows[..first].last().filter(|above| above.cells.len() == width) {
        return Err(invalid!(
            "line {}: the header {} does not name the columns x and y, or i and j; {MEND}",
            above.line,
            few(above.cells.iter().map(|title| quoted(title)))
        ));
    }
    let first_line = rows[first].line;
    ensure!(
        width == 3,
        "line {first_line}: the table has {width} columns and no header that names x and y, or i and j; put one above it, such as \"inline xline x y value\", or keep only x, y and the value"
    );
    ensure!(options.column.is_none(), "column: the table has no header; leave column out");
    Ok(Layout {
        places: Places::Untitled,
        columns: [0, 1, 2],
        width,
        first_line,
        length_units: [None; 2],
        unit: None,
    })
}
