//! The prior as format version 1 stored it, and its conversion.
//!
//! It kept no runs, but their mean and, for each epoch, the covariance `S` of their states. The
//! surrogate runs `mean +- sqrt(r - 1/2) S^(1/2) q_k` have that covariance within the `r` leading
//! directions `q_k` of all epochs, and change smoothly from one epoch to the next.

use std::sync::Arc;

use faer::Mat;
use serde::Deserialize;

use super::basis::{Basis, RESOLUTION};
use super::ensemble::Ensemble;
use super::matrix::Stored;
use super::trajectories::Trajectories;
use super::wells::Wells;
use super::{Kind, Measured, Regime};
use crate::Result;
use crate::field::Site;
use crate::method::Noise;
use crate::method::linalg::{Eigen, product};
use crate::method::scaling::Scale;

/// The most directions, `r`. Ten runs over their epochs span about as many.
const DIRECTIONS: usize = 48;

#[derive(Deserialize)]
pub(crate) struct Prior {
    scales: Vec<Scale>,
    noise: Vec<f64>,
    least_noise: Vec<f64>,
    basis: Basis,
    history: History,
    tuning: Tuning,
    calibration: Vec<Calibration>,
    runs: usize,
    folds: usize,
    locations: usize,
}

#[derive(Deserialize)]
struct History {
    span: [f64; 2],
    /// Unless the span is one instant, the last is a forecast.
    epochs: Vec<Epoch>,
    overall: Stored<f64>,
}

#[derive(Deserialize)]
struct Epoch {
    /// The last is the next epoch's first.
    times: Vec<f64>,
    /// The mean at its times is the first column, plus the others times `course`.
    trend: Stored<f64>,
    course: Stored<f64>,
    spread: Stored<f64>,
}

#[derive(Deserialize)]
struct Tuning {
    fields: Vec<Kernel>,
}

#[derive(Deserialize)]
struct Kernel {
    /// The share of all epochs in the covariance.
    overall: f32,
    distance: f32,
    behaviour: f32,
}

#[derive(Deserialize)]
struct Calibration {
    error: Option<f64>,
    /// The limit for suspects, as `(1 + z^2 / 4)^5`.
    surprise: f64,
    usual: Vec<Factor>,
}

#[derive(Deserialize)]
struct Factor {
    gauges: usize,
    factor: f64,
}

impl Prior {
    pub(crate) fn upgrade(self, site: &Site) -> Result<super::Prior> {
        let properties = self.scales.len();
        let kind = |at: usize| Kind {
            scale: self.scales[at],
            noise: Noise::new(0.0, self.noise[at]),
            least_noise: self.least_noise[at],
        };
        let mut regime = Regime::usual(properties, properties);
        for (new, old) in regime.localisations.iter_mut().zip(&self.tuning.fields) {
            (new.distance, new.behaviour) = (old.distance, old.behaviour);
            new.pooling = old.overall / (1.0 - old.overall).max(f32::EPSILON);
        }
        for (new, old) in regime.calibrations.iter_mut().zip(&self.calibration) {
            new.limit = new.limit.max(4.0 * (old.surprise.powf(0.2) - 1.0));
            new.factors = old.usual.iter().map(|one| (one.gauges, one.factor)).collect();
        }
        let errors: Option<Vec<f64>> = self.calibration.iter().map(|one| one.error).collect();
        let states = self.history.surrogates(self.runs)?;
        let nothing = Arc::new(Stored::from_fn(0, 1, |_, _| 0.0));
        let series = Trajectories::new(
            vec![0.0],
            vec![nothing; states.of(super::trajectories::Of::Runs).len()],
        );
        Ok(super::Prior {
            kinds: (0..properties).map(kind).collect(),
            places: super::sample::places(site),
            scarce: Vec::new(),
            zones: None,
            laws: Vec::new(),
            tiling: Default::default(),
            basis: self.basis,
            ensemble: Ensemble { states, series },
            wells: Wells::default(),
            runs: self.runs,
            surrogate: true,
            snapshots: regime.clone(),
            records: regime,
            measured: errors.map(|errors| Measured {
                folds: self.folds,
                locations: self.locations,
                errors,
            }),
        })
    }
}

impl History {
    fn surrogates(&self, runs: usize) -> Result<Trajectories> {
        let epochs = &self.epochs[..self.epochs.len() - usize::from(self.span[0] < self.span[1])];
        let overall = Eigen::of_gram(self.overall.view())?;
        let rank = overall.values.iter().take_while(|&&variance| variance > RESOLUTION).count();
        // One run has no anomalies, and two must stay few.
        let directions =
            overall.vectors.subcols(0, rank.min(if runs < 3 { runs - 1 } else { DIRECTIONS }));
        let (mut times, mut knots) = (Vec::new(), Vec::new());
        for epoch in epochs {
            let Eigen { values, vectors } = Eigen::of_gram(epoch.spread.view())?;
            let scaled =
                Mat::from_fn(values.len(), values.len(), |i, k| vectors[(i, k)] * values[k].sqrt());
            let anomalies = Arc::new(product(
                scaled.as_ref(),
                product(vectors.transpose(), directions).as_ref(),
            ));
            let (trend, course) = (epoch.trend.view(), epoch.course.view());
            let means = product(trend.get(.., 1..), course);
            for (knot, &time) in epoch
                .times
                .iter()
                .enumerate()
                .filter(|(_, time)| times.last() != Some(*time))
                .collect::<Vec<_>>()
            {
                times.push(time);
                knots.push((trend.col(0) + means.col(knot), anomalies.clone()));
            }
        }
        let size = (directions.ncols() as f64 - 0.5).sqrt();
        let run = |index: usize| {
            let value = |row: usize, knot: usize| {
                let (mean, anomalies) = &knots[knot];
                let anomaly = (index / 2 < anomalies.ncols())
                    .then(|| [size, -size][index % 2] * anomalies[(row, index / 2)]);
                (mean[row] + anomaly.unwrap_or(0.0)) as f32
            };
            Arc::new(Stored::from_fn(self.overall.rows, knots.len(), value))
        };
        Ok(Trajectories::new(times, (0..(2 * directions.ncols()).max(1)).map(run).collect()))
    }
}
