//! The service finds, describes, loads and deletes trained models.

use std::sync::Arc;

use serde::{Deserialize, Serialize};
use utoipa::ToSchema;

pub(crate) use super::cache::LoadedModel;
use super::{Service, cache, check_name, not_found};
use crate::failure::{Failure, Kind, Outcome};
use crate::field::{Property, Well};
use crate::method::{MemberDescription, Model, Settings, Solver};
use crate::store::{Artifacts, ModelRecord};

/// A trained model.
#[derive(Serialize, Deserialize, ToSchema)]
#[schema(as = Model)]
pub(crate) struct ModelView {
    /// The name that it was trained under.
    pub name: String,
    /// The dataset that it was trained on.
    pub dataset: String,
    /// Whether this request found the model stored, and so fitted nothing.
    pub cached: bool,
    #[serde(flatten)]
    #[schema(inline)]
    pub(super) fit: Fit,
}

/// What the catalogue keeps of a model.
#[derive(Serialize, Deserialize, ToSchema)]
pub(super) struct Fit {
    /// `[I, J]` or `[I, J, layers]`.
    shape: Vec<usize>,
    /// The properties, in the order of a field and of a `well_vector`.
    properties: Vec<Property>,
    /// The wells, in the order of a `well_vector`.
    wells: Vec<Well>,
    /// The solver of a request that names none.
    default_solver: Solver,
    settings: Settings,
    /// One for each run, or one in all when pooled.
    members: Vec<MemberDescription>,
    /// What was odd about the training.
    warnings: Vec<String>,
}

impl Fit {
    pub(super) fn of(model: &Model) -> Self {
        let site = model.site();
        Self {
            shape: site.grid().shape().to_vec(),
            properties: site.properties().to_vec(),
            wells: site.wells().to_vec(),
            default_solver: model.default_solver(),
            settings: model.settings().clone(),
            members: model.describe(),
            warnings: model.warnings().to_vec(),
        }
    }
}

impl TryFrom<ModelRecord> for ModelView {
    type Error = Failure;

    fn try_from(record: ModelRecord) -> Outcome<Self> {
        let fit = serde_json::from_str(&record.description)?;
        Ok(Self { name: record.name, dataset: record.dataset, cached: false, fit })
    }
}

impl Service {
    pub(crate) async fn models(&self) -> Outcome<Vec<ModelView>> {
        self.store.catalogue.models().await?.into_iter().map(ModelView::try_from).collect()
    }

    pub(crate) async fn describe_model(&self, name: &str) -> Outcome<ModelView> {
        self.model_record(name).await?.try_into()
    }

    pub(super) async fn model_record(&self, name: &str) -> Outcome<ModelRecord> {
        if check_name("model", name).is_ok()
            && let Some(record) = self.store.catalogue.model(name).await?
        {
            return Ok(record);
        }
        let view = self.directory.view();
        let mut known: Vec<&str> =
            view.keys().map(String::as_str).filter(|&known| known != name).collect();
        known.sort_unstable();
        Err(not_found("model", name, known.into_iter()))
    }

    /// Returns a model. If it is in memory, neither the database nor the store is asked.
    pub(crate) async fn model(&self, name: &str) -> Outcome<Arc<LoadedModel>> {
        let mut artifact = match self.directory.view().get(name) {
            Some(artifact) => artifact.clone(),
            None => self.model_record(name).await?.artifact,
        };
        loop {
            let failure = match self.load_model(&artifact).await {
                Ok(loaded) => return Ok(loaded),
                Err(failure) => failure.within(format!("model {name:?}")),
            };
            if failure.kind != Kind::Damaged {
                return Err(failure);
            }
            // The artifact may be gone because the model was replaced a moment ago.
            let current = self.model_record(name).await?.artifact;
            if current == artifact {
                return Err(failure);
            }
            artifact = current;
        }
    }

    /// Loads a model into the cache. The loading goes on when the caller gives up, since a large
    /// model may take longer than any request.
    pub(super) async fn load_model(&self, artifact: &str) -> Outcome<Arc<LoadedModel>> {
        if let Some(loaded) = self.caches.models.get(artifact).await {
            cache::count("model", true);
            return Ok(loaded);
        }
        let artifacts = self.store.artifacts.clone();
        let models = self.caches.models.clone();
        let artifact = artifact.to_owned();
        let cache_bytes = self.limits.model_cache.0;
        let load = async move {
            let read = read_model(&artifacts, &artifact, cache_bytes);
            cache::load("model", &models, &artifact, read).await
        };
        tokio::spawn(tracing::Instrument::in_current_span(load)).await?
    }

    pub(crate) async fn delete_model(self: &Arc<Self>, name: &str) -> Outcome<()> {
        let record = self.model_record(name).await?;
        let service = self.clone();
        self.see_through(async move {
            service.store.catalogue.delete_model(&record.name).await?;
            service.model_changed(&record.name).await;
            Ok(())
        })
        .await
    }
}

/// Reads a model from the store, and logs a warning if a cache of `cache_bytes` cannot keep it.
async fn read_model(
    artifacts: &Artifacts,
    artifact: &str,
    cache_bytes: u64,
) -> Outcome<LoadedModel> {
    let model: Model = artifacts.get(artifact).await?;
    let bytes = model.bytes();
    if bytes as u64 > cache_bytes {
        tracing::warn!(
            artifact,
            bytes,
            "a model is larger than --model-cache, so each request loads it again; raise that limit"
        );
    }
    Ok(LoadedModel { artifact: artifact.into(), model })
}
