//! A job is a training or a study.

use std::sync::Arc;

use serde::{Deserialize, Serialize};

use crate::Progress;
use crate::failure::Outcome;
use crate::service::Service;
use crate::service::studies::StudyTask;
use crate::service::training::TrainingTask;
use crate::store::Lease;

/// A task holds all that a worker needs to do a job from its start. The catalogue stores it as JSON.
#[derive(Debug, Clone, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
pub(crate) enum Task {
    Training(Box<TrainingTask>),
    Study(Box<StudyTask>),
}

impl Task {
    pub(crate) fn kind(&self) -> &'static str {
        match self {
            Self::Training(_) => "training",
            Self::Study(task) => task.study.kind(),
        }
    }

    /// Returns the name of the model that it makes, if it is a training.
    pub(crate) fn model_made(&self) -> Option<&str> {
        match self {
            Self::Training(task) => Some(&task.target.name),
            Self::Study(_) => None,
        }
    }

    /// Returns the field of the result that holds its rows, where it is a table.
    pub(crate) fn table(&self) -> Option<&str> {
        match self {
            Self::Training(_) => None,
            Self::Study(task) => Some(&task.table),
        }
    }

    /// Tasks with one fingerprint run in turn.
    pub(super) fn fingerprint(&self) -> Outcome<String> {
        match self {
            Self::Training(task) => task.fingerprint(),
            Self::Study(task) => task.fingerprint(),
        }
    }

    /// Does the work, and gives its result as JSON.
    pub(super) async fn run(
        self,
        service: &Arc<Service>,
        lease: &Lease,
        progress: &Progress,
    ) -> Outcome<String> {
        match self {
            Self::Study(task) => service.study(*task, progress).await,
            Self::Training(task) => {
                let trained = service.train(*task, lease, progress).await?;
                Ok(serde_json::to_string(&trained)?)
            }
        }
    }
}

impl From<StudyTask> for Task {
    fn from(task: StudyTask) -> Self {
        Self::Study(Box::new(task))
    }
}

impl From<TrainingTask> for Task {
    fn from(task: TrainingTask) -> Self {
        Self::Training(Box::new(task))
    }
}
