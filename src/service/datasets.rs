//! The service takes in, describes, loads and deletes datasets.

use std::fs::File;
use std::io::{self, BufReader, Write};
use std::path::{Path, PathBuf};
use std::sync::Arc;

use serde::{Deserialize, Serialize};
use tempfile::TempDir;
use utoipa::ToSchema;

use super::contents::Contents;
use super::reader::Order;
use super::{Service, cache, check_name, not_found};
use crate::failure::{Failure, Kind, Outcome};
use crate::field::{Dataset, Site};
use crate::formats::{InputFile, ReadOptions};
use crate::store::DatasetRecord;

/// A dataset is loaded whole for its site only if the cache has room for so many of its size.
const COPIES_TO_CACHE_FOR_SITE: u64 = 4;
/// A dataset stays in the cache during a training only if that has room for so many of its size.
const COPIES_TO_CACHE_FOR_TRAINING: u64 = 32;

/// Simulation runs on one grid.
#[derive(Serialize, ToSchema)]
#[schema(as = Dataset)]
pub(crate) struct DatasetView {
    /// The name that it was uploaded under.
    pub name: String,
    #[serde(flatten)]
    #[schema(inline)]
    pub contents: Contents,
}

impl TryFrom<DatasetRecord> for DatasetView {
    type Error = Failure;

    fn try_from(record: DatasetRecord) -> Outcome<Self> {
        Ok(Self { contents: serde_json::from_str(&record.description)?, name: record.name })
    }
}

/// An upload holds its parts in a folder, which is deleted when the upload is dropped.
pub(crate) struct Upload {
    folder: TempDir,
    pub files: Vec<InputFile>,
    pub wells: Option<InputFile>,
    pub series: Vec<InputFile>,
    pub options: ReadOptions,
}

impl Upload {
    /// Returns where the next part is to be written. The user's name for it never enters the path.
    pub(crate) fn next_path(&self) -> PathBuf {
        let parts = self.files.len() + self.series.len() + usize::from(self.wells.is_some());
        self.folder.path().join(format!("part-{parts}"))
    }
}

impl Service {
    pub(crate) fn begin_upload(&self) -> Outcome<Upload> {
        let folder = TempDir::new_in(self.scratch())?;
        Ok(Upload {
            folder,
            files: Vec::new(),
            wells: None,
            series: Vec::new(),
            options: ReadOptions::default(),
        })
    }

    /// Decodes and stores an upload, and says whether the name is new.
    pub(crate) async fn ingest(
        self: &Arc<Self>,
        name: String,
        upload: Upload,
    ) -> Outcome<(DatasetView, bool)> {
        check_name("dataset", &name)?;
        ensure!(
            !upload.files.is_empty(),
            "file: the request has no file; send the runs with -F file=@runs.h5"
        );
        let (order, folder) = self.order(upload);
        let turn = self.queues.readers.enter().await?;
        let contents = order.send(self.limits.read_timeout()).await?;
        drop(turn);
        let service = self.clone();
        self.see_through(async move {
            let created = service.keep(&name, &contents, order.artifact).await;
            tokio::task::spawn_blocking(move || drop(folder)).await?;
            Ok((DatasetView { name, contents }, created?))
        })
        .await
    }

    /// Returns the order to read an upload, and the folder that it works in.
    pub(super) fn order(&self, upload: Upload) -> (Order, TempDir) {
        let Upload { folder, files, wells, series, options } = upload;
        let order = Order {
            files,
            wells,
            series,
            options,
            max_decoded_bytes: self.limits.max_decoded.0,
            scratch: folder.path().into(),
            artifact: folder.path().join("artifact"),
        };
        (order, folder)
    }

    /// Stores the artifact that a reader wrote to `file`, and says whether the name is new.
    pub(super) async fn keep(
        &self,
        name: &str,
        contents: &Contents,
        file: PathBuf,
    ) -> Outcome<bool> {
        self.store.with_new_artifact(|artifact| self.keep_as(artifact, name, contents, file)).await
    }

    async fn keep_as(
        &self,
        artifact: String,
        name: &str,
        contents: &Contents,
        file: PathBuf,
    ) -> Outcome<bool> {
        self.store.artifacts.put(&artifact, move |writer| copy_file(&file, writer)).await?;
        let record = DatasetRecord {
            name: name.into(),
            digest: contents.digest.clone(),
            artifact,
            description: serde_json::to_string(contents)?,
        };
        self.store.catalogue.put_dataset(&record).await
    }

    pub(crate) async fn datasets(&self) -> Outcome<Vec<DatasetView>> {
        self.store.catalogue.datasets().await?.into_iter().map(DatasetView::try_from).collect()
    }

    pub(crate) async fn describe_dataset(&self, name: &str) -> Outcome<DatasetView> {
        self.dataset_record(name).await?.try_into()
    }

    pub(super) async fn dataset_record(&self, name: &str) -> Outcome<DatasetRecord> {
        let catalogue = &self.store.catalogue;
        if check_name("dataset", name).is_ok()
            && let Some(record) = catalogue.dataset(name).await?
        {
            return Ok(record);
        }
        let known = catalogue.datasets().await?;
        Err(not_found("dataset", name, known.iter().map(|record| record.name.as_str())))
    }

    /// Returns a dataset with its values.
    pub(crate) async fn dataset(&self, name: &str) -> Outcome<Arc<Dataset>> {
        self.load_dataset(&self.dataset_record(name).await?, true).await
    }

    /// Returns a dataset's site. The values of a large one are passed over, and not kept.
    pub(crate) async fn site(&self, name: &str) -> Outcome<Site> {
        #[derive(Deserialize)]
        struct WithoutRuns {
            site: Site,
        }
        let record = self.dataset_record(name).await?;
        let is_small = self.cache_has_room_for(COPIES_TO_CACHE_FOR_SITE, &record)?;
        if is_small || self.caches.datasets.contains_key(&record.artifact) {
            return Ok(self.load_dataset(&record, true).await?.site().clone());
        }
        let read = self.store.artifacts.get::<WithoutRuns>(&record.artifact).await;
        Ok(read.map_err(|failure| failure.within(format!("dataset {name:?}")))?.site)
    }

    /// Returns a dataset for a training. A large one leaves the cache, so that the training can
    /// save memory by overwriting the loaded copy.
    pub(super) async fn dataset_to_train_on(
        &self,
        record: &DatasetRecord,
    ) -> Outcome<Arc<Dataset>> {
        let is_small = self.cache_has_room_for(COPIES_TO_CACHE_FOR_TRAINING, record)?;
        let dataset = self.load_dataset(record, is_small).await?;
        if !is_small {
            self.evict_dataset(record).await;
        }
        Ok(dataset)
    }

    async fn evict_dataset(&self, record: &DatasetRecord) {
        self.caches.datasets.invalidate(&record.artifact).await;
        self.caches.datasets.run_pending_tasks().await;
    }

    /// Says whether the cache could hold so many `copies` of a dataset.
    fn cache_has_room_for(&self, copies: u64, record: &DatasetRecord) -> Outcome<bool> {
        let Contents { outline, .. } = serde_json::from_str(&record.description)?;
        Ok(outline.bytes() as u64 <= self.limits.dataset_cache.0 / copies)
    }

    /// Loads a dataset, and leaves it in the cache if asked to `keep` it.
    async fn load_dataset(&self, record: &DatasetRecord, keep: bool) -> Outcome<Arc<Dataset>> {
        let mut loaded = self.load_runs(&record.artifact, keep).await;
        // An upload of the same content may have taken the artifact's place a moment ago.
        if loaded.as_ref().is_err_and(|failure| failure.kind == Kind::Damaged) {
            let current = self.dataset_record(&record.name).await?;
            if current.digest == record.digest && current.artifact != record.artifact {
                loaded = self.load_runs(&current.artifact, keep).await;
            }
        }
        loaded.map_err(|failure| failure.within(format!("dataset {:?}", record.name)))
    }

    async fn load_runs(&self, artifact: &str, keep: bool) -> Outcome<Arc<Dataset>> {
        let cached = &self.caches.datasets;
        let read = self.store.artifacts.get(artifact);
        if keep || cached.contains_key(artifact) {
            cache::load("dataset", cached, artifact, read).await
        } else {
            read.await.map(Arc::new)
        }
    }

    pub(crate) async fn delete_dataset(self: &Arc<Self>, name: &str) -> Outcome<()> {
        let record = self.dataset_record(name).await?;
        let service = self.clone();
        self.see_through(async move {
            service.store.catalogue.delete_dataset(&record.name).await?;
            service.evict_dataset(&record).await;
            service.store.collect().await;
            Ok(())
        })
        .await
    }
}

fn copy_file(path: &Path, writer: &mut (impl Write + ?Sized)) -> Outcome<()> {
    let mut reader = BufReader::with_capacity(1 << 20, File::open(path)?);
    io::copy(&mut reader, writer)?;
    Ok(())
}
