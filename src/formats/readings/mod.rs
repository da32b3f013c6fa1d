//! Tables of readings: wide, with a column for each gauge, or long, with a column of wells.
//!
//! A table is read against the site alone. What a model has a use for is the service's to say.

mod clock;
mod columns;
mod header;
mod lexicon;
mod measure;
mod notes;
mod quality;
mod rows;

use std::borrow::Cow;

use encoding_rs::{
    BIG5, GBK, IBM866, MACINTOSH, SHIFT_JIS, WINDOWS_1250, WINDOWS_1251, WINDOWS_1252, WINDOWS_1256,
};
use serde::{Deserialize, Serialize};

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
        return parse_text(&decode(bytes, site)?, site, options);
    }
    let (mut table, warning) =
        workbook::read(bytes, options.sheet.as_deref(), |text| parse_text(text, site, options))?;
    table.warnings.extend(warning.map(|warning| warning + "; set sheet to read another"));
    Ok(table)
}

fn parse_text(text: &str, site: &Site, options: &TableOptions) -> Result<Table> {
    let (mut lexicon, mut notes) = (Lexicon::new(site, options)?, Notes::default());
    let mut sheet = Sheet::find(text, |row| header::score(*row, &lexicon))?
        .ok_or_else(|| header::missing(text, site))?;
    let titles = header::titles(&mut sheet, &lexicon);
    sheet.check_width(titles.len())?;
    sheet.drop_footer().inspect(|warning| notes.note(warning));
    let blocks = columns::blocks(&sheet, &titles, &mut lexicon, &mut notes)?;
    let snapshots = rows::read(&sheet, &blocks, &mut lexicon, options, &mut notes)?;
    let warnings = notes.finish();
    // A monitor is fed unattended, also while all its gauges are down.
    ensure!(
        !snapshots.is_empty() || (options.monitor.is_some() && sheet.rows().len() > 0),
        "the table has no readings under its header on line {}{}",
        sheet.header().line,
        warnings.iter().fold(String::new(), |all, warning| all + "; " + warning)
    );
    debug_assert!(snapshots.iter().all(|row| {
        row.readings.iter().map(|reading| reading.value).chain(row.time).all(f64::is_finite)
    }));
    Ok(Table { snapshots, unknown_wells: lexicon.unknown_wells(), warnings })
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
