use serde_json::{Value, json};

use crate::app::{App, assert_close, numbers};
use crate::samples::{self, CELLS};

const ROUTE: &str = "/v1/models/m/reconstruct/batch";

/// Snapshots whose sets of gauges alternate.
fn snapshots() -> Vec<Value> {
    let snapshot = |step: usize| {
        let mut wells = samples::readings(2, step);
        if step % 2 == 1 {
            wells["P2"] = Value::Null;
        }
        json!({"wells": wells, "time": 30 * step})
    };
    (0..6).map(snapshot).collect()
}

#[test]
fn a_batch_gives_what_single_calls_give_in_order() {
    let app = App::trained(&[]);
    for solver in ["admm", "kriging"] {
        let request = json!({"snapshots": snapshots(), "solver": solver});
        let array = app.post(&format!("{ROUTE}?format=binary"), request.clone()).expect(200);
        assert_eq!(array.header("x-field-shape"), "6,2,12,9");
        let (array, answer) = (array.floats(), app.post(ROUTE, request).json(200));
        for (at, mut snapshot) in snapshots().into_iter().enumerate() {
            snapshot["solver"] = solver.into();
            let single = app.post("/v1/models/m/reconstruct?format=binary", snapshot).floats();
            assert_close(&array[at * 2 * CELLS..][..2 * CELLS], &single, 1e-3);
            assert_close(
                &numbers(&answer["snapshots"][at]["fields"]["pressure"]),
                &single[..CELLS],
                1e-3,
            );
        }
    }
}

#[test]
fn summary_rows_are_flat() {
    let app = App::trained(&[]);
    let request = json!({"snapshots": snapshots()});
    let whole = app.post(ROUTE, request.clone()).json(200);
    let rows = app.post(&format!("{ROUTE}?fields=false"), request.clone()).json(200);
    let row = rows["snapshots"][3].as_object().unwrap();
    assert!(row.values().all(|value| !value.is_object() && !value.is_array()));
    assert_eq!((&row["time"], &row["readings"]), (&json!(90.0), &json!(10)));
    assert_eq!(row["pressure_mean"], whole["snapshots"][3]["summary"]["pressure"]["mean"]);
    let csv = app.post(&format!("{ROUTE}?fields=false&format=csv"), request).expect(200).text();
    assert!(
        csv.starts_with("time,pressure_min,pressure_mean,") && csv.lines().count() == 7,
        "{csv}"
    );
}

#[test]
fn a_table_with_options_in_the_query_equals_json() {
    let app = App::trained(&[]);
    let json = json!({"noise": {"pressure": 0.2}, "include": ["std"], "snapshots": [
        {"time": 30, "wells": {"P1": {"pressure": 199.5}, "I2": {"pressure": 198.0}}},
        {"time": 60, "wells": {"P1": {"pressure": 199.0}}},
    ]});
    let expected = app.post(&format!("{ROUTE}?format=binary"), json).floats();
    let route = format!("{ROUTE}?format=binary&noise=pressure:0.2&include=std");
    let long = "time,well,pressure\n30,P1,199.5\n30,I2,198\n60,P1,199\n60,I2,-999.25\n";
    assert_close(
        &app.header("content-type", "text/csv").send("POST", &route, long).floats(),
        &expected,
        0.0,
    );
    let wide = "time;P1 pressure [kPa];I2 pressure [MPa]\n30;19950;19,8\n60;19900;\n";
    assert_close(&app.send("POST", &route, wide).floats(), &expected, 1e-4);
}

#[test]
fn a_bad_snapshot_is_named_by_its_place() {
    let app = App::trained(&[]);
    let good = json!({"wells": {"P1": {"pressure": 199}}});
    app.post(ROUTE, json!({"snapshots": [good, {"wells": {"P9": {}}}]}))
        .problem(422, &["snapshots[1]", "P9"]);
    app.post(ROUTE, json!({"snapshots": []})).problem(422, &["snapshots"]);
    app.post(&format!("{ROUTE}?solver=admm"), json!({"snapshots": [good]}))
        .problem(422, &["query"]);
    app.post(&format!("{ROUTE}?format=png"), json!({"snapshots": [good]}))
        .problem(422, &["format"]);
}

#[test]
fn a_long_batch_keeps_its_order_in_fields_and_in_errors() {
    let app = App::trained(&[]);
    let six = app.post(&format!("{ROUTE}?format=binary"), json!({"snapshots": snapshots()}));
    let mut many: Vec<Value> = snapshots().into_iter().cycle().take(150).collect();
    let all = app.post(&format!("{ROUTE}?format=binary"), json!({"snapshots": many})).expect(200);
    assert_close(&all.floats(), &six.floats().repeat(25), 1e-3);

    many[121]["wells"]["P1"]["pressure"] = json!(1e30);
    app.post(ROUTE, json!({"snapshots": many})).problem(422, &["snapshot 121:", "overflows"]);
}
