//! The error that would be left if some gauges were read, whatever they read.
//!
//! One Gaussian stands for all epochs. Reading a gauge with the variance `v`, noise included, takes
//! `c c' / v` from the covariance, where `c` is the covariance of everything with that gauge.

use std::ops::Range;

use faer::{Mat, MatRef, Scale};
use rayon::prelude::*;

use super::Prior;
use super::folds::Sample;
use super::kernel::{Kernel, Moments};
use super::matrix::single;
use super::sensing::Sensing;
use crate::field::{Gauge, Grid};
use crate::method::linalg::{product, vectorized};

/// The cells in which a gauge's worth is measured, and the other cells in which the error left
/// is: gauges are chosen to suit the first, which would flatter them.
const TARGETS: usize = 512;
const WITNESSES: usize = 2000;
/// The chance that the readings mistake the epoch, where the time is unknown.
const MISTAKEN: f64 = 0.1;
/// Single precision resolves no less than this share of a gauge's prior variance.
const PRECISION: f32 = 1e-5;

/// The covariance of the field with some candidate gauges, given those read so far.
pub(crate) struct Outlook {
    candidates: Sensing,
    /// One for each property, and for a single run one more for each, of its own future.
    estimates: Vec<Estimate>,
    properties: usize,
    witnesses: Sample,
}

/// The Gaussian by which one property is estimated.
struct Estimate {
    law: Law,
    unresolved: f64,
    candidates: Watched,
    targets: Watched,
    witnesses: Watched,
    /// The root of each target's weight.
    weights: Vec<f32>,
    /// Of each candidate: the variance of its noise, and the squared norm of its covariances.
    noise: Vec<f32>,
    reach: Vec<f32>,
    /// Weighted targets by candidates.
    covariance: Mat<f32>,
}

struct Law {
    kernel: Kernel,
    /// The covariance of states: of their anomalies, and of their uncertain drift.
    spread: Mat<f64>,
    drift: Mat<f64>,
}

/// Gauges whose variances are kept up to date.
struct Watched {
    sensing: Sensing,
    rows: Mat<f32>,
    /// The sample variances of their anomalies.
    sampled: Vec<f32>,
    variances: Vec<f32>,
    /// `c / sqrt(v)` for each gauge read.
    taken: Vec<Vec<f32>>,
}

impl Outlook {
    /// `noise` has a deviation for each candidate in physical units, or none for the default.
    pub(crate) fn new(
        prior: &Prior,
        grid: &Grid,
        gauges: &[Gauge],
        noise: &[Option<f64>],
        time_known: bool,
    ) -> Self {
        let candidates = Sensing::new(prior, grid, gauges, noise);
        let [targets, witnesses] = [TARGETS, WITNESSES].map(|count| Sample::new(prior, count));
        let properties = prior.scales.len();
        let estimate = |index: usize| {
            let property = index % properties;
            let law = match index < properties {
                true => Law::new(prior, property, time_known),
                false => Law::of_future(prior, property, time_known),
            };
            let watch = |sample: &Sample| {
                let gauge = |&position: &usize| Gauge::of_cell(property, position);
                let gauges: Vec<Gauge> = sample.positions.iter().map(gauge).collect();
                Watched::new(&law, Sensing::new(prior, grid, &gauges, &[]))
            };
            let (own, cells) = (Watched::new(&law, candidates.clone()), watch(&targets));
            let weights: Vec<f32> =
                targets.weights.iter().map(|weight| weight.sqrt() as f32).collect();
            let mut covariance = law.covariance(&cells, &own, 0..gauges.len());
            let weigh = |gauge: usize| {
                let column = covariance.col_as_slice_mut(gauge);
                column.iter_mut().zip(&weights).for_each(|(value, weight)| *value *= weight);
                squared_norm(column)
            };
            let floor = |gauge: usize| {
                law.kernel.nugget as f32 * own.sampled[gauge] + PRECISION * own.variances[gauge]
            };
            Estimate {
                unresolved: prior.basis.unresolved(property),
                reach: (0..gauges.len()).map(weigh).collect(),
                noise: (0..gauges.len())
                    .map(|gauge| candidates.noise[gauge] as f32 + floor(gauge))
                    .collect(),
                witnesses: watch(&witnesses),
                candidates: own,
                targets: cells,
                covariance,
                weights,
                law,
            }
        };
        let count = if prior.runs == 1 { 2 * properties } else { properties };
        let estimates = (0..count).into_par_iter().map(estimate).collect();
        Self { candidates, estimates, properties, witnesses }
    }

    /// For each candidate, the share of the variance left that reading it would remove, summed over
    /// the properties.
    pub(crate) fn gains(&self) -> Vec<f64> {
        let mut gains = vec![0.0; self.candidates.len()];
        for estimate in &self.estimates {
            let left = estimate.variance(&self.witnesses);
            let variances = estimate.candidates.variances.iter().zip(&estimate.noise);
            for ((gain, reach), (variance, noise)) in
                gains.iter_mut().zip(&estimate.reach).zip(variances)
            {
                *gain += f64::from(reach / (variance + noise)) / left;
            }
        }
        gains
    }

    /// Each property's root mean variance over the active cells, on the scale of [0, 1].
    pub(super) fn deviations(&self) -> Vec<f64> {
        self.estimates[..self.properties]
            .iter()
            .map(|own| own.variance(&self.witnesses).sqrt())
            .collect()
    }

    /// Takes a candidate as read.
    pub(crate) fn read(&mut self, gauge: usize) {
        self.estimates.par_iter_mut().for_each(|estimate| estimate.read(gauge));
    }
}

impl Estimate {
    /// The mean variance over the grid; positive.
    fn variance(&self, witnesses: &Sample) -> f64 {
        witnesses.rms(self.witnesses.variances.iter().map(|v| v.sqrt())).powi(2) + self.unresolved
    }

    fn read(&mut self, gauge: usize) {
        let deviation = (self.candidates.variances[gauge] + self.noise[gauge]).sqrt();
        let column = |watched: &Watched| {
            let mut column = self
                .law
                .covariance(watched, &self.candidates, gauge..gauge + 1)
                .col_as_slice(0)
                .to_vec();
            for (theirs, own) in watched.taken.iter().zip(&self.candidates.taken) {
                subtract(&mut column, own[gauge], theirs);
            }
            // Rounding must not let a gauge explain more than there is.
            let bound = |(value, variance): (&f32, &f32)| {
                (value / deviation).clamp(-variance.sqrt(), variance.sqrt())
            };
            column.iter().zip(&watched.variances).map(bound).collect::<Vec<f32>>()
        };
        let [candidates, targets, witnesses] =
            [&self.candidates, &self.targets, &self.witnesses].map(column);
        let weighted: Vec<f32> = targets.iter().zip(&self.weights).map(|(a, b)| a * b).collect();
        for (gauge, (factor, reach)) in candidates.iter().zip(&mut self.reach).enumerate() {
            subtract(self.covariance.col_as_slice_mut(gauge), *factor, &weighted);
            *reach = squared_norm(self.covariance.col_as_slice(gauge));
        }
        self.candidates.take(candidates);
        self.targets.take(targets);
        self.witnesses.take(witnesses);
    }
}

impl Law {
    fn new(prior: &Prior, property: usize, time_known: bool) -> Self {
        let history = &prior.history;
        let (kernel, spread) = match history.scant {
            true => (Kernel::WIDE, history.wide()),
            false => (prior.tuning.fields[property], history.overall.view().to_owned()),
        };
        let mut drift = history.temporal.view() * Scale(if time_known { 0.0 } else { MISTAKEN });
        for epoch in history.epochs.iter().filter(|_| !time_known) {
            let columns = epoch.trend.view().get(.., 1..);
            drift += product(columns, columns.transpose()) * Scale(epoch.odds);
        }
        Self { kernel, spread, drift }
    }

    /// That of the forecast.
    fn of_future(prior: &Prior, property: usize, time_known: bool) -> Self {
        let forecast = &prior.history.epochs[prior.history.epochs.len() - 1];
        let trend = forecast.trend.view();
        let drift = trend.subcols(1, if time_known { 0 } else { trend.ncols() - 1 });
        Self {
            kernel: prior.tuning.fields[property],
            spread: forecast.spread.view().to_owned(),
            drift: product(drift, drift.transpose()),
        }
    }

    /// The prior covariance of all of `points` with some of `gauges`.
    fn covariance(&self, points: &Watched, gauges: &Watched, some: Range<usize>) -> Mat<f32> {
        let through = |spread: &Mat<f64>| {
            let response =
                product(spread.as_ref(), gauges.sensing.rows.get(some.clone(), ..).transpose());
            product(points.rows.as_ref(), single(response.as_ref()).as_ref())
        };
        let mut moments =
            Moments { covariance: through(&self.spread), variances: points.sampled.clone() };
        let places = gauges.sensing.points.slice(some.clone());
        self.kernel.localise(
            &mut moments,
            &points.sensing.points,
            &places,
            &gauges.sampled[some.clone()],
        );
        moments.covariance += through(&self.drift);
        moments.covariance
    }
}

impl Watched {
    fn new(law: &Law, sensing: Sensing) -> Self {
        let rows = single(sensing.rows.as_ref());
        let diagonal = |spread: MatRef<f64>| {
            let own = single(spread);
            let moments = Moments::of_cells(rows.as_ref(), own.as_ref(), own.subcols(0, 0));
            moments.variances.into_iter().map(|variance| variance.max(0.0))
        };
        let sampled: Vec<f32> = diagonal(law.spread.as_ref()).collect();
        let total = |(drift, sampled): (f32, &f32)| drift + law.kernel.scale as f32 * sampled;
        let variances = diagonal(law.drift.as_ref()).zip(&sampled).map(total).collect();
        Self { sensing, rows, sampled, variances, taken: Vec::new() }
    }

    fn take(&mut self, column: Vec<f32>) {
        self.variances.iter_mut().zip(&column).for_each(|(v, c)| *v = (*v - c * c).max(0.0));
        self.taken.push(column);
    }
}

/// `from -= factor * values`.
fn subtract(from: &mut [f32], factor: f32, values: &[f32]) {
    vectorized(
        #[inline(always)]
        || from.iter_mut().zip(values).for_each(|(from, value)| *from -= factor * value),
    );
}

fn squared_norm(values: &[f32]) -> f32 {
    vectorized(
        #[inline(always)]
        || {
            let ((lanes, rest), mut sums) = (values.as_chunks::<16>(), [0.0; 16]);
            for lane in lanes {
                sums.iter_mut().zip(lane).for_each(|(sum, value)| *sum += value * value);
            }
            sums.iter().sum::<f32>() + rest.iter().map(|value| value * value).sum::<f32>()
        },
    )
}
