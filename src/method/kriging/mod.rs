//! The kriging solver: an ensemble smoother without a forward model, as in data-space inversion
//! (Sun and Durlofsky 2017). The runs are samples of the prior, and readings condition it.
//!
//! | part | job |
//! | --- | --- |
//! | `basis`, `trajectories`, `wells`, `ensemble` | The runs' states and series over time, and their anomalies |
//! | `observation`, `steps`, `history` | From gauges and records to what each run would have shown |
//! | `localisation`, `gaussian` | From anomalies to covariances |
//! | `update` | The two equations |
//! | `mixture`, `posterior`, `prepared` | An unknown time, and fields unlike the runs |
//! | `fields`, `blocks`, `zones`, `chance` | From the posterior to fields, means, volumes and chances |
//! | `suspects`, `warnings` | Readings that do not fit |
//! | `validation`, `tuning`, `calibration` | Runs left out choose the tapers and scale the bands |
//! | `training`, `solver`, `assimilation`, `optimal_design` | Learning; a snapshot; a history; a placement |
//!
//! Every value is on the scale of [0, 1] of its *kind*, which is a property or a quantity.

mod assimilation;
mod basis;
mod blocks;
mod calibration;
mod chance;
mod ensemble;
mod fields;
mod gaussian;
mod history;
mod localisation;
mod matrix;
mod mixture;
mod observation;
mod optimal_design;
mod posterior;
mod prepared;
mod sample;
mod solver;
mod steps;
mod suspects;
#[cfg(test)]
mod tests;
mod training;
mod trajectories;
mod tuning;
mod update;
mod validation;
pub(super) mod version_1;
mod warnings;
mod wells;
mod zones;

use std::hash::{Hash, Hasher};
use std::sync::OnceLock;

use indexmap::IndexMap;
use serde::{Deserialize, Serialize};

use self::basis::Basis;
use self::calibration::Calibration;
pub(crate) use self::chance::ErrorLaw;
use self::ensemble::Ensemble;
use self::fields::Tiling;
use self::gaussian::Targets;
use self::localisation::{Localisation, Points};
use self::matrix::Stored;
pub(super) use self::matrix::evenly;
pub(super) use self::optimal_design::{PosteriorCovariance, Stage};
pub(super) use self::solver::Kriging;
use self::wells::Wells;
use self::zones::Zones;
use super::scaling::Scale;
use super::{Noise, Source};
use crate::Result;
use crate::field::{Property, Quantity, Unit};

/// The most observations; the cost grows with their cube.
pub(crate) const MOST_READINGS: usize = 2048;
/// A reading this many ranges away would overflow the variances.
const FARTHEST: f64 = 1e9;

/// The default noise: of a downhole gauge in bar, of a saturation log or a water cut as a fraction,
/// and of an allocated rate or a gas-oil ratio as a share and at least in Sm3/d or Sm3/Sm3.
const PRESSURE_NOISE: f64 = 0.5;
const FRACTION_NOISE: f64 = 0.02;
const RATE_NOISE: (f64, f64) = (0.05, 1.0);
/// That of any other property as a share of its trained range, which also bounds the noise of
/// pressures and the least noise of rates, so that they suit a core as well as a field.
const RELATIVE_NOISE: f64 = 0.01;
/// Ahead of a front a saturation hardly moves, and then it leaps. A gauge there that was trusted
/// to the last digit would have a huge gain, and its leap would wreck the field.
const LEAST_SATURATION_NOISE: f64 = 0.005;

/// What is believed of the field before any reading.
#[derive(Debug, Clone, Serialize, Deserialize)]
pub(crate) struct Prior {
    /// The properties, and then the quantities.
    kinds: Vec<Kind>,
    /// A column for each active cell: where it is on the map, in radii of the grid.
    places: Stored<f32>,
    /// The cells that some runs lack, each with the number of runs that have it.
    scarce: Vec<(usize, usize)>,
    basis: Basis,
    ensemble: Ensemble,
    wells: Wells,
    zones: Option<Zones>,
    /// The number of runs learnt from, and whether the ensemble only stands in for them.
    runs: usize,
    surrogate: bool,
    /// For readings of cells alone, and for those with the wells' quantities.
    snapshots: Regime,
    records: Regime,
    /// None for one run of very few steps.
    measured: Option<Measured>,
    laws: ErrorLaws,
    #[serde(skip)]
    tiling: OnceLock<Tiling>,
}

/// Those of the saturations that were validated, each with its property.
type ErrorLaws = Vec<(usize, ErrorLaw)>;

/// A property or a quantity, in physical units.
#[derive(Debug, Clone, Serialize, Deserialize)]
struct Kind {
    /// Its range in training.
    scale: Scale,
    /// That of a reading which comes without one, and the least deviation that any is given.
    noise: Noise,
    least_noise: f64,
}

/// What validation chose for one sort of readings.
#[derive(Debug, Clone, Serialize, Deserialize)]
struct Regime {
    /// One for each property, and one for the wells.
    localisations: Vec<Localisation>,
    /// One for each kind, and then two for each property's [totals](Prior::of_zone).
    calibrations: Vec<Calibration>,
    /// For records, the median inflation. Averaged or exact ones fit better than those validated,
    /// but tell no more of the rock between the wells, so no deviation has less than this.
    least_inflation: f64,
}

/// A [`CrossValidation`], with each property's error on the scale of [0, 1].
#[derive(Debug, Clone, Serialize, Deserialize)]
struct Measured {
    folds: usize,
    locations: usize,
    errors: Vec<f64>,
}

/// What to make of the readings.
#[derive(Debug, Clone, Copy)]
pub(crate) struct Wanted {
    pub(crate) clip: bool,
    pub(crate) std: bool,
    pub(crate) suspects: bool,
    pub(crate) volumes: bool,
    /// The value of inactive cells.
    pub(crate) inactive: f32,
}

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

impl Prior {
    /// The number of properties.
    fn properties(&self) -> usize {
        self.kinds.len() - self.wells.quantities.len()
    }

    /// The quantities that its runs have, ascending.
    pub(super) fn quantities(&self) -> &[Quantity] {
        &self.wells.quantities
    }

    /// What is assumed of a reading that comes without a noise; none for a quantity that it lacks.
    pub(super) fn noise(&self, source: &Source) -> Option<Noise> {
        Some(self.kinds[self.kind(source)?].noise)
    }

    /// The deviation assumed of a reading of each of the properties so named.
    pub(super) fn default_noise(&self, properties: &[String]) -> IndexMap<String, f64> {
        properties.iter().cloned().zip(self.kinds.iter().map(|kind| kind.noise.min)).collect()
    }

    /// The cross-validated error of the properties so named; none for one run of very few steps.
    pub(super) fn cross_validation(&self, properties: &[String]) -> Option<CrossValidation> {
        let Measured { folds, locations, errors } = self.measured.clone()?;
        let rmse = errors.iter().zip(&self.kinds).map(|(error, kind)| error * kind.span());
        let held_out = if self.runs > 1 { HeldOut::Runs } else { HeldOut::LastSteps };
        Some(CrossValidation {
            held_out,
            folds,
            locations,
            rmse: properties.iter().cloned().zip(rmse).collect(),
        })
    }

    pub(super) fn bytes(&self) -> usize {
        let Ensemble { states, series } = &self.ensemble;
        let points = (1 + 2 * self.properties()) * self.places.bytes();
        self.basis.bytes() + states.bytes() + series.bytes() + points
    }

    pub(super) fn error_law(&self, property: usize) -> ErrorLaw {
        self.laws.iter().find(|own| own.0 == property).map(|own| own.1).unwrap_or_default()
    }

    pub(super) fn has_volumes(&self) -> bool {
        self.zones.is_some()
    }

    /// Hashes what tells it from the prior of other runs.
    pub(super) fn identify(&self, state: &mut impl Hasher) {
        for part in [&self.ensemble.states, &self.ensemble.series] {
            let values = part.of(trajectories::Of::Mean)[0].values.as_slice();
            bytemuck::cast_slice::<f32, u8>(values).hash(state);
            part.of(trajectories::Of::Runs).len().hash(state);
        }
        self.kinds.iter().for_each(|kind| kind.restore(0.5).to_bits().hash(state));
    }

    pub(super) fn kind(&self, source: &Source) -> Option<usize> {
        match source {
            Source::Gauge(gauge) => Some(gauge.property),
            Source::Well(_, quantity) => self.kind_of(*quantity),
        }
    }

    /// Refuses a reading from which no field could be computed.
    pub(super) fn check(&self, kind: usize, name: &str, value: f64) -> Result<()> {
        ensure!(
            self.kinds[kind].scale.apply(value).abs() <= FARTHEST,
            "the reading {value:e} of {name:?} lies so far outside the training range that the field overflows; check its value and unit"
        );
        Ok(())
    }

    /// Every row of the series, at these points.
    fn well_targets<'a>(&self, points: &'a Points) -> Targets<'a> {
        Targets {
            group: self.properties(),
            rows: self.ensemble.wells(),
            loadings: None,
            points,
            sums: None,
            tile: None,
        }
    }
}

impl Kind {
    fn of_property(property: &Property, scale: Scale) -> Self {
        let (relative, full) =
            (RELATIVE_NOISE * (scale.maximum - scale.minimum), property.full_saturation());
        let noise = match (full, property.factor_to(Unit::Bar)) {
            (Some(full), _) => FRACTION_NOISE * full,
            (None, Ok(in_bar)) => relative.min(PRESSURE_NOISE / in_bar),
            (None, Err(_)) => relative,
        };
        Self {
            scale,
            noise: Noise::new(0.0, noise),
            least_noise: LEAST_SATURATION_NOISE * full.unwrap_or(0.0),
        }
    }

    fn of_quantity(quantity: Quantity, scale: Scale) -> Self {
        let bounded = |noise: f64| {
            if scale.maximum > 0.0 { noise.min(RELATIVE_NOISE * scale.maximum) } else { noise }
        };
        let noise = match quantity {
            Quantity::Bhp | Quantity::Thp => Noise::new(0.0, bounded(PRESSURE_NOISE)),
            Quantity::WaterCut => Noise::new(0.0, FRACTION_NOISE),
            _ => Noise::new(RATE_NOISE.0, bounded(RATE_NOISE.1)),
        };
        Self { scale, noise, least_noise: 0.0 }
    }

    /// The trained range; 0 for a constant.
    fn span(&self) -> f64 {
        self.scale.maximum - self.scale.minimum
    }

    /// From the scale of [0, 1] to physical units.
    fn restore(&self, value: f64) -> f64 {
        self.scale.minimum + self.scale.range() * value
    }
}
