//! From readings to a field, by either solver.

use std::hash::{Hash, Hasher};

use rayon::prelude::*;
use serde::{Deserialize, Serialize};

use super::kriging::{Kriging, Wanted};
use super::model::Member;
use super::recovery::Recovery;
use super::{Admm, Inactive, Model, Noise, Record, Source, Volumes};
use crate::field::{Field, Gauge};
use crate::{Progress, Result};

/// The most readings that are checked for suspects unasked when the solver is ADMM, and at all.
const CHECKED_BESIDE_ADMM: usize = 100;
const CHECKABLE_BESIDE_ADMM: usize = 512;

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

/// All that depends on a [`Design`] but not on the values read. Keep it for later readings.
#[derive(Debug)]
pub struct Layout {
    design: Design,
    owner: u64,
    prepared: Prepared,
    bytes: usize,
}

#[derive(Debug)]
enum Prepared {
    /// The `checker` only finds suspects.
    Admm {
        recovery: Box<Recovery>,
        checker: Option<Kriging>,
    },
    Kriging(Kriging),
}

impl Layout {
    /// Roughly the memory that it holds.
    pub(crate) fn bytes(&self) -> usize {
        self.bytes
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

impl Model {
    /// Prepares for a set of gauges.
    pub fn layout(&self, design: &Design) -> Result<Layout> {
        let (site, member) = (self.site(), self.fitted(design.member)?);
        self.check_design(design)?;
        let kriging = || Kriging::new(&member.prior, design);
        let prepared = match design.solver {
            Solver::Admm => Prepared::Admm {
                recovery: Box::new(Recovery::new(site, member, &design.gauges)?),
                checker: (design.gauges.len() <= CHECKABLE_BESIDE_ADMM)
                    .then(kriging)
                    .transpose()?,
            },
            Solver::Kriging => Prepared::Kriging(kriging()?),
        };
        let bytes = match &prepared {
            Prepared::Admm { recovery, checker } => {
                recovery.bytes() + checker.as_ref().map_or(0, |checker| checker.bytes(None))
            }
            Prepared::Kriging(kriging) => kriging.bytes(Some(site)),
        };
        Ok(Layout { design: design.clone(), owner: member.fingerprint(), prepared, bytes })
    }

    /// Infers the field, on the calling thread. What kriging builds on first use, it builds on the
    /// current rayon pool.
    pub fn reconstruct(
        &self,
        layout: &Layout,
        readings: &Readings,
        options: &Options,
    ) -> Result<Reconstruction> {
        self.reconstruct_until(layout, readings, options, &Progress::default())
    }

    /// The same, but kriging stops soon after it is cancelled. The layout stays usable.
    pub(crate) fn reconstruct_until(
        &self,
        layout: &Layout,
        readings: &Readings,
        options: &Options,
        progress: &Progress,
    ) -> Result<Reconstruction> {
        let (site, member) = (self.site(), self.owner(layout, options)?);
        self.check_readings(layout, member, readings)?;
        let wanted = self.wanted(layout, options);
        let mut inferred = match &layout.prepared {
            Prepared::Admm { recovery, .. } => {
                recovery.reconstruct(site, member, readings, &options.admm, wanted.clip)?
            }
            Prepared::Kriging(kriging) => {
                kriging.reconstruct(&member.prior, site, readings, wanted, progress)?
            }
        };
        self.review(layout, member, readings, wanted, &mut inferred, progress)?;
        Ok(inferred)
    }

    /// Infers a field from each set of readings, on the current rayon pool.
    pub fn reconstruct_batch(
        &self,
        layout: &Layout,
        readings: &[Readings],
        options: &Options,
    ) -> Result<Vec<Reconstruction>> {
        self.reconstruct_batch_until(layout, readings, options, &Progress::default())
    }

    /// The same, but kriging stops soon after it is cancelled.
    pub(crate) fn reconstruct_batch_until(
        &self,
        layout: &Layout,
        readings: &[Readings],
        options: &Options,
        progress: &Progress,
    ) -> Result<Vec<Reconstruction>> {
        let (site, member) = (self.site(), self.owner(layout, options)?);
        for (index, readings) in readings.iter().enumerate() {
            self.check_readings(layout, member, readings)
                .map_err(|error| error.within(format!("snapshot {index}")))?;
        }
        let wanted = self.wanted(layout, options);
        let mut inferred = match &layout.prepared {
            Prepared::Admm { recovery, .. } => {
                recovery.reconstruct_batch(site, member, readings, &options.admm, wanted.clip)?
            }
            Prepared::Kriging(kriging) => {
                let one =
                    |readings| kriging.reconstruct(&member.prior, site, readings, wanted, progress);
                readings.par_iter().map(one).collect::<Result<_>>()?
            }
        };
        let pairs = inferred.par_iter_mut().zip(readings);
        pairs.try_for_each(|(inferred, readings)| {
            self.review(layout, member, readings, wanted, inferred, progress)
        })?;
        Ok(inferred)
    }

    fn wanted(&self, layout: &Layout, options: &Options) -> Wanted {
        let Design { solver, gauges, .. } = &layout.design;
        let cheap = *solver == Solver::Kriging || gauges.len() <= CHECKED_BESIDE_ADMM;
        self.wanted_with(
            options.clip,
            options.std,
            options.volumes,
            options.suspects.unwrap_or(cheap),
        )
    }

    pub(super) fn wanted_with(
        &self,
        clip: Option<bool>,
        std: bool,
        volumes: bool,
        suspects: bool,
    ) -> Wanted {
        Wanted {
            clip: clip.unwrap_or(self.settings().preset.is_none()),
            std,
            volumes,
            suspects,
            inactive: if self.settings().inactive == Inactive::Zeros { 0.0 } else { f32::NAN },
        }
    }

    /// Adds what the prior has to say of the readings, whichever the solver.
    fn review(
        &self,
        layout: &Layout,
        member: &Member,
        readings: &Readings,
        wanted: Wanted,
        inferred: &mut Reconstruction,
        progress: &Progress,
    ) -> Result<()> {
        match &layout.prepared {
            Prepared::Admm { checker: Some(checker), .. } if wanted.suspects => {
                inferred.suspects = checker.suspects(&member.prior, readings, progress)?;
            }
            Prepared::Admm { .. } if wanted.suspects => inferred
                .warnings
                .push(format!("with the solver \"admm\", more than {CHECKABLE_BESIDE_ADMM} readings are not checked for suspects; use \"kriging\"")),
            _ => {}
        }
        let Design { gauges, noise, .. } = &layout.design;
        let record = |(at, (gauge, &value)): (usize, (&Gauge, &f64))| Record {
            noise: noise.get(at).copied().flatten().map(|noise| Noise::new(0.0, noise)),
            ..Record::new(0.0, Source::Gauge(gauge.clone()), value)
        };
        let records: Vec<_> = gauges.iter().zip(&readings.values).enumerate().map(record).collect();
        inferred.warnings.extend(member.prior.implausible(self.site(), &records));
        let time = readings.time.filter(|_| layout.design.time_known);
        inferred.warnings.extend(time.and_then(|time| member.prior.untimely(time)));
        Ok(())
    }

    /// The member that a layout was made for, if its solver can meet the options.
    fn owner(&self, layout: &Layout, options: &Options) -> Result<&Member> {
        let member = self.fitted(layout.design.member)?;
        ensure!(
            member.fingerprint() == layout.owner,
            "the layout was made by another model; make one with this model"
        );
        ensure!(
            !options.std || layout.design.solver != Solver::Admm,
            "the solver \"admm\" gives no std; use the solver \"kriging\", or leave std out"
        );
        ensure!(
            !options.volumes || layout.design.solver != Solver::Admm,
            "the solver \"admm\" gives no volumes; use the solver \"kriging\", or leave volumes out"
        );
        self.check_volumes(options.volumes).map(|()| member)
    }

    pub(super) fn check_volumes(&self, wanted: bool) -> Result<()> {
        ensure!(
            !wanted || self.has_volumes(),
            "volumes need pore volumes, and a pressure or a saturation; upload the runs with their INIT file or an array \"porv\", and train again"
        );
        Ok(())
    }

    fn check_design(&self, design: &Design) -> Result<()> {
        let Design { gauges, noise, .. } = design;
        ensure!(!gauges.is_empty(), "there are no readings; give at least one");
        gauges.iter().try_for_each(|gauge| self.check_gauge(gauge))?;
        ensure!(
            noise.is_empty() || noise.len() == gauges.len(),
            "noise has {} values for {} gauges; give one for each, or none",
            noise.len(),
            gauges.len()
        );
        noise.iter().flatten().try_for_each(|&noise| check_noise(noise))
    }

    pub(super) fn check_gauge(&self, gauge: &Gauge) -> Result<()> {
        let (site, Gauge { property, positions }) = (self.site(), gauge);
        ensure!(
            *property < site.properties().len()
                && positions.iter().all(|&at| at < site.grid().active_cells()),
            "a gauge was made for another site; make gauges with this model's site"
        );
        Ok(())
    }

    fn check_readings(&self, layout: &Layout, member: &Member, readings: &Readings) -> Result<()> {
        let design = &layout.design;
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
        if let Prepared::Kriging(kriging) = &layout.prepared {
            ensure!(
                readings.time.is_some() || !design.time_known,
                "time is missing, but the design says that it is known; give it"
            );
            kriging.check(&member.prior, self.site(), readings)?;
        }
        Ok(())
    }
}

pub(super) fn check_noise(noise: f64) -> Result<()> {
    ensure!(
        (0.0..=f32::MAX.into()).contains(&noise),
        "noise is {noise:?}; give a standard deviation that is finite and not negative"
    );
    Ok(())
}
