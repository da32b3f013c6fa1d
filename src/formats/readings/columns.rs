//! What each column of a readings table holds.

use indexmap::IndexSet;

use super::gauges::{Label, Lexicon};
use crate::field::{Site, Unit};
use crate::formats::intake::{few, quoted};
use crate::formats::table::{Row, Sheet};
use crate::formats::vocabulary::{among, key, split_note, split_unit};
use crate::formats::{calendar, number, time};
use crate::{Error, Result};

const MOST_COLUMNS: usize = 16_384;
/// Enough of a row to tell whether it is the header.
const SCORED_COLUMNS: usize = 64;

#[derive(Debug, Clone, Copy, PartialEq)]
pub(super) enum Column {
    /// Times on the dataset's axis, dates, or times of day beside a date.
    Time,
    Date,
    /// With both of these, the time is the day of the month.
    Year,
    Month,
    /// Tells snapshots apart without being a time.
    Snapshot,
    Well,
    Property,
    Unit,
    Values(Label),
    Ignored,
}

impl Column {
    fn of(title: &str, lexicon: &Lexicon) -> Result<Self> {
        let name = key(split_note(title).map_or(title, |(name, _)| name));
        let elapsed = ["elapsedtime", "simulationtime", "simtime", "elapsed", "time"]
            .iter()
            .find_map(|word| name.strip_prefix(word));
        let (bare, unit) = split_unit(title);
        let label = lexicon.label(title)?;
        Ok(match () {
            () if let Some(label) =
                label.filter(|label| label.well.is_none() || name.contains(char::is_numeric)) =>
            {
                Self::Values(label)
            }
            () if among(
                &name,
                "date dates datetime dateandtime timestamp reportdate dateutc timestamputc datetimeutc timeutc datum dato",
            ) =>
            {
                Self::Date
            }
            () if among(&name, "t times day days hours years")
                || elapsed.is_some_and(|unit| unit.is_empty() || time::per_day(unit).is_some()) =>
            {
                Self::Time
            }
            () if name == "year" => Self::Year,
            () if name == "month" => Self::Month,
            () if among(&name, "snapshot step timestep") => Self::Snapshot,
            () if among(&name, "well wells wellname wellid wellbore name uwi gauge sensor tag") => {
                Self::Well
            }
            () if among(
                &name,
                "property variable parameter quantity measurement measure attribute vector",
            ) =>
            {
                Self::Property
            }
            () if among(&name, "unit units uom") => Self::Unit,
            () if among(&key(bare), "value values reading readings val") => {
                Self::Values(Label { unit, ..Label::default() })
            }
            () => label.map_or(Self::Ignored, Self::Values),
        })
    }
}

/// How much a row looks like the header.
pub(super) fn score(row: &Row, lexicon: &Lexicon) -> usize {
    // A row of data has numbers, which a header has only as the names of wells.
    let is_data =
        |cell: &str| number::is_number(cell) && !matches!(lexicon.label(cell), Ok(Some(_)));
    let cells = || row.cells().take(SCORED_COLUMNS);
    if row.width() > MOST_COLUMNS || cells().any(is_data) {
        return 0;
    }
    let known = cells().filter(|title| {
        !matches!(Column::of(title, lexicon), Ok(Column::Ignored)) || lexicon.stray(title).is_some()
    });
    // Of the two rows of a double header, the upper one is the header.
    let names_well = |cell| matches!(lexicon.label(cell), Ok(Some(Label { well: Some(_), .. })));
    let has_well = cells()
        .any(|cell| names_well(cell) || matches!(Column::of(cell, lexicon), Ok(Column::Well)));
    match known.count() {
        0 => 0,
        count if has_well => 1 + count,
        _ => 1,
    }
}

pub(super) fn no_header(text: &str, site: &Site) -> Error {
    let (well, property) = (&site.wells()[0].name, &site.properties()[0].name);
    invalid!(
        "no row names the table's columns; it opens with {}. Write a header such as \"time,{well} {property}\" or \"time,well,property,value\"",
        quoted(text.trim().lines().next().unwrap_or_default())
    )
}

pub(super) struct Columns {
    /// Each with its title.
    pub all: Vec<(String, Column)>,
    /// The first column of each kind but values.
    places: Vec<(Column, usize)>,
}

impl Columns {
    /// Reads the header, and takes the rows that belong to it and any footer out of the sheet.
    pub(super) fn new(
        sheet: &mut Sheet,
        lexicon: &Lexicon,
        warnings: &mut IndexSet<String>,
    ) -> Result<Self> {
        let titles = titles(sheet, lexicon);
        sheet.check_width(titles.len())?;
        let in_column = |title: &str, error: Error| {
            error.within(format_args!("line {}: column {}", sheet.header.line, quoted(title)))
        };
        let column = |title: String| {
            Ok((
                title.clone(),
                Column::of(&title, lexicon).map_err(|error| in_column(&title, error))?,
            ))
        };
        let mut all: Vec<_> = titles.into_iter().map(column).collect::<Result<_>>()?;
        let long = all.iter().any(|(_, column)| *column == Column::Well);

        let dated = all.iter().any(|(_, column)| matches!(column, Column::Time | Column::Date));
        // Under any title, or none as pandas leaves it, a first column of dates is the date.
        if let (false, Some(row), (_, first @ Column::Ignored)) =
            (dated, sheet.rows.first(), &mut all[0])
            && calendar::is_date(row.cell(0))
        {
            *first = Column::Date;
        }
        let ignored =
            || all.iter().filter(|(title, column)| *column == Column::Ignored && !title.is_empty());
        if let Some(error) = ignored()
            .filter(|_| !long)
            .find_map(|(title, _)| Some(in_column(title, lexicon.stray(title)?)))
        {
            return Err(error);
        }
        let ignored = few(ignored().map(|(title, _)| quoted(title)));
        ensure!(
            all.iter().any(|(_, column)| matches!(column, Column::Values(_))),
            "line {}: no column of {} holds readings; name one \"value\", or after a property: {}",
            sheet.header.line,
            few(all.iter().map(|(title, _)| quoted(title))),
            few(lexicon.site.properties().iter().map(|property| &property.name))
        );
        if !ignored.is_empty() {
            warnings.insert(format!(
                "these columns name no gauge of the model, and are passed over: {ignored}"
            ));
        }
        warnings.extend(sheet.drop_footer());
        let mut places = Vec::<(Column, usize)>::new();
        for (place, &(_, column)) in all.iter().enumerate() {
            if !matches!(column, Column::Values(_))
                && places.iter().all(|&(known, _)| known != column)
            {
                places.push((column, place));
            }
        }
        Ok(Self { all, places })
    }

    /// Whether wells are named by row, so that several rows make a snapshot.
    pub(super) fn is_long(&self) -> bool {
        self.place(Column::Well).is_some()
    }

    pub(super) fn place(&self, wanted: Column) -> Option<usize> {
        self.places.iter().find(|&&(column, _)| column == wanted).map(|&(_, place)| place)
    }

    pub(super) fn cell<'a>(&self, row: &'a Row, column: Column) -> Option<&'a str> {
        self.place(column).map(|place| row.cell(place))
    }

    /// The cells that may hold numbers.
    pub(super) fn numbers<'a>(&'a self, sheet: &'a Sheet) -> impl Iterator<Item = &'a str> {
        let cells = sheet.rows.iter().flat_map(|row| row.cells().zip(&self.all));
        cells
            .filter(|(_, (_, column))| matches!(column, Column::Values(_) | Column::Time))
            .map(|(cell, _)| cell)
    }
}

/// The header's titles, joined with a row of properties and a row of units beneath, if there are any.
fn titles(sheet: &mut Sheet, lexicon: &Lexicon) -> Vec<String> {
    let mut titles: Vec<String> = sheet.header.cells().map(Into::into).collect();
    if sheet.delimiter == b' ' && titles[0] == "#" && titles.len() > 1 {
        titles.remove(0);
    }
    let is_wordy = |row: &Row| {
        row.width() <= MOST_COLUMNS
            && !row.cells().any(|cell| number::is_number(cell) || calendar::is_date(cell))
    };
    let is_property =
        |cell| matches!(lexicon.label(cell), Ok(Some(Label { well: None, property: Some(_), .. })));
    let long = titles.iter().any(|title| matches!(Column::of(title, lexicon), Ok(Column::Well)));
    if !long && sheet.rows.first().is_some_and(|row| is_wordy(row) && row.cells().any(is_property))
    {
        let below = sheet.rows.remove(0);
        titles.resize(titles.len().max(below.width()), String::new());
        let mut well = String::new();
        for (title, cell) in
            titles.iter_mut().zip(below.cells()).filter(|(_, cell)| !cell.is_empty())
        {
            // A well's name that spans its properties is saved above the first only.
            if !title.is_empty() {
                well.clone_from(title);
            }
            *title = format!("{well} {cell}").trim().into();
        }
    }
    fn bare(cell: &str) -> &str {
        cell.trim_matches(['(', ')', '[', ']'])
    }
    let is_unit = |cell| {
        !number::is_absent(cell)
            && (bare(cell).parse::<Unit>().is_ok() || among(&key(cell), "barg psig kpag"))
    };
    let names_well = |cell| matches!(lexicon.label(cell), Ok(Some(Label { well: Some(_), .. })));
    if sheet.rows.first().is_some_and(|row| {
        is_wordy(row) && row.cells().any(is_unit) && !row.cells().any(names_well)
    }) {
        let units = sheet.rows.remove(0);
        for (title, unit) in
            titles.iter_mut().zip(units.cells()).filter(|(_, unit)| !number::is_absent(bare(unit)))
        {
            *title = format!("{title} ({})", bare(unit));
        }
    }
    titles
}
