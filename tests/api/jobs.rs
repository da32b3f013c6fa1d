use serde_json::json;

use crate::app::{App, eventually};
use crate::samples::SLOW;

#[test]
fn a_queued_job_survives_a_restart_and_leads_to_its_model() {
    let app = App::with(&["--job-workers", "0"]);
    app.upload_sample("d").expect(201);
    let job = app.begin(json!({"name": "m", "dataset": "d"}));
    assert_eq!(app.get(&job).json(200)["state"], "queued");
    app.get(&format!("{job}/result")).problem(409, &["queued"]);
    assert_eq!(app.metric("fieldlens_jobs{state=\"queued\"}"), 1.0);

    let app = app.restart(&[]);
    let ended = app.finish(&job);
    assert_eq!(
        [&ended["state"], &ended["progress"], &ended["result"]],
        [&json!("succeeded"), &json!(1.0), &json!("/v1/models/m")]
    );
    assert_eq!(app.get(&format!("{job}/result")).expect(303).header("location"), "/v1/models/m");
    assert_eq!(app.get("/v1/jobs").json(200), json!({"jobs": [ended]}));
    app.delete(&job).problem(409, &["succeeded"]);
    app.get("/v1/jobs/7").problem(404, &["\"7\""]);
}

#[test]
fn a_running_job_shows_progress_and_when_cancelled_leaves_nothing() {
    let app = App::start();
    app.upload("d", &SLOW, None).expect(201);
    let job = app.begin(json!({"name": "m", "dataset": "d", "scope": "pooled"}));
    let progress = eventually("it makes progress", || {
        app.get(&job).json(200)["progress"].as_f64().filter(|&share| share > 0.0)
    });
    assert!(progress < 1.0);
    assert_eq!(app.delete(&job).json(200)["state"], "cancelled");
    eventually("the worker stops", || {
        (app.metric("fieldlens_jobs_ended_total{end=\"cancelled\"}") == 1.0).then_some(())
    });
    app.get("/v1/models/m").expect(404);
    assert_eq!(app.files("artifacts").len(), 1);
}

#[test]
fn a_job_that_outlasts_the_wait_answers_202_and_one_that_fails_says_why() {
    let app = App::with(&["--job-workers", "0", "--request-timeout", "6"]);
    app.upload_sample("d").expect(201);
    let job = app
        .post("/v1/models", json!({"name": "m", "dataset": "d"}))
        .expect(202)
        .header("location")
        .to_owned();
    app.delete("/v1/datasets/d").expect(204);
    let app = app.restart(&[]);
    let ended = app.finish(&job);
    assert_eq!((&ended["state"], &ended["error"]["status"]), (&json!("failed"), &json!(404)));
    app.get(&format!("{job}/result")).problem(404, &["dataset \"d\""]);
}
