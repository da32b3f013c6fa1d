//! Readings of wells and properties that the model lacks, or spells otherwise.

use serde_json::json;

use super::*;

/// With the monitor `north` on the model `n`, which has only the pressure of the model `m`.
fn watching_pressure() -> App {
    let app = App::trained(&[]);
    app.train(json!({"name": "n", "dataset": "d", "scope": "pooled", "properties": ["pressure"]}));
    app.post("/v1/monitors", json!({"name": "north", "model": "n"})).expect(201);
    app
}

fn values(app: &App, query: &str) -> Vec<f32> {
    rows(app, "readings", query).iter().map(|row| number(&row["value"]) as f32).collect()
}

#[test]
fn a_property_that_the_model_lacks_is_kept_and_counts_under_one_that_has_it() {
    let app = watching_pressure();
    let mut sent = snapshots([2, 4]);
    sent.push(json!({"time": 150, "cells": [{"cell": [4, 3], "property": "oil_saturation", "value": 0.75}]}));
    let receipt = send(&app, &sent);
    assert_eq!(receipt["stored"], 25);
    assert!(receipt["warnings"].to_string().contains("oil_saturation"), "{receipt}");

    let table = "time,well,pressure,So (%)\n180,P1,198,77\n";
    assert_eq!(app.send("POST", READINGS, table).json(200)["stored"], 2);
    sent.push(json!({"time": 180, "wells": {"P1": {"pressure": 198, "oil_saturation": 0.77}}}));
    // A well's name alone still means the model's one property.
    assert_eq!(app.send("POST", READINGS, "time,P2\n190,188\n").json(200)["stored"], 1);
    sent.push(json!({"time": 190, "wells": {"P2": {"pressure": 188}}}));
    let vector = json!({"time": 200, "well_vector": {"wells": ["P3"], "values": [193]}});
    send(&app, std::slice::from_ref(&vector));
    sent.push(json!({"time": 200, "wells": {"P3": {"pressure": 193}}}));

    let field = app.get(&format!("{NORTH}/field")).json(200);
    assert_eq!(field["diagnostics"]["readings"], 15);
    assert!(field["warnings"].to_string().contains("oil_saturation"), "{}", field["warnings"]);
    app.patch(NORTH, json!({"model": "m"})).expect(200);
    assert_field_is_of(&app, &sent, 200.0);
}

#[test]
fn a_property_that_the_dataset_lacks_is_kept_in_its_unit_and_a_slip_is_refused() {
    let app = watching();
    let tags = json!({"P1.SW": {"well": "P1", "quantity": "water_saturation"}});
    app.patch(NORTH, json!({"units": {"water_saturation": "percent"}, "tags": tags})).expect(200);
    send(&app, &[json!({"time": 30, "wells": {"P1": {"SWAT": 20, "temperature": 85}}})]);
    app.send("POST", READINGS, "time,tag,value\n60,P1.SW,25\n").expect(200);
    app.send("POST", READINGS, "time,well,Sw (fraction),temperature\n90,P1,0.3,86\n").expect(200);
    assert_eq!(values(&app, "quantity=water_saturation"), [0.2, 0.25, 0.3]);
    assert_eq!(values(&app, "quantity=temperature"), [85.0, 86.0]);

    let slip = json!({"snapshots": [{"time": 30, "wells": {"P1": {"presure": 199}}}]});
    app.post(READINGS, slip).problem(422, &["did you mean \"pressure\""]);
    let sea_water = "time,well,pressure,SW (Sm3)\n120,P1,199,4000\n";
    assert_eq!(app.send("POST", READINGS, sea_water).json(200)["stored"], 1);
}

#[test]
fn a_well_that_was_stored_under_another_spelling_counts_and_can_be_corrected() {
    let app = watching();
    app.upload("few", &samples::SMALL, Some(b"name,i,j\nP1,2,2\n")).expect(201);
    app.train(json!({"name": "n", "dataset": "few", "scope": "pooled"}));
    app.patch(NORTH, json!({"model": "n"})).expect(200);
    app.send("POST", READINGS, "time,well,pressure\n30,P02,190\n60,P02,150\n").expect(200);

    app.patch(NORTH, json!({"model": "m"})).expect(200);
    let reading = |time, value| json!({"time": time, "wells": {"P2": {"pressure": value}}});
    assert_field_is_of(&app, &[reading(30, 190), reading(60, 150)], 60.0);
    let correction = json!({"time": 60, "wells": {"p-2": {"pressure": 189}}});
    assert_eq!(send(&app, &[correction]), json!({"stored": 1, "warnings": []}));
    assert_field_is_of(&app, &[reading(30, 190), reading(60, 189)], 60.0);
    assert_eq!(values(&app, "well=P2"), [190.0, 189.0]);
    assert_eq!(rows(&app, "wells", "from=90&to=90").len(), 1);
    assert_eq!(app.delete(&format!("{READINGS}?well=P2")).json(200)["deleted"], 2);
}

#[test]
fn other_units_convert_the_earlier_readings_and_sending_them_again_reads_them_anew() {
    let app = watching();
    let sent = [json!({"time": 30, "wells": {"P1": {"pressure": 20}}})];
    send(&app, &sent);
    app.patch(NORTH, json!({"units": {"pressure": "MPa"}})).expect(200);
    assert_eq!(values(&app, ""), [2.0]);
    send(&app, &sent);
    assert_eq!(values(&app, ""), [20.0]);
}
