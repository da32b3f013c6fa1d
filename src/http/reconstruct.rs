//! `/v1/models/{name}/reconstruct`

use std::sync::Arc;

use axum::body::Bytes;
use axum::extract::State;
use axum::response::Response;
use serde::Deserialize;
use serde_json::json;
use utoipa::{IntoParams, ToSchema};
use utoipa_axum::routes;

use super::body::Text;
use super::extract::{self, Path, Query};
use super::fields::{self, FieldQuery, FieldView, Series};
use super::negotiate::{Accept, Format};
use super::spec::merged_schema;
use super::{App, Routes, summaries};
use crate::Progress;
use crate::failure::Outcome;
use crate::field::Site;
use crate::formats::export::{Picture, Selection};
use crate::formats::json;
use crate::formats::readings::{self, DateOrder, Decimal, TableOptions};
use crate::service::readings::Snapshot;
use crate::service::reconstruct::{Answer, Input, Solving, Wanted};
use crate::service::{Loaded, Service};

/// The most bytes in a brief request, and values in its field.
const BRIEF_BODY: usize = 8 << 10;
const BRIEF_VALUES: usize = 1 << 15;

pub(super) fn routes() -> Routes {
    Routes::new().routes(routes!(one)).routes(routes!(batch))
}

merged_schema!(ReconstructRequest = Snapshot + Solving);
merged_schema!(BatchRequest = Batch + Solving);

/// Reconstruct a field
///
/// Turns one snapshot's readings into the whole field. A null reading is a gauge that is down.
#[utoipa::path(
    post, path = "/v1/models/{name}/reconstruct", tag = "reconstruction", operation_id = "reconstruct",
    params(("name" = String, Path, example = "demo"), FieldQuery),
    request_body(content = ReconstructRequest, example = json!({
        "time": 1800, "wells": {"P1": {"pressure": 171.5}, "P2": {"pressure": null}, "I1": {"pressure": 240.0}},
        "noise": {"pressure": 0.5}, "include": ["std"]
    })),
    responses((status = 200, description = "The field", body = FieldView)),
)]
async fn one(
    State(service): App,
    Path(name): Path<String>,
    accept: Accept,
    Query(query, _): Query<FieldQuery>,
    text: Text,
) -> Outcome<Response> {
    let format = accept.choose(query.format, Format::OF_FIELD)?;
    let loaded = service.model(&name).await?;
    let request = Single { loaded, bytes: text.json()?, query, format };
    if let Some(response) = request.answer_briefly(&service)? {
        return Ok(response);
    }
    let worker = service.clone();
    service.lanes.quick.run(move |progress| request.answer(&worker, progress)).await
}

/// A request for one field.
struct Single {
    loaded: Arc<Loaded>,
    bytes: Bytes,
    query: FieldQuery,
    format: Format,
}

impl Single {
    /// Answers on the calling thread where that is sure to be brief. Such a request takes some
    /// 100 µs, no more than waking another thread and being woken by it.
    fn answer_briefly(&self, service: &Service) -> Outcome<Option<Response>> {
        let site = self.loaded.model.site();
        if self.bytes.len() > BRIEF_BODY
            || site.grid().cells() * site.properties().len() > BRIEF_VALUES
            || !matches!(self.format, Format::Binary | Format::Npy | Format::Json)
        {
            return Ok(None);
        }
        let (snapshot, solving, wanted) = self.read()?;
        let answer = service.reconstruct_briefly(&self.loaded, solving, snapshot, wanted)?;
        answer.map(|answer| self.respond(service, answer)).transpose()
    }

    fn answer(&self, service: &Service, progress: &Progress) -> Outcome<Response> {
        let (snapshot, solving, wanted) = self.read()?;
        let input = Input::One(snapshot);
        self.respond(service, service.reconstruct(&self.loaded, solving, &input, wanted, progress)?)
    }

    fn read(&self) -> Outcome<(Snapshot, Solving, Wanted)> {
        let (snapshot, solving) = json::parse_pair(&self.bytes)?;
        let selection = self.query.select(self.loaded.model.site().grid(), self.format)?;
        Ok((snapshot, solving, wanted(selection, self.format)))
    }

    fn respond(&self, service: &Service, Answer { maps, reports }: Answer) -> Outcome<Response> {
        let (grid, picture) = (self.loaded.model.site().grid(), self.query.picture());
        fields::respond(service, grid, maps, &reports, self.format, &picture)
    }
}

fn wanted(selection: Selection, format: Format) -> Wanted {
    Wanted {
        selection,
        summaries: format == Format::Json,
        bytes_per_value: format.bytes_per_value(),
    }
}

#[derive(Deserialize, ToSchema)]
#[serde(deny_unknown_fields)]
struct Batch {
    /// The readings at each time.
    snapshots: Vec<Snapshot>,
}

#[derive(Deserialize, IntoParams)]
#[into_params(parameter_in = Query)]
struct BatchQuery {
    /// Any but `png` and `grdecl`; overrides the Accept header.
    format: Option<Format>,
    /// False gives a flat summary row for each snapshot, as JSON or CSV, and no fields.
    fields: Option<bool>,
    /// Only this box of cells: `i0:i1,j0:j1` and perhaps `,k0:k1`, ends excluded.
    window: Option<String>,
    /// Only these cells: `i,j;i,j` or `i,j,layer;i,j,layer`.
    cells: Option<String>,
    /// For a table: how to read a date such as 01/02/2024.
    date_order: Option<DateOrder>,
    /// For a table: how to read a number such as 1,234.
    decimal: Option<Decimal>,
    /// For a table: the property of columns that name only a well.
    property: Option<String>,
}

/// The options of a request whose body is a table.
#[derive(Default, PartialEq, Deserialize, IntoParams)]
#[into_params(parameter_in = Query)]
struct SolvingQuery {
    /// For a table: the run whose member to use.
    run: Option<String>,
    /// For a table: `admm` or `kriging`.
    solver: Option<String>,
    /// For a table: ADMM's parameters, such as `weight:0.01,exact:false`.
    admm: Option<String>,
    /// For a table: the readings' deviation, such as `pressure:0.5,oil_saturation:0.02`.
    noise: Option<String>,
    /// For a table: the units of the answer, and of columns that name none, such as `pressure:psi`.
    units: Option<String>,
    /// For a table: whether to hold saturations in [0, 1].
    clip: Option<bool>,
    /// For a table: `std`, `coefficients`, or both with a comma.
    include: Option<String>,
    /// For a table: whether to leave out the readings that disagree with the others.
    reject_suspects: Option<bool>,
}

impl SolvingQuery {
    fn parse(&self) -> Outcome<Solving> {
        let object = |name, text: &Option<String>| {
            text.as_ref().map(|text| extract::object(name, text)).transpose()
        };
        Ok(json::explained(json!({
            "run": self.run,
            "solver": self.solver,
            "admm": object("admm", &self.admm)?,
            "noise": object("noise", &self.noise)?,
            "units": object("units", &self.units)?,
            "clip": self.clip,
            "include": self.include.as_ref().map(|list| list.split(',').collect::<Vec<_>>()),
            "reject_suspects": self.reject_suspects,
        }))?)
    }
}

/// Reconstruct many snapshots
///
/// Takes JSON, or a table of readings (long or wide) with the options in the query. Arrays get a
/// leading time axis.
#[utoipa::path(
    post, path = "/v1/models/{name}/reconstruct/batch", tag = "reconstruction", operation_id = "reconstruct_batch",
    params(("name" = String, Path, example = "demo"), BatchQuery, SolvingQuery),
    request_body(content(
        (BatchRequest = "application/json", example = json!({"snapshots": [
            {"time": 1800, "wells": {"P1": {"pressure": 171.5}}}, {"time": 1890, "wells": {"P1": {"pressure": 170.2}}}
        ]})),
        (String = "text/csv", example = "time,well,pressure\n1800,P1,171.5\n1890,P1,170.2\n"),
    )),
    responses((status = 200, description = "The fields, or their summaries", body = Series)),
)]
async fn batch(
    State(service): App,
    Path(name): Path<String>,
    accept: Accept,
    Query(query, options): Query<BatchQuery, SolvingQuery>,
    text: Text,
) -> Outcome<Response> {
    let rows_only = query.fields == Some(false);
    let format = accept
        .choose(query.format, if rows_only { Format::OF_TABLE } else { Format::OF_SERIES })?;
    let (loaded, worker) = (service.model(&name).await?, service.clone());
    let work = move |progress: &_| {
        let site = loaded.model.site();
        let (input, solving) = read_batch(text, site, &query, &options)?;
        if rows_only {
            let wanted = wanted(Selection::none(), Format::Json);
            let answer = worker.reconstruct(&loaded, solving, &input, wanted, progress)?;
            return summaries::respond(&answer.reports, site, format);
        }
        let selection =
            fields::select(site.grid(), query.window.as_deref(), query.cells.as_deref())?;
        let answer =
            worker.reconstruct(&loaded, solving, &input, wanted(selection, format), progress)?;
        fields::respond(
            &worker,
            site.grid(),
            answer.maps,
            &answer.reports,
            format,
            &Picture::default(),
        )
    };
    service.lanes.bulk.run(work).await
}

fn read_batch(
    text: Text,
    site: &Site,
    query: &BatchQuery,
    options: &SolvingQuery,
) -> Outcome<(Input, Solving)> {
    if text.is_table() {
        let reading = TableOptions {
            date_order: query.date_order,
            decimal: query.decimal,
            property: query.property.clone(),
        };
        return Ok((Input::Table(readings::parse(&text.bytes, site, &reading)?), options.parse()?));
    }
    ensure!(
        *options == SolvingQuery::default(),
        "with a JSON body, options such as run and solver stand beside \"snapshots\", not in the query"
    );
    let (Batch { snapshots }, solving) = json::parse_pair(&text.json()?)?;
    Ok((Input::Many(snapshots), solving))
}
