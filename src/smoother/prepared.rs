//! The smoother, prepared for some observations.
//!
//! Nothing here depends on the values observed. Each matrix is made when it is first needed, and
//! serves every later set of values.

use std::sync::atomic::AtomicUsize;
use std::sync::atomic::Ordering::Relaxed;
use std::sync::{Arc, OnceLock};

use faer::MatRef;
use rayon::prelude::*;

use super::likelihood::{Fit, Likelihood};
use super::update::Update;
use super::{Group, Moments, Observations, Scenario, Targets};
use crate::linalg::single;
use crate::{Progress, Result};

/// Some observations under some scenarios.
#[derive(Debug)]
pub(crate) struct Smoother {
    observations: Observations,
    priors: Arc<Priors>,
    /// There is one for each scenario.
    factors: Vec<Factors>,
}

/// What does not depend on the observations' noise.
#[derive(Debug)]
struct Priors {
    scenarios: Vec<Scenario>,
    /// The kept tiles, by scenario and by their number.
    tiles: Vec<Vec<OnceLock<Tile>>>,
    /// The bytes that further tiles may take.
    room: AtomicUsize,
}

/// What depends on the noise, for one scenario.
#[derive(Debug)]
struct Factors {
    likelihood: OnceLock<Likelihood>,
    /// There is one for each group.
    updates: Vec<OnceLock<Update>>,
    /// The variances that the update leaves in each kept tile.
    variances: Vec<OnceLock<Vec<f32>>>,
}

/// What a scenario says of some targets before any observation.
#[derive(Debug, Clone)]
pub(super) struct Tile {
    /// `m_x`. It is empty where the mean comes with the values.
    pub(super) means: Vec<f32>,
    pub(super) moments: Moments,
}

/// How one set of values fits each scenario that it may be from.
pub(crate) struct Fits<'a> {
    pub(crate) smoother: &'a Smoother,
    pub(crate) each: Vec<Fit<'a>>,
    /// The mean that stands in for those of the scenarios.
    pub(super) mean: Option<Vec<f64>>,
}

impl Smoother {
    /// Returns a smoother that keeps no tiles.
    pub(crate) fn new(scenarios: Vec<Scenario>, observations: Observations) -> Self {
        Self::keeping(scenarios, observations, 0, 0)
    }

    /// Returns a smoother that keeps the tiles numbered below `tiles`, in at most `bytes`.
    pub(crate) fn keeping(
        scenarios: Vec<Scenario>,
        observations: Observations,
        tiles: usize,
        bytes: usize,
    ) -> Self {
        let tiles = scenarios.iter().map(|_| empty_slots(tiles)).collect();
        Self::on(Arc::new(Priors { scenarios, tiles, room: bytes.into() }), observations)
    }

    /// Returns the smoother for the same observations with another noise. It shares the costly
    /// matrices, so only `S` is factorised again.
    pub(crate) fn with_noise(&self, observations: Observations) -> Self {
        Self::on(self.priors.clone(), observations)
    }

    fn on(priors: Arc<Priors>, observations: Observations) -> Self {
        let pairs = priors.scenarios.iter().zip(&priors.tiles);
        let factors = pairs.map(|(scenario, tiles)| Factors {
            likelihood: OnceLock::new(),
            updates: empty_slots(scenario.tapers.len()),
            variances: empty_slots(tiles.len()),
        });
        Self { observations, factors: factors.collect(), priors }
    }

    pub(crate) fn observations(&self) -> &Observations {
        &self.observations
    }

    pub(crate) fn scenarios(&self) -> &[Scenario] {
        &self.priors.scenarios
    }

    /// Fits a value for each observation to the scenarios with the numbers `candidates`, ascending.
    /// A `mean` of every row stands in for the scenarios' own.
    pub(crate) fn fit(
        &self,
        values: &[f64],
        candidates: &[usize],
        mean: Option<Vec<f64>>,
        progress: &Progress,
    ) -> Result<Fits<'_>> {
        if candidates.iter().any(|&index| self.factors[index].likelihood.get().is_none()) {
            candidates.par_iter().try_for_each(|&index| {
                progress.advance(0.0)?;
                self.likelihood(index);
                Result::Ok(())
            })?;
        }
        let mut each = Vec::with_capacity(candidates.len());
        for &index in candidates {
            let scenario = &self.scenarios()[index];
            let rows = mean.as_ref().unwrap_or(&scenario.mean);
            let expected = &rows[rows.len() - values.len()..];
            let innovation = values.iter().zip(expected).map(|(y, m_y)| y - m_y).collect();
            each.push(Fit::new(index, scenario, self.likelihood(index), innovation));
        }
        Ok(Fits { smoother: self, each, mean })
    }

    fn likelihood(&self, scenario: usize) -> &Likelihood {
        let kept = &self.factors[scenario].likelihood;
        kept.get_or_init(|| Likelihood::new(&self.scenarios()[scenario], &self.observations))
    }

    /// Returns `S` under a scenario and a group's taper, factorised.
    pub(super) fn update(&self, scenario: usize, group: Group) -> &Update {
        self.factors[scenario].updates[group.0].get_or_init(|| {
            let Scenario { covariance, tapers, .. } = &self.scenarios()[scenario];
            Update::new(covariance.of_innovations(&tapers[group.0], &self.observations).as_ref())
        })
    }

    /// Returns the tile of some targets under a scenario, if it is kept already.
    pub(super) fn kept_tile(&self, scenario: usize, targets: &Targets) -> Option<&Tile> {
        self.priors.tiles[scenario].get(targets.tile?)?.get()
    }

    /// Makes the tile of some targets under a scenario, and keeps a copy if there is room.
    pub(super) fn make_tile(&self, scenario: usize, targets: &Targets) -> Tile {
        let Scenario { covariance, tapers, mean, .. } = &self.scenarios()[scenario];
        let taper = &tapers[targets.group.0];
        let tile = Tile {
            means: if mean.is_empty() { Vec::new() } else { self.means_of(targets, mean) },
            moments: covariance.of_targets(taper, targets, self.observations.points()),
        };
        let slot = targets.tile.and_then(|number| self.priors.tiles[scenario].get(number));
        let bytes = Self::tile_bytes(targets.len(), self.observations.len());
        let room = &self.priors.room;
        if let Some(slot) = slot
            && room.fetch_update(Relaxed, Relaxed, |room| room.checked_sub(bytes)).is_ok()
            && slot.set(tile.clone()).is_err()
        {
            room.fetch_add(bytes, Relaxed);
        }
        tile
    }

    /// Returns the place for the variances of a tile that is kept.
    pub(super) fn kept_variances(
        &self,
        scenario: usize,
        targets: &Targets,
    ) -> Option<&OnceLock<Vec<f32>>> {
        self.kept_tile(scenario, targets)?;
        self.factors[scenario].variances.get(targets.tile?)
    }

    /// Returns `m_x`, from the mean of every row.
    pub(super) fn means_of(&self, targets: &Targets, mean: &[f64]) -> Vec<f32> {
        let rows = &mean[self.scenarios()[0].covariance.ensemble.rows(targets.group)];
        let rows = single(MatRef::from_column_major_slice(rows, rows.len(), 1));
        targets.evaluate(rows.as_ref()).col_as_slice(0).to_vec()
    }

    /// Returns the memory that one scenario keeps for so many targets.
    pub(crate) fn tile_bytes(targets: usize, observations: usize) -> usize {
        // Beside `C_xy`, a target has its mean and its variances before and after the update.
        targets * (observations + 3) * size_of::<f32>()
    }

    /// Returns roughly the most memory that it comes to hold besides tiles, with so many `groups`
    /// being estimated.
    pub(crate) fn bytes(&self, groups: usize) -> usize {
        let count = self.observations.len();
        let covariance = &self.scenarios()[0].covariance;
        let anomalies = covariance.ensemble.anomalies();
        let pooled = covariance.pooled.anomalies();
        let products = (1 + 2 * groups) * count * (count + covariance.ensemble.state_size());
        let each_scenario = anomalies.nrows() * anomalies.ncols() + products;
        let values = self.scenarios().len() * each_scenario + pooled.nrows() * pooled.ncols();
        values * size_of::<f64>()
    }
}

fn empty_slots<T>(count: usize) -> Vec<OnceLock<T>> {
    (0..count).map(|_| OnceLock::new()).collect()
}
