//! Trials: reading a network of gauges in held-out snapshots, and scoring what is inferred.

use std::sync::atomic::{AtomicUsize, Ordering::Relaxed};

use rayon::prelude::*;

use super::holdout::TestCase;
use super::meters::known_at;
use super::metrics::{Marks, Scorer, Truth};
use super::networks::Network;
use super::noise::SimulatedNoise;
use super::pod::Pod;
use super::statistics::mean;
use crate::field::{Dataset, Field, Gauge};
use crate::method::scaling::Scale;
use crate::method::segment::Segment;
use crate::method::thinning::thin;
use crate::method::{
    Admm, Design, Inference, Model, Options, Outputs, Plan, Readings, Record, Settings, Solver,
};
use crate::{Progress, Result};

/// The memory for truths that are prepared once. Those beyond it are prepared in each trial.
const KEPT_TRUTHS: usize = 256 << 20;
/// The most snapshots inferred at once, and the most values in them.
const BATCH: usize = 32;
const BATCH_VALUES: usize = 1 << 24;

/// What all trials of a study share.
#[derive(Debug, Clone)]
pub(super) struct Conditions {
    pub(super) noise: SimulatedNoise,
    pub(super) use_time: bool,
    pub(super) options: Options,
}

/// What a trial found, or the mean of several.
#[derive(Debug, Clone)]
pub(super) struct Tally {
    pub(super) marks: Marks,
    /// The most gauges that were read.
    pub(super) readings: usize,
    pub(super) snapshots: usize,
    pub(super) unconverged: usize,
}

impl Tally {
    /// Of one or more tallies, each counting once.
    pub(super) fn mean<'a>(tallies: impl Iterator<Item = &'a Self> + Clone) -> Self {
        Self {
            marks: mean(&Vec::from_iter(tallies.clone().map(|tally| &tally.marks))),
            readings: tallies.clone().map(|tally| tally.readings).fold(0, usize::max),
            snapshots: tallies.clone().map(|tally| tally.snapshots).sum(),
            unconverged: tallies.map(|tally| tally.unconverged).sum(),
        }
    }
}

/// One case, ready for any number of trials. Each trial makes up the whole of its `progress`.
pub(super) struct Experiment<'a> {
    model: &'a Model,
    pub(super) case: &'a TestCase,
    conditions: &'a Conditions,
    /// All steps of the case's run.
    run: Segment<'a>,
    scales: &'a [Scale],
    scorer: Scorer<'a>,
    truths: Vec<Truth>,
}

impl<'a> Experiment<'a> {
    pub(super) fn new(
        model: &'a Model,
        dataset: &'a Dataset,
        case: &'a TestCase,
        conditions: &'a Conditions,
    ) -> Result<Self> {
        let runs = vec![dataset.runs()[case.run].name().to_owned()];
        let whole = Settings { runs, train_fraction: 1.0, ..model.settings().clone() };
        let run = Segment::all(dataset, &whole)?.remove(0);
        let scales = &model.fitted(case.member)?.scales;
        let scorer = Scorer::new(model.site().grid(), scales, whole.inactive);
        let kept = case.steps.par_iter().take(KEPT_TRUTHS / scorer.truth_bytes());
        let truths = kept.map(|&step| scorer.truth(&snapshot(&run, step))).collect();
        Ok(Self { model, case, conditions, run, scales, scorer, truths })
    }

    /// Infers each snapshot with one of the model's solvers, which is told the noise.
    pub(super) fn solve(
        &self,
        solver: Solver,
        network: &Network,
        repeat: usize,
        progress: &Progress,
    ) -> Result<Tally> {
        let (readings, noise) = self.read(network, repeat);
        let mut design = Design::new(self.case.member, solver, network.gauges.clone());
        if solver == Solver::Kriging {
            design.noise = noise;
            design.time_known = self.conditions.use_time;
        }
        let (layout, mut unconverged) = (self.model.layout(&design)?, 0);
        let tally = self.score(&readings, progress, |batch| {
            let inferred =
                self.model.reconstruct_batch(&layout, batch, &self.conditions.options)?;
            unconverged += inferred.iter().filter(|one| !one.converged).count();
            Ok(inferred.into_iter().map(|one| one.field).collect())
        })?;
        Ok(Tally { unconverged, ..tally })
    }

    /// Infers each snapshot by least squares on POD modes, allowing for the `assumed` noise of each
    /// property that was given none.
    pub(super) fn project(
        &self,
        pod: &Pod,
        assumed: &[f64],
        network: &Network,
        repeat: usize,
        progress: &Progress,
    ) -> Result<Tally> {
        let (readings, noise) = self.read(network, repeat);
        let or_assumed =
            |(noise, gauge): (Option<f64>, &Gauge)| noise.unwrap_or(assumed[gauge.property]);
        let noise: Vec<f64> = noise.into_iter().zip(&network.gauges).map(or_assumed).collect();
        let fit = pod.fit(&network.gauges, &noise);
        self.score(&readings, progress, |batch| {
            let snapshots = fit.snapshots(batch, self.conditions.options.clip == Some(true));
            let snapshots = snapshots.chunks_exact(self.model.site().entries());
            Ok(snapshots.map(|snapshot| self.scorer.field(snapshot)).collect())
        })
    }

    /// Infers each snapshot from those of the records, in order of time, that are known by then.
    pub(super) fn assimilate(&self, records: &[Record], progress: &Progress) -> Result<Tally> {
        let outputs = Outputs {
            field: true,
            suspects: Some(false),
            clip: self.conditions.options.clip,
            ..Outputs::default()
        };
        let mut plan =
            Plan::new(self.model, self.case.member, Solver::Kriging, Admm::default(), outputs)?;
        plan.left_out.clone_from(&self.case.left_out);
        let inference = Inference::new(self.model, &plan, progress)?;
        let moment = |&step: &usize| Readings::new(Vec::new(), Some(self.run.times()[step]));
        let (moments, mut readings) = (Vec::from_iter(self.case.steps.iter().map(moment)), 0);
        let tally = self.score(&moments, progress, |batch| {
            let times = Vec::from_iter(batch.iter().filter_map(|moment| moment.time));
            let answers = each(&times, |&time| {
                // An answer takes long enough to look for a cancellation before each.
                progress.advance(0.0)?;
                inference.of_history(&thin(known_at(records, time)), time)
            })?;
            readings = answers.iter().map(|answer| answer.readings).fold(readings, usize::max);
            Ok(answers.into_iter().filter_map(|answer| answer.field).collect())
        })?;
        Ok(Tally { readings, ..tally })
    }

    /// Answers with one snapshot at every step, and reads nothing.
    pub(super) fn guess(&self, snapshot: &[f32], progress: &Progress) -> Result<Tally> {
        let (field, (readings, _)) =
            (self.scorer.field(snapshot), self.read(&Network::default(), 0));
        self.score(&readings, progress, |batch| Ok(vec![field.clone(); batch.len()]))
    }

    /// The readings at each step, and each gauge's deviation where one was given.
    fn read(&self, network: &Network, repeat: usize) -> (Vec<Readings>, Vec<Option<f64>>) {
        let Conditions { noise, use_time, .. } = self.conditions;
        let exact = |&step: &usize| {
            // Within one plane, a property starts 0 entries after the one before.
            let read = |gauge: &Gauge| gauge.read(self.run.plane(step, gauge.property), 0);
            let time = use_time.then(|| self.run.times()[step]);
            Readings::new(network.gauges.iter().map(read).collect(), time)
        };
        let mut readings: Vec<Readings> = self.case.steps.iter().map(exact).collect();
        let deviations =
            noise.disturb(&mut readings, network, self.scales, [self.case.run, repeat]);
        (readings, deviations)
    }

    fn score(
        &self,
        readings: &[Readings],
        progress: &Progress,
        mut infer: impl FnMut(&[Readings]) -> Result<Vec<Field>>,
    ) -> Result<Tally> {
        let values = self.scales.len() * self.model.site().grid().cells();
        let (mut marks, mut scratch) = (Vec::new(), self.scorer.scratch());
        for batch in readings.chunks((BATCH_VALUES / values).clamp(1, BATCH)) {
            for field in infer(batch)? {
                let unkept;
                let truth = if let Some(truth) = self.truths.get(marks.len()) {
                    truth
                } else {
                    unkept = self.scorer.truth(&snapshot(&self.run, self.case.steps[marks.len()]));
                    &unkept
                };
                marks.push(self.scorer.score(truth, &field, &mut scratch));
            }
            progress.advance(batch.len() as f64 / readings.len() as f64)?;
        }
        let gauges = readings[0].values.len();
        Ok(Tally { marks: mean(&marks), readings: gauges, snapshots: marks.len(), unconverged: 0 })
    }
}

/// The model's properties at one step.
pub(super) fn snapshot(run: &Segment, step: usize) -> Vec<f32> {
    Vec::from_iter((0..run.properties()).map(|property| run.plane(step, property))).concat()
}

/// Runs `trial` on each item in parallel. Of several errors it gives the first in order, and not
/// in time; once one is known, no later item is begun.
pub(super) fn each<T: Sync, U: Send>(
    items: &[T],
    trial: impl Fn(&T) -> Result<U> + Sync,
) -> Result<Vec<U>> {
    let failed = AtomicUsize::new(usize::MAX);
    let attempt = |(at, item)| {
        let result = (at < failed.load(Relaxed)).then(|| trial(item))?;
        Some(result.inspect_err(|_| _ = failed.fetch_min(at, Relaxed)))
    };
    let results: Vec<_> = items.par_iter().with_max_len(1).enumerate().map(attempt).collect();
    results.into_iter().flatten().collect()
}
