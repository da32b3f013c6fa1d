use std::process::Command;

use serde_json::json;

use crate::app::{App, BINARY};

#[test]
fn keys_give_their_roles_and_stay_out_of_the_log() {
    let app = App::trained(&[]).restart(&[
        "--admin-key",
        "admin-secret,second-secret",
        "--read-key",
        "read-secret",
        "--log",
        "trace",
    ]);
    let as_key = |key: &str| app.header("authorization", &format!("Bearer {key}"));
    let readings = json!({"grid": [0.7]});
    for path in ["/v1/models", "/v1/datasets/d/snapshots/run0/0", "/v1/jobs", "/metrics"] {
        assert_eq!(
            app.get(path).problem(401, &["Authorization"]).header("www-authenticate"),
            "Bearer"
        );
        as_key("read-secre").get(path).problem(401, &["not known"]);
        as_key("").get(path).expect(401);
        as_key("read-secret").get(path).expect(200);
    }
    app.post("/v1/models/m/reconstruct", readings.clone()).expect(401);
    let reader = as_key("read-secret");
    reader.post("/v1/models/m/reconstruct", readings).expect(200);
    reader.upload_sample("e").problem(403, &["admin"]);
    reader.post("/v1/models", json!({"name": "n", "dataset": "d"})).expect(403);
    reader.delete("/v1/models/m").expect(403);
    reader.delete("/v1/models/reconstruct").expect(403);
    as_key("second-secret").delete("/v1/models/m").expect(204);
    for open in ["/healthz", "/readyz", "/openapi.json", "/docs"] {
        app.get(open).expect(200);
    }
    assert!(app.log().contains("/v1/models") && !app.log().contains("secre"));
}

#[test]
fn a_feed_key_may_send_readings_and_nothing_else() {
    let app = App::trained(&[]);
    app.post("/v1/monitors", json!({"name": "north", "model": "m"})).expect(201);
    let app = app.restart(&["--feed-key", "feed", "--read-key", "read"]);
    let (feeder, reader) =
        (app.header("authorization", "Bearer feed"), app.header("authorization", "Bearer read"));
    let (route, readings) = (
        "/v1/monitors/north/readings",
        json!({"snapshots": [{"time": 30, "wells": {"P1": {"pressure": 199}}}]}),
    );
    app.post(route, readings.clone()).expect(401);
    reader.post(route, readings.clone()).expect(403);
    let unknown = feeder.post("/v1/monitors/nort/readings", readings.clone()).expect(404);
    assert!(!unknown.text().contains("north"), "{}", unknown.text());
    feeder.post(route, readings).expect(200);
    assert_eq!(reader.get(route).json(200)["readings"][0]["value"], 199.0);
    for (method, path) in [
        ("GET", route),
        ("DELETE", route),
        ("PATCH", "/v1/monitors/north"),
        ("POST", "/v1/monitors"),
        ("POST", "/v1/models"),
        ("POST", "/v1/models/m/reconstruct"),
    ] {
        feeder.send(method, path, "{}").problem(403, &["only send readings"]);
    }
}

#[test]
fn listening_beyond_loopback_needs_a_key_or_a_flag() {
    let folder = tempfile::tempdir().unwrap();
    let mut serve = Command::new(BINARY);
    let output = serve
        .args(["serve", "--listen", "0.0.0.0:0"])
        .env("FIELDLENS_ADMIN_KEY", "")
        .current_dir(&folder)
        .output()
        .unwrap();
    assert!(
        !output.status.success()
            && String::from_utf8_lossy(&output.stderr).contains("--allow-no-key")
    );
}

#[test]
fn without_a_key_another_website_can_neither_read_nor_change() {
    let app = App::trained(&["--allowed-host", "fieldlens"]);
    for (name, value) in [
        ("origin", "https://elsewhere.example"),
        ("origin", "http://127.0.0.1:1"),
        ("origin", "null"),
        ("host", "rebound.example"),
        ("host", "localhost.rebound.example:8080"),
        ("sec-fetch-site", "cross-site"),
    ] {
        let foreign = app.header(name, value);
        assert!(
            !foreign
                .get("/v1/models")
                .problem(403, &[value])
                .headers
                .contains_key("access-control-allow-origin")
        );
        foreign.upload_sample("e").expect(403);
        foreign.delete("/v1/models/m").expect(403);
    }
    for (name, value) in [
        ("origin", &*app.url),
        ("host", "LOCALHOST:9"),
        ("host", "[::1]:9"),
        ("host", "fieldlens:8080"),
    ] {
        app.header(name, value).get("/v1/models/m").expect(200);
    }
}

#[test]
fn an_allowed_origin_passes_the_preflight_and_sees_the_field_headers() {
    let app = App::trained(&["--cors-origin", "https://board.example/"]);
    let board = app.header("origin", "https://board.example");
    let preflight = board
        .header("access-control-request-method", "POST")
        .send("OPTIONS", "/v1/models/m/reconstruct", "")
        .expect(200);
    assert!(preflight.header("access-control-allow-headers").contains("authorization"));
    let reply =
        board.post("/v1/models/m/reconstruct?format=binary", json!({"grid": [0.7]})).expect(200);
    assert_eq!(reply.header("access-control-allow-origin"), "https://board.example");
    let exposed = reply.header("access-control-expose-headers");
    let mut field_headers =
        reply.headers.keys().filter(|name| name.as_str().starts_with("x-field-")).peekable();
    assert!(
        field_headers.peek().is_some() && field_headers.all(|name| exposed.contains(name.as_str()))
    );
}
