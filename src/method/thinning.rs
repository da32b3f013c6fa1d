//! Reducing gauges that report often to what a model can use.
//!
//! A source's readings are reduced to a median for each quarter of an hour, and those to a median
//! for each day. So an hour has the same weight however often the gauge reported in it, and
//! whoever keeps the quarters' values can take in a new reading without going over the whole day.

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

/// The index of the value that stands for a period's `values`, which are in the order of time;
/// none if they are so few that all stay. `quantity` is none for a property.
pub(crate) fn representative(values: &[f64], quantity: Option<Quantity>) -> Option<usize> {
    if values.len() < FEWEST {
        return None;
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

/// The records that stand for `records`, which come in any order: at most two a day of each source.
/// A period's value takes the time of its last reading. All others stay as they are, in their order.
pub(crate) fn thin(records: &[Record]) -> Vec<Record> {
    // Each record's time in the result, or none once it is dropped.
    let mut times: Vec<Option<f64>> = records.iter().map(|record| Some(record.time)).collect();
    let mut sources: HashMap<&Source, Vec<(i64, usize)>> = HashMap::new();
    for (at, record) in records.iter().enumerate() {
        // What is not finite stays, to be refused.
        if record.time.is_finite() && record.value.is_finite() {
            sources.entry(&record.source).or_default().push((milliseconds(record.time), at));
        }
    }
    for (source, mut series) in sources {
        let quantity = match source {
            Source::Well(_, quantity) => Some(*quantity),
            Source::Gauge(_) => None,
        };
        series.sort_unstable();
        let within =
            |length| move |a: &(i64, _), b: &(i64, _)| period(a.0, length) == period(b.0, length);
        let mut reduce = |readings: &[(i64, usize)]| {
            let values: Vec<f64> = readings.iter().map(|&(_, at)| records[at].value).collect();
            let Some(chosen) = representative(&values, quantity) else { return readings.to_vec() };
            let ((_, kept), (time, last)) = (readings[chosen], readings[readings.len() - 1]);
            let end = times[last];
            readings.iter().for_each(|&(_, at)| times[at] = None);
            times[kept] = end;
            vec![(time, kept)]
        };
        for day in series.chunk_by(within(DAY)).filter(|day| day.len() >= FEWEST) {
            let quarters: Vec<_> =
                day.chunk_by(within(QUARTER_HOUR)).flat_map(&mut reduce).collect();
            reduce(&quarters);
        }
    }
    let mut kept = Vec::with_capacity(times.iter().flatten().count());
    let timed = records.iter().zip(times);
    kept.extend(timed.filter_map(|(record, time)| Some(Record { time: time?, ..record.clone() })));
    kept
}

#[cfg(test)]
mod tests {
    use proptest::prelude::*;

    use super::*;
    use crate::field::Quantity::{Bhp, OilRate};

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
