//! An id, a log line and a latency for each request.

use std::time::Instant;

use axum::extract::{MatchedPath, Request};
use axum::http::{HeaderName, HeaderValue};
use axum::middleware::Next;
use axum::response::Response;
use tracing::Instrument;

pub(super) const REQUEST_ID: HeaderName = HeaderName::from_static("x-request-id");

pub(super) async fn observe(request: Request, next: Next) -> Response {
    let started = Instant::now();
    let id = request_id(&request);
    // Labels come from fixed sets, so that no caller can make the metrics grow.
    let route = request
        .extensions()
        .get::<MatchedPath>()
        .map_or("unmatched", MatchedPath::as_str)
        .to_owned();
    let method = ["GET", "POST", "PATCH", "DELETE"]
        .into_iter()
        .find(|&known| request.method() == known)
        .unwrap_or("other");
    // The query and the headers stay out of the log: a key could stand there.
    let span = tracing::info_span!("request", request_id = id, method = %request.method(), path = request.uri().path());

    let mut response = next.run(request).instrument(span.clone()).await;

    let (status, seconds) = (response.status(), started.elapsed().as_secs_f64());
    if matches!(route.as_str(), "/healthz" | "/readyz" | "/metrics") && status.is_success() {
        tracing::debug!(parent: &span, status = status.as_u16(), seconds, "answered");
    } else {
        tracing::info!(parent: &span, status = status.as_u16(), seconds, "answered");
    }
    metrics::histogram!("fieldlens_request_duration_seconds", "route" => route, "method" => method, "status" => status.as_str().to_owned()).record(seconds);
    if let Ok(id) = HeaderValue::try_from(id) {
        response.headers_mut().insert(REQUEST_ID, id);
    }
    response
}

/// The caller's id where it is short and plain, otherwise a new one.
fn request_id(request: &Request) -> String {
    let given = request.headers().get(REQUEST_ID).and_then(|value| value.to_str().ok());
    let plain =
        |id: &&str| (1..=128).contains(&id.len()) && id.bytes().all(|byte| byte.is_ascii_graphic());
    given.filter(plain).map_or_else(|| uuid::Uuid::now_v7().to_string(), str::to_owned)
}
