//! Storing and deleting readings, each request as a whole or not at all.

use std::sync::Arc;

use bytes::Bytes;
use indexmap::{IndexMap, IndexSet};
use jiff::tz::TimeZone;
use serde::Deserialize;
use tokio::task::spawn_blocking;
use utoipa::ToSchema;

use super::blocks::{self, StoredReading, quarter_of};
use super::edit::{Edit, Quarters};
use super::legend::{GaugeName, Legend, TimeAxis};
use super::{Filter, Monitor, Page, Span, deleted};
use crate::failure::Outcome;
use crate::field::Unit;
use crate::formats::json;
use crate::formats::readings::{self as table, Description, Table, TableOptions};
use crate::formats::time::zone;
use crate::service::Service;
use crate::service::limits::within;
use crate::service::readings::{Snapshot, localise, tabulate};

/// The readings that a dry run shows: a few rows of a sheet for each of a few wells.
const PREVIEWED: usize = 100;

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

/// Readings that are durable.
pub(crate) struct Receipt {
    /// The number of the request's readings that the monitor now has, new or not.
    pub stored: usize,
    /// What was assumed or left out.
    pub warnings: Vec<String>,
}

/// What a request would store.
pub(crate) struct Preview {
    pub description: Description,
    pub count: usize,
    pub first_readings: Page,
    pub warnings: Vec<String>,
}

/// A request's readings, on the model's axis and with gauges numbered by the request.
struct Delivery {
    gauges: Vec<(GaugeName, Option<Unit>)>,
    readings: Vec<StoredReading>,
    warnings: Vec<String>,
}

impl FeedBody {
    fn len(&self) -> usize {
        let (Self::Json(bytes, _) | Self::Table(bytes, _)) = self;
        bytes.len()
    }

    fn parse(self, monitor: &Monitor) -> Outcome<Table> {
        let model = &monitor.loaded.model;
        match self {
            Self::Json(bytes, zone) => {
                // Only a snapshot in the order of the model's own sensors needs a member, so a
                // retraining that lost the monitor's run does not stop the feed.
                let member = monitor.member().unwrap_or(usize::MAX);
                let mut snapshots = json::parse::<Snapshots>(&bytes)?.snapshots;
                if let Some(zone) = &zone {
                    localise(&mut snapshots, "snapshots", zone)?;
                }
                let mut table = tabulate(&snapshots, model, member)?;
                table.description.zone = zone.as_ref().map(zone::name);
                Ok(table)
            }
            Self::Table(bytes, options) => {
                let options = monitor.settings.table_options(options);
                Ok(table::parse(&bytes, model.site(), &options)?)
            }
        }
    }
}

impl Delivery {
    fn new(table: &Table, monitor: &Monitor) -> Outcome<Self> {
        const MODELS_AXIS: TimeAxis = TimeAxis(0);
        let mut warnings = IndexSet::new();
        let scales = monitor.settings.scales(&monitor.loaded.model, &mut warnings)?;
        let mut units = IndexMap::new();
        let mut readings = Vec::new();
        for reading in scales.named(table)? {
            let (gauge, _) = units.insert_full((reading.location, reading.quantity), reading.unit);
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
        warnings.extend(scales.warnings_on_storing(table));
        let gauges = units
            .into_iter()
            .map(|((location, quantity), unit)| (GaugeName::new(location, quantity), unit));
        Ok(Self { gauges: gauges.collect(), readings, warnings: warnings.into_iter().collect() })
    }

    /// Returns the readings of each quarter in the legend's terms. New gauges join the legend.
    fn file(self, legend: &mut Legend, axis: TimeAxis) -> Quarters {
        let gauges: Vec<(usize, f64)> =
            self.gauges.into_iter().map(|(name, unit)| enter(legend, name, unit)).collect();
        let mut quarters = Quarters::new();
        for reading in self.readings {
            let (gauge, factor) = gauges[reading.gauge];
            let time = reading.time + axis.0;
            quarters.entry(quarter_of(time)).or_default().push(StoredReading {
                gauge,
                time,
                value: reading.value * factor,
                noise: reading.noise.map(|noise| noise * factor),
                since: reading.since.map(|since| since + axis.0),
            });
        }
        let ordered = quarters.into_iter();
        ordered.map(|(number, readings)| (number, blocks::in_order(readings))).collect()
    }
}

/// Enters a gauge in the legend if it is new. Returns its number there, and the factor from `unit`
/// to the unit in which it is stored.
fn enter(legend: &mut Legend, name: GaugeName, unit: Option<Unit>) -> (usize, f64) {
    let entry = legend.gauges.entry(name);
    let number = entry.index();
    let stored_unit = *entry.or_insert(unit);
    let factor = unit.zip(stored_unit).and_then(|(from, to)| from.factor_to(to).ok());
    (number, factor.unwrap_or(1.0))
}

impl Service {
    /// Stores all of a request's readings or none, and returns once they are durable.
    pub(crate) async fn feed(self: &Arc<Self>, name: &str, sent: FeedBody) -> Outcome<Receipt> {
        let monitor = self.monitor(name).await?;
        let id = monitor.record.version.id.clone();
        let start_date = monitor.site().start_date();
        let queue = self.queues.for_body(sent.len());
        let mut delivery =
            queue.run(move |_| Delivery::new(&sent.parse(&monitor)?, &monitor)).await?;
        let warnings = std::mem::take(&mut delivery.warnings);
        let service = self.clone();
        self.see_through(async move {
            let store = service.store.catalogue.edit_readings(&id).await?.ok_or_else(deleted)?;
            let mut legend: Legend = serde_json::from_str(&store.monitor.legend)?;
            legend.start_date = legend.start_date.or(start_date);
            let axis = legend.axis(start_date);
            let (quarters, legend) =
                spawn_blocking(move || (delivery.file(&mut legend, axis), legend)).await?;
            let most = service.limits.max_readings;
            within("the monitor's gauges", legend.gauges.len(), most, "--max-readings")?;
            let stored = quarters.values().map(Vec::len).sum();

            let mut edit = Edit::new(store, &legend)?;
            edit.add(quarters).await?;
            edit.finish().await?;
            Ok(Receipt { stored, warnings })
        })
        .await
    }

    /// Reads a request as [`feed`](Self::feed) does, but stores nothing. On a blocking thread,
    /// `respond` encodes what it would have stored.
    pub(crate) async fn preview_feed<T: Send + 'static>(
        self: &Arc<Self>,
        name: &str,
        sent: FeedBody,
        respond: impl FnOnce(Preview) -> Outcome<T> + Send + 'static,
    ) -> Outcome<T> {
        let mut monitor = self.monitor(name).await?;
        let most = self.limits.max_readings;
        let queue = self.queues.for_body(sent.len());
        queue
            .run(move |_| {
                let table = sent.parse(&monitor)?;
                let mut delivery = Delivery::new(&table, &monitor)?;
                let warnings = std::mem::take(&mut delivery.warnings);
                let quarters = delivery.file(&mut monitor.legend, monitor.axis);
                within(
                    "the monitor's gauges",
                    monitor.legend.gauges.len(),
                    most,
                    "--max-readings",
                )?;
                let readings: Vec<StoredReading> = quarters.into_values().flatten().collect();
                let count = readings.len();
                let first_readings = Page::first(monitor, readings, PREVIEWED);
                respond(Preview { description: table.description, count, first_readings, warnings })
            })
            .await
    }

    /// Deletes readings, and returns their number.
    pub(crate) async fn delete_readings(
        self: &Arc<Self>,
        name: &str,
        span: Span,
        filter: Filter,
    ) -> Outcome<u64> {
        let Monitor { record, loaded, .. } = self.monitor(name).await?;
        let service = self.clone();
        self.see_through(async move {
            let store = service.store.catalogue.edit_readings(&record.version.id).await?;
            let store = store.ok_or_else(deleted)?;
            let monitor = Monitor::new(store.monitor.clone(), loaded)?;
            let chosen = monitor.chosen(&filter)?.into();
            let Some(range) = monitor.range(&span)? else { return Ok(0) };

            let mut edit = Edit::new(store, &monitor.legend)?;
            let count = edit.delete(chosen, range).await?;
            edit.finish().await?;
            Ok(count)
        })
        .await
    }
}
