//! Lets a caller skip a body that it has already.

use axum::body::{Body, Bytes};
use axum::extract::Request;
use axum::http::{HeaderMap, HeaderValue, Method, StatusCode, header};
use axum::middleware::Next;
use axum::response::Response;

use crate::failure::{Kind, Outcome};

/// Larger bodies are hashed off the async threads.
const INLINE_BYTES: usize = 256 << 10;

/// Tags each successful GET that has no tag by its content, so the tag is right on every replica
/// and after any change.
pub(super) async fn tag(request: Request, next: Next) -> Outcome<Response> {
    let live = matches!(request.uri().path(), "/healthz" | "/readyz" | "/metrics");
    if live || !matches!(*request.method(), Method::GET | Method::HEAD) {
        return Ok(next.run(request).await);
    }
    let known = known(request.headers());
    let response = next.run(request).await;
    if response.status() != StatusCode::OK {
        return Ok(response);
    }
    let (mut parts, mut body) = response.into_parts();
    let mut unchanged = known.iter().any(|tag| tag == "*");
    if !parts.headers.contains_key(header::ETAG) {
        let bytes = collect(body).await?;
        body = bytes.clone().into();
        let hash = if bytes.len() <= INLINE_BYTES {
            blake3::hash(&bytes)
        } else {
            tokio::task::spawn_blocking(move || blake3::hash(&bytes)).await?
        };
        mark(&mut parts.headers, &hash);
        unchanged |= is_among(&hash, &known);
    }
    if unchanged {
        parts.status = StatusCode::NOT_MODIFIED;
        parts.headers.remove(header::CONTENT_LENGTH);
        body = Body::empty();
    }
    Ok(Response::from_parts(parts, body))
}

pub(super) async fn collect(body: Body) -> Outcome<Bytes> {
    let bytes = axum::body::to_bytes(body, usize::MAX).await;
    bytes.map_err(|error| Kind::Bug.because(error.to_string()))
}

/// The lists of tags that a caller has.
pub(super) fn known(headers: &HeaderMap) -> Vec<HeaderValue> {
    headers.get_all(header::IF_NONE_MATCH).iter().cloned().collect()
}

fn quoted(hash: &blake3::Hash) -> String {
    format!("\"{:.32}\"", hash.to_hex())
}

pub(super) fn is_among(hash: &blake3::Hash, known: &[HeaderValue]) -> bool {
    let mut tags =
        known.iter().filter_map(|list| list.to_str().ok()).flat_map(|list| list.split(','));
    let own = quoted(hash);
    tags.any(|tag| tag.trim().trim_start_matches("W/") == own)
}

/// Tags an answer. The tag is weak because the body may yet be compressed.
pub(super) fn mark(headers: &mut HeaderMap, hash: &blake3::Hash) {
    if let Ok(tag) = HeaderValue::try_from(format!("W/{}", quoted(hash))) {
        headers.insert(header::ETAG, tag);
    }
    headers.insert(header::CACHE_CONTROL, HeaderValue::from_static("no-cache"));
}
