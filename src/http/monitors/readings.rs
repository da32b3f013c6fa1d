//! `/v1/monitors/{name}/readings`

use std::sync::Arc;

use axum::Json;
use axum::extract::State;
use axum::http::{HeaderName, Uri};
use axum::response::{IntoResponse, Response};
use indexmap::IndexMap;
use serde::{Deserialize, Serialize};
use utoipa::{IntoParams, ToSchema};
use utoipa_axum::routes;

use super::answers::Poll;
use super::queries::{SpanQuery, filled, refuse_empty};
use crate::Progress;
use crate::failure::{Kind, Outcome};
use crate::formats::export::{Control, DeckUnits, ScheduleOptions, Step, rows_to_csv};
use crate::formats::readings::{ColumnDescription, Coverage, Period, Stamp};
use crate::formats::time::zone;
use crate::http::body::Posted;
use crate::http::extract::{Path, Queries, Query};
use crate::http::negotiate::{Accept, Format};
use crate::http::reconstruct::ReadingQuery;
use crate::http::tables::header_line;
use crate::http::{App, Routes};
use crate::service::Service;
use crate::service::monitors::{
    FeedBody, Filter, Page, Preview, ReadingRow, Snapshots, USUAL_PAGE,
};

pub(in crate::http) const NEXT_PAGE: HeaderName = HeaderName::from_static("x-next-page");
/// About what a row takes while it is being sent: itself, and its encoding.
const BYTES_A_ROW: u64 = 256;

pub(super) fn routes() -> Routes {
    Routes::new().routes(routes!(feed, list, delete))
}

#[derive(Deserialize, IntoParams)]
#[into_params(parameter_in = Query)]
struct FeedQuery {
    /// For a table: the property or quantity of columns that name only a well.
    property: Option<String>,
    /// True stores nothing, and answers with what the readings were taken for.
    dry_run: Option<bool>,
}

/// Readings that are durable or, in a dry run, what they were taken for.
#[derive(Default, Serialize, ToSchema)]
struct Receipt<'a> {
    /// The number of the request's readings that the monitor now has, new or not. It is 0 in a dry run.
    stored: usize,
    /// In a dry run: the number of readings that would be stored.
    #[serde(skip_serializing_if = "Option::is_none")]
    count: Option<usize>,
    /// In a dry run: what each of a table's columns was taken for.
    #[serde(skip_serializing_if = "Option::is_none")]
    columns: Option<&'a [ColumnDescription]>,
    /// In a dry run: the time that a row covers, or null if each is of a moment or gives its start.
    #[serde(skip_serializing_if = "Option::is_none")]
    #[schema(value_type = Option<Period>)]
    period: Option<Option<Period>>,
    /// In a dry run: the end of that period at which a row is dated.
    #[serde(skip_serializing_if = "Option::is_none")]
    #[schema(value_type = Option<Stamp>)]
    stamp: Option<Option<Stamp>>,
    /// In a dry run: the same two for each quantity whose rows cover periods.
    #[serde(skip_serializing_if = "Option::is_none")]
    #[schema(value_type = Option<HashMap<String, Coverage>>)]
    periods: Option<IndexMap<&'a str, Coverage>>,
    /// In a dry run: the zone of the times that name none.
    #[serde(skip_serializing_if = "Option::is_none")]
    zone: Option<&'a str>,
    /// In a dry run: the first 100 readings, as they would be listed.
    #[serde(skip_serializing_if = "Option::is_none")]
    readings: Option<Vec<ReadingRow<'a>>>,
    /// What was assumed or left out.
    warnings: Vec<String>,
}

fn encode_preview(preview: Preview) -> Outcome<Response> {
    let description = &preview.description;
    let leading = description.periods.first().map(|&(_, coverage)| coverage);
    let periods = description.periods.iter().map(|(name, coverage)| (name.as_str(), *coverage));
    let receipt = Receipt {
        stored: 0,
        count: Some(preview.count),
        columns: Some(&description.columns),
        period: Some(leading.map(|coverage| coverage.period)),
        stamp: Some(leading.and_then(|coverage| coverage.stamp)),
        periods: Some(periods.collect()),
        zone: Some(description.zone.as_deref().unwrap_or("UTC")),
        readings: Some(preview.first_readings.rows()?.collect()),
        warnings: preview.warnings,
    };
    Ok(Json(receipt).into_response())
}

/// Send readings
///
/// Takes JSON, or any table that a batch takes, with the monitor's tags. All of it is stored or none.
/// A later value for the same time and gauge replaces the earlier, so sending it again is safe.
#[utoipa::path(
    post, path = "/v1/monitors/{name}/readings", tag = "monitors", operation_id = "send_readings",
    params(("name" = String, Path, example = "demo"), ReadingQuery, FeedQuery),
    request_body(content(
        (Snapshots = "application/json", example = json!({"snapshots": [
            {"time": 1830, "wells": {"P1": {"bhp": 171.5, "oil_rate": 118.0}}}
        ]})),
        (String = "text/csv", example = "time,well,bhp,oil_rate\n1830,P1,171.5,118.0\n"),
    )),
    responses((status = 200, description = "They are durable, unless it was a dry run", body = Receipt)),
)]
async fn feed(
    State(service): App,
    Path(name): Path<String>,
    Query(reading, query): Query<ReadingQuery, FeedQuery>,
    Posted(text): Posted,
) -> Outcome<Response> {
    let options = reading.options(query.property.as_deref())?;
    let sent = match text.is_table() {
        true => FeedBody::Table(text.bytes, options),
        false => {
            FeedBody::Json(text.json()?, options.zone.as_deref().map(zone::given).transpose()?)
        }
    };
    if query.dry_run == Some(true) {
        return service.preview_feed(&name, sent, encode_preview).await;
    }
    let outcome = service.feed(&name, sent).await?;
    let receipt =
        Receipt { stored: outcome.stored, warnings: outcome.warnings, ..Receipt::default() };
    Ok(Json(receipt).into_response())
}

#[derive(Deserialize, IntoParams)]
#[into_params(parameter_in = Query)]
struct PageQuery {
    /// `json`, `csv`, or `schedule` for a simulator's include file; overrides the Accept header.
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

#[derive(Default, PartialEq, Deserialize, IntoParams)]
#[into_params(parameter_in = Query)]
struct ScheduleQuery {
    /// For a schedule: its steps, in days or as `day`, `week`, `month`, `quarter` or `year`. Default:
    /// the readings' own times, or months where those are over 1,000.
    #[serde(default, deserialize_with = "filled")]
    #[param(value_type = Option<String>)]
    step: Option<Step>,
    /// For a schedule: the rate that the producers are held to. Default: `orat`.
    control: Option<Control>,
    /// For a schedule: the deck's units. Default: `field` if the runs' pressures are in psi.
    units: Option<DeckUnits>,
}

#[derive(Serialize, ToSchema)]
struct ReadingsPage<'a> {
    /// In the order of time.
    readings: Vec<ReadingRow<'a>>,
    /// The `after` of the next page; null on the last.
    next: Option<&'a str>,
}

/// List a monitor's readings
///
/// With `format=schedule` they come as DATES, WCONHIST, WCONINJH and WEFAC, for a deck to include.
#[utoipa::path(
    get, path = "/v1/monitors/{name}/readings", tag = "monitors", operation_id = "list_readings",
    params(("name" = String, Path, example = "demo"), SpanQuery, PageQuery, ScheduleQuery),
    responses((status = 200, description = "As they were sent, not thinned", content((ReadingsPage = "application/json"), (String = "text/csv"), (String = "text/x-schedule")))),
)]
async fn list(
    State(service): App,
    poll: Poll,
    accept: Accept,
    Queries(span, query, schedule): Queries<SpanQuery, PageQuery, ScheduleQuery>,
) -> Outcome<Response> {
    if query.format == Some(Format::Schedule) {
        return export_schedule(&service, &poll, span, query, schedule).await;
    }
    ensure!(schedule == ScheduleQuery::default(), "step, control and units need format=schedule");
    let format = accept.choose(query.format, Format::OF_TABLE)?;
    ensure!(query.limit != Some(0), "limit: a page has at least 1 reading");
    let most = (service.limits.max_response.0 / BYTES_A_ROW).max(1) as usize;
    let limit = query.limit.or((format == Format::Json).then_some(USUAL_PAGE));
    let chosen = (span.span()?, Filter { well: query.well, quantity: query.quantity });
    let part = (query.after.as_deref(), limit.unwrap_or(most).min(most));
    let respond = move |page: Page, progress: &Progress| {
        if limit.is_none() && page.next.is_some() {
            return Err(Kind::TooLarge.because(format!(
                "there are more than {most} readings; give a span or a limit, or raise --max-response"
            )));
        }
        encode(&page, format, progress)
    };
    poll.respond(format, service.list_readings(&poll.name, chosen, part, respond)).await
}

async fn export_schedule(
    service: &Arc<Service>,
    poll: &Poll,
    span: SpanQuery,
    query: PageQuery,
    ScheduleQuery { step, control, units }: ScheduleQuery,
) -> Outcome<Response> {
    ensure!(
        query.quantity.is_none() && query.limit.is_none() && query.after.is_none(),
        "a schedule has all quantities and no pages; leave out quantity, limit and after"
    );
    let chosen = (span.span()?, Filter { well: query.well, quantity: None });
    let most_bytes = service.limits.max_response.0;
    let control = control.unwrap_or_default();
    let options = ScheduleOptions { step, control, units, from: None, to: None, most_bytes };
    let answer = async {
        let text = service.monitor_schedule(&poll.name, chosen, options).await?;
        Ok(Format::Schedule.respond(text))
    };
    poll.respond(Format::Schedule, answer).await
}

fn encode(page: &Page, format: Format, progress: &Progress) -> Outcome<Response> {
    let next = page.next.as_deref();
    let body = match format {
        Format::Csv => to_csv(page, progress)?,
        _ => serde_json::to_vec(&ReadingsPage { readings: page.rows()?.collect(), next })?,
    };
    Ok((next.map(|next| [(NEXT_PAGE, next)]), format.respond(body)).into_response())
}

/// In parts, since a table takes far more memory in the making than when it is done.
fn to_csv(page: &Page, progress: &Progress) -> Outcome<Vec<u8>> {
    #[derive(Serialize)]
    struct Row<'a> {
        #[serde(flatten)]
        row: ReadingRow<'a>,
        /// As text and in every row, so that all parts have the same columns.
        #[serde(skip_serializing_if = "Option::is_none")]
        cell: Option<String>,
        #[serde(skip_serializing_if = "Option::is_none")]
        since: Option<Option<f64>>,
        #[serde(skip_serializing_if = "Option::is_none")]
        noise: Option<Option<f64>>,
    }
    let has_cells = page.has_cells();
    let has_noise = page.has_noise();
    let has_periods = page.has_periods();
    let mut rows = page.rows()?.map(|mut row| {
        let cell = row.cell.take().map(|cell| cell.to_string());
        let since = has_periods.then_some(row.since.take());
        let noise = has_noise.then_some(row.noise.take());
        Row { row, cell: has_cells.then(|| cell.unwrap_or_default()), since, noise }
    });
    let mut table = Vec::new();
    loop {
        progress.advance(0.0)?;
        let part: Vec<Row> = rows.by_ref().take(USUAL_PAGE).collect();
        if part.is_empty() {
            return if table.is_empty() { header_line(&page.columns()) } else { Ok(table) };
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
    refuse_empty(&uri)?;
    let deleted = service.delete_readings(&name, span.span()?, Filter { well, quantity }).await?;
    Ok(Json(Deleted { deleted }))
}
