//! Background threads that give way to requests.
//!
//! A low priority alone does not suffice. Linux may leave a woken thread waiting for the running
//! one until its next tick, commonly 4 ms later, unless that thread yields.

use std::cell::Cell;
use std::time::{Duration, Instant};

/// Each yield forfeits some of a thread's share of a busy processor, so they are rationed.
const TURN: Duration = Duration::from_micros(100);
/// After giving way for a time, a thread keeps going for at least this share of it. That is its
/// floor when requests never cease.
const FLOOR: f64 = 0.5;

thread_local! {
    /// When a background thread next gives way; none on any other thread.
    static NEXT: Cell<Option<Instant>> = const { Cell::new(None) };
}

/// Makes [`give_way`] take effect on the calling thread.
pub(crate) fn step_back() {
    NEXT.set(Some(Instant::now() + TURN));
}

/// Lets a waiting thread run, if this is a background thread that has had its turn. Long
/// computations call it often.
#[inline]
pub(crate) fn give_way() {
    let Some(next) = NEXT.get() else { return };
    let before = Instant::now();
    if before >= next {
        std::thread::yield_now();
        let after = Instant::now();
        NEXT.set(Some(after + TURN.max((after - before).mul_f64(FLOOR))));
    }
}
