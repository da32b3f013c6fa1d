//! The routes, a file for each resource, and the middleware around them.

mod access;
mod body;
mod datasets;
mod etag;
mod extract;
mod fields;
mod gzip;
mod jobs;
mod models;
mod monitors;
mod negotiate;
mod observe;
mod outlines;
mod page;
mod placements;
mod probes;
mod problem;
mod reconstruct;
mod spec;
mod studies;
mod summaries;
mod survey_file;
mod tables;
mod typed;

use std::sync::Arc;
use std::time::Duration;

use axum::extract::{Request, State};
use axum::http::{HeaderValue, Method, StatusCode, Uri, header};
use axum::middleware::{Next, from_fn, from_fn_with_state};
use axum::response::{IntoResponse, Response};
use axum::{Json, Router};
use tower::ServiceBuilder;
use tower_http::catch_panic::CatchPanicLayer;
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
        .merge(outlines::routes())
        .merge(models::routes())
        .merge(reconstruct::routes())
        .merge(monitors::routes())
        .merge(placements::routes())
        .merge(studies::routes())
        .merge(jobs::routes())
        .merge(probes::routes())
}

pub(crate) fn router(service: Arc<Service>, access: Access, probes: Probes) -> Router {
    let answers = axum::Extension(monitors::Answers::new(&service.limits));
    let plain = Router::from(api()).layer(answers.clone()).with_state(service.clone());
    let typed = typed::routes(&plain);
    let (cors, timeout) = (access.cors(), service.limits.request_timeout());
    let middleware = ServiceBuilder::new()
        .layer(from_fn(observe::observe))
        .layer(SetResponseHeaderLayer::overriding(
            header::X_CONTENT_TYPE_OPTIONS,
            HeaderValue::from_static("nosniff"),
        ))
        .layer(cors)
        .layer(CatchPanicLayer::custom(problem::from_panic))
        .map_request(body::linger)
        .layer(answers)
        .layer(from_fn_with_state(Arc::new(Rules { access, timeout, plain }), handle));
    Router::from(api())
        .merge(typed)
        .merge(spec::routes())
        .merge(page::routes())
        .fallback(no_route)
        .method_not_allowed_fallback(wrong_method)
        .layer(middleware)
        .layer(axum::Extension(probes))
        .with_state(service)
}

struct Rules {
    access: Access,
    timeout: Duration,
    /// The routes with no middleware, to look up a tag with.
    plain: Router,
}

/// Access, deadline, ETags and gzip. They share a layer because each layer clones all those within
/// it, at every request. Whatever refuses a request does so before its route is run.
async fn handle(
    State(rules): State<Arc<Rules>>,
    request: Request,
    next: Next,
) -> Outcome<Response> {
    rules.access.admit(&request)?;
    let gzip = gzip::is_wanted(request.headers())?;
    let answer = |request: Request| async {
        etag::check_match(&rules.plain, &request).await?;
        gzip::apply(gzip, etag::tag(request, next).await?).await
    };
    body::with_deadline(rules.timeout, request, answer).await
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
