//! What the numbers in stored readings stand for: their times, and their gauges.

use std::ops::RangeInclusive;

use indexmap::{IndexMap, IndexSet};
use jiff::SignedDuration;
use jiff::civil::{Date, DateTime, date};
use serde::{Deserialize, Serialize};

use super::Monitor;
use crate::field::{Cell, Quantity, Unit};
use crate::formats::time;
use crate::method::thinning::{DAY, milliseconds};
use crate::service::readings::Location;
use crate::{Result, names};

/// This is beyond any field's life, and short of a Unix time that is mistaken for days.
const FARTHEST_DAY: f64 = 1e6;
pub(super) const UNIX_EPOCH: Date = date(1970, 1, 1);

#[derive(Serialize, Deserialize)]
pub(super) struct Legend {
    /// The date of stored time 0: that of the first model to have one.
    pub start_date: Option<Date>,
    /// Each gauge that ever reported, with the unit of its stored values. Its number is its index.
    #[serde(with = "indexmap::map::serde_seq")]
    pub gauges: IndexMap<GaugeName, Option<Unit>>,
}

/// A gauge by name, so that it outlives any model.
#[derive(Clone, PartialEq, Eq, Hash, Serialize, Deserialize)]
pub(super) struct GaugeName {
    pub place: NamedPlace,
    /// The name of a quantity or of a property.
    pub quantity: String,
}

#[derive(Clone, PartialEq, Eq, Hash, Serialize, Deserialize)]
#[serde(rename_all = "lowercase")]
pub(super) enum NamedPlace {
    Well(String),
    Cell(Cell),
}

impl GaugeName {
    pub(super) fn new(location: Location, quantity: &str) -> Self {
        let place = match location {
            Location::Well(name) => NamedPlace::Well(name.into()),
            Location::Cell(cell) => NamedPlace::Cell(cell),
        };
        Self { place, quantity: quantity.into() }
    }

    pub(super) fn location(&self) -> Location<'_> {
        match &self.place {
            NamedPlace::Well(name) => Location::Well(name),
            NamedPlace::Cell(cell) => Location::Cell(*cell),
        }
    }

    pub(super) fn well(&self) -> Option<&str> {
        if let NamedPlace::Well(name) = &self.place { Some(name) } else { None }
    }

    /// Returns the well quantity that it reads, or none if it reads a property.
    pub(super) fn well_quantity(&self) -> Option<Quantity> {
        Quantity::of_readings().find(|quantity| quantity.name() == self.quantity)
    }

    pub(super) fn cell(&self) -> Option<Cell> {
        if let NamedPlace::Cell(cell) = self.place { Some(cell) } else { None }
    }
}

impl Legend {
    pub(super) fn new(start_date: Option<Date>) -> Self {
        Self { start_date, gauges: IndexMap::new() }
    }

    /// Returns the axis of a model that starts on this date. Readings keep their dates where both
    /// the model and the legend have one.
    pub(super) fn axis(&self, start_date: Option<Date>) -> TimeAxis {
        match (start_date, self.start_date) {
            (Some(of_model), Some(of_legend)) => {
                TimeAxis(milliseconds_between(of_legend, of_model))
            }
            _ => TimeAxis(0),
        }
    }

    /// Returns each gauge's well quantity, or none for a gauge of a property.
    pub(super) fn quantities(&self) -> Vec<Option<Quantity>> {
        self.gauges.keys().map(GaugeName::well_quantity).collect()
    }
}

fn milliseconds_between(from: Date, to: Date) -> i64 {
    to.duration_since(from).as_secs() * 1000
}

/// A model's time axis, given by the stored time of its day 0. That is a whole number of days, so
/// readings are thinned alike on both.
#[derive(Clone, Copy)]
pub(super) struct TimeAxis(pub i64);

impl TimeAxis {
    pub(super) fn days(self, stored: i64) -> f64 {
        (stored - self.0) as f64 / DAY as f64
    }

    pub(super) fn stored(self, days: f64) -> Result<i64> {
        ensure!(
            days.abs() <= FARTHEST_DAY,
            "the time {days:e} is too far from the dataset's start; give days on its axis, or a date"
        );
        Ok(milliseconds(days) + self.0)
    }
}

/// A time as a query gives it.
pub(crate) enum QueryTime {
    /// A number on the model's axis, or an ISO 8601 date.
    Text(String),
    UnixMilliseconds(i64),
}

/// The first and the last time that a query asks for.
pub(crate) struct Span {
    pub from: Option<QueryTime>,
    pub to: Option<QueryTime>,
}

/// The gauges that a query asks for.
pub(crate) struct Filter {
    pub well: Option<String>,
    pub quantity: Option<String>,
}

impl Monitor {
    /// Returns a stored time as a date and time in UTC, where the dataset has a start date.
    pub(super) fn date(&self, time: i64) -> Option<String> {
        let start = DateTime::from(self.site().start_date()?);
        let moment = start.checked_add(SignedDuration::from_millis(time - self.axis.0)).ok()?;
        Some(format!("{moment}Z"))
    }

    /// Returns the stored time of the query's `parameter`, if that is given.
    pub(super) fn time(&self, parameter: &str, moment: Option<&QueryTime>) -> Result<Option<i64>> {
        let stored = moment.map(|moment| self.axis.stored(self.days(moment)?));
        stored.transpose().map_err(|error| error.within(parameter))
    }

    /// Returns a query's time on the model's axis.
    fn days(&self, moment: &QueryTime) -> Result<f64> {
        match moment {
            QueryTime::Text(text) => time::parse(text, self.site()),
            QueryTime::UnixMilliseconds(unix_time) => {
                let start_date = self.site().start_date().ok_or_else(|| {
                    invalid!("Unix milliseconds need a dataset with a start date; give a number on its time axis")
                })?;
                let start = milliseconds_between(UNIX_EPOCH, start_date);
                Ok(unix_time.saturating_sub(start) as f64 / DAY as f64)
            }
        }
    }

    /// Returns the stored times of a span, whose ends are by default those of the readings. There
    /// are none if the span has no end and the monitor no reading.
    pub(super) fn range(&self, span: &Span) -> Result<Option<RangeInclusive<i64>>> {
        let from = self.time("from", span.from.as_ref())?;
        let to = self.time("to", span.to.as_ref())?;
        let start = self.axis.0;
        let [first, last] = self.record.span.unwrap_or([start, start]);
        Ok(match (from, to) {
            (None, None) => self.record.span.map(|_| first..=last),
            (Some(from), None) => Some(from..=last.max(from)),
            (None, Some(to)) => Some(first.min(to)..=to),
            (Some(from), Some(to)) => {
                ensure!(from <= to, "from lies after to; swap them");
                Some(from..=to)
            }
        })
    }

    /// Returns, for each gauge, whether the filter asks for it.
    pub(super) fn chosen(&self, filter: &Filter) -> Result<Vec<bool>> {
        let well = filter.well.as_deref();
        if let Some(well) = well {
            self.check_well(well)?;
        }
        let quantity = filter.quantity.as_deref().map(|name| self.stored_name(name)).transpose()?;
        let chosen = self.legend.gauges.keys().map(|gauge| {
            (well.is_none() || well == gauge.well())
                && quantity.is_none_or(|quantity| quantity == gauge.quantity)
        });
        Ok(chosen.collect())
    }

    /// Fails unless the model or the stored readings have this well.
    fn check_well(&self, name: &str) -> Result<()> {
        let of_model = self.site().wells().iter().map(|well| well.name.as_str());
        let stored = self.legend.gauges.keys().filter_map(GaugeName::well);
        let known: IndexSet<&str> = of_model.chain(stored).collect();
        names::position("well", name, known.iter().copied()).map(drop)
    }

    /// Returns the name under which a quantity or a property is stored, as `bhp` for `WBHP`.
    fn stored_name<'a>(&self, name: &'a str) -> Result<&'a str> {
        if let Ok(quantity) = Quantity::named(name) {
            return Ok(quantity.name());
        }
        let mut known = IndexSet::<&str>::new();
        known.extend(self.legend.gauges.keys().map(|gauge| gauge.quantity.as_str()));
        known.extend(self.site().properties().iter().map(|property| property.name.as_str()));
        known.extend(Quantity::of_readings().map(|quantity| -> &str { quantity.name() }));
        names::position("quantity", name, known.iter().copied()).map(|_| name)
    }
}
