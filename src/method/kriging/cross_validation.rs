//! The error that a model says to expect of it.

use indexmap::IndexMap;
use serde::{Deserialize, Serialize};

/// The error to expect of the kriging solver, measured on snapshots held out from training.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
#[cfg_attr(feature = "service", derive(utoipa::ToSchema))]
#[non_exhaustive]
pub struct CrossValidation {
    /// What was held out.
    pub held_out: HeldOut,
    /// How many times.
    pub folds: usize,
    /// The number of places at which every property was read, with the default noise and the time
    /// unknown: the wells, or cells spread over the grid where there are fewer than two.
    pub locations: usize,
    /// Each property's RMSE over the active cells in its own unit, averaged over snapshots.
    pub rmse: IndexMap<String, f64>,
    /// The same from the wells' records, which is what a real field has. It is there for three runs
    /// or more with series.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub records: Option<RecordsValidation>,
}

/// The error from well records, on runs that were left out.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
#[cfg_attr(feature = "service", derive(utoipa::ToSchema))]
#[non_exhaustive]
pub struct RecordsValidation {
    /// The number of fields that were estimated, each from all records up to its time.
    pub histories: usize,
    /// Each property's RMSE over the active cells in its own unit, averaged over those fields.
    pub rmse: IndexMap<String, f64>,
    /// The same for the mean of the other runs.
    pub rmse_without_readings: IndexMap<String, f64>,
}

/// What a cross-validation held out.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Serialize, Deserialize)]
#[cfg_attr(feature = "service", derive(utoipa::ToSchema))]
#[serde(rename_all = "snake_case")]
#[non_exhaustive]
pub enum HeldOut {
    /// Whole runs: the error is that on a run never seen.
    Runs,
    /// The last steps of the only run: the error is that on its own future, and a field under
    /// other controls will be further off.
    LastSteps,
}
