//! Storing, listing and deleting a monitor's surveys.

mod placed;
mod rows;
mod stored;

use std::sync::Arc;

use indexmap::IndexSet;
use serde::Serialize;
use utoipa::ToSchema;

pub(super) use self::placed::PlacedSurvey;
pub(crate) use self::rows::{SurveyOnGrid, SurveyRow};
pub(super) use self::stored::Description;
use super::{Monitor, QueryTime, deleted};
use crate::Progress;
use crate::failure::{Failure, Kind, Outcome};
use crate::field::Site;
use crate::formats::readings::spellings;
use crate::method::survey::MOST_SURVEYS;
use crate::names;
use crate::service::Service;
use crate::service::readings::SentSurvey;
use crate::store::SurveyRecord;

/// Surveys that are durable or, in a dry run, would be.
#[derive(Serialize, ToSchema)]
pub(crate) struct SurveyReceipt {
    /// The number of the request's surveys that the monitor now has. It is 0 in a dry run.
    stored: usize,
    /// What each was taken for.
    surveys: Vec<SurveyRow>,
    /// What was assumed, and the warnings of all the surveys.
    #[schema(value_type = Vec<String>)]
    warnings: IndexSet<String>,
}

/// The surveys that a request to delete is about. What is none does not narrow it.
#[derive(Default)]
pub(crate) struct SurveyFilter {
    pub id: Option<String>,
    pub time: Option<QueryTime>,
    pub property: Option<String>,
}

/// A checked survey, ready to be stored.
struct Delivered {
    record: SurveyRecord,
    map: Vec<u8>,
}

impl Service {
    /// Stores all of a request's surveys or none, and returns once they are durable. On a blocking
    /// thread, `read` gets them from a body of so many `bytes`.
    pub(crate) async fn add_surveys(
        self: &Arc<Self>,
        name: &str,
        bytes: usize,
        read: impl FnOnce(&Site) -> Outcome<Vec<SentSurvey>> + Send + 'static,
        is_dry_run: bool,
    ) -> Outcome<SurveyReceipt> {
        let monitor = Arc::new(self.monitor(name).await?);
        let seen = monitor.clone();
        let work = move |progress: &Progress| deliver(&seen, read(seen.site())?, progress);
        let (delivered, mut receipt) = self.queues.for_body(bytes).run(work).await?;
        if is_dry_run {
            check_room(
                &self.store.catalogue.surveys(&monitor.record.version.id).await?,
                &delivered,
            )?;
        } else {
            receipt.stored = delivered.len();
            self.see_through(self.clone().store_surveys(monitor, delivered)).await?;
        }
        Ok(receipt)
    }

    /// Where nothing changes, neither does the revision.
    async fn store_surveys(
        self: Arc<Self>,
        seen: Arc<Monitor>,
        mut delivered: Vec<Delivered>,
    ) -> Outcome<()> {
        let store = self.store.catalogue.edit_readings(&seen.record.version.id).await?;
        let mut store = store.ok_or_else(deleted)?;
        let mut monitor =
            Monitor::new(store.monitor.clone(), seen.loaded.clone(), seen.dataset.clone())?;
        if monitor.axis.0 != seen.axis.0 {
            return Err(Kind::Conflict.because(
                "the monitor got a model with another start date meanwhile; send the survey again",
            ));
        }
        let stored = store.surveys().await?;
        check_room(&stored, &delivered)?;
        delivered.retain(|survey| !stored.contains(&survey.record));
        if delivered.is_empty() {
            return Ok(());
        }
        for Delivered { record, map } in delivered {
            store.put_survey(&record, map).await?;
        }
        monitor.legend.start_date = monitor.legend.start_date.or(seen.site().start_date());
        store.commit_surveys(&serde_json::to_string(&monitor.legend)?).await
    }

    /// Returns a monitor with its surveys, in the order of time.
    async fn with_surveys(&self, name: &str) -> Outcome<(Arc<Monitor>, Vec<Arc<PlacedSurvey>>)> {
        let monitor = Arc::new(self.monitor(name).await?);
        let listed = self.store.catalogue.surveys(&monitor.record.version.id).await?;
        let surveys = self.place_surveys(&monitor, listed).await?;
        Ok((monitor, surveys))
    }

    pub(crate) async fn list_surveys(&self, name: &str) -> Outcome<Vec<SurveyRow>> {
        let (monitor, surveys) = self.with_surveys(name).await?;
        let work = move |progress: &Progress| {
            let rows = surveys.iter().map(|survey| SurveyRow::new(&monitor, survey, progress));
            let rows = Vec::from_iter(rows);
            // A row that was cut short by a cancellation must not be kept as the answer.
            progress.advance(0.0)?;
            Ok(rows)
        };
        self.queues.tables.run(work).await
    }

    /// Finds a survey. On a blocking thread, `respond` encodes it.
    pub(crate) async fn show_survey<T: Send + 'static>(
        &self,
        name: &str,
        id: &str,
        respond: impl FnOnce(SurveyOnGrid) -> Outcome<T> + Send + 'static,
    ) -> Outcome<T> {
        let (monitor, surveys) = self.with_surveys(name).await?;
        let survey = surveys.into_iter().find(|survey| survey.description.id() == id);
        let survey = survey.ok_or_else(|| unknown_survey(id))?;
        let work =
            move |progress: &Progress| respond(SurveyOnGrid::new(&monitor, &survey, progress)?);
        self.queues.tables.run(work).await
    }

    /// Deletes surveys, and returns their number. An id that the monitor lacks is an error.
    pub(crate) async fn delete_surveys(
        self: &Arc<Self>,
        name: &str,
        filter: SurveyFilter,
    ) -> Outcome<usize> {
        let seen = self.monitor(name).await?;
        let service = self.clone();
        self.see_through(async move {
            let store = service.store.catalogue.edit_readings(&seen.record.version.id).await?;
            let mut store = store.ok_or_else(deleted)?;
            let monitor = seen.at(store.monitor.clone())?;
            let chosen = filter.choose(&monitor, &store.surveys().await?)?;
            for id in &chosen {
                store.delete_survey(id).await?;
            }
            if !chosen.is_empty() {
                store.commit_surveys(&monitor.record.legend).await?;
            }
            Ok(chosen.len())
        })
        .await
    }
}

/// Checks a request's surveys against the model, and returns them with what to tell the caller.
fn deliver(
    monitor: &Monitor,
    surveys: Vec<SentSurvey>,
    progress: &Progress,
) -> Outcome<(Vec<Delivered>, SurveyReceipt)> {
    let count = surveys.len();
    ensure!(count > 0, "surveys: there are none; give at least one");
    check_count(count)?;
    let scales = monitor.settings.scales(&monitor.loaded.model, &mut IndexSet::new())?;
    let mut delivered: Vec<Delivered> = Vec::new();
    let mut receipt = SurveyReceipt { stored: 0, surveys: Vec::new(), warnings: IndexSet::new() };
    for (index, sent) in surveys.into_iter().enumerate() {
        let in_list = |error: crate::Error| match count {
            1 => error,
            _ => error.within(format_args!("surveys[{index}]")),
        };
        let (survey, warnings) = sent.on_grid(&scales).map_err(in_list)?;
        let (description, map) = Description::new(&sent, &scales, monitor.axis).map_err(in_list)?;
        let record = description.record()?;
        ensure!(
            delivered.iter().all(|earlier| earlier.record.id != record.id),
            "surveys[{index}] has the time, baseline, property and layers of an earlier one, which it would replace; give each once"
        );
        let key = placed::key(monitor, &record);
        let placed = PlacedSurvey { key, description, on_grid: Some(Arc::new(survey)), warnings };
        let row = SurveyRow::new(monitor, &placed, progress);
        receipt.warnings.extend(row.warnings.iter().cloned());
        receipt.surveys.push(row);
        delivered.push(Delivered { record, map });
    }
    Ok((delivered, receipt))
}

/// Fails if the delivered surveys, less those that they replace, are too many for a monitor.
fn check_room(stored: &[SurveyRecord], delivered: &[Delivered]) -> Outcome<()> {
    let records = stored.iter().chain(delivered.iter().map(|survey| &survey.record));
    check_count(records.map(|record| &record.id).collect::<IndexSet<_>>().len())
}

fn check_count(count: usize) -> Outcome<()> {
    if count > MOST_SURVEYS {
        return Err(Kind::TooLarge.because(format!(
            "the monitor would have {count} surveys, which is past the limit of {MOST_SURVEYS}; delete some that are no longer needed"
        )));
    }
    Ok(())
}

fn unknown_survey(id: &str) -> Failure {
    Kind::NotFound
        .because(format!("the monitor has no survey {id:?}; list its surveys for their ids"))
}

impl SurveyFilter {
    /// Returns the ids of the surveys that it is about.
    fn choose(&self, monitor: &Monitor, stored: &[SurveyRecord]) -> Outcome<Vec<String>> {
        if let Some(id) = &self.id {
            let is_known = stored.iter().any(|record| record.id == *id);
            return if is_known { Ok(vec![id.clone()]) } else { Err(unknown_survey(id)) };
        }
        let site = monitor.site();
        let time = monitor.time("time", self.time.as_ref())?;
        let mut surveys = stored.iter().map(Description::of).collect::<Outcome<Vec<_>>>()?;
        if let Some(name) = &self.property {
            let index = spellings::property(site.properties(), name);
            let name = index.map_or(name, |index| &site.properties()[index].name);
            let mut known: IndexSet<&str> =
                surveys.iter().map(|survey| survey.property_in(site)).collect();
            known.extend(site.properties().iter().map(|property| property.name.as_str()));
            names::position("property", name, known.iter().copied())?;
            surveys.retain(|survey| survey.property_in(site) == name);
        }
        surveys.retain(|survey| time.is_none_or(|time| time == survey.time));
        Ok(surveys.iter().map(Description::id).collect())
    }
}
