//! The targets, given the values: each likely scenario's update, weighted by its probability.
//!
//! ```text
//! mean_k     = m_x + C_xy S^-1 d                under the scenario k
//! variance_k = diag(C_xx - C_xy S^-1 C_yx)
//!
//! mean       = sum p_k mean_k
//! variance   = sum p_k (inflation_k variance_k + (mean_k - mean)^2)
//! ```

use std::borrow::Cow;

use faer::{Mat, MatMut, MatRef};
use rayon::prelude::*;

use super::likelihood::{Fit, inflation};
use super::{Family, Fits, Group, Targets};
use crate::linalg::multiply_add;
use crate::{Progress, Result};

/// A scenario with less than this share of the likeliest's probability is not worth its time.
const NEGLIGIBLE: f64 = 0.1;
/// This keeps the variances from absurd values within single precision.
const MOST_INFLATION: f64 = 1e12;
/// No variance is less than this, so that an error can always be measured in deviations.
const LEAST_VARIANCE: f32 = 1e-9;
/// Fewer tiles than this, once they are kept, are done before another thread would wake.
const TILES_FOR_A_THREAD: usize = 64;

/// The likely scenarios, each with its probability.
pub(crate) struct Posterior<'a> {
    fits: &'a Fits<'a>,
    /// The likeliest comes first.
    likely: Vec<Likely<'a>>,
}

struct Likely<'a> {
    fit: &'a Fit<'a>,
    probability: f32,
    inflation: f32,
}

/// A mean for each target, and a variance if those were asked for.
#[derive(Debug, Default)]
pub(crate) struct Estimates {
    pub(crate) means: Vec<f32>,
    pub(crate) variances: Vec<f32>,
}

impl<'a> Posterior<'a> {
    pub(crate) fn new(fits: &'a Fits<'a>) -> Self {
        let deviances: Vec<(&Fit, f64)> =
            fits.each.iter().map(|fit| (fit, fit.deviance())).collect();
        let least = deviances.iter().fold(f64::INFINITY, |least, pair| least.min(pair.1));
        let mut likely = Vec::new();
        for (fit, deviance) in deviances {
            // Subtracting lets a scenario fade out, so the estimates are continuous in the values.
            let weight = (0.5 * (least - deviance)).exp() - NEGLIGIBLE;
            let inflation = match fit.scenario.family.inflates {
                true => inflation(fit.innovation.len(), fit.misfit).min(MOST_INFLATION),
                false => 1.0,
            };
            if weight > 0.0 {
                likely.push(Likely {
                    fit,
                    probability: weight as f32,
                    inflation: inflation as f32,
                });
            }
        }
        let total: f32 = likely.iter().map(|scenario| scenario.probability).sum();
        for scenario in &mut likely {
            scenario.probability /= total;
        }
        likely.sort_by(|a, b| b.probability.total_cmp(&a.probability));
        Self { fits, likely }
    }

    /// Returns the family of the likeliest scenario.
    pub(crate) fn family(&self) -> Family {
        self.likely[0].fit.scenario.family
    }

    /// Returns how the values fit the likeliest scenario.
    pub(crate) fn likeliest(&self) -> &'a Fit<'a> {
        self.likely[0].fit
    }

    /// Estimates the targets of all `tiles`, one after another. Those of one group stand together.
    pub(crate) fn estimate(
        &self,
        tiles: &[Targets],
        with_variances: bool,
        progress: &Progress,
    ) -> Result<Estimates> {
        let count = tiles.iter().map(Targets::len).sum();
        let mut estimates = Estimates {
            means: Vec::with_capacity(count),
            variances: Vec::with_capacity(if with_variances { count } else { 0 }),
        };
        for tiles in tiles.chunk_by(|a, b| a.group == b.group) {
            let weights = self.weights(tiles[0].group, progress)?;
            let piece = if self.has_kept(tiles) { TILES_FOR_A_THREAD } else { 1 };
            let estimated = tiles.par_iter().with_min_len(piece).map(|targets| {
                progress.advance(0.0)?;
                Ok(self.estimate_tile(targets, &weights, with_variances))
            });
            for tile in estimated.collect::<Result<Vec<_>>>()? {
                estimates.means.extend(tile.means);
                estimates.variances.extend(tile.variances);
            }
        }
        Ok(estimates)
    }

    /// Returns `S^-1 d` for a group, under each likely scenario.
    fn weights(&self, group: Group, progress: &Progress) -> Result<Vec<Mat<f32>>> {
        let mut weights = Vec::with_capacity(self.likely.len());
        for Likely { fit, .. } in &self.likely {
            progress.advance(0.0)?;
            let count = fit.innovation.len();
            let innovation = MatRef::from_column_major_slice(&fit.innovation, count, 1);
            weights.push(self.fits.smoother.update(fit.index, group).weights(innovation));
        }
        Ok(weights)
    }

    /// Returns whether the smoother has kept all of these tiles under every likely scenario.
    fn has_kept(&self, tiles: &[Targets]) -> bool {
        let smoother = self.fits.smoother;
        self.likely.iter().all(|scenario| {
            tiles.iter().all(|targets| smoother.kept_tile(scenario.fit.index, targets).is_some())
        })
    }

    fn estimate_tile(
        &self,
        targets: &Targets,
        weights: &[Mat<f32>],
        with_variances: bool,
    ) -> Estimates {
        let smoother = self.fits.smoother;
        let given_means = self.fits.mean.as_ref().map(|mean| smoother.means_of(targets, mean));
        let mut updated = Vec::with_capacity(self.likely.len());
        for (scenario, weights) in self.likely.iter().zip(weights) {
            let index = scenario.fit.index;
            let tile = match smoother.kept_tile(index, targets) {
                Some(kept) => Cow::Borrowed(kept),
                None => Cow::Owned(smoother.make_tile(index, targets)),
            };
            let mut means = given_means.as_ref().unwrap_or(&tile.means).clone();
            let column = MatMut::from_column_major_slice_mut(&mut means, targets.len(), 1);
            multiply_add(column, tile.moments.covariance.as_ref(), weights.as_ref());

            let update = smoother.update(index, targets.group);
            let variances = match smoother.kept_variances(index, targets) {
                _ if !with_variances => Vec::new(),
                Some(kept) => kept.get_or_init(|| update.variances(&tile.moments)).clone(),
                None => update.variances(&tile.moments),
            };
            updated.push(Estimates { means, variances });
        }
        self.mix(&updated)
    }

    /// Returns the mean and the variance over the likely scenarios, from the estimates of each.
    fn mix(&self, updated: &[Estimates]) -> Estimates {
        let mut means = vec![0.0; updated[0].means.len()];
        for (scenario, estimates) in self.likely.iter().zip(updated) {
            for (mean, scenario_mean) in means.iter_mut().zip(&estimates.means) {
                *mean += scenario.probability * scenario_mean;
            }
        }
        let mut variances = vec![LEAST_VARIANCE; updated[0].variances.len()];
        for (scenario, estimates) in self.likely.iter().zip(updated) {
            for (at, variance) in variances.iter_mut().enumerate() {
                let within = scenario.inflation * estimates.variances[at];
                let between = (estimates.means[at] - means[at]).powi(2);
                *variance = (*variance + scenario.probability * (within + between)).min(f32::MAX);
            }
        }
        Estimates { means, variances }
    }
}
