//! What each column of a readings table holds.
//!
//! [`roles`] reads that from a column's title, and [`guesses`] from its cells where the title does
//! not say. [`groups`](mod@groups) then sorts the columns by the times that they share.

mod groups;
mod guesses;
mod roles;

use std::collections::HashSet;

pub(super) use self::groups::ColumnGroup;
pub(super) use self::guesses::{is_date, without_decimals};
pub(super) use self::roles::Column;
use self::roles::split_unit;
use super::TableOptions;
use super::description::ColumnDescription;
use super::label::{Form, ParsedLabel, StatedUnit};
use super::lexicon::Lexicon;
use super::notes::Notes;
use crate::formats::message::{few, quoted};
use crate::formats::number;
use crate::formats::table::{Sheet, SheetRow};
use crate::formats::vocabulary::{among, words};
use crate::{Result, names};

/// Enough of a row to tell whether it is the header.
pub(super) const SCORED_COLUMNS: usize = 64;
/// The rows, spread over the table, that show what a column holds.
const SAMPLED_ROWS: usize = 50;

#[derive(Clone)]
pub(super) struct Heading<'a> {
    pub place: usize,
    pub title: &'a str,
    /// What the caller says that it holds, or else its title.
    pub meaning: &'a str,
    pub column: Column,
    /// The unit of a column of errors.
    pub noise_unit: Option<StatedUnit>,
    /// Whether the caller has said what it holds, which no guess may then change.
    is_given: bool,
    /// Whether its kind is only a guess from its cells, or from one word of its title.
    guessed: bool,
    /// Some of its cells that are not empty.
    sample: Vec<&'a str>,
}

impl<'a> Heading<'a> {
    fn new<'s: 'a>(
        place: usize,
        title: &'a str,
        sample: Vec<&'a str>,
        lexicon: &Lexicon<'s>,
    ) -> Result<Self> {
        let column = Column::of(title, lexicon)?;
        let given = lexicon.given_meaning(title).map(|(_, meaning)| meaning);
        let meaning = given.unwrap_or(title);
        let noise_unit =
            (column == Column::Noise).then(|| split_unit(meaning).1.or(split_unit(title).1));
        Ok(Self {
            place,
            title,
            meaning,
            column,
            noise_unit: noise_unit.flatten(),
            is_given: given.is_some(),
            guessed: false,
            sample,
        })
    }

    /// Whether its title has one of these words.
    fn says(&self, spellings: &str) -> bool {
        words(self.title).iter().any(|word| among(word, spellings))
    }
}

/// Decides what each column holds, and groups the columns by the times that they share.
pub(super) fn groups<'a, 's: 'a>(
    sheet: &'a Sheet,
    titles: &'a [String],
    lexicon: &mut Lexicon<'s>,
    options: &TableOptions,
    notes: &mut Notes,
) -> Result<Vec<ColumnGroup<'a>>> {
    check_given(titles, lexicon, options)?;
    let origin = |title| format!("line {}: column {}", sheet.header().line, quoted(title));
    let sampled: Vec<SheetRow> =
        sheet.rows().step_by(sheet.rows().len() / SAMPLED_ROWS + 1).collect();
    let mut headings = Vec::with_capacity(titles.len());
    for (place, title) in titles.iter().map(String::as_str).enumerate() {
        let cells = sampled.iter().map(|row| row.cell(place));
        let sample = cells.filter(|cell| !number::is_absent(cell)).collect();
        let heading = Heading::new(place, title, sample, lexicon);
        let heading = heading.map_err(|error| error.within(origin(title)))?;
        headings
            .extend((!heading.is_given || heading.column != Column::Ignored).then_some(heading));
    }
    let is_long = guesses::find_names(&mut headings, lexicon);
    check_wells_are_named(&headings, lexicon)?;
    for heading in headings.iter_mut().filter(|heading| !heading.is_given) {
        heading.guess_time();
        heading.guess_remark(lexicon);
    }
    for heading in
        headings.iter_mut().filter(|heading| !is_long && heading.column == Column::Ignored)
    {
        if let Some((name, label)) = lexicon.stray(heading.title) {
            let well = Some(lexicon.unknown_well(name, || origin(heading.title)));
            heading.column = Column::Values(ParsedLabel { well, ..label });
        }
    }
    let parts = groups::split(headings, is_long).into_iter();
    let groups: Vec<_> = parts.map(|part| groups::settle(part, lexicon, notes)).collect();
    let has_values = groups.iter().any(|group| !group.values.is_empty());
    let has_tags = titles.iter().any(|title| lexicon.holds_well(title));
    if !(has_values || lexicon.has_tags() || (has_tags && lexicon.is_for_monitor())) {
        let mend = if has_tags {
            ". To read a historian's tags, send the table to a monitor that maps them in its \"tags\""
        } else {
            ""
        };
        return Err(invalid!(
            "line {}: no column of {} holds readings. Title one \"value\", or after a property or a quantity ({}, bhp, oil_rate), or say what each holds in the parameter columns{mend}",
            sheet.header().line,
            few(titles.iter().map(|title| quoted(title))),
            few(lexicon.site.properties().iter().map(|property| &property.name))
        ));
    }
    Ok(groups)
}

/// Fails on a table whose wells stand in a column of unknown title, and are none of the model's.
fn check_wells_are_named(headings: &[Heading], lexicon: &Lexicon) -> Result<()> {
    let labels = || headings.iter().filter_map(|heading| heading.column.values());
    let is_named = labels().any(|label| label.well.is_some())
        || headings.iter().any(|heading| {
            matches!(heading.column, Column::Well | Column::Measure | Column::Cell)
                || (heading.column == Column::Ignored && lexicon.stray(heading.title).is_some())
        });
    if is_named || labels().next().is_none() || lexicon.has_tags() {
        return Ok(());
    }
    let texts =
        headings.iter().filter(|heading| heading.column == Column::Ignored).filter_map(|heading| {
            let cell =
                heading.sample.first().filter(|cell| !number::is_number(cell) && !is_date(cell))?;
            Some(format!("{} in column {}", quoted(cell), quoted(heading.title)))
        });
    let texts = few(texts);
    ensure!(
        texts.is_empty(),
        "no well is named as the model has it: the table has {texts}, and the model has {}; use the model's names, or name the column of wells in the parameter columns",
        few(lexicon.site.wells().iter().map(|well| &well.name))
    );
    Ok(())
}

/// Fails if the request names a column that the table lacks. A monitor keeps those of many tables.
fn check_given(titles: &[String], lexicon: &Lexicon, options: &TableOptions) -> Result<()> {
    let found: HashSet<usize> =
        titles.iter().filter_map(|title| Some(lexicon.given_meaning(title)?.0)).collect();
    let mut requested = options.columns.iter().enumerate().skip(options.kept_columns);
    match requested.find(|(index, _)| !found.contains(index)) {
        Some((_, (title, _))) => Err(invalid!(
            "columns: the table has no column {}; {}",
            quoted(title),
            names::suggest(title, titles.iter().map(String::as_str))
        )),
        None => Ok(()),
    }
}

/// Returns what each column was taken for.
pub(super) fn describe(
    titles: &[String],
    groups: &[ColumnGroup],
    lexicon: &Lexicon,
) -> Vec<ColumnDescription> {
    let mut columns = vec![Column::Ignored; titles.len()];
    let mut units = vec![None; titles.len()];
    for group in groups {
        let values = group.values.iter().map(|(heading, _)| heading);
        for heading in group.keys.iter().chain(&group.qualities).chain(values) {
            columns[heading.place] = heading.column;
            units[heading.place] = heading.noise_unit;
        }
    }
    let described = titles.iter().zip(columns).zip(units).map(|((title, column), noise_unit)| {
        let label = column.values().unwrap_or_default();
        ColumnDescription {
            title: title.clone(),
            role: column.role(),
            well: label.well.map(|well| lexicon.well_name(well).into()),
            quantity: label.measure.map(|measure| measure.name(lexicon.site).into()),
            unit: label.unit.or(noise_unit).map(|unit| unit.to_string()),
            volume: label.form() == Form::Volume,
        }
    });
    described.collect()
}
