//! `/v1/monitors/{name}/readings`

use axum::Json;
use axum::extract::State;
use axum::http::{HeaderName, Uri};
use axum::response::{IntoResponse, Response};
use serde::{Deserialize, Serialize};
use utoipa::{IntoParams, ToSchema};
use utoipa_axum::routes;

use super::answers::Poll;
use super::queries::{SpanQuery, filled};
use crate::failure::{Kind, Outcome};
use crate::formats::export::rows_to_csv;
use crate::http::body::Posted;
use crate::http::extract::{Path, Query};
use crate::http::negotiate::{Accept, Format};
use crate::http::reconstruct::ReadingQuery;
use crate::http::{App, Routes};
use crate::service::monitors::{FeedBody, Filter, Page, ReadingRow, Receipt, Snapshots};

pub(in crate::http) const NEXT_PAGE: HeaderName = HeaderName::from_static("x-next-page");
const USUAL_PAGE: usize = 10_000;
/// About what a row takes while it is being sent: itself, and its encoding.
const BYTES_A_ROW: u64 = 256;

pub(super) fn routes() -> Routes {
    Routes::new().routes(routes!(feed, list, delete))
}

#[derive(Deserialize, IntoParams)]
#[into_params(parameter_in = Query)]
struct PropertyQuery {
    /// For a table: the property or quantity of columns that name only a well.
    property: Option<String>,
}

/// Send readings
///
/// Takes JSON, or any table that a batch takes, with the monitor's tags. All of it is stored or none.
/// A later value for the same time and gauge replaces the earlier, so sending it again is safe.
#[utoipa::path(
    post, path = "/v1/monitors/{name}/readings", tag = "monitors", operation_id = "send_readings",
    params(("name" = String, Path, example = "demo"), ReadingQuery, PropertyQuery),
    request_body(content(
        (Snapshots = "application/json", example = json!({"snapshots": [
            {"time": 1830, "wells": {"P1": {"bhp": 171.5, "oil_rate": 118.0}}}
        ]})),
        (String = "text/csv", example = "time,well,bhp,oil_rate\n1830,P1,171.5,118.0\n"),
    )),
    responses((status = 200, description = "They are durable", body = Receipt)),
)]
async fn feed(
    State(service): App,
    Path(name): Path<String>,
    Query(reading, query): Query<ReadingQuery, PropertyQuery>,
    Posted(text): Posted,
) -> Outcome<Json<Receipt>> {
    let sent = match text.is_table() {
        true => FeedBody::Table(text.bytes, reading.options(query.property.as_deref())),
        false => FeedBody::Json(text.json()?),
    };
    service.feed(&name, sent).await.map(Json)
}

#[derive(Deserialize, IntoParams)]
#[into_params(parameter_in = Query)]
struct PageQuery {
    /// `json` or `csv`; overrides the Accept header.
    format: Option<Format>,
    /// Only this well.
    #[serde(default, deserialize_with = "filled")]
    well: Option<String>,
    /// Only this quantity or property.
    #[serde(default, deserialize_with = "filled")]
    quantity: Option<String>,
    /// The most readings on a page. Default: 10,000, but all as CSV.
    #[serde(default, deserialize_with = "filled")]
    #[param(minimum = 1)]
    limit: Option<usize>,
    /// The `next` of the page before, which is also in its header `X-Next-Page`.
    #[serde(default, deserialize_with = "filled")]
    after: Option<String>,
}

#[derive(Serialize, ToSchema)]
struct ReadingsPage<'a> {
    /// In the order of time.
    readings: Vec<ReadingRow<'a>>,
    /// The `after` of the next page; null on the last.
    next: Option<&'a str>,
}

/// List a monitor's readings
#[utoipa::path(
    get, path = "/v1/monitors/{name}/readings", tag = "monitors", operation_id = "list_readings",
    params(("name" = String, Path, example = "demo"), SpanQuery, PageQuery),
    responses((status = 200, description = "As they were sent, not thinned", content((ReadingsPage = "application/json"), (String = "text/csv")))),
)]
async fn list(
    State(service): App,
    poll: Poll,
    accept: Accept,
    Query(span, query): Query<SpanQuery, PageQuery>,
) -> Outcome<Response> {
    let format = accept.choose(query.format, Format::OF_TABLE)?;
    ensure!(query.limit != Some(0), "limit: a page has at least 1 reading");
    let most = (service.limits.max_response.0 / BYTES_A_ROW).max(1) as usize;
    let limit = query.limit.or((format == Format::Json).then_some(USUAL_PAGE));
    let chosen = (span.span()?, Filter { well: query.well, quantity: query.quantity });
    let answer = async {
        let count = limit.unwrap_or(most).min(most);
        let page = service.list_readings(&poll.name, chosen, query.after.as_deref(), count).await?;
        if limit.is_none() && page.next.is_some() {
            return Err(Kind::TooLarge.because(format!(
                "there are more than {most} readings; give a span or a limit, or raise --max-response"
            )));
        }
        service.queues.tables.run(move |_| encode(&page, format)).await
    };
    poll.respond(format, answer).await
}

fn encode(page: &Page, format: Format) -> Outcome<Response> {
    let next = page.next.as_deref();
    let body = match format {
        Format::Csv => to_csv(page)?,
        _ => serde_json::to_vec(&ReadingsPage { readings: page.rows()?.collect(), next })?,
    };
    Ok((next.map(|next| [(NEXT_PAGE, next)]), format.respond(body)).into_response())
}

/// In parts, since a table takes far more memory in the making than when it is done.
fn to_csv(page: &Page) -> Outcome<Vec<u8>> {
    #[derive(Serialize)]
    struct Row<'a> {
        #[serde(flatten)]
        row: ReadingRow<'a>,
        /// As text and in every row, so that all parts have the same columns.
        #[serde(skip_serializing_if = "Option::is_none")]
        cell: Option<String>,
        #[serde(skip_serializing_if = "Option::is_none")]
        since: Option<Option<f64>>,
    }
    let has_cells = page.has_cells();
    let has_periods = page.has_periods();
    let mut rows = page.rows()?.map(|mut row| {
        let cell = row.cell.take().map(|cell| cell.to_string());
        let since = has_periods.then_some(row.since.take());
        Row { row, cell: has_cells.then(|| cell.unwrap_or_default()), since }
    });
    let mut table = Vec::new();
    loop {
        let part: Vec<Row> = rows.by_ref().take(USUAL_PAGE).collect();
        if part.is_empty() {
            return Ok(if table.is_empty() {
                b"time,well,quantity,value,unit\n".into()
            } else {
                table
            });
        }
        let text = rows_to_csv(&part)?;
        let header = text.iter().position(|&byte| byte == b'\n').filter(|_| !table.is_empty());
        table.extend_from_slice(&text[header.map_or(0, |end| end + 1)..]);
    }
}

#[derive(Deserialize, IntoParams)]
#[into_params(parameter_in = Query)]
struct GaugeQuery {
    /// Only this well.
    well: Option<String>,
    /// Only this quantity or property.
    quantity: Option<String>,
}

#[derive(Serialize, ToSchema)]
struct Deleted {
    /// The number of readings that were deleted.
    deleted: u64,
}

/// Delete readings
///
/// With no parameter it deletes all of them.
#[utoipa::path(
    delete, path = "/v1/monitors/{name}/readings", tag = "monitors", operation_id = "delete_readings",
    params(("name" = String, Path, example = "old"), SpanQuery, GaugeQuery),
    responses((status = 200, description = "They are gone", body = Deleted)),
)]
async fn delete(
    State(service): App,
    Path(name): Path<String>,
    uri: Uri,
    Query(span, GaugeQuery { well, quantity }): Query<SpanQuery, GaugeQuery>,
) -> Outcome<Json<Deleted>> {
    // A script's unset variable must not widen what is deleted.
    for (name, value) in url::form_urlencoded::parse(uri.query().unwrap_or_default().as_bytes()) {
        ensure!(!value.is_empty(), "{name} is empty; give it a value, or leave it out");
    }
    let deleted = service.delete_readings(&name, span.span()?, Filter { well, quantity }).await?;
    Ok(Json(Deleted { deleted }))
}
