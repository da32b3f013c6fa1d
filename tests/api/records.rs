//! Reconstruction from well quantities and histories.

use std::fmt::Write;

use serde_json::{Map, Value, json};

use crate::app::{App, assert_close, numbers};
use crate::samples::{self, CELLS, NI, NJ, STEPS, WELL_CELLS, truth};
use crate::tables::{assert_warns, post_form};

const ONE: &str = "/v1/models/m/reconstruct";
const BATCH: &str = "/v1/models/m/reconstruct/batch";
pub const RUNS: usize = 10;
/// The run that the model has not seen.
pub const REAL: usize = 7;
const QUANTITIES: [&str; 3] = ["bhp", "oil_rate", "water_rate"];

/// A well's bottom-hole pressure, which lies 30 bar below its cell's, and its rates.
pub fn quantities(run: usize, well: usize, step: usize) -> [f64; 3] {
    let (_, i, j) = WELL_CELLS[well];
    let [pressure, oil] = truth(run, i, j, step).map(f64::from);
    [pressure - 30.0, 1000.0 * oil, 1000.0 * (0.9 - oil)]
}

/// With the model `m`, whose runs have series and start on 2020-01-01.
pub fn trained(flags: &[&str]) -> App {
    let mut series = "REAL,TIME,WELL,WBHP,WOPR,WWPR\n".to_owned();
    for (run, step) in (0..RUNS).flat_map(|run| (0..STEPS).map(move |step| (run, step))) {
        for (well, (name, ..)) in WELL_CELLS.iter().enumerate() {
            let [bhp, oil, water] = quantities(run, well, step);
            writeln!(series, "run{run},{},{name},{bhp},{oil},{water}", 30 * step).unwrap();
        }
    }
    let app = App::with(flags);
    app.multipart(&[
        ("name", "", b"d"),
        ("file", "runs.h5", &samples::file([RUNS, NI, NJ, STEPS], truth)),
        ("wells", "wells.csv", samples::WELLS),
        ("series", "series.csv", series.as_bytes()),
        ("options", "", br#"{"start_date": "2020-01-01"}"#),
    ])
    .expect(201);
    let runs: Vec<_> =
        (0..RUNS).filter(|&run| run != REAL).map(|run| format!("run{run}")).collect();
    app.train(json!({"name": "m", "dataset": "d", "scope": "pooled", "runs": runs}));
    app
}

/// The real field's records at one step, under these names and times these factors.
fn snapshot_as(step: usize, names: [&str; 3], factors: [f64; 3]) -> Value {
    let wells = WELL_CELLS.iter().enumerate().map(|(well, &(name, ..))| {
        let values = quantities(REAL, well, step);
        let readings = (0..3).map(|at| (names[at].to_owned(), json!(values[at] * factors[at])));
        (name.to_owned(), Value::from(Map::from_iter(readings)))
    });
    json!({"time": 30 * step, "wells": Map::from_iter(wells)})
}

pub fn history(steps: impl Iterator<Item = usize>) -> Vec<Value> {
    steps.map(|step| snapshot_as(step, QUANTITIES, [1.0; 3])).collect()
}

/// The same as a long table.
pub fn table(steps: impl Iterator<Item = usize>) -> String {
    let mut table = "day,well,BHP,Oil rate,Water rate\n".to_owned();
    for step in steps {
        for (well, (name, ..)) in WELL_CELLS.iter().enumerate() {
            let [bhp, oil, water] = quantities(REAL, well, step);
            writeln!(table, "{},{name},{bhp},{oil},{water}", 30 * step).unwrap();
        }
    }
    table
}

pub fn pressures(answer: &Value) -> Vec<f32> {
    numbers(&answer["fields"]["pressure"])
}

/// The root mean square error of the pressure at a step.
fn error(answer: &Value, step: usize) -> f32 {
    let misses = pressures(answer).into_iter().zip(samples::field(REAL, step)).map(|(a, b)| a - b);
    let squares: f32 = misses.filter(|miss| !miss.is_nan()).map(|miss| miss * miss).sum();
    (squares / CELLS as f32).sqrt()
}

#[test]
fn records_give_the_field_the_wells_values_and_a_forecast() {
    let app = trained(&[]);
    let blind = app.post(ONE, json!({"time": 360, "history": []})).json(200);
    let mut request = json!({"history": history(1..=12), "include": ["std", "wells"]});
    let answer = app.post(ONE, request.clone()).json(200);
    assert!(error(&answer, 12) < 0.25 * error(&blind, 12), "{}", error(&answer, 12));
    assert_eq!(
        (&answer["time"], &answer["diagnostics"]["forecast"]),
        (&json!(360.0), &json!(false))
    );
    assert_eq!(answer["diagnostics"]["suspects"], json!([]));

    request["time"] = "2021-06-24".into();
    let ahead = app.post(ONE, request.clone()).json(200);
    assert_eq!((&ahead["time"], &ahead["diagnostics"]["forecast"]), (&json!(540.0), &json!(true)));
    let [bhp, oil, water] = quantities(REAL, 4, 18);
    for (quantity, expected, unit) in [
        ("bhp", bhp, "bar"),
        ("oil_rate", oil, "Sm3/d"),
        ("water_cut", water / (oil + water), "fraction"),
    ] {
        let shown = &ahead["wells"]["I2"][quantity];
        let (value, std) = (shown["value"].as_f64().unwrap(), shown["std"].as_f64().unwrap());
        assert!((value - expected).abs() < 4.0 * std && std < 0.5 * expected, "{shown} {expected}");
        assert_eq!(shown["unit"], unit);
    }
    assert_eq!(
        app.post(&format!("{ONE}?format=npy"), request).expect(200).header("x-field-forecast"),
        "true"
    );
}

#[test]
fn names_units_order_and_form_change_nothing() {
    let app = trained(&[]);
    let noise = |bhp: f64, rate: f64| json!({"bhp": 0.5 * bhp, "WOPR": {"relative": 0.02, "min": 15.0 * rate}});
    let request =
        json!({"history": history(1..=8), "noise": noise(1.0, 1.0), "include": ["wells"]});
    let expected = app.post(ONE, request).json(200);
    let same = |answer: Value| assert_close(&pressures(&answer), &pressures(&expected), 2e-3);

    let mut split = snapshot_as(8, QUANTITIES, [1.0; 3]);
    (split["history"], split["noise"]) = (history((1..8).rev()).into(), noise(1.0, 1.0));
    same(app.post(ONE, split).json(200));

    let (psi, barrels) = (14.503_773_8, 6.289_810_77);
    let converted =
        (1..=8).map(|step| snapshot_as(step, ["WBHP", "wopr", "water_rate"], [psi, barrels, 1.0]));
    let answer = app.post(ONE, json!({
        "history": converted.collect::<Vec<_>>(), "units": {"bhp": "psia", "oil_rate": "BOPD"},
        "noise": noise(psi, barrels), "include": ["wells"],
    })).json(200);
    let oil =
        |answer: &Value, part: &str| answer["wells"]["P1"]["oil_rate"][part].as_f64().unwrap();
    for part in ["value", "std"] {
        assert!((oil(&answer, part) / oil(&expected, part) / barrels - 1.0).abs() < 1e-3, "{part}");
    }
    same(answer);

    let route = format!("{ONE}?noise=bhp:0.5,oil_rate.relative:0.02,oil_rate.min:15");
    same(app.send("POST", &route, table(1..=8)).json(200));
    let wider = table(1..=8) + "240,P4,150,1,1\n";
    let answer = post_form(&app, &route, "file", wider.as_bytes()).json(200);
    assert_warns(&answer, &["lacks these wells", "P4"]);
    same(answer);

    let earlier = app.send("POST", &format!("{ONE}?time=2020-03-01"), table(1..=8)).json(200);
    let asked = app.post(ONE, json!({"time": 60, "history": history(1..=8)})).json(200);
    assert_close(&pressures(&earlier), &pressures(&asked), 2e-3);
    let picture =
        app.send("POST", &format!("{ONE}?format=png&property=oil_saturation"), table(1..=8));
    assert!(picture.expect(200).body.starts_with(b"\x89PNG"));
}

#[test]
fn the_noise_that_is_stated_reaches_the_solver() {
    let app = trained(&[]);
    let spread = |noise: Value| {
        let mut request = json!({"time": 300, "wells": {"I2": {"oil_rate": quantities(REAL, 4, 10)[1]}}, "include": ["wells"]});
        request["noise"] = json!({"oil_rate": noise});
        app.post(ONE, request).json(200)["wells"]["I2"]["oil_rate"]["std"].as_f64().unwrap()
    };
    let (sharp, vague) = (spread(json!({"relative": 0.001})), spread(json!({"relative": 0.5})));
    assert!(sharp < 0.8 * vague, "{sharp} {vague}");
    assert_eq!(spread(json!({"relative": 0.001, "min": 300})), spread(json!(300)));
}

#[test]
fn a_gauge_that_is_down_or_that_the_runs_lack_is_one_that_was_not_sent() {
    let app = trained(&[]);
    let mut request = snapshot_as(10, QUANTITIES, [1.0; 3]);
    request["units"] = json!({"bhp": "barg"});
    request["wells"]["P2"]["bhp"] = Value::Null;
    let expected = app.post(ONE, request.clone()).json(200);
    request["wells"]["P2"]["bhp"] = 0.into();
    assert_eq!(app.post(ONE, request.clone()).json(200), expected);
    request["wells"]["P2"]["thp"] = 20.into();
    let answer = app.post(ONE, request).json(200);
    assert_eq!(answer["fields"], expected["fields"]);
    assert_warns(&answer, &["no thp", "passed over"]);
}

#[test]
fn a_wrong_gauge_is_a_suspect_with_its_well_quantity_and_time() {
    let app = trained(&[]);
    let mut records = history(1..=12);
    for (step, snapshot) in (1..).zip(&mut records).skip(6) {
        snapshot["wells"]["P3"]["bhp"] = json!(quantities(REAL, 2, step)[0] + 40.0);
    }
    let answer = app.post(ONE, json!({"history": records, "reject_suspects": true})).json(200);
    let suspect = &answer["diagnostics"]["suspects"][0];
    assert_eq!(
        [&suspect["well"], &suspect["quantity"], &suspect["cell"], &suspect["property"]],
        [&json!("P3"), &json!("bhp"), &json!([5, 5]), &Value::Null]
    );
    let number = |name: &str| suspect[name].as_f64().unwrap();
    assert!((210.0..=360.0).contains(&number("time")), "{suspect}");
    assert!((20.0..60.0).contains(&(number("value") - number("expected"))), "{suspect}");
}

#[test]
fn a_batch_gives_each_snapshot_the_records_up_to_its_time() {
    let app = trained(&[]);
    let steps = [9, 3, 6];
    let single = |step: usize, from: usize| {
        let earlier = history(steps.into_iter().filter(|own| (from..=step).contains(own)));
        pressures(&app.post(ONE, json!({"history": earlier})).json(200))
    };
    let snapshots = history(steps.into_iter());
    let together = app.post(BATCH, json!({"snapshots": snapshots})).json(200);
    let apart = app.post(BATCH, json!({"snapshots": snapshots, "use_history": false})).json(200);
    let tabled = app.send("POST", BATCH, table(steps.into_iter())).json(200);
    for (at, step) in steps.into_iter().enumerate() {
        assert_close(&pressures(&together["snapshots"][at]), &single(step, 0), 2e-3);
        assert_close(&pressures(&tabled["snapshots"][at]), &single(step, 0), 2e-3);
        assert_close(&pressures(&apart["snapshots"][at]), &single(step, step), 2e-3);
    }
    assert_ne!(together["snapshots"][0]["fields"], apart["snapshots"][0]["fields"]);

    let chosen = json!({"history": snapshots, "snapshots": [{"time": 180}, {"time": 400}]});
    let chosen = app.post(BATCH, chosen).json(200);
    assert_close(&pressures(&chosen["snapshots"][0]), &single(6, 0), 2e-3);
    assert_eq!(chosen["snapshots"][1]["diagnostics"]["forecast"], true);
    let rows =
        app.send("POST", &format!("{BATCH}?time=180,400&fields=false"), table(steps.into_iter()));
    let rows = rows.json(200);
    assert_eq!(
        rows["snapshots"][1]["pressure_mean"],
        chosen["snapshots"][1]["summary"]["pressure"]["mean"]
    );
}

#[test]
fn a_batch_of_properties_uses_its_history_only_when_asked() {
    let app = trained(&[]);
    let snapshots = json!([
        {"time": 270, "wells": samples::readings(REAL, 9)},
        {"time": 300, "wells": {"I1": {"oil_saturation": truth(REAL, 1, 7, 10)[1]}}},
    ]);
    let readings = |request: Value| {
        app.post(BATCH, request).json(200)["snapshots"][1]["diagnostics"]["readings"].clone()
    };
    assert_eq!(readings(json!({"snapshots": snapshots})), 1);
    assert_eq!(readings(json!({"snapshots": snapshots, "use_history": true})), 13);
}

#[test]
fn records_that_cannot_be_used_say_why() {
    let app = trained(&["--max-records", "200"]);
    let wells = json!({"P1": {"bhp": 160}});
    let with = |name: &str, value: Value| json!({"time": 30, "wells": wells, name: value});
    for (request, words) in [
        (json!({"wells": wells}), &["time is missing"][..]),
        (json!({"history": []}), &["time is missing"]),
        (json!({"time": 30}), &["no readings"]),
        (
            with("history", json!([{"time": 1}, {"wells": wells}])),
            &["history[1]", "time is missing"],
        ),
        (with("history", json!([{"time": 1, "wells": {"P9": {}}}])), &["history[0]", "P9"]),
        (with("history", json!([{"time": 1, "history": []}])), &["history[0]", "unknown field"]),
        (with("solver", json!("admm")), &["admm", "well quantities", "kriging"]),
        (with("units", json!({"oil_rate": "bar"})), &["units", "oil_rate", "cannot be converted"]),
        (with("noise", json!({"oil_rate": {"relative": 5}})), &["noise.oil_rate", "0.05"]),
        (
            with("noise", json!({"bhp": {"relativ": 0.1}})),
            &["noise.bhp", "did you mean \"relative\""],
        ),
        (json!({"time": 30, "wells": {"P1": {"oilrate": 1}}}), &["did you mean \"oil_rate\""]),
        (json!({"time": 30, "wells": {"P1": {"bhp": 160, "WBHP": 161}}}), &["bhp stands twice"]),
        (json!({"time": 30, "wells": {"P1": {"thp": 20}}}), &["no readings", "no thp"]),
    ] {
        app.post(ONE, request).problem(422, words);
    }
    app.post(BATCH, json!({"snapshots": [{"wells": wells}]}))
        .problem(422, &["snapshots[0]", "time is missing"]);
    app.post(BATCH, json!({"snapshots": [{"time": 1}], "history": [], "use_history": false}))
        .problem(422, &["use_history"]);
    app.send("POST", ONE, "WBHP:P1\n160\n161").problem(422, &["times are missing"]);
    app.send("POST", ONE, table(1..=12)).problem(413, &["216", "--max-records"]);
    let times: Vec<Value> = (0..150).map(|day| json!({"time": 400 + day})).collect();
    app.post(BATCH, json!({"snapshots": times, "history": history(1..=10)}))
        .problem(413, &["fewer fields", "--max-records"]);
}
