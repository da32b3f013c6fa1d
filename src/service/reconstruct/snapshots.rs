//! Snapshots of properties, which are answered on the layout that is cached for their gauges.

use std::sync::Arc;

use bytesize::ByteSize;
use indexmap::IndexMap;

use super::maps::Sink;
use super::{Report, Request, on_all_cores};
use crate::failure::Outcome;
use crate::formats::readings::{Place, Row};
use crate::method::{
    Design, Inference, Layout, Noise, Record, SNAPSHOTS_TOGETHER, Snapshot, Source,
};
use crate::service::limits::within;
use crate::{Error, Progress};

/// The cores are handed at most so many values of fields at a time, which bounds the memory.
const CHUNK_VALUES: usize = 4 << 20;
/// They are handed at most so many iterations of ADMM, which bounds the wait of other requests.
const CHUNK_ITERATIONS: usize = 256_000;

/// A snapshot in the model's units.
pub(super) struct NamedSnapshot {
    pub snapshot: Snapshot,
    /// The well under which each of its readings was sent, if any.
    wells: Vec<Option<usize>>,
}

impl NamedSnapshot {
    pub(super) fn new(request: &Request, row: &Row) -> Outcome<Self> {
        ensure!(
            !row.readings.is_empty(),
            "there are no readings; give at least one that is not null in wells, well_vector, grid or cells"
        );
        let gain = row.readings.len() * request.scales.site.entries() * size_of::<f32>();
        let limit = request.service.limits.max_decoded;
        within(
            "the memory for so many readings on this grid",
            ByteSize(gain as u64),
            limit,
            "--max-decoded",
        )?;
        let mut readings = Vec::with_capacity(row.readings.len());
        for reading in &row.readings {
            let well = if let Place::Well(well) = reading.place { Some(well) } else { None };
            readings.extend(request.scales.record(reading, row.time)?.map(|record| (record, well)));
        }
        ensure!(!readings.is_empty(), "exclude: it leaves none of the readings");
        // Once sorted, a set of gauges has one layout however it was sent.
        readings.sort_by_cached_key(|(record, well)| (place_in_grid(record), *well));
        let (mut records, wells): (Vec<_>, _) = readings.into_iter().unzip();
        for record in &mut records {
            add_doubt_of_offset(request, record)?;
        }
        Ok(Self { snapshot: Snapshot { records, time: row.time }, wells })
    }
}

/// In a single reading, the error of its gauge's offset cannot be told from its noise.
fn add_doubt_of_offset(request: &Request, record: &mut Record) -> Outcome<()> {
    let declared =
        request.plan.offset_deviations.iter().find(|(source, _)| *source == record.source);
    if let Some(&(_, deviation)) = declared {
        let usual = request.loaded.model.default_noise(request.plan.member, &record.source)?;
        let noise = record.noise.unwrap_or(usual);
        record.noise = Some(Noise::new(noise.relative, noise.min.hypot(deviation)));
    }
    Ok(())
}

/// Returns the first cell of a record's gauge, and its property.
fn place_in_grid(record: &Record) -> Option<(usize, usize)> {
    let Source::Gauge(gauge) = &record.source else { return None };
    Some((gauge.positions[0], gauge.property))
}

/// A request's snapshots, on their way to its sink.
struct Batch<'a> {
    request: &'a Request<'a>,
    snapshots: &'a [NamedSnapshot],
    sink: &'a Sink<'a>,
    progress: &'a Progress,
}

/// Returns the report of each snapshot. Those that share their gauges are solved together.
pub(super) fn answer(
    request: &Request,
    snapshots: &[NamedSnapshot],
    sink: &Sink,
    progress: &Progress,
) -> Outcome<Vec<Report>> {
    let mut by_design = IndexMap::<Design, Vec<usize>>::new();
    for (index, NamedSnapshot { snapshot, .. }) in snapshots.iter().enumerate() {
        let design = request.plan.design(&snapshot.records, snapshot.time.is_some());
        by_design.entry(design).or_default().push(index);
    }
    let batch = Batch { request, snapshots, sink, progress };
    let mut reports = Vec::with_capacity(snapshots.len());
    for (design, indices) in by_design {
        let layout = request.service.caches.layout(request.loaded, design)?;
        for chunk in indices.chunks(chunk_length(request)) {
            progress.advance(0.0)?;
            let pieces: Vec<&[usize]> = chunk.chunks(SNAPSHOTS_TOGETHER).collect();
            let answered =
                on_all_cores(pieces.len(), |piece| batch.answer(&layout, pieces[piece]))?;
            reports.extend(chunk.iter().copied().zip(answered.into_iter().flatten()));
        }
    }
    reports.sort_by_key(|&(index, _)| index);
    Ok(reports.into_iter().map(|(_, report)| report).collect())
}

/// Cancellation is noticed between chunks, so slow solves come in shorter ones.
fn chunk_length(request: &Request) -> usize {
    let by_memory = (CHUNK_VALUES / request.scales.site.entries()).max(16);
    by_memory.min(CHUNK_ITERATIONS / request.plan.admm.max_iterations.max(1)).max(1)
}

impl Batch<'_> {
    /// Answers the snapshots with these indices, on the calling thread.
    fn answer(&self, layout: &Layout, indices: &[usize]) -> Outcome<Vec<Report>> {
        let inference =
            Inference::new(&self.request.loaded.model, &self.request.plan, self.progress)?;
        let snapshots: Vec<&Snapshot> =
            indices.iter().map(|&at| &self.snapshots[at].snapshot).collect();
        let answers =
            inference.of_snapshots(layout, &snapshots, &|design| self.smaller_layout(design));
        let mut reports = Vec::with_capacity(indices.len());
        for (&index, answer) in indices.iter().zip(answers) {
            let answer = answer.map_err(|error| match self.snapshots {
                [_] => error,
                _ => error.within(format_args!("snapshot {index}")),
            })?;
            let NamedSnapshot { snapshot, wells } = &self.snapshots[index];
            reports.push(self.sink.take(index, snapshot.time, answer, wells)?);
        }
        Ok(reports)
    }

    /// Returns the layout of a snapshot without its suspects. Its gauges were checked with the
    /// others, so it can fail only by its size.
    fn smaller_layout(&self, design: Design) -> crate::Result<Arc<Layout>> {
        let layout = self.request.service.caches.layout(self.request.loaded, design);
        layout.map_err(|failure| Error::TooLarge(failure.detail))
    }
}
