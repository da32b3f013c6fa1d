//! Cross-validation: runs are left out, read with noise, and estimated from the others.
//!
//! Of a single run, its last steps are left out instead.

use rand::{RngExt, SeedableRng};
use rand_chacha::ChaCha8Rng;
use rand_distr::StandardNormal;
use rayon::prelude::*;

use super::Prior;
use super::ensemble::Ensemble;
use super::gaussian::Targets;
use super::history::History;
use super::localisation::{Localisation, Points};
use super::matrix::{evenly, middles};
use super::mixture::{Mixture, Timing};
use super::observation::{Observations, dot};
use super::sample::{Cells, Sample};
use super::trajectories::Of;
use crate::field::{Gauge, Site};
use crate::method::segment::Segment;
use crate::method::{Record, Source};
use crate::{Progress, Result};

/// The usual ten folds.
const MOST_FOLDS: usize = 10;
/// So many snapshots, each in so many cells, give an error to about 3 %.
const SNAPSHOTS: usize = 320;
const SAMPLED_CELLS: usize = 224;
/// Bounds the time of a validation on cell gauges.
const MOST_GAUGES: usize = 96;
/// The cells that are read where there are fewer than two wells.
const STAND_INS: usize = 16;
/// The histories tried, times the square of their vectors, are about a second's work; but they are
/// within these bounds.
const HISTORY_WORK: usize = 1 << 20;
const HISTORIES: (usize, usize) = (20, 100);
/// Every other history ends this share of the trained time before the snapshot, as in a forecast.
const AHEAD: f64 = 0.2;

pub(super) struct Validation<'a> {
    pub(super) prior: &'a Prior,
    pub(super) progress: &'a Progress,
    pub(super) site: &'a Site,
    /// The runs themselves; without them, their states stand in.
    segments: Option<&'a [Segment<'a>]>,
    pub(super) sample: Sample,
    cells: Vec<Cells>,
    wells: Points,
    /// There are none for one run of very few steps.
    pub(super) folds: Vec<Fold>,
    /// For each group and target, how far its values left out lie apart.
    pub(super) ranges: Vec<Vec<f32>>,
}

pub(super) struct Fold {
    ensemble: Ensemble,
    held_out: Vec<Snapshot>,
}

/// One that its fold has not seen.
pub(super) struct Snapshot {
    run: usize,
    step: usize,
    pub(super) time: f64,
    /// For each group of targets.
    pub(super) truth: Vec<Vec<f32>>,
    /// For each of the prior's totals, the mean in each zone.
    pub(super) totals: Vec<Vec<f64>>,
}

/// Some observations under a fold's prior, with their values in each of some snapshots.
pub(super) struct Trial<'a> {
    pub(super) mixture: Mixture,
    pub(super) timed: bool,
    pub(super) cases: Vec<(&'a Snapshot, Vec<f64>)>,
}

impl<'a> Validation<'a> {
    pub(super) fn new(
        prior: &'a Prior,
        site: &'a Site,
        segments: Option<&'a [Segment<'a>]>,
        progress: &'a Progress,
    ) -> Self {
        let sample = Sample::new(prior, SAMPLED_CELLS);
        let cells = |property| Cells::new(prior, property, &sample.positions);
        let mut validation = Self {
            prior,
            progress,
            site,
            segments,
            cells: (0..prior.properties()).map(cells).collect(),
            wells: (0..prior.wells.rows.len()).map(|row| prior.point(site, row)).collect(),
            sample,
            folds: Vec::new(),
            ranges: Vec::new(),
        };
        validation.folds = validation.split();
        let all = || validation.folds.iter().flat_map(|fold| &fold.held_out);
        let ranges = |(group, first): (usize, &Vec<f32>)| {
            let range = |at: usize| {
                let values = || all().map(|one| one.truth[group][at]);
                values().fold(f32::MIN, f32::max) - values().fold(f32::MAX, f32::min)
            };
            (0..first.len()).map(range).collect()
        };
        validation.ranges =
            all().take(1).flat_map(|first| first.truth.iter().enumerate().map(ranges)).collect();
        validation
    }

    fn times(&self, run: usize) -> &[f64] {
        self.segments.map_or(&self.prior.ensemble.states.times, |runs| runs[run].times())
    }

    fn split(&self) -> Vec<Fold> {
        let (ensemble, runs) = (&self.prior.ensemble, self.prior.ensemble.runs());
        let fold = |learnt: &[usize], until: f64, held: Vec<(usize, usize)>| {
            let held =
                middles(held.len(), SNAPSHOTS / runs.clamp(3, MOST_FOLDS)).map(|at| held[at]);
            Fold {
                ensemble: ensemble.select(learnt, until),
                held_out: held.map(|(run, step)| self.snapshot(run, step)).collect(),
            }
        };
        if runs == 1 {
            let times = self.times(0);
            let mut origins: Vec<usize> = [6, 7, 8].map(|tenths| times.len() * tenths / 10).into();
            origins.dedup();
            let ahead = |origin: usize| {
                (origin..times.len()).take((origin / 4).max(1)).map(|step| (0, step))
            };
            let origins = origins.into_iter().filter(|&origin| origin >= 2);
            return origins
                .map(|origin| fold(&[0], times[origin - 1], ahead(origin).collect()))
                .collect();
        }
        let folds = runs.min(MOST_FOLDS);
        let leave_out = |index: usize| {
            let (held, learnt): (Vec<_>, Vec<_>) = (0..runs).partition(|run| run % folds == index);
            // Runs mostly start alike, which would flatter the bands.
            let steps = |&run: &usize| {
                (self.times(run).len().min(2) - 1..self.times(run).len())
                    .map(move |step| (run, step))
            };
            fold(&learnt, f64::INFINITY, held.iter().flat_map(steps).collect())
        };
        (0..folds).into_par_iter().map(leave_out).collect()
    }

    fn snapshot(&self, run: usize, step: usize) -> Snapshot {
        let (time, series) = (self.times(run)[step], &self.prior.ensemble.series);
        let cells = |property| {
            self.sample.positions.iter().map(|&at| self.value(run, step, property, at)).collect()
        };
        let [(before, rest), (after, share)] = series.locate(time);
        let [before, after] = [before, after].map(|knot| series.of(Of::Runs)[run].column(knot));
        let wells =
            before.iter().zip(after).map(|(a, b)| rest as f32 * a + share as f32 * b).collect();
        let (zones, volumes) = (self.prior.zones.as_ref(), self.site.pore_volumes());
        let totals = zones.zip(volumes).zip(self.segments).map(|((zones, volumes), runs)| {
            let means = |property: usize| {
                let (plane, kind) = (runs[run].plane(step, property), &self.prior.kinds[property]);
                let means = zones.means(self.site, volumes, |cell| plane[cell].into());
                means.into_iter().map(|(mean, _)| kind.scale.apply(mean)).collect()
            };
            zones.totals.iter().map(|total| means(total.blocks.property)).collect()
        });
        Snapshot {
            totals: totals.unwrap_or_default(),
            run,
            step,
            time,
            truth: (0..self.cells.len()).map(cells).chain([wells]).collect(),
        }
    }

    /// A cell's true value, on the scale of [0, 1].
    fn value(&self, run: usize, step: usize, property: usize, position: usize) -> f32 {
        let Prior { basis, kinds, ensemble, .. } = self.prior;
        match self.segments {
            Some(runs) => {
                kinds[property].scale.apply(runs[run].plane(step, property)[position].into()) as f32
            }
            None => {
                let loadings: Vec<f32> =
                    basis.maps(property).row(position).iter().copied().collect();
                dot(
                    &loadings,
                    &ensemble.states.of(Of::Runs)[run].column(step)[basis.span(property)],
                )
            }
        }
    }

    /// The sampled cells of each property, and then the wells.
    pub(super) fn targets(&self) -> Vec<Targets<'_>> {
        let cells = self.cells.iter().map(|cells| cells.targets(self.prior, Some(0)));
        cells.chain([self.prior.well_targets(&self.wells)]).collect()
    }

    /// The root mean square of a group's errors: over the grid, or over the wells' rows.
    pub(super) fn rms(&self, group: usize, errors: impl ExactSizeIterator<Item = f32>) -> f64 {
        let even = 1.0 / errors.len() as f64;
        let weight =
            |at: usize| if group < self.cells.len() { self.sample.weights[at] } else { even };
        errors
            .enumerate()
            .map(|(at, error)| weight(at) * f64::from(error).powi(2))
            .sum::<f64>()
            .sqrt()
    }

    /// Gauges of the first property in the wells, or in cells where there are too few.
    pub(super) fn locations(&self) -> Vec<Gauge> {
        let (wells, most) = (self.site.wells().len(), (MOST_GAUGES / self.cells.len()).max(2));
        let mut locations: Vec<_> =
            evenly(wells, most).map(|well| self.site.gauge(well, 0)).collect();
        if wells < 2 {
            let cells = Sample::new(self.prior, STAND_INS.min(most) - wells).positions;
            locations.extend(cells.into_iter().map(|position| Gauge::of_cell(0, position)));
        }
        locations
    }

    /// Reads each snapshot of a fold with gauges, which have a physical `noise` as in a design.
    pub(super) fn read(
        &self,
        fold: usize,
        gauges: &[Gauge],
        noise: &[Option<f64>],
        localisations: &[Localisation],
        timed: bool,
    ) -> Trial<'_> {
        let observations = Observations::of_gauges(self.prior, gauges, noise);
        let (Fold { ensemble, held_out }, mut random) =
            (&self.folds[fold], ChaCha8Rng::seed_from_u64(fold as u64));
        let read = |snapshot: &Snapshot| {
            let read = |(Gauge { property, positions }, observation): (
                &Gauge,
                &super::observation::Observation,
            )| {
                let sum: f32 = positions
                    .iter()
                    .map(|&at| self.value(snapshot.run, snapshot.step, *property, at))
                    .sum();
                // A run itself already has what the basis leaves out.
                let variance = observation.noise
                    - self.segments.map_or(0.0, |_| self.prior.basis.unresolved(*property));
                f64::from(sum) / positions.len() as f64
                    + variance.max(0.0).sqrt() * random.sample::<f64, _>(StandardNormal)
            };
            gauges.iter().zip(&observations.all).map(read).collect()
        };
        let cases = held_out.iter().zip(held_out.iter().map(read).collect::<Vec<_>>()).collect();
        let timing = if timed { Timing::Given } else { Timing::Unknown };
        let mixture =
            Mixture::new(ensemble, localisations, observations, timing).keeping(usize::MAX);
        Trial { mixture, timed, cases }
    }

    /// Some of the snapshots of runs with series, each with its fold's ensemble.
    pub(super) fn histories(&self) -> Vec<(&Ensemble, &Snapshot)> {
        let segments = self.segments.unwrap_or_default();
        let all = self
            .folds
            .iter()
            .flat_map(|fold| fold.held_out.iter().map(move |one| (&fold.ensemble, one)));
        let all: Vec<_> = all.filter(|(_, one)| segments[one.run].series().is_some()).collect();
        let count = HISTORY_WORK / self.prior.wells.rows.len().pow(2).max(1);
        let count = count.clamp(HISTORIES.0, HISTORIES.1).min(all.len());
        let (mut random, stratum) = (ChaCha8Rng::seed_from_u64(0), all.len() as f64 / count as f64);
        let draw = |at| all[((at as f64 + random.random_range(0.0..0.99)) * stratum) as usize];
        (0..count).map(draw).collect()
    }

    /// Reads the history with this index, as a field with the default noise would.
    pub(super) fn read_records<'b>(
        &self,
        index: usize,
        (ensemble, snapshot): (&Ensemble, &'b Snapshot),
        localisations: &[Localisation],
    ) -> Result<Trial<'b>> {
        let (&Snapshot { run, time, .. }, start) = (snapshot, ensemble.states.start());
        let ahead = (AHEAD * (ensemble.states.end() - start)).min(0.5 * (time - start));
        let until = if index % 2 == 1 { time - ahead } else { time };
        let records = self.records(&self.segments.unwrap_or_default()[run], until, index as u64);
        let history = History::new(self.prior, ensemble, self.site, &records, time)?;
        let mixture = Mixture::new(ensemble, localisations, history.observations, Timing::At(time));
        Ok(Trial { mixture, timed: true, cases: vec![(snapshot, history.values)] })
    }

    fn records(&self, run: &Segment, until: f64, seed: u64) -> Vec<Record> {
        let (prior, mut random, mut records) =
            (self.prior, ChaCha8Rng::seed_from_u64(seed), Vec::new());
        let Some(series) = run.series() else { return records };
        let reported = |time: &f64| {
            *time <= until
                && prior.ensemble.series.times.binary_search_by(|knot| knot.total_cmp(time)).is_ok()
        };
        for &(well, quantity) in &prior.wells.rows {
            let values = series.values(&self.site.wells()[well].name, quantity).unwrap_or_default();
            let noise = prior.kind_of(quantity).map(|kind| prior.kinds[kind].noise);
            for (&time, &value) in series
                .times()
                .iter()
                .zip(values)
                .filter(|(time, value)| reported(time) && !value.is_nan())
            {
                let deviation =
                    noise.filter(|_| value != 0.0).map_or(0.0, |noise| noise.of(value.into()));
                let value = f64::from(value) + deviation * random.sample::<f64, _>(StandardNormal);
                records.push(Record::new(time, Source::Well(well, quantity), value));
            }
        }
        records
    }
}
