//! What the numbers in stored readings stand for: their times, and their gauges.

use std::collections::{BTreeSet, HashMap};
use std::ops::RangeInclusive;

use indexmap::{IndexMap, IndexSet};
use jiff::SignedDuration;
use jiff::civil::{Date, DateTime, date};
use serde::{Deserialize, Serialize};

use super::Monitor;
use crate::field::unit::Conversion;
use crate::field::{Cell, Quantity, Unit};
use crate::formats::readings::spellings::{self, WellNames};
use crate::formats::time;
use crate::method::thinning::{DAY, milliseconds};
use crate::service::readings::{Location, NamedGauge};
use crate::{Result, names};

/// This is beyond any field's life, and short of a Unix time that is mistaken for days.
const FARTHEST_DAY: f64 = 1e6;
/// A stored name is read with every request, so it may have only so many characters.
const LONGEST_NAME: usize = 128;
pub(super) const UNIX_EPOCH: Date = date(1970, 1, 1);

#[derive(Serialize, Deserialize)]
pub(super) struct Legend {
    /// The date of stored time 0: that of the first model to have one.
    pub start_date: Option<Date>,
    /// Each gauge that has reported, with the unit of its stored values. Its number is its index.
    #[serde(with = "indexmap::map::serde_seq")]
    pub gauges: IndexMap<GaugeName, Option<Unit>>,
    /// The numbers of gauges that were found to have no readings left. New gauges take them over.
    #[serde(default, skip_serializing_if = "BTreeSet::is_empty")]
    pub vacant: BTreeSet<usize>,
}

/// The units of a gauge in a request.
#[derive(Clone, Copy)]
pub(super) struct GaugeUnits {
    /// The unit that its values have been brought to.
    pub sent: Option<Unit>,
    /// The monitor's unit for it, in which values that were stored without a unit are read.
    pub shown: Option<Unit>,
}

/// Fails if the name of a well or a property that the model lacks is too long to be stored.
pub(super) fn check_name_length(kind: &str, name: &str) -> Result<()> {
    ensure!(
        name.chars().nth(LONGEST_NAME).is_none(),
        "the name of a {kind} that begins {:?} is longer than {LONGEST_NAME} characters; give a shorter one",
        name.chars().take(20).collect::<String>()
    );
    Ok(())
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

    pub(super) fn in_unit(&self, unit: Option<Unit>) -> NamedGauge<'_> {
        let location = match &self.place {
            NamedPlace::Well(name) => Location::Well(name),
            NamedPlace::Cell(cell) => Location::Cell(*cell),
        };
        NamedGauge { location, quantity: &self.quantity, unit }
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
        Self { start_date, gauges: IndexMap::new(), vacant: BTreeSet::new() }
    }

    pub(super) fn is_in_use(&self, name: &GaugeName) -> bool {
        self.gauges.get_index_of(name).is_some_and(|number| !self.vacant.contains(&number))
    }

    /// Enters a gauge if it is new. Returns its number, and the conversion of its values to the unit
    /// in which they are stored.
    fn enter(&mut self, name: GaugeName, units: GaugeUnits) -> (usize, Conversion) {
        let is_new = !self.is_in_use(&name);
        let number = match (self.gauges.get_index_of(&name), self.vacant.first()) {
            (Some(number), _) => number,
            (None, Some(&number)) => {
                // This fails only for a name that the legend has already.
                let _ = self.gauges.replace_index(number, name);
                number
            }
            (None, None) => self.gauges.insert_full(name, None).0,
        };
        self.vacant.remove(&number);
        let stored = if is_new { units.sent } else { self.gauges[number].or(units.shown) };
        self.gauges[number] = stored;
        let conversion =
            units.sent.zip(stored).and_then(|(from, to)| Conversion::between(from, to).ok());
        (number, conversion.unwrap_or(Conversion::NONE))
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

pub(super) fn milliseconds_between(from: Date, to: Date) -> i64 {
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

    /// Returns the stored time of a day, or of the farthest one on that side that can be stored.
    pub(super) fn nearest_stored(self, days: f64) -> i64 {
        milliseconds(days.clamp(-FARTHEST_DAY, FARTHEST_DAY)) + self.0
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
    /// Returns each gauge as the model spells it, with the unit of its stored values.
    pub(super) fn gauges(&self) -> impl Iterator<Item = (&GaugeName, Option<Unit>)> {
        (0..self.legend.gauges.len()).map(|number| (self.gauge(number), self.legend.gauges[number]))
    }

    /// Returns the gauge with this number, as the model spells it.
    pub(super) fn gauge(&self, number: usize) -> &GaugeName {
        let stored = self.legend.gauges.get_index(number).map(|(name, _)| name);
        self.respelt.get(&number).or(stored).expect("a stored reading is of a gauge of the legend")
    }

    /// Finds the gauges that were stored under another spelling than the model's, such as `P07` for
    /// `P7`, at a time when the model lacked them.
    pub(super) fn find_respelt(&self) -> HashMap<usize, GaugeName> {
        let wells = WellNames::new(self.site());
        let properties = &self.dataset.properties;
        let mut respelt = HashMap::new();
        for (number, name) in self.legend.gauges.keys().enumerate() {
            let stored = name.in_unit(None);
            let location = match name.well().and_then(|well| wells.find(well)) {
                Some(well) => Location::Well(&self.site().wells()[well].name),
                None => stored.location,
            };
            let quantity = match name.well_quantity() {
                Some(_) => stored.quantity,
                None => spellings::property(properties, stored.quantity)
                    .map_or(stored.quantity, |property| &properties[property].name),
            };
            if (location, quantity) != (stored.location, stored.quantity) {
                respelt.insert(number, GaugeName::new(location, quantity));
            }
        }
        respelt
    }

    /// Returns, for each gauge that is stored under the model's spelling too, the number under that.
    pub(super) fn twins(&self) -> HashMap<usize, usize> {
        let respelt = self.respelt.iter();
        respelt
            .filter_map(|(&number, name)| Some((number, self.legend.gauges.get_index_of(name)?)))
            .collect()
    }

    /// Enters a request's gauges in the legend. Returns the number of each, and the conversion of its
    /// values to the unit in which they are stored.
    pub(super) fn enter(
        &mut self,
        gauges: Vec<(GaugeName, GaugeUnits)>,
    ) -> Vec<(usize, Conversion)> {
        let entered = gauges.into_iter().map(|(name, units)| self.legend.enter(name, units));
        let entered = Vec::from_iter(entered);
        // A number that was taken over now stands for another gauge.
        for (number, _) in &entered {
            self.respelt.remove(number);
        }
        entered
    }

    /// Returns the titles of a table's columns: the time, the date if there is one, and the `rest`.
    pub(super) fn columns<'c>(&self, rest: impl IntoIterator<Item = &'c str>) -> Vec<String> {
        let date = self.site().start_date().map(|_| "date");
        ["time"].into_iter().chain(date).chain(rest).map(Into::into).collect()
    }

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

    /// Returns the stored times of a span, whose ends are by default those of the readings that the
    /// model can use.
    pub(super) fn range(&self, span: &Span) -> Result<Option<RangeInclusive<i64>>> {
        self.range_or(span, self.used_span)
    }

    /// Returns the stored times of a span, whose ends are by default those of all readings.
    pub(super) fn stored_range(&self, span: &Span) -> Result<Option<RangeInclusive<i64>>> {
        self.range_or(span, self.record.span)
    }

    /// There are no times if the span has no end and there is no `default`.
    fn range_or(
        &self,
        span: &Span,
        default: Option<[i64; 2]>,
    ) -> Result<Option<RangeInclusive<i64>>> {
        let from = self.time("from", span.from.as_ref())?;
        let to = self.time("to", span.to.as_ref())?;
        let start = self.axis.0;
        let [first, last] = default.unwrap_or([start, start]);
        Ok(match (from, to) {
            (None, None) => default.map(|_| first..=last),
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
        let chosen = self.legend.gauges.keys().zip(self.gauges()).map(|(stored, (spelt, _))| {
            (well.is_none() || well == stored.well() || well == spelt.well())
                && quantity.is_none_or(|name| name == stored.quantity || name == spelt.quantity)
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
