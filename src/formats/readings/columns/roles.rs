//! The role that a column has by its title.

use crate::Result;
use crate::formats::message::quoted;
use crate::formats::readings::depths::DepthTitle;
use crate::formats::readings::label::{ParsedLabel, StatedUnit};
use crate::formats::readings::lexicon::Lexicon;
use crate::formats::readings::quality;
use crate::formats::time;
use crate::formats::vocabulary::{among, key, split_note, unit_splits};

#[derive(Debug, Clone, Copy, PartialEq)]
pub(in crate::formats::readings) enum Column {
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
    /// The depth in the well at which the row's properties were read.
    Depth,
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
pub(super) fn split_unit(title: &str) -> (&str, Option<StatedUnit>) {
    let split = unit_splits(title).find_map(|(name, unit)| Some((name, StatedUnit::spelt(unit)?)));
    split.map_or((title, None), |(name, unit)| (name, Some(unit)))
}

impl Column {
    /// Returns what a column of this title holds, by the caller's word if there is one.
    pub(in crate::formats::readings) fn of(title: &str, lexicon: &Lexicon) -> Result<Self> {
        let Some((_, meaning)) = lexicon.given_meaning(title) else {
            return Self::by_title(title, lexicon);
        };
        Ok(match Self::given(meaning, lexicon)? {
            Self::Values(label) => Self::Values(lexicon.with_unit_of(label, title)),
            column => column,
        })
    }

    /// Returns the column that a caller means, who writes it as a plain title or as its role.
    pub(in crate::formats::readings) fn given(meaning: &str, lexicon: &Lexicon) -> Result<Self> {
        const EXAMPLES: &str = "ignore, date, time, since, well, tvd, part, flow, quantity, value, unit, noise, quality, or a quantity such as \"oil volume (Sm3)\", \"uptime (hours)\" or \"P1 bhp (psi)\"";
        match (key(meaning).as_str(), Self::by_title(meaning, lexicon)?) {
            (IGNORE | "ignored", _) => Ok(Self::Ignored),
            ("flow", _) => Ok(Self::Flow),
            (_, Self::Ignored) => Err(invalid!(
                "{} is not something that a column can hold; write {EXAMPLES}",
                quoted(meaning)
            )),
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
            _ if DepthTitle::parse(title).is_some() => Self::Depth,
            _ => quality::subject(title, lexicon).map_or(Self::Ignored, Self::Quality),
        })
    }

    pub(super) fn is_time(self) -> bool {
        matches!(self, Self::Time | Self::Date)
    }

    pub(super) fn values(self) -> Option<ParsedLabel> {
        if let Self::Values(label) = self { Some(label) } else { None }
    }

    pub(super) fn role(self) -> &'static str {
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
            Self::Depth => "depth",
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
