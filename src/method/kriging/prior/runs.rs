//! The runs over time: their fields, reduced to the basis, and their wells' series.

use serde::{Deserialize, Serialize};

use super::{RESOLUTION, Stored, Trajectories};

/// Some runs. The smoother's *state* is the rows of `states` and then those of `series`.
#[derive(Debug, Clone, Serialize, Deserialize)]
pub(crate) struct Runs {
    /// The coefficients of the fields on the basis.
    pub(crate) states: Trajectories,
    /// The wells' quantities. It has no rows where the runs have no series.
    pub(crate) series: Trajectories,
}

/// One of the two halves of [`Runs`].
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(crate) enum Store {
    States,
    Series,
}

impl Runs {
    /// Returns the runs with these indices, up to a time.
    pub(crate) fn select(&self, runs: &[usize], until: f64) -> Self {
        Self { states: self.states.select(runs, until), series: self.series.select(runs, until) }
    }

    /// Returns all but the runs with these indices.
    pub(crate) fn without(&self, left_out: &[usize]) -> Self {
        if left_out.is_empty() {
            return self.clone();
        }
        let kept = Vec::from_iter((0..self.count()).filter(|run| !left_out.contains(run)));
        self.select(&kept, f64::INFINITY)
    }

    pub(crate) fn get(&self, store: Store) -> &Trajectories {
        match store {
            Store::States => &self.states,
            Store::Series => &self.series,
        }
    }

    pub(crate) fn count(&self) -> usize {
        self.states.runs().len()
    }

    /// Returns the number of rows in the smoother's state.
    pub(crate) fn size(&self) -> usize {
        self.states.rows() + self.series.rows()
    }

    /// Returns the length of the trained time.
    pub(crate) fn duration(&self) -> f64 {
        self.states.end() - self.states.start()
    }

    /// Returns whether they are too few or too alike to show how another run might differ.
    pub(crate) fn are_too_few(&self) -> bool {
        let mean = self.states.mean();
        self.count() < 3 || !self.states.runs().iter().any(|run| differ(run, mean))
    }
}

fn differ(first: &Stored<f32>, second: &Stored<f32>) -> bool {
    first.values.iter().zip(&second.values).any(|(a, b)| f64::from(a - b).powi(2) > RESOLUTION)
}
