//! This layer holds the use cases, apart from HTTP: it ingests, trains, reconstructs and monitors,
//! and runs long work as jobs.

mod cache;
pub(crate) mod contents;
pub(crate) mod datasets;
pub(crate) mod demo;
pub(crate) mod jobs;
mod limits;
pub(crate) mod models;
pub(crate) mod monitors;
mod preload;
mod queues;
pub(crate) mod reader;
pub(crate) mod readings;
pub(crate) mod reconstruct;
pub(crate) mod studies;
pub(crate) mod training;

use std::path::Path;
use std::sync::Arc;
use std::time::Duration;

use tokio_util::sync::CancellationToken;
use tokio_util::task::TaskTracker;

pub(crate) use self::cache::LoadedModel;
use self::cache::{Caches, Directory};
pub(crate) use self::limits::Limits;
pub(crate) use self::queues::LARGE_BODY;
use self::queues::Queues;
use crate::failure::{Failure, Kind, Outcome};
use crate::store::{Store, StoreLocation};

/// A replica looks this often for abandoned jobs, and for models that others replaced or deleted.
const REFRESH: Duration = Duration::from_secs(1);
/// Unused artifacts and old jobs are deleted this often.
const SWEEP: Duration = Duration::from_secs(60);
/// A job is forgotten this long after it has ended.
const JOB_RETENTION: Duration = Duration::from_secs(7 * 24 * 3600);

pub(crate) struct Service {
    pub limits: Limits,
    pub queues: Queues,
    store: Store,
    caches: Caches,
    monitor_cache: monitors::MonitorCache,
    directory: Directory,
    signals: jobs::Signals,
    stopping: CancellationToken,
    tasks: TaskTracker,
}

impl Service {
    /// Opens the store and starts the job workers and the upkeep.
    pub(crate) async fn start(location: &StoreLocation, limits: Limits) -> Outcome<Arc<Self>> {
        let service = Arc::new(Self {
            store: Store::open(location).await?,
            queues: Queues::new(&limits)?,
            caches: Caches::new(&limits),
            monitor_cache: monitors::MonitorCache::new(
                limits.monitor_cache.0 - limits.monitor_answers(),
            ),
            directory: Directory::default(),
            signals: jobs::Signals::default(),
            stopping: CancellationToken::new(),
            tasks: TaskTracker::new(),
            limits,
        });
        service.refresh_directory().await?;
        for _ in 0..service.limits.job_workers {
            service.tasks.spawn(service.clone().work());
        }
        service.every(SWEEP, |service| async move { service.sweep().await });
        service.every(REFRESH, |service| async move { service.requeue_abandoned().await });
        if service.store.catalogue.is_shared() {
            service.every(REFRESH, |service| async move { service.refresh_directory().await });
        }
        Ok(service)
    }

    /// Hands unfinished jobs back to the queue, and closes the store.
    pub(crate) async fn stop(&self) {
        self.stopping.cancel();
        self.tasks.close();
        self.tasks.wait().await;
        self.store.catalogue.close().await;
    }

    /// Fails unless both the catalogue and the artifacts can be reached and, if asked, written.
    pub(crate) async fn check_store(&self, write: bool) -> Outcome<()> {
        promptly(self.probe_store(write)).await
    }

    async fn probe_store(&self, write: bool) -> Outcome<()> {
        tokio::try_join!(self.store.catalogue.ping(), self.store.artifacts.ping())?;
        if write {
            self.store.try_writing().await?;
        }
        Ok(())
    }

    /// Brings up to date the metrics that describe a state rather than count events.
    pub(crate) async fn measure(&self) {
        self.queues.measure();
        self.measure_caches().await;
        self.measure_queue().await;
    }

    async fn measure_caches(&self) {
        self.caches.measure().await;
        cache::record_size("monitor", self.monitor_cache.kibibytes());
    }

    /// Frees what has expired: entries of the caches, unused artifacts and old jobs.
    async fn sweep(&self) -> Outcome<()> {
        self.measure_caches().await;
        self.store.collect().await;
        self.store.catalogue.forget_jobs(JOB_RETENTION).await
    }

    /// Returns the folder for temporary files.
    pub(crate) fn scratch(&self) -> &Path {
        self.store.scratch()
    }

    /// Runs a change to its end even if the caller hangs up, so that no half of it is left undone.
    async fn see_through<T: Send + 'static>(
        &self,
        change: impl Future<Output = Outcome<T>> + Send + 'static,
    ) -> Outcome<T> {
        self.tasks.spawn(tracing::Instrument::in_current_span(change)).await?
    }

    /// Repeats a chore until the service stops. Of failures in a row, only the first is logged.
    fn every<F>(
        self: &Arc<Self>,
        period: Duration,
        chore: impl Fn(Arc<Self>) -> F + Send + Sync + 'static,
    ) where
        F: Future<Output = Outcome<()>> + Send,
    {
        let service = self.clone();
        let repeat = async move {
            let mut was_failing = false;
            loop {
                tokio::time::sleep(period).await;
                let outcome = chore(service.clone()).await;
                if !was_failing && let Err(failure) = &outcome {
                    tracing::warn!(%failure, "upkeep failed, and will be tried again");
                }
                was_failing = outcome.is_err();
            }
        };
        self.tasks.spawn(self.stopping.clone().run_until_cancelled_owned(repeat));
    }
}

/// Gives up early on a small question to the store, which is better asked again than waited for.
async fn promptly<T>(question: impl Future<Output = Outcome<T>>) -> Outcome<T> {
    let timely = tokio::time::timeout(Duration::from_secs(5), question).await;
    timely.map_err(|_| Kind::Unavailable.because("the store did not answer within 5 s"))?
}

/// Checks the name of a dataset, a model or a monitor, which has to fit in a URL's path.
fn check_name(kind: &str, name: &str) -> crate::Result<()> {
    const LONGEST: usize = 128;
    ensure!(
        !name.is_empty() && name.chars().count() <= LONGEST,
        "name: a {kind}'s name has 1 to {LONGEST} characters, not {}",
        name.chars().count()
    );
    ensure!(
        !name.contains(|c: char| c.is_control() || c == '/' || c == '\\')
            && name == name.trim()
            && name != "."
            && name != "..",
        "name: {name:?} cannot name a {kind}; leave out slashes, control characters and spaces at the ends"
    );
    Ok(())
}

/// Returns the failure for an unknown name, with the nearest of the `known` ones as a hint.
fn not_found<'a>(kind: &str, name: &str, known: impl Iterator<Item = &'a str> + Clone) -> Failure {
    let hint = crate::names::suggest(name, known);
    Kind::NotFound.because(format!("unknown {kind} {name:?}; {hint}"))
}
