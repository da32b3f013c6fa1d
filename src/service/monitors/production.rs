//! What a monitor's field has produced, and will.

use std::sync::Arc;

use serde::Serialize;
use utoipa::ToSchema;

use super::estimator::{Band, Estimator};
use super::history::Past;
use super::{Filter, Span, times};
use crate::failure::Outcome;
use crate::field::{Quantity, Site, Unit};
use crate::method::{Outputs, Produced, Source};
use crate::service::Service;

const USUAL_TIMES: i64 = 60;
/// The members of a [`ProductionRow`] after its time and its date.
const COLUMNS: &str = "well,quantity,unit,low,mid,high,measured,forecast";
/// Simulators give this name to the whole field.
const FIELD: &str = "FIELD";

/// Rates and totals at the surface.
#[derive(Serialize, ToSchema)]
#[schema(as = MonitorProduction)]
pub(crate) struct ProductionRows {
    /// In the order of time.
    pub production: Vec<ProductionRow>,
    /// What was left out, and reasons to doubt the rest.
    warnings: Vec<String>,
    /// The titles of the table's columns, for when it has no row.
    #[serde(skip)]
    pub columns: Vec<String>,
}

/// One quantity of a well or of the field, at one time. It is made from all readings, later ones too.
#[derive(Serialize, ToSchema)]
pub(crate) struct ProductionRow {
    /// On the dataset's time axis.
    time: f64,
    /// The same as a date and time, where the dataset has a start date.
    #[serde(skip_serializing_if = "Option::is_none")]
    date: Option<String>,
    /// Null for the whole field.
    well: Option<String>,
    /// A rate per calendar day, a ratio, or a total since the start of the runs.
    quantity: Quantity,
    /// The unit of the four numbers.
    unit: Option<Unit>,
    /// The 10th percentile.
    low: f32,
    /// The 50th percentile.
    mid: f32,
    /// The 90th percentile.
    high: f32,
    /// What the readings say, or null where they do not cover this time.
    measured: Option<f32>,
    /// Whether the time lies after the monitor's latest reading.
    forecast: bool,
}

/// The rows that a query asks for.
struct Choice {
    /// This is none for all, and holds none for the whole field alone.
    well: Option<Option<usize>>,
    quantity: Option<Quantity>,
}

impl Service {
    /// Makes a row for each time of a span, well and quantity. On a blocking thread, `respond`
    /// encodes them.
    pub(crate) async fn monitor_production<T: Send + 'static>(
        self: &Arc<Self>,
        name: &str,
        (span, days): (Span, Option<f64>),
        filter: Filter,
        respond: impl FnOnce(ProductionRows) -> Outcome<T> + Send + 'static,
    ) -> Outcome<T> {
        let step = days.map(times::step).transpose()?;
        let past = self.whole_past(name).await?;
        let service = self.clone();
        self.queues
            .tables
            .run(move |_| respond(production(&service, &past, &span, step, &filter)?))
            .await
    }
}

fn production(
    service: &Service,
    past: &Past,
    span: &Span,
    step: Option<i64>,
    filter: &Filter,
) -> Outcome<ProductionRows> {
    let monitor = &past.monitor;
    ensure!(
        monitor.loaded.model.quantities().iter().any(|quantity| quantity.is_rate()),
        "the model's runs have no rates, so it cannot say what is produced; upload the runs with their summaries, and train again"
    );
    let choice = Choice::new(monitor.site(), filter)?;
    let times = monitor
        .range(span)?
        .map_or(Ok(Vec::new()), |range| times::times(range, step, USUAL_TIMES))?;
    let estimator = Estimator::new(service, past)?;
    let days = times.iter().map(|&time| monitor.axis.days(time)).collect();
    let plan = estimator.plan(Outputs { production: days, ..Outputs::default() })?;
    let cutoff = &past.cutoffs[0];
    let answer =
        estimator.estimate(&plan, &format!("production {times:?}"), cutoff, cutoff.time)?;
    let chosen = answer.production.iter().filter(|produced| choice.admits(produced));
    let mut rows = ProductionRows {
        production: chosen
            .map(|produced| row(past, &estimator, produced, times[produced.time]))
            .collect(),
        warnings: answer.warnings.iter().chain(&estimator.warnings).cloned().collect(),
        columns: monitor.columns(COLUMNS.split(',')),
    };
    let last = times.last().map(|&time| monitor.axis.days(time));
    let beyond = last.and_then(|time| monitor.loaded.model.untrained_time(plan.member, time));
    rows.warnings.extend(beyond.filter(|warning| !answer.warnings.contains(warning)));
    Ok(rows)
}

fn row(past: &Past, estimator: &Estimator, produced: &Produced, time: i64) -> ProductionRow {
    let monitor = &past.monitor;
    let scales = estimator.scales();
    // The field's quantities have the units of any well's.
    let source = Source::Well(0, produced.quantity);
    let band = Band::new(scales, &source, produced.estimate);
    ProductionRow {
        time: monitor.axis.days(time),
        date: monitor.date(time),
        well: produced.well.map(|well| monitor.site().wells()[well].name.clone()),
        quantity: produced.quantity,
        unit: scales.shown_unit(&source),
        low: band.low,
        mid: band.value,
        high: band.high,
        measured: produced.measured.map(|value| scales.shown(&source).apply(value) as f32),
        forecast: monitor.is_forecast(time),
    }
}

impl Choice {
    fn new(site: &Site, filter: &Filter) -> crate::Result<Self> {
        let well = match filter.well.as_deref() {
            Some(FIELD) if site.well(FIELD).is_err() => Some(None),
            name => name.map(|name| site.well(name)).transpose()?.map(Some),
        };
        let quantity = filter.quantity.as_deref().map(Quantity::named).transpose()?;
        ensure!(
            !matches!(quantity, Some(Quantity::Bhp | Quantity::Thp | Quantity::Uptime)),
            "quantity: production has rates, ratios and totals; for pressures, ask for the monitor's wells"
        );
        Ok(Self { well, quantity })
    }

    fn admits(&self, produced: &Produced) -> bool {
        self.well.is_none_or(|well| well == produced.well)
            && self.quantity.is_none_or(|quantity| quantity == produced.quantity)
    }
}
