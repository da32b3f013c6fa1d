//! What is to be estimated: linear functions of the state.
//!
//! ```text
//! value at the points = loadings * rows of the state
//! targets             = sums * value at the points
//! ```
//!
//! The taper acts between points, so a mean over many places is a sum over points.

use faer::{Mat, MatRef};

use super::{Points, VariableId};
use crate::linalg::product;

/// The number of a group of the state's rows. Each group is updated with a taper of its own.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(crate) struct Group(pub(crate) usize);

/// Some targets, all of one group.
#[derive(Debug, Clone)]
pub(crate) struct Targets<'a> {
    pub(crate) group: Group,
    pub(crate) points: &'a Points,
    /// A matrix of points by the group's rows, or none where each row is a point.
    pub(crate) loadings: Option<MatRef<'a, f32>>,
    /// A matrix of targets by points, or none where each point is a target.
    pub(crate) sums: Option<MatRef<'a, f32>>,
    /// The number under which the smoother may keep their matrices for later values.
    pub(crate) tile: Option<usize>,
}

impl<'a> Targets<'a> {
    /// Returns the rows of a group themselves as targets.
    pub(crate) fn rows(group: Group, points: &'a Points) -> Self {
        Self { group, points, loadings: None, sums: None, tile: None }
    }

    pub(crate) fn len(&self) -> usize {
        self.sums.map_or(self.points.len(), |sums| sums.nrows())
    }

    /// Returns the variable of a target. Sums are over points of one variable.
    pub(crate) fn variable(&self, target: usize) -> VariableId {
        self.points.get(if self.sums.is_some() { 0 } else { target }).variable
    }

    /// Returns the targets' values for each column of the group's `rows`.
    pub(crate) fn evaluate(&self, rows: MatRef<f32>) -> Mat<f32> {
        self.summed(self.at_points(rows))
    }

    /// Returns the targets' values for each column of values at the points.
    pub(super) fn summed(&self, at_points: Mat<f32>) -> Mat<f32> {
        match self.sums {
            Some(sums) => product(sums, at_points.as_ref()),
            None => at_points,
        }
    }

    /// Returns the points' values for each column of the group's `rows`.
    pub(super) fn at_points(&self, rows: MatRef<f32>) -> Mat<f32> {
        match self.loadings {
            Some(loadings) => product(loadings, rows),
            None => rows.to_owned(),
        }
    }
}
