//! What is believed of the field before any reading, as training stores it.
//!
//! The structs here are stored by the names of their fields, so a renamed field keeps its old name
//! through `serde(rename)`.

mod basis;
mod blocks;
mod error_law;
mod hyperparameters;
mod places;
mod runs;
mod schedule;
mod stored;
mod tiling;
mod trajectories;
mod variable;
pub(crate) mod version_1;
mod wells;
mod zones;

use std::hash::{Hash, Hasher};
use std::ops::Range;
use std::sync::OnceLock;

use faer::MatRef;
use indexmap::IndexMap;
use serde::{Deserialize, Serialize};

pub(crate) use self::basis::{Basis, RESOLUTION};
pub(crate) use self::blocks::{Blocks, WeightedCell};
pub(crate) use self::error_law::{BAND, ErrorLaw, Miss, quantiles};
pub(crate) use self::hyperparameters::{
    Calibration, Hyperparameters, LEAST_HISTORY_LIMIT, LEAST_LIMIT, USUAL_TAPER,
};
pub(crate) use self::places::Places;
pub(crate) use self::runs::{Runs, Store};
pub(crate) use self::schedule::{Schedule, withdrawing_rates};
pub(crate) use self::stored::Stored;
pub(crate) use self::tiling::{TILE, Tiling};
pub(crate) use self::trajectories::{Trajectories, fade, locate};
pub(crate) use self::variable::{FARTHEST, Variable};
pub(crate) use self::wells::{Wells, reservoir_pressure};
pub(crate) use self::zones::{Total, Zones};
use super::{CrossValidation, HeldOut, RecordsValidation};
use crate::field::{Quantity, Site};
use crate::method::{Noise, Source};
use crate::smoother::{Group, Point, Points, Targets, VariableId};

/// All that kriging learnt from the runs.
#[derive(Debug, Clone, Serialize, Deserialize)]
pub(crate) struct Prior {
    /// The properties, and then the wells' quantities.
    #[serde(rename = "kinds")]
    pub(crate) variables: Vec<Variable>,
    pub(crate) places: Places,
    /// The cells that some runs lack, ascending, each with the number of runs that have it.
    pub(crate) scarce: Vec<(usize, usize)>,
    pub(crate) basis: Basis,
    #[serde(rename = "ensemble")]
    pub(crate) runs: Runs,
    pub(crate) wells: Wells,
    pub(crate) zones: Option<Zones>,
    /// The number of runs that it learnt from.
    #[serde(rename = "runs")]
    pub(crate) run_count: usize,
    /// Whether `runs` only stands in for those runs, as in a model of format version 1.
    pub(crate) surrogate: bool,
    /// What validation chose for readings of cells alone.
    #[serde(rename = "snapshots")]
    pub(crate) for_cells: Hyperparameters,
    /// What validation chose for readings among which are the wells' quantities.
    #[serde(rename = "records")]
    pub(crate) for_wells: Hyperparameters,
    /// This is none for one run of very few steps.
    pub(crate) measured: Option<Measured>,
    /// The law of each saturation that was validated, with its property.
    pub(crate) laws: Vec<(usize, ErrorLaw)>,
    #[serde(skip)]
    pub(crate) tiling: OnceLock<Tiling>,
    #[serde(skip)]
    pub(crate) schedule: OnceLock<Schedule>,
}

/// A [`CrossValidation`] whose errors are scaled.
#[derive(Debug, Clone, Serialize, Deserialize)]
pub(crate) struct Measured {
    pub(crate) folds: usize,
    pub(crate) locations: usize,
    pub(crate) errors: Vec<f64>,
    #[serde(default)]
    pub(crate) records: Option<MeasuredRecords>,
}

/// A [`RecordsValidation`] whose errors are scaled.
#[derive(Debug, Clone, Serialize, Deserialize)]
pub(crate) struct MeasuredRecords {
    pub(crate) histories: usize,
    pub(crate) errors: Vec<f64>,
    pub(crate) errors_without_readings: Vec<f64>,
}

impl Prior {
    /// Returns the number of properties.
    pub(crate) fn properties(&self) -> usize {
        self.variables.len() - self.wells.quantities.len()
    }

    /// Returns the quantities that its runs have, ascending.
    pub(crate) fn quantities(&self) -> &[Quantity] {
        &self.wells.quantities
    }

    pub(crate) fn variable(&self, id: VariableId) -> &Variable {
        &self.variables[id.0]
    }

    /// Returns the variable that a source reads, or none for a quantity that the runs lack.
    pub(crate) fn variable_of(&self, source: &Source) -> Option<VariableId> {
        match source {
            Source::Gauge(gauge) => Some(VariableId(gauge.property)),
            Source::Well(_, quantity) => self.variable_of_quantity(*quantity),
        }
    }

    pub(crate) fn variable_of_quantity(&self, quantity: Quantity) -> Option<VariableId> {
        let index = self.wells.quantities.binary_search(&quantity).ok()?;
        Some(VariableId(self.properties() + index))
    }

    /// Returns what is assumed of a reading that comes without a noise.
    pub(crate) fn noise(&self, source: &Source) -> Option<Noise> {
        Some(self.variable(self.variable_of(source)?).noise)
    }

    /// Returns the deviation that is assumed of a reading of each of the properties so named.
    pub(crate) fn default_noise(&self, properties: &[String]) -> IndexMap<String, f64> {
        let deviations = self.variables.iter().map(|variable| variable.noise.min);
        properties.iter().cloned().zip(deviations).collect()
    }

    /// Returns the cross-validated error of the properties so named.
    pub(crate) fn cross_validation(&self, properties: &[String]) -> Option<CrossValidation> {
        let measured = self.measured.as_ref()?;
        let records = measured.records.as_ref().map(|records| RecordsValidation {
            histories: records.histories,
            rmse: self.named_errors(properties, &records.errors),
            rmse_without_readings: self.named_errors(properties, &records.errors_without_readings),
        });
        Some(CrossValidation {
            held_out: if self.run_count > 1 { HeldOut::Runs } else { HeldOut::LastSteps },
            folds: measured.folds,
            locations: measured.locations,
            rmse: self.named_errors(properties, &measured.errors),
            records,
        })
    }

    fn named_errors(&self, properties: &[String], scaled: &[f64]) -> IndexMap<String, f64> {
        let errors =
            scaled.iter().zip(&self.variables).map(|(error, variable)| error * variable.span());
        properties.iter().cloned().zip(errors).collect()
    }

    /// Returns whether it has runs that could be left out to measure an error.
    pub(crate) fn can_measure(&self) -> bool {
        self.run_count > 1 && !self.surrogate
    }

    pub(crate) fn error_law(&self, property: usize) -> ErrorLaw {
        let validated = self.laws.iter().find(|(known, _)| *known == property);
        validated.map(|(_, law)| *law).unwrap_or_default()
    }

    /// Returns the rows of the state that belong to each property, and then those of the wells.
    pub(crate) fn groups(&self) -> Vec<Range<usize>> {
        let mut groups: Vec<_> = (0..self.properties()).map(|at| self.basis.span(at)).collect();
        groups.push(self.basis.size()..self.runs.size());
        groups
    }

    pub(crate) fn group_of_wells(&self) -> Group {
        Group(self.properties())
    }

    /// Returns a property as the targets at some points, from their loadings on its maps.
    pub(crate) fn cell_targets<'a>(
        property: usize,
        loadings: MatRef<'a, f32>,
        points: &'a Points,
    ) -> Targets<'a> {
        Targets { loadings: Some(loadings), ..Targets::rows(Group(property), points) }
    }

    /// Returns where a row of the series stands, at the time of the answer.
    pub(crate) fn well_point(&self, site: &Site, row: usize) -> Point {
        let (well, quantity) = self.wells.rows[row];
        Point {
            variable: VariableId(self.properties() + self.wells.index_of(quantity)),
            place: self.places.centre(&site.gauge(well, 0).positions),
            lag: 0.0,
        }
    }

    /// Returns where each row of the series stands.
    pub(crate) fn well_points(&self, site: &Site) -> Points {
        (0..self.wells.rows.len()).map(|row| self.well_point(site, row)).collect()
    }

    /// Returns the index of the calibration of a property's total in a zone. The whole field has
    /// one, and its regions share another.
    pub(crate) fn calibration_of_zone(&self, property: usize, zone: usize) -> usize {
        self.variables.len() + 2 * property + zone.min(1)
    }

    /// Returns what the variance in a cell that only so many runs have is multiplied by. A run that
    /// lacks the cell has no anomaly there, and is no degree of freedom.
    pub(crate) fn scarcity(&self, runs_with_cell: usize) -> f32 {
        (self.run_count - 1) as f32 / (runs_with_cell.max(2) - 1) as f32
    }

    pub(crate) fn tiling(&self, site: &Site) -> &Tiling {
        self.tiling.get_or_init(|| Tiling::new(site, &self.variables, &self.basis, &self.places))
    }

    pub(crate) fn schedule(&self, site: &Site) -> &Schedule {
        self.schedule.get_or_init(|| Schedule::new(self, site.wells().len()))
    }

    pub(crate) fn bytes(&self) -> usize {
        let points = (1 + 2 * self.properties()) * self.places.bytes();
        self.basis.bytes() + self.runs.states.bytes() + self.runs.series.bytes() + points
    }

    /// Hashes what tells it from the prior of other runs.
    pub(crate) fn identify(&self, state: &mut impl Hasher) {
        for trajectories in [&self.runs.states, &self.runs.series] {
            bytemuck::cast_slice::<f32, u8>(&trajectories.mean().values).hash(state);
            trajectories.runs().len().hash(state);
        }
        for variable in &self.variables {
            variable.restore(0.5).to_bits().hash(state);
        }
    }
}
