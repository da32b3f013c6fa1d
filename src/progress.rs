//! Watching and stopping long work from another thread.

use std::sync::atomic::{AtomicBool, AtomicU64, Ordering::Relaxed};
use std::sync::{Arc, Mutex, PoisonError};

use crate::{Error, Result};

const WHOLE: f64 = (1u64 << 40) as f64;

/// A handle on long work. Clones share one state: the worker advances it, anyone may cancel it.
#[derive(Debug, Clone)]
pub struct Progress {
    state: Arc<State>,
    share: f64,
}

#[derive(Debug, Default)]
struct State {
    done: AtomicU64,
    cancelled: AtomicBool,
    stage: Mutex<Option<&'static str>>,
}

impl Default for Progress {
    fn default() -> Self {
        Self { state: Arc::default(), share: 1.0 }
    }
}

impl Progress {
    /// How much of the work is done, from 0 to 1.
    pub fn fraction(&self) -> f64 {
        (self.state.done.load(Relaxed) as f64 / WHOLE).min(1.0)
    }

    /// What the work is doing now, if it has said.
    pub fn stage(&self) -> Option<&'static str> {
        *self.state.stage.lock().unwrap_or_else(PoisonError::into_inner)
    }

    /// Says what the work is doing from now on.
    pub(crate) fn enter(&self, stage: &'static str) {
        *self.state.stage.lock().unwrap_or_else(PoisonError::into_inner) = Some(stage);
    }

    /// Makes the work end with [`Error::Cancelled`] at its next step.
    pub fn cancel(&self) {
        self.state.cancelled.store(true, Relaxed);
    }

    /// A handle for a stage that makes up `share` of this handle's work.
    pub(crate) fn part(&self, share: f64) -> Self {
        Self { state: self.state.clone(), share: self.share * share }
    }

    /// Records as done whatever is left of this handle's work, which began at the fraction `start`
    /// and had nothing run beside it.
    pub(crate) fn complete(&self, start: f64) -> Result<()> {
        self.advance((1.0 - (self.fraction() - start) / self.share).max(0.0))
    }

    /// Records that a further `share` of this handle's work is done; fails once cancelled.
    pub(crate) fn advance(&self, share: f64) -> Result<()> {
        self.state.done.fetch_add((self.share * share * WHOLE) as u64, Relaxed);
        if self.state.cancelled.load(Relaxed) { Err(Error::Cancelled) } else { Ok(()) }
    }
}
