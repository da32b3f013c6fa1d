//! Surveys, each judged against the runs before it joins the other observations.
//!
//! An interpreted map is seldom as good as is stated. So, as for well records, its own values choose
//! the size of three ways in which it may be off:
//!
//! | component | a column of `U` for | its entries |
//! | --- | --- | --- |
//! | Scatter | each bin | the stated noise |
//! | Level | the map | the stated noise in every bin |
//! | Amplitude | the map | the runs' mean change, or their mean less its average |

use std::sync::Arc;

use faer::{Mat, MatRef};
use rayon::prelude::*;

use super::anomalies::Sampler;
use super::observe::{self, MOST_BINS, Observed, Operator};
use super::prior::{Prior, Runs};
use super::scenarios::SURVEY_TAPER;
use crate::field::Site;
use crate::linalg::{dot, product, single};
use crate::method::assessment::SurveyFit;
use crate::method::survey::Survey;
use crate::smoother::{
    Component, Covariance, Ensemble, Faults, Fit, Observations, Patterns, Scenario, Smoother,
    fit_sizes,
};
use crate::{Progress, Result};

/// A mistake is named, and a level or an amplitude warned of, if it is so many deviations from what was stated.
const CLEAR: f64 = 4.0;
/// A map is put down to a mistake only if it has gone between two and four thirds of the way to it.
const LEEWAY: f64 = 1.0 / 3.0;
/// A map is warned of if it scatters, or is off in level, by so many times its stated noise.
const NOISIER: f64 = 1.5;
/// The search for the amplitude's error starts at this share. A smaller error is not warned of.
const AMPLITUDE_GUESS: f64 = 0.2;
/// A bin is within the runs' range if it is no more than so many deviations of its noise from it.
const NOISE_MARGIN: f64 = 2.0;
/// The numbers of the components in the table above.
const SCATTER: usize = 0;
const LEVEL: usize = 1;
const AMPLITUDE: usize = 2;

const WRONG_SIGN: &str = "it has the wrong sign, as it rises where the runs fall or falls where they rise; give the later value less the earlier, and check which property it is of";
const NO_BASELINE: &str = "it looks like a map of change, but it has no baseline; give the time of the earlier survey as baseline";
const NO_CHANGE: &str = "it has a baseline, but it looks like a map of the property itself, and not of its change; leave baseline out";
const IN_PERCENT: &str = "it seems to be in percent; give \"percent\" as its unit";

/// What some surveys add to an answer.
#[derive(Default)]
pub(super) struct Surveyed {
    /// The bins of those that are used.
    pub(super) observed: Observed,
    /// The scaled value of each bin.
    pub(super) values: Vec<f64>,
    /// There is one for each survey, used or not.
    pub(super) fits: Vec<SurveyFit>,
    pub(super) warnings: Vec<String>,
}

/// One survey's bins beside the runs. Every value is scaled.
struct Comparison<'a> {
    prior: &'a Prior,
    runs: &'a Runs,
    site: &'a Site,
    survey: &'a Survey,
    /// The time of the answer.
    time: f64,
    observed: Observed,
    values: Vec<f64>,
    /// The runs' mean in each bin.
    means: Vec<f64>,
    /// A matrix of bins by runs.
    anomalies: Mat<f64>,
}

impl Surveyed {
    /// Observes and judges the surveys, for an answer at `time`.
    pub(super) fn new(
        prior: &Prior,
        runs: &Runs,
        site: &Site,
        surveys: &[Arc<Survey>],
        time: f64,
        progress: &Progress,
    ) -> Result<Self> {
        let most = MOST_BINS / surveys.len().max(1);
        let judged = surveys
            .par_iter()
            .map(|survey| Comparison::new(prior, runs, site, survey, time, most).judge(progress));
        let mut all = Self::default();
        for one in judged.collect::<Result<Vec<_>>>()? {
            all.observed.append(one.observed);
            all.values.extend(one.values);
            all.fits.extend(one.fits);
            all.warnings.extend(one.warnings);
        }
        Ok(all)
    }

    /// Returns whether a survey that is used is from this time or later.
    pub(super) fn reaches(&self, time: f64) -> bool {
        self.fits.iter().any(|fit| fit.is_used && fit.acquisition.time >= time)
    }
}

impl<'a> Comparison<'a> {
    fn new(
        prior: &'a Prior,
        runs: &'a Runs,
        site: &'a Site,
        survey: &'a Survey,
        time: f64,
        most: usize,
    ) -> Self {
        let (observed, values) = observe::bins(prior, runs, site, survey, time, most);
        let sampler = Sampler { runs, operators: &observed.operators };
        let means = sampler.observed_mean(time);
        let anomalies = sampler.anomalies(time).get(runs.size().., ..).to_owned();
        Self { prior, runs, site, survey, time, observed, values, means, anomalies }
    }

    fn judge(self, progress: &Progress) -> Result<Surveyed> {
        let innovation = difference(&self.values, &self.means);
        let observations = Observations::new(self.observed.observations.clone());
        let scenario = fit_sizes(&self.scenario(), &observations, &innovation, Faults::None);
        let components = scenario.covariance.components.clone();
        let smoother = Smoother::new(vec![scenario], observations);
        let fits = smoother.fit(&self.values, &[0], None, progress)?;
        let residuals = (0..self.values.len()).flat_map(|bin| fits.each[0].residuals(&[bin]));

        let acquisition = &self.survey.acquisition;
        let range = self.prior.variables[acquisition.property].scale.range();
        let noise_factor = components[SCATTER].size.hypot(1.0);
        let objection = self.untimely().or_else(|| self.mistake());
        let fit = SurveyFit {
            acquisition: acquisition.clone(),
            bins: self.values.len(),
            is_used: objection.is_none(),
            inside_runs: self.inside_runs(&innovation),
            noise: noise_factor * acquisition.noise(self.site, range),
            error: range * root_mean_square(&Vec::from_iter(residuals)),
            error_without_readings: range * root_mean_square(&innovation),
        };
        let name = acquisition.name(self.site);
        if let Some(objection) = objection {
            let warnings = vec![format!("{name} was left out: {objection}")];
            return Ok(Surveyed { fits: vec![fit], warnings, ..Surveyed::default() });
        }
        let doubts = doubts(&fits.each[0], noise_factor).into_iter();
        let warnings = doubts.map(|doubt| format!("{name} {doubt}")).collect();
        let observed = Observed { components, ..self.observed };
        Ok(Surveyed { observed, values: self.values, fits: vec![fit], warnings })
    }

    /// Returns the prior of the bins alone, with the first guess of each component.
    fn scenario(&self) -> Scenario {
        let count = self.values.len();
        let deviations = Vec::from_iter(self.observed.observations.iter().map(|bin| bin.tolerance));
        let average = match self.survey.acquisition.baseline {
            Some(_) => 0.0,
            None => self.means.iter().sum::<f64>() / count as f64,
        };
        let typical = root_mean_square(&deviations);
        let level = Mat::from_fn(count, 1, |_, _| typical);
        let amplitude = Mat::from_fn(count, 1, |bin, _| self.means[bin] - average);
        let mut covariance = Covariance::of(Ensemble::new(single(self.anomalies.as_ref()), &[]));
        covariance.components = vec![
            Component::guessed(1.0, Patterns::Independent(deviations)),
            Component::guessed(1.0, Patterns::Shared(level)),
            Component::guessed(AMPLITUDE_GUESS, Patterns::Shared(amplitude)),
        ];
        Scenario::new(covariance, self.means.clone(), Vec::new(), SURVEY_TAPER)
    }

    fn untimely(&self) -> Option<&'static str> {
        let states = &self.runs.states;
        let is_timely = (states.start()..=states.horizon()).contains(&self.survey.acquisition.time);
        (!is_timely).then_some(
            "it lies before the runs or long after them; train on runs that cover its time",
        )
    }

    /// Returns the mistake that best explains the map, if one does and it is clearly not as stated.
    fn mistake(&self) -> Option<&'static str> {
        let mut mistakes = self.means_under_mistakes();
        mistakes.retain(|(_, means)| self.is_rather(means));
        let misfit = |means: &[f64]| root_mean_square(&difference(&self.values, means));
        let likeliest = mistakes.iter().min_by(|a, b| misfit(&a.1).total_cmp(&misfit(&b.1)));
        likeliest.map(|&(words, _)| words)
    }

    /// Returns each mistake that may have been made, with what the runs' mean would then look like.
    fn means_under_mistakes(&self) -> Vec<(&'static str, Vec<f64>)> {
        let acquisition = &self.survey.acquisition;
        let zero = self.prior.variables[acquisition.property].scale.apply(0.0);
        if acquisition.baseline.is_none() {
            let changes = self.means_under(Some(0.0));
            return vec![(NO_BASELINE, changes.iter().map(|change| change + zero).collect())];
        }
        let mut mistakes = vec![
            (WRONG_SIGN, self.means.iter().map(|mean| -mean).collect()),
            (NO_CHANGE, self.means_under(None).iter().map(|value| value - zero).collect()),
        ];
        if self.site.properties()[acquisition.property].full_saturation().is_some() {
            mistakes.push((IN_PERCENT, self.means.iter().map(|mean| 100.0 * mean).collect()));
        }
        mistakes
    }

    /// Returns the runs' mean in each bin under another baseline, as an operator has it.
    fn means_under(&self, baseline: Option<f64>) -> Vec<f64> {
        let operators = self.observed.operators.iter();
        let operators = Vec::from_iter(operators.map(|bin| Operator { baseline, ..bin.clone() }));
        Sampler { runs: self.runs, operators: &operators }.observed_mean(self.time)
    }

    /// Returns whether the values are about those of another map, and clearly not the runs' mean.
    /// With `u` from that mean to the other map, they have gone the share `u' d / u' u` of the way.
    fn is_rather(&self, other: &[f64]) -> bool {
        let direction = difference(other, &self.means);
        let length = dot(&direction, &direction);
        let share = dot(&direction, &difference(&self.values, &self.means)) / length;
        let as_row = MatRef::from_row_major_slice(&direction, 1, direction.len());
        let of_runs = product(as_row, self.anomalies.as_ref()).squared_norm_l2();
        let pairs = direction.iter().zip(&self.observed.observations);
        let of_noise: f64 = pairs.map(|(step, bin)| step * step * bin.noise).sum();
        let deviation = (of_runs + of_noise).sqrt() / length;
        (share - 1.0).abs() < LEEWAY + 2.0 * deviation && share > LEEWAY.max(CLEAR * deviation)
    }

    /// Returns the share of the bins that lie within the runs' range, give or take their noise.
    fn inside_runs(&self, innovation: &[f64]) -> f64 {
        // A run differs from the mean by its anomaly times `sqrt(N - 1)`.
        let factor = (self.runs.count() as f64 - 1.0).sqrt();
        let mut inside = 0;
        for (at, bin) in self.observed.observations.iter().enumerate() {
            let anomalies = self.anomalies.row(at);
            let least = factor * anomalies.iter().copied().fold(0.0, f64::min);
            let greatest = factor * anomalies.iter().copied().fold(0.0, f64::max);
            let margin = NOISE_MARGIN * bin.tolerance;
            inside += usize::from((least - margin..=greatest + margin).contains(&innovation[at]));
        }
        inside as f64 / innovation.len() as f64
    }
}

/// Returns the ways in which a survey that is used is clearly off, each as the rest of a sentence.
fn doubts(fit: &Fit, noise_factor: f64) -> Vec<String> {
    let mut doubts = Vec::new();
    if noise_factor > NOISIER {
        doubts.push(format!(
            "scatters about the runs by {noise_factor:.1} times its stated noise, so it was given less weight; check its unit, its layers and its coordinates, or train on runs that vary more"
        ));
    }
    let (level, deviation) = fit.amount(&[(LEVEL, 0)]);
    if level.abs() > NOISIER.max(CLEAR * deviation) {
        let side = if level > 0.0 { "above" } else { "below" };
        doubts.push(format!(
            "lies {side} the runs everywhere, which is allowed for; check its calibration, its baseline and which property it is of"
        ));
    }
    let (excess, deviation) = fit.amount(&[(AMPLITUDE, 0)]);
    if excess.abs() > AMPLITUDE_GUESS.max(CLEAR * deviation) {
        doubts.push(format!(
            "has {:.1} times the amplitude that the runs have, which is allowed for; check its calibration and its layers",
            1.0 + excess
        ));
    }
    doubts
}

fn difference(left: &[f64], right: &[f64]) -> Vec<f64> {
    left.iter().zip(right).map(|(left, right)| left - right).collect()
}

fn root_mean_square(values: &[f64]) -> f64 {
    (dot(values, values) / values.len() as f64).sqrt()
}
