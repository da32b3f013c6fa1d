//! Request bodies: how large, how slow, and of what type they may be.

use std::pin::Pin;
use std::sync::Arc;
use std::task::{Context, Poll};
use std::time::Duration;

use axum::body::{Body, BodyDataStream, Bytes, HttpBody};
use axum::extract::multipart::MultipartError;
use axum::extract::{DefaultBodyLimit, FromRequest, Multipart, Request};
use axum::http::{HeaderMap, Method, header};
use axum::response::Response;
use bytesize::ByteSize;
use futures_util::{Stream, StreamExt};
use tokio::sync::OwnedSemaphorePermit;
use utoipa::ToSchema;

use crate::failure::{Failure, Kind, Outcome};
use crate::formats::{surveys, text};
use crate::service::Service;

/// What each value counts for against `--max-body`, however short its spelling.
const BYTES_A_VALUE: usize = 12;
/// Enough of a body to tell JSON from a table, even after comments.
const OPENING: usize = 1024;
const WORKBOOK: &str = "application/vnd.openxmlformats-officedocument.spreadsheetml.sheet";

/// A whole body within `--max-body`, not yet parsed.
#[derive(Clone)]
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

    /// Whether it is a table, or the file of a survey.
    pub(super) fn is_table(&self) -> bool {
        matches!(
            self.media_type.as_str(),
            "text/csv"
                | "application/csv"
                | "text/tab-separated-values"
                | "application/vnd.ms-excel"
                | WORKBOOK
        ) || (self.is_untyped() && !self.is_like_json())
            || surveys::is_binary(&self.bytes)
    }

    /// An empty body counts as `{}`.
    fn is_like_json(&self) -> bool {
        if self.bytes.starts_with(b"{") {
            return true;
        }
        // Leaves out byte-order marks and the zero bytes of UTF-16.
        let ascii = self.bytes.iter().filter(|byte| byte.is_ascii_graphic() || **byte == b'\n');
        let opening: String = ascii.take(OPENING).map(|&byte| char::from(byte)).collect();
        self.is_empty() || text::is_json(&opening)
    }

    /// Whether it has nothing but blanks and a byte-order mark.
    pub(super) fn is_empty(&self) -> bool {
        let marks = b"\0\xEF\xBB\xBF\xFE\xFF";
        self.bytes.iter().all(|byte| byte.is_ascii_whitespace() || marks.contains(byte))
    }

    pub(super) fn json(self) -> Outcome<Bytes> {
        if self.is_untyped() || self.media_type.ends_with("json") {
            return Ok(self.bytes);
        }
        Err(Kind::Unsupported.because(format!(
            "Content-Type: {:?} is not accepted here; send application/json",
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
            let room = service.queues.room_for(chunk.len())?;
            match &mut body.room {
                Some(held) => held.merge(room),
                none => *none = Some(room),
            }
            body.bytes.extend_from_slice(&chunk);
        }
        Ok(Self { bytes: Bytes::from_owner(body), media_type })
    }
}

/// Readings: the whole body, or the part `file` of a form, as from `curl -F file=@rates.xlsx`.
pub(super) struct Posted(pub Text);

#[derive(ToSchema)]
#[expect(dead_code, reason = "describes the form in the spec; `Posted` reads it")]
pub(super) struct TableForm {
    /// A table of readings, as CSV or xlsx.
    #[schema(value_type = String, format = Binary)]
    file: (),
}

impl FromRequest<Arc<Service>> for Posted {
    type Rejection = Failure;

    async fn from_request(request: Request, service: &Arc<Service>) -> Outcome<Self> {
        let content_type = request.headers().get(header::CONTENT_TYPE).cloned();
        let text = Text::from_request(request, service).await?;
        if text.media_type != "multipart/form-data" {
            return Ok(Self(text));
        }
        let mut request = Request::new(Body::from(text.bytes));
        request.headers_mut().extend(content_type.map(|value| (header::CONTENT_TYPE, value)));
        DefaultBodyLimit::disable().apply(&mut request);
        let unreadable =
            |cause| Kind::Unreadable.because(format!("the form cannot be read: {cause}"));
        let damaged = |error: MultipartError| unreadable(error.body_text());
        let form = Multipart::from_request(request, service).await;
        let mut form = form.map_err(|rejection| unreadable(rejection.body_text()))?;
        let mut file = None;
        while let Some(part) = form.next_field().await.map_err(damaged)? {
            let name = part.name().unwrap_or_default();
            ensure!(
                name == "file" && file.is_none(),
                "the form has the part {name:?}; send one part, as with -F file=@readings.csv, and the options in the query"
            );
            file = Some(part.bytes().await.map_err(damaged)?);
        }
        let bytes =
            file.ok_or_else(|| invalid!("the form is empty; send -F file=@readings.csv"))?;
        let room = Some(service.queues.room_for(bytes.len())?);
        let bytes = Bytes::from_owner(Buffered { bytes: bytes.into(), room });
        // A part's type is guessed from its file's name, and its content says more.
        Ok(Self(Text { bytes, media_type: String::new() }))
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
        return Err(Kind::Unsupported.because(format!(
            "Content-Encoding: {coding:?} is not accepted; send the body without compression"
        )));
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
