//! Computation runs off the async threads, in queues that keep long work from delaying short work.

use std::sync::{Arc, Mutex, MutexGuard, PoisonError};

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
    /// This queue takes single fields.
    pub quick: Queue,
    /// This queue takes single fields from many gauges, long bodies or many iterations.
    pub large: Queue,
    /// This queue takes monitors' tables, which dashboards wait for.
    pub tables: Queue,
    /// This queue takes long listings of a monitor's readings, and its schedules.
    pub exports: Queue,
    /// This queue takes batches and placements.
    pub bulk: Queue,
    /// This queue takes the child processes that decode uploads.
    pub(super) readers: Queue,
    /// Jobs run on these threads, which yield the processor to requests.
    background: Arc<ThreadPool>,
    /// There is a permit for each byte of the request bodies that may be held at once.
    bodies: Arc<Semaphore>,
}

impl Queues {
    pub(super) fn new(limits: &Limits) -> Outcome<Self> {
        let cores = std::thread::available_parallelism().map_or(1, usize::from);
        let background = ThreadPoolBuilder::new()
            .thread_name(|index| format!("job-{index}"))
            .start_handler(|_| lower_priority())
            .build()
            .map_err(no_threads)?;
        let body_bytes = limits.max_body.0.saturating_mul(8).clamp(1 << 20, u32::MAX.into());
        Ok(Self {
            quick: Queue::new("requests", 2 * cores, 1024),
            large: Queue::new("large requests", 2, 64).with_separate_threads(),
            tables: Queue::new("tables of monitors", 2, 256).with_separate_threads(),
            exports: Queue::new("exports of readings", 2, 64),
            bulk: Queue::new("batches and placements", 2, 64).with_separate_threads(),
            readers: Queue::new("uploads", 4, 64),
            background: Arc::new(background),
            bodies: Arc::new(Semaphore::new(body_bytes as usize)),
        })
    }

    /// Returns the queue in which to read a body of so many bytes.
    pub(super) fn for_body(&self, bytes: usize) -> &Queue {
        if bytes > LARGE_BODY { &self.large } else { &self.quick }
    }

    /// Returns the queue in which to solve for so many gauges.
    pub(super) fn for_gauges(&self, gauges: usize) -> &Queue {
        if gauges > MANY_GAUGES { &self.large } else { &self.quick }
    }

    /// Records in the metrics how much work runs and waits in each queue.
    pub(super) fn measure(&self) {
        self.quick.measure("quick");
        self.large.measure("large");
        self.tables.measure("tables");
        self.exports.measure("exports");
        self.bulk.measure("bulk");
        self.readers.measure("uploads");
    }

    /// Reserves memory for a request's body, until the permit is dropped.
    pub(crate) fn room_for(&self, bytes: usize) -> Outcome<OwnedSemaphorePermit> {
        let permits = bytes.try_into().unwrap_or(u32::MAX);
        self.bodies.clone().try_acquire_many_owned(permits).map_err(|_| {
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

/// A queue lets a few pieces of work run and a bounded number wait, and turns the rest away.
pub(crate) struct Queue {
    /// A refusal calls the queue's work by this name.
    work: &'static str,
    most_running: usize,
    most_waiting: usize,
    running: Arc<Semaphore>,
    waiting: Semaphore,
    /// A queue without pools shares rayon's global one.
    pools: Option<Arc<IdlePools>>,
}

impl Queue {
    fn new(work: &'static str, running: usize, waiting: usize) -> Self {
        Self {
            work,
            most_running: running,
            most_waiting: waiting,
            running: Arc::new(Semaphore::new(running)),
            waiting: Semaphore::new(waiting),
            pools: None,
        }
    }

    /// Gives each piece of work threads of its own. A pool does not interrupt its tasks, so in a
    /// shared one a small request would wait for those of a large one.
    fn with_separate_threads(self) -> Self {
        Self { pools: Some(Arc::default()), ..self }
    }

    fn measure(&self, lane: &'static str) {
        let running = self.most_running - self.running.available_permits();
        let waiting = self.most_waiting - self.waiting.available_permits();
        metrics::gauge!("fieldlens_work", "lane" => lane, "state" => "running").set(running as f64);
        metrics::gauge!("fieldlens_work", "lane" => lane, "state" => "waiting").set(waiting as f64);
    }

    /// Waits for a turn, which lasts until the permit is dropped. It fails if the queue is full.
    pub(super) async fn enter(&self) -> Outcome<OwnedSemaphorePermit> {
        let _place = self.waiting.try_acquire().map_err(|_| self.busy())?;
        self.running.clone().acquire_owned().await.map_err(|_| self.busy())
    }

    fn busy(&self) -> Failure {
        Kind::Busy.because(format!("too many {} are waiting; try again shortly", self.work))
    }

    /// Runs `work` on a blocking thread. Its progress is cancelled when the caller stops waiting.
    pub(crate) async fn run<T: Send + 'static>(
        &self,
        work: impl FnOnce(&Progress) -> Outcome<T> + Send + 'static,
    ) -> Outcome<T> {
        let permit = self.enter().await?;
        let progress = Progress::default();
        let _cancel = CancelOnDrop(progress.clone());
        let pools = self.pools.clone();
        spawn_blocking(move || {
            let _permit = permit;
            match pools {
                Some(pools) => pools.install(|| work(&progress)),
                None => work(&progress),
            }
        })
        .await?
    }
}

/// These pools of threads are kept between pieces of work, so that each need not start new threads.
#[derive(Default)]
struct IdlePools(Mutex<Vec<ThreadPool>>);

impl IdlePools {
    /// Runs `work` in a pool that nothing else uses meanwhile.
    fn install<T: Send>(&self, work: impl FnOnce() -> Outcome<T> + Send) -> Outcome<T> {
        let idle = self.lock().pop();
        let pool = match idle {
            Some(pool) => pool,
            None => ThreadPoolBuilder::new().build().map_err(no_threads)?,
        };
        let outcome = pool.install(work);
        self.lock().push(pool);
        outcome
    }

    fn lock(&self) -> MutexGuard<'_, Vec<ThreadPool>> {
        self.0.lock().unwrap_or_else(PoisonError::into_inner)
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
        let queue = Queue::new("tests", 2, 2).with_separate_threads();
        let (started, mut starts) = tokio::sync::mpsc::unbounded_channel();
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
