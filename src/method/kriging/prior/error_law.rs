//! The chance that a cell's true value exceeds a threshold.
//!
//! Errors have heavier tails than a normal law, so the error in deviations, `z`, is taken to be
//! logistic. But a saturation is mostly on one side of a front or the other, and how its error is
//! skewed depends on the estimate. There the quantiles of `z` are those that validation found.

use serde::{Deserialize, Serialize};

/// A band of this many deviations covers 90 % under a normal law.
pub(crate) const BAND: f64 = 1.645;
/// The log odds, `ln(p / (1 - p))`, of the quantiles that are kept: from 2 % to 98 %.
const LOGITS: [f32; 9] = [-4.0, -3.0, -2.0, -1.0, 0.0, 1.0, 2.0, 3.0, 4.0];
/// Estimates are told apart in steps of 0.05 in saturation, from 0 to 1.
const LEVELS: usize = 21;
/// With fewer errors at a level, its outer quantiles would rest on a handful.
const FEWEST: usize = 300;
/// This keeps quantiles apart where many errors are equal.
const APART: f32 = 0.01;

/// How far off one estimate was in validation.
#[derive(Debug, Clone, Copy)]
pub(crate) struct Miss {
    /// The truth less the estimate, in deviations.
    pub(crate) z: f64,
    pub(crate) weight: f64,
    pub(crate) estimate: f64,
}

/// The quantiles of `z = (truth - estimate) / deviation`, at each level of the estimate.
#[derive(Debug, Clone, Copy, Serialize, Deserialize)]
pub(crate) struct ErrorLaw([[f32; LOGITS.len()]; LEVELS]);

impl Default for ErrorLaw {
    /// Returns the logistic law that has the 90 % band, whose ends have the odds 19.
    fn default() -> Self {
        Self([LOGITS.map(|logit| logit * BAND as f32 / 19_f32.ln()); LEVELS])
    }
}

impl ErrorLaw {
    /// The `misses` have calibrated deviations, and estimates that are fractions.
    pub(crate) fn of_saturation(misses: impl Iterator<Item = Miss>) -> Self {
        let mut law = Self::default();
        let mut levels = vec![Vec::new(); LEVELS];
        for Miss { z, weight, estimate } in misses {
            levels[level(estimate as f32).round() as usize].push((z, weight));
        }
        let shares = LOGITS.map(|logit| (1.0 + f64::from(-logit).exp()).recip());
        for (kept, errors) in law.0.iter_mut().zip(levels) {
            if errors.len() >= FEWEST
                && let Some(found) = quantiles(errors, shares)
            {
                *kept = std::array::from_fn(|at| found[at] as f32 + APART * LOGITS[at]);
            }
        }
        law
    }

    /// Returns the chance for a cell with this value and deviation. `full` is the value of a
    /// saturation that fills its cell.
    pub(crate) fn chance_above(&self, value: f32, std: f32, threshold: f32, full: f32) -> f32 {
        if std == 0.0 {
            return f32::from(value > threshold);
        }
        let z = (threshold - value) / std;
        let level = level(value / full);
        let [below, above] = [level.floor(), level.ceil()].map(|level| self.chance_at(level, z));
        below + level.fract() * (above - below)
    }

    /// The log odds are linear between the quantiles, and carry on so beyond them.
    fn chance_at(&self, level: f32, z: f32) -> f32 {
        let quantiles = &self.0[level as usize];
        let after = quantiles.partition_point(|&known| known < z).clamp(1, LOGITS.len() - 1);
        let share = (z - quantiles[after - 1]) / (quantiles[after] - quantiles[after - 1]);
        (1.0 + (LOGITS[after - 1] + share).exp()).recip()
    }
}

/// Returns the least values at or below which lie these `shares` of the weight, among pairs of a
/// value and its weight. It returns none if there are no pairs.
pub(crate) fn quantiles<const N: usize>(
    mut pairs: Vec<(f64, f64)>,
    shares: [f64; N],
) -> Option<[f64; N]> {
    pairs.sort_unstable_by(|a, b| a.0.total_cmp(&b.0));
    for at in 1..pairs.len() {
        pairs[at].1 += pairs[at - 1].1;
    }
    let (_, total) = *pairs.last()?;
    Some(shares.map(|share| pairs[pairs.partition_point(|&(_, below)| below < share * total)].0))
}

fn level(saturation: f32) -> f32 {
    saturation.clamp(0.0, 1.0) * (LEVELS - 1) as f32
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn without_validation_chances_agree_with_the_band() {
        let chance = |std, threshold| ErrorLaw::default().chance_above(0.62, std, threshold, 1.0);
        for (threshold, expected) in [(0.62, 0.5), (0.4555, 0.95), (0.7845, 0.05), (1e30, 0.0)] {
            assert!((chance(0.1, threshold) - expected).abs() < 1e-5);
        }
        assert_eq!([0.5, 0.62].map(|threshold| chance(0.0, threshold)), [1.0, 0.0]);
    }

    /// With `z + 1` exponential, the chance above `z` is `exp(-z - 1)`.
    #[test]
    fn a_skewed_error_is_learnt_at_its_own_level() {
        let miss = |n: i32| {
            let z = -((f64::from(n) + 0.5) / 1000.0).ln() - 1.0;
            Miss { z, weight: 1.0, estimate: 0.6 }
        };
        let law = ErrorLaw::of_saturation((0..1000).map(miss));
        for z in [-0.8_f32, 0.0, 1.0, 2.5] {
            let chance = law.chance_above(60.0, 10.0, 60.0 + 10.0 * z, 100.0);
            assert!((chance - (-z - 1.0).exp()).abs() < 0.02, "{chance} at {z}");
        }
        assert!((law.chance_above(0.3, 0.1, 0.3, 1.0) - 0.5).abs() < 1e-6);
    }
}
