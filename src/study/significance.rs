//! Which wells matter: the paper's overlap score, and the error added by leaving each out.

use std::collections::BTreeMap;

use indexmap::IndexMap;
use serde::{Deserialize, Serialize};

use super::ablation::{Ablation, LeftOut};
use super::clusters::{self, place};
use super::evaluated::ONE_RUN;
use super::evaluation::{Evaluation, Regime};
use super::holdout;
use super::metrics::Scores;
use super::plan::{self, EvaluationPlan, NOTHING_HELD_OUT, SENSOR_LIMIT};
use super::statistics::mean;
use crate::field::{Cell, Dataset, Outline, Well};
use crate::method::{Model, Solver};
use crate::{Progress, Result};

const PAPER_BUDGETS: [usize; 6] = [5, 10, 15, 20, 25, 30];
const HEAVIEST: f64 = 1e12;

/// Asks which wells matter. Every field has a default.
#[derive(Debug, Clone, Default, PartialEq, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
#[non_exhaustive]
pub struct Significance {
    /// The numbers of ranked sensors in which each well is looked for; by default 5, 10, ... 30,
    /// as far as the depth allows.
    pub budgets: Option<Vec<usize>>,
    /// What a hit counts in each budget; 1 by default.
    pub weights: Option<Vec<f64>>,
    /// How far from a well, in cells along i and j, a sensor still hits it; 0 by default.
    pub radius: Option<f64>,
    /// Uses only the member that learnt from this run; by default the mean over all members.
    pub run: Option<String>,
    /// Whether to test leaving wells out; by default wherever something is held out.
    pub leave_out: Option<bool>,
    /// The number of clusters to leave out; by default as in a [`Clustering`](super::Clustering).
    pub k: Option<usize>,
    /// The solver of that test; by default the model's.
    pub solver: Option<Solver>,
    /// The properties that wells read in that test; all by default.
    pub properties: Option<Vec<String>>,
    /// As in an [`Evaluation`].
    pub noise: Option<IndexMap<String, f64>>,
    /// As in an [`Evaluation`].
    pub relative_noise: Option<f64>,
    /// As in an [`Evaluation`].
    pub use_time: Option<bool>,
    /// As in an [`Evaluation`].
    pub test_runs: Option<Vec<String>>,
    /// Decides the noise and the starts of k-means; 0 by default.
    pub seed: Option<u64>,
}

/// Which wells matter.
#[derive(Debug, Clone, PartialEq, Serialize)]
#[cfg_attr(feature = "service", derive(utoipa::ToSchema))]
#[non_exhaustive]
pub struct WellSignificances {
    /// The budgets of the overlap score.
    pub budgets: Vec<usize>,
    /// Their weights.
    pub weights: Vec<f64>,
    /// The distance within which a sensor hit a well.
    pub radius: f64,
    /// The solver of the leave-out test, where that was made.
    pub solver: Option<Solver>,
    /// Its held-out error with no well left out.
    pub all_wells: Option<Scores>,
    /// In the dataset's order.
    pub wells: Vec<WellSignificance>,
    /// The clusters of wells.
    pub clusters: Vec<ClusterSignificance>,
    /// The sensors of the largest budget, most hits first.
    pub sensors: Vec<SensorHits>,
    /// What to know before trusting the scores.
    pub warnings: Vec<String>,
}

/// How much one well matters.
#[derive(Debug, Clone, PartialEq, Serialize)]
#[cfg_attr(feature = "service", derive(utoipa::ToSchema))]
#[non_exhaustive]
pub struct WellSignificance {
    /// Its name.
    pub well: String,
    /// Its first connection.
    #[cfg_attr(feature = "service", schema(value_type = Vec<usize>))]
    pub cell: Cell,
    /// Its cluster's number.
    pub cluster: usize,
    /// The summed weights of the budgets in which a sensor hits it.
    pub hits: f64,
    /// The hits, scaled from 0 for the fewest to 1 for the most. Where all wells tie: 1 if they
    /// are hit, and otherwise 0.
    pub score: f64,
    /// The error without it; none where the test was not made, or no well would be left.
    pub left_out: Option<LeftOut>,
}

/// How much one cluster of wells matters.
#[derive(Debug, Clone, PartialEq, Serialize)]
#[cfg_attr(feature = "service", derive(utoipa::ToSchema))]
#[non_exhaustive]
pub struct ClusterSignificance {
    /// Its number, from 1.
    pub cluster: usize,
    /// Its wells.
    pub wells: Vec<String>,
    /// The error without them; none where the test was not made, or no well would be left.
    pub left_out: Option<LeftOut>,
}

/// A ranked sensor, and how often it is among the budgets.
#[derive(Debug, Clone, PartialEq, Serialize)]
#[cfg_attr(feature = "service", derive(utoipa::ToSchema))]
#[non_exhaustive]
pub struct SensorHits {
    /// Where it measures.
    #[cfg_attr(feature = "service", schema(value_type = Vec<usize>))]
    pub cell: Cell,
    /// What it measures.
    pub property: String,
    /// The summed weights of the budgets that include it.
    pub hits: f64,
}

impl Significance {
    /// Checks the request without the dataset's values, and counts the values that it would go
    /// through, as [`Evaluation::cost`] does.
    pub fn cost(&self, model: &Model, outline: &Outline) -> Result<f64> {
        clusters::check_count(self.k, &clusters::places(model.site())?)?;
        let (overlap, wells) = (Overlap::new(self, model)?, model.site().wells().len());
        let ranking = |&member: &usize| clusters::ranking_cost(model, member, overlap.largest());
        let trials = (1 + wells + self.k.unwrap_or(10).min(wells)) as f64;
        let test = self.test(model, outline)?;
        let test = test.map_or(0.0, |plan| trials * plan.trial_cost(plan.points()[0]));
        Ok(test + overlap.members.iter().map(ranking).sum::<Result<f64>>()?)
    }

    /// Carries it out on the current rayon pool, with the dataset that `model` was trained on.
    pub fn run(
        &self,
        model: &Model,
        dataset: &Dataset,
        progress: &Progress,
    ) -> Result<WellSignificances> {
        let (site, seed) = (model.site(), self.seed.unwrap_or(0));
        let grouping = clusters::group(&clusters::places(site)?, self.k, seed)?;
        let overlap = Overlap::new(self, model)?;
        let plan = self.test(model, &dataset.outline())?;
        let (hits, sensors) = overlap.count(model, &progress.part(0.1))?;
        let (scores, tie) = normalise(&hits);

        let all = 0..site.wells().len();
        let of_cluster =
            |label| Vec::from_iter(all.clone().filter(|&w| grouping.labels[w] == label));
        let groups: Vec<Vec<usize>> = (0..grouping.centroids.len()).map(of_cluster).collect();
        let omitted: Vec<_> = all.clone().map(|well| vec![well]).chain(groups.clone()).collect();
        let solver = self.solver.unwrap_or(model.default_solver());
        let test = |plan| Ablation::run(plan, dataset, solver, &omitted, &progress.part(0.9));
        let test = plan.as_ref().map(test).transpose()?;
        let left_out = |at: usize| test.as_ref().and_then(|test| test.left_out[at].clone());

        let well = |(at, well): (usize, &Well)| WellSignificance {
            well: well.name.clone(),
            cell: well.cell,
            cluster: grouping.labels[at] + 1,
            hits: hits[at],
            score: scores[at],
            left_out: left_out(at),
        };
        let cluster = |(at, wells): (usize, &Vec<usize>)| ClusterSignificance {
            cluster: at + 1,
            wells: wells.iter().map(|&well| site.wells()[well].name.clone()).collect(),
            left_out: left_out(all.end + at),
        };
        let caveat = match &test {
            None if self.leave_out.is_none() => {
                Some(format!("the wells were not left out in turn, because {NOTHING_HELD_OUT}"))
            }
            Some(test) if test.runs == 1 => Some(ONE_RUN.to_owned()),
            _ => None,
        };
        Ok(WellSignificances {
            wells: site.wells().iter().enumerate().map(well).collect(),
            clusters: groups.iter().enumerate().map(cluster).collect(),
            budgets: overlap.budgets,
            weights: overlap.weights,
            radius: overlap.radius,
            solver: test.is_some().then_some(solver),
            all_wells: test.map(|test| test.all_wells),
            sensors,
            warnings: tie.into_iter().chain(caveat).collect(),
        })
    }

    /// The plan of the leave-out test, if it is to be made: an evaluation of all wells.
    fn test<'a>(&self, model: &'a Model, outline: &Outline) -> Result<Option<EvaluationPlan<'a>>> {
        let request = Evaluation {
            regime: Some(Regime::Wells),
            budgets: Some(vec![model.site().wells().len()]),
            solvers: Some(vec![self.solver.unwrap_or(model.default_solver()).into()]),
            properties: self.properties.clone(),
            noise: self.noise.clone(),
            relative_noise: self.relative_noise,
            use_time: self.use_time,
            test_runs: self.test_runs.clone(),
            run: self.run.clone(),
            seed: self.seed,
            ..Evaluation::default()
        };
        let possible = self.test_runs.is_some()
            || !holdout::by_default(model, outline, self.run.as_deref())?.is_empty();
        if self.leave_out.unwrap_or(possible) {
            return EvaluationPlan::new(&request, model, outline).map(Some);
        }
        // A mistake in these is worth hearing of even so.
        plan::properties(&request, model).and(plan::conditions(&request, model)).map(|_| None)
    }
}

/// The checked parameters of the overlap score.
struct Overlap {
    members: Vec<usize>,
    budgets: Vec<usize>,
    weights: Vec<f64>,
    radius: f64,
}

impl Overlap {
    fn new(request: &Significance, model: &Model) -> Result<Self> {
        let members = holdout::members(model, request.run.as_deref())?;
        let deeper =
            |depth: usize, &at: &usize| model.fitted(at).map(|m| m.dictionary.depth().max(depth));
        let depth = members.iter().try_fold(0, deeper)?;
        let budgets = request.budgets.clone().unwrap_or_else(|| {
            let mut budgets = PAPER_BUDGETS.map(|budget| budget.min(depth)).to_vec();
            budgets.dedup();
            budgets
        });
        plan::check_budgets(&budgets, depth, SENSOR_LIMIT)?;
        let weights = request.weights.clone().unwrap_or_else(|| vec![1.0; budgets.len()]);
        ensure!(
            weights.len() == budgets.len(),
            "weights has {} values for the budgets {budgets:?}; give one for each",
            weights.len()
        );
        for weight in &weights {
            ensure!(
                (0.0..=HEAVIEST).contains(weight),
                "weights has {weight:?}; give numbers from 0 to {HEAVIEST:e}"
            );
        }
        let radius = request.radius.unwrap_or(0.0);
        ensure!(
            radius >= 0.0 && radius.is_finite(),
            "radius is {radius:?}; give a distance in cells, 0 or more"
        );
        Ok(Self { members, budgets, weights, radius })
    }

    fn largest(&self) -> usize {
        self.budgets.iter().copied().fold(0, usize::max)
    }

    /// The summed weights of the budgets that include the sensor with this zero-based rank.
    fn weight(&self, rank: usize) -> f64 {
        let including =
            self.budgets.iter().zip(&self.weights).filter(|(budget, _)| rank < **budget);
        including.map(|(_, weight)| weight).sum()
    }

    /// The hits of each well and of each sensor, averaged over the members.
    fn count(&self, model: &Model, progress: &Progress) -> Result<(Vec<f64>, Vec<SensorHits>)> {
        let (site, share) = (model.site(), 1.0 / self.members.len() as f64);
        let (mut wells, mut entries) = (Vec::new(), BTreeMap::new());
        for &member in &self.members {
            let pivots = model.ranking(member, &|_| true, self.largest(), &progress.part(share))?;
            let places = pivots.iter().map(|pivot| place(clusters::locate(site, pivot.entry).0));
            let places: Vec<[f64; 2]> = places.collect();
            let hits = |well: &Well| {
                let connections = well.connections.iter().map(|&cell| place(cell));
                let near = |[i, j]: &[f64; 2]| {
                    connections.clone().any(|[x, y]| (i - x).hypot(j - y) <= self.radius)
                };
                places.iter().position(near).map_or(0.0, |rank| self.weight(rank))
            };
            wells.push(Vec::from_iter(site.wells().iter().map(hits)));
            for (rank, pivot) in pivots.iter().enumerate() {
                *entries.entry(pivot.entry).or_insert(0.0) += share * self.weight(rank);
            }
        }
        let sensor = |(entry, hits)| {
            let (cell, property) = clusters::locate(site, entry);
            SensorHits { cell, property, hits }
        };
        let mut sensors: Vec<SensorHits> = entries.into_iter().map(sensor).collect();
        sensors.sort_by(|a, b| b.hits.total_cmp(&a.hits));
        Ok((mean(&wells), sensors))
    }
}

/// The paper's score, with a warning where it would divide 0 by 0.
fn normalise(hits: &[f64]) -> (Vec<f64>, Option<String>) {
    let fewest = hits.iter().copied().fold(f64::MAX, f64::min);
    let most = hits.iter().copied().fold(0.0, f64::max);
    if most - fewest > 1e-12 * most {
        return (hits.iter().map(|hits| (hits - fewest) / (most - fewest)).collect(), None);
    }
    let (score, mend) = if most > 0.0 { (1.0, "smaller") } else { (0.0, "larger") };
    let warning = format!(
        "all wells tie, with {most} ranked sensors near each, so each scores {score}; try {mend} budgets or a {mend} radius"
    );
    (vec![score; hits.len()], Some(warning))
}
