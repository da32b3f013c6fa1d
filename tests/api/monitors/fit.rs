//! Whether the runs suit a monitor's field.

use serde_json::{Value, json};

use super::{NORTH, number, rows, send, watching_wells};
use crate::app::{Client, assert_close};
use crate::records::{REAL, RUNS, history, quantities};

fn fit(client: &Client) -> Value {
    client.get(&format!("{NORTH}/fit")).json(200)
}

fn gauge<'a>(fit: &'a Value, well: &str, quantity: &str) -> &'a Value {
    let gauges = fit["gauges"].as_array().unwrap();
    gauges.iter().find(|row| row["well"] == well && row["quantity"] == quantity).unwrap()
}

fn findings(client: &Client, cause: &str) -> f64 {
    super::await_verdict(client);
    client.metric(&format!("fieldlens_monitor_findings{{monitor=\"north\",cause=\"{cause}\"}}"))
}

fn with_low_gauge() -> Vec<Value> {
    let mut sent = history(1..=16);
    for snapshot in &mut sent {
        let bhp = &mut snapshot["wells"]["P1"]["bhp"];
        *bhp = json!(number(bhp) - 25.0);
    }
    sent
}

#[test]
fn a_field_like_its_runs_has_no_finding_and_is_nearest_to_its_neighbours() {
    let app = watching_wells();
    let sent = history(1..=16);
    send(&app, &sent);
    let fit = fit(&app);
    assert_eq!(fit["findings"], json!([]));
    let bhp = gauge(&fit, "P1", "bhp");
    assert_eq!((&bhp["readings"], &bhp["inside_runs"]), (&json!(16), &json!(1.0)));
    assert!(number(&bhp["error"]) < number(&bhp["error_without_readings"]), "{bhp}");

    // The pressures of the best run are nearer to the field's than those of the worst.
    let runs = fit["runs"].as_array().unwrap();
    assert_eq!(runs.len(), RUNS - 1);
    assert!(runs.is_sorted_by_key(|run| number(&run["misfit"])));
    let distance = |run: &Value| {
        let run = run["run"].as_str().unwrap()["run".len()..].parse().unwrap();
        let miss = |well| quantities(run, well, 16)[0] - quantities(REAL, well, 16)[0];
        (0..5).map(|well| miss(well).powi(2)).sum::<f64>()
    };
    assert!(distance(&runs[0]) < 0.5 * distance(&runs[RUNS - 2]));

    let request = json!({"history": sent, "include": ["fit"]});
    let answer = app.post("/v1/models/m/reconstruct", request).json(200);
    assert_eq!((&answer["fit"]["gauges"], &answer["fit"]["runs"]), (&fit["gauges"], &fit["runs"]));
    let table = app.get(&format!("{NORTH}/fit?format=csv")).expect(200).text();
    assert_eq!(table.lines().count(), 1 + fit["gauges"].as_array().unwrap().len());
}

#[test]
fn a_biased_gauge_is_a_finding_until_it_is_declared_or_switched_off() {
    let app = watching_wells();
    send(&app, &with_low_gauge());
    let found = fit(&app);
    let [finding] = &found["findings"].as_array().unwrap()[..] else { panic!("{found}") };
    assert_eq!((&finding["cause"], &finding["wells"]), (&json!("gauge_bias"), &json!(["P1"])));
    let bhp = gauge(&found, "P1", "bhp");
    assert!((number(&bhp["bias"]["value"]) + 25.0).abs() < 2.0, "{bhp}");
    assert!(number(&bhp["inside_runs"]) < 0.5, "{bhp}");
    assert_eq!([findings(&app, "gauge_bias"), findings(&app, "controls")], [1.0, 0.0]);

    let declared = json!({"offsets": {"P1": {"bhp": {"value": 24, "std": 2}}}});
    let switched_off = json!({"offsets": {}, "exclude": [{"well": "P1", "quantity": "bhp"}]});
    for settings in [declared, switched_off] {
        app.patch(NORTH, settings).expect(200);
        assert_eq!(fit(&app)["findings"], json!([]));
        assert_eq!(findings(&app, "gauge_bias"), 0.0);
    }
}

#[test]
fn a_monitor_without_readings_has_an_empty_fit() {
    let fit = fit(&watching_wells());
    assert_eq!((&fit["findings"], &fit["gauges"]), (&json!([]), &json!([])));
}

#[test]
fn the_rows_of_wells_have_the_range_of_the_runs() {
    let app = watching_wells();
    send(&app, &history(1..=8));
    let rows = rows(&app, "wells", "well=P1&quantity=bhp&from=240&to=240");
    let learnt = (0..RUNS).filter(|&run| run != REAL);
    let mut of_runs = Vec::from_iter(learnt.map(|run| quantities(run, 0, 8)[0] as f32));
    of_runs.sort_by(f32::total_cmp);
    let shown = ["runs_low", "runs_mid", "runs_high"].map(|name| number(&rows[0][name]) as f32);
    assert_close(&shown, &[of_runs[0], of_runs[4], of_runs[8]], 1e-2);
}

#[test]
fn a_baseline_gives_the_change_since_then() {
    let app = watching_wells();
    let sent = history(1..=12);
    send(&app, &sent);
    let at = |time: u32| {
        let request = json!({"history": sent, "time": time});
        app.post("/v1/models/m/reconstruct?format=binary", request).floats()
    };
    let expected = Vec::from_iter(at(360).into_iter().zip(at(120)).map(|(now, then)| now - then));
    let change = app.get(&format!("{NORTH}/field?baseline=120&format=binary")).floats();
    assert_close(&change, &expected, 1e-3);
    app.get(&format!("{NORTH}/field?baseline=120&include=std")).problem(422, &["baseline"]);
}

#[test]
fn a_model_scores_itself_on_records_by_leaving_runs_out() {
    let app = watching_wells();
    let model = app.train(json!({"name": "all", "dataset": "d", "scope": "pooled"}));
    assert_eq!(model["warnings"], json!([]));
    let score = &model["members"][0]["cross_validation"]["records"];
    assert!(
        number(&score["rmse"]["pressure"])
            < 0.5 * number(&score["rmse_without_readings"]["pressure"]),
        "{model}"
    );
    let study = app.post("/v1/models/all/evaluations", json!({"regime": "records"})).json(200);
    assert!(!study["rows"].as_array().unwrap().is_empty(), "{study}");

    let run_wise = app.train(json!({"name": "each", "dataset": "d"}));
    assert!(run_wise["warnings"].to_string().contains("pooled"), "{}", run_wise["warnings"]);
}
