//! `/v1/json/...` and `/v1/files/...`
//!
//! A generated client gives each route one type of answer, so it cannot use a route that answers in
//! several formats. Every such route therefore has two variants: one that answers in JSON, and one
//! that answers with a file. A variant settles the format, and passes the request on to its route.
//!
//! A variant's path ends as its route's does, and so needs the same key.

use std::sync::Arc;

use axum::Router;
use axum::extract::Request;
use axum::http::Uri;
use axum::response::Response;
use axum::routing::{MethodFilter, on};
use serde::Deserialize;
use tower::ServiceExt;
use utoipa::openapi::path::{Operation, Parameter};
use utoipa::openapi::{HttpMethod, ObjectBuilder, OpenApi, RefOr, Type};

use super::negotiate::{Accept, Format};
use super::spec;
use crate::failure::{Kind, Outcome};
use crate::formats::json;
use crate::service::Service;

const VERSION: &str = "/v1";

#[derive(Clone, Copy, PartialEq)]
enum Family {
    Json,
    Files,
}

impl Family {
    /// Returns its segment of the path, which is also its tag in the spec.
    fn name(self) -> &'static str {
        match self {
            Self::Json => "json",
            Self::Files => "files",
        }
    }

    fn prefix(self) -> String {
        format!("{VERSION}/{}", self.name())
    }

    fn takes(self, format: Format) -> bool {
        (format == Format::Json) == (self == Self::Json)
    }
}

struct Variant {
    family: Family,
    path: String,
    method: HttpMethod,
    /// What it answers in. The first is the default.
    formats: Vec<Format>,
    /// The description of the route that it passes requests on to.
    original: Operation,
}

fn variants(spec: &OpenApi) -> Vec<Variant> {
    let mut variants = Vec::new();
    for (path, item) in &spec.paths.paths {
        for (method, operation) in [(HttpMethod::Get, &item.get), (HttpMethod::Post, &item.post)] {
            let Some(original) = operation else { continue };
            let formats = formats_of(original);
            if formats.len() < 2 {
                continue;
            }
            for family in [Family::Json, Family::Files] {
                variants.push(Variant {
                    family,
                    path: path.replacen(VERSION, &family.prefix(), 1),
                    method: method.clone(),
                    formats: formats
                        .iter()
                        .copied()
                        .filter(|&format| family.takes(format))
                        .collect(),
                    original: original.clone(),
                });
            }
        }
    }
    variants
}

fn formats_of(operation: &Operation) -> Vec<Format> {
    let Some(RefOr::T(response)) = operation.responses.responses.get("200") else {
        return Vec::new();
    };
    response.content.keys().filter_map(|media_type| Format::with_media_type(media_type)).collect()
}

/// Adds the variants to the spec.
pub(super) fn describe(spec: &mut OpenApi) {
    for variant in variants(spec) {
        let operation = variant.operation();
        spec.paths.add_path_operation(variant.path, vec![variant.method], operation);
    }
}

impl Variant {
    fn operation(&self) -> Operation {
        let (id_ending, summary_ending) = match self.family {
            Family::Json => ("_json", ", as JSON"),
            Family::Files => ("_file", ", as a file"),
        };
        let mut operation = self.original.clone();
        operation.tags = Some(vec![self.family.name().into()]);
        operation.operation_id = operation.operation_id.map(|id| id + id_ending);
        operation.summary = operation.summary.map(|summary| summary + summary_ending);
        if let Some(parameters) = &mut operation.parameters {
            parameters.retain_mut(|parameter| match parameter {
                RefOr::T(parameter) if parameter.name == "format" => self.narrow(parameter),
                _ => true,
            });
        }
        // Generated clients send a table as a form, and some generators warn of plain text.
        if let Some(RefOr::T(body)) = &mut operation.request_body {
            body.content.remove(Format::Csv.media_type());
        }
        if let Some(RefOr::T(response)) = operation.responses.responses.get_mut("200") {
            let is_offered = |media_type: &str| {
                self.formats.iter().any(|format| format.media_type() == media_type)
            };
            response.content.retain(|media_type, _| is_offered(media_type));
            if self.family == Family::Json {
                response.description = "The answer".into();
            }
        }
        operation
    }

    /// Narrows the parameter `format` to this variant's formats. Returns whether a choice is left.
    fn narrow(&self, parameter: &mut Parameter) -> bool {
        let names = self.formats.iter().map(|format| format.name());
        let schema = ObjectBuilder::new().schema_type(Type::String).enum_values(Some(names));
        parameter.schema = Some(schema.into());
        parameter.description = Some(format!("Default: `{}`.", self.formats[0].name()));
        self.formats.len() > 1
    }

    async fn answer(&self, routes: Router, accept: Accept, sent: Request) -> Outcome<Response> {
        let asked = asked_format(sent.uri())?;
        let format = accept.choose(asked, &self.formats)?;
        let path = sent.uri().path().replacen(&self.family.prefix(), VERSION, 1);
        let query = sent.uri().query().unwrap_or_default();
        let address = match asked {
            Some(_) => format!("{path}?{query}"),
            None => format!("{path}?format={}&{query}", format.name()),
        };
        let (mut parts, body) = sent.into_parts();
        parts.uri = address.parse().map_err(|error| {
            Kind::Unreadable.because(format!("the address cannot be read: {error}"))
        })?;
        // These hold the path's parameters, which the route would otherwise be given twice.
        parts.extensions.clear();
        let Ok(response) = routes.oneshot(Request::from_parts(parts, body)).await;
        Ok(response)
    }
}

/// Reads `format` from a query, and leaves the other parameters to the route.
fn asked_format(address: &Uri) -> Outcome<Option<Format>> {
    #[derive(Deserialize)]
    struct FormatQuery {
        format: Option<Format>,
    }
    let pairs = url::form_urlencoded::parse(address.query().unwrap_or_default().as_bytes());
    let query: FormatQuery = json::explained(serde_urlencoded::Deserializer::new(pairs))?;
    Ok(query.format)
}

/// Returns the variants' routes. They pass requests on to `plain`, the routes with no middleware.
pub(super) fn routes(plain: &Router) -> Router<Arc<Service>> {
    let mut router = Router::new();
    for variant in variants(&spec::without_variants()) {
        let is_post = variant.method == HttpMethod::Post;
        let method = if is_post { MethodFilter::POST } else { MethodFilter::GET };
        let path = variant.path.clone();
        let variant = Arc::new(variant);
        let plain = plain.clone();
        let handler = move |accept: Accept, request: Request| async move {
            variant.answer(plain, accept, request).await
        };
        router = router.route(&path, on(method, handler));
    }
    router
}
