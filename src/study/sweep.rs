//! Trying every estimator at every budget.

use std::collections::BTreeMap;

use super::evaluation::{Estimator, Regime};
use super::experiment::{Experiment, Tally, each, snapshot};
use super::networks::{Lottery, Network};
use super::plan::EvaluationPlan;
use super::pod::{self, Pod};
use crate::field::{Dataset, Run};
use crate::method::Solver;
use crate::method::segment::Segment;
use crate::{Progress, Result};

/// The share of the progress that goes to rankings and bases.
const PREPARATION: f64 = 0.05;

/// For each case of the plan, a tally of each of its points.
pub(super) fn run(
    plan: &EvaluationPlan,
    dataset: &Dataset,
    progress: &Progress,
) -> Result<Vec<Vec<Tally>>> {
    plan.check_dataset(dataset)?;
    let mut tallies = Vec::new();
    for cases in plan.cases.chunk_by(|a, b| a.member == b.member) {
        let member = plan.model.fitted(cases[0].member)?;
        let mut training = Segment::all(dataset, plan.model.settings())?;
        training.retain(|run| member.train_steps(run.name()) > 0);
        let all = training.iter().flat_map(|run| (0..run.steps()).map(move |step| (run, step)));
        let needs_mean = |estimator| matches!(estimator, &Estimator::Mean | &Estimator::PodQdeim);
        let mean = if plan.estimators.iter().any(needs_mean) { average(all) } else { Vec::new() };

        let share = PREPARATION * cases.len() as f64 / plan.cases.len() as f64;
        let sweep = Sweep::new(plan, cases[0].member, &training, &mean, &progress.part(share))?;
        for case in cases {
            let share = (1.0 - PREPARATION) * case.steps.len() as f64 / plan.snapshots();
            let experiment = Experiment::new(plan.model, dataset, case, &plan.conditions)?;
            let run = &dataset.runs()[case.run];
            let (name, found) = (run.name(), sweep.over(&experiment, run, &progress.part(share)));
            tallies.push(found.map_err(|error| error.within(format!("run {name:?}")))?);
        }
    }
    Ok(tallies)
}

/// What one member's trials share.
struct Sweep<'a> {
    plan: &'a EvaluationPlan<'a>,
    training: &'a [Segment<'a>],
    mean: &'a [f32],
    /// Entries or wells, best first, in the regimes that rank them.
    ranking: Vec<usize>,
    pod: Option<Pod<'a>>,
    /// The noise of each property that it allows for where none is given.
    assumed: Vec<f64>,
    /// The Q-DEIM sensors of each budget, in the `grid` regime.
    qdeim: BTreeMap<usize, Vec<usize>>,
}

impl<'a> Sweep<'a> {
    fn new(
        plan: &'a EvaluationPlan,
        member: usize,
        training: &'a [Segment<'a>],
        mean: &'a [f32],
        progress: &Progress,
    ) -> Result<Self> {
        let EvaluationPlan { model, regime, budgets, .. } = plan;
        let cells = model.site().grid().active_cells();
        let admissible = |entry: usize| plan.properties.contains(&(entry / cells));
        let ranking = match regime {
            Regime::Grid => {
                let pivots = model.ranking(
                    member,
                    &admissible,
                    plan.most_readings(),
                    &progress.part(0.2),
                )?;
                ensure!(
                    !pivots.is_empty(),
                    "properties: the chosen properties are constant in the training runs, so no sensor can be ranked; choose another property"
                );
                pivots.iter().map(|pivot| pivot.entry).collect()
            }
            Regime::RankedWells => model.rank_wells(member, &plan.properties)?,
            Regime::Wells | Regime::Full | Regime::Records => Vec::new(),
        };
        // Wells are not placed to keep POD well conditioned, so there it assumes what kriging does.
        let assumed: Vec<f64> = match regime {
            Regime::Grid | Regime::Full => vec![0.0; model.site().properties().len()],
            _ => model.describe()[member].default_noise.values().copied().collect(),
        };
        let mut sweep =
            Self { plan, training, mean, ranking, pod: None, assumed, qdeim: BTreeMap::new() };
        if plan.estimators.contains(&Estimator::PodQdeim) {
            let fitted = model.fitted(member)?;
            let count = match regime {
                Regime::Full => fitted.dictionary.depth(),
                _ => pod::modes_for(plan.most_readings()),
            };
            let pod =
                Pod::new(model.site(), &fitted.scales, training, mean, count, &progress.part(0.4))?;
            if *regime == Regime::Grid {
                let progress = progress.part(0.4 / budgets.len() as f64);
                let sensors =
                    |&budget: &usize| Ok((budget, pod.sensors(&admissible, budget, &progress)?));
                sweep.qdeim = budgets.iter().map(sensors).collect::<Result<_>>()?;
            }
            sweep.pod = Some(pod);
        }
        Ok(sweep)
    }

    fn over(&self, experiment: &Experiment, run: &Run, progress: &Progress) -> Result<Vec<Tally>> {
        let (plan, points) = (self.plan, self.plan.points());
        let cost = plan.cost();
        let found = each(&points, |&point| {
            let progress = progress.part(plan.trial_cost(point) / cost);
            let repeats = Vec::from_iter(0..plan.repeats(point));
            let trials =
                each(&repeats, |&repeat| self.trial(experiment, run, point, repeat, &progress))?;
            Ok((!trials.is_empty()).then(|| Tally::mean(trials.iter())))
        })?;
        // A point without trials is a baseline that reads nothing: it equals the point before it.
        let carry = |last: &mut Option<Tally>, tally: Option<Tally>| {
            *last = tally.or(last.take());
            last.clone()
        };
        Ok(found.into_iter().scan(None, carry).collect())
    }

    fn trial(
        &self,
        experiment: &Experiment,
        run: &Run,
        (estimator, budget): (Estimator, usize),
        repeat: usize,
        progress: &Progress,
    ) -> Result<Tally> {
        let EvaluationPlan { model, properties, seed, .. } = self.plan;
        let lottery = Lottery {
            site: model.site(),
            properties,
            seed: *seed,
            run: experiment.case.run,
            repeat,
        };
        match (&self.plan.meters, estimator) {
            (Some(meters), Estimator::Kriging) => {
                let (wells, keys) = (lottery.choose_wells(budget), [experiment.case.run, repeat]);
                let records = meters.read((model, experiment.case.member), run, &wells, keys)?;
                return experiment.assimilate(&records, progress);
            }
            (Some(_), Estimator::Mean) => return experiment.assimilate(&[], progress),
            _ => {}
        }
        let network = || self.network(estimator, budget, lottery);
        let solve = |solver| experiment.solve(solver, &network(), repeat, progress);
        match (estimator, &self.pod) {
            (Estimator::Admm, _) => solve(Solver::Admm),
            (Estimator::Kriging, _) => solve(Solver::Kriging),
            (Estimator::Random, _) => solve(self.plan.model.default_solver()),
            (Estimator::PodQdeim, Some(pod)) => {
                experiment.project(pod, &self.assumed, &network(), repeat, progress)
            }
            (Estimator::Persistence, _) => experiment
                .guess(&self.last_snapshot(run.name(), &experiment.case.left_out), progress),
            (Estimator::Mean | Estimator::PodQdeim, _) => experiment.guess(self.mean, progress),
        }
    }

    fn network(&self, estimator: Estimator, budget: usize, lottery: Lottery) -> Network {
        let Lottery { site, properties, .. } = lottery;
        let best = &self.ranking[..budget.min(self.ranking.len())];
        match (self.plan.regime, estimator) {
            (Regime::Grid, Estimator::Random) => lottery.entries(budget),
            (Regime::Grid, Estimator::PodQdeim) => {
                Network::of_entries(site, self.qdeim[&budget].iter().copied())
            }
            (Regime::Grid, _) => Network::of_entries(site, best.iter().copied()),
            (Regime::Wells, Estimator::Random) => lottery.cells(budget),
            (Regime::Wells | Regime::Records, _) | (Regime::RankedWells, Estimator::Random) => {
                lottery.wells(budget)
            }
            (Regime::RankedWells, _) => Network::of_wells(site, best, properties),
            (Regime::Full, _) => {
                let cells = site.grid().active_cells();
                Network::of_entries(
                    site,
                    properties.iter().flat_map(|p| p * cells..(p + 1) * cells),
                )
            }
        }
    }

    /// The last snapshot learnt of a run; for a run never seen, the mean of the others' last.
    fn last_snapshot(&self, run: &str, left_out: &[usize]) -> Vec<f32> {
        let known = self.training.iter().enumerate().filter(|(index, _)| !left_out.contains(index));
        let mut runs = Vec::from_iter(known.map(|(_, segment)| segment));
        if runs.iter().any(|segment| segment.name() == run) {
            runs.retain(|segment| segment.name() == run);
        }
        average(runs.into_iter().map(|run| (run, run.steps() - 1)))
    }
}

/// The mean of one or more snapshots, each given by its run and step.
fn average<'a>(snapshots: impl Iterator<Item = (&'a Segment<'a>, usize)>) -> Vec<f32> {
    let (mut sums, mut count) = (Vec::new(), 0.0);
    for (run, step) in snapshots {
        let values = snapshot(run, step);
        sums.resize(values.len(), 0.0);
        sums.iter_mut().zip(values).for_each(|(sum, value)| *sum += f64::from(value));
        count += 1.0;
    }
    sums.iter().map(|sum| (sum / count) as f32).collect()
}
