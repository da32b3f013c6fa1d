//! Carrying out an evaluation, and its answer.

use indexmap::IndexMap;
use serde::Serialize;

use super::evaluation::{Estimator, Evaluation, Regime};
use super::experiment::Tally;
use super::holdout::{self, TestedRun};
use super::metrics::Scores;
use super::plan::EvaluationPlan;
use super::statistics::MeanInterval;
use super::sweep;
use crate::field::{Dataset, Outline, Unit};
use crate::method::Model;
use crate::{Progress, Result};

/// The answer to an [`Evaluation`].
#[derive(Debug, Clone, PartialEq, Serialize)]
#[cfg_attr(feature = "service", derive(utoipa::ToSchema))]
#[non_exhaustive]
pub struct Evaluated {
    /// Where the gauges were.
    pub regime: Regime,
    /// The properties that they read, or the quantities.
    pub properties: Vec<String>,
    /// The unit of each property's RMSE, where it has one.
    #[cfg_attr(feature = "service", schema(value_type = HashMap<String, Option<String>>))]
    pub units: IndexMap<String, Option<Unit>>,
    /// What was tested on.
    pub tested: Vec<TestedRun>,
    /// By solver, then by budget. Baselines that read nothing stand at every budget.
    pub rows: Vec<EvaluationRow>,
    /// What to know before trusting the rows.
    pub warnings: Vec<String>,
}

/// One solver at one budget. Each metric is taken of each snapshot and averaged within a run; the
/// statistics are over those means.
#[derive(Debug, Clone, PartialEq, Serialize)]
#[cfg_attr(feature = "service", derive(utoipa::ToSchema))]
#[non_exhaustive]
pub struct EvaluationRow {
    /// The solver or baseline.
    pub solver: Estimator,
    /// The number of wells or sensors; in the `full` regime, of all readings.
    pub budget: usize,
    /// With `per_run`, the run.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub run: Option<String>,
    /// The most values that were read in a snapshot, or in the records up to one.
    pub readings: usize,
    /// The mean over runs.
    #[serde(flatten)]
    #[cfg_attr(feature = "service", schema(inline))]
    pub mean: Scores,
    /// The standard deviation over runs; 0 for one run.
    pub spread: Scores,
    /// The lower end of Student's 95 % interval of the mean; the mean itself for one run.
    pub low: Scores,
    /// Its upper end.
    pub high: Scores,
    /// The number of runs.
    pub runs: usize,
    /// The number of fields that were scored.
    pub snapshots: usize,
    /// Those of them on which the solver stopped before it converged.
    pub unconverged: usize,
}

impl Evaluation {
    /// Checks the request without the dataset's values, and counts those of all the fields and
    /// sensing matrices that it would go through. Time grows roughly in proportion.
    pub fn cost(&self, model: &Model, outline: &Outline) -> Result<f64> {
        Ok(EvaluationPlan::new(self, model, outline)?.cost())
    }

    /// Carries it out on the current rayon pool, with the dataset that `model` was trained on.
    pub fn run(&self, model: &Model, dataset: &Dataset, progress: &Progress) -> Result<Evaluated> {
        let outline = dataset.outline();
        let plan = EvaluationPlan::new(self, model, &outline)?;
        let tallies = sweep::run(&plan, dataset, progress)?;
        let runs = holdout::tested(&plan.cases, &outline);
        let mut rows = Vec::new();
        for (at, point) in plan.points().into_iter().enumerate() {
            let of_run =
                |cases: &[usize]| Tally::mean(cases.iter().map(|&case| &tallies[case][at]));
            let by_run: Vec<Tally> = runs.iter().map(|(_, cases)| of_run(cases)).collect();
            if self.per_run == Some(true) {
                for ((tested, _), tally) in runs.iter().zip(by_run) {
                    rows.push(EvaluationRow::new(model, point, Some(&tested.run), &[tally]));
                }
            } else {
                rows.push(EvaluationRow::new(model, point, None, &by_run));
            }
        }
        let properties = model.site().properties();
        Ok(Evaluated {
            regime: plan.regime,
            properties: match &plan.meters {
                Some(meters) => meters.quantities.iter().map(ToString::to_string).collect(),
                None => plan.properties.iter().map(|&p| properties[p].name.clone()).collect(),
            },
            units: properties.iter().map(|p| (p.name.clone(), p.unit)).collect(),
            warnings: warnings(plan.regime, runs.len(), &rows),
            tested: runs.into_iter().map(|(tested, _)| tested).collect(),
            rows,
        })
    }
}

impl EvaluationRow {
    fn new(model: &Model, point: (Estimator, usize), run: Option<&str>, runs: &[Tally]) -> Self {
        let MeanInterval { mean, spread, low, high } =
            MeanInterval::of(&Vec::from_iter(runs.iter().map(|tally| &tally.marks)));
        let Tally { readings, snapshots, unconverged, .. } = Tally::mean(runs.iter());
        let named = |marks: Vec<f64>| Scores::named(&marks, model.site().properties());
        Self {
            solver: point.0,
            budget: point.1,
            run: run.map(String::from),
            readings,
            mean: named(mean),
            spread: named(spread),
            low: named(low).feasible(),
            high: named(high).feasible(),
            runs: runs.len(),
            snapshots,
            unconverged,
        }
    }
}

pub(super) const ONE_RUN: &str = "one run was tested, so the spread over runs is unknown and each interval is only the mean; hold out two or more runs for an interval";

fn warnings(regime: Regime, runs: usize, rows: &[EvaluationRow]) -> Vec<String> {
    let mut warnings = Vec::from_iter((runs == 1).then(|| ONE_RUN.to_owned()));
    for rows in rows.chunk_by(|a, b| a.solver == b.solver) {
        let (solver, name) = (rows[0].solver, rows[0].solver.name());
        if regime == Regime::Grid
            && solver.reads()
            && let Some(short) = rows.iter().find(|row| row.readings < row.budget)
        {
            warnings.push(format!(
                "{name} found only {} independent sensors for the budget {}; each row's readings says how many were used",
                short.readings, short.budget
            ));
        }
        let unconverged: usize = rows.iter().map(|row| row.unconverged).sum();
        if unconverged > 0 {
            let snapshots: usize = rows.iter().map(|row| row.snapshots).sum();
            warnings.push(format!(
                "{name} reached admm.max_iterations before it converged on {unconverged} of {snapshots} snapshots; their last iterations were scored, so raise that limit for a fair test"
            ));
        }
    }
    warnings
}
