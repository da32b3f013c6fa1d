//! What each column of a readings table holds: by its title or, failing that, by its cells.

use std::collections::HashSet;

use super::lexicon::{Lexicon, ParsedLabel};
use super::notes::Notes;
use super::{Measure, quality};
use crate::Result;
use crate::formats::message::{few, quoted};
use crate::formats::table::{Sheet, SheetRow};
use crate::formats::vocabulary::{among, key, split_note, split_unit, words};
use crate::formats::{calendar, number, time};

/// Enough of a row to tell whether it is the header.
pub(super) const SCORED_COLUMNS: usize = 64;
/// The rows, spread over the table, that show what a column holds.
const SAMPLED_ROWS: usize = 50;

#[derive(Debug, Clone, Copy, PartialEq)]
pub(super) enum Column {
    /// Times on the dataset's axis, dates, or times of day beside a date.
    Time,
    Date,
    /// With both of these, the time is the day of the month.
    Year,
    Month,
    /// The hour of the day.
    Hour,
    Zone,
    /// Tells snapshots apart without being a time.
    Snapshot,
    /// How long a well flowed in the period of its volumes.
    OnStream,
    Well,
    Measure,
    Unit,
    /// The standard deviation of the values.
    Noise,
    /// Marks of quality, for the gauges that agree with the label.
    Quality(ParsedLabel),
    Values(ParsedLabel),
    Ignored,
}

const TITLES: [(Column, &str); 12] = [
    (
        Column::Date,
        "date dates datetime dateandtime timestamp reportdate dateutc timestamputc \
        datetimeutc timeutc datum dato",
    ),
    (Column::Time, "t times day days seconds minutes hours weeks months years"),
    (Column::Year, "year yyyy"),
    (Column::Month, "month"),
    (Column::Hour, "hour"),
    (Column::Zone, "zone timezone tz utcoffset"),
    (Column::Snapshot, "snapshot step timestep"),
    (
        Column::OnStream,
        "onstream onstreamhrs onstreamhours hoursonstream hourson uptime \
        producinghours flowinghours",
    ),
    (
        Column::Well,
        "well wells wellname wellid wellbore wellborename name uwi gauge sensor tag \
        tagname",
    ),
    (Column::Measure, "property variable parameter quantity measurement measure attribute vector"),
    (Column::Unit, "unit units uom unitofmeasure engunits"),
    (Column::Noise, "noise error std stddev sigma uncertainty obserror"),
];

impl Column {
    pub(super) fn of(title: &str, lexicon: &Lexicon) -> Result<Self> {
        let name = key(split_note(title).map_or(title, |(name, _)| name));
        let elapsed = ["elapsedtime", "simulationtime", "simtime", "elapsed", "time"]
            .iter()
            .find_map(|word| name.strip_prefix(word));
        let (bare, unit) = split_unit(title);
        let label = lexicon.label(title)?;
        let titled = TITLES.iter().find(|(_, titles)| among(&name, titles));
        Ok(match (label, titled) {
            // Only a well with no number in its name can be called as a column is.
            (Some(label), _) if label.measure.is_some() || name.contains(char::is_numeric) => {
                Self::Values(label)
            }
            (_, Some(&(column, _))) => column,
            _ if elapsed.is_some_and(|unit| unit.is_empty() || time::per_day(unit).is_some()) => {
                Self::Time
            }
            _ if among(&key(bare), "value values reading readings val") => {
                Self::Values(ParsedLabel { unit, ..ParsedLabel::default() })
            }
            (Some(label), _) => Self::Values(label),
            _ => quality::subject(title, lexicon).map_or(Self::Ignored, Self::Quality),
        })
    }

    fn is_time(self) -> bool {
        matches!(self, Self::Time | Self::Date)
    }

    fn values(self) -> Option<ParsedLabel> {
        if let Self::Values(label) = self { Some(label) } else { None }
    }
}

#[derive(Clone)]
pub(super) struct Heading<'a> {
    pub place: usize,
    pub title: &'a str,
    pub column: Column,
    /// Whether its kind is only a guess from its cells, or from one word of its title.
    guessed: bool,
    /// Some of its cells that are not empty.
    sample: Vec<&'a str>,
}

/// Columns that share their times: the whole table, unless each gauge has a column of its own.
pub(super) struct ColumnGroup<'a> {
    /// The one column of each kind but values and quality.
    keys: Vec<Heading<'a>>,
    pub values: Vec<(Heading<'a>, ParsedLabel)>,
    pub qualities: Vec<Heading<'a>>,
}

impl<'a> ColumnGroup<'a> {
    /// Whether wells are named by row, so that several rows make a snapshot.
    pub(super) fn is_long(&self) -> bool {
        self.find(Column::Well).or(self.find(Column::Measure)).is_some()
    }

    pub(super) fn find(&self, wanted: Column) -> Option<&Heading<'a>> {
        self.keys.iter().find(|heading| heading.column == wanted)
    }

    /// A row's cell in the column of this kind; empty if there is none.
    pub(super) fn cell<'r>(&self, row: SheetRow<'r>, column: Column) -> &'r str {
        self.find(column).map_or("", |heading| row.cell(heading.place))
    }

    /// Whether a row has nothing in these columns.
    pub(super) fn is_blank(&self, row: SheetRow) -> bool {
        let mut all = self.keys.iter().chain(self.values.iter().map(|(heading, _)| heading));
        all.all(|heading| row.cell(heading.place).is_empty())
    }
}

pub(super) fn blocks<'a>(
    sheet: &'a Sheet,
    titles: &'a [String],
    lexicon: &mut Lexicon,
    notes: &mut Notes,
) -> Result<Vec<ColumnGroup<'a>>> {
    let origin = |title| format!("line {}: column {}", sheet.header().line, quoted(title));
    let sampled: Vec<SheetRow> =
        sheet.rows().step_by(sheet.rows().len() / SAMPLED_ROWS + 1).collect();
    let mut all = Vec::with_capacity(titles.len());
    for (place, title) in titles.iter().map(String::as_str).enumerate() {
        let column = Column::of(title, lexicon).map_err(|error| error.within(origin(title)))?;
        let cells = sampled.iter().map(|row| row.cell(place));
        let sample = cells.filter(|cell| !number::is_absent(cell)).collect();
        all.push(Heading { place, title, column, guessed: false, sample });
    }
    let is_long = find_names(&mut all, lexicon);
    all.iter_mut().for_each(Heading::guess_time);
    for heading in all.iter_mut().filter(|heading| heading.column == Column::Ignored) {
        let subject = quality::guess(heading.title, &heading.sample, lexicon);
        heading.column = subject.map_or(Column::Ignored, Column::Quality);
    }
    for heading in all.iter_mut().filter(|heading| !is_long && heading.column == Column::Ignored) {
        if let Some((name, label)) = lexicon.stray(heading.title) {
            let well = Some(lexicon.unknown_well(name, || origin(heading.title)));
            heading.column = Column::Values(ParsedLabel { well, ..label });
        }
    }
    let blocks: Vec<_> = split(all, is_long).map(|part| settle(part, lexicon, notes)).collect();
    let has_values = blocks.iter().any(|block| !block.values.is_empty());
    let has_tags = titles.iter().any(|title| lexicon.holds_well(title));
    if !(has_values || lexicon.has_tags() || (has_tags && lexicon.is_for_monitor())) {
        let mend = if has_tags {
            "; a historian's tags are read where a monitor maps them, in its \"tags\""
        } else {
            ""
        };
        return Err(invalid!(
            "line {}: no column of {} holds readings; name one \"value\", or after a property or a quantity: {}, bhp, oil_rate{mend}",
            sheet.header().line,
            few(titles.iter().map(|title| quoted(title))),
            few(lexicon.site.properties().iter().map(|property| &property.name))
        ));
    }
    Ok(blocks)
}

impl Heading<'_> {
    /// Takes it for a time if it holds dates or times of day, or numbers under a title that says so.
    fn guess_time(&mut self) {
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
            Column::Month
                if !holds(|cell| cell.len() <= 2 || cell.chars().all(char::is_alphabetic)) =>
            {
                Column::Date
            }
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
        (self.column, self.guessed) = (guess, true);
    }

    fn holds_clock(&self) -> bool {
        self.sample.first().is_some_and(|cell| is_clock(cell))
    }
}

/// Whether a cell is a date and nothing else. The calendar alone passes over words, and would find
/// one in the well `15/9-F-11`.
pub(super) fn is_date(cell: &str) -> bool {
    let cell = &*calendar::respell(cell);
    let local = time::zone::split(cell, None).map_or(cell, |(local, _)| local);
    let is_of_dates = |word: &String| {
        word.starts_with(char::is_numeric)
            || among(word, "t q w am pm st nd rd th 年 月 日")
            || among(word.get(..3).unwrap_or_default(), "mon tue wed thu fri sat sun")
            || calendar::is_date(&format!("1 {word} 2000"))
    };
    calendar::is_date(local) && !number::is_number(cell) && words(local).iter().all(is_of_dates)
}

fn is_clock(cell: &str) -> bool {
    cell.split_once(':').is_some_and(|(hour, _)| hour.parse::<u8>().is_ok())
}

/// Picks the column of wells and that of measures, where the values' titles leave them open: of
/// several, the one whose cells name most. Gives whether there is either.
fn find_names(all: &mut [Heading], lexicon: &Lexicon) -> bool {
    let labels: Vec<ParsedLabel> =
        all.iter().filter_map(|heading| heading.column.values()).collect();
    let mut pick = |kind: Column, names: fn(&ParsedLabel) -> bool| {
        let merit = |heading: &Heading| {
            let titled = heading.column == kind;
            let cells = heading.sample.iter().filter(|cell| titled || !number::is_number(cell));
            let named = cells.filter_map(|cell| lexicon.label(cell).ok()?).filter(names).count();
            (named, titled, std::cmp::Reverse(heading.place))
        };
        let is_open = labels.iter().any(|label| !names(label));
        let may_be = |heading: &&Heading| {
            is_open
                && (heading.column == kind
                    || (heading.column == Column::Ignored && heading.place < SCORED_COLUMNS))
        };
        let best = all.iter().filter(may_be).map(merit).max();
        // A name among remarks is not enough, but a sheet may have many more wells than the model.
        let is_needed = kind == Column::Well && !labels.iter().any(names);
        let best = best.filter(|&(named, titled, place)| {
            titled || named > if is_needed { 0 } else { all[place.0].sample.len() / 2 }
        });
        let best = best.map(|(.., place)| place.0);
        for heading in all.iter_mut() {
            if Some(heading.place) == best {
                heading.column = kind;
            } else if heading.column == kind {
                heading.column = Column::Ignored;
            }
        }
        best.is_some()
    };
    pick(Column::Well, |label| label.well.is_some())
        | pick(Column::Measure, |label| label.measure.is_some())
}

/// Cuts a wide table before each time that stands between two gauges, if it opens with a time.
fn split(all: Vec<Heading>, is_long: bool) -> impl Iterator<Item = Vec<Heading>> {
    let is_values = |heading: &Heading| heading.column.values().is_some();
    let (first, last) = (all.iter().position(is_values), all.iter().rposition(is_values));
    let opens = !is_long && all.iter().take(first.unwrap_or(0)).any(|one| one.column.is_time());
    let (mut parts, mut has_values) = (vec![Vec::new()], false);
    for heading in all {
        if opens && has_values && heading.column.is_time() && Some(heading.place) < last {
            parts.push(Vec::new());
            has_values = false;
        }
        has_values |= is_values(&heading);
        let current = parts.len() - 1;
        parts[current].push(heading);
    }
    parts.into_iter()
}

/// Keeps one column of each kind and of each quantity, and warns of those that are passed over.
fn settle<'a>(mut all: Vec<Heading<'a>>, lexicon: &Lexicon, notes: &mut Notes) -> ColumnGroup<'a> {
    choose_times(&mut all);
    let labels: Vec<ParsedLabel> =
        all.iter().filter_map(|heading| heading.column.values()).collect();
    let is_wide = labels.iter().any(|label| label.well.is_some())
        && !all.iter().any(|heading| heading.column == Column::Well);
    let mut block = ColumnGroup { keys: Vec::new(), values: Vec::new(), qualities: Vec::new() };
    let mut quantities = HashSet::new();
    for heading in all {
        let is_kept = match heading.column {
            // Without a well, a quantity in a wide table is the field's.
            Column::Values(ParsedLabel {
                well,
                measure: Some(Measure::Quantity(quantity)),
                ..
            }) => (well.is_some() || !is_wide) && quantities.insert((well, quantity)),
            Column::Values(_) | Column::Quality(_) => true,
            Column::Noise if labels.len() > 1 => false,
            column => column != Column::Ignored && block.find(column).is_none(),
        };
        match heading.column {
            // Days and years side by side say the same.
            Column::Time if !is_kept && !heading.guessed => {}
            _ if !is_kept && heading.title.is_empty() => {}
            _ if !is_kept => lexicon.pass_over(heading.title, notes),
            Column::Values(label) => block.values.push((heading, label)),
            Column::Quality(_) => block.qualities.push(heading),
            _ => block.keys.push(heading),
        }
    }
    block
}

/// A title that means a time outranks a guess. Of guessed dates, such as a well's first day and
/// the day of its test, those that vary most are the readings'.
fn choose_times(all: &mut [Heading]) {
    let has = |all: &[Heading], column| all.iter().any(|heading| heading.column == column);
    let has_volumes =
        all.iter().any(|one| one.column.values().is_some_and(|label| label.is_volume));
    if has_volumes && has(all, Column::Date) && has(all, Column::Well) {
        let durations = all.iter_mut().filter(|one| among(&key(one.title), "hours days"));
        durations.for_each(|heading| heading.column = Column::OnStream);
    }
    let titled = |heading: &Heading| heading.column.is_time() && !heading.guessed;
    let is_timed = all.iter().any(|heading| titled(heading) && !heading.holds_clock());
    let dates = all.iter().filter(|heading| heading.column == Column::Date);
    let date = dates.filter(|heading| titled(heading) || !is_timed).max_by_key(|heading| {
        let distinct = heading.sample.iter().collect::<HashSet<_>>().len();
        (!heading.guessed, heading.guessed.then_some(distinct), std::cmp::Reverse(heading.place))
    });
    let date = date.map(|heading| heading.place);
    let has_titled_time = all.iter().any(|one| one.column == Column::Time && !one.guessed);
    for heading in all {
        let is_kept = match heading.column {
            Column::Date => Some(heading.place) == date,
            Column::Time if heading.guessed => {
                !has_titled_time && heading.holds_clock() == date.is_some()
            }
            Column::Hour | Column::Zone => date.is_some() || has_titled_time,
            _ => true,
        };
        heading.column = if is_kept { heading.column } else { Column::Ignored };
    }
}
