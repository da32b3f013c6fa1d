//! The error that would be left if some gauges were read, whatever they read.
//!
//! One Gaussian stands for all epochs. Reading a gauge with the variance `v`, noise included, takes
//! `c c' / v` from the covariance, where `c` is the covariance of everything with that gauge. The
//! gauge that removes most variance is the greedy A-optimal choice (Krause, Singh and Guestrin 2008).

use std::ops::Range;

use faer::{Mat, MatRef, Scale};
use rayon::prelude::*;

use super::Prior;
use super::gaussian::PRECISION;
use super::localisation::{Localisation, Moments, Point, Points, row_products};
use super::matrix::{evenly, side_by_side, single};
use super::mixture::{Hypothesis, Mixture, Timing};
use super::observation::{Observation, Observations, dot};
use super::sample::Sample;
use super::training::mean_error;
use super::validation::Validation;
use crate::field::{Gauge, Site};
use crate::method::linalg::{multiply_add, product};
use crate::{Progress, Result};

/// The cells in which a gauge's worth is measured.
const TARGETS: usize = 512;
/// The chance that the readings mistake the epoch, where the time is unknown.
const MISTAKEN: f64 = 0.1;
/// The error is measured with up to this many gauges, which takes about a second.
const MOST_MEASURED: usize = 200;

/// The covariance of the field with some candidate gauges, given those read so far.
pub(crate) struct PosteriorCovariance(Vec<Covariance>);

/// That by which one property is estimated.
struct Covariance {
    localisation: Localisation,
    /// That of the states: to be tapered, and not.
    states: [Mat<f32>; 2],
    candidates: Gauges,
    /// The variance of each candidate's noise.
    noise: Vec<f32>,
    /// Targets by candidates, each row times the root of its weight.
    cross: Mat<f32>,
    /// The mean variance over the grid.
    left: f64,
    /// `c / sqrt(v)` among the candidates, for each gauge read.
    taken: Vec<Vec<f32>>,
}

struct Gauges {
    /// Gauges by the state's rows.
    loadings: Mat<f32>,
    points: Vec<Point>,
    /// Their sample variances, and all that is left of their variances.
    sampled: Vec<f32>,
    variances: Vec<f32>,
}

impl PosteriorCovariance {
    /// `noise` has a deviation for each candidate in physical units, or none for the default.
    pub(crate) fn new(
        prior: &Prior,
        gauges: &[Gauge],
        noise: &[Option<f64>],
        time_known: bool,
    ) -> Self {
        let (ensemble, none, sample) =
            (&prior.ensemble, Observations::default(), Sample::new(prior, TARGETS));
        let mut trend = vec![ensemble.whole_trend(&none) * MISTAKEN.sqrt()];
        let mixture = Mixture::new(ensemble, &prior.snapshots.localisations, none, Timing::Unknown);
        let alike = mixture.components.iter().filter(|one| one.hypothesis == Hypothesis::Alike);
        trend.extend(alike.map(|one| &one.gaussian.untapered * one.odds.sqrt()));
        let trend = single(side_by_side(&trend, if time_known { 0.0 } else { 1.0 }).as_ref());
        // The last component is the wide one, where there is one.
        let last = &mixture.components[mixture.components.len() - 1];
        let anomalies = if last.hypothesis == Hypothesis::Wide {
            &last.gaussian.own
        } else {
            &last.gaussian.pooled
        };
        let states = [anomalies, &trend]
            .map(|all| all.subrows(0, ensemble.states.rows()))
            .map(|a| product(a, a.transpose()));
        let candidates = Observations::of_gauges(prior, gauges, noise);
        let covariance = |property: usize| {
            let cell =
                |&at: &usize| Observation::of_gauge(prior, &Gauge::of_cell(property, at), None);
            let targets = Gauges::new(&states, &Vec::from_iter(sample.positions.iter().map(cell)));
            let (localisation, own) =
                (last.localisations[property], Gauges::new(&states, &candidates.all));
            let floor = |at: usize| {
                localisation.nugget * own.sampled[at] + 10.0 * PRECISION * own.variances[at]
            };
            let mut found = Covariance {
                noise: (0..gauges.len())
                    .map(|at| candidates.all[at].noise as f32 + floor(at))
                    .collect(),
                left: targets
                    .variances
                    .iter()
                    .zip(&sample.weights)
                    .map(|(&v, weight)| f64::from(v) * weight)
                    .sum(),
                localisation,
                states: states.clone(),
                candidates: own,
                cross: Mat::new(),
                taken: Vec::new(),
            };
            let cross = found.between(&targets, 0..gauges.len());
            found.cross = Mat::from_fn(cross.nrows(), cross.ncols(), |i, j| {
                cross[(i, j)] * sample.weights[i].sqrt() as f32
            });
            found.left += prior.basis.unresolved(property);
            found
        };
        Self((0..prior.properties()).into_par_iter().map(covariance).collect())
    }

    /// For each candidate, the share of the variance left that reading it would remove, summed over
    /// the properties.
    pub(crate) fn gains(&self) -> Vec<f64> {
        let gain = |gauge: usize| self.0.iter().map(|one| one.removed(gauge) / one.left).sum();
        (0..self.0[0].noise.len()).into_par_iter().with_min_len(TARGETS).map(gain).collect()
    }

    /// Each property's root mean variance over the active cells, on the scale of [0, 1].
    pub(crate) fn deviations(&self) -> Vec<f64> {
        self.0.iter().map(|one| one.left.sqrt()).collect()
    }

    /// Takes a candidate as read.
    pub(crate) fn read(&mut self, gauge: usize) {
        self.0.par_iter_mut().for_each(|one| one.read(gauge));
    }
}

impl Covariance {
    /// The prior covariance of all of `points` with some candidates.
    fn between(&self, points: &Gauges, some: Range<usize>) -> Mat<f32> {
        let theirs = self.candidates.loadings.get(some.clone(), ..).transpose();
        let [tapered, untapered] = [0, 1].map(|part| {
            product(points.loadings.as_ref(), product(self.states[part].as_ref(), theirs).as_ref())
        });
        let mut moments = Moments { covariance: tapered, variances: points.sampled.clone() };
        let [own, others] = [&points.points, &self.candidates.points[some.clone()]]
            .map(|all| Points::from_iter(all.iter().copied()));
        self.localisation.apply(&mut moments, &own, &others, &self.candidates.sampled[some]);
        moments.covariance + untapered
    }

    /// The mean variance that reading a candidate would remove.
    fn removed(&self, gauge: usize) -> f64 {
        let c = self.cross.col_as_slice(gauge);
        f64::from(dot(c, c) / (self.candidates.variances[gauge] + self.noise[gauge]))
    }

    fn read(&mut self, gauge: usize) {
        let deviation = (self.candidates.variances[gauge] + self.noise[gauge]).sqrt();
        let mut c = self.between(&self.candidates, gauge..gauge + 1).col_as_slice(0).to_vec();
        for taken in &self.taken {
            c.iter_mut().zip(taken).for_each(|(c, theirs)| *c -= taken[gauge] * theirs);
        }
        // Rounding must not let a gauge explain more than there is.
        for (c, variance) in c.iter_mut().zip(&mut self.candidates.variances) {
            *c = (*c / deviation).clamp(-variance.sqrt(), variance.sqrt());
            *variance = (*variance - *c * *c).max(0.0);
        }
        let targets = self.cross.subcols(gauge, 1) * Scale(-deviation.recip());
        self.left = (self.left - f64::from(targets.squared_norm_l2()))
            .max(f64::from(PRECISION) * self.left);
        multiply_add(
            self.cross.as_mut(),
            targets.as_ref(),
            MatRef::from_row_major_slice(&c, 1, c.len()),
        );
        self.taken.push(c);
    }
}

impl Gauges {
    fn new(states: &[Mat<f32>; 2], all: &[Observation]) -> Self {
        let loading = |gauge: usize, row: usize| {
            let operator = &all[gauge].operator;
            row.checked_sub(operator.first)
                .and_then(|at| operator.loadings.get(at))
                .copied()
                .unwrap_or(0.0)
        };
        let loadings = Mat::from_fn(all.len(), states[0].nrows(), loading);
        let [sampled, trend] = [0, 1].map(|part| {
            row_products(
                loadings.as_ref(),
                product(loadings.as_ref(), states[part].as_ref()).as_ref(),
            )
        });
        let variances = sampled.iter().zip(trend).map(|(a, b)| (a + b).max(0.0)).collect();
        Self { loadings, points: all.iter().map(|one| one.point).collect(), sampled, variances }
    }
}

/// The gauges of a placement's first picks, and the deviations that its posterior then had.
pub(crate) struct Stage {
    pub(crate) gauges: usize,
    pub(crate) deviations: Vec<f64>,
}

impl Prior {
    /// Whether it has runs enough to leave out for [`expected_errors`](Self::expected_errors).
    pub(crate) fn can_measure(&self) -> bool {
        self.runs > 1 && !self.surrogate
    }

    /// Each property's RMSE in physical units at each stage. At some stages it is measured on runs
    /// left out. Its ratio to the posterior's deviation is interpolated between those.
    pub(crate) fn expected_errors(
        &self,
        site: &Site,
        (gauges, noise): (&[Gauge], &[Option<f64>]),
        time_known: bool,
        stages: &[Stage],
        progress: &Progress,
    ) -> Result<Vec<Vec<f64>>> {
        let (properties, affordable) =
            (self.properties(), stages.partition_point(|one| one.gauges <= MOST_MEASURED));
        // Stages 0, 1, 2, 3, 5, 8 and so on, and the last.
        let growing =
            std::iter::successors(Some(0_usize), |stage| Some((stage + 1).max(stage * 5 / 3)));
        let mut tried: Vec<usize> =
            growing.take_while(|&stage| stage < affordable).chain(evenly(affordable, 2)).collect();
        tried.sort_unstable();
        tried.dedup();
        let validation = self.can_measure().then(|| Validation::new(self, site, None, progress));
        let ratios = |&stage: &usize| {
            let (Stage { gauges: count, deviations }, share) =
                (&stages[stage], 1.0 / tried.len() as f64);
            let Some(validation) = &validation else {
                return progress.advance(share).map(|()| vec![1.0; properties]);
            };
            let trial = |fold| {
                validation.read(
                    fold,
                    &gauges[..*count],
                    &noise[..*count],
                    &self.snapshots.localisations,
                    time_known,
                )
            };
            let outcomes = (0..validation.folds.len())
                .into_par_iter()
                .map(|fold| validation.outcomes(&trial(fold), properties, false));
            let outcomes =
                Vec::from_iter(outcomes.collect::<Result<Vec<_>>>()?.into_iter().flatten());
            let error = |property: usize| {
                mean_error(&outcomes, property, None).hypot(self.basis.unresolved(property).sqrt())
            };
            progress.advance(share).map(|()| {
                (0..properties).map(|property| error(property) / deviations[property]).collect()
            })
        };
        let ratios: Vec<Vec<f64>> = tried.iter().map(ratios).collect::<Result<_>>()?;
        let (tried, mut least): (Vec<f64>, _) =
            (tried.iter().map(|&stage| stage as f64).collect(), vec![f64::INFINITY; properties]);
        let errors = |(index, stage): (usize, &Stage)| {
            let around =
                super::trajectories::locate(&tried, (index as f64).min(tried[tried.len() - 1]));
            for (property, least) in least.iter_mut().enumerate() {
                let ratio: f64 =
                    around.iter().map(|&(at, share)| share * ratios[at][property]).sum();
                *least =
                    least.min(ratio * stage.deviations[property] * self.kinds[property].span());
            }
            least.clone()
        };
        Ok(stages.iter().enumerate().map(errors).collect())
    }
}
