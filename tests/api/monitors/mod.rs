//! Monitors. The standard for every field is one reconstruction with the same history.

mod corrections;
mod estimates;
mod feeding;
mod fit;
mod headers;
mod limits;
mod names;
mod periods;
mod production;
mod restoring;
mod schedule;
mod setup;
mod surveys;
mod tables;
mod times;

use serde_json::{Value, json};

pub use self::feeding::{
    follows_late_corrected_and_deleted_readings, takes_readings_from_many_at_once,
};
pub use self::restoring::forgets_what_a_restore_lost;
pub use self::surveys::keeps_replaces_and_deletes_surveys;
use crate::app::{App, Client, assert_close, eventually};
use crate::samples;

const NORTH: &str = "/v1/monitors/north";
const READINGS: &str = "/v1/monitors/north/readings";

/// With the monitor `north` on the sample's model `m`.
fn watching() -> App {
    let app = App::trained(&[]);
    app.post("/v1/monitors", json!({"name": "north", "model": "m"})).expect(201);
    app
}

/// With the monitor `north` on a model whose runs have series and start on 2020-01-01.
fn watching_wells() -> App {
    let app = crate::records::trained(&[]);
    app.post("/v1/monitors", json!({"name": "north", "model": "m"})).expect(201);
    app
}

/// With the monitor `north` on a model of one run, which starts on 2020-01-01 and has no series.
fn watching_dates() -> App {
    let app = App::start();
    app.multipart(&[
        ("name", "", b"d"),
        ("file", "runs.h5", &samples::file([1, samples::NI, samples::NJ, 4], samples::truth)),
        ("wells", "wells.csv", samples::WELLS),
        ("options", "", br#"{"start_date": "2020-01-01"}"#),
    ])
    .expect(201);
    app.train(json!({"name": "m", "dataset": "d"}));
    app.post("/v1/monitors", json!({"name": "north", "model": "m"})).expect(201);
    app
}

/// What all wells read at some steps of the second run.
fn snapshots(steps: impl IntoIterator<Item = usize>) -> Vec<Value> {
    let snapshot = |step| json!({"time": 30 * step, "wells": samples::readings(1, step)});
    steps.into_iter().map(snapshot).collect()
}

#[track_caller]
fn send(client: &Client, snapshots: &[Value]) -> Value {
    client.post(READINGS, json!({"snapshots": snapshots})).json(200)
}

#[track_caller]
fn rows(client: &Client, route: &str, query: &str) -> Vec<Value> {
    client.get(&format!("{NORTH}/{route}?{query}")).json(200)[route].as_array().unwrap().clone()
}

/// Waits until the metrics have the suspects and findings of the latest readings of `north`.
#[track_caller]
fn await_verdict(client: &Client) {
    let age = "fieldlens_monitor_verdict_age_seconds{monitor=\"north\"}";
    eventually("the monitor is judged", || (client.metric(age) == 0.0).then_some(()));
}

#[track_caller]
fn number(value: &Value) -> f64 {
    value.as_f64().unwrap_or_else(|| panic!("{value} is no number"))
}

/// Asserts that the monitor's field at `time` is that of the `sent` snapshots up to then.
#[track_caller]
fn assert_field_is_of(client: &Client, sent: &[Value], time: f64) {
    let monitor = client.get(NORTH).json(200);
    let history: Vec<_> = sent.iter().filter(|one| number(&one["time"]) <= time).collect();
    let request = json!({
        "time": time, "history": history, "include": ["std"],
        "noise": monitor["noise"], "units": monitor["units"],
        "offsets": monitor["offsets"], "exclude": monitor["exclude"],
    });
    let model = monitor["model"].as_str().unwrap();
    let expected = client.post(&format!("/v1/models/{model}/reconstruct?format=binary"), request);
    let field = client.get(&format!("{NORTH}/field?time={time}&include=std&format=binary"));
    assert_close(&field.floats(), &expected.floats(), 1e-3);
}
