//! Totals over the field and its regions, and cells that only some runs have.

use serde_json::json;

use super::{active, pooled, solve};
use crate::field::{Dataset, Gauge, Run};
use crate::method::synthetic::{dataset, read, train, well_gauges};
use crate::method::{
    Design, Model, Options, Percentiles, Question, Readings, Reconstruction, Solver,
};

const LEARNT: usize = 20;

/// The pore volume grows along i, and the regions 3 and 7 are the two halves of the map.
fn porous() -> Dataset {
    let data = dataset(&[16, 14, 2], LEARNT + 12, 8, 31);
    let grid = data.site().grid();
    let cells = || (0..grid.active_cells()).map(|at| grid.active_cell(at));
    let site = data.site().clone();
    let site = site.with_pore_volumes(cells().map(|cell| 100.0 * cell.i as f32).collect()).unwrap();
    let regions = cells().map(|cell| if cell.j < 7 { 7 } else { 3 }).collect();
    Dataset::new(site.with_regions(regions).unwrap(), data.runs().to_vec()).unwrap()
}

fn learn(data: &Dataset) -> Model {
    let runs = Vec::from_iter(data.runs()[..LEARNT].iter().map(Run::name));
    train(data, json!({"scope": "pooled", "runs": runs})).unwrap()
}

fn infer(model: &Model, data: &Dataset, run: usize, step: usize) -> Reconstruction {
    let gauges = well_gauges(data.site());
    let readings = Readings::new(read(data, run, step, &gauges), None);
    let layout = model.layout(&Design::new(0, Solver::Kriging, gauges)).unwrap();
    let options = Options { std: true, volumes: true, ..Options::default() };
    model.reconstruct(&layout, &readings, &options).unwrap()
}

/// The mean pressure and the oil volume of a snapshot, in a region or in all.
fn totals(data: &Dataset, snapshot: &[f32], region: Option<i32>) -> [f64; 2] {
    let (volumes, regions) = (data.site().pore_volumes().unwrap(), data.site().regions().unwrap());
    let sum = |value: &dyn Fn(usize) -> f32| -> f64 {
        let cells = (0..volumes.len()).filter(|&at| region.is_none_or(|own| own == regions[at]));
        cells.map(|at| f64::from(volumes[at] * value(at))).sum()
    };
    [sum(&|at| snapshot[at]) / sum(&|_| 1.0), sum(&|at| snapshot[volumes.len() + at])]
}

fn oil(inferred: &Reconstruction) -> &Percentiles {
    &inferred.volumes.as_ref().unwrap().field["oil_volume"]
}

#[test]
fn the_middles_are_sums_over_the_field_and_the_bands_hold_most_true_values() {
    let data = porous();
    let (model, mut inside) = (learn(&data), [Vec::new(), Vec::new()]);
    for (run, step) in (LEARNT..LEARNT + 12).flat_map(|run| [1, 4, 7].map(|step| (run, step))) {
        let inferred = infer(&model, &data, run, step);
        let (volumes, field) =
            (inferred.volumes.as_ref().unwrap(), active(inferred.field.values()));
        assert_eq!(Vec::from_iter(volumes.regions.keys()), ["3", "7"]);
        for region in [None, Some(3), Some(7)] {
            let zone = region.map_or(&volumes.field, |own| &volumes.regions[&own.to_string()]);
            let truth = totals(&data, data.runs()[run].snapshot(step), region);
            for (at, (name, unit)) in
                [("mean_pressure", "bar"), ("oil_volume", "m3")].iter().enumerate()
            {
                let Percentiles { low, mid, high, unit: said } = &zone[*name];
                assert!((mid / totals(&data, &field, region)[at] - 1.0).abs() < 1e-5);
                assert_eq!(said.as_deref(), Some(*unit));
                inside[at].push((low..=high).contains(&&truth[at]));
            }
        }
    }
    // The readings are exact, where some noise is assumed.
    for inside in inside {
        let share = inside.iter().filter(|&&is| is).count() as f64 / inside.len() as f64;
        assert!((0.7..0.99).contains(&share), "{share}");
    }
}

#[test]
fn the_spread_of_the_runs_pore_volumes_counts() {
    let same = porous();
    let scaled = |(index, run): (usize, &Run)| {
        let volumes = same.site().pore_volumes().unwrap().iter();
        run.clone().with_pore_volumes(volumes.map(|own| own * [0.9, 1.1][index % 2]).collect())
    };
    let runs = same.runs().iter().enumerate().map(scaled).collect();
    let varied = Dataset::new(same.site().clone(), runs).unwrap();
    let [sure, unsure] = [&same, &varied].map(|data| infer(&learn(data), data, LEARNT, 5));
    let (sure, unsure) = (oil(&sure), oil(&unsure));
    let spread = 1.2816 * 0.1 * (20.0_f64 / 19.0).sqrt() * sure.mid;
    let expected = spread.hypot(sure.high - sure.mid);
    assert!((unsure.mid / sure.mid - 1.0).abs() < 1e-4);
    assert!(((unsure.high - unsure.mid) / expected - 1.0).abs() < 1e-3, "{unsure:?} {expected}");
}

#[test]
fn volumes_are_refused_without_pore_volumes_and_by_admm() {
    for (data, solver, words) in [
        (dataset(&[6, 5], 3, 4, 1), Solver::Kriging, "INIT"),
        (porous(), Solver::Admm, "gives no volumes"),
    ] {
        let model = train(&data, json!({"runs": ["run1"]})).unwrap();
        let layout = model.layout(&Design::new(0, solver, vec![data.site().gauge(0, 0)])).unwrap();
        let options = Options { volumes: true, ..Options::default() };
        let refusal = model.reconstruct(&layout, &Readings::new(vec![200.0], None), &options);
        assert!(refusal.unwrap_err().to_string().contains(words));
    }
}

/// Runs 5 to 8 lack a cell, so its unread deviation is that among runs 1 to 4.
#[test]
fn a_cells_deviation_comes_from_the_runs_that_have_it() {
    let (whole, cell) = (dataset(&[10, 8], 9, 2, 5), 30);
    let entries = whole.site().entries();
    let filled = |(index, run): (usize, &Run)| {
        let mut values = run.values().to_vec();
        for at in (cell..values.len()).step_by(entries / 2).filter(|_| index >= 4) {
            values[at] = whole.runs()[..4].iter().map(|run| run.values()[at]).sum::<f32>() / 4.0;
        }
        Run::new(run.name(), run.times().to_vec(), values).unwrap()
    };
    let filled = Vec::from_iter(whole.runs().iter().enumerate().map(filled));
    let mut lacking = filled.clone();
    lacking[4..].iter_mut().for_each(|run| *run = run.clone().lacking(vec![cell as u32]));
    let [plain, scarce] = [filled, lacking].map(|runs| {
        let model = pooled(&Dataset::new(whole.site().clone(), runs).unwrap());
        let unread = solve(&model, &[whole.site().gauge(0, 0)], Some(1e9), vec![200.0], Some(30.0));
        active(unread.std.unwrap().values())
    });
    assert!((scarce[cell] / plain[cell] - (7.0_f32 / 3.0).sqrt()).abs() < 1e-3);
    assert_eq!(scarce[cell + 1], plain[cell + 1]);
}

#[test]
fn a_cell_that_some_runs_lack_has_one_deviation_as_a_gauge_and_in_the_field() {
    let whole = dataset(&[10, 8], 9, 2, 5);
    let cell = 30;
    let mut runs = whole.runs().to_vec();
    for run in &mut runs[4..] {
        *run = run.clone().lacking(vec![cell as u32]);
    }
    let model = pooled(&Dataset::new(whole.site().clone(), runs).unwrap());
    let gauges = vec![Gauge::of_cell(0, cell), Gauge::of_cell(0, cell + 1)];
    let answer =
        model.assimilate(&[], &Question { std: true, gauges, ..Question::new(0, 30.0) }).unwrap();
    let in_field = active(answer.std.unwrap().values());
    for (estimate, &in_field) in answer.gauges.iter().zip(&in_field[cell..]) {
        assert!((estimate.std / f64::from(in_field) - 1.0).abs() < 1e-3, "{estimate:?} {in_field}");
    }
}
