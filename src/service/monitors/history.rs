//! A monitor's thinned readings in memory, and what the model makes of them.

use std::collections::BTreeMap;
use std::sync::Arc;

use indexmap::IndexSet;
use moka::policy::EvictionPolicy;
use moka::sync::Cache;
use tokio::task::spawn_blocking;

use super::blocks::{self, StoredReading, day_of, first_quarter, quarter_of};
use super::{Monitor, QueryTime, deleted};
use crate::failure::Outcome;
use crate::method::{Assimilation, Question, Record};
use crate::service::Service;
use crate::service::cache::kibibytes;
use crate::service::readings::{Channel, Scales};
use crate::service::reconstruct::{Answer, Condition, Extra, Output, Planes};
use crate::store::{Block, ReadingsTransaction};
use crate::{Error, Progress};

pub(in crate::service) struct MonitorCache {
    /// By the monitor's id. One that is out of date needs only the days that have changed.
    histories: Cache<String, Arc<DailyReadings>>,
    /// Answers without a field, by all that they depend on. A new reading leaves the earlier alone.
    estimates: Cache<blake3::Hash, Arc<Assimilation>>,
}

impl MonitorCache {
    /// Shares `bytes` between histories and estimates, which are far smaller.
    pub(in crate::service) fn new(bytes: u64) -> Self {
        let histories = Cache::builder()
            .eviction_policy(EvictionPolicy::lru())
            .max_capacity(bytes / 1024 / 8 * 7)
            .weigher(|_, history: &Arc<DailyReadings>| {
                kibibytes(history.days.values().map(|day| size_of_val(&*day.readings)).sum())
            });
        let estimates = Cache::builder()
            .eviction_policy(EvictionPolicy::lru())
            .max_capacity(bytes / 1024 / 8)
            .weigher(|_, answer: &Arc<Assimilation>| {
                // A zone's totals take about a KiB, as does all the rest.
                let zones = answer.volumes.as_ref().map_or(0, |volumes| volumes.regions.len() + 1);
                kibibytes(
                    size_of_val(&*answer.wells) + size_of_val(&*answer.gauges) + 1024 * (zones + 1),
                )
            });
        Self { histories: histories.build(), estimates: estimates.build() }
    }

    pub(super) fn forget(&self, id: &str) {
        self.histories.invalidate(id);
    }

    pub(in crate::service) fn kibibytes(&self) -> u64 {
        self.histories.run_pending_tasks();
        self.estimates.run_pending_tasks();
        self.histories.weighted_size() + self.estimates.weighted_size()
    }
}

#[derive(Default)]
pub(super) struct DailyReadings {
    revision: i64,
    pub days: BTreeMap<i64, Day>,
}

#[derive(Clone)]
pub(super) struct Day {
    revision: i64,
    pub readings: Arc<[StoredReading]>,
}

impl DailyReadings {
    fn updated(&self, revision: i64, changed: Vec<(i64, Block)>) -> Outcome<Self> {
        let mut days = self.days.clone();
        for (revision, (number, bytes)) in changed {
            days.insert(number, Day { revision, readings: blocks::decode(&bytes)?.into() });
        }
        Ok(Self { revision, days })
    }
}

/// The thinned readings up to `time`: those of the days before its own, and `latest`.
pub(super) struct Cutoff {
    pub time: i64,
    pub latest: Arc<[StoredReading]>,
}

/// A monitor and its readings, all at one revision.
pub(super) struct Past {
    pub monitor: Monitor,
    pub history: Arc<DailyReadings>,
    pub cutoffs: Vec<Cutoff>,
}

impl Past {
    /// A day that goes on after `time` is thinned again, as if the rest had not come yet.
    async fn cutoff(&self, store: &mut ReadingsTransaction<'_>, time: i64) -> Outcome<Cutoff> {
        let day = self.history.days.get(&day_of(time));
        let whole = day.map(|day| day.readings.clone()).unwrap_or_default();
        if whole.iter().all(|reading| reading.time <= time) {
            return Ok(Cutoff { time, latest: whole });
        }
        let (quarter, quantities) = (quarter_of(time), self.monitor.legend.quantities());
        let earlier = store.thinned_quarters(first_quarter(day_of(time))..=quarter - 1).await?;
        let last = store.quarters(quarter..=quarter, 1).await?;
        let thin = move || {
            let (mut all, mut last) = (blocks::decode_all(&earlier)?, blocks::decode_all(&last)?);
            last.retain(|reading| reading.time <= time);
            all.extend(blocks::thinned(&last, &quantities));
            Ok(Cutoff { time, latest: blocks::thinned(&blocks::in_order(all), &quantities).into() })
        };
        spawn_blocking(thin).await?
    }
}

impl Monitor {
    /// The time of the latest reading, or else the model's day 0.
    pub(super) fn latest(&self) -> i64 {
        self.record.span.map_or(self.axis.0, |[_, last]| last)
    }
}

impl Service {
    /// A monitor's readings, with a cutoff at each of its `times`.
    pub(super) async fn past(
        self: &Arc<Self>,
        name: &str,
        times: impl FnOnce(&Monitor) -> Outcome<Vec<i64>> + Send + 'static,
    ) -> Outcome<Past> {
        let (service, Monitor { record, loaded, .. }) = (self.clone(), self.monitor(name).await?);
        self.see_through(async move {
            let (id, histories) = (record.version.id, &service.monitor_cache.histories);
            // Taken before the transaction begins, so that it cannot be the newer of the two.
            let mut history = histories.get(&id).unwrap_or_default();
            let mut store =
                service.store.catalogue.view_readings(&id).await?.ok_or_else(deleted)?;
            let version = store.monitor.version.clone();
            let loaded = match version.artifact == loaded.artifact {
                true => loaded,
                false => service.load_model(&version.artifact).await?,
            };
            if history.revision != version.revision {
                // It is the newer all the same if the catalogue was restored from a backup.
                if history.revision > version.revision {
                    history = Arc::default();
                }
                let changed = store.days_since(history.revision).await?;
                let update = move || history.updated(version.revision, changed);
                history = Arc::new(spawn_blocking(update).await??);
                histories.insert(id, history.clone());
            }
            let monitor = Monitor::new(store.monitor.clone(), loaded)?;
            let times = times(&monitor)?;
            let mut past = Past { monitor, history, cutoffs: Vec::new() };
            for time in times {
                let cutoff = past.cutoff(&mut store, time).await?;
                past.cutoffs.push(cutoff);
            }
            Ok(past)
        })
        .await
    }

    /// The field from the readings up to a time, by default the latest's. On a blocking thread,
    /// `respond` solves for the part that it wants, and encodes that.
    pub(crate) async fn monitor_field<T: Send + 'static>(
        self: &Arc<Self>,
        name: &str,
        time: Option<QueryTime>,
        (include, chance): (Vec<Extra>, Option<String>),
        respond: impl FnOnce(&Monitor, Solve) -> Outcome<T> + Send + 'static,
    ) -> Outcome<T> {
        let times = move |monitor: &Monitor| {
            Ok(vec![monitor.time("time", time.as_ref())?.unwrap_or_else(|| monitor.latest())])
        };
        let (past, service) = (self.past(name, times).await?, self.clone());
        let solve = move |past: &Past, wanted, progress: &Progress| {
            let (estimator, cutoff) = (MonitorEstimator::new(&service, past)?, &past.cutoffs[0]);
            let mut question = estimator.question(cutoff.time);
            question.field = true;
            let chance = Condition::parse(
                chance.as_deref(),
                &estimator.scales,
                &past.monitor.loaded.model,
                estimator.member,
            )?;
            let planes = Planes { std: include.contains(&Extra::Std), chance };
            question.std = planes.need_std();
            question.volumes = include.contains(&Extra::Volumes);
            question.wells = include.contains(&Extra::Wells);
            let assimilation = estimator.assimilate(cutoff, &question, progress)?;
            let mut answer =
                service.present(&estimator.scales, &question, assimilation, wanted, planes)?;
            answer.reports[0].warnings.extend(estimator.warnings);
            Ok(answer)
        };
        let queue = self.queues.for_gauges(past.monitor.legend.gauges.len());
        queue
            .run(move |progress| respond(&past.monitor, &|wanted| solve(&past, wanted, progress)))
            .await
    }
}

/// Reconstructs a monitor's field.
pub(crate) type Solve<'a> = &'a dyn Fn(Output) -> Outcome<Answer>;

/// Puts questions about a monitor's past to its model.
pub(super) struct MonitorEstimator<'a> {
    past: &'a Past,
    memory: &'a MonitorCache,
    pub member: usize,
    pub scales: Scales<'a>,
    /// By gauge; none for one that has no readings, or that the model has no use for.
    pub channels: Vec<Option<Channel>>,
    pub warnings: IndexSet<String>,
}

impl<'a> MonitorEstimator<'a> {
    pub(super) fn new(service: &'a Service, past: &'a Past) -> Outcome<Self> {
        let (monitor, mut warnings) = (&past.monitor, IndexSet::new());
        let scales = monitor.settings.scales(&monitor.loaded.model, &mut warnings)?;
        let mut reports = vec![false; monitor.legend.gauges.len()];
        for reading in past.history.days.values().flat_map(|day| day.readings.iter()) {
            reports[reading.gauge] = true;
        }
        let channels = (monitor.legend.gauges.iter().zip(reports))
            .map(|((label, &unit), reports)| {
                let channel =
                    || scales.channel(label.location(), &label.quantity, unit, &mut warnings);
                reports.then(channel).flatten()
            })
            .collect();
        let (memory, member) = (&service.monitor_cache, monitor.member()?);
        Ok(Self { past, memory, member, scales, channels, warnings })
    }

    /// Asks for nothing yet but the suspects.
    pub(super) fn question(&self, time: i64) -> Question {
        let monitor = &self.past.monitor;
        let mut question = Question::new(self.member, monitor.axis.days(time));
        (question.field, question.reject_suspects) = (false, monitor.settings.reject_suspects);
        question
    }

    pub(super) fn record(&self, reading: &StoredReading) -> Option<Record> {
        let channel = self.channels[reading.gauge].as_ref()?;
        reading.record(channel, self.past.monitor.axis)
    }

    fn days_before(&self, cutoff: &Cutoff) -> impl Iterator<Item = &'a Day> + Clone + use<'a> {
        self.past.history.days.range(..day_of(cutoff.time)).map(|(_, day)| day)
    }

    fn assimilate(
        &self,
        cutoff: &Cutoff,
        question: &Question,
        progress: &Progress,
    ) -> Outcome<Assimilation> {
        let days = self.days_before(cutoff).map(|day| &*day.readings).chain([&*cutoff.latest]);
        let mut records = Vec::with_capacity(days.clone().map(<[_]>::len).sum());
        records.extend(days.flatten().filter_map(|reading| self.record(reading)));
        let model = &self.past.monitor.loaded.model;
        match model.assimilate_until(&records, question, progress) {
            // A historian's mark for no value, such as 1e30, must not spoil every later field.
            Err(Error::Invalid(cause)) => {
                let count = records.len();
                records.retain(|record| model.can_take(self.member, record));
                let mut answer = model.assimilate_until(&records, question, progress)?;
                let count = count - records.len();
                answer.warnings.push(format!("{count} of the readings are passed over: {cause}"));
                Ok(answer)
            }
            answer => Ok(answer?),
        }
    }

    /// The answer to a question that needs no field. Its `topic` tells it from all others that are
    /// put to this monitor about the same time.
    pub(super) fn estimate(
        &self,
        cutoff: &Cutoff,
        question: &Question,
        topic: &str,
    ) -> Outcome<Arc<Assimilation>> {
        let record = &self.past.monitor.record;
        let revision = self.days_before(cutoff).map(|day| day.revision).max();
        let (id, artifact) = (&record.version.id, &record.version.artifact);
        let about = (id, artifact, revision, cutoff.time, question.time, topic, &*cutoff.latest);
        let mut key = blake3::Hasher::new();
        key.update(&serde_json::to_vec(&about)?).update(record.settings.as_bytes());
        // Never cancelled, since other callers may be waiting for the same.
        let answer = || self.assimilate(cutoff, question, &Progress::default()).map(Arc::new);
        self.memory.estimates.try_get_with(key.finalize(), answer).map_err(Arc::unwrap_or_clone)
    }

    /// What the first cutoff's readings say of one another.
    pub(super) fn suspects(&self) -> Outcome<Arc<Assimilation>> {
        let cutoff = &self.past.cutoffs[0];
        self.estimate(cutoff, &self.question(cutoff.time), "suspects")
    }
}
