//! Which of the prior's Gaussians the readings come from.

use std::sync::OnceLock;

use faer::{Mat, MatRef, Scale};
use rayon::prelude::*;

use super::Prior;
use super::history::History;
use super::kernel::{Kernel, Moments};
use super::matrix::Cholesky;
use super::sensing::Sensing;
use crate::method::linalg::{apply, product};

/// The size of the anomalies is itself uncertain, as if known from this many readings. That makes
/// the readings' law a Student t, and widens the error of a field that surprises.
const CONFIDENCE: f64 = 8.0;
/// A component with less than this share of the likeliest's probability is left out.
const NEGLIGIBLE: f64 = 0.1;
/// About how many times its expected squared distance a strict component tolerates.
const TOLERATED: f64 = 2.0;

/// The prior's Gaussians, as some gauges see them.
#[derive(Debug)]
pub(super) struct Mixture {
    pub(super) sensing: Sensing,
    pub(super) time_known: bool,
    /// One for each epoch, and a wide one for each again where the history is scant.
    pub(super) components: Vec<Component>,
}

/// One Gaussian.
#[derive(Debug)]
pub(super) struct Component {
    pub(super) epoch: usize,
    /// Whether the change over time stands in for the anomalies.
    pub(super) wide: bool,
    /// What the gauges read of the epoch's trend.
    trend: Mat<f64>,
    /// The sample moments of the gauges' anomalies.
    moments: OnceLock<Moments>,
    /// For each purpose.
    evidence: [OnceLock<Evidence>; 2],
}

/// Why readings are fitted.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(super) enum Purpose {
    /// To weigh the components.
    Field,
    /// To check each reading, which calls for a more lenient law.
    Suspects,
}

/// The law of the readings under a component.
#[derive(Debug)]
pub(super) struct Evidence {
    /// The inverse of their covariance.
    pub(super) precision: Mat<f64>,
    /// Its diagonal: the inverse of each reading's variance, given the others.
    pub(super) sharpness: Vec<f64>,
    /// `ln det` of their covariance, less twice `ln` of the epoch's odds.
    pub(super) penalty: f64,
    /// Whether a wide component is there to take readings that do not fit.
    pub(super) strict: bool,
}

/// How some readings fit a component.
#[derive(Debug)]
pub(super) struct Fit<'a> {
    pub(super) component: usize,
    pub(super) evidence: &'a Evidence,
    /// The coefficients of the epoch's trend.
    pub(super) trend: Vec<f64>,
    /// The readings less the trend.
    pub(super) innovation: Vec<f64>,
    /// The precision times the innovation.
    pub(super) solved: Vec<f64>,
    /// The squared Mahalanobis distance.
    pub(super) distance: f64,
}

impl Mixture {
    pub(super) fn new(history: &History, sensing: Sensing, time_known: bool) -> Self {
        let epochs = history.epochs.len();
        let component = |index: usize| Component {
            epoch: index % epochs,
            wide: index >= epochs,
            trend: product(sensing.rows.as_ref(), history.epochs[index % epochs].trend.view()),
            moments: OnceLock::new(),
            evidence: Default::default(),
        };
        let components = (0..epochs * (1 + usize::from(history.scant))).map(component).collect();
        Self { sensing, time_known, components }
    }

    /// The most memory that it can come to hold for one purpose.
    pub(super) fn bytes(&self) -> usize {
        let (gauges, size) = self.sensing.rows.shape();
        let matrices = self.components.len() * gauges * (size_of::<f64>() + size_of::<f32>());
        gauges * (size * size_of::<f64>() + matrices)
    }

    /// Whether [`fit`](Self::fit) would find all the evidence that it needs.
    pub(super) fn is_ready(&self, prior: &Prior, time: Option<f64>, purpose: Purpose) -> bool {
        let epoch = time.filter(|_| self.time_known).map(|time| prior.history.epoch(time));
        let needed = |component: &&Component| epoch.is_none_or(|epoch| epoch == component.epoch);
        let built = |component: &Component| component.evidence[purpose as usize].get().is_some();
        self.components.iter().filter(needed).all(built)
    }

    /// Fits readings on the scale of [0, 1] to each component that they may be from.
    pub(super) fn fit<'a>(
        &'a self,
        prior: &Prior,
        values: &[f64],
        time: Option<f64>,
        purpose: Purpose,
    ) -> Vec<Fit<'a>> {
        let epoch = time.map(|time| prior.history.epoch(time));
        let evidence = |component: &'a Component| {
            let kept = &component.evidence[purpose as usize];
            kept.get_or_init(|| self.evidence(prior, component, purpose))
        };
        if epoch.is_none() && self.components[0].evidence[purpose as usize].get().is_none() {
            self.components.par_iter().for_each(|component| _ = evidence(component));
        }
        let (mut fits, mut least) = (Vec::with_capacity(self.components.len()), f64::INFINITY);
        for (index, component) in self.components.iter().enumerate() {
            if epoch.is_some_and(|epoch| epoch != component.epoch) {
                continue;
            }
            let evidence = evidence(component);
            // A deviance is at least its penalty, so a component this loose cannot matter.
            if evidence.penalty < least - 2.0 * NEGLIGIBLE.ln() {
                let fit = self.fit_one(prior, index, evidence, values, time);
                least = least.min(fit.deviance());
                fits.push(fit);
            }
        }
        fits
    }

    fn fit_one<'a>(
        &self,
        prior: &Prior,
        index: usize,
        evidence: &'a Evidence,
        values: &[f64],
        time: Option<f64>,
    ) -> Fit<'a> {
        let component = &self.components[index];
        let trend = prior.history.epochs[component.epoch].coefficients(time);
        let mut innovation = values.to_vec();
        for (column, coefficient) in trend.iter().enumerate() {
            let pairs = innovation.iter_mut().zip(component.trend.col_as_slice(column));
            pairs.for_each(|(value, read)| *value -= coefficient * read);
        }
        let mut solved = vec![0.0; values.len()];
        apply(&mut solved, evidence.precision.as_ref(), &innovation);
        let distance = solved.iter().zip(&innovation).map(|(a, b)| a * b).sum::<f64>().max(0.0);
        Fit { component: index, evidence, trend, innovation, solved, distance }
    }

    fn evidence(&self, prior: &Prior, component: &Component, purpose: Purpose) -> Evidence {
        let kernel = component.kernel(&prior.tuning.readings);
        let moments = component.moments.get_or_init(|| {
            self.sensing.moments(component.spread(&prior.history, &kernel).as_ref()).1
        });
        let mut covariance = self.sensing.covariance(&kernel, moments.clone());
        if purpose == Purpose::Suspects {
            covariance += self.sensing.background(&kernel, moments);
        }
        let factor = self.factor(component, covariance);
        let whitener = factor.whitener();
        let precision = product(whitener.transpose(), whitener.as_ref());
        Evidence {
            sharpness: precision.diagonal().column_vector().iter().copied().collect(),
            precision,
            strict: prior.history.scant && !component.wide,
            penalty: factor.log_determinant()
                - 2.0 * prior.history.epochs[component.epoch].odds.ln(),
        }
    }

    /// What the gauges read of the drift that is uncertain: all of it, unless the time is known.
    pub(super) fn drift<'a>(&self, component: &'a Component) -> MatRef<'a, f64> {
        let drifts = if self.time_known { 0 } else { component.trend.ncols() - 1 };
        component.trend.subcols(1, drifts)
    }

    /// Factorises the readings' covariance, given that of their anomalies and noise.
    pub(super) fn factor(&self, component: &Component, covariance: Mat<f64>) -> Cholesky {
        let drift = self.drift(component);
        Cholesky::of((covariance + product(drift, drift.transpose())).as_ref())
    }
}

impl Component {
    /// Its kernel, where `tuned` is the usual one.
    pub(super) fn kernel(&self, tuned: &Kernel) -> Kernel {
        if self.wide { Kernel::WIDE } else { *tuned }
    }

    /// The covariance of its states' anomalies under its kernel.
    pub(super) fn spread(&self, history: &History, kernel: &Kernel) -> Mat<f64> {
        if self.wide {
            return history.wide();
        }
        let (own, overall) = (history.epochs[self.epoch].spread.view(), history.overall.view());
        let share = kernel.overall;
        faer::zip!(own, overall)
            .map(|faer::unzip!(own, overall)| (1.0 - share) * own + share * overall)
    }
}

impl Fit<'_> {
    /// With a normal law's thin tail where the component is strict.
    fn deviance(&self) -> f64 {
        let (count, Evidence { penalty, strict, .. }) = (self.solved.len(), self.evidence);
        let excess = if *strict { misfit(count, self.distance) } else { 0.0 };
        deviance(count, self.distance, *penalty) + excess
    }
}

impl History {
    /// The covariance of states that goes with [`Kernel::WIDE`].
    pub(super) fn wide(&self) -> Mat<f64> {
        self.temporal.view() + self.overall.view() * Scale(Kernel::WIDE.scale.recip())
    }
}

/// Minus twice the log density of `count` readings at a squared `distance`, but for a constant.
pub(super) fn deviance(count: usize, distance: f64, penalty: f64) -> f64 {
    (CONFIDENCE + count as f64) * (distance / CONFIDENCE).ln_1p() + penalty
}

/// By how much the squared `distance` of `count` readings is more than a strict component tolerates.
pub(super) fn misfit(count: usize, distance: f64) -> f64 {
    (distance - TOLERATED * (CONFIDENCE + count as f64)).max(0.0)
}

/// By how much `count` readings at a squared `distance` multiply every variance.
pub(super) fn inflation(count: usize, distance: f64) -> f64 {
    (CONFIDENCE + distance) / (CONFIDENCE + count as f64)
}

/// The fits that matter with their probabilities, likeliest first.
pub(super) fn weigh(fits: Vec<Fit>) -> Vec<(f64, Fit)> {
    let mut weighed: Vec<_> = fits.into_iter().map(|fit| (fit.deviance(), fit)).collect();
    weighed.sort_by(|a, b| a.0.total_cmp(&b.0));
    let least = weighed[0].0;
    // Subtracting the cut-off lets a component fade out, so the field is continuous in the readings.
    weighed.iter_mut().for_each(|(x, _)| *x = (0.5 * (least - *x)).exp() - NEGLIGIBLE);
    weighed.retain(|(weight, _)| *weight > 0.0);
    let total: f64 = weighed.iter().map(|(weight, _)| weight).sum();
    weighed.iter_mut().for_each(|(weight, _)| *weight /= total);
    weighed
}
