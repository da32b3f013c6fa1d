//! Storing and deleting readings, each request as a whole or not at all.

use std::sync::Arc;

use tokio::task::spawn_blocking;

use super::blocks::StoredReading;
use super::delivery::{Delivery, Parsed};
use super::edit::Edit;
use super::{FeedBody, Filter, Monitor, Page, Span, deleted};
use crate::failure::{Kind, Outcome};
use crate::formats::readings::Description;
use crate::service::Service;

/// The readings that a dry run shows: a few rows of a sheet for each of a few wells.
const PREVIEWED: usize = 100;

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

impl Service {
    /// Stores all of a request's readings or none, and returns once they are durable.
    pub(crate) async fn feed(self: &Arc<Self>, name: &str, sent: FeedBody) -> Outcome<Receipt> {
        let (monitor, Parsed { delivery, warnings, .. }) = self.parse_feed(name, sent).await?;
        let stored = self.see_through(self.clone().store_readings(monitor, delivery)).await?;
        Ok(Receipt { stored, warnings })
    }

    async fn parse_feed(&self, name: &str, sent: FeedBody) -> Outcome<(Monitor, Parsed)> {
        // A feed key may not read, so it is not told which other monitors there are.
        let record = self.find_monitor(name).await?.ok_or_else(|| {
            Kind::NotFound.because(format!(
                "unknown monitor {name:?}; check its name, or set it up with POST /v1/monitors"
            ))
        })?;
        let monitor = self.with_current_model(record).await?;
        let most_gauges = self.limits.max_readings;
        let queue = self.queues.for_body(sent.len());
        queue.run(move |_| sent.parse(&monitor, most_gauges).map(|parsed| (monitor, parsed))).await
    }

    /// Returns the number of the delivered readings that the monitor has afterwards.
    async fn store_readings(self: Arc<Self>, seen: Monitor, delivery: Delivery) -> Outcome<usize> {
        let store = self.store.catalogue.edit_readings(&seen.record.version.id).await?;
        let mut store = store.ok_or_else(deleted)?;
        let mut monitor = seen.at(store.monitor.clone())?;
        monitor.legend.start_date = monitor.legend.start_date.or(monitor.site().start_date());
        monitor.make_room(&mut store, &delivery.gauges(), self.limits.max_readings).await?;
        let (quarters, monitor) =
            spawn_blocking(move || (delivery.file(&mut monitor), monitor)).await?;
        let stored = quarters.values().map(Vec::len).sum();

        let mut edit = Edit::new(store, &monitor.legend)?;
        edit.add(quarters, monitor.twins()).await?;
        edit.finish().await?;
        Ok(stored)
    }

    /// Reads a request as [`feed`](Self::feed) does, but stores nothing. On a blocking thread,
    /// `respond` encodes what it would have stored.
    pub(crate) async fn preview_feed<T: Send + 'static>(
        self: &Arc<Self>,
        name: &str,
        sent: FeedBody,
        respond: impl FnOnce(Preview) -> Outcome<T> + Send + 'static,
    ) -> Outcome<T> {
        let queue = self.queues.for_body(sent.len());
        let (seen, Parsed { delivery, description, warnings }) =
            self.parse_feed(name, sent).await?;
        let (mut monitor, delivery) =
            self.see_through(self.clone().try_room(seen, delivery)).await?;
        queue
            .run(move |_| {
                let quarters = delivery.file(&mut monitor);
                let readings: Vec<StoredReading> = quarters.into_values().flatten().collect();
                let count = readings.len();
                let first_readings = Page::first(monitor, readings, PREVIEWED);
                respond(Preview { description, count, first_readings, warnings })
            })
            .await
    }

    /// Fails unless the monitor has room for the delivered gauges. It changes nothing that is stored.
    async fn try_room(
        self: Arc<Self>,
        seen: Monitor,
        delivery: Delivery,
    ) -> Outcome<(Monitor, Delivery)> {
        let store = self.store.catalogue.view_readings(&seen.record.version.id).await?;
        let mut store = store.ok_or_else(deleted)?;
        let mut monitor = seen.at(store.monitor.clone())?;
        monitor.make_room(&mut store, &delivery.gauges(), self.limits.max_readings).await?;
        Ok((monitor, delivery))
    }

    /// Deletes readings, and returns their number.
    pub(crate) async fn delete_readings(
        self: &Arc<Self>,
        name: &str,
        span: Span,
        filter: Filter,
    ) -> Outcome<u64> {
        let seen = self.monitor(name).await?;
        let service = self.clone();
        self.see_through(async move {
            let store = service.store.catalogue.edit_readings(&seen.record.version.id).await?;
            let store = store.ok_or_else(deleted)?;
            let monitor = seen.at(store.monitor.clone())?;
            let chosen = monitor.chosen(&filter)?.into();
            let Some(range) = monitor.stored_range(&span)? else { return Ok(0) };

            let mut edit = Edit::new(store, &monitor.legend)?;
            let count = edit.delete(chosen, range).await?;
            edit.finish().await?;
            Ok(count)
        })
        .await
    }
}
