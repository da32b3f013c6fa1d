//! Taking in, describing and deleting datasets.

use std::fs::File;
use std::path::PathBuf;
use std::sync::Arc;

use serde::{Deserialize, Serialize};
use tempfile::TempDir;
use utoipa::ToSchema;

use super::reader::Order;
use super::{Service, cache, check_name, not_found};
use crate::failure::{Failure, Kind, Outcome};
use crate::field::{Dataset, Outline, Quantity, Unit, Well};
use crate::formats::{Input, ReadOptions};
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

/// What the catalogue keeps of a dataset.
#[derive(Serialize, Deserialize, ToSchema)]
pub(crate) struct Contents {
    #[serde(flatten)]
    pub outline: Outline,
    /// The wells.
    wells: Vec<Well>,
    /// What the wells' series hold, and what follows from that; none without summaries.
    #[serde(default)]
    pub quantities: Vec<QuantityView>,
    /// The date of day 0, where the files give one.
    #[schema(value_type = Option<String>, format = Date)]
    start_date: Option<jiff::civil::Date>,
    /// The BLAKE3 hash of the decoded content.
    pub digest: String,
    /// What was assumed or left out in reading the files.
    warnings: Vec<String>,
}

/// A quantity of the wells, and the unit in which it is held.
#[derive(Serialize, Deserialize, ToSchema)]
#[schema(as = WellQuantity)]
pub(crate) struct QuantityView {
    pub name: Quantity,
    pub unit: Unit,
}

impl From<Quantity> for QuantityView {
    fn from(name: Quantity) -> Self {
        Self { name, unit: name.unit() }
    }
}

impl Contents {
    pub(super) fn of(dataset: &Dataset, digest: String, warnings: Vec<String>) -> Self {
        let site = dataset.site();
        Self {
            outline: dataset.outline(),
            wells: site.wells().to_vec(),
            quantities: dataset.quantities().into_iter().map(Into::into).collect(),
            start_date: site.start_date(),
            digest,
            warnings,
        }
    }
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
    pub files: Vec<Input>,
    pub wells: Option<Input>,
    pub series: Vec<Input>,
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
        let contents = {
            let _turn = self.lanes.readers.enter().await?;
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

    async fn keep(&self, name: &str, contents: &Contents, file: PathBuf) -> Outcome<bool> {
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

    /// A large dataset is not cached for a training, which can then use up its memory.
    pub(super) async fn dataset_to_train_on(
        &self,
        record: &DatasetRecord,
    ) -> Outcome<Arc<Dataset>> {
        let Contents { outline, .. } = serde_json::from_str(&record.description)?;
        let is_small = outline.bytes() as u64 <= self.limits.dataset_cache.0 / 4;
        self.load_dataset(record, is_small).await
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
