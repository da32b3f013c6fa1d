//! `/v1/datasets/{name}/overview`

use axum::Json;
use axum::extract::State;
use indexmap::IndexMap;
use serde::Serialize;
use utoipa::ToSchema;

use crate::failure::Outcome;
use crate::field::{Property, RunOutline};
use crate::http::App;
use crate::http::extract::Path;
use crate::service::contents::{QuantityView, Rock};
use crate::service::datasets::DatasetView;

/// A dataset's description without each run's times and each well's connections.
#[derive(Serialize, ToSchema)]
#[schema(as = DatasetOverview)]
pub(super) struct Overview {
    name: String,
    /// `[I, J]` or `[I, J, layers]`.
    shape: Vec<usize>,
    active_cells: usize,
    properties: Vec<Property>,
    quantities: Vec<QuantityView>,
    /// The date of day 0, where the files give one.
    #[schema(value_type = Option<String>, format = Date)]
    start_date: Option<jiff::civil::Date>,
    /// The number of runs.
    runs: usize,
    /// The runs, grouped by their times.
    timelines: Vec<Timeline>,
    /// The wells' names.
    wells: Vec<String>,
    #[serde(flatten)]
    #[schema(inline)]
    rock: Rock,
    /// What was assumed or left out in reading the files.
    warnings: Vec<String>,
}

/// Runs that have the same times.
#[derive(Serialize, ToSchema)]
struct Timeline {
    /// The number of snapshots in each.
    steps: usize,
    /// The first time.
    from: f64,
    /// The last time.
    to: f64,
    /// Their names.
    runs: Vec<String>,
}

impl From<DatasetView> for Overview {
    fn from(DatasetView { name, contents }: DatasetView) -> Self {
        let (outline, mut timelines) = (contents.outline, IndexMap::<Vec<u64>, _>::new());
        let runs = outline.runs.len();
        for RunOutline { name, steps, times } in outline.runs {
            let (from, to) = (times[0], times[steps - 1]);
            let same = timelines.entry(times.into_iter().map(f64::to_bits).collect());
            same.or_insert(Timeline { steps, from, to, runs: Vec::new() }).runs.push(name);
        }
        Self {
            name,
            shape: outline.shape,
            active_cells: outline.active_cells,
            properties: outline.properties,
            quantities: contents.quantities,
            start_date: contents.start_date,
            runs,
            timelines: timelines.into_values().collect(),
            wells: contents.wells.into_iter().map(|well| well.name).collect(),
            rock: contents.rock,
            warnings: contents.warnings,
        }
    }
}

/// Describe a dataset briefly
///
/// A hundred runs that share their times take a hundred names.
#[utoipa::path(
    get, path = "/v1/datasets/{name}/overview", tag = "datasets", operation_id = "get_dataset_overview",
    params(("name" = String, Path, example = "demo")),
    responses((status = 200, description = "The overview", body = Overview)),
)]
pub(super) async fn show(State(service): App, Path(name): Path<String>) -> Outcome<Json<Overview>> {
    Ok(Json(service.describe_dataset(&name).await?.into()))
}
