//! Finding the header, which may take up several rows.

use super::columns::{self, Column, SCORED_COLUMNS};
use super::label::{ParsedLabel, StatedUnit};
use super::lexicon::Lexicon;
use crate::field::Site;
use crate::formats::message::quoted;
use crate::formats::number;
use crate::formats::table::{Sheet, SheetRow};
use crate::formats::vocabulary::length_unit;
use crate::{Error, Result};

const MOST_COLUMNS: usize = 16_384;

/// Whether a row has dates or numbers, which a header has only as the names of wells.
fn is_data(row: SheetRow, lexicon: &Lexicon) -> bool {
    let is_value = |cell| number::is_number(cell) || columns::is_date(cell);
    row.width() > MOST_COLUMNS
        || row.cells().take(SCORED_COLUMNS).any(|cell| is_value(cell) && !lexicon.names_well(cell))
}

/// How much a row looks like the header.
pub(super) fn score(row: SheetRow, lexicon: &Lexicon) -> usize {
    if is_data(row, lexicon) {
        return 0;
    }
    let mut known = 0;
    let mut names_gauges = false;
    for title in row.cells().take(SCORED_COLUMNS) {
        let column = Column::of(title, lexicon).ok();
        known += usize::from(column != Some(Column::Ignored) || lexicon.stray(title).is_some());
        names_gauges |= match column {
            // A column of plain values has its gauges named in another.
            Some(Column::Values(label)) => label.well.is_some() || label.measure.is_none(),
            column => column == Some(Column::Well),
        };
    }
    if names_gauges { 1 + known } else { known.min(1) }
}

pub(super) fn missing(text: &str, site: &Site) -> Error {
    let well = site.wells().first().map_or("P1", |well| &well.name);
    let property = &site.properties()[0].name;
    let mend = if text.trim().contains(['\n', '\r']) {
        ""
    } else {
        ", on a line of its own; curl keeps a file's line ends with --data-binary, and not with -d"
    };
    invalid!(
        "no row names the table's columns; it opens with {}. Write a header such as \"time,{well} {property}\" or \"time,well,property,value\"{mend}",
        quoted(text.trim().lines().next().unwrap_or_default())
    )
}

/// What a row of a header gives its columns.
#[derive(Clone, Copy, PartialEq)]
enum Part {
    Wells,
    Measures,
    Units,
    /// Only the title of the first column, as pandas writes it under a header of several rows.
    Index,
}

fn parts(row: SheetRow, lexicon: &Lexicon) -> Vec<Part> {
    if is_data(row, lexicon) {
        return Vec::new();
    }
    let cells = || row.cells().take(SCORED_COLUMNS);
    let labels: Vec<ParsedLabel> = cells().filter_map(|cell| lexicon.label(cell).ok()?).collect();
    let is_unit = |cell| StatedUnit::spelt(cell).is_some() || length_unit(cell).is_some();
    let is_index = matches!(Column::of(row.cell(0), lexicon), Ok(Column::Time | Column::Date));
    let found = [
        (Part::Wells, labels.iter().any(|label| label.well.is_some())),
        (Part::Measures, labels.iter().any(|label| label.measure.is_some())),
        (Part::Units, cells().filter_map(unit).any(is_unit)),
        (Part::Index, row.width() == 1 && is_index),
    ];
    found.into_iter().filter(|&(_, has)| has).map(|(part, _)| part).collect()
}

/// The text of a cell in a row of units.
fn unit(cell: &str) -> Option<&str> {
    let within = |open, close| cell.strip_prefix(open)?.strip_suffix(close);
    let bare = within('(', ')').or(within('[', ']')).unwrap_or(cell);
    (!number::is_absent(bare)).then_some(bare)
}

/// The columns' titles. Rows of wells, of measures and of units, in any order, are joined into
/// titles such as `WBHP P1 (BARSA)` and taken out of the sheet.
pub(super) fn titles(sheet: &mut Sheet, lexicon: &Lexicon) -> Result<Vec<String>> {
    let header = sheet.header();
    let mut have = parts(header, lexicon);
    let is_long = !have.contains(&Part::Wells)
        && header
            .cells()
            .any(|title| matches!(Column::of(title, lexicon), Ok(Column::Well | Column::Measure)));
    if is_long {
        have.extend([Part::Wells, Part::Measures]);
    }
    // Whether a row adds to the header, and if so whether it is that of the units.
    let mut adds = |row: SheetRow| {
        let parts = parts(row, lexicon);
        let is_new = !parts.is_empty() && parts.iter().all(|part| !have.contains(part));
        is_new.then(|| {
            have.extend(&parts);
            parts == [Part::Units]
        })
    };
    let below: Vec<_> = sheet.rows().map_while(|row| Some((row, adds(row)?))).collect();
    // A title above the table is narrower than it.
    let spans = |row: &SheetRow| row.width() > 1 && 2 * row.width() > header.width();
    let above = sheet.above().take_while(spans).map_while(|row| Some((row, adds(row)?)));
    let mut rows: Vec<_> = above.collect();
    let counts = (rows.len(), below.len());
    rows.reverse();
    rows.push((header, false));
    rows.extend(below);

    let is_ragged = rows.iter().any(|(row, _)| row.width() != header.width());
    ensure!(
        sheet.delimiter != b' ' || !is_ragged || header.cell(0) == "#",
        "line {}: the header's rows have different numbers of words, so spaces do not show which column each belongs to; separate the columns with commas or tabs",
        header.line
    );
    let mut titles = join(&rows);
    if sheet.delimiter == b' ' && titles[0] == "#" && titles.len() > 1 {
        titles.remove(0);
    }
    sheet.extend_header(counts.0, counts.1);
    Ok(titles)
}

fn join(rows: &[(SheetRow, bool)]) -> Vec<String> {
    let of_kind = |wanted| rows.iter().filter(move |(_, is_units)| *is_units == wanted);
    let mut spanning = "";
    let title = |column| {
        let mut names: Vec<&str> = of_kind(false).map(|(row, _)| row.cell(column)).collect();
        // A name that spans several columns is saved above the first only.
        if !names[0].is_empty() {
            spanning = if column > 0 { names[0] } else { "" };
        } else if names.iter().any(|name| !name.is_empty()) {
            names[0] = spanning;
        }
        let title = names.join(" ").trim().to_owned();
        let unit = of_kind(true).find_map(|(row, _)| unit(row.cell(column)));
        match unit {
            Some(unit) if !title.is_empty() => format!("{title} ({unit})"),
            _ => unit.map_or(title, Into::into),
        }
    };
    (0..rows.iter().map(|(row, _)| row.width()).max().unwrap_or_default()).map(title).collect()
}
