//! The headers of a monitor's answers and of its tables.

use serde_json::json;

use super::*;
use crate::app::Reply;

#[test]
fn a_table_without_rows_has_the_titles_of_one_with_rows_and_both_have_their_warnings() {
    let app = watching_wells();
    let routes = ["series", "wells", "production", "fit", "readings"];
    let table = |route| app.get(&format!("{NORTH}/{route}?format=csv")).expect(200);
    let empty = routes.map(|route| table(route).text());
    assert!(!table("wells").headers.contains_key("x-field-warning"));

    send(&app, &[json!({"time": 60, "wells": {"P1": {"pressure": 199}, "Ø9": {"pressure": 1}}})]);
    for (route, empty) in routes.into_iter().zip(empty) {
        let full = table(route);
        assert!(full.text().lines().count() > 1, "{route}");
        assert_eq!(full.text().split_inclusive('\n').next().unwrap(), empty, "{route}");
        assert!(route == "readings" || full.header("x-field-warning").contains("%C3%989"));
    }
}

#[test]
fn a_304_varies_as_its_200_does() {
    let app = watching();
    send(&app, &snapshots(1..3));
    let vary = |reply: &Reply| Vec::from_iter(reply.headers.get_all("vary").iter().cloned());
    for route in [&format!("{NORTH}/field"), READINGS, "/v1/models/m"] {
        let whole = app.get(route).expect(200);
        let unchanged = app.header("if-none-match", whole.header("etag")).get(route).expect(304);
        assert_eq!(vary(&unchanged), vary(&whole), "{route}");
        assert!(vary(&unchanged).iter().any(|names| names == "accept-encoding"), "{route}");
    }
}

#[test]
fn if_none_match_keeps_what_is_there_from_being_changed() {
    let app = watching();
    let change = json!({"reject_suspects": true});
    let seen = app.get(NORTH).expect(200);
    for tag in ["*", seen.header("etag")] {
        let wary = app.header("if-none-match", tag);
        wary.patch(NORTH, change.clone()).problem(412, &["If-None-Match"]);
        wary.delete(NORTH).expect(412);
    }
    assert_eq!(app.get(NORTH).body, seen.body);
    app.header("if-none-match", "*").patch("/v1/monitors/south", change.clone()).expect(404);
    app.header("if-none-match", "\"another\"").patch(NORTH, change).expect(200);
}
