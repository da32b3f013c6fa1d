//! The error that would be left if some gauges were read, whatever they read.
//!
//! One Gaussian stands for all epochs. Reading a gauge with the variance `v`, noise included, takes
//! `c c' / v` from the covariance, where `c` is the covariance of everything with that gauge. The
//! gauge that removes most variance is the greedy A-optimal choice (Krause, Singh and Guestrin 2008).

use std::ops::Range;

use faer::{Mat, MatRef, Scale};
use rayon::prelude::*;

use crate::field::Gauge;
use crate::linalg::{multiply_add, product, row_products, short_dot, side_by_side, single};
use crate::method::kriging::anomalies::Sampler;
use crate::method::kriging::fit::sample::Sample;
use crate::method::kriging::observe::Observed;
use crate::method::kriging::prior::Prior;
use crate::method::kriging::scenarios::{self, Timing};
use crate::smoother::{Family, Moments, PRECISION, Point, Points, Reach, Taper};

/// A gauge's worth is measured in so many cells.
const TARGETS: usize = 512;
/// This is the chance that the readings mistake the epoch, where the time is unknown.
const MISTAKEN: f64 = 0.1;

/// The covariance of the field with some candidate gauges, given those that are read so far.
pub(super) struct PosteriorCovariance {
    properties: Vec<PropertyCovariance>,
}

/// The prior covariance of the runs' states.
#[derive(Clone)]
struct StateCovariance {
    /// The part that the runs' differences make, which is tapered.
    sampled: Mat<f32>,
    /// The part that an unknown time makes, which is not.
    trend: Mat<f32>,
}

/// The posterior covariance of one property with the candidate gauges.
struct PropertyCovariance {
    taper: Taper,
    states: StateCovariance,
    candidates: Gauges,
    /// The variance of each candidate's noise.
    noise: Vec<f32>,
    /// A matrix of targets by candidates, with each row times the root of its weight.
    with_targets: Mat<f32>,
    /// The mean variance that is left over the grid.
    variance_left: f64,
    /// `c / sqrt(v)` among the candidates, for each gauge that is read.
    taken: Vec<Vec<f32>>,
}

#[derive(Clone)]
struct Gauges {
    /// A matrix of gauges by the state's rows.
    loadings: Mat<f32>,
    points: Vec<Point>,
    /// The sample variance of each.
    sampled: Vec<f32>,
    /// All that is left of the variance of each.
    variances: Vec<f32>,
}

impl PosteriorCovariance {
    /// `noise` has a deviation for each candidate in physical units, or none for the default.
    pub(super) fn new(
        prior: &Prior,
        gauges: &[Gauge],
        noise: &[Option<f64>],
        time_known: bool,
    ) -> Self {
        let (states, tapers) = StateCovariance::new(prior, time_known);
        let sample = Sample::new(prior, TARGETS);
        let candidates = Observed::of_gauges(prior, gauges, noise);
        let properties = (0..prior.properties()).into_par_iter().map(|property| {
            PropertyCovariance::new(
                prior,
                property,
                &states,
                tapers[property],
                &sample,
                &candidates,
            )
        });
        Self { properties: properties.collect() }
    }

    /// Returns for each candidate the share of the variance left that reading it would remove,
    /// summed over the properties.
    pub(super) fn gains(&self) -> Vec<f64> {
        let gauges = (0..self.properties[0].noise.len()).into_par_iter().with_min_len(TARGETS);
        gauges.map(|gauge| self.gain(gauge)).collect()
    }

    /// Returns each property's scaled root mean variance over the active cells.
    pub(super) fn deviations(&self) -> Vec<f64> {
        self.properties.iter().map(|property| property.variance_left.sqrt()).collect()
    }

    /// Takes a candidate as read.
    pub(super) fn read(&mut self, gauge: usize) {
        self.properties.par_iter_mut().for_each(|property| property.read(gauge));
    }

    fn gain(&self, gauge: usize) -> f64 {
        self.properties
            .iter()
            .map(|property| property.removed(gauge) / property.variance_left)
            .sum()
    }
}

impl StateCovariance {
    /// Returns it with each property's taper.
    fn new(prior: &Prior, time_known: bool) -> (Self, Vec<Taper>) {
        let runs = &prior.runs;
        let unread = Observed::default();
        let (_, scenarios) = scenarios::build(
            runs,
            &prior.groups(),
            &prior.for_cells.tapers,
            &unread,
            Timing::Unknown,
        );
        let mut trends = vec![Sampler { runs, operators: &[] }.whole_trend() * MISTAKEN.sqrt()];
        for (_, scenario) in
            scenarios.iter().filter(|(_, scenario)| scenario.family == Family::ALIKE)
        {
            for component in &scenario.covariance.components {
                if let Reach::State(patterns) = &component.reach {
                    trends.push(patterns * scenario.odds.sqrt());
                }
            }
        }
        let trend = single(side_by_side(&trends, if time_known { 0.0 } else { 1.0 }).as_ref());
        // The last scenario is a wide one, where the runs are too few for another.
        let (_, last) = &scenarios[scenarios.len() - 1];
        let sampled = last.covariance.pooled.anomalies().subrows(0, runs.states.rows());
        let trend = trend.subrows(0, runs.states.rows());
        let states = Self {
            sampled: product(sampled, sampled.transpose()),
            trend: product(trend, trend.transpose()),
        };
        (states, last.tapers.clone())
    }
}

impl PropertyCovariance {
    fn new(
        prior: &Prior,
        property: usize,
        states: &StateCovariance,
        taper: Taper,
        sample: &Sample,
        observed: &Observed,
    ) -> Self {
        let cells: Vec<_> =
            sample.positions.iter().map(|&at| Gauge::of_cell(property, at)).collect();
        let targets = Gauges::new(states, &Observed::of_gauges(prior, &cells, &[]));
        let candidates = Gauges::new(states, observed);
        let mut noise = Vec::with_capacity(observed.observations.len());
        for (at, observation) in observed.observations.iter().enumerate() {
            let rounding = 10.0 * PRECISION * candidates.variances[at];
            noise.push(
                observation.noise as f32 + (taper.nugget * candidates.sampled[at] + rounding),
            );
        }
        let weighted = targets.variances.iter().zip(&sample.weights);
        let resolved: f64 = weighted.map(|(&variance, weight)| f64::from(variance) * weight).sum();
        let mut covariance = Self {
            taper,
            states: states.clone(),
            candidates,
            noise,
            with_targets: Mat::new(),
            variance_left: resolved + prior.basis.unresolved(property),
            taken: Vec::new(),
        };
        let between = covariance.prior_between(&targets, 0..covariance.noise.len());
        covariance.with_targets = Mat::from_fn(between.nrows(), between.ncols(), |i, j| {
            between[(i, j)] * sample.weights[i].sqrt() as f32
        });
        covariance
    }

    /// Returns the prior covariance of all of `gauges` with some of the candidates.
    fn prior_between(&self, gauges: &Gauges, candidates: Range<usize>) -> Mat<f32> {
        let left = gauges.loadings.as_ref();
        let right = self.candidates.loadings.get(candidates.clone(), ..).transpose();
        let sampled = product(left, product(self.states.sampled.as_ref(), right).as_ref());
        let trend = product(left, product(self.states.trend.as_ref(), right).as_ref());
        let mut moments = Moments { covariance: sampled, variances: gauges.sampled.clone() };
        let rows = Points::from_iter(gauges.points.iter().copied());
        let columns = Points::from_iter(self.candidates.points[candidates.clone()].iter().copied());
        self.taper.apply(&mut moments, &rows, &columns, &self.candidates.sampled[candidates]);
        moments.covariance + trend
    }

    /// Returns the mean variance that reading a candidate would remove.
    fn removed(&self, gauge: usize) -> f64 {
        let c = self.with_targets.col_as_slice(gauge);
        f64::from(short_dot(c, c) / (self.candidates.variances[gauge] + self.noise[gauge]))
    }

    fn read(&mut self, gauge: usize) {
        let deviation = (self.candidates.variances[gauge] + self.noise[gauge]).sqrt();
        let mut c = self.prior_between(&self.candidates, gauge..gauge + 1).col_as_slice(0).to_vec();
        for taken in &self.taken {
            c.iter_mut().zip(taken).for_each(|(c, earlier)| *c -= taken[gauge] * earlier);
        }
        // Rounding must not let a gauge explain more than there is.
        for (c, variance) in c.iter_mut().zip(&mut self.candidates.variances) {
            *c = (*c / deviation).clamp(-variance.sqrt(), variance.sqrt());
            *variance = (*variance - *c * *c).max(0.0);
        }
        let in_targets = self.with_targets.subcols(gauge, 1) * Scale(-deviation.recip());
        let least = f64::from(PRECISION) * self.variance_left;
        self.variance_left =
            (self.variance_left - f64::from(in_targets.squared_norm_l2())).max(least);
        let in_candidates = MatRef::from_row_major_slice(&c, 1, c.len());
        multiply_add(self.with_targets.as_mut(), in_targets.as_ref(), in_candidates);
        self.taken.push(c);
    }
}

impl Gauges {
    fn new(states: &StateCovariance, observed: &Observed) -> Self {
        let mut loadings = Mat::zeros(observed.operators.len(), states.sampled.nrows());
        for (gauge, operator) in observed.operators.iter().enumerate() {
            for (offset, &loading) in operator.loadings.iter().enumerate() {
                loadings[(gauge, operator.first_row + offset)] = loading;
            }
        }
        let [sampled, trend] = [&states.sampled, &states.trend].map(|covariance| {
            row_products(
                loadings.as_ref(),
                product(loadings.as_ref(), covariance.as_ref()).as_ref(),
            )
        });
        let variances = sampled.iter().zip(trend).map(|(a, b)| (a + b).max(0.0)).collect();
        let points = observed.observations.iter().map(|observation| observation.point).collect();
        Self { loadings, points, sampled, variances }
    }
}
