//! Which format an answer takes.

use std::convert::Infallible;

use axum::body::Body;
use axum::extract::FromRequestParts;
use axum::http::request::Parts;
use axum::http::{HeaderValue, header};
use axum::response::{IntoResponse, Response};
use serde::Deserialize;
use utoipa::ToSchema;

use crate::failure::{Kind, Outcome};

/// The format of an answer. It overrides the Accept header. A generated client gets any format but
/// JSON from the same route under `/v1/files`.
#[derive(Debug, Clone, Copy, PartialEq, Deserialize, ToSchema)]
#[serde(rename_all = "lowercase")]
pub(super) enum Format {
    Json,
    Binary,
    Npy,
    Hdf5,
    Csv,
    Png,
    Grdecl,
    Vtu,
    Schedule,
    Netcdf,
}

impl Format {
    pub(super) const OF_TABLE: &[Self] = &[Self::Json, Self::Csv];
    pub(super) const OF_SERIES: &[Self] =
        &[Self::Json, Self::Binary, Self::Npy, Self::Hdf5, Self::Netcdf, Self::Csv];
    pub(super) const OF_FIELD: &[Self] = &[
        Self::Json,
        Self::Binary,
        Self::Npy,
        Self::Hdf5,
        Self::Netcdf,
        Self::Csv,
        Self::Png,
        Self::Grdecl,
        Self::Vtu,
    ];

    pub(super) fn with_media_type(media_type: &str) -> Option<Self> {
        let mut formats = Self::OF_FIELD.iter().copied().chain([Self::Schedule]);
        formats.find(|format| format.media_type() == media_type)
    }

    /// Returns its spelling in the parameter `format`.
    pub(super) fn name(self) -> String {
        format!("{self:?}").to_lowercase()
    }

    pub(super) fn media_type(self) -> &'static str {
        match self {
            Self::Json => "application/json",
            Self::Binary => "application/octet-stream",
            Self::Npy => "application/x-npy",
            Self::Hdf5 => "application/x-hdf5",
            Self::Netcdf => "application/x-netcdf",
            Self::Csv => "text/csv",
            Self::Png => "image/png",
            Self::Grdecl => "text/x-grdecl",
            Self::Vtu => "application/vnd.vtu",
            Self::Schedule => "text/x-schedule",
        }
    }

    /// About what a value takes while it is being sent: itself, and its encoding.
    pub(super) fn bytes_per_value(self) -> usize {
        match self {
            Self::Binary => 4,
            Self::Npy | Self::Hdf5 | Self::Png => 8,
            // With its share of the coordinates.
            Self::Netcdf => 12,
            Self::Json | Self::Grdecl | Self::Schedule => 14,
            Self::Csv => 24,
            // With its share of the cell's corners.
            Self::Vtu => 160,
        }
    }

    pub(super) fn respond(self, body: impl Into<Body>) -> Response {
        let media_type =
            if self == Self::Csv { "text/csv; charset=utf-8" } else { self.media_type() };
        let headers = [
            (header::CONTENT_TYPE, HeaderValue::from_static(media_type)),
            (header::VARY, HeaderValue::from_static("accept")),
        ];
        (headers, body.into()).into_response()
    }
}

/// The Accept header in lower case, with its lines joined.
pub(super) struct Accept(String);

impl<S: Sync> FromRequestParts<S> for Accept {
    type Rejection = Infallible;

    async fn from_request_parts(parts: &mut Parts, _: &S) -> Result<Self, Infallible> {
        Ok(Self::of(parts.headers.get_all(header::ACCEPT)))
    }
}

impl Accept {
    fn of<'a>(lines: impl IntoIterator<Item = &'a HeaderValue>) -> Self {
        let lines = lines.into_iter().filter_map(|line| line.to_str().ok()).map(str::trim);
        Self(lines.filter(|line| !line.is_empty()).collect::<Vec<_>>().join(", ").to_lowercase())
    }

    /// The format that the query `asked` for, or else the most acceptable of those `offered`.
    pub(super) fn choose(&self, asked: Option<Format>, offered: &[Format]) -> Outcome<Format> {
        let offers = || {
            offered
                .iter()
                .map(|format| format!("{} ({})", format.name(), format.media_type()))
                .collect::<Vec<_>>()
                .join(", ")
        };
        if let Some(format) = asked {
            ensure!(
                offered.contains(&format),
                "format: this answer does not come as {}; choose from {}",
                format.media_type(),
                offers()
            );
            return Ok(format);
        }
        let header = if self.0.is_empty() { "*/*" } else { &self.0 };
        let rated = offered
            .iter()
            .filter_map(|&format| Some((rating(header, format.media_type())?, format)));
        let best = rated.reduce(|best, next| if next.0 > best.0 { next } else { best });
        best.map(|(_, format)| format).ok_or_else(|| {
            Kind::NotAcceptable.because(format!(
                "Accept: {header:?} allows none of this answer's formats; ask for one of {}",
                offers()
            ))
        })
    }
}

/// The quality that the most specific matching range gives a media type, then how specific and
/// how early that range is; none if the type is not acceptable.
fn rating(header: &str, media_type: &str) -> Option<(f32, u8, isize)> {
    let matches = (0isize..).zip(header.split(',')).filter_map(|(place, range)| {
        let mut parts = range.split(';').map(str::trim);
        let specificity = match parts.next()? {
            "*/*" | "*" => 0,
            range
                if range.ends_with("/*") && media_type.starts_with(range.trim_end_matches('*')) =>
            {
                1
            }
            range if range == media_type => 2,
            _ => return None,
        };
        let quality = parts.find_map(|part| part.strip_prefix("q=")?.parse().ok()).unwrap_or(1.0);
        Some((quality, specificity, -place))
    });
    matches
        .max_by_key(|&(_, specificity, place)| (specificity, place))
        .filter(|rating| rating.0 > 0.0)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn quality_then_specificity_then_order_decide() {
        let choose = |header: &'static str| {
            let lines: Vec<_> = header.lines().map(HeaderValue::from_static).collect();
            Accept::of(&lines).choose(None, Format::OF_FIELD).ok()
        };
        assert_eq!(choose("text/html,image/webp,*/*;q=0.8"), Some(Format::Json));
        assert_eq!(choose("*/*, text/csv"), Some(Format::Csv));
        assert_eq!(choose("application/json;q=0.5, application/x-npy"), Some(Format::Npy));
        assert_eq!(choose("image/png, application/json"), Some(Format::Png));
        assert_eq!(choose("application/json;q=0, */*"), Some(Format::Binary));
        assert_eq!(choose("application/xml"), None);
        assert_eq!(choose("TEXT/*"), Some(Format::Csv));
        assert_eq!(choose("Application/JSON;Q=0.1, image/png;q=0.2"), Some(Format::Png));
        assert_eq!(choose("application/xml\n\ntext/csv"), Some(Format::Csv));
        assert_eq!(choose(""), Some(Format::Json));
    }
}
