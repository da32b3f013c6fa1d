//! Reconstruction from surveys.

use serde_json::{Value, json};

use crate::app::{App, assert_close, numbers};
use crate::records::{self, REAL};
use crate::samples::{self, CELLS, NI, NJ, STEPS};
use crate::tables::assert_warns;

const ONE: &str = "/v1/models/m/reconstruct";
const STEP: usize = 16;

/// The real field's oil saturation at a step less that at the start, as `i` and `j` order it.
fn change(run: usize, step: usize) -> Vec<f32> {
    let pairs = samples::field(run, step).into_iter().zip(samples::field(run, 0));
    pairs.skip(CELLS).map(|(later, earlier)| later - earlier).collect()
}

fn survey(step: usize, factor: f32) -> Value {
    let values = Vec::from_iter(change(REAL, step).iter().map(|value| factor * value));
    json!({"time": 30 * step, "baseline": 0, "property": "oil_saturation", "values": values, "noise": 0.02})
}

fn with(mut survey: Value, changes: Value) -> Value {
    for (name, value) in changes.as_object().unwrap() {
        survey[name] = value.clone();
    }
    survey
}

fn oil(answer: &Value) -> Vec<f32> {
    numbers(&answer["fields"]["oil_saturation"])
}

fn error(answer: &Value) -> f32 {
    let pairs = oil(answer).into_iter().zip(samples::field(REAL, STEP).split_off(CELLS));
    pairs.map(|(found, truth)| (found - truth).abs()).fold(0.0, f32::max)
}

#[test]
fn a_survey_alone_gives_the_field_at_its_time_in_any_unit() {
    let app = records::trained(&[]);
    let unread = app.post(ONE, json!({"time": 30 * STEP, "history": []})).json(200);
    let answer =
        app.post(ONE, json!({"surveys": [survey(STEP, 1.0)], "include": ["fit"]})).json(200);
    assert!(error(&answer) < 0.5 * error(&unread), "{} {}", error(&answer), error(&unread));
    assert_eq!((&answer["time"], &answer["warnings"]), (&json!(480.0), &json!([])));
    let row = &answer["fit"]["surveys"][0];
    assert_eq!(
        (&row["bins"], &row["used"], &row["baseline"]),
        (&json!(12), &json!(true), &json!(0.0))
    );

    let dates =
        json!({"time": "2021-04-25", "baseline": "2020-01-01", "unit": "percent", "noise": 2});
    let in_percent =
        app.post(ONE, json!({"surveys": [with(survey(STEP, 100.0), dates)]})).json(200);
    assert_close(&oil(&in_percent), &oil(&answer), 1e-5);

    let absolute = json!({"baseline": null, "values": samples::field(REAL, STEP)[CELLS..]});
    let answer = app.post(ONE, json!({"surveys": [with(survey(STEP, 1.0), absolute)]})).json(200);
    assert!(error(&answer) < 0.5 * error(&unread), "{} {}", error(&answer), error(&unread));
}

#[test]
fn each_snapshot_of_a_batch_draws_on_the_surveys_up_to_its_time() {
    let app = records::trained(&[]);
    let batch = json!({"snapshots": [{"time": 240}, {"time": 480}], "surveys": [survey(12, 1.0)]});
    let answer = app.post(&format!("{ONE}/batch"), batch).json(200);
    let readings = |at: usize| answer["snapshots"][at]["diagnostics"]["readings"].clone();
    assert_eq!([readings(0), readings(1)], [0, 12]);
}

#[test]
fn a_map_finer_than_its_resolution_gives_no_more_confidence() {
    let app = App::start();
    let runs = samples::hdf5_file(|file| {
        for (name, count) in [("x", NI), ("y", NJ)] {
            let centres = Vec::from_iter((0..count).map(|index| 25.0 + 50.0 * index as f64));
            file.new_dataset_builder().with_data(&centres).create(name)?;
        }
        samples::write_runs(file, [4, NI, NJ, STEPS], samples::truth)
    });
    app.upload("d", &runs, None).expect(201);
    app.train(json!({"name": "m", "dataset": "d", "scope": "pooled"}));
    let values = change(2, STEP);
    let mut points = Vec::new();
    for (x, y) in (0..10 * NI).flat_map(|x| (0..10 * NJ).map(move |y| (x, y))) {
        points.push(json!([5 * x + 2, 5 * y + 2, values[x / 10 * NJ + y / 10]]));
    }
    let ask = |map: Value| {
        let request = json!({"surveys": [with(survey(STEP, 1.0), map)], "include": ["std"]});
        app.post(&format!("{ONE}?format=binary"), request)
    };
    let by_points = ask(json!({"values": null, "points": points, "resolution": {"metres": 150}}));
    assert_close(&by_points.floats(), &ask(json!({"values": values})).floats(), 1e-4);

    let elsewhere = json!({"values": null, "points": [[456000, 6780000, 0.1]]});
    ask(elsewhere).problem(422, &["surveys[0]", "misses the grid", "456000", "x from 0"]);
}

#[test]
fn a_wrong_survey_gets_a_message_that_names_the_cause() {
    let app = records::trained(&[]);
    let sound = || survey(STEP, 1.0);
    let ask = |survey: Value| app.post(ONE, json!({"surveys": [survey]}));
    let absolute = json!({"values": samples::field(REAL, STEP)[CELLS..]});
    for (survey, words) in [
        (survey(STEP, -1.0), "wrong sign"),
        (with(sound(), json!({"baseline": null})), "it has no baseline"),
        (with(sound(), absolute), "leave baseline out"),
        (with(sound(), json!({"time": 1e5})), "long after"),
    ] {
        assert_warns(&ask(survey).json(200), &["left out", words]);
    }
    for (changes, words) in [
        (survey(STEP, 100.0), "percent"),
        (json!({"noise": 5}), "percent"),
        (json!({"values": vec![-999.25; CELLS]}), "null where nothing was seen"),
        (json!({"values": [0.1, 0.2]}), "12 by 9 columns"),
        (json!({"values": vec![Value::Null; CELLS]}), "misses the grid"),
        (json!({"values": null}), "either values"),
        (json!({"values": null, "points": [[1, 2, 0.1]]}), "no geometry"),
        (json!({"resolution": {"metres": 50}}), "no geometry"),
        (json!({"resolution": {"cells": 0}}), "1 or more"),
        (json!({"layers": [0, 2]}), "all are [0, 1]"),
        (json!({"baseline": 480}), "not before"),
        (json!({"property": "oil_saturaton"}), "oil_saturation"),
        (json!({"unit": "bar"}), "bar"),
    ] {
        ask(with(sound(), changes)).problem(422, &["surveys[0]", words]);
    }
    app.post(ONE, json!({"surveys": [sound(), sound()]})).problem(422, &["count twice"]);
    app.post(ONE, json!({"surveys": vec![sound(); 33]})).problem(413, &["at most 32"]);
    app.post(ONE, json!({"surveys": [sound()], "solver": "admm"})).problem(422, &["kriging"]);
}

#[test]
fn no_extreme_survey_gives_a_nan() {
    let app = records::trained(&[]);
    for changes in [
        json!({"noise": 0}),
        json!({"time": 1e-9}),
        json!({"time": 0, "baseline": -1e30}),
        json!({"resolution": {"cells": 1e6}}),
        json!({"values": vec![0; CELLS]}),
        json!({"property": "pressure", "values": vec![3e38; CELLS], "noise": 1e-30}),
        json!({"property": "pressure", "noise": 3e38}),
    ] {
        let surveys = [with(survey(STEP, 1.0), changes.clone())];
        let request =
            json!({"surveys": surveys, "history": records::history(0..4), "include": ["std"]});
        let values = app.post(&format!("{ONE}?format=binary"), request).floats();
        let finite = values.iter().filter(|value| value.is_finite()).count();
        assert_eq!(finite, 4 * (CELLS - 3), "{changes}");
    }
}
