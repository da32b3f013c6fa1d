//! Learning a prior from runs, and validating it.
//!
//! | part | job |
//! | --- | --- |
//! | `series` | The runs' summaries become the rows of the prior |
//! | `sample`, `folds`, `trials` | Runs are left out, read with noise, and estimated from the others |
//! | `tuning` | Those trials choose the tapers |
//! | `outcomes`, `calibration` | They then scale the bands, and set the limits for suspects |

mod calibration;
pub(crate) mod folds;
pub(crate) mod outcomes;
pub(crate) mod sample;
mod series;
pub(crate) mod trials;
mod tuning;

use faer::MatRef;
use rayon::prelude::*;

use self::folds::{Snapshot, Validation};
use self::outcomes::{Detail, Outcome, mean_error, outcomes, worst_score};
use self::trials::{read_gauges, records_for_calibration, records_for_tuning};
use self::tuning::{Parameter, tune};
use super::prior::{
    Basis, ErrorLaw, Hyperparameters, Measured, MeasuredRecords, Miss, Places, Prior, Runs,
    Trajectories, USUAL_TAPER, Variable, Zones,
};
use super::problem::RECORDS_NUGGET;
use crate::field::{Gauge, Site};
use crate::linalg::single;
use crate::method::Inactive;
use crate::method::scaling::Scale;
use crate::method::segment::Segment;
use crate::smoother::Taper;
use crate::{Progress, Result};

/// Tuning for gauges in cells starts here. Pressure diffuses through a whole field, in the same
/// patterns at all times.
const PRESSURE_TAPER: Taper = Taper { distance: 0.02, pooling: 4.0, ..USUAL_TAPER };
/// For any other property it starts here, since a front is a local matter.
const FRONT_TAPER: Taper = Taper { distance: 0.6, ..USUAL_TAPER };

/// Learns from segments that have the properties of `site`, on the current rayon pool.
pub(crate) fn fit_prior(site: &Site, segments: &[Segment], progress: &Progress) -> Result<Prior> {
    // These are the shares of the time that the stages take, as measured on the Egg model.
    let of_records = if reads_records(segments) { 0.8 } else { 0.0 };
    let of_basis = 0.4 * (1.0 - of_records);
    progress.enter("learning the fields' patterns");
    let mut prior = unvalidated_prior(site, segments, &progress.part(of_basis))?;
    progress.enter("validating on gauges in cells");
    let validation = Validation::new(&prior, site, Some(segments), progress);
    if validation.folds.is_empty() {
        progress.advance(1.0 - of_basis)?;
        return Ok(prior);
    }
    let (for_cells, outcomes) =
        validate_snapshots(&validation, &progress.part(1.0 - of_basis - of_records))?;
    progress.enter("validating on well records");
    let (for_wells, records) = validate_records(&validation, &progress.part(of_records))?;
    let locations = validation.locations().len();
    let errors = (0..prior.properties()).map(|at| mean_error(&outcomes, at, Some(locations)));
    let measured =
        Measured { folds: validation.folds.len(), locations, errors: errors.collect(), records };
    prior.measured = Some(measured);
    prior.for_cells = for_cells;
    prior.for_wells = for_wells;
    prior.laws = error_laws(&prior, site, &outcomes);
    Ok(prior)
}

/// Returns whether the runs are enough to validate on their wells' records, and have such.
pub(crate) fn reads_records(segments: &[Segment]) -> bool {
    segments.len() >= 3 && segments.iter().any(|run| run.series().is_some())
}

fn unvalidated_prior(site: &Site, segments: &[Segment], progress: &Progress) -> Result<Prior> {
    let scales = Scale::fit(segments, Inactive::Mask);
    let (basis, states) = Basis::fit(segments, &scales, progress)?;
    let states = align_states(segments, single(states.as_ref()).as_ref());
    let (wells, quantities, series) = series::fit(site, segments);
    let properties = site.properties().iter().zip(scales);
    let properties = properties.map(|(property, scale)| Variable::of_property(property, scale));
    let variables: Vec<Variable> = properties.chain(quantities).collect();
    let places = Places::new(site);
    let usual = Hyperparameters::usual(site.properties().len(), variables.len());
    Ok(Prior {
        zones: Zones::fit(site, segments, &variables, &basis, &places),
        variables,
        places,
        scarce: scarce_cells(segments),
        basis,
        runs: Runs { states, series },
        wells,
        run_count: segments.len(),
        surrogate: false,
        for_cells: usual.clone(),
        for_wells: usual,
        measured: None,
        laws: Vec::new(),
        tiling: Default::default(),
        schedule: Default::default(),
    })
}

/// `states` has a column for each snapshot of each segment in turn.
fn align_states(segments: &[Segment], states: MatRef<f32>) -> Trajectories {
    let mut runs = Vec::with_capacity(segments.len());
    let mut first = 0;
    for segment in segments {
        runs.push((segment.times(), states.subcols(first, segment.steps())));
        first += segment.steps();
    }
    Trajectories::align(&runs)
}

/// Returns the cells that some runs lack, each with the number of runs that have it.
fn scarce_cells(runs: &[Segment]) -> Vec<(usize, usize)> {
    let mut lacking = Vec::from_iter(runs.iter().flat_map(Segment::absent).copied());
    lacking.sort_unstable();
    lacking.chunk_by(u32::eq).map(|same| (same[0] as usize, runs.len() - same.len())).collect()
}

/// Tunes and calibrates for snapshots, and returns also the outcomes that it calibrated on.
fn validate_snapshots(
    validation: &Validation,
    progress: &Progress,
) -> Result<(Hyperparameters, Vec<Outcome>)> {
    let prior = validation.prior;
    let mut chosen = prior.for_cells.clone();
    if prior.run_count > 2 {
        for (taper, property) in chosen.tapers.iter_mut().zip(validation.site.properties()) {
            *taper = if property.name == "pressure" { PRESSURE_TAPER } else { FRONT_TAPER };
        }
    }
    let locations = validation.locations();
    let folds = validation.folds.len();
    // Either of two runs alone has no anomalies to tune on.
    let tuning_share = if prior.run_count == 2 { 0.0 } else { 0.6 };
    if prior.run_count != 2 {
        // Each fold is tried with every property read, and with the first alone.
        let trial = |index: usize| {
            let gauges = gauges_at(&locations, index / 2, 1, [prior.properties(), 1][index % 2]);
            Ok(read_gauges(validation, index / 2, &gauges, &[], &prior.for_cells.tapers, true))
        };
        let parameters = [Parameter::Behaviour, Parameter::Pooling, Parameter::Distance];
        let tapers = &mut chosen.tapers[..prior.properties()];
        tune(validation, 2 * folds, trial, tapers, &parameters, &progress.part(tuning_share))?;
    }
    let by_fold = (0..folds).into_par_iter().map(|fold| {
        let outcomes = snapshot_outcomes(validation, fold, &locations, &chosen.tapers)?;
        progress.advance((1.0 - tuning_share) / folds as f64)?;
        Ok(outcomes)
    });
    let outcomes = Vec::from_iter(by_fold.collect::<Result<Vec<_>>>()?.into_iter().flatten());
    chosen.calibrations = calibration::calibrate(prior, &outcomes);
    Ok((chosen, outcomes))
}

/// How far the variance errs depends on how much the gauges explain. So a fold is read at all the
/// locations, at a third and at a ninth of them, and with no gauge of the later properties.
fn snapshot_outcomes(
    validation: &Validation,
    fold: usize,
    locations: &[Gauge],
    tapers: &[Taper],
) -> Result<Vec<Outcome>> {
    let properties = validation.prior.properties();
    let first_alone = gauges_at(locations, fold, 1, 1);
    let trial = read_gauges(validation, fold, &first_alone, &[], tapers, true);
    let mut found = outcomes(validation, &trial, properties, Detail::Bands)?;
    found.retain(|outcome| outcome.gauges == 0);
    for stride in [1, 3, 9].into_iter().filter(|&stride| stride <= locations.len()) {
        let gauges = gauges_at(locations, fold, stride, properties);
        let trial = read_gauges(validation, fold, &gauges, &[], tapers, false);
        found.extend(outcomes(validation, &trial, properties, Detail::Bands)?);
    }
    Ok(found)
}

/// Returns gauges of the first few `properties` at every `stride`th location, from `first` on.
fn gauges_at(locations: &[Gauge], first: usize, stride: usize, properties: usize) -> Vec<Gauge> {
    let mut gauges = Vec::new();
    for number in 0..locations.len() / stride {
        let location = &locations[(first + number * stride) % locations.len()];
        gauges.extend((0..properties).map(|property| location.reading(property)));
    }
    gauges
}

/// Tunes and calibrates for histories of the wells' quantities.
fn validate_records(
    validation: &Validation,
    progress: &Progress,
) -> Result<(Hyperparameters, Option<MeasuredRecords>)> {
    let prior = validation.prior;
    let mut chosen = prior.for_wells.clone();
    for taper in &mut chosen.tapers {
        taper.nugget = RECORDS_NUGGET;
    }
    if prior.wells.rows.is_empty() || prior.run_count < 3 {
        progress.advance(1.0)?;
        return Ok((chosen, None));
    }
    let histories = trials::histories(validation);
    let parameters =
        [Parameter::Distance, Parameter::Pooling, Parameter::Lag, Parameter::Behaviour];
    let trial = |index| records_for_tuning(validation, index, histories[index]);
    tune(validation, histories.len(), trial, &mut chosen.tapers, &parameters, &progress.part(0.7))?;
    let by_history = histories.par_iter().enumerate().map(|(index, &history)| {
        let trial = records_for_calibration(validation, index, history, &chosen.tapers)?;
        let outcomes = outcomes(validation, &trial, prior.properties() + 1, Detail::Bands)?;
        progress.advance(0.3 / histories.len() as f64)?;
        Ok((outcomes, worst_score(validation, &trial)?))
    });
    let (outcomes, scores): (Vec<_>, Vec<_>) =
        by_history.collect::<Result<Vec<_>>>()?.into_iter().unzip();
    let measured = measure_records(validation, &histories, &outcomes)?;
    chosen.calibrations =
        calibration::calibrate(prior, &Vec::from_iter(outcomes.into_iter().flatten()));
    chosen.history_limit = calibration::history_limit(scores);
    Ok((chosen, measured))
}

/// Returns the errors of the histories that are no forecasts. `found` has the outcomes of each.
fn measure_records(
    validation: &Validation,
    histories: &[(&Runs, &Snapshot)],
    found: &[Vec<Outcome>],
) -> Result<Option<MeasuredRecords>> {
    let properties = validation.prior.properties();
    let mut errors = vec![0.0; properties];
    let mut errors_without_readings = vec![0.0; properties];
    let present = Vec::from_iter((0..histories.len()).filter(|&index| !trials::is_forecast(index)));
    for &index in &present {
        let unread = outcomes(
            validation,
            &trials::unread(validation, histories[index]),
            properties,
            Detail::Errors,
        )?;
        for property in 0..properties {
            errors[property] += mean_error(&found[index], property, None) / present.len() as f64;
            errors_without_readings[property] +=
                mean_error(&unread, property, None) / present.len() as f64;
        }
    }
    Ok((!present.is_empty()).then_some(MeasuredRecords {
        histories: present.len(),
        errors,
        errors_without_readings,
    }))
}

/// Returns the law of each saturation's errors, from the outcomes of snapshots.
fn error_laws(prior: &Prior, site: &Site, outcomes: &[Outcome]) -> Vec<(usize, ErrorLaw)> {
    let mut laws = Vec::new();
    for (property, described) in site.properties().iter().enumerate() {
        let Some(full) = described.full_saturation() else { continue };
        let mut misses = Vec::new();
        for outcome in outcomes.iter().filter(|outcome| outcome.calibration == property) {
            let factor = prior.for_cells.calibrations[property].factor(outcome.gauges);
            misses.extend(outcome.misses.iter().map(|miss| Miss {
                z: miss.z / factor,
                estimate: prior.variables[property].restore(miss.estimate) / full,
                weight: miss.weight,
            }));
        }
        laws.push((property, ErrorLaw::of_saturation(misses.into_iter())));
    }
    laws
}
