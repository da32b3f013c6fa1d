//! The error to expect after each pick.
//!
//! A *stage* is a placement after its first few picks. At some stages the error is measured on runs
//! that are left out. Its ratio to the posterior's deviation is interpolated between those.

use faer::Mat;
use indexmap::IndexMap;
use rand::{RngExt, SeedableRng};
use rand_chacha::ChaCha8Rng;
use rand_distr::StandardNormal;
use rayon::prelude::*;

use super::measurements::{Horizon, Measurement};
use crate::field::{Gauge, Site};
use crate::linalg::{product, single};
use crate::method::kriging::anomalies::Sampler;
use crate::method::kriging::fit::folds::{MOST_FOLDS, Validation, fold_of};
use crate::method::kriging::fit::outcomes::{Detail, mean_error, outcomes};
use crate::method::kriging::fit::sample::Sample;
use crate::method::kriging::fit::trials::read_gauges;
use crate::method::kriging::observe::Observed;
use crate::method::kriging::prior::{Prior, locate};
use crate::method::kriging::problem::{Keep, Problem};
use crate::method::kriging::scenarios::Timing;
use crate::method::kriging::spacing::evenly;
use crate::smoother::{Posterior, Taper, Targets};
use crate::{Progress, Result};

/// The error of a history is measured in so many cells.
const SAMPLED_CELLS: usize = 512;

/// Returns each property's RMSE in physical units, at each stage. It never rises.
///
/// `deviations` has the posterior's scaled deviation of each property at each stage. `measure` gives
/// the scaled errors at a stage, and is asked only of the first `affordable` ones.
pub(super) fn expected_errors(
    prior: &Prior,
    site: &Site,
    deviations: &[Vec<f64>],
    affordable: usize,
    measure: impl Fn(usize) -> Result<Vec<f64>>,
    progress: &Progress,
) -> Result<Vec<IndexMap<String, f64>>> {
    let measured = stages_to_measure(affordable);
    let mut ratios = Vec::with_capacity(measured.len());
    for &stage in &measured {
        let mut of_stage = vec![1.0; prior.properties()];
        if prior.can_measure() {
            for (property, error) in measure(stage)?.into_iter().enumerate() {
                // The runs are measured on the basis, so what that leaves out is added.
                let unresolved = prior.basis.unresolved(property).sqrt();
                of_stage[property] = error.hypot(unresolved) / deviations[stage][property];
            }
        }
        ratios.push(of_stage);
        progress.advance(1.0 / measured.len() as f64)?;
    }
    let measured: Vec<f64> = measured.into_iter().map(|stage| stage as f64).collect();
    let mut least = vec![f64::INFINITY; prior.properties()];
    let mut errors = Vec::with_capacity(deviations.len());
    for (stage, deviations) in deviations.iter().enumerate() {
        let bracket = locate(&measured, (stage as f64).min(measured[measured.len() - 1]));
        for (property, least) in least.iter_mut().enumerate() {
            let ratio: f64 = bracket.iter().map(|&(at, share)| share * ratios[at][property]).sum();
            *least = least.min(ratio * deviations[property] * prior.variables[property].span());
        }
        let names = site.properties().iter().map(|property| property.name.clone());
        errors.push(names.zip(least.iter().copied()).collect());
    }
    Ok(errors)
}

/// Returns the stages 0, 1, 2, 3, 5, 8 and so on, and the last that can be afforded.
fn stages_to_measure(affordable: usize) -> Vec<usize> {
    let growing =
        std::iter::successors(Some(0_usize), |stage| Some((stage + 1).max(stage * 5 / 3)));
    let mut chosen: Vec<usize> = growing.take_while(|&stage| stage < affordable).collect();
    chosen.extend(evenly(affordable, 2));
    chosen.sort_unstable();
    chosen.dedup();
    chosen
}

/// Returns each property's scaled error on the runs left out, from snapshots of some gauges.
pub(super) fn measure_snapshots(
    validation: &Validation,
    gauges: &[Gauge],
    noise: &[Option<f64>],
    time_known: bool,
) -> Result<Vec<f64>> {
    let prior = validation.prior;
    let by_fold = (0..validation.folds.len()).into_par_iter().map(|fold| {
        let trial =
            read_gauges(validation, fold, gauges, noise, &prior.for_cells.tapers, time_known);
        outcomes(validation, &trial, prior.properties(), Detail::Errors)
    });
    let outcomes = Vec::from_iter(by_fold.collect::<Result<Vec<_>>>()?.into_iter().flatten());
    Ok((0..prior.properties()).map(|property| mean_error(&outcomes, property, None)).collect())
}

/// Returns each property's scaled error on the runs left out, from meters and surveys.
pub(super) fn measure_history(
    horizon: Horizon,
    measurements: &[Measurement],
    progress: &Progress,
) -> Result<Vec<f64>> {
    let prior = horizon.prior;
    let (observed, tapers) = horizon.observe_together(measurements)?;
    let sample = Sample::new(prior, SAMPLED_CELLS);
    let runs = prior.runs.count();
    let by_fold = (0..runs.min(MOST_FOLDS)).into_par_iter().map(|fold| {
        sum_of_errors(horizon, &observed, &tapers, &sample, &fold_of(fold, runs), progress)
    });
    let by_fold = by_fold.collect::<Result<Vec<_>>>()?;
    let mean =
        |property: usize| by_fold.iter().map(|sums| sums[property]).sum::<f64>() / runs as f64;
    Ok((0..prior.properties()).map(mean).collect())
}

/// Reads each run that is `left_out` with noise, and estimates it from the other runs. Returns the sum
/// of their errors, for each property.
fn sum_of_errors(
    Horizon { prior, time, .. }: Horizon,
    observed: &Observed,
    tapers: &[Taper],
    sample: &Sample,
    left_out: &[usize],
    progress: &Progress,
) -> Result<Vec<f64>> {
    let keep = Keep { tiles: prior.properties(), bytes: usize::MAX };
    let learnt = prior.runs.without(left_out);
    let problem = Problem::new(prior, &learnt, tapers, observed.clone(), Timing::At(time), keep);
    let mut sums = vec![0.0; prior.properties()];
    for &run in left_out {
        let alone = prior.runs.select(&[run], f64::INFINITY);
        let truth: Mat<f64> = Sampler { runs: &alone, operators: &observed.operators }.mean(time);
        let mut random = ChaCha8Rng::seed_from_u64(run as u64);
        let mut values = truth.col_as_slice(0)[alone.size()..].to_vec();
        for (value, observation) in values.iter_mut().zip(&observed.observations) {
            *value += observation.noise.sqrt() * random.sample::<f64, _>(StandardNormal);
        }
        let fits = problem.fit(&values, Some(time), progress)?;
        let posterior = Posterior::new(&fits);
        for (property, sum) in sums.iter_mut().enumerate() {
            let loadings = prior.basis.loadings(property, &sample.positions);
            let points = prior.places.points(property, sample.positions.iter().copied());
            let cells = Prior::cell_targets(property, loadings.as_ref(), &points);
            let estimates = posterior.estimate(
                &[Targets { tile: Some(property), ..cells }],
                false,
                progress,
            )?;
            let state = single(truth.get(prior.basis.span(property), ..));
            let in_cells = product(loadings.as_ref(), state.as_ref());
            let mut squares = 0.0;
            for (at, weight) in sample.weights.iter().enumerate() {
                squares += weight * f64::from(estimates.means[at] - in_cells[(at, 0)]).powi(2);
            }
            *sum += squares.sqrt();
        }
    }
    Ok(sums)
}
