//! The times at which a schedule changes the wells' controls.

use std::str::FromStr;

use jiff::ToSpan;

use super::ScheduleOptions;
use crate::field::Site;
use crate::{Error, Result};

/// A simulator takes at least one solve for each step, so by default there are no more than this.
const MOST_USUAL_STEPS: usize = 1000;
const MOST_STEPS: usize = 100_000;
const SECONDS_A_DAY: f64 = 86_400.0;
const DAYS_A_MONTH: f64 = 365.25 / 12.0;

/// The length of a schedule's steps.
#[derive(Debug, Clone, Copy, PartialEq)]
pub(crate) enum Step {
    Days(f64),
    /// Months of the calendar.
    Months(i32),
}

impl FromStr for Step {
    type Err = Error;

    fn from_str(text: &str) -> Result<Self> {
        Ok(match (text, text.parse::<f64>()) {
            (_, Ok(days @ 0.001..=1e6)) => Self::Days(days),
            ("day", _) => Self::Days(1.0),
            ("week", _) => Self::Days(7.0),
            ("month", _) => Self::Months(1),
            ("quarter", _) => Self::Months(3),
            ("year", _) => Self::Months(12),
            _ => {
                return Err(invalid!(
                    "give days, from 0.001 to 1000000, or day, week, month, quarter or year"
                ));
            }
        })
    }
}

impl Step {
    /// Returns the ends of steps from about `from` on. Days count from `origin`.
    fn ends(self, origin: f64, from: f64, site: &Site) -> Box<dyn Iterator<Item = f64> + '_> {
        let first_day = site.moment(from).map(|moment| moment.date().first_of_year());
        let days = match (self, first_day) {
            (Self::Months(months), Some(first_day)) => {
                let dates = first_day.series(months.months());
                return Box::new(dates.map_while(move |date| site.day(date.into()).ok()));
            }
            (Self::Months(months), None) => f64::from(months) * DAYS_A_MONTH,
            (Self::Days(days), _) => days,
        };
        let passed = ((from - origin) / days).floor() as u64;
        Box::new((passed..).map(move |count| origin + count as f64 * days))
    }
}

fn to_the_second(time: f64) -> f64 {
    (time * SECONDS_A_DAY).round() / SECONDS_A_DAY
}

/// Returns the start of the first step and the end of each, given the times at which a rate changes.
pub(super) fn times(
    mut changes: Vec<f64>,
    site: &Site,
    options: &ScheduleOptions,
) -> Result<Vec<f64>> {
    changes.sort_by(f64::total_cmp);
    changes.dedup();
    let (Some(&first), Some(&last)) = (changes.first(), changes.last()) else {
        return Err(invalid!(
            "there are no rates or totals of the model's wells to make a schedule from; send some first"
        ));
    };
    let from = to_the_second(options.from.unwrap_or(first).max(0.0));
    let to = to_the_second(options.to.unwrap_or(last));
    ensure!(
        from < to,
        "the schedule would end at time {to}, which is not after its start at {from}"
    );
    ensure!(
        site.start_date().is_none() || site.moment(to).is_some(),
        "the time {to} is past the calendar's end"
    );
    changes.retain(|&time| from < time && time < to);
    let step = options.step.or((changes.len() > MOST_USUAL_STEPS).then_some(Step::Months(1)));
    if let Some(step) = step {
        let ends = step.ends(options.from.unwrap_or(0.0), from, site);
        changes = ends
            .skip_while(|&end| end <= from)
            .take_while(|&end| end < to)
            .take(MOST_STEPS)
            .collect();
    }
    if changes.len() >= MOST_STEPS {
        return Err(Error::TooLarge(format!(
            "step: a schedule has at most {MOST_STEPS} steps; take a longer step or a shorter span"
        )));
    }
    let mut times: Vec<f64> =
        [from].into_iter().chain(changes).chain([to]).map(to_the_second).collect();
    times.dedup();
    Ok(times)
}
