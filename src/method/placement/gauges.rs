//! Ranking gauges in cells, alone or well by well.

use std::cell::LazyCell;

use super::candidates::{Candidate, Candidates};
use super::expected_error::{expected_errors, measure_snapshots};
use super::optimal_design::PosteriorCovariance;
use super::pivoting::Pivoting;
use super::plan::GreedySearch;
use super::{Among, ChosenBy, Pick, Placed, Placement, Ranking};
use crate::method::Model;
use crate::method::kriging::fit::folds::Validation;
use crate::method::model::Member;
use crate::{Progress, Result};

/// The error is measured with up to this many gauges, which takes about a second.
const MOST_MEASURED: usize = 200;

/// Answers a request that chooses among the grid or the wells. Its answer has no warnings yet.
pub(super) fn place(
    model: &Model,
    member: usize,
    request: &Placement,
    progress: &Progress,
) -> Result<Placed> {
    let site = model.site();
    let fitted = model.fitted(member)?;
    let pivots = || model.first_pivots(member, usize::MAX, &progress.part(0.0));
    let candidates = Candidates::new(site, request, &pivots, progress)?;
    let installed = candidates.installed;
    let budget = request.budget(installed, candidates.all.len())?;
    let mut search =
        GreedySearch::new(&candidates.slots, installed, candidates.thinned, request, budget)?;
    let mut ranker = Ranker::new(model, fitted, request, &candidates)?;
    let mut deviations = vec![ranker.posterior.deviations()];
    // These are the gauges of all picks, and how many of them each stage has.
    let mut gauges = Vec::new();
    let mut noise = Vec::new();
    let mut counts = vec![0];
    let mut picks = Vec::with_capacity(budget);
    while picks.len() < budget {
        let is_there = (picks.len() < installed).then_some((picks.len(), ChosenBy::Installed));
        let Some((index, chosen_by)) = is_there.or_else(|| ranker.choose(&mut search)) else {
            break;
        };
        let Candidate { cell, well, gauges: range } = &candidates.all[index];
        ranker.read(index);
        deviations.push(ranker.posterior.deviations());
        gauges.extend_from_slice(&candidates.gauges[range.clone()]);
        noise.extend_from_slice(&ranker.noise[range.clone()]);
        counts.push(gauges.len());
        let measured = candidates.gauges[range.clone()].iter();
        let measured: Vec<String> =
            measured.map(|gauge| site.properties()[gauge.property].name.clone()).collect();
        picks.push(Pick {
            rank: picks.len() + 1,
            well: well.map(|well| site.wells()[well].name.clone()),
            cell: *cell,
            property: (request.among == Among::Grid).then(|| measured[0].clone()),
            properties: (request.among == Among::Wells).then_some(measured),
            quantity: None,
            chosen_by,
            cost: candidates.slots[index].cost,
            expected_error: Default::default(),
        });
        progress.advance(0.5 / budget as f64)?;
    }

    let validation = LazyCell::new(|| Validation::new(&fitted.prior, site, None, progress));
    let measure = |stage: usize| {
        let count = counts[stage];
        measure_snapshots(&validation, &gauges[..count], &noise[..count], request.time_known)
    };
    let affordable = counts.partition_point(|&count| count <= MOST_MEASURED);
    let mut errors = expected_errors(
        &fitted.prior,
        site,
        &deviations,
        affordable,
        measure,
        &progress.part(0.5),
    )?;
    let mut placed = Placed::without_picks(errors.remove(0));
    for (pick, errors) in picks.iter_mut().zip(errors) {
        pick.expected_error = errors;
        placed.total_cost += pick.cost;
    }
    match request.among {
        Among::Wells => placed.wells = Some(picks),
        _ => placed.sensors = Some(picks),
    }
    Ok(placed)
}

impl Model {
    /// Returns all wells, best first, by the error that gauges of these properties in them remove.
    pub(crate) fn rank_wells(&self, member: usize, properties: &[usize]) -> Result<Vec<usize>> {
        let site = self.site();
        let member = self.fitted(member)?;
        let names = properties.iter().map(|&property| site.properties()[property].name.clone());
        let request = Placement {
            among: Among::Wells,
            properties: Some(names.collect()),
            ..Placement::default()
        };
        let candidates = Candidates::new(site, &request, &|| Ok(Vec::new()), &Progress::default())?;
        let mut plan =
            GreedySearch::new(&candidates.slots, 0, false, &request, site.wells().len())?;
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
        let site = model.site();
        let gauges = &candidates.gauges;
        let mut noise = vec![None; site.properties().len()];
        for (name, &deviation) in &request.noise {
            noise[site.property(name).map_err(|error| error.within("noise"))?] = Some(deviation);
        }
        let noise: Vec<_> = gauges.iter().map(|gauge| noise[gauge.property]).collect();
        let cells = site.grid().active_cells();
        let norm = model.settings().pivot_norm;
        Ok(Self {
            candidates: &candidates.all,
            posterior: PosteriorCovariance::of_gauges(
                &member.prior,
                gauges,
                &noise,
                request.time_known,
            )?,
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
        let gauges = &self.candidates[candidate].gauges;
        self.posterior.read(gauges);
        for gauge in gauges.clone() {
            self.pivoting.iter_mut().for_each(|pivoting| pivoting.eliminate(gauge));
        }
    }
}
