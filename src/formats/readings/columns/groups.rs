//! The columns that share their times, and which of several columns gives those.

use std::collections::HashSet;

use super::{Column, Heading};
use crate::formats::readings::Measure;
use crate::formats::readings::depths::{DepthColumn, DepthTitle};
use crate::formats::readings::label::{Form, ParsedLabel, StatedUnit};
use crate::formats::readings::lexicon::Lexicon;
use crate::formats::readings::notes::Notes;
use crate::formats::table::SheetRow;
use crate::formats::vocabulary::{among, key, length_unit, split_note, unit_splits};

/// Columns that share their times: the whole table, unless each gauge has a column of its own.
pub(in crate::formats::readings) struct ColumnGroup<'a> {
    /// The one column of each kind but values and quality.
    pub(super) keys: Vec<Heading<'a>>,
    pub values: Vec<(Heading<'a>, ParsedLabel)>,
    pub qualities: Vec<Heading<'a>>,
}

impl<'a> ColumnGroup<'a> {
    /// Whether wells or depths are named by row, so that several rows make a snapshot.
    pub(in crate::formats::readings) fn is_long(&self) -> bool {
        let roles = [Column::Well, Column::Measure, Column::Cell, Column::Depth];
        roles.iter().any(|&role| self.find(role).is_some())
    }

    pub(in crate::formats::readings) fn find(&self, wanted: Column) -> Option<&Heading<'a>> {
        self.keys.iter().find(|heading| heading.column == wanted)
    }

    /// A row's cell in the column of this kind; empty if there is none.
    pub(in crate::formats::readings) fn cell<'r>(
        &self,
        row: SheetRow<'r>,
        column: Column,
    ) -> &'r str {
        self.find(column).map_or("", |heading| row.cell(heading.place))
    }

    /// Returns the label of the one column of values, not counting that of the time on stream.
    pub(in crate::formats::readings) fn only_values(&self) -> Option<ParsedLabel> {
        let mut labels =
            self.values.iter().map(|&(_, label)| label).filter(|label| !label.is_uptime());
        labels.next().filter(|_| labels.next().is_none())
    }

    /// Returns the text that says how a column of times is written: the caller's if that has a
    /// note, such as a unit or a zone, and otherwise its title.
    pub(in crate::formats::readings) fn time_title(&self, column: Column) -> &'a str {
        self.find(column).map_or("", |heading| match split_note(heading.meaning) {
            Some(_) => heading.meaning,
            None => heading.title,
        })
    }

    /// Returns the column of depths. It keeps the unit in its title unless the caller gives another.
    pub(in crate::formats::readings) fn depths(&self) -> Option<DepthColumn<'a>> {
        let heading = self.find(Column::Depth)?;
        let mut stated = DepthTitle::parse(heading.meaning)?;
        stated.unit =
            stated.unit.or(unit_splits(heading.title).find_map(|(_, unit)| length_unit(unit)));
        Some(DepthColumn { place: heading.place, title: heading.title, stated })
    }

    /// Whether a row has nothing in these columns.
    pub(in crate::formats::readings) fn is_blank(&self, row: SheetRow) -> bool {
        let mut headings = self.keys.iter().chain(self.values.iter().map(|(heading, _)| heading));
        headings.all(|heading| row.cell(heading.place).is_empty())
    }
}

/// Cuts a wide table before each time that stands between two gauges, if it opens with a time.
pub(super) fn split(headings: Vec<Heading>, is_long: bool) -> Vec<Vec<Heading>> {
    let is_values = |heading: &Heading| heading.column.values().is_some();
    let first_values = headings.iter().position(is_values).unwrap_or(0);
    let last_values = headings.iter().rposition(is_values).unwrap_or(0);
    let opens_with_time = headings[..first_values].iter().any(|heading| heading.column.is_time());
    if is_long || !opens_with_time {
        return vec![headings];
    }
    let last_place = headings[last_values].place;
    let mut parts = Vec::new();
    let mut part = Vec::new();
    let mut has_values = false;
    for heading in headings {
        if has_values && heading.column.is_time() && heading.place < last_place {
            parts.push(std::mem::take(&mut part));
            has_values = false;
        }
        has_values |= is_values(&heading);
        part.push(heading);
    }
    parts.push(part);
    parts
}

/// Keeps one column of each kind and of each quantity, and warns of those that are passed over.
pub(super) fn settle<'a>(
    mut headings: Vec<Heading<'a>>,
    lexicon: &Lexicon,
    notes: &mut Notes,
) -> ColumnGroup<'a> {
    find_time_on_stream(&mut headings);
    find_period_start(&mut headings);
    choose_times(&mut headings);
    choose_depth(&mut headings);
    let labels: Vec<ParsedLabel> =
        headings.iter().filter_map(|heading| heading.column.values()).collect();
    let is_wide = labels.iter().any(|label| label.well.is_some())
        && !headings.iter().any(|heading| heading.column == Column::Well);
    let mut group = ColumnGroup { keys: Vec::new(), values: Vec::new(), qualities: Vec::new() };
    let mut quantities = HashSet::new();
    // Of two columns for one thing, the caller's is kept.
    headings.sort_by_key(|heading| !heading.is_given);
    for heading in headings {
        let is_kept = match heading.column {
            // Without a well, a quantity in a wide table is the field's.
            Column::Values(ParsedLabel {
                well,
                measure: Some(Measure::Quantity(quantity)),
                wording,
                ..
            }) => {
                (well.is_some() || !is_wide)
                    && quantities.insert((well, quantity, wording.is_history))
            }
            Column::Values(_) | Column::Quality(_) => true,
            Column::Noise if labels.iter().filter(|label| !label.is_uptime()).count() > 1 => false,
            column => column != Column::Ignored && group.find(column).is_none(),
        };
        match heading.column {
            // Days and years side by side say the same.
            Column::Time if !is_kept && !heading.guessed => {}
            Column::Part | Column::Month if !is_kept => {}
            _ if !is_kept && heading.title.is_empty() => {}
            _ if !is_kept => lexicon.pass_over(heading.title, notes),
            Column::Values(label) => group.values.push((heading, label)),
            Column::Quality(_) => group.qualities.push(heading),
            _ => group.keys.push(heading),
        }
    }
    group
}

/// Takes a column `hours` or `days` for the time on stream, where the row has its date without it.
fn find_time_on_stream(headings: &mut [Heading]) {
    let has = |column| headings.iter().any(|heading| heading.column == column);
    let labels = || headings.iter().filter_map(|heading| heading.column.values());
    let has_volumes = labels().any(|label| matches!(label.form(), Form::Volume | Form::Daily));
    let has_rates = labels().any(ParsedLabel::is_rate);
    let has_months = has(Column::Month) && has(Column::Year);
    if !(has(Column::Date) || has_months || (has(Column::Year) && has_volumes))
        || !has(Column::Well)
    {
        return;
    }
    for heading in headings.iter_mut().filter(|heading| !heading.is_given) {
        let title = key(heading.title);
        let is_within_day =
            heading.sample.iter().all(|cell| cell.parse().is_ok_and(|hours: f64| hours <= 25.0));
        // Beside dated rates, a simulator's export has the days since its start.
        let is_on_stream =
            has_volumes || has_months || (has_rates && title != "days" && is_within_day);
        if among(&title, "hours hrs days") && is_on_stream {
            let unit = StatedUnit::time(&title);
            heading.column =
                Column::Values(ParsedLabel { unit, ..ParsedLabel::of(Measure::UPTIME) });
        }
    }
}

/// Takes a pair of columns such as `From` and `To` for the ends of each row's period.
fn find_period_start(headings: &mut [Heading]) {
    let find = |spellings| {
        headings.iter().position(|heading| {
            heading.column == Column::Date && heading.guessed && heading.says(spellings)
        })
    };
    let dates = headings.iter().filter(|heading| heading.column == Column::Date).count();
    let has_rates =
        headings.iter().any(|heading| heading.column.values().is_some_and(ParsedLabel::is_rate));
    if let (Some(start), Some(end)) = (find("from start begin"), find("to end until"))
        && start != end
        && dates == 2
        && has_rates
    {
        headings[start].column = Column::Since;
        headings[end].guessed = false;
    }
}

/// A title that means a time outranks a guess. Of guessed dates, such as a well's first day and
/// the day of its test, those that vary most are the readings'.
fn choose_times(headings: &mut [Heading]) {
    let has_months =
        headings.iter().any(|heading| heading.column == Column::Month && heading.says("month"));
    for heading in
        headings.iter_mut().filter(|heading| has_months && heading.column == Column::Month)
    {
        heading.column = if heading.says("month") { Column::Month } else { Column::Ignored };
    }
    let titled = |heading: &Heading| heading.column.is_time() && !heading.guessed;
    let is_timed = headings.iter().any(|heading| titled(heading) && !heading.holds_clock());
    let dates = headings.iter().filter(|heading| heading.column == Column::Date);
    let date = dates.filter(|heading| titled(heading) || !is_timed).max_by_key(|heading| {
        let distinct = heading.sample.iter().collect::<HashSet<_>>().len();
        (
            heading.is_given,
            !heading.guessed,
            heading.guessed.then_some(distinct),
            std::cmp::Reverse(heading.place),
        )
    });
    let date = date.map(|heading| heading.place);
    let has_titled_time =
        headings.iter().any(|heading| heading.column == Column::Time && !heading.guessed);
    for heading in headings {
        let is_kept = match heading.column {
            Column::Date => Some(heading.place) == date,
            Column::Time if heading.guessed => {
                !has_titled_time && heading.holds_clock() == date.is_some()
            }
            Column::Hour | Column::Millisecond | Column::Zone => date.is_some() || has_titled_time,
            _ => true,
        };
        heading.column = if is_kept { heading.column } else { Column::Ignored };
    }
}

/// Keeps the column of depths that is nearest in kind to the grid's. Beside well quantities alone,
/// depths are of no use.
fn choose_depth(headings: &mut Vec<Heading>) {
    let mut labels = headings.iter().filter_map(|heading| heading.column.values());
    let may_have_properties =
        labels.any(|label| !matches!(label.measure, Some(Measure::Quantity(_))));
    let depths = headings.iter_mut().filter(|heading| heading.column == Column::Depth);
    if !may_have_properties {
        depths.for_each(|heading| heading.column = Column::Ignored);
        return;
    }
    let best = depths.min_by_key(|heading| {
        (!heading.is_given, DepthTitle::parse(heading.meaning).map(|title| title.kind))
    });
    let best = best.map(|heading| heading.place);
    headings.retain(|heading| heading.column != Column::Depth || Some(heading.place) == best);
}
