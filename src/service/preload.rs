//! Before it listens, the service can store runs from its own disk and train on them.

use std::sync::Arc;
use std::time::Duration;

use serde_json::json;

use super::Service;
use super::contents::Contents;
use super::datasets::Upload;
use super::training::{Target, Trained};
use crate::Progress;
use crate::failure::{Kind, Outcome};

const POLL: Duration = Duration::from_millis(100);

impl Service {
    /// Stores an upload whose files are the operator's own, and so are read in this process, with
    /// no time limit.
    pub(crate) async fn preload(
        self: &Arc<Self>,
        name: &str,
        upload: Upload,
        progress: Progress,
    ) -> Outcome<Contents> {
        super::check_name("dataset", name)?;
        let (order, _folder) = self.order(upload);
        let artifact = order.artifact.clone();
        let contents = tokio::task::spawn_blocking(move || order.read(&progress)).await??;
        match self.keep(name, &contents, artifact).await {
            Err(failure) if failure.kind == Kind::Conflict => Err(Kind::Conflict.because(format!(
                "the dataset {name:?} already exists, and was stored from other files or options; choose another --name or another --data-dir"
            ))),
            kept => kept.map(|_| contents),
        }
    }

    /// Trains a pooled model with its dataset's name, unless there is one. It calls `watch` with the
    /// fraction that is done.
    pub(crate) async fn train_preloaded(&self, name: &str, watch: impl Fn(f64)) -> Outcome<()> {
        if self.store.catalogue.model(name).await?.is_some_and(|model| model.dataset == name) {
            return Ok(());
        }
        let training = serde_json::from_value(json!({"scope": "pooled"}))?;
        let target = Target { name: name.into(), dataset: name.into(), replace: None };
        let task = self.plan_training(target, &training).await?;
        let mut job = self.submit(task).await?;
        while !job.state.is_final() {
            watch(job.progress);
            job = self.wait_for(&job.id, POLL).await?;
        }
        job.result::<Trained>().map(drop)
    }
}
