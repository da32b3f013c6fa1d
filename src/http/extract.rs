//! Extractors whose rejections are problems that name the cause.

use std::convert::Infallible;
use std::sync::Arc;
use std::time::Duration;

use axum::extract::{FromRequest, FromRequestParts, Request};
use axum::http::request::Parts;
use serde::de::DeserializeOwned;
use serde_json::{Map, Value};

use super::body::Text;
use crate::failure::{Failure, Kind, Outcome};
use crate::formats::json::{self, Nothing};
use crate::service::Service;

pub(super) struct Path<T>(pub T);

impl<T: DeserializeOwned + Send, S: Send + Sync> FromRequestParts<S> for Path<T> {
    type Rejection = Failure;

    async fn from_request_parts(parts: &mut Parts, state: &S) -> Outcome<Self> {
        let path = axum::extract::Path::from_request_parts(parts, state).await;
        path.map(|path| Self(path.0))
            .map_err(|rejection| Kind::Unreadable.because(rejection.body_text()))
    }
}

/// A query whose parameters are the fields of one or two structs.
pub(super) struct Query<A, B = Nothing>(pub A, pub B);

impl<A: DeserializeOwned, B: DeserializeOwned, S: Sync> FromRequestParts<S> for Query<A, B> {
    type Rejection = Failure;

    async fn from_request_parts(parts: &mut Parts, state: &S) -> Outcome<Self> {
        let Queries(first, second, Nothing {}) = Queries::from_request_parts(parts, state).await?;
        Ok(Self(first, second))
    }
}

/// A query whose parameters are the fields of three structs.
pub(super) struct Queries<A, B, C>(pub A, pub B, pub C);

impl<A: DeserializeOwned, B: DeserializeOwned, C: DeserializeOwned, S: Sync> FromRequestParts<S>
    for Queries<A, B, C>
{
    type Rejection = Failure;

    async fn from_request_parts(parts: &mut Parts, _: &S) -> Outcome<Self> {
        let pairs =
            || url::form_urlencoded::parse(parts.uri.query().unwrap_or_default().as_bytes());
        for (name, _) in pairs() {
            json::refuse_unknown(
                "parameter",
                [&*name].into_iter(),
                &[json::fields::<A>(), json::fields::<B>(), json::fields::<C>()],
            )?;
        }
        let query = || serde_urlencoded::Deserializer::new(pairs());
        Ok(Self(json::explained(query())?, json::explained(query())?, json::explained(query())?))
    }
}

/// Reads a parameter such as `pressure:psi,oil_saturation:percent` as a JSON object.
pub(super) fn object(parameter: &str, text: &str) -> Outcome<Value> {
    let member = |pair: &str| {
        let (name, value) = pair.rsplit_once(':').ok_or_else(|| {
            invalid!(
                "{parameter}: {pair:?} is not name:value, such as pressure:0.5 or pressure:psi"
            )
        })?;
        let value = serde_json::from_str(value).unwrap_or_else(|_| value.trim().into());
        Ok((name.trim().to_owned(), value))
    };
    text.split(',').map(member).collect::<Outcome<Map<_, _>>>().map(Value::Object)
}

/// A JSON body whose members are the fields of one or two structs.
pub(super) struct Body<A, B = Nothing>(pub A, pub B);

impl<A, B> FromRequest<Arc<Service>> for Body<A, B>
where
    A: DeserializeOwned + Send + 'static,
    B: DeserializeOwned + Send + 'static,
{
    type Rejection = Failure;

    async fn from_request(request: Request, service: &Arc<Service>) -> Outcome<Self> {
        let bytes = Text::from_request(request, service).await?.json()?;
        let (first, second) =
            service.queues.quick.run(move |_| Ok(json::parse_pair(&bytes)?)).await?;
        Ok(Self(first, second))
    }
}

/// How long the caller waits for a job before taking a 202; none after `Prefer: respond-async`.
pub(super) struct Patience(pub Option<Duration>);

impl FromRequestParts<Arc<Service>> for Patience {
    type Rejection = Infallible;

    async fn from_request_parts(
        parts: &mut Parts,
        service: &Arc<Service>,
    ) -> Result<Self, Infallible> {
        let headers =
            parts.headers.get_all("prefer").into_iter().filter_map(|value| value.to_str().ok());
        let at_once = headers
            .flat_map(|list| list.split([',', ';']))
            .any(|wish| wish.trim().eq_ignore_ascii_case("respond-async"));
        Ok(Self(
            (!at_once).then(|| Duration::from_secs(30).min(service.limits.request_timeout() / 2)),
        ))
    }
}
