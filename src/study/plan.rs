//! An evaluation checked against a model, with its defaults filled in.

use std::collections::BTreeSet;

use indexmap::IndexSet;

use super::evaluation::{Estimator, Evaluation, Regime};
use super::experiment::Conditions;
use super::holdout::{self, TestCase};
use super::meters::Meters;
use super::noise::SimulatedNoise;
use crate::field::{Dataset, Outline};
use crate::method::{MOST_READINGS, Model, Options, Solver};
use crate::{Error, Result};

/// Where the paper's sweep over the grid ends.
pub(super) const PAPER_SENSORS: usize = 299;
/// Up to this many wells, every budget is tried by default.
const FEW_WELLS: usize = 30;
/// Kriging's time grows with the cube of the readings; past these, full coverage leaves it out.
const FEW_READINGS: usize = 512;
const LADDER: [usize; 15] = [1, 2, 3, 5, 7, 10, 15, 20, 30, 50, 75, 100, 150, 200, 250];
const MOST_BUDGETS: usize = 1000;
const MOST_SUBSETS: usize = 1000;
/// Bounds the memory of a sweep, and the rows of its answer.
const MOST_TALLIES: usize = 200_000;
/// However small the grid, a snapshot takes about as long as this many values do.
const LEAST_COST: usize = 1000;

pub(super) struct EvaluationPlan<'a> {
    pub(super) model: &'a Model,
    pub(super) regime: Regime,
    /// Ascending.
    pub(super) budgets: Vec<usize>,
    pub(super) estimators: Vec<Estimator>,
    /// The properties that are read, ascending.
    pub(super) properties: Vec<usize>,
    /// What is read instead in the `records` regime.
    pub(super) meters: Option<Meters>,
    /// In the order of their members.
    pub(super) cases: Vec<TestCase>,
    pub(super) conditions: Conditions,
    pub(super) seed: u64,
    subsets: usize,
    /// The largest depth among the members tested.
    pub(super) depth: usize,
}

impl<'a> EvaluationPlan<'a> {
    pub(super) fn new(request: &Evaluation, model: &'a Model, outline: &Outline) -> Result<Self> {
        let site = model.site();
        let has_wells = !site.wells().is_empty();
        let regime = request.regime.unwrap_or(if has_wells { Regime::Wells } else { Regime::Grid });
        ensure!(
            has_wells || matches!(regime, Regime::Grid | Regime::Full),
            "regime: the dataset has no wells; upload it with a wells file, or use the regime \"grid\""
        );
        let meters =
            (regime == Regime::Records).then(|| Meters::new(request, model)).transpose()?;
        // The meters have taken the names and the noise, which leaves none to gauges in cells.
        let gauges = match meters {
            Some(_) => &Evaluation { clip: request.clip, ..Evaluation::default() },
            None => request,
        };
        let costly = matches!(regime, Regime::Grid | Regime::Records);
        let subsets = request.subsets.unwrap_or(if costly { 3 } else { 10 });
        ensure!(
            (1..=MOST_SUBSETS).contains(&subsets),
            "subsets is {subsets}; give a number from 1 to {MOST_SUBSETS}"
        );
        let cases = cases(request, model, outline)?;
        let depth = |case: &TestCase| Ok(model.fitted(case.member)?.dictionary.depth());
        let depths: Vec<usize> = cases.iter().map(depth).collect::<Result<_>>()?;
        let mut plan = Self {
            model,
            regime,
            budgets: Vec::new(),
            estimators: Vec::new(),
            properties: properties(gauges, model)?,
            conditions: conditions(gauges, model)?,
            meters,
            cases,
            seed: request.seed.unwrap_or(0),
            subsets,
            depth: depths.iter().copied().fold(0, usize::max),
        };
        let shallowest = depths.into_iter().fold(usize::MAX, usize::min);
        plan.budgets = plan.choose_budgets(request.budgets.as_deref(), shallowest)?;
        plan.estimators = plan.choose_estimators(request.solvers.as_deref())?;
        let tallies = plan.points().len() * plan.cases.len();
        if tallies > MOST_TALLIES {
            return Err(Error::TooLarge(format!(
                "the study would have {tallies} results (solvers times budgets times runs tested), past the limit of {MOST_TALLIES}; give fewer budgets or test_runs, or name one run"
            )));
        }
        Ok(plan)
    }

    /// The estimator and the budget of each row.
    pub(super) fn points(&self) -> Vec<(Estimator, usize)> {
        let budgets = |&estimator| self.budgets.iter().map(move |&budget| (estimator, budget));
        self.estimators.iter().flat_map(budgets).collect()
    }

    /// How many trials a row needs in each case. Trials that would all be alike are made once, and
    /// a baseline that reads nothing is tried at the first budget only.
    pub(super) fn repeats(&self, (estimator, budget): (Estimator, usize)) -> usize {
        let all_wells = budget == self.model.site().wells().len();
        match (estimator, self.regime) {
            _ if !estimator.reads() => usize::from(budget == self.budgets[0]),
            (Estimator::Random, Regime::Grid | Regime::Wells) => self.subsets,
            (Estimator::Random, _) | (_, Regime::Wells) => {
                if all_wells && self.conditions.noise.is_none() { 1 } else { self.subsets }
            }
            (_, Regime::Records) if !all_wells => self.subsets,
            _ => 1,
        }
    }

    /// The values read in a snapshot at the largest budget.
    pub(super) fn most_readings(&self) -> usize {
        self.readings(self.budgets[self.budgets.len() - 1])
    }

    fn readings(&self, budget: usize) -> usize {
        match self.regime {
            Regime::Wells | Regime::RankedWells => budget * self.properties.len(),
            Regime::Grid | Regime::Full => budget,
            Regime::Records => budget * self.meters.as_ref().map_or(0, |m| m.quantities.len()),
        }
    }

    /// The cost of one trial in every case: each snapshot's field and sensing matrix, and for
    /// kriging each case's factorisations.
    pub(super) fn trial_cost(&self, (estimator, budget): (Estimator, usize)) -> f64 {
        let (site, readings) = (self.model.site(), self.readings(budget));
        let field = site.grid().cells() * site.properties().len();
        if self.regime == Regime::Records && estimator != Estimator::Persistence {
            let vectors = if estimator.reads() { readings } else { 0 };
            return self.cases.iter().map(|case| self.records_cost(case, field, vectors)).sum();
        }
        let snapshot = (field + readings * self.depth).max(LEAST_COST) as f64;
        let layout = if self.kriges(estimator) { (readings as f64).powi(3) / 8.0 } else { 0.0 };
        snapshot * self.snapshots() + layout * self.cases.len() as f64
    }

    /// Each snapshot has records of its own, so no work is shared: it goes through every training
    /// run's field, and through what each run shows for each record so far.
    fn records_cost(&self, case: &TestCase, field: usize, vectors: usize) -> f64 {
        let runs = self.model.fitted(case.member).map_or(1, |member| member.runs.len());
        let cost = |&step: &usize| (runs * (field + vectors * (step + 1))).max(LEAST_COST) as f64;
        case.steps.iter().map(cost).sum()
    }

    /// The snapshots of all cases.
    pub(super) fn snapshots(&self) -> f64 {
        self.cases.iter().map(|case| case.steps.len() as f64).sum()
    }

    pub(super) fn cost(&self) -> f64 {
        let cost = |point: (Estimator, usize)| self.repeats(point) as f64 * self.trial_cost(point);
        self.points().into_iter().map(cost).sum()
    }

    /// Refuses a dataset other than the model's, whose snapshots could not be indexed.
    pub(super) fn check_dataset(&self, dataset: &Dataset) -> Result<()> {
        let settings = self.model.settings();
        let mut alike = dataset.site().grid() == self.model.site().grid();
        for case in &self.cases {
            alike &= self.model.fitted(case.member)?.runs.iter().all(|trained| {
                let run = dataset.run(&trained.run);
                run.is_ok_and(|run| settings.train_steps(run.steps()) == trained.steps)
            });
        }
        ensure!(alike, "the dataset is not the one that the model was trained on");
        Ok(())
    }

    fn choose_budgets(&self, given: Option<&[usize]>, shallowest: usize) -> Result<Vec<usize>> {
        let site = self.model.site();
        let (wells, entries) =
            (site.wells().len(), self.properties.len() * site.grid().active_cells());
        let ladder =
            |top: usize| LADDER.into_iter().filter(|&rung| rung < top).chain([top]).collect();
        let Some(given) = given else {
            return Ok(match self.regime {
                Regime::Full => vec![entries],
                Regime::Records => vec![wells],
                Regime::Grid => ladder(shallowest.min(entries).min(PAPER_SENSORS)),
                _ if wells <= FEW_WELLS => (1..=wells).collect(),
                _ => ladder(wells),
            });
        };
        match self.regime {
            Regime::Full => {
                Err(invalid!("budgets: the regime \"full\" reads every cell; leave them out"))
            }
            Regime::Grid => check_budgets(given, self.depth.min(entries), SENSOR_LIMIT),
            _ => check_budgets(given, wells, "the number of wells"),
        }?;
        Ok(BTreeSet::from_iter(given.iter().copied()).into_iter().collect())
    }

    fn choose_estimators(&self, given: Option<&[Estimator]>) -> Result<Vec<Estimator>> {
        use Estimator::{Admm, Kriging, Mean, Persistence, PodQdeim, Random};
        let Some(given) = given else {
            let all = [Admm, Kriging, PodQdeim, Random, Persistence, Mean];
            let slow = self.regime == Regime::Full && self.most_readings() > FEW_READINGS;
            let suits =
                |&one: &Estimator| self.check_estimator(one).is_ok() && !(slow && one == Kriging);
            return Ok(all.into_iter().filter(suits).collect());
        };
        ensure!(!given.is_empty(), "solvers is empty; name at least one, or leave it out");
        let given: IndexSet<Estimator> = given.iter().copied().collect();
        given.into_iter().map(|one| self.check_estimator(one).map(|()| one)).collect()
    }

    fn kriges(&self, estimator: Estimator) -> bool {
        let by_default = self.model.default_solver() == Solver::Kriging;
        estimator == Estimator::Kriging || (estimator == Estimator::Random && by_default)
    }

    fn check_estimator(&self, estimator: Estimator) -> Result<()> {
        if self.regime == Regime::Records {
            ensure!(
                estimator == Estimator::Kriging || !estimator.reads(),
                "solvers: {:?} does not read records; the regime \"records\" takes \"kriging\", \"persistence\" and \"mean\"",
                estimator.name()
            );
            return Ok(());
        }
        ensure!(
            estimator != Estimator::Random || self.regime != Regime::Full,
            "solvers: \"random\" picks cells at random, but the regime \"full\" reads every cell; leave it out"
        );
        if self.kriges(estimator) && self.most_readings() > MOST_READINGS {
            return Err(Error::TooLarge(format!(
                "solvers: {:?} takes at most {MOST_READINGS} readings, not {}; leave it out, or use fewer gauges",
                estimator.name(),
                self.most_readings()
            )));
        }
        Ok(())
    }
}

pub(super) const SENSOR_LIMIT: &str =
    "which is the most sensors that this model can rank (its depth; a pooled model is deeper)";

/// Checks that there are some budgets, each from 1 to `most`, which is `limit` in words.
pub(super) fn check_budgets(budgets: &[usize], most: usize, limit: &str) -> Result<()> {
    ensure!(
        (1..=MOST_BUDGETS).contains(&budgets.len()),
        "budgets has {} values; give 1 to {MOST_BUDGETS}, or leave it out",
        budgets.len()
    );
    match budgets.iter().find(|budget| !(1..=most).contains(budget)) {
        Some(budget) => {
            Err(invalid!("budgets has {budget}; give numbers from 1 to {most}, {limit}"))
        }
        None => Ok(()),
    }
}

fn cases(request: &Evaluation, model: &Model, outline: &Outline) -> Result<Vec<TestCase>> {
    let run = request.run.as_deref();
    let test_runs = request.test_runs.as_deref();
    let held_out = match test_runs {
        Some(test_runs) => holdout::named(model, outline, run, test_runs),
        None => holdout::by_default(model, outline, run),
    };
    // Where the model has learnt all that could test it, records are tested by leaving runs out.
    let by_folds = match request.regime {
        Some(Regime::Records) if !held_out.as_ref().is_ok_and(|cases| !cases.is_empty()) => {
            holdout::by_folds(model, outline, test_runs)
        }
        _ => Vec::new(),
    };
    let covers_all =
        !by_folds.is_empty() && test_runs.is_none_or(|names| names.len() == by_folds.len());
    let mut cases = if covers_all { model.member(run).map(|_| by_folds)? } else { held_out? };
    ensure!(!cases.is_empty(), "{NOTHING_HELD_OUT}");
    if let Some(steps) = &request.steps {
        holdout::narrow(&mut cases, outline, steps)?;
    }
    Ok(cases)
}

pub(super) const NOTHING_HELD_OUT: &str = "nothing is held out to test on: the model was trained on every step of every run; train with a train_fraction below 1, or on fewer runs so that the others can be test_runs";

pub(super) fn properties(request: &Evaluation, model: &Model) -> Result<Vec<usize>> {
    let known = &model.settings().properties;
    let chosen = request.properties.as_ref().unwrap_or(known);
    holdout::choose("properties", "property", chosen, known.iter().map(String::as_str))
}

pub(super) fn conditions(request: &Evaluation, model: &Model) -> Result<Conditions> {
    let admm = request.admm.unwrap_or_default();
    admm.check()?;
    if let Some(name) = request.noise_shares.keys().next() {
        return Err(invalid!(
            "noise.{name}: a share of each reading needs the regime \"records\"; give a number, or use relative_noise"
        ));
    }
    let noise = SimulatedNoise::new(
        model.site(),
        &model.fitted(0)?.scales,
        &request.noise.clone().unwrap_or_default(),
        request.relative_noise.unwrap_or(0.0),
        request.seed.unwrap_or(0),
    )?;
    // Settled here, so that the POD baseline is clipped when the solvers are.
    let clip = request.clip.or(Some(model.settings().preset.is_none()));
    let options = Options { admm, clip, suspects: Some(false), ..Options::default() };
    Ok(Conditions { noise, use_time: request.use_time == Some(true), options })
}
