//! A set of gauges, their readings at one time, and the field inferred from those.

use std::hash::{Hash, Hasher};

use serde::{Deserialize, Serialize};

use super::{Admm, Volumes};
use crate::field::{Field, Gauge};

/// How a field is inferred.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash, Serialize, Deserialize)]
#[cfg_attr(feature = "service", derive(utoipa::ToSchema))]
#[serde(rename_all = "lowercase")]
#[non_exhaustive]
pub enum Solver {
    /// The paper's sparse recovery over the dictionary.
    Admm,
    /// Conditioning of a Gaussian prior, which also gives each cell's error.
    Kriging,
}

/// Which gauges are read, and how their readings are to be used.
#[derive(Debug, Clone)]
#[non_exhaustive]
pub struct Design {
    /// The member, from [`Model::member`](super::Model::member).
    pub member: usize,
    /// The solver.
    pub solver: Solver,
    /// The gauges, made by the model's [`site`](super::Model::site).
    pub gauges: Vec<Gauge>,
    /// Each gauge's standard deviation in physical units; none, or empty, for the default.
    pub noise: Vec<Option<f64>>,
    /// Whether the readings come with their time.
    pub time_known: bool,
}

impl Design {
    /// A design with the default noise and the time unknown.
    pub fn new(member: usize, solver: Solver, gauges: Vec<Gauge>) -> Self {
        Self { member, solver, gauges, noise: Vec::new(), time_known: false }
    }

    fn noise_bits(&self) -> impl Iterator<Item = Option<u64>> {
        self.noise.iter().map(|noise| noise.map(f64::to_bits))
    }
}

impl PartialEq for Design {
    fn eq(&self, other: &Self) -> bool {
        let key = |design: &Self| (design.member, design.solver, design.time_known);
        key(self) == key(other)
            && self.gauges == other.gauges
            && self.noise_bits().eq(other.noise_bits())
    }
}

impl Eq for Design {}

impl Hash for Design {
    fn hash<H: Hasher>(&self, state: &mut H) {
        // Each request hashes its design, and a hasher takes one long slice far faster than many words.
        let word = |Gauge { property, positions }: &Gauge| {
            (positions[0] as u64) << 32 ^ (positions.len() << 16 ^ property) as u64
        };
        let mut words: Vec<u64> = self.gauges.iter().map(word).collect();
        words.extend(self.noise_bits().flatten());
        (self.member, self.solver, self.time_known, words).hash(state);
    }
}

/// What the gauges read at one time.
#[derive(Debug, Clone, PartialEq)]
#[non_exhaustive]
pub struct Readings {
    /// A value for each gauge, in the dataset's units.
    pub values: Vec<f64>,
    /// When, on the dataset's time axis; used where the design says that the time is known.
    pub time: Option<f64>,
}

impl Readings {
    /// Readings in the order of the design's gauges.
    pub fn new(values: Vec<f64>, time: Option<f64>) -> Self {
        Self { values, time }
    }
}

/// What to compute from the readings.
#[derive(Debug, Clone, Default, PartialEq)]
#[non_exhaustive]
pub struct Options {
    /// The parameters of the ADMM solver.
    pub admm: Admm,
    /// Whether saturations are held between empty and full, and by kriging within their trained
    /// range and to a sum of 1; by default they are, except under the published preset.
    pub clip: Option<bool>,
    /// Whether to give each cell's standard deviation.
    pub std: bool,
    /// Whether to give the mean pressure and the phases' volumes.
    pub volumes: bool,
    /// Whether each reading is checked against the others; by default it is, except where ADMM is
    /// given more than 100 readings.
    pub suspects: Option<bool>,
}

/// An inferred field.
#[derive(Debug, Clone, PartialEq)]
#[non_exhaustive]
pub struct Reconstruction {
    /// The field, in the dataset's units.
    pub field: Field,
    /// Its standard deviation, where that was asked for.
    pub std: Option<Field>,
    /// The totals of the field and its regions, where those were asked for.
    pub volumes: Option<Volumes>,
    /// The coefficient of each atom, from ADMM.
    pub coefficients: Option<Vec<f64>>,
    /// Whether the solver met its stopping rule.
    pub converged: bool,
    /// The iterations that it took.
    pub iterations: usize,
    /// Readings that disagree with the others, worst first.
    pub suspects: Vec<Suspect>,
    /// Reasons to doubt the field.
    pub warnings: Vec<String>,
}

/// A reading that disagrees with the others.
#[derive(Debug, Clone, Copy, PartialEq)]
#[non_exhaustive]
pub struct Suspect {
    /// The index of its gauge.
    pub reading: usize,
    /// What was read.
    pub value: f64,
    /// What the other readings predict.
    pub expected: f64,
    /// The difference, in standard deviations.
    pub z: f64,
}
