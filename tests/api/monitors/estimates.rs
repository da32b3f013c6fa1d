use serde_json::json;

use super::*;
use crate::samples::NJ;

#[track_caller]
fn assert_near(actual: &Value, expected: &Value) {
    assert_close(&[number(actual) as f32], &[number(expected) as f32], 2e-3);
}

#[test]
fn a_new_monitor_shows_what_the_runs_say() {
    let app = watching();
    assert_eq!(app.get(&format!("{NORTH}/field")).json(200)["diagnostics"]["readings"], 0);
    assert!(rows(&app, "series", "").is_empty() && rows(&app, "wells", "to=500").is_empty());
    assert_eq!(rows(&app, "series", "to=300&step=100").len(), 4);
}

#[test]
fn a_series_is_the_fields_over_time_also_after_a_late_reading() {
    let app = watching();
    app.patch(NORTH, json!({"units": {"pressure": "MPa"}})).expect(200);
    let reading = |time, value| json!({"time": time, "wells": {"P2": {"pressure": value}}});
    for sent in [[reading(60, 19.7), reading(300, 18.3)], [reading(150, 19.0), reading(300, 18.0)]]
    {
        send(&app, &sent);
        let series = rows(&app, "series", "to=420&step=120&cells=4,3");
        let forecasts: Vec<_> = series.iter().map(|row| &row["forecast"]).collect();
        assert_eq!(forecasts, [false, false, false, true]);
        for row in series {
            let field =
                app.get(&format!("{NORTH}/field?include=std&time={}", row["time"])).json(200);
            assert_near(&row["pressure_mean"], &field["summary"]["pressure"]["mean"]);
            assert_near(&row["pressure_4_3"], &field["fields"]["pressure"][4 * NJ + 3]);
            assert_near(&row["pressure_4_3_std"], &field["std"]["pressure"][4 * NJ + 3]);
            let width = number(&row["pressure_4_3_high"]) - number(&row["pressure_4_3_low"]);
            assert_near(&json!(width / 2.5631), &row["pressure_4_3_std"]);
        }
    }
    let table = app.get(&format!("{NORTH}/series?format=csv")).expect(200).text();
    assert!(table.starts_with("time,pressure_mean,pressure_mean_std,"), "{table}");
    app.get(&format!("{NORTH}/series?step=0.01")).problem(413, &["step"]);
    app.get(&format!("{NORTH}/series?step=NaN")).problem(422, &["step"]);
    app.get(&format!("{NORTH}/series?cells=0,0")).problem(422, &["cells"]);
}

#[test]
fn a_reading_has_no_say_in_what_is_expected_of_it() {
    let (app, mut sent) = (watching(), snapshots(1..10));
    app.patch(NORTH, json!({"noise": {"pressure": 0.5}})).expect(200);
    send(&app, &sent);
    let query = "well=P3&quantity=pressure&from=270";
    let sound = rows(&app, "wells", query).remove(0);
    assert_eq!(
        (&sound["value"], &sound["suspect"]),
        (&sent[8]["wells"]["P3"]["pressure"], &json!(false))
    );
    assert!(number(&sound["std"]) >= 0.5);
    assert!((number(&sound["low"])..number(&sound["high"])).contains(&number(&sound["value"])));

    sent[8]["wells"]["P3"]["pressure"] = json!(260.0);
    send(&app, &sent);
    let faulty = rows(&app, "wells", query).remove(0);
    assert_eq!((&faulty["expected"], &faulty["suspect"]), (&sound["expected"], &json!(true)));
    await_verdict(&app);
    assert_eq!(app.metric("fieldlens_monitor_suspects{monitor=\"north\"}"), 1.0);

    let to_come = rows(&app, "wells", "well=P3&quantity=pressure&from=300&to=360&step=30");
    assert_eq!(to_come.len(), 3);
    assert!(to_come.iter().all(|row| row["value"].is_null() && row["forecast"] == true));
    let truth = f64::from(samples::truth(1, 5, 5, 12)[0]);
    assert!((number(&to_come[2]["expected"]) - truth).abs() < 2.0, "{to_come:?}");
}

#[test]
fn of_many_days_those_with_most_readings_are_shown() {
    let app = watching();
    let daily = |day: i32| {
        let tested = (day % 100 == 37).then_some(0.7);
        json!({"time": day, "wells": {"P1": {"pressure": 199, "oil_saturation": tested}}})
    };
    send(&app, &(1..=401).map(daily).collect::<Vec<_>>());
    let answer = app.get(&format!("{NORTH}/wells")).json(200);
    let shown = answer["wells"].as_array().unwrap();
    assert_eq!(shown.iter().filter(|row| row["quantity"] == "oil_saturation").count(), 4);
    assert!(shown.len() < 150 && shown[shown.len() - 1]["time"] == 401.0);
    assert!(answer["warnings"].to_string().contains("of the 401 days"));
}

#[test]
fn the_demos_monitor_is_fed_once_and_can_be_alerted_on() {
    let app = App::with(&["--demo"]);
    let monitor = app.get("/v1/monitors/demo").json(200);
    assert!(number(&monitor["last_time"]) < number(&monitor["horizon"]));
    let wells = app.get("/v1/monitors/demo/wells?quantity=WOPR").json(200);
    let rates = wells["wells"].as_array().unwrap();
    let within = |row: &&Value| {
        (number(&row["value"]) - number(&row["expected"])).abs() <= 3.0 * number(&row["std"])
    };
    assert!(rates.len() > 100 && 10 * rates.iter().filter(within).count() > 8 * rates.len());

    let app = app.restart(&["--demo"]);
    assert_eq!(app.get("/v1/monitors/demo").json(200), monitor);
    let gauge = |name| app.metric(&format!("fieldlens_monitor_{name}{{monitor=\"demo\"}}"));
    assert_eq!(gauge("readings"), number(&monitor["readings"]));
    let start: jiff::Timestamp =
        format!("{}T00:00Z", monitor["start_date"].as_str().unwrap()).parse().unwrap();
    let latest = start.as_second() as f64 + 86_400.0 * number(&monitor["last_time"]);
    let now = std::time::UNIX_EPOCH.elapsed().unwrap().as_secs_f64();
    assert!((gauge("reading_age_seconds") - (now - latest)).abs() < 3600.0);
    assert!(gauge("feed_age_seconds") > 0.0 && gauge("feed_age_seconds") < 3600.0);

    app.post("/v1/monitors", json!({"name": "a\"b", "model": "demo"})).expect(201);
    app.delete("/v1/monitors/demo").expect(204);
    let metrics = app.get("/metrics").expect(200).text();
    assert!(metrics.contains(r#"{monitor="a\"b"} 0"#) && !metrics.contains("monitor=\"demo\""));
}
