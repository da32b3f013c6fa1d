//! The forms in which readings arrive as JSON, and their reduction to a table's rows.

use std::fmt;

use indexmap::IndexSet;
use jiff::tz::TimeZone;
use serde::de::{self, MapAccess, Visitor};
use serde::{Deserialize, Deserializer, Serialize};
use utoipa::ToSchema;

use super::scales::check_noise;
use crate::field::{Cell, Site};
use crate::formats::json::Named;
use crate::formats::readings::spellings::{self, WellNames};
use crate::formats::readings::{self as table, Measure, Place, Row, Table, UnknownWell};
use crate::formats::time;
use crate::method::Model;
use crate::{Result, names};

/// Readings at one time, in any of four forms, alone or together.
#[derive(Deserialize, ToSchema)]
#[serde(deny_unknown_fields)]
pub(crate) struct Snapshot {
    /// Readings by well, and by property or well quantity.
    #[schema(value_type = Option<HashMap<String, WellReadings>>)]
    wells: Option<Named<WellReadings>>,
    well_vector: Option<WellVector>,
    /// Readings of the first ranked sensors, in the order of `GET /v1/models/{name}/sensors`.
    grid: Option<Vec<Reading>>,
    /// Readings in any active cells.
    cells: Option<Vec<CellReading>>,
    time: Option<Time>,
    /// Makes the rates, the ratios and the uptime means over the period from this to `time`.
    since: Option<Time>,
}

/// A well's readings by property or quantity; null if all its gauges are down.
#[derive(Deserialize, ToSchema)]
#[schema(value_type = Option<HashMap<String, Reading>>)]
struct WellReadings(Option<Named<Reading>>);

/// Readings stacked well by well.
#[derive(Deserialize, ToSchema)]
#[serde(deny_unknown_fields)]
struct WellVector {
    /// Each well's properties in turn; null for a gauge that is down.
    values: Vec<Reading>,
    /// Default: all, in the model's order.
    wells: Option<Vec<String>>,
    /// Properties or well quantities. Default: all properties, in the model's order.
    properties: Option<Vec<String>>,
}

/// A reading in one cell.
#[derive(Deserialize, ToSchema)]
#[serde(deny_unknown_fields)]
struct CellReading {
    /// `[i, j]` or `[i, j, layer]`, zero-based.
    #[schema(value_type = Vec<usize>, min_items = 2, max_items = 3)]
    cell: Cell,
    /// What was measured.
    property: String,
    /// Null for a gauge that is down.
    #[serde(deserialize_with = "Option::deserialize")]
    #[schema(required)]
    value: Option<f64>,
    /// This reading's standard deviation.
    noise: Option<f64>,
}

/// A number, a number with its own noise, or null for a gauge that is down.
#[derive(Clone, Copy, ToSchema)]
#[serde(untagged)]
enum Reading {
    Plain(f64),
    Noisy(NoisyReading),
    Down,
}

/// A reading with its own noise.
#[derive(Clone, Copy, Deserialize, ToSchema)]
#[serde(deny_unknown_fields)]
struct NoisyReading {
    /// Null for a gauge that is down.
    #[serde(deserialize_with = "Option::deserialize")]
    #[schema(required)]
    value: Option<f64>,
    /// Its standard deviation.
    noise: Option<f64>,
}

// This is written by hand, since a derived untagged enum hides what was wrong with the input.
impl<'de> Deserialize<'de> for Reading {
    fn deserialize<D: Deserializer<'de>>(from: D) -> Result<Self, D::Error> {
        struct Either;
        impl<'de> Visitor<'de> for Either {
            type Value = Reading;

            fn expecting(&self, f: &mut fmt::Formatter) -> fmt::Result {
                f.write_str("a finite number, null for a gauge that is down, or {\"value\": .., \"noise\": ..}")
            }

            fn visit_unit<E: de::Error>(self) -> Result<Reading, E> {
                Ok(Reading::Down)
            }

            fn visit_f64<E: de::Error>(self, value: f64) -> Result<Reading, E> {
                Ok(Reading::Plain(value))
            }

            fn visit_i64<E: de::Error>(self, value: i64) -> Result<Reading, E> {
                self.visit_f64(value as f64)
            }

            fn visit_u64<E: de::Error>(self, value: u64) -> Result<Reading, E> {
                self.visit_f64(value as f64)
            }

            fn visit_map<A: MapAccess<'de>>(self, map: A) -> Result<Reading, A::Error> {
                NoisyReading::deserialize(de::value::MapAccessDeserializer::new(map))
                    .map(Reading::Noisy)
            }
        }
        from.deserialize_any(Either)
    }
}

/// A number on the dataset's time axis, or an ISO 8601 date where the dataset has a start date.
#[derive(Clone, PartialEq, Serialize, Deserialize, ToSchema)]
#[serde(untagged, expecting = "expected a number on the time axis, or an ISO 8601 date")]
pub(crate) enum Time {
    Number(f64),
    Date(String),
}

impl Time {
    /// Takes the `member` to be in this zone, if it is a date that names none.
    pub(super) fn localise(time: Option<&mut Self>, member: &str, zone: &TimeZone) -> Result<()> {
        if let Some(Self::Date(text)) = time
            && let Some(in_utc) =
                time::localised(text, zone).map_err(|error| error.within(member))?
        {
            *text = in_utc;
        }
        Ok(())
    }

    /// Returns the `member`'s place on the site's time axis, if it is given.
    pub(crate) fn on_axis(time: Option<&Self>, member: &str, site: &Site) -> Result<Option<f64>> {
        match time {
            None => Ok(None),
            Some(Self::Number(number)) => Ok(Some(*number)),
            Some(Self::Date(text)) => {
                time::parse(text, site).map(Some).map_err(|error| error.within(member))
            }
        }
    }
}

fn check_period(since: f64, time: Option<f64>) -> Result<()> {
    let time = time.ok_or_else(|| invalid!("since: a period needs its end too; give time"))?;
    ensure!(
        since < time,
        "since: {since} is not before the time {time}; give the period's start as since, and its end as time"
    );
    ensure!((since as f32).is_finite(), "since: {since:e} overflows 32 bits");
    Ok(())
}

/// A monitor reads names as a table's are read, and keeps the readings that its model lacks.
struct MonitorNames<'a> {
    /// The model's site, with further properties after its own.
    wide_site: &'a Site,
    wells: WellNames<'a>,
    /// The names of the wells that the model lacks.
    unknown_wells: IndexSet<String>,
}

/// Gathers a snapshot's readings from all of its forms.
struct Collector<'a, 'n> {
    site: &'a Site,
    /// This is none where a well or a property that the model lacks is an error.
    monitor: Option<&'a mut MonitorNames<'n>>,
    /// The start of the snapshot's period, if it has one.
    since: Option<f64>,
    readings: Vec<table::Reading>,
}

impl Collector<'_, '_> {
    fn add(&mut self, place: Place, measure: Measure, reading: Reading) -> Result<()> {
        let (value, noise) = match reading {
            Reading::Plain(value) => (value, None),
            Reading::Noisy(NoisyReading { value: Some(value), noise }) => (value, noise),
            _ => return Ok(()),
        };
        if value == 0.0 && measure.is_well_pressure() {
            return Ok(());
        }
        super::check_value(value)?;
        noise.map(check_noise).transpose()?;
        let since = self.since.filter(|_| measure.can_cover_period());
        self.readings.push(table::Reading {
            place,
            measure,
            value,
            noise,
            noise_unit: None,
            unit: None,
            since,
        });
        Ok(())
    }

    fn well(&mut self, name: &str) -> Result<Place> {
        let Some(monitor) = &mut self.monitor else { return self.site.well(name).map(Place::Well) };
        Ok(match monitor.wells.find(name) {
            Some(well) => Place::Well(well),
            None => Place::UnknownWell(monitor.unknown_wells.insert_full(name.into()).0),
        })
    }

    fn measure(&self, name: &str) -> Result<Measure> {
        let Some(monitor) = &self.monitor else { return Measure::named(self.site, name) };
        Measure::named(monitor.wide_site, name)
            .or_else(|error| self.kept_property(name).map(Measure::Property).ok_or(error))
    }

    /// Returns the index of a property in a monitor's wide site.
    fn kept_property(&self, name: &str) -> Option<usize> {
        spellings::property(self.monitor.as_ref()?.wide_site.properties(), name)
    }

    fn add_well(&mut self, well: &str, readings: &WellReadings) -> Result<()> {
        let place = self.well(well).map_err(|error| error.within("wells"))?;
        let first = self.readings.len();
        for (name, reading) in readings.0.iter().flat_map(Named::iter) {
            self.new_measure(name, first)
                .and_then(|measure| self.add(place, measure, *reading))
                .map_err(|error| error.within(format_args!("wells.{well}.{name}")))?;
        }
        Ok(())
    }

    /// Returns the measure of this name, which no reading from the `first` on may be of yet.
    fn new_measure(&self, name: &str, first: usize) -> Result<Measure> {
        let measure = self.measure(name)?;
        ensure!(
            self.readings[first..].iter().all(|earlier| earlier.measure != measure),
            "{} stands twice, under two names",
            measure.name(self.monitor.as_ref().map_or(self.site, |monitor| monitor.wide_site))
        );
        Ok(measure)
    }

    fn add_vector(&mut self, vector: &WellVector) -> Result<()> {
        let site = self.site;
        for names in [&vector.wells, &vector.properties].into_iter().flatten() {
            if let Some(name) = names::repeated(names.iter().map(String::as_str)) {
                return Err(invalid!("{name:?} stands twice"));
            }
        }
        let wells: Vec<Place> = match &vector.wells {
            Some(names) => names.iter().map(|name| self.well(name)).collect::<Result<_>>()?,
            None => (0..site.wells().len()).map(Place::Well).collect(),
        };
        let measures: Vec<Measure> = match &vector.properties {
            Some(names) => names.iter().map(|name| self.measure(name)).collect::<Result<_>>()?,
            None => (0..site.properties().len()).map(Measure::Property).collect(),
        };
        ensure!(
            vector.values.len() == wells.len() * measures.len(),
            "there are {} values, but {} wells with {} properties need {}; send null for a gauge that is down, or list the wells and properties",
            vector.values.len(),
            wells.len(),
            measures.len(),
            wells.len() * measures.len()
        );
        self.readings.reserve(vector.values.len());
        let mut readings = vector.values.iter().enumerate();
        for well in wells {
            for (&measure, (index, &reading)) in measures.iter().zip(&mut readings) {
                self.add(well, measure, reading)
                    .map_err(|error| error.within(format_args!("values[{index}]")))?;
            }
        }
        Ok(())
    }

    fn add_cell(&mut self, cell: Cell, property: &str, reading: Reading) -> Result<()> {
        let property =
            self.kept_property(property).map_or_else(|| self.site.property(property), Ok)?;
        let measure = Measure::Property(property);
        self.add(Place::Cell(self.site.grid().position(cell)?), measure, reading)
    }
}

impl Snapshot {
    /// Reads those of its dates that name no zone as being in this one.
    pub(crate) fn localise(&mut self, zone: &TimeZone) -> Result<()> {
        Time::localise(self.time.as_mut(), "time", zone)?;
        Time::localise(self.since.as_mut(), "since", zone)
    }

    /// Returns its time and its readings. A well that the model lacks is an error.
    pub(in crate::service) fn row(&self, model: &Model, member: usize) -> Result<Row> {
        self.collect(model, member, None)
    }

    fn collect(
        &self,
        model: &Model,
        member: usize,
        monitor: Option<&mut MonitorNames>,
    ) -> Result<Row> {
        let site = model.site();
        let time = Time::on_axis(self.time.as_ref(), "time", site)?;
        let since = Time::on_axis(self.since.as_ref(), "since", site)?;
        if let Some(since) = since {
            check_period(since, time)?;
        }
        let mut collector = Collector { site, monitor, since, readings: Vec::new() };
        for (well, readings) in self.wells.iter().flat_map(Named::iter) {
            collector.add_well(well, readings)?;
        }
        if let Some(vector) = &self.well_vector {
            collector.add_vector(vector).map_err(|error| error.within("well_vector"))?;
        }
        if let Some(readings) = &self.grid {
            let sensors =
                model.first_sensors(member, readings.len(), &crate::Progress::default())?;
            let given = readings.len();
            let ranked = sensors.len();
            ensure!(
                given <= ranked,
                "grid: there are {given} readings, but the model ranks only {ranked} sensors"
            );
            for (index, (sensor, &reading)) in sensors.iter().zip(readings).enumerate() {
                collector
                    .add_cell(sensor.cell, &sensor.property, reading)
                    .map_err(|error| error.within(format_args!("grid[{index}]")))?;
            }
        }
        for (index, given) in self.cells.iter().flatten().enumerate() {
            let reading = Reading::Noisy(NoisyReading { value: given.value, noise: given.noise });
            collector
                .add_cell(given.cell, &given.property, reading)
                .map_err(|error| error.within(format_args!("cells[{index}]")))?;
        }
        Ok(Row { time, readings: collector.readings })
    }
}

/// Returns the names of all properties and quantities that the snapshots speak of.
pub(crate) fn measure_names(snapshots: &[Snapshot]) -> IndexSet<&str> {
    let mut names = IndexSet::new();
    for snapshot in snapshots {
        for (_, readings) in snapshot.wells.iter().flat_map(Named::iter) {
            names.extend(readings.0.iter().flat_map(Named::iter).map(|(name, _)| name));
        }
        let listed = snapshot.well_vector.iter().flat_map(|vector| vector.properties.iter());
        names.extend(listed.flatten().map(String::as_str));
        names.extend(snapshot.cells.iter().flatten().map(|reading| reading.property.as_str()));
    }
    names
}

/// Returns snapshots as a table, which keeps the readings of wells that the model lacks. Its
/// properties are those of `wide_site`, which is the model's with further ones after its own.
pub(crate) fn tabulate(
    snapshots: &[Snapshot],
    model: &Model,
    member: usize,
    wide_site: &Site,
) -> Result<Table> {
    let wells = WellNames::new(wide_site);
    let mut names = MonitorNames { wide_site, wells, unknown_wells: IndexSet::new() };
    let mut rows = Vec::with_capacity(snapshots.len());
    for (index, snapshot) in snapshots.iter().enumerate() {
        let row = snapshot.collect(model, member, Some(&mut names));
        rows.push(row.map_err(|error| error.within(format_args!("snapshots[{index}]")))?);
    }
    let unknown_wells =
        names.unknown_wells.into_iter().map(|name| UnknownWell { name, origin: "wells".into() });
    Ok(Table { snapshots: rows, unknown_wells: unknown_wells.collect(), ..Table::default() })
}

/// Reads the dates that name no zone, in the snapshots of a request's `member`, as being in `zone`.
pub(crate) fn localise(snapshots: &mut [Snapshot], member: &str, zone: &TimeZone) -> Result<()> {
    for (index, snapshot) in snapshots.iter_mut().enumerate() {
        snapshot.localise(zone).map_err(|error| error.within(format_args!("{member}[{index}]")))?;
    }
    Ok(())
}
