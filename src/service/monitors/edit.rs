//! A change to a monitor's stored readings. It is one transaction, which thins what it touched.

use std::collections::{BTreeMap, BTreeSet, HashMap};
use std::ops::RangeInclusive;
use std::sync::Arc;

use tokio::task::spawn_blocking;

use super::blocks::{self, StoredReading, day_of_quarter, first_quarter, quarter_of};
use super::legend::Legend;
use crate::failure::Outcome;
use crate::field::Quantity;
use crate::store::{Block, ReadingsTransaction};

/// The quarters or days in one statement: enough to spare round trips, and few enough for memory.
pub(super) const AT_ONCE: usize = 64;

/// Ordered readings by the number of their quarter.
pub(super) type Quarters = BTreeMap<i64, Vec<StoredReading>>;

pub(super) struct Edit<'a> {
    store: ReadingsTransaction<'a>,
    legend: String,
    quantities: Arc<[Option<Quantity>]>,
    /// The days whose quarters have changed.
    days: BTreeSet<i64>,
    /// The number of readings added so far, less those deleted.
    added: i64,
}

impl<'a> Edit<'a> {
    pub(super) fn new(store: ReadingsTransaction<'a>, legend: &Legend) -> Outcome<Self> {
        Ok(Self {
            store,
            legend: serde_json::to_string(legend)?,
            quantities: legend.quantities().into(),
            days: BTreeSet::new(),
            added: 0,
        })
    }

    /// Adds readings. Each replaces a stored one of its gauge and time. `twins` has the gauges that
    /// are stored under an earlier spelling, each with its number under today's.
    pub(super) async fn add(
        &mut self,
        mut quarters: Quarters,
        twins: HashMap<usize, usize>,
    ) -> Outcome<()> {
        let twins = Arc::new(twins);
        while !quarters.is_empty() {
            let batch: Quarters = (0..AT_ONCE).map_while(|_| quarters.pop_first()).collect();
            let numbers: Vec<i64> = batch.keys().copied().collect();
            let mut stored = HashMap::<_, _>::from_iter(self.store.quarters_among(&numbers).await?);
            let old = numbers.into_iter().map(|number| (number, stored.remove(&number))).collect();
            let twins = twins.clone();
            self.rewrite(old, move |number, old| merged(old, &batch[&number], &twins)).await?;
        }
        Ok(())
    }

    /// Deletes the readings of the `chosen` gauges within `range`, and returns their number.
    pub(super) async fn delete(
        &mut self,
        chosen: Arc<[bool]>,
        range: RangeInclusive<i64>,
    ) -> Outcome<u64> {
        let added_before = self.added;
        let mut next = quarter_of(*range.start());
        let end = quarter_of(*range.end());
        loop {
            let stored = self.store.quarters(next..=end, AT_ONCE).await?;
            let Some(&(last, _)) = stored.last() else { break };
            next = last + 1;
            let chosen = chosen.clone();
            let range = range.clone();
            let old = stored.into_iter().map(|(number, bytes)| (number, Some(bytes))).collect();
            self.rewrite(old, move |_, old| without(old, &chosen, &range)).await?;
        }
        Ok(added_before.abs_diff(self.added))
    }

    /// Replaces the readings of some quarters by what `change` makes of them.
    async fn rewrite(
        &mut self,
        quarters: Vec<(i64, Option<Vec<u8>>)>,
        mut change: impl FnMut(i64, &[StoredReading]) -> Vec<StoredReading> + Send + 'static,
    ) -> Outcome<()> {
        let quantities = self.quantities.clone();
        let work = spawn_blocking(move || {
            let mut changed = Vec::new();
            let mut added = 0;
            for (number, bytes) in quarters {
                let old = bytes.as_deref().map_or(Ok(Vec::new()), blocks::decode)?;
                let new = change(number, &old);
                if new != old {
                    added += new.len() as i64 - old.len() as i64;
                    changed.push(blocks::quarter(number, &new, &quantities)?);
                }
            }
            Outcome::Ok((changed, added))
        });
        let (changed, added) = work.await??;
        self.added += added;
        self.days.extend(changed.iter().map(|quarter| day_of_quarter(quarter.number)));
        self.store.put_quarters(changed).await
    }

    /// Thins the changed days and commits. Where nothing changed, neither does the revision.
    pub(super) async fn finish(mut self) -> Outcome<()> {
        if self.days.is_empty() {
            return Ok(());
        }
        let mut batches = BTreeMap::<i64, Vec<i64>>::new();
        for &day in &self.days {
            batches.entry(day.div_euclid(AT_ONCE as i64)).or_default().push(day);
        }
        for days in batches.into_values() {
            let range = first_quarter(days[0])..=first_quarter(days[days.len() - 1] + 1) - 1;
            let quarters = self.store.thinned_quarters(range).await?;
            let quantities = self.quantities.clone();
            let thinned = spawn_blocking(move || {
                let blocks = days.into_iter().map(|day| thin_day(day, &quarters, &quantities));
                blocks.collect::<Outcome<_>>()
            });
            self.store.put_days(thinned.await??).await?;
        }
        self.store.commit(self.added, &self.legend).await
    }
}

/// Returns the ordered `new` readings, with those of the `old` that they do not replace.
fn merged(
    old: &[StoredReading],
    new: &[StoredReading],
    twins: &HashMap<usize, usize>,
) -> Vec<StoredReading> {
    let mut readings = old.to_vec();
    readings.retain(|reading| {
        twins.get(&reading.gauge).is_none_or(|&twin| {
            new.binary_search_by_key(&(twin, reading.time), |new| (new.gauge, new.time)).is_err()
        })
    });
    readings.extend(new);
    blocks::in_order(readings)
}

/// Returns the readings but for those of the `chosen` gauges within `range`.
fn without(
    readings: &[StoredReading],
    chosen: &[bool],
    range: &RangeInclusive<i64>,
) -> Vec<StoredReading> {
    let mut kept = readings.to_vec();
    kept.retain(|reading| !(chosen[reading.gauge] && range.contains(&reading.time)));
    kept
}

/// Returns a day's block, made from its part of some thinned and ordered `quarters`.
fn thin_day(day: i64, quarters: &[Block], quantities: &[Option<Quantity>]) -> Outcome<Block> {
    let start = quarters.partition_point(|&(number, _)| number < first_quarter(day));
    let end = quarters.partition_point(|&(number, _)| number < first_quarter(day + 1));
    let readings = blocks::in_order(blocks::decode_all(&quarters[start..end])?);
    Ok((day, blocks::encode(&blocks::thinned(&readings, quantities))?))
}
