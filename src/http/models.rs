//! `/v1/models`

use axum::Json;
use axum::extract::State;
use axum::http::StatusCode;
use axum::response::Response;
use serde::{Deserialize, Serialize};
use utoipa::{IntoParams, ToSchema};
use utoipa_axum::routes;

use super::extract::{Body, Path, Patience, Query};
use super::jobs::{self, JobView};
use super::negotiate::Accept;
use super::spec::merged_schema;
use super::tables::{TableQuery, Tabular};
use super::{App, Routes, stored};
use crate::failure::Outcome;
use crate::method::{Sensor, Training};
use crate::service::models::ModelView;
use crate::service::training::{Target, Trained};

pub(super) fn routes() -> Routes {
    Routes::new()
        .routes(routes!(train, list))
        .routes(routes!(show, delete))
        .routes(routes!(sensors))
}

merged_schema!(TrainingRequest = Target + Training);

/// Train a model
///
/// Fits the dictionaries, the sensor rankings and the kriging priors. Data and settings that were
/// trained before, under any name, are not fitted again.
#[utoipa::path(
    post, path = "/v1/models", tag = "models", operation_id = "train_model",
    params(("Prefer" = Option<String>, Header, description = "`respond-async` answers 202 at once")),
    request_body(content = TrainingRequest, example = json!({"name": "paper", "dataset": "demo", "preset": "published"})),
    responses(
        (status = 201, description = "Trained, or found stored under another name", body = ModelView),
        (status = 200, description = "The name stood for this model already", body = ModelView),
        (status = 202, description = "Still training; see the Location header", body = JobView),
    ),
)]
async fn train(
    State(service): App,
    patience: Patience,
    Body(target, training): Body<Target, Training>,
) -> Outcome<Response> {
    let respond = |Trained { model, created }| stored("models", &model.name, created, &model);
    let task = service.plan_training(target, &training).await?;
    if patience.0.is_some()
        && let Some(trained) = service.reuse(&task, None).await?
    {
        return Ok(respond(trained));
    }
    jobs::submit(&service, task, patience, |job| job.result().map(respond)).await
}

#[derive(Serialize, ToSchema)]
struct Models {
    models: Vec<ModelView>,
}

/// List the models
#[utoipa::path(
    get, path = "/v1/models", tag = "models", operation_id = "list_models",
    responses((status = 200, description = "All of them, by name", body = Models)),
)]
async fn list(State(service): App) -> Outcome<Json<Models>> {
    Ok(Json(Models { models: service.models().await? }))
}

/// Describe a model
#[utoipa::path(
    get, path = "/v1/models/{name}", tag = "models", operation_id = "get_model",
    params(("name" = String, Path, example = "demo")),
    responses((status = 200, description = "The model", body = ModelView)),
)]
async fn show(State(service): App, Path(name): Path<String>) -> Outcome<Json<ModelView>> {
    service.describe_model(&name).await.map(Json)
}

/// Delete a model
#[utoipa::path(
    delete, path = "/v1/models/{name}", tag = "models", operation_id = "delete_model",
    params(("name" = String, Path, example = "old")),
    responses((status = 204, description = "Deleted")),
)]
async fn delete(State(service): App, Path(name): Path<String>) -> Outcome<StatusCode> {
    service.delete_model(&name).await?;
    Ok(StatusCode::NO_CONTENT)
}

#[derive(Deserialize, IntoParams)]
#[into_params(parameter_in = Query)]
struct SensorsQuery {
    /// The run whose sub-model to use. It is needed only if the model has several.
    run: Option<String>,
    /// At most this many. Default: all that were ranked.
    n: Option<usize>,
}

#[derive(Serialize, ToSchema)]
struct Sensors {
    sensors: Vec<Sensor>,
}

/// Get the QR ranking of sensors
#[utoipa::path(
    get, path = "/v1/models/{name}/sensors", tag = "models", operation_id = "get_sensors",
    params(("name" = String, Path, example = "demo"), SensorsQuery, TableQuery),
    responses((status = 200, description = "Best first", content((Sensors = "application/json"), (String = "text/csv")))),
)]
async fn sensors(
    State(service): App,
    Path(name): Path<String>,
    accept: Accept,
    Query(query, table): Query<SensorsQuery, TableQuery>,
) -> Outcome<Response> {
    let tabular = Tabular::new(&accept, &table)?;
    let loaded = service.model(&name).await?;
    let member = loaded.model.member(query.run.as_deref())?;
    let count = query.n.unwrap_or(usize::MAX);
    // Ranking the sensors that training left may take seconds.
    let queues = &service.queues;
    let queue = if loaded.model.has_ranked(member, count) { &queues.quick } else { &queues.bulk };
    let work = move |progress: &_| {
        let answer = Sensors { sensors: loaded.model.first_sensors(member, count, progress)? };
        tabular.respond(&answer, &answer.sensors)
    };
    queue.run(work).await
}
