//! Tables of readings: wide, with a column for each gauge, or long, with a column of wells.
//!
//! A table is read against the site alone. What a model has a use for is the service's to say.
//!
//! Reading has two steps. The first decides a [`Description`]: [`columns`] gives each column its
//! role, [`cells`] and [`clock`] collect the numbers and their stamps, [`depths`] finds the cells of
//! those read at a depth, and [`meaning`] and [`periods`] settle what they stand for. The second, in
//! [`rows`], applies it and guesses nothing.

mod cells;
mod clock;
mod clock_change;
mod columns;
mod depths;
mod description;
mod header;
mod label;
mod layouts;
mod lexicon;
mod meaning;
mod measure;
mod naming;
mod notes;
mod periods;
mod quality;
mod rows;
mod spans;
pub(crate) mod spellings;
mod well_readings;

use std::borrow::Cow;

use encoding_rs::{
    BIG5, GBK, IBM866, MACINTOSH, SHIFT_JIS, WINDOWS_1250, WINDOWS_1251, WINDOWS_1252, WINDOWS_1256,
};
use serde::{Deserialize, Serialize};

use self::columns::Column;
#[cfg(feature = "service")]
pub(crate) use self::description::ColumnDescription;
pub(crate) use self::description::{Coverage, Description, Period, Stamp};
use self::lexicon::Lexicon;
pub(crate) use self::measure::Measure;
use self::notes::Notes;
pub(crate) use super::calendar::DateOrder;
pub(crate) use super::number::Decimal;
use super::table::{Sheet, workbook};
use super::text;
use crate::Result;
use crate::field::{Site, Unit};

/// How to read a table, where it does not say.
#[derive(Debug, Clone, Default)]
pub(crate) struct TableOptions {
    pub date_order: Option<DateOrder>,
    pub decimal: Option<Decimal>,
    /// The property or quantity of columns and rows that name only a well.
    pub property: Option<String>,
    /// The zone of times that name none.
    pub zone: Option<String>,
    /// A workbook's sheet.
    pub sheet: Option<String>,
    /// A monitor's tags. A monitor keeps each reading's own time, and the later of two for one time.
    pub monitor: Option<Vec<(String, Tag)>>,
    /// The time that a row's volumes cover.
    pub period: Option<Period>,
    /// Whether `period` is a monitor's, which yields to one that the table states.
    pub is_period_kept: bool,
    pub stamp: Option<Stamp>,
    /// Titles, each with what its column holds. Of two for one title, the later counts.
    pub columns: Vec<(String, String)>,
    /// How many of the first `columns` are a monitor's, which the table need not have.
    pub kept_columns: usize,
}

/// Fails unless `meaning` is something that a column can hold.
pub(crate) fn check_column(meaning: &str, site: &Site) -> Result<()> {
    Column::given(meaning, &Lexicon::new(site, &TableOptions::default())?).map(drop)
}

/// What one of a historian's names stands for.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
#[cfg_attr(feature = "service", derive(utoipa::ToSchema))]
#[serde(deny_unknown_fields)]
pub(crate) struct Tag {
    /// The well.
    pub well: String,
    /// A well quantity by either name, or a property.
    #[serde(alias = "property")]
    pub quantity: String,
    /// The unit of its values, where the table names none.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub unit: Option<Unit>,
}

impl Tag {
    /// Fails unless it names a quantity or a property, and a unit that fits.
    pub(crate) fn check(&self, site: &Site) -> Result<()> {
        let measure = Measure::named(site, &self.quantity)?;
        self.unit.map_or(Ok(()), |unit| measure.conversion_from(site, unit).map(drop))
    }
}

#[derive(Debug, Clone, Default, PartialEq)]
pub(crate) struct Table {
    pub snapshots: Vec<Row>,
    pub unknown_wells: Vec<UnknownWell>,
    pub warnings: Vec<String>,
    pub description: Description,
}

/// A well that has readings, and that the site lacks.
#[derive(Debug, Clone, PartialEq)]
pub(crate) struct UnknownWell {
    pub name: String,
    /// Where it first stands, for a message.
    pub origin: String,
}

/// The readings of one moment, without the gauges that are down.
#[derive(Debug, Clone, Default, PartialEq)]
pub(crate) struct Row {
    pub time: Option<f64>,
    pub readings: Vec<Reading>,
}

#[derive(Debug, Clone, Copy, PartialEq)]
pub(crate) struct Reading {
    pub place: Place,
    pub measure: Measure,
    pub value: f64,
    /// Its own standard deviation.
    pub noise: Option<f64>,
    /// The unit of `noise`, where that is not the value's.
    pub noise_unit: Option<Unit>,
    /// None for the request's.
    pub unit: Option<Unit>,
    /// The start of the period that a rate, a ratio or an uptime covers. The row's time is its end.
    pub since: Option<f64>,
}

/// Where a reading was taken.
#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub(crate) enum Place {
    /// An index among the site's wells.
    Well(usize),
    /// An index among the table's unknown wells.
    UnknownWell(usize),
    /// A position among the active cells.
    Cell(usize),
}

/// Reads delimited text or a workbook.
pub(crate) fn parse(bytes: &[u8], site: &Site, options: &TableOptions) -> Result<Table> {
    if !workbook::recognises(bytes) {
        return parse_any_layout(&decode(bytes, site)?, site, options);
    }
    let (mut table, warning) =
        workbook::read(bytes, options.sheet.as_deref(), |text| parse_text(text, site, options))?;
    table.warnings.extend(warning.map(|warning| warning + "; set sheet to read another"));
    Ok(table)
}

fn parse_any_layout(text: &str, site: &Site, options: &TableOptions) -> Result<Table> {
    let Some(respelt) = layouts::respell(text)? else { return parse_text(text, site, options) };
    let mut options = options.clone();
    options.date_order = options.date_order.or(respelt.date_order);
    options.decimal = options.decimal.or(Some(Decimal::Point));
    if respelt.period.is_some() && (options.period.is_none() || options.is_period_kept) {
        options.period = respelt.period;
        options.is_period_kept = false;
    }
    let mut table = parse_text(&respelt.text, site, &options)?;
    table.warnings.extend(respelt.warnings);
    Ok(table)
}

fn parse_text(text: &str, site: &Site, options: &TableOptions) -> Result<Table> {
    ensure!(
        !site.wells().is_empty() || text.contains("cell"),
        "a table gives readings by well, but the dataset has no wells; upload it with a wells file"
    );
    let mut lexicon = Lexicon::new(site, options)?;
    let mut notes = Notes::default();
    for (title, meaning) in &options.columns[options.kept_columns..] {
        Column::given(meaning, &lexicon)
            .map_err(|error| error.within(format_args!("columns.{title}")))?;
    }
    let mut sheet = Sheet::find(text, |row| header::score(*row, &lexicon))?
        .ok_or_else(|| header::missing(text, site))?;
    let titles = header::titles(&mut sheet, &lexicon)?;
    sheet.check_width(titles.len())?;
    sheet.drop_footer().inspect(|warning| notes.note(warning));

    let groups = columns::groups(&sheet, &titles, &mut lexicon, options, &mut notes)?;
    let mut entries = cells::read(&sheet, &groups, &mut lexicon, options, &mut notes)?;
    meaning::settle(&mut entries, &lexicon, &mut notes);
    let caption = sheet.above().flat_map(|row| row.cells()).collect::<Vec<_>>().join(" ");
    let date_title = groups[0].time_title(Column::Date);
    let has_rate_columns =
        groups.iter().flat_map(|group| &group.values).any(|(_, label)| label.is_rate());
    let context =
        periods::Context { site, options, date_title, caption: &caption, has_rate_columns };
    let coverages = periods::decide(&mut entries, &context, &mut notes)?;
    let description = Description {
        columns: columns::describe(&titles, &groups, &lexicon),
        periods: coverages
            .iter()
            .map(|(measure, &coverage)| (measure.name(site).into(), coverage))
            .collect(),
        zone: entries.zone.take(),
    };

    let is_wide = groups.len() == 1 && !groups[0].is_long();
    let snapshots = rows::apply(&entries, &coverages, is_wide, &lexicon, &mut notes)?;
    let warnings = notes.finish();
    // A monitor is fed unattended, also while all its gauges are down.
    ensure!(
        !snapshots.is_empty() || (options.monitor.is_some() && sheet.rows().len() > 0),
        "the table has no readings under its header on line {}{}",
        sheet.header().line,
        warnings.iter().fold(String::new(), |all, warning| all + "; " + warning)
    );
    let mut numbers = snapshots
        .iter()
        .flat_map(|row| row.readings.iter().map(|reading| reading.value).chain(row.time));
    ensure!(
        numbers.all(f64::is_finite),
        "the table has a number that overflows when it is converted; look for a placeholder, such as 1e308"
    );
    Ok(Table { snapshots, unknown_wells: lexicon.unknown_wells(), warnings, description })
}

/// Text that is not Unicode is in the code page that spells most of the site's wells.
fn decode<'a>(bytes: &'a [u8], site: &Site) -> Result<Cow<'a, str>> {
    let telling: Vec<_> =
        site.wells().iter().filter(|well| !well.name.is_ascii()).take(16).collect();
    if telling.is_empty() || text::unicode(bytes).is_some() {
        return text::decode(bytes);
    }
    // The last of equals wins.
    [
        BIG5,
        SHIFT_JIS,
        GBK,
        MACINTOSH,
        IBM866,
        WINDOWS_1256,
        WINDOWS_1250,
        WINDOWS_1251,
        WINDOWS_1252,
    ]
    .into_iter()
    .filter_map(|page| text::decode_or(bytes, page).ok())
    .max_by_key(|text| telling.iter().filter(|well| text.contains(&well.name)).count())
    .map_or_else(|| text::decode(bytes), Ok)
}
