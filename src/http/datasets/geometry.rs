//! `/v1/datasets/{name}/geometry`

use axum::extract::State;
use axum::response::Response;
use serde::{Deserialize, Serialize};
use utoipa::{IntoParams, ToSchema};

use crate::failure::{Kind, Outcome};
use crate::field::{LengthUnit, Site};
use crate::http::extract::{Path, Query};
use crate::http::negotiate::Format;
use crate::http::{App, fields};
use crate::names;
use crate::service::contents::Bounds;

const LISTS: [&str; 5] = ["corners", "centres", "pore_volumes", "regions", "footprints"];
/// The numbers for a cell in each list.
const NUMBERS: [usize; 5] = [24, 3, 1, 1, 8];
/// As in `6789012.345,`.
const NUMBER_BYTES: usize = 12;

#[derive(Deserialize, IntoParams)]
#[into_params(parameter_in = Query)]
pub(super) struct GeometryQuery {
    /// Out of `corners`, `centres`, `footprints`, `pore_volumes` and `regions`, with commas. Default: all but `footprints`.
    include: Option<String>,
    /// Of the coordinates. Default: `m`.
    #[param(inline)]
    unit: Option<LengthUnit>,
    /// Only this box of cells: `i0:i1,j0:j1` and perhaps `,k0:k1`, ends excluded.
    window: Option<String>,
    /// Only these cells: `i,j;i,j` or `i,j,layer;i,j,layer`.
    cells: Option<String>,
}

/// Where the active cells lie. A point is `[east, north, depth]` on the map. Each list follows
/// `cells`, and is null where the dataset lacks it or it is not asked for.
#[derive(Serialize, ToSchema)]
#[schema(as = Geometry)]
struct GeometryView<'a> {
    /// The grid's.
    shape: &'a [usize],
    /// The unit of the coordinates in this answer.
    unit: LengthUnit,
    /// The unit in which the map itself is drawn.
    map_unit: Option<LengthUnit>,
    /// Of all active cells.
    bounds: Option<Bounds>,
    /// The active ones of the cells asked for, as `[i, j]` or `[i, j, layer]`.
    cells: Vec<Vec<usize>>,
    /// Eight points. Corner `di + 2 dj + 4 dk` is on the far side along each axis whose `d` is 1.
    corners: Option<Vec<[[f64; 3]; 8]>>,
    /// The mean of the corners.
    centres: Option<Vec<[f64; 3]>>,
    /// The outline seen from above, at mid-depth: a ring of four `[east, north]`.
    footprints: Option<Vec<[[f64; 2]; 4]>>,
    /// In m3; the mean over the runs.
    pore_volumes: Option<Vec<f32>>,
    /// FIPNUM, or the array `region`.
    regions: Option<Vec<i32>>,
}

impl<'a> GeometryView<'a> {
    fn of(site: &'a Site, positions: &[usize], wanted: [bool; 5], unit: LengthUnit) -> Self {
        fn list<S, T>(at: &[usize], of: Option<S>, one: impl Fn(&S, usize) -> T) -> Option<Vec<T>> {
            of.map(|of| at.iter().map(|&position| one(&of, position)).collect())
        }
        let length = |metres| unit.rounded(metres);
        let [corners, centres, pore_volumes, regions, footprints] = wanted;
        let (grid, geometry) = (site.grid(), site.geometry());
        Self {
            shape: grid.shape(),
            unit,
            map_unit: geometry.map(|geometry| geometry.map_unit()),
            bounds: geometry.map(|geometry| Bounds::of(geometry, unit)),
            cells: positions.iter().map(|&at| grid.active_cell(at).into()).collect(),
            corners: list(positions, geometry.filter(|_| corners), |geometry, at| {
                geometry.corners(at).map(|point| point.map(length))
            }),
            centres: list(positions, geometry.filter(|_| centres), |geometry, at| {
                geometry.centre(at).map(length)
            }),
            footprints: list(positions, geometry.filter(|_| footprints), |geometry, at| {
                geometry.footprint(at).map(|point| point.map(length))
            }),
            pore_volumes: list(positions, site.pore_volumes().filter(|_| pore_volumes), |v, at| {
                v[at]
            }),
            regions: list(positions, site.regions().filter(|_| regions), |all, at| all[at]),
        }
    }
}

/// Get the cells' corners, pore volumes and regions
///
/// Answers 404 for a dataset that has none of them.
#[utoipa::path(
    get, path = "/v1/datasets/{name}/geometry", tag = "datasets", operation_id = "get_geometry",
    params(("name" = String, Path, example = "demo"), GeometryQuery),
    responses((status = 200, description = "The geometry", body = GeometryView)),
)]
pub(super) async fn show(
    State(service): App,
    Path(name): Path<String>,
    Query(query, _): Query<GeometryQuery>,
) -> Outcome<Response> {
    let include = query.include.filter(|list| !list.is_empty());
    let mut wanted = LISTS.map(|list| include.is_none() && list != "footprints");
    for list in include.iter().flat_map(|lists| lists.split(',')) {
        let at = names::position("list", list.trim(), LISTS.into_iter());
        wanted[at.map_err(|error| error.within("include"))?] = true;
    }
    let (site, limit) = (service.site(&name).await?, service.limits.max_response);
    if site.geometry().is_none() && site.pore_volumes().is_none() && site.regions().is_none() {
        return Err(Kind::NotFound.because(format!(
            "dataset {name:?} has no geometry; upload it with its EGRID and INIT, or with arrays x, y, z, porv and region"
        )));
    }
    let work = move |_: &_| {
        let grid = site.grid();
        let selection = fields::select(grid, query.window.as_deref(), query.cells.as_deref())?;
        let position = |at| grid.active().binary_search(&(selection.index(at) as u32)).ok();
        let positions: Vec<usize> = (0..selection.len()).filter_map(position).collect();
        let numbers: usize = NUMBERS.iter().zip(wanted).map(|(n, is)| n * usize::from(is)).sum();
        let bytes = positions.len() * (numbers + 1) * NUMBER_BYTES;
        if bytes as u64 > limit.0 {
            return Err(Kind::TooLarge.because(format!(
                "the answer would take about {bytes} bytes, past the limit of {limit}; ask for less with include or window, or raise --max-response"
            )));
        }
        let view = GeometryView::of(&site, &positions, wanted, query.unit.unwrap_or_default());
        Ok(Format::Json.respond(serde_json::to_vec(&view)?))
    };
    service.queues.quick.run(work).await
}
