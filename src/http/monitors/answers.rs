//! Makes polling an unchanged monitor cost one look at the catalogue.

use std::sync::Arc;
use std::time::Duration;

use axum::body::Bytes;
use axum::extract::FromRequestParts;
use axum::http::request::Parts;
use axum::http::{HeaderMap, HeaderValue, StatusCode, header};
use axum::response::{IntoResponse, Response};
use moka::future::Cache;
use moka::policy::EvictionPolicy;

use crate::failure::{Failure, Kind, Outcome};
use crate::http::extract::Path;
use crate::http::negotiate::Format;
use crate::http::{etag, gzip};
use crate::service::{Limits, Service};

/// Most answers are outdated by the next reading, and then never asked for again.
const IDLE: Duration = Duration::from_secs(300);

/// Encoded answers, by their tag and by whether they may be compressed.
#[derive(Clone)]
pub(in crate::http) struct Answers(Cache<(blake3::Hash, bool), (HeaderMap, Bytes)>);

impl Answers {
    pub(in crate::http) fn new(limits: &Limits) -> Self {
        let cache = Cache::builder()
            .eviction_policy(EvictionPolicy::lru())
            .time_to_idle(IDLE)
            .max_capacity(limits.monitor_answers() / 1024)
            .weigher(|_, (_, body): &(_, Bytes)| {
                (body.len() / 1024 + 2).try_into().unwrap_or(u32::MAX)
            });
        Self(cache.build())
    }
}

/// A GET whose answer depends only on its address and on the version of its monitor.
pub(super) struct Poll {
    pub name: String,
    key: blake3::Hasher,
    known: Vec<HeaderValue>,
    gzip: bool,
    answers: Answers,
}

impl FromRequestParts<Arc<Service>> for Poll {
    type Rejection = Failure;

    async fn from_request_parts(parts: &mut Parts, service: &Arc<Service>) -> Outcome<Self> {
        let Path::<String>(name) = Path::from_request_parts(parts, service).await?;
        let version = service.monitor_version(&name).await?;
        let address = parts.uri.path_and_query().map(|address| address.as_str());
        let mut key = blake3::Hasher::new();
        key.update(format!("{:?}", (env!("CARGO_PKG_VERSION"), version, address)).as_bytes());
        let answers = parts.extensions.get::<Answers>().cloned();
        let answers =
            answers.ok_or_else(|| Kind::Bug.because("the cache of answers is missing"))?;
        let (known, gzip) = (etag::known(&parts.headers), gzip::is_wanted(&parts.headers)?);
        Ok(Self { name, key, known, gzip, answers })
    }
}

impl Poll {
    /// Awaits `answer` only if neither the caller nor this replica has it, and once for all who ask.
    pub(super) async fn respond(
        &self,
        format: Format,
        answer: impl Future<Output = Outcome<Response>>,
    ) -> Outcome<Response> {
        let key = self.key.clone().update(format.media_type().as_bytes()).finalize();
        let mut response = if etag::is_among(&key, &self.known) {
            (StatusCode::NOT_MODIFIED, [(header::VARY, "accept")]).into_response()
        } else {
            let encoded = Box::pin(async {
                let (parts, body) = gzip::apply(self.gzip, answer.await?).await?.into_parts();
                Outcome::Ok((parts.headers, etag::collect(body).await?))
            });
            let answer = self.answers.0.try_get_with((key, self.gzip), encoded).await;
            answer.map_err(Arc::unwrap_or_clone)?.into_response()
        };
        etag::mark(response.headers_mut(), &key);
        Ok(response)
    }
}
