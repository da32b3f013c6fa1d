//! A monitor's surveys on the grid of its present model.

use std::sync::Arc;

use indexmap::IndexSet;

use super::stored::Description;
use crate::failure::{Failure, Outcome};
use crate::method::survey::Survey;
use crate::service::Service;
use crate::service::monitors::Monitor;
use crate::store::SurveyRecord;

pub(in crate::service::monitors) struct PlacedSurvey {
    /// The hash of the survey, and of all else that its place on the grid depends on.
    pub key: blake3::Hash,
    pub description: Description,
    /// This is none if the model cannot use it. The warnings then say why.
    pub on_grid: Option<Arc<Survey>>,
    pub warnings: Vec<String>,
}

/// Why a listed survey was not placed.
#[derive(Clone)]
enum Unplaced {
    Failed(Failure),
    /// It was replaced or deleted after it was listed.
    Gone,
}

impl PlacedSurvey {
    pub(in crate::service::monitors) fn bytes(&self) -> usize {
        1024 + self.on_grid.as_ref().map_or(0, |survey| size_of_val(&*survey.seen))
    }

    /// A survey that does not fit a later model is kept for the next, as readings are.
    fn new(monitor: &Monitor, record: &SurveyRecord, map: &[u8]) -> Outcome<Self> {
        let description = Description::of(record)?;
        let name = format!("the survey {} of {}", record.id, description.property);
        description.check_map(map).map_err(|failure| failure.within(&name))?;
        let scales = monitor.settings.scales(&monitor.loaded.model, &mut IndexSet::new())?;
        let sent = description.to_sent(map, monitor.site(), monitor.axis);
        let (on_grid, warnings) = match sent.and_then(|sent| sent.on_grid(&scales)) {
            Ok((survey, warnings)) => (Some(Arc::new(survey)), warnings),
            Err(cause) => {
                (None, vec![format!("{name} is kept, but this model cannot use it: {cause}")])
            }
        };
        Ok(Self { key: key(monitor, record), description, on_grid, warnings })
    }
}

pub(super) fn key(monitor: &Monitor, survey: &SurveyRecord) -> blake3::Hash {
    let mut hasher = blake3::Hasher::new();
    for part in [&monitor.loaded.artifact, &monitor.record.settings, &survey.description] {
        hasher.update(part.as_bytes());
    }
    hasher.update(&monitor.axis.0.to_le_bytes()).finalize()
}

impl Service {
    /// Returns the `listed` surveys in the order of time, or the monitor's present ones if one of
    /// those is gone. This holds no transaction, since a large map takes long to place.
    pub(in crate::service::monitors) async fn place_surveys(
        &self,
        monitor: &Arc<Monitor>,
        mut listed: Vec<SurveyRecord>,
    ) -> Outcome<Vec<Arc<PlacedSurvey>>> {
        loop {
            match self.place_each(monitor, &listed).await {
                Ok(placed) => return Ok(placed),
                Err(Unplaced::Failed(failure)) => return Err(failure),
                Err(Unplaced::Gone) => {
                    listed = self.store.catalogue.surveys(&monitor.record.version.id).await?;
                }
            }
        }
    }

    async fn place_each(
        &self,
        monitor: &Arc<Monitor>,
        listed: &[SurveyRecord],
    ) -> Result<Vec<Arc<PlacedSurvey>>, Unplaced> {
        let mut placed = Vec::new();
        for record in listed {
            let loading = Box::pin(self.load_survey(monitor.clone(), record.clone()));
            let survey = self.monitor_cache.surveys.try_get_with(key(monitor, record), loading);
            placed.push(survey.await.map_err(Arc::unwrap_or_clone)?);
        }
        placed.sort_by_cached_key(|survey| (survey.description.time, survey.description.id()));
        Ok(placed)
    }

    async fn load_survey(
        &self,
        monitor: Arc<Monitor>,
        record: SurveyRecord,
    ) -> Result<Arc<PlacedSurvey>, Unplaced> {
        let map = self.store.catalogue.survey_map(&monitor.record.version.id, &record).await;
        let map = map.map_err(Unplaced::Failed)?.ok_or(Unplaced::Gone)?;
        let queue = self.queues.for_body(map.len());
        let placed = queue.run(move |_| PlacedSurvey::new(&monitor, &record, &map)).await;
        placed.map(Arc::new).map_err(Unplaced::Failed)
    }
}
