//! The prior covariance of some observations or cells, in factors: `taper o A A' + T T'`.

use std::ops::Range;

use faer::{Mat, MatRef};

use crate::Result;
use crate::linalg::{Eigen, multiply_add, product, row_products, side_by_side};
use crate::method::kriging::anomalies::Sampler;
use crate::method::kriging::observe::Observed;
use crate::method::kriging::prior::Prior;
use crate::method::kriging::scenarios::{self, Timing};
use crate::smoother::{Family, Moments, Point, Points, Reach, Taper};

/// This is the chance that the readings mistake the epoch, where the time is unknown.
const MISTAKEN: f64 = 0.1;

/// How some observations or cells vary. Each is a row of both factors.
#[derive(Clone)]
pub(super) struct Spread {
    /// `A`: the part that the runs' differences make, which is tapered.
    sampled: Mat<f32>,
    /// `T`: the part that an unknown time makes, which is not.
    trend: Mat<f32>,
    points: Vec<Point>,
    /// The diagonal of `A A'`.
    sample_variances: Vec<f32>,
}

/// The same factors for the runs' states at any one time. One Gaussian stands for all epochs.
pub(super) struct StateFactors {
    sampled: Mat<f32>,
    trend: Mat<f32>,
}

impl Spread {
    /// Returns that of rows whose time is known.
    pub(super) fn of_anomalies(anomalies: Mat<f32>, points: Vec<Point>) -> Self {
        Self {
            sample_variances: row_products(anomalies.as_ref(), anomalies.as_ref()),
            trend: Mat::zeros(points.len(), 0),
            sampled: anomalies,
            points,
        }
    }

    pub(super) fn sample_variance(&self, row: usize) -> f32 {
        self.sample_variances[row]
    }

    /// Returns the whole variance of each row.
    pub(super) fn variances(&self) -> Vec<f32> {
        let of_trend = row_products(self.trend.as_ref(), self.trend.as_ref());
        self.sample_variances.iter().zip(of_trend).map(|(sampled, trend)| sampled + trend).collect()
    }

    /// Returns the covariance of some of its rows with some of another's.
    pub(super) fn covariance(
        &self,
        rows: &Range<usize>,
        other: &Self,
        columns: &Range<usize>,
        taper: &Taper,
    ) -> Mat<f32> {
        let others = other.sampled.get(columns.clone(), ..);
        let mut moments = Moments {
            covariance: product(self.sampled.get(rows.clone(), ..), others.transpose()),
            variances: self.sample_variances[rows.clone()].to_vec(),
        };
        let column_variances = &other.sample_variances[columns.clone()];
        taper.apply(&mut moments, &self.points(rows), &other.points(columns), column_variances);
        let others = other.trend.get(columns.clone(), ..);
        multiply_add(
            moments.covariance.as_mut(),
            self.trend.get(rows.clone(), ..),
            others.transpose(),
        );
        moments.covariance
    }

    fn points(&self, rows: &Range<usize>) -> Points {
        self.points[rows.clone()].iter().copied().collect()
    }
}

impl StateFactors {
    /// Returns them with each property's taper.
    pub(super) fn new(prior: &Prior, time_known: bool) -> Result<(Self, Vec<Taper>)> {
        let runs = &prior.runs;
        let tapers = &prior.for_cells.tapers;
        let (_, scenarios) =
            scenarios::build(runs, &prior.groups(), tapers, &Observed::default(), Timing::Unknown);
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
        let trend = side_by_side(&trends, if time_known { 0.0 } else { 1.0 });
        // The last scenario is a wide one, where the runs are too few for another.
        let (_, last) = &scenarios[scenarios.len() - 1];
        let pooled = last.covariance.pooled.anomalies();
        let rows = runs.states.rows();
        let sampled = Mat::from_fn(rows, pooled.ncols(), |row, at| f64::from(pooled[(row, at)]));
        let factors =
            Self { sampled: narrowed(sampled.as_ref())?, trend: narrowed(trend.subrows(0, rows))? };
        Ok((factors, last.tapers.clone()))
    }

    /// Returns the spread of gauges in cells.
    pub(super) fn spread(&self, gauges: &Observed) -> Spread {
        let mut loadings = Mat::zeros(gauges.operators.len(), self.sampled.nrows());
        for (gauge, operator) in gauges.operators.iter().enumerate() {
            for (offset, &loading) in operator.loadings.iter().enumerate() {
                loadings[(gauge, operator.first_row + offset)] = loading;
            }
        }
        let points = gauges.observations.iter().map(|observation| observation.point).collect();
        Spread {
            trend: product(loadings.as_ref(), self.trend.as_ref()),
            ..Spread::of_anomalies(product(loadings.as_ref(), self.sampled.as_ref()), points)
        }
    }
}

/// Returns an `F` with `F F' = A A'` that has no more columns than `A` has rows.
fn narrowed(anomalies: MatRef<f64>) -> Result<Mat<f32>> {
    let Eigen { values, vectors } =
        Eigen::of_gram(product(anomalies, anomalies.transpose()).as_ref())?;
    let rank = values.partition_point(|&value| value > 0.0).min(anomalies.ncols());
    Ok(Mat::from_fn(vectors.nrows(), rank, |row, at| {
        (vectors[(row, at)] * values[at].sqrt()) as f32
    }))
}
