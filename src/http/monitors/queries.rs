//! The parameters that several routes share. One that is empty, as a dashboard's unset variable
//! gives, counts as absent.

use std::fmt::Display;
use std::str::FromStr;

use axum::http::Uri;
use serde::{Deserialize, Deserializer, de};
use utoipa::IntoParams;

use crate::failure::Outcome;
use crate::service::monitors::{QueryTime, Span};

pub(in crate::http) fn filled<'de, D: Deserializer<'de>, T: FromStr<Err: Display>>(
    from: D,
) -> Result<Option<T>, D::Error> {
    let text = String::deserialize(from)?;
    let parse = || text.parse().map_err(|error| de::Error::custom(format!("{text:?}: {error}")));
    (!text.is_empty()).then(parse).transpose()
}

/// Fails on an empty parameter. A script's unset variable must not widen what is deleted.
pub(super) fn refuse_empty(uri: &Uri) -> Outcome<()> {
    for (name, value) in url::form_urlencoded::parse(uri.query().unwrap_or_default().as_bytes()) {
        ensure!(!value.is_empty(), "{name} is empty; give it a value, or leave it out");
    }
    Ok(())
}

/// The time that the parameter `name` or `<name>_ms` gives.
pub(super) fn moment(
    name: &str,
    text: Option<String>,
    unix: Option<i64>,
) -> Outcome<Option<QueryTime>> {
    ensure!(text.is_none() || unix.is_none(), "{name} and {name}_ms are both given; choose one");
    Ok(text.map(QueryTime::Text).or(unix.map(QueryTime::UnixMilliseconds)))
}

#[derive(Deserialize, IntoParams)]
#[into_params(parameter_in = Query)]
pub(super) struct SpanQuery {
    /// The first time: a number on the dataset's axis, or an ISO 8601 date. Default: the first reading's.
    #[serde(default, deserialize_with = "filled")]
    from: Option<String>,
    /// The last time, which is included. Default: the latest reading's.
    #[serde(default, deserialize_with = "filled")]
    to: Option<String>,
    /// `from` in Unix milliseconds.
    #[serde(default, deserialize_with = "filled")]
    from_ms: Option<i64>,
    /// `to` in Unix milliseconds.
    #[serde(default, deserialize_with = "filled")]
    to_ms: Option<i64>,
}

impl SpanQuery {
    pub(super) fn span(self) -> Outcome<Span> {
        Ok(Span {
            from: moment("from", self.from, self.from_ms)?,
            to: moment("to", self.to, self.to_ms)?,
        })
    }
}
