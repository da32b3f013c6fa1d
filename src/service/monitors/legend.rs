//! What the numbers in stored readings stand for: their times, and their gauges.

use std::ops::RangeInclusive;

use indexmap::{IndexMap, IndexSet};
use jiff::civil::{Date, date};
use serde::{Deserialize, Serialize};

use super::Monitor;
use crate::field::{Cell, Quantity, Unit};
use crate::formats::time;
use crate::method::thinning::{DAY, milliseconds};
use crate::service::readings::Location;
use crate::{Result, names};

/// Beyond any field's life, and short of a Unix time that is mistaken for days.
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

    pub(super) fn cell(&self) -> Option<Cell> {
        if let NamedPlace::Cell(cell) = self.place { Some(cell) } else { None }
    }
}

impl Legend {
    pub(super) fn new(start_date: Option<Date>) -> Self {
        Self { start_date, gauges: IndexMap::new() }
    }

    /// The axis of a model that starts on this date. Readings keep their dates where both have one.
    pub(super) fn axis(&self, start_date: Option<Date>) -> TimeAxis {
        let dates = start_date.zip(self.start_date);
        TimeAxis(dates.map_or(0, |(model, own)| model.duration_since(own).as_secs() * 1000))
    }

    /// By gauge; none for a property.
    pub(super) fn quantities(&self) -> Vec<Option<Quantity>> {
        let of =
            |label: &GaugeName| Quantity::of_readings().find(|one| one.name() == label.quantity);
        self.gauges.keys().map(of).collect()
    }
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
    /// A stored time as a date and time in UTC, where the dataset has a start date.
    pub(super) fn date(&self, time: i64) -> Option<String> {
        self.site().moment(self.axis.days(time)).map(|moment| format!("{moment}Z"))
    }

    /// The stored time of the query's `parameter`.
    pub(super) fn time(&self, parameter: &str, moment: Option<&QueryTime>) -> Result<Option<i64>> {
        let days = |moment: &QueryTime| match moment {
            QueryTime::Text(text) => time::parse(text, self.site()),
            QueryTime::UnixMilliseconds(since) => {
                let start = self.site().start_date().ok_or_else(|| {
                    invalid!("Unix milliseconds need a dataset with a start date; give a number on its time axis")
                })?;
                let start = start.duration_since(UNIX_EPOCH).as_secs() * 1000;
                Ok(since.saturating_sub(start) as f64 / DAY as f64)
            }
        };
        let stored = moment.map(|moment| self.axis.stored(days(moment)?));
        stored.transpose().map_err(|error| error.within(parameter))
    }

    /// The stored times of a span, which by default is that of the readings; none if neither has any.
    pub(super) fn range(&self, span: &Span) -> Result<Option<RangeInclusive<i64>>> {
        let (from, to) =
            (self.time("from", span.from.as_ref())?, self.time("to", span.to.as_ref())?);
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

    /// Whether each gauge is among those of the filter.
    pub(super) fn chosen(&self, filter: &Filter) -> Result<Vec<bool>> {
        let (site, labels) = (self.site(), || self.legend.gauges.keys());
        let well = filter.well.as_deref();
        if let Some(well) = well {
            let wells = site.wells().iter().map(|well| well.name.as_str());
            let known: IndexSet<&str> = wells.chain(labels().filter_map(GaugeName::well)).collect();
            names::position("well", well, known.iter().copied())?;
        }
        let quantity = filter.quantity.as_deref();
        let quantity =
            quantity.map(|name| Quantity::named(name).map_or(name, |known| known.name()));
        if let Some(quantity) = quantity {
            let known: IndexSet<&str> = (labels().map(|label| label.quantity.as_str()))
                .chain(site.properties().iter().map(|property| property.name.as_str()))
                .chain(Quantity::of_readings().map(|known| -> &str { known.name() }))
                .collect();
            names::position("quantity", quantity, known.iter().copied())?;
        }
        let chosen = |label: &GaugeName| {
            (well.is_none() || well == label.well())
                && quantity.is_none_or(|quantity| quantity == label.quantity)
        };
        Ok(labels().map(chosen).collect())
    }
}
