//! Storing and deleting readings. Each request is one transaction, which thins what it touched.

use std::collections::{BTreeMap, BTreeSet, HashMap};
use std::sync::Arc;

use bytes::Bytes;
use indexmap::{IndexMap, IndexSet};
use serde::{Deserialize, Serialize};
use tokio::task::spawn_blocking;
use utoipa::ToSchema;

use super::blocks::{self, StoredReading, day_of_quarter, first_quarter, quarter_of};
use super::legend::{GaugeName, Legend, TimeAxis};
use super::{Filter, Monitor, Span, deleted};
use crate::failure::Outcome;
use crate::field::{Quantity, Unit};
use crate::formats::json;
use crate::formats::readings::{self as table, TableOptions};
use crate::service::Service;
use crate::service::limits::within;
use crate::service::readings::{Snapshot, tabulate};
use crate::store::{Block, ReadingsTransaction};

/// The quarters or days in one statement: enough to spare round trips, and few enough for memory.
pub(super) const AT_ONCE: usize = 64;

/// A request's readings, not yet parsed.
pub(crate) enum FeedBody {
    Json(Bytes),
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
#[derive(Serialize, ToSchema)]
pub(crate) struct Receipt {
    /// The number of the request's readings that the monitor now has, new or not.
    stored: usize,
    /// What was assumed or left out.
    warnings: Vec<String>,
}

/// A request's readings, on the model's axis and with gauges numbered by the request.
struct Delivery {
    gauges: Vec<(GaugeName, Option<Unit>)>,
    readings: Vec<StoredReading>,
    warnings: Vec<String>,
}

impl Delivery {
    fn read(sent: FeedBody, monitor: &Monitor) -> Outcome<Self> {
        let (model, mut warnings) = (&monitor.loaded.model, IndexSet::new());
        let table = match sent {
            FeedBody::Json(bytes) => {
                // Only a snapshot in the order of the model's own sensors needs a member, so a
                // retraining that lost the monitor's run does not stop the feed.
                let member = monitor.member().unwrap_or(usize::MAX);
                tabulate(&json::parse::<Snapshots>(&bytes)?.snapshots, model, member)?
            }
            FeedBody::Table(bytes, mut options) => {
                let tags = monitor.settings.tags.iter();
                options.monitor =
                    Some(tags.map(|(name, tag)| (name.into(), tag.clone())).collect());
                table::parse(&bytes, model.site(), &options)?
            }
        };
        let scales = monitor.settings.scales(model, &mut warnings)?;
        let (named, noted) = scales.named(&table)?;
        warnings.extend(noted);
        let (mut gauges, mut readings) = (IndexMap::new(), Vec::with_capacity(named.len()));
        for one in named {
            let (gauge, _) = gauges.insert_full((one.location, one.quantity), one.unit);
            let time = TimeAxis(0).stored(one.time)?;
            let since = one.since.map(|since| TimeAxis(0).stored(since)).transpose()?;
            // A period of less than a millisecond is a moment.
            let since = since.filter(|&since| since < time);
            readings.push(StoredReading { gauge, time, value: one.value, noise: one.noise, since });
        }
        let label = |((location, quantity), unit)| (GaugeName::new(location, quantity), unit);
        let gauges = gauges.into_iter().map(label).collect();
        Ok(Self { gauges, readings, warnings: warnings.into_iter().collect() })
    }

    /// The readings of each quarter in the legend's terms. New gauges join the legend.
    fn file(self, legend: &mut Legend, axis: TimeAxis) -> BTreeMap<i64, Vec<StoredReading>> {
        let enter = |(label, unit): (GaugeName, Option<Unit>)| {
            let entry = legend.gauges.entry(label);
            let gauge = entry.index();
            let units = unit.zip(*entry.or_insert(unit));
            (gauge, units.and_then(|(from, to)| from.factor_to(to).ok()).unwrap_or(1.0))
        };
        let gauges: Vec<(usize, f64)> = self.gauges.into_iter().map(enter).collect();
        let mut quarters = BTreeMap::<i64, Vec<StoredReading>>::new();
        for StoredReading { gauge, time, value, noise, since } in self.readings {
            let ((gauge, factor), time) = (gauges[gauge], time + axis.0);
            let (value, noise) = (value * factor, noise.map(|noise| noise * factor));
            quarters.entry(quarter_of(time)).or_default().push(StoredReading {
                gauge,
                time,
                value,
                noise,
                since: since.map(|since| since + axis.0),
            });
        }
        quarters.into_iter().map(|(number, all)| (number, blocks::in_order(all))).collect()
    }
}

/// A change to a monitor's readings, in the making.
struct Edit<'a> {
    store: ReadingsTransaction<'a>,
    legend: String,
    quantities: Arc<[Option<Quantity>]>,
    /// The days whose quarters have changed.
    days: BTreeSet<i64>,
    added: i64,
}

impl<'a> Edit<'a> {
    fn new(store: ReadingsTransaction<'a>, legend: &Legend) -> Outcome<Self> {
        let (quantities, legend) = (legend.quantities().into(), serde_json::to_string(legend)?);
        Ok(Self { store, legend, quantities, days: BTreeSet::new(), added: 0 })
    }

    /// Replaces the readings of some quarters by what `change` makes of them.
    async fn rewrite(
        &mut self,
        quarters: Vec<(i64, Option<Vec<u8>>)>,
        mut change: impl FnMut(i64, &[StoredReading]) -> Vec<StoredReading> + Send + 'static,
    ) -> Outcome<()> {
        let quantities = self.quantities.clone();
        let work = move || {
            let (mut changed, mut added) = (Vec::new(), 0);
            for (number, bytes) in quarters {
                let old = bytes.as_deref().map_or(Ok(Vec::new()), blocks::decode)?;
                let new = change(number, &old);
                if new != old {
                    added += new.len() as i64 - old.len() as i64;
                    changed.push(blocks::quarter(number, &new, &quantities)?);
                }
            }
            Outcome::Ok((changed, added))
        };
        let (changed, added) = spawn_blocking(work).await??;
        self.added += added;
        self.days.extend(changed.iter().map(|quarter| day_of_quarter(quarter.number)));
        self.store.put_quarters(changed).await
    }

    /// Thins the changed days and commits. Where nothing changed, neither does the revision.
    async fn finish(mut self) -> Outcome<()> {
        if self.days.is_empty() {
            return Ok(());
        }
        let days: Vec<i64> = self.days.into_iter().collect();
        let group = |day: &i64| day.div_euclid(AT_ONCE as i64);
        let groups: Vec<Vec<i64>> =
            days.chunk_by(|a, b| group(a) == group(b)).map(Vec::from).collect();
        for days in groups {
            let range = first_quarter(days[0])..=first_quarter(days[days.len() - 1] + 1) - 1;
            let quarters = self.store.thinned_quarters(range).await?;
            let quantities = self.quantities.clone();
            let thin = move |day: i64| -> Outcome<Block> {
                let start = |day| quarters.partition_point(|block| block.0 < first_quarter(day));
                let all =
                    blocks::in_order(blocks::decode_all(&quarters[start(day)..start(day + 1)])?);
                Ok((day, blocks::encode(&blocks::thinned(&all, &quantities))?))
            };
            let thinned =
                spawn_blocking(move || days.into_iter().map(thin).collect::<Outcome<_>>());
            self.store.put_days(thinned.await??).await?;
        }
        self.store.commit(self.added, &self.legend).await
    }
}

impl Service {
    /// Stores all of a request's readings or none, and returns once they are durable.
    pub(crate) async fn feed(self: &Arc<Self>, name: &str, sent: FeedBody) -> Outcome<Receipt> {
        let monitor = self.monitor(name).await?;
        let (id, start_date) = (monitor.record.version.id.clone(), monitor.site().start_date());
        let (FeedBody::Json(bytes) | FeedBody::Table(bytes, _)) = &sent;
        let queue = self.queues.for_body(bytes.len());
        let mut delivery = queue.run(move |_| Delivery::read(sent, &monitor)).await?;
        let (service, warnings) = (self.clone(), std::mem::take(&mut delivery.warnings));
        self.see_through(async move {
            let store = service.store.catalogue.edit_readings(&id).await?.ok_or_else(deleted)?;
            let mut legend: Legend = serde_json::from_str(&store.monitor.legend)?;
            legend.start_date = legend.start_date.or(start_date);
            let axis = legend.axis(start_date);
            let file = move || (delivery.file(&mut legend, axis), legend);
            let (mut quarters, legend) = spawn_blocking(file).await?;
            let most = service.limits.max_readings;
            within("the monitor's gauges", legend.gauges.len(), most, "--max-readings")?;
            let stored = quarters.values().map(Vec::len).sum();

            let mut edit = Edit::new(store, &legend)?;
            while !quarters.is_empty() {
                let new: BTreeMap<_, _> =
                    (0..AT_ONCE).map_while(|_| quarters.pop_first()).collect();
                let numbers: Vec<i64> = new.keys().copied().collect();
                let mut old =
                    HashMap::<_, _>::from_iter(edit.store.quarters_among(&numbers).await?);
                let old = numbers.into_iter().map(|number| (number, old.remove(&number))).collect();
                let merge = move |number, old: &[StoredReading]| {
                    blocks::in_order([old, &new[&number]].concat())
                };
                edit.rewrite(old, merge).await?;
            }
            edit.finish().await?;
            Ok(Receipt { stored, warnings })
        })
        .await
    }

    /// Deletes readings, and says how many.
    pub(crate) async fn delete_readings(
        self: &Arc<Self>,
        name: &str,
        span: Span,
        filter: Filter,
    ) -> Outcome<u64> {
        let (service, Monitor { record, loaded, .. }) = (self.clone(), self.monitor(name).await?);
        self.see_through(async move {
            let store = service.store.catalogue.edit_readings(&record.version.id).await?;
            let store = store.ok_or_else(deleted)?;
            let monitor = Monitor::new(store.monitor.clone(), loaded)?;
            let chosen: Arc<[bool]> = monitor.chosen(&filter)?.into();
            let Some(range) = monitor.range(&span)? else { return Ok(0) };

            let mut edit = Edit::new(store, &monitor.legend)?;
            let (mut next, end) = (quarter_of(*range.start()), quarter_of(*range.end()));
            loop {
                let old = edit.store.quarters(next..=end, AT_ONCE).await?;
                let Some(&(last, _)) = old.last() else { break };
                next = last + 1;
                let (chosen, range) = (chosen.clone(), range.clone());
                let stays =
                    move |one: &&StoredReading| !(chosen[one.gauge] && range.contains(&one.time));
                let old = old.into_iter().map(|(number, bytes)| (number, Some(bytes))).collect();
                edit.rewrite(old, move |_, old| old.iter().filter(&stays).copied().collect())
                    .await?;
            }
            let count = edit.added.unsigned_abs();
            edit.finish().await.map(|()| count)
        })
        .await
    }
}
