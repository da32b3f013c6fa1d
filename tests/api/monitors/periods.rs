//! Readings that cover a period, uptimes and totals.

use serde_json::{Value, json};

use super::{NORTH, READINGS, number, rows, send, watching, watching_wells};

#[test]
fn a_period_is_stored_with_rates_and_uptime_only() {
    let app = watching_wells();
    let readings =
        json!({"bhp": 180, "oil_rate": 500, "water_cut": 0.2, "uptime": 0.5, "WOPT": 9e3});
    let snapshot = json!({"since": "2020-02-01", "time": 60, "wells": {"P1": readings}});
    assert_eq!(send(&app, &[snapshot]), json!({"stored": 5, "warnings": []}));

    let app = app.restart(&[]);
    let listed = rows(&app, "readings", "");
    let periods =
        listed.iter().map(|row| (row["quantity"].as_str().unwrap(), row["since"].clone()));
    assert_eq!(
        Value::from_iter(periods),
        json!({"bhp": null, "oil_rate": 31.0, "water_cut": 31.0, "uptime": 31.0, "oil_total": null})
    );
    let table = app.get(&format!("{READINGS}?format=csv")).text();
    assert!(table.starts_with("time,date,well,quantity,value,unit,since\n"), "{table}");
    assert!(table.contains(",P1,oil_rate,500.0,Sm3/d,31.0\n") && table.contains(",bar,\n"));
    app.get(&format!("{NORTH}/field")).expect(200);
}

#[test]
fn totals_and_uptime_are_converted_and_need_the_runs_rates() {
    let app = watching_wells();
    app.patch(NORTH, json!({"units": {"oil_total": "Mbbl", "uptime": "%"}})).expect(200);
    let readings = json!({"oil_total": 2, "uptime": 75, "gas_total": 5});
    let receipt = send(&app, &[json!({"time": 60, "wells": {"P1": readings}})]);
    assert_eq!(receipt["warnings"].as_array().unwrap().len(), 1);
    assert!(receipt["warnings"][0].as_str().unwrap().contains("no gas_total"), "{receipt}");

    app.patch(NORTH, json!({"units": null})).expect(200);
    let total = &rows(&app, "readings", "quantity=WOPT")[0];
    assert!((number(&total["value"]) - 317.974_59).abs() < 1e-4 && total["unit"] == "Sm3");
    assert_eq!(rows(&app, "readings", "quantity=uptime")[0]["value"], 0.75);
}

#[test]
fn a_days_shifts_are_not_thinned_to_one() {
    let app = watching_wells();
    let shift = |(index, rate): (i32, i32)| {
        let start = 60.0 + f64::from(index) / 4.0;
        json!({"since": start, "time": start + 0.25, "wells": {"P1": {"oil_rate": rate}}})
    };
    send(&app, &(0..).zip([600, 500, 620, 610]).map(shift).collect::<Vec<_>>());
    let values = rows(&app, "wells", "").into_iter().map(|row| number(&row["value"]));
    assert_eq!(values.collect::<Vec<_>>(), [600.0, 500.0, 620.0, 610.0]);
}

#[test]
fn a_wrong_period_or_uptime_is_refused() {
    let app = watching();
    for (snapshot, words) in [
        (json!({"since": 60, "time": 60}), "not before"),
        (json!({"since": 60}), "give time"),
        (json!({"since": "May", "time": 60}), "since"),
        (json!({"time": 60, "wells": {"P1": {"uptime": 24}}}), "from 0 to 1"),
    ] {
        app.post(READINGS, json!({"snapshots": [snapshot]})).problem(422, &[words]);
    }
}
