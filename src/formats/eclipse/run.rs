//! Reading one case into a run.

use std::collections::HashMap;

use jiff::civil::{DateTime, Time};

use super::cases::Case;
use super::header::Header;
use super::layout::MainGrid;
use super::phases::{RestartVariable, SolutionArrays, is_saturation};
use super::records::{KeywordRecord, Records};
use super::restart::{self, Step};
use super::wells::WellHistory;
use crate::field::{Property, Unit};
use crate::formats::context::ReadContext;
use crate::formats::layers::Projection;
use crate::formats::loaded::LoadedRun;
use crate::formats::message::few;
use crate::formats::statics::Statics;
use crate::formats::vocabulary::split_folder;
use crate::formats::{steps, time};
use crate::{Error, Progress, Result};

/// The run, with whether each property is to be dropped if it is zero throughout; none if the
/// options pick no step of it. With `salvage`, a restart is read up to where it fails.
pub(super) fn read(
    case: &Case,
    salvage: bool,
    previous: Option<&Statics>,
    context: &ReadContext,
    progress: &Progress,
) -> Result<Option<(LoadedRun, Vec<bool>)>> {
    let in_case = |error: Error| error.within(case.source);
    let steps = scan(case, salvage, context, &progress.part(0.4))?;
    let shaped =
        |step: &Step| step.header.clone().and_then(|header| Some((header.shape()?, header)));
    let (shape, header) =
        steps.iter().find_map(shaped).ok_or_else(|| in_case(Header::missing()))?;
    let layout = MainGrid::read(case, shape, context)?;
    let solution =
        SolutionArrays::new(&steps, &header, &layout.keywords, context).map_err(in_case)?;
    let dual = layout
        .is_dual(shape, header.phases().is_some() && steps.iter().any(|step| step.dual_porosity));
    let layers = if dual { shape[2] / 2 } else { shape[2] };
    if dual {
        context.warn("the grid has dual porosity; each cell is the mean of its matrix and fracture, by pore volume");
    }
    if steps.iter().any(|step| step.refined) {
        context.warn("the grid has local refinements; only the main grid is read");
    }

    let (timeline, origin) = timeline(&steps, layout.header.as_ref());
    let keywords = solution.keywords();
    let mut solved = solved_steps(&timeline, &solution, case, context).map_err(in_case)?;
    let times: Vec<f64> = solved.iter().map(|&(time, _)| time).collect();
    let mut picked = steps::pick(case.source, &times, origin, context)?.into_iter();
    solved.retain(|_| picked.next() == Some(true));
    if solved.is_empty() {
        return Ok(None);
    }
    let length = solved[0].1.record(keywords[0]).map_or(0, |record| record.count);
    let places = layout.places(shape, layers, length, context).map_err(in_case)?;
    let projection = &places.projection;
    let sizes = [solved.len(), solution.variables.len(), projection.grid.active_cells()];
    context.budget.spend(case.source, &[sizes[0], sizes[1], sizes[2], size_of::<f32>()])?;

    let mut values = Vec::with_capacity(sizes.iter().product());
    let (mut history, mut pending) = (WellHistory::default(), solved.iter().peekable());
    for same_file in timeline.chunk_by(|a, b| std::ptr::eq(a.1.file, b.1.file)) {
        let mut records = Records::open(same_file[0].1.file, &context.budget)?;
        for &(_, step) in same_file {
            if let Some(header) = &step.header {
                header
                    .check_shape(shape)
                    .and_then(|()| history.add(step, header, &mut records, layers, context))
                    .map_err(|error| step.blame(error))?;
            }
            if pending.next_if(|(_, next)| std::ptr::eq(*next, step)).is_some() {
                append(step, &mut records, &solution, length, projection, &mut values)
                    .map_err(|error| step.blame(error))?;
            }
            progress.advance(0.6 / timeline.len() as f64)?;
        }
    }
    let mut run = LoadedRun {
        name: split_folder(case.source).1.into(),
        source: case.source.into(),
        statics: layout.statics(case, &places, &header, previous, context)?,
        grid: places.projection.grid,
        properties: solution.variables.iter().map(|variable| property(variable, &header)).collect(),
        times: solved.iter().map(|&(time, _)| time).collect(),
        is_timed: true,
        origin,
        values,
        wells: history.wells(context),
        summary: None,
    };
    if salvage {
        stop_at_divergence(&mut run, context).map_err(in_case)?;
    }
    Ok(Some((run, solution.variables.iter().map(|variable| variable.doubtful).collect())))
}

/// The steps of all of a case's restarts.
fn scan<'a>(
    case: &Case<'a>,
    salvage: bool,
    context: &ReadContext,
    progress: &Progress,
) -> Result<Vec<Step<'a>>> {
    let (mut steps, mut faults) = (Vec::new(), Vec::new());
    let progress = progress.part(1.0 / case.restarts.len() as f64);
    for file in &case.restarts {
        match restart::scan(file, &mut steps, context, &progress) {
            Err(fault @ Error::Unreadable(_)) if salvage => faults.push(fault),
            outcome => outcome?,
        }
    }
    let is_solution = |record: &KeywordRecord| {
        let (keyword, mut named) = (record.keyword.as_str(), context.options.variables.values());
        ["STARTSOL", "PRESSURE"].contains(&keyword)
            || is_saturation(keyword)
            || named.any(|name| name.eq_ignore_ascii_case(keyword))
    };
    if salvage && !steps.iter().flat_map(|step| &step.records).any(is_solution) {
        let idle = || {
            Error::Unreadable("no report step holds pressures or saturations".into())
                .within(case.source)
        };
        return Err(faults.into_iter().next().unwrap_or_else(idle));
    }
    if let Some(fault) = faults.first() {
        context.warn(format!("{fault}; only the complete steps are read"));
    }
    Ok(steps)
}

/// Leaves out a run's steps from the first that has a value which is not finite.
fn stop_at_divergence(run: &mut LoadedRun, context: &ReadContext) -> Result<()> {
    let Some(at) = run.values.iter().position(|value| !value.is_finite()) else { return Ok(()) };
    let sound = at / (run.values.len() / run.times.len());
    let fault = format!("some values are not finite on day {}", run.times[sound]);
    if sound == 0 {
        return Err(Error::Unreadable(fault));
    }
    context.warn_about(&run.source, format!("{fault}; only the steps before that day are read"));
    run.keep_steps(&Vec::from_iter((0..run.times.len()).map(|step| step < sound)));
    Ok(())
}

fn property(variable: &RestartVariable, header: &Header) -> Property {
    let unit = match variable.keyword.as_str() {
        "PRESSURE" | "PBUB" | "PDEW" | "PSAT" | "PCOW" | "PCOG" => header.pressure_unit(),
        keyword => is_saturation(keyword).then_some(Unit::Fraction),
    };
    Property::new(&variable.property, unit)
}

/// The steps in order, each with its time in days, and the moment of day 0.
fn timeline<'a>(
    steps: &'a [Step<'a>],
    init: Option<&Header>,
) -> (Vec<(f64, &'a Step<'a>)>, Option<DateTime>) {
    let moment = |step: &Step| step.header.as_ref()?.moment();
    let headed: Vec<&Step> = steps.iter().filter(|step| step.header.is_some()).collect();
    let clocks: Option<Vec<f64>> =
        headed.iter().map(|step| step.time.filter(|time| time.is_finite())).collect();
    let moments: Option<Vec<DateTime>> = headed.iter().map(|step| moment(step)).collect();
    let start =
        init.and_then(Header::moment).into_iter().chain(moments.iter().flatten().copied()).min();
    let by_date = moments.zip(start).map(|(moments, start)| {
        moments.iter().map(|&moment| time::days_between(start, moment)).collect::<Vec<_>>()
    });
    let span = |times: &[f64]| {
        times.iter().copied().fold(f64::MIN, f64::max)
            - times.iter().copied().fold(f64::MAX, f64::min)
    };

    // Some programs leave the clock at zero.
    let (times, origin) =
        match (clocks.filter(|clocks| clocks.len() == 1 || span(clocks) > 0.0), by_date) {
            (Some(mut clocks), by_date) => {
                // With laboratory units, ECLIPSE's clock counts hours and Flow's days.
                let lab = headed
                    .iter()
                    .filter_map(|step| step.header.as_ref())
                    .any(Header::has_lab_units);
                if lab && by_date.is_some_and(|days| span(&days) < span(&clocks) / 4.0) {
                    clocks.iter_mut().for_each(|clock| *clock /= 24.0);
                }
                let first = headed.iter().zip(&clocks).min_by(|a, b| a.1.total_cmp(b.1));
                let origin = first.and_then(|(step, &days)| day_zero(moment(step)?, days));
                (clocks, origin)
            }
            (None, Some(days)) => (days, start),
            (None, None) => (headed.iter().map(|step| step.number.into()).collect(), None),
        };
    let mut timeline: Vec<_> = times.into_iter().zip(headed).collect();
    timeline.sort_by(|a, b| a.0.total_cmp(&b.0));
    (timeline, origin)
}

/// The moment of day 0, from that of a later day. Headers round the time of day, or leave it out.
fn day_zero(moment: DateTime, days: f64) -> Option<DateTime> {
    const MINUTE: f64 = 1.0 / 1440.0;
    let days = if moment.time() == Time::midnight() { (days + MINUTE).floor() } else { days };
    let origin = time::after(moment, -days)?;
    let midnight = DateTime::from(time::after(origin, 0.5)?.date());
    Some(if time::days_between(midnight, origin).abs() <= 2.0 * MINUTE { midnight } else { origin })
}

/// The steps that have every array; of two at one time, the one that was written later.
fn solved_steps<'a>(
    timeline: &[(f64, &'a Step<'a>)],
    solution: &SolutionArrays,
    case: &Case,
    context: &ReadContext,
) -> Result<Vec<(f64, &'a Step<'a>)>> {
    let keywords = solution.keywords();
    let is_solved = |&(_, step): &(f64, &Step)| {
        keywords.iter().all(|keyword| step.record(keyword).is_some_and(|record| record.count > 0))
    };
    let (solved, unsolved): (Vec<_>, Vec<_>) = timeline.iter().copied().partition(is_solved);
    ensure!(
        !solved.is_empty(),
        "no step has all of {}; name fewer arrays in the option variables",
        few(&keywords)
    );
    if !unsolved.is_empty() {
        let numbers = few(unsolved.iter().map(|(_, step)| step.number));
        context.warn_about(
            case.source,
            format!(
                "these report steps lack {}, and are left out: {numbers}",
                Vec::from_iter(keywords).join(" or ")
            ),
        );
    }
    let last: Vec<_> =
        solved.chunk_by(|a, b| a.0 == b.0).filter_map(|same| same.last().copied()).collect();
    if last.len() < solved.len() {
        context.warn_about(
            case.source,
            format!(
                "{} steps have the same time as a later one; only the last step at each time is read",
                solved.len() - last.len()
            ),
        );
    }
    Ok(last)
}

/// Appends a step's snapshot.
fn append(
    step: &Step,
    records: &mut Records,
    solution: &SolutionArrays,
    length: usize,
    projection: &Projection,
    values: &mut Vec<f32>,
) -> Result<()> {
    let mut arrays = HashMap::new();
    for record in solution.keywords().into_iter().filter_map(|keyword| step.record(keyword)) {
        ensure!(
            record.count == length,
            "{} has {} values, where other arrays have {length}",
            record.keyword,
            record.count
        );
        arrays.insert(record.keyword.as_str(), records.reals(record)?);
    }
    for variable in &solution.variables {
        if variable.derived {
            let mut rest = vec![1.0f32; length];
            for other in &solution.others {
                rest.iter_mut().zip(&arrays[other]).for_each(|(rest, share)| *rest -= share);
            }
            rest.iter_mut().for_each(|rest| *rest = rest.clamp(0.0, 1.0));
            projection.append(&rest, values);
        } else {
            projection.append(&arrays[variable.keyword.as_str()], values);
        }
    }
    Ok(())
}
