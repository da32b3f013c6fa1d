//! From readings to fields, one snapshot or many.

use bytesize::ByteSize;
use indexmap::IndexMap;
use serde::{Deserialize, Serialize};
use utoipa::ToSchema;

use super::Service;
use super::cache::Loaded;
use super::limits::within;
use super::readings::{Observation, Observed, Scale, Snapshot, check_noise, observe_row};
use crate::Progress;
use crate::failure::Outcome;
use crate::field::{Cell, Summary, Unit};
use crate::formats::export::{Maps, Selection, Units};
use crate::formats::json::Named;
use crate::formats::readings::Table;
use crate::method::{Admm, Design, Options, Readings, Reconstruction, Solver};

/// Values reconstructed at a time: enough for a fast matrix product, and a bound on memory.
const CHUNK_VALUES: usize = 2 << 20;

/// How to reconstruct.
#[derive(Default, Deserialize, ToSchema)]
#[serde(deny_unknown_fields)]
pub(crate) struct Solving {
    /// The run whose member to use; needed only where the model has several.
    run: Option<String>,
    /// Default: `admm` under the published preset or where `admm` is given, otherwise `kriging`.
    solver: Option<Solver>,
    admm: Option<Admm>,
    /// The readings' standard deviation, by property.
    #[schema(value_type = Option<HashMap<String, f64>>)]
    noise: Option<Named<f64>>,
    /// The unit of the readings, the noise and the answer, by property. Default: the dataset's.
    #[schema(value_type = Option<HashMap<String, Unit>>)]
    units: Option<Named<Unit>>,
    /// Holds saturations in [0, 1]. Default: true, but false under the published preset.
    clip: Option<bool>,
    /// What to add to the answer.
    include: Option<Vec<Extra>>,
    /// Leaves out the readings that disagree with the others. Default: false.
    reject_suspects: Option<bool>,
}

/// `std` is each cell's standard deviation; `coefficients` are the weights of the atoms.
#[derive(PartialEq, Deserialize, ToSchema)]
#[serde(rename_all = "lowercase")]
enum Extra {
    Std,
    Coefficients,
}

/// How the solve went.
#[derive(Serialize, ToSchema)]
pub(crate) struct Diagnostics {
    pub solver: Solver,
    /// False when ADMM ran out of iterations, or could not meet the readings exactly.
    pub converged: bool,
    /// ADMM's iterations.
    pub iterations: usize,
    /// The number of readings used.
    pub readings: usize,
    /// The readings that disagree with the others, worst first.
    pub suspects: Vec<SuspectReading>,
}

/// A reading that the others contradict.
#[derive(Serialize, ToSchema)]
pub(crate) struct SuspectReading {
    /// Null for a reading in a cell.
    well: Option<String>,
    /// The gauge's cell, or its well's.
    #[schema(value_type = Vec<usize>)]
    cell: Cell,
    /// What was measured.
    property: String,
    /// What the gauge read.
    value: f64,
    /// What the other gauges predict.
    expected: f64,
    /// Their difference, in standard deviations.
    z: f64,
}

/// All of a snapshot's answer but its maps.
#[derive(Default)]
pub(crate) struct Report {
    pub time: Option<f64>,
    /// By property; empty unless asked for.
    pub summaries: Vec<Summary>,
    pub coefficients: Option<Vec<f64>>,
    /// None for a simulated field.
    pub diagnostics: Option<Diagnostics>,
    pub warnings: Vec<String>,
}

pub(crate) struct Answer {
    pub maps: Maps,
    pub reports: Vec<Report>,
}

pub(crate) enum Input {
    One(Snapshot),
    Many(Vec<Snapshot>),
    Table(Table),
}

/// What the caller will do with the answer.
pub(crate) struct Wanted {
    pub selection: Selection,
    pub summaries: bool,
    pub bytes_per_value: usize,
}

/// A request, checked against its model.
struct Plan<'a> {
    service: &'a Service,
    loaded: &'a Loaded,
    member: usize,
    solver: Solver,
    options: Options,
    units: Units,
    scales: Vec<Scale>,
    coefficients: bool,
    reject_suspects: bool,
}

impl Service {
    /// Blocks until every snapshot is reconstructed.
    pub(crate) fn reconstruct(
        &self,
        loaded: &Loaded,
        solving: Solving,
        input: &Input,
        wanted: Wanted,
        progress: &Progress,
    ) -> Outcome<Answer> {
        let plan = Plan::new(self, loaded, solving)?;
        let observed = plan.observe(input)?;
        let times = (!matches!(input, Input::One(_)))
            .then(|| observed.iter().map(|one| one.time).collect());
        let mut maps =
            Maps::new(wanted.selection, plan.units.properties().to_vec(), plan.options.std, times);
        let bytes = ByteSize(maps.len().saturating_mul(wanted.bytes_per_value) as u64);
        within("the size of the answer", bytes, self.limits.max_response, "--max-response")?;

        let grid = loaded.model.site().grid();
        let mut reports: Vec<(usize, Report)> = Vec::with_capacity(observed.len());
        plan.solve(&observed, progress, |at, mut solved, diagnostics| {
            for field in std::iter::once(&mut solved.field).chain(&mut solved.std) {
                plan.units.convert(field)?;
            }
            if plan.coefficients && solved.coefficients.is_none() {
                solved
                    .warnings
                    .push("kriging has no coefficients; the solver \"admm\" gives them".into());
            }
            let report = Report {
                time: observed[at].time,
                summaries: if wanted.summaries { solved.field.summaries(grid) } else { Vec::new() },
                coefficients: solved.coefficients.filter(|_| plan.coefficients),
                diagnostics: Some(diagnostics),
                warnings: solved.warnings,
            };
            reports.push((at, report));
            maps.set(at, solved.field, solved.std);
            Ok(())
        })?;
        reports.sort_by_key(|&(at, _)| at);
        if let Input::Table(table) = input {
            reports[0].1.warnings.extend_from_slice(&table.warnings);
        }
        Ok(Answer { maps, reports: reports.into_iter().map(|(_, report)| report).collect() })
    }
}

impl<'a> Plan<'a> {
    fn new(service: &'a Service, loaded: &'a Loaded, solving: Solving) -> Outcome<Self> {
        let (model, site) = (&loaded.model, loaded.model.site());
        let implied = if solving.admm.is_some() { Solver::Admm } else { model.default_solver() };
        let admm = solving.admm.unwrap_or_default();
        let most = service.limits.max_iterations;
        let solver = solving.solver.unwrap_or(implied);
        ensure!(
            solver != Solver::Admm || admm.max_iterations <= most,
            "admm.max_iterations: {} is past the limit of {most}; ask for fewer, or raise --max-iterations",
            admm.max_iterations
        );
        let units = Units::new(site, solving.units.as_ref())?;
        let mut scales: Vec<Scale> =
            units.factors().iter().map(|&factor| Scale { factor, noise: None }).collect();
        for (property, &noise) in solving.noise.iter().flat_map(Named::iter) {
            let index = check_noise(noise).and_then(|()| site.property(property));
            scales[index.map_err(|error| error.within(format_args!("noise.{property}")))?].noise =
                Some(noise);
        }
        let include = solving.include.unwrap_or_default();
        let coefficients = include.contains(&Extra::Coefficients);
        let reject_suspects = solving.reject_suspects == Some(true);
        Ok(Self {
            service,
            loaded,
            member: model.member(solving.run.as_deref())?,
            solver,
            options: Options {
                admm,
                clip: solving.clip,
                std: include.contains(&Extra::Std),
                suspects: reject_suspects.then_some(true),
            },
            units,
            scales,
            coefficients,
            reject_suspects,
        })
    }

    fn observe(&self, input: &Input) -> Outcome<Vec<Observed>> {
        let (model, limits) = (&self.loaded.model, &self.service.limits);
        let count = match input {
            Input::One(_) => 1,
            Input::Many(snapshots) => snapshots.len(),
            Input::Table(table) => table.snapshots.len(),
        };
        ensure!(count > 0, "snapshots: there are none; give the readings of at least one");
        within("the number of snapshots", count, limits.max_batch.max(1), "--max-batch")?;
        let observe = |at: usize| match input {
            Input::One(snapshot) => snapshot.observe(model, self.member, &self.scales),
            Input::Many(snapshots) => snapshots[at]
                .observe(model, self.member, &self.scales)
                .map_err(|error| error.within(format_args!("snapshots[{at}]"))),
            Input::Table(table) => observe_row(&table.snapshots[at], model.site(), &self.scales)
                .map_err(|error| error.within(format_args!("snapshot {} of the table", at + 1))),
        };
        let checked = |at| {
            let observed = observe(at)?;
            let readings = observed.observations.len();
            within("the number of readings", readings, limits.max_readings, "--max-readings")?;
            let gain = ByteSize((readings * model.site().entries() * size_of::<f32>()) as u64);
            within(
                "the memory for so many readings on this grid",
                gain,
                limits.max_decoded,
                "--max-decoded",
            )?;
            Ok(observed)
        };
        (0..count).map(checked).collect()
    }

    fn design(&self, observations: &[Observation], time: Option<f64>) -> Design {
        let mut design = Design::new(
            self.member,
            self.solver,
            observations.iter().map(|one| one.gauge.clone()).collect(),
        );
        design.noise = observations.iter().map(|one| one.noise).collect();
        design.time_known = time.is_some();
        design
    }

    /// Solves the snapshots that share a set of gauges together, and hands each to `keep`.
    fn solve(
        &self,
        observed: &[Observed],
        progress: &Progress,
        mut keep: impl FnMut(usize, Reconstruction, Diagnostics) -> Outcome<()>,
    ) -> Outcome<()> {
        let model = &self.loaded.model;
        let mut groups = IndexMap::<Design, Vec<usize>>::new();
        for (at, one) in observed.iter().enumerate() {
            groups.entry(self.design(&one.observations, one.time)).or_default().push(at);
        }
        for (design, group) in groups {
            let layout = self.service.caches.layout(self.loaded, design)?;
            for chunk in group.chunks((CHUNK_VALUES / model.site().entries()).max(16)) {
                progress.advance(0.0)?;
                let readings: Vec<Readings> = chunk
                    .iter()
                    .map(|&at| values(&observed[at].observations, observed[at].time))
                    .collect();
                let solved = match readings.as_slice() {
                    [one] => vec![model.reconstruct(&layout, one, &self.options)?],
                    many => model.reconstruct_batch(&layout, many, &self.options)?,
                };
                for (&at, first) in chunk.iter().zip(solved) {
                    progress.advance(0.0)?;
                    let (last, diagnostics) = self.review(&observed[at], first)?;
                    keep(at, last, diagnostics)?;
                }
            }
        }
        Ok(())
    }

    /// Names the suspects and, where asked, solves again without them.
    fn review(
        &self,
        observed: &Observed,
        mut solved: Reconstruction,
    ) -> Outcome<(Reconstruction, Diagnostics)> {
        let (model, site) = (&self.loaded.model, self.loaded.model.site());
        let suspects = std::mem::take(&mut solved.suspects);
        let mut readings = observed.observations.len();
        if self.reject_suspects && suspects.len() == readings {
            solved.warnings.push("every reading is suspect, so none was left out".into());
        } else if self.reject_suspects && !suspects.is_empty() {
            let sound = |at: &usize| suspects.iter().all(|suspect| suspect.reading != *at);
            let kept: Vec<Observation> =
                (0..readings).filter(sound).map(|at| observed.observations[at].clone()).collect();
            let layout =
                self.service.caches.layout(self.loaded, self.design(&kept, observed.time))?;
            let before = std::mem::replace(
                &mut solved,
                model.reconstruct(&layout, &values(&kept, observed.time), &self.options)?,
            );
            let mut warnings = before.warnings;
            solved.warnings.retain(|warning| !warnings.contains(warning));
            warnings.append(&mut solved.warnings);
            solved.warnings = warnings;
            readings = kept.len();
        }
        let suspects: Vec<SuspectReading> = (suspects.iter())
            .map(|suspect| {
                let Observation { well, gauge, .. } = &observed.observations[suspect.reading];
                let (well, factor) =
                    (well.map(|well| &site.wells()[well]), self.scales[gauge.property].factor);
                SuspectReading {
                    well: well.map(|well| well.name.clone()),
                    cell: well.map_or_else(
                        || site.grid().active_cell(gauge.positions[0]),
                        |well| well.cell,
                    ),
                    property: site.properties()[gauge.property].name.clone(),
                    value: suspect.value * factor,
                    expected: suspect.expected * factor,
                    z: suspect.z,
                }
            })
            .collect();
        let diagnostics = Diagnostics {
            solver: self.solver,
            converged: solved.converged,
            iterations: solved.iterations,
            readings,
            suspects,
        };
        diagnostics.count();
        Ok((solved, diagnostics))
    }
}

fn values(observations: &[Observation], time: Option<f64>) -> Readings {
    Readings::new(observations.iter().map(|one| one.value).collect(), time)
}

impl Diagnostics {
    fn count(&self) {
        if self.solver == Solver::Admm {
            metrics::counter!("fieldlens_reconstructions_total", "solver" => "admm").increment(1);
            metrics::histogram!("fieldlens_solver_iterations").record(self.iterations as f64);
            metrics::counter!("fieldlens_unconverged_total").increment((!self.converged).into());
        } else {
            metrics::counter!("fieldlens_reconstructions_total", "solver" => "kriging")
                .increment(1);
        }
        metrics::counter!("fieldlens_suspects_total").increment(self.suspects.len() as u64);
    }
}
