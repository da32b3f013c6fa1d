//! One simulation run.

use serde::{Deserialize, Serialize};

use super::Series;
use crate::Result;

/// One simulation: a snapshot at each of its times.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
pub struct Run {
    pub(super) name: String,
    pub(super) times: Vec<f64>,
    #[serde(with = "crate::packed")]
    pub(super) values: Vec<f32>,
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub(super) series: Option<Series>,
    #[serde(default, skip_serializing_if = "Vec::is_empty", with = "crate::packed")]
    pub(super) pore_volumes: Vec<f32>,
    #[serde(default, skip_serializing_if = "Vec::is_empty", with = "crate::packed")]
    pub(super) absent: Vec<u32>,
}

impl Run {
    /// A run with ascending `times`, whose `values` are its snapshots one after another.
    pub fn new(name: impl Into<String>, times: Vec<f64>, values: Vec<f32>) -> Result<Self> {
        let name = name.into();
        ensure!(!times.is_empty(), "run {name:?} has no steps");
        let misplaced = |&step: &usize| {
            !times[step].is_finite() || (step > 0 && times[step] <= times[step - 1])
        };
        if let Some(step) = (0..times.len()).find(misplaced) {
            let time = times[step];
            return Err(invalid!(
                "run {name:?} has the time {time} at step {step}; times must be finite and increase"
            ));
        }
        ensure!(
            !values.is_empty() && values.len().is_multiple_of(times.len()),
            "run {name:?} has {} values, which do not divide into {} steps",
            values.len(),
            times.len()
        );
        Ok(Self { name, times, values, series: None, pore_volumes: Vec::new(), absent: Vec::new() })
    }

    /// The same run with what its wells showed, on the same time axis.
    pub fn with_series(self, series: Series) -> Self {
        Self { series: Some(series), ..self }
    }

    /// The same run with pore volumes of its own, in m3, one for each active cell of the site.
    pub fn with_pore_volumes(self, pore_volumes: Vec<f32>) -> Self {
        Self { pore_volumes, ..self }
    }

    /// The same run without the site's active cells at these positions. Its values there stay, and
    /// should be the mean of the runs that have the cell, so that they leave that mean as it is.
    pub fn lacking(self, mut positions: Vec<u32>) -> Self {
        positions.sort_unstable();
        positions.dedup();
        Self { absent: positions, ..self }
    }

    /// Its own pore volumes in m3, where the runs of its dataset differ in them; 0 in absent cells.
    pub fn pore_volumes(&self) -> Option<&[f32]> {
        Some(&self.pore_volumes[..]).filter(|volumes| !volumes.is_empty())
    }

    /// The positions of the site's active cells that it lacks, ascending.
    pub fn absent(&self) -> &[u32] {
        &self.absent
    }

    /// What its wells showed, where the files say.
    pub fn series(&self) -> Option<&Series> {
        self.series.as_ref()
    }

    /// Its name, unique in the dataset.
    pub fn name(&self) -> &str {
        &self.name
    }

    /// The time of each step: days, or the step's index where the file has no times.
    pub fn times(&self) -> &[f64] {
        &self.times
    }

    /// The number of snapshots.
    pub fn steps(&self) -> usize {
        self.times.len()
    }

    /// Every snapshot, one after another: a column-major matrix of entries by steps.
    pub fn values(&self) -> &[f32] {
        &self.values
    }

    pub(crate) fn into_values(self) -> Vec<f32> {
        self.values
    }

    /// The entries at a step below [`steps`](Self::steps).
    pub(crate) fn snapshot(&self, step: usize) -> &[f32] {
        let entries = self.values.len() / self.steps();
        &self.values[step * entries..][..entries]
    }
}
