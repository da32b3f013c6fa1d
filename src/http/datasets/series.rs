//! `/v1/datasets/{name}/series`

use axum::extract::State;
use axum::response::Response;
use indexmap::IndexMap;
use serde::Serialize;
use utoipa::ToSchema;

use crate::failure::{Kind, Outcome};
use crate::field::{Quantity, Series, Unit};
use crate::formats::export::series_to_csv;
use crate::http::App;
use crate::http::extract::{Path, Query};
use crate::http::negotiate::{Accept, Format};
use crate::http::tables::TableQuery;

/// What a run's wells showed.
#[derive(Serialize, ToSchema)]
#[schema(as = RunSeries)]
struct SeriesView<'a> {
    /// On the dataset's time axis.
    time: &'a [f64],
    /// The unit of each quantity.
    #[schema(value_type = IndexMap<String, Unit>)]
    units: IndexMap<Quantity, Unit>,
    /// By well and quantity, a value for each time; null where there is none.
    #[schema(value_type = IndexMap<String, IndexMap<String, Vec<Option<f32>>>>)]
    wells: IndexMap<&'a str, IndexMap<Quantity, &'a [f32]>>,
}

impl<'a> SeriesView<'a> {
    fn of(series: &'a Series) -> Self {
        let mut view =
            Self { time: series.times(), units: IndexMap::new(), wells: IndexMap::new() };
        for vector in series.vectors() {
            view.units.insert(vector.quantity, vector.quantity.unit());
            view.wells.entry(&vector.well).or_default().insert(vector.quantity, &vector.values);
        }
        view.units.sort_keys();
        view
    }
}

/// Get a run's well series
///
/// At every time that its summary has, with the quantities that follow from the stored ones.
#[utoipa::path(
    get, path = "/v1/datasets/{name}/series/{run}", tag = "datasets", operation_id = "get_series",
    params(
        ("name" = String, Path, example = "demo"),
        ("run" = String, Path, example = "run8"),
        TableQuery,
    ),
    responses((
        status = 200, description = "The series; as CSV, a row for each time",
        content((SeriesView = "application/json"), (String = "text/csv")),
    )),
)]
pub(super) async fn show(
    State(service): App,
    Path((name, run)): Path<(String, String)>,
    accept: Accept,
    Query(query, _): Query<TableQuery>,
) -> Outcome<Response> {
    let format = accept.choose(query.format, Format::OF_TABLE)?;
    let dataset = service.dataset(&name).await?;
    let work = move |_: &_| {
        let run = dataset.run(&run).map_err(|error| Kind::NotFound.because(error.to_string()))?;
        let series = run.series().map(Series::with_derived).ok_or_else(|| {
            Kind::NotFound.because(format!(
                "run {:?} has no series; upload it with its summary (SMSPEC and UNSMRY), or with a series table",
                run.name()
            ))
        })?;
        Ok(format.respond(if format == Format::Csv {
            series_to_csv(&series)?
        } else {
            serde_json::to_vec(&SeriesView::of(&series))?
        }))
    };
    service.queues.quick.run(work).await
}
