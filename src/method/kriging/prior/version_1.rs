//! The prior as format version 1 stored it, and its conversion.
//!
//! It kept no runs, but their mean and, for each epoch, the covariance `S` of their states. The
//! surrogate runs `mean +- sqrt(r - 1/2) S^(1/2) q_k` have that covariance within the `r` leading
//! directions `q_k` of all epochs, and change smoothly from one epoch to the next.

use std::sync::Arc;

use faer::{Col, Mat, MatRef};
use serde::Deserialize;

use super::{
    Basis, Hyperparameters, Measured, Places, RESOLUTION, Runs, Stored, Trajectories, Variable,
    Wells,
};
use crate::Result;
use crate::field::Site;
use crate::linalg::{Eigen, product};
use crate::method::Noise;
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
        let hyperparameters = self.hyperparameters();
        let states = self.history.surrogates(self.runs)?;
        let no_rows = Arc::new(Stored::from_fn(0, 1, |_, _| 0.0));
        let series = Trajectories::new(vec![0.0], vec![no_rows; states.runs().len()]);
        let errors: Option<Vec<f64>> = self.calibration.iter().map(|old| old.error).collect();
        let measured = errors.map(|errors| Measured {
            folds: self.folds,
            locations: self.locations,
            errors,
            records: None,
        });
        Ok(super::Prior {
            variables: (0..self.scales.len()).map(|property| self.variable(property)).collect(),
            places: Places::new(site),
            scarce: Vec::new(),
            basis: self.basis,
            runs: Runs { states, series },
            wells: Wells::default(),
            zones: None,
            run_count: self.runs,
            surrogate: true,
            for_cells: hyperparameters.clone(),
            for_wells: hyperparameters,
            measured,
            laws: Vec::new(),
            tiling: Default::default(),
            schedule: Default::default(),
        })
    }

    fn variable(&self, property: usize) -> Variable {
        Variable {
            scale: self.scales[property],
            noise: Noise::new(0.0, self.noise[property]),
            least_noise: self.least_noise[property],
        }
    }

    fn hyperparameters(&self) -> Hyperparameters {
        let mut converted = Hyperparameters::usual(self.scales.len(), self.scales.len());
        for (new, old) in converted.tapers.iter_mut().zip(&self.tuning.fields) {
            new.distance = old.distance;
            new.behaviour = old.behaviour;
            new.pooling = old.overall / (1.0 - old.overall).max(f32::EPSILON);
        }
        for (new, old) in converted.calibrations.iter_mut().zip(&self.calibration) {
            new.limit = new.limit.max(4.0 * (old.surprise.powf(0.2) - 1.0));
            new.factors = old.usual.iter().map(|usual| (usual.gauges, usual.factor)).collect();
        }
        converted
    }
}

/// The mean at one time, and `S^(1/2) q_k` for each direction.
struct Knot {
    mean: Col<f64>,
    anomalies: Arc<Mat<f64>>,
}

impl History {
    fn surrogates(&self, runs: usize) -> Result<Trajectories> {
        let has_forecast = self.span[0] < self.span[1];
        let epochs = &self.epochs[..self.epochs.len() - usize::from(has_forecast)];
        let overall = Eigen::of_gram(self.overall.view())?;
        let rank = overall.values.iter().take_while(|&&variance| variance > RESOLUTION).count();
        // One run has no anomalies, and two must stay few.
        let rank = rank.min(if runs < 3 { runs - 1 } else { DIRECTIONS });
        let mut times = Vec::new();
        let mut knots = Vec::new();
        for epoch in epochs {
            let anomalies = Arc::new(epoch.anomalies(overall.vectors.subcols(0, rank))?);
            let trend = epoch.trend.view();
            let changes = product(trend.get(.., 1..), epoch.course.view());
            let last_of_earlier = times.last().copied();
            for (knot, &time) in epoch.times.iter().enumerate() {
                if Some(time) != last_of_earlier {
                    times.push(time);
                    let mean = trend.col(0) + changes.col(knot);
                    knots.push(Knot { mean, anomalies: anomalies.clone() });
                }
            }
        }
        let runs = (0..(2 * rank).max(1)).map(|index| Arc::new(surrogate(&knots, rank, index)));
        Ok(Trajectories::new(times, runs.collect()))
    }
}

impl Epoch {
    /// Returns `S^(1/2) q_k` for each of the `directions`.
    fn anomalies(&self, directions: MatRef<f64>) -> Result<Mat<f64>> {
        let Eigen { values, vectors } = Eigen::of_gram(self.spread.view())?;
        let size = values.len();
        let scaled = Mat::from_fn(size, size, |i, k| vectors[(i, k)] * values[k].sqrt());
        Ok(product(scaled.as_ref(), product(vectors.transpose(), directions).as_ref()))
    }
}

/// Returns the surrogate run with this index. Each of the `rank` directions has two.
fn surrogate(knots: &[Knot], rank: usize, index: usize) -> Stored<f32> {
    let sign = if index.is_multiple_of(2) { 1.0 } else { -1.0 };
    let size = sign * (rank as f64 - 0.5).sqrt();
    Stored::from_fn(knots[0].mean.nrows(), knots.len(), |row, knot| {
        let Knot { mean, anomalies } = &knots[knot];
        let anomaly = if rank > 0 { size * anomalies[(row, index / 2)] } else { 0.0 };
        (mean[row] + anomaly) as f32
    })
}
