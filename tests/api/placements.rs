use serde_json::{Value, json};

use crate::app::App;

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
