//! From readings to fields, one snapshot or many.
//!
//! A [`Plan`] checks a request against its model. Snapshots of properties are then solved on
//! cached layouts, and anything with well quantities or a history is assimilated as records.

mod decisions;
mod layouts;
mod plan;
mod records;
mod report;
mod work;

use bytesize::ByteSize;
use rayon::prelude::*;
use serde::Deserialize;
use utoipa::ToSchema;

pub(crate) use self::decisions::volume_columns;
pub(super) use self::decisions::{Condition, in_units};
use self::plan::Plan;
pub(crate) use self::report::{Diagnostics, Report, WellValues};
use self::work::Work;
use super::Service;
use super::cache::LoadedModel;
use super::limits::within;
use super::readings::{Exclusion, NoiseLevel, Offset, Offsets, Scales, Snapshot};
use crate::Progress;
use crate::failure::Outcome;
use crate::field::{Field, Unit};
use crate::formats::export::{Maps, Selection};
use crate::formats::json::Named;
use crate::formats::readings::Table;
use crate::method::{Admm, Assimilation, Question, Solver};

/// How to reconstruct.
#[derive(Default, Deserialize, ToSchema)]
#[serde(deny_unknown_fields)]
pub(crate) struct Solving {
    /// Readings at other times, each with its `time`, in any order.
    pub history: Option<Vec<Snapshot>>,
    /// The run whose member to use; needed only where the model has several.
    run: Option<String>,
    /// Default: `admm` under the published preset or where `admm` is given, otherwise `kriging`.
    solver: Option<Solver>,
    admm: Option<Admm>,
    /// The readings' standard deviation, by property or well quantity.
    #[schema(value_type = Option<HashMap<String, NoiseLevel>>)]
    noise: Option<Named<NoiseLevel>>,
    /// The unit of the readings, the noise and the answer, by property or well quantity. Default:
    /// the dataset's.
    #[schema(value_type = Option<HashMap<String, Unit>>)]
    units: Option<Named<Unit>>,
    /// What is added to a gauge's readings, by well and quantity, in the unit that `units` gives.
    #[schema(value_type = Option<HashMap<String, HashMap<String, Offset>>>)]
    offsets: Option<Offsets>,
    /// Readings to leave out.
    exclude: Option<Vec<Exclusion>>,
    /// Holds saturations in [0, 1]. Default: true, but false under the published preset.
    clip: Option<bool>,
    /// What to add to the answer.
    include: Option<Vec<Extra>>,
    /// Leaves out the readings that disagree with the others. Default: false.
    reject_suspects: Option<bool>,
    /// Adds the map `chance`: how likely a condition such as `oil_saturation>0.6` holds in each cell.
    pub chance: Option<String>,
}

/// `std` is each cell's standard deviation, `coefficients` are the weights of the atoms, `wells`
/// is what each well should show, and `volumes` are the mean pressure and each phase's volume.
#[derive(Debug, Clone, Copy, PartialEq, Deserialize, ToSchema)]
#[serde(rename_all = "lowercase")]
pub(crate) enum Extra {
    Std,
    Coefficients,
    Wells,
    Volumes,
}

/// The maps that follow the properties'.
#[derive(Clone, Copy)]
pub(super) struct Planes {
    pub std: bool,
    pub chance: Option<Condition>,
}

impl Planes {
    pub(super) fn need_std(self) -> bool {
        self.std || self.chance.is_some()
    }
}

pub(crate) struct Answer {
    pub maps: Maps,
    pub reports: Vec<Report>,
}

pub(crate) enum Input {
    One(Snapshot),
    Many(Vec<Snapshot>),
    /// A table, and the times at which to answer if they are not its own.
    Table(Table, Option<Vec<f64>>),
}

#[derive(Clone, Copy, PartialEq)]
pub(crate) enum Mode {
    /// One field, by default at the latest time.
    Single,
    /// A field for each snapshot.
    Batch { use_history: Option<bool> },
}

/// How long one field may take.
#[derive(Clone, Copy, PartialEq)]
pub(crate) enum Effort {
    Usual,
    /// Perhaps seconds.
    Large,
}

/// What the caller will do with the answer.
pub(crate) struct Output {
    pub selection: Selection,
    pub summaries: bool,
    pub bytes_per_value: usize,
}

/// One snapshot's answer, with its maps still in the model's units.
struct Solved {
    field: Field,
    std: Option<Field>,
    report: Report,
}

/// Stores the maps of the snapshot with this index, and completes its report.
type Keep<'a> = dyn Fn(usize, Solved) -> Outcome<Report> + Sync + 'a;

impl Service {
    /// Blocks until every snapshot is reconstructed.
    pub(crate) fn reconstruct(
        &self,
        loaded: &LoadedModel,
        solving: Solving,
        (input, mode): (Input, Mode),
        wanted: Output,
        progress: &Progress,
    ) -> Outcome<Answer> {
        let mut plan = Plan::new(self, loaded, &solving, mode)?;
        let work = plan.read(input, solving.history)?;
        self.answer(&plan, &work, wanted, progress)
    }

    /// Reconstructs one field if that takes no more than the `allowed` effort, and otherwise gives none.
    pub(crate) fn reconstruct_within(
        &self,
        allowed: Effort,
        loaded: &LoadedModel,
        (input, solving): (Input, Solving),
        wanted: Output,
        progress: &Progress,
    ) -> Outcome<Option<Answer>> {
        let mut plan = Plan::new(self, loaded, &solving, Mode::Single)?;
        let work = plan.read(input, solving.history)?;
        let fits = allowed == Effort::Large || !plan.is_large(&work);
        fits.then(|| self.answer(&plan, &work, wanted, progress)).transpose()
    }

    /// The answer to a question that asked for the field, in the caller's units.
    pub(super) fn present(
        &self,
        scales: &Scales,
        question: &Question,
        assimilation: Assimilation,
        wanted: Output,
        planes: Planes,
    ) -> Outcome<Answer> {
        let solved = records::describe(scales, question, assimilation)?;
        self.gather(scales, wanted, planes, None, |keep| Ok(vec![keep(0, solved)?]))
    }

    fn answer(
        &self,
        plan: &Plan,
        work: &Work,
        wanted: Output,
        progress: &Progress,
    ) -> Outcome<Answer> {
        let times = (plan.mode != Mode::Single).then(|| work.times());
        let mut answer = self.gather(&plan.scales, wanted, plan.planes, times, |keep| {
            let keep = &|at, mut solved: Solved| {
                if plan.coefficients && solved.report.coefficients.is_none() {
                    let warning = "kriging has no coefficients; the solver \"admm\" gives them";
                    solved.report.warnings.push(warning.into());
                }
                keep(at, solved)
            };
            match work {
                Work::Snapshots(observed) => plan.solve(observed, progress, keep),
                Work::Records(history) => plan.assimilate(history, progress, keep),
            }
        })?;
        let warnings = &mut answer.reports[0].warnings;
        for warning in &plan.warnings {
            warnings.extend((!warnings.contains(warning)).then(|| warning.clone()));
        }
        warnings.extend(self.directory.doubt());
        Ok(answer)
    }

    /// Lets `solve` fill the maps, once it is clear that they fit the limit.
    fn gather(
        &self,
        scales: &Scales,
        wanted: Output,
        planes: Planes,
        times: Option<Vec<Option<f64>>>,
        solve: impl FnOnce(&Keep) -> Outcome<Vec<Report>>,
    ) -> Outcome<Answer> {
        let mut maps = Maps::new(wanted.selection, scales.properties(), planes.std, times)
            .with_chance(planes.chance.is_some());
        let bytes = ByteSize(maps.len().saturating_mul(wanted.bytes_per_value) as u64);
        within("the size of the answer", bytes, self.limits.max_response, "--max-response")?;
        let mut reports = maps.fill(|set| {
            solve(&|at, Solved { mut field, mut std, mut report }| {
                scales.convert(&mut field)?;
                std.iter_mut().try_for_each(|std| scales.convert_std(std))?;
                if let (Some(condition), Some(further)) = (planes.chance, &mut std) {
                    let chances = condition.chances(scales, &field, further);
                    if !planes.std {
                        further.values.clear();
                    }
                    further.values.extend(chances);
                }
                report.volumes = report.volumes.map(|volumes| in_units(volumes, scales));
                if wanted.summaries {
                    report.summaries = field.summaries(scales.site.grid());
                }
                report.diagnostics.iter().for_each(Diagnostics::count);
                set(at, field, std);
                Ok(report)
            })
        })?;
        reports[0].warnings.extend(scales.warnings());
        Ok(Answer { maps, reports })
    }
}

/// Each result in order, or the first failure. A single piece of work stays on the calling thread.
fn on_all_cores<T: Send>(
    count: usize,
    work: impl Fn(usize) -> Outcome<T> + Sync,
) -> Outcome<Vec<T>> {
    if count == 1 {
        return Ok(vec![work(0)?]);
    }
    (0..count).into_par_iter().map(&work).collect::<Vec<_>>().into_iter().collect()
}
