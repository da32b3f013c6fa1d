//! Readings at times that the runs do not cover, and what the metrics make of them.

use serde_json::json;

use super::*;

const DAY: f64 = 86_400.0;

fn reading(time: impl Into<Value>) -> Value {
    json!({"time": time.into(), "wells": {"P1": {"pressure": 199, "oil_rate": 700}}})
}

#[track_caller]
fn assert_warns(answer: &Value, words: &[&str]) {
    let warnings = answer["warnings"].to_string();
    assert!(words.iter().all(|word| warnings.contains(word)), "{warnings} lacks one of {words:?}");
}

/// Returns a gauge of the monitor `north`, which must have a sample.
#[track_caller]
fn gauge(app: &App, name: &str) -> f64 {
    let text = app.get("/metrics").expect(200).text();
    let series = format!("fieldlens_monitor_{name}{{monitor=\"north\"}} ");
    let value = text.lines().find_map(|line| line.strip_prefix(&series));
    value.unwrap_or_else(|| panic!("there is no {series}")).parse().unwrap()
}

fn seconds_since(date: &str) -> f64 {
    let then: jiff::Timestamp = format!("{date}T00:00Z").parse().unwrap();
    (jiff::Timestamp::now().as_second() - then.as_second()) as f64
}

#[test]
fn a_wrong_date_is_stored_with_a_warning_and_decides_no_default_and_no_metric() {
    let app = watching_wells();
    send(&app, &[reading("2020-03-01"), reading("2020-05-01")]);
    let tables = || ["series", "wells", "production"].map(|route| rows(&app, route, ""));
    let before = tables();

    assert_warns(&send(&app, &[reading("2204-05-02")]), &["2204-05-02", "2021-07-24", "future"]);
    let field = app.get(&format!("{NORTH}/field")).json(200);
    assert_eq!(field["time"], 121.0);
    assert_warns(&field, &["2204-05-02", "delete"]);
    assert_eq!(tables(), before);
    let schedule = app.get(&format!("{READINGS}?format=schedule")).expect(200).text();
    assert!(schedule.contains("left out") && !schedule.contains("2204"), "{schedule}");

    assert_warns(&send(&app, &[reading("1970-01-01")]), &["1970-01-01", "2020-01-01"]);
    let times = |rows: &[Value]| Vec::from_iter(rows.iter().map(|row| number(&row["time"])));
    assert_eq!(tables().map(|rows| times(&rows)), before.map(|rows| times(&rows)));
    let monitor = app.get(NORTH).json(200);
    assert_eq!([&monitor["first_time"], &monitor["last_time"]], [60.0, 121.0]);
    assert_warns(&monitor, &["1970-01-01", "2204-05-02"]);
    assert!((gauge(&app, "reading_age_seconds") - seconds_since("2020-05-01")).abs() < DAY);
    assert_eq!(gauge(&app, "runs_left_seconds"), (570.0 - 121.0) * DAY);

    assert_eq!(rows(&app, "readings", "").len(), 8);
    assert_eq!(app.delete(&format!("{READINGS}?from=2100-01-01")).json(200)["deleted"], 2);
    assert_eq!(app.delete(&format!("{READINGS}?to=2000-01-01")).json(200)["deleted"], 2);
    assert_eq!(app.get(NORTH).json(200)["warnings"], json!([]));
}

#[test]
fn a_field_that_outlives_its_runs_is_told_so() {
    let app = watching();
    assert_eq!(send(&app, &snapshots([19]))["warnings"], json!([]));
    assert_warns(&send(&app, &snapshots([20])), &["outlived", "day 570"]);
    assert_warns(&app.get(NORTH).json(200), &["outlived"]);
    assert_eq!(app.get(&format!("{NORTH}/field")).json(200)["time"], 600.0);
    assert_eq!(gauge(&app, "runs_left_seconds"), -30.0 * DAY);

    assert_warns(&send(&app, &snapshots([40])), &["day 1200", "outlived", "cannot use"]);
    let field = app.get(&format!("{NORTH}/field")).json(200);
    assert_eq!(field["time"], 600.0);
    assert_warns(&field, &["day 1200", "outlived"]);
    assert_eq!(app.get(&format!("{NORTH}/field?time=1200")).json(200)["time"], 1200.0);
}

#[test]
fn a_reading_from_the_future_does_not_hide_a_silence_where_the_runs_reach_that_far() {
    let app = App::start();
    let start = jiff::Timestamp::now() - jiff::SignedDuration::from_hours(100 * 24);
    let options = json!({"start_date": start.to_string()[..10]}).to_string();
    app.multipart(&[
        ("name", "", b"d"),
        ("file", "runs.h5", &samples::SMALL),
        ("wells", "wells.csv", samples::WELLS),
        ("options", "", options.as_bytes()),
    ])
    .expect(201);
    app.train(json!({"name": "m", "dataset": "d", "scope": "pooled"}));
    app.post("/v1/monitors", json!({"name": "north", "model": "m"})).expect(201);
    // A monitor that was never fed has been quiet since it was set up.
    for age in ["reading_age_seconds", "feed_age_seconds"] {
        assert!((0.0..DAY).contains(&gauge(&app, age)));
    }
    assert_eq!(send(&app, &snapshots([3]))["warnings"], json!([]));
    assert_warns(&send(&app, &snapshots([15])), &["future"]);
    assert!((10.0 * DAY..12.0 * DAY).contains(&gauge(&app, "reading_age_seconds")));
}

#[test]
fn a_monitor_that_can_no_longer_be_judged_keeps_its_last_verdict_and_gives_its_age() {
    let app = watching();
    let mut sent = snapshots(1..10);
    sent[8]["wells"]["P3"]["pressure"] = json!(260.0);
    send(&app, &sent);
    await_verdict(&app);
    assert_eq!(gauge(&app, "suspects"), 1.0);
    // Now the model has a sub-model for each run, and the monitor names none.
    app.train(json!({"name": "m", "dataset": "d", "replace": true}));
    assert_eq!(gauge(&app, "suspects"), 1.0);
    assert!(gauge(&app, "verdict_age_seconds") > 0.0);
    assert_eq!(app.metric("fieldlens_catalogue_up"), 1.0);
}
