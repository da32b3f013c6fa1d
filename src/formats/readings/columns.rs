//! What each column of a readings table holds: by its title or, failing that, by its cells.

use std::collections::HashSet;

use super::description::ColumnDescription;
use super::label::{Form, ParsedLabel, StatedUnit};
use super::lexicon::Lexicon;
use super::notes::Notes;
use super::{Measure, TableOptions, quality};
use crate::formats::message::{few, quoted};
use crate::formats::table::{Sheet, SheetRow};
use crate::formats::vocabulary::{self, among, key, split_note, unit_splits, words};
use crate::formats::{calendar, number, time};
use crate::{Result, names};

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
    /// The month of the year or, as its title says, the quarter or the week.
    Month,
    /// The start of the period that ends at the row's time.
    Since,
    /// The hour of the day.
    Hour,
    /// The milliseconds past a time of day.
    Millisecond,
    Zone,
    /// Tells snapshots apart without being a time.
    Snapshot,
    Well,
    /// A cell of the grid, in rows that name no well.
    Cell,
    /// The zone or the completion of the well.
    Part,
    /// Whether the well produced or injected.
    Flow,
    Measure,
    Unit,
    /// The standard deviation of the values.
    Noise,
    /// Marks of quality, for the gauges that agree with the label.
    Quality(ParsedLabel),
    Values(ParsedLabel),
    Ignored,
}

const TITLES: [(Column, &str); 15] = [
    (
        Column::Date,
        "date dates datetime dateandtime timestamp reportdate dateutc timestamputc \
        datetimeutc timeutc datum dato",
    ),
    (Column::Time, "t times day days seconds minutes hours weeks months years"),
    (Column::Year, "year yyyy yr prodyear productionyear reportyear"),
    (
        Column::Month,
        "month mo mon mm mnth monthno monthnumber prodmonth productionmonth reportmonth quarter qtr \
        week weeknumber weekno",
    ),
    (Column::Since, "since"),
    (Column::Hour, "hour"),
    (Column::Millisecond, "ms msec millis millisecond milliseconds"),
    (Column::Zone, "zone timezone tz utcoffset"),
    (Column::Snapshot, "snapshot step timestep"),
    (Column::Cell, "cell"),
    (
        Column::Part,
        "part layer completion formation reservoir interval string perforation sand pool zonename",
    ),
    (
        Column::Well,
        "well wells wellname wellid wellbore wellborename name uwi gauge sensor tag \
        tagname",
    ),
    (Column::Measure, "property variable parameter quantity measurement measure attribute vector"),
    (Column::Unit, "unit units uom unitofmeasure engunits"),
    (Column::Noise, NOISE_TITLES),
];
const NOISE_TITLES: &str =
    "noise error std stddev sigma uncertainty obserror relativeerror relerror errorrelative";
/// What a caller calls a column that is to be passed over.
const IGNORE: &str = "ignore";

/// Splits the unit off a title such as `error (psi)` or `value, Sm3`.
fn split_unit(title: &str) -> (&str, Option<StatedUnit>) {
    let split = unit_splits(title).find_map(|(name, unit)| Some((name, StatedUnit::spelt(unit)?)));
    split.map_or((title, None), |(name, unit)| (name, Some(unit)))
}

impl Column {
    /// Returns what a column of this title holds, by the caller's word if there is one.
    pub(super) fn of(title: &str, lexicon: &Lexicon) -> Result<Self> {
        let Some((_, meaning)) = lexicon.given_meaning(title) else {
            return Self::by_title(title, lexicon);
        };
        Ok(match Self::given(meaning, lexicon)? {
            Self::Values(label) => Self::Values(lexicon.with_unit_of(label, title)),
            column => column,
        })
    }

    /// Returns the column that a caller means, who writes it as a plain title or as its role.
    pub(super) fn given(meaning: &str, lexicon: &Lexicon) -> Result<Self> {
        const EXAMPLES: &str = "ignore, date, time, since, well, part, flow, quantity, value, unit, noise, quality, or a quantity such as \"oil volume (Sm3)\", \"uptime (hours)\" or \"P1 bhp (psi)\"";
        match (key(meaning).as_str(), Self::by_title(meaning, lexicon)?) {
            (IGNORE | "ignored", _) => Ok(Self::Ignored),
            ("flow", _) => Ok(Self::Flow),
            (_, Self::Ignored) => {
                Err(invalid!("{} says nothing that is known; write {EXAMPLES}", quoted(meaning)))
            }
            (_, column) => Ok(column),
        }
    }

    fn by_title(title: &str, lexicon: &Lexicon) -> Result<Self> {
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
            _ if among(&key(bare), NOISE_TITLES) => Self::Noise,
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

    fn role(self) -> &'static str {
        match self {
            Self::Time => "time",
            Self::Date => "date",
            Self::Year => "year",
            Self::Month => "month",
            Self::Since => "since",
            Self::Hour => "hour",
            Self::Millisecond => "millisecond",
            Self::Zone => "zone",
            Self::Snapshot => "snapshot",
            Self::Well => "well",
            Self::Cell => "cell",
            Self::Part => "part",
            Self::Flow => "flow",
            Self::Measure => "quantity",
            Self::Unit => "unit",
            Self::Noise => "noise",
            Self::Quality(_) => "quality",
            Self::Values(_) => "values",
            Self::Ignored => "ignored",
        }
    }
}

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
        [Column::Well, Column::Measure, Column::Cell].iter().any(|&role| self.find(role).is_some())
    }

    pub(super) fn find(&self, wanted: Column) -> Option<&Heading<'a>> {
        self.keys.iter().find(|heading| heading.column == wanted)
    }

    /// A row's cell in the column of this kind; empty if there is none.
    pub(super) fn cell<'r>(&self, row: SheetRow<'r>, column: Column) -> &'r str {
        self.find(column).map_or("", |heading| row.cell(heading.place))
    }

    /// Returns the label of the one column of values, not counting that of the time on stream.
    pub(super) fn only_values(&self) -> Option<ParsedLabel> {
        let mut labels =
            self.values.iter().map(|&(_, label)| label).filter(|label| !label.is_uptime());
        labels.next().filter(|_| labels.next().is_none())
    }

    /// Returns the text that says how a column of times is written: the caller's if that has a
    /// note, such as a unit or a zone, and otherwise its title.
    pub(super) fn time_title(&self, column: Column) -> &'a str {
        self.find(column).map_or("", |heading| match split_note(heading.meaning) {
            Some(_) => heading.meaning,
            None => heading.title,
        })
    }

    /// Whether a row has nothing in these columns.
    pub(super) fn is_blank(&self, row: SheetRow) -> bool {
        let mut all = self.keys.iter().chain(self.values.iter().map(|(heading, _)| heading));
        all.all(|heading| row.cell(heading.place).is_empty())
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
    let mut all = Vec::with_capacity(titles.len());
    for (place, title) in titles.iter().map(String::as_str).enumerate() {
        let cells = sampled.iter().map(|row| row.cell(place));
        let sample = cells.filter(|cell| !number::is_absent(cell)).collect();
        let heading = Heading::new(place, title, sample, lexicon);
        let heading = heading.map_err(|error| error.within(origin(title)))?;
        all.extend((!heading.is_given || heading.column != Column::Ignored).then_some(heading));
    }
    let is_long = find_names(&mut all, lexicon);
    check_wells_are_named(&all, lexicon)?;
    for heading in all.iter_mut().filter(|heading| !heading.is_given) {
        heading.guess_time();
        heading.guess_remark(lexicon);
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
            "line {}: no column of {} holds readings; name one \"value\", or after a property or a quantity ({}, bhp, oil_rate), or say what each holds in columns{mend}",
            sheet.header().line,
            few(titles.iter().map(|title| quoted(title))),
            few(lexicon.site.properties().iter().map(|property| &property.name))
        ));
    }
    Ok(blocks)
}

/// Fails on a table whose wells stand in a column of unknown title, and are none of the model's.
fn check_wells_are_named(all: &[Heading], lexicon: &Lexicon) -> Result<()> {
    let labels = || all.iter().filter_map(|heading| heading.column.values());
    let is_named = labels().any(|label| label.well.is_some())
        || all.iter().any(|heading| {
            matches!(heading.column, Column::Well | Column::Measure | Column::Cell)
                || (heading.column == Column::Ignored && lexicon.stray(heading.title).is_some())
        });
    if is_named || labels().next().is_none() || lexicon.has_tags() {
        return Ok(());
    }
    let texts =
        all.iter().filter(|heading| heading.column == Column::Ignored).filter_map(|heading| {
            let cell =
                heading.sample.first().filter(|cell| !number::is_number(cell) && !is_date(cell))?;
            Some(format!("{} in column {}", quoted(cell), quoted(heading.title)))
        });
    let texts = few(texts);
    ensure!(
        texts.is_empty(),
        "no well is named as the model has it: the table has {texts}, and the model has {}; use the model's names, or name the column of wells in columns",
        few(lexicon.site.wells().iter().map(|well| &well.name))
    );
    Ok(())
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

    /// Finds the columns that their cells show to be about a row's quality, flow or reservoir zone.
    fn guess_remark(&mut self, lexicon: &Lexicon) {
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

    fn says(&self, spellings: &str) -> bool {
        words(self.title).iter().any(|word| among(word, spellings))
    }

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
pub(super) fn without_decimals(cell: &str) -> &str {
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
            let named = if heading.is_given { usize::MAX } else { named };
            (named, titled, std::cmp::Reverse(heading.place))
        };
        let is_open = labels.iter().any(|label| !names(label));
        let may_be = |heading: &&Heading| {
            is_open
                && (heading.column == kind || (is_free(heading) && heading.place < SCORED_COLUMNS))
        };
        let best = all.iter().filter(may_be).map(merit).max();
        // A name among remarks is not enough, but a sheet may have many more wells than the model.
        let is_needed = kind == Column::Well && !labels.iter().any(names);
        let best = best.filter(|&(named, titled, place)| {
            let cells = all.iter().find(|heading| heading.place == place.0);
            let cells = cells.map_or(0, |heading| heading.sample.len());
            titled || named > if is_needed { 0 } else { cells / 2 }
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
    find_time_on_stream(&mut all);
    find_period_start(&mut all);
    choose_times(&mut all);
    let labels: Vec<ParsedLabel> =
        all.iter().filter_map(|heading| heading.column.values()).collect();
    let is_wide = labels.iter().any(|label| label.well.is_some())
        && !all.iter().any(|heading| heading.column == Column::Well);
    let mut block = ColumnGroup { keys: Vec::new(), values: Vec::new(), qualities: Vec::new() };
    let mut quantities = HashSet::new();
    // Of two columns for one thing, the caller's is kept.
    all.sort_by_key(|heading| !heading.is_given);
    for heading in all {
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
            column => column != Column::Ignored && block.find(column).is_none(),
        };
        match heading.column {
            // Days and years side by side say the same.
            Column::Time if !is_kept && !heading.guessed => {}
            Column::Part | Column::Month if !is_kept => {}
            _ if !is_kept && heading.title.is_empty() => {}
            _ if !is_kept => lexicon.pass_over(heading.title, notes),
            Column::Values(label) => block.values.push((heading, label)),
            Column::Quality(_) => block.qualities.push(heading),
            _ => block.keys.push(heading),
        }
    }
    block
}

/// Takes a column `hours` or `days` for the time on stream, where the row has its date without it.
fn find_time_on_stream(all: &mut [Heading]) {
    let has = |column| all.iter().any(|heading| heading.column == column);
    let labels = || all.iter().filter_map(|heading| heading.column.values());
    let has_volumes = labels().any(|label| matches!(label.form(), Form::Volume | Form::Daily));
    let has_rates = labels().any(ParsedLabel::is_rate);
    let has_months = has(Column::Month) && has(Column::Year);
    if !(has(Column::Date) || has_months || (has(Column::Year) && has_volumes))
        || !has(Column::Well)
    {
        return;
    }
    for heading in all.iter_mut().filter(|heading| !heading.is_given) {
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
fn find_period_start(all: &mut [Heading]) {
    let find = |spellings| {
        all.iter().position(|heading| {
            heading.column == Column::Date && heading.guessed && heading.says(spellings)
        })
    };
    let dates = all.iter().filter(|heading| heading.column == Column::Date).count();
    let has_rates =
        all.iter().any(|heading| heading.column.values().is_some_and(ParsedLabel::is_rate));
    if let (Some(start), Some(end)) = (find("from start begin"), find("to end until"))
        && start != end
        && dates == 2
        && has_rates
    {
        all[start].column = Column::Since;
        all[end].guessed = false;
    }
}

/// A title that means a time outranks a guess. Of guessed dates, such as a well's first day and
/// the day of its test, those that vary most are the readings'.
fn choose_times(all: &mut [Heading]) {
    let has_months =
        all.iter().any(|heading| heading.column == Column::Month && heading.says("month"));
    for heading in all.iter_mut().filter(|heading| has_months && heading.column == Column::Month) {
        heading.column = if heading.says("month") { Column::Month } else { Column::Ignored };
    }
    let titled = |heading: &Heading| heading.column.is_time() && !heading.guessed;
    let is_timed = all.iter().any(|heading| titled(heading) && !heading.holds_clock());
    let dates = all.iter().filter(|heading| heading.column == Column::Date);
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
    let has_titled_time = all.iter().any(|one| one.column == Column::Time && !one.guessed);
    for heading in all {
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
