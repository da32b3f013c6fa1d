//! A request's readings, from its body to the blocks in which they are stored.

use bytes::Bytes;
use indexmap::{IndexMap, IndexSet};
use jiff::tz::TimeZone;
use serde::Deserialize;
use utoipa::ToSchema;

use super::Monitor;
use super::blocks::{self, StoredReading, quarter_of};
use super::edit::Quarters;
use super::legend::{GaugeName, GaugeUnits, TimeAxis, check_name_length};
use super::room::check_count;
use crate::failure::Outcome;
use crate::field::Site;
use crate::formats::json;
use crate::formats::readings::{self as table, Description, Table, TableOptions};
use crate::formats::time::zone;
use crate::service::readings::{Snapshot, localise, measure_names, tabulate};

/// A request's readings, not yet parsed.
pub(crate) enum FeedBody {
    /// JSON, with the zone of its dates that name none.
    Json(Bytes, Option<TimeZone>),
    Table(Bytes, TableOptions),
}

/// Readings at any times.
#[derive(Deserialize, ToSchema)]
#[schema(as = MonitorReadings)]
pub(crate) struct Snapshots {
    /// The readings at each time, which each must give.
    snapshots: Vec<Snapshot>,
}

/// A request's readings, on the model's axis and with gauges numbered by the request.
pub(super) struct Delivery {
    gauges: Vec<(GaugeName, GaugeUnits)>,
    readings: Vec<StoredReading>,
}

/// What a request was taken for.
pub(super) struct Parsed {
    pub delivery: Delivery,
    pub description: Description,
    pub warnings: Vec<String>,
}

impl FeedBody {
    pub(super) fn len(&self) -> usize {
        let (Self::Json(bytes, _) | Self::Table(bytes, _)) = self;
        bytes.len()
    }

    /// Reads the request, which may have at most so many gauges.
    pub(super) fn parse(self, monitor: &Monitor, most_gauges: usize) -> Outcome<Parsed> {
        let (table, wide_site) = match self {
            Self::Json(bytes, zone) => read_json(&bytes, zone.as_ref(), monitor)?,
            Self::Table(bytes, options) => read_table(&bytes, options, monitor)?,
        };
        for well in &table.unknown_wells {
            check_name_length("well", &well.name).map_err(|error| error.within(&well.origin))?;
        }
        let mut warnings = IndexSet::new();
        let delivery = Delivery::new(&table, &wide_site, monitor, &mut warnings)?;
        check_count(delivery.gauges.len(), most_gauges)?;
        warnings.extend(delivery.warnings_of_times(monitor));
        let warnings = warnings.into_iter().collect();
        Ok(Parsed { delivery, description: table.description, warnings })
    }
}

/// Returns the readings, and the wide site whose properties they refer to.
fn read_json(bytes: &Bytes, zone: Option<&TimeZone>, monitor: &Monitor) -> Outcome<(Table, Site)> {
    let mut snapshots = json::parse::<Snapshots>(bytes)?.snapshots;
    if let Some(zone) = zone {
        localise(&mut snapshots, "snapshots", zone)?;
    }
    let mut properties = monitor.properties();
    properties.add_unknown(measure_names(&snapshots))?;
    let wide_site = properties.wide_site()?;
    // Only a snapshot in the order of the model's own sensors needs a member, so a retraining that
    // lost the monitor's run does not stop the feed.
    let member = monitor.member().unwrap_or(usize::MAX);
    let mut table = tabulate(&snapshots, &monitor.loaded.model, member, &wide_site)?;
    table.description.zone = zone.map(zone::name);
    Ok((table, wide_site))
}

/// Returns the readings, and the wide site whose properties they refer to.
fn read_table(bytes: &[u8], options: TableOptions, monitor: &Monitor) -> Outcome<(Table, Site)> {
    let mut options = monitor.settings.table_options(options);
    if let [only] = monitor.site().properties() {
        options.property.get_or_insert_with(|| only.name.clone());
    }
    let wide_site = monitor.properties().wide_site()?;
    // A column that only looks like a further property, as "SW (Sm3)" for sea water does, must not
    // cost the table its other readings.
    let table = table::parse(bytes, &wide_site, &options)
        .or_else(|_| table::parse(bytes, monitor.site(), &options))?;
    Ok((table, wide_site))
}

impl Delivery {
    fn new(
        table: &Table,
        wide_site: &Site,
        monitor: &Monitor,
        warnings: &mut IndexSet<String>,
    ) -> Outcome<Self> {
        const MODELS_AXIS: TimeAxis = TimeAxis(0);
        let scales = monitor.settings.scales(&monitor.loaded.model, warnings)?;
        let wide_scales = monitor.settings.units_of(wide_site)?;
        let mut gauges = IndexMap::new();
        let mut readings = Vec::new();
        for reading in scales.named(table, &wide_scales)? {
            let (gauge, _) = gauges.insert_full((reading.location, reading.quantity), reading.unit);
            let time = MODELS_AXIS.stored(reading.time)?;
            let since = reading.since.map(|since| MODELS_AXIS.stored(since)).transpose()?;
            readings.push(StoredReading {
                gauge,
                time,
                value: reading.value,
                noise: reading.noise,
                // A period of less than a millisecond is a moment.
                since: since.filter(|&since| since < time),
            });
        }
        warnings.extend(scales.warnings_on_storing(table, &wide_scales));
        let shown_properties = wide_scales.properties();
        let gauges = gauges.into_iter().map(|((location, quantity), sent)| {
            let shown = shown_properties.iter().find(|property| property.name == quantity);
            let shown = shown.map_or(sent, |property| property.unit);
            (GaugeName::new(location, quantity), GaugeUnits { sent, shown })
        });
        Ok(Self { gauges: gauges.collect(), readings })
    }

    fn warnings_of_times(&self, monitor: &Monitor) -> Vec<String> {
        let origin = monitor.axis.0;
        let times = self.readings.iter().map(|reading| reading.time + origin);
        let Some((first, last)) = times.clone().min().zip(times.max()) else { return Vec::new() };
        let mut warnings = monitor.coverage.warnings([first, last]);
        // The report of a month may come before the month is over.
        let starts = self.readings.iter().map(|reading| reading.since.unwrap_or(reading.time));
        let last_start = starts.max().unwrap_or_default() + origin;
        warnings.extend(monitor.coverage.warning_of_future(last_start));
        warnings
    }

    pub(super) fn gauges(&self) -> Vec<&GaugeName> {
        self.gauges.iter().map(|(name, _)| name).collect()
    }

    /// Returns the readings of each quarter in the terms of the monitor's legend, which new gauges
    /// join.
    pub(super) fn file(self, monitor: &mut Monitor) -> Quarters {
        let gauges = monitor.enter(self.gauges);
        let origin = monitor.axis.0;
        let mut quarters = Quarters::new();
        for reading in self.readings {
            let (gauge, conversion) = gauges[reading.gauge];
            let time = reading.time + origin;
            quarters.entry(quarter_of(time)).or_default().push(StoredReading {
                gauge,
                time,
                value: conversion.apply(reading.value),
                noise: reading.noise.map(|noise| noise * conversion.factor),
                since: reading.since.map(|since| since + origin),
            });
        }
        let ordered = quarters.into_iter();
        ordered.map(|(number, readings)| (number, blocks::in_order(readings))).collect()
    }
}
