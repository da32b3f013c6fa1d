//! Long work, queued in the catalogue so that it outlives a request and a process.

mod task;
mod worker;

use std::time::Duration;

use tokio::sync::Notify;
use tokio::time::Instant;

pub(crate) use self::task::Task;
use super::Service;
use crate::failure::{Failure, Kind, Outcome};
use crate::store::{JobRecord, State};

/// How often the catalogue is asked about what other replicas may have done.
const POLL: Duration = Duration::from_millis(250);
const LISTED_JOBS: u32 = 200;

/// Spares this process's requests and workers the wait for the next poll.
#[derive(Default)]
pub(super) struct Signals {
    queued: Notify,
    ended: Notify,
}

pub(crate) struct Job {
    pub id: String,
    pub task: Task,
    pub state: State,
    pub progress: f64,
    /// JSON: the result, or the failure.
    outcome: Option<String>,
}

impl TryFrom<JobRecord> for Job {
    type Error = Failure;

    fn try_from(record: JobRecord) -> Outcome<Self> {
        let JobRecord { id, task, state, progress, outcome, .. } = record;
        Ok(Self { id, task: serde_json::from_str(&task)?, state, progress, outcome })
    }
}

impl Job {
    /// What the job made, or why there is nothing.
    pub(crate) fn result<T: serde::de::DeserializeOwned>(&self) -> Outcome<T> {
        match (self.state, &self.outcome) {
            (State::Succeeded, Some(result)) => Ok(serde_json::from_str(result)?),
            _ => Err(self.failure().unwrap_or_else(|| {
                Kind::Conflict.because(format!(
                    "job {} has no result: it is {}",
                    self.id,
                    self.state.name()
                ))
            })),
        }
    }

    pub(crate) fn failure(&self) -> Option<Failure> {
        let failure = self.outcome.as_ref().filter(|_| self.state == State::Failed)?;
        Some(serde_json::from_str(failure).unwrap_or_else(Failure::from))
    }
}

impl Service {
    pub(crate) async fn submit(&self, task: impl Into<Task>) -> Outcome<Job> {
        let (task, limit) = (task.into(), self.limits.max_queued_jobs);
        let (text, fingerprint) = (serde_json::to_string(&task)?, task.fingerprint()?);
        let record = self.store.catalogue.enqueue(&text, &fingerprint, limit).await?.ok_or_else(|| {
            Kind::Busy.because(format!("the queue is full with {limit} jobs; try again later, or raise --max-queued-jobs"))
        })?;
        self.signals.queued.notify_one();
        record.try_into()
    }

    pub(crate) async fn job(&self, id: &str) -> Outcome<Job> {
        if uuid::Uuid::try_parse(id).is_ok()
            && let Some(record) = self.store.catalogue.job(id).await?
        {
            return record.try_into();
        }
        Err(Kind::NotFound
            .because(format!("unknown job {id:?}; jobs are forgotten a week after they end")))
    }

    /// The newest jobs, without their results.
    pub(crate) async fn jobs(&self) -> Outcome<Vec<Job>> {
        self.store.catalogue.jobs(LISTED_JOBS).await?.into_iter().map(Job::try_from).collect()
    }

    /// The job once it has ended, or as it stands after `patience`.
    pub(crate) async fn wait_for(&self, id: &str, patience: Duration) -> Outcome<Job> {
        let deadline = Instant::now() + patience;
        loop {
            let ended = self.signals.ended.notified();
            let job = self.job(id).await?;
            if job.state.is_final() || Instant::now() >= deadline {
                return self.caught_up(job).await;
            }
            let _ = tokio::time::timeout_at(deadline.min(Instant::now() + POLL), ended).await;
        }
    }

    /// Whoever learns here that a training succeeded must be served the new model here, whichever
    /// replica made it.
    async fn caught_up(&self, job: Job) -> Outcome<Job> {
        if job.state == State::Succeeded && matches!(job.task, Task::Training(_)) {
            self.refresh_directory().await?;
        }
        Ok(job)
    }

    pub(crate) async fn cancel(&self, id: &str) -> Outcome<Job> {
        self.store.catalogue.cancel_job(&self.job(id).await?.id).await?;
        self.signals.ended.notify_waiters();
        let job = self.job(id).await?;
        if job.state != State::Cancelled {
            return Err(Kind::Conflict
                .because(format!("job {id} cannot be cancelled: it has {}", job.state.name())));
        }
        Ok(job)
    }

    pub(super) async fn measure_queue(&self) {
        for state in [State::Queued, State::Running] {
            // While the database is down the other metrics still have to be served.
            let count =
                tokio::time::timeout(2 * POLL, self.store.catalogue.count_jobs(state)).await;
            if let Ok(Ok(count)) = count {
                metrics::gauge!("fieldlens_jobs", "state" => state.name()).set(count as f64);
            }
        }
    }
}
