//! Monitors: a model, and the readings so far of the real field that it stands for.
//!
//! Readings are stored by name and date, apart from any model, in [`blocks`] whose thinned values
//! are kept beside them. Every answer is made from the thinned [`history`], and from the
//! [`surveys`] up to its time.

mod blocks;
mod cache;
mod coverage;
mod dataset;
mod delivery;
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
mod properties;
mod room;
mod schedule;
mod series;
mod settings;
mod status;
mod surveys;
mod times;
mod wells;

use std::collections::HashMap;
use std::sync::Arc;

use jiff::civil::Date;
use serde::Serialize;
use utoipa::ToSchema;

pub(super) use self::cache::MonitorCache;
use self::coverage::{Coverage, lies_within};
use self::dataset::DatasetFacts;
pub(crate) use self::delivery::{FeedBody, Snapshots};
pub(crate) use self::feed::Preview;
pub(crate) use self::field::{FieldRequest, Solve};
pub(crate) use self::fit::MonitorFit;
pub(crate) use self::legend::{Filter, QueryTime, Span};
use self::legend::{GaugeName, Legend, TimeAxis};
pub(crate) use self::listing::{Page, ReadingRow, USUAL_PAGE};
pub(crate) use self::production::ProductionRows;
use self::properties::Properties;
pub(crate) use self::series::SeriesRows;
pub(crate) use self::settings::{Change, Settings};
pub(crate) use self::status::{Status, Statuses};
pub(crate) use self::surveys::{SurveyFilter, SurveyOnGrid, SurveyReceipt, SurveyRow};
pub(crate) use self::wells::WellRows;
use super::{LoadedModel, Service, check_name, not_found};
use crate::failure::{Failure, Kind, Outcome};
use crate::field::Site;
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
    /// Rises with every change to the monitor, its readings or its surveys.
    revision: i64,
    /// The number of readings stored.
    readings: i64,
    /// The number of surveys stored.
    surveys: i64,
    /// The time of the first reading, not counting those too far from the runs for the model to use.
    first_time: Option<f64>,
    /// The time of the latest reading, not counting those too far from the runs for the model to use.
    last_time: Option<f64>,
    /// The last time of the dataset's runs, and so of a forecast.
    horizon: Option<f64>,
    /// The date of time 0, where the dataset has one.
    #[schema(value_type = Option<String>, format = Date)]
    start_date: Option<Date>,
    /// Whether the dataset has pore volumes, and so its series has volumes.
    volumes: bool,
    /// Says so if some readings lie before the runs or after them.
    warnings: Vec<String>,
}

/// A monitor at one revision, with its model.
pub(crate) struct Monitor {
    record: MonitorRecord,
    settings: Settings,
    legend: Legend,
    /// The gauges that the model spells otherwise than the legend does, by their numbers.
    respelt: HashMap<usize, GaugeName>,
    /// The model's time axis.
    axis: TimeAxis,
    coverage: Coverage,
    /// The first and the last time of the readings. In a [`history::Past`] those that the model
    /// cannot use do not count, unless there are no others, and the surveys count too.
    used_span: Option<[i64; 2]>,
    loaded: Arc<LoadedModel>,
    dataset: Arc<DatasetFacts>,
}

impl Monitor {
    fn new(
        record: MonitorRecord,
        loaded: Arc<LoadedModel>,
        dataset: Arc<DatasetFacts>,
    ) -> Outcome<Self> {
        let legend: Legend = serde_json::from_str(&record.legend)?;
        let coverage = Coverage::new(&dataset, Some(&loaded.model), &legend);
        let mut monitor = Self {
            settings: serde_json::from_str(&record.settings)?,
            respelt: HashMap::new(),
            axis: coverage.axis(),
            used_span: record.span,
            record,
            legend,
            coverage,
            loaded,
            dataset,
        };
        monitor.respelt = monitor.find_respelt();
        Ok(monitor)
    }

    /// Returns it at another revision, with the same model.
    fn at(self, record: MonitorRecord) -> Outcome<Self> {
        Self::new(record, self.loaded, self.dataset)
    }

    pub(crate) fn site(&self) -> &Site {
        self.loaded.model.site()
    }

    /// Returns the time of the latest reading or survey that the model can use, or else the model's day 0.
    fn latest(&self) -> i64 {
        self.used_span.map_or(self.axis.0, |[_, last]| last)
    }

    /// Whether a time lies after the latest reading or survey that the model can use.
    fn is_forecast(&self, time: i64) -> bool {
        self.used_span.is_none_or(|[_, last]| time > last)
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

    /// This does without the model, so that a monitor whose model is damaged can be seen and given
    /// another. It asks for it only to tell how far beyond the dataset's times readings are of use.
    async fn view_monitor(&self, record: MonitorRecord) -> Outcome<MonitorView> {
        let dataset = self.dataset_facts(&record.dataset, &record.version.artifact).await?;
        let legend: Legend = serde_json::from_str(&record.legend)?;
        let mut coverage = Coverage::new(&dataset, None, &legend);
        if !lies_within(&record, &coverage.usable_quarters())
            && let Ok(loaded) = self.load_model(&record.version.artifact).await
        {
            coverage = Coverage::new(&dataset, Some(&loaded.model), &legend);
        }
        let span = self.span_within(&record, coverage.usable_quarters()).await?.or(record.span);
        Ok(MonitorView {
            settings: serde_json::from_str(&record.settings)?,
            revision: record.version.revision,
            readings: record.readings,
            surveys: record.surveys,
            first_time: span.map(|[first, _]| coverage.axis().days(first)),
            last_time: span.map(|[_, last]| coverage.axis().days(last)),
            horizon: Some(dataset.reach.end),
            start_date: dataset.start_date,
            volumes: dataset.has_volumes,
            warnings: record.span.map(|span| coverage.warnings(span)).unwrap_or_default(),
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
        let (loaded, wide_site) = self.current_model(model).await?;
        settings.check(&loaded.model, &wide_site)?;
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
            let (loaded, wide_site) = self.current_model(model).await?;
            let settings =
                change.apply(serde_json::from_str(&old.settings)?, &loaded.model, &wide_site)?;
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

    async fn find_monitor(&self, name: &str) -> Outcome<Option<MonitorRecord>> {
        match check_name("monitor", name) {
            Ok(()) => self.store.catalogue.monitor(name).await,
            Err(_) => Ok(None),
        }
    }

    async fn monitor_record(&self, name: &str) -> Outcome<MonitorRecord> {
        if let Some(record) = self.find_monitor(name).await? {
            return Ok(record);
        }
        let known = self.store.catalogue.monitors().await?;
        Err(not_found("monitor", name, known.iter().map(|record| record.name.as_str())))
    }

    async fn monitor(&self, name: &str) -> Outcome<Monitor> {
        self.with_current_model(self.monitor_record(name).await?).await
    }

    /// Loads a monitor's model, or the one that has replaced it since the record was read.
    async fn with_current_model(&self, mut record: MonitorRecord) -> Outcome<Monitor> {
        loop {
            let name = record.name.clone();
            let tried = record.version.artifact.clone();
            let failure = match self.with_model(record).await {
                Ok(monitor) => return Ok(monitor),
                Err(failure) => failure,
            };
            record = self.find_monitor(&name).await?.ok_or_else(deleted)?;
            if record.version.artifact == tried {
                return Err(failure);
            }
        }
    }

    async fn with_model(&self, record: MonitorRecord) -> Outcome<Monitor> {
        let loaded = self.load_model(&record.version.artifact).await;
        let loaded =
            loaded.map_err(|failure| failure.within(format!("model {:?}", record.model)))?;
        let dataset = self.dataset_facts(&record.dataset, &record.version.artifact).await?;
        Monitor::new(record, loaded, dataset)
    }

    /// Loads a model as the catalogue has it now, which this replica may not have heard of yet. With
    /// it comes its wide site, whose [`properties`] a monitor's settings may name.
    async fn current_model(&self, name: &str) -> Outcome<(Arc<LoadedModel>, Site)> {
        let record = self.model_record(name).await?;
        let loaded = self.load_model(&record.artifact).await?;
        let dataset = self.dataset_facts(&record.dataset, &record.artifact).await?;
        let wide_site = Properties::new(loaded.model.site(), &dataset, Vec::new()).wide_site()?;
        Ok((loaded, wide_site))
    }
}
