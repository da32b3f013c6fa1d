//! The error to expect after each pick.
//!
//! At some stages it is measured on runs that are left out. Its ratio to the posterior's deviation
//! is interpolated between those.

use rayon::prelude::*;

use crate::field::{Gauge, Site};
use crate::method::kriging::fit::folds::Validation;
use crate::method::kriging::fit::outcomes::{Detail, mean_error, outcomes};
use crate::method::kriging::fit::trials::read_gauges;
use crate::method::kriging::prior::{Prior, locate};
use crate::method::kriging::spacing::evenly;
use crate::{Progress, Result};

/// The error is measured with up to this many gauges, which takes about a second.
const MOST_MEASURED: usize = 200;

/// A placement after its first few picks.
pub(super) struct Stage {
    /// The number of gauges that they have.
    pub(super) gauges: usize,
    /// The scaled deviation that the posterior then had, for each property.
    pub(super) deviations: Vec<f64>,
}

/// The gauges of all picks, in their order.
pub(super) struct Picked {
    pub(super) gauges: Vec<Gauge>,
    pub(super) noise: Vec<Option<f64>>,
    pub(super) time_known: bool,
}

/// Returns each property's RMSE in physical units, at each stage. It never rises.
pub(super) fn expected_errors(
    prior: &Prior,
    site: &Site,
    picked: &Picked,
    stages: &[Stage],
    progress: &Progress,
) -> Result<Vec<Vec<f64>>> {
    let measured = stages_to_measure(stages);
    let validation = prior.can_measure().then(|| Validation::new(prior, site, None, progress));
    let mut ratios = Vec::with_capacity(measured.len());
    for &stage in &measured {
        ratios.push(match &validation {
            Some(validation) => measure_ratios(validation, picked, &stages[stage])?,
            None => vec![1.0; prior.properties()],
        });
        progress.advance(1.0 / measured.len() as f64)?;
    }
    let measured: Vec<f64> = measured.into_iter().map(|stage| stage as f64).collect();
    let mut least = vec![f64::INFINITY; prior.properties()];
    let mut errors = Vec::with_capacity(stages.len());
    for (index, stage) in stages.iter().enumerate() {
        let bracket = locate(&measured, (index as f64).min(measured[measured.len() - 1]));
        for (property, least) in least.iter_mut().enumerate() {
            let ratio: f64 = bracket.iter().map(|&(at, share)| share * ratios[at][property]).sum();
            *least =
                least.min(ratio * stage.deviations[property] * prior.variables[property].span());
        }
        errors.push(least.clone());
    }
    Ok(errors)
}

/// Returns the stages 0, 1, 2, 3, 5, 8 and so on, and the last that can be afforded.
fn stages_to_measure(stages: &[Stage]) -> Vec<usize> {
    let affordable = stages.partition_point(|stage| stage.gauges <= MOST_MEASURED);
    let growing =
        std::iter::successors(Some(0_usize), |stage| Some((stage + 1).max(stage * 5 / 3)));
    let mut chosen: Vec<usize> = growing.take_while(|&stage| stage < affordable).collect();
    chosen.extend(evenly(affordable, 2));
    chosen.sort_unstable();
    chosen.dedup();
    chosen
}

/// Returns each property's error on the runs left out, over the deviation that the stage expects.
fn measure_ratios(validation: &Validation, picked: &Picked, stage: &Stage) -> Result<Vec<f64>> {
    let prior = validation.prior;
    let gauges = &picked.gauges[..stage.gauges];
    let noise = &picked.noise[..stage.gauges];
    let by_fold = (0..validation.folds.len()).into_par_iter().map(|fold| {
        let tapers = &prior.for_cells.tapers;
        let trial = read_gauges(validation, fold, gauges, noise, tapers, picked.time_known);
        outcomes(validation, &trial, prior.properties(), Detail::Errors)
    });
    let outcomes = Vec::from_iter(by_fold.collect::<Result<Vec<_>>>()?.into_iter().flatten());
    let ratios = (0..prior.properties()).map(|property| {
        let unresolved = prior.basis.unresolved(property).sqrt();
        mean_error(&outcomes, property, None).hypot(unresolved) / stage.deviations[property]
    });
    Ok(ratios.collect())
}
