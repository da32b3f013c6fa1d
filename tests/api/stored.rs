//! What earlier releases stored opens, and gives the answers that it gave them.

use std::path::Path;
use std::process::Command;

use serde_json::{Value, json};
use tempfile::TempDir;

use crate::app::{App, BINARY, numbers};

/// A folder with a copy of a recorded `data` directory.
fn copy_of(version: &str) -> (TempDir, String) {
    let recorded = Path::new(env!("CARGO_MANIFEST_DIR")).join("tests/stored").join(version);
    let folder = tempfile::tempdir().unwrap();
    assert!(
        Command::new("cp")
            .arg("-R")
            .arg(recorded.join("data"))
            .arg(folder.path())
            .status()
            .unwrap()
            .success()
    );
    (folder, std::fs::read_to_string(recorded.join("answers.jsonl")).unwrap())
}

/// An answer may have gained fields, and its last digits depend on the processor. A deviation is the
/// root of a small difference in single precision, and so has fewer digits. So has all that a
/// monitor's records give, through the sizes that they choose.
#[track_caller]
fn assert_holds(now: &Value, then: &Value, path: &str) {
    match (now, then) {
        (Value::Object(_), Value::Object(members)) => {
            members
                .iter()
                .for_each(|(name, then)| assert_holds(&now[name], then, &format!("{path}.{name}")));
        }
        (Value::Array(now), Value::Array(then)) if now.len() == then.len() => {
            now.iter().zip(then).for_each(|(now, then)| assert_holds(now, then, path));
        }
        (Value::Number(now), Value::Number(then)) => {
            let (now, then) = (now.as_f64().unwrap(), then.as_f64().unwrap());
            let is_rough = ["std", "low", "high", "chance", "/monitors/"]
                .iter()
                .any(|word| path.contains(word));
            let tolerance = if is_rough { 1e-3 } else { 1e-5 };
            assert!(
                (now - then).abs() <= tolerance * then.abs().max(1.0),
                "{path}: {now} was {then}"
            );
        }
        // A warning once called a model's part a member, which to an engineer is a realisation.
        (Value::String(now), Value::String(then)) => {
            assert_eq!(*now, then.replace("this member", "this model"), "{path}");
        }
        _ => assert_eq!(now, then, "{path}"),
    }
}

/// Kriging's answer from a model of format version 1, whose solver was another: no cell has moved
/// by a tenth of its range, and the deviations are of the same size.
#[track_caller]
fn assert_close(now: &Value, then: &Value) {
    let numbers = |map: &Value| Vec::from_iter(map.as_array().unwrap().iter().map(Value::as_f64));
    for (name, most) in [("pressure", 1.0), ("oil_saturation", 0.01)] {
        let [field, before] = [now, then].map(|answer| numbers(&answer["fields"][name]));
        assert_eq!(field.len(), before.len());
        for pair in field.into_iter().zip(before) {
            let near = pair.0.zip(pair.1).is_some_and(|(now, then)| (now - then).abs() < most);
            assert!(near || pair == (None, None), "{name}: {pair:?}");
        }
        if then["std"].is_object() {
            let sum = |answer: &Value| numbers(&answer["std"][name]).iter().flatten().sum::<f64>();
            assert!((0.5..2.0).contains(&(sum(now) / sum(then))), "{}", now["std"]);
        }
    }
    ["shape", "units", "diagnostics", "warnings"]
        .into_iter()
        .for_each(|name| assert_holds(&now[name], &then[name], name));
}

/// Releases of format version 2 took a field's well records for those of one more run, and were wrong
/// and too sure where they were not. Such an answer is corrected, but no further than the two answers'
/// bands allow.
#[track_caller]
fn assert_corrected(now: &Value, then: &Value, path: &str) {
    ["shape", "units", "time"]
        .into_iter()
        .for_each(|name| assert_holds(&now[name], &then[name], path));
    for name in ["pressure", "oil_saturation"] {
        let [field, std, before, std_before] =
            [(now, "fields"), (now, "std"), (then, "fields"), (then, "std")]
                .map(|(answer, part)| numbers(&answer[part][name]));
        assert_eq!(field.len(), before.len());
        let active = Vec::from_iter((0..field.len()).filter(|&at| !before[at].is_nan()));
        let squares: f32 = active.iter().map(|&at| (field[at] - before[at]).powi(2)).sum();
        let variances: f32 =
            active.iter().map(|&at| std[at].powi(2) + std_before[at].powi(2)).sum();
        assert!(squares <= 9.0 * variances, "{path}, {name}: {squares} against {variances}");
    }
}

/// Those releases also judged a history of cells by the limit for a snapshot, and so had more suspects.
#[track_caller]
fn assert_as_recorded(now: &Value, recorded: &Value, path: &str) {
    let then = &recorded["answer"];
    let is_of_monitor =
        path.contains("/monitors/") && !path.ends_with("north") && !path.ends_with("readings");
    if !is_of_monitor && !recorded["body"].to_string().contains("WBHP") {
        let mut then = then.clone();
        if recorded["body"]["history"].is_array() {
            then["diagnostics"]["suspects"] = json!([]);
        }
        return assert_holds(now, &then, path);
    }
    match ["snapshots", "series", "wells"].into_iter().find(|rows| then[rows].is_array()) {
        Some(rows) => {
            let times = |answer: &Value| {
                Vec::from_iter(
                    answer[rows].as_array().unwrap().iter().map(|row| row["time"].clone()),
                )
            };
            assert_eq!(times(now), times(then), "{path}");
        }
        None => assert_corrected(now, then, path),
    }
}

#[test]
fn format_version_1_answers_and_runs_its_queued_jobs() {
    assert_opens("v1");
}

#[test]
fn format_version_2_answers_and_runs_its_queued_jobs() {
    assert_opens("v2");
}

#[test]
fn format_version_3_answers_and_runs_its_queued_jobs() {
    assert_opens("v3");
}

#[test]
fn a_monitors_stored_surveys_answer() {
    assert_opens("v3-surveys");
}

/// The same answers come from the stored models, and from the same models trained again.
#[test]
fn kriging_answers_as_it_did_in_each_of_its_situations() {
    let (folder, answers) = copy_of("v2-kriging");
    let app = App::launch(folder, "", &[]);
    assert_eq!(answers.lines().count(), 32);
    assert_answers(&app, &answers);
    app.delete("/v1/monitors/north").expect(204);
    for (name, runs) in [("one", 1), ("two", 2), ("many", 12)] {
        app.delete(&format!("/v1/models/{name}")).expect(204);
        let runs = Vec::from_iter((0..runs).map(|run| format!("r{run}")));
        let settings = json!({"name": name, "dataset": "field", "scope": "pooled", "runs": runs, "tolerance": 0.01});
        assert_eq!(app.post("/v1/models", settings).json(201)["cached"], false);
    }
    let of_models = answers.lines().filter(|line| line.contains("/v1/models/"));
    assert_answers(&app, &Vec::from_iter(of_models).join("\n"));
}

fn assert_answers(app: &App, answers: &str) {
    for (number, line) in answers.lines().enumerate() {
        let recorded: Value = serde_json::from_str(line).unwrap();
        let path = recorded["path"].as_str().unwrap();
        let body = recorded["body"].clone();
        let now = if body.is_null() { app.get(path) } else { app.post(path, body) }.json(200);
        assert_as_recorded(&now, &recorded, &format!("line {}, {path}", number + 1));
    }
}

fn assert_opens(version: &str) {
    let (folder, answers) = copy_of(version);
    let app = App::launch(folder, "", &["--job-workers", "0"]);
    assert!(answers.lines().count() > 8);
    for line in answers.lines() {
        let recorded: Value = serde_json::from_str(line).unwrap();
        let (path, body) = (recorded["path"].as_str().unwrap(), recorded["body"].clone());
        let now = if body.is_null() { app.get(path) } else { app.post(path, body) }.json(200);
        match &recorded["answer"] {
            then if version == "v1" && then["diagnostics"]["solver"] == "kriging" => {
                assert_close(&now, then)
            }
            _ if version == "v2" => assert_as_recorded(&now, &recorded, path),
            then => assert_holds(&now, then, path),
        }
    }
    let again = json!({"name": "pooled", "dataset": "field", "scope": "pooled"});
    assert_eq!(app.post("/v1/models", again).json(200)["cached"], true);

    let app = app.restart(&[]);
    for job in app.get("/v1/jobs").json(200)["jobs"].as_array().unwrap() {
        assert_eq!(
            app.finish(&format!("/v1/jobs/{}", job["id"].as_str().unwrap()))["state"],
            "succeeded"
        );
    }
    app.get("/v1/models/queued").expect(200);
}

#[test]
fn a_newer_artifact_is_refused_by_its_version() {
    let app = App::launch(copy_of("v1").0, "", &["--job-workers", "0"]);
    for path in app.files("artifacts") {
        let mut bytes = std::fs::read(&path).unwrap();
        bytes[8] = 200;
        std::fs::write(path, bytes).unwrap();
    }
    app.get("/v1/models/pooled/sensors").problem(503, &["version 200", "upgrade"]);
}

#[tokio::test]
async fn a_newer_catalogue_is_refused_at_start() {
    let data = copy_of("v1").0;
    let url = format!("sqlite://{}/data/catalogue.db", data.path().display());
    let catalogue = sqlx::SqlitePool::connect(&url).await.unwrap();
    let newer = "INSERT INTO _sqlx_migrations (version, description, success, checksum, execution_time) VALUES (200, '', 1, x'00', 0)";
    sqlx::query(newer).execute(&catalogue).await.unwrap();
    catalogue.close().await;
    let mut serve = Command::new(BINARY);
    let output = serve
        .args(["serve", "--listen", "127.0.0.1:0", "--data-dir", "data"])
        .current_dir(&data)
        .output()
        .unwrap();
    let message = String::from_utf8_lossy(&output.stderr);
    assert!(
        !output.status.success() && message.contains("version 200") && message.contains("upgrade"),
        "{message}"
    );
}
