//! Datasets and models as objects, in a folder or on S3.

use std::io;
use std::path::{Path, PathBuf};
use std::sync::Arc;

use futures_util::TryStreamExt;
use object_store::buffered::BufWriter;
use object_store::local::LocalFileSystem;
use object_store::{ObjectStore, ObjectStoreExt};
use serde::de::DeserializeOwned;
use tokio::io::AsyncWriteExt;
use tokio::task::spawn_blocking;
use tokio_util::io::{StreamReader, SyncIoBridge};

use super::format;
use crate::failure::{Failure, Kind, Outcome};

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
            #[cfg(feature = "s3")]
            Some(("s3", place)) => Ok(Self { objects: super::s3::open(place)?, folder: None }),
            #[cfg(not(feature = "s3"))]
            Some(("s3", _)) => Err(invalid!(
                "--object-store names S3, but this fieldlens was built without the feature \"s3\"; build it with the default features, or give a folder"
            )
            .into()),
            Some(("file", path)) => Self::folder(path.as_ref()),
            None => Self::folder(url.as_ref()),
            Some((scheme, _)) => Err(invalid!(
                "--object-store takes s3://bucket/prefix or a folder, not {scheme}://"
            )
            .into()),
        }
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
