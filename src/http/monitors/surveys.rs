//! `/v1/monitors/{name}/surveys`

use axum::Json;
use axum::extract::State;
use axum::http::{StatusCode, Uri};
use axum::response::Response;
use serde::{Deserialize, Serialize};
use utoipa::{IntoParams, ToSchema};
use utoipa_axum::routes;

use super::answers::Poll;
use super::queries::refuse_empty;
use crate::failure::Outcome;
use crate::field::Site;
use crate::formats::json::{self, Nothing};
use crate::http::body::{Posted, Text};
use crate::http::extract::{Path, Query};
use crate::http::negotiate::Format;
use crate::http::survey_file::SurveyQuery;
use crate::http::{App, Routes};
use crate::service::monitors::{QueryTime, SurveyFilter, SurveyOnGrid, SurveyReceipt, SurveyRow};
use crate::service::readings::SentSurvey;

pub(super) fn routes() -> Routes {
    Routes::new().routes(routes!(add, list, delete_many)).routes(routes!(show, delete))
}

/// Surveys for a monitor to keep.
#[derive(Deserialize, ToSchema)]
#[serde(deny_unknown_fields)]
struct NewSurveys {
    /// Each replaces a stored one of the same time, baseline, property and layers.
    surveys: Vec<SentSurvey>,
}

#[derive(ToSchema)]
#[expect(dead_code, reason = "describes the form in the spec; `Posted` reads it")]
struct SurveyForm {
    /// A table of x, y and value or of i, j and value, a `.npy` array, or an IRAP surface.
    #[schema(value_type = String, format = Binary)]
    file: (),
}

#[derive(Deserialize, IntoParams)]
#[into_params(parameter_in = Query)]
struct DryRunQuery {
    /// True stores nothing, and answers with what the surveys were taken for.
    dry_run: Option<bool>,
}

/// Send surveys
///
/// Takes JSON, or one file with what it shows in the query. The file may be a table, a `.npy` array or
/// an IRAP surface, and may be the whole body. A survey replaces a stored one of the same time,
/// baseline, property and layers, so sending it again is safe.
#[utoipa::path(
    post, path = "/v1/monitors/{name}/surveys", tag = "monitors", operation_id = "send_surveys",
    params(("name" = String, Path, example = "demo"), SurveyQuery, DryRunQuery),
    request_body(content(
        (NewSurveys = "application/json", example = json!({"surveys": [{
            "time": "2025-01-01", "baseline": "2020-01-01", "property": "oil_saturation", "noise": 0.05,
            "points": [[1025, 925, -0.1], [1075, 925, -0.12], [1025, 975, -0.08]]
        }]})),
        (String = "text/csv", example = "x,y,value\n1025,925,-0.1\n1075,925,-0.12\n"),
        (SurveyForm = "multipart/form-data"),
    )),
    responses((status = 200, description = "They are durable, unless it was a dry run", body = SurveyReceipt)),
)]
async fn add(
    State(service): App,
    Path(name): Path<String>,
    Query(query, options): Query<SurveyQuery, DryRunQuery>,
    Posted(text): Posted,
) -> Outcome<Json<SurveyReceipt>> {
    let bytes = text.bytes.len();
    let read = move |site: &Site| read_body(&text, &query, site);
    service.add_surveys(&name, bytes, read, options.dry_run == Some(true)).await.map(Json)
}

/// A browser guesses a file's type from its name, so any type but JSON's counts as a file's.
fn read_body(text: &Text, query: &SurveyQuery, site: &Site) -> Outcome<Vec<SentSurvey>> {
    ensure!(
        !text.is_empty(),
        "the body is empty, so there is no survey; send JSON or a file, as with --data-binary @survey.csv"
    );
    let Some(bytes) = text.clone().json().ok().filter(|_| !text.is_table()) else {
        return Ok(vec![query.read(&text.bytes, site)?]);
    };
    ensure!(
        *query == SurveyQuery::default(),
        "with a JSON body, each survey's time, property and the rest stand in the body, not in the query"
    );
    let NewSurveys { surveys } = json::parse(&bytes)?;
    Ok(surveys)
}

#[derive(Serialize, ToSchema)]
struct MonitorSurveys {
    /// In the order of time.
    surveys: Vec<SurveyRow>,
}

/// List a monitor's surveys
#[utoipa::path(
    get, path = "/v1/monitors/{name}/surveys", tag = "monitors", operation_id = "list_surveys",
    params(("name" = String, Path, example = "demo")),
    responses((status = 200, description = "All of them, without their maps", body = MonitorSurveys)),
)]
async fn list(State(service): App, poll: Poll, _: Query<Nothing>) -> Outcome<Response> {
    let answer = async {
        let surveys = service.list_surveys(&poll.name).await?;
        Ok(Format::Json.respond(serde_json::to_vec(&MonitorSurveys { surveys })?))
    };
    poll.respond(Format::Json, answer).await
}

/// Get a survey with its map
///
/// The map is on the model's grid, where each column has the mean of the points within it.
#[utoipa::path(
    get, path = "/v1/monitors/{name}/surveys/{id}", tag = "monitors", operation_id = "get_survey",
    params(("name" = String, Path, example = "demo"), ("id" = String, Path, description = "As the list of surveys gives it")),
    responses((status = 200, description = "The survey", body = SurveyOnGrid)),
)]
async fn show(
    State(service): App,
    Path((name, id)): Path<(String, String)>,
    poll: Poll,
    _: Query<Nothing>,
) -> Outcome<Response> {
    let respond = |survey: SurveyOnGrid| Ok(Format::Json.respond(serde_json::to_vec(&survey)?));
    poll.respond(Format::Json, service.show_survey(&name, &id, respond)).await
}

/// Delete a survey
#[utoipa::path(
    delete, path = "/v1/monitors/{name}/surveys/{id}", tag = "monitors", operation_id = "delete_survey",
    params(("name" = String, Path, example = "old"), ("id" = String, Path, description = "As the list of surveys gives it")),
    responses((status = 204, description = "Deleted")),
)]
async fn delete(
    State(service): App,
    Path((name, id)): Path<(String, String)>,
    _: Query<Nothing>,
) -> Outcome<StatusCode> {
    service.delete_surveys(&name, SurveyFilter { id: Some(id), ..SurveyFilter::default() }).await?;
    Ok(StatusCode::NO_CONTENT)
}

#[derive(Deserialize, IntoParams)]
#[into_params(parameter_in = Query)]
struct FilterQuery {
    /// Only those of this time: a number on the dataset's axis, or an ISO 8601 date.
    time: Option<String>,
    /// Only those of this property.
    property: Option<String>,
}

#[derive(Serialize, ToSchema)]
struct DeletedSurveys {
    /// The number of surveys that were deleted.
    deleted: usize,
}

/// Delete surveys
///
/// With no parameter it deletes all of them.
#[utoipa::path(
    delete, path = "/v1/monitors/{name}/surveys", tag = "monitors", operation_id = "delete_surveys",
    params(("name" = String, Path, example = "old"), FilterQuery),
    responses((status = 200, description = "They are gone", body = DeletedSurveys)),
)]
async fn delete_many(
    State(service): App,
    Path(name): Path<String>,
    uri: Uri,
    Query(FilterQuery { time, property }, _): Query<FilterQuery>,
) -> Outcome<Json<DeletedSurveys>> {
    refuse_empty(&uri)?;
    let filter = SurveyFilter { id: None, time: time.map(QueryTime::Text), property };
    Ok(Json(DeletedSurveys { deleted: service.delete_surveys(&name, filter).await? }))
}
