//! Request bodies: how large, how slow, and of what type they may be.

use std::pin::Pin;
use std::sync::Arc;
use std::task::{Context, Poll};
use std::time::Duration;

use axum::body::{Body, BodyDataStream, Bytes, HttpBody};
use axum::extract::{FromRequest, Request};
use axum::http::{HeaderMap, Method, header};
use axum::response::Response;
use bytesize::ByteSize;
use futures_util::{Stream, StreamExt};
use tokio::sync::OwnedSemaphorePermit;

use crate::failure::{Failure, Kind, Outcome};
use crate::service::Service;

/// What each value counts for against `--max-body`, however short its spelling.
const BYTES_A_VALUE: usize = 12;

/// A whole body within `--max-body`, not yet parsed.
pub(super) struct Text {
    pub bytes: Bytes,
    media_type: String,
}

impl Text {
    /// Whether the type says nothing: `curl -d` sends a form's, and `fetch` plain text.
    fn is_untyped(&self) -> bool {
        matches!(
            self.media_type.as_str(),
            "" | "application/x-www-form-urlencoded" | "text/plain" | "application/octet-stream"
        )
    }

    pub(super) fn is_table(&self) -> bool {
        // Skips byte-order marks and the zero bytes of UTF-16 too.
        let first = self.bytes.iter().find(|byte| byte.is_ascii_graphic());
        matches!(
            self.media_type.as_str(),
            "text/csv"
                | "application/csv"
                | "text/tab-separated-values"
                | "application/vnd.ms-excel"
        ) || (self.is_untyped() && !matches!(first, None | Some(b'{' | b'[')))
    }

    pub(super) fn json(self) -> Outcome<Bytes> {
        if self.is_untyped() || self.media_type.ends_with("json") {
            return Ok(self.bytes);
        }
        Err(Kind::Unsupported.because(format!(
            "Content-Type: {:?} is not read here; send application/json",
            self.media_type
        )))
    }
}

impl FromRequest<Arc<Service>> for Text {
    type Rejection = Failure;

    async fn from_request(request: Request, service: &Arc<Service>) -> Outcome<Self> {
        let limit = service.limits.max_body;
        check_headers(request.headers(), limit, "--max-body")?;
        let media_type = request
            .headers()
            .get(header::CONTENT_TYPE)
            .and_then(|value| value.to_str().ok()?.split(';').next());
        let media_type = media_type.unwrap_or_default().trim().to_ascii_lowercase();
        let mut chunks = request.into_body().into_data_stream();
        let (mut body, mut values) = (Buffered::default(), 0);
        while let Some(chunk) = chunks.next().await {
            let chunk = chunk.map_err(|error| {
                Kind::Unreadable.because(format!("the body could not be read: {error}"))
            })?;
            // Parsed, a value takes far more than the two bytes that can spell it.
            values += chunk.iter().filter(|&&byte| byte == b',' || byte == b';').count();
            if (body.bytes.len() + chunk.len()).max(values * BYTES_A_VALUE) as u64 > limit.0 {
                return Err(too_large(limit, "--max-body"));
            }
            let room = service.lanes.room_for(chunk.len())?;
            match &mut body.room {
                Some(held) => held.merge(room),
                none => *none = Some(room),
            }
            body.bytes.extend_from_slice(&chunk);
        }
        Ok(Self { bytes: Bytes::from_owner(body), media_type })
    }
}

/// A body that holds its share of the memory for bodies until it is dropped.
#[derive(Default)]
struct Buffered {
    bytes: Vec<u8>,
    room: Option<OwnedSemaphorePermit>,
}

impl AsRef<[u8]> for Buffered {
    fn as_ref(&self) -> &[u8] {
        &self.bytes
    }
}

/// Refuses, before it is sent, a body that is declared too large or compressed.
pub(super) fn check_headers(headers: &HeaderMap, limit: ByteSize, flag: &str) -> Outcome<()> {
    if let Some(coding) =
        headers.get(header::CONTENT_ENCODING).filter(|&coding| coding != "identity")
    {
        return Err(Kind::Unsupported
            .because(format!("Content-Encoding: {coding:?} is not read; send the body as it is")));
    }
    let declared = headers
        .get(header::CONTENT_LENGTH)
        .and_then(|value| value.to_str().ok()?.parse::<u64>().ok());
    if declared.is_some_and(|length| length > limit.0) {
        Err(too_large(limit, flag))
    } else {
        Ok(())
    }
}

pub(super) fn too_large(limit: ByteSize, flag: &str) -> Failure {
    Kind::TooLarge
        .because(format!("the body is past the limit of {limit}; send less, or raise {flag}"))
}

/// Gives up on a request after `limit`. An upload may take longer, so long as it keeps sending.
pub(super) async fn with_deadline<F: Future<Output = Outcome<Response>>>(
    limit: Duration,
    request: Request,
    answer: impl FnOnce(Request) -> F,
) -> Outcome<Response> {
    if request.method() == Method::POST && request.uri().path() == "/v1/datasets" {
        return answer(request).await;
    }
    tokio::time::timeout(limit, answer(request)).await.map_err(|_| {
        Kind::Unavailable.because(format!(
            "the request took more than {} s; ask for less, or raise --request-timeout",
            limit.as_secs()
        ))
    })?
}

/// Keeps reading a long body for a moment after it is refused. Most clients send all of a body
/// before they read the answer, and would see a broken connection in place of the problem.
pub(super) fn linger(request: Request) -> Request {
    const BUFFERED_ANYWAY: u64 = 16 << 10;
    if request.body().size_hint().upper().is_some_and(|length| length <= BUFFERED_ANYWAY) {
        return request;
    }
    let sending = !request.headers().contains_key(header::EXPECT);
    request
        .map(|body| Body::from_stream(Lingering { rest: Some(body.into_data_stream()), sending }))
}

struct Lingering {
    rest: Option<BodyDataStream>,
    /// False while the client still waits for `100 Continue`, which the first read sends.
    sending: bool,
}

impl Stream for Lingering {
    type Item = Result<Bytes, axum::Error>;

    fn poll_next(mut self: Pin<&mut Self>, context: &mut Context<'_>) -> Poll<Option<Self::Item>> {
        self.sending = true;
        let next =
            self.rest.as_mut().map_or(Poll::Ready(None), |rest| rest.poll_next_unpin(context));
        if matches!(next, Poll::Ready(None | Some(Err(_)))) {
            self.rest = None;
        }
        next
    }
}

impl Drop for Lingering {
    fn drop(&mut self) {
        if let Some(mut rest) = self.rest.take().filter(|_| self.sending) {
            let discard = async move { while let Some(Ok(_)) = rest.next().await {} };
            tokio::spawn(tokio::time::timeout(Duration::from_secs(5), discard));
        }
    }
}
