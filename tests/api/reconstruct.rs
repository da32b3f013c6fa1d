use serde_json::{Value, json};

use crate::app::{App, assert_close, numbers};
use crate::samples::{self, CELLS, WELL_CELLS, truth};

const ROUTE: &str = "/v1/models/m/reconstruct";
const BINARY: &str = "/v1/models/m/reconstruct?format=binary";

#[test]
fn both_solvers_recover_a_field_of_low_rank_from_six_wells() {
    let app = App::trained(&[]);
    let expected = samples::field(1, 12);
    for request in [
        json!({"wells": samples::readings(1, 12), "solver": "admm", "admm": {"weight": 1e-6, "max_iterations": 20000, "tolerance": 1e-8}}),
        json!({"wells": samples::readings(1, 12), "admm": {"exact": true}}),
        json!({"wells": samples::readings(1, 12), "noise": {"pressure": 0.01, "oil_saturation": 1e-4}, "time": 360}),
    ] {
        let answer = app.post(ROUTE, request).json(200);
        assert_eq!(
            (&answer["shape"], &answer["diagnostics"]["readings"]),
            (&json!([12, 9]), &json!(12))
        );
        assert_close(&numbers(&answer["fields"]["pressure"]), &expected[..CELLS], 0.3);
        assert_close(&numbers(&answer["fields"]["oil_saturation"]), &expected[CELLS..], 0.003);
        let highest = numbers(&answer["fields"]["pressure"]).into_iter().fold(0.0, f32::max);
        assert_eq!(answer["summary"]["pressure"]["max"].as_f64().unwrap() as f32, highest);
    }
}

#[test]
fn the_four_forms_agree_alone_and_together() {
    let app = App::trained(&[]);
    let stacked: Vec<f32> = WELL_CELLS.iter().flat_map(|&(_, i, j)| truth(0, i, j, 9)).collect();
    let cell = |i: usize, j: usize, property: &str| json!({"cell": [i, j], "property": property, "value": truth(0, i, j, 9)[usize::from(property != "pressure")]});
    let cells: Vec<Value> = WELL_CELLS
        .iter()
        .rev()
        .flat_map(|&(_, i, j)| [cell(i, j, "oil_saturation"), cell(i, j, "pressure")])
        .collect();
    let by_wells = app.post(BINARY, json!({"wells": samples::readings(0, 9)})).expect(200).body;
    for request in [
        json!({"well_vector": {"values": stacked}}),
        json!({"cells": cells}),
        json!({"cells": cells[..8], "wells": {"P1": samples::readings(0, 9)["P1"]},
               "well_vector": {"wells": ["P2"], "properties": ["oil_saturation", "pressure"], "values": [stacked[3], stacked[2]]}}),
    ] {
        assert_eq!(app.post(BINARY, request).expect(200).body, by_wells);
    }

    let ranking = app.get("/v1/models/m/sensors?n=3").json(200);
    let index = |sensor: &Value, axis: usize| sensor["cell"][axis].as_u64().unwrap() as usize;
    let ranked: Vec<Value> = (ranking["sensors"].as_array().unwrap().iter())
        .map(|sensor| {
            cell(index(sensor, 0), index(sensor, 1), sensor["property"].as_str().unwrap())
        })
        .collect();
    assert_eq!(
        app.post(BINARY, json!({"grid": [ranked[0]["value"], null, ranked[2]["value"]]}))
            .expect(200)
            .body,
        app.post(BINARY, json!({"cells": [ranked[0], ranked[2]]})).expect(200).body
    );
}

#[test]
fn a_gauge_that_is_down_is_one_that_was_not_sent() {
    let app = App::trained(&[]);
    let sent = json!({"wells": {"P1": {"pressure": 197}, "P3": {"oil_saturation": 0.7}}});
    let down = json!({"wells": {"P1": {"pressure": 197, "oil_saturation": null}, "P2": null, "P3": {"oil_saturation": 0.7}},
                      "cells": [{"cell": [4, 4], "property": "pressure", "value": null}]});
    assert_eq!(app.post(ROUTE, down).json(200), app.post(ROUTE, sent).json(200));
    assert_eq!(app.fits(), 1.0);
}

#[test]
fn units_apply_to_the_readings_the_noise_and_the_answer() {
    let app = App::trained(&[]);
    let request = |kpa: f64, percent: f64| {
        json!({"wells": {"P1": {"pressure": 197.0 * kpa}, "I2": {"oil_saturation": {"value": 0.65 * percent, "noise": 0.01 * percent}}},
               "noise": {"pressure": 0.25 * kpa}, "include": ["std"]})
    };
    let own = app.post(ROUTE, request(1.0, 1.0)).json(200);
    let mut converted = request(100.0, 100.0);
    converted["units"] = json!({"pressure": "kPa", "oil_saturation": "percent"});
    let converted = app.post(ROUTE, converted).json(200);
    assert_eq!(converted["units"], json!({"pressure": "kPa", "oil_saturation": "percent"}));
    for (part, property) in [
        ("fields", "pressure"),
        ("fields", "oil_saturation"),
        ("std", "pressure"),
        ("std", "oil_saturation"),
    ] {
        let expected: Vec<f32> =
            numbers(&own[part][property]).iter().map(|value| value * 100.0).collect();
        assert_close(&numbers(&converted[part][property]), &expected, 0.01);
    }
}

#[test]
fn a_suspect_is_named_and_can_be_left_out() {
    let app = App::trained(&[]);
    let mut request = json!({"wells": samples::readings(1, 10), "noise": {"pressure": 0.1}, "reject_suspects": true});
    request["wells"]["P3"]["pressure"] = 180.into();
    let answer = app.post(ROUTE, request.clone()).json(200);
    let suspects = answer["diagnostics"]["suspects"].as_array().unwrap();
    assert_eq!(suspects.len(), 1, "{suspects:?}");
    assert_eq!(
        [&suspects[0]["well"], &suspects[0]["cell"], &suspects[0]["value"]],
        [&json!("P3"), &json!([5, 5]), &json!(180.0)]
    );
    assert_eq!(answer["diagnostics"]["readings"], 11);
    request["wells"]["P3"]["pressure"] = Value::Null;
    assert_eq!(app.post(ROUTE, request).json(200)["fields"], answer["fields"]);
    assert_eq!(app.metric("fieldlens_suspects_total"), 1.0);
}

#[test]
fn a_solve_that_does_not_converge_says_so() {
    let app = App::trained(&[]);
    let request = json!({"wells": samples::readings(0, 3), "admm": {"max_iterations": 2}, "include": ["coefficients"]});
    let answer = app.post(ROUTE, request.clone()).json(200);
    assert_eq!(
        (&answer["diagnostics"]["converged"], &answer["diagnostics"]["iterations"]),
        (&json!(false), &json!(2))
    );
    assert_eq!(
        json!(answer["coefficients"].as_array().unwrap().len()),
        app.get("/v1/models/m").json(200)["members"][0]["depth"]
    );
    let binary = app.post(BINARY, request).expect(200);
    assert_eq!(binary.header("x-field-converged"), "false");
    assert!(binary.header("x-field-warning").contains("converge"));
}

#[test]
fn bad_readings_are_named() {
    let app = App::trained(&[]);
    let cell = |cell: Value| json!({"cells": [{"cell": cell, "property": "pressure", "value": 1}]});
    let with = |name: &str, value: Value| json!({"wells": {"P1": {"pressure": 197}}, name: value});
    for (request, words) in [
        (json!({}), &["no readings"][..]),
        (json!({"wells": {"P1": {"pressure": null}}}), &["no readings"]),
        (json!({"wells": {"p1": {"pressure": 1}}}), &["well \"p1\"", "did you mean \"P1\""]),
        (json!({"wells": {"P1": {"presure": 1}}}), &["wells.P1", "did you mean \"pressure\""]),
        (json!({"wells": {"P1": {"pressure": "NaN"}}}), &["wells.P1.pressure", "NaN"]),
        (json!({"wells": {"P1": {"pressure": 1e300}}}), &["wells.P1.pressure", "1e300"]),
        (json!({"well_vector": {"values": [1, 2, 3]}}), &["3 values", "12"]),
        (json!({"grid": vec![1.0; 500]}), &["grid", "500"]),
        (cell(json!([12, 0])), &["cells[0]", "[12, 0]", "outside"]),
        (cell(json!([-1, 0])), &["cells[0]", "outside"]),
        (cell(json!([0, 1])), &["[0, 1]", "inactive"]),
        (cell(json!([3])), &["cells[0].cell", "[i, j]"]),
        (with("run", json!("run9")), &["run9"]),
        (with("solvr", json!("admm")), &["did you mean \"solver\""]),
        (with("admm", json!({"wieght": 1})), &["admm", "did you mean \"weight\""]),
        (with("admm", json!({"penalty": 0})), &["penalty"]),
        (with("noise", json!({"pressure": -1})), &["noise.pressure", "-1"]),
        (with("units", json!({"pressure": "percent"})), &["units", "percent"]),
        (with("time", json!("2024-01-01")), &["time", "start date"]),
    ] {
        app.post(ROUTE, request).problem(422, words);
    }
    app.send("POST", ROUTE, r#"{"grid": [1e999]}"#).problem(422, &["grid[0]", "overflows"]);
    app.send("POST", ROUTE, r#"{"wells": {"P1": {}, "P1": {}}}"#)
        .problem(422, &["\"P1\" stands twice"]);
    app.send("POST", ROUTE, r#"{"grid": [NaN]}"#).problem(400, &["NaN", "null"]);
    app.send("POST", ROUTE, "{").problem(400, &["not JSON"]);
    app.header("content-type", "application/xml")
        .send("POST", ROUTE, "<a/>")
        .problem(415, &["application/xml"]);
    assert_eq!(app.get(ROUTE).problem(405, &["GET"]).header("allow"), "POST");
    app.get("/v2").problem(404, &["/v2"]);
}

#[test]
fn extreme_readings_give_a_finite_field_unless_it_would_overflow() {
    let app = App::trained(&[]);
    for solver in ["admm", "kriging"] {
        let ask = |value: f64, noise: f64, unit: &str| {
            let wells = json!({"P1": {"pressure": value}, "P2": {"pressure": -value}});
            let (noise, units) = (json!({"pressure": noise}), json!({"pressure": unit}));
            app.post(
                BINARY,
                json!({"solver": solver, "wells": wells, "noise": noise, "units": units}),
            )
        };
        for (value, noise, unit) in
            [(1e9, 0.5, "bar"), (-1e8, 0.0, "MPa"), (1e14, 3e38, "Pa"), (1e-300, 1e-300, "psi")]
        {
            let finite = ask(value, noise, unit).floats().into_iter().filter(|x| x.is_finite());
            assert_eq!(finite.count(), 2 * (CELLS - 3), "{solver} {value}");
        }
        ask(3e38, 0.5, "bar").problem(422, &["overflow"]);
        ask(-3e38, 0.0, "MPa").expect(422);
    }
}

#[test]
fn json_is_read_as_curl_and_windows_send_it() {
    let app = App::trained(&[]);
    let text = r#"{"wells": {"P1": {"pressure": 197}}}"#;
    let expected = app.send("POST", ROUTE, text).json(200);
    let utf16: Vec<u8> =
        format!("\u{feff}{text}").encode_utf16().flat_map(u16::to_le_bytes).collect();
    let form = app.header("content-type", "application/x-www-form-urlencoded");
    assert_eq!(form.send("POST", ROUTE, format!("\u{feff}{text}")).json(200), expected);
    assert_eq!(form.send("POST", ROUTE, utf16).json(200), expected);
}

#[test]
fn snapshots_with_a_relative_noise_share_one_layout() {
    let app = App::trained(&[]);
    let ask = |pressure: f64, noise: Value| {
        let wells = json!({"P1": {"pressure": pressure}});
        let request = json!({"wells": wells, "noise": {"pressure": noise}, "include": ["std"]});
        app.post(ROUTE, request).json(200)
    };
    let pressures = [180.0, 190.0, 200.0];
    let answers = pressures.map(|pressure| ask(pressure, json!({"relative": 0.02, "min": 0.1})));
    assert_eq!(app.metric("fieldlens_cache_misses_total{cache=\"layout\"}"), 1.0);
    for (relative, pressure) in answers.iter().zip(pressures) {
        let fixed = ask(pressure, json!(0.02 * pressure));
        assert_eq!((&relative["fields"], &relative["std"]), (&fixed["fields"], &fixed["std"]));
    }
}
