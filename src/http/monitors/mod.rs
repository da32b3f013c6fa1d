//! `/v1/monitors`

mod answers;
mod estimates;
mod queries;
mod readings;
mod surveys;

use axum::Json;
use axum::extract::State;
use axum::http::StatusCode;
use axum::response::Response;
use serde::{Deserialize, Serialize};
use utoipa::ToSchema;
use utoipa_axum::routes;

pub(super) use self::answers::Answers;
pub(super) use self::queries::filled;
pub(super) use self::readings::NEXT_PAGE;
use super::extract::{Body, Path};
use super::spec::merged_schema;
use super::{App, Routes, stored};
use crate::failure::Outcome;
use crate::service::monitors::{Change, MonitorView, Settings};

pub(super) fn routes() -> Routes {
    Routes::new()
        .routes(routes!(add, list))
        .routes(routes!(show, change, delete))
        .merge(readings::routes())
        .merge(surveys::routes())
        .merge(estimates::routes())
}

/// A monitor to set up.
#[derive(Deserialize, ToSchema)]
#[serde(deny_unknown_fields)]
struct Subject {
    /// The monitor's name.
    name: String,
    /// The model that is to read it.
    model: String,
}

merged_schema!(MonitorRequest = Subject + Settings);

/// Set up a monitor
///
/// A monitor is a real field that is being watched: a model, and the readings so far.
#[utoipa::path(
    post, path = "/v1/monitors", tag = "monitors", operation_id = "add_monitor",
    request_body(content = MonitorRequest, example = json!({
        "name": "north", "model": "demo", "noise": {"bhp": 0.5},
        "tags": {"P1.PT101.PV": {"well": "P1", "quantity": "bhp", "unit": "barg"}}
    })),
    responses(
        (status = 201, description = "Set up", body = MonitorView),
        (status = 200, description = "The name stood for this monitor already", body = MonitorView),
    ),
)]
async fn add(
    State(service): App,
    Body(subject, settings): Body<Subject, Settings>,
) -> Outcome<Response> {
    let (monitor, created) = service.add_monitor(&subject.name, &subject.model, settings).await?;
    Ok(stored("monitors", &monitor.name, created, &monitor))
}

#[derive(Serialize, ToSchema)]
struct Monitors {
    monitors: Vec<MonitorView>,
}

/// List the monitors
#[utoipa::path(
    get, path = "/v1/monitors", tag = "monitors", operation_id = "list_monitors",
    responses((status = 200, description = "All of them, by name", body = Monitors)),
)]
async fn list(State(service): App) -> Outcome<Json<Monitors>> {
    Ok(Json(Monitors { monitors: service.monitors().await? }))
}

/// Describe a monitor
#[utoipa::path(
    get, path = "/v1/monitors/{name}", tag = "monitors", operation_id = "get_monitor",
    params(("name" = String, Path, example = "demo")),
    responses((status = 200, description = "The monitor", body = MonitorView)),
)]
async fn show(State(service): App, Path(name): Path<String>) -> Outcome<Json<MonitorView>> {
    service.describe_monitor(&name).await.map(Json)
}

/// Change a monitor's model or settings
///
/// Its readings stay, also those that the new model has no use for.
#[utoipa::path(
    patch, path = "/v1/monitors/{name}", tag = "monitors", operation_id = "change_monitor",
    params(("name" = String, Path, example = "demo")),
    request_body(content = Change, example = json!({"reject_suspects": true})),
    responses((status = 200, description = "The monitor as it is now", body = MonitorView)),
)]
async fn change(
    State(service): App,
    Path(name): Path<String>,
    Body(change, _): Body<Change>,
) -> Outcome<Json<MonitorView>> {
    service.change_monitor(&name, &change).await.map(Json)
}

/// Delete a monitor with its readings and surveys
#[utoipa::path(
    delete, path = "/v1/monitors/{name}", tag = "monitors", operation_id = "delete_monitor",
    params(("name" = String, Path, example = "old")),
    responses((status = 204, description = "Deleted")),
)]
async fn delete(State(service): App, Path(name): Path<String>) -> Outcome<StatusCode> {
    service.delete_monitor(&name).await?;
    Ok(StatusCode::NO_CONTENT)
}
