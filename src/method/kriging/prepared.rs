//! The matrices that do not depend on the values read, kept for the next readings of some gauges.

use std::sync::atomic::AtomicUsize;
use std::sync::atomic::Ordering::Relaxed;
use std::sync::{Arc, OnceLock};

use super::gaussian::{Smoother, Targets};
use super::localisation::Moments;
use super::observation::Observations;

/// What a component keeps of one group for later readings.
#[derive(Debug)]
pub(super) struct Prepared {
    pub(super) smoother: Smoother,
    tiles: Vec<OnceLock<Arc<Tile>>>,
}

/// The prior moments of some targets, and the variances that the update leaves.
#[derive(Debug)]
pub(super) struct Tile {
    pub(super) moments: Moments,
    pub(super) variances: OnceLock<Vec<f32>>,
}

impl Prepared {
    pub(super) fn new(smoother: Smoother, tiles: usize) -> Self {
        Self { smoother, tiles: (0..tiles).map(|_| OnceLock::new()).collect() }
    }

    pub(super) fn is_complete(&self) -> bool {
        self.tiles.iter().all(|tile| tile.get().is_some())
    }

    /// Makes a tile, and keeps it while there is `room`, in bytes.
    pub(super) fn tile(
        &self,
        targets: &Targets,
        observations: &Observations,
        room: &AtomicUsize,
    ) -> Arc<Tile> {
        let slot = targets.tile.and_then(|index| self.tiles.get(index));
        if let Some(kept) = slot.and_then(OnceLock::get) {
            return kept.clone();
        }
        let moments = self.smoother.moments(targets, observations);
        let bytes = moments.variances.len() * (moments.covariance.ncols() + 2) * size_of::<f32>();
        let tile = Arc::new(Tile { moments, variances: OnceLock::new() });
        if let Some(slot) = slot
            && room.fetch_update(Relaxed, Relaxed, |room| room.checked_sub(bytes)).is_ok()
            && slot.set(tile.clone()).is_err()
        {
            room.fetch_add(bytes, Relaxed);
        }
        tile
    }
}
