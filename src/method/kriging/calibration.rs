//! What validation says of the errors, the bands and the false alarms.
//!
//! Deviations are multiplied by the factor with which their bands would have covered the values
//! left out, as in conformal prediction (Lei et al. 2018).

use rayon::prelude::*;
use serde::{Deserialize, Serialize};

use super::Prior;
use super::mixture::Hypothesis;
use super::posterior::Posterior;
use super::suspects::Snooping;
use super::validation::{Trial, Validation};
use crate::Result;

/// Bands of this many deviations are to cover this share of true values.
const BAND: f64 = 1.645;
const COVERAGE: f64 = 0.9;
/// The errors within a run go together, so a few runs understate those of the next. This over the
/// root of four more than their number is added to the coverage.
const MARGIN: f64 = 0.08;
/// A cell or a well's quantity counts towards that if it spans this share of its kind's range.
const VARIES: f32 = 0.01;
/// No factor is taken from fewer snapshots, nor is it outside these bounds.
const FEWEST_SNAPSHOTS: usize = 4;
const FACTORS: (f64, f64) = (0.2, 20.0);
/// The bounds on the limit for suspects: the 98th percentile of `z^2` under a normal law, and ten
/// deviations, so that one wild run excuses no fault.
const LEAST_LIMIT: f64 = 5.4;
const MOST_LIMIT: f64 = 100.0;

/// What validation found for one kind.
#[derive(Debug, Clone, Serialize, Deserialize)]
pub(super) struct Calibration {
    /// The score past which a reading is a suspect.
    pub(super) limit: f64,
    /// By ascending numbers of gauges of the kind: what the deviation is multiplied by.
    pub(super) factors: Vec<(usize, f64)>,
}

/// How one kind was estimated in one snapshot.
pub(super) struct Outcome {
    /// The index of its calibration.
    pub(super) kind: usize,
    /// The number of gauges of that kind.
    pub(super) gauges: usize,
    /// The RMSE of its group, on the scale of [0, 1].
    pub(super) error: f64,
    /// The error in deviations of each target that varies, and its weight; none under the wide
    /// hypothesis, whose deviations are left as they are.
    deviations: Vec<(f64, f64)>,
    /// The worst score of each source as a suspect, with the weight 1.
    scores: Vec<(f64, f64)>,
}

impl Default for Calibration {
    fn default() -> Self {
        Self { limit: LEAST_LIMIT, factors: Vec::new() }
    }
}

impl Calibration {
    /// That of each kind, so that the share `false_alarms` of sound sources is flagged.
    pub(super) fn all(prior: &Prior, outcomes: &[Outcome], false_alarms: f64) -> Vec<Self> {
        let coverage = COVERAGE + MARGIN / (4.0 + prior.runs as f64).sqrt();
        let calibrate = |kind: usize| {
            let mut own: Vec<_> = outcomes.iter().filter(|one| one.kind == kind).collect();
            own.sort_by_key(|outcome| outcome.gauges);
            let factor = |alike: &[&Outcome]| {
                let enough = alike.iter().filter(|one| !one.deviations.is_empty()).count()
                    >= FEWEST_SNAPSHOTS;
                let deviations = alike.iter().flat_map(|outcome| &outcome.deviations).copied();
                let band = quantile(deviations.collect(), coverage).filter(|_| enough)?;
                Some((alike[0].gauges, (band / BAND).clamp(FACTORS.0, FACTORS.1)))
            };
            let groups = || own.chunk_by(|a, b| a.gauges == b.gauges);
            let scores =
                groups().next_back().unwrap_or_default().iter().flat_map(|one| &one.scores);
            let limit = quantile(scores.copied().collect(), 1.0 - false_alarms);
            Self {
                limit: limit.unwrap_or(0.0).clamp(LEAST_LIMIT, MOST_LIMIT),
                factors: groups().filter_map(factor).collect(),
            }
        };
        let mut all: Vec<Self> =
            (0..prior.snapshots.calibrations.len()).into_par_iter().map(calibrate).collect();
        // What was never read, such as a water cut beside its rates, gets the highest limit.
        let highest = all.iter().fold(0.0, |most, one| one.limit.max(most));
        for (kind, own) in all.iter_mut().enumerate() {
            if !outcomes.iter().any(|one| one.kind == kind && !one.scores.is_empty()) {
                own.limit = highest;
            }
        }
        all
    }

    /// For this many gauges: interpolated in logarithms, and held beyond the numbers tried.
    pub(super) fn factor(&self, gauges: usize) -> f64 {
        let after = self.factors.partition_point(|known| known.0 <= gauges);
        match (self.factors[..after].last(), self.factors.get(after)) {
            (Some(fewer), Some(more)) => {
                let [low, at, high] = [fewer.0, gauges, more.0].map(|count| (count as f64).ln_1p());
                fewer.1 * (more.1 / fewer.1).powf((at - low) / (high - low))
            }
            (Some(only), None) | (None, Some(only)) => only.1,
            (None, None) => 1.0,
        }
    }
}

impl Validation<'_> {
    /// Solves each case of a trial for its first `groups`. Unless `fully`, gives only the errors.
    pub(super) fn outcomes(
        &self,
        trial: &Trial,
        groups: usize,
        fully: bool,
    ) -> Result<Vec<Outcome>> {
        let (observations, mut outcomes) = (&trial.mixture.observations, Vec::new());
        let targets = &self.targets()[..groups];
        for (snapshot, values) in &trial.cases {
            let fits =
                trial.mixture.fit(values, trial.timed.then_some(snapshot.time), self.progress)?;
            let posterior = Posterior::new(&trial.mixture, &fits, self.progress);
            let faults =
                if fully { Snooping::best(observations, &fits).scored(true) } else { Vec::new() };
            let source =
                |fault: &super::suspects::Fault| observations.all[fault.observations.start].source;
            let faults = Vec::from_iter(
                faults.into_iter().filter(|one| !observations.all[one.observations.start].shut),
            );
            let worst = faults.chunk_by(|a, b| source(a) == source(b));
            let worst: Vec<_> = worst
                .map(|same| (same[0].kind, same.iter().fold(0.0, |most, one| one.score.max(most))))
                .collect();
            for targets in targets {
                let (group, kinds) = (targets.group, &targets.points.kinds);
                let all = self.prior.zones.iter().flat_map(|zones| &zones.totals);
                let total = all.zip(&snapshot.totals).find(|(one, _)| one.blocks.property == group);
                let blocks = total.map(|(one, _)| one.blocks.targets(self.prior, Some(1)));
                let both = Vec::from_iter([targets.clone()].into_iter().chain(blocks));
                let found = posterior.estimate(&both, fully)?;
                let gauges = observations.gauges(group);
                let zones = total.into_iter().flat_map(|(_, truth)| truth.iter().enumerate());
                for (zone, truth) in
                    zones.filter(|_| fully && posterior.hypothesis() != Hypothesis::Wide)
                {
                    let (at, kind) = (kinds.len() + zone, self.prior.of_zone(group, zone));
                    let error = (f64::from(found.means[at]) - truth).abs();
                    let deviations = vec![(error / f64::from(found.variances[at]).sqrt(), 1.0)];
                    outcomes.push(Outcome { kind, gauges, error, deviations, scores: Vec::new() });
                }
                let errors = || found.means.iter().zip(&snapshot.truth[group]).map(|(a, b)| a - b);
                let counts = |at: usize| {
                    self.ranges[group][at] > VARIES && posterior.hypothesis() != Hypothesis::Wide
                };
                let weight = |at: usize| {
                    if targets.loadings.is_some() { self.sample.weights[at] } else { 1.0 }
                };
                let (error, all) =
                    (self.rms(group, errors()), errors().zip(&found.variances).enumerate());
                for kind in
                    (0..self.prior.kinds.len()).filter(|&kind| kinds.contains(&(kind as u32)))
                {
                    let own =
                        all.clone().filter(|&(at, _)| kinds[at] as usize == kind && counts(at));
                    outcomes.push(Outcome {
                        kind,
                        gauges: observations.gauges(kind),
                        error,
                        deviations: own
                            .map(|(at, (error, v))| (f64::from(error.abs() / v.sqrt()), weight(at)))
                            .collect(),
                        scores: worst
                            .iter()
                            .filter(|one| one.0 == kind)
                            .map(|one| (one.1, 1.0))
                            .collect(),
                    });
                }
            }
        }
        Ok(outcomes)
    }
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
