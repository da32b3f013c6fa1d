//! The prior as a mixture of Gaussians, among which the readings choose.
//!
//! There is a component for each epoch, and more for the hypotheses that the field is unlike the
//! runs. The size of each covariance is itself uncertain, as if known from `nu` readings, which
//! makes the law of `n` readings a Student t. With `q = d' S^-1 d`,
//!
//! ```text
//! deviance  = (nu + n) ln(1 + q / nu) + ln det S - 2 ln odds
//! inflation = (nu + q) / (nu + n)
//! ```
//!
//! A component's probability is in proportion to `exp(-deviance / 2)`, and its inflation
//! multiplies every variance that it leaves (Kotz and Nadarajah 2004, section 1.11).

use std::borrow::Cow;
use std::sync::atomic::AtomicUsize;
use std::sync::{Arc, OnceLock};

use faer::Mat;
use rayon::prelude::*;

use super::ensemble::Ensemble;
use super::gaussian::{Gaussian, observed};
use super::localisation::{Localisation, Moments};
use super::matrix::{side_by_side, single};
use super::observation::Observations;
use super::prepared::Prepared;
use super::trajectories::Of;
use super::update::Update;
use crate::method::linalg::{apply, dot};
use crate::{Progress, Result};

/// `nu`. The errors barely change between 8 and 100; the lower lets bands follow surprises.
const CONFIDENCE: f64 = 8.0;
/// The odds of what training has not shown: a later time, or other rock or controls.
const UNSEEN_ODDS: f64 = 0.1;
/// Where the runs are few, this share of the field's variance over time stands in for that
/// between runs, under a taper that trusts it only to tell which neighbours move together.
const WIDE_SHARE: f64 = 0.1;
const WIDE: Localisation =
    Localisation { distance: 0.6, behaviour: 0.2, kind: 1e3, pooling: 0.0, ..Localisation::USUAL };
/// The readings' likelihood has this taper: a firmer one than most estimates, so that it does not
/// hinge on chance correlations or on a gauge's last percent. Tuning it gains nothing.
const LIKELIHOOD: Localisation =
    Localisation { distance: 0.5, pooling: 0.25, nugget: 0.01, ..Localisation::USUAL };
/// What is steady in every run, such as a pressure at which a well is held, shows the least drift
/// only if time hardly tapers it.
const STEADY: Localisation = Localisation { lag: 0.003, nugget: 1e-3, ..LIKELIHOOD };
/// Among a few runs some gauge is steady by chance. So that its ordinary readings are not taken
/// for faults, the gauges of a property share this much of their mean variance, under this taper.
const BACKGROUND_SHARE: f32 = 0.3;
const BACKGROUND: Localisation = Localisation { distance: 3.0, lag: 3.0, ..WIDE };
/// The deviation of a well's productivity from the runs', as a share, and the least taper by lag
/// for controls that changed: for a field that differs a little, and for one that differs much.
const MISMATCHES: [(f64, f32); 2] = [(0.1, 1.0), (0.3, 4.0)];

/// What is known of the time of the answer.
#[derive(Debug, Clone, Copy, PartialEq)]
pub(super) enum Timing {
    Unknown,
    /// It comes with each set of readings, which share the covariance of their epoch.
    Given,
    At(f64),
}

/// How a component relates the field to the runs.
#[derive(Debug, Clone, Copy, PartialEq)]
pub(super) enum Hypothesis {
    /// The field is like one more run.
    Alike,
    /// Even over time; see [`STEADY`]. It serves only to find faults.
    Steady,
    /// The runs are too few to tell; see [`WIDE`].
    Wide,
    /// Its wells are not the runs'; the index is into [`MISMATCHES`].
    Mismatch(usize),
}

#[derive(Debug)]
pub(super) struct Mixture {
    pub(super) observations: Observations,
    pub(super) ensemble: Ensemble,
    /// Those of one hypothesis stand together, `Alike` first.
    pub(super) components: Vec<Component>,
    /// The time after which each epoch but the first begins.
    starts: Vec<f64>,
    /// The bytes that the components may yet keep of `C_xy`.
    pub(super) room: AtomicUsize,
}

#[derive(Debug)]
pub(super) struct Component {
    pub(super) gaussian: Gaussian,
    pub(super) hypothesis: Hypothesis,
    pub(super) epoch: usize,
    pub(super) odds: f64,
    /// The mean over its epoch, where the time is unknown.
    mean: Vec<f64>,
    /// One for each group of targets, and last the likelihood's.
    pub(super) localisations: Vec<Localisation>,
    pub(super) prepared: Vec<OnceLock<Prepared>>,
    likelihood: OnceLock<Likelihood>,
}

/// The law of the readings under a component.
#[derive(Debug)]
pub(super) struct Likelihood {
    /// `S^-1`, and the diagonal of `S`.
    pub(super) precision: Mat<f64>,
    pub(super) variances: Vec<f64>,
    /// `ln det S - 2 ln odds`.
    pub(super) penalty: f64,
}

/// How some readings fit a component.
#[derive(Debug)]
pub(super) struct Fit<'a> {
    pub(super) component: &'a Component,
    pub(super) likelihood: &'a Likelihood,
    /// The prior mean of every row.
    pub(super) mean: Cow<'a, [f64]>,
    /// `d`, `S^-1 d` and `q`.
    pub(super) innovation: Vec<f64>,
    pub(super) solved: Vec<f64>,
    pub(super) distance: f64,
}

impl Component {
    fn new(
        gaussian: Gaussian,
        epoch: usize,
        odds: f64,
        mean: Vec<f64>,
        localisations: Vec<Localisation>,
    ) -> Self {
        let prepared = localisations.iter().map(|_| OnceLock::new()).collect();
        let (hypothesis, likelihood) = (Hypothesis::Alike, OnceLock::new());
        Self { gaussian, hypothesis, epoch, odds, mean, localisations, prepared, likelihood }
    }

    /// Its counterpart under another hypothesis.
    fn under(
        &self,
        hypothesis: Hypothesis,
        gaussian: Gaussian,
        change: impl Fn(&Localisation) -> Localisation,
    ) -> Self {
        let localisations = self.localisations.iter().map(change).collect();
        let odds = self.odds * UNSEEN_ODDS;
        Self {
            hypothesis,
            ..Self::new(gaussian, self.epoch, odds, self.mean.clone(), localisations)
        }
    }

    fn likelihood(&self, observations: &Observations) -> &Likelihood {
        self.likelihood.get_or_init(|| {
            let localisation = &self.localisations[self.localisations.len() - 1];
            let moments =
                observed(self.gaussian.anomalies(localisation.pooling).as_ref(), observations);
            let background = background(observations, &moments.variances);
            let mut s = self.gaussian.innovation_covariance(moments, observations, localisation);
            faer::zip!(&mut s, &background)
                .for_each(|faer::unzip!(s, more)| *s += f64::from(*more));
            let update = Update::new(s.as_ref());
            Likelihood {
                precision: update.precision(),
                variances: s.diagonal().column_vector().iter().copied().collect(),
                penalty: update.log_determinant() - 2.0 * self.odds.ln(),
            }
        })
    }
}

/// A static covariance among gauges, as in a hybrid filter (Hamill and Snyder 2000).
fn background(observations: &Observations, variances: &[f32]) -> Mat<f32> {
    let (all, points) = (&observations.all, &observations.points);
    let size = |at: usize| {
        if all[at].operator.of_series {
            return 0.0;
        }
        let alike = (0..all.len()).filter(|&other| points.kinds[other] == points.kinds[at]);
        let sum: f32 = alike.clone().map(|other| variances[other]).sum();
        BACKGROUND_SHARE * sum / alike.count() as f32
    };
    let sizes: Vec<f32> = (0..all.len()).map(size).collect();
    let shared =
        |i: usize, j: usize| if points.kinds[i] == points.kinds[j] { sizes[i] } else { 0.0 };
    let mut moments = Moments::square(Mat::from_fn(all.len(), all.len(), shared));
    BACKGROUND.apply(&mut moments, points, points, &sizes);
    moments.covariance
}

impl Mixture {
    pub(super) fn new(
        ensemble: &Ensemble,
        localisations: &[Localisation],
        observations: Observations,
        timing: Timing,
    ) -> Self {
        let (mut epochs, small) = (ensemble.epochs(), ensemble.is_small());
        let middle = |times: &[f64]| times[times.len() / 2];
        let hindcast = OnceLock::new();
        let with_hindcast = |anomalies: Mat<f64>, needed: bool| {
            let errors = needed
                .then(|| hindcast.get_or_init(|| ensemble.hindcast_errors(&observations)).clone());
            single(
                side_by_side(&Vec::from_iter([anomalies].into_iter().chain(errors)), 1.0).as_ref(),
            )
        };
        let share = 1.0 / epochs.len() as f64;
        let pooled = Arc::new(with_hindcast(ensemble.pooled(&observations), small));
        match timing {
            Timing::At(time) => epochs = vec![[time; _]],
            _ => epochs.push(ensemble.future()),
        }
        let component = |(epoch, times): (usize, &[f64; _])| {
            let (time, later) = (middle(times), middle(times) > ensemble.states.end());
            let own = ensemble.anomalies(time, &observations);
            let (mean, untapered) = match timing {
                Timing::Unknown => ensemble.trend(times, &observations),
                _ => (Vec::new(), Mat::zeros(own.nrows(), 0)),
            };
            let gaussian =
                Gaussian { own: with_hindcast(own, later), pooled: pooled.clone(), untapered };
            Component::new(
                gaussian,
                epoch,
                if later { UNSEEN_ODDS } else { share },
                mean,
                [localisations, &[LIKELIHOOD]].concat(),
            )
        };
        let mut components: Vec<Component> = epochs.iter().enumerate().map(component).collect();
        if small {
            let trend = single((ensemble.whole_trend(&observations) * WIDE_SHARE.sqrt()).as_ref());
            let own = side_by_side(&[trend, (*pooled).clone()], 1.0);
            let none = Arc::new(Mat::zeros(pooled.nrows(), 0));
            let wide = |alike: &Component| {
                let (own, pooled) = (own.clone(), none.clone());
                let gaussian =
                    Gaussian { own, pooled, untapered: alike.gaussian.untapered.clone() };
                alike.under(Hypothesis::Wide, gaussian, |_| WIDE)
            };
            components.extend(components.iter().map(wide).collect::<Vec<_>>());
        } else if observations.of_series() {
            let alike = &components[0];
            components.push(alike.under(Hypothesis::Steady, alike.gaussian.clone(), |_| STEADY));
        }
        let starts = epochs[1..].iter().map(|times| times[0]).collect();
        Self {
            observations,
            ensemble: ensemble.clone(),
            components,
            starts,
            room: AtomicUsize::new(0),
        }
    }

    /// The same with room for so many bytes of `C_xy`.
    pub(super) fn keeping(self, bytes: usize) -> Self {
        Self { room: bytes.into(), ..self }
    }

    /// Allows that each well's rates differ from the runs' by a factor of its own. `rates` has a
    /// column for each well, with its observed rates and otherwise 0.
    pub(super) fn allow_mismatch(&mut self, rates: &Mat<f64>) {
        for (level, (deviation, lag)) in MISMATCHES.into_iter().enumerate() {
            let (alike, first) = (&self.components[0], self.ensemble.size());
            let mut untapered = Mat::zeros(first + rates.nrows(), rates.ncols());
            untapered.get_mut(first.., ..).copy_from(rates * deviation);
            let gaussian = Gaussian { untapered, ..alike.gaussian.clone() };
            let change = |usual: &Localisation| Localisation { lag: usual.lag.max(lag), ..*usual };
            self.components.push(alike.under(Hypothesis::Mismatch(level), gaussian, change));
        }
    }

    /// The components that readings at a time, or at none, may be from.
    pub(super) fn candidates(&self, time: Option<f64>) -> impl Iterator<Item = &Component> {
        let epoch = time.map(|time| self.starts.partition_point(|&start| start < time));
        self.components.iter().filter(move |one| epoch.is_none_or(|epoch| epoch == one.epoch))
    }

    /// Whether [`fit`](Self::fit) would factorise nothing.
    pub(super) fn is_ready(&self, time: Option<f64>) -> bool {
        self.candidates(time).all(|component| component.likelihood.get().is_some())
    }

    /// The mean of every row at a time.
    pub(super) fn mean(&self, time: f64) -> Vec<f64> {
        self.ensemble.at(time, Of::Mean, &self.observations).col_as_slice(0).to_vec()
    }

    /// Fits a value for each observation. There is a time unless the timing is unknown.
    pub(super) fn fit(
        &self,
        values: &[f64],
        time: Option<f64>,
        progress: &Progress,
    ) -> Result<Vec<Fit<'_>>> {
        if !self.is_ready(time) {
            let candidates: Vec<_> = self.candidates(time).collect();
            candidates.par_iter().try_for_each(|component| {
                progress.advance(0.0).map(|()| _ = component.likelihood(&self.observations))
            })?;
        }
        let known = time.map(|time| self.mean(time));
        let fit = |component| {
            let likelihood = Component::likelihood(component, &self.observations);
            let mean = known.clone().map_or(Cow::Borrowed(&component.mean[..]), Cow::Owned);
            let expected = &mean[self.ensemble.size()..];
            let innovation: Vec<f64> = values.iter().zip(expected).map(|(y, m)| y - m).collect();
            let mut solved = vec![0.0; values.len()];
            apply(&mut solved, likelihood.precision.as_ref(), &innovation);
            let distance = dot(&solved, &innovation).max(0.0);
            Fit { component, likelihood, mean, innovation, solved, distance }
        };
        Ok(self.candidates(time).map(fit).collect())
    }

    /// Roughly the most memory that it comes to hold, with this many groups prepared.
    pub(super) fn bytes(&self, groups: usize) -> usize {
        let (n, Gaussian { own, pooled, .. }) =
            (self.observations.len(), &self.components[0].gaussian);
        let component = own.nrows() * own.ncols()
            + (1 + 2 * groups) * (n * n + self.ensemble.states.rows() * n);
        (self.components.len() * component + pooled.nrows() * pooled.ncols()) * size_of::<f64>()
    }
}

pub(super) fn deviance(n: usize, q: f64, penalty: f64) -> f64 {
    (CONFIDENCE + n as f64) * (q / CONFIDENCE).ln_1p() + penalty
}

pub(super) fn inflation(n: usize, q: f64) -> f64 {
    (CONFIDENCE + q) / (CONFIDENCE + n as f64)
}
