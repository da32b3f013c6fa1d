//! Components of the covariance: ways for the truth to vary that the runs do not show.
//!
//! A component is a few *patterns*, the columns of `U`, each of which is present by an unknown
//! amount with the variance 1. It adds to the prior covariance
//!
//! ```text
//! K = taper o (U U')
//! ```

use faer::{Mat, MatRef};

use super::{Moments, PRECISION, Points, Taper};
use crate::linalg::{product, single};

/// One component.
#[derive(Debug, Clone)]
pub(crate) struct Component {
    /// The patterns in the observations, as a matrix of observations by patterns.
    pub(crate) observed: Mat<f64>,
    /// The patterns in the state's rows, or none if the component is the instruments' own.
    pub(crate) state: Option<Mat<f64>>,
    /// How a pattern among the observations fades with distance and time, or none if it is
    /// present everywhere alike. A component that acts on the state has none.
    pub(crate) taper: Option<Taper>,
}

impl Component {
    /// Returns the component whose patterns have the state's rows and then the observations'.
    pub(crate) fn of_rows(patterns: MatRef<f64>, state_size: usize) -> Self {
        let (state, observed) = patterns.split_at_row(state_size);
        Self { observed: observed.to_owned(), state: Some(state.to_owned()), taper: None }
    }

    /// Returns `K` among the observations, which stand at `points`.
    pub(super) fn among_observations(&self, points: &Points) -> Mat<f64> {
        let mut covariance = product(self.observed.as_ref(), self.observed.transpose());
        let Some(taper) = self.taper else {
            // The targets see the patterns in single precision, which no observation may outdo.
            for at in 0..points.len() {
                covariance[(at, at)] *= 1.0 + f64::from(PRECISION);
            }
            return covariance;
        };
        let mut moments = Moments::square(single(covariance.as_ref()));
        let variances = moments.variances.clone();
        taper.apply(&mut moments, points, points, &variances);
        Mat::from_fn(points.len(), points.len(), |i, j| moments.covariance[(i, j)].into())
    }
}
