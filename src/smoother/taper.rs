//! Localisation: mending the covariance that few runs give.
//!
//! Their correlation `rho` between two points is partly chance, so their covariance is multiplied
//! by a taper (Houtekamer and Mitchell 2001):
//!
//! ```text
//! taper = 1 / (1 + a * distance + b * sqrt(1 - rho) + c * lag + e * [the variables differ])^2
//! ```
//!
//! The second term parts points that behave differently, such as those on two sides of a fault.
//! Each term is a distance of negative type and `1 / (1 + x)^2` is completely monotone, so the
//! taper is positive semidefinite, and with it the tapered covariance (Schur's product theorem).

use serde::{Deserialize, Serialize};

use super::{Moments, Observation};
use crate::linalg::vectorized;

/// This rounds off the square root at `rho = 1`, where it would magnify rounding errors.
const ROUNDING: f32 = 0.01;
/// A variance is taken to be at least this, so that a correlation is never 0 / 0.
const LEAST_VARIANCE: f32 = 1e-14;

/// The parameters that turn sample covariances into those of the prior.
#[derive(Debug, Clone, Copy, PartialEq, Serialize, Deserialize)]
pub(crate) struct Taper {
    /// `a`, for each unit of distance between two points.
    pub(crate) distance: f32,
    /// `b`, for points whose runs do not move together.
    pub(crate) behaviour: f32,
    /// `c`, for each unit of time between two points.
    pub(crate) lag: f32,
    /// `e`, for points of different variables.
    #[serde(rename = "kind")]
    pub(crate) variable: f32,
    /// `p`: the weight of the anomalies of all times, beside 1 for those of the time itself.
    pub(crate) pooling: f32,
    /// The share of its variance that an observation has to itself. Unlike its noise, this does
    /// not shrink as readings are added.
    pub(crate) nugget: f32,
    /// What a dense observation has to itself besides, as a multiple of its variance.
    #[serde(skip)]
    pub(crate) dense_nugget: f32,
}

/// The number of a variable, such as pressure or oil rate.
#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) struct VariableId(pub(crate) usize);

/// Where a target or an observation stands, for the purpose of tapering.
#[derive(Debug, Clone, Copy)]
pub(crate) struct Point {
    pub(crate) variable: VariableId,
    /// Its two coordinates on the map.
    pub(crate) place: [f32; 2],
    /// How long before the time of the answer it stands.
    pub(crate) lag: f32,
}

/// Points, kept one coordinate at a time so that loops over them vectorise.
#[derive(Debug, Clone, Default, Serialize, Deserialize)]
pub(crate) struct Points {
    #[serde(rename = "kinds")]
    variables: Vec<u32>,
    i: Vec<f32>,
    j: Vec<f32>,
    lags: Vec<f32>,
}

impl Points {
    pub(crate) fn len(&self) -> usize {
        self.variables.len()
    }

    pub(crate) fn get(&self, index: usize) -> Point {
        Point {
            variable: VariableId(self.variables[index] as usize),
            place: [self.i[index], self.j[index]],
            lag: self.lags[index],
        }
    }
}

impl FromIterator<Point> for Points {
    fn from_iter<I: IntoIterator<Item = Point>>(points: I) -> Self {
        let mut collected = Self::default();
        for point in points {
            collected.variables.push(point.variable.0 as u32);
            collected.i.push(point.place[0]);
            collected.j.push(point.place[1]);
            collected.lags.push(point.lag);
        }
        collected
    }
}

impl Taper {
    /// The taper that leaves a sample covariance as it is.
    pub(crate) const NONE: Self = Self {
        distance: 0.0,
        behaviour: 0.0,
        lag: 0.0,
        variable: 0.0,
        pooling: 0.0,
        nugget: 0.0,
        dense_nugget: 0.0,
    };

    /// Returns the variance that an observation has to itself, over its sample variance.
    pub(crate) fn nugget_of(&self, observation: &Observation) -> f64 {
        let of_density = if observation.is_dense { self.dense_nugget } else { 0.0 };
        f64::from(self.nugget) / observation.presence + f64::from(of_density)
    }

    /// Tapers the covariance in `moments`, whose rows stand at `row_points`, and whose columns
    /// stand at `column_points` and have `column_variances`.
    pub(crate) fn apply(
        &self,
        moments: &mut Moments,
        row_points: &Points,
        column_points: &Points,
        column_variances: &[f32],
    ) {
        let row_deviations: Vec<f32> = moments.variances.iter().map(deviation).collect();
        for (column, variance) in column_variances.iter().enumerate() {
            self.apply_to_column(
                moments.covariance.col_as_slice_mut(column),
                row_points,
                &row_deviations,
                column_points.get(column),
                deviation(variance),
            );
        }
    }

    fn apply_to_column(
        self,
        covariances: &mut [f32],
        rows: &Points,
        row_deviations: &[f32],
        column: Point,
        column_deviation: f32,
    ) {
        let column_variable = column.variable.0 as u32;
        let places = rows.i.iter().zip(&rows.j);
        let points = places.zip(rows.lags.iter().zip(&rows.variables));
        let entries = covariances.iter_mut().zip(row_deviations).zip(points);
        // Without `move`, the parameters are read through pointers and the loop stays scalar.
        vectorized(
            #[inline(always)]
            move || {
                for ((covariance, row_deviation), ((i, j), (lag, &variable))) in entries {
                    let deviations = row_deviation * column_deviation;
                    let rho = (*covariance / deviations).clamp(-1.0, 1.0);
                    let along_i = i - column.place[0];
                    let along_j = j - column.place[1];
                    let distance = (along_i * along_i + along_j * along_j).sqrt();
                    let unlikeness = (1.0 - rho + ROUNDING * ROUNDING).sqrt() - ROUNDING;
                    let sum = 1.0
                        + self.distance * distance
                        + self.behaviour * unlikeness
                        + self.lag * (lag - column.lag).abs()
                        + if variable == column_variable { 0.0 } else { self.variable };
                    *covariance = deviations * rho / (sum * sum);
                }
            },
        );
    }
}

fn deviation(variance: &f32) -> f32 {
    variance.max(LEAST_VARIANCE).sqrt()
}
