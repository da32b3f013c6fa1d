//! Compresses answers for callers that take it, and large ones off the async threads.

use std::io::Write;

use axum::body::{Bytes, HttpBody};
use axum::http::{HeaderMap, HeaderValue, header};
use axum::response::Response;
use flate2::Compression;
use flate2::write::GzEncoder;

use super::etag::collect;
use crate::failure::{Kind, Outcome};

/// Less fits in one packet as it is.
const LEAST_BYTES: u64 = 1024;
/// So much takes about as long as changing threads.
const INLINE_BYTES: usize = 16 << 10;

/// Whether the caller takes gzip. It fails if the caller takes no coding that there is, so ask
/// before anything is done.
pub(super) fn is_wanted(headers: &HeaderMap) -> Outcome<bool> {
    let lists =
        headers.get_all(header::ACCEPT_ENCODING).iter().filter_map(|list| list.to_str().ok());
    let codings: Vec<String> =
        lists.flat_map(|list| list.split(',')).map(str::to_ascii_lowercase).collect();
    let named = |name: &str| {
        codings.iter().find_map(|coding| {
            let mut parts = coding.split(';').map(str::trim);
            let is_it = parts.next()?.trim_start_matches("x-") == name;
            is_it.then(|| {
                parts.find_map(|part| part.strip_prefix("q=")?.parse().ok()).unwrap_or(1.0)
            })
        })
    };
    let quality = |name| -> Option<f32> { named(name).or_else(|| named("*")) };
    match (quality("gzip").filter(|&quality| quality > 0.0), quality("identity")) {
        (None, Some(0.0)) => Err(Kind::NotAcceptable
            .because("Accept-Encoding takes neither gzip nor identity; allow one of them")),
        (gzip, identity) => Ok(gzip.is_some_and(|gzip| identity.is_none_or(|plain| gzip >= plain))),
    }
}

/// Compresses an answer if that is `wanted`, pays, and has not been done.
pub(super) async fn apply(wanted: bool, response: Response) -> Outcome<Response> {
    // Numbers as text shrink to less than half; as f32 they hardly shrink, and PNG is packed already.
    const PACKED: [&str; 3] = ["image/png", "application/octet-stream", "application/x-"];
    let headers = response.headers();
    let media_type = headers.get(header::CONTENT_TYPE).map_or(&[][..], HeaderValue::as_bytes);
    if headers.contains_key(header::CONTENT_ENCODING)
        || PACKED.iter().any(|packed| media_type.starts_with(packed.as_bytes()))
    {
        return Ok(response);
    }
    let (mut parts, mut body) = response.into_parts();
    // This holds for a short answer too, since a 304 is empty and must have the Vary of its 200.
    if !parts.headers.get_all(header::VARY).iter().any(|name| name == "accept-encoding") {
        parts.headers.append(header::VARY, HeaderValue::from_static("accept-encoding"));
    }
    if wanted && body.size_hint().lower() >= LEAST_BYTES {
        let bytes = collect(body).await?;
        let packed = match bytes.len() <= INLINE_BYTES {
            true => compress(&bytes),
            false => tokio::task::spawn_blocking(move || compress(&bytes)).await?,
        };
        body = packed?.into();
        parts.headers.remove(header::CONTENT_LENGTH);
        parts.headers.insert(header::CONTENT_ENCODING, HeaderValue::from_static("gzip"));
    }
    Ok(Response::from_parts(parts, body))
}

fn compress(bytes: &Bytes) -> std::io::Result<Vec<u8>> {
    let mut encoder = GzEncoder::new(Vec::new(), Compression::fast());
    encoder.write_all(bytes)?;
    encoder.finish()
}

#[cfg(test)]
mod tests {
    use futures_util::FutureExt;

    use super::*;

    #[test]
    fn the_codings_are_weighed_as_in_rfc_9110() {
        for (list, wanted) in [
            ("", Some(false)),
            ("br, GZip", Some(true)),
            ("*", Some(true)),
            ("gzip;q=0, *", Some(false)),
            ("gzip;q=0.5, identity", Some(false)),
            ("gzip; Q=0.1, identity;q=0", Some(true)),
            ("br, identity;q=0", None),
            ("*;q=0.0", None),
        ] {
            let headers =
                HeaderMap::from_iter([(header::ACCEPT_ENCODING, HeaderValue::from_static(list))]);
            assert_eq!(is_wanted(&headers).ok(), wanted, "{list}");
        }
    }

    #[test]
    fn a_large_answer_leaves_the_async_thread() {
        let mut runtime = tokio::runtime::Builder::new_current_thread();
        runtime.max_blocking_threads(1).build().unwrap().block_on(async {
            let (release, held) = std::sync::mpsc::channel::<()>();
            tokio::task::spawn_blocking(move || held.recv());
            let mut packing = Box::pin(apply(true, Response::new("1.5,".repeat(1 << 16).into())));
            assert!((&mut packing).now_or_never().is_none());
            drop(release);
            assert!(collect(packing.await.unwrap().into_body()).await.unwrap().len() < 1 << 14);
        });
    }
}
