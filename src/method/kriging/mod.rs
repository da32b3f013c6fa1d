//! The kriging solver: a prior learnt from the runs, conditioned on the readings.
//!
//! Snapshots are reduced to states on a `basis`, whose `history` is a Gaussian for each epoch.
//! A `kernel` mends the covariance that few runs give. Readings pick their epochs from the
//! `mixture`, which also finds `suspects`, and the `posterior` is the field. The kernels'
//! `tuning` and the `calibration` of errors come from `folds` of the training runs.

mod basis;
mod calibration;
mod folds;
mod history;
mod kernel;
mod matrix;
mod mixture;
mod outlook;
mod posterior;
mod sensing;
mod solver;
mod suspects;
#[cfg(test)]
mod tests;
mod tile;
mod tuning;
mod warnings;
mod yardstick;

use indexmap::IndexMap;
use serde::{Deserialize, Serialize};

use self::basis::Basis;
use self::calibration::Calibration;
use self::folds::Rehearsal;
pub(super) use self::history::evenly;
use self::history::{History, Track};
pub(super) use self::outlook::Outlook;
use self::sensing::Sensing;
pub(crate) use self::solver::MOST_READINGS;
pub(super) use self::solver::{Kriging, Wanted};
use self::tuning::Tuning;
pub(super) use self::yardstick::Yardstick;
use super::Inactive;
use super::scaling::Scale;
use super::segment::Segment;
use crate::field::{Property, Site, Unit};
use crate::{Progress, Result};

/// The default noise of a pressure in bar, and of a saturation as a fraction.
const PRESSURE_NOISE: f64 = 0.5;
const SATURATION_NOISE: f64 = 0.02;
/// That of any other property, and the most for a pressure, as a share of the trained range.
const RELATIVE_NOISE: f64 = 0.01;
const LEAST_SATURATION_NOISE: f64 = 0.005;

/// What is believed of the field before any reading.
#[derive(Debug, Clone, Serialize, Deserialize)]
pub(crate) struct Prior {
    /// Each property's span over the active cells.
    scales: Vec<Scale>,
    /// Each property's default noise, in physical units.
    noise: Vec<f64>,
    /// The least noise that a reading of each is taken to have.
    least_noise: Vec<f64>,
    /// The unit of distance, in cells.
    radius: f64,
    basis: Basis,
    history: History,
    tuning: Tuning,
    /// One for each property.
    calibration: Vec<Calibration>,
    /// The runs learnt from, the folds of the cross-validation, and the locations that it read.
    runs: usize,
    folds: usize,
    locations: usize,
}

/// The error to expect of the kriging solver, measured on snapshots held out from training.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
#[cfg_attr(feature = "server", derive(utoipa::ToSchema))]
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
}

/// What a cross-validation held out.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Serialize, Deserialize)]
#[cfg_attr(feature = "server", derive(utoipa::ToSchema))]
#[serde(rename_all = "snake_case")]
#[non_exhaustive]
pub enum HeldOut {
    /// Whole runs: the error is that on a run never seen.
    Runs,
    /// The last steps of the only run: the error is that on its own future, and a field under
    /// other controls will be further off.
    LastSteps,
}

impl Prior {
    /// Learns from segments with the properties of `site`, on the current rayon pool.
    pub(super) fn fit(site: &Site, segments: &[Segment], progress: &Progress) -> Result<Self> {
        let scales = Scale::fit(segments, Inactive::Mask);
        let (basis, states) = Basis::fit(segments, &scales, &progress.part(0.4))?;
        let mut rest = states.as_ref();
        let track = |segment: &Segment<'_>| {
            let states;
            (states, rest) = rest.split_at_col(segment.steps());
            states
        };
        let runs = segments.iter().map(track).zip(segments);
        let runs: Vec<Track> =
            runs.map(|(states, segment)| Track { times: segment.times(), states }).collect();
        let mut prior = Self {
            noise: site
                .properties()
                .iter()
                .zip(&scales)
                .map(|(p, &s)| default_noise(p, s))
                .collect(),
            least_noise: site.properties().iter().map(least_noise).collect(),
            radius: sensing::radius(site.grid()),
            history: History::fit(&runs, &basis.spans())?,
            basis,
            tuning: Tuning::usual(scales.len()),
            calibration: vec![Calibration::none(); scales.len()],
            scales,
            runs: runs.len(),
            folds: 0,
            locations: 0,
        };
        let rehearsal = Rehearsal::new(&prior, site, segments, &runs)?;
        prior.validate(site, rehearsal, &progress.part(0.6))?;
        Ok(prior)
    }

    /// Tunes the kernels, and measures the solver that results.
    fn validate(
        &mut self,
        site: &Site,
        mut rehearsal: Rehearsal,
        progress: &Progress,
    ) -> Result<()> {
        if rehearsal.folds.is_empty() {
            return progress.advance(1.0);
        }
        // Either of two runs alone has no anomalies to tune on.
        if self.runs == 2 {
            progress.advance(0.7)?;
        } else {
            let sensing = Sensing::new(self, site.grid(), &rehearsal.gauges, &[]);
            self.tuning = self.tuning.tune(&rehearsal, &sensing, &progress.part(0.7))?;
            rehearsal.folds.iter_mut().for_each(|fold| fold.prior.tuning = self.tuning.clone());
        }
        self.calibration =
            Calibration::measure(self, site.grid(), &rehearsal, &progress.part(0.3))?;
        (self.folds, self.locations) = (rehearsal.folds.len(), rehearsal.locations);
        Ok(())
    }

    /// This prior with another basis and history.
    fn with(&self, basis: Basis, history: History) -> Self {
        Self {
            scales: self.scales.clone(),
            noise: self.noise.clone(),
            least_noise: self.least_noise.clone(),
            basis,
            history,
            tuning: self.tuning.clone(),
            calibration: self.calibration.clone(),
            ..*self
        }
    }

    /// The deviation assumed of a reading of each of the properties so named.
    pub(super) fn default_noise(&self, properties: &[String]) -> IndexMap<String, f64> {
        properties.iter().cloned().zip(self.noise.iter().copied()).collect()
    }

    /// The cross-validated error of the properties so named; none for one run of very few steps.
    pub(super) fn cross_validation(&self, properties: &[String]) -> Option<CrossValidation> {
        let rmse = properties.iter().zip(&self.calibration).zip(&self.scales);
        let rmse = rmse.map(|((name, found), scale)| {
            Some((name.clone(), found.error? * (scale.maximum - scale.minimum)))
        });
        Some(CrossValidation {
            held_out: if self.runs > 1 { HeldOut::Runs } else { HeldOut::LastSteps },
            folds: self.folds,
            locations: self.locations,
            rmse: rmse.collect::<Option<_>>()?,
        })
    }

    pub(super) fn bytes(&self) -> usize {
        self.basis.bytes() + self.history.bytes()
    }
}

/// Ahead of a front a saturation hardly moves, and then it leaps. A gauge there that was trusted
/// to the last digit would have a huge gain, and its leap would wreck the field.
fn least_noise(property: &Property) -> f64 {
    property.full_saturation().map_or(0.0, |full| LEAST_SATURATION_NOISE * full)
}

/// The deviation of a reading that comes without one, in the property's unit.
fn default_noise(property: &Property, scale: Scale) -> f64 {
    let relative = RELATIVE_NOISE * (scale.maximum - scale.minimum);
    match (property.full_saturation(), property.factor_to(Unit::Bar)) {
        (Some(full), _) => SATURATION_NOISE * full,
        (None, Ok(in_bar)) => relative.min(PRESSURE_NOISE / in_bar),
        (None, Err(_)) => relative,
    }
}
