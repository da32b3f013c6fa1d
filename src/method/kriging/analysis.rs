//! The one way from readings to an answer, for a snapshot and for a history alike.
//!
//! 1. *Prepare.* The readings become observations `y`. What each run would have read of them gives
//!    their prior mean and covariance, under a few scenarios. Well records also choose the size of
//!    each way in which the field may differ from any run.
//! 2. *Fit.* The innovation `d = y - m_y` says how likely each scenario is, and which readings
//!    disagree with the others. Those are the suspects.
//! 3. *Reject.* If the plan says so, the first two steps are taken again without the suspects.
//! 4. *Answer.* The bins of any surveys join the observations, and the smoother updates whatever the
//!    plan asks for: `x = m_x + C_xy S^-1 d`.

use std::sync::Arc;

use super::MOST_READINGS;
use super::discrepancy::Discrepancy;
use super::observe::{self, History, Observed, Operator, gauge_variance};
use super::prior::{FARTHEST, Hyperparameters, Prior, Tiling};
use super::problem::{Keep, Problem};
use super::report::{self, Conditioned};
use super::scenarios::Timing;
use super::surveys::Surveyed;
use crate::field::Site;
use crate::method::answer::{Answer, sound_records};
use crate::method::plan::Plan;
use crate::method::survey::Survey;
use crate::method::{Design, Record, Solver, Source};
use crate::smoother::{Fits, Posterior, Smoother};
use crate::{Error, Progress, Result};

/// The most bytes of `C_xy` that a set of gauges keeps. The rest is made anew for each snapshot.
const KEPT_BYTES: usize = 384 << 20;

/// How some records are to be read.
#[derive(Clone, Copy)]
pub(crate) enum Form<'a> {
    /// They are gauges in cells, all read at the time of the answer, which may be unknown.
    Snapshot {
        time: Option<f64>,
        /// Gives the problem that is kept for the gauges of some records.
        problem_of: &'a dyn Fn(&[Record]) -> Result<Arc<Problem>>,
    },
    /// They are of any sources and times, and the answer is for this time.
    History { time: f64, surveys: &'a [Arc<Survey>] },
}

/// Some records as the smoother takes them.
struct Case<'a> {
    problem: Arc<Problem>,
    hyperparameters: &'a Hyperparameters,
    /// The scaled value of each observation.
    values: Vec<f64>,
    time: Option<f64>,
    /// What stands behind each observation of a history. In a snapshot, each is one record.
    history: Option<History>,
    /// This is none unless some observation is of a well's quantity.
    discrepancy: Option<Discrepancy>,
}

/// Answers a plan from records that have been checked.
pub(crate) fn analyse(
    prior: &Prior,
    site: &Site,
    records: &[Record],
    form: Form,
    plan: &Plan,
    progress: &Progress,
) -> Result<Answer> {
    let surveyed = match form {
        Form::History { time, surveys } if !surveys.is_empty() => Surveyed::new(
            prior,
            &prior.runs.without(&plan.left_out),
            site,
            surveys,
            time,
            progress,
        )?,
        _ => Surveyed::default(),
    };
    let seeks_suspects = plan.outputs.suspects != Some(false);
    let case = Case::prepare(prior, site, records, form, plan, seeks_suspects)?;
    let fits = case.fit(progress)?;
    let conditioned = case.conditioned(prior, site, &fits, progress);
    let wary_fits = case.problem.fit_warily(&case.values, case.time, progress)?;
    let suspects = match seeks_suspects {
        true => report::suspects(&conditioned, wary_fits.as_ref().unwrap_or(&fits), records),
        false => Vec::new(),
    };
    // What a passing fault does to the sizes says nothing of the field.
    let has_fault =
        suspects.iter().any(|suspect| !report::is_off_throughout(&conditioned, suspect));
    let judged = match wary_fits.as_ref().filter(|_| has_fault) {
        Some(wary_fits) => Posterior::new(wary_fits).likeliest(),
        None => conditioned.posterior.likeliest(),
    };
    let findings = report::findings(&conditioned, judged, &suspects);

    let mut found = if plan.outputs.reject_suspects && !suspects.is_empty() {
        let sound =
            Case::prepare(prior, site, &sound_records(records, &suspects), form, plan, false)?;
        let sound_fits = sound.fit(progress)?;
        let of_sound = sound.conditioned(prior, site, &sound_fits, progress);
        let mut without = answer_with_surveys(&of_sound, &surveyed, plan)?;
        if case.problem.reads_series() {
            // The suspects may have been the only sign that the field is unlike its runs. Leaving
            // them out must not make it look surer.
            without.widen_to(&answer_with_surveys(&conditioned, &surveyed, plan)?);
        }
        without
    } else {
        answer_with_surveys(&conditioned, &surveyed, plan)?
    };
    if plan.outputs.assessment {
        found.assessment = report::assessment(&conditioned, judged);
        found.assessment.surveys = surveyed.fits;
    }
    found.warnings.extend(report::warnings_of_findings(&conditioned, &findings));
    found.warnings.extend(surveyed.warnings);
    Ok(Answer { suspects, findings, ..found })
}

/// Answers from the records and the surveys together. Each was judged alone, so that a wrong map
/// casts no doubt on a gauge, nor a wrong gauge on a map.
fn answer_with_surveys(
    of_records: &Conditioned,
    surveyed: &Surveyed,
    plan: &Plan,
) -> Result<Answer> {
    let Some(history) = of_records.history.filter(|_| !surveyed.values.is_empty()) else {
        return answer(of_records, plan);
    };
    let Conditioned { prior, site, progress, .. } = *of_records;
    let judged = of_records.posterior.likeliest().scenario;
    let bins = surveyed.observed.clone();
    let problem = of_records.problem.with_surveys(prior, site, judged, bins, history.time);
    let values = [of_records.values, &surveyed.values].concat();
    let fits = problem.fit(&values, Some(history.time), progress)?;
    let posterior = Posterior::new(&fits);
    let joint =
        Conditioned { problem: &problem, values: &values, fits: &fits, posterior, ..*of_records };
    let mut found = answer(&joint, plan)?;
    found.readings += surveyed.values.len();
    found.forecast &= !surveyed.reaches(history.time);
    Ok(found)
}

/// Estimates what the plan asks for. The other solver makes its own field.
fn answer(conditioned: &Conditioned, plan: &Plan) -> Result<Answer> {
    let outputs = &plan.outputs;
    let mut answer = Answer::default();
    let mut known_cells = None;
    if plan.solver == Solver::Kriging && (outputs.field || outputs.volumes) {
        let cells = report::estimate_cells(conditioned, outputs.field && outputs.std, plan.clip)?;
        if outputs.field {
            answer.field = Some(report::field(conditioned, &cells, plan.clip, plan.inactive));
            answer.std =
                outputs.std.then(|| report::deviations(conditioned, &cells, plan.inactive));
        }
        if outputs.volumes {
            answer.volumes = report::volumes(conditioned, &cells.means)?;
        }
        known_cells = Some(cells.means);
    }
    if outputs.wells {
        answer.wells = report::wells(conditioned)?;
    }
    for gauge in &outputs.gauges {
        answer.gauges.push(report::gauge(conditioned, gauge, plan.clip, known_cells.as_deref())?);
    }
    if !outputs.production.is_empty() {
        answer.production = report::production(conditioned, &outputs.production)?;
    }
    answer.readings = conditioned.values.len();
    if let Some(history) = conditioned.history {
        answer.readings = history.tally.used;
        answer.forecast = history.is_forecast();
        answer.warnings = report::passed_over(conditioned.site, &history.tally);
    }
    Ok(answer)
}

impl<'a> Case<'a> {
    fn prepare(
        prior: &'a Prior,
        site: &Site,
        records: &[Record],
        form: Form,
        plan: &Plan,
        seeks_suspects: bool,
    ) -> Result<Self> {
        match form {
            Form::Snapshot { time, problem_of } => {
                Ok(Self::of_snapshot(prior, problem_of(records)?, records, time))
            }
            Form::History { time, .. } => {
                Self::of_history(prior, site, records, time, plan, seeks_suspects)
            }
        }
    }

    fn of_snapshot(
        prior: &'a Prior,
        mut problem: Arc<Problem>,
        records: &[Record],
        time: Option<f64>,
    ) -> Self {
        let mut values = Vec::with_capacity(records.len());
        for (record, observation) in records.iter().zip(problem.smoother.observations().iter()) {
            let scale = prior.variable(observation.point.variable).scale;
            values.push(scale.apply(record.value).clamp(-FARTHEST, FARTHEST));
        }
        // A kept problem cannot know a noise that depends on the value.
        if records.iter().any(|record| record.noise.is_some_and(|noise| noise.relative > 0.0)) {
            let variances = records.iter().filter_map(|record| noise_variance(prior, record));
            problem = Arc::new(problem.with_noise(variances));
        }
        Self {
            problem,
            hyperparameters: &prior.for_cells,
            values,
            time,
            history: None,
            discrepancy: None,
        }
    }

    fn of_history(
        prior: &'a Prior,
        site: &Site,
        records: &[Record],
        time: f64,
        plan: &Plan,
        seeks_suspects: bool,
    ) -> Result<Self> {
        let runs = &prior.runs.without(&plan.left_out);
        let (mut observed, values, history) = observe::history(prior, runs, site, records, time)?;
        let (discrepancy, mut components) = Discrepancy::new(
            prior,
            runs,
            site,
            &history,
            &observed,
            &values,
            &plan.offset_deviations,
        );
        let hyperparameters =
            if observed.reads_series() { &prior.for_wells } else { &prior.for_cells };
        let tapers = &hyperparameters.tapers;
        let problem = if observed.reads_series() {
            observed.components = components;
            Problem::of_records(
                prior,
                site,
                runs,
                tapers,
                (observed, &values),
                time,
                seeks_suspects,
            )
        } else {
            // Gauges in cells are judged as a snapshot's are, with no size fitted.
            components.retain(|component| !component.is_guess);
            observed.components = components;
            let mut timing = Timing::At(time);
            if !records.is_empty() && records.iter().all(|record| record.time == time) {
                // They are a snapshot, and so give what that gives.
                observed.operators.iter_mut().for_each(Operator::read_at_time_of_answer);
                timing = Timing::Given;
            }
            Problem::new(prior, runs, tapers, observed, timing, Keep::default())
        };
        let discrepancy = problem.reads_series().then_some(discrepancy);
        Ok(Self {
            problem: Arc::new(problem),
            hyperparameters,
            values,
            time: Some(time),
            history: Some(history),
            discrepancy,
        })
    }

    fn fit(&self, progress: &Progress) -> Result<Fits<'_>> {
        self.problem.fit(&self.values, self.time, progress)
    }

    fn conditioned<'b>(
        &'b self,
        prior: &'b Prior,
        site: &'b Site,
        fits: &'b Fits<'b>,
        progress: &'b Progress,
    ) -> Conditioned<'b> {
        Conditioned {
            prior,
            site,
            hyperparameters: self.hyperparameters,
            problem: &self.problem,
            values: &self.values,
            history: self.history.as_ref(),
            discrepancy: self.discrepancy.as_ref(),
            fits,
            posterior: Posterior::new(fits),
            progress,
        }
    }
}

/// Returns the scaled variance of the noise of a snapshot's record.
fn noise_variance(prior: &Prior, record: &Record) -> Option<f64> {
    let Source::Gauge(gauge) = &record.source else { return None };
    Some(gauge_variance(prior, gauge, record.noise.map(|noise| noise.of(record.value))))
}

/// Prepares for the snapshots of at least one gauge. The problem keeps its matrices as it makes them.
pub(crate) fn problem_of_design(prior: &Prior, site: &Site, design: &Design) -> Result<Problem> {
    if design.gauges.len() > MOST_READINGS {
        return Err(Error::TooLarge(format!(
            "{} readings are too many for kriging; give at most {MOST_READINGS}, or use the solver \"admm\"",
            design.gauges.len()
        )));
    }
    let observed = Observed::of_gauges(prior, &design.gauges, &design.noise);
    let timing = if design.time_known { Timing::Given } else { Timing::Unknown };
    let keep = match design.solver {
        Solver::Kriging => Keep { tiles: Tiling::count(site), bytes: KEPT_BYTES },
        Solver::Admm => Keep::default(),
    };
    Ok(Problem::new(prior, &prior.runs, &prior.for_cells.tapers, observed, timing, keep))
}

/// Returns the most memory that such a problem can come to hold.
pub(crate) fn bytes_of_design(problem: &Problem, site: &Site, design: &Design) -> usize {
    let smoother = &problem.smoother;
    if design.solver == Solver::Admm {
        return smoother.bytes(0);
    }
    let tiles =
        smoother.scenarios().len() * Smoother::tile_bytes(site.entries(), design.gauges.len());
    smoother.bytes(site.properties().len()) + tiles.min(KEPT_BYTES)
}
