//! Reading the runs that are left out, as a real field would be read.

use rand::{RngExt, SeedableRng};
use rand_chacha::ChaCha8Rng;
use rand_distr::StandardNormal;

use super::folds::{Snapshot, Validation};
use crate::Result;
use crate::field::Gauge;
use crate::method::kriging::discrepancy::{Cause, Discrepancy};
use crate::method::kriging::observe::{self, Observed};
use crate::method::kriging::prior::Runs;
use crate::method::kriging::problem::{Keep, Problem};
use crate::method::kriging::scenarios::Timing;
use crate::method::segment::Segment;
use crate::method::{Record, Source};
use crate::smoother::{Patterns, Taper};

/// The number of histories that are tried, times the square of their vectors, is about a second's work.
const HISTORY_WORK: usize = 1 << 20;
const FEWEST_HISTORIES: usize = 20;
const MOST_HISTORIES: usize = 100;
/// Every other history ends this share of the trained time before its snapshot, as in a forecast.
const AHEAD: f64 = 0.2;

/// Some observations under a fold's runs, with their values in some snapshots that it left out.
pub(crate) struct Trial<'a> {
    pub(super) problem: Problem,
    pub(super) time_known: bool,
    pub(super) cases: Vec<Case<'a>>,
}

pub(super) struct Case<'a> {
    pub(super) snapshot: &'a Snapshot,
    pub(super) values: Vec<f64>,
}

/// Reads each snapshot of a fold with gauges, whose `noise` is in physical units as in a design.
pub(crate) fn read_gauges<'a>(
    validation: &'a Validation,
    fold: usize,
    gauges: &[Gauge],
    noise: &[Option<f64>],
    tapers: &[Taper],
    time_known: bool,
) -> Trial<'a> {
    let prior = validation.prior;
    let observed = Observed::of_gauges(prior, gauges, noise);
    let mut random = ChaCha8Rng::seed_from_u64(fold as u64);
    let mut cases = Vec::new();
    for snapshot in &validation.folds[fold].held_out {
        let pairs = gauges.iter().zip(&observed.observations);
        let values = pairs.map(|(gauge, observation)| {
            simulate_reading(validation, snapshot, gauge, observation.noise, &mut random)
        });
        cases.push(Case { snapshot, values: values.collect() });
    }
    let timing = if time_known { Timing::Given } else { Timing::Unknown };
    // Each property has one tile for its sampled cells, and one for its total.
    let keep = Keep { tiles: 2 * prior.properties(), bytes: usize::MAX };
    let problem = Problem::new(prior, &validation.folds[fold].runs, tapers, observed, timing, keep);
    Trial { problem, time_known, cases }
}

/// Returns what a gauge would read, scaled, if its observation has this `variance`.
fn simulate_reading(
    validation: &Validation,
    snapshot: &Snapshot,
    gauge: &Gauge,
    mut variance: f64,
    random: &mut ChaCha8Rng,
) -> f64 {
    let cells = gauge.positions.iter();
    let sum: f32 = cells
        .map(|&cell| validation.true_value(snapshot.run, snapshot.step, gauge.property, cell))
        .sum();
    if validation.segments.is_some() {
        // A run itself already has what the basis leaves out.
        variance -= validation.prior.basis.unresolved(gauge.property);
    }
    let error = variance.max(0.0).sqrt() * random.sample::<f64, _>(StandardNormal);
    f64::from(sum) / gauge.positions.len() as f64 + error
}

/// Returns some of the snapshots of runs with series, each with the runs of its fold.
pub(super) fn histories<'a>(validation: &'a Validation) -> Vec<(&'a Runs, &'a Snapshot)> {
    let segments = validation.segments.unwrap_or_default();
    let mut candidates = Vec::new();
    for fold in &validation.folds {
        let with_series =
            fold.held_out.iter().filter(|snapshot| segments[snapshot.run].series().is_some());
        candidates.extend(with_series.map(|snapshot| (&fold.runs, snapshot)));
    }
    let affordable = HISTORY_WORK / validation.prior.wells.rows.len().pow(2).max(1);
    let count = affordable.clamp(FEWEST_HISTORIES, MOST_HISTORIES).min(candidates.len());
    let stratum = candidates.len() as f64 / count as f64;
    let mut random = ChaCha8Rng::seed_from_u64(0);
    let draws = (0..count).map(|at| (at as f64 + random.random_range(0.0..0.99)) * stratum);
    draws.map(|draw| candidates[draw as usize]).collect()
}

/// Reads the history with this index, for choosing the tapers. No size is fitted. In every other pair
/// of histories each gauge is off by an unknown amount, so that the tapers serve such fields too.
pub(super) fn records_for_tuning<'a>(
    validation: &Validation,
    index: usize,
    (runs, snapshot): (&Runs, &'a Snapshot),
) -> Result<Trial<'a>> {
    let prior = validation.prior;
    let (mut observed, mut values) = observe_history(validation, index, runs, snapshot)?;
    let offsets = observed.components.swap_remove(Cause::Offset as usize);
    observed.components.clear();
    if index % 4 >= 2
        && let Patterns::Shared(patterns) = &offsets.patterns
    {
        let mut random = ChaCha8Rng::seed_from_u64(!(index as u64));
        for pattern in patterns.col_iter() {
            let amount = offsets.size * random.sample::<f64, _>(StandardNormal);
            values
                .iter_mut()
                .zip(pattern.iter())
                .for_each(|(value, entry)| *value += amount * entry);
        }
        observed.components.push(offsets);
    }
    let timing = Timing::At(snapshot.time);
    let problem =
        Problem::new(prior, runs, &prior.for_wells.tapers, observed, timing, Keep::default());
    Ok(Trial { problem, time_known: true, cases: vec![Case { snapshot, values }] })
}

/// Reads the history with this index as a request's would be read.
pub(super) fn records_for_calibration<'a>(
    validation: &Validation,
    index: usize,
    (runs, snapshot): (&Runs, &'a Snapshot),
    tapers: &[Taper],
) -> Result<Trial<'a>> {
    let Validation { prior, site, .. } = validation;
    let (observed, values) = observe_history(validation, index, runs, snapshot)?;
    let problem =
        Problem::of_records(prior, site, runs, tapers, (observed, &values), snapshot.time, true);
    Ok(Trial { problem, time_known: true, cases: vec![Case { snapshot, values }] })
}

pub(super) fn is_forecast(index: usize) -> bool {
    index % 2 == 1
}

/// Returns the trial of a snapshot of which nothing is read.
pub(super) fn unread<'a>(
    validation: &Validation,
    (runs, snapshot): (&Runs, &'a Snapshot),
) -> Trial<'a> {
    let prior = validation.prior;
    let timing = Timing::At(snapshot.time);
    let problem = Problem::new(
        prior,
        runs,
        &prior.for_wells.tapers,
        Observed::default(),
        timing,
        Keep::default(),
    );
    Trial { problem, time_known: true, cases: vec![Case { snapshot, values: Vec::new() }] }
}

/// Returns the observations of a run's records with the default noise, and their values.
fn observe_history(
    validation: &Validation,
    index: usize,
    runs: &Runs,
    snapshot: &Snapshot,
) -> Result<(Observed, Vec<f64>)> {
    let Validation { prior, site, segments, .. } = validation;
    let time = snapshot.time;
    let ahead = (AHEAD * runs.duration()).min(0.5 * (time - runs.states.start()));
    let until = if is_forecast(index) { time - ahead } else { time };
    let run = &segments.unwrap_or_default()[snapshot.run];
    let records = simulate_records(validation, run, until, index as u64);
    let (mut observed, values, history) = observe::history(prior, runs, site, &records, time)?;
    (_, observed.components) =
        Discrepancy::new(prior, runs, site, &history, &observed, &values, &[]);
    Ok((observed, values))
}

/// Returns a run's series at the prior's knots up to a time, with the default noise.
fn simulate_records(validation: &Validation, run: &Segment, until: f64, seed: u64) -> Vec<Record> {
    let Validation { prior, site, .. } = validation;
    let mut records = Vec::new();
    let Some(series) = run.series() else { return records };
    let knots = &prior.runs.series.times;
    let mut random = ChaCha8Rng::seed_from_u64(seed);
    for &(well, quantity) in &prior.wells.rows {
        let source = Source::Well(well, quantity);
        let noise = prior.noise(&source);
        let values = series.values(&site.wells()[well].name, quantity).unwrap_or_default();
        for (&time, &value) in series.times().iter().zip(values) {
            let is_knot = knots.binary_search_by(|knot| knot.total_cmp(&time)).is_ok();
            if time <= until && is_knot && !value.is_nan() {
                let value = f64::from(value);
                let deviation = noise.filter(|_| value != 0.0).map_or(0.0, |noise| noise.of(value));
                let read = value + deviation * random.sample::<f64, _>(StandardNormal);
                records.push(Record::new(time, source.clone(), read));
            }
        }
    }
    records
}
