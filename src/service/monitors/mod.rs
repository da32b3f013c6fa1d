//! Monitors: a model, and the readings so far of the real field that it stands for.
//!
//! Readings are stored by name and date, apart from any model, in [`blocks`] whose thinned values
//! are kept beside them. Every answer is made from the thinned [`history`].

mod blocks;
mod cache;
mod demo;
mod edit;
mod estimator;
mod feed;
mod field;
mod fit;
mod history;
mod legend;
mod listing;
mod production;
mod schedule;
mod series;
mod settings;
mod status;
mod times;
mod wells;

use std::sync::Arc;

use jiff::civil::Date;
use serde::{Deserialize, Serialize};
use utoipa::ToSchema;

pub(super) use self::cache::MonitorCache;
pub(crate) use self::feed::{FeedBody, Preview, Snapshots};
pub(crate) use self::field::{FieldRequest, Solve};
pub(crate) use self::fit::MonitorFit;
pub(crate) use self::legend::{Filter, QueryTime, Span};
use self::legend::{Legend, TimeAxis};
pub(crate) use self::listing::{Page, ReadingRow};
pub(crate) use self::production::ProductionRows;
pub(crate) use self::series::SeriesRows;
pub(crate) use self::settings::{Change, Settings};
pub(crate) use self::status::Status;
pub(crate) use self::wells::WellRows;
use super::{LoadedModel, Service, check_name, not_found};
use crate::failure::{Failure, Kind, Outcome};
use crate::field::{RunOutline, Site};
use crate::store::MonitorRecord;
pub(crate) use crate::store::MonitorVersion;

/// A real field that is being watched.
#[derive(Serialize, ToSchema)]
#[schema(as = Monitor)]
pub(crate) struct MonitorView {
    /// The name that it was set up under.
    pub name: String,
    /// The model that reads it.
    model: String,
    /// Changes when the model is retrained.
    model_version: String,
    /// The model's dataset.
    dataset: String,
    #[serde(flatten)]
    #[schema(inline)]
    settings: Settings,
    /// Rises with every change to the monitor or to its readings.
    revision: i64,
    /// The number of readings stored.
    readings: i64,
    /// The time of the first reading.
    first_time: Option<f64>,
    /// The time of the latest reading.
    last_time: Option<f64>,
    /// The last time of the dataset's runs, and so of a forecast.
    horizon: Option<f64>,
    /// The date of time 0, where the dataset has one.
    #[schema(value_type = Option<String>, format = Date)]
    start_date: Option<Date>,
    /// Whether the dataset has pore volumes, and so its series has volumes.
    volumes: bool,
}

/// What a monitor's view takes from its dataset's description.
#[derive(Default, Deserialize)]
struct DatasetFacts {
    start_date: Option<Date>,
    runs: Vec<RunOutline>,
    pore_volume: Option<f64>,
}

/// A monitor at one revision, with its model.
pub(crate) struct Monitor {
    record: MonitorRecord,
    settings: Settings,
    legend: Legend,
    /// The model's time axis.
    axis: TimeAxis,
    loaded: Arc<LoadedModel>,
}

impl Monitor {
    fn new(record: MonitorRecord, loaded: Arc<LoadedModel>) -> Outcome<Self> {
        let settings = serde_json::from_str(&record.settings)?;
        let legend: Legend = serde_json::from_str(&record.legend)?;
        Ok(Self {
            axis: legend.axis(loaded.model.site().start_date()),
            record,
            settings,
            legend,
            loaded,
        })
    }

    pub(crate) fn site(&self) -> &Site {
        self.loaded.model.site()
    }

    /// Returns the time of the latest reading, or else the model's day 0.
    fn latest(&self) -> i64 {
        self.record.span.map_or(self.axis.0, |[_, last]| last)
    }

    fn member(&self) -> Outcome<usize> {
        self.loaded.model.member(self.settings.run.as_deref()).map_err(|error| {
            Kind::Conflict.because(format!(
                "the monitor's run does not fit its model any more; PATCH it with another: {error}"
            ))
        })
    }
}

fn deleted() -> Failure {
    Kind::NotFound.because("the monitor was deleted meanwhile")
}

impl Service {
    pub(crate) async fn monitors(&self) -> Outcome<Vec<MonitorView>> {
        let mut views = Vec::new();
        for record in self.store.catalogue.monitors().await? {
            views.push(self.view_monitor(record).await?);
        }
        Ok(views)
    }

    pub(crate) async fn describe_monitor(&self, name: &str) -> Outcome<MonitorView> {
        self.view_monitor(self.monitor_record(name).await?).await
    }

    /// This needs no model, so that a monitor whose model is damaged can be seen and given another.
    async fn view_monitor(&self, record: MonitorRecord) -> Outcome<MonitorView> {
        let dataset = self.store.catalogue.dataset(&record.dataset).await?;
        let DatasetFacts { start_date, runs, pore_volume } = match dataset {
            Some(dataset) => serde_json::from_str(&dataset.description)?,
            None => DatasetFacts::default(),
        };
        let axis = serde_json::from_str::<Legend>(&record.legend)?.axis(start_date);
        Ok(MonitorView {
            settings: serde_json::from_str(&record.settings)?,
            revision: record.version.revision,
            readings: record.readings,
            first_time: record.span.map(|[first, _]| axis.days(first)),
            last_time: record.span.map(|[_, last]| axis.days(last)),
            horizon: runs.iter().filter_map(|run| run.times.last().copied()).reduce(f64::max),
            start_date,
            volumes: pore_volume.is_some(),
            name: record.name,
            model: record.model,
            model_version: record.version.artifact,
            dataset: record.dataset,
        })
    }

    /// Sets a monitor up, and says whether it is new.
    pub(crate) async fn add_monitor(
        &self,
        name: &str,
        model: &str,
        settings: Settings,
    ) -> Outcome<(MonitorView, bool)> {
        check_name("monitor", name)?;
        let loaded = self.current_model(model).await?;
        settings.check(&loaded.model)?;
        let legend = serde_json::to_string(&Legend::new(loaded.model.site().start_date()))?;
        let text = serde_json::to_string(&settings)?;
        let is_new = self.store.catalogue.add_monitor(name, model, &text, &legend).await?;
        let view = self.describe_monitor(name).await?;
        if !is_new && (view.model != model || view.settings != settings) {
            return Err(Kind::Conflict.because(format!(
                "the monitor {name:?} exists with another model or settings; PATCH it, or choose another name"
            )));
        }
        Ok((view, is_new))
    }

    /// Applies a change, and starts over if another caller has changed the monitor meanwhile.
    pub(crate) async fn change_monitor(&self, name: &str, change: &Change) -> Outcome<MonitorView> {
        loop {
            let old = self.monitor_record(name).await?;
            let model = change.model.as_deref().unwrap_or(&old.model);
            let loaded = self.current_model(model).await?;
            let settings = change.apply(serde_json::from_str(&old.settings)?, &loaded.model)?;
            let settings = serde_json::to_string(&settings)?;
            let is_unchanged = model == old.model && settings == old.settings;
            if is_unchanged || self.store.catalogue.change_monitor(&old, model, &settings).await? {
                return self.describe_monitor(name).await;
            }
        }
    }

    pub(crate) async fn delete_monitor(&self, name: &str) -> Outcome<()> {
        let id = self.monitor_version(name).await?.id;
        self.store.catalogue.delete_monitor(&id).await?;
        self.monitor_cache.forget(&id);
        Ok(())
    }

    /// Asks the catalogue each time, so that every replica shows a change at once.
    pub(crate) async fn monitor_version(&self, name: &str) -> Outcome<MonitorVersion> {
        if check_name("monitor", name).is_ok()
            && let Some(version) = self.store.catalogue.monitor_version(name).await?
        {
            return Ok(version);
        }
        Ok(self.monitor_record(name).await?.version)
    }

    async fn monitor_record(&self, name: &str) -> Outcome<MonitorRecord> {
        if check_name("monitor", name).is_ok()
            && let Some(record) = self.store.catalogue.monitor(name).await?
        {
            return Ok(record);
        }
        let known = self.store.catalogue.monitors().await?;
        Err(not_found("monitor", name, known.iter().map(|record| record.name.as_str())))
    }

    async fn monitor(&self, name: &str) -> Outcome<Monitor> {
        let mut record = self.monitor_record(name).await?;
        loop {
            let failure = match self.load_model(&record.version.artifact).await {
                Ok(loaded) => return Monitor::new(record, loaded),
                Err(failure) => failure.within(format!("model {:?}", record.model)),
            };
            // The artifact may be gone because the model was replaced a moment ago.
            let tried = std::mem::replace(&mut record, self.monitor_record(name).await?);
            if tried.version.artifact == record.version.artifact {
                return Err(failure);
            }
        }
    }

    /// Loads a model as the catalogue has it now, which this replica may not have heard of yet.
    async fn current_model(&self, name: &str) -> Outcome<Arc<LoadedModel>> {
        self.load_model(&self.model_record(name).await?.artifact).await
    }
}
