//! `/v1/datasets`

mod geometry;
mod overview;
mod series;
mod upload;

use axum::Json;
use axum::extract::{DefaultBodyLimit, State};
use axum::http::StatusCode;
use axum::response::Response;
use serde::{Deserialize, Serialize};
use utoipa::{IntoParams, ToSchema};
use utoipa_axum::routes;

use self::upload::{Form, FormSchema};
use super::extract::{self, Path, Query};
use super::fields::{self, FieldQuery, FieldView};
use super::negotiate::{Accept, Format};
use super::{App, Routes, stored};
use crate::failure::{Kind, Outcome};
use crate::formats::export::{Maps, Units};
use crate::formats::json;
use crate::service::datasets::DatasetView;
use crate::service::reconstruct::Report;

pub(super) fn routes() -> Routes {
    // The upload counts its own bytes.
    let collection = Routes::new().routes(routes!(create, list)).layer(DefaultBodyLimit::disable());
    collection
        .routes(routes!(show, delete))
        .routes(routes!(snapshot))
        .routes(routes!(series::show))
        .routes(routes!(geometry::show))
        .routes(routes!(overview::show))
}

/// Upload runs
///
/// Takes HDF5, netCDF-4, MATLAB 7.3, npz or simulator output, loose or in a zip or tar.gz. A summary
/// joins the run of its case name.
#[utoipa::path(
    post, path = "/v1/datasets", tag = "datasets", operation_id = "upload_dataset",
    request_body(content = inline(FormSchema), content_type = "multipart/form-data"),
    responses(
        (status = 201, description = "Stored", body = DatasetView),
        (status = 200, description = "The name stood for this content already", body = DatasetView),
    ),
)]
async fn create(State(service): App, Form { name, upload }: Form) -> Outcome<Response> {
    let (dataset, created) = service.ingest(name, upload).await?;
    Ok(stored("datasets", &dataset.name, created, &dataset))
}

#[derive(Serialize, ToSchema)]
struct Datasets {
    datasets: Vec<DatasetView>,
}

/// List the datasets
#[utoipa::path(
    get, path = "/v1/datasets", tag = "datasets", operation_id = "list_datasets",
    responses((status = 200, description = "All of them, by name", body = Datasets)),
)]
async fn list(State(service): App) -> Outcome<Json<Datasets>> {
    Ok(Json(Datasets { datasets: service.datasets().await? }))
}

/// Describe a dataset
#[utoipa::path(
    get, path = "/v1/datasets/{name}", tag = "datasets", operation_id = "get_dataset",
    params(("name" = String, Path, example = "demo")),
    responses((status = 200, description = "The dataset", body = DatasetView)),
)]
async fn show(State(service): App, Path(name): Path<String>) -> Outcome<Json<DatasetView>> {
    service.describe_dataset(&name).await.map(Json)
}

/// Delete a dataset
///
/// Answers 409 while a model that was trained on it remains.
#[utoipa::path(
    delete, path = "/v1/datasets/{name}", tag = "datasets", operation_id = "delete_dataset",
    params(("name" = String, Path, example = "old")),
    responses((status = 204, description = "Deleted")),
)]
async fn delete(State(service): App, Path(name): Path<String>) -> Outcome<StatusCode> {
    service.delete_dataset(&name).await?;
    Ok(StatusCode::NO_CONTENT)
}

#[derive(Deserialize, IntoParams)]
#[into_params(parameter_in = Query)]
struct UnitsQuery {
    /// The units of the answer, such as `pressure:psi,oil_saturation:percent`.
    units: Option<String>,
}

/// Get a simulated field
#[utoipa::path(
    get, path = "/v1/datasets/{name}/snapshots/{run}/{step}", tag = "datasets", operation_id = "get_snapshot",
    params(
        ("name" = String, Path, example = "demo"),
        ("run" = String, Path, example = "run8"),
        ("step" = usize, Path, description = "Zero-based", example = 24),
        FieldQuery, UnitsQuery,
    ),
    responses((status = 200, description = "The field", body = FieldView)),
)]
async fn snapshot(
    State(service): App,
    Path((name, run, step)): Path<(String, String, usize)>,
    accept: Accept,
    Query(query, units): Query<FieldQuery, UnitsQuery>,
) -> Outcome<Response> {
    let format = accept.choose(query.format, Format::OF_FIELD)?;
    let units = units
        .units
        .map(|text| extract::object("units", &text))
        .transpose()?
        .map(json::explained)
        .transpose()?;
    let (dataset, worker) = (service.dataset(&name).await?, service.clone());
    let work = move |_: &_| {
        let (grid, units) = (dataset.site().grid(), Units::new(dataset.site(), units.as_ref())?);
        let mut field =
            dataset.field(&run, step).map_err(|error| Kind::NotFound.because(error.to_string()))?;
        units.convert(&mut field)?;
        let report = Report {
            time: Some(dataset.run(&run)?.times()[step]),
            summaries: field.summaries(grid),
            ..Report::default()
        };
        let mut maps =
            Maps::new(query.select(grid, format)?, units.properties().to_vec(), false, None);
        maps.set(field, None);
        fields::respond(&worker, dataset.site(), maps, &[report], format, &query.picture())
    };
    service.queues.quick.run(work).await
}
