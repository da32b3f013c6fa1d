use serde_json::{Value, json};

use super::*;
use crate::Progress;
use crate::field::{Dataset, Series, Vector};
use crate::method::Question;
use crate::method::synthetic::{dataset, read, train};
use crate::study::tests::{assert_near, assert_refused, evaluate, rmse};
use crate::study::{Estimator, EvaluationRow};

const RUNS: usize = 12;
const STEPS: usize = 8;

/// The made-up flood, whose wells show a pressure and two rates from the second step on. `W1` is
/// shut at that step, and `W2` has no pressure there.
fn recorded() -> Dataset {
    let data = dataset(&[10, 9], RUNS, STEPS, 3);
    let site = data.site();
    let with_series = |(index, run): (usize, &Run)| {
        let mut vectors = Vec::new();
        for (well, name) in site.wells().iter().map(|well| &well.name).enumerate() {
            let shown = |step: usize| {
                let cell = read(&data, index, step, &[site.gauge(well, 0), site.gauge(well, 1)]);
                let (bhp, liquid) = (cell[0] - 20.0, 3.0 * (cell[0] - 120.0));
                let bhp = if (well, step) == (1, 1) { f64::NAN } else { bhp };
                let flowing = [bhp, liquid * cell[1], liquid * (1.0 - cell[1])];
                if (well, step) == (0, 1) { [0.0; 3] } else { flowing }
            };
            let quantities = [Quantity::Bhp, Quantity::OilRate, Quantity::WaterRate];
            for (at, quantity) in quantities.into_iter().enumerate() {
                let values = (1..STEPS).map(|step| shown(step)[at] as f32).collect();
                vectors.push(Vector::new(name, quantity, values));
            }
        }
        run.clone().with_series(Series::new(run.times()[1..].to_vec(), vectors).unwrap())
    };
    Dataset::new(site.clone(), data.runs().iter().enumerate().map(with_series).collect()).unwrap()
}

/// Of all runs but the last two.
fn pooled(data: &Dataset) -> Model {
    let runs = Vec::from_iter(data.runs()[..RUNS - 2].iter().map(Run::name));
    train(data, json!({"scope": "pooled", "runs": runs})).unwrap()
}

fn rows(model: &Model, data: &Dataset, mut request: Value) -> Result<Vec<EvaluationRow>> {
    request["regime"] = json!("records");
    Ok(evaluate(model, data, request)?.rows)
}

#[test]
fn a_row_is_the_error_of_the_records_so_far_and_the_mean_is_that_of_the_moment() {
    let (data, step) = (recorded(), 4);
    let (model, run) = (pooled(&data), &data.runs()[RUNS - 1]);
    let series = run.series().unwrap();
    let mut records = Vec::new();
    for Vector { well, quantity, values } in series.vectors() {
        let source = Source::Well(data.site().well(well).unwrap(), *quantity);
        for (&time, &value) in series.times().iter().zip(values).take(step) {
            let record = Record::new(time, source.clone(), value.into());
            let exact = Record { noise: Some(Noise::new(0.0, 0.0)), ..record };
            records.extend((!value.is_nan()).then_some(exact));
        }
    }
    let answer = model.assimilate(&records, &Question::new(0, run.times()[step])).unwrap();
    let mut field = answer.field.unwrap().values;
    field.retain(|value| !value.is_nan());
    let learnt = &data.runs()[..RUNS - 2];
    let mean = |at| learnt.iter().map(|run| run.snapshot(step)[at] / learnt.len() as f32).sum();
    let mean = Vec::from_iter((0..field.len()).map(mean));

    let noise = json!({"WBHP": 0, "oil_rate": {"relative": 0}, "water_rate": 0});
    let request = json!({"test_runs": [run.name()], "steps": [step], "noise": noise});
    let rows = rows(&model, &data, request).unwrap();
    let solvers = Vec::from_iter(rows.iter().map(|row| row.solver));
    assert_eq!(solvers, [Estimator::Kriging, Estimator::Persistence, Estimator::Mean]);
    assert_near(rows[0].mean.rmse["pressure"], rmse(&field, run.snapshot(step)));
    assert_near(rows[2].mean.rmse["pressure"], rmse(&mean, run.snapshot(step)));
    assert_eq!((rows[0].budget, rows[0].readings, rows[2].readings), (6, answer.readings, 0));
}

#[test]
fn more_wells_and_less_noise_lower_the_error() {
    let data = recorded();
    let model = pooled(&data);
    let errors = |request| -> Vec<f64> {
        let rows = rows(&model, &data, request).unwrap();
        rows.iter().map(|row| row.mean.rmse["pressure"]).collect()
    };
    let both = errors(json!({"budgets": [1, 6], "solvers": ["kriging", "mean"]}));
    let [one, all, mean, _] = both[..] else { panic!("{both:?}") };
    assert!(all < one && all < 0.7 * mean, "{both:?}");
    assert_eq!(errors(json!({"solvers": ["kriging"]})), [all]);
    assert_ne!(errors(json!({"solvers": ["kriging"], "seed": 1})), [all]);
    assert!(errors(json!({"properties": ["bhp"], "noise": {"bhp": 20}}))[0] > all);
}

#[test]
fn records_have_the_noise_asked_for_and_a_shut_well_stays_shut() {
    let data = recorded();
    let (model, run) = (pooled(&data), &data.runs()[RUNS - 1]);
    let request = json!({"noise": {"oil_rate": {"relative": 0.05, "min": 1}, "water_rate": 2}});
    let meters = Meters::new(&serde_json::from_value(request).unwrap(), &model).unwrap();
    assert_eq!(meters.quantities, [Quantity::Bhp, Quantity::OilRate, Quantity::WaterRate]);
    let read = |wells: &[usize], repeat| meters.read((&model, 0), run, wells, [0, repeat]).unwrap();
    let draws = Vec::from_iter((0..400).flat_map(|repeat| read(&[0], repeat)));
    for quantity in meters.quantities.iter().copied() {
        let (source, series) = (Source::Well(0, quantity), run.series().unwrap());
        let at = |step: usize| {
            let (source, time) = (&source, series.times()[step]);
            draws.iter().filter(move |one| one.source == *source && one.time == time)
        };
        assert_eq!(Vec::from_iter(at(0).map(|record| record.value)), [0.0; 400]);
        let exact = f64::from(series.values("W1", quantity).unwrap()[3]);
        let deviation = match quantity {
            Quantity::OilRate => 0.05 * exact,
            Quantity::WaterRate => 2.0,
            _ => model.default_noise(0, &source).unwrap().of(exact),
        };
        let squares: f64 = at(3).map(|record| (record.value - exact).powi(2)).sum();
        assert!(((squares / 400.0).sqrt() / deviation - 1.0).abs() < 0.12, "{quantity}");
    }
    let (alone, among_others) = (read(&[1], 0), read(&[0, 1, 4], 0));
    assert_eq!(alone.len(), 3 * (STEPS - 1) - 1);
    assert!(alone.iter().all(|record| among_others.contains(record)));
}

#[test]
fn a_record_is_known_at_its_own_moment_though_its_time_was_rounded() {
    let record = |time: f32| Record::new(time.into(), Source::Well(0, Quantity::Bhp), 1.0);
    let records = [54.92, 109.84, 137.3, 137.31].map(record);
    assert!(records[2].time > 137.3);
    assert_eq!(known_at(&records, 137.3), &records[..3]);
    assert_eq!(known_at(&records, 0.0), []);
}

#[test]
fn what_the_regime_cannot_do_is_refused_with_the_reason() {
    let data = recorded();
    let model = pooled(&data);
    for (request, words) in [
        (json!({"solvers": ["admm"]}), "\"admm\" does not read records"),
        (json!({"solvers": ["mean", "random"]}), "\"random\" does not read records"),
        (json!({"admm": {}}), "ADMM cannot read well quantities"),
        (json!({"use_time": false}), "always have their times"),
        (json!({"relative_noise": 0.1}), "give a share in noise"),
        (json!({"properties": []}), "properties is empty"),
        (json!({"properties": ["pressure"]}), "unknown quantity \"pressure\""),
        (json!({"noise": {"thp": 1}}), "the model's runs have no thp"),
        (json!({"noise": {"bhp": 1, "WBHP": 2}}), "bhp is given twice"),
        (json!({"noise": {"bhp": -1}}), "noise.bhp is -1"),
        (json!({"noise": {"oil_rate": {"relative": 5}}}), "0.05 for 5 %"),
        (json!({"budgets": [7]}), "1 to 6"),
    ] {
        assert_refused(rows(&model, &data, request), words);
    }
    let share = json!({"noise": {"pressure": {"relative": 0.1}}});
    assert_refused(evaluate(&model, &data, share), "needs the regime \"records\"");

    let bare = dataset(&[10, 9], RUNS, STEPS, 3);
    assert_refused(rows(&pooled(&bare), &bare, json!({})), "with their summaries");
    let runs = [&data.runs()[..RUNS - 1], &bare.runs()[RUNS - 1..]].concat();
    let mixed = Dataset::new(data.site().clone(), runs).unwrap();
    let request: Evaluation = serde_json::from_value(json!({"regime": "records"})).unwrap();
    assert_refused(
        request.run(&model, &mixed, &Progress::default()),
        "\"run12\": it has no series",
    );
}
