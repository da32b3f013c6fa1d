//! `/v1/models/{name}/reconstruct`

mod sent;

use std::sync::Arc;

use axum::extract::State;
use axum::response::Response;
use serde::Deserialize;
use utoipa::{IntoParams, ToSchema};
use utoipa_axum::routes;

pub(super) use self::sent::ReadingQuery;
use self::sent::{Sent, SolvingQuery};
use super::body::Posted;
use super::extract::{Path, Queries};
use super::fields::{self, FieldQuery, FieldView, Series, wanted};
use super::negotiate::{Accept, Format};
use super::spec::merged_schema;
use super::{App, Routes};
use crate::Progress;
use crate::failure::{Kind, Outcome};
use crate::field::Site;
use crate::formats::export::{Picture, Selection};
use crate::service::readings::{Snapshot, localise};
use crate::service::reconstruct::{Answer, Effort, Input, Mode, Solving};
use crate::service::{LARGE_BODY, LoadedModel, Service};

pub(super) fn routes() -> Routes {
    Routes::new().routes(routes!(one)).routes(routes!(batch))
}

merged_schema!(ReconstructRequest = Snapshot + Solving);
merged_schema!(BatchRequest = Batch + Solving);

/// Reconstruct a field
///
/// Turns readings into the whole field at one time. Takes JSON, where a null reading is a gauge that
/// is down, or a table of any length (CSV or xlsx) with the options in the query.
#[utoipa::path(
    post, path = "/v1/models/{name}/reconstruct", tag = "reconstruction", operation_id = "reconstruct",
    params(("name" = String, Path, example = "demo"), FieldQuery, ReadingQuery, SolvingQuery),
    request_body(content(
        (ReconstructRequest = "application/json", example = json!({
            "time": "2024-01-01", "wells": {"P1": {"pressure": 215.5}, "P2": {"pressure": null}, "I1": {"pressure": 260.3}},
            "noise": {"pressure": 0.5}, "include": ["std"]
        })),
        (String = "text/csv", example = "date,well,pressure\n2023-07-01,P1,215.0\n2024-01-01,P1,215.5\n"),
    )),
    responses((status = 200, description = "The field", body = FieldView)),
)]
async fn one(
    State(service): App,
    Path(name): Path<String>,
    accept: Accept,
    Queries(mut query, reading, solving): Queries<FieldQuery, ReadingQuery, SolvingQuery>,
    Posted(text): Posted,
) -> Outcome<Response> {
    let format = accept.choose(query.format, Format::OF_FIELD)?;
    let loaded = service.model(&name).await?;
    let property = text.is_table().then(|| query.spare_property(format)).flatten();
    let sent = Sent { text, table: reading.options(property.as_deref())?, solving };
    let request = Arc::new(Single { service, loaded, sent, query, format });
    // How much work it is shows only once it is read, so a large one is read twice.
    let queues = &request.service.queues;
    for (queue, effort) in [(&queues.quick, Effort::Usual), (&queues.large, Effort::Large)] {
        if effort == Effort::Usual && request.sent.text.bytes.len() > LARGE_BODY {
            continue;
        }
        let request = request.clone();
        if let Some(response) = queue.run(move |progress| request.answer(effort, progress)).await? {
            return Ok(response);
        }
    }
    Err(Kind::Bug.because("no queue took the request"))
}

/// A request for one field.
struct Single {
    service: Arc<Service>,
    loaded: Arc<LoadedModel>,
    sent: Sent,
    query: FieldQuery,
    format: Format,
}

impl Single {
    /// None if it would take more than the `allowed` effort.
    fn answer(&self, allowed: Effort, progress: &Progress) -> Outcome<Option<Response>> {
        let Self { service, loaded, sent, query, format } = self;
        let site = loaded.model.site();
        let request = if sent.text.is_table() {
            sent.table(site, Mode::Single)?
        } else {
            let (mut snapshot, solving): (Snapshot, _) = sent.json()?;
            if let Some(zone) = sent.zone()? {
                snapshot.localise(&zone)?;
            }
            (Input::One(snapshot), solving)
        };
        let wanted = wanted(query.select(site.grid(), *format)?, *format);
        let answer = service.reconstruct_within(allowed, loaded, request, wanted, progress)?;
        let respond = |Answer { maps, reports }| {
            fields::respond(service, site, maps, &reports, *format, &query.picture())
        };
        answer.map(respond).transpose()
    }
}

#[derive(Deserialize, ToSchema)]
#[serde(deny_unknown_fields)]
struct Batch {
    /// The readings at each time.
    snapshots: Vec<Snapshot>,
    /// Lets each snapshot use the readings up to its time. Default: true where there are well
    /// quantities or a history.
    use_history: Option<bool>,
}

#[derive(Deserialize, IntoParams)]
#[into_params(parameter_in = Query)]
struct BatchQuery {
    /// Any but `png`, `grdecl` and `vtu`; overrides the Accept header.
    format: Option<Format>,
    /// False gives a flat summary row for each snapshot, as JSON or CSV, and no fields.
    fields: Option<bool>,
    /// Only this box of cells: `i0:i1,j0:j1` and perhaps `,k0:k1`, ends excluded.
    window: Option<String>,
    /// Only these cells: `i,j;i,j` or `i,j,layer;i,j,layer`.
    cells: Option<String>,
    /// For a table: the same as `measured`.
    property: Option<String>,
    /// For a table: whether each snapshot uses the readings up to its time. Default: true where
    /// there are well quantities.
    use_history: Option<bool>,
}

/// Reconstruct many snapshots
///
/// Takes JSON, or a table of readings (CSV or xlsx, long or wide) with the options in the query.
/// Arrays get a leading time axis.
#[utoipa::path(
    post, path = "/v1/models/{name}/reconstruct/batch", tag = "reconstruction", operation_id = "reconstruct_batch",
    params(("name" = String, Path, example = "demo"), BatchQuery, ReadingQuery, SolvingQuery),
    request_body(content(
        (BatchRequest = "application/json", example = json!({"snapshots": [
            {"time": "2023-07-01", "wells": {"P1": {"pressure": 215.0}}}, {"time": "2024-01-01", "wells": {"P1": {"pressure": 215.5}}}
        ]})),
        (String = "text/csv", example = "date,well,pressure\n2023-07-01,P1,215.0\n2024-01-01,P1,215.5\n"),
    )),
    responses((status = 200, description = "The fields, or their summaries", body = Series)),
)]
async fn batch(
    State(service): App,
    Path(name): Path<String>,
    accept: Accept,
    Queries(query, reading, solving): Queries<BatchQuery, ReadingQuery, SolvingQuery>,
    Posted(text): Posted,
) -> Outcome<Response> {
    let rows_only = query.fields == Some(false);
    let format = accept
        .choose(query.format, if rows_only { Format::OF_TABLE } else { Format::OF_SERIES })?;
    let (loaded, worker) = (service.model(&name).await?, service.clone());
    let sent = Sent { text, table: reading.options(query.property.as_deref())?, solving };
    let work = move |progress: &_| {
        let site = loaded.model.site();
        let (input, solving) = read_batch(sent, site, query.use_history)?;
        if rows_only {
            let wanted = wanted(Selection::none(), Format::Json);
            let answer = worker.reconstruct(&loaded, solving, input, wanted, progress)?;
            return fields::respond_with_summaries(&answer.reports, site, format);
        }
        let selection =
            fields::select(site.grid(), query.window.as_deref(), query.cells.as_deref())?;
        let Answer { maps, reports } =
            worker.reconstruct(&loaded, solving, input, wanted(selection, format), progress)?;
        fields::respond(&worker, site, maps, &reports, format, &Picture::default())
    };
    service.queues.bulk.run(work).await
}

fn read_batch(
    sent: Sent,
    site: &Site,
    use_history: Option<bool>,
) -> Outcome<((Input, Mode), Solving)> {
    if sent.text.is_table() {
        let mode = Mode::Batch { use_history };
        return sent.table(site, mode).map(|(input, solving)| ((input, mode), solving));
    }
    let (mut batch, solving): (Batch, _) = sent.json()?;
    if let Some(zone) = sent.zone()? {
        localise(&mut batch.snapshots, "snapshots", &zone)?;
    }
    let mode = Mode::Batch { use_history: batch.use_history.or(use_history) };
    Ok(((Input::Many(batch.snapshots), mode), solving))
}
