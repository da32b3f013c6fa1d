use serde_json::json;

use super::*;

#[test]
fn a_monitor_is_set_up_changed_and_deleted() {
    let app = App::trained(&[]);
    let request = json!({"name": "north", "model": "m", "noise": {"pressure": 0.5}});
    assert_eq!(app.post("/v1/monitors", request.clone()).expect(201).header("location"), NORTH);
    let described = app.post("/v1/monitors", request).json(200);
    assert_eq!((&described["last_time"], &described["horizon"]), (&Value::Null, &json!(570.0)));
    assert_eq!(app.get("/v1/monitors").json(200)["monitors"], json!([described]));
    for (request, status, word) in [
        (json!({"name": "north", "model": "m"}), 409, "PATCH"),
        (json!({"name": "a/b", "model": "m"}), 422, "slashes"),
        (json!({"name": "n", "model": "mm"}), 404, "\"m\""),
        (json!({"name": "n", "model": "m", "run": "run9"}), 422, "run9"),
        (json!({"name": "n", "model": "m", "noise": {"presure": 1}}), 422, "pressure"),
        (json!({"name": "n", "model": "m", "tag": {}}), 422, "tags"),
    ] {
        app.post("/v1/monitors", request).problem(status, &[word]);
    }
    app.get("/v1/monitors/nort/field").problem(404, &["did you mean \"north\""]);

    let changed = app.patch(NORTH, json!({"units": {"pressure": "psi"}})).json(200);
    assert_eq!((&changed["noise"], &changed["revision"]), (&described["noise"], &json!(1)));
    assert_eq!(app.patch(NORTH, json!({"noise": null})).json(200)["noise"], json!({}));
    app.patch(NORTH, json!({"units": {"pressure": "percent"}})).problem(422, &["percent"]);

    send(&app, &snapshots(1..3));
    app.delete("/v1/models/m").problem(409, &["north"]);
    app.delete(NORTH).expect(204);
    app.post("/v1/monitors", json!({"name": "north", "model": "m"})).expect(201);
    assert!(rows(&app, "readings", "").is_empty());
    app.delete(NORTH).expect(204);
    app.delete("/v1/models/m").expect(204);
}

#[test]
fn readings_outlive_a_model_that_lacks_their_well_or_their_property() {
    let (app, sent) = (watching(), snapshots(1..6));
    app.patch(NORTH, json!({"noise": {"oil_saturation": 0.02}})).expect(200);
    send(&app, &sent[..4]);
    app.upload("few", &samples::SMALL, Some(b"name,i,j\nP1,2,2\nP2,9,1\n")).expect(201);
    app.train(
        json!({"name": "n", "dataset": "few", "scope": "pooled", "properties": ["pressure"]}),
    );
    app.patch(NORTH, json!({"model": "n"})).expect(200);
    let field = app.get(&format!("{NORTH}/field")).json(200);
    assert_eq!(field["fields"].as_object().unwrap().len(), 1);
    assert!(field["warnings"].to_string().contains("I1"), "{}", field["warnings"]);
    assert_eq!(rows(&app, "readings", "well=I1").len(), 8);

    let late = json!({"time": 150, "wells": {"I1": {"pressure": 201.0}}});
    assert_eq!(send(&app, std::slice::from_ref(&late))["stored"], 1);
    app.patch(NORTH, json!({"model": "m"})).expect(200);
    let sent = [&sent[..4], &[late]].concat();
    assert_field_is_of(&app, &sent, 150.0);

    let retraining = json!({"name": "m", "dataset": "d", "runs": ["run0", "run2"], "scope": "pooled", "replace": true});
    app.train(retraining);
    assert_field_is_of(&app, &sent, 150.0);

    // Now it has a member for each run, and the monitor names none.
    app.train(json!({"name": "m", "dataset": "d", "replace": true}));
    assert_eq!(send(&app, &snapshots([6]))["stored"], 12);
    app.get(&format!("{NORTH}/field")).problem(409, &["PATCH"]);
    app.patch(NORTH, json!({"run": "run1"})).expect(200);
    assert_eq!(app.get(&format!("{NORTH}/field")).json(200)["time"], 180.0);
}

#[test]
fn readings_keep_their_dates_and_their_size_under_another_calendar_and_unit() {
    let app = App::start();
    for (name, start, unit) in [("m", "2020-01-01", "bar"), ("n", "2019-12-22", "MPa")] {
        let options = json!({"start_date": start, "units": {"pressure": unit}}).to_string();
        app.multipart(&[
            ("name", "", name.as_bytes()),
            ("file", "runs.h5", &samples::SMALL),
            ("wells", "wells", samples::WELLS),
            ("options", "", options.as_bytes()),
        ])
        .expect(201);
        app.train(json!({"name": name, "dataset": name, "scope": "pooled"}));
    }
    let reading = |time, value| json!({"time": time, "wells": {"P1": {"pressure": value}}});
    app.post("/v1/monitors", json!({"name": "north", "model": "m"})).expect(201);
    send(&app, &[reading("2020-01-31", 200.0), reading("2020-02-01", 190.0)]);
    assert_eq!(app.patch(NORTH, json!({"model": "n"})).json(200)["last_time"], 41.0);
    send(&app, &[reading("2020-02-01", 18.0)]);

    // 2020-01-31 in Unix milliseconds.
    let listed = rows(&app, "readings", "from_ms=1580428800000");
    assert_eq!(
        (&listed[0]["time"], &listed[0]["date"]),
        (&json!(40.0), &json!("2020-01-31T00:00:00Z"))
    );
    let values: Vec<f32> = listed.iter().map(|row| number(&row["value"]) as f32).collect();
    assert_eq!((values, &listed[0]["unit"]), (vec![20.0, 18.0], &json!("MPa")));
    assert_eq!(rows(&app, "readings", "from_ms=1580428800001").len(), 1);
    assert_field_is_of(&app, &[json!({"time": 40, "wells": {"P1": {"pressure": 20}}})], 40.5);
}

#[test]
fn a_catalogue_from_before_monitors_takes_them() {
    let folder = tempfile::tempdir().unwrap();
    let stored = concat!(env!("CARGO_MANIFEST_DIR"), "/tests/stored/v1/data");
    let copied = std::process::Command::new("cp").args(["-r", stored]).arg(folder.path()).status();
    assert!(copied.unwrap().success());
    let app = App::launch(folder, "", &[]);
    let models = app.get("/v1/models").json(200);
    let model = &models["models"][0];
    let request =
        json!({"name": "north", "model": model["name"], "run": model["members"][0]["run"]});
    app.post("/v1/monitors", request).expect(201);
    let (well, property) =
        (model["wells"][0]["name"].as_str().unwrap(), &model["properties"][0]["name"]);
    send(&app, &[json!({"time": 1, "wells": {well: {property.as_str().unwrap(): 200}}})]);
    assert_eq!(app.get(&format!("{NORTH}/field")).json(200)["diagnostics"]["readings"], 1);
}
