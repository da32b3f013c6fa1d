//! Learning a prior from runs, and validating it.

use faer::MatRef;
use rayon::prelude::*;

use super::basis::Basis;
use super::calibration::{Calibration, Miss, Outcome, quantiles};
use super::ensemble::Ensemble;
use super::localisation::Localisation;
use super::matrix::single;
use super::trajectories::Trajectories;
use super::tuning::{Parameter, tune};
use super::validation::Validation;
use super::wells::Wells;
use super::zones::Zones;
use super::{ErrorLaw, ErrorLaws, Kind, Measured, Prior, Regime, sample};
use crate::field::{Gauge, Site};
use crate::method::Inactive;
use crate::method::scaling::Scale;
use crate::method::segment::Segment;
use crate::{Progress, Result};

/// The share of sound gauges that are flagged in a snapshot, and of sound sources in a history. A
/// monitor raises alerts on the second, so with a hundred sources it should mostly have none.
const FALSE_ALARMS: (f64, f64) = (0.02, 0.002);
/// Where tuning starts for gauges in cells. Pressure diffuses through a whole field, in the same
/// patterns at all times; a front is a local matter.
const OF_PRESSURE: Localisation =
    Localisation { distance: 0.02, pooling: 4.0, ..Localisation::USUAL };
const OF_FRONTS: Localisation = Localisation { distance: 0.6, ..Localisation::USUAL };
/// A well's series is never the run's to the last tenth of its deviation, however often it is read.
const RECORDS_NUGGET: f32 = 0.01;

impl Prior {
    /// Learns from segments with the properties of `site`, on the current rayon pool.
    pub(crate) fn fit(site: &Site, segments: &[Segment], progress: &Progress) -> Result<Self> {
        let scales = Scale::fit(segments, Inactive::Mask);
        let (basis, states) = Basis::fit(segments, &scales, &progress.part(0.4))?;
        let states = single(states.as_ref());
        let mut rest = states.as_ref();
        let own = |segment: &Segment<'_>| {
            let own: MatRef<f32>;
            (own, rest) = rest.split_at_col(segment.steps());
            own
        };
        let runs: Vec<_> =
            segments.iter().map(Segment::times).zip(segments.iter().map(own)).collect();
        let (wells, quantities, series) = Wells::fit(site, segments);
        let properties =
            site.properties().iter().zip(scales).map(|(own, scale)| Kind::of_property(own, scale));
        let kinds: Vec<Kind> = properties.chain(quantities).collect();
        let usual = Regime::usual(site.properties().len(), kinds.len());
        let mut prior = Self {
            kinds,
            places: sample::places(site),
            scarce: scarce(segments),
            zones: None,
            laws: Vec::new(),
            tiling: Default::default(),
            basis,
            ensemble: Ensemble { states: Trajectories::align(&runs), series },
            wells,
            runs: segments.len(),
            surrogate: false,
            snapshots: usual.clone(),
            records: usual,
            measured: None,
        };
        prior.zones = Zones::fit(&prior, site, segments);
        let validation = Validation::new(&prior, site, Some(segments), progress);
        if validation.folds.is_empty() {
            return progress.advance(0.6).map(|()| prior);
        }
        let (snapshots, measured, laws) = validation.of_snapshots(&progress.part(0.3))?;
        let records = validation.of_records(&progress.part(0.3))?;
        (prior.snapshots, prior.records, prior.measured) = (snapshots, records, Some(measured));
        prior.laws = laws;
        Ok(prior)
    }
}

impl Regime {
    /// Before any validation.
    pub(super) fn usual(properties: usize, kinds: usize) -> Self {
        let localisations = vec![Localisation::USUAL; properties + 1];
        let calibrations = vec![Calibration::default(); kinds + 2 * properties];
        Self { localisations, calibrations, least_inflation: 0.0 }
    }
}

impl Validation<'_> {
    /// Tunes for a snapshot with every property read, or the first alone. How far the variance
    /// errs depends on how much the gauges explain, so it calibrates also with a third and a ninth
    /// of the locations.
    fn of_snapshots(&self, progress: &Progress) -> Result<(Regime, Measured, ErrorLaws)> {
        let (prior, locations, folds) = (self.prior, self.locations(), self.folds.len());
        let (mut regime, properties) = (prior.snapshots.clone(), prior.properties());
        if prior.runs > 2 {
            let own = regime.localisations.iter_mut().zip(self.site.properties());
            for (localisation, property) in own {
                *localisation = if property.name == "pressure" { OF_PRESSURE } else { OF_FRONTS };
            }
        }
        let gauges = |fold: usize, stride: usize, properties: usize| -> Vec<Gauge> {
            let places = (0..locations.len() / stride)
                .map(|at| &locations[(at * stride + fold) % locations.len()]);
            places.flat_map(|at| (0..properties).map(|property| at.reading(property))).collect()
        };
        let each = || (0..folds).into_par_iter();
        // Either of two runs alone has no anomalies to tune on.
        if prior.runs != 2 {
            let trial = |index: usize| {
                let (fold, read) = (index / 2, [properties, 1][index % 2]);
                Ok(self.read(
                    fold,
                    &gauges(fold, 1, read),
                    &[],
                    &prior.snapshots.localisations,
                    true,
                ))
            };
            let parameters: [Parameter; _] =
                [|of| &mut of.behaviour, |of| &mut of.pooling, |of| &mut of.distance];
            tune(
                self,
                (2 * folds, trial),
                &mut regime.localisations[..properties],
                &parameters,
                &progress.part(0.6),
            )?;
        }
        let outcomes = |fold: usize| {
            let solve = |gauges: Vec<Gauge>, timed| {
                self.outcomes(
                    &self.read(fold, &gauges, &[], &regime.localisations, timed),
                    properties,
                    true,
                )
            };
            let strides = [1, 3, 9].into_iter().filter(|&stride| stride <= locations.len());
            let mut all = solve(gauges(fold, 1, 1), true)?;
            all.retain(|outcome| outcome.gauges == 0);
            for stride in strides {
                all.extend(solve(gauges(fold, stride, properties), false)?);
            }
            progress.advance(if prior.runs == 2 { 1.0 } else { 0.4 } / folds as f64).map(|()| all)
        };
        let outcomes: Vec<Vec<Outcome>> = each().map(outcomes).collect::<Result<_>>()?;
        let outcomes: Vec<Outcome> = outcomes.into_iter().flatten().collect();
        regime.calibrations = Calibration::all(prior, &outcomes, FALSE_ALARMS.0);
        let errors =
            (0..properties).map(|property| mean_error(&outcomes, property, Some(locations.len())));
        let measured = Measured { folds, locations: locations.len(), errors: errors.collect() };
        let law = |property: usize| {
            let full = self.site.properties()[property].full_saturation()?;
            let calibrated = |outcome: &Outcome| {
                let factor = regime.calibrations[property].factor(outcome.gauges);
                let fraction = |miss: &Miss| prior.kinds[property].restore(miss.estimate) / full;
                let scale =
                    |miss: &Miss| Miss { z: miss.z / factor, estimate: fraction(miss), ..*miss };
                Vec::from_iter(outcome.misses.iter().map(scale))
            };
            let own = outcomes.iter().filter(|outcome| outcome.kind == property);
            Some((property, ErrorLaw::of_saturation(own.flat_map(calibrated))))
        };
        let laws = (0..properties).filter_map(law).collect();
        Ok((regime, measured, laws))
    }

    /// Tunes and calibrates for histories of the wells' quantities.
    fn of_records(&self, progress: &Progress) -> Result<Regime> {
        let (prior, mut regime) = (self.prior, self.prior.records.clone());
        regime
            .localisations
            .iter_mut()
            .for_each(|localisation| localisation.nugget = RECORDS_NUGGET);
        if prior.wells.rows.is_empty() || prior.runs < 3 {
            return progress.advance(1.0).map(|()| regime);
        }
        let histories = self.histories();
        let trial = |index: usize, regime: &Regime| {
            self.read_records(index, histories[index], &regime.localisations)
        };
        let parameters: [Parameter; _] =
            [|of| &mut of.distance, |of| &mut of.pooling, |of| &mut of.lag, |of| &mut of.behaviour];
        let trials = (histories.len(), |index| trial(index, &prior.records));
        tune(self, trials, &mut regime.localisations, &parameters, &progress.part(0.9))?;
        let outcomes = (0..histories.len())
            .into_par_iter()
            .map(|index| self.outcomes(&trial(index, &regime)?, prior.properties() + 1, true));
        let outcomes = Vec::from_iter(outcomes.collect::<Result<Vec<_>>>()?.into_iter().flatten());
        regime.calibrations = Calibration::all(prior, &outcomes, FALSE_ALARMS.1);
        let inflations = outcomes.iter().map(|outcome| (outcome.inflation, 1.0)).collect();
        [regime.least_inflation] = quantiles(inflations, [0.5]).unwrap_or_default();
        progress.advance(0.1).map(|()| regime)
    }
}

/// The cells that some runs lack, each with the number that have it.
fn scarce(runs: &[Segment]) -> Vec<(usize, usize)> {
    let mut lacking = Vec::from_iter(runs.iter().flat_map(Segment::absent).copied());
    lacking.sort_unstable();
    lacking.chunk_by(u32::eq).map(|same| (same[0] as usize, runs.len() - same.len())).collect()
}

/// A property's mean RMSE on the scale of [0, 1], among the outcomes with so many `gauges` of it.
pub(super) fn mean_error(outcomes: &[Outcome], property: usize, gauges: Option<usize>) -> f64 {
    let own = outcomes
        .iter()
        .filter(|one| one.kind == property && gauges.is_none_or(|count| count == one.gauges));
    own.clone().map(|outcome| outcome.error).sum::<f64>() / own.count() as f64
}
