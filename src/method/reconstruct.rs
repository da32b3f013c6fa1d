//! From readings to a field, by either solver.

use std::hash::{Hash, Hasher};

use serde::{Deserialize, Serialize};

use super::model::Member;
use super::recovery::Recovery;
use super::{Admm, Model};
use crate::field::{Field, Gauge};
use crate::{Error, Result};

/// How a field is inferred.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash, Serialize, Deserialize)]
#[cfg_attr(feature = "server", derive(utoipa::ToSchema))]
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
    /// The member, from [`Model::member`].
    pub member: usize,
    /// The solver.
    pub solver: Solver,
    /// The gauges, made by the model's [`site`](Model::site).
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

    fn key(&self) -> impl Hash + Eq {
        let noise: Vec<_> = self.noise.iter().map(|noise| noise.map(f64::to_bits)).collect();
        (self.member, self.solver, &self.gauges, noise, self.time_known)
    }
}

impl PartialEq for Design {
    fn eq(&self, other: &Self) -> bool {
        self.key() == other.key()
    }
}

impl Eq for Design {}

impl Hash for Design {
    fn hash<H: Hasher>(&self, state: &mut H) {
        self.key().hash(state);
    }
}

/// All that depends on a [`Design`] but not on the values read. Keep it for later readings.
#[derive(Debug)]
pub struct Layout {
    design: Design,
    /// The entries and the depth of the member that it was made for.
    size: (usize, usize),
    prepared: Prepared,
}

#[derive(Debug)]
enum Prepared {
    Admm(Recovery),
}

impl Layout {
    /// Roughly the memory that it holds.
    pub(crate) fn bytes(&self) -> usize {
        match &self.prepared {
            Prepared::Admm(recovery) => recovery.bytes(),
        }
    }
}

/// What the gauges read at one time.
#[derive(Debug, Clone, PartialEq)]
#[non_exhaustive]
pub struct Readings {
    /// A value for each gauge, in the dataset's units.
    pub values: Vec<f64>,
    /// When, on the dataset's time axis.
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
    /// Whether saturations are held between empty and full; by default they are, except under the
    /// published preset.
    pub clip: Option<bool>,
    /// Whether to give each cell's standard deviation.
    pub std: bool,
}

/// An inferred field.
#[derive(Debug, Clone, PartialEq)]
#[non_exhaustive]
pub struct Reconstruction {
    /// The field, in the dataset's units.
    pub field: Field,
    /// Its standard deviation, where that was asked for.
    pub std: Option<Field>,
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

impl Model {
    /// Prepares for a set of gauges.
    pub fn layout(&self, design: &Design) -> Result<Layout> {
        let member = self.fitted(design.member)?;
        self.check_design(design)?;
        let prepared = match design.solver {
            Solver::Admm => Prepared::Admm(Recovery::new(self.site(), member, &design.gauges)?),
            Solver::Kriging => {
                return Err(Error::Invalid("the kriging solver is not built; use \"admm\"".into()));
            }
        };
        Ok(Layout { design: design.clone(), size: member.dictionary.atoms().shape(), prepared })
    }

    /// Infers the field, on the calling thread.
    pub fn reconstruct(
        &self,
        layout: &Layout,
        readings: &Readings,
        options: &Options,
    ) -> Result<Reconstruction> {
        let member = self.owner(layout, options)?;
        self.check_readings(&layout.design, readings)?;
        match &layout.prepared {
            Prepared::Admm(recovery) => recovery.reconstruct(
                self.site(),
                member,
                readings,
                &options.admm,
                self.clips(options),
            ),
        }
    }

    /// Infers a field from each set of readings, on the current rayon pool.
    pub fn reconstruct_batch(
        &self,
        layout: &Layout,
        readings: &[Readings],
        options: &Options,
    ) -> Result<Vec<Reconstruction>> {
        let member = self.owner(layout, options)?;
        for (index, readings) in readings.iter().enumerate() {
            self.check_readings(&layout.design, readings)
                .map_err(|error| error.within(format!("snapshot {index}")))?;
        }
        let clip = self.clips(options);
        match &layout.prepared {
            Prepared::Admm(recovery) => {
                recovery.reconstruct_batch(self.site(), member, readings, &options.admm, clip)
            }
        }
    }

    fn clips(&self, options: &Options) -> bool {
        options.clip.unwrap_or(self.settings().preset.is_none())
    }

    /// The member that a layout was made for, if its solver can meet the options.
    fn owner(&self, layout: &Layout, options: &Options) -> Result<&Member> {
        let member = self.fitted(layout.design.member)?;
        ensure!(
            member.dictionary.atoms().shape() == layout.size,
            "the layout was made by another model; make one with this model"
        );
        ensure!(
            !options.std || layout.design.solver != Solver::Admm,
            "the solver \"admm\" gives no std; use the solver \"kriging\", or leave std out"
        );
        Ok(member)
    }

    fn check_design(&self, design: &Design) -> Result<()> {
        let Design { gauges, noise, .. } = design;
        ensure!(!gauges.is_empty(), "there are no readings; give at least one");
        let (properties, cells) =
            (self.site().properties().len(), self.site().grid().active_cells());
        ensure!(
            gauges
                .iter()
                .all(|g| g.property < properties && g.positions.iter().all(|&p| p < cells)),
            "a gauge was made for another site; make gauges with this model's site"
        );
        ensure!(
            noise.is_empty() || noise.len() == gauges.len(),
            "noise has {} values for {} gauges; give one for each, or none",
            noise.len(),
            gauges.len()
        );
        for &noise in noise.iter().flatten() {
            ensure!(
                (0.0..=f32::MAX.into()).contains(&noise),
                "noise is {noise:?}; give a standard deviation that is finite and not negative"
            );
        }
        Ok(())
    }

    fn check_readings(&self, design: &Design, readings: &Readings) -> Result<()> {
        ensure!(
            readings.values.len() == design.gauges.len(),
            "there are {} values for {} gauges; give one for each",
            readings.values.len(),
            design.gauges.len()
        );
        for (value, gauge) in readings.values.iter().zip(&design.gauges) {
            ensure!(
                value.abs() <= f32::MAX.into(),
                "the reading of {:?} at cell {} is {value:?}; give a finite number that fits 32 bits",
                self.site().properties()[gauge.property].name,
                self.site().grid().active_cell(gauge.positions[0])
            );
        }
        if let Some(time) = readings.time {
            ensure!(time.is_finite(), "time is {time}; give a finite number");
        }
        Ok(())
    }
}
