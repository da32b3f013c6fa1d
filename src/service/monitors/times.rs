//! The times for which a table of a monitor has rows.

use std::ops::RangeInclusive;

use crate::failure::{Kind, Outcome};
use crate::method::thinning::{DAY, QUARTER_HOUR, milliseconds, period};

/// Each time costs a reconstruction.
const MOST_TIMES: usize = 1000;

/// Returns a query's `step` in milliseconds.
pub(super) fn step(days: f64) -> crate::Result<i64> {
    ensure!(
        (1e-5..=1e6).contains(&days),
        "step: {days} is no usable step; give days, from 0.00001 to 1000000"
    );
    Ok(milliseconds(days))
}

pub(super) fn check_times(count: usize) -> Outcome<()> {
    if count > MOST_TIMES {
        return Err(Kind::TooLarge.because(format!(
            "step: {count} times are past the limit of {MOST_TIMES}; take a longer step or a shorter span, or leave step out"
        )));
    }
    Ok(())
}

/// Returns the times of a range, from its start by a given `step`. With none they are its ends and at most
/// `usual` round times, which stay the same as the range grows, so that their answers are known.
pub(super) fn times(
    range: RangeInclusive<i64>,
    step: Option<i64>,
    usual: i64,
) -> Outcome<Vec<i64>> {
    let from = *range.start();
    let to = *range.end();
    if let Some(step) = step {
        let steps = (to - from) / step;
        check_times(steps as usize + 1)?;
        return Ok((0..=steps).map(|n| from + n * step).collect());
    }
    let short = [1, 4, 12, 24, 48].map(|quarters| quarters * QUARTER_HOUR).into_iter();
    let long = [1, 2, 5, 10, 15].into_iter().chain((0..20).map(|doublings| 30 << doublings));
    let mut steps = short.chain(long.map(|days| days * DAY));
    let step = steps.find(|step| step * usual >= to - from).unwrap_or(i64::MAX);
    let round = (period(from, step)..period(to, step)).map(|n| n * step);
    let mut times: Vec<i64> = [from].into_iter().chain(round).chain([to]).collect();
    times.dedup();
    Ok(times)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn round_times_lie_between_the_ends_and_a_step_counts_from_the_start() {
        let days = |range, step| -> Vec<i64> {
            times(range, step, 4).unwrap().iter().map(|time| time / DAY).collect()
        };
        assert_eq!(days(-7 * DAY..=31 * DAY, None), [-7, 0, 10, 20, 30, 31]);
        assert_eq!(days(DAY..=DAY, None), [1]);
        assert_eq!(days(DAY..=9 * DAY, Some(3 * DAY)), [1, 4, 7]);
        assert_eq!(times(0..=DAY, Some(1000), 4).unwrap_err().kind, Kind::TooLarge);
    }
}
