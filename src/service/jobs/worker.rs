//! A worker takes jobs from the queue and keeps their leases alive.

use std::sync::Arc;
use std::time::{Duration, Instant};

use tracing::Instrument;

use super::{POLL, Task};
use crate::Progress;
use crate::failure::{Kind, Outcome};
use crate::service::Service;
use crate::store::{JobRecord, Lease, State};

/// After this long without a heartbeat a worker counts as dead.
const LEASE: Duration = Duration::from_secs(10);
/// A job that keeps killing its process, by its need for memory say, must not do so for ever.
const MOST_ATTEMPTS: i64 = 5;

impl Service {
    /// Runs one job after another until the service stops.
    pub(in crate::service) async fn work(self: Arc<Self>) {
        while !self.stopping.is_cancelled() {
            // An outage is logged by the upkeep, which meets it too.
            if let Ok(Some((job, lease))) = self.store.catalogue.claim().await {
                let span = tracing::info_span!("job", id = job.id, attempt = job.attempts);
                self.attempt(job, lease).instrument(span).await;
                self.signals.ended.notify_waiters();
            } else {
                let queued = tokio::time::timeout(POLL, self.signals.queued.notified());
                self.stopping.run_until_cancelled(queued).await;
            }
        }
    }

    pub(in crate::service) async fn requeue_abandoned(&self) -> Outcome<()> {
        let count = self.store.catalogue.requeue_abandoned(LEASE).await?;
        if count > 0 {
            tracing::warn!(count, "a worker stopped answering, so its jobs were queued again");
        }
        Ok(())
    }

    async fn attempt(self: &Arc<Self>, job: JobRecord, lease: Lease) {
        let started = Instant::now();
        let progress = Progress::default();
        tracing::info!("job started");
        // The heartbeat is a separate task. Within this one, a heartbeat that waits for the job's
        // transaction would keep that transaction from ever ending.
        let heartbeat = tokio::spawn(self.clone().keep_alive(lease.clone(), progress.clone()));
        let outcome = self.run(job, &lease, &progress).await;
        heartbeat.abort();

        match self.record_end(&lease, &outcome).await {
            Ok(end) => {
                metrics::counter!("fieldlens_jobs_ended_total", "end" => end).increment(1);
                let failure = outcome.as_ref().err().map(tracing::field::display);
                let seconds = started.elapsed().as_secs_f64();
                tracing::info!(end, failure, seconds, "job ended");
            }
            Err(failure) => {
                tracing::warn!(%failure, "could not record the job's end, so it will run again")
            }
        }
    }

    /// Writes a job's outcome to the catalogue, and returns the word for how the attempt ended.
    async fn record_end(&self, lease: &Lease, outcome: &Outcome<String>) -> Outcome<&'static str> {
        let catalogue = &self.store.catalogue;
        match outcome {
            Ok(result) => {
                // A training has ended its job already, and then this changes nothing.
                catalogue.end_job(lease, State::Succeeded, result).await?;
                Ok("succeeded")
            }
            Err(_) if self.stopping.is_cancelled() => {
                catalogue.give_back(lease).await?;
                Ok("requeued")
            }
            Err(failure) => {
                let failure = serde_json::to_string(failure)?;
                let held_lease = catalogue.end_job(lease, State::Failed, &failure).await?;
                Ok(if held_lease { "failed" } else { "cancelled" })
            }
        }
    }

    async fn run(
        self: &Arc<Self>,
        job: JobRecord,
        lease: &Lease,
        progress: &Progress,
    ) -> Outcome<String> {
        if job.attempts > MOST_ATTEMPTS {
            return Err(Kind::Unavailable.because(format!(
                "the job was interrupted {MOST_ATTEMPTS} times; it may need more memory than the service has"
            )));
        }
        let task: Task = serde_json::from_str(&job.task)?;
        task.run(self, lease, progress).await
    }

    /// Renews the lease, and cancels the work when the lease is lost or the service stops.
    async fn keep_alive(self: Arc<Self>, lease: Lease, progress: Progress) {
        self.stopping.run_until_cancelled(self.renew_until_lost(&lease, &progress)).await;
        progress.cancel();
    }

    /// A failure to reach the catalogue does not lose the lease, so the renewals go on after it.
    async fn renew_until_lost(&self, lease: &Lease, progress: &Progress) {
        loop {
            tokio::time::sleep(POLL).await;
            if let Ok(false) =
                self.store.catalogue.renew(lease, progress.fraction(), progress.stage()).await
            {
                return;
            }
        }
    }
}
