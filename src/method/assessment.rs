//! How well the runs suit a field's records, and what the field has produced.

use super::survey::Acquisition;
use super::{Estimate, Source};
use crate::field::Quantity;

/// The records against the runs. Its values are in the records' own units.
#[derive(Debug, Clone, Default)]
pub(crate) struct Assessment {
    pub(crate) instruments: Vec<InstrumentFit>,
    /// For each run, the root mean square of the records' differences from it, in deviations of a
    /// reading. It is empty where the model kept no runs.
    pub(crate) misfits: Vec<f64>,
    pub(crate) surveys: Vec<SurveyFit>,
}

/// One survey against the runs.
#[derive(Debug, Clone)]
pub(crate) struct SurveyFit {
    pub(crate) acquisition: Acquisition,
    pub(crate) bins: usize,
    pub(crate) is_used: bool,
    /// The share of its bins that lie within the runs' range, give or take their noise.
    pub(crate) inside_runs: f64,
    /// The stated noise, or more if the map scatters more.
    pub(crate) noise: f64,
    /// The root mean square error of predicting each bin from all the others.
    pub(crate) error: f64,
    /// That of the runs' mean.
    pub(crate) error_without_readings: f64,
}

/// One gauge or meter against the runs.
#[derive(Debug, Clone)]
pub(crate) struct InstrumentFit {
    pub(crate) source: Source,
    pub(crate) readings: usize,
    pub(crate) latest: f64,
    /// The share of its readings that lie within the runs' range, give or take their noise.
    pub(crate) inside_runs: f64,
    pub(crate) bias: Option<Bias>,
    /// This is none where it has no late readings.
    pub(crate) skill: Option<Skill>,
}

/// By how much an instrument reads too high.
#[derive(Debug, Clone, Copy)]
pub(crate) enum Bias {
    /// It is so much too high, in its own unit.
    Offset(Estimate),
    /// It is too high by this share of the true value.
    Share(Estimate),
}

/// The root mean square errors with which an instrument's late readings are predicted.
#[derive(Debug, Clone, Copy)]
pub(crate) struct Skill {
    pub(crate) from_earlier_readings: f64,
    pub(crate) from_mean_of_runs: f64,
}

/// A rate, a ratio or a total at one time, in its quantity's unit.
#[derive(Debug, Clone, Copy)]
pub(crate) struct Produced {
    /// The index of its time among those that were asked for.
    pub(crate) time: usize,
    /// This is none for the whole field.
    pub(crate) well: Option<usize>,
    pub(crate) quantity: Quantity,
    pub(crate) estimate: Estimate,
    /// What the records say, where they cover that time.
    pub(crate) measured: Option<f64>,
}
