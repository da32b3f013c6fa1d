//! The time of each step: days, a count of some unit, or dates.

use jiff::civil::DateTime;

use super::array::{Array, ArrayIndex, Content, Times};
use super::axes::Axes;
use super::calendars::{self, Calendar};
use super::lists::{self, FIRST_OF_DATES, allow, texts};
use crate::Result;
use crate::formats::context::ReadContext;
use crate::formats::message::quoted;
use crate::formats::options::Axis;
use crate::formats::{calendar, number, time};

/// Few fields are simulated for 270 years, and most for that many seconds.
const DOUBTFUL_DAYS: f64 = 1e5;
/// An epoch before this year, such as the year 1, is only where the file counts from.
const EARLIEST_START: i16 = 1583;

/// None where the file has no times.
pub(super) fn find(
    array: &Array,
    axes: &Axes,
    catalogue: &ArrayIndex,
    context: &ReadContext,
) -> Result<Option<Times>> {
    use Axis::{Run, Time};
    let (runs, steps) = (axes.size(Run), axes.size(Time));
    let lists = lists::readable(lists::times(array, catalogue), context);
    let orders = [vec![Time], vec![Run, Time], vec![Time, Run]];
    let fitting = lists.iter().find_map(|list| {
        let order = axes.of_neighbour(list, &orders)?;
        (steps == 1 || order.contains(&Time)).then_some((list, order))
    });
    let Some((list, order)) = fitting else {
        if let (Some(list), None) = (lists.first(), &array.times) {
            context.warn(format!(
                "{} has {} times for {steps} steps, and is passed over; if the axes are not {}, set the option axes",
                list.path,
                list.size(),
                axes.names()
            ));
        }
        return Ok(array.times.clone());
    };
    let mut times = read(list, context)?;
    if order == [Time, Run] {
        times.days =
            (0..runs * steps).map(|at| times.days[at % steps * runs + at / steps]).collect();
    }
    Ok(Some(times))
}

pub(super) fn read(list: &Array, context: &ReadContext) -> Result<Times> {
    let warn = |warning: String| context.warn(format!("{}: {warning}", list.path));
    let (place, in_name) = lists::time_name(list.name()).unwrap_or_default();
    let numbers = if list.content == Content::Texts {
        let texts = texts(list, context)?;
        let parse = |text: &String| {
            if number::is_absent(text) { Some(f64::NAN) } else { text.parse().ok() }
        };
        match texts.iter().map(parse).collect::<Option<Vec<f64>>>() {
            Some(numbers) => numbers,
            None => return written(&texts).map_err(|error| error.within(&list.path)),
        }
    } else {
        allow(list, size_of::<f64>(), context)?;
        list.values()?
    };
    if let Some(unit) = list.unit().or(in_name) {
        let calendar = list.source.text_attribute("calendar");
        return Ok(counted(numbers, &unit.to_lowercase(), calendar.as_deref(), warn));
    }

    let known = || numbers.iter().copied().filter(|number| !number.is_nan());
    let is_matlab = list.source.text_attribute("MATLAB_class").is_some();
    let as_date = |number: f64| {
        let spelt = calendar::date(&number.to_string()).filter(|_| (1e7..1e8).contains(&number));
        let is_dated = place >= FIRST_OF_DATES || (is_matlab && time::DATENUMS.contains(&number));
        spelt.map(|date| (None, date)).or_else(|| {
            let (kind, date) = time::numbered(number).filter(|_| is_dated)?;
            Some((Some(kind), date))
        })
    };
    if let Some((kind, _)) = known().next().and_then(as_date)
        && known().all(|number| as_date(number).is_some())
    {
        kind.inspect(|kind| warn(format!("the dates are numbers, and are read as {kind}")));
        return Ok(dated(numbers.iter().map(|&number| Some(as_date(number)?.1)).collect(), None));
    }
    if let Some(latest) = known().reduce(f64::max).filter(|&latest| latest > DOUBTFUL_DAYS) {
        warn(format!(
            "the times state no unit and reach {latest}; they are read as days. If they are not days, give the array the attribute units, or a name such as time_seconds or dates"
        ));
    }
    Ok(Times { days: numbers, origin: None })
}

/// Counts of a unit such as `hours` or `days since 2020-01-01`, in lower case.
pub(super) fn counted(
    counts: Vec<f64>,
    unit: &str,
    calendar: Option<&str>,
    warn: impl Fn(String),
) -> Times {
    let (tick, since) = unit.split_once(" since ").unzip();
    let tick = tick.unwrap_or(unit).trim();
    let by_dates = || {
        let own = calendar.map_or(Some(Calendar::Standard), Calendar::named)?;
        let epoch = calendars::epoch(since?.trim())?;
        let moment = |&count: &f64| own.moment(epoch, count, tick);
        let dates: Vec<_> = counts.iter().map(moment).collect();
        if counts.iter().zip(&dates).any(|(count, date)| date.is_none() && !count.is_nan()) {
            return None;
        }
        let origin = moment(&0.0).filter(|origin| origin.year() >= EARLIEST_START);
        let mut times = dated(dates, origin);
        let plain = counts.iter().filter_map(|count| Some(count / time::per_day(tick)?));
        // Dates are rounded to the second; counts that agree with them are kept as they are.
        let agrees = |(own, plain): (&f64, f64)| own.is_nan() || (own - plain).abs() < 1e-5;
        if times.days.iter().zip(plain.clone()).all(agrees) {
            times.days = plain.collect();
        } else if !own.is_real() {
            let name = quoted(calendar.unwrap_or_default());
            warn(format!(
                "the dates of the calendar {name} are read as real dates, so the days between them differ from those in the file"
            ));
        }
        Some(times)
    };
    by_dates().unwrap_or_else(|| {
        let per_day = time::per_day(tick);
        if per_day.is_none() || since.is_some() {
            let unit = quoted(unit);
            warn(format!(
                "the unit {unit} or its calendar is not understood, so the times have no dates; write a unit such as \"days since 2020-01-01\""
            ));
        }
        let days = counts.iter().map(|count| count / per_day.unwrap_or(1.0)).collect();
        Times { days, origin: None }
    })
}

/// Dates as text, where one such as 13/01/2024 settles the order of all.
fn written(texts: &[String]) -> Result<Times> {
    let known = (1..).zip(texts.iter().map(String::as_str));
    let known: Vec<_> = known.filter(|(_, text)| !number::is_absent(text)).collect();
    let unclear = |_| {
        let unread = known.iter().find(|(_, text)| calendar::date(text).is_none());
        let text = unread.map_or("", |(_, text)| text);
        invalid!("{} is not a date such as 2024-03-31", quoted(text))
    };
    let mut dates = calendar::dates(&known, None).map_err(unclear)?.into_iter();
    let date = |text: &String| if number::is_absent(text) { None } else { dates.next() };
    Ok(dated(texts.iter().map(date).collect(), None))
}

/// Days from the `origin`, or else from the midnight before the earliest date.
pub(super) fn dated(dates: Vec<Option<DateTime>>, origin: Option<DateTime>) -> Times {
    let origin = origin.or_else(|| Some(dates.iter().flatten().min()?.date().into()));
    let days = |date: Option<DateTime>| Some(time::days_between(origin?, date?));
    Times { days: dates.into_iter().map(|date| days(date).unwrap_or(f64::NAN)).collect(), origin }
}
