//! What a monitor knows of its model's dataset, without loading it.

use std::sync::Arc;

use jiff::civil::Date;
use serde::Deserialize;

use crate::failure::{Kind, Outcome};
use crate::field::{Property, RunOutline};
use crate::method::Reach;
use crate::service::Service;

pub(super) struct DatasetFacts {
    pub start_date: Option<Date>,
    /// All of its properties, of which a model may have only some.
    pub properties: Vec<Property>,
    /// The first and the last time of its runs.
    pub reach: Reach,
    pub has_volumes: bool,
}

/// The part of a dataset's stored description that the facts come from.
#[derive(Deserialize)]
struct Description {
    start_date: Option<Date>,
    properties: Vec<Property>,
    runs: Vec<RunOutline>,
    pore_volume: Option<f64>,
}

impl From<Description> for DatasetFacts {
    fn from(description: Description) -> Self {
        let times = description.runs.iter().flat_map(|run| run.times.iter().copied());
        let start = times.clone().reduce(f64::min).unwrap_or_default();
        let end = times.reduce(f64::max).unwrap_or_default();
        Self {
            start_date: description.start_date,
            properties: description.properties,
            reach: Reach::between(start, end),
            has_volumes: description.pore_volume.is_some(),
        }
    }
}

impl Service {
    /// Returns the facts of the dataset from which the model with this `artifact` was trained.
    pub(super) async fn dataset_facts(
        &self,
        dataset: &str,
        artifact: &str,
    ) -> Outcome<Arc<DatasetFacts>> {
        if let Some(facts) = self.monitor_cache.datasets.get(artifact) {
            return Ok(facts);
        }
        let record = self.store.catalogue.dataset(dataset).await?.ok_or_else(|| {
            Kind::Conflict.because(format!(
                "the dataset {dataset:?} was deleted meanwhile; send the request again"
            ))
        })?;
        let description: Description = serde_json::from_str(&record.description)?;
        let facts = Arc::new(DatasetFacts::from(description));
        self.monitor_cache.datasets.insert(artifact.into(), facts.clone());
        Ok(facts)
    }
}
