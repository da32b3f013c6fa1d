//! Long work is queued in the catalogue as a job, so that it outlives a request and a process.

mod task;
mod worker;

use std::time::Duration;

use tokio::sync::Notify;
use tokio::time::Instant;

pub(crate) use self::task::Task;
use super::Service;
use crate::failure::{Failure, Kind, Outcome};
use crate::store::{JobRecord, State};

/// The catalogue is asked this often about what other replicas may have done.
const POLL: Duration = Duration::from_millis(250);
const LISTED_JOBS: u32 = 200;

/// The signals spare this process's requests and workers the wait for the next poll.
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
    pub stage: Option<String>,
    /// This holds the result or the failure, as JSON.
    outcome: Option<String>,
}

impl TryFrom<JobRecord> for Job {
    type Error = Failure;

    fn try_from(record: JobRecord) -> Outcome<Self> {
        let JobRecord { id, task, state, progress, stage, outcome, .. } = record;
        Ok(Self { id, task: serde_json::from_str(&task)?, state, progress, stage, outcome })
    }
}

impl Job {
    /// Returns what the job made, or why there is nothing.
    pub(crate) fn result<T: serde::de::DeserializeOwned>(&self) -> Outcome<T> {
        if self.state == State::Succeeded
            && let Some(result) = &self.outcome
        {
            return Ok(serde_json::from_str(result)?);
        }
        if let Some(failure) = self.failure() {
            return Err(failure);
        }
        let state = self.state.name();
        Err(Kind::Conflict.because(format!("job {} has no result: it is {state}", self.id)))
    }

    /// Returns why the job failed, if it did.
    pub(crate) fn failure(&self) -> Option<Failure> {
        let failure = self.outcome.as_ref().filter(|_| self.state == State::Failed)?;
        Some(serde_json::from_str(failure).unwrap_or_else(Failure::from))
    }
}

impl Service {
    pub(crate) async fn submit(&self, task: impl Into<Task>) -> Outcome<Job> {
        let task = task.into();
        let json = serde_json::to_string(&task)?;
        let fingerprint = task.fingerprint()?;
        let limit = self.limits.max_queued_jobs;
        let Some(record) = self.store.catalogue.enqueue(&json, &fingerprint, limit).await? else {
            return Err(Kind::Busy.because(format!(
                "the queue is full with {limit} jobs; try again later, or raise --max-queued-jobs"
            )));
        };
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

    /// Returns the newest jobs, without their results.
    pub(crate) async fn jobs(&self) -> Outcome<Vec<Job>> {
        self.store.catalogue.jobs(LISTED_JOBS).await?.into_iter().map(Job::try_from).collect()
    }

    /// Returns the job once it has ended, or as it stands after `patience`.
    pub(crate) async fn wait_for(&self, id: &str, patience: Duration) -> Outcome<Job> {
        let deadline = Instant::now() + patience;
        loop {
            let ended = self.signals.ended.notified();
            let job = self.job(id).await?;
            if job.state.is_final() || Instant::now() >= deadline {
                self.catch_up_with(&job).await?;
                return Ok(job);
            }
            let next_poll = deadline.min(Instant::now() + POLL);
            let _ = tokio::time::timeout_at(next_poll, ended).await;
        }
    }

    /// Whoever learns here that a training succeeded must be served the new model here, whichever
    /// replica made it.
    async fn catch_up_with(&self, job: &Job) -> Outcome<()> {
        if job.state == State::Succeeded && matches!(job.task, Task::Training(_)) {
            self.refresh_directory().await?;
        }
        Ok(())
    }

    pub(crate) async fn cancel(&self, id: &str) -> Outcome<Job> {
        let known = self.job(id).await?;
        self.store.catalogue.cancel_job(&known.id).await?;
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
