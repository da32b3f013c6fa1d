mod equations;
mod real_fields;
mod records;
mod snapshots;
mod surveys;
mod volumes;

use serde_json::json;

use crate::field::{Dataset, Gauge, Run};
use crate::method::synthetic::train;
use crate::method::{Design, Model, Options, Readings, Reconstruction, Solver};

/// Pools all runs but the last.
fn pooled(data: &Dataset) -> Model {
    let runs: Vec<_> = data.runs()[..data.runs().len() - 1].iter().map(Run::name).collect();
    train(data, json!({"scope": "pooled", "runs": runs})).unwrap()
}

fn solve(
    model: &Model,
    gauges: &[Gauge],
    noise: Option<f64>,
    values: Vec<f64>,
    time: Option<f64>,
) -> Reconstruction {
    let mut design = Design::new(0, Solver::Kriging, gauges.to_vec());
    (design.noise, design.time_known) = (vec![noise; gauges.len()], time.is_some());
    let options = Options { std: true, ..Options::default() };
    model
        .reconstruct(&model.layout(&design).unwrap(), &Readings::new(values, time), &options)
        .unwrap()
}

/// The values in the active cells.
fn active(values: &[f32]) -> Vec<f32> {
    values.iter().copied().filter(|value| !value.is_nan()).collect()
}

/// The RMSE of pressure.
fn error(data: &Dataset, run: usize, step: usize, inferred: &Reconstruction) -> f32 {
    let cells = data.site().grid().active_cells();
    let pairs = active(inferred.field.values()).into_iter().zip(data.runs()[run].snapshot(step));
    (pairs.take(cells).map(|(a, b)| (a - b).powi(2)).sum::<f32>() / cells as f32).sqrt()
}
