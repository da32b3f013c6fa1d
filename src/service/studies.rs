//! A study of a model runs at once when it is small, and otherwise as a job.

use std::sync::Arc;

use serde::{Deserialize, Serialize};

use super::cache::LoadedModel;
use super::{Service, limits};
use crate::Progress;
use crate::failure::{Kind, Outcome};
use crate::field::{Dataset, Outline};
use crate::method::Model;
use crate::study::{Clustering, Evaluation, Significance};

/// A study up to this cost usually takes a second or two, and does not wait behind the jobs.
const QUICK: f64 = 2e8;

#[derive(Debug, Clone, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
pub(crate) enum Study {
    Evaluation(Evaluation),
    Clusters(Clustering),
    WellSignificance(Significance),
}

impl Study {
    pub(crate) fn kind(&self) -> &'static str {
        match self {
            Self::Evaluation(_) => "evaluation",
            Self::Clusters(_) => "clusters",
            Self::WellSignificance(_) => "well_significance",
        }
    }

    /// Returns the fields of its answer that are tables. The first is the default.
    fn tables(&self) -> &'static [&'static str] {
        match self {
            Self::Evaluation(_) => &["rows"],
            Self::Clusters(_) => &["clusters", "wells", "sensors", "selection"],
            Self::WellSignificance(_) => &["wells", "clusters", "sensors"],
        }
    }

    /// Returns the table that is `asked` for, or else the default.
    fn table(&self, asked: Option<&str>) -> crate::Result<&'static str> {
        let tables = self.tables();
        let Some(asked) = asked else { return Ok(tables[0]) };
        Ok(tables[crate::names::position("table", asked, tables.iter().copied())?])
    }

    fn cost(&self, model: &Model, outline: &Outline) -> crate::Result<f64> {
        match self {
            Self::Evaluation(study) => study.cost(model, outline),
            Self::Clusters(study) => study.cost(model),
            Self::WellSignificance(study) => study.cost(model, outline),
        }
    }

    /// Carries out the study, and returns its answer as JSON.
    fn run(&self, model: &Model, dataset: &Dataset, progress: &Progress) -> Outcome<String> {
        let answer = match self {
            Self::Evaluation(study) => serde_json::to_string(&study.run(model, dataset, progress)?),
            Self::Clusters(study) => serde_json::to_string(&study.run(model, progress)?),
            Self::WellSignificance(study) => {
                serde_json::to_string(&study.run(model, dataset, progress)?)
            }
        };
        Ok(answer?)
    }
}

/// A checked request for a study.
#[derive(Debug, Clone, Serialize, Deserialize)]
pub(crate) struct StudyTask {
    model: String,
    /// The model had this fingerprint when the request came.
    model_fingerprint: String,
    pub study: Study,
    /// This field of the answer is given as CSV.
    pub table: String,
    cost: f64,
}

impl StudyTask {
    pub(crate) fn is_quick(&self) -> bool {
        self.cost <= QUICK
    }

    pub(super) fn fingerprint(&self) -> Outcome<String> {
        Ok(blake3::hash(&serde_json::to_vec(self)?).to_string())
    }
}

impl Service {
    /// Checks all of a request that can be checked without the dataset's values.
    pub(crate) async fn plan_study(
        &self,
        model: String,
        study: Study,
        table: Option<&str>,
    ) -> Outcome<StudyTask> {
        let record = self.model_record(&model).await?;
        let table = study.table(table)?.to_owned();
        if let Study::Evaluation(Evaluation { admm: Some(admm), .. }) = &study {
            let most = self.limits.max_iterations;
            limits::within("admm.max_iterations", admm.max_iterations, most, "--max-iterations")?;
        }
        let outline = self.describe_dataset(&record.dataset).await?.contents.outline;
        let loaded = self.load_model(&record.artifact).await?;
        let estimate = move |_: &Progress| Ok((study.cost(&loaded.model, &outline)?, study));
        let (cost, study) = self.queues.quick.run(estimate).await?;
        let what = "the study's cost (the number of values that it would compute)";
        limits::within(what, cost, self.limits.max_study_cost, "--max-study-cost")?;
        Ok(StudyTask { model, model_fingerprint: record.fingerprint, study, table, cost })
    }

    /// Carries out a quick study while its caller waits, and gives its answer as JSON.
    pub(crate) async fn study_at_once(&self, task: StudyTask) -> Outcome<String> {
        let (loaded, dataset) = self.inputs_of(&task).await?;
        self.queues
            .bulk
            .run(move |progress| task.study.run(&loaded.model, &dataset, progress))
            .await
    }

    /// Carries out a job, and gives its answer as JSON.
    pub(super) async fn study(&self, task: StudyTask, progress: &Progress) -> Outcome<String> {
        let (loaded, dataset) = self.inputs_of(&task).await?;
        let progress = progress.clone();
        self.queues
            .background(move || Ok(task.study.run(&loaded.model, &dataset, &progress)))
            .await?
    }

    /// Loads a study's model and dataset. It fails if the model was replaced after the request.
    async fn inputs_of(&self, task: &StudyTask) -> Outcome<(Arc<LoadedModel>, Arc<Dataset>)> {
        let record = self.model_record(&task.model).await?;
        if record.fingerprint != task.model_fingerprint {
            return Err(Kind::Conflict.because(format!(
                "the model {:?} was replaced while the study waited; send the request again",
                task.model
            )));
        }
        tokio::try_join!(self.load_model(&record.artifact), self.dataset(&record.dataset))
    }
}
