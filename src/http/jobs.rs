//! `/v1/jobs`

use std::time::Duration;

use axum::Json;
use axum::extract::State;
use axum::http::{StatusCode, header};
use axum::response::{IntoResponse, Redirect, Response};
use serde::Serialize;
use serde_json::Value;
use utoipa::ToSchema;
use utoipa_axum::routes;

use super::extract::{Path, Patience};
use super::problem::Problem;
use super::tables::{TableQuery, Tabular};
use super::{App, Routes, location};
use crate::failure::Outcome;
use crate::service::Service;
use crate::service::jobs::{Job, Task};
use crate::store;

pub(super) fn routes() -> Routes {
    Routes::new().routes(routes!(list)).routes(routes!(show, cancel)).routes(routes!(result))
}

/// A training or a study.
#[derive(Serialize, ToSchema)]
#[schema(as = Job)]
pub(super) struct JobView {
    id: String,
    /// What it does, such as `training`.
    kind: &'static str,
    state: store::State,
    /// From 0 to 1.
    progress: f64,
    /// While a training runs, what it is doing.
    stage: Option<String>,
    /// Once it has succeeded, the path of what it made.
    result: Option<String>,
    /// Once it has failed, why.
    error: Option<Problem>,
}

impl From<Job> for JobView {
    fn from(job: Job) -> Self {
        Self {
            kind: job.task.kind(),
            state: job.state,
            progress: job.progress,
            result: (job.state == store::State::Succeeded).then(|| result_path(&job)),
            error: job.failure().map(Problem::from),
            stage: job.stage.filter(|_| job.state == store::State::Running),
            id: job.id,
        }
    }
}

fn result_path(job: &Job) -> String {
    match job.task.model_made() {
        Some(name) => location("models", name),
        None => format!("/v1/jobs/{}/result", job.id),
    }
}

/// Queues a task. Answers through `respond` if it ends within the caller's patience, otherwise 202.
pub(super) async fn submit(
    service: &Service,
    task: impl Into<Task>,
    patience: Patience,
    respond: impl FnOnce(&Job) -> Outcome<Response>,
) -> Outcome<Response> {
    let mut job = service.submit(task).await?;
    if let Patience(Some(patience)) = patience {
        job = service.wait_for(&job.id, patience).await?;
    }
    if job.state.is_final() {
        return respond(&job);
    }
    let headers =
        [(header::LOCATION, format!("/v1/jobs/{}", job.id)), (header::RETRY_AFTER, "1".into())];
    Ok((StatusCode::ACCEPTED, headers, Json(JobView::from(job))).into_response())
}

/// An ended job's result: all of it as JSON, or its table as CSV.
pub(super) fn table(job: &Job, tabular: Tabular) -> Outcome<Response> {
    let result: Value = job.result()?;
    let rows = job.task.table().and_then(|field| result[field].as_array());
    tabular.respond(&result, rows.map_or(&[], Vec::as_slice))
}

#[derive(Serialize, ToSchema)]
struct Jobs {
    jobs: Vec<JobView>,
}

/// List the jobs
#[utoipa::path(
    get, path = "/v1/jobs", tag = "jobs", operation_id = "list_jobs",
    responses((status = 200, description = "The last 200, newest first", body = Jobs)),
)]
async fn list(State(service): App) -> Outcome<Json<Jobs>> {
    Ok(Json(Jobs { jobs: service.jobs().await?.into_iter().map(JobView::from).collect() }))
}

/// Get a job's state and progress
#[utoipa::path(
    get, path = "/v1/jobs/{id}", tag = "jobs", operation_id = "get_job",
    params(("id" = String, Path)),
    responses((status = 200, description = "The job", body = JobView)),
)]
async fn show(State(service): App, Path(id): Path<String>) -> Outcome<Json<JobView>> {
    Ok(Json(service.wait_for(&id, Duration::ZERO).await?.into()))
}

/// Cancel a job
///
/// Answers 409 if it has succeeded or failed already.
#[utoipa::path(
    delete, path = "/v1/jobs/{id}", tag = "jobs", operation_id = "cancel_job",
    params(("id" = String, Path)),
    responses((status = 200, description = "Cancelled; it leaves nothing behind", body = JobView)),
)]
async fn cancel(State(service): App, Path(id): Path<String>) -> Outcome<Json<JobView>> {
    Ok(Json(service.cancel(&id).await?.into()))
}

/// Get a job's result
///
/// Answers as the request that started the job would have, or 409 while it has not ended.
#[utoipa::path(
    get, path = "/v1/jobs/{id}/result", tag = "jobs", operation_id = "get_job_result",
    params(("id" = String, Path), TableQuery),
    responses(
        (status = 200, description = "A study's result", content((Object = "application/json"), (String = "text/csv"))),
        (status = 303, description = "A training's result is the model"),
    ),
)]
async fn result(
    State(service): App,
    Path(id): Path<String>,
    tabular: Tabular,
) -> Outcome<Response> {
    let job = service.wait_for(&id, Duration::ZERO).await?;
    if job.state == store::State::Succeeded && job.task.model_made().is_some() {
        return Ok(Redirect::to(&result_path(&job)).into_response());
    }
    table(&job, tabular)
}
