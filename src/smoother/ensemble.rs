//! The runs' anomalies, and their sample covariances.
//!
//! Each of `N` runs gives a column `z`: its state, and then what each observation would have read.
//! With their mean `m`, the sample covariance is `A A'` (Evensen 2003), where
//!
//! ```text
//! A = [z_1 - m, ..., z_N - m] / sqrt(N - 1)
//! ```

use std::ops::Range;
use std::sync::OnceLock;

use faer::{Mat, MatRef};

use super::{Group, Moments};
use crate::linalg::{product, row_products};

/// A matrix of anomalies. Each of its products is made when it is first needed, and kept.
#[derive(Debug)]
pub(crate) struct Ensemble {
    anomalies: Mat<f32>,
    groups: Vec<GroupProducts>,
    among_observations: OnceLock<Moments>,
    observed_variances: OnceLock<Vec<f32>>,
}

#[derive(Debug)]
struct GroupProducts {
    rows: Range<usize>,
    with_observations: OnceLock<Mat<f32>>,
    among_rows: OnceLock<Mat<f32>>,
}

impl Ensemble {
    /// `groups` has the rows of each group of the state, in order. The observations' rows follow.
    pub(crate) fn new(anomalies: Mat<f32>, groups: &[Range<usize>]) -> Self {
        let groups = groups.iter().map(|rows| GroupProducts {
            rows: rows.clone(),
            with_observations: OnceLock::new(),
            among_rows: OnceLock::new(),
        });
        Self {
            anomalies,
            groups: groups.collect(),
            among_observations: OnceLock::new(),
            observed_variances: OnceLock::new(),
        }
    }

    pub(crate) fn anomalies(&self) -> MatRef<'_, f32> {
        self.anomalies.as_ref()
    }

    /// Returns the number of rows before the observations'.
    pub(crate) fn state_size(&self) -> usize {
        self.groups.last().map_or(0, |group| group.rows.end)
    }

    pub(crate) fn rows(&self, group: Group) -> Range<usize> {
        self.groups[group.0].rows.clone()
    }

    /// Returns the sample covariance of the observations with one another.
    pub(super) fn among_observations(&self) -> &Moments {
        let observed = self.observed();
        self.among_observations
            .get_or_init(|| Moments::square(product(observed, observed.transpose())))
    }

    /// Returns the sample variance of each observation.
    pub(super) fn observed_variances(&self) -> &[f32] {
        self.observed_variances.get_or_init(|| row_products(self.observed(), self.observed()))
    }

    /// Returns the sample covariance of a group's rows with the observations.
    pub(super) fn with_observations(&self, group: Group) -> &Mat<f32> {
        let kept = &self.groups[group.0].with_observations;
        kept.get_or_init(|| product(self.of_group(group), self.observed().transpose()))
    }

    /// Returns the sample covariance of a group's rows with one another.
    pub(super) fn among_rows(&self, group: Group) -> &Mat<f32> {
        let rows = self.of_group(group);
        self.groups[group.0].among_rows.get_or_init(|| product(rows, rows.transpose()))
    }

    /// Returns the sample variance of each of a group's rows.
    pub(super) fn row_variances(&self, group: Group) -> Vec<f32> {
        row_products(self.of_group(group), self.of_group(group))
    }

    fn of_group(&self, group: Group) -> MatRef<'_, f32> {
        self.anomalies.get(self.rows(group), ..)
    }

    fn observed(&self) -> MatRef<'_, f32> {
        self.anomalies.get(self.state_size().., ..)
    }
}
