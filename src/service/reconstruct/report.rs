//! What is said of a field, besides its values.

use indexmap::IndexMap;
use serde::Serialize;
use utoipa::ToSchema;

use crate::field::{Cell, Quantity, Summary, Unit};
use crate::method::{Solver, Source, Volumes};
use crate::service::readings::Scales;

/// All of a snapshot's answer but its maps.
#[derive(Default)]
pub(crate) struct Report {
    pub time: Option<f64>,
    /// By property; empty unless asked for.
    pub summaries: Vec<Summary>,
    pub coefficients: Option<Vec<f64>>,
    pub wells: Option<WellValues>,
    pub volumes: Option<Volumes>,
    /// None for a simulated field.
    pub diagnostics: Option<Diagnostics>,
    pub warnings: Vec<String>,
}

/// What each well should show, by well and quantity.
#[derive(Default, Serialize, ToSchema)]
#[schema(value_type = HashMap<String, HashMap<String, WellValue>>)]
pub(crate) struct WellValues(pub(super) IndexMap<String, IndexMap<Quantity, WellValue>>);

/// What a well should show of one quantity.
#[derive(Serialize, ToSchema)]
pub(super) struct WellValue {
    /// The expected value.
    pub value: f64,
    /// Its standard deviation, without a reading's noise.
    pub std: f64,
    /// The unit of both.
    #[schema(value_type = String)]
    pub unit: Option<Unit>,
}

/// How the solve went.
#[derive(Serialize, ToSchema)]
pub(crate) struct Diagnostics {
    pub solver: Solver,
    /// False when ADMM ran out of iterations, or could not meet the readings exactly.
    pub converged: bool,
    /// ADMM's iterations.
    pub iterations: usize,
    /// The number of readings used.
    pub readings: usize,
    /// Whether the time lies after the last reading, so that the field follows the runs' schedule.
    pub forecast: bool,
    /// The readings that disagree with the others, worst first.
    pub suspects: Vec<SuspectReading>,
}

impl Diagnostics {
    pub(super) fn count(&self) {
        if self.solver == Solver::Admm {
            metrics::counter!("fieldlens_reconstructions_total", "solver" => "admm").increment(1);
            metrics::histogram!("fieldlens_solver_iterations").record(self.iterations as f64);
            metrics::counter!("fieldlens_unconverged_total").increment((!self.converged).into());
        } else {
            metrics::counter!("fieldlens_reconstructions_total", "solver" => "kriging")
                .increment(1);
        }
        metrics::counter!("fieldlens_suspects_total").increment(self.suspects.len() as u64);
    }
}

/// A reading that the others contradict.
#[derive(Serialize, ToSchema)]
pub(crate) struct SuspectReading {
    /// Null for a reading in a cell.
    well: Option<String>,
    /// The gauge's cell, or its well's.
    #[schema(value_type = Vec<usize>)]
    cell: Cell,
    /// What was measured, if that is a property.
    #[serde(skip_serializing_if = "Option::is_none")]
    #[schema(nullable = false)]
    property: Option<String>,
    /// What was measured, if that is a well quantity.
    #[serde(skip_serializing_if = "Option::is_none")]
    quantity: Option<Quantity>,
    /// Among records: when it disagrees most.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub(super) time: Option<f64>,
    /// Among records: the first and the last time of those in doubt.
    #[serde(skip_serializing_if = "Option::is_none")]
    #[schema(value_type = Option<Vec<f64>>)]
    pub(super) span: Option<[f64; 2]>,
    /// What the gauge read.
    value: f64,
    /// What the other gauges predict.
    expected: f64,
    /// Their difference, in standard deviations.
    z: f64,
}

impl SuspectReading {
    /// From the value read, the value expected and their `z`, in the model's units.
    pub(super) fn new(
        scales: &Scales,
        well: Option<usize>,
        source: &Source,
        [value, expected, z]: [f64; 3],
    ) -> Self {
        let (site, shown) = (scales.site, scales.shown(source));
        let (cell, property, quantity) = match source {
            Source::Gauge(gauge) => (
                site.grid().active_cell(gauge.positions[0]),
                Some(site.properties()[gauge.property].name.clone()),
                None,
            ),
            Source::Well(well, quantity) => (site.wells()[*well].cell, None, Some(*quantity)),
        };
        let well = well.map(|well| &site.wells()[well]);
        Self {
            well: well.map(|well| well.name.clone()),
            cell: well.map_or(cell, |well| well.cell),
            property,
            quantity,
            time: None,
            span: None,
            value: shown.apply(value),
            expected: shown.apply(expected),
            z,
        }
    }
}
