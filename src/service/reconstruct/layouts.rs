//! Fields from snapshots of properties, on the layout that is cached for each set of gauges.

use bytesize::ByteSize;
use indexmap::IndexMap;

use super::plan::Plan;
use super::report::{Diagnostics, Report, SuspectReading};
use super::{Keep, Solved, on_all_cores};
use crate::Progress;
use crate::failure::Outcome;
use crate::field::Gauge;
use crate::formats::readings::{Place, Row};
use crate::method::{Design, Layout, Readings, Reconstruction, Record, Source, Suspect};
use crate::service::limits::within;

/// Bounds on the work handed to the cores at a time, and so on its memory and on others' wait.
const CHUNK_VALUES: usize = 4 << 20;
const CHUNK_ITERATIONS: usize = 256_000;
/// The snapshots that one core solves and stores together, while their fields are in its cache.
const PIECE: usize = 24;

/// One reading, in the dataset's unit.
#[derive(Clone)]
struct GaugeReading {
    well: Option<usize>,
    gauge: Gauge,
    value: f64,
    noise: Option<f64>,
}

/// A snapshot's readings.
pub(super) struct Observed {
    pub time: Option<f64>,
    observations: Vec<GaugeReading>,
}

impl Observed {
    pub(super) fn gauges(&self) -> usize {
        self.observations.len()
    }
}

impl Plan<'_> {
    pub(super) fn observe(&self, row: &Row) -> Outcome<Observed> {
        ensure!(
            !row.readings.is_empty(),
            "there are no readings; give at least one that is not null in wells, well_vector, grid or cells"
        );
        let gain = row.readings.len() * self.scales.site.entries() * size_of::<f32>();
        let (what, most) =
            ("the memory for so many readings on this grid", self.service.limits.max_decoded);
        within(what, ByteSize(gain as u64), most, "--max-decoded")?;
        let mut observations = Vec::with_capacity(row.readings.len());
        for reading in &row.readings {
            let record = self.scales.record(reading, row.time)?;
            if let Some(Record { source: Source::Gauge(gauge), value, noise, .. }) = record {
                let well = if let Place::Well(well) = reading.place { Some(well) } else { None };
                let noise = noise.map(|noise| noise.of(value));
                observations.push(GaugeReading { well, gauge, value, noise });
            }
        }
        ensure!(!observations.is_empty(), "exclude: it leaves none of the readings");
        // Sorted, a set of gauges has one layout however it was sent.
        observations
            .sort_by_cached_key(|one| (one.gauge.positions[0], one.gauge.property, one.well));
        Ok(Observed { time: row.time, observations })
    }

    fn design(&self, observations: &[GaugeReading], time: Option<f64>) -> Design {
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

    /// Cancellation is noticed between chunks, so slow solves come in shorter ones.
    fn chunk_length(&self) -> usize {
        let by_memory = (CHUNK_VALUES / self.loaded.model.site().entries()).max(16);
        by_memory.min(CHUNK_ITERATIONS / self.options.admm.max_iterations.max(1)).max(1)
    }

    /// Solves the snapshots that share a set of gauges together.
    pub(super) fn solve(
        &self,
        observed: &[Observed],
        progress: &Progress,
        keep: &Keep,
    ) -> Outcome<Vec<Report>> {
        let mut groups = IndexMap::<Design, Vec<usize>>::new();
        for (at, one) in observed.iter().enumerate() {
            groups.entry(self.design(&one.observations, one.time)).or_default().push(at);
        }
        let mut kept = Vec::with_capacity(observed.len());
        for (design, group) in groups {
            let layout = self.service.caches.layout(self.loaded, design)?;
            let finish = |(&at, first): (&usize, Reconstruction)| {
                progress.advance(0.0)?;
                Ok((at, keep(at, self.review(&observed[at], first, progress)?)?))
            };
            for chunk in group.chunks(self.chunk_length()) {
                progress.advance(0.0)?;
                let pieces: Vec<_> = chunk.chunks(PIECE).collect();
                let pieces = on_all_cores(pieces.len(), |index| {
                    let solved = self.solve_piece(&layout, observed, pieces[index], progress)?;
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
        progress: &Progress,
    ) -> crate::Result<Vec<Reconstruction>> {
        let model = &self.loaded.model;
        let readings =
            piece.iter().map(|&at| values(&observed[at].observations, observed[at].time));
        let readings: Vec<Readings> = readings.collect();
        if piece.len() > 1
            && let Ok(solved) =
                model.reconstruct_batch_until(layout, &readings, &self.options, progress)
        {
            return Ok(solved);
        }
        // One at a time, an error names its snapshot's place in the request.
        let alone = |(at, readings)| {
            model.reconstruct_until(layout, readings, &self.options, progress).map_err(|error| {
                match observed {
                    [_] => error,
                    _ => error.within(format_args!("snapshot {at}")),
                }
            })
        };
        piece.iter().zip(&readings).map(alone).collect()
    }

    /// Names the suspects and, where asked, solves again without them.
    fn review(
        &self,
        observed: &Observed,
        mut solved: Reconstruction,
        progress: &Progress,
    ) -> Outcome<Solved> {
        let model = &self.loaded.model;
        let suspects = std::mem::take(&mut solved.suspects);
        let mut readings = observed.observations.len();
        if self.reject_suspects && suspects.len() == readings {
            solved.warnings.push("every reading is suspect, so none was left out".into());
        } else if self.reject_suspects && !suspects.is_empty() {
            let sound = |at: &usize| suspects.iter().all(|suspect| suspect.reading != *at);
            let kept: Vec<GaugeReading> =
                (0..readings).filter(sound).map(|at| observed.observations[at].clone()).collect();
            let layout =
                self.service.caches.layout(self.loaded, self.design(&kept, observed.time))?;
            let before = std::mem::replace(
                &mut solved,
                model.reconstruct_until(
                    &layout,
                    &values(&kept, observed.time),
                    &self.options,
                    progress,
                )?,
            );
            let mut warnings = before.warnings;
            solved.warnings.retain(|warning| !warnings.contains(warning));
            warnings.append(&mut solved.warnings);
            solved.warnings = warnings;
            readings = kept.len();
        }
        let name = |suspect: &Suspect| {
            let GaugeReading { well, gauge, .. } = &observed.observations[suspect.reading];
            let values = [suspect.value, suspect.expected, suspect.z];
            SuspectReading::new(&self.scales, *well, &Source::Gauge(gauge.clone()), values)
        };
        let diagnostics = Diagnostics {
            solver: self.solver,
            converged: solved.converged,
            iterations: solved.iterations,
            readings,
            forecast: false,
            suspects: suspects.iter().map(name).collect(),
        };
        let report = Report {
            time: observed.time,
            coefficients: solved.coefficients.filter(|_| self.coefficients),
            volumes: solved.volumes,
            diagnostics: Some(diagnostics),
            warnings: solved.warnings,
            ..Report::default()
        };
        Ok(Solved { field: solved.field, std: solved.std, report })
    }
}

fn values(observations: &[GaugeReading], time: Option<f64>) -> Readings {
    Readings::new(observations.iter().map(|one| one.value).collect(), time)
}
