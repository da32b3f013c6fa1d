//! What is said of a field, besides its values.

use indexmap::IndexMap;
use serde::Serialize;
use utoipa::ToSchema;

use super::{Fit, Request, in_units};
use crate::field::{Cell, Quantity, Summary, Unit};
use crate::method::{self, Extent, Solver, Source, Suspicion, Volumes, WellEstimate};
use crate::service::readings::Scales;

const NO_SERIES: &str = "the model has no series, so it cannot say what the wells should show; upload the runs with their summaries";
const NO_COEFFICIENTS: &str = "kriging has no coefficients; the solver \"admm\" gives them";

/// All of a snapshot's answer but its maps.
#[derive(Default)]
pub(crate) struct Report {
    pub time: Option<f64>,
    /// There is one for each property, if they were asked for.
    pub summaries: Vec<Summary>,
    pub coefficients: Option<Vec<f64>>,
    pub wells: Option<WellValues>,
    pub volumes: Option<Volumes>,
    pub fit: Option<Fit>,
    /// A simulated field has none.
    pub diagnostics: Option<Diagnostics>,
    pub warnings: Vec<String>,
}

/// What each well should show, by well and quantity.
#[derive(Default, Serialize, ToSchema)]
#[schema(value_type = HashMap<String, HashMap<String, WellValue>>)]
pub(crate) struct WellValues(IndexMap<String, IndexMap<Quantity, WellValue>>);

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
    fn count(&self) {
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
    time: Option<f64>,
    /// Among records: the first and the last time of those in doubt.
    #[serde(skip_serializing_if = "Option::is_none")]
    #[schema(value_type = Option<Vec<f64>>)]
    span: Option<[f64; 2]>,
    /// What the gauge read.
    value: f64,
    /// What the other gauges predict.
    expected: f64,
    /// Their difference, in standard deviations.
    z: f64,
}

impl Report {
    /// Describes an answer in the caller's terms. Every snapshot, history and monitor goes through
    /// this. `named_wells` has the well under which each reading of a snapshot was sent, if any.
    pub(super) fn new(
        request: &Request,
        time: Option<f64>,
        answer: method::Answer,
        named_wells: &[Option<usize>],
    ) -> Self {
        let Request { plan, scales, .. } = request;
        let recovery = answer.recovery.as_ref();
        let suspects = answer.suspects.iter();
        let diagnostics = Diagnostics {
            solver: plan.solver,
            converged: recovery.is_none_or(|recovery| recovery.converged),
            iterations: recovery.map_or(0, |recovery| recovery.iterations),
            readings: answer.readings,
            forecast: answer.forecast,
            suspects: suspects
                .map(|suspect| SuspectReading::new(scales, suspect, named_wells))
                .collect(),
        };
        diagnostics.count();
        let mut warnings = answer.warnings;
        if plan.outputs.wells && scales.quantities.is_empty() {
            warnings.push(NO_SERIES.into());
        }
        if request.shows_coefficients && answer.recovery.is_none() {
            warnings.push(NO_COEFFICIENTS.into());
        }
        let coefficients = answer.recovery.map(|recovery| recovery.coefficients);
        Self {
            time,
            summaries: Vec::new(),
            coefficients: coefficients.filter(|_| request.shows_coefficients),
            wells: plan.outputs.wells.then(|| WellValues::new(scales, &answer.wells)),
            volumes: answer.volumes.map(|volumes| in_units(volumes, scales)),
            fit: plan
                .outputs
                .assessment
                .then(|| Fit::new(request, &answer.findings, &answer.assessment)),
            diagnostics: Some(diagnostics),
            warnings,
        }
    }
}

impl WellValues {
    fn new(scales: &Scales, estimates: &[WellEstimate]) -> Self {
        let mut wells = Self::default();
        for &WellEstimate { well, quantity, estimate } in estimates {
            let source = Source::Well(well, quantity);
            let shown = scales.shown(&source);
            let value = WellValue {
                value: shown.apply(estimate.value),
                std: estimate.std * shown.factor,
                unit: scales.shown_unit(&source),
            };
            let name = scales.site.wells()[well].name.clone();
            wells.0.entry(name).or_default().insert(quantity, value);
        }
        wells
    }
}

impl SuspectReading {
    fn new(scales: &Scales, suspect: &Suspicion, named_wells: &[Option<usize>]) -> Self {
        let site = scales.site;
        let (well, time, span) = match suspect.extent {
            Extent::Reading(index) => (named_wells[index], None, None),
            Extent::Stretch { time, span } => (suspect.source.well(site), Some(time), Some(span)),
        };
        let (cell, property, quantity) = match &suspect.source {
            Source::Gauge(gauge) => {
                let property = site.properties()[gauge.property].name.clone();
                (site.grid().active_cell(gauge.positions[0]), Some(property), None)
            }
            Source::Well(well, quantity) => (site.wells()[*well].cell, None, Some(*quantity)),
        };
        let well = well.map(|well| &site.wells()[well]);
        let shown = scales.shown(&suspect.source);
        Self {
            well: well.map(|well| well.name.clone()),
            cell: well.map_or(cell, |well| well.cell),
            property,
            quantity,
            time,
            span,
            value: shown.apply(suspect.value),
            expected: shown.apply(suspect.expected),
            z: suspect.z,
        }
    }
}
