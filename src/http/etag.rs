//! Lets a caller skip a body that it has already.

use axum::body::Body;
use axum::extract::Request;
use axum::http::{HeaderValue, Method, StatusCode, header};
use axum::middleware::Next;
use axum::response::Response;

use crate::failure::{Kind, Outcome};

/// Larger bodies are hashed off the async threads.
const INLINE_BYTES: usize = 256 << 10;

/// Tags each successful GET by its content, so the tag is right on every replica and after any
/// change. It is weak because the body may yet be compressed.
pub(super) async fn tag(request: Request, next: Next) -> Outcome<Response> {
    let live = matches!(request.uri().path(), "/healthz" | "/readyz" | "/metrics");
    if live || !matches!(*request.method(), Method::GET | Method::HEAD) {
        return Ok(next.run(request).await);
    }
    let known = request.headers().get(header::IF_NONE_MATCH).cloned();
    let response = next.run(request).await;
    if response.status() != StatusCode::OK {
        return Ok(response);
    }
    let (mut parts, body) = response.into_parts();
    let bytes = axum::body::to_bytes(body, usize::MAX)
        .await
        .map_err(|error| Kind::Bug.because(error.to_string()))?;
    let hash = if bytes.len() <= INLINE_BYTES {
        blake3::hash(&bytes)
    } else {
        let bytes = bytes.clone();
        tokio::task::spawn_blocking(move || blake3::hash(&bytes)).await?
    };
    let quoted = format!("\"{:.32}\"", hash.to_hex());
    if let Ok(tag) = HeaderValue::try_from(format!("W/{quoted}")) {
        parts.headers.insert(header::ETAG, tag);
    }
    parts.headers.insert(header::CACHE_CONTROL, HeaderValue::from_static("no-cache"));
    let known = known.as_ref().and_then(|value| value.to_str().ok()).unwrap_or_default();
    if known
        .split(',')
        .map(str::trim)
        .any(|tag| tag == "*" || tag.trim_start_matches("W/") == quoted)
    {
        parts.status = StatusCode::NOT_MODIFIED;
        parts.headers.remove(header::CONTENT_LENGTH);
        return Ok(Response::from_parts(parts, Body::empty()));
    }
    Ok(Response::from_parts(parts, bytes.into()))
}
