//! The library's side of the benchmark. `benches/run.py` starts it, and sends it a line of JSON
//! for each piece of work; it answers with a line that holds the result and the time taken.

use std::error::Error;
use std::fs::{self, File};
use std::hint::black_box;
use std::io::{Read, stdin};
use std::path::{Path, PathBuf};
use std::time::{Duration, Instant};

use fieldlens::Progress;
use fieldlens::field::{Cell, Dataset, Grid, Property, Run, Site};
use fieldlens::method::stages::Atoms;
use fieldlens::method::{Design, Model, Options, Readings, Solver, Training};
use serde::Deserialize;
use serde_json::{Value, json};

type Result<T> = std::result::Result<T, Box<dyn Error>>;

#[derive(Deserialize)]
struct Request {
    /// For how long to repeat the work; it is done at least once.
    seconds: f64,
    #[serde(flatten)]
    work: Work,
}

#[derive(Deserialize)]
#[serde(tag = "work", rename_all = "snake_case")]
enum Work {
    /// Scale, decompose and rank.
    Fit { training: Training },
    /// Train a whole model, and keep it for the work below.
    Train { training: Training },
    /// Train once as the service does on a large dataset, which is gone afterwards.
    Consume { training: Training },
    /// Prepare for new gauges, and reconstruct once.
    First(Snapshots),
    /// Reconstruct each snapshot in turn.
    Single(Snapshots),
}

#[derive(Deserialize)]
struct Snapshots {
    solver: Solver,
    gauges: Vec<(Cell, String)>,
    values: Vec<Vec<f64>>,
    /// The step of the first snapshot, where times are known.
    first_step: Option<u32>,
}

/// `dataset.json`. Beside it lie `mask`, a byte for each cell, and `values`, the f32 array
/// `[run, step, property, active cell]`.
#[derive(Deserialize)]
struct Header {
    shape: Vec<usize>,
    properties: Vec<Property>,
    runs: Vec<String>,
    steps: u32,
}

fn main() -> Result<()> {
    let Some(folder) = std::env::var_os("FIELDLENS_BENCH_ARRAYS").map(PathBuf::from) else {
        eprintln!("This program is started by benches/run.py; see docs/performance.md.");
        return Ok(());
    };
    let (mut dataset, mut model) = (Some(load(&folder)?), None);
    for line in stdin().lines() {
        println!("{}", answer(serde_json::from_str(&line?)?, &mut dataset, &mut model)?);
    }
    Ok(())
}

fn load(folder: &Path) -> Result<Dataset> {
    let header: Header = serde_json::from_slice(&fs::read(folder.join("dataset.json"))?)?;
    let mask: Vec<bool> = fs::read(folder.join("mask"))?.iter().map(|&byte| byte != 0).collect();
    let site = Site::new(Grid::new(&header.shape, &mask)?, header.properties, Vec::new())?;
    let (mut file, mut runs) = (File::open(folder.join("values"))?, Vec::new());
    for name in header.runs {
        let mut values = vec![0.0; site.entries() * header.steps as usize];
        file.read_exact(bytemuck::cast_slice_mut(&mut values))?;
        runs.push(Run::new(name, (0..header.steps).map(f64::from).collect(), values)?);
    }
    Ok(Dataset::new(site, runs)?)
}

fn answer(
    request: Request,
    loaded: &mut Option<Dataset>,
    model: &mut Option<Model>,
) -> Result<Value> {
    let period = Duration::from_secs_f64(request.seconds);
    let dataset = loaded.as_ref().ok_or("the dataset is used up")?;
    let outline = dataset.outline();
    let (seconds, result) = match &request.work {
        Work::Fit { training } => {
            let settings = training.resolve(&outline)?;
            let (seconds, (depth, pivots)) = median(period, || {
                let atoms = Atoms::fit(dataset, &settings)?;
                let count = settings.sensors.unwrap_or(atoms.depth());
                Ok((atoms.depth(), atoms.rank(count, settings.pivot_norm)?))
            })?;
            (seconds, json!({"depth": depth, "pivots": pivots}))
        }
        Work::Train { training } => {
            let (settings, progress) = (training.resolve(&outline)?, Progress::default());
            let (seconds, trained) =
                median(period, || Model::train(dataset, &settings, &progress))?;
            (seconds, json!({"depth": model.insert(trained).describe()[0].depth}))
        }
        Work::Consume { training } => {
            let (settings, start) = (training.resolve(&outline)?, Instant::now());
            let dataset = loaded.take().ok_or("the dataset is used up")?;
            let trained = Model::train_consuming(dataset, &settings, &Progress::default())?;
            (start.elapsed().as_secs_f64(), json!({"depth": trained.describe()[0].depth}))
        }
        Work::First(snapshots) | Work::Single(snapshots) => {
            let model = model.as_ref().ok_or("train a model first")?;
            reconstruct(model, &request.work, snapshots, period)?
        }
    };
    Ok(json!({"seconds": seconds, "result": result}))
}

/// The time for one snapshot, and the field of the first.
fn reconstruct(
    model: &Model,
    work: &Work,
    snapshots: &Snapshots,
    period: Duration,
) -> Result<(f64, Value)> {
    let gauges = snapshots.gauges.iter().map(|(cell, name)| model.site().cell_gauge(*cell, name));
    let mut design = Design::new(0, snapshots.solver, gauges.collect::<fieldlens::Result<_>>()?);
    design.time_known = snapshots.first_step.is_some();
    let time = |index: u32| snapshots.first_step.map(|first| f64::from(first + index));
    let readings = snapshots
        .values
        .iter()
        .zip(0..)
        .map(|(values, index)| Readings::new(values.clone(), time(index)));
    let readings: Vec<_> = readings.collect();
    let (layout, options) = (model.layout(&design)?, Options::default());
    let single = |readings| model.reconstruct(&layout, readings, &options);
    let (seconds, first) = match work {
        Work::First(_) => {
            median(period, || model.reconstruct(&model.layout(&design)?, &readings[0], &options))?
        }
        _ => {
            let each = || readings.iter().try_for_each(|one| single(one).map(black_box).map(drop));
            (median(period, each)?.0 / readings.len() as f64, single(&readings[0])?)
        }
    };
    Ok((seconds, json!({"field": first.field.values(), "iterations": first.iterations})))
}

/// Repeats `work` for a period, and gives its median time in seconds and its last result.
fn median<T>(period: Duration, mut work: impl FnMut() -> fieldlens::Result<T>) -> Result<(f64, T)> {
    let (start, mut times) = (Instant::now(), Vec::new());
    loop {
        let began = Instant::now();
        let result = black_box(work()?);
        times.push(began.elapsed());
        if start.elapsed() >= period {
            times.sort_unstable();
            return Ok((times[times.len() / 2].as_secs_f64(), result));
        }
    }
}
