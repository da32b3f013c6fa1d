//! From readings in physical units to a field, its deviation and the suspects.

use rayon::prelude::*;

use super::Prior;
use super::mixture::{Fit, Mixture, Purpose, weigh};
use super::posterior::{Belief, Posterior};
use super::sensing::Sensing;
use super::suspects::{self, Check};
use crate::field::{Field, Site};
use crate::method::scaling::Scale;
use crate::method::stretches::Canvas;
use crate::method::{Design, Readings, Reconstruction, Suspect};
use crate::{Error, Result};

/// The cost grows with the cube of the readings.
pub(crate) const MOST_READINGS: usize = 2048;
/// A reading this many ranges away would overflow the variances.
const FARTHEST: f64 = 1e9;
/// The snapshots of a batch that share a matrix product.
const BATCH: usize = 32;

/// What to make of the readings.
#[derive(Debug, Clone, Copy)]
pub(crate) struct Wanted {
    pub(crate) clip: bool,
    pub(crate) std: bool,
    pub(crate) suspects: bool,
    /// The value of inactive cells.
    pub(crate) inactive: f32,
}

/// All that kriging needs of a set of gauges.
#[derive(Debug)]
pub(crate) struct Kriging {
    posterior: Posterior,
    canvas: Canvas,
}

impl Kriging {
    /// Prepares for at least one gauge, all of them on `site`.
    pub(crate) fn new(prior: &Prior, site: &Site, design: &Design) -> Result<Self> {
        if design.gauges.len() > MOST_READINGS {
            return Err(Error::TooLarge(format!(
                "{} readings are too many for kriging; give at most {MOST_READINGS}, or use the solver \"admm\"",
                design.gauges.len()
            )));
        }
        let sensing = Sensing::new(prior, site.grid(), &design.gauges, &design.noise);
        let mixture = Mixture::new(&prior.history, sensing, design.time_known);
        Ok(Self { posterior: Posterior::new(prior, mixture), canvas: Canvas::new(site.grid()) })
    }

    /// The most memory that it can come to hold, with or without `fields` being inferred.
    pub(crate) fn bytes(&self, fields: bool) -> usize {
        let checking = self.posterior.mixture.bytes() + self.canvas.bytes();
        if fields { 2 * checking + self.posterior.bytes() } else { checking }
    }

    /// Refuses readings from which no field could be computed.
    pub(crate) fn check(&self, prior: &Prior, site: &Site, readings: &Readings) -> Result<()> {
        for (&value, property) in
            readings.values.iter().zip(self.posterior.mixture.sensing.properties())
        {
            ensure!(
                prior.scales[property].apply(value).abs() <= FARTHEST,
                "the reading {value:e} of {:?} lies so far outside the training range that the field overflows; check its value and unit",
                site.properties()[property].name
            );
        }
        Ok(())
    }

    /// Infers a field on the calling thread, though gains are first built on all cores.
    pub(crate) fn reconstruct(
        &self,
        prior: &Prior,
        site: &Site,
        readings: &Readings,
        wanted: Wanted,
    ) -> Reconstruction {
        let (belief, suspects) = self.believe(prior, readings, wanted);
        let mean = self.posterior.means(prior, site.grid(), &[&belief]);
        let (field, std) = self.fields(prior, site, &belief, &mean, wanted);
        finish(field, std, suspects)
    }

    /// Infers a field from each set of readings, on all cores.
    pub(crate) fn reconstruct_batch(
        &self,
        prior: &Prior,
        site: &Site,
        readings: &[Readings],
        wanted: Wanted,
    ) -> Vec<Reconstruction> {
        let (beliefs, suspects): (Vec<_>, Vec<_>) =
            readings.par_iter().map(|readings| self.believe(prior, readings, wanted)).unzip();
        // Snapshots of one epoch need the same matrices, so they are multiplied together.
        let mut order = Vec::from_iter(0..readings.len());
        order.sort_by_key(|&index| {
            [0, 1].map(|at| beliefs[index].get(at).map(|(_, fit)| fit.component))
        });
        let group = |indices: &[usize]| {
            let group: Vec<&Belief> = indices.iter().map(|&index| &beliefs[index]).collect();
            let means = self.posterior.means(prior, site.grid(), &group);
            let snapshots = indices.iter().zip(means.chunks_exact(site.entries()));
            let fields =
                |(&index, mean)| (index, self.fields(prior, site, &beliefs[index], mean, wanted));
            snapshots.map(fields).collect::<Vec<_>>()
        };
        let mut fields: Vec<_> = order.par_chunks(BATCH).flat_map_iter(group).collect();
        fields.sort_by_key(|(index, _)| *index);
        let parts = fields.into_iter().zip(suspects);
        parts.map(|((_, (field, std)), suspects)| finish(field, std, suspects)).collect()
    }

    /// Whether looking for suspects in these readings would build nothing.
    pub(crate) fn can_check(&self, prior: &Prior, readings: &Readings) -> bool {
        self.posterior.mixture.is_ready(prior, readings.time, Purpose::Suspects)
    }

    /// How many gains these readings are multiplied by; none if anything is yet to be built.
    pub(crate) fn ready_gains(
        &self,
        prior: &Prior,
        readings: &Readings,
        wanted: Wanted,
    ) -> Option<usize> {
        let ready = self.posterior.mixture.is_ready(prior, readings.time, Purpose::Field)
            && (!wanted.suspects || self.can_check(prior, readings));
        let belief = ready.then(|| weigh(self.fit(prior, readings, Purpose::Field)))?;
        belief.iter().all(|(_, fit)| self.posterior.is_built(fit.component)).then_some(belief.len())
    }

    fn fit(&self, prior: &Prior, readings: &Readings, purpose: Purpose) -> Vec<Fit<'_>> {
        let mixture = &self.posterior.mixture;
        let scale =
            |(&value, p): (&f64, usize)| prior.scales[p].apply(value).clamp(-FARTHEST, FARTHEST);
        let values: Vec<f64> =
            readings.values.iter().zip(mixture.sensing.properties()).map(scale).collect();
        mixture.fit(prior, &values, readings.time.filter(|_| mixture.time_known), purpose)
    }

    fn believe(
        &self,
        prior: &Prior,
        readings: &Readings,
        wanted: Wanted,
    ) -> (Belief<'_>, Vec<Suspect>) {
        let suspects = wanted.suspects.then(|| self.suspects(prior, readings));
        (weigh(self.fit(prior, readings, Purpose::Field)), suspects.unwrap_or_default())
    }

    /// The readings that disagree with the others, worst first.
    pub(crate) fn suspects(&self, prior: &Prior, readings: &Readings) -> Vec<Suspect> {
        let fits = self.fit(prior, readings, Purpose::Suspects);
        let sensing = &self.posterior.mixture.sensing;
        let suspect = |Check { reading, residual, z, .. }| {
            let (value, scale) = (
                readings.values[reading],
                prior.scales[sensing.points.properties[reading] as usize],
            );
            let read = scale.apply(value).clamp(-FARTHEST, FARTHEST);
            Suspect {
                reading,
                value,
                expected: scale.minimum + scale.range() * (read - residual),
                z,
            }
        };
        let limit = |property: usize| prior.calibration[property].surprise;
        suspects::find(&fits, sensing, limit).into_iter().map(suspect).collect()
    }

    /// The field and its deviation, in physical units.
    fn fields(
        &self,
        prior: &Prior,
        site: &Site,
        belief: &Belief,
        mean: &[f32],
        wanted: Wanted,
    ) -> (Field, Option<Field>) {
        let restorers = Scale::restorers(&prior.scales, site, wanted.clip);
        let field = self.canvas.paint(mean, wanted.inactive, restorers);
        let std = wanted.std.then(|| {
            let deviation = |(property, scale): (usize, &Scale)| {
                let range = scale.maximum - scale.minimum;
                let factor = (self.calibration(prior, belief, property) * range) as f32;
                move |variance: f32| (factor.min(f32::MAX) * variance.sqrt()).min(f32::MAX)
            };
            let variances = self.posterior.variances(prior, site.grid(), belief, mean);
            let deviations = prior.scales.iter().enumerate().map(deviation);
            self.canvas.paint(&variances, wanted.inactive, deviations)
        });
        (field, std)
    }

    /// What a property's deviation is multiplied by.
    fn calibration(&self, prior: &Prior, belief: &Belief, property: usize) -> f64 {
        let mixture = &self.posterior.mixture;
        let gauges = mixture.sensing.properties().filter(|&read| read == property).count();
        let factor = |fit: &Fit| {
            prior.calibration[property].factor(mixture.components[fit.component].wide, gauges)
        };
        belief.iter().map(|(probability, fit)| probability * factor(fit)).sum()
    }
}

fn finish(field: Field, std: Option<Field>, suspects: Vec<Suspect>) -> Reconstruction {
    let warnings = Vec::new();
    Reconstruction {
        field,
        std,
        coefficients: None,
        converged: true,
        iterations: 0,
        suspects,
        warnings,
    }
}
