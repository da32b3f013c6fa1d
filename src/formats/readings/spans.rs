//! Where on the time axis a row's period lies.

use std::collections::HashMap;

use jiff::ToSpan;
use jiff::civil::{Date, DateTime, Time};

use super::cells::Entry;
use super::clock::Moment;
use super::description::{Coverage, Period, Stamp};
use super::{Measure, Place};
use crate::formats::time::{self, zone};

/// Times closer than a millisecond, in days, are the same.
pub(super) const SAME_TIME: f64 = 1e-8;

/// The time that a row covers.
#[derive(Debug, Clone, Copy, PartialEq)]
pub(super) struct Span {
    /// The days from the row's stamp to the period's end.
    pub shift: f64,
    /// The period's length in days.
    pub days: f64,
}

impl Span {
    /// Returns the span of a row with this stamp. `previous` has none by itself.
    pub(super) fn of(moment: &Moment, coverage: Coverage) -> Option<Self> {
        let mean_days = coverage.period.mean_days()?;
        let Some(local) = moment.local else {
            let shift = if coverage.stamp == Some(Stamp::Start) { mean_days } else { 0.0 };
            return Some(Self { shift, days: mean_days });
        };
        let [start, end] = bounds(local, moment.has_clock, coverage)?;
        let [stamp, start, end] =
            [local, start, end].map(|local| zone::to_utc(local, moment.zone.as_ref()).ok());
        Some(Self {
            shift: time::days_between(stamp?, end?),
            days: time::days_between(start?, end?),
        })
    }
}

/// Returns the local start and end of the period of a row that is stamped `local`.
fn bounds(local: DateTime, has_clock: bool, coverage: Coverage) -> Option<[DateTime; 2]> {
    let Coverage { period, stamp } = coverage;
    let length = match period.months() {
        Some(months) => months.months(),
        None => (period.mean_days()? as i64).days(),
    };
    let start = match stamp {
        Some(Stamp::Start) => local,
        Some(Stamp::End) => {
            let end = true_end(local, has_clock, period)?;
            return Some([end.checked_sub(length).ok()?, end]);
        }
        None => {
            let months = period.months()? as i8;
            Date::new(local.year(), (local.month() - 1) / months * months + 1, 1).ok()?.into()
        }
    };
    Some([start, start.checked_add(length).ok()?])
}

/// A week or a month is stamped with its last day, and a day with its last minute. Either ends at
/// the midnight after that.
fn true_end(local: DateTime, has_clock: bool, period: Period) -> Option<DateTime> {
    let ends_at_midnight = match period {
        _ if has_clock => local.time() >= Time::constant(23, 59, 0, 0),
        Period::Week => true,
        _ => period.months().is_some() && local.date() == local.date().last_of_month(),
    };
    if ends_at_midnight { local.date().tomorrow().ok().map(Into::into) } else { Some(local) }
}

/// The distinct times of each gauge's rows, in order.
pub(super) struct GaugeTimes(HashMap<(Place, Measure), Vec<f64>>);

impl GaugeTimes {
    pub(super) fn new<'a>(entries: impl Iterator<Item = &'a Entry>, moments: &[Moment]) -> Self {
        let mut gauges = HashMap::<_, Vec<f64>>::new();
        for entry in entries {
            gauges.entry(entry.gauge()).or_default().extend(moments[entry.moment].time);
        }
        for times in gauges.values_mut() {
            times.sort_by(f64::total_cmp);
            times.dedup();
        }
        Self(gauges)
    }

    /// Returns the span from the gauge's row before, or with the stamp `start` to its next.
    pub(super) fn span(&self, entry: &Entry, time: f64, stamp: Option<Stamp>) -> Option<Span> {
        let times = self.0.get(&entry.gauge())?;
        let index = times.partition_point(|&other| other < time);
        if stamp == Some(Stamp::Start) {
            let days = times.get(index + 1)? - time;
            Some(Span { shift: days, days })
        } else {
            Some(Span { shift: 0.0, days: time - times[index.checked_sub(1)?] })
        }
    }
}
