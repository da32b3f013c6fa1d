//! The routes, a file for each resource, and the middleware around them.

mod access;
mod body;
mod datasets;
mod etag;
mod extract;
mod fields;
mod jobs;
mod models;
mod monitors;
mod negotiate;
mod observe;
mod page;
mod placements;
mod probes;
mod problem;
mod reconstruct;
mod spec;
mod studies;
mod summaries;
mod tables;

use std::sync::Arc;
use std::time::Duration;

use axum::extract::{Request, State};
use axum::http::{HeaderValue, Method, StatusCode, Uri, header};
use axum::middleware::{Next, from_fn, from_fn_with_state};
use axum::response::{IntoResponse, Response};
use axum::{Json, Router};
use tower::ServiceBuilder;
use tower_http::CompressionLevel;
use tower_http::catch_panic::CatchPanicLayer;
use tower_http::compression::CompressionLayer;
use tower_http::compression::predicate::{NotForContentType, Predicate, SizeAbove};
use tower_http::set_header::SetResponseHeaderLayer;
use utoipa_axum::router::OpenApiRouter;

pub(crate) use self::access::Access;
pub(crate) use self::probes::Probes;
pub(crate) use self::spec::openapi;
use crate::failure::{Failure, Kind, Outcome};
use crate::service::Service;

/// The state of every handler.
type App = State<Arc<Service>>;
type Routes = OpenApiRouter<Arc<Service>>;

/// Every route that the spec describes.
fn api() -> Routes {
    Routes::new()
        .merge(datasets::routes())
        .merge(models::routes())
        .merge(reconstruct::routes())
        .merge(monitors::routes())
        .merge(placements::routes())
        .merge(studies::routes())
        .merge(jobs::routes())
        .merge(probes::routes())
}

pub(crate) fn router(service: Arc<Service>, access: Access, probes: Probes) -> Router {
    // Numbers as text shrink to less than half; as f32 they hardly shrink, and PNG is packed already.
    let pays = SizeAbove::new(1024)
        .and(NotForContentType::IMAGES)
        .and(NotForContentType::const_new("application/octet-stream"))
        .and(NotForContentType::const_new("application/x-"));
    let middleware = ServiceBuilder::new()
        .layer(from_fn(observe::observe))
        .layer(SetResponseHeaderLayer::overriding(
            header::X_CONTENT_TYPE_OPTIONS,
            HeaderValue::from_static("nosniff"),
        ))
        .layer(access.cors())
        .layer(CompressionLayer::new().quality(CompressionLevel::Fastest).compress_when(pays))
        .layer(CatchPanicLayer::custom(problem::from_panic))
        .map_request(body::linger)
        .layer(axum::Extension(monitors::Answers::new(&service.limits)))
        .layer(from_fn_with_state(Arc::new((access, service.limits.request_timeout())), handle));
    Router::from(api())
        .merge(spec::routes())
        .merge(page::routes())
        .fallback(no_route)
        .method_not_allowed_fallback(wrong_method)
        .layer(middleware)
        .layer(axum::Extension(probes))
        .with_state(service)
}

/// Access, deadline and ETag. They share a layer because each layer clones all those within it,
/// at every request.
async fn handle(
    State(rules): State<Arc<(Access, Duration)>>,
    request: Request,
    next: Next,
) -> Outcome<Response> {
    let (access, timeout) = &*rules;
    access.admit(&request)?;
    body::with_deadline(*timeout, request, |request| etag::tag(request, next)).await
}

async fn no_route(uri: Uri) -> Failure {
    Kind::NotFound.because(format!("there is no route {}; /docs lists them", uri.path()))
}

async fn wrong_method(method: Method, uri: Uri) -> Failure {
    Kind::WrongMethod.because(format!(
        "{} does not take {method}; the Allow header lists what it takes",
        uri.path()
    ))
}

/// The path of a dataset, a model or a monitor.
fn location(collection: &str, name: &str) -> String {
    format!("/v1/{collection}/{}", fields::escape(name, b" \"#<>?[]^`{|}"))
}

/// Answers 201 for what is new, and 200 for what was there.
fn stored(
    collection: &str,
    name: &str,
    created: bool,
    description: &impl serde::Serialize,
) -> Response {
    let status = if created { StatusCode::CREATED } else { StatusCode::OK };
    (status, [(header::LOCATION, location(collection, name))], Json(description)).into_response()
}
