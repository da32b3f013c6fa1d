//! A monitor's history as a schedule. `tests/python/test_schedule.py` runs one in OPM Flow.

use serde_json::json;

use super::{NORTH, READINGS, send, watching_dates};
use crate::app::App;

/// Returns the schedule on one line, without its comments.
fn schedule(app: &App, query: &str) -> String {
    let text = app.get(&format!("{READINGS}?format=schedule&{query}")).expect(200).text();
    let lines = text.lines().filter(|line| !line.starts_with("--"));
    lines.flat_map(str::split_whitespace).collect::<Vec<_>>().join(" ")
}

#[test]
fn a_step_keeps_the_volumes_of_its_periods() {
    let app = watching_dates();
    send(
        &app,
        &[
            json!({"since": 10, "time": 20, "wells": {"P1": {"oil_rate": 100, "water_cut": 0.2, "uptime": 0.5, "bhp": 150}}}),
            json!({"since": 20, "time": 30, "wells": {"P1": {"liquid_rate": 50, "water_rate": 10, "bhp": 160}}}),
        ],
    );
    app.patch(NORTH, json!({"offsets": {"P1": {"bhp": 15}}})).expect(200);
    assert_eq!(
        schedule(&app, ""),
        "DATES 11 'JAN' 2020 / / \
         WCONHIST 'P1' OPEN ORAT 100 25 0 2* 1* 165 / / WEFAC 'P1' 0.5 / / DATES 21 'JAN' 2020 / / \
         WCONHIST 'P1' OPEN ORAT 40 10 0 2* 1* 175 / / WEFAC 'P1' 1 / / DATES 31 'JAN' 2020 / /"
    );
    // 900 Sm3 of oil came in 15 days on stream.
    let merged = schedule(&app, "step=month&control=resv");
    assert!(merged.contains("OPEN RESV 60 15 0 2* 1* 175 / / WEFAC 'P1' 0.75 /"), "{merged}");
    assert!(
        schedule(&app, "units=field&to=20").contains("ORAT 628.9811 157.24527 0 2* 1* 2393.1226 /")
    );
}

#[test]
fn totals_moments_shut_ins_and_exclusions_count() {
    let app = watching_dates();
    let snapshot = |time: f64, total: i32, rate: i32| json!({"time": time, "wells": {"I1": {"WWIT": total}, "P1": {"oil_rate": rate}}});
    send(&app, &[snapshot(10.0, 500, 7), snapshot(20.0, 500, 9999), snapshot(30.5, 710, 0)]);
    app.patch(NORTH, json!({"exclude": [{"well": "P1", "from": 20, "to": 20}]})).expect(200);
    assert_eq!(
        schedule(&app, ""),
        "WCONHIST 'P1' OPEN ORAT 7 0 0 2* 1* 1* / / WCONINJH 'I1' WATER OPEN 50 1* 1* / / DATES 11 'JAN' 2020 / / \
         WCONHIST 'P1' STOP LRAT 0 0 0 2* 1* 1* / / WCONINJH 'I1' WATER STOP 0 1* 1* / / DATES 21 'JAN' 2020 / / \
         WCONHIST 'P1' STOP LRAT 0 0 0 2* 1* 1* / / WCONINJH 'I1' WATER OPEN 20 1* 1* / / DATES 31 'JAN' 2020 '12:00:00' / /"
    );
}

#[test]
fn a_wells_name_cannot_steer_the_deck_and_a_wrong_request_says_why() {
    let app = watching_dates();
    let route = format!("{READINGS}?format=schedule");
    app.get(&route).problem(422, &["no rates"]);
    let hostile = "P9' /\n/\nEND\n";
    send(&app, &[json!({"time": 900, "wells": {"P1": {"oil_rate": 5}, hostile: {"oil_rate": 5}}})]);
    let text = app.get(&route).text();
    assert!(text.contains("-- Warning: ") && !schedule(&app, "").contains("END"), "{text}");
    app.get(&format!("{route}&step=0")).problem(422, &["step"]);
    app.get(&format!("{route}&step=0.001")).problem(413, &["longer step"]);
    app.get(&format!("{route}&from=950")).problem(422, &["not after"]);
    app.get(&format!("{route}&limit=5")).problem(422, &["limit"]);
    app.get(&format!("{READINGS}?step=7")).problem(422, &["format=schedule"]);
}
