//! What a column holds by its cells, where its title does not say.

use std::cmp::Reverse;

use super::{Column, Heading, SCORED_COLUMNS};
use crate::formats::readings::label::ParsedLabel;
use crate::formats::readings::lexicon::Lexicon;
use crate::formats::readings::quality;
use crate::formats::vocabulary::{self, among, key, words};
use crate::formats::{calendar, number, time};

impl Heading<'_> {
    /// Finds the columns that their cells show to be about a row's quality, flow or reservoir zone.
    pub(super) fn guess_remark(&mut self, lexicon: &Lexicon) {
        let is_flow = |cell: &&str| {
            let cell = key(cell);
            (cell.contains("prod") || cell.contains("inj") || among(&cell, "op wi gi"))
                && vocabulary::well_kind(&cell).is_some()
        };
        let is_of_flow = words(self.title)
            .iter()
            .any(|word| among(word, "flow kind type mode service direction"));
        let has_flows = 2 * self.sample.iter().copied().filter(is_flow).count() > self.sample.len();
        self.column = match self.column {
            Column::Zone if key(self.title) == "zone" && !time::zone::are_zones(&self.sample) => {
                Column::Part
            }
            Column::Ignored if is_of_flow && has_flows => Column::Flow,
            Column::Ignored => quality::guess(self.title, &self.sample, lexicon)
                .map_or(Column::Ignored, Column::Quality),
            column => column,
        };
    }

    /// Takes it for a time if it holds dates or times of day, or numbers under a title that says so.
    pub(super) fn guess_time(&mut self) {
        const DATE: &str = "date datetime timestamp epoch unix dato datum fecha дата";
        const TIME: &str = "time day days elapsed tid zeit tiempo время";
        const DURATION: &str = "on stream up down shut flowing producing prod production per";
        let words = words(self.title);
        let says = |spellings| words.iter().any(|word| among(word, spellings));
        let holds = |test: fn(&str) -> bool| {
            2 * self.sample.iter().filter(|cell| test(cell)).count() > self.sample.len()
        };
        // Such as 20240331; and then a month, or any count of days or seconds.
        let is_compact = |cell: &&str| {
            cell.len() == 8
                && calendar::date(cell).is_some_and(|day| (1950..2100).contains(&day.year()))
        };
        let may_be_date = |cell: &str| {
            cell.parse().is_ok_and(|number| {
                (195e3..210e3).contains(&number) || time::numbered(number).is_some()
            })
        };
        let guess = match self.column {
            Column::Month if !holds(is_part_of_year) => Column::Date,
            Column::Hour if holds(is_clock) => Column::Time,
            Column::Ignored if holds(is_date) => Column::Date,
            Column::Ignored if !self.sample.is_empty() && self.sample.iter().all(is_compact) => {
                Column::Date
            }
            Column::Ignored if says("ts stamp when period") && holds(may_be_date) => Column::Date,
            Column::Ignored if says(DURATION) => return,
            Column::Ignored if holds(is_clock) => Column::Time,
            Column::Ignored if says(DATE) && !self.sample.is_empty() => Column::Date,
            Column::Ignored if says(TIME) && holds(number::is_number) => Column::Time,
            _ => return,
        };
        self.column = guess;
        self.guessed = true;
    }

    pub(super) fn holds_clock(&self) -> bool {
        self.sample.first().is_some_and(|cell| is_clock(cell))
    }
}

/// Whether a cell is a date and nothing else. The calendar alone passes over words, and would find
/// one in the well `15/9-F-11`.
pub(in crate::formats::readings) fn is_date(cell: &str) -> bool {
    let cell = &*calendar::respell(cell);
    let local = time::zone::split(cell, None).map_or(cell, |(local, _)| local);
    let is_of_dates = |word: &String| {
        word.starts_with(char::is_numeric)
            || among(word, "t z q w am pm st nd rd th 年 月 日")
            || among(word.get(..3).unwrap_or_default(), "mon tue wed thu fri sat sun")
            || calendar::is_date(&format!("1 {word} 2000"))
    };
    calendar::is_date(local) && !number::is_number(cell) && words(local).iter().all(is_of_dates)
}

/// Whether a cell names a month, a quarter or a week without its year, as `3.0`, `Mar` and `Q1` do.
fn is_part_of_year(cell: &str) -> bool {
    let number = cell.trim_start_matches(['Q', 'q', 'W', 'w']);
    without_decimals(number).len() <= 2 || cell.chars().all(char::is_alphabetic)
}

/// Returns a whole number without the zeros that a program may write after it, as in `2021.0`.
pub(in crate::formats::readings) fn without_decimals(cell: &str) -> &str {
    let split = cell.split_once(['.', ',']);
    split
        .filter(|(_, decimals)| decimals.bytes().all(|digit| digit == b'0'))
        .map_or(cell, |(whole, _)| whole)
}

fn is_clock(cell: &str) -> bool {
    cell.split_once(':').is_some_and(|(hour, _)| hour.parse::<u8>().is_ok())
}

/// Whether a column's cells may yet show that it names the wells, as a column of completions can.
fn is_free(heading: &Heading) -> bool {
    !heading.is_given && matches!(heading.column, Column::Ignored | Column::Part)
}

/// Picks the column that names the wells and the one that names the measures, where the titles of
/// the values leave those open. Returns whether there is either, which makes the table a long one.
pub(super) fn find_names(headings: &mut [Heading], lexicon: &Lexicon) -> bool {
    let labels: Vec<ParsedLabel> =
        headings.iter().filter_map(|heading| heading.column.values()).collect();
    let mut is_long = false;
    for role in [Column::Well, Column::Measure] {
        let best = best_for_names(headings, role, &labels, lexicon);
        for heading in headings.iter_mut() {
            if Some(heading.place) == best {
                heading.column = role;
            } else if heading.column == role {
                heading.column = Column::Ignored;
            }
        }
        is_long |= best.is_some();
    }
    is_long
}

/// Returns the place of the column whose cells name most wells, or most measures, as `role` says.
/// `labels` are the titles of the values.
fn best_for_names(
    headings: &[Heading],
    role: Column,
    labels: &[ParsedLabel],
    lexicon: &Lexicon,
) -> Option<usize> {
    if labels.iter().all(|label| fills_role(label, role)) {
        return None;
    }
    let candidates = headings.iter().filter(|heading| {
        heading.column == role || (is_free(heading) && heading.place < SCORED_COLUMNS)
    });
    let (best, names) = candidates
        .map(|heading| (heading, count_names(heading, role, lexicon)))
        .max_by_key(|&(heading, names)| (names, heading.column == role, Reverse(heading.place)))?;
    // A name among remarks is not enough, but a sheet may have many more wells than the model.
    let is_needed = role == Column::Well && !labels.iter().any(|label| fills_role(label, role));
    let too_few = if is_needed { 0 } else { best.sample.len() / 2 };
    (best.column == role || names > too_few).then_some(best.place)
}

/// Returns how many of a column's sampled cells name a well, or a measure, as `role` says. The
/// caller's word outweighs any count.
fn count_names(heading: &Heading, role: Column, lexicon: &Lexicon) -> usize {
    if heading.is_given {
        return usize::MAX;
    }
    let is_titled = heading.column == role;
    let cells = heading.sample.iter().filter(|cell| is_titled || !number::is_number(cell));
    let labels = cells.filter_map(|cell| lexicon.label(cell).ok()?);
    labels.filter(|label| fills_role(label, role)).count()
}

/// Whether a label names what the column of wells, or that of measures, would.
fn fills_role(label: &ParsedLabel, role: Column) -> bool {
    if role == Column::Well { label.well.is_some() } else { label.measure.is_some() }
}
