//! Readings as they are stored: those of one period together, by gauge and then by time.

use serde::{Deserialize, Serialize};

use super::legend::TimeAxis;
use crate::failure::{Kind, Outcome};
use crate::field::Quantity;
use crate::method::Record;
use crate::method::thinning::{DAY, QUARTER_HOUR, is_sample, period, representative};
use crate::service::readings::Channel;
use crate::store::{Block, Quarter};

/// 250 gauges that report every second stay below this. It bounds the cost of one new reading.
const MOST_IN_A_QUARTER: usize = 250_000;
const QUARTERS_A_DAY: i64 = DAY / QUARTER_HOUR;

/// A reading, which is stored as an array of its fields in this order.
#[derive(Debug, Clone, Copy, PartialEq, Serialize, Deserialize)]
pub(super) struct StoredReading {
    /// The gauge's number in the legend.
    pub gauge: usize,
    /// The time, in milliseconds on the monitor's own axis.
    pub time: i64,
    /// The value, in the gauge's unit in the legend.
    pub value: f64,
    /// Its own standard deviation, if it came with one.
    pub noise: Option<f64>,
    /// The start of the period that it covers, in milliseconds. A reading of a moment is stored
    /// without this field, as all were before the catalogue's schema version 3.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub since: Option<i64>,
}

impl StoredReading {
    /// Returns it as the solver takes it, or none if it is excluded.
    pub(super) fn record(&self, channel: &Channel, axis: TimeAxis) -> Option<Record> {
        let since = self.since.map(|since| axis.days(since));
        channel.record(since, axis.days(self.time), self.value, self.noise)
    }
}

pub(super) fn quarter_of(time: i64) -> i64 {
    period(time, QUARTER_HOUR)
}

pub(super) fn day_of(time: i64) -> i64 {
    period(time, DAY)
}

pub(super) fn day_of_quarter(quarter: i64) -> i64 {
    period(quarter, QUARTERS_A_DAY)
}

pub(super) fn first_quarter(day: i64) -> i64 {
    (day - 1) * QUARTERS_A_DAY + 1
}

pub(super) fn encode(readings: &[StoredReading]) -> Outcome<Vec<u8>> {
    rmp_serde::to_vec(readings).map_err(|error| Kind::Bug.because(error.to_string()))
}

pub(super) fn decode(bytes: &[u8]) -> Outcome<Vec<StoredReading>> {
    rmp_serde::from_slice(bytes)
        .map_err(|error| Kind::Damaged.because(format!("stored readings cannot be read: {error}")))
}

/// Returns the readings of several blocks, one after another.
pub(super) fn decode_all(blocks: &[Block]) -> Outcome<Vec<StoredReading>> {
    let decoded: Outcome<Vec<_>> = blocks.iter().map(|(_, bytes)| decode(bytes)).collect();
    Ok(decoded?.concat())
}

/// Puts readings in a block's order. Of those with one gauge and time, the last stays.
pub(super) fn in_order(mut readings: Vec<StoredReading>) -> Vec<StoredReading> {
    readings.sort_by_key(|reading| (reading.gauge, reading.time));
    readings.dedup_by(|later, earlier| {
        let is_repeat = later.gauge == earlier.gauge && later.time == earlier.time;
        if is_repeat {
            *earlier = *later;
        }
        is_repeat
    });
    readings
}

/// Returns what stands for the ordered readings of one period. For a day, give its quarters'
/// thinned readings; the result is then that of [`thin`](crate::method::thinning::thin).
pub(super) fn thinned(
    readings: &[StoredReading],
    quantities: &[Option<Quantity>],
) -> Vec<StoredReading> {
    let mut kept = Vec::new();
    for series in readings.chunk_by(|a, b| a.gauge == b.gauge) {
        let (samples, periods): (Vec<StoredReading>, Vec<StoredReading>) =
            series.iter().partition(|reading| is_sample(reading.since, reading.time));
        let values: Vec<f64> = samples.iter().map(|reading| reading.value).collect();
        let first = kept.len();
        match representative(&values, quantities[series[0].gauge]) {
            Some(index) => {
                let time = samples[samples.len() - 1].time;
                kept.push(StoredReading { time, since: None, ..samples[index] });
            }
            None => kept.extend(samples),
        }
        kept.extend(periods);
        kept[first..].sort_by_key(|reading| reading.time);
    }
    kept
}

/// Encodes the ordered readings of a quarter, and beside them the thinned ones.
pub(super) fn quarter(
    number: i64,
    readings: &[StoredReading],
    quantities: &[Option<Quantity>],
) -> Outcome<Quarter> {
    if readings.len() > MOST_IN_A_QUARTER {
        return Err(Kind::TooLarge.because(format!(
            "a monitor holds at most {MOST_IN_A_QUARTER} readings in a quarter of an hour; send them at longer intervals"
        )));
    }
    let times = readings.iter().map(|reading| reading.time);
    let kept = thinned(readings, quantities);
    Ok(Quarter {
        number,
        span: times.clone().min().zip(times.max()).map(Into::into),
        thinned: if kept.len() == readings.len() { Vec::new() } else { encode(&kept)? },
        readings: encode(readings)?,
    })
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_encoding_is_plain_message_pack() {
        let reading = StoredReading { gauge: 3, time: -2, value: 1.5, noise: None, since: None };
        let bytes = [0x91, 0x94, 3, 0xfe, 0xcb, 0x3f, 0xf8, 0, 0, 0, 0, 0, 0, 0xc0];
        assert_eq!(encode(&[reading]).unwrap(), bytes);
        assert_eq!(decode(&bytes).unwrap(), [reading]);
        assert_eq!(decode(&bytes[..9]).unwrap_err().kind, Kind::Damaged);

        let of_period = StoredReading { since: Some(-5), ..reading };
        let longer = [&[0x91, 0x95], &bytes[2..], &[0xfb]].concat();
        assert_eq!(encode(&[of_period]).unwrap(), longer);
        assert_eq!(decode(&longer).unwrap(), [of_period]);
    }
}
