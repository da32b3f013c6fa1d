//! The error that would be left if some observations were made, whatever their values.
//!
//! Making some observations with the covariance `S`, noise included, takes `C S^-1 C'` from the
//! covariance of everything else, where `C` is the covariance of everything with them. Those that
//! remove most variance are the greedy A-optimal choice (Krause, Singh and Guestrin 2008).

use std::ops::Range;

use faer::{Mat, MatRef, Scale};
use rayon::prelude::*;

use super::spread::{Spread, StateFactors};
use crate::Result;
use crate::field::Gauge;
use crate::linalg::{multiply_add, product, row_products, short_dot};
use crate::method::kriging::fit::sample::Sample;
use crate::method::kriging::observe::Observed;
use crate::method::kriging::prior::Prior;
use crate::method::kriging::scenarios::{self, Timing};
use crate::smoother::{Group, Observation, PRECISION, Taper, whitener};

/// An observation's worth is measured in so many cells.
const TARGETS: usize = 512;

/// The covariance of the field with some candidate observations, given those that are made so far.
pub(super) struct PosteriorCovariance {
    properties: Vec<PropertyCovariance>,
}

/// The posterior covariance of one property with the candidates.
struct PropertyCovariance {
    taper: Taper,
    candidates: Spread,
    /// The variance that is left in each candidate.
    variances: Vec<f32>,
    /// The variance of each candidate's noise.
    noise: Vec<f32>,
    /// A matrix of targets by candidates, with each row times the root of its weight.
    with_targets: Mat<f32>,
    /// The mean variance that is left over the grid.
    variance_left: f64,
    /// `C L^-T` among the candidates, for each set of observations that is made, with `S = L L'`.
    taken: Vec<Mat<f32>>,
}

impl PosteriorCovariance {
    /// Returns that for gauges in cells, which are read at any one time. `noise` has a deviation for
    /// each in physical units, or none for the default.
    pub(super) fn of_gauges(
        prior: &Prior,
        gauges: &[Gauge],
        noise: &[Option<f64>],
        time_known: bool,
    ) -> Result<Self> {
        let (factors, tapers) = StateFactors::new(prior, time_known)?;
        let sample = Sample::new(prior, TARGETS);
        let observed = Observed::of_gauges(prior, gauges, noise);
        let candidates = factors.spread(&observed);
        let properties = (0..prior.properties()).into_par_iter().map(|property| {
            let cells = sample.positions.iter().map(|&at| Gauge::of_cell(property, at));
            let targets = factors.spread(&Observed::of_gauges(prior, &Vec::from_iter(cells), &[]));
            let unresolved = prior.basis.unresolved(property);
            PropertyCovariance::new(
                tapers[property],
                &targets,
                &sample,
                unresolved,
                candidates.clone(),
                &observed.observations,
            )
        });
        Ok(Self { properties: properties.collect() })
    }

    /// Returns that for observations at any times, when the field is wanted at `time`.
    pub(super) fn of_history(
        prior: &Prior,
        observed: &Observed,
        tapers: &[Taper],
        time: f64,
    ) -> Self {
        let (_, scenarios) =
            scenarios::build(&prior.runs, &prior.groups(), tapers, observed, Timing::At(time));
        // The last scenario is a wide one, where the runs are too few for another.
        let (_, scenario) = &scenarios[scenarios.len() - 1];
        let sample = Sample::new(prior, TARGETS);
        let properties = (0..prior.properties()).into_par_iter().map(|property| {
            let taper = scenario.tapers[property];
            let anomalies = scenario.covariance.pooled_anomalies(taper.pooling);
            let of_maps = anomalies.get(scenario.covariance.ensemble.rows(Group(property)), ..);
            let in_cells =
                product(prior.basis.loadings(property, &sample.positions).as_ref(), of_maps);
            let cells = sample.positions.iter().map(|&at| prior.places.point(property, &[at]));
            let targets = Spread::of_anomalies(in_cells, cells.collect());
            let points = observed.observations.iter().map(|observation| observation.point);
            let candidates = Spread::of_anomalies(
                anomalies.get(prior.runs.size().., ..).to_owned(),
                points.collect(),
            );
            let unresolved = prior.basis.unresolved(property);
            PropertyCovariance::new(
                taper,
                &targets,
                &sample,
                unresolved,
                candidates,
                &observed.observations,
            )
        });
        Self { properties: properties.collect() }
    }

    /// Returns for each candidate the share of the variance left that it would remove alone, summed
    /// over the properties.
    pub(super) fn gains(&self) -> Vec<f64> {
        let candidates = (0..self.properties[0].noise.len()).into_par_iter().with_min_len(TARGETS);
        candidates.map(|at| self.share_removed(|property| property.removed_by(at))).collect()
    }

    /// Returns the same for some candidates together.
    pub(super) fn joint_gain(&self, candidates: &Range<usize>) -> f64 {
        self.share_removed(|property| property.removed_together(candidates))
    }

    /// Returns each property's scaled root mean variance over the active cells.
    pub(super) fn deviations(&self) -> Vec<f64> {
        self.properties.iter().map(|property| property.variance_left.sqrt()).collect()
    }

    /// Takes some candidates as observed.
    pub(super) fn read(&mut self, candidates: &Range<usize>) {
        if !candidates.is_empty() {
            self.properties.par_iter_mut().for_each(|property| property.read(candidates));
        }
    }

    fn share_removed(&self, removed: impl Fn(&PropertyCovariance) -> f64) -> f64 {
        self.properties.iter().map(|property| removed(property) / property.variance_left).sum()
    }
}

impl PropertyCovariance {
    /// The `targets` are the cells of the `sample`. `unresolved` is the variance that no map holds.
    fn new(
        taper: Taper,
        targets: &Spread,
        sample: &Sample,
        unresolved: f64,
        candidates: Spread,
        observations: &[Observation],
    ) -> Self {
        let variances = candidates.variances();
        let mut noise = Vec::with_capacity(observations.len());
        for (at, observation) in observations.iter().enumerate() {
            let nugget = taper.nugget_of(observation) as f32 * candidates.sample_variance(at);
            let rounding = 10.0 * PRECISION * variances[at];
            noise.push(observation.noise as f32 + (nugget + rounding));
        }
        let weighted = targets.variances().into_iter().zip(&sample.weights);
        let resolved: f64 = weighted.map(|(variance, weight)| f64::from(variance) * weight).sum();
        let between =
            targets.covariance(&(0..sample.weights.len()), &candidates, &(0..noise.len()), &taper);
        let with_targets = Mat::from_fn(between.nrows(), between.ncols(), |target, candidate| {
            between[(target, candidate)] * sample.weights[target].sqrt() as f32
        });
        Self {
            taper,
            candidates,
            variances,
            noise,
            with_targets,
            variance_left: resolved + unresolved,
            taken: Vec::new(),
        }
    }

    /// Returns the mean variance that one candidate would remove.
    fn removed_by(&self, candidate: usize) -> f64 {
        let covariance = self.with_targets.col_as_slice(candidate);
        let variance = self.variances[candidate] + self.noise[candidate];
        f64::from(short_dot(covariance, covariance) / variance)
    }

    fn removed_together(&self, candidates: &Range<usize>) -> f64 {
        if candidates.is_empty() {
            return 0.0;
        }
        let whitener = self.whitener(self.between(candidates, candidates).as_ref(), candidates);
        let with_targets = self.with_targets.get(.., candidates.clone());
        product(with_targets, whitener.transpose()).squared_norm_l2().into()
    }

    /// Returns the covariance that is left between two sets of candidates.
    fn between(&self, rows: &Range<usize>, columns: &Range<usize>) -> Mat<f32> {
        let mut covariance =
            self.candidates.covariance(rows, &self.candidates, columns, &self.taper);
        for taken in &self.taken {
            let negated = taken.get(columns.clone(), ..) * Scale(-1.0);
            multiply_add(covariance.as_mut(), taken.get(rows.clone(), ..), negated.transpose());
        }
        covariance
    }

    /// Returns `L^-1` for some candidates, from the covariance that is left `among` them.
    fn whitener(&self, among: MatRef<f32>, candidates: &Range<usize>) -> Mat<f32> {
        let variances = &self.variances[candidates.clone()];
        let noise = &self.noise[candidates.clone()];
        let with_noise = Mat::from_fn(noise.len(), noise.len(), |i, j| {
            f64::from(if i == j { variances[i] + noise[i] } else { among[(i, j)] })
        });
        whitener(with_noise.as_ref())
    }

    fn read(&mut self, candidates: &Range<usize>) {
        let with_all = self.between(&(0..self.noise.len()), candidates);
        let whitener = self.whitener(with_all.get(candidates.clone(), ..), candidates);
        let mut taken = product(with_all.as_ref(), whitener.transpose());
        for (at, explained) in row_products(taken.as_ref(), taken.as_ref()).into_iter().enumerate()
        {
            // Rounding must not let an observation explain more than there is.
            if explained > self.variances[at] {
                let factor = (self.variances[at] / explained).sqrt();
                taken.row_mut(at).iter_mut().for_each(|entry| *entry *= factor);
            }
            self.variances[at] = (self.variances[at] - explained).max(0.0);
        }
        let with_targets = self.with_targets.get(.., candidates.clone());
        let in_targets = product(with_targets, whitener.transpose()) * Scale(-1.0);
        let least = f64::from(PRECISION) * self.variance_left;
        self.variance_left =
            (self.variance_left - f64::from(in_targets.squared_norm_l2())).max(least);
        multiply_add(self.with_targets.as_mut(), in_targets.as_ref(), taken.transpose());
        self.taken.push(taken);
    }
}
