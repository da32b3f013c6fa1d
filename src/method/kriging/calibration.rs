//! What validation says of the errors, the bands and the false alarms.
//!
//! Deviations are multiplied by the factor with which their bands would have covered the values
//! left out, as in conformal prediction (Lei et al. 2018).

use rayon::prelude::*;
use serde::{Deserialize, Serialize};

use super::Prior;
use super::gaussian::Targets;
use super::mixture::{Fit, Hypothesis};
use super::observation::Observations;
use super::posterior::Posterior;
use super::suspects::{Fault, Snooping};
use super::validation::{Snapshot, Trial, Validation};
use crate::Result;

/// Bands of this many deviations are to cover this share of true values.
pub(super) const BAND: f64 = 1.645;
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
    /// That of the likeliest component.
    pub(super) inflation: f64,
    /// Of each target that varies; none under the wide hypothesis, whose deviations are left as
    /// they are.
    pub(super) misses: Vec<Miss>,
    /// The worst score of each source as a suspect, with the weight 1.
    scores: Vec<(f64, f64)>,
}

/// How far off one target was.
#[derive(Debug, Clone, Copy)]
pub(super) struct Miss {
    /// The truth less the estimate, in deviations.
    pub(super) z: f64,
    pub(super) weight: f64,
    pub(super) estimate: f64,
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
                let enough =
                    alike.iter().filter(|one| !one.misses.is_empty()).count() >= FEWEST_SNAPSHOTS;
                let misses = alike.iter().flat_map(|outcome| &outcome.misses);
                let sizes = misses.map(|miss| (miss.z.abs(), miss.weight)).collect();
                let [band] = quantiles(sizes, [coverage]).filter(|_| enough)?;
                Some((alike[0].gauges, (band / BAND).clamp(FACTORS.0, FACTORS.1)))
            };
            let groups = || own.chunk_by(|a, b| a.gauges == b.gauges);
            let scores =
                groups().next_back().unwrap_or_default().iter().flat_map(|one| &one.scores);
            let limit = quantiles(scores.copied().collect(), [1.0 - false_alarms]);
            Self {
                limit: limit.map_or(0.0, |[limit]| limit).clamp(LEAST_LIMIT, MOST_LIMIT),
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
            let first = outcomes.len();
            for targets in targets {
                outcomes.extend(self.compare(&posterior, targets, snapshot, fully)?);
            }
            if fully {
                for (kind, score) in worst_scores(observations, &fits) {
                    let own = outcomes[first..].iter_mut().filter(|one| one.kind == kind);
                    own.for_each(|outcome| outcome.scores.push((score, 1.0)));
                }
            }
        }
        Ok(outcomes)
    }

    /// An outcome for each kind among a group's targets, and for each zone of its total.
    fn compare(
        &self,
        posterior: &Posterior,
        targets: &Targets,
        snapshot: &Snapshot,
        fully: bool,
    ) -> Result<Vec<Outcome>> {
        let (prior, group, kinds) = (self.prior, targets.group, &targets.points.kinds);
        let totals = prior.zones.iter().flat_map(|zones| &zones.totals).zip(&snapshot.totals);
        let total =
            totals.map(|(total, truth)| (&total.blocks, truth)).find(|one| one.0.property == group);
        let blocks = total.map(|(blocks, _)| blocks.targets(prior, Some(1)));
        let found = posterior
            .estimate(&Vec::from_iter([targets.clone()].into_iter().chain(blocks)), fully)?;
        let miss = |at: usize, truth: f64, weight: f64| {
            let (estimate, variance) = (f64::from(found.means[at]), *found.variances.get(at)?);
            let z = (truth - estimate) / f64::from(variance).sqrt();
            (posterior.hypothesis() != Hypothesis::Wide).then_some(Miss { z, weight, estimate })
        };
        let truth = &snapshot.truth[group];
        let error = self.rms(group, truth.iter().zip(&found.means).map(|(a, b)| a - b));
        let outcome = |kind, read, misses| {
            let gauges = posterior.mixture.observations.gauges(read);
            Outcome {
                kind,
                gauges,
                error,
                inflation: posterior.inflation(),
                misses,
                scores: Vec::new(),
            }
        };
        let of_kind = |kind: usize| {
            let counts =
                |&at: &usize| kinds[at] as usize == kind && self.ranges[group][at] > VARIES;
            let weight =
                |at| if targets.loadings.is_some() { self.sample.weights[at] } else { 1.0 };
            let misses = (0..kinds.len())
                .filter(counts)
                .filter_map(|at| miss(at, truth[at].into(), weight(at)));
            outcome(kind, kind, misses.collect())
        };
        let of_zone = |(zone, &truth): (usize, &f64)| {
            outcome(
                prior.of_zone(group, zone),
                group,
                Vec::from_iter(miss(kinds.len() + zone, truth, 1.0)),
            )
        };
        let own = (0..prior.kinds.len()).filter(|&kind| kinds.contains(&(kind as u32)));
        let zones = total.into_iter().flat_map(|(_, truth)| truth.iter().enumerate());
        Ok(own.map(of_kind).chain(zones.map(of_zone)).collect())
    }
}

/// Each source's kind, and its worst score as a suspect.
fn worst_scores(observations: &Observations, fits: &[Fit]) -> Vec<(usize, f64)> {
    let first = |fault: &Fault| &observations.all[fault.observations.start];
    let mut faults = Snooping::best(observations, fits).scored(true);
    faults.retain(|fault| !first(fault).shut);
    let sources = faults.chunk_by(|a, b| first(a).source == first(b).source);
    sources
        .map(|same| (same[0].kind, same.iter().fold(0.0, |most, one| one.score.max(most))))
        .collect()
}

/// The least values at or below which lie these `shares` of the weight, among pairs of value and
/// weight; none of no pairs.
pub(super) fn quantiles<const N: usize>(
    mut pairs: Vec<(f64, f64)>,
    shares: [f64; N],
) -> Option<[f64; N]> {
    pairs.sort_unstable_by(|a, b| a.0.total_cmp(&b.0));
    (1..pairs.len()).for_each(|at| pairs[at].1 += pairs[at - 1].1);
    let total = pairs.last()?.1;
    Some(shares.map(|share| pairs[pairs.partition_point(|pair| pair.1 < share * total)].0))
}
