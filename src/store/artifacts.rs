//! Datasets and models as objects, in a folder or on S3.

use std::io;
use std::path::{Path, PathBuf};
use std::sync::Arc;
use std::time::Duration;

use futures_util::TryStreamExt;
use object_store::aws::{AmazonS3Builder, AmazonS3ConfigKey};
use object_store::buffered::BufWriter;
use object_store::local::LocalFileSystem;
use object_store::prefix::PrefixStore;
use object_store::{ClientConfigKey, ObjectStore, ObjectStoreExt, RetryConfig};
use serde::de::DeserializeOwned;
use tokio::io::AsyncWriteExt;
use tokio::task::spawn_blocking;
use tokio_util::io::{StreamReader, SyncIoBridge};

use super::format;
use crate::failure::{Failure, Kind, Outcome};

/// How long S3 may send nothing. A download that keeps coming may take as long as it needs.
const SILENCE: &str = "30s";

#[derive(Clone)]
pub(crate) struct Artifacts {
    objects: Arc<dyn ObjectStore>,
    folder: Option<PathBuf>,
}

impl From<object_store::Error> for Failure {
    fn from(error: object_store::Error) -> Self {
        Self::of_storage("the object store", &error)
    }
}

impl Artifacts {
    /// Opens `s3://bucket/prefix` or a folder.
    pub(super) fn at(url: &str) -> Outcome<Self> {
        match url.split_once("://") {
            Some(("s3", place)) => Self::s3(place, AmazonS3Builder::from_env()),
            Some(("file", path)) => Self::folder(path.as_ref()),
            None => Self::folder(url.as_ref()),
            Some((scheme, _)) => Err(invalid!(
                "--object-store takes s3://bucket/prefix or a folder, not {scheme}://"
            )
            .into()),
        }
    }

    fn s3(place: &str, builder: AmazonS3Builder) -> Outcome<Self> {
        let (bucket, prefix) = place.split_once('/').unwrap_or((place, ""));
        // A caller is waiting, so an outage should be reported rather than sat out.
        let retry = RetryConfig {
            max_retries: 3,
            retry_timeout: Duration::from_secs(15),
            ..Default::default()
        };
        let builder = builder
            .with_config(AmazonS3ConfigKey::Client(ClientConfigKey::ReadTimeout), SILENCE)
            .with_config(AmazonS3ConfigKey::Client(ClientConfigKey::Timeout), "1day");
        let bucket = builder.with_bucket_name(bucket).with_retry(retry).build()?;
        Ok(Self { objects: Arc::new(PrefixStore::new(bucket, prefix)), folder: None })
    }

    pub(super) fn folder(path: &Path) -> Outcome<Self> {
        std::fs::create_dir_all(path)?;
        let objects = LocalFileSystem::new_with_prefix(path)?.with_fsync(true);
        Ok(Self { objects: Arc::new(objects), folder: Some(path.into()) })
    }

    /// Stores what `write` writes, on a blocking thread. The object appears whole or not at all.
    pub(crate) async fn put(
        &self,
        key: &str,
        write: impl FnOnce(&mut dyn io::Write) -> Outcome<()> + Send + 'static,
    ) -> Outcome<()> {
        let object = BufWriter::new(self.objects.clone(), key.into()).with_max_concurrency(2);
        let mut bridge = SyncIoBridge::new(object);
        let (written, mut object) =
            spawn_blocking(move || (write(&mut bridge), bridge.into_inner())).await?;
        match written {
            Ok(()) => Ok(object.shutdown().await?),
            Err(failure) => {
                if let Err(error) = object.abort().await {
                    tracing::warn!(%error, key, "could not abort a write");
                }
                Err(failure)
            }
        }
    }

    pub(crate) async fn get<T: DeserializeOwned + Send + 'static>(&self, key: &str) -> Outcome<T> {
        let object = match self.objects.get(&key.into()).await {
            Err(object_store::Error::NotFound { .. }) => {
                return Err(format::damaged(format!("{key} is missing")));
            }
            object => object?,
        };
        let bridge =
            SyncIoBridge::new(StreamReader::new(object.into_stream().map_err(io::Error::other)));
        spawn_blocking(move || format::read(bridge)).await?
    }

    /// Deletes an object, if it is there.
    pub(super) async fn delete(&self, key: &str) -> Outcome<()> {
        if let Some(folder) = &self.folder {
            // Where a killed process left its unfinished write; the store's listings hide it.
            match tokio::fs::remove_file(folder.join(format!("{key}#1"))).await {
                Err(error) if error.kind() != io::ErrorKind::NotFound => return Err(error.into()),
                _ => {}
            }
        }
        match self.objects.delete(&key.into()).await {
            Err(object_store::Error::NotFound { .. }) => Ok(()),
            outcome => Ok(outcome?),
        }
    }

    /// Fails if the folder or the bucket is out of reach.
    pub(crate) async fn ping(&self) -> Outcome<()> {
        match &self.folder {
            Some(folder) if tokio::fs::try_exists(folder).await? => Ok(()),
            Some(_) => Err(Kind::Unavailable.because("the artifact folder is gone")),
            None => Ok(self.objects.list_with_delimiter(Some(&"ping".into())).await.map(drop)?),
        }
    }
}

#[cfg(test)]
mod tests {
    use std::io::{BufRead, BufReader, Write};
    use std::net::TcpListener;

    use super::*;

    #[tokio::test]
    async fn a_download_that_keeps_coming_outlasts_the_clients_own_limit() {
        let mut artifact = Vec::new();
        format::write(&"slow".repeat(100), &mut artifact).unwrap();
        let server = TcpListener::bind("127.0.0.1:0").unwrap();
        // The limit on a whole request, which is 30 s unless it is set.
        let builder = AmazonS3Builder::new()
            .with_config(AmazonS3ConfigKey::Client(ClientConfigKey::Timeout), "100ms")
            .with_endpoint(format!("http://{}", server.local_addr().unwrap()))
            .with_allow_http(true)
            .with_skip_signature(true);
        std::thread::spawn(move || {
            let (mut stream, _) = server.accept().unwrap();
            BufReader::new(&stream).lines().find(|line| line.as_ref().unwrap().is_empty());
            write!(stream, "HTTP/1.1 200 OK\r\nContent-Length: {}\r\n\r\n", artifact.len())
                .unwrap();
            for part in artifact.chunks(50) {
                std::thread::sleep(Duration::from_millis(40));
                stream.write_all(part).unwrap();
            }
        });
        let artifacts = Artifacts::s3("bucket", builder).unwrap();
        assert_eq!(artifacts.get::<String>("key").await.unwrap().len(), 400);
    }
}
