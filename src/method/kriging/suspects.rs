//! Finding faulty readings by data snooping (Baarda 1968).
//!
//! A fault adds `size * u` to the readings, where `u` is the tolerance of some consecutive
//! observations of one source, and 0 elsewhere. With the precision `P = S^-1`,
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

use super::mixture::{Fit, Hypothesis, deviance, inflation};
use super::observation::{Observation, Observations};
use crate::method::linalg::{multiply_add, product};

/// No reading is flagged for fewer deviations than this.
const LEAST_Z: f64 = 2.0;
/// More are of no use to a reader, and each costs the square of the readings.
const MOST_SUSPECTS: usize = 32;
/// The deviance of assuming a fault: one source in 50 has one, of any size up to 100 tolerances.
/// That is `2 ln 50 + 2 ln(100 / sqrt(2 pi))`.
const FAULT_DEVIANCE: f64 = 15.2;
/// A gauge in cells may have been steady in a few runs by chance. So that it is not blamed before
/// one that is further off, its score takes the usual variance of its kind with this weight.
const USUAL_WEIGHT: f64 = 2.0;
/// The wide hypothesis is a guess, so under it the limits are this many times as high.
const WIDE_CAUTION: f64 = 2.0;

/// A possible fault.
#[derive(Debug, Clone)]
pub(super) struct Fault {
    pub(super) observations: Range<usize>,
    pub(super) kind: usize,
    /// In tolerances.
    pub(super) size: f64,
    variance: f64,
    /// The size in deviations.
    pub(super) z: f64,
    /// `z^2`, but see [`USUAL_WEIGHT`].
    pub(super) score: f64,
}

impl Fault {
    /// By how much absorbing it lowers `d' P d`.
    fn excess(&self) -> f64 {
        self.size * self.size / self.variance
    }
}

/// A fit, with some faults absorbed.
pub(super) struct Snooping<'a> {
    observations: &'a Observations,
    fit: &'a Fit<'a>,
    precision: Cow<'a, Mat<f64>>,
    solved: Cow<'a, [f64]>,
    distance: f64,
    freedom: usize,
    penalty: f64,
}

impl<'a> Snooping<'a> {
    pub(super) fn new(observations: &'a Observations, fit: &'a Fit) -> Self {
        Self {
            observations,
            fit,
            precision: Cow::Borrowed(&fit.likelihood.precision),
            solved: Cow::Borrowed(&fit.solved),
            distance: fit.distance,
            freedom: observations.len(),
            penalty: fit.likelihood.penalty,
        }
    }

    /// That of the fit which is best without its worst fault, so that a fault has no say.
    pub(super) fn best(observations: &'a Observations, fits: &'a [Fit]) -> Self {
        let rate = |fit| {
            let all = Self::new(observations, fit);
            let worst = all.faults().into_iter().max_by(|a, b| a.excess().total_cmp(&b.excess()));
            let (excess, variance) =
                worst.map_or((0.0, 1.0), |worst| (worst.excess(), worst.variance));
            (
                deviance(
                    all.freedom.max(1) - 1,
                    (all.distance - excess).max(0.0),
                    all.penalty - variance.ln(),
                ),
                all,
            )
        };
        fits.iter().map(rate).min_by(|a, b| a.0.total_cmp(&b.0)).expect("there is a component").1
    }

    /// Every fault that is not yet absorbed, without its `z` and score.
    fn faults(&self) -> Vec<Fault> {
        let (all, mut faults) = (&self.observations.all, Vec::with_capacity(self.freedom));
        for (first, one) in all.iter().enumerate() {
            let (mut upd, mut upu, mut untouched) = (0.0, 0.0, 0.0);
            let joins = |next: &&Observation| next.source == one.source && !one.shut && !next.shut;
            for last in first..=first + all[first + 1..].iter().take_while(joins).count() {
                let u = all[last].tolerance;
                let shared: f64 =
                    (first..last).map(|at| all[at].tolerance * self.precision[(at, last)]).sum();
                upd += u * self.solved[last];
                upu += u * (2.0 * shared + u * self.precision[(last, last)]);
                untouched += u * u * self.fit.likelihood.precision[(last, last)];
                if upu > f64::EPSILON.sqrt() * untouched {
                    let (observations, kind) = (first..last + 1, one.point.kind);
                    faults.push(Fault {
                        observations,
                        kind,
                        size: upd / upu,
                        variance: upu.recip(),
                        z: 0.0,
                        score: 0.0,
                    });
                }
            }
        }
        faults
    }

    /// The same with them. Unless `inflated`, a misfit elsewhere does not excuse a fault.
    pub(super) fn scored(&self, inflated: bool) -> Vec<Fault> {
        let mut faults = self.faults();
        let mut logarithms =
            vec![(0.0, 0.0); faults.iter().fold(0, |most, one| one.kind.max(most)) + 1];
        for fault in &faults {
            let (sum, count) = &mut logarithms[fault.kind];
            (*sum, *count) = (*sum + fault.variance.ln(), *count + 1.0);
        }
        let usual: Vec<f64> = logarithms.iter().map(|(sum, count)| f64::exp(sum / count)).collect();
        for fault in &mut faults {
            let rest = inflation(self.freedom - 1, (self.distance - fault.excess()).max(0.0));
            let squared = fault.size * fault.size / if inflated { rest } else { 1.0 };
            fault.z = (squared / fault.variance).sqrt().copysign(fault.size);
            let of_series = self.observations.all[fault.observations.start].operator.of_series;
            let blame = if of_series { 0.0 } else { USUAL_WEIGHT };
            fault.score = (1.0 + blame) * squared / (fault.variance + blame * usual[fault.kind]);
        }
        faults
    }

    fn absorb(&mut self, fault: &Fault) {
        let range = fault.observations.clone();
        let u =
            Mat::from_fn(range.len(), 1, |at, _| self.observations.all[range.start + at].tolerance);
        let pu = product(self.precision.get(.., range), u.as_ref());
        multiply_add(
            self.precision.to_mut().as_mut(),
            (&pu * -fault.variance).as_ref(),
            pu.transpose(),
        );
        let pairs = self.solved.to_mut().iter_mut().zip(pu.col_as_slice(0));
        pairs.for_each(|(solved, pu)| *solved -= fault.size * pu);
        self.distance = (self.distance - fault.excess()).max(0.0);
        self.penalty += FAULT_DEVIANCE - fault.variance.ln();
        self.freedom -= 1;
    }
}

/// The faults whose score passes the limit of their kind, worst first, under the hypothesis that
/// is likeliest with them. They are never more than half of the sources.
pub(super) fn find(
    observations: &Observations,
    fits: &[Fit],
    limit: impl Fn(usize) -> f64,
) -> Vec<Fault> {
    let most = MOST_SUSPECTS.min(observations.sources().count() / 2);
    let snoop = |fits: &[Fit]| {
        let (mut snooping, mut found) = (Snooping::best(observations, fits), Vec::new());
        let caution =
            if fits[0].component.hypothesis == Hypothesis::Wide { WIDE_CAUTION } else { 1.0 };
        let flagged = |one: &Fault| one.z.abs() > LEAST_Z && one.score > caution * limit(one.kind);
        while found.len() < most
            && let Some(worst) = snooping
                .scored(true)
                .into_iter()
                .filter(flagged)
                .max_by(|a, b| a.score.total_cmp(&b.score))
        {
            snooping.absorb(&worst);
            found.push(worst);
        }
        (deviance(snooping.freedom, snooping.distance, snooping.penalty), found)
    };
    let hypotheses = fits.chunk_by(|a, b| a.component.hypothesis == b.component.hypothesis);
    hypotheses.map(snoop).min_by(|a, b| a.0.total_cmp(&b.0)).map_or_else(Vec::new, |best| best.1)
}
