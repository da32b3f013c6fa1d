//! A model is trained once for given data and settings. A later request reuses the stored one.

use std::sync::Arc;

use serde::{Deserialize, Serialize};
use utoipa::ToSchema;

use super::cache::{self, LoadedModel};
use super::datasets::DatasetView;
use super::models::{Fit, ModelView};
use super::{Service, check_name};
use crate::Progress;
use crate::failure::{Kind, Outcome};
use crate::field::Dataset;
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
    /// The dataset had this digest when the request came.
    digest: String,
    settings: Settings,
}

#[derive(Serialize, Deserialize)]
pub(crate) struct Trained {
    pub model: ModelView,
    /// This is false when the name stood for this very model already.
    pub created: bool,
}

impl TrainingTask {
    fn may_replace(&self) -> bool {
        self.target.replace == Some(true)
    }

    /// Returns a hash of the data and the settings, which together decide the model.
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

    /// Returns the model that has the task's name. It fails if that model stands in the task's way.
    async fn holder_of_name(&self, task: &TrainingTask) -> Outcome<Option<ModelRecord>> {
        let Some(holder) = self.store.catalogue.model(&task.target.name).await? else {
            return Ok(None);
        };
        if holder.fingerprint != task.fingerprint()? && !task.may_replace() {
            return Err(ModelRecord::name_taken(&holder.name));
        }
        Ok(Some(holder))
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
        cache::count("training", true);
        let created = holder.is_none_or(|holder| holder.fingerprint != twin.fingerprint);
        let record = task.record(twin.artifact, twin.description)?;
        let model = ModelView { cached: true, ..record.clone().try_into()? };
        let trained = Trained { model, created };
        let service = self.clone();
        let task = task.clone();
        let lease = lease.cloned();
        let publish = async move {
            service.publish(&task, &record, &trained, lease.as_ref()).await?;
            Ok(trained)
        };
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
        cache::count("training", false);
        progress.enter("loading the runs");
        let dataset = self.dataset_to_train_on(&record).await?;
        let settings = task.settings.clone();
        // The rest of the progress is for storing the model.
        let fitting = progress.part(0.95);
        let model = self.queues.background(move || fit(dataset, &settings, &fitting)).await?;
        progress.enter("storing the model");
        let keep = |artifact| self.keep_model(&task, LoadedModel { artifact, model }, lease);
        self.store.with_new_artifact(keep).await
    }

    /// Stores a new model, gives it the task's name, and leaves it in the cache.
    async fn keep_model(
        &self,
        task: &TrainingTask,
        loaded: LoadedModel,
        lease: &Lease,
    ) -> Outcome<Trained> {
        let description = serde_json::to_string(&Fit::of(&loaded.model))?;
        let record = task.record(loaded.artifact.clone(), description)?;
        let loaded = Arc::new(loaded);
        let to_write = loaded.clone();
        self.store
            .artifacts
            .put(&record.artifact, move |writer| format::write(&to_write.model, writer).map(drop))
            .await?;
        let trained = Trained { model: record.clone().try_into()?, created: true };
        self.publish(task, &record, &trained, Some(lease)).await?;
        self.caches.models.insert(loaded.artifact.clone(), loaded).await;
        Ok(trained)
    }

    /// Enters a model in the catalogue. The same transaction ends the job, if there is one, with
    /// `trained` as its result.
    async fn publish(
        &self,
        task: &TrainingTask,
        record: &ModelRecord,
        trained: &Trained,
        lease: Option<&Lease>,
    ) -> Outcome<()> {
        let result = serde_json::to_string(trained)?;
        let job = lease.map(|lease| (lease, result.as_str()));
        self.store.catalogue.put_model(record, &task.digest, task.may_replace(), job).await?;
        self.model_changed(&record.name).await;
        Ok(())
    }
}

/// Trains a model. If nothing else holds the dataset, the training saves memory by overwriting it.
fn fit(dataset: Arc<Dataset>, settings: &Settings, progress: &Progress) -> crate::Result<Model> {
    match Arc::try_unwrap(dataset) {
        Ok(unshared) => Model::train_consuming(unshared, settings, progress),
        Err(shared) => Model::train(&shared, settings, progress),
    }
}
