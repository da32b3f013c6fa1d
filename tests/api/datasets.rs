use serde_json::json;

use crate::app::{App, assert_close, eventually, numbers};
use crate::samples::{self, CELLS, SMALL, STEPS, WELLS};

#[test]
fn an_upload_is_described_listed_read_back_and_deleted() {
    let app = App::start();
    let created = app.upload_sample("north field é").expect(201);
    let path = created.header("location").to_owned();
    let dataset = created.json(201);
    assert_eq!(dataset["shape"], json!([12, 9]));
    assert_eq!(dataset["active_cells"], CELLS - 3);
    assert_eq!(
        dataset["properties"],
        json!([{"name": "pressure", "unit": "bar"}, {"name": "oil_saturation", "unit": "fraction"}])
    );
    assert_eq!(
        (&dataset["runs"][2]["name"], &dataset["runs"][2]["steps"]),
        (&json!("run2"), &json!(STEPS))
    );
    assert_eq!(
        (&dataset["wells"][1]["name"], &dataset["wells"][1]["cell"]),
        (&json!("P2"), &json!([9, 1]))
    );
    assert_eq!(app.get(&path).json(200), dataset);
    assert_eq!(app.get("/v1/datasets").json(200), json!({"datasets": [dataset]}));

    let snapshot = app.get(&format!("{path}/snapshots/run1/7")).json(200);
    assert_eq!(snapshot["time"], 210.0);
    assert_close(
        &numbers(&snapshot["fields"]["oil_saturation"]),
        &samples::field(1, 7)[CELLS..],
        0.0,
    );
    app.get(&format!("{path}/snapshots/run1/20")).problem(404, &["step 20", "0 to 19"]);
    app.get(&format!("{path}/snapshots/run9/0")).problem(404, &["run9", "run0"]);
    app.get(&format!("{path}/snapshots/run1/last")).problem(400, &["last"]);

    app.delete(&path).expect(204);
    app.get(&path).problem(404, &["north field é"]);
    assert!(app.files("artifacts").is_empty());
}

#[test]
fn a_name_keeps_its_content_and_a_dataset_its_models() {
    let app = App::trained(&[]);
    app.upload_sample("d").expect(200);
    app.upload("d", &SMALL, None).problem(409, &["\"d\"", "other content"]);
    app.delete("/v1/datasets/d").problem(409, &["\"m\""]);
    assert_eq!(app.files("artifacts").len(), 2);
}

#[test]
fn a_failed_upload_names_its_cause_and_leaves_nothing() {
    let app = App::start();
    let (name, file) = (("name", "", &b"d"[..]), ("file", "runs.h5", &SMALL[..]));
    app.multipart(&[name, ("file", "notes.txt", b"not a field")])
        .problem(415, &["notes.txt", "HDF5"]);
    app.upload("d", &SMALL[..SMALL.len() / 2], None).problem(400, &["runs.h5"]);
    app.upload("d", &SMALL, Some(b"name,i,j\nP1,40,2\n")).problem(422, &["P1", "outside"]);
    app.multipart(&[name]).problem(422, &["file"]);
    app.multipart(&[file]).problem(422, &["name", "missing"]);
    app.multipart(&[name, name, file]).problem(422, &["name", "twice"]);
    app.multipart(&[name, file, ("well", "wells.csv", WELLS)])
        .problem(422, &["did you mean \"wells\""]);
    app.multipart(&[name, file, ("options", "", br#"{"layer": 1}"#)])
        .problem(422, &["options", "did you mean \"layers\""]);
    app.post("/v1/datasets", json!({"name": "d"})).problem(415, &["multipart"]);
    for bad in ["", "..", "../up", "a\\b", "line\nbreak", " padded", &"long".repeat(40)] {
        app.upload_sample(bad).problem(422, &["name"]);
    }
    assert_eq!(app.get("/v1/datasets").json(200), json!({"datasets": []}));
    assert!(app.files("artifacts").is_empty());
    eventually("the scratch folder is empty", || app.files("scratch").is_empty().then_some(()));
}

#[test]
fn names_stay_text_in_sql_and_paths() {
    let app = App::start();
    let name = "x'); DROP TABLE datasets; --%2F<b>";
    let path = app
        .multipart(&[("name", "", name.as_bytes()), ("file", "../../../escape.h5", &SMALL)])
        .expect(201)
        .header("location")
        .to_owned();
    assert_eq!(app.get(&path).json(200)["name"], name);
    app.get("/v1/datasets/nul%00").problem(404, &["nul"]);
    assert_eq!(app.files("..").iter().filter(|file| file.ends_with("escape.h5")).count(), 0);
}
