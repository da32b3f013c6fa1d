use serde_json::json;

use crate::app::App;
use crate::samples::{self, NI, NJ};

#[test]
fn a_model_has_a_member_for_each_run_or_one_when_pooled() {
    let app = App::trained(&[]);
    let pooled = app.get("/v1/models/m").json(200);
    assert_eq!(
        (pooled["members"].as_array().unwrap().len(), &pooled["members"][0]["run"]),
        (1, &json!(null))
    );

    let request = json!({"name": "w", "dataset": "d", "runs": ["run2", "run0"], "ranks": [4, 4, 2, 3], "sensors": 2});
    let model = app.post("/v1/models", request).json(201);
    assert_eq!(model["cached"], false);
    for member in model["members"].as_array().unwrap() {
        assert_eq!((&member["depth"], &member["ranks"]), (&json!(3), &json!([4, 4, 2, 3])));
    }
    let sensors = app.get("/v1/models/w/sensors?run=run0").json(200);
    assert_eq!(sensors["sensors"].as_array().unwrap().len(), 2);
    assert_eq!(
        app.get("/v1/models/w/sensors?run=run0&n=1").json(200)["sensors"],
        json!([sensors["sensors"][0]])
    );
    assert!(
        app.get("/v1/models/w/sensors?run=run0&format=csv")
            .text()
            .starts_with("rank,cell.0,cell.1,property,score\n1,")
    );
    app.get("/v1/models/w/sensors").problem(422, &["run"]);
    app.get("/v1/models/w/sensors?run=run1").problem(422, &["run1"]);
    app.get("/v1/models/w/sensors?rum=run0").problem(422, &["did you mean \"run\""]);
    assert_eq!(app.get("/v1/models").json(200)["models"].as_array().unwrap().len(), 2);
}

#[test]
fn training_is_cached_by_content_and_settings() {
    let app = App::trained(&[]);
    app.upload_sample("copy").expect(201);
    let again = |name, dataset| {
        app.post(
            "/v1/models",
            json!({"name": name, "dataset": dataset, "scope": "pooled", "pivot_norm": "l1"}),
        )
    };
    assert_eq!(again("m", "d").json(200)["cached"], true);
    assert_eq!(again("twin", "copy").json(201)["cached"], true);
    assert_eq!(app.fits(), 1.0);

    let readings = json!({"wells": samples::readings(0, 5)});
    let before = app.post("/v1/models/m/reconstruct", readings.clone()).expect(200).body;
    app.delete("/v1/models/m").expect(204);
    app.post("/v1/models/m/reconstruct", readings.clone()).problem(404, &["\"m\"", "twin"]);
    let app = app.restart(&[]);
    assert_eq!(app.post("/v1/models/twin/reconstruct", readings).expect(200).body, before);
    assert_eq!(app.fits(), 0.0);
    app.delete("/v1/models/twin").expect(204);
    assert_eq!(app.files("artifacts").len(), 2);
}

#[test]
fn identical_requests_at_once_fit_once() {
    let app = App::start();
    app.upload_sample("d").expect(201);
    let replies: Vec<_> = std::thread::scope(|scope| {
        let app = &app;
        let train = |n: usize| {
            scope.spawn(move || {
                app.post("/v1/models", json!({"name": format!("m{}", n % 2), "dataset": "d"}))
            })
        };
        (0..8)
            .map(train)
            .collect::<Vec<_>>()
            .into_iter()
            .map(|thread| thread.join().unwrap())
            .collect()
    });
    let count = |status| replies.iter().filter(|reply| reply.status == status).count();
    assert_eq!((count(201), count(200)), (2, 6));
    assert_eq!(replies.iter().filter(|reply| reply.text().contains("\"cached\":false")).count(), 1);
    assert_eq!(app.fits(), 1.0);
}

#[test]
fn a_taken_name_needs_replace() {
    let app = App::trained(&[]);
    let mut request =
        json!({"name": "m", "dataset": "d", "properties": ["pressure"], "scope": "pooled"});
    app.post("/v1/models", request.clone()).problem(409, &["replace"]);
    request["replace"] = true.into();
    app.post("/v1/models", request).expect(201);
    let field = app
        .post("/v1/models/m/reconstruct?format=binary", json!({"wells": {"P1": {"pressure": 195}}}))
        .expect(200);
    assert_eq!(field.header("x-field-properties"), "pressure");
    assert_eq!(app.files("artifacts").len(), 2);
}

#[test]
fn bad_settings_are_named_and_leave_nothing() {
    let app = App::start();
    app.upload_sample("d").expect(201);
    for (extra, status, words) in [
        (json!({"dataset": "e"}), 404, &["dataset \"e\""][..]),
        (json!({"name": "a/b"}), 422, &["a/b"]),
        (json!({"rank": [2, 2, 2, 2]}), 422, &["did you mean \"ranks\""]),
        (json!({"scope": "poled"}), 422, &["scope", "did you mean \"pooled\""]),
        (json!({"runs": ["run7"]}), 422, &["run7"]),
        (json!({"properties": ["gas"]}), 422, &["gas"]),
        (json!({"ranks": [2, 2]}), 422, &["ranks"]),
        (json!({"sensors": -1}), 422, &["sensors", "-1"]),
        (json!({"train_fraction": 1.5}), 422, &["train_fraction", "1.5"]),
        (json!({"train_fraction": 0.01}), 422, &["step"]),
        (json!({"tolerance": 0.1, "energy": 0.9}), 422, &["tolerance", "energy"]),
    ] {
        let mut request = json!({"name": "m", "dataset": "d"});
        request.as_object_mut().unwrap().extend(extra.as_object().unwrap().clone());
        app.post("/v1/models", request).problem(status, words);
    }
    app.post("/v1/models", json!({"name": "m"})).problem(422, &["dataset"]);
    assert_eq!(app.get("/v1/models").json(200), json!({"models": []}));
    assert_eq!(app.files("artifacts").len(), 1);
}

#[test]
fn a_constant_property_comes_back_constant_from_both_solvers() {
    let app = App::start();
    let runs = samples::file([2, NI, NJ, 8], |run, i, j, step| {
        [samples::truth(run, i + 2, j, step)[0], 0.25]
    });
    app.upload("d", &runs, Some(samples::WELLS)).expect(201);
    app.train(json!({"name": "m", "dataset": "d", "scope": "pooled"}));
    for solver in ["admm", "kriging"] {
        let request =
            json!({"solver": solver, "wells": {"P1": {"pressure": 198.0, "oil_saturation": 0.25}}});
        let field = app.post("/v1/models/m/reconstruct?format=binary", request).floats();
        assert!(field[..NI * NJ].iter().all(|value| value.is_finite()));
        crate::app::assert_close(&field[NI * NJ..], &[0.25; NI * NJ], 1e-5);
    }
}
