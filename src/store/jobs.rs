//! The job queue.
//!
//! A worker holds a job by a lease that it renews. Only the holder can end the job, so a worker
//! that was presumed dead and comes back changes nothing.

use std::time::Duration;

use serde::Serialize;
use sqlx::any::AnyRow;
use sqlx::{AnyConnection, Row};

use super::Catalogue;
use super::patience::Bounded;
use crate::failure::Outcome;

/// Where a job stands.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Serialize, utoipa::ToSchema)]
#[serde(rename_all = "lowercase")]
#[schema(as = JobState)]
pub(crate) enum State {
    Queued,
    Running,
    Succeeded,
    Failed,
    Cancelled,
}

impl State {
    const ALL: [Self; 5] =
        [Self::Queued, Self::Running, Self::Succeeded, Self::Failed, Self::Cancelled];

    pub(crate) fn name(self) -> &'static str {
        match self {
            Self::Queued => "queued",
            Self::Running => "running",
            Self::Succeeded => "succeeded",
            Self::Failed => "failed",
            Self::Cancelled => "cancelled",
        }
    }

    pub(crate) fn is_final(self) -> bool {
        !matches!(self, Self::Queued | Self::Running)
    }
}

#[derive(Debug, Clone)]
pub(crate) struct JobRecord {
    pub id: String,
    /// JSON.
    pub task: String,
    pub state: State,
    pub progress: f64,
    pub stage: Option<String>,
    pub attempts: i64,
    /// JSON: the result, or the failure.
    pub outcome: Option<String>,
}

#[derive(Debug, Clone)]
pub(crate) struct Lease {
    job: String,
    token: String,
}

fn record(row: AnyRow) -> sqlx::Result<JobRecord> {
    let state: String = row.try_get("state")?;
    let known = State::ALL.into_iter().find(|known| known.name() == state);
    Ok(JobRecord {
        id: row.try_get("id")?,
        task: row.try_get("task")?,
        state: known.ok_or_else(|| sqlx::Error::Decode(state.into()))?,
        progress: row.try_get("progress")?,
        stage: row.try_get("stage")?,
        attempts: row.try_get("attempts")?,
        outcome: row.try_get("outcome")?,
    })
}

impl Catalogue {
    /// Queues a task, unless `limit` jobs are waiting. Jobs with one fingerprint run in turn.
    pub(crate) async fn enqueue(
        &self,
        task: &str,
        fingerprint: &str,
        limit: u32,
    ) -> Outcome<Option<JobRecord>> {
        let insert = self.sql(
            "INSERT INTO jobs (id, task, fingerprint, state, updated) SELECT $1, $2, $3, 'queued', {now}
             WHERE (SELECT COUNT(*) FROM jobs WHERE state = 'queued') < $4
             RETURNING id, task, state, progress, stage, attempts, outcome",
        );
        let insert = insert
            .bind(uuid::Uuid::now_v7().to_string())
            .bind(task)
            .bind(fingerprint)
            .bind(i64::from(limit));
        // Read to the end: SQLite commits only after the last row.
        Ok(insert.try_map(record).fetch_all(&self.pool).bounded().await?.pop())
    }

    pub(crate) async fn job(&self, id: &str) -> Outcome<Option<JobRecord>> {
        let select = self.sql("SELECT id, task, state, progress, stage, attempts, outcome FROM jobs WHERE id = $1").bind(id);
        Ok(select.try_map(record).fetch_optional(&self.pool).bounded().await?)
    }

    /// The newest jobs, without their results.
    pub(crate) async fn jobs(&self, limit: u32) -> Outcome<Vec<JobRecord>> {
        let select = self.sql(
            "SELECT id, task, state, progress, stage, attempts, CASE WHEN state = 'failed' THEN outcome END AS outcome
             FROM jobs ORDER BY id DESC LIMIT $1",
        );
        Ok(select.bind(i64::from(limit)).try_map(record).fetch_all(&self.pool).bounded().await?)
    }

    pub(crate) async fn count_jobs(&self, state: State) -> Outcome<i64> {
        let select = self.sql("SELECT COUNT(*) FROM jobs WHERE state = $1").bind(state.name());
        Ok(select.fetch_one(&self.pool).bounded().await?.try_get(0)?)
    }

    /// Takes the oldest job that can run.
    pub(crate) async fn claim(&self) -> Outcome<Option<(JobRecord, Lease)>> {
        let token = uuid::Uuid::now_v7().to_string();
        let update = self.sql(
            "UPDATE jobs SET state = 'running', lease = $1, attempts = attempts + 1, progress = 0, stage = NULL, updated = {now}
             WHERE id = (
                 SELECT id FROM jobs WHERE state = 'queued'
                 AND fingerprint NOT IN (SELECT fingerprint FROM jobs WHERE state = 'running')
                 ORDER BY id LIMIT 1 {skip_locked}
             ) RETURNING id, task, state, progress, stage, attempts, outcome",
        );
        let job = match update.bind(&token).try_map(record).fetch_all(&self.pool).bounded().await {
            // Another worker took this job's twin at the same moment.
            Err(sqlx::Error::Database(error)) if error.is_unique_violation() => None,
            claimed => claimed?.pop(),
        };
        Ok(job.map(|job| {
            let lease = Lease { job: job.id.clone(), token };
            (job, lease)
        }))
    }

    /// Renews a lease, and says whether it still holds.
    pub(crate) async fn renew(
        &self,
        lease: &Lease,
        progress: f64,
        stage: Option<&str>,
    ) -> Outcome<bool> {
        let update =
            self.sql("UPDATE jobs SET progress = $3, stage = NULLIF($4, ''), updated = {now} WHERE id = $1 AND lease = $2");
        let done = update
            .bind(&lease.job)
            .bind(&lease.token)
            .bind(progress)
            .bind(stage.unwrap_or_default())
            .execute(&self.pool)
            .bounded()
            .await?;
        Ok(done.rows_affected() == 1)
    }

    /// Ends a job, and says whether the lease still held.
    pub(crate) async fn end_job(
        &self,
        lease: &Lease,
        state: State,
        outcome: &str,
    ) -> Outcome<bool> {
        let mut connection = self.pool.acquire().await?;
        self.end_job_in(&mut connection, lease, state, outcome).await
    }

    pub(super) async fn end_job_in(
        &self,
        connection: &mut AnyConnection,
        lease: &Lease,
        state: State,
        outcome: &str,
    ) -> Outcome<bool> {
        let update = self.sql(
            "UPDATE jobs SET state = $3, outcome = $4, lease = NULL, updated = {now},
             progress = CASE WHEN $3 = 'succeeded' THEN 1 ELSE progress END WHERE id = $1 AND lease = $2",
        );
        let update = update.bind(&lease.job).bind(&lease.token).bind(state.name()).bind(outcome);
        Ok(update.execute(connection).bounded().await?.rows_affected() == 1)
    }

    /// Hands a job back unfinished, without counting the attempt.
    pub(crate) async fn give_back(&self, lease: &Lease) -> Outcome<()> {
        let update = self.sql(
            "UPDATE jobs SET state = 'queued', lease = NULL, progress = 0, attempts = attempts - 1
             WHERE id = $1 AND lease = $2",
        );
        update.bind(&lease.job).bind(&lease.token).execute(&self.pool).bounded().await?;
        Ok(())
    }

    /// Cancels a job that has not ended; its worker finds the lease gone.
    pub(crate) async fn cancel_job(&self, id: &str) -> Outcome<()> {
        let update = self.sql(
            "UPDATE jobs SET state = 'cancelled', lease = NULL, updated = {now}
             WHERE id = $1 AND state IN ('queued', 'running')",
        );
        update.bind(id).execute(&self.pool).bounded().await?;
        Ok(())
    }

    /// Queues again the running jobs whose lease was not renewed for `silence`, and counts them.
    pub(crate) async fn requeue_abandoned(&self, silence: Duration) -> Outcome<u64> {
        let update = self.sql(
            "UPDATE jobs SET state = 'queued', lease = NULL, progress = 0
             WHERE state = 'running' AND ($1 = 0 OR updated < {now} - $1)",
        );
        Ok(update
            .bind(silence.as_millis() as i64)
            .execute(&self.pool)
            .bounded()
            .await?
            .rows_affected())
    }

    /// Forgets the jobs that ended more than `age` ago.
    pub(crate) async fn forget_jobs(&self, age: Duration) -> Outcome<()> {
        let delete = self.sql(
            "DELETE FROM jobs WHERE state NOT IN ('queued', 'running') AND updated <= {now} - $1",
        );
        delete.bind(age.as_millis() as i64).execute(&self.pool).bounded().await?;
        Ok(())
    }
}
