//! From one snapshot's readings, in physical units, to a field, its deviation and the suspects.

use super::fields::Fields;
use super::mixture::{Mixture, Timing};
use super::observation::Observations;
use super::posterior::Posterior;
use super::{FARTHEST, MOST_READINGS, Prior, Wanted, suspects};
use crate::field::Site;
use crate::method::{Design, Readings, Reconstruction, Suspect};
use crate::{Error, Progress, Result};

/// The most bytes of `C_xy` that are kept for later readings; the rest is made anew each time.
const ROOM: usize = 384 << 20;

/// All that kriging needs of a set of gauges.
#[derive(Debug)]
pub(crate) struct Kriging {
    mixture: Mixture,
    time_known: bool,
}

impl Kriging {
    /// Prepares for at least one gauge, all of them on the prior's site.
    pub(crate) fn new(prior: &Prior, design: &Design) -> Result<Self> {
        if design.gauges.len() > MOST_READINGS {
            return Err(Error::TooLarge(format!(
                "{} readings are too many for kriging; give at most {MOST_READINGS}, or use the solver \"admm\"",
                design.gauges.len()
            )));
        }
        let observations = Observations::of_gauges(prior, &design.gauges, &design.noise);
        let timing = if design.time_known { Timing::Given } else { Timing::Unknown };
        let mixture =
            Mixture::new(&prior.ensemble, &prior.snapshots.localisations, observations, timing);
        Ok(Self { mixture: mixture.keeping(ROOM), time_known: design.time_known })
    }

    /// The most memory that it can come to hold, with the fields of a `site` being inferred or not.
    pub(crate) fn bytes(&self, site: Option<&Site>) -> usize {
        let Some(site) = site else { return self.mixture.bytes(0) };
        let tiles =
            self.mixture.components.len() * site.entries() * (self.mixture.observations.len() + 2);
        self.mixture.bytes(site.properties().len()) + ROOM.min(tiles * size_of::<f32>())
    }

    /// Refuses readings from which no field could be computed.
    pub(crate) fn check(&self, prior: &Prior, site: &Site, readings: &Readings) -> Result<()> {
        let mut pairs = readings.values.iter().zip(self.kinds());
        pairs.try_for_each(|(&value, kind)| prior.check(kind, &site.properties()[kind].name, value))
    }

    /// Infers a field on the calling thread, though what it keeps is first built on all cores.
    pub(crate) fn reconstruct(
        &self,
        prior: &Prior,
        site: &Site,
        readings: &Readings,
        wanted: Wanted,
        progress: &Progress,
    ) -> Result<Reconstruction> {
        let (values, time) = self.scale(prior, readings);
        let fits = self.mixture.fit(&values, time, progress)?;
        let posterior = Posterior::new(&self.mixture, &fits, progress);
        let Fields { field, std, volumes } =
            prior.snapshots.fields(prior, site, &posterior, wanted)?;
        let suspects = wanted.suspects.then(|| self.name_suspects(prior, readings, &values, &fits));
        Ok(Reconstruction {
            field,
            std,
            volumes,
            coefficients: None,
            converged: true,
            iterations: 0,
            suspects: suspects.unwrap_or_default(),
            warnings: Vec::new(),
        })
    }

    /// The readings that disagree with the others, worst first.
    pub(crate) fn suspects(
        &self,
        prior: &Prior,
        readings: &Readings,
        progress: &Progress,
    ) -> Result<Vec<Suspect>> {
        let (values, time) = self.scale(prior, readings);
        Ok(self.name_suspects(
            prior,
            readings,
            &values,
            &self.mixture.fit(&values, time, progress)?,
        ))
    }

    fn kinds(&self) -> impl Iterator<Item = usize> {
        self.mixture.observations.all.iter().map(|one| one.point.kind)
    }

    fn scale(&self, prior: &Prior, readings: &Readings) -> (Vec<f64>, Option<f64>) {
        let scale = |(&value, kind): (&f64, usize)| {
            prior.kinds[kind].scale.apply(value).clamp(-FARTHEST, FARTHEST)
        };
        (
            readings.values.iter().zip(self.kinds()).map(scale).collect(),
            readings.time.filter(|_| self.time_known),
        )
    }

    fn name_suspects(
        &self,
        prior: &Prior,
        readings: &Readings,
        values: &[f64],
        fits: &[super::mixture::Fit],
    ) -> Vec<Suspect> {
        let observations = &self.mixture.observations;
        let suspect = |fault: suspects::Fault| {
            let reading = fault.observations.start;
            let expected = values[reading] - fault.size * observations.all[reading].tolerance;
            Suspect {
                reading,
                value: readings.values[reading],
                expected: prior.kinds[fault.kind].restore(expected),
                z: fault.z,
            }
        };
        suspects::find(observations, fits, |kind| prior.snapshots.calibrations[kind].limit)
            .into_iter()
            .map(suspect)
            .collect()
    }
}
