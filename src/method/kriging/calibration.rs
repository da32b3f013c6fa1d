//! What the held-out snapshots say of the solver's error, its bands and its false alarms.

use rayon::prelude::*;
use serde::{Deserialize, Serialize};

use super::Prior;
use super::folds::{Fold, Rehearsal};
use super::mixture::{Mixture, Purpose, weigh};
use super::posterior::Posterior;
use super::sensing::Sensing;
use super::suspects::{Check, FALSE_ALARMS, check_all};
use crate::field::{Gauge, Grid};
use crate::{Progress, Result};

/// Bands of this many deviations are to cover this share of true values.
const BAND: f64 = 1.645;
const COVERAGE: f64 = 0.9;
/// A run's future holds events that its past did not, so its own past is covered with a margin.
const COVERAGE_OF_OWN_PAST: f64 = 0.94;
/// The fewest snapshots from which a factor is taken, and its bounds.
const FEWEST_CASES: usize = 4;
const FACTORS: (f64, f64) = (0.2, 20.0);
/// The fewest readings from which the limit on surprise is taken; else it is that of a normal law.
const FEWEST_READINGS: usize = 100;
const NORMAL_LIMIT: f64 = 2.33;

/// What cross-validation found for one property.
#[derive(Debug, Clone, Serialize, Deserialize)]
pub(super) struct Calibration {
    /// The mean RMSE with every location read and the time unknown, on the scale of [0, 1].
    pub(super) error: Option<f64>,
    /// The surprise past which a reading is a suspect.
    pub(super) surprise: f64,
    /// Factors on the deviation, by ascending gauges: of the usual components, and of the wide.
    usual: Vec<Factor>,
    wide: Vec<Factor>,
}

#[derive(Debug, Clone, Copy, Serialize, Deserialize)]
struct Factor {
    /// The number of gauges of the property.
    gauges: usize,
    factor: f64,
}

/// How one property of one held-out snapshot was estimated.
struct Outcome {
    property: usize,
    gauges: usize,
    wide: bool,
    error: f64,
    /// The error in deviations of each cell that varies, and the cell's weight.
    scores: Vec<(f64, f64)>,
    surprises: Vec<(f64, f64)>,
}

impl Calibration {
    pub(super) fn none() -> Self {
        let surprise = Check::surprise_at(NORMAL_LIMIT);
        Self { error: None, surprise, usual: Vec::new(), wide: Vec::new() }
    }

    /// Runs the whole solver on each fold. How far its variance errs depends on how much the
    /// gauges explain, so it does so with all locations, a third and a ninth of them, and with the
    /// first property alone and the time known. `prior` and `grid` are the whole ones.
    pub(super) fn measure(
        prior: &Prior,
        grid: &Grid,
        rehearsal: &Rehearsal,
        progress: &Progress,
    ) -> Result<Vec<Self>> {
        let (locations, properties) = (rehearsal.locations, prior.scales.len());
        let outcomes = |(index, fold): (usize, &Fold)| {
            let run = |chosen: Vec<usize>, time_known| {
                let gauges: Vec<Gauge> =
                    chosen.iter().map(|&at| rehearsal.gauges[at].clone()).collect();
                let mixture = Mixture::new(
                    &fold.prior.history,
                    Sensing::new(prior, grid, &gauges, &[]),
                    time_known,
                );
                rehearse(rehearsal, fold, &Posterior::new(&fold.prior, mixture), &chosen)
            };
            let mut outcomes = Vec::new();
            for stride in [1, 3, 9].into_iter().filter(|&stride| stride <= locations) {
                let places =
                    (0..locations / stride).map(|place| (place * stride + index) % locations);
                let chosen =
                    (0..properties).flat_map(|p| places.clone().map(move |at| p * locations + at));
                outcomes.extend(run(chosen.collect(), false));
            }
            if properties > 1 {
                outcomes.extend(
                    run((0..locations).collect(), true).into_iter().filter(|o| o.property > 0),
                );
            }
            progress.advance(1.0 / rehearsal.folds.len() as f64).map(|()| outcomes)
        };
        let outcomes: Vec<_> =
            rehearsal.folds.par_iter().enumerate().map(outcomes).collect::<Result<_>>()?;
        let of = |property| outcomes.iter().flatten().filter(|o| o.property == property).collect();
        Ok((0..properties)
            .into_par_iter()
            .map(|property| Self::of(of(property), locations, prior.runs))
            .collect())
    }

    fn of(mut outcomes: Vec<&Outcome>, locations: usize, runs: usize) -> Self {
        let coverage = if runs > 1 { COVERAGE } else { COVERAGE_OF_OWN_PAST };
        outcomes.sort_by_key(|outcome| (outcome.wide, outcome.gauges));
        let factors = |wide: bool| {
            let groups = outcomes.chunk_by(|a, b| (a.wide, a.gauges) == (b.wide, b.gauges));
            let groups =
                groups.filter(|group| group[0].wide == wide && group.len() >= FEWEST_CASES);
            let factor = |group: &[&Outcome]| {
                let scores = group.iter().flat_map(|outcome| &outcome.scores).copied().collect();
                let factor = (quantile(scores, coverage)? / BAND).clamp(FACTORS.0, FACTORS.1);
                Some(Factor { gauges: group[0].gauges, factor })
            };
            groups.filter_map(factor).collect()
        };
        let full: Vec<_> = outcomes.iter().filter(|outcome| outcome.gauges == locations).collect();
        let surprises: Vec<_> =
            full.iter().flat_map(|outcome| &outcome.surprises).copied().collect();
        let enough = surprises.len() >= FEWEST_READINGS;
        let surprise = quantile(surprises, 1.0 - FALSE_ALARMS).filter(|_| enough);
        Self {
            error: Some(full.iter().map(|outcome| outcome.error).sum::<f64>() / full.len() as f64),
            surprise: surprise.unwrap_or(Self::none().surprise),
            usual: factors(false),
            // Wide components are for other runs, of which one run can tell nothing.
            wide: if runs > 1 { factors(true) } else { Vec::new() },
        }
    }

    /// What the deviation is multiplied by, with this many gauges of the property: interpolated in
    /// logarithms, and held beyond the counts that were tried.
    pub(super) fn factor(&self, wide: bool, gauges: usize) -> f64 {
        let factors = if wide { &self.wide } else { &self.usual };
        let after = factors.partition_point(|known| known.gauges <= gauges);
        match (factors[..after].last(), factors.get(after)) {
            (Some(fewer), Some(more)) => {
                let [low, at, high] =
                    [fewer.gauges, gauges, more.gauges].map(|n| (n as f64).ln_1p());
                fewer.factor * (more.factor / fewer.factor).powf((at - low) / (high - low))
            }
            (Some(only), None) | (None, Some(only)) => only.factor,
            (None, None) => 1.0,
        }
    }
}

/// Estimates a fold's snapshots from the `chosen` gauges.
fn rehearse(
    rehearsal: &Rehearsal,
    fold: &Fold,
    posterior: &Posterior,
    chosen: &[usize],
) -> Vec<Outcome> {
    let (Rehearsal { sample, grid, .. }, prior, mixture) =
        (rehearsal, &fold.prior, &posterior.mixture);
    let (cells, mut outcomes) = (grid.active_cells(), Vec::new());
    for (case, &time) in fold.times.iter().enumerate() {
        let values: Vec<f64> = chosen.iter().map(|&gauge| fold.readings[(gauge, case)]).collect();
        let fit =
            |purpose| mixture.fit(prior, &values, mixture.time_known.then_some(time), purpose);
        let whole = chosen.len() == rehearsal.gauges.len();
        let checks =
            if whole { check_all(&fit(Purpose::Suspects), &mixture.sensing) } else { Vec::new() };
        let belief = weigh(fit(Purpose::Field));
        let mean = posterior.means(prior, grid, &[&belief]);
        let variances = posterior.variances(prior, grid, &belief, &mean);
        for (property, (mean, variances)) in
            mean.chunks(cells).zip(variances.chunks(cells)).enumerate()
        {
            let misses =
                || mean.iter().zip(fold.truth(property).col(case).iter()).map(|(a, b)| a - b);
            let scores = misses().zip(variances).map(|(miss, v)| f64::from(miss.abs() / v.sqrt()));
            let scores = scores.zip(sample.weights.iter().copied()).zip(&sample.varies[property]);
            let own =
                checks.iter().zip(mixture.sensing.properties()).filter(|(_, p)| *p == property);
            let surprises: Vec<_> = own.map(|(check, _)| (check.surprise(), 1.0)).collect();
            outcomes.push(Outcome {
                property,
                gauges: mixture.sensing.properties().filter(|&read| read == property).count(),
                wide: mixture.components[belief[0].1.component].wide,
                error: sample.rms(misses()),
                scores: scores.filter(|(_, varies)| **varies).map(|(score, _)| score).collect(),
                surprises,
            });
        }
    }
    outcomes
}

/// The least value at or below which lies `share` of the weight, among pairs of value and weight.
fn quantile(mut pairs: Vec<(f64, f64)>, share: f64) -> Option<f64> {
    pairs.sort_unstable_by(|a, b| a.0.total_cmp(&b.0));
    let mut wanted = share * pairs.iter().map(|(_, weight)| weight).sum::<f64>();
    let reached = |(_, weight): &(f64, f64)| {
        wanted -= weight;
        wanted <= 0.0
    };
    pairs.into_iter().find(reached).map(|(value, _)| value)
}
