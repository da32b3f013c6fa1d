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
