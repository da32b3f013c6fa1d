use std::io::{Read, Write};
use std::net::TcpStream;

use serde_json::{Value, json};

use crate::app::{App, eventually};
use crate::samples::{self, SLOW};

#[test]
fn each_limit_refuses_and_names_its_flag() {
    let flags = "--max-upload 1MiB --max-body 64KiB --max-readings 11 --max-batch 50 --max-iterations 1000 --max-response 64KiB --max-queued-jobs 1 --job-workers 0";
    let app = App::trained(&[]).restart(&flags.split(' ').collect::<Vec<_>>());
    let (one, batch) = ("/v1/models/m/reconstruct", "/v1/models/m/reconstruct/batch");
    let snapshots = |count| json!({"snapshots": vec![json!({"grid": [0.7]}); count]});
    app.upload("big", &SLOW, None).problem(413, &["--max-upload"]);
    app.header("transfer-encoding", "chunked")
        .upload("big", &SLOW, None)
        .problem(413, &["--max-upload"]);
    app.post(one, json!({"grid": vec![0; 10_000]})).problem(413, &["--max-body"]);
    app.header("transfer-encoding", "chunked")
        .post(one, json!({"grid": vec![0.123_456; 100_000]}))
        .problem(413, &["--max-body"]);
    app.post(one, json!({"wells": samples::readings(0, 0)}))
        .problem(413, &["12", "--max-readings"]);
    app.post(one, json!({"grid": [0.7], "admm": {"max_iterations": 1001}}))
        .problem(422, &["--max-iterations"]);
    app.post(batch, snapshots(51)).problem(413, &["--max-batch"]);
    app.post(batch, snapshots(50)).problem(413, &["--max-response"]);
    app.post(&format!("{batch}?fields=false"), snapshots(50)).expect(200);
    app.begin(json!({"name": "a", "dataset": "d"}));
    let busy = app
        .post("/v1/models", json!({"name": "b", "dataset": "d"}))
        .problem(429, &["--max-queued-jobs"]);
    assert_eq!(busy.header("retry-after"), "1");
}

#[test]
fn files_that_unpack_to_far_more_than_a_memory_cap_are_refused() {
    let app =
        App::launch(tempfile::tempdir().unwrap(), "ulimit -d 600000", &["--max-decoded", "32MiB"]);
    let sparse = samples::hdf5_file(|file| {
        file.new_dataset::<f32>()
            .chunk([1, 100, 100, 1])
            .fill_value(1.0)
            .shape([50, 2000, 2000, 500])
            .create("pressure")
            .map(drop)
    });
    app.upload("sparse", &sparse, None).problem(413, &["limit"]);

    let mut archive =
        tar::Builder::new(flate2::write::GzEncoder::new(Vec::new(), flate2::Compression::fast()));
    let mut header = tar::Header::new_gnu();
    header.set_size(128 << 20);
    archive.append_data(&mut header, "CASE.UNRST", std::io::repeat(0).take(128 << 20)).unwrap();
    let archive = archive.into_inner().unwrap().finish().unwrap();
    app.multipart(&[("name", "", b"packed"), ("file", "cases.tar.gz", &archive)])
        .problem(413, &["limit"]);
    app.upload_sample("d").expect(201);
}

#[test]
fn caches_keep_within_their_bytes_and_answers_stay_the_same() {
    let app = App::trained(&[]);
    let ask = |app: &App, well: usize| {
        let request = json!({"cells": [{"cell": [2 + well / 9, well % 9], "property": "pressure", "value": 195}]});
        app.post("/v1/models/m/reconstruct", request).expect(200).body
    };
    let expected = ask(&app, 0);
    let app = app.restart(&["--layout-cache", "512KiB", "--model-cache", "1KiB"]);
    (1..60).for_each(|well| drop(ask(&app, well)));
    assert_eq!(ask(&app, 0), expected);
    assert!((1.0..=524_288.0).contains(&app.metric("fieldlens_cache_bytes{cache=\"layout\"}")));
    assert_eq!(app.metric("fieldlens_cache_bytes{cache=\"model\"}"), 0.0);
}

const WIDE: &str = "/v1/models/wide/reconstruct?format=binary";

/// With the model `wide`, of 40 by 26 cells.
fn wide(flags: &[&str]) -> App {
    let app = App::start();
    let runs = samples::file([3, 40, 26, 6], |run, i, j, step| samples::truth(run, i + 2, j, step));
    app.upload("wide", &runs, None).expect(201);
    app.train(json!({"name": "wide", "dataset": "wide", "scope": "pooled"}));
    app.restart(flags)
}

/// Readings in some cells of the model `wide`, with no time.
fn in_cells(cells: std::ops::Range<usize>) -> Value {
    let reading = |at| json!({"cell": [at / 26, at % 26], "property": "pressure", "value": 195});
    json!({"cells": cells.map(reading).collect::<Vec<_>>()})
}

#[test]
fn large_requests_wait_apart_from_small_ones_and_end_with_their_callers() {
    let app = wide(&[]);
    let large = |state| app.metric(&format!("fieldlens_work{{lane=\"large\",state=\"{state}\"}}"));
    let call = |first: usize| {
        let body = in_cells(first..first + 1000).to_string();
        let mut stream = TcpStream::connect(app.url.trim_start_matches("http://")).unwrap();
        let length = body.len();
        write!(
            stream,
            "POST {WIDE} HTTP/1.1\r\nHost: localhost\r\nContent-Length: {length}\r\n\r\n{body}"
        )
        .unwrap();
        stream
    };
    let callers: Vec<TcpStream> = (0..40).map(call).collect();
    eventually("they queue", || (large("waiting") >= 20.0).then_some(()));
    app.post(WIDE, in_cells(0..3)).expect(200);
    assert!(large("waiting") > 0.0, "the small request waited for the large ones");

    drop(callers);
    eventually("they are given up", || (large("waiting") + large("running") == 0.0).then_some(()));
    assert!(app.metric("fieldlens_reconstructions_total") < 30.0);
}

#[test]
fn gauges_too_many_for_the_cache_are_prepared_once_and_too_many_for_memory_never() {
    let app = wide(&["--layout-cache", "4MiB", "--max-decoded", "100MiB"]);
    let first = app.post(WIDE, in_cells(0..150)).expect(200).body;
    assert!(app.metric("fieldlens_cache_bytes{cache=\"layout\"}") > f64::from(4 << 20));
    app.post(WIDE, in_cells(0..3)).expect(200);
    assert_eq!(app.post(WIDE, in_cells(0..150)).expect(200).body, first);
    assert_eq!(app.metric("fieldlens_cache_misses_total{cache=\"layout\"}"), 2.0);
    app.post(WIDE, in_cells(0..1000)).problem(413, &["memory", "--max-decoded"]);
}

#[test]
fn a_body_that_never_comes_is_given_up() {
    let app = App::with(&["--request-timeout", "1"]);
    for (path, media_type, status) in [
        ("/v1/models", "application/json", "503"),
        ("/v1/datasets", "multipart/form-data; boundary=b", "408"),
    ] {
        let mut stream = TcpStream::connect(app.url.trim_start_matches("http://")).unwrap();
        write!(stream, "POST {path} HTTP/1.1\r\nHost: localhost\r\nContent-Type: {media_type}\r\nContent-Length: 100\r\n\r\n").unwrap();
        let mut answer = String::new();
        stream.read_to_string(&mut answer).unwrap();
        assert!(
            answer.starts_with(&format!("HTTP/1.1 {status}"))
                && answer.contains("--request-timeout"),
            "{answer}"
        );
    }
}
