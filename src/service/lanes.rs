//! Where computation runs: off the async threads, and never long work ahead of short.

use std::sync::Arc;

use rayon::{ThreadPool, ThreadPoolBuilder};
use tokio::sync::{OwnedSemaphorePermit, Semaphore};
use tokio::task::spawn_blocking;

use super::Limits;
use crate::failure::{Kind, Outcome};
use crate::{Progress, courtesy};

pub(crate) struct Lanes {
    /// Single fields.
    pub quick: Lane,
    /// Batches and placements.
    pub bulk: Lane,
    /// Child processes that decode uploads.
    pub(super) readers: Lane,
    /// The threads of jobs, which yield the processor to requests.
    background: Arc<ThreadPool>,
    /// A permit for each byte of the request bodies that may be held at once.
    bodies: Arc<Semaphore>,
}

impl Lanes {
    pub(super) fn new(limits: &Limits) -> Outcome<Self> {
        let cores = std::thread::available_parallelism().map_or(1, usize::from);
        let background = ThreadPoolBuilder::new()
            .thread_name(|n| format!("job-{n}"))
            .start_handler(|_| lower_priority())
            .build()
            .map_err(|error| Kind::Unavailable.because(format!("cannot start threads: {error}")))?;
        Ok(Self {
            quick: Lane::new("requests", 2 * cores, 1024),
            bulk: Lane::new("batches and placements", 2, 64),
            readers: Lane::new("uploads", 4, 64),
            background: Arc::new(background),
            bodies: Arc::new(Semaphore::new(
                limits.max_body.0.saturating_mul(8).clamp(1 << 20, u32::MAX.into()) as usize,
            )),
        })
    }

    pub(crate) fn room_for(&self, bytes: usize) -> Outcome<OwnedSemaphorePermit> {
        let room = self.bodies.clone().try_acquire_many_owned(bytes.try_into().unwrap_or(u32::MAX));
        room.map_err(|_| {
            Kind::Busy.because("too many large requests are waiting; try again shortly")
        })
    }

    /// Runs a job's computation, on all cores at low priority.
    pub(super) async fn background<T: Send + 'static>(
        &self,
        work: impl FnOnce() -> crate::Result<T> + Send + 'static,
    ) -> Outcome<T> {
        let pool = self.background.clone();
        Ok(spawn_blocking(move || pool.install(work)).await??)
    }
}

/// Lowers the calling thread's priority. Elsewhere than on Linux it would lower the process's.
pub(super) fn lower_priority() {
    courtesy::step_back();
    #[cfg(target_os = "linux")]
    if let Err(error) = rustix::process::nice(19) {
        tracing::debug!(%error, "background work keeps the normal priority");
    }
}

/// Lets a few pieces of work run and a bounded number wait, and turns the rest away.
pub(crate) struct Lane {
    work: &'static str,
    running: Arc<Semaphore>,
    waiting: Semaphore,
}

impl Lane {
    fn new(work: &'static str, running: usize, waiting: usize) -> Self {
        Self { work, running: Arc::new(Semaphore::new(running)), waiting: Semaphore::new(waiting) }
    }

    pub(super) async fn enter(&self) -> Outcome<OwnedSemaphorePermit> {
        let busy =
            || Kind::Busy.because(format!("too many {} are waiting; try again shortly", self.work));
        let _place = self.waiting.try_acquire().map_err(|_| busy())?;
        self.running.clone().acquire_owned().await.map_err(|_| busy())
    }

    /// Runs `work` on a blocking thread. Its progress is cancelled when the caller stops waiting.
    pub(crate) async fn run<T: Send + 'static>(
        &self,
        work: impl FnOnce(&Progress) -> Outcome<T> + Send + 'static,
    ) -> Outcome<T> {
        let permit = self.enter().await?;
        let guard = CancelOnDrop(Progress::default());
        let progress = guard.0.clone();
        spawn_blocking(move || {
            let _permit = permit;
            work(&progress)
        })
        .await?
    }
}

struct CancelOnDrop(Progress);

impl Drop for CancelOnDrop {
    fn drop(&mut self) {
        self.0.cancel();
    }
}

#[cfg(test)]
mod tests {
    use futures_util::FutureExt;

    use super::*;

    #[tokio::test]
    async fn a_full_lane_turns_work_away_until_there_is_room() {
        let lane = Lane::new("tests", 1, 1);
        let running = lane.enter().await.unwrap();
        let mut waiting = Box::pin(lane.run(|_| Ok(1)));
        assert!((&mut waiting).now_or_never().is_none());
        assert_eq!(lane.run(|_| Ok(2)).await.unwrap_err().kind, Kind::Busy);
        drop(running);
        assert_eq!(waiting.await.unwrap(), 1);
        assert_eq!(lane.run(|_| Ok(3)).await.unwrap(), 3);
    }
}
