//! From readings to an answer, by either solver.
//!
//! Kriging's [`analyse`] looks at every reading. Where the solver is ADMM, it only names the
//! suspects, and the field is then recovered from the readings that it kept.

use std::borrow::Cow;
use std::sync::Arc;

use super::answer::{Answer, sound_records};
use super::kriging::analysis::{Form, analyse};
use super::kriging::problem::Problem;
use super::kriging::report::{implausible_readings, range_of_runs, untrained_time};
use super::layout::CHECKABLE_BESIDE_ADMM;
use super::model::Member;
use super::recovery::Recovery;
use super::survey::Survey;
use super::{Design, Layout, Model, Noise, Plan, Record, Solver, Source, checks};
use crate::{Progress, Result};

/// One core answers so many snapshots together, while their fields fit in its cache.
pub(crate) const SNAPSHOTS_TOGETHER: usize = 24;
/// With ADMM, more readings than this are checked for suspects only if that is asked for.
const CHECKED_BESIDE_ADMM: usize = 100;
const FEW_RUNS: &str = "this model learnt from fewer than three runs, which cannot show how well records or surveys go with the field; train with the scope \"pooled\" on many runs";

/// The readings of some gauges in cells, at one time.
#[derive(Debug, Clone)]
pub(crate) struct Snapshot {
    /// There is one for each gauge of its layout, in that order. Their own times are not looked at.
    pub(crate) records: Vec<Record>,
    pub(crate) time: Option<f64>,
}

/// Gives the layout of a design, perhaps from a cache. It is asked when suspects are left out.
pub(crate) type Layouts<'a> = &'a (dyn Fn(Design) -> Result<Arc<Layout>> + Sync);

/// A plan at work on its model.
pub(crate) struct Inference<'a> {
    model: &'a Model,
    member: &'a Member,
    plan: &'a Plan,
    progress: &'a Progress,
    surveys: &'a [Arc<Survey>],
}

impl Plan {
    /// Returns the design of a snapshot with these records. It leaves out a noise that depends on
    /// the value, so that all values of the same gauges share one layout.
    pub(crate) fn design(&self, records: &[Record], time_known: bool) -> Design {
        let mut design = Design::new(self.member, self.solver, Vec::with_capacity(records.len()));
        design.time_known = time_known;
        for record in records {
            if let Source::Gauge(gauge) = &record.source {
                design.gauges.push(gauge.clone());
            }
        }
        if records.iter().any(|record| fixed_noise(record).is_some()) {
            design.noise = records.iter().map(fixed_noise).collect();
        }
        design
    }
}

/// Returns a record's deviation, unless that is the default or depends on its value.
fn fixed_noise(record: &Record) -> Option<f64> {
    record.noise.filter(|noise| noise.relative == 0.0).map(|noise| noise.min)
}

impl<'a> Inference<'a> {
    pub(crate) fn new(model: &'a Model, plan: &'a Plan, progress: &'a Progress) -> Result<Self> {
        Ok(Self { model, member: model.fitted(plan.member)?, plan, progress, surveys: &[] })
    }

    /// Returns the same with some surveys, which every answer from a history then draws on too.
    pub(crate) fn with_surveys(self, surveys: &'a [Arc<Survey>]) -> Self {
        Self { surveys, ..self }
    }

    /// Answers for a time from records in any order, which are thinned already.
    pub(crate) fn of_history(&self, records: &[Record], time: f64) -> Result<Answer> {
        let prior = &self.member.prior;
        let site = self.model.site();
        checks::time(time)?;
        records.iter().try_for_each(|record| checks::record(prior, site, record))?;
        let form = Form::History { time, surveys: self.surveys };
        let mut answer = analyse(prior, site, records, form, self.plan, self.progress)?;
        answer.warnings.splice(..0, implausible_readings(prior, site, records));
        answer.warnings.extend(untrained_time(prior, time));
        let reads_wells = records.iter().any(|record| matches!(record.source, Source::Well(..)));
        if self.member.runs.len() < 3 && (reads_wells || !self.surveys.is_empty()) {
            answer.warnings.push(FEW_RUNS.into());
        }
        Ok(answer)
    }

    /// Answers a few snapshots that share a layout, on the calling thread. ADMM recovers them
    /// together, so that they share each pass over its matrices.
    pub(crate) fn of_snapshots(
        &self,
        layout: &Layout,
        snapshots: &[&Snapshot],
        layouts: Layouts,
    ) -> Vec<Result<Answer>> {
        let analysed =
            snapshots.iter().map(|snapshot| self.analyse_snapshot(layout, snapshot, layouts));
        let mut answers: Vec<Result<Answer>> = analysed.collect();
        if let Some(recovery) = &layout.recovery {
            self.recover(recovery, snapshots, layouts, &mut answers);
        }
        for (answer, snapshot) in answers.iter_mut().zip(snapshots) {
            let Ok(Answer { warnings, .. }) = answer else { continue };
            let prior = &self.member.prior;
            warnings.extend(implausible_readings(prior, self.model.site(), &snapshot.records));
            warnings.extend(snapshot.time.and_then(|time| untrained_time(prior, time)));
        }
        answers
    }

    fn analyse_snapshot(
        &self,
        layout: &Layout,
        snapshot: &Snapshot,
        layouts: Layouts,
    ) -> Result<Answer> {
        let prior = &self.member.prior;
        let site = self.model.site();
        let Snapshot { records, time } = snapshot;
        checks::snapshot(prior, site, &layout.design, records)?;
        time.map(checks::time).transpose()?;
        let wants_suspects =
            self.plan.outputs.suspects.unwrap_or(records.len() <= CHECKED_BESIDE_ADMM);
        let mut unanalysed = Answer { readings: records.len(), ..Answer::default() };
        if self.plan.solver == Solver::Admm && !wants_suspects {
            return Ok(unanalysed);
        }
        let Some(problem) = &layout.kriging else {
            unanalysed.warnings.push(format!(
                "with the solver \"admm\", more than {CHECKABLE_BESIDE_ADMM} readings are not checked for suspects; use \"kriging\""
            ));
            return Ok(unanalysed);
        };
        ensure!(
            time.is_some() || !layout.design.time_known,
            "time is missing, but the design says that it is known; give it"
        );
        let problem_of = &|kept: &[Record]| match kept.len() == records.len() {
            true => Ok(problem.clone()),
            false => self.problem_of_fewer(kept, time.is_some(), layouts),
        };
        analyse(
            prior,
            site,
            records,
            Form::Snapshot { time: *time, problem_of },
            self.plan,
            self.progress,
        )
    }

    fn problem_of_fewer(
        &self,
        records: &[Record],
        time_known: bool,
        layouts: Layouts,
    ) -> Result<Arc<Problem>> {
        let layout = layouts(self.plan.design(records, time_known))?;
        Ok(layout.kriging.clone().expect("fewer gauges than were checked can be checked too"))
    }

    /// Gives each answer ADMM's field. A snapshot whose suspects are left out is recovered alone.
    fn recover(
        &self,
        recovery: &Recovery,
        snapshots: &[&Snapshot],
        layouts: Layouts,
        answers: &mut [Result<Answer>],
    ) {
        let mut whole = Vec::new();
        for (snapshot, answer) in snapshots.iter().zip(answers) {
            let Ok(analysed) = answer else { continue };
            if analysed.readings == snapshot.records.len() {
                whole.push((Cow::Borrowed(&snapshot.records[..]), answer));
                continue;
            }
            let sound = sound_records(&snapshot.records, &analysed.suspects);
            match layouts(self.plan.design(&sound, snapshot.time.is_some())) {
                Ok(layout) => {
                    let recovery = layout.recovery.as_ref().expect("the design's solver is ADMM");
                    self.recover_together(recovery, vec![(Cow::Owned(sound), answer)]);
                }
                Err(error) => *answer = Err(error),
            }
        }
        self.recover_together(recovery, whole);
    }

    fn recover_together(
        &self,
        recovery: &Recovery,
        cases: Vec<(Cow<[Record]>, &mut Result<Answer>)>,
    ) {
        if cases.is_empty() {
            return;
        }
        let readings: Vec<&[Record]> = cases.iter().map(|(records, _)| &**records).collect();
        let found = recovery.recover(
            self.model.site(),
            self.member,
            &readings,
            &self.plan.admm,
            self.plan.clip,
        );
        let found = found.unwrap_or_else(|error| vec![Err(error); cases.len()]);
        for ((_, answer), found) in cases.into_iter().zip(found) {
            match (answer, found) {
                (Ok(answer), Ok(found)) => {
                    answer.field = found.field;
                    answer.recovery = found.recovery;
                    answer.warnings.splice(..0, found.warnings);
                }
                (answer, found) => *answer = found,
            }
        }
    }
}

impl Model {
    /// Returns what a member assumes of a record that comes without a noise.
    pub(crate) fn default_noise(&self, member: usize, source: &Source) -> Result<Noise> {
        let noise = self.fitted(member)?.prior.noise(source);
        noise.ok_or_else(|| invalid!("the model's runs lack that quantity"))
    }

    /// Returns a warning if a time lies outside a member's runs.
    pub(crate) fn untrained_time(&self, member: usize, time: f64) -> Option<String> {
        untrained_time(&self.fitted(member).ok()?.prior, time)
    }

    /// Returns the least, the median and the greatest of what a source reads in a member's runs.
    pub(crate) fn range_of_runs(
        &self,
        member: usize,
        source: &Source,
        time: f64,
    ) -> Option<[f64; 3]> {
        range_of_runs(&self.fitted(member).ok()?.prior, source, time)
    }

    /// Returns whether a history may hold this record.
    pub(crate) fn can_take(&self, member: usize, record: &Record) -> bool {
        self.fitted(member)
            .is_ok_and(|member| checks::record(&member.prior, self.site(), record).is_ok())
    }
}
