use serde_json::{Value, json};

use super::*;
use crate::field::{Cell, Dataset, Grid, Property, Run, Site, Well};
use crate::method::synthetic::{dataset, read, train, well_gauges};
use crate::method::{Design, Model, Options, Readings, Solver};
use crate::{Error, Progress, Result};

pub(super) fn evaluate(model: &Model, data: &Dataset, request: Value) -> Result<Evaluated> {
    let request: Evaluation = serde_json::from_value(request).unwrap();
    let evaluated = request.run(model, data, &Progress::default());
    assert_eq!(request.cost(model, &data.outline()).err(), evaluated.clone().err());
    evaluated
}

fn weigh(model: &Model, data: &Dataset, request: Value) -> Result<WellSignificances> {
    let request: Significance = serde_json::from_value(request).unwrap();
    let weighed = request.run(model, data, &Progress::default());
    assert_eq!(request.cost(model, &data.outline()).err(), weighed.clone().err());
    weighed
}

/// Four runs of ten steps, and a model of the first three.
fn pooled(shape: &[usize]) -> (Model, Dataset) {
    let data = dataset(shape, 4, 10, 1);
    let training = json!({"scope": "pooled", "runs": ["run1", "run2", "run3"]});
    (train(&data, training).unwrap(), data)
}

fn run_wise() -> (Model, Dataset) {
    let data = dataset(&[14, 12], 3, 10, 2);
    (train(&data, json!({"preset": "published"})).unwrap(), data)
}

/// The RMSE of pressure between two snapshots of two properties.
pub(super) fn rmse(a: &[f32], b: &[f32]) -> f64 {
    let squares = a.iter().zip(b).take(a.len() / 2).map(|(a, b)| f64::from(a - b).powi(2));
    (squares.sum::<f64>() / (a.len() / 2) as f64).sqrt()
}

#[track_caller]
pub(super) fn assert_near(actual: f64, expected: f64) {
    assert!((actual - expected).abs() <= 1e-4 * expected.abs(), "{actual} is not {expected}");
}

#[track_caller]
pub(super) fn assert_refused<T: std::fmt::Debug>(result: Result<T>, words: &str) {
    let message = result.unwrap_err().to_string();
    assert!(message.contains(words), "{message:?} lacks {words:?}");
}

#[test]
fn every_regime_answers_in_two_and_three_dimensions_with_finite_numbers() {
    for shape in [&[14, 12][..], &[6, 5, 3]] {
        let (model, data) = pooled(shape);
        for regime in ["grid", "wells", "ranked-wells", "full"] {
            let request = json!({"regime": regime, "subsets": 2, "noise": {"pressure": 0.1}});
            let Evaluated { rows, tested, .. } = evaluate(&model, &data, request).unwrap();
            assert_eq!(json!(tested), json!([{"run": "run4", "steps": 10, "seen": false}]));
            assert!(!json!(rows).to_string().contains("null"), "{regime}: {rows:?}");
            let last = |solver| rows.iter().rfind(|row| row.solver == solver).unwrap();
            let error = |solver| last(solver).mean.joint.relative_error;
            for solver in [Estimator::Admm, Estimator::Kriging, Estimator::PodQdeim] {
                assert!(
                    error(solver) < 0.7 * error(Estimator::Mean),
                    "{regime}: {:?}",
                    last(solver)
                );
            }
        }
    }
}

#[test]
fn a_row_is_the_mean_error_of_single_reconstructions() {
    let (model, data) = pooled(&[14, 12]);
    let gauges = well_gauges(data.site());
    for (solver, use_time) in
        [(Solver::Admm, false), (Solver::Kriging, false), (Solver::Kriging, true)]
    {
        let mut design = Design::new(0, solver, gauges.clone());
        design.time_known = use_time;
        let layout = model.layout(&design).unwrap();
        let error = |step: usize| {
            let time = use_time.then(|| data.runs()[3].times()[step]);
            let readings = Readings::new(read(&data, 3, step, &gauges), time);
            let mut field =
                model.reconstruct(&layout, &readings, &Options::default()).unwrap().field;
            field.values.retain(|value| !value.is_nan());
            rmse(&field.values, data.runs()[3].snapshot(step))
        };
        let request = json!({"budgets": [6], "solvers": [solver], "use_time": use_time});
        let rows = evaluate(&model, &data, request).unwrap().rows;
        assert_eq!((rows.len(), rows[0].readings, rows[0].snapshots), (1, 12, 10));
        assert_near(rows[0].mean.rmse["pressure"], (0..10).map(error).sum::<f64>() / 10.0);
    }
}

#[test]
fn baselines_use_the_training_steps_only_and_statistics_are_over_runs() {
    let (model, data) = run_wise();
    let mut request = json!({"budgets": [2, 5], "solvers": ["persistence", "mean"]});
    let rows = evaluate(&model, &data, request.clone()).unwrap().rows;
    let held_out = |run: &Run, guess: &[f32]| {
        (rmse(guess, run.snapshot(8)) + rmse(guess, run.snapshot(9))) / 2.0
    };
    let persistence = Vec::from_iter(data.runs().iter().map(|run| held_out(run, run.snapshot(7))));
    let of_mean = |run: &Run| {
        let mean = |entry| (0..8).map(|step| run.snapshot(step)[entry] / 8.0).sum();
        held_out(run, &Vec::from_iter((0..data.site().entries()).map(mean)))
    };
    let mean = persistence.iter().sum::<f64>() / 3.0;
    let spread = (persistence.iter().map(|x| (x - mean).powi(2)).sum::<f64>() / 2.0).sqrt();
    assert_near(rows[1].mean.rmse["pressure"], mean);
    assert_near(rows[1].spread.rmse["pressure"], spread);
    assert_near(rows[1].high.rmse["pressure"], mean + 4.302_653 * spread / 3f64.sqrt());
    assert_near(rows[3].mean.rmse["pressure"], data.runs().iter().map(of_mean).sum::<f64>() / 3.0);

    request["per_run"] = true.into();
    let rows = evaluate(&model, &data, request).unwrap().rows;
    assert_eq!((rows.len(), rows[2].run.as_deref()), (12, Some("run3")));
    assert_near(rows[2].mean.rmse["pressure"], persistence[2]);
}

#[test]
fn pod_recovers_fields_of_rank_two_from_two_sensors() {
    let site =
        Site::new(Grid::full(&[5, 4]).unwrap(), vec![Property::new("x", None)], vec![]).unwrap();
    let value = |at: usize| {
        let (step, cell) = ((at / 20) as f32, (at % 20) as f32);
        3.0 + step.sin() * cell.cos() + 0.1 * step * (0.3 * cell).sin()
    };
    let run = Run::new("a", (0..10).map(f64::from).collect(), (0..200).map(value).collect());
    let data = Dataset::new(site, vec![run.unwrap()]).unwrap();
    let model = train(&data, json!({"train_fraction": 0.7})).unwrap();
    let found = evaluate(&model, &data, json!({"solvers": ["pod-qdeim"]})).unwrap();
    let errors = Vec::from_iter(found.rows.iter().map(|row| row.mean.rmse["x"]));
    assert!(found.regime == Regime::Grid && errors[0] > 0.1 && errors[1] < 1e-5, "{errors:?}");
    assert!(found.warnings.iter().any(|warning| warning.contains("only 2 independent sensors")));
    assert_refused(evaluate(&model, &data, json!({"regime": "wells"})), "no wells");
    assert_refused(Clustering::default().cost(&model), "no wells");
}

#[test]
fn a_row_depends_on_the_seed_but_not_on_threads_or_other_rows() {
    let (model, data) = run_wise();
    let rows = |threads: usize, seed: u64, budgets: Value| {
        let request =
            json!({"relative_noise": 0.1, "subsets": 3, "seed": seed, "budgets": budgets});
        let pool = rayon::ThreadPoolBuilder::new().num_threads(threads).build().unwrap();
        let mut rows = pool.install(|| evaluate(&model, &data, request)).unwrap().rows;
        rows.retain(|row| row.budget == 3);
        rows
    };
    assert_eq!(rows(1, 5, json!([3])), rows(3, 5, json!([6, 3, 1])));
    assert_ne!(rows(1, 5, json!([3]))[0], rows(1, 6, json!([3]))[0]);
}

#[test]
fn noise_and_fewer_properties_raise_the_error() {
    let (model, data) = pooled(&[14, 12]);
    let row = |mut request: Value| {
        (request["budgets"], request["solvers"]) = (json!([6]), json!(["admm"]));
        evaluate(&model, &data, request).unwrap().rows.remove(0)
    };
    let (exact, pressure) = (row(json!({})), row(json!({"properties": ["pressure"]})));
    assert_eq!(pressure.readings, 6);
    assert!(pressure.mean.rmse["oil_saturation"] > exact.mean.rmse["oil_saturation"]);
    for noisy in [json!({"noise": {"pressure": 20}}), json!({"relative_noise": 0.2})] {
        assert!(row(noisy).mean.rmse["pressure"] > 1.3 * exact.mean.rmse["pressure"]);
    }
}

#[test]
fn unseen_runs_are_tested_by_every_member_unless_one_is_named() {
    let data = dataset(&[8, 8], 3, 6, 3);
    let model = train(&data, json!({"runs": ["run1", "run2"]})).unwrap();
    let row = |run: Option<&str>| {
        let request = json!({"budgets": [6], "solvers": ["admm"], "run": run});
        evaluate(&model, &data, request).unwrap().rows.remove(0)
    };
    let (both, first, second) = (row(None), row(Some("run1")), row(Some("run2")));
    assert_eq!((both.runs, both.snapshots, first.snapshots), (1, 12, 6));
    assert_near(both.mean.joint.ssim, f64::midpoint(first.mean.joint.ssim, second.mean.joint.ssim));
}

#[test]
fn bad_requests_name_the_field_and_the_mend() {
    let (model, data) = pooled(&[8, 8]);
    for (request, words) in [
        (json!({"budgets": [7]}), "budgets has 7; give numbers from 1 to 6"),
        (json!({"budgets": [0]}), "budgets has 0"),
        (json!({"budgets": []}), "budgets has 0 values"),
        (json!({"regime": "grid", "budgets": [299]}), "depth"),
        (json!({"regime": "full", "budgets": [1]}), "leave them out"),
        (json!({"regime": "full", "solvers": ["random"]}), "picks cells at random"),
        (json!({"solvers": []}), "solvers is empty"),
        (json!({"subsets": 0}), "subsets is 0"),
        (json!({"properties": ["presure"]}), "did you mean \"pressure\""),
        (json!({"noise": {"pressure": -1}}), "noise.pressure is -1"),
        (json!({"noise": {"heat": 1}}), "noise: unknown property"),
        (json!({"relative_noise": 11}), "relative_noise is 11"),
        (json!({"test_runs": ["run1"]}), "all steps of \"run1\""),
        (json!({"test_runs": ["run9"]}), "test_runs: unknown run"),
        (json!({"steps": [10]}), "give steps from 0 to 9"),
        (json!({"admm": {"relaxation": 3}}), "admm.relaxation"),
    ] {
        assert_refused(evaluate(&model, &data, request), words);
    }
    for (request, words) in [
        (json!({"weights": [1]}), "weights has 1 values"),
        (json!({"budgets": [1], "weights": [-1]}), "weights has -1"),
        (json!({"radius": -1}), "radius is -1"),
        (json!({"k": 7}), "k is 7"),
    ] {
        assert_refused(weigh(&model, &data, request), words);
    }
    let other = dataset(&[8, 9], 4, 10, 1);
    assert_refused(Evaluation::default().run(&model, &other, &Progress::default()), "not the one");
}

#[test]
fn with_nothing_held_out_only_the_overlap_score_answers() {
    let data = dataset(&[8, 8], 2, 6, 4);
    let model = train(&data, json!({"scope": "pooled"})).unwrap();
    assert_refused(evaluate(&model, &data, json!({})), "nothing is held out");
    assert_refused(weigh(&model, &data, json!({"leave_out": true})), "nothing is held out");
    let found = weigh(&model, &data, json!({"radius": 100})).unwrap();
    assert!(found.wells.iter().all(|well| well.score == 1.0 && well.left_out.is_none()));
    assert!(found.warnings[0].contains("tie") && found.warnings[1].contains("held out"));
    let unhit = weigh(&model, &data, json!({"budgets": [1], "weights": [0]})).unwrap();
    assert!(unhit.wells.iter().all(|well| well.score == 0.0));
}

#[test]
fn progress_reaches_the_end_and_cancelling_stops_the_work() {
    let ((model, data), progress) = (run_wise(), Progress::default());
    let request = Evaluation { regime: Some(Regime::Grid), ..Evaluation::default() };
    request.run(&model, &data, &progress).unwrap();
    assert!(progress.fraction() > 0.99, "{}", progress.fraction());
    progress.cancel();
    assert_eq!(Evaluation::default().run(&model, &data, &progress), Err(Error::Cancelled));
    assert_eq!(Significance::default().run(&model, &data, &progress), Err(Error::Cancelled));
}

#[test]
fn clusters_share_out_every_active_cell_and_sensor() {
    let (model, data) = pooled(&[12, 10, 2]);
    let request = Clustering { n: Some(9), k: Some(3), ..Clustering::default() };
    let found = request.run(&model, &Progress::default()).unwrap();
    let total = |of: fn(&Cluster) -> usize| found.clusters.iter().map(of).sum::<usize>();
    assert_eq!(total(|cluster| cluster.cells), data.site().grid().active_cells());
    assert_eq!((total(|cluster| cluster.sensors), total(|cluster| cluster.wells.len())), (9, 6));
    assert_eq!((found.partition.len(), found.partition[0]), (120, None));
    for (sensor, ranked) in found.sensors.iter().zip(model.sensors(0).unwrap()) {
        let Cell { i, j, .. } = ranked.cell;
        let distance = |c: &Cluster| (c.centroid[0] - i as f64).hypot(c.centroid[1] - j as f64);
        let own = distance(&found.clusters[sensor.cluster - 1]);
        assert!(found.clusters.iter().all(|cluster| distance(cluster) >= own));
        assert_eq!(found.partition[i * 10 + j], Some(sensor.cluster));
    }
}

#[test]
fn overlap_counts_the_weighted_budgets_that_hit_a_well() {
    let (model, data) = pooled(&[14, 12]);
    let request = json!({"budgets": [2, 9], "weights": [3, 1], "radius": 1.5, "leave_out": false});
    let (found, sensors) = (weigh(&model, &data, request).unwrap(), model.sensors(0).unwrap());
    let most = found.wells.iter().map(|well| well.hits).fold(0.0, f64::max);
    for well in &found.wells {
        let near = |cell: Cell| cell.i.abs_diff(well.cell.i).max(cell.j.abs_diff(well.cell.j)) <= 1;
        let hit = |budget: usize| f64::from(sensors[..budget].iter().any(|s| near(s.cell)));
        assert_eq!((well.hits, well.score), (3.0 * hit(2) + hit(9), well.hits / most));
    }
    assert!(found.warnings.is_empty() && found.sensors.len() == 9);
}

#[test]
fn leaving_out_a_well_equals_evaluating_a_site_without_it() {
    let (model, data) = run_wise();
    let found = weigh(&model, &data, json!({"k": 6})).unwrap();
    let with_wells = |wells: &[Well]| {
        let site = Site::new(
            data.site().grid().clone(),
            data.site().properties().to_vec(),
            wells.to_vec(),
        );
        let data = Dataset::new(site.unwrap(), data.runs().to_vec()).unwrap();
        (train(&data, json!({"preset": "published"})).unwrap(), data)
    };
    let (fewer, smaller) = with_wells(&data.site().wells()[1..]);
    let rows =
        evaluate(&fewer, &smaller, json!({"budgets": [5], "solvers": ["admm"]})).unwrap().rows;
    let (expected, left_out) =
        (rows[0].mean.joint.relative_error, found.wells[0].left_out.as_ref().unwrap());
    assert_near(left_out.relative_error, expected);
    assert_near(left_out.change, expected - found.all_wells.unwrap().joint.relative_error);
    assert!(left_out.low < left_out.change && left_out.change < left_out.high);
    assert_eq!(found.clusters[found.wells[0].cluster - 1].left_out.as_ref(), Some(left_out));

    let (lone, data) = with_wells(&data.site().wells()[..1]);
    let found = weigh(&lone, &data, json!({})).unwrap();
    assert!(found.all_wells.is_some() && found.wells[0].left_out.is_none());
    assert_eq!(
        Clustering { run: Some("run1".into()), ..Clustering::default() }
            .run(&lone, &Progress::default())
            .unwrap()
            .k,
        1
    );
}
