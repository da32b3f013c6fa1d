//! Surveys in monitors and as files, and readings at a depth.

use std::fmt::Write;

use serde_json::{Value, json};

use super::{NORTH, READINGS, number, rows, send};
use crate::app::{App, Client, assert_close, numbers};
use crate::records::{self, REAL, RUNS};
use crate::samples::{self, CELLS, NI, NJ, STEPS, truth};
use crate::tables::{assert_warns, post_form};

const SURVEYS: &str = "/v1/monitors/north/surveys";
const RECONSTRUCT: &str = "/v1/models/m/reconstruct?format=binary";
/// What the files of these tests show, as `survey(1, 12)` does.
const SHOWS: &str = "time=360&baseline=0&property=oil_saturation&noise=0.01&resolution=cells:2";

/// The change of a run's oil saturation from the start to a step, flat over `[i, j]`.
fn change(run: usize, step: usize) -> Vec<f32> {
    let later = samples::field(run, step);
    let earlier = samples::field(run, 0);
    (CELLS..2 * CELLS).map(|index| later[index] - earlier[index]).collect()
}

fn survey(run: usize, step: usize) -> Value {
    json!({
        "time": 30 * step, "baseline": 0, "property": "oil_saturation", "values": change(run, step),
        "noise": 0.01, "resolution": {"cells": 2},
    })
}

#[track_caller]
fn store(client: &Client, survey: &Value) -> Value {
    client.post(SURVEYS, json!({"surveys": [survey]})).json(200)
}

#[track_caller]
fn field(client: &Client, query: &str) -> Vec<f32> {
    client.get(&format!("{NORTH}/field?format=binary&{query}")).floats()
}

/// The largest error of a field's oil saturation.
fn error(field: &[f32], run: usize, step: usize) -> f32 {
    let misses = field.iter().zip(samples::field(run, step)).skip(CELLS);
    misses.map(|(found, truth)| (found - truth).abs()).fold(0.0, f32::max)
}

/// Uploads the runs on cells of 50 m, from 2000 to 2010 m deep, and trains the model of that name.
/// Only P1 has an oil rate, which keeps the training short.
fn train_with_geometry(app: &App, name: &str, options: &str) {
    let runs = samples::hdf5_file(|file| {
        samples::write_runs(file, [RUNS, NI, NJ, STEPS], truth)?;
        for (axis, name) in ["x", "y", "z"].into_iter().enumerate() {
            let corners = (0..8 * CELLS).map(|index| {
                let first = [50 * (index / 8 / NJ), 50 * (index / 8 % NJ), 2000][axis];
                (first + [50, 50, 10][axis] * ((index % 8) >> axis & 1)) as f64
            });
            let array = file.new_dataset::<f64>().shape([NI, NJ, 8]).create(name)?;
            array.write_raw(&Vec::from_iter(corners))?;
        }
        Ok(())
    });
    let mut series = "REAL,TIME,WELL,WOPR\n".to_owned();
    for run in 0..RUNS {
        for step in [0, 6, 12, STEPS - 1] {
            let [_, oil_rate, _] = records::quantities(run, 0, step);
            writeln!(series, "run{run},{},P1,{oil_rate}", 30 * step).unwrap();
        }
    }
    app.multipart(&[
        ("series", "series.csv", series.as_bytes()),
        ("name", "", name.as_bytes()),
        ("file", "runs.h5", &runs),
        ("wells", "wells.csv", samples::WELLS),
        ("options", "", options.as_bytes()),
    ])
    .expect(201);
    app.train(json!({"name": name, "dataset": name, "scope": "pooled"}));
}

fn watching_map() -> App {
    let app = App::start();
    train_with_geometry(&app, "m", r#"{"start_date": "2020-01-01"}"#);
    app.post("/v1/monitors", json!({"name": "north", "model": "m"})).expect(201);
    app
}

/// The map of `survey(1, 12)` as a table, with a `row` for each `i`, `j` and value.
fn table(header: &str, row: impl Fn(usize, usize, f32) -> String) -> Vec<u8> {
    let mut text = header.to_owned();
    for (index, value) in change(1, 12).into_iter().enumerate() {
        writeln!(text, "{}", row(index / NJ, index % NJ, value)).unwrap();
    }
    text.into()
}

fn points() -> Vec<u8> {
    table("", |i, j, value| format!("{} {} {value}", 50 * i + 25, 50 * j + 25))
}

fn array() -> Vec<u8> {
    let header = format!("{{'descr': '<f4', 'fortran_order': False, 'shape': ({NI}, {NJ})}}");
    let mut bytes = b"\x93NUMPY\x01\0".to_vec();
    bytes.extend((header.len() as u16).to_le_bytes());
    bytes.extend(header.bytes());
    bytes.extend(change(1, 12).into_iter().flat_map(f32::to_le_bytes));
    bytes
}

/// The same as a binary IRAP surface. Its 123 rows put a `{` first among its printable bytes.
fn surface() -> Vec<u8> {
    const ROWS: usize = 123;
    let whole =
        |numbers: &[usize]| Vec::from_iter(numbers.iter().map(|&n| (n as i32).to_be_bytes()));
    let real = |numbers: &[f32]| Vec::from_iter(numbers.iter().map(|n| n.to_be_bytes()));
    let map = change(1, 12);
    let nodes = (0..NI * ROWS).map(|node| match node / NI {
        j if j < NJ => map[node % NI * NJ + j],
        _ => 1e30,
    });
    let mark = vec![(-996_i32).to_be_bytes()];
    let records = [
        [mark, whole(&[ROWS]), real(&[25.0, 575.0, 25.0, 6125.0, 50.0, 50.0])].concat(),
        [whole(&[NI]), real(&[0.0, 25.0, 25.0])].concat(),
        whole(&[0; 7]),
        real(&Vec::from_iter(nodes)),
    ];
    let framed = records.map(|words| {
        let length = whole(&[4 * words.len()]);
        [&length[..], &words, &length].concat().into_flattened()
    });
    framed.concat()
}

#[test]
fn every_estimate_draws_on_a_survey_from_its_time_on() {
    let app = watching_map();
    let routes = [
        "series?from=360&to=360",
        "production?from=360&to=360&quantity=oil_rate",
        "wells?from=420&to=420",
    ];
    let answers = || routes.map(|route| app.get(&format!("{NORTH}/{route}")).json(200));
    let history = [json!({"time": 180, "wells": {"P1": {"oil_rate": 760}}})];
    send(&app, &history);
    let before = answers();
    let earlier_field = field(&app, "time=330");
    let blind = field(&app, "time=360");

    let sent = survey(REAL, 12);
    assert_eq!(store(&app, &sent)["stored"], 1);
    let request = json!({"history": history, "surveys": [sent]});
    assert_close(&field(&app, ""), &app.post(RECONSTRUCT, request).floats(), 1e-3);
    assert!(error(&field(&app, ""), REAL, 12) < error(&blind, REAL, 12));
    assert_close(&field(&app, "surveys=false"), &blind, 0.0);
    assert_close(&field(&app, "time=330"), &earlier_field, 0.0);
    for ((route, before), after) in routes.iter().zip(before).zip(answers()) {
        let name = route.split('?').next().unwrap();
        let last_band = |answer: &Value| {
            let row = answer[name].as_array().unwrap().last().unwrap();
            number(row.get("high").unwrap_or(&row["oil_saturation_mean_high"]))
        };
        assert_ne!(last_band(&before), last_band(&after), "{route}");
    }
    let fit = app.get(&format!("{NORTH}/fit")).json(200)["surveys"].as_array().unwrap().clone();
    assert_eq!((fit.len(), &fit[0]["used"]), (1, &json!(true)));
}

#[test]
fn a_survey_alone_gives_a_field_and_outlasts_a_restart() {
    let app = watching_map();
    let blind = field(&app, "time=360");
    store(&app, &survey(REAL, 12));
    let app = app.restart(&[]);
    let answer = app.get(&format!("{NORTH}/field")).json(200);
    assert_eq!(answer["time"], 360.0);
    assert!(error(&field(&app, ""), REAL, 12) < 0.3 * error(&blind, REAL, 12));
    let series = rows(&app, "series", "");
    assert_eq!((series.len(), &series[0]["forecast"]), (1, &json!(false)));
    assert!(!rows(&app, "production", "").is_empty());
    assert!(rows(&app, "wells", "").is_empty());
    let monitor = app.get(NORTH).json(200);
    assert_eq!((&monitor["surveys"], &monitor["readings"]), (&json!(1), &json!(0)));
}

/// Writes through one client and reads through another, on a sample's model `m`.
pub fn keeps_replaces_and_deletes_surveys(writer: &Client, reader: &Client) {
    const WEST: &str = "/v1/monitors/west";
    let route = &format!("{WEST}/surveys");
    let set_up = || writer.post("/v1/monitors", json!({"name": "west", "model": "m"})).expect(201);
    let revision = || reader.get(WEST).json(200)["revision"].as_i64().unwrap();
    let listed = || reader.get(route).json(200)["surveys"].as_array().unwrap().clone();
    let west_field = || reader.get(&format!("{WEST}/field?time=480&format=binary")).expect(200);
    set_up();
    let blind = west_field();

    let both = json!({"surveys": [survey(1, 12), survey(1, 6)]});
    let tried = writer.post(&format!("{route}?dry_run=true"), both.clone()).json(200);
    assert_eq!((&tried["stored"], listed().len(), revision()), (&json!(0), 0, 0));
    let receipt = writer.post(route, both.clone()).json(200);
    assert_eq!((&receipt["stored"], &receipt["surveys"]), (&json!(2), &tried["surveys"]));
    assert_eq!(listed(), [receipt["surveys"][1].clone(), receipt["surveys"][0].clone()]);
    let first = west_field();
    assert_ne!(first.header("etag"), blind.header("etag"));

    writer.post(route, both).expect(200);
    assert_eq!((revision(), west_field().header("etag")), (1, first.header("etag")));
    let replaced = writer.post(route, json!({"surveys": [survey(2, 12)]})).json(200);
    let id = replaced["surveys"][0]["id"].as_str().unwrap();
    assert_eq!((revision(), listed().len(), &receipt["surveys"][0]["id"]), (2, 2, &json!(id)));
    assert_ne!(west_field().body, first.body);
    let shown = reader.get(&format!("{route}/{id}")).json(200);
    assert_close(&numbers(&shown["values"]), &change(2, 12), 1e-6);

    writer.delete(&format!("{route}?time=")).problem(422, &["time is empty"]);
    writer.delete(&format!("{route}?property=oil")).problem(422, &["property"]);
    assert_eq!(writer.delete(&format!("{route}?property=pressure")).json(200)["deleted"], 0);
    assert_eq!(writer.delete(&format!("{route}?time=180")).json(200)["deleted"], 1);
    writer.delete(&format!("{route}/{id}")).expect(204);
    writer.delete(&format!("{route}/{id}")).problem(404, &["no survey"]);
    reader.get(&format!("{route}/{id}")).expect(404);
    assert_eq!((revision(), west_field().body), (4, blind.body));

    writer.post(route, json!({"surveys": [survey(1, 12)]})).expect(200);
    writer.delete(WEST).expect(204);
    set_up();
    assert!(listed().is_empty());
    writer.delete(WEST).expect(204);
}

#[test]
fn surveys_are_kept_replaced_and_deleted() {
    let app = App::trained(&[]);
    keeps_replaces_and_deletes_surveys(&app, &app);
}

#[test]
fn every_kind_of_file_gives_the_field_that_json_does() {
    let app = watching_map();
    let expected = app.post(RECONSTRUCT, json!({"surveys": [survey(1, 12)]})).floats();
    let in_percent = table("I;J;dSo\n", |i, j, value| {
        format!("{};{};{}", i + 1, j + 1, 100.0 * value).replace('.', ",")
    });
    let of_percent = "time=2020-12-26&baseline=2020-01-01&property=oil_saturation&layers=0:1\
        &noise=1&unit=percent&resolution=metres:100&index_base=1";
    for (file, query) in
        [(points(), SHOWS), (array(), SHOWS), (surface(), SHOWS), (in_percent, of_percent)]
    {
        let route = format!("{SURVEYS}?{query}");
        let receipt = app.send("POST", &route, &file).json(200);
        assert_eq!(receipt["surveys"][0]["points"], CELLS - 3);
        assert_eq!(receipt["warnings"], json!([]));
        assert_close(&field(&app, ""), &expected, 1e-3);
        assert_eq!(post_form(&app, &route, "file", &file).json(200), receipt);
        let typed = app.header("content-type", "chemical/x-xyz");
        assert_eq!(typed.send("POST", &route, &file).json(200), receipt);
        assert_close(
            &app.send("POST", &format!("{RECONSTRUCT}&{query}"), &file).floats(),
            &expected,
            1e-3,
        );
    }
    assert_eq!(app.get(NORTH).json(200)["surveys"], 1);
    let of_itself = "/v1/models/m/reconstruct?time=0&property=pressure";
    assert_eq!(app.send("POST", of_itself, "x,y,value\n125,125,200\n").json(200)["time"], 0.0);
}

#[test]
fn a_survey_that_cannot_be_right_gets_its_cause_and_stores_nothing() {
    let app = watching_map();
    let post = |query: &str, file: &[u8]| app.send("POST", &format!("{SURVEYS}?{query}"), file);
    post("property=oil_saturation", &points()).problem(422, &["time="]);
    post(SHOWS, b"").problem(422, &["empty"]);
    post(SHOWS, b"x,y,value\n456000,6780000,-0.1\n").problem(422, &["misses the grid"]);
    post(SHOWS, b"i,j,value\n5,5,-30\n").problem(422, &["percent"]);
    post(SHOWS, &surface()[..200]).problem(400, &["cut short"]);
    post(SHOWS, b"-996 3000 1 1\n0 1 0 1\n3000 0 0 0\n0 0 0 0 0 0 0\n")
        .problem(413, &["3000 by 3000"]);
    post(&format!("{SHOWS}&layers=top"), &points()).problem(422, &["first:end"]);
    post(&format!("{SHOWS}&unit=psi"), b"i,j,value (%)\n5,5,-3\n")
        .problem(422, &["psi", "percent"]);
    post(SHOWS, br#"{"surveys": []}"#).problem(422, &["stand in the body"]);
    let mut wrong = survey(1, 6);
    wrong["property"] = "oil".into();
    app.post(SURVEYS, json!({"surveys": [survey(1, 12), wrong]})).problem(422, &["surveys[1]"]);
    app.post(SURVEYS, json!({"surveys": [survey(1, 6), survey(2, 6)]}))
        .problem(422, &["give each once"]);
    assert_eq!(app.get(NORTH).json(200)["revision"], 0);

    let mut reversed = survey(1, 12);
    reversed["values"] = json!(Vec::from_iter(change(1, 12).into_iter().map(|value| -value)));
    let receipt = store(&app, &reversed);
    assert_eq!(receipt["surveys"][0]["used"], false);
    assert_warns(&receipt, &["sign"]);
}

#[test]
fn a_monitor_has_room_for_a_stated_number_of_surveys() {
    let app = watching_map();
    let post = |time: usize| {
        let route = format!("{SURVEYS}?time={time}&property=pressure");
        app.send("POST", &route, "i,j,value\n5,5,200\n")
    };
    (1..=32).for_each(|time| drop(post(time).expect(200)));
    post(33).problem(413, &["limit of 32"]);
    post(32).expect(200);
}

#[test]
fn a_survey_keeps_its_date_and_its_place_under_another_model() {
    let app = watching_map();
    app.send("POST", &format!("{SURVEYS}?{SHOWS}"), points()).expect(200);
    let first = field(&app, "");

    train_with_geometry(&app, "earlier", r#"{"start_date": "2019-12-02"}"#);
    app.patch(NORTH, json!({"model": "earlier"})).expect(200);
    let row = &rows(&app, "surveys", "")[0];
    assert_eq!((&row["time"], &row["baseline"]), (&json!(390.0), &json!(30.0)));
    assert_eq!((&row["date"], &row["used"]), (&json!("2020-12-26T00:00:00Z"), &json!(true)));

    app.upload_sample("flat").expect(201);
    app.train(json!({"name": "flat", "dataset": "flat", "scope": "pooled"}));
    app.patch(NORTH, json!({"model": "flat"})).expect(200);
    assert_warns(&app.get(&format!("{NORTH}/field")).json(200), &["is kept", "no geometry"]);
    assert_eq!(rows(&app, "surveys", "")[0]["bins"], Value::Null);

    app.patch(NORTH, json!({"model": "m"})).expect(200);
    assert_close(&field(&app, ""), &first, 0.0);
}

#[test]
fn a_feed_key_may_send_surveys_but_not_read_or_delete_them() {
    let app = super::watching().restart(&["--feed-key", "feed", "--read-key", "read"]);
    let feeder = app.header("authorization", "Bearer feed");
    let reader = app.header("authorization", "Bearer read");
    store(&feeder, &survey(1, 12));
    reader.post(SURVEYS, json!({"surveys": [survey(1, 6)]})).expect(403);
    assert_eq!(rows(&reader, "surveys", "").len(), 1);
    feeder.get(SURVEYS).expect(403);
    feeder.delete(SURVEYS).expect(403);
}

#[test]
fn readings_at_a_depth_are_those_of_a_cell() {
    let app = watching_map();
    let rft = "date,well,TVDSS (ft),pressure\n2020-12-26,P3,-6570,189\n2020-12-26,P3,-6590,190\n";
    let in_cell =
        json!({"time": 360, "cells": [{"cell": [5, 5], "property": "pressure", "value": 189.5}]});
    let expected = app.post(RECONSTRUCT, in_cell).floats();
    assert_close(&app.send("POST", RECONSTRUCT, rft).floats(), &expected, 1e-3);
    assert_eq!(app.send("POST", READINGS, rft).json(200), json!({"stored": 1, "warnings": []}));
    let stored = &rows(&app, "readings", "")[0];
    assert_eq!((&stored["cell"], &stored["value"]), (&json!([5, 5]), &json!(189.5)));
    app.send("POST", READINGS, rft.replace("TVDSS", "MD")).problem(422, &["measured depths"]);
}
