//! Answers that hold a table, as JSON or as CSV.

use axum::extract::FromRequestParts;
use axum::http::request::Parts;
use axum::response::Response;
use serde::{Deserialize, Serialize};
use utoipa::IntoParams;

use super::extract::Query;
use super::negotiate::{Accept, Format};
use crate::failure::{Failure, Outcome};
use crate::formats::export::rows_to_csv;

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

    /// The whole `answer` as JSON, or its `rows` as CSV.
    pub(super) fn respond(
        self,
        answer: &impl Serialize,
        rows: &[impl Serialize],
    ) -> Outcome<Response> {
        Ok(self.0.respond(if self.0 == Format::Csv {
            rows_to_csv(rows)?
        } else {
            serde_json::to_vec(answer)?
        }))
    }
}

impl<S: Sync> FromRequestParts<S> for Tabular {
    type Rejection = Failure;

    async fn from_request_parts(parts: &mut Parts, state: &S) -> Outcome<Self> {
        let Ok(accept) = Accept::from_request_parts(parts, state).await;
        Self::new(&accept, &Query::<TableQuery>::from_request_parts(parts, state).await?.0)
    }
}
