//! Choosing where to measure.
//!
//! Picks are greedy: each is the one of most worth per cost, among those after which every
//! constraint can still be met.

mod candidates;
mod expected_error;
mod optimal_design;
mod pivoting;
mod plan;
mod region;
mod request;
mod rules;
#[cfg(test)]
mod tests;

use self::candidates::{Candidate, Candidates};
use self::expected_error::{Picked, Stage, expected_errors};
use self::optimal_design::PosteriorCovariance;
use self::pivoting::Pivoting;
use self::plan::GreedySearch;
pub use self::region::Region;
pub use self::request::{
    Among, ChosenBy, Cost, Installed, Pick, Placed, Placement, Quota, Ranking,
};
use super::Model;
use super::model::Member;
use crate::{Progress, Result};

const MOST_PICKS: usize = 1000;
const DEFAULT_SENSORS: usize = 10;
/// A quota is a bit of a word.
const MOST_QUOTAS: usize = 64;
const MOST_REGIONS: usize = 10_000;
const LARGEST_COST: f64 = 1e30;
const ONE_RUN: &str = "this member learnt from one run, so the expected error is a rough guess for a field under other controls, and far above the error on that run's own future; train with the scope \"pooled\" on several runs for a measured one";
const NO_RUNS: &str = "this model was stored without its runs, so the expected error is not measured on them and may be half the true one; delete the model and train it again for a measured one";

impl Model {
    /// Ranks wells or entries of the grid under constraints, on the current rayon pool.
    pub fn place(&self, request: &Placement, progress: &Progress) -> Result<Placed> {
        let (site, member) = (self.site(), self.fitted(self.member(request.run.as_deref())?)?);
        request.check()?;
        let pivots = || {
            self.first_pivots(self.member(request.run.as_deref())?, usize::MAX, &progress.part(0.0))
        };
        let candidates = Candidates::new(site, request, &pivots, progress)?;
        let budget = request.budget(&candidates)?;
        let mut plan = GreedySearch::new(&candidates, request, budget)?;
        let mut ranker = Ranker::new(self, member, request, &candidates)?;
        let mut stages = vec![Stage { gauges: 0, deviations: ranker.posterior.deviations() }];
        let mut read = Vec::new();
        let mut picks = Vec::with_capacity(budget);
        while picks.len() < budget {
            let installed =
                (picks.len() < candidates.installed).then_some((picks.len(), ChosenBy::Installed));
            let Some((index, chosen_by)) = installed.or_else(|| ranker.choose(&mut plan)) else {
                break;
            };
            let Candidate { cell, well, gauges } = &candidates.all[index];
            ranker.read(index);
            read.extend(gauges.clone());
            stages.push(Stage { gauges: read.len(), deviations: ranker.posterior.deviations() });
            let measured = candidates.gauges[gauges.clone()].iter();
            let measured: Vec<String> =
                measured.map(|gauge| site.properties()[gauge.property].name.clone()).collect();
            picks.push(Pick {
                rank: picks.len() + 1,
                well: well.map(|well| site.wells()[well].name.clone()),
                cell: *cell,
                property: (request.among == Among::Grid).then(|| measured[0].clone()),
                properties: (request.among == Among::Wells).then_some(measured),
                chosen_by,
                cost: candidates.slots[index].cost,
                expected_error: Default::default(),
            });
            progress.advance(0.5 / budget as f64)?;
        }
        let (gauges, noise): (Vec<_>, Vec<_>) =
            read.iter().map(|&at| (candidates.gauges[at].clone(), ranker.noise[at])).unzip();
        let picked = Picked { gauges, noise, time_known: request.time_known };
        let errors = expected_errors(&member.prior, site, &picked, &stages, &progress.part(0.5))?;
        let named =
            |errors: Vec<f64>| self.settings().properties.iter().cloned().zip(errors).collect();
        let mut errors = errors.into_iter().map(named);
        let prior_error = errors.next().unwrap_or_default();
        picks.iter_mut().zip(errors).for_each(|(pick, errors)| pick.expected_error = errors);
        let total_cost = picks.iter().map(|pick| pick.cost).sum();
        let (sensors, wells) = match request.among {
            Among::Grid => (Some(picks), None),
            Among::Wells => (None, Some(picks)),
        };
        let why = if member.runs.len() == 1 { ONE_RUN } else { NO_RUNS };
        let warnings = Vec::from_iter((!member.prior.can_measure()).then(|| why.into()));
        Ok(Placed { sensors, wells, prior_error, total_cost, warnings })
    }

    /// All wells, best first, by the error that gauges of these properties in them remove.
    pub(crate) fn rank_wells(&self, member: usize, properties: &[usize]) -> Result<Vec<usize>> {
        let (site, member) = (self.site(), self.fitted(member)?);
        let names = properties.iter().map(|&property| site.properties()[property].name.clone());
        let request = Placement {
            among: Among::Wells,
            properties: Some(names.collect()),
            ..Placement::default()
        };
        let candidates = Candidates::new(site, &request, &|| Ok(Vec::new()), &Progress::default())?;
        let mut plan = GreedySearch::new(&candidates, &request, site.wells().len())?;
        let mut ranker = Ranker::new(self, member, &request, &candidates)?;
        let next = || {
            let (well, _) = ranker.choose(&mut plan)?;
            ranker.read(well);
            Some(well)
        };
        Ok(std::iter::from_fn(next).collect())
    }
}

/// What each candidate is worth, given those picked.
struct Ranker<'a> {
    candidates: &'a [Candidate],
    /// Of each of their gauges.
    noise: Vec<Option<f64>>,
    posterior: PosteriorCovariance,
    pivoting: Option<Pivoting>,
}

impl<'a> Ranker<'a> {
    fn new(
        model: &Model,
        member: &Member,
        request: &Placement,
        candidates: &'a Candidates,
    ) -> Result<Self> {
        let (site, gauges) = (model.site(), &candidates.gauges);
        let mut noise = vec![None; site.properties().len()];
        for (name, &deviation) in &request.noise {
            noise[site.property(name).map_err(|error| error.within("noise"))?] = Some(deviation);
        }
        let noise: Vec<_> = gauges.iter().map(|gauge| noise[gauge.property]).collect();
        let (cells, norm) = (site.grid().active_cells(), model.settings().pivot_norm);
        Ok(Self {
            candidates: &candidates.all,
            posterior: PosteriorCovariance::new(&member.prior, gauges, &noise, request.time_known),
            pivoting: (request.method == Ranking::Qr)
                .then(|| Pivoting::new(&member.dictionary, gauges, cells, norm)),
            noise,
        })
    }

    /// Makes the plan's next pick, if it has one left. A well is worth what its gauges are.
    fn choose(&self, plan: &mut GreedySearch) -> Option<(usize, ChosenBy)> {
        let gauges = |candidate: usize| self.candidates[candidate].gauges.clone();
        let residual = |candidate| -> f64 {
            self.pivoting
                .as_ref()
                .map_or(0.0, |qr| gauges(candidate).map(|gauge| qr.score(gauge)).sum())
        };
        if plan.open().iter().any(|&candidate| residual(candidate) > 0.0) {
            return Some((plan.pick(residual)?, ChosenBy::Qr));
        }
        let gains = self.posterior.gains();
        Some((plan.pick(|candidate| gains[gauges(candidate)].iter().sum())?, ChosenBy::Error))
    }

    fn read(&mut self, candidate: usize) {
        for gauge in self.candidates[candidate].gauges.clone() {
            self.posterior.read(gauge);
            self.pivoting.iter_mut().for_each(|pivoting| pivoting.eliminate(gauge));
        }
    }
}

impl Placement {
    /// Checks what can be without the site.
    fn check(&self) -> Result<()> {
        let regions = self.allowed.len() + self.forbidden.len() + self.costs.len();
        for (what, count, most) in [
            ("budget", self.budget.unwrap_or(0), MOST_PICKS),
            ("the number installed", self.installed.len(), MOST_PICKS),
            ("the number of quotas", self.quotas.len(), MOST_QUOTAS),
            ("the number of regions in allowed, forbidden and costs", regions, MOST_REGIONS),
        ] {
            ensure!(count <= most, "{what} is {count}; give at most {most}");
        }
        ensure!(self.budget != Some(0), "budget is 0; give at least 1");
        ensure!(
            self.min_spacing.and(self.min_distance).is_none(),
            "give only one of min_spacing, in cells, and min_distance, in metres"
        );
        let limits = [
            ("min_spacing", self.min_spacing),
            ("min_distance", self.min_distance),
            ("max_cost", self.max_cost),
        ];
        let amounts =
            limits.into_iter().filter_map(|(name, amount)| Some((name.to_owned(), amount?)));
        let amounts = amounts
            .chain(
                self.noise.iter().map(|(name, &noise)| (format!("the noise of {name:?}"), noise)),
            )
            .chain(
                self.costs
                    .iter()
                    .enumerate()
                    .map(|(at, cost)| (format!("costs[{at}].cost"), cost.cost)),
            );
        for (name, amount) in amounts {
            ensure!(
                (0.0..=LARGEST_COST).contains(&amount),
                "{name} is {amount:?}; give a number from 0 to {LARGEST_COST:e}"
            );
        }
        for (at, &Quota { at_least, at_most, exactly, .. }) in self.quotas.iter().enumerate() {
            ensure!(
                exactly.is_some() != at_least.or(at_most).is_some(),
                "quotas[{at}] must have either exactly, or one or both of at_least and at_most"
            );
            let (least, most) = (at_least.unwrap_or(0), at_most.unwrap_or(usize::MAX));
            ensure!(least <= most, "quotas[{at}] has at_least {least} above at_most {most}");
        }
        Ok(())
    }

    /// The number of picks, if there are candidates enough.
    fn budget(&self, candidates: &Candidates) -> Result<usize> {
        let (installed, all) = (candidates.installed, candidates.all.len());
        let (default, kind) = match self.among {
            Among::Grid => (installed + DEFAULT_SENSORS, "entries of the grid"),
            Among::Wells => (all, "wells"),
        };
        let budget = self.budget.unwrap_or(default.min(all).clamp(1, MOST_PICKS));
        ensure!(
            budget >= installed,
            "budget is {budget}, but installed has {installed} picks and they count towards it; raise the budget"
        );
        let limiting = [("allowed", &self.allowed), ("forbidden", &self.forbidden)];
        let limiting: Vec<_> = limiting
            .into_iter()
            .filter(|(_, regions)| !regions.is_empty())
            .map(|(name, _)| name)
            .collect();
        ensure!(
            budget <= all,
            "budget is {budget}, but there are only {} {kind} to choose from{}, and {installed} installed; lower the budget{}",
            all - installed,
            if limiting.is_empty() {
                String::new()
            } else {
                format!(" under {}", limiting.join(" and "))
            },
            if limiting.is_empty() { "" } else { " or allow more" }
        );
        Ok(budget)
    }
}
