//! One well's records, with its totals and its uptime worked into its rates.

use crate::field::Quantity;
use crate::method::{Noise, Record, Source};

/// A record of a quantity that the runs' series may have.
#[derive(Debug, Clone, Copy)]
pub(super) struct Entry {
    pub(super) quantity: Quantity,
    pub(super) time: f64,
    /// The start of the period that it is the mean over, which lies before `time`.
    pub(super) since: Option<f64>,
    /// A rate is per calendar day, as the runs' mean over the same period is.
    pub(super) value: f64,
    pub(super) noise: Option<Noise>,
}

/// A well's entries, by time and then by quantity.
#[derive(Default)]
pub(super) struct Production {
    pub(super) entries: Vec<Entry>,
    /// The number of uptimes that were worked in.
    pub(super) uptimes: usize,
    /// Whether one of its totals fell, so that the period up to it was passed over.
    pub(super) has_falling_total: bool,
}

impl Production {
    /// The records are all of one well. Its totals count from `start`.
    pub(super) fn new(records: &[&Record], start: f64) -> Self {
        let mut entries: Vec<Entry> =
            records.iter().filter_map(|record| Entry::new(record)).collect();
        sort(&mut entries);
        let mut production = Self::default();
        for moment in entries.chunk_by_mut(|a, b| a.time == b.time) {
            production.uptimes += usize::from(apply_uptime(moment));
        }
        let totals: Vec<Entry> = entries
            .iter()
            .copied()
            .filter(|entry| entry.quantity.rate_of_total().is_some())
            .collect();
        entries.retain(|entry| {
            entry.quantity != Quantity::Uptime && entry.quantity.rate_of_total().is_none()
        });
        production.entries = entries;
        if !totals.is_empty() {
            production.add_totals(totals, start);
        }
        production
    }

    /// Turns each total's growth into a mean rate, but for periods in which that rate was read too.
    fn add_totals(&mut self, mut totals: Vec<Entry>, start: f64) {
        totals.sort_by_key(|total| total.quantity);
        let mut derived = Vec::new();
        for totals in totals.chunk_by(|a, b| a.quantity == b.quantity) {
            let Some(rate) = totals[0].quantity.rate_of_total() else { continue };
            let read = self.entries.iter().filter(|entry| entry.quantity == rate);
            let read: Vec<f64> = read.map(|entry| entry.time).collect();
            let mut earlier = Entry { time: start, value: 0.0, ..totals[0] };
            for &total in totals {
                let next_read = read.get(read.partition_point(|&time| time <= earlier.time));
                let is_read = next_read.is_some_and(|&time| time <= total.time);
                self.has_falling_total |= total.value < earlier.value;
                if total.time > earlier.time && total.value >= earlier.value && !is_read {
                    derived.push(growth(rate, &earlier, &total));
                }
                earlier = total;
            }
        }
        self.entries.append(&mut derived);
        sort(&mut self.entries);
    }
}

impl Entry {
    fn new(record: &Record) -> Option<Self> {
        let Source::Well(_, quantity) = record.source else { return None };
        let since =
            record.since.filter(|&since| since < record.time && quantity.can_cover_period());
        Some(Self { quantity, time: record.time, since, value: record.value, noise: record.noise })
    }
}

fn sort(entries: &mut [Entry]) {
    entries.sort_by(|a, b| a.time.total_cmp(&b.time).then(a.quantity.cmp(&b.quantity)));
}

/// Multiplies the rates of one time by its uptime, and returns whether it has one.
fn apply_uptime(moment: &mut [Entry]) -> bool {
    let uptime = moment.iter().find(|entry| entry.quantity == Quantity::Uptime);
    let Some(uptime) = uptime.map(|entry| entry.value.clamp(0.0, 1.0)) else { return false };
    for entry in moment.iter_mut().filter(|entry| entry.quantity.is_rate()) {
        entry.value *= uptime;
    }
    true
}

/// Returns the mean rate between two totals. The errors of both are in it.
fn growth(rate: Quantity, earlier: &Entry, total: &Entry) -> Entry {
    let days = total.time - earlier.time;
    let noise = total
        .noise
        .map(|noise| Noise::new(noise.relative, std::f64::consts::SQRT_2 * noise.min / days));
    Entry {
        quantity: rate,
        time: total.time,
        since: Some(earlier.time),
        value: ((total.value - earlier.value) / days).min(f32::MAX.into()),
        noise,
    }
}
