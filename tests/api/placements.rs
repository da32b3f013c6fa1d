use serde_json::{Value, json};

use crate::app::App;
use crate::records;

const ROUTE: &str = "/v1/models/m/placements";

#[test]
fn wells_are_ranked_after_the_installed_with_a_falling_error() {
    let app = App::trained(&[]);
    let request = json!({"among": "wells", "properties": ["pressure"], "installed": [{"well": "I3"}], "forbidden": [{"wells": ["P1"]}]});
    let answer = app.post(ROUTE, request.clone()).json(200);
    let wells = answer["wells"].as_array().unwrap();
    assert_eq!((wells.len(), &answer["total_cost"]), (5, &json!(4.0)));
    assert_eq!((&wells[0]["well"], &wells[0]["chosen_by"]), (&json!("I3"), &json!("installed")));
    assert!(
        wells.iter().all(|pick| pick["well"] != "P1" && pick["properties"] == json!(["pressure"]))
    );
    let errors = std::iter::once(&answer["prior_error"])
        .chain(wells.iter().map(|pick| &pick["expected_error"]));
    let errors: Vec<f64> = errors.map(|error| error["pressure"].as_f64().unwrap()).collect();
    assert!(errors.is_sorted_by(|before, after| before > after), "{errors:?}");

    let table = app.post(&format!("{ROUTE}?format=csv"), request).expect(200).text();
    let lines: Vec<&str> = table.lines().collect();
    assert!(
        lines.len() == 6 && lines[0].contains("expected_error.pressure") && lines[1].contains("I3"),
        "{table}"
    );
}

#[test]
fn qr_picks_are_the_models_sensors_and_then_go_on() {
    let app = App::trained(&[]);
    let ranked = app.get("/v1/models/m/sensors?n=3").json(200);
    let placed = app.post(ROUTE, json!({"method": "qr", "budget": 60})).json(200);
    let entries = |answer: &Value| -> Vec<String> {
        let entry = |pick: &Value| format!("{} {}", pick["cell"], pick["property"]);
        answer["sensors"].as_array().unwrap().iter().map(entry).collect()
    };
    assert_eq!(entries(&placed)[..3], entries(&ranked));
    assert_eq!(std::collections::HashSet::<_>::from_iter(entries(&placed)).len(), 60);
    assert_eq!(placed["sensors"][59]["chosen_by"], "error");
}

#[test]
fn what_is_wrong_or_impossible_is_named() {
    let app = App::trained(&[]);
    app.post(ROUTE, json!({"budget": 3, "min_spacing": 40})).problem(422, &["min_spacing 40"]);
    app.post(ROUTE, json!({"among": "wells", "budget": 7})).problem(422, &["only 6 wells"]);
    app.post(ROUTE, json!({"min_spaceing": 4})).problem(422, &["min_spacing"]);
    app.post(ROUTE, json!({"allowed": [{"centre": [1, 1]}]})).problem(422, &["center"]);
    app.post("/v1/models/none/placements", json!({})).problem(404, &["none"]);
}

/// The error of pressure before any pick, and after each of those under `key`.
fn pressure_errors(answer: &Value, key: &str) -> Vec<f64> {
    let picks = answer[key].as_array().unwrap().iter().map(|pick| &pick["expected_error"]);
    let errors = [&answer["prior_error"]].into_iter().chain(picks);
    errors.map(|error| error["pressure"].as_f64().unwrap()).collect()
}

#[test]
fn meters_are_ranked_after_the_installed_under_the_constraints() {
    let app = records::trained(&[]);
    let request = json!({
        "among": "meters", "quantities": ["bhp", "oil_rate"], "time": "2021-04-25", "budget": 4,
        "installed": [{"well": "P1", "quantity": "water_rate"}], "forbidden": [{"wells": ["I2"]}],
        "costs": [{"quantity": "bhp", "cost": 3}], "max_cost": 5,
    });
    let answer = app.post(ROUTE, request).json(200);
    let meters = answer["meters"].as_array().unwrap();
    assert_eq!(
        (&meters[0]["quantity"], &meters[0]["chosen_by"]),
        (&json!("water_rate"), &json!("installed"))
    );
    assert!(meters.len() == 4 && meters.iter().all(|pick| pick["well"] != "I2"), "{answer}");
    assert!(meters.iter().filter(|pick| pick["quantity"] == "bhp").count() <= 1, "{answer}");
    let errors = pressure_errors(&answer, "meters");
    assert!(errors.is_sorted_by(|a, b| a >= b) && errors[4] < 0.5 * errors[0], "{errors:?}");

    // The runs differ in proportion to i and to the time, so a gauge tells most in the east, and late.
    let gauge = |since: u32| {
        let request = json!({"among": "meters", "quantities": ["bhp"], "budget": 1, "time": 300, "since": since, "noise": {"bhp": 5}});
        app.post(ROUTE, request).json(200)
    };
    assert!(["I2", "P2"].contains(&gauge(0)["meters"][0]["well"].as_str().unwrap()));
    assert!(pressure_errors(&gauge(0), "meters")[1] < pressure_errors(&gauge(300), "meters")[1]);
}

#[test]
fn surveys_are_ranked_by_their_time_beside_what_is_installed() {
    let app = records::trained(&[]);
    let mut request = json!({
        "among": "surveys", "survey": {"property": "oil_saturation", "baseline": 0},
        "times": [30, 480, 120], "time": 480, "installed": [{"time": 60}],
    });
    let answer = app.post(ROUTE, request.clone()).json(200);
    let times = answer["surveys"].as_array().unwrap().iter().map(|pick| pick["time"].as_f64());
    assert_eq!(Vec::from_iter(times.flatten()), [60.0, 480.0, 120.0, 30.0]);
    assert_eq!(answer["total_cost"], 3.0);
    let one = json!({"among": "surveys", "survey": {"property": "oil_saturation", "time": 120}});
    assert_eq!(app.post(ROUTE, one).json(200)["surveys"][0]["time"], 120.0);

    request["installed"] = json!([{"well": "P2", "quantity": "bhp"}]);
    let beside_a_gauge = app.post(ROUTE, request.clone()).json(200);
    assert!(
        pressure_errors(&beside_a_gauge, "surveys")[0]
            < 0.5 * pressure_errors(&answer, "surveys")[0]
    );
    let table = app.post(&format!("{ROUTE}?format=csv"), request).expect(200).text();
    assert!(table.starts_with("rank,time,") && table.lines().count() == 4, "{table}");
}

#[test]
fn a_wrong_plan_of_meters_or_surveys_is_named() {
    let app = records::trained(&[]);
    let survey = json!({"property": "oil_saturation", "baseline": 60});
    for (request, words) in [
        (json!({"among": "meters", "quantities": ["gas_rate"]}), "the runs lack gas_rate"),
        (json!({"among": "meters", "quantities": ["bhp"], "budget": 7}), "only 6 meters"),
        (json!({"among": "meters", "method": "qr"}), "does not apply"),
        (json!({"among": "meters", "time": "soon"}), "no date"),
        (json!({"among": "meters", "time": -100}), "outside the runs"),
        (json!({"among": "meters", "time": 60, "since": 90}), "since"),
        (json!({"among": "meters", "installed": [{"quantity": "bhp"}]}), "installed[0]"),
        (json!({"among": "wells", "quantities": ["bhp"]}), "\"meters\""),
        (json!({"among": "wells", "properties": ["bhp"]}), "\"meters\""),
        (json!({"among": "surveys", "times": [90]}), "survey is missing"),
        (json!({"among": "surveys", "survey": survey}), "times is empty"),
        (json!({"among": "surveys", "survey": survey, "times": [90, 30]}), "times[1]"),
        (json!({"among": "surveys", "survey": survey, "times": [90, 90]}), "twice"),
        (json!({"among": "surveys", "survey": survey, "times": [9000]}), "outside the runs"),
    ] {
        app.post(ROUTE, request).problem(422, &[words]);
    }
    App::trained(&[]).post(ROUTE, json!({"among": "meters"})).problem(422, &["summaries"]);
}
