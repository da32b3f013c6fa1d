//! Answers that hold a table, as JSON or as CSV.

use axum::extract::FromRequestParts;
use axum::http::HeaderName;
use axum::http::request::Parts;
use axum::response::{IntoResponse, Response};
use serde::{Deserialize, Serialize};
use serde_json::{Map, Value};
use utoipa::IntoParams;

use super::extract::Query;
use super::fields::escape;
use super::negotiate::{Accept, Format};
use crate::failure::{Failure, Outcome};
use crate::formats::export::rows_to_csv;

/// A table's warnings come in the same header as those of a field that is not JSON.
const WARNING: HeaderName = HeaderName::from_static("x-field-warning");
/// Proxies refuse an answer whose headers pass some 4 KiB.
const WARNING_CHARACTERS: usize = 600;

#[derive(Deserialize, IntoParams)]
#[into_params(parameter_in = Query)]
pub(super) struct TableQuery {
    /// `json` or `csv`; overrides the Accept header.
    pub format: Option<Format>,
}

/// The format of a table. As an extractor it takes the whole query; a route with parameters of its
/// own extracts `Query<Own, TableQuery>` and calls [`new`](Self::new).
#[derive(Clone, Copy)]
pub(super) struct Tabular(Format);

impl Tabular {
    pub(super) fn new(accept: &Accept, query: &TableQuery) -> Outcome<Self> {
        accept.choose(query.format, Format::OF_TABLE).map(Self)
    }

    /// Gives the whole `answer` as JSON, or its `rows` as CSV with its warnings in a header.
    pub(super) fn respond(
        self,
        answer: &impl Serialize,
        rows: &[impl Serialize],
    ) -> Outcome<Response> {
        self.respond_with_columns(answer, rows, &[])
    }

    /// Does the same for a table that may have no rows. Its CSV then has the titles of its `columns`.
    pub(super) fn respond_with_columns(
        self,
        answer: &impl Serialize,
        rows: &[impl Serialize],
        columns: &[String],
    ) -> Outcome<Response> {
        let json = serde_json::to_vec(answer)?;
        if self.0 != Format::Csv {
            return Ok(self.0.respond(json));
        }
        let table = if rows.is_empty() { header_line(columns)? } else { rows_to_csv(rows)? };
        let warnings = warnings_in(&json).map(|warnings| [(WARNING, warnings)]);
        Ok((warnings, self.0.respond(table)).into_response())
    }
}

/// Returns a table that has these titles and no row.
pub(super) fn header_line(columns: &[String]) -> Outcome<Vec<u8>> {
    if columns.is_empty() {
        return Ok(Vec::new());
    }
    let blank_row = Map::from_iter(columns.iter().map(|title| (title.clone(), Value::Null)));
    let mut table = rows_to_csv(&[blank_row])?;
    table.pop();
    table.truncate(table.iter().rposition(|&byte| byte == b'\n').map_or(0, |end| end + 1));
    Ok(table)
}

/// Returns an answer's warnings as a header's value, if it has any.
fn warnings_in(json: &[u8]) -> Option<String> {
    #[derive(Deserialize)]
    struct Warned {
        warnings: Vec<String>,
    }
    let text = serde_json::from_slice::<Warned>(json).ok()?.warnings.join(" | ");
    let start: String = text.chars().take(WARNING_CHARACTERS).collect();
    (!start.is_empty()).then(|| escape(&start, b""))
}

impl<S: Sync> FromRequestParts<S> for Tabular {
    type Rejection = Failure;

    async fn from_request_parts(parts: &mut Parts, state: &S) -> Outcome<Self> {
        let Ok(accept) = Accept::from_request_parts(parts, state).await;
        Self::new(&accept, &Query::<TableQuery>::from_request_parts(parts, state).await?.0)
    }
}
