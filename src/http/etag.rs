//! Lets a caller skip a body that it has already, and change only what it has seen.

use axum::Router;
use axum::body::{Body, Bytes};
use axum::extract::Request;
use axum::http::{HeaderMap, HeaderValue, Method, StatusCode, Uri, header};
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

/// Refuses a change with If-Match unless a GET of its address has one of those tags, and one with
/// If-None-Match if it has. Weak tags count, since they are weak only for being the same with and
/// without gzip.
pub(super) fn check_match(
    routes: &Router,
    request: &Request,
) -> impl Future<Output = Outcome<()>> + use<> {
    let mut wanted = Vec::from_iter(request.headers().get_all(header::IF_MATCH).iter().cloned());
    // A change to what is not there fails by itself.
    wanted.retain(|tag| tag != "*");
    // A POST goes to a collection, which is always there, so `*` would refuse every one.
    let unwanted =
        if request.method() == Method::POST { Vec::new() } else { known(request.headers()) };
    let has_conditions = !wanted.is_empty() || !unwanted.is_empty();
    let look = (has_conditions && !request.method().is_safe())
        .then(|| Box::pin(current_tag(routes.clone(), request.uri().clone())));
    async move {
        let Some(look) = look else { return Ok(()) };
        let current = look.await?;
        if !wanted.is_empty() && !current.as_ref().is_some_and(|tag| has(&wanted, tag)) {
            return Err(Kind::Outdated.because(
                "If-Match is not the ETag that a GET of this address has now, so nothing was changed",
            ));
        }
        if current.is_some_and(|tag| has(&unwanted, "*") || has(&unwanted, &tag)) {
            return Err(Kind::Outdated.because(
                "If-None-Match matches what is at this address now, so nothing was changed; leave the header out to change it",
            ));
        }
        Ok(())
    }
}

/// Returns the quoted tag that a GET of an address has now, if that succeeds.
async fn current_tag(routes: Router, address: Uri) -> Outcome<Option<String>> {
    let mut get = Request::new(Body::empty());
    *get.uri_mut() = address;
    let Ok(response) = routes.oneshot(get).await;
    let (mut parts, body) = response.into_parts();
    if parts.status.is_server_error() || parts.status == StatusCode::TOO_MANY_REQUESTS {
        return Err(Kind::Unavailable.because("the ETag could not be checked; try again"));
    }
    if parts.status != StatusCode::OK {
        return Ok(None);
    }
    if !parts.headers.contains_key(header::ETAG) {
        mark(&mut parts.headers, &hash(collect(body).await?).await?);
    }
    let tag = parts.headers[header::ETAG].to_str().unwrap_or_default();
    Ok(Some(tag.trim_start_matches("W/").into()))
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
