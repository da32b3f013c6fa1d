//! The one place where failures become responses (RFC 9457).

use std::any::Any;

use axum::Json;
use axum::http::{HeaderValue, StatusCode, header};
use axum::response::{IntoResponse, Response};
use serde::Serialize;
use utoipa::ToSchema;

use crate::failure::{Failure, Kind};

pub(super) const MEDIA_TYPE: &str = "application/problem+json";

/// What went wrong, as in RFC 9457.
#[derive(Serialize, ToSchema)]
#[schema(example = json!({
    "type": "about:blank", "title": "Unprocessable Entity", "status": 422,
    "detail": "wells: unknown well \"p1\"; did you mean \"P1\"? Known: P1, P2, I1"
}))]
pub(super) struct Problem {
    /// Always `about:blank`: the status tells the kind.
    r#type: &'static str,
    /// The name of the status.
    title: &'static str,
    /// The HTTP status.
    status: u16,
    /// What is wrong, and what to do about it.
    detail: String,
}

fn status(kind: Kind) -> StatusCode {
    match kind {
        Kind::Unreadable => StatusCode::BAD_REQUEST,
        Kind::Unauthenticated => StatusCode::UNAUTHORIZED,
        Kind::Forbidden => StatusCode::FORBIDDEN,
        Kind::NotFound => StatusCode::NOT_FOUND,
        Kind::WrongMethod => StatusCode::METHOD_NOT_ALLOWED,
        Kind::NotAcceptable => StatusCode::NOT_ACCEPTABLE,
        Kind::Stalled => StatusCode::REQUEST_TIMEOUT,
        Kind::Conflict => StatusCode::CONFLICT,
        Kind::Outdated => StatusCode::PRECONDITION_FAILED,
        Kind::TooLarge => StatusCode::PAYLOAD_TOO_LARGE,
        Kind::Unsupported => StatusCode::UNSUPPORTED_MEDIA_TYPE,
        Kind::Invalid => StatusCode::UNPROCESSABLE_ENTITY,
        Kind::Busy => StatusCode::TOO_MANY_REQUESTS,
        Kind::Bug => StatusCode::INTERNAL_SERVER_ERROR,
        Kind::Unavailable | Kind::Damaged => StatusCode::SERVICE_UNAVAILABLE,
        Kind::DiskFull => StatusCode::INSUFFICIENT_STORAGE,
    }
}

impl From<Failure> for Problem {
    fn from(failure: Failure) -> Self {
        let status = status(failure.kind);
        let title = status.canonical_reason().unwrap_or_default();
        Self { r#type: "about:blank", title, status: status.as_u16(), detail: failure.detail }
    }
}

impl IntoResponse for Failure {
    fn into_response(self) -> Response {
        let (kind, status) = (self.kind, status(self.kind));
        if status.is_server_error() {
            tracing::error!(detail = self.detail, "request failed");
        }
        let mut response =
            (status, [(header::CONTENT_TYPE, MEDIA_TYPE)], Json(Problem::from(self)))
                .into_response();
        let (name, value) = match kind {
            Kind::Unauthenticated => (header::WWW_AUTHENTICATE, "Bearer"),
            Kind::Busy => (header::RETRY_AFTER, "1"),
            Kind::Unavailable => (header::RETRY_AFTER, "5"),
            Kind::Damaged => (header::RETRY_AFTER, "300"),
            _ => return response,
        };
        response.headers_mut().insert(name, HeaderValue::from_static(value));
        response
    }
}

pub(super) fn from_panic(_: Box<dyn Any + Send>) -> Response {
    Kind::Bug
        .because("fieldlens failed, through a fault of its own; its log has the details")
        .into_response()
}
