//! What is kept in memory of the monitors.

use std::sync::Arc;

use moka::policy::EvictionPolicy;
use moka::sync::Cache;

use super::dataset::DatasetFacts;
use super::history::DailyReadings;
use super::status::StatusBoard;
use super::surveys::PlacedSurvey;
use crate::method::Answer;
use crate::service::cache::kibibytes;

/// The facts of so many datasets take less than a MiB.
const MOST_DATASETS: u64 = 1024;

pub(in crate::service) struct MonitorCache {
    /// Each monitor's thinned readings, by its id. Those that are out of date need only the days
    /// that have changed.
    pub(super) histories: Cache<String, Arc<DailyReadings>>,
    /// Answers without a field, by a hash of all that they depend on. A new reading leaves those
    /// for earlier times valid.
    pub(super) estimates: Cache<blake3::Hash, Arc<Answer>>,
    /// Surveys on their models' grids, by their keys.
    pub(super) surveys: moka::future::Cache<blake3::Hash, Arc<PlacedSurvey>>,
    /// The facts of each model's dataset, by the model's artifact.
    pub(super) datasets: Cache<String, Arc<DatasetFacts>>,
    pub(super) statuses: StatusBoard,
}

impl MonitorCache {
    /// Shares `bytes` between the histories, and the estimates and the surveys, which are far smaller.
    pub(in crate::service) fn new(bytes: u64) -> Self {
        let histories = Cache::builder()
            .eviction_policy(EvictionPolicy::lru())
            .max_capacity(bytes / 1024 / 8 * 6)
            .weigher(|_, history: &Arc<DailyReadings>| kibibytes(history.bytes()));
        let estimates = Cache::builder()
            .eviction_policy(EvictionPolicy::lru())
            .max_capacity(bytes / 1024 / 8)
            .weigher(|_, answer: &Arc<Answer>| kibibytes(bytes_of(answer)));
        let surveys = moka::future::Cache::builder()
            .eviction_policy(EvictionPolicy::lru())
            .max_capacity(bytes / 1024 / 8)
            .weigher(|_, survey: &Arc<PlacedSurvey>| kibibytes(survey.bytes()));
        Self {
            surveys: surveys.build(),
            histories: histories.build(),
            estimates: estimates.build(),
            datasets: Cache::new(MOST_DATASETS),
            statuses: StatusBoard::default(),
        }
    }

    pub(super) fn forget(&self, id: &str) {
        self.histories.invalidate(id);
    }

    pub(in crate::service) fn kibibytes(&self) -> u64 {
        self.histories.run_pending_tasks();
        self.estimates.run_pending_tasks();
        self.histories.weighted_size()
            + self.estimates.weighted_size()
            + self.surveys.weighted_size()
    }
}

/// A zone's totals take about a KiB, as does all the rest but the estimates.
fn bytes_of(answer: &Answer) -> usize {
    let zones = answer.volumes.as_ref().map_or(0, |volumes| volumes.regions.len() + 1);
    let assessment =
        size_of_val(&*answer.assessment.instruments) + size_of_val(&*answer.assessment.misfits);
    let estimates = size_of_val(&*answer.wells)
        + size_of_val(&*answer.gauges)
        + size_of_val(&*answer.production);
    assessment + estimates + 1024 * (zones + 1)
}
