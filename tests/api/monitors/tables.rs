//! What a monitor makes of a table: dry runs, the options that it keeps, and its own listing.

use serde_json::{Value, json};

use super::{NORTH, READINGS, number, rows, send, watching_dates};
use crate::samples::WELL_CELLS;

const SHEET: &str = "Date,Navn,Olje (Sm3),Hours,Remark\n2020-04-01,P1,300,360,fine\n";

#[test]
fn a_dry_run_describes_a_table_and_stores_nothing() {
    let app = watching_dates();
    let route = format!("{READINGS}?dry_run=true&columns=Navn:well,Olje:oil&zone=UTC%2B6");
    let answer = app.send("POST", &route, SHEET).json(200);
    assert_eq!(
        answer["columns"][2],
        json!({"title": "Olje (Sm3)", "role": "values", "well": null, "quantity": "oil_rate", "unit": "Sm3", "volume": true})
    );
    assert_eq!(answer["columns"][4]["role"], "ignored");
    let said = ["stored", "count", "period", "stamp", "zone"].map(|name| answer[name].clone());
    assert_eq!(Value::from(said), json!([0, 2, "month", "start", "UTC+06"]));
    assert_eq!(app.get(NORTH).json(200)["revision"], 0);

    let receipt =
        app.send("POST", &route.replace("dry_run=true", "dry_run=false"), SHEET).json(200);
    assert_eq!(receipt, json!({"stored": 2, "warnings": answer["warnings"]}));
    assert_eq!(answer["readings"], json!(rows(&app, "readings", "")));
    assert_eq!([&answer["readings"][0]["since"], &answer["readings"][0]["value"]], [90.75, 20.0]);
}

#[test]
fn a_monitor_keeps_how_to_read_its_tables() {
    let app = watching_dates();
    let table = "Date,Well,Olje\n2020-04-01,P1,310\n";
    app.patch(NORTH, json!({"columns": {"Olje": "petrol"}})).problem(422, &["columns.Olje"]);
    app.patch(NORTH, json!({"columns": {"Olje": "oil volume", "Vann": "water volume"}}))
        .expect(200);
    app.send("POST", READINGS, table).problem(422, &["set period"]);
    app.patch(NORTH, json!({"period": "month", "stamp": "end"})).expect(200);
    let first = |query: &str, table: &str| {
        let answer = app.send("POST", &format!("{READINGS}?dry_run=true{query}"), table).json(200);
        json!(["since", "time", "value"].map(|name| &answer["readings"][0][name]))
    };
    assert_eq!(first("", table), json!([60.0, 91.0, 10.0]));
    assert_eq!(first("&period=day&stamp=start", table), json!([91.0, 92.0, 310.0]));
    assert_eq!(first("", "Date,P1 oil_rate\n2020-04-01,7"), json!([null, 91.0, 7.0]));
}

#[test]
fn a_listing_can_be_sent_back_whole() {
    let app = watching_dates();
    let units = json!({"bhp": "psig", "pressure": "psig", "oil_rate": "stb/d", "oil_saturation": "percent"});
    app.patch(NORTH, json!({"units": units})).expect(200);
    let (_, i, j) = WELL_CELLS[0];
    send(
        &app,
        &[
            json!({"time": "2020-03-01T06:00:00.125Z", "wells": {"P1": {"bhp": {"value": 2500, "noise": 7}}},
               "cells": [{"cell": [i, j], "property": "oil_saturation", "value": 62, "noise": 2}]}),
            json!({"since": 60, "time": 91, "wells": {
                "P1": {"oil_rate": {"value": 900, "noise": 45}, "uptime": 0.5, "water_cut": 0.125, "oil_total": 1e4},
                "I1": {"water_rate": 3}, "=P9": {"bhp": 2000},
            }}),
            json!({"time": 91, "wells": {"P2": {"oil_rate": 800, "uptime": 0.75}}}),
        ],
    );
    let listed = rows(&app, "readings", "");
    assert_eq!(listed[0]["date"], "2020-03-01T06:00:00.125Z");
    let table = app.get(&format!("{READINGS}?format=csv")).text();
    app.delete(READINGS).expect(200);
    assert_eq!(app.send("POST", READINGS, table).json(200)["stored"], 10);
    for (before, after) in listed.iter().zip(rows(&app, "readings", "")) {
        for (name, value) in before.as_object().unwrap() {
            let is_close =
                value.is_f64() && (number(value) / number(&after[name]) - 1.0).abs() < 1e-12;
            assert!(is_close || *value == after[name], "{before} became {after}");
        }
    }
}

#[test]
fn zone_holds_for_the_dates_of_json_too() {
    let app = watching_dates();
    let route = format!("{READINGS}?zone=Europe/Oslo");
    let at =
        |time: &str| json!({"snapshots": [{"time": time, "wells": {"P1": {"pressure": 170}}}]});
    app.post(&route, at("2020-07-01 08:00")).expect(200);
    app.post(&route, at("20200701T060000Z")).expect(200);
    app.post(&route, at("2020-10-25 02:30")).problem(422, &["snapshots[0]", "offset"]);
    let times: Vec<f64> =
        rows(&app, "readings", "").iter().map(|row| number(&row["time"])).collect();
    assert_eq!(times, [182.25]);
    let answer = app.post(
        "/v1/models/m/reconstruct?zone=UTC-6",
        json!({"history": at("2020-07-01")["snapshots"]}),
    );
    assert_eq!(answer.json(200)["time"], 182.25);
}
