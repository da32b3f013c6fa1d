//! Taking in, describing and deleting datasets.

use std::fs::File;
use std::path::PathBuf;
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

/// The parts of an upload, in a folder that goes when this does.
pub(crate) struct Upload {
    folder: TempDir,
    pub files: Vec<InputFile>,
    pub wells: Option<InputFile>,
    pub series: Vec<InputFile>,
    pub options: ReadOptions,
}

impl Upload {
    /// Where the next part is to be written. The user's name for it never enters the path.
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
            "file: there is none; send the runs with -F file=@runs.h5"
        );
        let (order, folder) = self.order(upload);
        let contents = {
            let _turn = self.queues.readers.enter().await?;
            order.send(self.limits.read_timeout()).await?
        };
        let service = self.clone();
        self.see_through(async move {
            let created = service.keep(&name, &contents, order.artifact).await;
            tokio::task::spawn_blocking(move || drop(folder)).await?;
            Ok((DatasetView { name, contents }, created?))
        })
        .await
    }

    /// The order to read an upload, and the folder that it works in.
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

    pub(super) async fn keep(
        &self,
        name: &str,
        contents: &Contents,
        file: PathBuf,
    ) -> Outcome<bool> {
        let store = &self.store;
        let keep = |artifact: String| async move {
            store
                .artifacts
                .put(&artifact, move |to| {
                    Ok(std::io::copy(
                        &mut std::io::BufReader::with_capacity(1 << 20, File::open(file)?),
                        to,
                    )
                    .map(drop)?)
                })
                .await?;
            let description = serde_json::to_string(contents)?;
            let record = DatasetRecord {
                name: name.into(),
                digest: contents.digest.clone(),
                artifact,
                description,
            };
            store.catalogue.put_dataset(&record).await
        };
        store.with_new_artifact(keep).await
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
        Err(not_found(
            "dataset",
            name,
            catalogue.datasets().await?.iter().map(|known| known.name.as_str()),
        ))
    }

    /// A dataset with its values.
    pub(crate) async fn dataset(&self, name: &str) -> Outcome<Arc<Dataset>> {
        self.load_dataset(&self.dataset_record(name).await?, true).await
    }

    /// A dataset's site. The values of a large one are passed over, and not kept.
    pub(crate) async fn site(&self, name: &str) -> Outcome<Site> {
        #[derive(Deserialize)]
        struct WithoutRuns {
            site: Site,
        }
        let record = self.dataset_record(name).await?;
        if self.takes_at_most(&record, 4)? || self.caches.datasets.contains_key(&record.artifact) {
            return Ok(self.load_dataset(&record, true).await?.site().clone());
        }
        let read = self.store.artifacts.get::<WithoutRuns>(&record.artifact).await;
        Ok(read.map_err(|failure| failure.within(format!("dataset {name:?}")))?.site)
    }

    /// A large dataset leaves the cache for a training, which can then use up its memory.
    pub(super) async fn dataset_to_train_on(
        &self,
        record: &DatasetRecord,
    ) -> Outcome<Arc<Dataset>> {
        let is_small = self.takes_at_most(record, 32)?;
        let dataset = self.load_dataset(record, is_small).await?;
        if !is_small {
            self.caches.datasets.invalidate(&record.artifact).await;
            self.caches.datasets.run_pending_tasks().await;
        }
        Ok(dataset)
    }

    /// Whether a dataset fits in one of so many `parts` of the cache.
    fn takes_at_most(&self, record: &DatasetRecord, parts: u64) -> Outcome<bool> {
        let Contents { outline, .. } = serde_json::from_str(&record.description)?;
        Ok(outline.bytes() as u64 <= self.limits.dataset_cache.0 / parts)
    }

    async fn load_dataset(&self, record: &DatasetRecord, keep: bool) -> Outcome<Arc<Dataset>> {
        let mut loaded = self.load_runs(&record.artifact, keep).await;
        // An upload of the same content may have taken the artifact's place a moment ago.
        if loaded.as_ref().is_err_and(|failure| failure.kind == Kind::Damaged) {
            let now = self.dataset_record(&record.name).await?;
            if now.digest == record.digest && now.artifact != record.artifact {
                loaded = self.load_runs(&now.artifact, keep).await;
            }
        }
        loaded.map_err(|failure| failure.within(format!("dataset {:?}", record.name)))
    }

    async fn load_runs(&self, artifact: &str, keep: bool) -> Outcome<Arc<Dataset>> {
        let (known, read) = (&self.caches.datasets, self.store.artifacts.get(artifact));
        if keep || known.contains_key(artifact) {
            cache::load("dataset", known, artifact, read).await
        } else {
            read.await.map(Arc::new)
        }
    }

    pub(crate) async fn delete_dataset(self: &Arc<Self>, name: &str) -> Outcome<()> {
        let (service, record) = (self.clone(), self.dataset_record(name).await?);
        self.see_through(async move {
            service.store.catalogue.delete_dataset(&record.name).await?;
            service.caches.datasets.invalidate(&record.artifact).await;
            service.caches.datasets.run_pending_tasks().await;
            service.store.collect().await;
            Ok(())
        })
        .await
    }
}
