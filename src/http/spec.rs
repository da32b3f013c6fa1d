//! The OpenAPI description, and the page that shows it.

use std::collections::BTreeMap;
use std::sync::Arc;

use axum::Router;
use axum::http::header;
use axum::response::{Html, IntoResponse, Redirect, Response};
use axum::routing::get;
use utoipa::openapi::path::Operation;
use utoipa::openapi::schema::{KnownFormat, SchemaFormat, Type};
use utoipa::openapi::security::{Http, HttpAuthScheme, SecurityScheme};
use utoipa::openapi::{self, Content, Object, ObjectBuilder, Ref, RefOr, ResponseBuilder, Schema};
use utoipa::{OpenApi, PartialSchema};
use utoipa_swagger_ui::Config;

use super::body::TableForm;
use super::extract::Path;
use super::negotiate::Format;
use super::problem::{self, Problem};
use super::typed;
use crate::failure::{Kind, Outcome};
use crate::formats::export::{Control, DeckUnits};
use crate::formats::readings::{DateOrder, Decimal, Period, Stamp};
use crate::service::Service;

const DOCS_PAGE: &str = r#"<!doctype html>
<html lang="en">
<meta charset="utf-8">
<title>fieldlens API</title>
<link rel="icon" href="docs/favicon-32x32.png">
<link rel="stylesheet" href="docs/swagger-ui.css">
<div id="swagger-ui"></div>
<script src="docs/swagger-ui-bundle.js"></script>
<script src="docs/swagger-ui-standalone-preset.js"></script>
<script src="docs/swagger-initializer.js"></script>
</html>
"#;

#[derive(OpenApi)]
#[openapi(
    info(
        title = "fieldlens",
        description = "Reconstructs a reservoir's pressure and saturation field from a few gauges. \
            Upload runs, train a model, then post readings. Cells are zero-based, values are in the \
            dataset's units, and the examples work on `fieldlens serve --demo`. A route that answers \
            in several formats is also under `/v1/json` and `/v1/files`, with one type of answer each, \
            for generated clients.",
        license(name = "MIT OR Apache-2.0", identifier = "MIT OR Apache-2.0"),
    ),
    security((), ("key" = [])),
    components(schemas(Problem, Format, DateOrder, Decimal, Period, Stamp, Control, DeckUnits, TableForm)),
)]
struct Frame;

pub(crate) fn openapi() -> openapi::OpenApi {
    let mut spec = without_variants();
    typed::describe(&mut spec);
    spec
}

/// Describes every route but the [`typed`] variants.
pub(super) fn without_variants() -> openapi::OpenApi {
    let mut spec = Frame::openapi().merge_from(super::api().into_openapi());
    spec.info.contact = None;
    let components = spec.components.get_or_insert_default();
    flatten_schemas(&mut components.schemas);
    components.add_security_scheme("key", SecurityScheme::Http(Http::new(HttpAuthScheme::Bearer)));
    for item in spec.paths.paths.values_mut() {
        if let Some(get) = &mut item.get {
            get.responses.responses.insert(
                "304".into(),
                openapi::Response::new("Unchanged since the ETag in If-None-Match").into(),
            );
        }
        for operation in
            [&mut item.get, &mut item.post, &mut item.patch, &mut item.delete].into_iter().flatten()
        {
            add_field_formats(operation);
            add_table_form(operation);
            add_problems(operation);
        }
    }
    spec
}

/// Makes one object of each `allOf`, which a struct with flattened fields gives. Generators of
/// clients lose the members of an `allOf` within another.
fn flatten_schemas(schemas: &mut BTreeMap<String, RefOr<Schema>>) {
    let originals = schemas.clone();
    for schema in schemas.values_mut() {
        if let RefOr::T(Schema::AllOf(parts)) = schema {
            let mut object = Object::new();
            object.description = parts.description.clone();
            if parts.items.iter().all(|part| add_members(&mut object, part, &originals)) {
                *schema = RefOr::T(Schema::Object(object));
            }
        }
    }
}

/// Returns false if the part is no object, and so has no members to add.
fn add_members(
    whole: &mut Object,
    part: &RefOr<Schema>,
    schemas: &BTreeMap<String, RefOr<Schema>>,
) -> bool {
    match part {
        RefOr::Ref(reference) => {
            let name = reference.ref_location.rsplit('/').next().unwrap_or_default();
            schemas.get(name).is_some_and(|named| add_members(whole, named, schemas))
        }
        RefOr::T(Schema::AllOf(parts)) => {
            parts.items.iter().all(|part| add_members(whole, part, schemas))
        }
        RefOr::T(Schema::Object(object)) => {
            whole.properties.extend(object.properties.clone());
            whole.required.extend(object.required.iter().cloned());
            if whole.additional_properties.is_none() {
                whole.additional_properties = object.additional_properties.clone();
            }
            true
        }
        RefOr::T(_) => false,
    }
}

/// Declares the form in which the routes that take readings also take a table.
fn add_table_form(operation: &mut Operation) {
    let id = operation.operation_id.as_deref();
    if matches!(id, Some("reconstruct" | "reconstruct_batch" | "send_readings"))
        && let Some(RefOr::T(body)) = &mut operation.request_body
    {
        let form = Content::new(Some(Ref::from_schema_name("TableForm")));
        body.content.insert("multipart/form-data".into(), form.into());
    }
}

fn add_field_formats(operation: &mut Operation) {
    let formats = match operation.operation_id.as_deref() {
        Some("reconstruct" | "get_snapshot" | "get_monitor_field") => Format::OF_FIELD,
        Some("reconstruct_batch") => Format::OF_SERIES,
        _ => return,
    };
    if let Some(RefOr::T(response)) = operation.responses.responses.get_mut("200") {
        response.description += ". Binary and npy are little-endian f32, `[property, i, j]`, with NaN in masked \
            cells. In every format the headers `X-Field-Shape`, `-Properties` and `-Units` describe the array, \
            and `X-Field-Converged`, `-Suspects` and `-Warning` a solve.";
        for format in formats {
            let bytes = ObjectBuilder::new()
                .schema_type(Type::String)
                .format(Some(SchemaFormat::KnownFormat(KnownFormat::Binary)));
            response
                .content
                .entry(format.media_type().into())
                .or_insert_with(|| Content::new(Some(bytes)).into());
        }
    }
}

fn add_problems(operation: &mut Operation) {
    for (statuses, meaning) in [
        (
            "4XX",
            "400 unreadable, 401 or 403 not allowed, 404 unknown, 409 in conflict, 412 changed since the ETag in If-Match, 413 past a limit, 415 of a type not read, 422 readable but wrong, 429 busy",
        ),
        ("5XX", "503 the store is out of reach or an artifact is corrupt, 507 the disk is full"),
    ] {
        let content = Content::new(Some(Ref::from_schema_name("Problem")));
        let response =
            ResponseBuilder::new().description(meaning).content(problem::MEDIA_TYPE, content);
        operation.responses.responses.insert(statuses.into(), response.into());
    }
}

/// Names the schema of a body whose members belong to two structs. It is one object rather than an
/// `allOf`, in which each half would refuse the other's members.
macro_rules! merged_schema {
    ($name:ident = $first:ident + $second:ident) => {
        enum $name {}

        impl utoipa::PartialSchema for $name {
            fn schema() -> utoipa::openapi::RefOr<utoipa::openapi::Schema> {
                $crate::http::spec::merge::<$first, $second>()
            }
        }

        impl utoipa::ToSchema for $name {
            fn schemas(all: &mut Vec<(String, utoipa::openapi::RefOr<utoipa::openapi::Schema>)>) {
                $first::schemas(all);
                $second::schemas(all);
            }
        }
    };
}
pub(super) use merged_schema;

pub(super) fn merge<A: PartialSchema, B: PartialSchema>() -> RefOr<Schema> {
    let mut merged = A::schema();
    if let (RefOr::T(Schema::Object(first)), RefOr::T(Schema::Object(second))) =
        (&mut merged, B::schema())
    {
        first.properties.extend(second.properties);
        first.required.extend(second.required);
    }
    merged
}

pub(super) fn routes() -> Router<Arc<Service>> {
    let spec = Arc::new(openapi());
    Router::new()
        .route("/openapi.json", get(async move || axum::Json(&*spec).into_response()))
        .route("/docs", get(async || Html(DOCS_PAGE)))
        .route("/docs/", get(async || Redirect::to("../docs")))
        .route("/docs/{file}", get(async |Path(file): Path<String>| docs(&file)))
}

/// A file of Swagger UI, which is embedded. With no validator it calls no other host.
fn docs(name: &str) -> Outcome<Response> {
    let config = Config::new(["openapi.json"]).validator_url("none").use_base_layout();
    match utoipa_swagger_ui::serve(name, Arc::new(config)) {
        Ok(Some(file)) => {
            Ok(([(header::CONTENT_TYPE, file.content_type)], file.bytes.into_owned())
                .into_response())
        }
        _ => Err(Kind::NotFound.because(format!("the docs have no file {name:?}"))),
    }
}
