//! Makes polling an unchanged monitor cost one look at the catalogue.

use std::sync::Arc;
use std::time::Duration;

use axum::body::Bytes;
use axum::extract::FromRequestParts;
use axum::http::request::Parts;
use axum::http::{HeaderMap, HeaderValue, StatusCode};
use axum::response::{IntoResponse, Response};
use moka::future::Cache;
use moka::policy::EvictionPolicy;
use serde::Deserialize;

use crate::failure::{Failure, Kind, Outcome};
use crate::http::extract::Path;
use crate::http::negotiate::Format;
use crate::http::{etag, gzip};
use crate::service::monitors::MonitorVersion;
use crate::service::{Limits, Service};

/// Most answers are outdated by the next reading, and then never asked for again.
const IDLE: Duration = Duration::from_secs(300);

type Encoded = (HeaderMap, Bytes);
/// An answer's tag, and whether the answer may be compressed.
type Key = (blake3::Hash, bool);

/// Encoded answers.
#[derive(Clone)]
pub(in crate::http) struct Answers(Cache<Key, Encoded>);

/// Why an answer is not kept under its key.
#[derive(Clone)]
enum Unkept {
    Failed(Failure),
    /// The monitor changed while this answer was made, so it may be of a later version than its key.
    Overtaken(Encoded),
}

impl Answers {
    pub(in crate::http) fn new(limits: &Limits) -> Self {
        Self::with_room_for(limits.monitor_answers())
    }

    fn with_room_for(bytes: u64) -> Self {
        let cache = Cache::builder()
            .eviction_policy(EvictionPolicy::lru())
            .time_to_idle(IDLE)
            .max_capacity(bytes / 1024)
            .weigher(|_, (_, body): &Encoded| {
                (body.len() / 1024 + 2).try_into().unwrap_or(u32::MAX)
            });
        Self(cache.build())
    }

    /// Awaits `answer` only if none is kept under the key, and once for all who ask. The answer is
    /// kept and tagged only if the key `still_holds` after it is made.
    async fn get_or_make(
        &self,
        key: Key,
        answer: impl Future<Output = Outcome<Encoded>>,
        still_holds: impl Future<Output = bool>,
    ) -> Outcome<Response> {
        let make = Box::pin(async {
            let mut encoded = answer.await.map_err(Unkept::Failed)?;
            if !still_holds.await {
                return Err(Unkept::Overtaken(encoded));
            }
            etag::mark(&mut encoded.0, &key.0);
            Ok(encoded)
        });
        match self.0.try_get_with(key, make).await.map_err(Arc::unwrap_or_clone) {
            Ok(encoded) | Err(Unkept::Overtaken(encoded)) => Ok(encoded.into_response()),
            Err(Unkept::Failed(failure)) => Err(failure),
        }
    }
}

/// A GET whose answer depends only on its address and on the version of its monitor.
pub(super) struct Poll {
    pub name: String,
    service: Arc<Service>,
    version: MonitorVersion,
    key: blake3::Hasher,
    known: Vec<HeaderValue>,
    gzip: bool,
    answers: Answers,
}

/// The part of a route's path that names the monitor.
#[derive(Deserialize)]
struct MonitorPath {
    name: String,
}

impl FromRequestParts<Arc<Service>> for Poll {
    type Rejection = Failure;

    async fn from_request_parts(parts: &mut Parts, service: &Arc<Service>) -> Outcome<Self> {
        let Path(MonitorPath { name }) = Path::from_request_parts(parts, service).await?;
        let version = service.monitor_version(&name).await?;
        let address = parts.uri.path_and_query().map(|address| address.as_str());
        let mut key = blake3::Hasher::new();
        key.update(format!("{:?}", (env!("CARGO_PKG_VERSION"), &version, address)).as_bytes());
        let answers = parts.extensions.get::<Answers>().cloned();
        let answers =
            answers.ok_or_else(|| Kind::Bug.because("the cache of answers is missing"))?;
        let known = etag::known(&parts.headers);
        let gzip = gzip::is_wanted(&parts.headers)?;
        Ok(Self { name, service: service.clone(), version, key, known, gzip, answers })
    }
}

impl Poll {
    /// Awaits `answer` only if neither the caller nor this replica has it.
    pub(super) async fn respond(
        &self,
        format: Format,
        answer: impl Future<Output = Outcome<Response>>,
    ) -> Outcome<Response> {
        let key = self.key.clone().update(format.media_type().as_bytes()).finalize();
        if etag::is_among(&key, &self.known) {
            let mut response = format.respond(());
            *response.status_mut() = StatusCode::NOT_MODIFIED;
            etag::mark(response.headers_mut(), &key);
            return Ok(response);
        }
        let encoded = Box::pin(async {
            let (parts, body) = gzip::apply(self.gzip, answer.await?).await?.into_parts();
            Ok((parts.headers, etag::collect(body).await?))
        });
        self.answers.get_or_make((key, self.gzip), encoded, Box::pin(self.is_unchanged())).await
    }

    /// Whether the monitor is still at the version that it had when the request came. No version
    /// comes twice, so it then had no other meanwhile.
    async fn is_unchanged(&self) -> bool {
        self.service.monitor_version(&self.name).await.is_ok_and(|now| now == self.version)
    }
}

#[cfg(test)]
mod tests {
    use std::future::ready;

    use axum::http::header;

    use super::*;

    #[tokio::test]
    async fn an_answer_that_a_change_overtook_is_neither_kept_nor_tagged() {
        let answers = Answers::with_room_for(1 << 20);
        let key = (blake3::hash(b"a version and an address"), false);
        for (made, still_holds, expected) in
            [("overtaken", false, "overtaken"), ("first", true, "first"), ("second", true, "first")]
        {
            let answer = ready(Ok((HeaderMap::new(), Bytes::from(made))));
            let response = answers.get_or_make(key, answer, ready(still_holds)).await.unwrap();
            assert_eq!(response.headers().contains_key(header::ETAG), still_holds);
            assert_eq!(etag::collect(response.into_body()).await.unwrap(), expected);
        }
    }
}
