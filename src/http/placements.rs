//! `/v1/models/{name}/placements`

use axum::extract::State;
use axum::response::Response;
use utoipa_axum::routes;

use super::extract::{Body, Path};
use super::tables::{TableQuery, Tabular};
use super::{App, Routes};
use crate::failure::Outcome;
use crate::method::{Placed, Placement};

pub(super) fn routes() -> Routes {
    Routes::new().routes(routes!(place))
}

/// Choose where to measure
///
/// Ranks meters, surveys, wells or entries of the grid under constraints, each pick with the
/// error to expect after it. Constraints that cannot be met together are named in a 422.
#[utoipa::path(
    post, path = "/v1/models/{name}/placements", tag = "models", operation_id = "place_gauges",
    params(("name" = String, Path, example = "demo"), TableQuery),
    request_body(content = Placement, example = json!({
        "among": "wells", "budget": 5, "properties": ["pressure"],
        "installed": [{"well": "P1"}], "min_spacing": 8,
    })),
    responses((status = 200, description = "The picks, in order", content((Placed = "application/json"), (String = "text/csv")))),
)]
async fn place(
    State(service): App,
    Path(name): Path<String>,
    tabular: Tabular,
    Body(request, _): Body<Placement>,
) -> Outcome<Response> {
    let loaded = service.model(&name).await?;
    let placed =
        service.queues.bulk.run(move |progress| Ok(loaded.model.place(&request, progress)?));
    let placed = placed.await?;
    match &placed.surveys {
        Some(surveys) => tabular.respond(&placed, surveys),
        None => tabular.respond(&placed, placed.picks()),
    }
}
