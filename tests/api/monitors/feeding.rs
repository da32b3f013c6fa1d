use std::time::Duration;

use rand::{RngExt, SeedableRng};
use rand_chacha::ChaCha8Rng;
use rustix::process::Signal;
use serde_json::json;

use super::*;

/// Sets up `north`, changes it through one service and reads it through the other.
pub fn follows_late_corrected_and_deleted_readings(writer: &Client, reader: &Client) {
    writer.post("/v1/monitors", json!({"name": "north", "model": "m"})).expect(201);
    let mut sent = snapshots([2, 4, 8]);
    assert_eq!(send(writer, &sent), json!({"stored": 36, "warnings": []}));
    assert_field_is_of(reader, &sent, 240.0);

    sent.extend(snapshots([7]));
    send(writer, &sent[3..]);
    assert_field_is_of(reader, &sent, 240.0);

    sent[2]["wells"]["P2"]["pressure"] = json!(180.0);
    let correction = |value| json!({"time": 240, "wells": {"P2": {"pressure": value}}});
    assert_eq!(send(writer, &[correction(170.0), correction(180.0)])["stored"], 1);
    for time in [130.0, 240.0, 400.0] {
        assert_field_is_of(reader, &sent, time);
    }

    assert_eq!(writer.delete(&format!("{READINGS}?from=240&well=P2")).json(200)["deleted"], 2);
    sent[2]["wells"]["P2"] = Value::Null;
    assert_field_is_of(reader, &sent, 240.0);
    assert_eq!(writer.delete(&format!("{READINGS}?from=200")).json(200)["deleted"], 22);
    assert_field_is_of(reader, &sent[..2], 240.0);
    let monitor = reader.get(NORTH).json(200);
    assert_eq!((&monitor["readings"], &monitor["last_time"]), (&json!(24), &json!(120.0)));
    assert_eq!(reader.get(&format!("{NORTH}/field")).json(200)["time"], 120.0);
}

/// Each well's historian sends to the same quarters of an hour of `north`.
pub fn takes_readings_from_many_at_once(services: &[&Client]) {
    let before = number(&services[0].get(NORTH).json(200)["readings"]);
    std::thread::scope(|scope| {
        for ((well, ..), service) in samples::WELL_CELLS.into_iter().zip(services.iter().cycle()) {
            scope.spawn(move || {
                for n in 0..10 {
                    let time = 300.0 + 1e-3 * f64::from(n);
                    send(service, &[json!({"time": time, "wells": {well: {"pressure": 190 + n}}})]);
                }
            });
        }
    });
    assert_eq!(rows(services[0], "readings", "from=300").len(), 60);
    assert_eq!(services[0].get(NORTH).json(200)["readings"], before as i64 + 60);
}

#[test]
fn late_corrected_deleted_and_simultaneous_readings_all_count() {
    let app = App::trained(&[]);
    follows_late_corrected_and_deleted_readings(&app, &app);
    takes_readings_from_many_at_once(&[&app]);
}

#[test]
fn frequent_readings_give_the_field_of_one_request_at_any_moment() {
    let (app, mut random) = (watching(), ChaCha8Rng::seed_from_u64(3));
    // Every 86.4 s for three days, with a spike in one reading of twenty.
    let mut snapshot = |n: i32| {
        let mut read = |level: f64| match random.random_bool(0.05) {
            true => 900.0,
            false => level + random.random_range(-3.0..3.0),
        };
        let wells = json!({"P2": {"pressure": read(183.0)}, "P3": {"pressure": read(193.0)}});
        json!({"time": f64::from(300_000 + n) / 1e3, "wells": wells})
    };
    let sent: Vec<Value> = (1..=3000).map(&mut snapshot).collect();
    for part in sent.chunks(371).rev() {
        send(&app, part);
    }
    for time in [300.002, 300.0251, 301.0, 301.4567, 303.0] {
        assert_field_is_of(&app, &sent, time);
    }
    let thinned = rows(&app, "wells", "well=P2");
    assert_eq!(thinned.len(), 3);
    assert!(thinned.iter().all(|row| (number(&row["value"]) - 183.0).abs() < 1.0), "{thinned:?}");

    app.delete(&format!("{READINGS}?from=301.2005&to=302.7005")).expect(200);
    assert_field_is_of(&app, &[&sent[..1200], &sent[2700..]].concat(), 303.0);
}

#[test]
fn a_request_is_stored_whole_or_not_at_all_and_once() {
    let app = watching();
    let good = snapshots(1..4);
    for (bad, word) in [
        (json!({"wells": {"P1": {"pressure": 200}}}), "time"),
        (json!({"time": 1.7e9, "wells": {"P1": {"pressure": 200}}}), "too far"),
        (json!({"time": 5, "wells": {"P1": {"pressure": 1e300}}}), "overflows"),
        (
            json!({"time": 5, "cells": [{"cell": [99, 0], "property": "pressure", "value": 1}]}),
            "99",
        ),
    ] {
        app.post(READINGS, json!({"snapshots": [good[0], bad]})).problem(422, &[word]);
    }
    assert!(rows(&app, "readings", "").is_empty());

    let (receipt, field) = (send(&app, &good), format!("{NORTH}/field"));
    let poller = app.header("if-none-match", app.get(&field).expect(200).header("etag"));
    assert_eq!(send(&app, &good), receipt);
    assert!(poller.get(&field).expect(304).body.is_empty());
    poller.header("accept", "text/csv").get(&field).expect(200);
    send(&app, &snapshots([4]));
    poller.get(&field).expect(200);
    app.delete(&format!("{READINGS}?well=")).problem(422, &["well is empty"]);
    app.delete(&format!("{READINGS}?well=p1")).problem(422, &["did you mean \"P1\""]);
}

#[test]
fn a_mark_for_no_value_does_not_spoil_the_field() {
    let (app, sent) = (watching(), snapshots(1..4));
    send(&app, &sent);
    send(&app, &[json!({"time": 45, "wells": {"P1": {"pressure": 1e30}}})]);
    assert_field_is_of(&app, &sent, 90.0);
    let warnings = app.get(&format!("{NORTH}/field")).json(200)["warnings"].to_string();
    assert!(warnings.contains("1 of the readings") && warnings.contains("1e30"), "{warnings}");
    assert_eq!(rows(&app, "wells", "well=P1&quantity=pressure").len(), 4);
}

#[test]
fn a_historians_table_is_read_by_its_tags() {
    let app = watching();
    let tags = json!({"P1.PT101.PV": {"well": "P1", "quantity": "pressure", "unit": "barg"}});
    app.patch(NORTH, json!({"tags": tags})).expect(200);
    let table = "time,tag,value\n30,P1.PT101.PV,198\n30,P1.PT110.PV,7\n60,P1.PT101.PV,197\n";
    let receipt = app.header("content-type", "text/csv").send("POST", READINGS, table).json(200);
    assert_eq!(receipt["stored"], 2);
    let warnings = receipt["warnings"].to_string();
    assert!(warnings.contains("P1.PT110.PV") && warnings.contains("P1.PT101.PV"), "{warnings}");
    assert!((number(&rows(&app, "readings", "")[0]["value"]) - 199.013_25).abs() < 1e-9);
}

#[test]
fn readings_come_back_in_pages_and_as_a_table() {
    let app = watching();
    let in_cell = json!({"time": 45.125, "cells": [{"cell": [4, 3], "property": "pressure", "value": 197.5}]});
    send(&app, &[snapshots(1..9), vec![in_cell]].concat());
    let all = rows(&app, "readings", "from=&to=");
    assert_eq!(all.len(), 97);
    assert_eq!(
        all[12],
        json!({"time": 45.125, "well": null, "cell": [4, 3], "quantity": "pressure", "value": 197.5, "unit": "bar"})
    );
    let (mut paged, mut after) = (Vec::new(), Some(String::new()));
    while let Some(start) = after {
        let page = app.get(&format!("{READINGS}?limit=7&after={start}")).json(200);
        paged.extend(page["readings"].as_array().unwrap().clone());
        after = page["next"].as_str().map(Into::into);
    }
    assert_eq!(paged, all);
    assert_eq!(rows(&app, "readings", "from=60&to=120&well=P1&quantity=pressure").len(), 3);
    let table = app.get(&format!("{READINGS}?format=csv")).expect(200).text();
    assert!(
        table.starts_with("time,well,quantity,value,unit,cell\n") && table.lines().count() == 98
    );
    app.get(&format!("{READINGS}?from=9&to=8")).problem(422, &["after"]);
    app.get(&format!("{READINGS}?from_ms=0")).problem(422, &["start date"]);
}

#[test]
fn fifty_kills_lose_no_acknowledged_reading_and_leave_no_part_of_a_request() {
    const DAYS: usize = 100;
    // Each request spans many blocks, and so many statements.
    let request = |n: usize| {
        let snapshot = |day| json!({"time": n * DAYS + day, "wells": {"P1": {"pressure": 200}}});
        json!({"snapshots": (0..DAYS).map(snapshot).collect::<Vec<_>>()})
    };
    let (mut app, mut random, mut stored) = (watching(), ChaCha8Rng::seed_from_u64(5), 0);
    for _ in 0..50 {
        app.post(READINGS, request(stored)).expect(200);
        let acknowledged = std::thread::scope(|scope| {
            let feeder = scope
                .spawn(|| (stored + 1..).find(|&n| app.post(READINGS, request(n)).status != 200));
            std::thread::sleep(Duration::from_micros(random.random_range(0..30_000)));
            app.signal(Signal::KILL);
            feeder.join().unwrap().unwrap()
        });
        app = app.restart(&[]);
        let count = rows(&app, "readings", "limit=1000000").len();
        assert!([acknowledged * DAYS, (acknowledged + 1) * DAYS].contains(&count), "{count}");
        assert_eq!(app.get(NORTH).json(200)["readings"], count);
        stored = count / DAYS;
    }
}
