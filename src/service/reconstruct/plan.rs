//! A request checked against its model, and the solves that it takes.

use bytesize::ByteSize;
use indexmap::IndexMap;
use rayon::prelude::*;

use super::{Diagnostics, Extra, Input, Solving, SuspectReading};
use crate::Progress;
use crate::failure::Outcome;
use crate::formats::export::Units;
use crate::formats::json::Named;
use crate::method::{Design, Layout, Options, Readings, Reconstruction, Solver};
use crate::service::Service;
use crate::service::cache::Loaded;
use crate::service::limits::within;
use crate::service::readings::{Observation, Observed, Scale, check_noise, observe_row};

/// Bounds on the work handed to the cores at a time, and so on its memory and on others' wait.
const CHUNK_VALUES: usize = 4 << 20;
const CHUNK_ITERATIONS: usize = 256_000;
/// The snapshots that one core solves and stores together, while their fields are in its cache.
const PIECE: usize = 24;

pub(super) struct Plan<'a> {
    service: &'a Service,
    pub loaded: &'a Loaded,
    member: usize,
    solver: Solver,
    pub options: Options,
    pub units: Units,
    scales: Vec<Scale>,
    pub coefficients: bool,
    reject_suspects: bool,
}

impl<'a> Plan<'a> {
    pub(super) fn new(service: &'a Service, loaded: &'a Loaded, solving: Solving) -> Outcome<Self> {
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

    pub(super) fn observe(&self, input: &Input) -> Outcome<Vec<Observed>> {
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
        on_all_cores(count, checked)
    }

    fn design(&self, observations: &[Observation], time: Option<f64>) -> Design {
        let mut design = Design::new(
            self.member,
            self.solver,
            observations.iter().map(|one| one.gauge.clone()).collect(),
        );
        if observations.iter().any(|one| one.noise.is_some()) {
            design.noise = observations.iter().map(|one| one.noise).collect();
        }
        design.time_known = time.is_some();
        design
    }

    /// Whether a snapshot's gauges have been met before, and its solve is sure to be brief.
    pub(super) fn is_brief(&self, Observed { observations, time }: &Observed) -> bool {
        let design = self.design(observations, *time);
        !self.reject_suspects
            && self.service.caches.known_layout(self.loaded, design).is_some_and(|layout| {
                self.loaded.model.is_brief(&layout, &values(observations, *time), &self.options)
            })
    }

    /// Cancellation is noticed between chunks, so slow solves come in shorter ones.
    fn chunk_length(&self) -> usize {
        let by_memory = (CHUNK_VALUES / self.loaded.model.site().entries()).max(16);
        by_memory.min(CHUNK_ITERATIONS / self.options.admm.max_iterations.max(1)).max(1)
    }

    /// Solves the snapshots that share a set of gauges together, and gives what `keep` makes of each.
    pub(super) fn solve<T: Send>(
        &self,
        observed: &[Observed],
        progress: &Progress,
        keep: impl Fn(usize, Reconstruction, Diagnostics) -> Outcome<T> + Sync,
    ) -> Outcome<Vec<T>> {
        let mut groups = IndexMap::<Design, Vec<usize>>::new();
        for (at, one) in observed.iter().enumerate() {
            groups.entry(self.design(&one.observations, one.time)).or_default().push(at);
        }
        let mut kept = Vec::with_capacity(observed.len());
        for (design, group) in groups {
            let layout = self.service.caches.layout(self.loaded, design)?;
            let finish = |(&at, first): (&usize, Reconstruction)| {
                progress.advance(0.0)?;
                let (last, diagnostics) = self.review(&observed[at], first)?;
                Ok((at, keep(at, last, diagnostics)?))
            };
            for chunk in group.chunks(self.chunk_length()) {
                progress.advance(0.0)?;
                let pieces: Vec<_> = chunk.chunks(PIECE).collect();
                let pieces = on_all_cores(pieces.len(), |index| {
                    let solved = self.solve_piece(&layout, observed, pieces[index])?;
                    pieces[index].iter().zip(solved).map(finish).collect::<Outcome<Vec<_>>>()
                });
                kept.extend(pieces?.into_iter().flatten());
            }
        }
        kept.sort_by_key(|&(at, _)| at);
        Ok(kept.into_iter().map(|(_, kept)| kept).collect())
    }

    fn solve_piece(
        &self,
        layout: &Layout,
        observed: &[Observed],
        piece: &[usize],
    ) -> crate::Result<Vec<Reconstruction>> {
        let model = &self.loaded.model;
        let readings =
            piece.iter().map(|&at| values(&observed[at].observations, observed[at].time));
        let readings: Vec<Readings> = readings.collect();
        if piece.len() > 1
            && let Ok(solved) = model.reconstruct_batch(layout, &readings, &self.options)
        {
            return Ok(solved);
        }
        // One at a time, an error names its snapshot's place in the request.
        let alone = |(at, readings)| {
            model.reconstruct(layout, readings, &self.options).map_err(|error| match observed {
                [_] => error,
                _ => error.within(format_args!("snapshot {at}")),
            })
        };
        piece.iter().zip(&readings).map(alone).collect()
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

fn values(observations: &[Observation], time: Option<f64>) -> Readings {
    Readings::new(observations.iter().map(|one| one.value).collect(), time)
}
