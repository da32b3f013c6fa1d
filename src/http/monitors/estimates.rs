//! `/v1/monitors/{name}/field`, `/series`, `/wells`, `/fit` and `/production`

use axum::extract::State;
use axum::response::Response;
use serde::Deserialize;
use serde_json::json;
use utoipa::IntoParams;
use utoipa_axum::routes;

use super::answers::Poll;
use super::queries::{SpanQuery, filled, moment};
use crate::failure::Outcome;
use crate::formats::{json, time};
use crate::http::extract::Query;
use crate::http::fields::{self, FieldQuery, FieldView};
use crate::http::negotiate::{Accept, Format};
use crate::http::tables::{TableQuery, Tabular};
use crate::http::{App, Routes};
use crate::service::monitors::{
    FieldRequest, Filter, Monitor, MonitorFit, ProductionRows, QueryTime, SeriesRows, Solve,
    WellRows,
};
use crate::service::reconstruct::Extra;

pub(super) fn routes() -> Routes {
    Routes::new()
        .routes(routes!(field))
        .routes(routes!(series))
        .routes(routes!(wells))
        .routes(routes!(fit))
        .routes(routes!(production))
}

#[derive(Deserialize, IntoParams)]
#[into_params(parameter_in = Query)]
struct TimeQuery {
    /// A number on the dataset's axis, or an ISO 8601 date. Default: the latest reading's.
    #[serde(default, deserialize_with = "filled")]
    time: Option<String>,
    /// `time` in Unix milliseconds.
    #[serde(default, deserialize_with = "filled")]
    time_ms: Option<i64>,
    /// Any of `std`, `wells`, `volumes` and `fit`, with commas.
    #[serde(default, deserialize_with = "filled")]
    include: Option<String>,
    /// Adds the map `chance` of a condition such as `oil_saturation>0.6`.
    chance: Option<String>,
    /// Gives the change since this time, in place of the field. Both come from the same readings.
    #[serde(default, deserialize_with = "filled")]
    baseline: Option<String>,
    /// False leaves the monitor's surveys out, to show what they add.
    #[serde(default, deserialize_with = "filled")]
    surveys: Option<bool>,
}

/// Get a monitor's field
///
/// Made from all readings and surveys up to its time, as a reconstruction with those would be. After
/// the latest of them it is a forecast.
#[utoipa::path(
    get, path = "/v1/monitors/{name}/field", tag = "monitors", operation_id = "get_monitor_field",
    params(("name" = String, Path, example = "demo"), TimeQuery, FieldQuery),
    responses((status = 200, description = "The field", body = FieldView)),
)]
async fn field(
    State(service): App,
    poll: Poll,
    accept: Accept,
    Query(when, query): Query<TimeQuery, FieldQuery>,
) -> Outcome<Response> {
    let (format, worker) = (accept.choose(query.format, Format::OF_FIELD)?, service.clone());
    let include: Vec<&str> =
        when.include.iter().flat_map(|list| list.split(',')).map(str::trim).collect();
    let include: Vec<Extra> =
        json::explained(json!(include)).map_err(|error| error.within("include"))?;
    ensure!(
        !include.contains(&Extra::Coefficients),
        "include: a monitor's field has no coefficients"
    );
    let baseline = when.baseline.clone();
    let respond = move |monitor: &Monitor, solve: Solve| {
        let grid = monitor.site().grid();
        let answer = solve(fields::wanted(query.select(grid, format)?, format))?;
        let baseline = baseline.map(|text| time::parse(&text, monitor.site())).transpose()?;
        fields::respond(
            &worker,
            monitor.site(),
            answer.maps.with_baseline(baseline),
            &answer.reports,
            format,
            &query.picture(),
        )
    };
    let time = moment("time", when.time, when.time_ms)?;
    let request = FieldRequest {
        include,
        chance: when.chance,
        baseline: when.baseline.map(QueryTime::Text),
        uses_surveys: when.surveys != Some(false),
    };
    poll.respond(format, service.monitor_field(&poll.name, time, request, respond)).await
}

#[derive(Deserialize, IntoParams)]
#[into_params(parameter_in = Query)]
struct SeriesQuery {
    /// `json` or `csv`; overrides the Accept header.
    format: Option<Format>,
    /// The days between rows, of which there may be 1,000. Default: about 60 round times, and both ends.
    #[serde(default, deserialize_with = "filled")]
    step: Option<f64>,
    /// Cells to add: `i,j;i,j` or `i,j,layer;i,j,layer`.
    cells: Option<String>,
    /// Gives this region's volumes in place of the whole field's.
    #[serde(default, deserialize_with = "filled")]
    region: Option<i32>,
}

/// Get a monitor's means, volumes and chosen cells over time
///
/// Each row is what the field at its time gives. `to` may lie in the future.
#[utoipa::path(
    get, path = "/v1/monitors/{name}/series", tag = "monitors", operation_id = "get_monitor_series",
    params(("name" = String, Path, example = "demo"), SpanQuery, SeriesQuery),
    responses((status = 200, description = "A row for each time", content((SeriesRows = "application/json"), (String = "text/csv")))),
)]
async fn series(
    State(service): App,
    poll: Poll,
    accept: Accept,
    Query(span, query): Query<SpanQuery, SeriesQuery>,
) -> Outcome<Response> {
    let (format, tabular) = table(&accept, query.format)?;
    let respond =
        move |rows: SeriesRows| tabular.respond_with_columns(&rows, &rows.series, &rows.columns);
    let (times, cells) =
        ((span.span()?, query.step), (query.cells.unwrap_or_default(), query.region));
    poll.respond(format, service.monitor_series(&poll.name, times, cells, respond)).await
}

#[derive(Deserialize, IntoParams)]
#[into_params(parameter_in = Query)]
struct WellsQuery {
    /// `json` or `csv`; overrides the Accept header.
    format: Option<Format>,
    /// Shows one day's readings in every so many days. Default: what leaves at most 150 days.
    #[serde(default, deserialize_with = "filled")]
    step: Option<f64>,
    /// Only this well.
    #[serde(default, deserialize_with = "filled")]
    well: Option<String>,
    /// Only this quantity or property.
    #[serde(default, deserialize_with = "filled")]
    quantity: Option<String>,
}

/// Get measured against expected for each well
///
/// `expected` is predicted from the readings of earlier days, so `value` is a fair test of it. A `to`
/// in the future adds a forecast for each gauge.
#[utoipa::path(
    get, path = "/v1/monitors/{name}/wells", tag = "monitors", operation_id = "get_monitor_wells",
    params(("name" = String, Path, example = "demo"), SpanQuery, WellsQuery),
    responses((status = 200, description = "A row for each time and gauge", content((WellRows = "application/json"), (String = "text/csv")))),
)]
async fn wells(
    State(service): App,
    poll: Poll,
    accept: Accept,
    Query(span, query): Query<SpanQuery, WellsQuery>,
) -> Outcome<Response> {
    let (format, tabular) = table(&accept, query.format)?;
    let respond =
        move |rows: WellRows| tabular.respond_with_columns(&rows, &rows.wells, &rows.columns);
    let (times, filter) =
        ((span.span()?, query.step), Filter { well: query.well, quantity: query.quantity });
    poll.respond(format, service.monitor_wells(&poll.name, times, filter, respond)).await
}

#[derive(Deserialize, IntoParams)]
#[into_params(parameter_in = Query)]
struct FitQuery {
    /// A number on the dataset's axis, or an ISO 8601 date. Default: the latest reading's.
    #[serde(default, deserialize_with = "filled")]
    time: Option<String>,
    /// `time` in Unix milliseconds.
    #[serde(default, deserialize_with = "filled")]
    time_ms: Option<i64>,
}

/// Get whether the runs suit a monitor's field
///
/// Judges the readings up to a time: findings, a row for each gauge, and the runs by their misfit. CSV
/// has the gauges.
#[utoipa::path(
    get, path = "/v1/monitors/{name}/fit", tag = "monitors", operation_id = "get_monitor_fit",
    params(("name" = String, Path, example = "demo"), FitQuery, TableQuery),
    responses((status = 200, description = "The verdict", content((MonitorFit = "application/json"), (String = "text/csv")))),
)]
async fn fit(
    State(service): App,
    poll: Poll,
    accept: Accept,
    Query(when, query): Query<FitQuery, TableQuery>,
) -> Outcome<Response> {
    let (format, tabular) = table(&accept, query.format)?;
    let respond = move |answer: MonitorFit| {
        tabular.respond_with_columns(&answer, &answer.fit.gauges, &answer.columns)
    };
    let time = moment("time", when.time, when.time_ms)?;
    poll.respond(format, service.monitor_fit(&poll.name, time, respond)).await
}

#[derive(Deserialize, IntoParams)]
#[into_params(parameter_in = Query)]
struct ProductionQuery {
    /// `json` or `csv`; overrides the Accept header.
    format: Option<Format>,
    /// The days between times, of which there may be 1,000. Default: about 60 round times, and both ends.
    #[serde(default, deserialize_with = "filled")]
    step: Option<f64>,
    /// Only this well, or with `FIELD` only the whole field. Default: the field and every well.
    #[serde(default, deserialize_with = "filled")]
    well: Option<String>,
    /// Only this rate, ratio or total.
    #[serde(default, deserialize_with = "filled")]
    quantity: Option<String>,
}

/// Get the rates and totals of a monitor's field and its wells
///
/// They are at the surface, and made from all readings. A `to` in the future adds the forecast.
#[utoipa::path(
    get, path = "/v1/monitors/{name}/production", tag = "monitors", operation_id = "get_monitor_production",
    params(("name" = String, Path, example = "demo"), SpanQuery, ProductionQuery),
    responses((status = 200, description = "A row for each time, well and quantity", content((ProductionRows = "application/json"), (String = "text/csv")))),
)]
async fn production(
    State(service): App,
    poll: Poll,
    accept: Accept,
    Query(span, query): Query<SpanQuery, ProductionQuery>,
) -> Outcome<Response> {
    let (format, tabular) = table(&accept, query.format)?;
    let respond = move |rows: ProductionRows| {
        tabular.respond_with_columns(&rows, &rows.production, &rows.columns)
    };
    let times = (span.span()?, query.step);
    let filter = Filter { well: query.well, quantity: query.quantity };
    poll.respond(format, service.monitor_production(&poll.name, times, filter, respond)).await
}

fn table(accept: &Accept, format: Option<Format>) -> Outcome<(Format, Tabular)> {
    Ok((accept.choose(format, Format::OF_TABLE)?, Tabular::new(accept, &TableQuery { format })?))
}
