//! Where computation runs: off the async threads, and never long work ahead of short.

use std::sync::{Arc, Mutex, PoisonError};

use rayon::{ThreadPool, ThreadPoolBuildError, ThreadPoolBuilder};
use tokio::sync::{OwnedSemaphorePermit, Semaphore};
use tokio::task::spawn_blocking;

use super::Limits;
use crate::Progress;
use crate::failure::{Failure, Kind, Outcome};

/// A longer body takes more than some 10 ms to parse.
pub(crate) const LARGE_BODY: usize = 1 << 20;
/// Preparing for gauges grows with their cube, and for so many takes about a tenth of a second.
pub(super) const MANY_GAUGES: usize = 512;
/// Linux gives a thread of this niceness a third of the time of a normal one beside it.
#[cfg(target_os = "linux")]
const NICENESS: i32 = 5;

pub(crate) struct Queues {
    /// Single fields.
    pub quick: Queue,
    /// Single fields from many gauges, long bodies or many iterations.
    pub large: Queue,
    /// Monitors' tables, which dashboards wait for.
    pub tables: Queue,
    /// Batches and placements.
    pub bulk: Queue,
    /// Child processes that decode uploads.
    pub(super) readers: Queue,
    /// The threads of jobs, which yield the processor to requests.
    background: Arc<ThreadPool>,
    /// A permit for each byte of the request bodies that may be held at once.
    bodies: Arc<Semaphore>,
}

impl Queues {
    pub(super) fn new(limits: &Limits) -> Outcome<Self> {
        let cores = std::thread::available_parallelism().map_or(1, usize::from);
        let background = ThreadPoolBuilder::new()
            .thread_name(|n| format!("job-{n}"))
            .start_handler(|_| lower_priority())
            .build()
            .map_err(no_threads)?;
        Ok(Self {
            quick: Queue::new("requests", 2 * cores, 1024),
            large: Queue::new("large requests", 2, 64).apart(),
            tables: Queue::new("tables of monitors", 2, 256).apart(),
            bulk: Queue::new("batches and placements", 2, 64).apart(),
            readers: Queue::new("uploads", 4, 64),
            background: Arc::new(background),
            bodies: Arc::new(Semaphore::new(
                limits.max_body.0.saturating_mul(8).clamp(1 << 20, u32::MAX.into()) as usize,
            )),
        })
    }

    /// The queue in which to read a body of so many bytes.
    pub(super) fn for_body(&self, bytes: usize) -> &Queue {
        if bytes > LARGE_BODY { &self.large } else { &self.quick }
    }

    /// The queue in which to solve for so many gauges.
    pub(super) fn for_gauges(&self, gauges: usize) -> &Queue {
        if gauges > MANY_GAUGES { &self.large } else { &self.quick }
    }

    pub(super) fn measure(&self) {
        for (name, queue) in [
            ("quick", &self.quick),
            ("large", &self.large),
            ("tables", &self.tables),
            ("bulk", &self.bulk),
            ("uploads", &self.readers),
        ] {
            let free = [queue.running.available_permits(), queue.waiting.available_permits()];
            for ((state, room), free) in
                ["running", "waiting"].into_iter().zip(queue.room).zip(free)
            {
                metrics::gauge!("fieldlens_work", "lane" => name, "state" => state)
                    .set((room - free) as f64);
            }
        }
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

fn no_threads(error: ThreadPoolBuildError) -> Failure {
    Kind::Unavailable.because(format!("cannot start threads: {error}"))
}

/// Lowers the calling thread's priority. Elsewhere than on Linux it would lower the process's.
pub(super) fn lower_priority() {
    #[cfg(target_os = "linux")]
    if let Err(error) = rustix::process::nice(NICENESS) {
        tracing::debug!(%error, "background work keeps the normal priority");
    }
}

/// Lets a few pieces of work run and a bounded number wait, and turns the rest away.
pub(crate) struct Queue {
    work: &'static str,
    /// How many may run, and how many wait.
    room: [usize; 2],
    running: Arc<Semaphore>,
    waiting: Semaphore,
    /// Its idle pools of threads; none if it shares rayon's global one.
    pools: Option<Arc<Mutex<Vec<ThreadPool>>>>,
}

impl Queue {
    fn new(work: &'static str, running: usize, waiting: usize) -> Self {
        Self {
            work,
            room: [running, waiting],
            running: Arc::new(Semaphore::new(running)),
            waiting: Semaphore::new(waiting),
            pools: None,
        }
    }

    /// Gives each piece of work threads of its own. A pool does not interrupt its tasks, so in a
    /// shared one a small request would wait for those of a large one.
    fn apart(self) -> Self {
        Self { pools: Some(Arc::default()), ..self }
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
        let (progress, pools) = (guard.0.clone(), self.pools.clone());
        spawn_blocking(move || {
            let _permit = permit;
            let Some(pools) = pools else { return work(&progress) };
            let idle = || pools.lock().unwrap_or_else(PoisonError::into_inner);
            let pool = idle().pop();
            let pool = pool.map_or_else(|| ThreadPoolBuilder::new().build(), Ok);
            let pool = pool.map_err(no_threads)?;
            let outcome = pool.install(|| work(&progress));
            idle().push(pool);
            outcome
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
        let queue = Queue::new("tests", 1, 1);
        let running = queue.enter().await.unwrap();
        let mut waiting = Box::pin(queue.run(|_| Ok(1)));
        assert!((&mut waiting).now_or_never().is_none());
        assert_eq!(queue.run(|_| Ok(2)).await.unwrap_err().kind, Kind::Busy);
        drop(running);
        assert_eq!(waiting.await.unwrap(), 1);
        assert_eq!(queue.run(|_| Ok(3)).await.unwrap(), 3);
    }

    #[tokio::test]
    async fn work_that_holds_all_its_threads_leaves_others_theirs_and_ends_with_its_caller() {
        let (queue, (started, mut starts)) =
            (Queue::new("tests", 2, 2).apart(), tokio::sync::mpsc::unbounded_channel());
        let hog = queue.run(move |progress| {
            rayon::broadcast(|thread| {
                started.send(thread.num_threads()).unwrap();
                while progress.advance(0.0).is_ok() {
                    std::thread::sleep(std::time::Duration::from_millis(1));
                }
            });
            Ok(())
        });
        let others = async {
            for _ in 1..starts.recv().await.unwrap() {
                starts.recv().await;
            }
            for queue in [&queue, &Queue::new("shared", 1, 1)] {
                assert_eq!(queue.run(|_| Ok(rayon::join(|| 1, || 2))).await.unwrap(), (1, 2));
            }
        };
        tokio::select! {
            _ = hog => panic!("it ended by itself"),
            () = others => {}
        }
        assert_eq!(queue.running.acquire_many(2).await.unwrap().num_permits(), 2);
    }
}
