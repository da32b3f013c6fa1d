use std::process::Command;

use serde_json::Value;

use crate::app::{App, BINARY};

#[test]
fn the_committed_spec_is_the_one_that_the_code_gives() {
    let generated = Command::new(BINARY).arg("openapi").output().unwrap().stdout;
    let committed =
        std::fs::read(concat!(env!("CARGO_MANIFEST_DIR"), "/api/openapi.yaml")).unwrap();
    assert!(
        generated == committed,
        "the spec is stale; run: cargo run -- openapi > api/openapi.yaml"
    );
}

#[test]
fn every_reference_resolves_and_every_json_example_works_on_the_demo() {
    let app = App::with(&["--demo"]);
    let spec = app.get("/openapi.json").json(200);
    for reference in spec.to_string().split("\"$ref\":\"#").skip(1) {
        let pointer = reference.split('"').next().unwrap();
        assert!(spec.pointer(pointer).is_some(), "{pointer} is missing");
    }
    let mut tried = 0;
    for (path, item) in spec["paths"].as_object().unwrap() {
        // A variant has the example of its route.
        if path.starts_with("/v1/json/") || path.starts_with("/v1/files/") {
            continue;
        }
        if let example @ Value::Object(_) =
            &item["post"]["requestBody"]["content"]["application/json"]["example"]
        {
            let reply = app.post(&path.replace("{name}", "demo"), example.clone());
            assert!((200..300).contains(&reply.status), "{path}: {}", reply.text());
            tried += 1;
        }
    }
    assert!(tried >= 3);
}

#[test]
fn the_docs_page_brings_all_its_files() {
    let app = App::start();
    let page = app.get("/docs").expect(200).text();
    let files: Vec<&str> = ["src=\"", "href=\""]
        .iter()
        .flat_map(|opening| page.split(opening).skip(1))
        .map(|rest| rest.split('"').next().unwrap())
        .collect();
    assert!(files.len() >= 3);
    for file in files {
        app.get(&format!("/{file}")).expect(200);
    }
    assert!(app.get("/docs/swagger-initializer.js").text().contains("\"openapi.json\""));
}

/// Returns each operation under a prefix of the paths, as its method, its path and its description.
fn operations<'a>(spec: &'a Value, prefix: &str) -> Vec<(&'a str, &'a str, &'a Value)> {
    let mut operations = Vec::new();
    for (path, item) in spec["paths"].as_object().unwrap() {
        for (method, operation) in item.as_object().unwrap() {
            operations.push((method.as_str(), path.as_str(), operation));
        }
    }
    operations.retain(|(_, path, _)| path.starts_with(prefix));
    operations
}

fn media_types(operation: &Value) -> Vec<&str> {
    let content = operation["responses"]["200"]["content"].as_object();
    content.into_iter().flatten().map(|(media_type, _)| media_type.as_str()).collect()
}

#[test]
fn each_route_with_several_formats_has_a_variant_for_json_and_one_for_the_rest() {
    let spec = App::start().get("/openapi.json").json(200);
    let mut checked = 0;
    for (method, path, operation) in operations(&spec, "/v1/") {
        let offered = media_types(operation);
        let ["application/json", files @ ..] = &offered[..] else { continue };
        if !files.is_empty() {
            let variant = |prefix| &spec["paths"][path.replacen("/v1", prefix, 1)][method];
            assert_eq!(media_types(variant("/v1/json")), ["application/json"], "{path}");
            assert_eq!(media_types(variant("/v1/files")), files, "{path}");
            checked += 1;
        }
    }
    assert!(checked >= 16);
    for (name, schema) in spec["components"]["schemas"].as_object().unwrap() {
        assert!(schema.get("allOf").is_none(), "generated clients would lose members of {name}");
    }
}

#[test]
fn a_variant_answers_as_its_route_does_in_its_own_formats_only() {
    let app = App::start();
    app.upload_sample("north%20sea?").expect(201);
    let snapshot = "datasets/north%2520sea%3F/snapshots/run1/7";
    for (variant, query, format) in [
        ("json", "", "json"),
        ("json", "?format=json&window=2:4,1:5", "json&window=2:4,1:5"),
        ("files", "", "binary"),
        ("files", "?cells=3,4", "binary&cells=3,4"),
        ("files", "?format=png&property=oil_saturation", "png&property=oil_saturation"),
        ("files", "?format=netcdf", "netcdf"),
    ] {
        let found = app.get(&format!("/v1/{variant}/{snapshot}{query}")).expect(200);
        let expected = app.get(&format!("/v1/{snapshot}?format={format}")).expect(200);
        assert!(found.body == expected.body, "{variant}{query}");
        for header in ["content-type", "etag", "x-field-shape"] {
            assert_eq!(found.header(header), expected.header(header));
        }
    }
    let file = format!("/v1/files/{snapshot}");
    let table = app.header("accept", "text/csv").get(&file).expect(200);
    assert!(table.text().starts_with("i,j,pressure"));
    app.header("if-none-match", table.header("etag"))
        .get(&format!("{file}?format=csv"))
        .expect(304);
    app.get(&format!("{file}?format=json")).problem(422, &["format", "npy"]);
    app.get(&format!("{file}?format=netcfd")).problem(422, &["did you mean \"netcdf\""]);
    app.get(&format!("{file}?windov=1:2,1:2")).problem(422, &["did you mean \"window\""]);
    app.get(&format!("/v1/json/{snapshot}?format=npy")).problem(422, &["format", "json"]);
    app.get("/v1/files/datasets/none/snapshots/run1/7").problem(404, &["none"]);
    app.delete("/v1/json/monitors/north/readings").expect(405);
}

#[test]
fn a_variant_needs_the_same_key_as_its_route() {
    let app = App::with(&["--admin-key", "admin", "--read-key", "read", "--feed-key", "feed"]);
    let spec = app.get("/openapi.json").json(200);
    for prefix in ["/v1/json", "/v1/files"] {
        let variants = operations(&spec, prefix);
        assert!(variants.len() >= 16);
        for (method, path, _) in variants {
            let path = path.replace("{step}", "0").replace(['{', '}'], "");
            let method = method.to_uppercase();
            assert_eq!(app.send(&method, &path, "{}").status, 401, "{path}");
            for key in ["admin", "read", "feed"] {
                let client = app.header("authorization", &format!("Bearer {key}"));
                let expected = client.send(&method, &path.replacen(prefix, "/v1", 1), "{}");
                assert_eq!(client.send(&method, &path, "{}").status, expected.status, "{path}");
            }
        }
    }
}
