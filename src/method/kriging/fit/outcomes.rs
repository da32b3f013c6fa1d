//! Solving the cases of a trial, and comparing the estimates with the truth.

use super::folds::{Snapshot, Validation};
use super::trials::Trial;
use crate::Result;
use crate::method::kriging::prior::Miss;
use crate::method::kriging::scenarios::WIDE;
use crate::smoother::{Estimates, Fits, Posterior, Targets, VariableId, outliers};

/// A cell or a well's quantity tests the bands if it spans this share of its variable's range.
const VARIES: f32 = 0.01;

/// How much is to be found out.
#[derive(Clone, Copy, PartialEq)]
pub(crate) enum Detail {
    Errors,
    /// The errors, the misses of the bands, and the scores as suspects.
    Bands,
}

/// How one variable, or one total, was estimated in one snapshot.
pub(crate) struct Outcome {
    /// The index of its calibration, which for a variable is the variable's own.
    pub(super) calibration: usize,
    /// The number of gauges that read the variable.
    pub(super) gauges: usize,
    /// The scaled RMSE of its group.
    error: f64,
    /// There is one for each target that varies. There are none under the wide family, whose
    /// deviations are left as they are.
    pub(super) misses: Vec<Miss>,
    /// The worst score of each instrument as a suspect.
    pub(super) scores: Vec<f64>,
}

/// One snapshot, solved.
struct Solved<'a> {
    validation: &'a Validation<'a>,
    trial: &'a Trial<'a>,
    snapshot: &'a Snapshot,
    posterior: Posterior<'a>,
    detail: Detail,
}

/// Solves each case of a trial for its first few `groups`.
pub(crate) fn outcomes(
    validation: &Validation,
    trial: &Trial,
    groups: usize,
    detail: Detail,
) -> Result<Vec<Outcome>> {
    let targets = validation.targets();
    let mut outcomes = Vec::new();
    for case in &trial.cases {
        let time = trial.time_known.then_some(case.snapshot.time);
        let fits = trial.problem.fit(&case.values, time, validation.progress)?;
        let posterior = Posterior::new(&fits);
        let solved = Solved { validation, trial, snapshot: case.snapshot, posterior, detail };
        let mut of_case = Vec::new();
        for targets in &targets[..groups] {
            of_case.extend(solved.of_variables(targets)?);
            of_case.extend(solved.of_totals(targets.group.0)?);
        }
        if detail == Detail::Bands && !trial.problem.reads_series() {
            add_scores(&mut of_case, &fits);
        }
        outcomes.append(&mut of_case);
    }
    Ok(outcomes)
}

/// Returns the highest score that any source has as a suspect, in a trial of one history.
pub(super) fn worst_score(validation: &Validation, trial: &Trial) -> Result<f64> {
    let case = &trial.cases[0];
    let fits =
        trial.problem.fit_warily(&case.values, Some(case.snapshot.time), validation.progress)?;
    let faults = fits.as_ref().map(outliers::scores).unwrap_or_default();
    Ok(faults.iter().fold(0.0, |worst, fault| fault.score.max(worst)))
}

/// Returns a property's mean scaled RMSE, among the outcomes with so many `gauges` of it if given.
pub(crate) fn mean_error(outcomes: &[Outcome], property: usize, gauges: Option<usize>) -> f64 {
    let counted = outcomes.iter().filter(|outcome| {
        outcome.calibration == property && gauges.is_none_or(|count| count == outcome.gauges)
    });
    counted.clone().map(|outcome| outcome.error).sum::<f64>() / counted.count() as f64
}

impl Solved<'_> {
    /// Returns an outcome for each variable among a group's targets.
    fn of_variables(&self, targets: &Targets) -> Result<Vec<Outcome>> {
        let Validation { prior, sample, ranges, .. } = self.validation;
        let estimates = self.estimate(targets)?;
        let truth = &self.snapshot.truth[targets.group.0];
        let errors = truth.iter().zip(&estimates.means).map(|(truth, mean)| truth - mean);
        let error = self.validation.rms(targets.group, errors);
        let is_of_wells = targets.group == prior.group_of_wells();
        let variables = match is_of_wells {
            true => prior.properties()..prior.variables.len(),
            false => targets.group.0..targets.group.0 + 1,
        };
        let mut outcomes = Vec::new();
        for variable in variables.map(VariableId) {
            let mut outcome = self.outcome(variable.0, variable, error);
            for (at, &range) in ranges[targets.group.0].iter().enumerate() {
                if range > VARIES && targets.points.get(at).variable == variable {
                    let weight = if is_of_wells { 1.0 } else { sample.weights[at] };
                    outcome.misses.extend(self.miss(&estimates, at, truth[at].into(), weight));
                }
            }
            outcomes.push(outcome);
        }
        Ok(outcomes)
    }

    /// Returns an outcome for each zone of a property's total, if it has one.
    fn of_totals(&self, property: usize) -> Result<Vec<Outcome>> {
        let prior = self.validation.prior;
        let mut totals =
            prior.zones.iter().flat_map(|zones| &zones.totals).zip(&self.snapshot.totals);
        let Some((total, truth)) = totals.find(|(total, _)| total.blocks.property == property)
        else {
            return Ok(Vec::new());
        };
        let tile = Some(prior.properties() + property);
        let estimates = self.estimate(&Targets { tile, ..total.blocks.targets() })?;
        let mut outcomes = Vec::new();
        for (zone, &truth) in truth.iter().enumerate() {
            let error = (truth - f64::from(estimates.means[zone])).abs();
            let calibration = prior.calibration_of_zone(property, zone);
            let mut outcome = self.outcome(calibration, VariableId(property), error);
            outcome.misses.extend(self.miss(&estimates, zone, truth, 1.0));
            outcomes.push(outcome);
        }
        Ok(outcomes)
    }

    fn estimate(&self, targets: &Targets) -> Result<Estimates> {
        let tiles = std::slice::from_ref(targets);
        self.posterior.estimate(tiles, self.detail == Detail::Bands, self.validation.progress)
    }

    fn outcome(&self, calibration: usize, variable: VariableId, error: f64) -> Outcome {
        Outcome {
            calibration,
            gauges: self.trial.problem.gauges_of(variable),
            error,

            misses: Vec::new(),
            scores: Vec::new(),
        }
    }

    fn miss(&self, estimates: &Estimates, target: usize, truth: f64, weight: f64) -> Option<Miss> {
        let estimate = f64::from(estimates.means[target]);
        let z = (truth - estimate) / f64::from(*estimates.variances.get(target)?).sqrt();
        (self.posterior.family() != WIDE).then_some(Miss { z, weight, estimate })
    }
}

/// Gives each outcome the worst score of each instrument that reads its variable.
fn add_scores(outcomes: &mut [Outcome], fits: &Fits) {
    let observations = fits.smoother.observations();
    let faults = outliers::scores(fits);
    let instrument = |fault: &outliers::Fault| observations[fault.observations.start].instrument;
    for faults in faults.chunk_by(|a, b| instrument(a) == instrument(b)) {
        let worst = faults.iter().fold(0.0, |worst, fault| fault.score.max(worst));
        for outcome in
            outcomes.iter_mut().filter(|outcome| outcome.calibration == faults[0].variable.0)
        {
            outcome.scores.push(worst);
        }
    }
}
