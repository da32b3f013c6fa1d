//! A monitor's rates and totals.

use serde_json::{Value, json};

use super::{NORTH, number, rows, send, watching, watching_wells};
use crate::records::{REAL, history, quantities};
use crate::samples::WELL_CELLS;

fn band(row: &Value) -> [f64; 3] {
    ["low", "mid", "high"].map(|name| number(&row[name]))
}

/// A step's rate holds since the step before it, as in a simulator's summary.
fn true_oil_total(last_step: usize) -> f64 {
    let of_well = |well| (1..=last_step).map(move |step| 30.0 * quantities(REAL, well, step)[1]);
    (0..WELL_CELLS.len()).flat_map(of_well).sum()
}

#[test]
fn readings_narrow_the_forecast_of_the_fields_total_about_the_truth() {
    let app = watching_wells();
    let query = "well=FIELD&quantity=oil_total&from=360&to=540&step=180";
    let before = band(&rows(&app, "production", query)[1]);
    send(&app, &history(1..=12));
    let [now, ahead] = &rows(&app, "production", query)[..] else { panic!("two times") };
    assert_eq!((&now["well"], &now["unit"]), (&Value::Null, &json!("Sm3")));
    assert_eq!((&now["forecast"], &ahead["forecast"]), (&json!(false), &json!(true)));
    assert!((number(&now["measured"]) / true_oil_total(12) - 1.0).abs() < 1e-3, "{now}");
    assert_eq!(ahead["measured"], Value::Null);

    let [low, mid, high] = band(ahead);
    let truth = true_oil_total(18);
    assert!(low < truth && truth < high, "{ahead} {truth}");
    assert!((mid - truth).abs() < (before[1] - truth).abs(), "{ahead} {before:?} {truth}");
    assert!(high - low < before[2] - before[0], "{ahead} {before:?}");
}

#[test]
fn the_field_is_the_sum_of_its_wells() {
    let app = watching_wells();
    send(&app, &history(1..=12));
    let all = rows(&app, "production", "from=450&to=450");
    let mid = |quantity: &str, of_field: bool| -> f64 {
        let chosen = all.iter().filter(|row| row["quantity"] == quantity);
        chosen.filter(|row| row["well"].is_null() == of_field).map(|row| band(row)[1]).sum()
    };
    for quantity in ["oil_rate", "water_rate", "oil_total", "water_total"] {
        assert!((mid(quantity, true) / mid(quantity, false) - 1.0).abs() < 1e-4, "{quantity}");
    }
    let cut = mid("water_rate", true) / (mid("water_rate", true) + mid("oil_rate", true));
    assert!((mid("water_cut", true) - cut).abs() < 1e-4);
    assert!(all.iter().all(|row| band(row).is_sorted() && band(row)[0] >= 0.0));
    let table = app.get(&format!("{NORTH}/production?from=450&to=450&format=csv")).text();
    assert_eq!(table.lines().count(), 1 + all.len());
}

#[test]
fn a_workover_produces_nothing() {
    let app = watching_wells();
    let mut sent = history(1..=12);
    for snapshot in &mut sent[4..8] {
        snapshot["wells"]["P1"] = json!({"oil_rate": 0, "water_rate": 0});
    }
    send(&app, &sent);
    let rate = &rows(&app, "production", "well=P1&quantity=oil_rate&from=200&to=200")[0];
    assert!(number(&rate["mid"]) < 5.0 && number(&rate["measured"]) == 0.0, "{rate}");
    let flowing = (1..=4).chain(9..=12);
    let truth: f64 = flowing.map(|step| 30.0 * quantities(REAL, 0, step)[1]).sum();
    let total = &rows(&app, "production", "well=P1&quantity=oil_total&from=360&to=360")[0];
    assert!((number(&total["mid"]) / truth - 1.0).abs() < 0.03, "{total} {truth}");
    let fit = app.get(&format!("{NORTH}/fit")).json(200);
    assert_eq!(
        (&fit["findings"][0]["cause"], &fit["findings"][0]["wells"]),
        (&json!("controls"), &json!(["P1"]))
    );
}

#[test]
fn production_names_what_it_cannot_give() {
    watching().get(&format!("{NORTH}/production")).problem(422, &["no rates"]);
    let app = watching_wells();
    app.get(&format!("{NORTH}/production?quantity=bhp")).problem(422, &["pressures"]);
    app.get(&format!("{NORTH}/production?well=P9")).problem(422, &["P9"]);
}
