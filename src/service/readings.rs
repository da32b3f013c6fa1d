//! The forms in which readings arrive, and their reduction to gauges and values.

use std::fmt;

use serde::de::{self, MapAccess, Visitor};
use serde::{Deserialize, Deserializer};
use utoipa::ToSchema;

use crate::field::{Cell, Gauge, Site};
use crate::formats::json::Named;
use crate::formats::{readings as table, time};
use crate::method::Model;
use crate::{Result, names};

/// Readings at one time, in any of four forms, alone or together.
#[derive(Deserialize, ToSchema)]
#[serde(deny_unknown_fields)]
pub(crate) struct Snapshot {
    /// Readings by well and property.
    #[schema(value_type = Option<HashMap<String, WellReadings>>)]
    wells: Option<Named<WellReadings>>,
    well_vector: Option<WellVector>,
    /// Readings of the first ranked sensors, in the order of `GET /v1/models/{name}/sensors`.
    grid: Option<Vec<Reading>>,
    /// Readings in any active cells.
    cells: Option<Vec<CellReading>>,
    time: Option<Time>,
}

/// A well's readings by property; null if all its gauges are down.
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
    /// Default: all, in the model's order.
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

// By hand, since a derived untagged enum hides what was wrong with the input.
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
#[derive(Deserialize, ToSchema)]
#[serde(untagged, expecting = "expected a number on the time axis, or an ISO 8601 date")]
enum Time {
    Number(f64),
    Date(String),
}

/// How the request's numbers relate to the model's, for one property.
#[derive(Clone, Copy)]
pub(super) struct Scale {
    /// From the dataset's unit to the request's.
    pub factor: f64,
    /// In the request's unit.
    pub noise: Option<f64>,
}

/// One reading, in the dataset's unit.
#[derive(Clone)]
pub(super) struct Observation {
    pub well: Option<usize>,
    pub gauge: Gauge,
    pub value: f64,
    pub noise: Option<f64>,
}

/// A snapshot's readings, without the gauges that are down.
pub(super) struct Observed {
    pub time: Option<f64>,
    pub observations: Vec<Observation>,
}

pub(super) fn check_noise(noise: f64) -> Result<()> {
    ensure!(
        (0.0..=f64::from(f32::MAX)).contains(&noise),
        "the noise {noise:?} is no standard deviation; give a number from 0 up that fits 32 bits"
    );
    Ok(())
}

struct Collector<'a> {
    site: &'a Site,
    scales: &'a [Scale],
    observations: Vec<Observation>,
}

impl Collector<'_> {
    fn add(&mut self, well: Option<usize>, gauge: Gauge, reading: Reading) -> Result<()> {
        let (value, noise) = match reading {
            Reading::Plain(value) => (value, None),
            Reading::Noisy(NoisyReading { value: Some(value), noise }) => (value, noise),
            _ => return Ok(()),
        };
        ensure!(
            (value as f32).is_finite(),
            "the reading {value:e} overflows 32 bits; send null for a gauge that is down"
        );
        noise.map(check_noise).transpose()?;
        let scale = self.scales[gauge.property];
        let noise = noise.or(scale.noise).map(|noise| noise / scale.factor);
        self.observations.push(Observation { well, gauge, value: value / scale.factor, noise });
        Ok(())
    }

    fn add_well(&mut self, well: &str, readings: &WellReadings) -> Result<()> {
        let index = self.site.well(well).map_err(|error| error.within("wells"))?;
        for (property, reading) in readings.0.iter().flat_map(Named::iter) {
            let known = self.site.property(property);
            known
                .and_then(|property| {
                    self.add(Some(index), self.site.gauge(index, property), *reading)
                })
                .map_err(|error| error.within(format_args!("wells.{well}.{property}")))?;
        }
        Ok(())
    }

    fn add_vector(&mut self, vector: &WellVector) -> Result<()> {
        let site = self.site;
        let chosen = |names: &Option<Vec<String>>,
                      all: usize,
                      find: fn(&Site, &str) -> Result<usize>| match names {
            None => Ok((0..all).collect::<Vec<_>>()),
            Some(names) => match names::repeated(names.iter().map(String::as_str)) {
                Some(name) => Err(invalid!("{name:?} stands twice")),
                None => names.iter().map(|name| find(site, name)).collect(),
            },
        };
        let wells = chosen(&vector.wells, site.wells().len(), Site::well)?;
        let properties = chosen(&vector.properties, site.properties().len(), Site::property)?;
        ensure!(
            vector.values.len() == wells.len() * properties.len(),
            "there are {} values, but {} wells with {} properties need {}; send null for a gauge that is down, or list the wells and properties",
            vector.values.len(),
            wells.len(),
            properties.len(),
            wells.len() * properties.len()
        );
        self.observations.reserve(vector.values.len());
        let mut readings = vector.values.iter().enumerate();
        for (well, gauge) in wells.into_iter().map(|well| (well, site.gauge(well, 0))) {
            for (&property, (at, &reading)) in properties.iter().zip(&mut readings) {
                self.add(Some(well), gauge.reading(property), reading)
                    .map_err(|error| error.within(format_args!("values[{at}]")))?;
            }
        }
        Ok(())
    }

    fn add_cell(&mut self, cell: Cell, property: &str, reading: Reading) -> Result<()> {
        self.add(None, self.site.cell_gauge(cell, property)?, reading)
    }

    /// Sorts the readings, so that a set of gauges has one layout however it was sent.
    fn finish(mut self, time: Option<f64>) -> Result<Observed> {
        ensure!(
            !self.observations.is_empty(),
            "there are no readings; give at least one that is not null in wells, well_vector, grid or cells"
        );
        self.observations.sort_by_cached_key(|observation| {
            (observation.gauge.positions[0], observation.gauge.property, observation.well)
        });
        Ok(Observed { time, observations: self.observations })
    }
}

impl Snapshot {
    pub(super) fn observe(
        &self,
        model: &Model,
        member: usize,
        scales: &[Scale],
    ) -> Result<Observed> {
        let site = model.site();
        let mut collector = Collector { site, scales, observations: Vec::new() };
        for (well, readings) in self.wells.iter().flat_map(Named::iter) {
            collector.add_well(well, readings)?;
        }
        if let Some(vector) = &self.well_vector {
            collector.add_vector(vector).map_err(|error| error.within("well_vector"))?;
        }
        if let Some(readings) = &self.grid {
            let sensors = model.sensors(member)?;
            let (given, ranked) = (readings.len(), sensors.len());
            ensure!(
                given <= ranked,
                "grid: there are {given} readings, but the model ranks only {ranked} sensors"
            );
            for (at, (sensor, &reading)) in sensors.iter().zip(readings).enumerate() {
                collector
                    .add_cell(sensor.cell, &sensor.property, reading)
                    .map_err(|error| error.within(format_args!("grid[{at}]")))?;
            }
        }
        for (at, given) in self.cells.iter().flatten().enumerate() {
            let reading = Reading::Noisy(NoisyReading { value: given.value, noise: given.noise });
            collector
                .add_cell(given.cell, &given.property, reading)
                .map_err(|error| error.within(format_args!("cells[{at}]")))?;
        }
        let time = self.time.as_ref().map(|time| match time {
            Time::Number(number) => Ok(*number),
            Time::Date(text) => time::parse(text, site).map_err(|error| error.within("time")),
        });
        collector.finish(time.transpose()?)
    }
}

/// The readings of a table's row. A unit in its header overrides the request's.
pub(super) fn observe_row(row: &table::Row, site: &Site, scales: &[Scale]) -> Result<Observed> {
    let mut collector = Collector { site, scales, observations: Vec::new() };
    for reading in &row.readings {
        let (well, property) = (site.well(&reading.well)?, site.property(&reading.property)?);
        let to_request = match reading.unit {
            Some(unit) => scales[property].factor / site.properties()[property].factor_to(unit)?,
            None => 1.0,
        };
        let value = reading.value.map_or(Reading::Down, |value| Reading::Plain(value * to_request));
        collector
            .add(Some(well), site.gauge(well, property), value)
            .map_err(|error| error.within(&reading.well))?;
    }
    collector.finish(row.time)
}
