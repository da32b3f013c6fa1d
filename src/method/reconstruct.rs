//! From readings to a field, by either solver.

use rayon::prelude::*;

use super::kriging::{Kriging, Wanted};
use super::model::Member;
use super::recovery::Recovery;
use super::{
    Design, Inactive, Model, Noise, Options, Readings, Reconstruction, Record, Solver, Source,
};
use crate::field::Gauge;
use crate::{Progress, Result};

/// The most readings that are checked for suspects unasked when the solver is ADMM, and at all.
const CHECKED_BESIDE_ADMM: usize = 100;
const CHECKABLE_BESIDE_ADMM: usize = 512;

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
