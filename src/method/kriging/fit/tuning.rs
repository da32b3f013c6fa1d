//! Choosing each group's taper, by coordinate descent on its error in validation.

use faer::Mat;
use rayon::prelude::*;

use super::folds::Validation;
use super::trials::{Case, Trial};
use crate::linalg::single;
use crate::smoother::{Taper, TaperTrial, Targets};
use crate::{Progress, Result};

/// A step must lower the error by this share over the number of runs, or over five if they are
/// fewer, so that chance does not lead far from the start.
const WORTHWHILE: f64 = 0.2;
/// A parameter is multiplied or divided by the first of these in one sweep, and the second in the next.
const STRIDES: [f32; 2] = [4.0, 2.0];
/// It takes at most so many strides in a sweep.
const MOST_STRIDES: usize = 3;

/// One of a taper's parameters.
#[derive(Clone, Copy)]
pub(super) enum Parameter {
    Distance,
    Behaviour,
    Lag,
    Pooling,
}

impl Parameter {
    fn multiplied(self, mut taper: Taper, factor: f32) -> Taper {
        match self {
            Self::Distance => taper.distance *= factor,
            Self::Behaviour => taper.behaviour *= factor,
            Self::Lag => taper.lag *= factor,
            Self::Pooling => taper.pooling *= factor,
        }
        taper
    }
}

/// The cases of a trial that lie in one epoch, for one group.
struct Exercise {
    trial: TaperTrial,
    /// A matrix of observations by cases.
    innovations: Mat<f64>,
    /// The targets' true values less their prior mean, by cases.
    true_increments: Mat<f32>,
}

/// The search for one group's taper.
struct Descent<'a> {
    validation: &'a Validation<'a>,
    targets: &'a Targets<'a>,
    exercises: Vec<Exercise>,
    best: Taper,
    least_error: f64,
}

/// Improves on the tapers of the first groups, on `count` trials whose times are known. The trials
/// are made anew for each group, as all together would take more memory than the runs.
pub(super) fn tune<'a>(
    validation: &'a Validation,
    count: usize,
    trial: impl Fn(usize) -> Result<Trial<'a>> + Sync,
    tapers: &mut [Taper],
    parameters: &[Parameter],
    progress: &Progress,
) -> Result<()> {
    let share = 1.0 / (tapers.len() * STRIDES.len() * parameters.len()) as f64;
    for (taper, targets) in tapers.iter_mut().zip(&validation.targets()) {
        let by_trial =
            (0..count).into_par_iter().map(|index| Ok(exercises(&trial(index)?, targets)));
        let exercises = by_trial.collect::<Result<Vec<_>>>()?.into_iter().flatten().collect();
        let mut descent =
            Descent { validation, targets, exercises, best: *taper, least_error: 0.0 };
        descent.least_error = descent.error(taper);
        for stride in STRIDES {
            for &parameter in parameters {
                if !descent.advance(parameter, stride) {
                    descent.advance(parameter, stride.recip());
                }
                progress.advance(share)?;
            }
        }
        *taper = descent.best;
    }
    Ok(())
}

impl Descent<'_> {
    /// Multiplies a parameter by a factor for as long as that pays, and returns whether it did.
    fn advance(&mut self, parameter: Parameter, factor: f32) -> bool {
        let worthwhile = WORTHWHILE / self.validation.prior.run_count.max(5) as f64;
        let start = self.best;
        for _ in 0..MOST_STRIDES {
            let next = parameter.multiplied(self.best, factor);
            let error = self.error(&next);
            let pays = error < self.least_error * (1.0 - worthwhile);
            if !pays {
                break;
            }
            self.best = next;
            self.least_error = error;
        }
        self.best != start
    }

    /// Returns the sum of the errors of all cases. It adds them in their order, whatever the threads.
    fn error(&self, taper: &Taper) -> f64 {
        let errors = self.exercises.par_iter().map(|exercise| self.error_in(exercise, taper));
        errors.collect::<Vec<_>>().iter().sum()
    }

    fn error_in(&self, exercise: &Exercise, taper: &Taper) -> f64 {
        let Targets { group, points, .. } = *self.targets;
        let increments = exercise.trial.increments(taper, points, exercise.innovations.as_ref());
        let errors = increments - &exercise.true_increments;
        errors.col_iter().map(|case| self.validation.rms(group, case.iter().copied())).sum()
    }
}

/// Returns an exercise for each epoch in which the trial has cases.
fn exercises(trial: &Trial, targets: &Targets) -> Vec<Exercise> {
    // The first scenario of a time is the one in which the field is like one more run.
    let scenario_of = |case: &Case| trial.problem.candidates(Some(case.snapshot.time))[0];
    let mut cases: Vec<(usize, &Case)> =
        trial.cases.iter().map(|case| (scenario_of(case), case)).collect();
    cases.sort_by_key(|&(scenario, _)| scenario);
    cases.chunk_by(|a, b| a.0 == b.0).map(|cases| exercise(trial, cases, targets)).collect()
}

/// `cases` are all under one scenario, whose number stands beside each.
fn exercise(trial: &Trial, cases: &[(usize, &Case)], targets: &Targets) -> Exercise {
    let observations = trial.problem.smoother.observations();
    let covariance = &trial.problem.smoother.scenarios()[cases[0].0].covariance;
    let means: Vec<_> =
        cases.iter().map(|(_, case)| trial.problem.mean(case.snapshot.time)).collect();
    let means = Mat::from_fn(means[0].len(), cases.len(), |row, at| means[at][row]);
    let rows = single(means.get(covariance.ensemble.rows(targets.group), ..));
    let expected = targets.evaluate(rows.as_ref());
    let first_observed = covariance.ensemble.state_size();
    Exercise {
        trial: TaperTrial::new(covariance, observations, targets),
        innovations: Mat::from_fn(observations.len(), cases.len(), |row, at| {
            cases[at].1.values[row] - means[(first_observed + row, at)]
        }),
        true_increments: Mat::from_fn(expected.nrows(), cases.len(), |row, at| {
            cases[at].1.snapshot.truth[targets.group.0][row] - expected[(row, at)]
        }),
    }
}
