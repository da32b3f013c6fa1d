//! The published preset against an independent NumPy implementation, on the Brugge runs.

use serde_json::{Value, json};

use crate::app::{App, numbers, test_data};

const PROPERTIES: [&str; 2] = ["pressure", "oil_saturation"];

#[track_caller]
fn assert_near(actual: &Value, expected: &Value, tolerance: f64) {
    assert!(
        (actual.as_f64().unwrap() - expected.as_f64().unwrap()).abs() <= tolerance,
        "{actual} is not {expected}"
    );
}

fn at<'a>(field: &'a Value, cell: &Value, property: &str) -> &'a Value {
    &field["fields"][property]
        [(cell[0].as_u64().unwrap() * 48 + cell[1].as_u64().unwrap()) as usize]
}

fn matches_the_reference(key: &str, scope: Value, wells_file: &str) {
    let expected =
        &serde_json::from_slice::<Value>(&test_data("brugge/expected.json")).unwrap()[key];
    let app = App::start();
    let dataset =
        app.upload("brugge", &test_data("brugge/runs.h5"), Some(&test_data(wells_file))).json(201);
    assert_eq!((&dataset["shape"], &dataset["active_cells"]), (&json!([139, 48]), &json!(4950)));

    for norm in ["l2", "l1"] {
        let mut request = json!({"name": norm, "dataset": "brugge", "preset": "published", "pivot_norm": norm, "sensors": 20});
        request.as_object_mut().unwrap().extend(scope.as_object().unwrap().clone());
        let member = &app.train(request)["members"][0];
        assert_eq!(member["depth"], expected["depth"]);
        for index in 0..PROPERTIES.len() {
            assert_near(&member["scaling"][index]["minimum"], &expected["minimum"][index], 1e-4);
            assert_near(&member["scaling"][index]["maximum"], &expected["maximum"][index], 1e-4);
        }
        let ranking = app.get(&format!("/v1/models/{norm}/sensors")).json(200);
        let pivots: Value = (ranking["sensors"].as_array().unwrap().iter())
            .map(|sensor| json!({"cell": sensor["cell"], "property": sensor["property"]}))
            .collect();
        assert_eq!(pivots, expected[format!("pivots_{norm}")]);
    }

    let truth = app.get("/v1/datasets/brugge/snapshots/case1/120").json(200);
    let wells = dataset["wells"].as_array().unwrap().iter();
    let stacked: Vec<&Value> = wells
        .flat_map(|well| PROPERTIES.map(|property| at(&truth, &well["cell"], property)))
        .collect();
    let pivots = expected["pivots_l1"].as_array().unwrap().iter();
    let ranked: Vec<&Value> = pivots
        .map(|pivot| at(&truth, &pivot["cell"], pivot["property"].as_str().unwrap()))
        .collect();
    for (case, readings) in [
        ("all_wells", json!({"well_vector": {"values": stacked}})),
        ("first_20_l1_sensors", json!({"grid": ranked})),
    ] {
        let answer = app.post("/v1/models/l1/reconstruct", readings).json(200);
        assert_near(&answer["diagnostics"]["iterations"], &expected[case]["iterations"], 2.0);
        for probe in expected[case]["field"].as_array().unwrap() {
            for (property, tolerance) in PROPERTIES.into_iter().zip([0.02, 1e-4]) {
                assert_near(at(&answer, &probe["cell"], property), &probe[property], tolerance);
            }
        }
        let (mut error, mut norm) = (0.0, 0.0);
        for (index, property) in PROPERTIES.into_iter().enumerate() {
            let range = expected["maximum"][index].as_f64().unwrap();
            for (found, real) in numbers(&answer["fields"][property])
                .into_iter()
                .zip(numbers(&truth["fields"][property]))
            {
                let real = if real.is_nan() { 0.0 } else { f64::from(real) };
                error += ((f64::from(found) - real) / range).powi(2);
                norm += (real / range).powi(2);
            }
        }
        let reference = &expected[case]["relative_error"];
        assert_near(&json!((error / norm).sqrt()), reference, 0.005 * reference.as_f64().unwrap());
    }
}

#[test]
#[cfg_attr(not(test_data), ignore = "needs FIELDLENS_TEST_DATA")]
fn one_run_matches_numpy() {
    matches_the_reference("case1", json!({"runs": ["case1"]}), "brugge/wells.csv");
}

#[test]
#[cfg_attr(not(test_data), ignore = "needs FIELDLENS_TEST_DATA")]
fn ten_pooled_runs_match_numpy() {
    matches_the_reference("pooled", json!({"scope": "pooled"}), "brugge/wells.json");
}
