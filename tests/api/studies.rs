use std::process::Command;

use serde_json::{Value, json};

use crate::app::{App, BINARY, eventually, test_data};
use crate::samples;

const EVALUATIONS: &str = "/v1/models/held/evaluations";

/// With the sample's model `held`, which has not seen the last fifth of any run.
fn held_out(flags: &[&str]) -> App {
    let app = App::with(flags);
    app.upload_sample("d").expect(201);
    app.train(json!({"name": "held", "dataset": "d", "preset": "published", "scope": "pooled"}));
    app
}

/// A study's answer, through a job.
#[track_caller]
fn by_job(app: &App, path: &str, request: Value) -> Value {
    let queued = app.header("prefer", "respond-async").post(path, request).expect(202);
    let job = app.finish(queued.header("location"));
    assert_eq!((&job["state"], &job["kind"]), (&json!("succeeded"), &json!("evaluation")), "{job}");
    app.get(job["result"].as_str().unwrap()).json(200)
}

#[track_caller]
fn assert_within(actual: &Value, expected: &Value, share: f64) {
    let (actual, expected) = (actual.as_f64().unwrap(), expected.as_f64().unwrap());
    assert!((actual / expected - 1.0).abs() <= share, "{actual} is not {expected}");
}

#[test]
#[cfg_attr(not(test_data), ignore = "needs FIELDLENS_TEST_DATA")]
fn brugge_gives_the_reference_metrics() {
    let expected: Value = serde_json::from_slice(&test_data("brugge/expected.json")).unwrap();
    let app = App::brugge();
    for (scope, key) in [("run-wise", "case1"), ("pooled", "pooled")] {
        app.train(
            json!({"name": scope, "dataset": "brugge", "preset": "published", "scope": scope}),
        );
        for (regime, budget, case) in
            [("wells", 30, "all_wells"), ("grid", 20, "first_20_l1_sensors")]
        {
            let request = json!({
                "regime": regime, "budgets": [budget], "solvers": ["admm"],
                "test_runs": ["case1"], "steps": [120],
            });
            let answer = by_job(&app, &format!("/v1/models/{scope}/evaluations"), request);
            let (row, expected) = (&answer["rows"][0], &expected[key][case]);
            assert_within(&row["relative_error"], &expected["relative_error"], 1e-3);
            assert_within(&row["psnr"], &expected["psnr"], 1e-4);
            assert_within(&row["properties"]["pressure"]["ssim"], &expected["ssim"][0], 1e-5);
            assert_within(&row["properties"]["oil_saturation"]["ssim"], &expected["ssim"][1], 1e-5);
        }
    }

    let request = json!({"budgets": [30], "solvers": ["admm", "persistence"]});
    let rows = &by_job(&app, "/v1/models/run-wise/evaluations", request)["rows"];
    let means = &expected["run_wise_held_out_mean_relative_error"];
    assert_within(&rows[0]["relative_error"], &means["admm_all_wells"], 1e-3);
    assert_within(&rows[1]["relative_error"], &means["persistence"], 1e-4);
    assert_eq!((&rows[0]["runs"], &rows[0]["snapshots"]), (&json!(10), &json!(270)));

    // scikit-learn's silhouette of these wells is also highest for two clusters.
    let clusters = app.get("/v1/models/pooled/clusters").json(200);
    assert_eq!((&clusters["k"], &clusters["n"]), (&json!(2), &json!(299)));
}

#[test]
fn an_evaluation_is_the_same_at_once_as_a_job_and_as_csv() {
    let app = held_out(&[]);
    let request = json!({"budgets": [2, 6], "relative_noise": 0.1, "seed": 4});
    let answer = app.post(EVALUATIONS, request.clone()).json(200);
    assert_eq!(answer["rows"].as_array().unwrap().len(), 12);
    assert_eq!(answer["tested"][2], json!({"run": "run2", "steps": 4, "seen": true}));
    assert_eq!(by_job(&app, EVALUATIONS, request.clone()), answer);

    let csv = app.header("accept", "text/csv").post(EVALUATIONS, request).expect(200).text();
    let lines: Vec<&str> = csv.lines().collect();
    assert!(lines[0].starts_with("solver,budget,readings,relative_error,ssim,psnr,rmse.pressure,"));
    assert!(lines[1].starts_with(&format!("admm,2,4,{},", answer["rows"][0]["relative_error"])));
    assert_eq!(lines.len(), 13);
}

#[test]
fn bad_and_costly_studies_are_refused_before_they_are_queued() {
    let app = held_out(&["--max-study-cost", "1e7", "--max-iterations", "2000"]);
    app.train(json!({"name": "all", "dataset": "d"}));
    let later = app.header("prefer", "respond-async");
    let refused =
        |request, status, words| drop(later.post(EVALUATIONS, request).problem(status, words));
    refused(json!({"budgets": [7]}), 422, &["budgets has 7", "1 to 6"][..]);
    refused(json!({"regime": "well"}), 422, &["regime", "wells"]);
    refused(json!({"regime": "records"}), 422, &["series", "summaries"]);
    refused(json!({"subset": 3}), 422, &["subsets"]);
    refused(json!({"subsets": 1000}), 413, &["--max-study-cost"]);
    refused(json!({"admm": {"max_iterations": 3000}}), 413, &["--max-iterations"]);
    later
        .post("/v1/models/all/evaluations", json!({}))
        .problem(422, &["held out", "train_fraction"]);
    later.post("/v1/models/none/evaluations", json!({})).problem(404, &["none"]);
    for (path, words) in [
        ("all/clusters", "run is missing"),
        ("held/clusters?k=7", "k is 7"),
        ("held/clusters?n=0", "n is 0"),
        ("held/clusters?table=well", "did you mean \"wells\""),
        ("held/well-significance?budgets=1,x", "\"x\" is not a whole number"),
        ("held/well-significance?budgets=1&weights=NaN", "weights has NaN"),
        ("held/well-significance?noise=pressure:much", "noise"),
    ] {
        later.get(&format!("/v1/models/{path}")).problem(422, &[words]);
    }
    assert_eq!(app.get("/v1/jobs").json(200)["jobs"].as_array().unwrap().len(), 2);
}

#[test]
fn a_long_study_shows_progress_and_frees_its_worker_when_cancelled() {
    let app = held_out(&["--job-workers", "1", "--max-study-cost", "1e15"]);
    let admm = json!({"tolerance": 1e-300, "max_iterations": 20_000});
    let request =
        json!({"subsets": 1000, "solvers": ["admm"], "relative_noise": 0.1, "admm": admm});
    let queued = app.header("prefer", "respond-async").post(EVALUATIONS, request).expect(202);
    let job = queued.header("location");
    eventually("it advances", || app.get(job).json(200)["progress"].as_f64().filter(|&p| p > 0.0));
    assert_eq!(app.delete(job).json(200)["state"], "cancelled");
    assert_eq!(by_job(&app, EVALUATIONS, json!({"budgets": [1]}))["regime"], "wells");
}

#[test]
fn a_small_study_that_proves_slow_becomes_a_job() {
    let app = held_out(&["--request-timeout", "6"]);
    let admm = json!({"tolerance": 1e-300, "max_iterations": 100_000});
    let request = json!({"subsets": 1000, "solvers": ["admm"], "admm": admm});
    assert_eq!(app.post(EVALUATIONS, request).json(202)["kind"], "evaluation");
}

#[test]
fn clusters_and_significance_give_each_table_as_csv() {
    let app = held_out(&[]);
    let clusters = app.get("/v1/models/held/clusters?k=2&n=3").json(200);
    assert_eq!(clusters["partition"].as_array().unwrap().len(), samples::CELLS);
    let path =
        "/v1/models/held/well-significance?budgets=1,3&weights=2,1&radius=4&k=2&noise=pressure:0.1";
    let significance = app.get(path).json(200);
    assert_eq!(significance["weights"], json!([2.0, 1.0]));
    assert_eq!(significance["clusters"][1]["wells"], clusters["clusters"][1]["wells"]);
    assert!(significance["wells"][5]["left_out"]["change"].is_f64());

    for (query, header, rows) in [
        ("clusters?k=2", "cluster,centroid.0,centroid.1,wells,cells,area_fraction,", 2),
        ("clusters?table=selection", "k,inertia,silhouette,gap,", 5),
        ("well-significance?k=3", "well,cell.0,cell.1,cluster,hits,score,left_out.", 6),
        ("well-significance?k=3&table=clusters", "cluster,wells,left_out.", 3),
    ] {
        let path = format!("/v1/models/held/{query}");
        let csv = app.get(&format!("{path}&format=csv")).expect(200).text();
        assert!(csv.starts_with(header) && csv.lines().count() == rows + 1, "{csv}");
        let queued = app.header("prefer", "respond-async").get(&path).expect(202);
        let result = app.finish(queued.header("location"))["result"].as_str().unwrap().to_owned();
        assert_eq!(app.get(&format!("{result}?format=csv")).text(), csv);
        assert_eq!(app.get(&path).text() == csv, query.contains("table="));
    }
}

#[test]
fn the_command_writes_the_services_tables_and_their_plots() {
    let folder = tempfile::tempdir().unwrap();
    std::fs::write(folder.path().join("runs.h5"), &*samples::SMALL).unwrap();
    std::fs::write(folder.path().join("wells.csv"), samples::WELLS).unwrap();
    let study = |args: &[&str]| {
        Command::new(BINARY).current_dir(&folder).arg("study").args(args).output().unwrap()
    };
    let output = study(&["runs.h5", "--wells", "wells.csv", "-o", "out", "--subsets", "2"]);
    assert!(output.status.success(), "{}", String::from_utf8_lossy(&output.stderr));
    let read = |name: &str| std::fs::read_to_string(folder.path().join("out").join(name)).unwrap();
    for name in
        ["grid-joint", "wells-pressure-noisy", "unseen-runs", "clusters", "well-significance"]
    {
        assert!(read(&format!("{name}.csv")).lines().count() > 1, "{name}");
        assert!(read(&format!("{name}.svg")).contains("</svg>"), "{name}");
    }

    let app = App::start();
    app.upload_sample("d").expect(201);
    app.train(json!({"name": "held", "dataset": "d", "preset": "published"}));
    let request = json!({"subsets": 2, "relative_noise": 0.1});
    let served = app.post(&format!("{EVALUATIONS}?format=csv"), request).expect(200).text();
    assert_eq!(read("wells-joint-noisy.csv"), served);

    assert!(study(&["runs.h5", "-o", "no-wells"]).status.success());
    let missing = study(&["none.h5", "-o", "other"]);
    assert!(
        !missing.status.success() && String::from_utf8_lossy(&missing.stderr).contains("none.h5")
    );
}

#[test]
fn the_demos_records_beat_the_mean_of_its_runs_at_once_and_as_a_job() {
    let (app, path) = (App::with(&["--demo"]), "/v1/models/demo/evaluations");
    let noise = json!({"bhp": 0.5, "oil_rate": {"relative": 0.05, "min": 1}});
    let solvers = ["kriging", "mean"];
    let request =
        json!({"regime": "records", "steps": [12, 30], "solvers": solvers, "noise": noise});
    let answer = app.post(path, request.clone()).json(200);
    assert_eq!(by_job(&app, path, request), answer);
    assert_eq!(answer["properties"][0], "bhp");
    let error = |row: usize| answer["rows"][row]["rmse"]["pressure"].as_f64().unwrap();
    assert!(error(0) < error(1), "{answer}");

    let request = json!({"regime": "records", "noise": {"bhp": {"share": 0.1}}});
    app.post(path, request).problem(422, &["noise.bhp", "relative"]);
}
