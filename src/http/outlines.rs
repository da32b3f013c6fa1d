//! `/v1/datasets/{name}/outlines`

use axum::extract::State;
use axum::response::Response;
use serde::{Deserialize, Serialize};
use utoipa::{IntoParams, ToSchema};
use utoipa_axum::routes;

use super::extract::{Path, Query};
use super::fields::layer_schema;
use super::negotiate::Format;
use super::{App, Routes};
use crate::failure::Outcome;
use crate::field::{LengthUnit, Site};
use crate::formats::export::{Layer, frame, outlines};

pub(super) fn routes() -> Routes {
    Routes::new().routes(routes!(show))
}

#[derive(Deserialize, IntoParams)]
#[into_params(parameter_in = Query)]
struct LayerQuery {
    #[param(schema_with = layer_schema)]
    layer: Option<Layer>,
}

/// What it takes to draw a field as a map.
#[derive(Serialize, ToSchema)]
struct Outlines {
    /// Null where the dataset has no geometry.
    shapes: Option<Shapes>,
    /// With `layer=all`, where the dataset has them: each cell's in m3, flat as a field is, and 0 in
    /// masked cells.
    #[serde(skip_serializing_if = "Option::is_none")]
    pore_volumes: Option<Vec<f32>>,
}

/// The columns of the grid, seen from above. All lengths are in metres.
#[derive(Serialize, ToSchema)]
struct Shapes {
    /// The unit in which the field's own maps are drawn.
    map_unit: LengthUnit,
    /// The least easting and northing.
    origin: [f64; 2],
    /// From there to the greatest.
    size: [f64; 2],
    /// Eight numbers for each column in C order: east and north of the origin for the corners
    /// `[i, j]`, `[i + 1, j]`, `[i + 1, j + 1]` and `[i, j + 1]`. Null where no cell of it is active.
    corners: Vec<Option<f32>>,
}

impl Shapes {
    fn of(site: &Site, layer: Layer) -> Option<Self> {
        let geometry = site.geometry()?;
        let rings = outlines(site.grid(), geometry, layer);
        let (origin, size) = frame(rings.iter().flatten())?;
        let corners = rings.iter().flat_map(|ring| {
            (0..8).map(move |n| ring.map(|ring| (ring[n / 2][n % 2] - origin[n % 2]) as f32))
        });
        Some(Self { map_unit: geometry.map_unit(), origin, size, corners: corners.collect() })
    }
}

fn pore_volumes(site: &Site) -> Option<Vec<f32>> {
    let (grid, active) = (site.grid(), site.pore_volumes()?);
    let mut all = vec![0.0; grid.cells()];
    grid.active().iter().zip(active).for_each(|(&index, &volume)| all[index as usize] = volume);
    Some(all)
}

/// Get the outlines of a layer's cells
///
/// Four corners for each column, as the page and `format=png&view=map` draw them.
#[utoipa::path(
    get, path = "/v1/datasets/{name}/outlines", tag = "datasets", operation_id = "get_outlines",
    params(("name" = String, Path, example = "demo"), LayerQuery),
    responses((status = 200, description = "The outlines", body = Outlines)),
)]
async fn show(
    State(service): App,
    Path(name): Path<String>,
    Query(query, _): Query<LayerQuery>,
) -> Outcome<Response> {
    let site = service.site(&name).await?;
    let work = move |_: &_| {
        let site = &site;
        let layer = Layer::among(query.layer, site.grid().layers())?;
        let pore_volumes = if layer == Layer::All { pore_volumes(site) } else { None };
        let outlines = Outlines { shapes: Shapes::of(site, layer), pore_volumes };
        Ok(Format::Json.respond(serde_json::to_vec(&outlines)?))
    };
    service.queues.quick.run(work).await
}
