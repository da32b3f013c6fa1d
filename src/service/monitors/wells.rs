//! What each gauge measured, against what the model expected of it.

use std::collections::{BTreeMap, BTreeSet};
use std::ops::RangeInclusive;
use std::sync::Arc;

use serde::Serialize;
use utoipa::ToSchema;

use super::blocks::{StoredReading, day_of};
use super::history::{Cutoff, MonitorEstimator, Past};
use super::series::{self, band};
use super::{Filter, Monitor, Span};
use crate::Progress;
use crate::failure::Outcome;
use crate::field::{Cell, Gauge, Unit};
use crate::method::thinning::{DAY, period};
use crate::method::{Assimilation, Estimate, Record, Source, SuspectRecord};
use crate::service::Service;

/// Ten years of monthly readings fit.
const USUAL_DAYS: usize = 150;
const FORECAST_TIMES: i64 = 30;

/// Measured against expected.
#[derive(Serialize, ToSchema)]
#[schema(as = MonitorWells)]
pub(crate) struct WellRows {
    /// In the order of time.
    pub wells: Vec<WellRow>,
    /// What was left out, and reasons to doubt the rest.
    warnings: Vec<String>,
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
    /// Of the five numbers.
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
    /// Whether the reading is in a stretch that disagrees with the other gauges.
    suspect: bool,
    /// Whether the time lies after the monitor's latest reading.
    forecast: bool,
}

/// Of the days in `counts`, the one with most readings in each `step`, and the later of equals.
fn fullest(counts: &BTreeMap<i64, usize>, step: i64) -> BTreeSet<i64> {
    let mut best = BTreeMap::<i64, (usize, i64)>::new();
    for (&day, &count) in counts {
        let known = best.entry(period(day * DAY, step)).or_insert((count, day));
        *known = (count, day).max(*known);
    }
    best.into_values().map(|(_, day)| day).collect()
}

struct Comparison<'a> {
    past: &'a Past,
    estimator: MonitorEstimator<'a>,
    /// The gauges of properties, which are estimated by name; the wells' quantities all are.
    gauges: Vec<(usize, Gauge)>,
    suspects: &'a [SuspectRecord],
}

impl Comparison<'_> {
    fn expect(&self, cutoff: &Cutoff, time: i64) -> Outcome<Arc<Assimilation>> {
        let mut question = self.estimator.question(time);
        let numbers: Vec<usize>;
        (numbers, question.gauges) = self.gauges.iter().cloned().unzip();
        question.wells = !self.past.monitor.loaded.model.quantities().is_empty();
        question.reject_suspects = true;
        self.estimator.estimate(cutoff, &question, &format!("wells {numbers:?}"))
    }

    fn row(
        &self,
        reading: &StoredReading,
        answer: &Assimilation,
        forecast: bool,
    ) -> Option<WellRow> {
        let (monitor, scales) = (&self.past.monitor, &self.estimator.scales);
        let Record { time, source, value, noise, .. } = self.estimator.record(reading)?;
        let estimate = match source {
            Source::Well(well, quantity) => (answer.wells.iter())
                .find(|one| (one.well, one.quantity) == (well, quantity))
                .map(|one| one.estimate),
            Source::Gauge(_) => {
                let at = self.gauges.binary_search_by_key(&reading.gauge, |gauge| gauge.0);
                at.ok().map(|at| answer.gauges[at])
            }
        };
        let default = || monitor.loaded.model.default_noise(self.estimator.member, &source).ok();
        let band = estimate.zip(noise.or_else(default)).map(|(Estimate { value, std }, noise)| {
            let std = std.hypot(noise.of(value));
            band(monitor.site(), scales, &source, Estimate { value, std })
        });
        let [expected, std, low, high] = band.map_or([None; 4], |band| band.map(Some));
        let doubts = |one: &SuspectRecord| {
            one.record.source == source && (one.span[0]..=one.span[1]).contains(&time)
        };
        let (label, _) = monitor.legend.gauges.get_index(reading.gauge)?;
        Some(WellRow {
            time,
            date: monitor.date(reading.time),
            well: label.well().map(Into::into),
            cell: label.cell(),
            quantity: label.quantity.clone(),
            unit: scales.shown_unit(&source),
            value: (!forecast).then(|| scales.shown(&source).apply(value)),
            expected,
            std,
            low,
            high,
            suspect: !forecast && self.suspects.iter().any(doubts),
            forecast,
        })
    }

    fn measured(
        &mut self,
        range: &RangeInclusive<i64>,
        step: Option<i64>,
        chosen: &[bool],
        progress: &Progress,
    ) -> Outcome<Vec<WellRow>> {
        let (days, axis) = (&self.past.history.days, self.past.monitor.axis);
        let shown =
            |reading: &&StoredReading| chosen[reading.gauge] && range.contains(&reading.time);
        let counts: BTreeMap<i64, usize> = (days
            .range(day_of(*range.start())..=day_of(*range.end())))
        .map(|(&number, day)| (number, day.readings.iter().filter(shown).count()))
        .filter(|&(_, count)| count > 0)
        .collect();
        let mut picked = match step {
            Some(step) => fullest(&counts, step),
            None => ((0..32).map(|doublings| fullest(&counts, DAY << doublings)))
                .find(|days| days.len() <= USUAL_DAYS)
                .unwrap_or_default(),
        };
        series::check_times(picked.len())?;
        // The latest readings and the suspects are what people look for.
        let worst = self.suspects.iter().filter_map(|one| axis.stored(one.record.time).ok());
        let nearest = |time| counts.range(day_of(time)..).next().filter(|_| range.contains(&time));
        picked
            .extend(worst.filter_map(nearest).chain(counts.last_key_value()).map(|(&day, _)| day));
        if step.is_none() && picked.len() < counts.len() {
            self.estimator.warnings.insert(format!(
                "{} of the {} days with readings are shown; for more, give a shorter span or a step",
                picked.len(),
                counts.len()
            ));
        }
        let mut rows = Vec::new();
        for number in picked {
            progress.advance(0.0)?;
            let day = &days[&number].readings;
            let time = day.iter().map(|reading| reading.time).max().unwrap_or_default();
            let answer = self.expect(&Cutoff { time, latest: Arc::default() }, time)?;
            rows.extend(day.iter().filter(shown).filter_map(|one| self.row(one, &answer, false)));
        }
        rows.sort_by(|a, b| a.time.total_cmp(&b.time));
        Ok(rows)
    }

    fn forecast(
        &self,
        range: &RangeInclusive<i64>,
        step: Option<i64>,
        chosen: &[bool],
        progress: &Progress,
    ) -> Outcome<Vec<WellRow>> {
        let (all, mut rows) = (&self.past.cutoffs[0], Vec::new());
        if *range.end() <= all.time || !chosen.contains(&true) {
            return Ok(rows);
        }
        let times =
            series::times(all.time.max(*range.start())..=*range.end(), step, FORECAST_TIMES)?;
        for time in times.into_iter().filter(|&time| time > all.time) {
            progress.advance(0.0)?;
            let answer = self.expect(all, time)?;
            let gauges = (0..chosen.len()).filter(|&gauge| chosen[gauge]);
            let to_come = gauges.map(|gauge| StoredReading {
                gauge,
                time,
                value: 0.0,
                noise: None,
                since: None,
            });
            rows.extend(to_come.filter_map(|reading| self.row(&reading, &answer, true)));
        }
        Ok(rows)
    }
}

impl Service {
    /// A row for each chosen gauge and day of a span. On a blocking thread, `respond` encodes them.
    pub(crate) async fn monitor_wells<T: Send + 'static>(
        self: &Arc<Self>,
        name: &str,
        (span, days): (Span, Option<f64>),
        filter: Filter,
        respond: impl FnOnce(WellRows) -> Outcome<T> + Send + 'static,
    ) -> Outcome<T> {
        let step = days.map(series::step).transpose()?;
        let latest = |monitor: &Monitor| Ok(vec![monitor.latest()]);
        let (past, service) = (self.past(name, latest).await?, self.clone());
        let work = move |progress: &Progress| {
            let (range, chosen) = (past.monitor.range(&span)?, past.monitor.chosen(&filter)?);
            let estimator = MonitorEstimator::new(&service, &past)?;
            let whole = estimator.suspects()?;
            let gauges = (estimator.channels.iter().enumerate())
                .filter_map(|(number, channel)| match &channel.as_ref()?.source {
                    Source::Gauge(gauge) => Some((number, gauge.clone())),
                    Source::Well(..) => None,
                })
                .collect();
            let mut comparison =
                Comparison { past: &past, estimator, gauges, suspects: &whole.suspects };
            let mut wells = Vec::new();
            if let Some(range) = range {
                wells = comparison.measured(&range, step, &chosen, progress)?;
                wells.extend(comparison.forecast(&range, step, &chosen, progress)?);
            }
            let warnings = whole.warnings.iter().cloned().chain(comparison.estimator.warnings);
            respond(WellRows { wells, warnings: warnings.collect() })
        };
        self.queues.tables.run(work).await
    }
}
