//! Small made-up datasets for tests.

use rand::{RngExt, SeedableRng};
use rand_chacha::ChaCha8Rng;

use super::{Model, Training};
use crate::Progress;
use crate::field::{
    Cell, Dataset, Gauge, Grid, Property, Quantity, Run, Series, Site, Unit, Vector, Well, WellKind,
};

const WELLS: usize = 6;

/// A cartoon waterflood on a grid of `shape`, at least 4 by 4, with two corners inactive.
///
/// It has `pressure` and `oil_saturation`, wells `W1` to `W6` open in every layer, of which every
/// third injects, and runs `run1`, `run2`, ... that differ in the wells' rates, with steps 30 days
/// apart. Pressure spreads from each well, and water from each injector.
pub(crate) fn dataset(shape: &[usize], runs: usize, steps: usize, seed: u64) -> Dataset {
    let mut random = ChaCha8Rng::seed_from_u64(seed);
    let site = site(shape);
    let run = |number| {
        let rates: [f64; WELLS] = std::array::from_fn(|_| random.random_range(0.5..1.5));
        let snapshots = (1..=steps).map(|step| snapshot(&site, &rates, step as f64 / steps as f64));
        let times = (0..steps).map(|step| 30.0 * step as f64).collect();
        Run::new(format!("run{number}"), times, snapshots.flatten().collect()).unwrap()
    };
    let runs = (1..=runs).map(run).collect();
    Dataset::new(site, runs).unwrap()
}

/// The same runs with what their wells would show at each step. A well's rate is in proportion to
/// how far its cells' pressure has moved, and its own pressure is a bar further for each 20 Sm3/d.
pub(crate) fn with_series(dataset: &Dataset) -> Dataset {
    let (site, cells) = (dataset.site(), dataset.site().grid().active_cells());
    let run = |run: &Run| {
        let mut vectors = Vec::new();
        for (index, well) in site.wells().iter().enumerate() {
            let injects = well.kind == Some(WellKind::Injector);
            let shown = |step: usize| {
                let [pressure, oil] =
                    [0, 1].map(|at| site.gauge(index, at).read(run.snapshot(step), cells) as f32);
                let rate = 10.0 * (pressure - 200.0).abs();
                match injects {
                    true => [pressure + rate / 20.0, 0.0, 0.0, rate],
                    false => [pressure - rate / 20.0, rate * oil, rate * (1.0 - oil), 0.0],
                }
            };
            let all = [
                Quantity::Bhp,
                Quantity::OilRate,
                Quantity::WaterRate,
                Quantity::WaterInjectionRate,
            ];
            for (at, quantity) in all.into_iter().enumerate() {
                vectors.push(Vector::new(
                    &well.name,
                    quantity,
                    (0..run.steps()).map(|step| shown(step)[at]).collect(),
                ));
            }
        }
        run.clone().with_series(Series::new(run.times().to_vec(), vectors).unwrap())
    };
    Dataset::new(site.clone(), dataset.runs().iter().map(run).collect()).unwrap()
}

/// Trains with settings written as the JSON of a request.
pub(crate) fn train(dataset: &Dataset, training: serde_json::Value) -> crate::Result<Model> {
    let training: Training = serde_json::from_value(training).unwrap();
    Model::train(dataset, &training.resolve(&dataset.outline())?, &Progress::default())
}

/// A gauge of every property in every well, well by well.
pub(crate) fn well_gauges(site: &Site) -> Vec<Gauge> {
    let gauges = |well| (0..site.properties().len()).map(move |p| site.gauge(well, p));
    (0..site.wells().len()).flat_map(gauges).collect()
}

/// What gauges on the dataset's site read in the run with this index, without noise.
pub(crate) fn read(dataset: &Dataset, run: usize, step: usize, gauges: &[Gauge]) -> Vec<f64> {
    let (snapshot, grid) = (dataset.runs()[run].snapshot(step), dataset.site().grid());
    gauges.iter().map(|gauge| gauge.read(snapshot, grid.active_cells())).collect()
}

/// A matrix of independent standard normal numbers.
pub(crate) fn gaussian(rows: usize, columns: usize, seed: u64) -> faer::Mat<f64> {
    let mut random = ChaCha8Rng::seed_from_u64(seed);
    faer::Mat::from_fn(rows, columns, |_, _| random.sample(rand_distr::StandardNormal))
}

fn site(shape: &[usize]) -> Site {
    let full = Grid::full(shape).unwrap();
    let (last_i, last_j) = (shape[0] - 1, shape[1] - 1);
    let inside = |Cell { i, j, .. }| i + j > 0 && i + j < last_i + last_j - 1;
    let mask: Vec<bool> = (0..full.cells()).map(|index| inside(full.cell(index))).collect();
    let well = |index: usize| {
        let (i, j) = [(1, 2), (2, 8), (5, 5), (5, 1), (8, 2), (8, 7)][index];
        let column = i * shape[0] / 10 * shape[1] + (j * shape[1] / 10).max(usize::from(i == 1));
        let column = column.min(last_i * shape[1] + last_j - 2);
        let cells = (0..full.layers()).map(|layer| full.cell(column * full.layers() + layer));
        let kind = if index % 3 == 2 { WellKind::Injector } else { WellKind::Producer };
        Well::new(format!("W{}", index + 1), Some(kind), cells.collect()).unwrap()
    };
    let properties = vec![
        Property::new("pressure", Some(Unit::Bar)),
        Property::new("oil_saturation", Some(Unit::Fraction)),
    ];
    Site::new(Grid::new(shape, &mask).unwrap(), properties, (0..WELLS).map(well).collect()).unwrap()
}

/// The field when the share `age` of a run has passed.
fn snapshot(site: &Site, rates: &[f64], age: f64) -> Vec<f32> {
    let (grid, shape) = (site.grid(), site.grid().shape());
    let state = |position| {
        let cell = grid.active_cell(position);
        let layer = cell.layer.unwrap_or(0) as f64;
        let (mut pressure, mut oil) = (200.0 + 2.0 * layer, 0.6);
        for (well, rate) in site.wells().iter().zip(rates) {
            let along = |a: usize, b: usize, axis: usize| a.abs_diff(b) as f64 / shape[axis] as f64;
            let distance = along(cell.i, well.cell.i, 0).hypot(along(cell.j, well.cell.j, 1));
            let reach = rate * age.sqrt() * (-distance / (0.1 + 0.3 * age)).exp();
            if well.kind == Some(WellKind::Injector) {
                let front = 0.35 * (rate * age / (1.0 + 0.2 * layer)).sqrt();
                pressure += 25.0 * reach;
                oil /= 1.0 + ((front - distance) / 0.06).exp();
            } else {
                pressure -= 30.0 * reach;
            }
        }
        (pressure as f32, (0.2 + oil) as f32)
    };
    let (pressure, oil): (Vec<f32>, Vec<f32>) = (0..grid.active_cells()).map(state).unzip();
    [pressure, oil].concat()
}
