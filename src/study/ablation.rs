//! Leaving wells out, to see what they add.

use indexmap::IndexMap;
use serde::Serialize;

use super::experiment::{Experiment, Tally, each};
use super::holdout;
use super::metrics::Scores;
use super::networks::Network;
use super::plan::EvaluationPlan;
use super::statistics::{MeanInterval, mean};
use crate::field::Dataset;
use crate::method::Solver;
use crate::{Progress, Result};

/// The held-out error when all wells but some are read.
#[derive(Debug, Clone, PartialEq, Serialize)]
#[cfg_attr(feature = "service", derive(utoipa::ToSchema))]
#[non_exhaustive]
pub struct LeftOut {
    /// The relative error, averaged over runs.
    pub relative_error: f64,
    /// How far that is above the error with all wells: positive if those left out help.
    pub change: f64,
    /// The lower end of the change's 95 % interval over runs; the change itself for one run.
    pub low: f64,
    /// Its upper end.
    pub high: f64,
    /// The change in each property's RMSE, in its unit.
    pub rmse_change: IndexMap<String, f64>,
}

/// The held-out error with all wells, and without each of some groups of them.
pub(super) struct Ablation {
    pub(super) all_wells: Scores,
    /// For each group; none where it holds every well.
    pub(super) left_out: Vec<Option<LeftOut>>,
    pub(super) runs: usize,
}

impl Ablation {
    pub(super) fn run(
        plan: &EvaluationPlan,
        dataset: &Dataset,
        solver: Solver,
        omitted: &[Vec<usize>],
        progress: &Progress,
    ) -> Result<Self> {
        plan.check_dataset(dataset)?;
        let site = plan.model.site();
        let omitted: Vec<&[usize]> =
            [&[][..]].into_iter().chain(omitted.iter().map(Vec::as_slice)).collect();
        let progress = progress.part(1.0 / (plan.cases.len() * omitted.len()) as f64);
        let mut tallies = Vec::new();
        for case in &plan.cases {
            let experiment = Experiment::new(plan.model, dataset, case, &plan.conditions)?;
            tallies.push(each(&omitted, |omitted| {
                let kept = Vec::from_iter((0..site.wells().len()).filter(|w| !omitted.contains(w)));
                let network = Network::of_wells(site, &kept, &plan.properties);
                (!kept.is_empty())
                    .then(|| experiment.solve(solver, &network, 0, &progress))
                    .transpose()
            })?);
        }
        let runs = holdout::tested(&plan.cases, &dataset.outline());
        let by_run = |at: usize| -> Vec<Vec<f64>> {
            let of_run = |cases: &[usize]| {
                let found: Option<Vec<&Tally>> =
                    cases.iter().map(|&c| tallies[c][at].as_ref()).collect();
                Some(Tally::mean(found?.into_iter()).marks)
            };
            runs.iter().filter_map(|(_, cases)| of_run(cases)).collect()
        };
        let (named, with_all) =
            (|marks: &[f64]| Scores::named(marks, site.properties()), by_run(0));
        let compare = |at: usize| {
            let without = Some(by_run(at)).filter(|runs| !runs.is_empty())?;
            let minus = |(a, b): (&Vec<f64>, &Vec<f64>)| {
                Vec::from_iter(a.iter().zip(b).map(|(a, b)| a - b))
            };
            let change =
                MeanInterval::of(&Vec::from_iter(without.iter().zip(&with_all).map(minus)));
            let error = |marks: &[f64]| named(marks).joint.relative_error;
            Some(LeftOut {
                relative_error: error(&mean(&without)),
                change: error(&change.mean),
                low: error(&change.low),
                high: error(&change.high),
                rmse_change: named(&change.mean).rmse,
            })
        };
        let left_out = (1..omitted.len()).map(compare).collect();
        Ok(Self { all_wells: named(&mean(&with_all)), left_out, runs: runs.len() })
    }
}
