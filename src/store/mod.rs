//! What outlives the process: a SQL catalogue, and the arrays in an object store.
//!
//! An artifact is written whole under a new key before one transaction makes the catalogue refer
//! to it, so a crash leaves either the old state or the new one, and at worst an orphan.

mod artifacts;
mod catalogue;
mod datasets;
pub(crate) mod format;
mod jobs;
mod models;
mod monitors;
mod patience;
mod readings;
#[cfg(feature = "s3")]
mod s3;
mod scratch;
mod surveys;

#[cfg(test)]
mod tests;

use std::path::{Path, PathBuf};

pub(crate) use artifacts::Artifacts;
pub(crate) use catalogue::Catalogue;
pub(crate) use datasets::DatasetRecord;
pub(crate) use jobs::{JobRecord, Lease, State};
pub(crate) use models::ModelRecord;
pub(crate) use monitors::{MonitorRecord, MonitorVersion};
pub(crate) use readings::{Block, Quarter, ReadingsTransaction, StoredDay};
use scratch::ScratchFolder;
pub(crate) use surveys::SurveyRecord;

use crate::failure::Outcome;

/// Where things are kept.
#[derive(Clone, clap::Args)]
#[command(next_help_heading = "Storage")]
pub(crate) struct StoreLocation {
    /// Holds uploads in progress and, by default, the catalogue and the artifacts.
    #[arg(long, env = "FIELDLENS_DATA_DIR", default_value = "fieldlens-data", value_name = "DIR")]
    pub data_dir: PathBuf,

    /// Keeps the catalogue and the job queue in PostgreSQL: postgres://user:password@host/database
    #[arg(long, env = "FIELDLENS_DATABASE_URL", hide_env_values = true, value_name = "URL")]
    pub database_url: Option<String>,

    /// Keeps the artifacts in s3://bucket/prefix (set up by the AWS_* variables) or another folder.
    #[arg(long, env = "FIELDLENS_OBJECT_STORE", value_name = "URL")]
    pub object_store: Option<String>,
}

pub(crate) struct Store {
    pub catalogue: Catalogue,
    pub artifacts: Artifacts,
    scratch: ScratchFolder,
}

impl Store {
    /// Opens or creates the store, and clears up after any process that died in it.
    pub(crate) async fn open(location: &StoreLocation) -> Outcome<Self> {
        let folder = &location.data_dir;
        let scratch = ScratchFolder::claim(&folder.join("scratch"))
            .map_err(|failure| failure.within(format!("--data-dir {}", folder.display())))?;
        let catalogue = match &location.database_url {
            Some(url) => Catalogue::postgres(url).await?,
            None => Catalogue::sqlite(folder).await?,
        };
        let artifacts = match location.object_store.as_deref() {
            Some(url) => Artifacts::at(url)?,
            None => Artifacts::folder(&folder.join("artifacts"))?,
        };
        let store = Self { catalogue, artifacts, scratch };
        store.collect().await;
        Ok(store)
    }

    /// A folder for temporary files, which no other process uses.
    pub(crate) fn scratch(&self) -> &Path {
        self.scratch.path()
    }

    /// Gives `write` a new key to store an artifact under and refer to; undoes a failed write.
    pub(crate) async fn with_new_artifact<T, F>(
        &self,
        write: impl FnOnce(String) -> F,
    ) -> Outcome<T>
    where
        F: Future<Output = Outcome<T>>,
    {
        let key = uuid::Uuid::now_v7().to_string();
        self.catalogue.hold_artifact(&key).await?;
        let outcome = write(key.clone()).await;
        // Should this fail, the hold runs out by itself.
        if let Err(failure) = self.catalogue.release_artifact(&key).await {
            tracing::warn!(%failure, key, "could not release an artifact");
        }
        self.collect().await;
        outcome
    }

    /// Writes a small artifact, and with it the catalogue. Nothing refers to it, so it goes again.
    pub(crate) async fn try_writing(&self) -> Outcome<()> {
        let write = |to: &mut dyn std::io::Write| Ok(to.write_all(b"probe")?);
        self.with_new_artifact(|key| async move { self.artifacts.put(&key, write).await }).await
    }

    /// Deletes the artifacts that nothing refers to. What fails is left for the next call.
    pub(crate) async fn collect(&self) {
        let collect = async {
            for key in self.catalogue.orphans().await? {
                self.catalogue.forget_artifact(&key, self.artifacts.delete(&key)).await?;
            }
            Outcome::Ok(())
        };
        if let Err(failure) = collect.await {
            tracing::warn!(%failure, "could not collect orphaned artifacts");
        }
    }
}
