//! Choosing each group's localisation, by coordinate descent on its error in validation.

use faer::Mat;
use rayon::prelude::*;

use super::gaussian::{Reduced, Targets, innovation_covariance, observed};
use super::localisation::{Localisation, Moments};
use super::matrix::single;
use super::mixture::{Component, Hypothesis};
use super::observation::Observations;
use super::update::Update;
use super::validation::{Trial, Validation};
use crate::method::linalg::product;
use crate::{Progress, Result};

/// A step must lower the error by this share over the number of runs, or over five if they are
/// fewer, so that chance does not lead far from the start.
const WORTHWHILE: f64 = 0.2;
/// What a parameter is multiplied by in each sweep, at most three times over.
const STRIDES: [f32; 2] = [4.0, 2.0];

/// One parameter.
pub(super) type Parameter = fn(&mut Localisation) -> &mut f32;

impl Localisation {
    /// Where tuning starts, and what stands where there is nothing to tune on: a weak taper, and as
    /// much trust in other times as in the time itself.
    pub(super) const USUAL: Self =
        Self { distance: 0.15, behaviour: 0.05, lag: 0.3, kind: 0.0, pooling: 1.0, nugget: 1e-4 };
}

/// The cases of a trial in one epoch, with all of a group that does not depend on the localisation.
/// Each pair of moments is that of the epoch and that of all.
struct Problem {
    observations: Observations,
    observed: [Moments; 2],
    moments: [Moments; 2],
    /// Observations by cases.
    innovations: Mat<f64>,
    /// The targets' true anomalies by cases.
    truth: Mat<f32>,
}

/// Improves on the localisations of the first groups, on `count` trials whose times are known. They
/// are made anew for each group, as all together would take more memory than the runs.
pub(super) fn tune<'a>(
    validation: &'a Validation,
    (count, trial): (usize, impl Fn(usize) -> Result<Trial<'a>> + Sync),
    localisations: &mut [Localisation],
    parameters: &[Parameter],
    progress: &Progress,
) -> Result<()> {
    let worthwhile = WORTHWHILE / validation.prior.runs.max(5) as f64;
    let share = 1.0 / (localisations.len() * STRIDES.len() * parameters.len()) as f64;
    for (best, targets) in localisations.iter_mut().zip(&validation.targets()) {
        let problems = |trial: Trial| -> Vec<Problem> {
            let alike =
                trial.mixture.components.iter().filter(|one| one.hypothesis == Hypothesis::Alike);
            alike.filter_map(|component| Problem::new(&trial, component, targets)).collect()
        };
        let problems = (0..count).into_par_iter().map(|index| trial(index).map(problems));
        let problems = Vec::from_iter(problems.collect::<Result<Vec<_>>>()?.into_iter().flatten());
        let error = |localisation: &Localisation| {
            let errors =
                problems.par_iter().map(|problem| problem.error(validation, targets, localisation));
            errors.collect::<Vec<_>>().iter().sum::<f64>()
        };
        let mut least = error(best);
        for (stride, parameter) in
            STRIDES.iter().flat_map(|stride| parameters.iter().map(move |one| (stride, one)))
        {
            let before = *best;
            for factor in [*stride, stride.recip()] {
                for _ in 0..3 {
                    let mut next = *best;
                    *parameter(&mut next) *= factor;
                    match error(&next) {
                        lower if lower < least * (1.0 - worthwhile) => {
                            (*best, least) = (next, lower)
                        }
                        _ => break,
                    }
                }
                if *best != before {
                    break;
                }
            }
            progress.advance(share)?;
        }
    }
    Ok(())
}

impl Problem {
    /// None if the component's epoch has no case.
    fn new(trial: &Trial, component: &Component, targets: &Targets) -> Option<Self> {
        let (mixture, observations) = (&trial.mixture, &trial.mixture.observations);
        let within =
            |time: f64| mixture.candidates(Some(time)).any(|one| std::ptr::eq(one, component));
        let cases: Vec<_> =
            trial.cases.iter().filter(|(snapshot, _)| within(snapshot.time)).collect();
        let means: Vec<_> = cases.iter().map(|(snapshot, _)| mixture.mean(snapshot.time)).collect();
        let means = Mat::from_fn(means.first()?.len(), cases.len(), |row, case| means[case][row]);
        let anomalies = [component.gaussian.own.as_ref(), (*component.gaussian.pooled).as_ref()];
        let expected = targets.of_rows(single(means.get(targets.rows.clone(), ..)).as_ref());
        let truth = |row: usize, case: usize| {
            cases[case].0.truth[targets.group][row] - expected[(row, case)]
        };
        let innovation = |row: usize, case: usize| {
            cases[case].1[row] - means[(mixture.ensemble.size() + row, case)]
        };
        Some(Self {
            observations: observations.clone(),
            observed: anomalies.map(|one| observed(one, observations)),
            innovations: Mat::from_fn(observations.len(), cases.len(), innovation),
            moments: anomalies
                .map(|one| Reduced::new(one, observations.len(), targets).moments(targets)),
            truth: Mat::from_fn(expected.nrows(), cases.len(), truth),
        })
    }

    /// The sum over its cases.
    fn error(
        &self,
        validation: &Validation,
        targets: &Targets,
        localisation: &Localisation,
    ) -> f64 {
        let pool = |[own, pooled]: &[Moments; 2]| own.pool(pooled, localisation.pooling);
        let (observed, mut moments) = (pool(&self.observed), pool(&self.moments));
        localisation.apply(
            &mut moments,
            targets.points,
            &self.observations.points,
            &observed.variances,
        );
        let update =
            Update::new(innovation_covariance(observed, &self.observations, localisation).as_ref());
        let errors = product(
            moments.covariance.as_ref(),
            update.weights(self.innovations.as_ref()).as_ref(),
        ) - &self.truth;
        errors.col_iter().map(|case| validation.rms(targets.group, case.iter().copied())).sum()
    }
}
