//! Cross-validation: which runs are left out, and what was true in them.
//!
//! Of a single run, its last steps are left out instead.

use faer::Mat;
use rayon::prelude::*;

use super::sample::Sample;
use crate::Progress;
use crate::field::{Gauge, Site};
use crate::linalg::short_dot;
use crate::method::kriging::prior::{Prior, Runs};
use crate::method::kriging::spacing::{evenly, middles};
use crate::method::segment::Segment;
use crate::smoother::{Group, Points, Targets};

/// Ten folds are the usual number.
pub(crate) const MOST_FOLDS: usize = 10;
/// So many snapshots, each in so many cells, give an error to about 3 %.
const SNAPSHOTS: usize = 320;
const SAMPLED_CELLS: usize = 224;
/// This bounds the time of a validation on gauges in cells.
const MOST_GAUGES: usize = 96;
/// So many cells are read where there are fewer than two wells.
const STAND_INS: usize = 16;

/// Returns the runs, among so many, that are left out together with one.
pub(crate) fn fold_of(run: usize, runs: usize) -> Vec<usize> {
    let folds = runs.min(MOST_FOLDS);
    (run % folds..runs).step_by(folds).collect()
}

/// The folds of a prior's runs, and the targets in which they are tested.
pub(crate) struct Validation<'a> {
    pub(crate) prior: &'a Prior,
    pub(crate) site: &'a Site,
    pub(crate) progress: &'a Progress,
    /// The runs themselves. Without them, their states on the basis stand in.
    pub(super) segments: Option<&'a [Segment<'a>]>,
    pub(super) sample: Sample,
    /// The sampled cells' loadings and points, for each property.
    cells: Vec<(Mat<f32>, Points)>,
    wells: Points,
    /// There are none for one run of very few steps.
    pub(crate) folds: Vec<Fold>,
    /// For each group and target, this is how far apart its values that are left out lie.
    pub(super) ranges: Vec<Vec<f32>>,
}

/// Some runs to estimate from, and snapshots that they have not seen.
pub(crate) struct Fold {
    pub(super) runs: Runs,
    pub(super) held_out: Vec<Snapshot>,
}

/// One step of one run, with its scaled true values.
pub(crate) struct Snapshot {
    pub(super) run: usize,
    pub(super) step: usize,
    pub(super) time: f64,
    /// The targets of each group.
    pub(super) truth: Vec<Vec<f32>>,
    /// The mean in each zone, for each of the prior's totals.
    pub(super) totals: Vec<Vec<f64>>,
}

impl<'a> Validation<'a> {
    pub(crate) fn new(
        prior: &'a Prior,
        site: &'a Site,
        segments: Option<&'a [Segment<'a>]>,
        progress: &'a Progress,
    ) -> Self {
        let sample = Sample::new(prior, SAMPLED_CELLS);
        let mut cells = Vec::new();
        for property in 0..prior.properties() {
            let points = prior.places.points(property, sample.positions.iter().copied());
            cells.push((prior.basis.loadings(property, &sample.positions), points));
        }
        let mut validation = Self {
            prior,
            site,
            progress,
            segments,
            sample,
            cells,
            wells: prior.well_points(site),
            folds: Vec::new(),
            ranges: Vec::new(),
        };
        validation.folds = match prior.runs.count() {
            1 => validation.leave_out_last_steps(),
            _ => validation.leave_out_runs(),
        };
        validation.ranges = ranges(&validation.folds);
        validation
    }

    /// Returns the sampled cells of each property, and then the wells.
    pub(super) fn targets(&self) -> Vec<Targets<'_>> {
        let mut targets = Vec::new();
        for (property, (loadings, points)) in self.cells.iter().enumerate() {
            let cells = Prior::cell_targets(property, loadings.as_ref(), points);
            targets.push(Targets { tile: Some(property), ..cells });
        }
        targets.push(Targets::rows(self.prior.group_of_wells(), &self.wells));
        targets
    }

    /// Returns the root mean square of a group's errors, over the grid or over the wells' rows.
    pub(super) fn rms(&self, group: Group, errors: impl ExactSizeIterator<Item = f32>) -> f64 {
        let count = errors.len() as f64;
        let squares = errors.map(|error| f64::from(error).powi(2));
        match group == self.prior.group_of_wells() {
            true => (squares.sum::<f64>() / count.max(1.0)).sqrt(),
            false => squares.zip(&self.sample.weights).map(|(a, b)| a * b).sum::<f64>().sqrt(),
        }
    }

    /// Returns gauges of the first property in the wells, and in cells where there are too few wells.
    pub(super) fn locations(&self) -> Vec<Gauge> {
        let wells = self.site.wells().len();
        let most = (MOST_GAUGES / self.prior.properties()).max(2);
        let mut locations: Vec<_> =
            evenly(wells, most).map(|well| self.site.gauge(well, 0)).collect();
        if wells < 2 {
            let cells = Sample::new(self.prior, STAND_INS.min(most) - wells).positions;
            locations.extend(cells.into_iter().map(|position| Gauge::of_cell(0, position)));
        }
        locations
    }

    /// Returns a cell's scaled true value.
    pub(super) fn true_value(
        &self,
        run: usize,
        step: usize,
        property: usize,
        position: usize,
    ) -> f32 {
        let Prior { basis, variables, runs, .. } = self.prior;
        if let Some(segments) = self.segments {
            let value = segments[run].plane(step, property)[position];
            return variables[property].scale.apply(value.into()) as f32;
        }
        let loadings: Vec<f32> = basis.maps(property).row(position).iter().copied().collect();
        short_dot(&loadings, &runs.states.runs()[run].column(step)[basis.span(property)])
    }

    fn times(&self, run: usize) -> &[f64] {
        self.segments.map_or(&self.prior.runs.states.times, |segments| segments[run].times())
    }

    fn leave_out_runs(&self) -> Vec<Fold> {
        let count = self.prior.runs.count().min(MOST_FOLDS);
        (0..count).into_par_iter().map(|number| self.leave_out_every(count, number)).collect()
    }

    /// Returns the fold that leaves out every `stride`th run, from `first` on.
    fn leave_out_every(&self, stride: usize, first: usize) -> Fold {
        let runs = 0..self.prior.runs.count();
        let (left_out, learnt): (Vec<_>, Vec<_>) = runs.partition(|run| run % stride == first);
        let mut steps = Vec::new();
        for run in left_out {
            // Runs mostly start alike, so their first step would flatter the bands.
            let count = self.times(run).len();
            steps.extend((count.min(2) - 1..count).map(|step| (run, step)));
        }
        self.fold(&learnt, f64::INFINITY, &steps)
    }

    /// Returns folds that learn 60, 70 and 80 % of the steps, and look a quarter as far ahead.
    fn leave_out_last_steps(&self) -> Vec<Fold> {
        let times = self.times(0);
        let mut origins: Vec<usize> = [6, 7, 8].map(|tenths| times.len() * tenths / 10).into();
        origins.dedup();
        let mut folds = Vec::new();
        for origin in origins.into_iter().filter(|&origin| origin >= 2) {
            let ahead = (origin..times.len()).take((origin / 4).max(1));
            folds.push(self.fold(
                &[0],
                times[origin - 1],
                &Vec::from_iter(ahead.map(|step| (0, step))),
            ));
        }
        folds
    }

    /// `steps` has the run and the step of each snapshot that may be tested.
    fn fold(&self, learnt: &[usize], until: f64, steps: &[(usize, usize)]) -> Fold {
        let count = SNAPSHOTS / self.prior.runs.count().clamp(3, MOST_FOLDS);
        let tested = middles(steps.len(), count).map(|at| steps[at]);
        Fold {
            runs: self.prior.runs.select(learnt, until),
            held_out: tested.map(|(run, step)| self.snapshot(run, step)).collect(),
        }
    }

    fn snapshot(&self, run: usize, step: usize) -> Snapshot {
        let time = self.times(run)[step];
        let mut truth = Vec::new();
        for property in 0..self.prior.properties() {
            let cells = self.sample.positions.iter();
            truth.push(cells.map(|&cell| self.true_value(run, step, property, cell)).collect());
        }
        let series = &self.prior.runs.series;
        let [(before, rest), (after, share)] = series.locate(time);
        let rows = series.runs()[run].column(before).iter().zip(series.runs()[run].column(after));
        truth.push(rows.map(|(a, b)| rest as f32 * a + share as f32 * b).collect());
        Snapshot { run, step, time, truth, totals: self.true_totals(run, step).unwrap_or_default() }
    }

    fn true_totals(&self, run: usize, step: usize) -> Option<Vec<Vec<f64>>> {
        let zones = self.prior.zones.as_ref()?;
        let mut totals = Vec::new();
        for total in &zones.totals {
            let plane = self.segments?[run].plane(step, total.blocks.property);
            let scale = self.prior.variables[total.blocks.property].scale;
            let means =
                zones.means(self.site, self.site.pore_volumes()?, |cell| plane[cell].into());
            totals.push(means.into_iter().map(|zone| scale.apply(zone.mean)).collect());
        }
        Some(totals)
    }
}

/// Returns how far apart the true values lie, for each group and target.
fn ranges(folds: &[Fold]) -> Vec<Vec<f32>> {
    let snapshots: Vec<&Snapshot> = folds.iter().flat_map(|fold| &fold.held_out).collect();
    let Some(first) = snapshots.first() else { return Vec::new() };
    let mut ranges = first.truth.clone();
    for (group, ranges) in ranges.iter_mut().enumerate() {
        for (target, range) in ranges.iter_mut().enumerate() {
            let values = snapshots.iter().map(|snapshot| snapshot.truth[group][target]);
            *range = values.clone().fold(f32::MIN, f32::max) - values.fold(f32::MAX, f32::min);
        }
    }
    ranges
}
