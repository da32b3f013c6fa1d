//! Volumes and chances. The standard for a volume is a sum over the cells of the true field.

use serde_json::{Value, json};

use crate::app::{App, assert_close, numbers};
use crate::samples::{self, CELLS, NI, NJ, STEPS};

const ONE: &str = "/v1/models/m/reconstruct";

fn pore_volume(cell: usize) -> f32 {
    1000.0 + 300.0 * (cell / NJ) as f32
}

fn region(cell: usize) -> i32 {
    if cell % NJ < 4 { 1 } else { 7 }
}

/// With the sample's runs in rock of two regions, and their pooled model `m`.
fn with_rock() -> App {
    let runs = samples::hdf5_file(|file| {
        samples::write_runs(file, [3, NI, NJ, STEPS], samples::truth)?;
        let volumes: Vec<f32> = (0..CELLS).map(pore_volume).collect();
        file.new_dataset::<f32>().shape([NI, NJ]).create("porv")?.write_raw(&volumes)?;
        let regions: Vec<i32> = (0..CELLS).map(region).collect();
        file.new_dataset::<i32>().shape([NI, NJ]).create("region")?.write_raw(&regions)
    });
    let app = App::start();
    app.upload("d", &runs, Some(samples::WELLS)).expect(201);
    app.train(json!({"name": "m", "dataset": "d", "scope": "pooled"}));
    app
}

fn snapshot(step: usize) -> Value {
    json!({"time": 30 * step, "wells": samples::readings(1, step)})
}

fn with(mut request: Value, more: Value) -> Value {
    request.as_object_mut().unwrap().extend(more.as_object().unwrap().clone());
    request
}

/// Asserts the true totals of some cells at a step, with the pressure in MPa.
#[track_caller]
fn assert_totals(totals: &Value, step: usize, chosen: impl Fn(usize) -> bool) {
    let field = samples::field(1, step);
    let cells = || (0..CELLS).filter(|&cell| chosen(cell) && !field[cell].is_nan());
    let sum =
        |plane: usize| cells().map(|at| pore_volume(at) * field[plane * CELLS + at]).sum::<f32>();
    let pressure = sum(0) / cells().map(pore_volume).sum::<f32>() / 10.0;
    for (name, truth, unit) in [("mean_pressure", pressure, "MPa"), ("oil_volume", sum(1), "m3")] {
        let [low, mid, high] = ["low", "mid", "high"].map(|at| totals[name][at].as_f64().unwrap());
        assert!(low < mid && mid < high && high < 1.05 * low, "{totals}");
        assert!((mid / f64::from(truth) - 1.0).abs() < 3e-3, "{name}: {mid} is not {truth}");
        assert_eq!(totals[name]["unit"], unit);
    }
}

#[test]
fn volumes_come_with_a_field_a_history_and_a_batch_in_the_callers_units() {
    let app = with_rock();
    let in_mpa = |step: usize| {
        let mut snapshot = snapshot(step);
        for well in snapshot["wells"].as_object_mut().unwrap().values_mut() {
            well["pressure"] = json!(well["pressure"].as_f64().unwrap() / 10.0);
        }
        snapshot
    };
    let options = json!({"include": ["volumes"], "units": {"pressure": "MPa"}});
    for request in [in_mpa(12), json!({"history": [in_mpa(6), in_mpa(12)]})] {
        let volumes = app.post(ONE, with(request, options.clone())).json(200)["volumes"].take();
        assert_totals(&volumes["field"], 12, |_| true);
        assert_eq!(volumes["regions"].as_object().unwrap().len(), 2);
        assert_totals(&volumes["regions"]["7"], 12, |cell| region(cell) == 7);
    }
    assert!(app.post(ONE, snapshot(12)).json(200).get("volumes").is_none());

    let batch = with(json!({"snapshots": [in_mpa(6), in_mpa(12)]}), options);
    let fields = app.post(&format!("{ONE}/batch"), batch.clone()).json(200);
    let totals = &fields["snapshots"][0]["volumes"]["field"];
    assert_totals(totals, 6, |_| true);
    let rows = app.post(&format!("{ONE}/batch?fields=false"), batch).json(200);
    let (row, oil) = (&rows["snapshots"][0], &totals["oil_volume"]);
    assert_close(
        &numbers(&json!([row["oil_volume_low"], row["oil_volume"], row["oil_volume_high"]])),
        &numbers(&json!([oil["low"], oil["mid"], oil["high"]])),
        0.1,
    );
    app.post(ONE, with(snapshot(12), json!({"include": ["volumes"], "solver": "admm"})))
        .problem(422, &["volumes", "kriging"]);
}

#[test]
fn a_monitors_series_has_the_volumes_of_its_fields() {
    let (app, north) = (with_rock(), "/v1/monitors/north");
    assert_eq!(
        app.post("/v1/monitors", json!({"name": "north", "model": "m"})).json(201)["volumes"],
        true
    );
    app.post(&format!("{north}/readings"), json!({"snapshots": [snapshot(6), snapshot(12)]}))
        .expect(200);
    app.patch(north, json!({"units": {"pressure": "MPa"}})).expect(200);
    let volumes = app.get(&format!("{north}/field?include=volumes")).json(200)["volumes"].take();
    assert_totals(&volumes["field"], 12, |_| true);
    for (query, totals) in [("", &volumes["field"]), ("1", &volumes["regions"]["1"])] {
        let answer = app.get(&format!("{north}/series?step=180&region={query}")).json(200);
        for name in ["mean_pressure", "oil_volume"] {
            let row = ["_low", "", "_high"].map(|end| &answer["series"][1][format!("{name}{end}")]);
            let field = ["low", "mid", "high"].map(|at| &totals[name][at]);
            let field = numbers(&json!(field));
            assert_close(&numbers(&json!(row)), &field, 1e-5 * field[1]);
            assert_eq!(answer["units"][name], totals[name]["unit"]);
        }
    }
    app.get(&format!("{north}/series?region=2")).problem(422, &["region", "1, 7"]);
}

#[test]
fn a_model_without_pore_volumes_says_what_it_lacks() {
    let app = App::trained(&[]);
    app.post(ONE, with(snapshot(12), json!({"include": ["volumes"]}))).problem(422, &["porv"]);
    assert_eq!(
        app.post("/v1/monitors", json!({"name": "n", "model": "m"})).json(201)["volumes"],
        false
    );
    app.get("/v1/monitors/n/field?include=volumes").problem(422, &["porv"]);
    app.get("/v1/monitors/n/series?region=1").problem(422, &["pore volumes"]);
}

#[test]
fn the_chance_is_one_more_map_which_follows_the_field_and_its_deviation() {
    let app = App::trained(&[]);
    let request =
        json!({"time": 360, "wells": {"P2": {"pressure": 18.0}}, "units": {"pressure": "MPa"}});
    let ask =
        |query: &str, more: Value| app.post(&format!("{ONE}?{query}"), with(request.clone(), more));
    let plain = ask("", json!({"include": ["std"]})).json(200);
    let (values, std) = (numbers(&plain["fields"]["pressure"]), numbers(&plain["std"]["pressure"]));

    // The top of one cell's 90 % band.
    let (cell, threshold) = (50, values[50] + 1.645 * std[50]);
    let above = ask("", json!({"chance": format!("pressure > {threshold}")})).json(200);
    let chances = numbers(&above["fields"]["chance"]);
    assert!(above.get("std").is_none() && above["units"]["chance"] == "fraction");
    assert!((chances[cell] - 0.05).abs() < 2e-3, "{}", chances[cell]);
    for (chance, value) in chances.iter().zip(&values) {
        assert_eq!((chance.is_nan(), *chance > 0.5), (value.is_nan(), *value > threshold));
    }

    let query = format!("format=binary&chance=pressure%3C{threshold}");
    let below = ask(&query, json!({"include": ["std"]}));
    assert!(below.header("x-field-properties").ends_with("oil_saturation_std,chance"));
    let rest: Vec<f32> = chances.iter().map(|chance| 1.0 - chance).collect();
    assert_close(&below.floats()[4 * CELLS..], &rest, 1e-5);
    ask("format=png&property=chance", json!({"chance": "oil_saturation>=0.6"})).expect(200);

    let batch = json!({"snapshots": [snapshot(6), snapshot(12)], "chance": "oil_saturation>0.7"});
    let batch = app.post(&format!("{ONE}/batch?format=binary"), batch).floats();
    app.post("/v1/monitors", json!({"name": "n", "model": "m"})).expect(201);
    app.post("/v1/monitors/n/readings", json!({"snapshots": [snapshot(12)]})).expect(200);
    let watched = app.get("/v1/monitors/n/field?format=binary&chance=oil_saturation%3E0.7");
    assert_close(&watched.floats(), &batch[3 * CELLS..], 1e-2);

    for (more, word) in [
        (json!({"chance": "pressure"}), "no condition"),
        (json!({"chance": "pressure>NaN"}), "no condition"),
        (json!({"chance": "presure>1"}), "did you mean"),
        (json!({"chance": "oil_saturation>60"}), "from 0 to 1"),
        (json!({"chance": "pressure>1", "solver": "admm"}), "kriging"),
    ] {
        ask("", more).problem(422, &["chance", word]);
    }
}
