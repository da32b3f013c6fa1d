//! Offsets and exclusions. Their standard is the field from readings that were corrected by hand.

use serde_json::{Value, json};

use super::{NORTH, assert_field_is_of, number, rows, send, watching_wells};
use crate::app::{App, assert_close};
use crate::records::{history, pressures, table};

const RECONSTRUCT: &str = "/v1/models/m/reconstruct";
const PSI_IN_A_BAR: f64 = 14.503_773_773;

fn field(app: &App, request: Value) -> Vec<f32> {
    pressures(&app.post(RECONSTRUCT, request).json(200))
}

/// Returns a history in which P1's gauge reads 15 bar low and I2's fails on day 180, and the same
/// without the faults.
fn flawed_and_sound() -> (Vec<Value>, Vec<Value>) {
    let mut flawed = history(1..=12);
    let mut sound = flawed.clone();
    for (flawed, sound) in flawed.iter_mut().zip(&mut sound) {
        flawed["wells"]["P1"]["bhp"] = json!(number(&sound["wells"]["P1"]["bhp"]) - 15.0);
        if number(&sound["time"]) >= 180.0 {
            flawed["wells"]["I2"]["bhp"] = json!(90);
            sound["wells"]["I2"]["bhp"] = Value::Null;
        }
    }
    (flawed, sound)
}

#[test]
fn corrections_give_the_field_of_sound_readings() {
    let app = watching_wells();
    let (flawed, sound) = flawed_and_sound();
    let expected = field(&app, json!({"history": sound}));
    assert_ne!(field(&app, json!({"history": flawed}))[40].to_bits(), expected[40].to_bits());
    let exclude = json!([{"well": "I2", "quantity": "WBHP", "from": "2020-06-29", "to": null}]);
    let request = json!({"history": flawed, "offsets": {"P1": {"bhp": 15}}, "exclude": exclude});
    assert_close(&field(&app, request), &expected, 1e-3);

    send(&app, &flawed);
    let offsets = json!({"P1": {"bhp": 15.0 * PSI_IN_A_BAR}});
    let change = json!({"units": {"bhp": "psig"}, "offsets": offsets, "exclude": exclude});
    assert_eq!(app.patch(NORTH, change).json(200)["exclude"], exclude);
    assert_close(&pressures(&app.get(&format!("{NORTH}/field")).json(200)), &expected, 1e-3);

    let offsets = json!({"P1": {"bhp": {"value": 15.0, "std": 3.0}}});
    let monitor = app.patch(NORTH, json!({"units": null, "offsets": offsets})).json(200);
    assert_eq!(monitor["offsets"], offsets);
    assert_field_is_of(&app, &flawed, 360.0);
    let listed = rows(&app, "readings", "well=P1&quantity=bhp");
    assert!((number(&listed[0]["value"]) - number(&flawed[0]["wells"]["P1"]["bhp"])).abs() < 1e-9);
    assert_eq!(rows(&app, "readings", "well=I2&quantity=bhp").len(), 12);
}

#[test]
fn a_table_takes_corrections_in_the_query() {
    let app = watching_wells();
    let request = json!({
        "history": history(1..=6), "offsets": {"P1": {"bhp": {"value": 4, "std": 1}}},
        "exclude": [{"well": "I2"}, {"well": "P2", "quantity": "bhp"}],
    });
    let path = format!("{RECONSTRUCT}?offsets=P1.bhp:4,P1.bhp.std:1&exclude=I2,P2.bhp");
    let answer = app.send("POST", &path, table(1..=6)).json(200);
    assert_close(&pressures(&answer), &field(&app, request), 1e-3);
}

#[test]
fn a_snapshot_of_properties_is_corrected_too() {
    let app = watching_wells();
    let request = json!({
        "wells": {"P1": {"pressure": 190}, "P2": {"pressure": 20}},
        "offsets": {"P1": {"pressure": 10}}, "exclude": [{"well": "P2"}],
    });
    let expected = field(&app, json!({"wells": {"P1": {"pressure": 200}}}));
    assert_close(&field(&app, request), &expected, 1e-4);
}

#[test]
fn wrong_corrections_are_refused_by_name() {
    let app = watching_wells();
    for (mut wrong, words) in [
        (json!({"offsets": {"P11": {"bhp": 1}}}), ["offsets.P11", "did you mean"]),
        (json!({"offsets": {"P1": {"oil_rate": 1}}}), ["offsets.P1.oil_rate", "no offset"]),
        (json!({"offsets": {"P1": {"bhp": 1, "WBHP": 2}}}), ["offsets.P1.WBHP", "twice"]),
        (json!({"offsets": {"P1": {"bhp": {"value": 1, "std": -1}}}}), ["offsets.P1.bhp", "std"]),
        (json!({"offsets": {"P1": {"bhp": 1e300}}}), ["offsets.P1.bhp", "overflows"]),
        (json!({"exclude": [{"well": "P1", "from": 9, "to": 8}]}), ["exclude[0]", "swap"]),
        (json!({"exclude": [{"well": "P1", "quantity": "bph"}]}), ["exclude[0]", "bph"]),
        (json!({"exclude": [{"quantity": "bhp"}]}), ["exclude[0]", "well"]),
    ] {
        app.post(RECONSTRUCT, wrong.clone()).problem(422, &words);
        app.patch(NORTH, wrong.clone()).problem(422, &words);
        wrong["name"] = "south".into();
        wrong["model"] = "m".into();
        app.post("/v1/monitors", wrong).problem(422, &words);
    }
    for (exclusion, words) in
        [(json!({"well": "P1"}), "leaves none"), (json!({"well": "P1", "from": 9}), "give time")]
    {
        let request = json!({"wells": {"P1": {"pressure": 200}}, "exclude": [exclusion]});
        app.post(RECONSTRUCT, request).problem(422, &[words]);
    }
}
