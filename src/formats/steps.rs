//! Picking steps, by their indices or by a range of times.

use std::str::FromStr;

use jiff::civil::{Date, DateTime};
use serde::{Deserialize, Serialize};
use serde_json::Value;

use super::context::{ReadContext, quoted};
use super::loaded::LoadedRun;
use super::options::{Label, ReadOptions};
use super::time;
use crate::{Error, Result};

/// Zero-based indices, as slices `start:stop:stride` that do not reach their stop.
#[derive(Debug, Clone, Serialize, Deserialize)]
#[serde(try_from = "Value", into = "String")]
pub(crate) struct Steps(Vec<[usize; 3]>);

impl Steps {
    fn contain(&self, step: usize) -> bool {
        let is_in = |&[start, stop, stride]: &[usize; 3]| {
            (start..stop).contains(&step) && (step - start).is_multiple_of(stride)
        };
        self.0.iter().any(is_in)
    }
}

impl FromStr for Steps {
    type Err = Error;

    fn from_str(text: &str) -> Result<Self> {
        let slice = |item: &str| {
            let number = |text: &str, default| match text.trim() {
                "" => default,
                digits => digits.parse::<usize>().ok(),
            };
            let (start, stop, stride) = match item.split(':').collect::<Vec<_>>()[..] {
                [one] => return number(one, None).map(|step| [step, step.saturating_add(1), 1]),
                [start, stop] => (start, stop, ""),
                [start, stop, stride] => (start, stop, stride),
                _ => return None,
            };
            let stride = number(stride, Some(1)).filter(|&stride| stride > 0)?;
            Some([number(start, Some(0))?, number(stop, Some(usize::MAX))?, stride])
        };
        let fault = |item| {
            invalid!(
                "{} is neither a step's index from 0 up nor a slice such as 0:120:4",
                quoted(item)
            )
        };
        let slices = text.split(',').map(|item| slice(item).ok_or_else(|| fault(item)));
        slices.collect::<Result<_>>().map(Self)
    }
}

impl TryFrom<Value> for Steps {
    type Error = Error;

    fn try_from(value: Value) -> Result<Self> {
        let text = |item: &Value| item.as_str().map_or_else(|| item.to_string(), Into::into);
        match &value {
            Value::Array(items) => items.iter().map(text).collect::<Vec<_>>().join(",").parse(),
            one => text(one).parse(),
        }
    }
}

impl From<Steps> for String {
    fn from(steps: Steps) -> Self {
        let slice = |[start, stop, stride]: &[usize; 3]| format!("{start}:{stop}:{stride}");
        steps.0.iter().map(slice).collect::<Vec<_>>().join(",")
    }
}

#[cfg(feature = "service")]
impl utoipa::PartialSchema for Steps {
    fn schema() -> utoipa::openapi::RefOr<utoipa::openapi::Schema> {
        use utoipa::openapi::{ArrayBuilder, ObjectBuilder, OneOfBuilder, Schema, Type};
        let index = ObjectBuilder::new().schema_type(Type::Integer).minimum(Some(0));
        let steps = OneOfBuilder::new()
            .item(ArrayBuilder::new().items(index).min_items(Some(1)))
            .item(ObjectBuilder::new().schema_type(Type::String))
            .description(Some(
                "Zero-based steps of each run: a list, or indices and Python's slices between commas, such as `0,12::4`.",
            ));
        Schema::OneOf(steps.build()).into()
    }
}

#[cfg(feature = "service")]
impl utoipa::ToSchema for Steps {}

/// An end of the range of times.
enum Bound {
    Days(f64),
    Moment(DateTime),
}

/// The options `from` and `to`. As the end of the range, a date includes its whole day.
fn bounds(options: &ReadOptions) -> Result<[Option<Bound>; 2]> {
    let bound = |name: &str, given: &Option<Label>| {
        let Some(Label(text)) = given else { return Ok(None) };
        let days = text.parse().ok().filter(|days: &f64| days.is_finite());
        let whole_day = text.parse::<Date>().ok().filter(|_| name == "to" && !text.contains(':'));
        let moment = whole_day.map(|date| date.at(23, 59, 59, 0)).or(time::iso(text));
        days.map(Bound::Days).or(moment.map(Bound::Moment)).map(Some).ok_or_else(|| {
            invalid!(
                "{name}: {} is neither a number of days nor a date such as 2024-03-31",
                quoted(text)
            )
        })
    };
    Ok([bound("from", &options.from)?, bound("to", &options.to)?])
}

pub(super) fn check(options: &ReadOptions) -> Result<()> {
    bounds(options).map(drop)
}

/// Which of a run's steps the options ask for. If none, that is noted for [`require_some`].
pub(super) fn pick(
    run: &str,
    times: &[f64],
    origin: Option<DateTime>,
    context: &ReadContext,
) -> Result<Vec<bool>> {
    /// A clock of 32 bits may miss a date by this share of its reading.
    const SLACK: f64 = 1e-7;
    let options = context.options;
    let origin = options.start_date.map(Into::into).or(origin);
    let days = |bound: Option<Bound>, default: f64| match bound {
        None => Ok(default),
        Some(Bound::Days(days)) => Ok(days),
        Some(Bound::Moment(moment)) => {
            origin.map(|origin| time::days_between(origin, moment)).ok_or_else(|| {
                invalid!("from, to: {run} has no dates; give days, or set the option start_date")
            })
        }
    };
    let [from, to] = bounds(options)?;
    let (from, to) = (days(from, f64::NEG_INFINITY)?, days(to, f64::INFINITY)?);
    let is_picked = |(step, &time): (usize, &f64)| {
        let slack = SLACK * time.abs();
        let is_outside = time + slack < from || time - slack > to;
        !is_outside && options.steps.as_ref().is_none_or(|steps| steps.contain(step))
    };
    let picked: Vec<bool> = times.iter().enumerate().map(is_picked).collect();
    if !picked.contains(&true) {
        context.warn_about(run, "no step is among those that steps, from and to pick; left out");
        let shown = |day: f64| match origin.and_then(|origin| time::after(origin, day)) {
            Some(moment) => format!("day {day} ({})", moment.date()),
            None => format!("day {day}"),
        };
        let [first, last] = [times[0], times[times.len() - 1]].map(shown);
        let span = format!("{run} has steps 0 to {}, from {first} to {last}", times.len() - 1);
        context.unpicked.get_or_init(|| span);
    }
    Ok(picked)
}

/// Picks the steps of runs that are in memory, and leaves out those that then have none.
pub(super) fn keep(runs: Vec<LoadedRun>, context: &ReadContext) -> Result<Vec<LoadedRun>> {
    let mut kept = Vec::new();
    for mut run in runs {
        run.keep_steps(&pick(&run.name, &run.times, run.origin, context)?);
        kept.extend(Some(run).filter(|run| !run.times.is_empty()));
    }
    Ok(kept)
}

/// Fails if picking left no run.
pub(super) fn require_some(runs: &[LoadedRun], context: &ReadContext) -> Result<()> {
    match context.unpicked.get().filter(|_| runs.is_empty()) {
        Some(span) => Err(invalid!("steps, from, to: they pick no step of any run; {span}")),
        None => Ok(()),
    }
}
