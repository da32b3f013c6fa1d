//! A monitor's readings as they were sent, a page at a time.

use std::sync::Arc;

use indexmap::IndexSet;
use serde::Serialize;
use tokio::task::spawn_blocking;
use utoipa::ToSchema;

use super::blocks::{self, StoredReading, quarter_of};
use super::feed::AT_ONCE;
use super::{Filter, Monitor, Span, deleted};
use crate::failure::Outcome;
use crate::field::{Cell, Unit};
use crate::service::Service;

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
}

/// Some readings, in the order of time.
pub(crate) struct Page {
    monitor: Monitor,
    readings: Vec<StoredReading>,
    /// Where the next page starts, if there is one.
    pub next: Option<String>,
}

impl Page {
    pub(crate) fn has_cells(&self) -> bool {
        self.monitor.legend.gauges.keys().any(|label| label.cell().is_some())
    }

    pub(crate) fn has_periods(&self) -> bool {
        self.readings.iter().any(|reading| reading.since.is_some())
    }

    pub(crate) fn rows(&self) -> Outcome<impl Iterator<Item = ReadingRow<'_>>> {
        let (monitor, mut unheard) = (&self.monitor, IndexSet::new());
        let scales = monitor.settings.scales(&monitor.loaded.model, &mut unheard)?;
        let gauges: Vec<_> = (monitor.legend.gauges.iter())
            .map(|(label, &unit)| {
                (label, unit, scales.channel(label.location(), &label.quantity, unit, &mut unheard))
            })
            .collect();
        Ok(self.readings.iter().map(move |reading| {
            let (label, unit, channel) = &gauges[reading.gauge];
            let (value, unit) = channel.as_ref().map_or((reading.value, *unit), |channel| {
                let value = channel.conversion().apply(reading.value);
                (scales.shown(&channel.source).apply(value), scales.shown_unit(&channel.source))
            });
            ReadingRow {
                time: monitor.axis.days(reading.time),
                date: monitor.date(reading.time),
                well: label.well(),
                cell: label.cell(),
                quantity: &label.quantity,
                value,
                unit,
                since: reading.since.map(|since| monitor.axis.days(since)),
            }
        }))
    }
}

/// The time and the gauge of the reading that a page ended with.
fn cursor(text: &str) -> crate::Result<(i64, usize)> {
    let parts = text.split_once('_');
    let parsed = parts.and_then(|(time, gauge)| time.parse().ok().zip(gauge.parse().ok()));
    parsed.ok_or_else(|| invalid!("after: {text:?} is not the \"next\" of an earlier page"))
}

impl Service {
    /// At most `limit` readings, which is at least 1, from where an earlier page ended.
    pub(crate) async fn list_readings(
        self: &Arc<Self>,
        name: &str,
        (span, filter): (Span, Filter),
        after: Option<&str>,
        limit: usize,
    ) -> Outcome<Page> {
        let after = after.map_or(Ok((i64::MIN, 0)), cursor)?;
        let (service, Monitor { record, loaded, .. }) = (self.clone(), self.monitor(name).await?);
        self.see_through(async move {
            let store = service.store.catalogue.view_readings(&record.version.id).await?;
            let mut store = store.ok_or_else(deleted)?;
            let monitor = Monitor::new(store.monitor.clone(), loaded)?;
            let (chosen, mut readings) =
                (Arc::<[bool]>::from(monitor.chosen(&filter)?), Vec::new());
            let Some(range) = monitor.range(&span)? else {
                return Ok(Page { monitor, readings, next: None });
            };
            let (mut next, end) =
                (quarter_of(after.0.max(*range.start())), quarter_of(*range.end()));
            // One quarter may fill a page, or hold next to nothing.
            let mut count = 1;
            while readings.len() <= limit {
                let quarters = store.quarters(next..=end, count).await?;
                let Some(&(last, _)) = quarters.last() else { break };
                (next, count) = (last + 1, AT_ONCE.min(2 * count));
                let (chosen, range) = (chosen.clone(), range.clone());
                let select = move || {
                    let mut found = blocks::decode_all(&quarters)?;
                    found.retain(|one| {
                        chosen[one.gauge]
                            && range.contains(&one.time)
                            && (one.time, one.gauge) > after
                    });
                    found.sort_by_key(|one| (one.time, one.gauge));
                    Outcome::Ok(found)
                };
                readings.extend(spawn_blocking(select).await??);
            }
            let last = (readings.len() > limit).then(|| readings[limit - 1]);
            readings.truncate(limit);
            Ok(Page {
                monitor,
                readings,
                next: last.map(|one| format!("{}_{}", one.time, one.gauge)),
            })
        })
        .await
    }
}
