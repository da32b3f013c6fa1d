//! Lets a caller skip a body that it has already, and change only what it has seen.

use axum::Router;
use axum::body::{Body, Bytes};
use axum::extract::Request;
use axum::http::{HeaderMap, HeaderValue, Method, StatusCode, header};
use axum::middleware::Next;
use axum::response::Response;
use tower::ServiceExt;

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
        let hash = hash(bytes).await?;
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

/// Refuses a change with If-Match unless a GET of its address has one of those tags. Weak tags count,
/// since they are weak only for being the same with and without gzip.
pub(super) fn check_match(
    routes: &Router,
    request: &Request,
) -> impl Future<Output = Outcome<()>> + use<> {
    let wanted: Vec<HeaderValue> =
        request.headers().get_all(header::IF_MATCH).iter().cloned().collect();
    let applies = !request.method().is_safe() && wanted.iter().any(|tag| tag != "*");
    let look = applies.then(|| {
        let mut get = Request::new(Body::empty());
        *get.uri_mut() = request.uri().clone();
        Box::pin(routes.clone().oneshot(get))
    });
    async move {
        let Some(look) = look else { return Ok(()) };
        let Ok(response) = look.await;
        let (mut parts, body) = response.into_parts();
        if parts.status.is_server_error() {
            return Err(Kind::Unavailable.because("If-Match could not be checked; try again"));
        }
        if !parts.headers.contains_key(header::ETAG) {
            mark(&mut parts.headers, &hash(collect(body).await?).await?);
        }
        let own = parts.headers[header::ETAG].to_str().unwrap_or_default();
        if parts.status == StatusCode::OK && has(&wanted, own.trim_start_matches("W/")) {
            return Ok(());
        }
        Err(Kind::Outdated.because(
            "If-Match is not the ETag that a GET of this address has now, so nothing was changed",
        ))
    }
}

async fn hash(bytes: Bytes) -> Outcome<blake3::Hash> {
    if bytes.len() <= INLINE_BYTES {
        return Ok(blake3::hash(&bytes));
    }
    Ok(tokio::task::spawn_blocking(move || blake3::hash(&bytes)).await?)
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
    has(known, &quoted(hash))
}

fn has(lists: &[HeaderValue], quoted: &str) -> bool {
    let mut tags =
        lists.iter().filter_map(|list| list.to_str().ok()).flat_map(|list| list.split(','));
    tags.any(|tag| tag.trim().trim_start_matches("W/") == quoted)
}

/// Tags an answer. The tag is weak because the body may yet be compressed.
pub(super) fn mark(headers: &mut HeaderMap, hash: &blake3::Hash) {
    if let Ok(tag) = HeaderValue::try_from(format!("W/{}", quoted(hash))) {
        headers.insert(header::ETAG, tag);
    }
    headers.insert(header::CACHE_CONTROL, HeaderValue::from_static("no-cache"));
}
