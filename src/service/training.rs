//! Training, which happens once for given data and settings.

use std::sync::Arc;

use serde::{Deserialize, Serialize};
use utoipa::ToSchema;

use super::cache::LoadedModel;
use super::datasets::DatasetView;
use super::models::{Fit, ModelView};
use super::{Service, check_name};
use crate::Progress;
use crate::failure::{Kind, Outcome};
use crate::method::{Model, Settings, Training};
use crate::store::{Lease, ModelRecord, format};

/// Which model to train, and on what.
#[derive(Debug, Clone, Serialize, Deserialize, ToSchema)]
#[serde(deny_unknown_fields)]
pub(crate) struct Target {
    /// The model's name.
    pub name: String,
    /// The dataset to train on.
    pub dataset: String,
    /// Swaps out a model of this name that has other data or settings. Default: false.
    pub replace: Option<bool>,
}

/// A checked request to train.
#[derive(Debug, Clone, Serialize, Deserialize)]
pub(crate) struct TrainingTask {
    pub target: Target,
    /// Of the dataset as it was when the request came.
    digest: String,
    settings: Settings,
}

#[derive(Serialize, Deserialize)]
pub(crate) struct Trained {
    pub model: ModelView,
    /// False when the name stood for this very model already.
    pub created: bool,
}

impl TrainingTask {
    pub(super) fn fingerprint(&self) -> Outcome<String> {
        Ok(blake3::hash(&serde_json::to_vec(&(&self.digest, &self.settings))?).to_string())
    }

    fn record(&self, artifact: String, description: String) -> Outcome<ModelRecord> {
        let Target { name, dataset, .. } = self.target.clone();
        Ok(ModelRecord { name, dataset, fingerprint: self.fingerprint()?, artifact, description })
    }
}

impl Service {
    /// Checks all of a request that can be checked without the dataset's values.
    pub(crate) async fn plan_training(
        &self,
        target: Target,
        training: &Training,
    ) -> Outcome<TrainingTask> {
        check_name("model", &target.name)?;
        let DatasetView { contents, .. } = self.describe_dataset(&target.dataset).await?;
        let settings = training.resolve(&contents.outline)?;
        let task = TrainingTask { target, digest: contents.digest, settings };
        self.holder_of_name(&task).await?;
        Ok(task)
    }

    /// The model that has the task's name, unless it stands in the way.
    async fn holder_of_name(&self, task: &TrainingTask) -> Outcome<Option<ModelRecord>> {
        match self.store.catalogue.model(&task.target.name).await? {
            Some(holder)
                if holder.fingerprint != task.fingerprint()?
                    && task.target.replace != Some(true) =>
            {
                Err(ModelRecord::name_taken(&holder.name))
            }
            holder => Ok(holder),
        }
    }

    /// Gives the task's name to a sound stored model of the same data and settings, if there is one.
    pub(crate) async fn reuse(
        self: &Arc<Self>,
        task: &TrainingTask,
        lease: Option<&Lease>,
    ) -> Outcome<Option<Trained>> {
        let holder = self.holder_of_name(task).await?;
        let Some(twin) = self.store.catalogue.model_like(&task.fingerprint()?).await? else {
            return Ok(None);
        };
        match self.load_model(&twin.artifact).await {
            Err(failure) if failure.kind == Kind::Damaged => return Ok(None),
            loaded => loaded?,
        };
        metrics::counter!("fieldlens_cache_hits_total", "cache" => "training").increment(1);
        let created = holder.is_none_or(|holder| holder.fingerprint != twin.fingerprint);
        let record = task.record(twin.artifact, twin.description)?;
        let (service, task, lease) = (self.clone(), task.clone(), lease.cloned());
        let publish =
            async move { service.publish(&task, record, true, created, lease.as_ref()).await };
        self.see_through(publish).await.map(Some)
    }

    /// Carries out a job, and ends it in the transaction that stores the model.
    pub(super) async fn train(
        self: &Arc<Self>,
        task: TrainingTask,
        lease: &Lease,
        progress: &Progress,
    ) -> Outcome<Trained> {
        let record = self.dataset_record(&task.target.dataset).await?;
        if record.digest != task.digest {
            let name = record.name;
            return Err(Kind::Conflict.because(format!(
                "the dataset {name:?} changed while the job waited; send the request again"
            )));
        }
        if let Some(trained) = self.reuse(&task, Some(lease)).await? {
            return Ok(trained);
        }
        metrics::counter!("fieldlens_cache_misses_total", "cache" => "training").increment(1);
        let dataset = self.dataset_to_train_on(&record).await?;
        let (settings, fitting) = (task.settings.clone(), progress.part(0.95));
        let train = move || match Arc::try_unwrap(dataset) {
            Ok(own) => Model::train_consuming(own, &settings, &fitting),
            Err(shared) => Model::train(&shared, &settings, &fitting),
        };
        let model = self.queues.background(train).await?;
        self.store
            .with_new_artifact(|artifact| {
                self.keep_model(&task, LoadedModel { artifact, model }, lease)
            })
            .await
    }

    async fn keep_model(
        &self,
        task: &TrainingTask,
        loaded: LoadedModel,
        lease: &Lease,
    ) -> Outcome<Trained> {
        let record =
            task.record(loaded.artifact.clone(), serde_json::to_string(&Fit::of(&loaded.model))?)?;
        let loaded = Arc::new(loaded);
        let written = loaded.clone();
        self.store
            .artifacts
            .put(&record.artifact, move |to| format::write(&written.model, to).map(drop))
            .await?;
        let trained = self.publish(task, record, false, true, Some(lease)).await?;
        self.caches.models.insert(loaded.artifact.clone(), loaded).await;
        Ok(trained)
    }

    async fn publish(
        &self,
        task: &TrainingTask,
        record: ModelRecord,
        cached: bool,
        created: bool,
        lease: Option<&Lease>,
    ) -> Outcome<Trained> {
        let mut trained = Trained { model: record.clone().try_into()?, created };
        trained.model.cached = cached;
        let result = serde_json::to_string(&trained)?;
        let job = lease.map(|lease| (lease, result.as_str()));
        self.store
            .catalogue
            .put_model(&record, &task.digest, task.target.replace == Some(true), job)
            .await?;
        self.model_changed(&record.name).await;
        Ok(trained)
    }
}
