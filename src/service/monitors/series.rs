//! A monitor's means and chosen cells over time.

use std::sync::Arc;

use indexmap::{IndexMap, IndexSet};
use rayon::prelude::*;
use serde::Serialize;
use utoipa::ToSchema;

use super::estimator::{Band, Estimator};
use super::history::{Cutoff, Past};
use super::{Monitor, Span, times};
use crate::Progress;
use crate::failure::Outcome;
use crate::field::{Cell, Gauge, Site};
use crate::method::{Answer, Model, Outputs, Percentiles, Source};
use crate::service::Service;
use crate::service::reconstruct::{in_units, volume_columns};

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
    /// The titles of the table's columns, for when it has no row.
    #[serde(skip)]
    pub columns: Vec<String>,
}

/// `<property>_mean`, the plain mean in which every active cell counts alike, and `<property>_<i>_<j>` in each chosen cell, from the
/// readings up to the row's time. Each has a `_std`, and its 10th and 90th percentiles as `_low`
/// and `_high`. Where the model has pore volumes there are also `mean_pressure`, which is weighted
/// by them as a simulator's field pressure is, and such as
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

/// What a series shows.
struct Columns<'a> {
    estimator: &'a Estimator<'a>,
    /// The gauge of each column, by its name.
    gauges: IndexMap<String, Gauge>,
    /// The region whose volumes stand in place of the whole field's.
    region: Option<i32>,
}

impl Service {
    /// Makes a row for each time of a span. On a blocking thread, `respond` encodes them.
    pub(crate) async fn monitor_series<T: Send + 'static>(
        self: &Arc<Self>,
        name: &str,
        (span, days): (Span, Option<f64>),
        (cells, region): (String, Option<i32>),
        respond: impl FnOnce(SeriesRows) -> Outcome<T> + Send + 'static,
    ) -> Outcome<T> {
        let step = days.map(times::step).transpose()?;
        let past = self.past(name, move |monitor| times_of(monitor, &span, step)).await?;
        let service = self.clone();
        let work =
            move |progress: &Progress| respond(series(&service, &past, &cells, region, progress)?);
        self.queues.tables.run(work).await
    }
}

fn times_of(monitor: &Monitor, span: &Span, step: Option<i64>) -> Outcome<Vec<i64>> {
    monitor.range(span)?.map_or(Ok(Vec::new()), |range| times::times(range, step, USUAL_TIMES))
}

fn series(
    service: &Service,
    past: &Past,
    cells: &str,
    region: Option<i32>,
    progress: &Progress,
) -> Outcome<SeriesRows> {
    let model = &past.monitor.loaded.model;
    let gauges = gauges_of(model.site(), cells).map_err(|error| error.within("cells"))?;
    let estimator = Estimator::new(service, past)?;
    region.map(|region| check_region(model, region)).transpose()?;
    let plan = estimator.plan(Outputs {
        gauges: gauges.values().cloned().collect(),
        volumes: model.has_volumes(),
        ..Outputs::default()
    })?;
    let columns = Columns { estimator: &estimator, gauges, region };
    let mut rows = SeriesRows {
        units: IndexMap::new(),
        series: Vec::new(),
        warnings: IndexSet::new(),
        columns: Vec::new(),
    };
    for property in estimator.scales().properties() {
        rows.units.insert(property.name, property.unit.map(|unit| unit.to_string()));
    }
    let topic = format!("cells {cells}");
    let answers = past.cutoffs.par_iter().map(|cutoff| {
        progress.advance(0.0)?;
        estimator.estimate(&plan, &topic, cutoff, cutoff.time)
    });
    for (cutoff, answer) in past.cutoffs.iter().zip(answers.collect::<Outcome<Vec<_>>>()?) {
        let totals = columns.totals(&answer);
        rows.units.extend(totals.iter().map(|(name, total)| (name.clone(), total.unit.clone())));
        rows.series.push(columns.row(&past.monitor, cutoff, &answer, &totals));
        rows.warnings = answer.warnings.iter().cloned().collect();
    }
    if rows.series.is_empty() {
        // Only an answer tells which volumes there are.
        let start = Cutoff { time: past.monitor.axis.0, latest: Arc::default() };
        let answer = estimator.estimate(&plan, &topic, &start, start.time)?;
        let row = columns.row(&past.monitor, &start, &answer, &columns.totals(&answer));
        let values = row.values.keys().map(String::as_str);
        rows.columns = past.monitor.columns(values.chain(["forecast", "readings", "suspects"]));
    }
    rows.warnings.extend(estimator.warnings);
    Ok(rows)
}

impl Columns<'_> {
    /// Returns the volumes of the field or the region, in the monitor's units.
    fn totals(&self, answer: &Answer) -> IndexMap<String, Percentiles> {
        let Some(volumes) = answer.volumes.clone() else { return IndexMap::new() };
        let mut volumes = in_units(volumes, self.estimator.scales());
        match self.region {
            Some(region) => volumes.regions.swap_remove(&region.to_string()).unwrap_or_default(),
            None => volumes.field,
        }
    }

    fn row(
        &self,
        monitor: &Monitor,
        cutoff: &Cutoff,
        answer: &Answer,
        totals: &IndexMap<String, Percentiles>,
    ) -> SeriesRow {
        let mut values = IndexMap::new();
        for ((name, gauge), &estimate) in self.gauges.iter().zip(&answer.gauges) {
            let band = Band::new(self.estimator.scales(), &Source::Gauge(gauge.clone()), estimate);
            values.insert(name.clone(), band.value);
            values.insert(format!("{name}_std"), band.std);
            values.insert(format!("{name}_low"), band.low);
            values.insert(format!("{name}_high"), band.high);
        }
        values.extend(volume_columns(totals));
        SeriesRow {
            time: monitor.axis.days(cutoff.time),
            date: monitor.date(cutoff.time),
            values,
            forecast: monitor.is_forecast(cutoff.time),
            readings: answer.readings,
            suspects: answer.suspects.len(),
        }
    }
}

/// Returns the name and the gauge of each column, for cells that are written `i,j;i,j`.
fn gauges_of(site: &Site, cells: &str) -> crate::Result<IndexMap<String, Gauge>> {
    let cells: Vec<Cell> = cells.split_terminator(';').map(parse_cell).collect::<Result<_, _>>()?;
    ensure!(cells.len() <= MOST_CELLS, "a series takes {MOST_CELLS} cells, not {}", cells.len());
    let mut gauges = IndexMap::new();
    for (index, property) in site.properties().iter().enumerate() {
        let name = &property.name;
        let positions = (0..site.grid().active_cells()).collect();
        gauges.insert(format!("{name}_mean"), Gauge { property: index, positions });
        for &cell in &cells {
            let indices: String = Vec::from(cell).iter().map(|index| format!("_{index}")).collect();
            gauges.insert(format!("{name}{indices}"), site.cell_gauge(cell, name)?);
        }
    }
    Ok(gauges)
}

fn parse_cell(text: &str) -> crate::Result<Cell> {
    let indices: Result<Vec<i64>, _> = text.split(',').map(|index| index.trim().parse()).collect();
    Cell::try_from(indices.map_err(|_| invalid!("{text:?} is not a cell; write 3,4;5,6 for two"))?)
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
