//! A few cells that stand for the grid, so that validation does not grow with it.

use rand::{RngExt, SeedableRng};
use rand_chacha::ChaCha8Rng;

use crate::method::kriging::prior::Prior;

/// An importance sample. Half of its cells are spread evenly, and half lie where the field varies most.
pub(crate) struct Sample {
    pub(crate) positions: Vec<usize>,
    /// The share of the grid that each stands for.
    pub(crate) weights: Vec<f64>,
}

impl Sample {
    /// Returns about `count` cells, or all where there are no more.
    pub(crate) fn new(prior: &Prior, count: usize) -> Self {
        let chances = chances(prior, count);
        let count = count.min(chances.len());
        // There is one draw from inside each equal share of the cumulated chances.
        let stratum = chances.iter().sum::<f64>() / count as f64;
        let mut random = ChaCha8Rng::seed_from_u64(0);
        let draws =
            (0..count).map(|index| (index as f64 + random.random_range(0.01..0.99)) * stratum);
        let mut draws = draws.peekable();
        let mut sample = Self { positions: Vec::new(), weights: Vec::new() };
        let mut reached = 0.0;
        for (position, chance) in chances.iter().enumerate() {
            reached += chance;
            let hits = std::iter::from_fn(|| draws.next_if(|&draw| draw < reached)).count();
            if hits > 0 {
                sample.positions.push(position);
                sample.weights.push(hits as f64 / chance);
            }
        }
        let total: f64 = sample.weights.iter().sum();
        sample.weights.iter_mut().for_each(|weight| *weight /= total);
        sample
    }
}

/// Returns a number for each cell, in proportion to its chance of being among `count`.
fn chances(prior: &Prior, count: usize) -> Vec<f64> {
    let cells = prior.basis.maps(0).nrows();
    let mut chances = vec![1.0 / cells as f64; cells];
    if cells <= count {
        return chances;
    }
    for property in 0..prior.properties() {
        let deviations = deviations(prior, property);
        let total: f64 = deviations.iter().copied().map(f64::from).sum();
        let share = 1.0 / (total * prior.properties() as f64 + f64::MIN_POSITIVE);
        for (chance, deviation) in chances.iter_mut().zip(deviations) {
            *chance += share * f64::from(deviation);
        }
    }
    chances
}

/// Returns each cell's deviation over all snapshots. The coefficients of all maps but the first,
/// which is the mean, are centred and uncorrelated.
fn deviations(prior: &Prior, property: usize) -> Vec<f32> {
    let maps = prior.basis.maps(property);
    let runs = prior.runs.states.runs();
    let mut variances = vec![0.0; maps.nrows()];
    for (map, row) in prior.basis.span(property).enumerate().skip(1) {
        let squares: f32 = runs.iter().map(|run| run.view().row(row).squared_norm_l2()).sum();
        let variance = squares / (runs.len() * runs[0].columns) as f32;
        for (sum, loading) in variances.iter_mut().zip(maps.col(map).iter()) {
            *sum += variance * (loading * loading);
        }
    }
    variances.into_iter().map(f32::sqrt).collect()
}
