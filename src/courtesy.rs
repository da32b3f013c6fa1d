//! Background threads that give way to requests.
//!
//! A low priority alone does not suffice. Linux may leave a woken thread waiting for the running
//! one until its next tick, commonly 4 ms later, unless that thread yields.

use std::cell::Cell;
use std::time::{Duration, Instant};

/// Each yield forfeits some of a thread's share of a busy processor, so they are rationed.
const TURN: Duration = Duration::from_micros(100);

thread_local! {
    /// When a background thread last gave way; none on any other thread.
    static LAST: Cell<Option<Instant>> = const { Cell::new(None) };
}

/// Makes [`give_way`] take effect on the calling thread.
pub(crate) fn step_back() {
    LAST.set(Some(Instant::now()));
}

/// Lets a waiting thread run, if this is a background thread that has had its turn. Long
/// computations call it often.
#[inline]
pub(crate) fn give_way() {
    if LAST.get().is_some_and(|last| last.elapsed() >= TURN) {
        std::thread::yield_now();
        step_back();
    }
}
