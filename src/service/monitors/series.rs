//! A monitor's means and chosen cells over time.

use std::ops::RangeInclusive;
use std::sync::Arc;

use indexmap::{IndexMap, IndexSet};
use serde::Serialize;
use utoipa::ToSchema;

use super::history::MonitorEstimator;
use super::{Monitor, Span};
use crate::failure::{Kind, Outcome};
use crate::field::{Cell, Gauge, Property, Site};
use crate::method::thinning::{DAY, QUARTER_HOUR, milliseconds, period};
use crate::method::{Estimate, Model, Source, Z_90};
use crate::service::Service;
use crate::service::readings::Scales;
use crate::service::reconstruct::{in_units, volume_columns};

/// Each time costs a reconstruction.
pub(super) const MOST_TIMES: usize = 1000;
const USUAL_TIMES: i64 = 60;
const MOST_CELLS: usize = 100;

/// A monitor over time.
#[derive(Serialize, ToSchema)]
#[schema(as = MonitorSeries)]
pub(crate) struct SeriesRows {
    /// The unit of each property and volume.
    #[schema(value_type = HashMap<String, Option<String>>)]
    units: IndexMap<String, Option<String>>,
    /// In the order of time.
    pub series: Vec<SeriesRow>,
    /// Reasons to doubt the last row.
    #[schema(value_type = Vec<String>)]
    warnings: IndexSet<String>,
}

/// `<property>_mean` over the active cells and `<property>_<i>_<j>` in each chosen cell, from the
/// readings up to the row's time. Each has a `_std`, and its 10th and 90th percentiles as `_low`
/// and `_high`. Where the model has pore volumes there are also `mean_pressure` and such as
/// `oil_volume`, with their `_low` and `_high`.
#[derive(Serialize, ToSchema)]
pub(crate) struct SeriesRow {
    /// On the dataset's time axis.
    time: f64,
    /// The same as a date and time, where the dataset has a start date.
    #[serde(skip_serializing_if = "Option::is_none")]
    date: Option<String>,
    #[serde(flatten)]
    values: IndexMap<String, f32>,
    /// Whether the time lies after the monitor's latest reading.
    forecast: bool,
    /// The number of readings used.
    readings: usize,
    /// The number of gauges that disagree with the others.
    suspects: usize,
}

/// An estimate's value, deviation, and 10th and 90th percentiles, in the monitor's unit.
pub(super) fn band(site: &Site, scales: &Scales, source: &Source, estimate: Estimate) -> [f32; 4] {
    let (least, most) = match source {
        Source::Gauge(gauge) => (site.properties()[gauge.property].full_saturation())
            .map_or((f64::MIN, f64::MAX), |full| (0.0, full)),
        Source::Well(..) => (0.0, f64::MAX),
    };
    let (Estimate { value, std }, shown) = (estimate, scales.shown(source));
    let low = (value - Z_90 * std).max(least.min(value));
    let high = (value + Z_90 * std).min(most.max(value));
    [shown.apply(value), std * shown.factor, shown.apply(low), shown.apply(high)].map(|x| x as f32)
}

/// A query's `step`, in milliseconds.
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

/// The times of a range, from its start by a given `step`. With none they are its ends and at most
/// `usual` round times, which stay the same as the range grows, so that their answers are known.
pub(super) fn times(
    range: RangeInclusive<i64>,
    step: Option<i64>,
    usual: i64,
) -> Outcome<Vec<i64>> {
    let (from, to) = range.into_inner();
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

/// The name and the gauge of each column, for cells written `i,j;i,j`.
fn columns(site: &Site, cells: &str) -> crate::Result<IndexMap<String, Gauge>> {
    let cell = |text: &str| {
        let indices: Result<Vec<i64>, _> = text.split(',').map(|n| n.trim().parse()).collect();
        Cell::try_from(
            indices.map_err(|_| invalid!("{text:?} is not a cell; write 3,4;5,6 for two"))?,
        )
    };
    let cells: Vec<Cell> = cells.split_terminator(';').map(cell).collect::<Result<_, _>>()?;
    ensure!(cells.len() <= MOST_CELLS, "a series takes {MOST_CELLS} cells, not {}", cells.len());
    let mut columns = IndexMap::new();
    for (index, property) in site.properties().iter().enumerate() {
        let (name, positions) = (&property.name, (0..site.grid().active_cells()).collect());
        columns.insert(format!("{name}_mean"), Gauge { property: index, positions });
        for &cell in &cells {
            let indices: String = Vec::from(cell).iter().map(|index| format!("_{index}")).collect();
            columns.insert(format!("{name}{indices}"), site.cell_gauge(cell, name)?);
        }
    }
    Ok(columns)
}

fn check_region(model: &Model, region: i32) -> crate::Result<()> {
    ensure!(
        model.has_volumes(),
        "region: the model has no pore volumes, and so no volumes by region"
    );
    let known = model.site().region_numbers();
    ensure!(
        !known.is_empty(),
        "region: the dataset has none; upload it with FIPNUM or an array \"region\""
    );
    let listed: Vec<String> = known.iter().take(20).map(i32::to_string).collect();
    ensure!(
        known.contains(&region),
        "region: there is no region {region}; choose such as {}",
        listed.join(", ")
    );
    Ok(())
}

impl Service {
    /// A row for each time of a span. On a blocking thread, `respond` encodes them.
    pub(crate) async fn monitor_series<T: Send + 'static>(
        self: &Arc<Self>,
        name: &str,
        (span, days): (Span, Option<f64>),
        (cells, region): (String, Option<i32>),
        respond: impl FnOnce(SeriesRows) -> Outcome<T> + Send + 'static,
    ) -> Outcome<T> {
        let step = days.map(step).transpose()?;
        let times = move |monitor: &Monitor| {
            monitor.range(&span)?.map_or(Ok(Vec::new()), |range| times(range, step, USUAL_TIMES))
        };
        let (past, service) = (self.past(name, times).await?, self.clone());
        let work = move |progress: &crate::Progress| {
            let (monitor, site) = (&past.monitor, past.monitor.site());
            let columns = columns(site, &cells).map_err(|error| error.within("cells"))?;
            let sources: Vec<Source> = columns.values().cloned().map(Source::Gauge).collect();
            let estimator = MonitorEstimator::new(&service, &past)?;
            let model = &monitor.loaded.model;
            region.map(|region| check_region(model, region)).transpose()?;
            let named = |of: Property| (of.name, of.unit.map(|unit| unit.to_string()));
            let mut units =
                IndexMap::from_iter(estimator.scales.properties().into_iter().map(named));
            let (mut series, mut doubts) = (Vec::new(), Vec::new());
            for cutoff in &past.cutoffs {
                progress.advance(0.0)?;
                let mut question = estimator.question(cutoff.time);
                question.gauges = columns.values().cloned().collect();
                question.volumes = model.has_volumes();
                let answer = estimator.estimate(cutoff, &question, &format!("cells {cells}"))?;
                let mut values = IndexMap::new();
                for ((name, source), &estimate) in columns.keys().zip(&sources).zip(&answer.gauges)
                {
                    let names = ["", "_std", "_low", "_high"].map(|end| format!("{name}{end}"));
                    values.extend(names.into_iter().zip(band(
                        site,
                        &estimator.scales,
                        source,
                        estimate,
                    )));
                }
                let volumes = answer.volumes.clone().map(|all| in_units(all, &estimator.scales));
                let totals = volumes.as_ref().and_then(|all| match region {
                    Some(region) => all.regions.get(&region.to_string()),
                    None => Some(&all.field),
                });
                if let Some(totals) = totals {
                    values.extend(volume_columns(totals));
                    units.extend(totals.iter().map(|(name, of)| (name.clone(), of.unit.clone())));
                }
                series.push(SeriesRow {
                    time: question.time,
                    date: monitor.date(cutoff.time),
                    values,
                    forecast: monitor.record.span.is_none_or(|[_, last]| cutoff.time > last),
                    readings: answer.readings,
                    suspects: answer.suspects.len(),
                });
                doubts.clone_from(&answer.warnings);
            }
            let warnings = doubts.into_iter().chain(estimator.warnings).collect();
            respond(SeriesRows { units, series, warnings })
        };
        self.queues.tables.run(work).await
    }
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
