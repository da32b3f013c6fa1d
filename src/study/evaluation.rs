//! The error on held-out snapshots against the number of gauges: the request and its answer.

use indexmap::IndexMap;
use serde::{Deserialize, Serialize};

use super::experiment::Tally;
use super::holdout::{self, TestedRun};
use super::metrics::Scores;
use super::plan::EvaluationPlan;
use super::statistics::MeanInterval;
use super::sweep;
use super::written::Written;
use crate::field::{Dataset, Outline, Unit};
use crate::method::{Admm, Model, Solver};
use crate::{Progress, Result};

/// Where the gauges are.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Serialize, Deserialize)]
#[cfg_attr(feature = "service", derive(utoipa::ToSchema))]
#[serde(rename_all = "kebab-case")]
#[non_exhaustive]
pub enum Regime {
    /// At the first sensors of the QR ranking. A budget counts sensors.
    Grid,
    /// In random subsets of the wells. A budget counts wells.
    Wells,
    /// In the wells that remove the most error, chosen from the training data alone.
    #[serde(alias = "ranked_wells")]
    RankedWells,
    /// In every active cell, which shows what the basis can represent. There are no budgets.
    Full,
    /// At the wells, as pressures and rates: the test run's own series up to each snapshot, with
    /// noise. A budget counts wells.
    Records,
}

/// One of the model's solvers, or a baseline.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash, Serialize, Deserialize)]
#[cfg_attr(feature = "service", derive(utoipa::ToSchema))]
#[serde(rename_all = "kebab-case")]
#[non_exhaustive]
pub enum Estimator {
    /// The paper's sparse recovery.
    Admm,
    /// Conditioning of the Gaussian prior.
    Kriging,
    /// Least squares on POD modes: at its own Q-DEIM sensors in the `grid` regime, and otherwise
    /// at the same gauges as the solvers.
    #[serde(alias = "pod", alias = "qdeim", alias = "pod_qdeim")]
    PodQdeim,
    /// The model's default solver with as many gauges at random: sensors in the `grid` regime,
    /// cells in `wells`, and wells in `ranked-wells`.
    Random,
    /// The last training snapshot, with no readings. For an unseen run, the mean of the training
    /// runs' last.
    Persistence,
    /// The mean of the training snapshots, with no readings. In the `records` regime, the mean of
    /// the training runs at the snapshot's time.
    Mean,
}

impl From<Solver> for Estimator {
    fn from(solver: Solver) -> Self {
        match solver {
            Solver::Admm => Self::Admm,
            Solver::Kriging => Self::Kriging,
        }
    }
}

impl Estimator {
    /// Its name in requests and tables.
    pub fn name(self) -> &'static str {
        match self {
            Self::Admm => "admm",
            Self::Kriging => "kriging",
            Self::PodQdeim => "pod-qdeim",
            Self::Random => "random",
            Self::Persistence => "persistence",
            Self::Mean => "mean",
        }
    }

    /// Whether it uses readings, and so depends on the budget.
    pub(crate) fn reads(self) -> bool {
        !matches!(self, Self::Persistence | Self::Mean)
    }
}

/// Asks for the error on snapshots that the model has not seen. Every field has a default.
#[derive(Debug, Clone, Default, PartialEq, Serialize, Deserialize)]
#[cfg_attr(feature = "service", derive(utoipa::ToSchema))]
#[serde(deny_unknown_fields, from = "Written", into = "Written")]
#[non_exhaustive]
pub struct Evaluation {
    /// `wells` by default, or `grid` where the dataset has no wells.
    pub regime: Option<Regime>,
    /// The numbers of wells or sensors to try. By default every number of up to 30 wells, and
    /// otherwise a ladder up to all wells, or to the dictionary's depth but at most 299 sensors.
    /// In the `records` regime, all wells by default.
    pub budgets: Option<Vec<usize>>,
    /// The solvers and baselines, in the order of the rows; by default all that suit the regime.
    pub solvers: Option<Vec<Estimator>>,
    /// The properties that gauges read; all by default. All of the model's are scored. In the
    /// `records` regime, the quantities; by default all but those that follow from others.
    pub properties: Option<Vec<String>>,
    /// The standard deviation of Gaussian noise on each property's readings, in its unit. Readings
    /// are exact by default. Kriging is told the noise, and where none is given assumes its
    /// default, as in a reconstruction. In the `records` regime it names quantities, and one that
    /// is left out has the noise that kriging assumes.
    #[cfg_attr(feature = "service", schema(value_type = Option<HashMap<String, super::written::Deviation>>))]
    pub noise: Option<IndexMap<String, f64>>,
    /// A quantity's deviation as a share of each record, of which `noise` is then the minimum.
    /// JSON has both in `noise`, as `{"relative": 0.05, "min": 1}`.
    #[serde(skip)]
    pub noise_shares: IndexMap<String, f64>,
    /// Noise as in the authors' code, who use 0.1: a standard deviation of this share of each
    /// snapshot's largest reading, on the scale of [0, 1].
    pub relative_noise: Option<f64>,
    /// Whether kriging is told each snapshot's time; false by default.
    pub use_time: Option<bool>,
    /// The runs to test on: all steps of a run never seen, the held-out steps of any other. By
    /// default the training runs if they have such steps, and otherwise all other runs.
    pub test_runs: Option<Vec<String>>,
    /// Tests only these zero-based steps, which must be held out.
    pub steps: Option<Vec<usize>>,
    /// Tests only the member that learnt from this run; by default all members.
    pub run: Option<String>,
    /// How many random sets of gauges are drawn for each run and budget: 10 by default, or 3 in
    /// the `grid` and `records` regimes, and at most 1000.
    pub subsets: Option<usize>,
    /// Decides the random sets and the noise; 0 by default.
    pub seed: Option<u64>,
    /// Gives a row for each run in place of the statistics over runs; false by default.
    pub per_run: Option<bool>,
    /// The parameters of the ADMM solver.
    pub admm: Option<Admm>,
    /// Whether saturations are held between empty and full; by default as in a reconstruction.
    pub clip: Option<bool>,
}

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
                "{name} found only {} independent sensors for the budget {}; see each row's readings",
                short.readings, short.budget
            ));
        }
        let unconverged: usize = rows.iter().map(|row| row.unconverged).sum();
        if unconverged > 0 {
            let snapshots: usize = rows.iter().map(|row| row.snapshots).sum();
            warnings.push(format!(
                "{name} reached admm.max_iterations before it converged on {unconverged} of {snapshots} snapshots, which are scored as they stood"
            ));
        }
    }
    warnings
}
