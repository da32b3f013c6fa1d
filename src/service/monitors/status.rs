//! What people set alerts on.
//!
//! A sample that is missing from one scrape resets an alert. So every scrape gets the last that is
//! known of each monitor, however long it takes to judge them all and whether or not the catalogue
//! answers.

use std::collections::HashMap;
use std::sync::{Arc, Mutex, MutexGuard, PoisonError};
use std::time::Duration;

use tokio::time::{Instant, timeout_at};

use super::MonitorVersion;
use super::blocks::quarter_of;
use super::coverage::Coverage;
use super::estimator::Estimator;
use super::legend::Legend;
use crate::failure::Outcome;
use crate::method::FindingCause;
use crate::service::Service;
use crate::store::MonitorRecord;

/// This is half of the time that Prometheus gives a scrape by default.
const PATIENCE: Duration = Duration::from_secs(5);

pub(crate) struct Statuses {
    /// Whether the catalogue answered. If it did not, the monitors are as it last had them.
    pub is_catalogue_up: bool,
    pub monitors: Vec<Status>,
}

/// A monitor's state. All ages are in seconds.
pub(crate) struct Status {
    pub name: String,
    pub readings: f64,
    /// The age of the latest reading that the model can use and that is not dated in the future.
    /// Without dates it is `feed_age`, and without such a reading it is the monitor's own age.
    pub reading_age: f64,
    /// The time since a reading last came, or else since the monitor was set up.
    pub feed_age: f64,
    /// The seconds from the latest reading to the end of the runs.
    pub runs_left: Option<f64>,
    /// This is none until the readings have been judged once.
    pub verdict: Option<Verdict>,
    /// For how long the verdict has been known to be out of date, or missing.
    pub verdict_age: f64,
}

/// What a monitor's readings say of one another and of the runs.
#[derive(Clone)]
pub(crate) struct Verdict {
    pub suspects: usize,
    /// The cause of each finding.
    pub findings: Vec<FindingCause>,
}

/// What the scrapes so far have learnt.
#[derive(Default)]
pub(super) struct StatusBoard {
    notes: Mutex<Notes>,
    /// The one task that judges the monitors holds this.
    judging: Arc<tokio::sync::Mutex<()>>,
}

#[derive(Default)]
struct Notes {
    /// The monitors as the catalogue last had them, by name.
    sightings: Vec<Sighting>,
    /// These go by the monitors' ids.
    judgements: HashMap<String, Judgement>,
}

/// A monitor as the catalogue had it at one moment.
struct Sighting {
    moment: Instant,
    version: MonitorVersion,
    /// Its status then, without a verdict.
    status: Status,
}

#[derive(Default)]
struct Judgement {
    /// The last verdict, with the version that it is of.
    last: Option<(MonitorVersion, Verdict)>,
    /// This is when a scrape first saw a change that the last verdict does not cover.
    outdated_since: Option<Instant>,
}

impl StatusBoard {
    fn notes(&self) -> MutexGuard<'_, Notes> {
        self.notes.lock().unwrap_or_else(PoisonError::into_inner)
    }
}

impl Notes {
    /// Takes in the monitors that there are now, and forgets the others.
    fn sight(&mut self, sightings: Vec<Sighting>) {
        let mut earlier = std::mem::take(&mut self.judgements);
        for Sighting { moment, version, .. } in &sightings {
            let mut judgement = earlier.remove(&version.id).unwrap_or_default();
            if judgement.last.as_ref().is_none_or(|(judged, _)| judged != version) {
                judgement.outdated_since.get_or_insert(*moment);
            }
            self.judgements.insert(version.id.clone(), judgement);
        }
        self.sightings = sightings;
    }

    fn judge(&mut self, version: MonitorVersion, verdict: Verdict) {
        if let Some(judgement) = self.judgements.get_mut(&version.id) {
            *judgement = Judgement { last: Some((version, verdict)), outdated_since: None };
        }
    }

    /// Returns the names of the monitors whose verdicts are out of date, the longest so first.
    fn outdated(&self) -> Vec<String> {
        let mut outdated = Vec::new();
        for Sighting { version, status, .. } in &self.sightings {
            let since = self.judgements[&version.id].outdated_since;
            outdated.extend(since.map(|since| (since, status.name.clone())));
        }
        outdated.sort();
        outdated.into_iter().map(|(_, name)| name).collect()
    }

    fn statuses(&self) -> Vec<Status> {
        let mut statuses = Vec::new();
        for Sighting { moment, version, status } in &self.sightings {
            let Judgement { last, outdated_since } = &self.judgements[&version.id];
            let elapsed = moment.elapsed().as_secs_f64();
            statuses.push(Status {
                name: status.name.clone(),
                reading_age: status.reading_age + elapsed,
                feed_age: status.feed_age + elapsed,
                verdict: last.as_ref().map(|(_, verdict)| verdict.clone()),
                verdict_age: outdated_since.map_or(0.0, |since| since.elapsed().as_secs_f64()),
                ..*status
            });
        }
        statuses
    }
}

impl Service {
    /// Returns what is known within a scrape's time. The judging goes on afterwards.
    pub(crate) async fn monitor_statuses(self: &Arc<Self>) -> Statuses {
        let deadline = Instant::now() + PATIENCE;
        let board = &self.monitor_cache.statuses;
        let sightings = timeout_at(deadline, self.sight_monitors()).await.ok().and_then(Result::ok);
        let is_catalogue_up = sightings.is_some();
        if let Some(sightings) = sightings {
            board.notes().sight(sightings);
            if let Ok(turn) = timeout_at(deadline, board.judging.clone().lock_owned()).await {
                let service = self.clone();
                let judging = async move {
                    service.judge_monitors().await;
                    drop(turn);
                };
                let task =
                    self.tasks.spawn(self.stopping.clone().run_until_cancelled_owned(judging));
                let _ = timeout_at(deadline, task).await;
            }
        }
        Statuses { is_catalogue_up, monitors: board.notes().statuses() }
    }

    async fn sight_monitors(&self) -> Outcome<Vec<Sighting>> {
        let mut sightings = Vec::new();
        for record in self.store.catalogue.monitors().await? {
            let status = self.status_without_verdict(&record).await?;
            sightings.push(Sighting { moment: Instant::now(), version: record.version, status });
        }
        Ok(sightings)
    }

    /// This loads no model, which could take longer than a scrape. Judging the monitor will.
    async fn status_without_verdict(&self, record: &MonitorRecord) -> Outcome<Status> {
        let dataset = self.dataset_facts(&record.dataset, &record.version.artifact).await?;
        let loaded = self.caches.models.get(&record.version.artifact).await;
        let legend: Legend = serde_json::from_str(&record.legend)?;
        let coverage =
            Coverage::new(&dataset, loaded.as_ref().map(|loaded| &loaded.model), &legend);
        let today = coverage.start_of_future().map_or(i64::MAX, quarter_of);
        let (first_usable, last_usable) = coverage.usable_quarters().into_inner();
        let past = self.span_within(record, i64::MIN..=today).await?;
        let usable = self.span_within(record, first_usable..=last_usable.min(today)).await?;

        let age = age_of_monitor(&record.version.id);
        let feed_age = record.idle.map_or(age, |idle| idle as f64 / 1e3);
        let reading_age = match (usable, coverage.now()) {
            (Some([_, latest]), Some(now)) => (now - latest).max(0) as f64 / 1e3,
            (Some(_), None) => feed_age,
            (None, _) => age,
        };
        let days_left = past.and_then(|[_, latest]| coverage.days_left(latest));
        Ok(Status {
            name: record.name.clone(),
            readings: record.readings as f64,
            reading_age,
            feed_age,
            runs_left: days_left.map(|days| days * 86_400.0),
            verdict: None,
            verdict_age: 0.0,
        })
    }

    /// A monitor that cannot be judged keeps its last verdict, whose age then grows.
    async fn judge_monitors(self: &Arc<Self>) {
        let board = &self.monitor_cache.statuses;
        let names = board.notes().outdated();
        for name in names {
            match self.judge_readings(&name).await {
                Ok((version, verdict)) => board.notes().judge(version, verdict),
                Err(failure) => tracing::debug!(%failure, monitor = name, "could not be judged"),
            }
        }
    }

    async fn judge_readings(self: &Arc<Self>, name: &str) -> Outcome<(MonitorVersion, Verdict)> {
        let past = self.whole_past(name).await?;
        let version = past.monitor.record.version.clone();
        let service = self.clone();
        let queue = past.queue(self);
        let answer = queue.run(move |_| Estimator::new(&service, &past)?.suspects()).await?;
        let findings = answer.findings.iter().map(|finding| finding.cause).collect();
        Ok((version, Verdict { suspects: answer.suspects.len(), findings }))
    }
}

/// Returns the seconds since a monitor was set up, which its id tells as a UUID of version 7.
fn age_of_monitor(id: &str) -> f64 {
    let stamp = uuid::Uuid::parse_str(id).ok().and_then(|id| id.get_timestamp());
    let set_up = stamp.map_or(0, |stamp| stamp.to_unix().0);
    (jiff::Timestamp::now().as_second() - set_up as i64).max(0) as f64
}

#[cfg(test)]
mod tests {
    use super::*;

    fn version(name: &str, revision: i64) -> MonitorVersion {
        MonitorVersion { id: name.into(), revision, tag: 1, artifact: "m".into(), model_tag: 1 }
    }

    fn sighting(name: &str, revision: i64, seconds_ago: u64) -> Sighting {
        let status = Status {
            name: name.into(),
            readings: 1.0,
            reading_age: 100.0,
            feed_age: 10.0,
            runs_left: None,
            verdict: None,
            verdict_age: 0.0,
        };
        let moment = Instant::now() - Duration::from_secs(seconds_ago);
        Sighting { moment, version: version(name, revision), status }
    }

    #[test]
    fn whoever_has_waited_longest_is_judged_first_and_the_rest_keep_their_verdicts() {
        let mut notes = Notes::default();
        notes.sight(vec![sighting("a", 1, 9), sighting("z", 1, 9)]);
        notes.judge(version("a", 1), Verdict { suspects: 3, findings: Vec::new() });
        assert_eq!(notes.outdated(), ["z"]);

        notes.sight(vec![sighting("a", 2, 4), sighting("z", 2, 4)]);
        assert_eq!(notes.outdated(), ["z", "a"]);
        let [first, last] = &notes.statuses()[..] else { panic!("there are two monitors") };
        assert_eq!(first.verdict.as_ref().unwrap().suspects, 3);
        assert!(first.verdict_age >= 4.0 && first.reading_age >= 104.0 && first.feed_age >= 14.0);
        assert!(last.verdict.is_none() && last.verdict_age >= 9.0);

        notes.sight(vec![sighting("z", 2, 0)]);
        notes.judge(version("a", 2), Verdict { suspects: 0, findings: Vec::new() });
        assert_eq!(notes.judgements.len(), 1);
    }
}
