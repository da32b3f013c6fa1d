//! A monitor's readings as they were sent, a page at a time.

use std::ops::RangeInclusive;
use std::sync::Arc;

use indexmap::IndexSet;
use serde::Serialize;
use tokio::runtime::Handle;
use utoipa::ToSchema;

use super::blocks::{self, StoredReading, quarter_of};
use super::edit::AT_ONCE;
use super::legend::GaugeName;
use super::{Filter, Monitor, Span, deleted};
use crate::Progress;
use crate::failure::Outcome;
use crate::field::unit::Conversion;
use crate::field::{Cell, Unit};
use crate::service::Service;
use crate::store::{Block, ReadingsTransaction};

/// A page has so many readings by default. A longer one waits among the exports.
pub(crate) const USUAL_PAGE: usize = 10_000;

/// A stored reading.
#[derive(Serialize, ToSchema)]
pub(crate) struct ReadingRow<'a> {
    /// On the dataset's time axis.
    pub time: f64,
    /// The same as a date and time, where the dataset has a start date.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub date: Option<String>,
    /// Null for a reading in a cell.
    pub well: Option<&'a str>,
    /// Of a reading in a cell.
    #[serde(skip_serializing_if = "Option::is_none")]
    #[schema(value_type = Option<Vec<usize>>)]
    pub cell: Option<Cell>,
    /// A quantity or a property.
    pub quantity: &'a str,
    /// What was read.
    pub value: f64,
    /// The monitor's, or where the model has no use for the reading, the one that it is stored in.
    pub unit: Option<Unit>,
    /// The start of the period that the reading covers, on the dataset's time axis.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub since: Option<f64>,
    /// The reading's own standard deviation, if it came with one.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub noise: Option<f64>,
}

/// Some readings, in the order of time.
pub(crate) struct Page {
    monitor: Monitor,
    readings: Vec<StoredReading>,
    /// Where the next page starts, if there is one.
    pub next: Option<String>,
}

impl Page {
    /// Returns the first `count` of some readings that need not be stored.
    pub(super) fn first(monitor: Monitor, mut readings: Vec<StoredReading>, count: usize) -> Self {
        readings.sort_by_key(Cursor::of);
        readings.truncate(count);
        Self { monitor, readings, next: None }
    }

    /// Returns the titles of its table's columns, for a page without readings.
    pub(crate) fn columns(&self) -> Vec<String> {
        self.monitor.columns(["well", "quantity", "value", "unit"])
    }

    pub(crate) fn has_noise(&self) -> bool {
        self.readings.iter().any(|reading| reading.noise.is_some())
    }

    pub(crate) fn has_cells(&self) -> bool {
        self.monitor.legend.gauges.keys().any(|label| label.cell().is_some())
    }

    pub(crate) fn has_periods(&self) -> bool {
        self.readings.iter().any(|reading| reading.since.is_some())
    }

    pub(crate) fn rows(&self) -> Outcome<impl Iterator<Item = ReadingRow<'_>>> {
        let gauges = self.shown_gauges()?;
        Ok(self.readings.iter().map(move |reading| self.row(reading, &gauges[reading.gauge])))
    }

    fn shown_gauges(&self) -> Outcome<Vec<ShownGauge<'_>>> {
        let monitor = &self.monitor;
        // A listing has no place for warnings.
        let mut warnings = IndexSet::new();
        let scales = monitor.settings.scales(&monitor.loaded.model, &mut warnings)?;
        let named = monitor.gauges().map(|(name, unit)| Some(name.in_unit(unit)));
        let mut gauges = Vec::new();
        for ((name, unit), channel) in monitor.gauges().zip(scales.channels(named, &mut warnings)) {
            gauges.push(match channel {
                Some(channel) => ShownGauge {
                    name,
                    conversions: [channel.conversion(), scales.shown(&channel.source)],
                    unit: scales.shown_unit(&channel.source),
                },
                None => ShownGauge { name, conversions: [Conversion::NONE; 2], unit },
            });
        }
        Ok(gauges)
    }

    fn row<'a>(&self, reading: &StoredReading, gauge: &ShownGauge<'a>) -> ReadingRow<'a> {
        let axis = self.monitor.axis;
        let [to_model, to_caller] = gauge.conversions;
        ReadingRow {
            time: axis.days(reading.time),
            date: self.monitor.date(reading.time),
            well: gauge.name.well(),
            cell: gauge.name.cell(),
            quantity: &gauge.name.quantity,
            value: to_caller.apply(to_model.apply(reading.value)),
            unit: gauge.unit,
            since: reading.since.map(|since| axis.days(since)),
            noise: reading.noise.map(|noise| noise * to_model.factor * to_caller.factor),
        }
    }
}

/// How the stored readings of one gauge are shown.
struct ShownGauge<'a> {
    name: &'a GaugeName,
    /// The conversions from the stored unit to the model's, and from that to the caller's.
    conversions: [Conversion; 2],
    unit: Option<Unit>,
}

/// A place in the listing's order, which is by time and then by gauge.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
struct Cursor {
    time: i64,
    gauge: usize,
}

impl Cursor {
    const START: Self = Self { time: i64::MIN, gauge: 0 };

    fn of(reading: &StoredReading) -> Self {
        Self { time: reading.time, gauge: reading.gauge }
    }

    fn parse(text: &str) -> crate::Result<Self> {
        let parsed = text.split_once('_').and_then(|(time, gauge)| {
            Some(Self { time: time.parse().ok()?, gauge: gauge.parse().ok()? })
        });
        parsed.ok_or_else(|| invalid!("after: {text:?} is not the \"next\" of an earlier page"))
    }

    fn text(self) -> String {
        format!("{}_{}", self.time, self.gauge)
    }
}

/// The readings that a page is drawn from.
struct Selection {
    /// Whether each gauge is asked for.
    chosen: Vec<bool>,
    range: RangeInclusive<i64>,
    after: Cursor,
}

impl Selection {
    /// Returns the selected readings of some quarters, in the listing's order.
    fn among(&self, quarters: &[Block]) -> Outcome<Vec<StoredReading>> {
        let mut readings = blocks::decode_all(quarters)?;
        readings.retain(|reading| {
            self.chosen[reading.gauge]
                && self.range.contains(&reading.time)
                && Cursor::of(reading) > self.after
        });
        readings.sort_by_key(Cursor::of);
        Ok(readings)
    }

    /// Reads the selected readings in order, until there are more than `limit` or none is left.
    async fn read(
        &self,
        store: &mut ReadingsTransaction<'_>,
        limit: usize,
        progress: &Progress,
    ) -> Outcome<Vec<StoredReading>> {
        let mut readings = Vec::new();
        let mut next = quarter_of(self.after.time.max(*self.range.start()));
        let end = quarter_of(*self.range.end());
        // One quarter may fill a page, or hold next to nothing, so the count starts low and doubles.
        let mut count = 1;
        while readings.len() <= limit {
            progress.advance(0.0)?;
            let quarters = store.quarters(next..=end, count).await?;
            let Some(&(last, _)) = quarters.last() else { break };
            next = last + 1;
            count = AT_ONCE.min(2 * count);
            readings.extend(self.among(&quarters)?);
        }
        Ok(readings)
    }
}

impl Service {
    /// Finds at most `limit` readings, which is at least 1, from where an earlier page ended. On a
    /// blocking thread, `respond` encodes them.
    pub(crate) async fn list_readings<T: Send + 'static>(
        self: &Arc<Self>,
        name: &str,
        (span, filter): (Span, Filter),
        (after, limit): (Option<&str>, usize),
        respond: impl FnOnce(Page, &Progress) -> Outcome<T> + Send + 'static,
    ) -> Outcome<T> {
        let after = after.map_or(Ok(Cursor::START), Cursor::parse)?;
        let seen = self.monitor(name).await?;
        let service = self.clone();
        let runtime = Handle::current();
        let queue = if limit > USUAL_PAGE { &self.queues.exports } else { &self.queues.tables };
        // The reading is part of the queue's work too, so that listings hold few connections.
        let work = move |progress: &Progress| {
            let read = service.read_page(seen, (&span, &filter), (after, limit), progress);
            respond(runtime.block_on(read)?, progress)
        };
        queue.run(work).await
    }

    async fn read_page(
        &self,
        seen: Monitor,
        (span, filter): (&Span, &Filter),
        (after, limit): (Cursor, usize),
        progress: &Progress,
    ) -> Outcome<Page> {
        let store = self.store.catalogue.view_readings(&seen.record.version.id).await?;
        let mut store = store.ok_or_else(deleted)?;
        let monitor = seen.at(store.monitor.clone())?;
        let chosen = monitor.chosen(filter)?;
        let Some(range) = monitor.stored_range(span)? else {
            return Ok(Page { monitor, readings: Vec::new(), next: None });
        };
        let selection = Selection { chosen, range, after };
        let mut readings = selection.read(&mut store, limit, progress).await?;
        let next = (readings.len() > limit).then(|| Cursor::of(&readings[limit - 1]).text());
        readings.truncate(limit);
        Ok(Page { monitor, readings, next })
    }
}
