//! From readings to fields, one snapshot or many.

mod plan;

use bytesize::ByteSize;
use serde::{Deserialize, Serialize};
use utoipa::ToSchema;

use self::plan::Plan;
use super::Service;
use super::cache::Loaded;
use super::limits::within;
use super::readings::{Observed, Snapshot};
use crate::Progress;
use crate::failure::Outcome;
use crate::field::{Cell, Summary, Unit};
use crate::formats::export::{Maps, Selection};
use crate::formats::json::Named;
use crate::formats::readings::Table;
use crate::method::{Admm, Solver};

/// How to reconstruct.
#[derive(Default, Deserialize, ToSchema)]
#[serde(deny_unknown_fields)]
pub(crate) struct Solving {
    /// The run whose member to use; needed only where the model has several.
    run: Option<String>,
    /// Default: `admm` under the published preset or where `admm` is given, otherwise `kriging`.
    solver: Option<Solver>,
    admm: Option<Admm>,
    /// The readings' standard deviation, by property.
    #[schema(value_type = Option<HashMap<String, f64>>)]
    noise: Option<Named<f64>>,
    /// The unit of the readings, the noise and the answer, by property. Default: the dataset's.
    #[schema(value_type = Option<HashMap<String, Unit>>)]
    units: Option<Named<Unit>>,
    /// Holds saturations in [0, 1]. Default: true, but false under the published preset.
    clip: Option<bool>,
    /// What to add to the answer.
    include: Option<Vec<Extra>>,
    /// Leaves out the readings that disagree with the others. Default: false.
    reject_suspects: Option<bool>,
}

/// `std` is each cell's standard deviation; `coefficients` are the weights of the atoms.
#[derive(PartialEq, Deserialize, ToSchema)]
#[serde(rename_all = "lowercase")]
enum Extra {
    Std,
    Coefficients,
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
    /// The readings that disagree with the others, worst first.
    pub suspects: Vec<SuspectReading>,
}

/// A reading that the others contradict.
#[derive(Serialize, ToSchema)]
pub(crate) struct SuspectReading {
    /// Null for a reading in a cell.
    well: Option<String>,
    /// The gauge's cell, or its well's.
    #[schema(value_type = Vec<usize>)]
    cell: Cell,
    /// What was measured.
    property: String,
    /// What the gauge read.
    value: f64,
    /// What the other gauges predict.
    expected: f64,
    /// Their difference, in standard deviations.
    z: f64,
}

/// All of a snapshot's answer but its maps.
#[derive(Default)]
pub(crate) struct Report {
    pub time: Option<f64>,
    /// By property; empty unless asked for.
    pub summaries: Vec<Summary>,
    pub coefficients: Option<Vec<f64>>,
    /// None for a simulated field.
    pub diagnostics: Option<Diagnostics>,
    pub warnings: Vec<String>,
}

pub(crate) struct Answer {
    pub maps: Maps,
    pub reports: Vec<Report>,
}

pub(crate) enum Input {
    One(Snapshot),
    Many(Vec<Snapshot>),
    Table(Table),
}

/// What the caller will do with the answer.
pub(crate) struct Wanted {
    pub selection: Selection,
    pub summaries: bool,
    pub bytes_per_value: usize,
}

impl Service {
    /// Blocks until every snapshot is reconstructed.
    pub(crate) fn reconstruct(
        &self,
        loaded: &Loaded,
        solving: Solving,
        input: &Input,
        wanted: Wanted,
        progress: &Progress,
    ) -> Outcome<Answer> {
        let plan = Plan::new(self, loaded, solving)?;
        self.answer(&plan, input, &plan.observe(input)?, wanted, progress)
    }

    /// Reconstructs one snapshot if that is sure to be brief, and otherwise gives none.
    pub(crate) fn reconstruct_briefly(
        &self,
        loaded: &Loaded,
        solving: Solving,
        snapshot: Snapshot,
        wanted: Wanted,
    ) -> Outcome<Option<Answer>> {
        let (plan, input) = (Plan::new(self, loaded, solving)?, Input::One(snapshot));
        let observed = plan.observe(&input)?;
        let answer = || self.answer(&plan, &input, &observed, wanted, &Progress::default());
        observed.iter().all(|one| plan.is_brief(one)).then(answer).transpose()
    }

    fn answer(
        &self,
        plan: &Plan,
        input: &Input,
        observed: &[Observed],
        wanted: Wanted,
        progress: &Progress,
    ) -> Outcome<Answer> {
        let times = (!matches!(input, Input::One(_)))
            .then(|| observed.iter().map(|one| one.time).collect());
        let mut maps =
            Maps::new(wanted.selection, plan.units.properties().to_vec(), plan.options.std, times);
        let bytes = ByteSize(maps.len().saturating_mul(wanted.bytes_per_value) as u64);
        within("the size of the answer", bytes, self.limits.max_response, "--max-response")?;

        let grid = plan.loaded.model.site().grid();
        let mut reports = maps.fill(|set| {
            plan.solve(observed, progress, |at, mut solved, diagnostics| {
                for field in std::iter::once(&mut solved.field).chain(&mut solved.std) {
                    plan.units.convert(field)?;
                }
                if plan.coefficients && solved.coefficients.is_none() {
                    let warning = "kriging has no coefficients; the solver \"admm\" gives them";
                    solved.warnings.push(warning.into());
                }
                let summaries = wanted.summaries.then(|| solved.field.summaries(grid));
                set(at, solved.field, solved.std);
                Ok(Report {
                    time: observed[at].time,
                    summaries: summaries.unwrap_or_default(),
                    coefficients: solved.coefficients.filter(|_| plan.coefficients),
                    diagnostics: Some(diagnostics),
                    warnings: solved.warnings,
                })
            })
        })?;
        if let Input::Table(table) = input {
            reports[0].warnings.extend_from_slice(&table.warnings);
        }
        Ok(Answer { maps, reports })
    }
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
