//! Reducing gauges that report often to what a model can use.
//!
//! A source's readings are reduced to a median for each quarter of an hour, and those to a median
//! for each day. So an hour has the same weight however often the gauge reported in it, and
//! whoever keeps the quarters' values can take in a new reading without going over the whole day.
//!
//! A reading that covers more than a quarter of an hour accounts for a volume, and is never thinned.

use std::collections::HashMap;

use super::{Record, Source};
use crate::field::{Quantity, Unit};

/// In milliseconds, in which the ends of periods are exact.
pub(crate) const DAY: i64 = 86_400_000;
pub(crate) const QUARTER_HOUR: i64 = 900_000;

/// A median outvotes a spike from three readings on. Two in a day may also be daily readings on
/// either side of midnight.
const FEWEST: usize = 3;
/// So many equal values in a row mark a frozen gauge: of a day's quarters, an hour.
const FROZEN: usize = 4;
/// Frozen values give way once one reading in so many moves. Fewer could be spikes on a well that
/// is held at a constant pressure or rate.
const MOVING_ONE_IN: usize = 4;

/// A time in days, to the millisecond.
pub(crate) fn milliseconds(days: f64) -> i64 {
    (days * DAY as f64).round() as i64
}

/// The number n of the period `((n - 1) length, n length]` that holds `time`. A period includes its
/// end, as a simulator's step does.
pub(crate) fn period(time: i64, length: i64) -> i64 {
    time.div_euclid(length) + i64::from(time.rem_euclid(length) != 0)
}

/// Whether a reading is one of a gauge's samples, for which a median can stand. A historian's mean
/// over a few minutes is one too. The times are in milliseconds.
pub(crate) fn is_sample(since: Option<i64>, time: i64) -> bool {
    since.is_none_or(|since| time.saturating_sub(since) <= QUARTER_HOUR)
}

/// The index of the value that stands for a period's `values`, which are in the order of time;
/// none if they are so few that all stay. `quantity` is none for a property.
pub(crate) fn representative(values: &[f64], quantity: Option<Quantity>) -> Option<usize> {
    if values.len() < FEWEST {
        return None;
    }
    // A total grows, so only the last is true at the time of the last reading.
    if quantity.and_then(Quantity::rate_of_total).is_some() {
        return Some(values.len() - 1);
    }
    let mut live: Vec<usize> = (0..values.len()).collect();
    if let Some(quantity) = quantity {
        // A pressure of 0 is a gauge that is down. Any other 0 is a shut well, and counts if the
        // well is shut most of the time, so that its rates and its pressure tell of one state.
        live.retain(|&at| values[at] != 0.0);
        let shut = quantity.unit() != Unit::Bar && 2 * live.len() < values.len();
        if shut || live.is_empty() {
            return values.iter().rposition(|&value| value == 0.0);
        }
    }
    let stretches = live.chunk_by(|&a, &b| values[a] == values[b]);
    let moving: Vec<usize> =
        stretches.filter(|same| same.len() < FROZEN).flatten().copied().collect();
    if moving.len() >= FEWEST && MOVING_ONE_IN * moving.len() >= live.len() {
        live = moving;
    }
    // The lower median, which is a value that was read.
    let middle = (live.len() - 1) / 2;
    let order = |&a: &usize, &b: &usize| values[a].total_cmp(&values[b]).then(a.cmp(&b));
    Some(*live.select_nth_unstable_by(middle, order).1)
}

/// One of a source's samples, or the value that stands for several.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
struct Sample {
    /// In milliseconds.
    time: i64,
    /// The index of the record that has its value.
    value_from: usize,
    /// The index of the record that has its time.
    time_from: usize,
    is_merged: bool,
}

/// Returns the records that stand for `records`, which come in any order: at most two samples a day
/// of each source. The value that stands for several takes the time of the last, and is of that
/// moment. All other records stay as they are, in their order.
pub(crate) fn thin(records: &[Record]) -> Vec<Record> {
    let mut kept: Vec<Option<Sample>> = vec![None; records.len()];
    let mut sources: HashMap<&Source, Vec<Sample>> = HashMap::new();
    for (index, record) in records.iter().enumerate() {
        let time = milliseconds(record.time);
        let sample = Sample { time, value_from: index, time_from: index, is_merged: false };
        // What is not finite stays, to be refused.
        let is_finite = record.time.is_finite() && record.value.is_finite();
        if is_finite && is_sample(record.since.map(milliseconds), time) {
            sources.entry(&record.source).or_default().push(sample);
        } else {
            kept[index] = Some(sample);
        }
    }
    for mut samples in sources.into_values() {
        samples.sort_unstable();
        let quarters = merge_within(QUARTER_HOUR, &samples, records);
        for sample in merge_within(DAY, &quarters, records) {
            kept[sample.value_from] = Some(sample);
        }
    }
    let thinned = kept.into_iter().flatten().map(|sample| {
        let record = &records[sample.value_from];
        let since = record.since.filter(|_| !sample.is_merged);
        Record { time: records[sample.time_from].time, since, ..record.clone() }
    });
    thinned.collect()
}

/// Returns what stands for one source's ordered `samples` in each period of this `length`.
fn merge_within(length: i64, samples: &[Sample], records: &[Record]) -> Vec<Sample> {
    let mut merged = Vec::with_capacity(samples.len());
    let mut values = Vec::new();
    for group in samples.chunk_by(|a, b| period(a.time, length) == period(b.time, length)) {
        let last = group[group.len() - 1];
        let quantity = match records[last.value_from].source {
            Source::Well(_, quantity) => Some(quantity),
            Source::Gauge(_) => None,
        };
        values.clear();
        values.extend(group.iter().map(|sample| records[sample.value_from].value));
        match representative(&values, quantity) {
            Some(index) => {
                merged.push(Sample {
                    value_from: group[index].value_from,
                    is_merged: true,
                    ..last
                });
            }
            None => merged.extend_from_slice(group),
        }
    }
    merged
}

#[cfg(test)]
mod tests {
    use proptest::prelude::*;

    use super::*;
    use crate::field::Quantity::{Bhp, OilRate, OilTotal};

    /// What stands for a day of readings every 10 s, given as a function of the hour.
    fn day_of(quantity: Quantity, read: impl Fn(f64) -> f64) -> f64 {
        let record = |n: i32| {
            let part = f64::from(n) / 8640.0;
            Record::new(7.0 + part, Source::Well(0, quantity), read(24.0 * part))
        };
        let thinned = thin(&(1..=8640).map(record).collect::<Vec<_>>());
        assert_eq!(thinned.iter().map(|record| record.time).collect::<Vec<_>>(), [8.0]);
        thinned[0].value
    }

    fn noisy(level: f64, hour: f64) -> f64 {
        level + (hour * 12_345.678).sin()
    }

    #[test]
    fn spikes_and_outages_do_not_move_a_days_value() {
        let spiky = |hour: f64| if hour.fract() < 0.1 { 9999.0 + hour } else { noisy(200.0, hour) };
        assert!((day_of(Bhp, spiky) - 200.0).abs() < 0.5);
        let down = |hour| if hour > 3.0 { 0.0 } else { noisy(200.0, hour) };
        assert!((day_of(Bhp, down) - 200.0).abs() < 0.5);
        assert_eq!(day_of(Bhp, |_| 0.0), 0.0);
    }

    #[test]
    fn a_frozen_value_gives_way_but_a_constant_one_stands() {
        let frozen = |hour| if hour < 16.0 { 150.0 } else { noisy(200.0, hour) };
        assert!((day_of(Bhp, frozen) - 200.0).abs() < 0.5);
        assert_eq!(day_of(Bhp, |_| 395.0), 395.0);
        assert_eq!(day_of(OilRate, |hour| if hour > 22.0 { noisy(9e3, hour) } else { 80.0 }), 80.0);
    }

    #[test]
    fn a_well_is_shut_if_it_is_for_most_of_the_day() {
        assert_eq!(day_of(OilRate, |hour| if hour > 10.0 { 0.0 } else { noisy(80.0, hour) }), 0.0);
        assert_eq!(day_of(OilRate, |hour| if hour > 14.0 { 0.0 } else { 80.0 }), 80.0);
    }

    #[test]
    fn a_burst_of_readings_weighs_no_more_than_its_time() {
        let record = |time, value| Record::new(time, Source::Well(0, Bhp), value);
        let hourly =
            (1..=24).map(|hour| record(f64::from(hour) / 24.0, 200.0 + f64::from(hour % 2)));
        let burst = (1..500).map(|n| record(0.5 + f64::from(n) * 1e-5, 300.0 + f64::from(n)));
        assert_eq!(thin(&hourly.chain(burst).collect::<Vec<_>>()), [record(1.0, 201.0)]);
    }

    #[test]
    fn daily_records_and_those_to_be_refused_pass_unchanged() {
        let record = |time, value| Record::new(time, Source::Well(0, Bhp), value);
        let about_midnight = |day: i32| record(f64::from(day) + 0.01 * f64::from(day % 2), 395.0);
        let mut records: Vec<_> = (-5..400).rev().map(about_midnight).collect();
        records.extend([
            record(f64::INFINITY, 1.0),
            record(3.5, f64::INFINITY),
            record(-1e300, 1.0),
        ]);
        assert_eq!(thin(&records), records);
    }

    #[test]
    fn readings_that_cover_periods_stay_and_a_total_is_the_days_last() {
        let means = |count: i32| -> Vec<Record> {
            let end = |number: i32| f64::from(number) / f64::from(count);
            let mean = |number| Record {
                since: Some(end(number - 1)),
                ..Record::new(end(number), Source::Well(0, OilRate), number.into())
            };
            (1..=count).map(mean).collect()
        };
        assert_eq!(thin(&means(3)), means(3));
        assert_eq!(thin(&means(24)), means(24));
        assert_eq!(thin(&means(96)), [Record::new(1.0, Source::Well(0, OilRate), 48.0)]);
        assert_eq!(day_of(OilTotal, |hour| 1000.0 + hour), 1024.0);
    }

    proptest! {
        #![proptest_config(crate::seeded(64))]

        #[test]
        fn thinning_is_idempotent_local_and_blind_to_order(
            readings in prop::collection::btree_map((-200..400, 0..2usize), 0..5, 0..600),
        ) {
            // Bursts of minutes, hours apart.
            let record = |(&(tick, source), &value): (&(i32, usize), &i32)| {
                let time = f64::from(tick / 20) / 8.0 + f64::from(tick % 20) / 1440.0;
                Record::new(time, Source::Well(0, [Bhp, OilRate][source]), value.into())
            };
            let records: Vec<Record> = readings.iter().map(record).collect();
            let thinned = thin(&records);
            prop_assert_eq!(&thin(&thinned), &thinned);
            let (early, late): (Vec<_>, Vec<_>) = records.iter().cloned().partition(|one| one.time <= 1.0);
            prop_assert_eq!(&[thin(&early), thin(&late)].concat(), &thinned);
            let mut backwards = thin(&records.into_iter().rev().collect::<Vec<_>>());
            backwards.reverse();
            prop_assert_eq!(backwards, thinned);
        }
    }
}
