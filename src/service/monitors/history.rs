//! A monitor's thinned readings in memory.

use std::collections::BTreeMap;
use std::sync::Arc;

use tokio::task::spawn_blocking;

use super::blocks::{self, StoredReading, day_of, first_quarter, quarter_of};
use super::coverage::lies_within;
use super::surveys::{Description, PlacedSurvey};
use super::{Monitor, QueryTime, deleted};
use crate::failure::Outcome;
use crate::field::Quantity;
use crate::service::Service;
use crate::service::queues::Queue;
use crate::store::{Block, ReadingsTransaction, StoredDay, SurveyRecord};

/// All of a monitor's thinned readings at one revision.
#[derive(Default)]
pub(super) struct DailyReadings {
    revision: i64,
    tag: i64,
    pub days: BTreeMap<i64, Day>,
}

#[derive(Clone)]
pub(super) struct Day {
    /// The tag of the change that wrote it last.
    pub tag: i64,
    pub readings: Arc<[StoredReading]>,
}

/// The thinned readings up to `time`. They are those of the days before its own, and `latest`.
pub(super) struct Cutoff {
    pub time: i64,
    pub latest: Arc<[StoredReading]>,
}

/// A monitor with its readings and surveys, all at one revision.
pub(super) struct Past {
    pub monitor: Arc<Monitor>,
    pub history: Arc<DailyReadings>,
    /// They are in the order of time.
    pub surveys: Vec<Arc<PlacedSurvey>>,
    pub cutoffs: Vec<Cutoff>,
}

impl DailyReadings {
    pub(super) fn bytes(&self) -> usize {
        self.days.values().map(|day| size_of_val(&*day.readings)).sum()
    }

    /// Returns the whole days before that of a cutoff.
    pub(super) fn days_before(
        &self,
        cutoff: &Cutoff,
    ) -> impl Iterator<Item = &Day> + Clone + use<'_> {
        self.days.range(..day_of(cutoff.time)).map(|(_, day)| day)
    }

    /// Returns the readings at the store's revision. It reads only the days that have changed,
    /// unless the store no longer has the changes that these readings came from.
    async fn brought_up_to_date(
        self: Arc<Self>,
        store: &mut ReadingsTransaction<'_>,
    ) -> Outcome<Self> {
        let updated = self.with_later_days(store).await?;
        if updated.days.values().map(|day| day.tag).sum::<i64>() == store.sum_of_tags().await? {
            return Ok(updated);
        }
        tracing::info!(
            monitor = store.monitor.name,
            "the catalogue lacks changes that it once had, as after a restore; reading the monitor anew"
        );
        Arc::new(Self::default()).with_later_days(store).await
    }

    async fn with_later_days(
        self: Arc<Self>,
        store: &mut ReadingsTransaction<'_>,
    ) -> Outcome<Self> {
        let revision = store.monitor.version.revision;
        let tag = store.monitor.version.tag;
        let changed = store.days_since(self.revision).await?;
        spawn_blocking(move || {
            let mut days = self.days.clone();
            for StoredDay { block: (number, bytes), tag } in changed {
                days.insert(number, Day { tag, readings: blocks::decode(&bytes)?.into() });
            }
            Ok(Self { revision, tag, days })
        })
        .await?
    }
}

impl Past {
    /// Returns the surveys up to a cutoff.
    pub(super) fn surveys_until(&self, cutoff: &Cutoff) -> &[Arc<PlacedSurvey>] {
        let count = self.surveys.partition_point(|survey| survey.description.time <= cutoff.time);
        &self.surveys[..count]
    }

    /// Returns the queue in which to make one estimate from it.
    pub(super) fn queue<'a>(&self, service: &'a Service) -> &'a Queue {
        match self.surveys_until(&self.cutoffs[0]) {
            [] => service.queues.for_gauges(self.monitor.legend.gauges.len()),
            _ => &service.queues.large,
        }
    }

    /// A day that goes on after `time` is thinned again, as if the rest had not come yet.
    async fn cutoff(&self, store: &mut ReadingsTransaction<'_>, time: i64) -> Outcome<Cutoff> {
        let day = self.history.days.get(&day_of(time));
        let whole_day = day.map(|day| day.readings.clone()).unwrap_or_default();
        if whole_day.iter().all(|reading| reading.time <= time) {
            return Ok(Cutoff { time, latest: whole_day });
        }
        let quarter = quarter_of(time);
        let earlier = store.thinned_quarters(first_quarter(day_of(time))..=quarter - 1).await?;
        let last = store.quarters(quarter..=quarter, 1).await?;
        let quantities = self.monitor.legend.quantities();
        spawn_blocking(move || thin_until(time, &earlier, &last, &quantities)).await?
    }
}

/// `earlier` are the day's thinned quarters before that of `time`, and `last` is that quarter whole.
fn thin_until(
    time: i64,
    earlier: &[Block],
    last: &[Block],
    quantities: &[Option<Quantity>],
) -> Outcome<Cutoff> {
    let mut readings = blocks::decode_all(earlier)?;
    let mut last = blocks::decode_all(last)?;
    last.retain(|reading| reading.time <= time);
    readings.extend(blocks::thinned(&last, quantities));
    Ok(Cutoff { time, latest: blocks::thinned(&blocks::in_order(readings), quantities).into() })
}

impl Service {
    /// Returns a monitor's readings, with one cutoff at the latest.
    pub(super) async fn whole_past(self: &Arc<Self>, name: &str) -> Outcome<Past> {
        self.past_until(name, None).await
    }

    /// Returns a monitor's readings, with one cutoff at a time, which by default is the latest.
    pub(super) async fn past_until(
        self: &Arc<Self>,
        name: &str,
        time: Option<QueryTime>,
    ) -> Outcome<Past> {
        let times = move |monitor: &Monitor| {
            Ok(vec![monitor.time("time", time.as_ref())?.unwrap_or(monitor.latest())])
        };
        self.past(name, times).await
    }

    /// Returns a monitor's readings, with a cutoff at each of its `times`.
    pub(super) async fn past(
        self: &Arc<Self>,
        name: &str,
        times: impl FnOnce(&Monitor) -> Outcome<Vec<i64>> + Send + 'static,
    ) -> Outcome<Past> {
        let monitor = self.monitor(name).await?;
        let service = self.clone();
        let reading = async move { service.read_past(monitor, times).await };
        let (mut past, listed) = self.see_through(reading).await?;
        past.surveys = self.place_surveys(&past.monitor, listed).await?;
        Ok(past)
    }

    /// Reads in one transaction, in which the monitor may be newer than `seen`. The surveys are only
    /// listed.
    async fn read_past(
        &self,
        seen: Monitor,
        times: impl FnOnce(&Monitor) -> Outcome<Vec<i64>>,
    ) -> Outcome<(Past, Vec<SurveyRecord>)> {
        let id = seen.record.version.id.clone();
        // This is taken before the transaction begins, so that it cannot be the newer of the two.
        let mut history = self.monitor_cache.histories.get(&id).unwrap_or_default();
        let mut store = self.store.catalogue.view_readings(&id).await?.ok_or_else(deleted)?;
        let version = store.monitor.version.clone();
        let mut monitor = match version.artifact == seen.loaded.artifact {
            true => seen.at(store.monitor.clone())?,
            false => self.with_model(store.monitor.clone()).await?,
        };
        if (history.revision, history.tag) != (version.revision, version.tag) {
            history = Arc::new(history.brought_up_to_date(&mut store).await?);
            self.monitor_cache.histories.insert(id, history.clone());
        }
        let usable = monitor.coverage.usable_quarters();
        let surveys = store.surveys().await?;
        let mut used_times = Vec::new();
        for survey in &surveys {
            let time = Description::of(survey)?.time;
            used_times.extend(usable.contains(&quarter_of(time)).then_some(time));
        }
        let of_readings = match lies_within(&monitor.record, &usable) {
            true => monitor.record.span,
            false => store.span_within(usable).await?,
        };
        used_times.extend(of_readings.into_iter().flatten());
        if let Some((&first, &last)) = used_times.iter().min().zip(used_times.iter().max()) {
            monitor.used_span = Some([first, last]);
        }
        let times = times(&monitor)?;
        let mut past =
            Past { monitor: Arc::new(monitor), history, surveys: Vec::new(), cutoffs: Vec::new() };
        for time in times {
            let cutoff = past.cutoff(&mut store, time).await?;
            past.cutoffs.push(cutoff);
        }
        Ok((past, surveys))
    }
}
