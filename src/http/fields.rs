//! Answers that hold a field, in every format.

use std::fmt::Display;

use axum::body::Bytes;
use axum::http::{HeaderName, HeaderValue};
use axum::response::Response;
use indexmap::{IndexMap, IndexSet};
use serde::{Deserialize, Serialize};
use utoipa::openapi::{ObjectBuilder, OneOfBuilder, Schema, Type};
use utoipa::{IntoParams, ToSchema};

use super::negotiate::Format;
use super::summaries::SummaryRow;
use crate::failure::{Kind, Outcome};
use crate::field::{Grid, Property, Site, Summary, Unit};
use crate::formats::export::{self, Floats, Layer, Maps, Picture, Selection, View};
use crate::method::Volumes;
use crate::service::Service;
use crate::service::reconstruct::{Diagnostics, Fit, Output, Report, WellValues};

const SHAPE: HeaderName = HeaderName::from_static("x-field-shape");
const PROPERTIES: HeaderName = HeaderName::from_static("x-field-properties");
const UNITS: HeaderName = HeaderName::from_static("x-field-units");
const CONVERGED: HeaderName = HeaderName::from_static("x-field-converged");
const SUSPECTS: HeaderName = HeaderName::from_static("x-field-suspects");
const FORECAST: HeaderName = HeaderName::from_static("x-field-forecast");
const WARNING: HeaderName = HeaderName::from_static("x-field-warning");
const RANGE: HeaderName = HeaderName::from_static("x-field-range");
const EXTENT: HeaderName = HeaderName::from_static("x-field-extent");
const BASELINE: HeaderName = HeaderName::from_static("x-field-baseline");
pub(super) const FIELD_HEADERS: [HeaderName; 10] =
    [SHAPE, PROPERTIES, UNITS, CONVERGED, SUSPECTS, FORECAST, WARNING, RANGE, EXTENT, BASELINE];

#[derive(Deserialize, IntoParams)]
#[into_params(parameter_in = Query)]
pub(super) struct FieldQuery {
    /// Overrides the Accept header.
    pub format: Option<Format>,
    /// Only this box of cells: `i0:i1,j0:j1` and perhaps `,k0:k1`, ends excluded.
    window: Option<String>,
    /// Only these cells: `i,j;i,j` or `i,j,layer;i,j,layer`.
    cells: Option<String>,
    /// For png: what to draw, such as `pressure` or `pressure_std`. Default: the first property.
    property: Option<String>,
    /// For png: the layer, counted within any window.
    #[param(schema_with = layer_schema)]
    layer: Option<Layer>,
    /// For png: `map` draws true cell shapes, where the dataset has geometry. Default: `grid`.
    #[param(inline)]
    view: Option<View>,
    /// For png: the low end of the colour scale. Default: the least value drawn.
    min: Option<f32>,
    /// For png: the high end of the colour scale. Default: the greatest value drawn.
    max: Option<f32>,
}

pub(super) fn layer_schema() -> Schema {
    let either = OneOfBuilder::new()
        .item(ObjectBuilder::new().schema_type(Type::Integer).minimum(Some(0)))
        .item(ObjectBuilder::new().schema_type(Type::String).enum_values(Some(["all"])))
        .description(Some("A layer, by default 0, or `all` for the mean by pore volume."));
    Schema::OneOf(either.build())
}

impl FieldQuery {
    /// Takes `property` away where no picture is drawn, so that a table can have it.
    pub(super) fn spare_property(&mut self, format: Format) -> Option<String> {
        self.property.take_if(|_| format != Format::Png)
    }

    pub(super) fn select(&self, grid: &Grid, format: Format) -> Outcome<Selection> {
        ensure!(
            format == Format::Png || self.picture() == Picture::default(),
            "property, layer, view, min and max are for format=png; for part of a field in another format, use window or cells"
        );
        select(grid, self.window.as_deref(), self.cells.as_deref())
    }

    pub(super) fn picture(&self) -> Picture<'_> {
        Picture {
            property: self.property.as_deref(),
            layer: self.layer,
            view: self.view,
            min: self.min,
            max: self.max,
        }
    }
}

pub(super) fn select(grid: &Grid, window: Option<&str>, cells: Option<&str>) -> Outcome<Selection> {
    // A dashboard sends a variable that is not set as an empty text.
    let given = |text: &&str| !text.is_empty();
    Ok(match (window.filter(given), cells.filter(given)) {
        (None, None) => Selection::whole(grid),
        (Some(window), None) => {
            Selection::window(grid, window).map_err(|error| error.within("window"))?
        }
        (None, Some(cells)) => {
            Selection::cells(grid, cells).map_err(|error| error.within("cells"))?
        }
        (Some(_), Some(_)) => {
            return Err(invalid!("window and cells are both given; choose one").into());
        }
    })
}

/// What an answer in this format needs.
pub(super) fn wanted(selection: Selection, format: Format) -> Output {
    Output {
        selection,
        summaries: format == Format::Json,
        bytes_per_value: format.bytes_per_value(),
    }
}

/// A field. Each property is flat, in C order (`i * J + j`), with null in masked cells.
#[derive(Serialize, ToSchema)]
#[schema(as = Field, example = json!({
    "shape": [2, 2], "units": {"pressure": "bar"}, "fields": {"pressure": [null, 180.5, 178.0, 175.5]},
    "summary": {"pressure": {"min": 175.5, "mean": 178.0, "max": 180.5}},
    "diagnostics": {"solver": "kriging", "converged": true, "iterations": 0, "readings": 2, "forecast": false, "suspects": []},
    "warnings": []
}))]
pub(super) struct FieldView<'a> {
    /// The grid's shape, the window's, or the number of listed cells.
    shape: &'a [usize],
    /// On the dataset's time axis, where it is known.
    #[serde(skip_serializing_if = "Option::is_none")]
    time: Option<f64>,
    /// Where the values are a change: the time since which, on the same axis.
    #[serde(skip_serializing_if = "Option::is_none")]
    baseline: Option<f64>,
    /// Each property's unit.
    #[schema(value_type = HashMap<String, Option<String>>)]
    units: IndexMap<&'a str, Option<Unit>>,
    /// Each property's values, and those of a `chance` that was asked for.
    #[schema(value_type = HashMap<String, Vec<Option<f32>>>)]
    fields: IndexMap<&'a str, Floats<'a>>,
    /// Their standard deviations, where `include` has `std`.
    #[serde(skip_serializing_if = "Option::is_none")]
    #[schema(value_type = Option<HashMap<String, Vec<Option<f32>>>>)]
    std: Option<IndexMap<&'a str, Floats<'a>>>,
    /// The weights of the dictionary's atoms, where `include` has `coefficients`.
    #[serde(skip_serializing_if = "Option::is_none")]
    coefficients: Option<&'a [f64]>,
    /// What each well should show, where `include` has `wells`.
    #[serde(skip_serializing_if = "Option::is_none")]
    wells: Option<&'a WellValues>,
    /// The mean pressure and each phase's volume, where `include` has `volumes`.
    #[serde(skip_serializing_if = "Option::is_none")]
    volumes: Option<&'a Volumes>,
    /// Whether the runs suit the readings, where `include` has `fit`.
    #[serde(skip_serializing_if = "Option::is_none")]
    fit: Option<&'a Fit>,
    /// Over all active cells, whatever the window.
    #[schema(value_type = HashMap<String, Summary>)]
    summary: IndexMap<&'a str, Summary>,
    /// Of a reconstruction.
    #[serde(skip_serializing_if = "Option::is_none")]
    diagnostics: Option<&'a Diagnostics>,
    /// Reasons to doubt this field.
    warnings: &'a [String],
}

/// The answer to a batch, in the order of its snapshots.
#[derive(Serialize, ToSchema)]
#[serde(untagged)]
pub(super) enum Series<'a> {
    Fields {
        snapshots: Vec<FieldView<'a>>,
    },
    /// After `fields=false`.
    Rows {
        snapshots: Vec<SummaryRow>,
    },
}

impl<'a> FieldView<'a> {
    fn new(maps: &'a Maps, planes: &'a [Property], snapshot: usize, report: &'a Report) -> Self {
        let properties = maps.properties();
        let names = || properties.iter().map(|property| property.name.as_str());
        let deviations = (properties.len()..).map(|plane| Floats(maps.plane(snapshot, plane)));
        let shown = || (0..properties.len()).chain(maps.chance());
        Self {
            shape: maps.cell_shape(),
            time: report.time,
            baseline: maps.baseline(),
            units: shown().map(|at| (&*planes[at].name, planes[at].unit)).collect(),
            fields: shown()
                .map(|at| (&*planes[at].name, Floats(maps.plane(snapshot, at))))
                .collect(),
            std: maps.has_std().then(|| names().zip(deviations).collect()),
            coefficients: report.coefficients.as_deref(),
            wells: report.wells.as_ref(),
            volumes: report.volumes.as_ref(),
            fit: report.fit.as_ref(),
            summary: names().zip(report.summaries.iter().copied()).collect(),
            diagnostics: report.diagnostics.as_ref(),
            warnings: &report.warnings,
        }
    }
}

/// Encodes an answer; this blocks.
pub(super) fn respond(
    service: &Service,
    site: &Site,
    maps: Maps,
    reports: &[Report],
    format: Format,
    picture: &Picture,
) -> Outcome<Response> {
    let mut headers = describe(&maps, reports);
    let time = reports.first().and_then(|report| report.time);
    let body: Bytes = match format {
        Format::Json => to_json(&maps, reports)?.into(),
        Format::Binary => Bytes::from_owner(maps),
        Format::Npy => export::to_npy(&maps).into(),
        Format::Hdf5 => export::to_hdf5(&maps, service.scratch())?.into(),
        Format::Netcdf => {
            export::to_netcdf(&maps, site, time, &distinct_warnings(reports), service.scratch())?
                .into()
        }
        Format::Csv => export::to_csv(&maps, site.grid())?.into(),
        Format::Grdecl => export::to_grdecl(&maps)?.into(),
        Format::Schedule => return Err(Kind::Bug.because("a field is no schedule")),
        Format::Vtu => export::to_vtu(&maps, site, time)?.into(),
        Format::Png => {
            let image = export::to_png(&maps, site, picture)?;
            headers.push((RANGE, list(image.range)));
            headers.extend(image.extent.map(|edges| (EXTENT, list(edges))));
            image.png.into()
        }
    };
    let mut response = format.respond(body);
    response.headers_mut().extend(
        headers
            .into_iter()
            .filter_map(|(name, text)| Some((name, HeaderValue::try_from(text).ok()?))),
    );
    Ok(response)
}

fn distinct_warnings(reports: &[Report]) -> Vec<&str> {
    let warnings = reports.iter().flat_map(|report| &report.warnings).map(String::as_str);
    warnings.collect::<IndexSet<_>>().into_iter().collect()
}

fn to_json(maps: &Maps, reports: &[Report]) -> Outcome<Vec<u8>> {
    let planes = maps.planes();
    let mut snapshots: Vec<FieldView> = reports
        .iter()
        .enumerate()
        .map(|(at, report)| FieldView::new(maps, &planes, at, report))
        .collect();
    Ok(match maps.is_series() {
        true => export::to_json(&Series::Fields { snapshots }, maps.len())?,
        false => export::to_json(&snapshots.pop(), maps.len())?,
    })
}

/// What a format with no room for it would otherwise lose.
fn describe(maps: &Maps, reports: &[Report]) -> Vec<(HeaderName, String)> {
    const WARNING_CHARACTERS: usize = 600;
    let planes = maps.planes();
    let mut headers = vec![
        (SHAPE, list(maps.shape())),
        (PROPERTIES, list(planes.iter().map(|plane| escape(&plane.name, b",")))),
        (UNITS, list(planes.iter().map(|plane| plane.unit.map_or("", Unit::name)))),
    ];
    headers.extend(maps.baseline().map(|baseline| (BASELINE, baseline.to_string())));
    let solves = || reports.iter().filter_map(|report| report.diagnostics.as_ref());
    if solves().next().is_some() {
        headers.push((CONVERGED, solves().all(|solve| solve.converged).to_string()));
        headers.push((FORECAST, solves().any(|solve| solve.forecast).to_string()));
        headers.push((
            SUSPECTS,
            solves().map(|solve| solve.suspects.len()).sum::<usize>().to_string(),
        ));
    }
    if let Some(report) = reports.iter().find(|report| !report.warnings.is_empty()) {
        headers.push((
            WARNING,
            escape(
                &report.warnings.join(" | ").chars().take(WARNING_CHARACTERS).collect::<String>(),
                b"",
            ),
        ));
    }
    headers
}

fn list(items: impl IntoIterator<Item = impl Display>) -> String {
    items.into_iter().map(|item| item.to_string()).collect::<Vec<_>>().join(",")
}

/// Percent-encodes what a header cannot hold, and the `reserved` characters.
pub(super) fn escape(text: &str, reserved: &[u8]) -> String {
    let mut escaped = String::with_capacity(text.len());
    for byte in text.bytes() {
        if (b' '..=b'~').contains(&byte) && byte != b'%' && !reserved.contains(&byte) {
            escaped.push(byte.into());
        } else {
            escaped += &format!("%{byte:02X}");
        }
    }
    escaped
}

pub(super) fn respond_with_summaries(
    reports: &[Report],
    site: &Site,
    format: Format,
) -> Outcome<Response> {
    let snapshots: Vec<_> =
        reports.iter().filter_map(|report| SummaryRow::new(report, site)).collect();
    Ok(format.respond(match format {
        Format::Csv => export::rows_to_csv(&snapshots)?,
        _ => serde_json::to_vec(&Series::Rows { snapshots })?,
    }))
}
