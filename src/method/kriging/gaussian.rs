//! One Gaussian prior, and the matrices of its update.
//!
//! With the anomalies `A` of one time, `B` of all epochs, and `U` of what is known to vary as a
//! whole, such as the mean over an uncertain time, the covariance is
//!
//! ```text
//! C = taper o (A A' + pooling B B') / (1 + pooling) + U U'
//! ```
//!
//! `B` holds the same runs at other times, each observation keeping its lag. From few runs it
//! brings out the relations that hold at all times, such as a well's inflow equation.

use std::ops::Range;
use std::sync::Arc;

use faer::{Mat, MatRef};

use super::localisation::{Localisation, Moments, Points, row_products};
use super::matrix::{side_by_side, single};
use super::observation::Observations;
use super::update::Update;
use crate::method::linalg::{multiply_add, product};

/// Single precision resolves no less than this share of a prior variance.
pub(super) const PRECISION: f32 = 1e-6;

/// `A`, `B` and `U`. Their last rows are the observations'.
#[derive(Debug, Clone)]
pub(super) struct Gaussian {
    pub(super) own: Mat<f32>,
    pub(super) pooled: Arc<Mat<f32>>,
    pub(super) untapered: Mat<f64>,
}

/// Some things to estimate.
#[derive(Debug, Clone)]
pub(super) struct Targets<'a> {
    /// A property, or the number of properties for the wells.
    pub(super) group: usize,
    /// The group's rows of the anomalies.
    pub(super) rows: Range<usize>,
    /// Points by those rows; none where the rows are the points.
    pub(super) loadings: Option<MatRef<'a, f32>>,
    pub(super) points: &'a Points,
    /// Targets by points; none where the points are the targets.
    pub(super) sums: Option<MatRef<'a, f32>>,
    /// Tells it from the group's other targets, if its matrices are worth keeping.
    pub(super) tile: Option<usize>,
}

impl Targets<'_> {
    /// The targets' values, from those of their rows.
    pub(super) fn of_rows(&self, rows: MatRef<f32>) -> Mat<f32> {
        let points = self.at_points(rows);
        match self.sums {
            Some(sums) => product(sums, points.as_ref()),
            None => points,
        }
    }

    fn at_points(&self, rows: MatRef<f32>) -> Mat<f32> {
        self.loadings.map_or_else(|| rows.to_owned(), |loadings| product(loadings, rows))
    }
}

/// The sample covariance of a group's rows, from which that of its targets follows.
#[derive(Debug)]
pub(super) struct Reduced {
    /// With the observations.
    cross: Mat<f32>,
    /// With themselves; only its diagonal, as one column, where they are the targets.
    own: Mat<f32>,
}

impl Reduced {
    pub(super) fn new(anomalies: MatRef<f32>, observations: usize, targets: &Targets) -> Self {
        let x = anomalies.get(targets.rows.clone(), ..);
        let own = match targets.loadings {
            Some(_) => product(x, x.transpose()),
            None => MatRef::from_column_major_slice(&row_products(x, x), x.nrows(), 1).to_owned(),
        };
        Self { cross: product(x, last_rows(anomalies, observations).transpose()), own }
    }

    /// Of the targets' points.
    pub(super) fn moments(&self, targets: &Targets) -> Moments {
        let variances = match targets.loadings {
            Some(loadings) => row_products(loadings, product(loadings, self.own.as_ref()).as_ref()),
            None => self.own.col_as_slice(0).to_vec(),
        };
        Moments { covariance: targets.at_points(self.cross.as_ref()), variances }
    }
}

pub(super) fn last_rows<T>(matrix: MatRef<T>, count: usize) -> MatRef<T> {
    matrix.subrows(matrix.nrows() - count, count)
}

/// The observations' sample moments.
pub(super) fn observed(anomalies: MatRef<f32>, observations: &Observations) -> Moments {
    let y = last_rows(anomalies, observations.len());
    Moments::square(product(y, y.transpose()))
}

/// `taper o C_yy + R`, from the observations' sample moments.
pub(super) fn innovation_covariance(
    mut moments: Moments,
    observations: &Observations,
    localisation: &Localisation,
) -> Mat<f64> {
    let (variances, points, n) =
        (moments.variances.clone(), &observations.points, observations.len());
    localisation.apply(&mut moments, points, points, &variances);
    Mat::from_fn(n, n, |i, j| match i == j {
        true => f64::from(variances[i] * (1.0 + localisation.nugget)) + observations.all[i].noise,
        false => moments.covariance[(i, j)].into(),
    })
}

impl Gaussian {
    /// `A` and `B` side by side, with their weights.
    pub(super) fn anomalies(&self, pooling: f32) -> Mat<f32> {
        let parts = [self.own.clone(), &*self.pooled * faer::Scale(pooling.sqrt())];
        side_by_side(&parts, (1.0 + pooling).sqrt().recip())
    }

    /// `S`, from the observations' sample moments.
    pub(super) fn innovation_covariance(
        &self,
        moments: Moments,
        observations: &Observations,
        localisation: &Localisation,
    ) -> Mat<f64> {
        let mut s = innovation_covariance(moments, observations, localisation);
        let u = last_rows(self.untapered.as_ref(), observations.len());
        multiply_add(s.as_mut(), u, u.transpose());
        (0..u.nrows())
            .for_each(|at| s[(at, at)] += f64::from(PRECISION) * u.row(at).squared_norm_l2());
        s
    }
}

/// All that one group's update needs but the values read.
#[derive(Debug)]
pub(super) struct Smoother {
    pub(super) update: Update,
    localisation: Localisation,
    reduced: Reduced,
    /// The observations' sample variances.
    variances: Vec<f32>,
    /// The group's rows of `U`, and the observations'.
    untapered: [Mat<f32>; 2],
}

impl Smoother {
    /// For the group of `targets`.
    pub(super) fn new(
        gaussian: &Gaussian,
        observations: &Observations,
        localisation: Localisation,
        targets: &Targets,
    ) -> Self {
        let (anomalies, u) =
            (gaussian.anomalies(localisation.pooling), gaussian.untapered.as_ref());
        let moments = observed(anomalies.as_ref(), observations);
        let variances = moments.variances.clone();
        Self {
            update: Update::new(
                gaussian.innovation_covariance(moments, observations, &localisation).as_ref(),
            ),
            reduced: Reduced::new(anomalies.as_ref(), observations.len(), targets),
            untapered: [u.get(targets.rows.clone(), ..), last_rows(u, observations.len())]
                .map(single),
            localisation,
            variances,
        }
    }

    /// `C_xy` and the diagonal of `C_xx`.
    pub(super) fn moments(&self, targets: &Targets, observations: &Observations) -> Moments {
        let mut moments = self.reduced.moments(targets);
        self.localisation.apply(
            &mut moments,
            targets.points,
            &observations.points,
            &self.variances,
        );
        if let Some(w) = targets.sums {
            let (own, points) = (targets.at_points(self.reduced.own.as_ref()), targets.points);
            let mut c_xx = Moments::square(targets.at_points(own.transpose()));
            self.localisation.apply(&mut c_xx, points, points, &moments.variances);
            moments = Moments {
                covariance: product(w, moments.covariance.as_ref()),
                variances: row_products(w, product(w, c_xx.covariance.as_ref()).as_ref()),
            };
        }
        let u = targets.of_rows(self.untapered[0].as_ref());
        multiply_add(moments.covariance.as_mut(), u.as_ref(), self.untapered[1].transpose());
        let more = row_products(u.as_ref(), u.as_ref());
        moments.variances.iter_mut().zip(more).for_each(|(variance, more)| *variance += more);
        moments
    }

    /// The variance of each target that the update leaves.
    pub(super) fn variances(&self, moments: &Moments) -> Vec<f32> {
        let pairs =
            moments.variances.iter().zip(self.update.explained(moments.covariance.as_ref()));
        pairs.map(|(prior, explained)| (prior - explained).max(PRECISION * prior.abs())).collect()
    }
}
