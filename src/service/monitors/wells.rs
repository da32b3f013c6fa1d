//! What each gauge measured, against what the model expected of it.

use std::collections::{BTreeMap, BTreeSet};
use std::ops::RangeInclusive;
use std::sync::Arc;

use indexmap::IndexMap;
use serde::Serialize;
use utoipa::ToSchema;

use super::blocks::{StoredReading, day_of};
use super::estimator::{Band, Estimator};
use super::history::{Cutoff, Past};
use super::{Filter, Span, times};
use crate::Progress;
use crate::failure::Outcome;
use crate::field::{Cell, Unit};
use crate::method::thinning::{DAY, period};
use crate::method::{Answer, Estimate, Extent, Outputs, Plan, Record, Source};
use crate::service::Service;

/// Ten years of monthly readings fit.
const USUAL_DAYS: usize = 150;
const FORECAST_TIMES: i64 = 30;
/// The members of a [`WellRow`] of a well, after its time and its date.
const COLUMNS: &str =
    "well,quantity,unit,value,expected,std,low,high,runs_low,runs_mid,runs_high,suspect,forecast";

/// Measured against expected.
#[derive(Serialize, ToSchema)]
#[schema(as = MonitorWells)]
pub(crate) struct WellRows {
    /// In the order of time.
    pub wells: Vec<WellRow>,
    /// What was left out, and reasons to doubt the rest.
    warnings: Vec<String>,
    /// The titles of the table's columns, for when it has no row.
    #[serde(skip)]
    pub columns: Vec<String>,
}

/// One gauge at one time.
#[derive(Serialize, ToSchema)]
pub(crate) struct WellRow {
    /// On the dataset's time axis.
    time: f64,
    /// The same as a date and time, where the dataset has a start date.
    #[serde(skip_serializing_if = "Option::is_none")]
    date: Option<String>,
    /// Null for a gauge in a cell.
    well: Option<String>,
    /// Of a gauge in a cell.
    #[serde(skip_serializing_if = "Option::is_none")]
    #[schema(value_type = Option<Vec<usize>>)]
    cell: Option<Cell>,
    /// A quantity or a property.
    quantity: String,
    /// The unit of the numbers.
    unit: Option<Unit>,
    /// What was measured, after thinning; null in a forecast.
    value: Option<f64>,
    /// What the readings of earlier days predict, without their suspects; null if the runs lack it.
    expected: Option<f32>,
    /// The standard deviation of a reading about that, its noise included.
    std: Option<f32>,
    /// The 10th percentile of a reading.
    low: Option<f32>,
    /// The 90th percentile of a reading.
    high: Option<f32>,
    /// The least that any run has; null if the runs lack it.
    runs_low: Option<f32>,
    /// The median of the runs.
    runs_mid: Option<f32>,
    /// The greatest that any run has.
    runs_high: Option<f32>,
    /// Whether the reading is in a stretch that disagrees with the other gauges.
    suspect: bool,
    /// Whether the time lies after the monitor's latest reading.
    forecast: bool,
}

/// The making of a table of wells.
struct Comparison<'a> {
    past: &'a Past,
    estimator: &'a Estimator<'a>,
    /// The plan asks for every well quantity, and for each gauge of a property.
    plan: Plan,
    /// The numbers of those gauges in the legend, ascending.
    property_gauges: Vec<usize>,
    /// The answer from all readings, which names the suspects.
    whole: Arc<Answer>,
    /// The times to show, and the step between them if one was given.
    range: RangeInclusive<i64>,
    step: Option<i64>,
    /// Whether to show each gauge of the legend.
    chosen: Vec<bool>,
    progress: &'a Progress,
}

impl Service {
    /// Makes a row for each chosen gauge and day of a span. On a blocking thread, `respond` encodes
    /// them.
    pub(crate) async fn monitor_wells<T: Send + 'static>(
        self: &Arc<Self>,
        name: &str,
        (span, days): (Span, Option<f64>),
        filter: Filter,
        respond: impl FnOnce(WellRows) -> Outcome<T> + Send + 'static,
    ) -> Outcome<T> {
        let step = days.map(times::step).transpose()?;
        let past = self.whole_past(name).await?;
        let service = self.clone();
        let work = move |progress: &Progress| {
            respond(compare(&service, &past, &span, step, &filter, progress)?)
        };
        self.queues.tables.run(work).await
    }
}

fn compare(
    service: &Service,
    past: &Past,
    span: &Span,
    step: Option<i64>,
    filter: &Filter,
    progress: &Progress,
) -> Outcome<WellRows> {
    let range = past.monitor.range(span)?;
    let chosen = past.monitor.chosen(filter)?;
    let estimator = Estimator::new(service, past)?;
    let whole = estimator.suspects()?;
    let columns = past.monitor.columns(COLUMNS.split(','));
    let mut rows = WellRows { wells: Vec::new(), warnings: whole.warnings.clone(), columns };
    rows.warnings.extend(estimator.warnings.iter().cloned());
    let Some(range) = range else { return Ok(rows) };

    let has_series = !past.monitor.loaded.model.quantities().is_empty();
    let mut outputs = Outputs { wells: has_series, reject_suspects: true, ..Outputs::default() };
    let mut property_gauges = Vec::new();
    for (number, channel) in estimator.channels.iter().enumerate() {
        if let Some(Source::Gauge(gauge)) = channel.as_ref().map(|channel| &channel.source) {
            property_gauges.push(number);
            outputs.gauges.push(gauge.clone());
        }
    }
    let plan = estimator.plan(outputs)?;
    let estimator = &estimator;
    let comparison =
        Comparison { past, estimator, plan, property_gauges, whole, range, step, chosen, progress };
    rows.wells = comparison.measured(&comparison.days_to_show(&mut rows.warnings)?)?;
    rows.wells.extend(comparison.forecast()?);
    Ok(rows)
}

impl Comparison<'_> {
    fn shows(&self, reading: &StoredReading) -> bool {
        self.chosen[reading.gauge] && self.range.contains(&reading.time)
    }

    /// Returns the numbers of the days whose readings get rows, and warns if there are more.
    fn days_to_show(&self, warnings: &mut Vec<String>) -> Outcome<BTreeSet<i64>> {
        let mut counts = BTreeMap::new();
        let numbers = day_of(*self.range.start())..=day_of(*self.range.end());
        for (&number, day) in self.past.history.days.range(numbers) {
            let count = day.readings.iter().filter(|reading| self.shows(reading)).count();
            counts.extend((count > 0).then_some((number, count)));
        }
        let mut days = match self.step {
            Some(step) => fullest_days(&counts, step),
            None => {
                let mut choices = (0..32).map(|doublings| fullest_days(&counts, DAY << doublings));
                choices.find(|days| days.len() <= USUAL_DAYS).unwrap_or_default()
            }
        };
        times::check_times(days.len())?;
        // The latest readings and the suspects are what people look for.
        days.extend(counts.keys().next_back());
        for suspect in &self.whole.suspects {
            if let Extent::Stretch { time, .. } = suspect.extent
                && let Ok(time) = self.past.monitor.axis.stored(time)
                && self.range.contains(&time)
            {
                days.extend(counts.range(day_of(time)..).next().map(|(day, _)| day));
            }
        }
        if self.step.is_none() && days.len() < counts.len() {
            warnings.push(format!(
                "{} of the {} days with readings are shown; for more, give a shorter span or a step",
                days.len(),
                counts.len()
            ));
        }
        Ok(days)
    }

    /// Returns the rows of some days, each of which is predicted from the days before it.
    fn measured(&self, days: &BTreeSet<i64>) -> Outcome<Vec<WellRow>> {
        let mut rows = Vec::new();
        for number in days {
            let readings = &self.past.history.days[number].readings;
            let time = readings.iter().map(|reading| reading.time).max().unwrap_or_default();
            let answer = self.expect(&Cutoff { time, latest: Arc::default() }, time)?;
            let shown = readings.iter().filter(|reading| self.shows(reading));
            rows.extend(shown.filter_map(|reading| self.row(reading, &answer, false)));
        }
        rows.sort_by(|a, b| a.time.total_cmp(&b.time));
        Ok(rows)
    }

    /// Returns the rows of the times after the latest reading.
    fn forecast(&self) -> Outcome<Vec<WellRow>> {
        let cutoff = &self.past.cutoffs[0];
        let mut rows = Vec::new();
        if *self.range.end() <= cutoff.time || !self.chosen.contains(&true) {
            return Ok(rows);
        }
        let future = cutoff.time.max(*self.range.start())..=*self.range.end();
        let times = times::times(future, self.step, FORECAST_TIMES)?;
        // A gauge that is stored under two spellings gets one forecast.
        let mut gauges = IndexMap::new();
        for (number, channel) in self.estimator.channels.iter().enumerate() {
            if self.chosen[number] && channel.is_some() {
                gauges.insert(self.past.monitor.gauge(number), number);
            }
        }
        for time in times.into_iter().filter(|&time| time > cutoff.time) {
            let answer = self.expect(cutoff, time)?;
            for &gauge in gauges.values() {
                let to_come = StoredReading { gauge, time, value: 0.0, noise: None, since: None };
                rows.extend(self.row(&to_come, &answer, true));
            }
        }
        Ok(rows)
    }

    fn expect(&self, cutoff: &Cutoff, time: i64) -> Outcome<Arc<Answer>> {
        self.progress.advance(0.0)?;
        let topic = format!("wells {:?}", self.property_gauges);
        self.estimator.estimate(&self.plan, &topic, cutoff, time)
    }

    /// Returns none for a reading that the model has no use for.
    fn row(&self, reading: &StoredReading, answer: &Answer, forecast: bool) -> Option<WellRow> {
        let monitor = &self.past.monitor;
        let scales = self.estimator.scales();
        let record = self.estimator.record(reading)?;
        let band = self.expected_band(reading.gauge, &record, answer);
        let Record { time, source, value, .. } = record;
        let of_runs = monitor.loaded.model.range_of_runs(self.plan.member, &source, time);
        let of_runs =
            of_runs.map(|range| range.map(|value| scales.shown(&source).apply(value) as f32));
        let label = monitor.gauge(reading.gauge);
        Some(WellRow {
            time,
            date: monitor.date(reading.time),
            well: label.well().map(Into::into),
            cell: label.cell(),
            quantity: label.quantity.clone(),
            unit: scales.shown_unit(&source),
            value: (!forecast).then(|| scales.shown(&source).apply(value)),
            expected: band.map(|band| band.value),
            std: band.map(|band| band.std),
            low: band.map(|band| band.low),
            high: band.map(|band| band.high),
            runs_low: of_runs.map(|[low, ..]| low),
            runs_mid: of_runs.map(|[_, mid, _]| mid),
            runs_high: of_runs.map(|[.., high]| high),
            suspect: !forecast
                && self.whole.suspects.iter().any(|suspect| suspect.covers(&source, time)),
            forecast,
        })
    }

    /// Returns what the gauge with this number should read, with its noise in the band.
    fn expected_band(&self, gauge: usize, record: &Record, answer: &Answer) -> Option<Band> {
        let Estimate { value, std } = match record.source {
            Source::Well(well, quantity) => {
                let mut estimates = answer.wells.iter();
                estimates.find(|found| found.well == well && found.quantity == quantity)?.estimate
            }
            Source::Gauge(_) => answer.gauges[self.property_gauges.binary_search(&gauge).ok()?],
        };
        let model = &self.past.monitor.loaded.model;
        let noise =
            record.noise.or_else(|| model.default_noise(self.plan.member, &record.source).ok())?;
        let estimate = Estimate { value, std: std.hypot(noise.of(value)) };
        Some(Band::new(self.estimator.scales(), &record.source, estimate))
    }
}

/// Returns the day with most readings in each `step`, and the later of equals. `counts` has the
/// number of readings by day.
fn fullest_days(counts: &BTreeMap<i64, usize>, step: i64) -> BTreeSet<i64> {
    let mut fullest = BTreeMap::<i64, (usize, i64)>::new();
    for (&day, &count) in counts {
        let known = fullest.entry(period(day * DAY, step)).or_insert((count, day));
        *known = (count, day).max(*known);
    }
    fullest.into_values().map(|(_, day)| day).collect()
}
