//! Finding faulty observations by data snooping (Baarda 1968).
//!
//! A fault adds `size * u` to the values. The vector `u` holds the tolerances of a *stretch* of
//! consecutive observations of one instrument, and 0 elsewhere. With the precision `P = S^-1`,
//!
//! ```text
//! size = u' P d / u' P u        with the variance  v = 1 / u' P u
//! ```
//!
//! For one observation, that is its difference from what the others predict. A fault spoils the
//! prediction of its neighbours, so only the worst is named at a time. It is then absorbed,
//! `P <- P - v P u u' P`, and the rest are tested again.

use std::borrow::Cow;
use std::ops::Range;

use faer::Mat;

use super::likelihood::{Fit, deviance, inflation, residuals};
use super::{Fits, Observations, VariableId};
use crate::linalg::{multiply_add, product};

/// No observation is flagged for fewer deviations than this.
const LEAST_Z: f64 = 2.0;
/// More outliers are of no use to a reader, and each costs the square of the observations.
const MOST_OUTLIERS: usize = 32;
/// Without an inflation, faults must stand out: the last one named has this many times the score of
/// the second after it. Where many instruments misfit alike, it is the prior that is wrong.
const STANDS_OUT: f64 = 4.0;
/// No more than so many can stand out.
const MOST_STANDING_OUT: usize = 8;
/// The deviance of assuming a fault: one instrument in 50 has one, of any size up to 100
/// tolerances. That is `2 ln 50 + 2 ln(100 / sqrt(2 pi))`.
const FAULT_DEVIANCE: f64 = 15.2;

/// A possible fault.
#[derive(Debug, Clone)]
pub(crate) struct Fault {
    pub(crate) observations: Range<usize>,
    pub(crate) variable: VariableId,
    /// Its size in tolerances.
    pub(crate) size: f64,
    /// `v`, the variance of that size.
    variance: f64,
    /// Its size in deviations.
    pub(crate) z: f64,
    /// What is held against the limit. It is `z^2`, but for the observation's `usual_weight`.
    pub(crate) score: f64,
}

/// A fault that was found.
#[derive(Debug, Clone)]
pub(crate) struct Outlier {
    pub(crate) fault: Fault,
    /// The value of each of its observations, less what those outside it predict.
    pub(crate) residuals: Vec<f64>,
}

/// Every stretch in which a fault could still be told, instrument by instrument.
#[derive(Debug, Clone)]
pub(super) struct Stretches(Vec<Stretch>);

#[derive(Debug, Clone)]
pub(super) struct Stretch {
    pub(super) observations: Range<usize>,
    /// `v`.
    pub(super) variance: f64,
    /// The same, drawn towards the geometric mean of `v` among the stretches of its variable.
    moderated_variance: f64,
}

/// A search for faults under one scenario, with those found so far absorbed.
struct Search<'a> {
    observations: &'a Observations,
    fit: &'a Fit<'a>,
    precision: Cow<'a, Mat<f64>>,
    stretches: Cow<'a, Stretches>,
    /// `P d`.
    solved: Cow<'a, [f64]>,
    /// `d' P d`.
    misfit: f64,
    /// The number of observations, less one for each fault absorbed.
    freedom: usize,
    penalty: f64,
}

/// Returns the faults whose score passes the limit of their variable, worst first, under the family
/// of scenarios that is likeliest with them. They are never more than half of the instruments.
pub(crate) fn find(fits: &Fits, limit: impl Fn(VariableId) -> f64) -> Vec<Outlier> {
    let observations = fits.smoother.observations();
    let most = MOST_OUTLIERS.min(observations.instruments() / 2);
    let mut best: Option<(f64, Vec<Outlier>)> = None;
    for family in fits.each.chunk_by(|a, b| a.scenario.family == b.scenario.family) {
        let mut search = Search::among(observations, family);
        let found = match family[0].scenario.family.inflates {
            true => search.absorb_all_past(&limit, most),
            false => search.those_that_stand_out(&limit, most.min(MOST_STANDING_OUT)),
        };
        let deviance = deviance(search.freedom, search.misfit, search.penalty);
        if best.as_ref().is_none_or(|(least, _)| deviance < *least) {
            best = Some((deviance, found));
        }
    }
    best.map_or_else(Vec::new, |(_, found)| found)
}

/// Returns every possible fault with its score, instrument by instrument, under the scenario that
/// fits best but for one fault.
pub(crate) fn scores(fits: &Fits) -> Vec<Fault> {
    let search = Search::among(fits.smoother.observations(), &fits.each);
    search.faults().collect()
}

impl Stretches {
    /// `precision` is `P` as it is now, and `original` is `P` before any fault was absorbed.
    pub(super) fn new(
        observations: &Observations,
        precision: &Mat<f64>,
        original: &Mat<f64>,
    ) -> Self {
        let mut stretches = Vec::with_capacity(observations.len());
        for (first, opening) in observations.iter().enumerate() {
            let joining = observations[first + 1..].iter().take_while(|next| {
                next.instrument == opening.instrument && !opening.excused && !next.excused
            });
            // These are `u' P u`, and the part of it that was on the diagonal at the start.
            let mut information = 0.0;
            let mut original_information = 0.0;
            for last in first..=first + joining.count() {
                let tolerance = observations[last].tolerance;
                let shared: f64 = (first..last)
                    .map(|at| observations[at].tolerance * precision[(at, last)])
                    .sum();
                information += tolerance * (2.0 * shared + tolerance * precision[(last, last)]);
                original_information += tolerance * tolerance * original[(last, last)];
                // Of a stretch that is absorbed already, only rounding errors are left.
                if information > f64::EPSILON.sqrt() * original_information {
                    let variance = information.recip();
                    let observations = first..last + 1;
                    stretches.push(Stretch {
                        observations,
                        variance,
                        moderated_variance: variance,
                    });
                }
            }
        }
        moderate(&mut stretches, observations);
        Self(stretches)
    }

    /// Returns the stretch whose fault would explain most of `d' P d`, and how much. `solved` is `P d`.
    pub(super) fn most_telling(
        &self,
        observations: &Observations,
        solved: &[f64],
    ) -> Option<(&Stretch, f64)> {
        let mut worst = None;
        let mut most_explained = 0.0;
        for stretch in &self.0 {
            let explained = stretch.evidence(observations, solved).powi(2) * stretch.variance;
            if explained >= most_explained {
                worst = Some(stretch);
                most_explained = explained;
            }
        }
        Some((worst?, most_explained))
    }
}

impl Stretch {
    /// Returns `u' P d`, from `P d`.
    fn evidence(&self, observations: &Observations, solved: &[f64]) -> f64 {
        self.observations.clone().map(|at| observations[at].tolerance * solved[at]).sum()
    }
}

/// Draws each variance towards the usual one of its variable, by its observation's `usual_weight`.
fn moderate(stretches: &mut [Stretch], observations: &Observations) {
    let variables = observations.iter().map(|observation| observation.point.variable.0 + 1).max();
    let mut logarithms = vec![0.0; variables.unwrap_or(0)];
    let mut counts = logarithms.clone();
    for stretch in stretches.iter() {
        let variable = observations[stretch.observations.start].point.variable;
        logarithms[variable.0] += stretch.variance.ln();
        counts[variable.0] += 1.0;
    }
    let usual: Vec<f64> =
        logarithms.iter().zip(counts).map(|(sum, count)| (sum / count).exp()).collect();
    for stretch in stretches {
        let observation = &observations[stretch.observations.start];
        let weight = observation.usual_weight;
        let usual = usual[observation.point.variable.0];
        stretch.moderated_variance = (stretch.variance + weight * usual) / (1.0 + weight);
    }
}

impl<'a> Search<'a> {
    fn new(observations: &'a Observations, fit: &'a Fit) -> Self {
        Self {
            observations,
            fit,
            precision: Cow::Borrowed(&fit.likelihood.precision),
            stretches: Cow::Borrowed(&fit.likelihood.stretches),
            solved: Cow::Borrowed(&fit.solved),
            misfit: fit.misfit,
            freedom: observations.len(),
            penalty: fit.likelihood.penalty,
        }
    }

    /// Starts under the fit that is best without its worst fault, so that the fault has no say.
    fn among(observations: &'a Observations, fits: &'a [Fit]) -> Self {
        let searches = fits.iter().map(|fit| Self::new(observations, fit));
        let rated = searches.map(|search| (search.deviance_but_for_one_fault(), search));
        rated.min_by(|a, b| a.0.total_cmp(&b.0)).expect("there is a scenario").1
    }

    fn deviance_but_for_one_fault(&self) -> f64 {
        let worst = self.stretches.most_telling(self.observations, &self.solved);
        let misfit = (self.misfit - worst.map_or(0.0, |(_, explained)| explained)).max(0.0);
        let penalty = self.penalty - worst.map_or(0.0, |(stretch, _)| stretch.variance.ln());
        deviance(self.freedom.saturating_sub(1), misfit, penalty)
    }

    /// Absorbs the worst fault for as long as one passes its limit, but no more than `most`.
    fn absorb_all_past(&mut self, limit: &impl Fn(VariableId) -> f64, most: usize) -> Vec<Outlier> {
        let mut found = Vec::new();
        while found.len() < most
            && self.freedom > 0
            && let Some(fault) = self.worst_past(limit)
        {
            found.push(self.examine(&fault));
            self.absorb(&fault);
        }
        found
    }

    /// Returns the first few faults, up to the last that passes its limit and stands out.
    fn those_that_stand_out(
        &mut self,
        limit: &impl Fn(VariableId) -> f64,
        most: usize,
    ) -> Vec<Outlier> {
        if self.worst_past(limit).is_none() {
            return Vec::new();
        }
        let mut found = self.absorb_all_past(&|variable| limit(variable) / STANDS_OUT, most + 2);
        let count = (0..most.min(found.len())).rfind(|&at| {
            let Fault { score, variable, .. } = found[at].fault;
            let second_after = found.get(at + 2).map_or(0.0, |outlier| outlier.fault.score);
            score > limit(variable).max(STANDS_OUT * second_after)
        });
        found.truncate(count.map_or(0, |last| last + 1));
        found
    }

    /// Returns every fault that is not yet absorbed. Under an inflation, each is measured against the
    /// misfit of the other observations, so that where nothing fits, nothing stands out.
    fn faults(&self) -> impl Iterator<Item = Fault> {
        self.stretches.0.iter().map(move |stretch| {
            let size = stretch.evidence(self.observations, &self.solved) * stretch.variance;
            let others_misfit = (self.misfit - size * size / stretch.variance).max(0.0);
            let inflates = self.fit.scenario.family.inflates;
            let inflation = if inflates { inflation(self.freedom - 1, others_misfit) } else { 1.0 };
            Fault {
                observations: stretch.observations.clone(),
                variable: self.observations[stretch.observations.start].point.variable,
                size,
                variance: stretch.variance,
                z: size / (inflation * stretch.variance).sqrt(),
                score: size * size / (inflation * stretch.moderated_variance),
            }
        })
    }

    /// Returns the fault with the highest score among those that pass the limit of their variable.
    fn worst_past(&self, limit: &impl Fn(VariableId) -> f64) -> Option<Fault> {
        let caution = self.fit.scenario.family.caution;
        self.faults()
            .filter(|fault| {
                fault.z.abs() > LEAST_Z && fault.score > caution * limit(fault.variable)
            })
            .max_by(|a, b| a.score.total_cmp(&b.score))
    }

    fn examine(&self, fault: &Fault) -> Outlier {
        let stretch = fault.observations.clone();
        let mut residuals =
            residuals(&self.precision, &self.solved, &Vec::from_iter(stretch.clone()));
        if !residuals.iter().all(|residual| residual.is_finite()) {
            // An earlier fault within the stretch has left `P_ss` singular.
            residuals = stretch.map(|at| fault.size * self.observations[at].tolerance).collect();
        }
        Outlier { fault: fault.clone(), residuals }
    }

    fn absorb(&mut self, fault: &Fault) {
        let stretch = &self.observations[fault.observations.clone()];
        let tolerances = Mat::from_fn(stretch.len(), 1, |at, _| stretch[at].tolerance);
        let columns = self.precision.get(.., fault.observations.clone());
        let pu = product(columns, tolerances.as_ref());
        let scaled = &pu * -fault.variance;
        multiply_add(self.precision.to_mut().as_mut(), scaled.as_ref(), pu.transpose());
        for (solved, pu) in self.solved.to_mut().iter_mut().zip(pu.col_as_slice(0)) {
            *solved -= fault.size * pu;
        }
        let original = &self.fit.likelihood.precision;
        self.stretches = Cow::Owned(Stretches::new(self.observations, &self.precision, original));
        self.misfit = (self.misfit - fault.size * fault.size / fault.variance).max(0.0);
        self.penalty += FAULT_DEVIANCE - fault.variance.ln();
        self.freedom -= 1;
    }
}
