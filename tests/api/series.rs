//! Series in a dataset.

use serde_json::json;

use crate::app::App;
use crate::samples::{SMALL, WELLS};

#[test]
fn a_series_table_is_described_and_read_back_with_what_follows_from_it() {
    let app = App::start();
    let upload = |name: &str, table: &[u8]| {
        app.multipart(&[
            ("name", "", name.as_bytes()),
            ("file", "runs.h5", &SMALL),
            ("wells", "wells.csv", WELLS),
            ("series", "table.csv", table),
        ])
    };
    let table = b"REAL,TIME,WOPR:P1,WWPR:P1,WBHP:I1\n1,30,75,25,\n1,45.5,0,0,210.1\n";
    let dataset = upload("d", table).json(201);
    let names = ["bhp", "oil_rate", "water_rate", "liquid_rate", "water_cut"];
    let units = ["bar", "Sm3/d", "Sm3/d", "Sm3/d", "fraction"];
    let described = names.iter().zip(units).map(|(name, unit)| json!({"name": name, "unit": unit}));
    assert_eq!(dataset["quantities"], json!(described.collect::<Vec<_>>()));

    let series = app.get("/v1/datasets/d/series/run1").json(200);
    assert_eq!((&series["time"], &series["units"]["bhp"]), (&json!([30.0, 45.5]), &json!("bar")));
    assert_eq!(
        series["wells"],
        json!({
            "P1": {"oil_rate": [75.0, 0.0], "water_rate": [25.0, 0.0], "liquid_rate": [100.0, 0.0], "water_cut": [0.25, 0.0]},
            "I1": {"bhp": [null, 210.1]},
        })
    );
    let csv = app.header("accept", "text/csv").get("/v1/datasets/d/series/run1").expect(200).text();
    assert!(csv.starts_with("time,WOPR:P1 (Sm3/d),") && csv.ends_with("\n45.5,0,0,0,0,210.1\n"));
    upload("again", format!("run,{}", csv.trim().replace('\n', "\nrun1,")).as_bytes()).expect(201);
    assert_eq!(app.get("/v1/datasets/again/series/run1").json(200), series);

    app.get("/v1/datasets/d/series/run0").problem(404, &["run0", "SMSPEC"]);
    app.get("/v1/datasets/d/series/run9").problem(404, &["run9", "run1"]);
    upload("bad", b"REAL,TIME,FOPR\n1,30,5\n").problem(422, &["table.csv", "WBHP:P1"]);
    assert_eq!(app.upload_sample("plain").json(201)["quantities"], json!([]));
}
