//! A member's ranking of sensors, of which training makes only the beginning.
//!
//! Rankings are nested, so the first pivots of a longer one are those of a shorter.

use std::sync::{Arc, Mutex, PoisonError};

use super::dictionary::Dictionary;
use super::qr::{self, Pivot};
use super::{PivotNorm, Settings};
use crate::{Progress, Result};

/// Unless it is told a number, training ranks so many sensors. Few callers read more, and ranking all
/// of a pooled model takes several times as long as the rest of its training.
const FIRST_SENSORS: usize = 16;

/// The pivots that are known so far.
#[derive(Debug, Clone)]
pub(crate) struct SensorRanking {
    /// Those that training ranked, which are stored.
    trained: Vec<Pivot>,
    /// Whether training left the rest to be ranked on demand.
    goes_on: bool,
    /// The longest ranking that was made since, with the number that it was asked for.
    longest: Arc<Mutex<(usize, Vec<Pivot>)>>,
}

impl SensorRanking {
    pub(super) fn new(trained: Vec<Pivot>, goes_on: bool) -> Self {
        Self { trained, goes_on, longest: Arc::default() }
    }

    pub(super) fn train(
        dictionary: &Dictionary,
        settings: &Settings,
        progress: &Progress,
    ) -> Result<Self> {
        let count = settings.sensors.unwrap_or(FIRST_SENSORS);
        let pivots = qr::rank(dictionary.atoms(), &|_| true, count, settings.pivot_norm, progress)?;
        let goes_on =
            settings.sensors.is_none() && pivots.len() == count && count < dictionary.depth();
        Ok(Self::new(pivots, goes_on))
    }

    /// Returns the first `count` pivots, if no more need be ranked for that.
    pub(crate) fn known(&self, count: usize) -> Option<Vec<Pivot>> {
        let first = |pivots: &[Pivot]| pivots[..count.min(pivots.len())].to_vec();
        if count <= self.trained.len() || !self.goes_on {
            return Some(first(&self.trained));
        }
        let longest = self.longest.lock().unwrap_or_else(PoisonError::into_inner);
        (count <= longest.0).then(|| first(&longest.1))
    }

    /// Returns the first `count` pivots, or all if there are fewer. It ranks further if it must.
    pub(super) fn first(
        &self,
        count: usize,
        dictionary: &Dictionary,
        norm: PivotNorm,
        progress: &Progress,
    ) -> Result<Vec<Pivot>> {
        let count = count.min(dictionary.depth());
        if let Some(known) = self.known(count) {
            return Ok(known);
        }
        // Each ranking starts anew, so one that doubles spares a caller who asks for ever more. No
        // lock is held meanwhile, as this thread may take up other callers' work while it waits.
        let asked = count.next_power_of_two().min(dictionary.depth());
        let mut pivots = qr::rank(dictionary.atoms(), &|_| true, asked, norm, progress)?;
        let mut longest = self.longest.lock().unwrap_or_else(PoisonError::into_inner);
        if asked > longest.0 {
            *longest = (asked, pivots.clone());
        }
        pivots.truncate(count);
        Ok(pivots)
    }
}

impl serde::Serialize for SensorRanking {
    fn serialize<S: serde::Serializer>(&self, to: S) -> std::result::Result<S::Ok, S::Error> {
        (&self.trained, self.goes_on).serialize(to)
    }
}
