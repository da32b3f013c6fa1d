//! Some targets given the readings: each likely component's update, weighted by its probability.
//!
//! ```text
//! mean     = sum p_k mean_k
//! variance = sum p_k (inflation_k variance_k + (mean_k - mean)^2)
//! ```

use faer::{Mat, MatRef};
use rayon::prelude::*;

use super::basis::RESOLUTION;
use super::gaussian::{Smoother, Targets};
use super::mixture::{Fit, Hypothesis, Mixture, deviance, inflation};
use super::prepared::Prepared;
use crate::method::linalg::multiply_add;
use crate::{Progress, Result};

/// A component with less than this share of the likeliest's probability is not worth its time.
const NEGLIGIBLE: f64 = 0.1;
/// Keeps the variances of absurd readings within single precision.
const MOST_INFLATION: f64 = 1e12;
/// Fewer tiles than this, once prepared, are done before another thread would wake.
const TILES_FOR_A_THREAD: usize = 64;

pub(super) struct Posterior<'a> {
    pub(super) mixture: &'a Mixture,
    progress: &'a Progress,
    /// Likeliest first.
    parts: Vec<Part<'a>>,
}

struct Part<'a> {
    fit: &'a Fit<'a>,
    probability: f32,
    inflation: f32,
}

/// A value for each target; the variances only where they were asked for.
#[derive(Debug, Default)]
pub(super) struct Estimates {
    pub(super) means: Vec<f32>,
    pub(super) variances: Vec<f32>,
}

impl<'a> Posterior<'a> {
    pub(super) fn new(mixture: &'a Mixture, fits: &'a [Fit<'a>], progress: &'a Progress) -> Self {
        let n = mixture.observations.len();
        let deviance = |fit: &Fit| deviance(n, fit.distance, fit.likelihood.penalty);
        let usable = || fits.iter().filter(|fit| fit.component.hypothesis != Hypothesis::Steady);
        let least = usable().map(deviance).fold(f64::INFINITY, f64::min);
        let part = |fit: &'a Fit| {
            // Subtracting lets a component fade out, so the field is continuous in the readings.
            let weight = (0.5 * (least - deviance(fit))).exp() - NEGLIGIBLE;
            // A mismatch explains the wells but not the rock between them, so the bands grow with
            // the misfit of the runs themselves.
            let mismatched = matches!(fit.component.hypothesis, Hypothesis::Mismatch(_));
            let distance = if mismatched { fits[0].distance } else { fit.distance };
            let inflation = inflation(n, distance).min(MOST_INFLATION) as f32;
            (weight > 0.0).then_some(Part { fit, probability: weight as f32, inflation })
        };
        let mut parts: Vec<Part> = usable().filter_map(part).collect();
        let total: f32 = parts.iter().map(|part| part.probability).sum();
        parts.iter_mut().for_each(|part| part.probability /= total);
        parts.sort_by(|a, b| b.probability.total_cmp(&a.probability));
        Self { mixture, progress, parts }
    }

    /// That of the likeliest component.
    pub(super) fn hypothesis(&self) -> Hypothesis {
        self.parts[0].fit.component.hypothesis
    }

    /// That of the likeliest component.
    pub(super) fn inflation(&self) -> f64 {
        self.parts[0].inflation.into()
    }

    /// Estimates the targets one after another. Those of one group stand together.
    pub(super) fn estimate(&self, targets: &[Targets], variances: bool) -> Result<Estimates> {
        let mut all = Estimates::default();
        for group in targets.chunk_by(|a, b| a.group == b.group) {
            let prepare = |part| {
                self.progress.advance(0.0)?;
                let prepared = self.prepare(part, group);
                let innovation = &part.fit.innovation;
                let d = MatRef::from_column_major_slice(innovation, innovation.len(), 1);
                Ok((part, prepared, prepared.smoother.update.weights(d)))
            };
            let parts: Vec<_> = self.parts.iter().map(prepare).collect::<Result<_>>()?;
            let ready = parts.iter().all(|(_, prepared, _)| prepared.is_complete());
            let tiles = group.par_iter().with_min_len(if ready { TILES_FOR_A_THREAD } else { 1 });
            let mix = |tile| self.progress.advance(0.0).map(|()| self.mix(tile, &parts, variances));
            for tile in tiles.map(mix).collect::<Result<Vec<_>>>()? {
                all.means.extend(tile.means);
                all.variances.extend(tile.variances);
            }
        }
        Ok(all)
    }

    fn prepare(&self, part: &Part<'a>, group: &[Targets]) -> &'a Prepared {
        let (component, index) = (part.fit.component, group[0].group);
        component.prepared[index].get_or_init(|| {
            let (observations, localisation) =
                (&self.mixture.observations, component.localisations[index]);
            let smoother =
                Smoother::new(&component.gaussian, observations, localisation, &group[0]);
            Prepared::new(smoother, group.len())
        })
    }

    /// Each part comes with what it has prepared, and its `S^-1 d`.
    fn mix(
        &self,
        targets: &Targets,
        parts: &[(&Part, &Prepared, Mat<f32>)],
        variances: bool,
    ) -> Estimates {
        let Mixture { observations, room, .. } = self.mixture;
        let tiles: Vec<_> = parts
            .iter()
            .map(|(_, prepared, _)| prepared.tile(targets, observations, room))
            .collect();
        // `m_x + C_xy S^-1 d`, summed over the parts with these shares.
        let mean = |shares: &[(usize, f32)]| {
            let rows = Mat::from_fn(targets.rows.len(), 1, |row, _| {
                let term = |&(at, share): &(usize, f32)| {
                    share * parts[at].0.fit.mean[targets.rows.start + row] as f32
                };
                shares.iter().map(term).sum()
            });
            let mut mean = targets.of_rows(rows.as_ref());
            for &(at, share) in shares {
                let weights = &parts[at].2 * faer::Scale(share);
                multiply_add(
                    mean.as_mut(),
                    tiles[at].moments.covariance.as_ref(),
                    weights.as_ref(),
                );
            }
            mean.col_as_slice(0).to_vec()
        };
        let means =
            mean(&Vec::from_iter(parts.iter().map(|(part, ..)| part.probability).enumerate()));
        let mut sums = vec![RESOLUTION as f32; if variances { means.len() } else { 0 }];
        for (at, (part, prepared, _)) in parts.iter().enumerate().filter(|_| variances) {
            let own = if parts.len() > 1 { mean(&[(at, 1.0)]) } else { means.clone() };
            let within =
                tiles[at].variances.get_or_init(|| prepared.smoother.variances(&tiles[at].moments));
            for ((sum, within), (own, mean)) in
                sums.iter_mut().zip(within).zip(own.iter().zip(&means))
            {
                *sum = (*sum + part.probability * (part.inflation * within + (own - mean).powi(2)))
                    .min(f32::MAX);
            }
        }
        Estimates { means, variances: sums }
    }
}
