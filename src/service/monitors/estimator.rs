//! Putting questions about a monitor's past to its model.

use std::sync::Arc;

use indexmap::IndexSet;

use super::blocks::StoredReading;
use super::cache::MonitorCache;
use super::history::{Cutoff, Past};
use crate::failure::Outcome;
use crate::field::Quantity;
use crate::method::{Answer, Estimate, Inference, Outputs, Plan, Record, Solver, Source, Z_90};
use crate::service::Service;
use crate::service::readings::{Channel, Scales};
use crate::service::reconstruct::{Extra, Request, Solving};
use crate::{Error, Progress};

/// A monitor's settings as a request, and its gauges as the model takes them.
pub(super) struct Estimator<'a> {
    past: &'a Past,
    cache: &'a MonitorCache,
    /// The hash of all that the estimates depend on, besides the readings, the surveys and the question.
    basis: blake3::Hasher,
    pub request: Request<'a>,
    /// There is one for each gauge of the legend. It is none for a gauge that has no readings, or
    /// that the model has no use for.
    pub channels: Vec<Option<Channel>>,
    pub warnings: IndexSet<String>,
}

/// An estimate in the monitor's unit, with its 10th and 90th percentiles.
#[derive(Clone, Copy)]
pub(super) struct Band {
    pub value: f32,
    pub std: f32,
    pub low: f32,
    pub high: f32,
}

impl<'a> Estimator<'a> {
    pub(super) fn new(service: &'a Service, past: &'a Past) -> Outcome<Self> {
        Self::showing(service, past, &[], None)
    }

    /// Returns one whose request asks for the field with these extras.
    pub(super) fn showing(
        service: &'a Service,
        past: &'a Past,
        include: &[Extra],
        chance: Option<&str>,
    ) -> Outcome<Self> {
        let monitor = &past.monitor;
        let unusable = monitor.record.span.map(|span| monitor.coverage.warnings_of_unusable(span));
        let mut warnings = IndexSet::from_iter(unusable.into_iter().flatten());
        let scales = monitor.settings.scales(&monitor.loaded.model, &mut warnings)?;
        let channels = channels(past, &scales, &mut warnings);
        if let Some(last) = past.cutoffs.last() {
            let surveys = past.surveys_until(last).iter();
            warnings.extend(surveys.flat_map(|survey| survey.warnings.iter().cloned()));
        }
        monitor.member()?;
        let solving = Solving {
            run: monitor.settings.run.clone(),
            solver: Some(Solver::Kriging),
            include: Some(include.to_vec()),
            reject_suspects: Some(monitor.settings.reject_suspects),
            chance: chance.map(Into::into),
            ..Solving::default()
        };
        let request = Request::with_scales(service, &monitor.loaded, &solving, scales)?;
        let record = &monitor.record;
        let mut basis = blake3::Hasher::new();
        for part in [&record.version.id, &record.version.artifact, &record.settings, &record.legend]
        {
            basis.update(part.as_bytes());
        }
        Ok(Self { past, cache: &service.monitor_cache, basis, request, channels, warnings })
    }

    pub(super) fn scales(&self) -> &Scales<'a> {
        &self.request.scales
    }

    /// Returns the plan for other outputs than the request's. It rejects suspects if either does.
    pub(super) fn plan(&self, mut outputs: Outputs) -> Outcome<Plan> {
        let Plan { member, solver, admm, .. } = self.request.plan;
        outputs.reject_suspects |= self.request.plan.outputs.reject_suspects;
        let mut plan = Plan::new(&self.past.monitor.loaded.model, member, solver, admm, outputs)?;
        plan.offset_deviations.clone_from(&self.request.plan.offset_deviations);
        Ok(plan)
    }

    /// Returns none for a reading that is excluded, or that the model has no use for.
    pub(super) fn record(&self, reading: &StoredReading) -> Option<Record> {
        reading.record(self.channels[reading.gauge].as_ref()?, self.past.monitor.axis)
    }

    /// Answers a plan for a time on the model's axis, from the readings and surveys up to a cutoff.
    pub(super) fn infer(
        &self,
        plan: &Plan,
        cutoff: &Cutoff,
        time: f64,
        progress: &Progress,
    ) -> Outcome<Answer> {
        let days = self.past.history.days_before(cutoff).map(|day| &*day.readings);
        let days = days.chain([&*cutoff.latest]);
        let mut records = Vec::with_capacity(days.clone().map(<[_]>::len).sum());
        records.extend(days.flatten().filter_map(|reading| self.record(reading)));
        let model = &self.past.monitor.loaded.model;
        let surveys = self.past.surveys_until(cutoff).iter();
        let surveys = Vec::from_iter(surveys.filter_map(|survey| survey.on_grid.clone()));
        let inference = Inference::new(model, plan, progress)?.with_surveys(&surveys);
        let cause = match inference.of_history(&records, time) {
            Err(Error::Invalid(cause)) => cause,
            answer => return Ok(answer?),
        };
        // A historian's mark for no value, such as 1e30, must not spoil every later field.
        let count = records.len();
        records.retain(|record| model.can_take(plan.member, record));
        let mut answer = inference.of_history(&records, time)?;
        let passed_over = count - records.len();
        answer.warnings.push(format!("{passed_over} of the readings are passed over: {cause}"));
        Ok(answer)
    }

    /// Answers a plan that needs no field for a stored time, and keeps the answer. The `topic` tells
    /// the plan from all others that are put to this monitor.
    pub(super) fn estimate(
        &self,
        plan: &Plan,
        topic: &str,
        cutoff: &Cutoff,
        time: i64,
    ) -> Outcome<Arc<Answer>> {
        let monitor = &self.past.monitor;
        let tags: i64 = self.past.history.days_before(cutoff).map(|day| day.tag).sum();
        let question = serde_json::to_vec(&(tags, cutoff.time, time, topic, &*cutoff.latest))?;
        let mut key = self.basis.clone();
        for survey in self.past.surveys_until(cutoff) {
            key.update(survey.key.as_bytes());
        }
        let key = key.update(&question).finalize();
        if let Some(known) = self.cache.estimates.get(&key) {
            return Ok(known);
        }
        // Nobody waits for another's answer: a thread that waited in a pool might hold up the very
        // work that it waits for.
        let answer =
            Arc::new(self.infer(plan, cutoff, monitor.axis.days(time), &Progress::default())?);
        self.cache.estimates.insert(key, answer.clone());
        Ok(answer)
    }

    /// Returns what the readings up to the first cutoff say of one another.
    pub(super) fn suspects(&self) -> Outcome<Arc<Answer>> {
        let cutoff = &self.past.cutoffs[0];
        self.estimate(&self.plan(Outputs::default())?, "suspects", cutoff, cutoff.time)
    }
}

/// Returns the channel of each gauge of the legend that has readings, and that the model can use.
fn channels(past: &Past, scales: &Scales, warnings: &mut IndexSet<String>) -> Vec<Option<Channel>> {
    let mut has_readings = vec![false; past.monitor.legend.gauges.len()];
    for reading in past.history.days.values().flat_map(|day| day.readings.iter()) {
        has_readings[reading.gauge] = true;
    }
    let named = past.monitor.gauges().zip(has_readings);
    let named = named.map(|((name, unit), has_readings)| has_readings.then(|| name.in_unit(unit)));
    scales.channels(named, warnings)
}

impl Band {
    /// The percentiles stay within what the source could read.
    pub(super) fn new(scales: &Scales, source: &Source, Estimate { value, std }: Estimate) -> Self {
        let [least, most] = match source {
            Source::Gauge(gauge) => {
                let full = scales.site.properties()[gauge.property].full_saturation();
                full.map_or([f64::MIN, f64::MAX], |full| [0.0, full])
            }
            Source::Well(_, Quantity::WaterCut) => [0.0, 1.0],
            Source::Well(..) => [0.0, f64::MAX],
        };
        let shown = scales.shown(source);
        Self {
            value: shown.apply(value) as f32,
            std: (std * shown.factor) as f32,
            low: shown.apply((value - Z_90 * std).max(least.min(value))) as f32,
            high: shown.apply((value + Z_90 * std).min(most.max(value))) as f32,
        }
    }
}
