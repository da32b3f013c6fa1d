//! What keeps one careless feed, or a crowd of exports, from spoiling a monitor for others.

use std::fmt::Write as _;
use std::io::Write as _;
use std::net::TcpStream;

use serde_json::json;

use super::*;

/// Returns a table with one pressure for each of these wells.
fn table_of(wells: impl Iterator<Item = String>) -> String {
    let mut table = "time,well,pressure\n".to_owned();
    for well in wells {
        writeln!(table, "30,{well},199").unwrap();
    }
    table
}

#[test]
fn deleted_gauges_make_room_for_others() {
    let app = watching().restart(&["--max-readings", "14"]);
    let sent = snapshots([2]);
    send(&app, &sent);
    for round in 0..3 {
        let wells = || (0..2).map(|number| format!("X{round}{number}"));
        app.send("POST", READINGS, table_of(wells())).expect(200);
        let one_more = table_of(["X9".into()].into_iter());
        for route in [READINGS, &format!("{READINGS}?dry_run=true")] {
            app.send("POST", route, &one_more).problem(413, &["15 gauges", "--max-readings"]);
        }
        let listed = rows(&app, "readings", "to=30");
        assert!(listed.iter().map(|row| row["well"].as_str().unwrap()).eq(wells()), "{listed:?}");
        assert_eq!(app.delete(&format!("{READINGS}?to=30")).json(200)["deleted"], 2);
        app.send("POST", &format!("{READINGS}?dry_run=true"), one_more).expect(200);
    }
    // This gauge takes over the number of one that the model had no use for.
    let in_cell =
        json!({"time": 45, "cells": [{"cell": [4, 3], "property": "pressure", "value": 190}]});
    send(&app, std::slice::from_ref(&in_cell));
    assert_field_is_of(&app, &[sent[0].clone(), in_cell], 60.0);

    let app = app.restart(&["--max-readings", "12"]);
    send(&app, &snapshots([3]));
}

#[test]
fn thousands_of_unknown_wells_make_one_warning_and_a_long_name_is_refused() {
    let app = watching();
    send(&app, &snapshots([2]));
    app.send("POST", READINGS, table_of((0..3000).map(|row| row.to_string()))).expect(200);
    let warnings = app.get(&format!("{NORTH}/field")).json(200)["warnings"].clone();
    assert_eq!(warnings.as_array().unwrap().len(), 1, "{warnings:.2000}");
    assert!(warnings.to_string().contains("and 2988 more"), "{warnings}");

    let long = "W".repeat(100_000);
    let tags = json!({"tags": {"a": {"well": long, "quantity": "bhp"}}});
    for refusal in [
        app.post(READINGS, json!({"snapshots": [{"time": 1, "wells": {&long: {"pressure": 1}}}]})),
        app.post(READINGS, json!({"snapshots": [{"time": 1, "wells": {"P1": {&long: 1}}}]})),
        app.send("POST", READINGS, table_of([long.clone()].into_iter())),
        app.patch(NORTH, tags),
    ] {
        assert!(refusal.problem(422, &["128 characters"]).body.len() < 1000);
    }
}

#[test]
fn more_gauges_than_the_solver_takes_are_refused_when_they_are_sent() {
    let app = App::start();
    let sloping = |run, i, j, step| [(200 + run + i + j - step) as f32, 0.5];
    app.upload("d", &samples::file([2, 50, 50, 3], sloping), None).expect(201);
    app.train(json!({"name": "m", "dataset": "d", "scope": "pooled", "properties": ["pressure"]}));
    app.post("/v1/monitors", json!({"name": "north", "model": "m"})).expect(201);
    let feed = |property: &str, cells: std::ops::Range<usize>| {
        let reading = |at| json!({"cell": [at / 50, at % 50], "property": property, "value": 1});
        let cells = Vec::from_iter(cells.map(reading));
        app.post(READINGS, json!({"snapshots": [{"time": 30, "cells": cells}]}))
    };
    feed("pressure", 0..2049).problem(413, &["2049 gauges", "2048"]);
    feed("pressure", 0..2048).expect(200);
    feed("oil_saturation", 0..10).expect(200);
    feed("pressure", 2048..2049).problem(413, &["2049 gauges", "2048"]);
    app.delete(READINGS).expect(200);
    feed("pressure", 400..2448).expect(200);
    feed("pressure", 0..1).problem(413, &["2049 gauges"]);
}

#[test]
fn exports_wait_in_a_queue_and_end_with_their_callers() {
    let app = watching();
    let wells = samples::readings(1, 2);
    let minutes =
        (0..10_000).map(|minute| json!({"time": f64::from(minute) / 1440.0, "wells": wells}));
    send(&app, &Vec::from_iter(minutes));
    let exports =
        |state| app.metric(&format!("fieldlens_work{{lane=\"exports\",state=\"{state}\"}}"));
    assert_eq!(exports("running"), 0.0);

    let callers = Vec::from_iter((0..40).map(|caller| {
        let mut stream = TcpStream::connect(app.url.trim_start_matches("http://")).unwrap();
        let address = format!("{READINGS}?format=csv&to={}", 100 + caller);
        write!(stream, "GET {address} HTTP/1.1\r\nHost: localhost\r\n\r\n").unwrap();
        stream
    }));
    eventually("most of them wait", || (exports("waiting") > 20.0).then_some(()));
    assert!(exports("running") <= 2.0);
    assert_eq!(rows(&app, "readings", "limit=5").len(), 5);
    drop(callers);
    eventually("all have ended", || (exports("waiting") + exports("running") == 0.0).then_some(()));
    let answered = "fieldlens_request_duration_seconds_count{route=\"/v1/monitors/{name}/readings\",method=\"GET\"";
    assert!(app.metric(answered) <= 21.0);
}
