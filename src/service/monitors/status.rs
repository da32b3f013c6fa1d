//! What people set alerts on.

use std::sync::Arc;
use std::time::{Duration, SystemTime};

use tokio::time::{Instant, timeout_at};

use super::estimator::Estimator;
use super::legend::{Legend, UNIX_EPOCH};
use crate::failure::Outcome;
use crate::method::{Answer, FindingCause};
use crate::service::Service;
use crate::store::MonitorRecord;

/// This is half of the time that Prometheus gives a scrape by default.
const PATIENCE: Duration = Duration::from_secs(5);

pub(crate) struct Status {
    pub name: String,
    pub readings: f64,
    /// The seconds since the latest reading's date; without dates, the same as `feed_age`.
    pub reading_age: Option<f64>,
    /// The seconds since a reading last came.
    pub feed_age: Option<f64>,
    /// This is none if they could not be counted in time.
    pub suspects: Option<f64>,
    /// The cause of each finding. This is none if they could not be found in time.
    pub findings: Option<Vec<FindingCause>>,
}

fn reading_age(record: &MonitorRecord) -> Option<f64> {
    let start = serde_json::from_str::<Legend>(&record.legend).ok()?.start_date?;
    let latest = start.duration_since(UNIX_EPOCH).as_secs_f64() + record.span?[1] as f64 / 1e3;
    Some(SystemTime::UNIX_EPOCH.elapsed().ok()?.as_secs_f64() - latest)
}

impl Service {
    /// Leaves out what the store or the models cannot tell in time, so that a scrape succeeds.
    pub(crate) async fn monitor_statuses(self: &Arc<Self>) -> Vec<Status> {
        let deadline = Instant::now() + PATIENCE;
        let records = timeout_at(deadline, self.store.catalogue.monitors()).await;
        let mut statuses = Vec::new();
        for record in records.ok().and_then(Result::ok).unwrap_or_default() {
            let feed_age = record.span.map(|_| record.idle as f64 / 1e3);
            let judged = timeout_at(deadline, self.judge_readings(&record.name)).await;
            let judged = judged.ok().and_then(Result::ok);
            statuses.push(Status {
                readings: record.readings as f64,
                reading_age: reading_age(&record).or(feed_age),
                feed_age,
                suspects: judged.as_ref().map(|answer| answer.suspects.len() as f64),
                findings: judged
                    .map(|answer| answer.findings.iter().map(|finding| finding.cause).collect()),
                name: record.name,
            });
        }
        statuses
    }

    async fn judge_readings(self: &Arc<Self>, name: &str) -> Outcome<Arc<Answer>> {
        let past = self.whole_past(name).await?;
        let service = self.clone();
        let queue = self.queues.for_gauges(past.monitor.legend.gauges.len());
        queue.run(move |_| Estimator::new(&service, &past)?.suspects()).await
    }
}
