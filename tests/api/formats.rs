//! Users' files, from the upload to a reconstruction.

use serde_json::{Map, Value, json};

use crate::app::{App, Reply, assert_close, numbers, test_data};
use crate::samples::{self, NI, NJ, STEPS, WELL_CELLS, WELLS};

const LAYERS: usize = 3;

/// The sample's runs on three layers, each 5 bar above the last.
fn layered() -> Vec<u8> {
    let shape = [3, NI, NJ, LAYERS, STEPS];
    let pressure = |at: ndarray::IxDyn| {
        let flat = samples::truth(at[0], at[1], at[2], at[4])[0];
        if flat == 0.0 { 0.0 } else { flat + 5.0 * at[3] as f32 }
    };
    let values = ndarray::ArrayD::from_shape_fn(&shape[..], pressure);
    samples::hdf5_file(|file| {
        file.new_dataset_builder().with_data(&values).create("pressure").map(drop)
    })
}

fn upload_with(app: &App, files: &[(&str, &[u8])], options: Value) -> Reply {
    let options = options.to_string();
    let mut parts = vec![("name", "", &b"d"[..]), ("options", "", options.as_bytes())];
    parts.extend(files.iter().map(|&(name, content)| ("file", name, content)));
    app.multipart(&parts)
}

#[test]
fn both_solvers_recover_a_layered_field_from_column_means() {
    let app = App::start();
    let dataset = app.upload("d", &layered(), Some(WELLS)).json(201);
    assert_eq!(dataset["shape"], json!([NI, NJ, LAYERS]));
    assert_eq!(dataset["wells"][0]["connections"], json!([[2, 2, 0], [2, 2, 1], [2, 2, 2]]));
    app.train(json!({"name": "m", "dataset": "d", "scope": "pooled"}));

    let truth = app.get("/v1/datasets/d/snapshots/run2/12?format=binary").floats();
    assert_eq!(truth[(5 * NJ + 4) * LAYERS + 2], samples::truth(1, 5, 4, 12)[0] + 10.0);
    let mean = |(name, i, j): (&str, _, _)| {
        (name.into(), json!({"pressure": samples::truth(1, i, j, 12)[0] + 5.0}))
    };
    let wells = Map::from_iter(WELL_CELLS.map(mean));
    for solving in [
        json!({"solver": "kriging", "noise": {"pressure": 0.01}}),
        json!({"admm": {"exact": true}}),
    ] {
        let mut request = solving;
        request["wells"] = wells.clone().into();
        let answer = app.post("/v1/models/m/reconstruct", request).json(200);
        assert_close(&numbers(&answer["fields"]["pressure"]), &truth, 0.5);
    }
}

#[test]
fn a_spreadsheet_gives_the_fields_that_json_does() {
    let app = App::start();
    let options = br#"{"start_date": "2024-01-01"}"#;
    let parts = [
        ("name", "", &b"d"[..]),
        ("file", "runs.h5", &samples::SMALL),
        ("wells", "w", WELLS),
        ("options", "", options),
    ];
    app.multipart(&parts).expect(201);
    app.train(json!({"name": "m", "dataset": "d", "scope": "pooled"}));
    let route = "/v1/models/m/reconstruct/batch?format=binary";
    let snapshots = json!([
        {"time": 31, "wells": {"P1": {"pressure": 199.5}, "I2": {"pressure": 197.25, "oil_saturation": 0.78}}},
        {"time": 60, "wells": {"P1": {"pressure": 199}, "I2": {"oil_saturation": 0.77}}},
    ]);
    let expected = app.post(route, json!({"snapshots": snapshots})).floats();

    let sheet = "\u{FEFF}Gauges\r\n\r\nDate;p1 Pressure (MPa);I2 BHP;I2 So [%]\r\n01.02.2024;19,95;197,25;78\r\n01.03.2024;19,9;-999,25;77\r\n";
    let sheet: Vec<u8> = sheet.encode_utf16().flat_map(u16::to_le_bytes).collect();
    let csv = app.header("content-type", "text/csv");
    csv.send("POST", route, &sheet).problem(422, &["line 4", "01.02.2024", "date_order"]);
    assert_close(
        &csv.send("POST", &format!("{route}&date_order=dmy"), &sheet).floats(),
        &expected,
        1e-3,
    );
}

#[test]
fn a_wrong_option_is_named() {
    let app = App::start();
    let files = [("runs.h5", &samples::SMALL[..])];
    for (options, words) in [
        (json!({"layers": "mean"}), ["layers", "\"average\""]),
        (json!({"layers": -1}), ["layers", "-1"]),
        (json!({"axes": ["run", "i", "j", "tme"]}), ["axes", "did you mean \"time\""]),
        (json!({"index_base": 2}), ["index_base", "2"]),
        (json!({"units": {"pressure": "torr"}}), ["units", "torr"]),
        (json!({"variables": {"pressure": "p"}}), ["variables", "pressure [3, 12, 9, 20]"]),
    ] {
        upload_with(&app, &files, options).problem(422, &words);
    }
}

#[test]
#[cfg_attr(not(test_data), ignore = "needs FIELDLENS_TEST_DATA")]
fn simulator_output_trains_with_its_own_wells_units_and_dates() {
    let app = App::start();
    let names = ["SPE1.EGRID", "SPE1.INIT", "SPE1.UNRST"];
    let contents = names.map(|name| test_data(&format!("simulator/spe1-unified/{name}")));
    let mut files: Vec<_> = names.into_iter().zip(contents.iter().map(Vec::as_slice)).collect();
    let dataset = upload_with(&app, &files, json!({})).json(201);
    assert_eq!(dataset["properties"][0], json!({"name": "pressure", "unit": "psi"}));
    assert_eq!(dataset["start_date"], "2015-01-01");
    app.train(json!({"name": "m", "dataset": "d"}));

    let truth = app.get("/v1/datasets/d/snapshots/SPE1/5?format=binary").floats();
    let (injector, producer) = (truth[0], truth[299]);
    for solver in ["admm", "kriging"] {
        let wells = json!({"INJ": {"pressure": injector}, "PROD": {"pressure": producer}});
        let request = json!({"solver": solver, "time": "2016-12-21", "wells": wells});
        let field = app.post("/v1/models/m/reconstruct?format=binary", request).floats();
        assert_close(&[field[0], field[299]], &[injector, producer], 0.05 * producer);
    }

    app.delete("/v1/models/m");
    app.delete("/v1/datasets/d");
    files[2].1 = &contents[2][..contents[2].len() - 100];
    upload_with(&app, &files, json!({}))
        .problem(400, &["SPE1.UNRST", "report step 12", "cut short"]);
}
