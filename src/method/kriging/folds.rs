//! Rehearsals on the training runs: some snapshots are held out, and read by made-up gauges.
//!
//! With several runs, whole runs are held out; with one, its last steps. Errors are measured in a
//! weighted sample of cells, so the cost does not grow with the grid.

use faer::{Mat, MatRef};
use rand::{RngExt, SeedableRng};
use rand_chacha::ChaCha8Rng;
use rand_distr::StandardNormal;
use rayon::prelude::*;

use super::Prior;
use super::history::{History, Track, evenly};
use super::kernel::add_row_products;
use crate::Result;
use crate::field::{Gauge, Grid, Site};
use crate::method::segment::Segment;

const MOST_FOLDS: usize = 10;
/// The snapshots held out over all folds.
const CASES: usize = 320;
const SAMPLED_CELLS: usize = 224;
const MOST_GAUGES: usize = 96;
/// With fewer wells than the first, cells make up the locations to the second.
const LOCATIONS: (usize, usize) = (2, 16);
/// A cell varies if its deviation over all snapshots is this share of the property's range.
const VARIES: f32 = 0.004;

/// Cells that stand for the grid: half spread evenly, half where the field varies most.
pub(super) struct Sample {
    pub(super) positions: Vec<usize>,
    /// The share of the grid that each stands for.
    pub(super) weights: Vec<f64>,
    /// For each property, whether each varies.
    pub(super) varies: Vec<Vec<bool>>,
}

impl Sample {
    /// About `count` cells, or all where there are no more.
    pub(super) fn new(prior: &Prior, count: usize) -> Self {
        let cells = prior.basis.maps(0).nrows();
        let deviations: Vec<_> = (0..prior.scales.len()).map(|p| deviations(prior, p)).collect();
        let mut chances = vec![1.0 / cells as f64; cells];
        for deviations in deviations.iter().filter(|_| cells > count) {
            let total: f64 = deviations.iter().copied().map(f64::from).sum();
            let share = 1.0 / (total * prior.scales.len() as f64 + f64::MIN_POSITIVE);
            chances.iter_mut().zip(deviations).for_each(|(c, &d)| *c += share * f64::from(d));
        }
        // Stratified sampling: one draw from each equal share of the cumulated chances.
        let (count, mut random) = (count.min(cells), ChaCha8Rng::seed_from_u64(0));
        let stratum = chances.iter().sum::<f64>() / count as f64;
        let draw = |index| (index as f64 + random.random_range(0.01..0.99)) * stratum;
        let mut draws = (0..count).map(draw).peekable();
        let (mut positions, mut weights, mut reached) = (Vec::new(), Vec::new(), 0.0);
        for (position, chance) in chances.iter().enumerate() {
            reached += chance;
            let hits = std::iter::from_fn(|| draws.next_if(|&draw| draw < reached)).count();
            if hits > 0 {
                positions.push(position);
                weights.push(hits as f64 / chance);
            }
        }
        let total: f64 = weights.iter().sum();
        weights.iter_mut().for_each(|weight| *weight /= total);
        let varies = |all: &Vec<f32>| positions.iter().map(|&at| all[at] > VARIES).collect();
        Self { varies: deviations.iter().map(varies).collect(), positions, weights }
    }

    /// The root mean square over the grid, from a value in each sampled cell.
    pub(super) fn rms(&self, values: impl Iterator<Item = f32>) -> f64 {
        values
            .zip(&self.weights)
            .map(|(v, weight)| weight * f64::from(v).powi(2))
            .sum::<f64>()
            .sqrt()
    }

    fn grid(&self, whole: &Grid) -> Result<Grid> {
        let mut mask = vec![false; whole.cells()];
        self.positions.iter().for_each(|&at| mask[whole.active()[at] as usize] = true);
        Grid::new(whole.shape(), &mask)
    }
}

/// Roughly each cell's deviation over all snapshots; the maps are nearly uncorrelated.
fn deviations(prior: &Prior, property: usize) -> Vec<f32> {
    let (maps, history) = (prior.basis.maps(property), &prior.history);
    let mut variances = vec![0.0; maps.nrows()];
    for (map, row) in prior.basis.span(property).enumerate() {
        let variance = history.temporal.view()[(row, row)] + history.overall.view()[(row, row)];
        add_row_products(
            &mut variances,
            variance as f32,
            maps.subcols(map, 1),
            maps.subcols(map, 1),
        );
    }
    variances.into_iter().map(f32::sqrt).collect()
}

/// Everything that cross-validation works on.
pub(super) struct Rehearsal {
    pub(super) sample: Sample,
    /// The grid on which only the sampled cells are active.
    pub(super) grid: Grid,
    /// The number of places read.
    pub(super) locations: usize,
    /// The first property at every location, then the second, and so on.
    pub(super) gauges: Vec<Gauge>,
    pub(super) folds: Vec<Fold>,
}

/// A prior on the sampled cells, and snapshots that it has not seen, on the scale of [0, 1].
pub(super) struct Fold {
    pub(super) prior: Prior,
    pub(super) times: Vec<f64>,
    /// Gauges by snapshots, with the default noise.
    pub(super) readings: Mat<f64>,
    /// Sampled entries by snapshots.
    pub(super) truth: Mat<f32>,
}

/// The tracks learnt from, and the run and step of each snapshot held out.
type Split<'a> = (Vec<Track<'a>>, Vec<(usize, usize)>);

impl Rehearsal {
    /// It has no folds where there is one run of very few steps.
    pub(super) fn new(
        prior: &Prior,
        site: &Site,
        segments: &[Segment],
        runs: &[Track],
    ) -> Result<Self> {
        let sample = Sample::new(prior, SAMPLED_CELLS);
        let (properties, gauges) = (prior.scales.len(), gauges(prior, site));
        let sampled = prior.basis.select(&sample.positions);
        let fold = |(index, (learnt, cases)): (usize, Split)| {
            let plane = |case: usize, p: usize| segments[cases[case].0].plane(cases[case].1, p);
            let mut random = ChaCha8Rng::seed_from_u64(index as u64);
            let read = |gauge: usize, case: usize| {
                let Gauge { property, positions } = &gauges[gauge];
                let sum: f64 =
                    positions.iter().map(|&at| f64::from(plane(case, *property)[at])).sum();
                let noise = prior.noise[*property] * random.sample::<f64, _>(StandardNormal);
                prior.scales[*property].apply(sum / positions.len() as f64 + noise)
            };
            let cells = sample.positions.len();
            let truth = |entry: usize, case: usize| {
                let value = plane(case, entry / cells)[sample.positions[entry % cells]];
                prior.scales[entry / cells].apply(value.into()) as f32
            };
            Ok(Fold {
                prior: prior.with(sampled.clone(), History::fit(&learnt, &sampled.spans())?),
                times: cases.iter().map(|&(run, step)| runs[run].times[step]).collect(),
                readings: Mat::from_fn(gauges.len(), cases.len(), read),
                truth: Mat::from_fn(properties * cells, cases.len(), truth),
            })
        };
        let folds = splits(runs).into_par_iter().enumerate().map(fold).collect::<Result<_>>()?;
        let locations = gauges.len() / properties;
        Ok(Self { grid: sample.grid(site.grid())?, sample, locations, gauges, folds })
    }
}

impl Fold {
    /// One property's true values: sampled cells by snapshots.
    pub(super) fn truth(&self, property: usize) -> MatRef<'_, f32> {
        let cells = self.truth.nrows() / self.prior.scales.len();
        self.truth.subrows(property * cells, cells)
    }
}

/// Each property in turn at every location read: the wells, or cells where there are too few.
pub(super) fn gauges(prior: &Prior, site: &Site) -> Vec<Gauge> {
    let most = (MOST_GAUGES / site.properties().len()).max(LOCATIONS.0);
    let wells = evenly(site.wells().len(), most).map(|well| site.gauge(well, 0));
    let mut locations: Vec<_> = wells.collect();
    if locations.len() < LOCATIONS.0 {
        let cells = Sample::new(prior, LOCATIONS.1.min(most) - locations.len()).positions;
        locations.extend(cells.into_iter().map(|position| Gauge::of_cell(0, position)));
    }
    let of = |property| locations.iter().map(move |at| at.reading(property));
    (0..site.properties().len()).flat_map(of).collect()
}

/// The middle indices of at most `count` equal parts of `length`.
fn middles(length: usize, count: usize) -> impl Iterator<Item = usize> {
    let count = count.min(length);
    (0..count).map(move |part| (2 * part + 1) * length / (2 * count))
}

fn splits<'a>(runs: &[Track<'a>]) -> Vec<Split<'a>> {
    if let [run] = runs {
        let steps = run.times.len();
        let mut origins: Vec<usize> = [6, 7, 8].map(|tenths| steps * tenths / 10).into();
        origins.dedup();
        let split = |origin: usize| {
            let ahead = (origin / 4).clamp(1, steps - origin);
            (vec![run.head(origin)], middles(ahead, CASES / 10).map(|k| (0, origin + k)).collect())
        };
        return origins.into_iter().filter(|&origin| origin >= 2).map(split).collect();
    }
    let folds = runs.len().min(MOST_FOLDS);
    let split = |fold: usize| {
        let (held, learnt): (Vec<_>, Vec<_>) = (0..runs.len()).partition(|run| run % folds == fold);
        let steps = |&run: &usize| (0..runs[run].times.len()).map(move |step| (run, step));
        let steps: Vec<_> = held.iter().flat_map(steps).collect();
        let cases = middles(steps.len(), CASES / folds).map(|index| steps[index]).collect();
        (learnt.into_iter().map(|run| runs[run]).collect(), cases)
    };
    (0..folds).map(split).collect()
}
