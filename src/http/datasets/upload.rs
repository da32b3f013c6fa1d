//! Streams a multipart upload to disk.

use std::sync::Arc;

use axum::extract::multipart::{Field, MultipartError};
use axum::extract::{FromRequest, Multipart, Request};
use tokio::io::{AsyncWrite, AsyncWriteExt, BufWriter};
use utoipa::ToSchema;

use crate::failure::{Failure, Kind, Outcome};
use crate::formats::{InputFile, ReadOptions, json};
use crate::http::body::{check_headers, too_large};
use crate::names;
use crate::service::datasets::Upload;
use crate::service::{Limits, Service};

const PARTS: [&str; 5] = ["name", "file", "wells", "series", "options"];
/// Ample for a hundred cases with a restart file for each of hundreds of steps.
const MOST_FILES: usize = 100_000;
const MOST_TEXT_BYTES: u64 = 1 << 20;

pub(super) struct Form {
    pub name: String,
    pub upload: Upload,
}

#[derive(ToSchema)]
#[expect(dead_code, reason = "describes the form in the spec; `Form` streams it")]
pub(super) struct FormSchema {
    /// The dataset's name: up to 128 characters, with no slash.
    name: String,
    /// The runs; repeat the part for several files.
    #[schema(value_type = Vec<FileSchema>)]
    file: (),
    /// The wells, as CSV or JSON. Simulator output brings its own.
    #[schema(value_type = Option<String>, format = Binary, nullable = false)]
    wells: Option<()>,
    /// The wells' series, as a table with a row for each run and time (`REAL`, `DATE`, `WBHP:P1`,
    /// ...), in place of summaries; repeat the part for several tables.
    #[schema(value_type = Option<Vec<FileSchema>>, nullable = false)]
    series: Option<()>,
    #[schema(nullable = false)]
    options: Option<ReadOptions>,
}

/// A file.
#[derive(ToSchema)]
#[schema(as = File, value_type = String, format = Binary)]
struct FileSchema(());

impl FromRequest<Arc<Service>> for Form {
    type Rejection = Failure;

    async fn from_request(request: Request, service: &Arc<Service>) -> Outcome<Self> {
        check_headers(request.headers(), service.limits.max_upload, "--max-upload")?;
        let mut multipart = Multipart::from_request(request, service).await.map_err(|_| {
            Kind::Unsupported.because(
                "the body must be multipart/form-data, as from curl -F name=field -F file=@runs.h5",
            )
        })?;
        let mut receiver = Receiver { limits: &service.limits, received: 0 };
        let (mut name, mut options, mut upload) = (None, None, service.begin_upload()?);
        while let Some(mut part) = receiver.timely(multipart.next_field()).await? {
            let kind =
                PARTS[names::position("part", part.name().unwrap_or_default(), PARTS.into_iter())?];
            // What a browser sends for a file input that was left empty.
            if part.file_name() == Some("") {
                continue;
            }
            let repeated = match kind {
                "name" => name.replace(receiver.text(&mut part).await?).is_some(),
                "options" => options.replace(receiver.text(&mut part).await?).is_some(),
                "wells" => {
                    let wells = receiver.file(&mut part, &upload).await?;
                    upload.wells.replace(wells).is_some()
                }
                _ => {
                    ensure!(
                        upload.files.len() + upload.series.len() < MOST_FILES,
                        "{kind}: the upload has more than {MOST_FILES} files; send unified restart files (UNRST) in place of one file for each step"
                    );
                    let file = receiver.file(&mut part, &upload).await?;
                    if kind == "series" { &mut upload.series } else { &mut upload.files }
                        .push(file);
                    false
                }
            };
            ensure!(!repeated, "{kind}: this part was sent twice; send it once");
        }
        if let Some(options) = options {
            upload.options = json::parse(&options).map_err(|error| error.within("options"))?;
        }
        let name = name.ok_or_else(|| {
            invalid!("name: this part is missing; name the dataset with -F name=field")
        })?;
        Ok(Self {
            name: String::from_utf8(name).map_err(|_| {
                invalid!("name: this is not UTF-8 text; send the name in that encoding")
            })?,
            upload,
        })
    }
}

/// Holds the parts of one upload to the limits of size and time.
struct Receiver<'a> {
    limits: &'a Limits,
    received: u64,
}

impl Receiver<'_> {
    async fn timely<T>(&self, next: impl Future<Output = Result<T, MultipartError>>) -> Outcome<T> {
        let limit = self.limits.request_timeout();
        match tokio::time::timeout(limit, next).await {
            Ok(Ok(value)) => Ok(value),
            Ok(Err(error)) => Err(Kind::Unreadable
                .because(format!("the multipart body is broken: {}", error.body_text()))),
            Err(_) => Err(Kind::Stalled.because(format!(
                "the upload sent nothing for {} s; send it again, or raise --request-timeout",
                limit.as_secs()
            ))),
        }
    }

    async fn copy(
        &mut self,
        part: &mut Field<'_>,
        to: &mut (impl AsyncWrite + Unpin),
        most: u64,
    ) -> Outcome<()> {
        let start = self.received;
        while let Some(chunk) = self.timely(part.chunk()).await? {
            self.received += chunk.len() as u64;
            if self.received > self.limits.max_upload.0 {
                return Err(too_large(self.limits.max_upload, "--max-upload"));
            }
            ensure!(
                self.received - start <= most,
                "{}: this part is longer than {most} bytes; files go in the part \"file\"",
                part.name().unwrap_or_default()
            );
            to.write_all(&chunk).await?;
        }
        Ok(to.flush().await?)
    }

    async fn text(&mut self, part: &mut Field<'_>) -> Outcome<Vec<u8>> {
        let mut bytes = Vec::new();
        self.copy(part, &mut bytes, MOST_TEXT_BYTES).await?;
        Ok(bytes)
    }

    async fn file(&mut self, part: &mut Field<'_>, upload: &Upload) -> Outcome<InputFile> {
        let name =
            part.file_name().or(part.name()).unwrap_or_default().chars().take(1024).collect();
        let input = InputFile { name, path: upload.next_path() };
        let mut file =
            BufWriter::with_capacity(1 << 20, tokio::fs::File::create(&input.path).await?);
        self.copy(part, &mut file, u64::MAX).await?;
        Ok(input)
    }
}
