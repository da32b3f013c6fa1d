use std::io::{BufRead, BufReader, Read, Write};
use std::net::TcpStream;
use std::process::{Command, Stdio};
use std::time::Duration;

use rustix::process::Signal;
use serde_json::{Value, json};

use crate::app::{App, BINARY, eventually};
use crate::samples::SLOW;

#[test]
fn the_demo_prints_a_curl_line_that_works_from_any_folder() {
    let folder = tempfile::tempdir().unwrap();
    let mut serve = Command::new(BINARY);
    serve
        .args(["serve", "--listen", "127.0.0.1:0"])
        .env("FIELDLENS_DEMO", "1")
        .current_dir(&folder);
    let mut child = serve.stdout(Stdio::piped()).stderr(Stdio::null()).spawn().unwrap();
    let line = BufReader::new(child.stdout.take().unwrap())
        .lines()
        .map_while(Result::ok)
        .find(|line| line.starts_with("curl "));
    let output =
        Command::new("sh").arg("-c").arg(line.unwrap_or_default()).env("no_proxy", "*").output();
    child.kill().unwrap();
    child.wait().unwrap();
    let answer: Value = serde_json::from_slice(&output.unwrap().stdout).unwrap();
    assert_eq!((&answer["diagnostics"]["readings"], &answer["warnings"]), (&json!(12), &json!([])));
}

#[test]
fn json_logs_and_metrics_follow_a_request() {
    let app = App::trained(&["--log-format", "json"]);
    let request = json!({"grid": [0.7], "solver": "admm"});
    let named = app
        .header("x-request-id", "trace-7")
        .post("/v1/models/m/reconstruct", request.clone())
        .expect(200);
    assert_eq!(named.header("x-request-id"), "trace-7");
    assert_eq!(app.post("/v1/models/m/reconstruct", request).header("x-request-id").len(), 36);
    let lines: Vec<Value> =
        app.log().lines().map(|line| serde_json::from_str(line).unwrap()).collect();
    assert!(
        lines.iter().any(|line| line["span"]["request_id"] == "trace-7" && line["status"] == 200)
    );
    assert_eq!(
        app.metric(
            "fieldlens_request_duration_seconds_count{route=\"/v1/models/{name}/reconstruct\""
        ),
        2.0
    );
    assert_eq!(app.metric("fieldlens_solver_iterations_count"), 2.0);
    assert_eq!(app.metric("fieldlens_cache_hits_total{cache=\"layout\"}"), 1.0);
}

#[test]
fn readiness_fails_while_the_artifacts_are_out_of_reach() {
    let app = App::start();
    let (folder, away) = (app.data_dir().join("artifacts"), app.data_dir().join("away"));
    std::fs::rename(&folder, &away).unwrap();
    app.get("/readyz").problem(503, &["artifact"]);
    app.get("/healthz").expect(200);
    std::fs::rename(&away, &folder).unwrap();
    app.get("/readyz").expect(200);
}

#[test]
fn a_store_that_cannot_be_written_is_ready_for_reading_only() {
    let app = App::trained(&[]);
    app.get("/readyz?write=true&prober=7").expect(200);
    assert_eq!(app.files("artifacts").len(), 2);
    // The catalogue's log soon reaches this cap on the size of files.
    let app = app.restart_after("trap '' XFSZ; ulimit -f 1024", &[]);
    let refusal =
        (0..1000).map(|_| app.get("/readyz?write=true")).find(|reply| reply.status != 200);
    refusal.unwrap().expect(503);
    app.get("/readyz").expect(200);
    app.get("/v1/models/m/sensors").expect(200);
}

#[test]
fn a_change_that_is_refused_does_not_happen() {
    let (app, model) = (App::trained(&[]), "/v1/models/m");
    app.header("accept-encoding", "identity;q=0").delete(model).problem(406, &["gzip"]);
    let seen = app.header("if-match", app.get(model).expect(200).header("etag"));
    app.train(json!({"name": "m", "dataset": "d", "replace": true}));
    seen.delete(model).problem(412, &["If-Match"]);
    app.header("if-match", app.get(model).expect(200).header("etag")).delete(model).expect(204);
    app.header("if-match", "*").delete("/v1/datasets/d").expect(204);
}

#[test]
fn sigterm_finishes_requests_and_hands_jobs_back() {
    let mut app = App::with(&["--drain-delay", "1"]);
    app.upload("d", &SLOW, None).expect(201);
    std::thread::scope(|scope| {
        let waiting = scope.spawn(|| {
            app.post(
                "/v1/models",
                json!({"name": "waited", "dataset": "d", "runs": ["run0", "run1"]}),
            )
        });
        eventually("the job is taken", || app.log().contains("job started").then_some(()));
        app.signal(Signal::TERM);
        eventually("readiness fails", || (app.get("/readyz").status != 200).then_some(()));
        waiting.join().unwrap().expect(201);
    });
    assert!(app.wait().success());

    let mut app = app.restart(&[]);
    let job = app.begin(json!({"name": "left", "dataset": "d", "scope": "pooled"}));
    eventually("the job is taken", || app.log().contains("job started").then_some(()));
    app.signal(Signal::TERM);
    assert!(app.wait().success());
    let app = app.restart(&["--job-workers", "0"]);
    assert_eq!(app.get(&job).json(200)["state"], "queued");
    app.get("/v1/models/waited").expect(200);
}

#[test]
fn a_data_directory_has_one_owner() {
    let app = App::start();
    let second = Command::new(BINARY)
        .args(["serve", "--listen", "127.0.0.1:0", "--data-dir"])
        .arg(app.data_dir())
        .output()
        .unwrap();
    assert!(
        !second.status.success()
            && String::from_utf8_lossy(&second.stderr).contains("another fieldlens")
    );
    app.upload_sample("d").expect(201);
}

/// Opens connections that fall silent: at once, within the headers of a first request, after an
/// answer, and within the headers of a second request.
fn silent_connections(app: &App) -> [TcpStream; 4] {
    let begun = "GET /healthz HTTP/1.1\r\nHost: localhost\r\n";
    let whole = format!("{begun}\r\n");
    ["", begun, &whole, &format!("{whole}{begun}")].map(|sent| {
        let mut stream = TcpStream::connect(app.url.trim_start_matches("http://")).unwrap();
        // This only ends a test that would hang.
        stream.set_read_timeout(Some(Duration::from_secs(60))).unwrap();
        stream.write_all(sent.as_bytes()).unwrap();
        if sent.starts_with(&whole) {
            stream.read_exact(&mut [0]).unwrap();
        }
        stream
    })
}

#[test]
fn silent_connections_are_closed_but_a_slow_request_is_not() {
    let app = App::launch(tempfile::tempdir().unwrap(), "export FIELDLENS_IDLE_TIMEOUT=1", &[]);
    let mut slow = TcpStream::connect(app.url.trim_start_matches("http://")).unwrap();
    let head = "POST /v1/models HTTP/1.1\r\nHost: localhost\r\nContent-Length: 2\r\n\r\n{";
    slow.write_all(head.as_bytes()).unwrap();
    for mut stream in silent_connections(&app) {
        stream.read_to_end(&mut Vec::new()).unwrap();
    }
    slow.write_all(b"}").unwrap();
    let mut answer = String::new();
    slow.read_to_string(&mut answer).unwrap();
    assert!(answer.starts_with("HTTP/1.1 422"), "{answer}");
}

#[test]
fn a_client_that_stops_reading_is_cut_off() {
    let app = App::with(&["--idle-timeout", "1"]);
    let mut stream = TcpStream::connect(app.url.trim_start_matches("http://")).unwrap();
    // The answers to these are far more than the sockets' buffers hold.
    let request = "GET /docs/swagger-ui-bundle.js HTTP/1.1\r\nHost: localhost\r\n\r\n";
    stream.write_all(request.repeat(100).as_bytes()).unwrap();
    let mut start = [0; 12];
    stream.read_exact(&mut start).unwrap();
    assert_eq!(&start, b"HTTP/1.1 200");
    eventually("the connection is closed", || stream.write_all(b"\r\n").err());
}

#[test]
fn an_http_2_connection_that_falls_silent_after_a_request_is_closed() {
    const PREFACE: &[u8] = b"PRI * HTTP/2.0\r\n\r\nSM\r\n\r\n";
    // The frames are those of RFC 9113, with the headers of `GET /healthz` packed as in RFC 7541.
    const SETTINGS: &[u8] = b"\0\0\0\x04\0\0\0\0\0";
    const HEADERS: &[u8] = b"\0\0\x17\x01\x05\0\0\0\x01\x82\x86\x04\x08/healthz\x01\x09localhost";
    let app = App::with(&["--idle-timeout", "2"]);
    let mut stream = TcpStream::connect(app.url.trim_start_matches("http://")).unwrap();
    // This only ends a test that would hang.
    stream.set_read_timeout(Some(Duration::from_secs(60))).unwrap();
    stream.write_all(&[PREFACE, SETTINGS, HEADERS].concat()).unwrap();
    let mut frames = Vec::new();
    stream.read_to_end(&mut frames).unwrap();
    assert!(String::from_utf8_lossy(&frames).contains(r#""status":"ok""#));
}

#[test]
fn the_alert_rules_name_only_metrics_that_there_are() {
    let app = App::trained(&[]);
    app.post("/v1/monitors", json!({"name": "north", "model": "m"})).expect(201);
    let snapshot = json!({"time": 30, "wells": {"P1": {"pressure": 199}}});
    app.post("/v1/monitors/north/readings", json!({"snapshots": [snapshot]})).expect(200);
    let metrics = eventually("the monitor is judged", || {
        Some(app.get("/metrics").text()).filter(|text| text.contains("cause="))
    });
    let words =
        include_str!("../../deploy/alerts.yml").split(|c: char| !c.is_alphabetic() && c != '_');
    let names = Vec::from_iter(words.filter(|word| word.starts_with("fieldlens_")));
    assert!(names.len() > 5);
    for name in names {
        assert!(metrics.lines().any(|line| line.split(['{', ' ']).next() == Some(name)), "{name}");
    }
}

#[test]
fn silent_connections_do_not_hold_up_a_stop() {
    let patience = "export FIELDLENS_IDLE_TIMEOUT=600";
    let mut app = App::launch(tempfile::tempdir().unwrap(), patience, &["--request-timeout", "20"]);
    let _connections = silent_connections(&app);
    app.signal(Signal::TERM);
    assert!(app.wait().success());
    assert!(!app.log().contains("outlasted the request timeout"), "{}", app.log());
}

#[test]
fn correcting_and_deleting_readings_needs_no_folder_for_temporary_files() {
    // On Linux this folder passes SQLite's check that it may be written, and no file can be made in it.
    let app = App::trained(&[]).restart_after("export SQLITE_TMPDIR=/proc/self/fd", &[]);
    app.post("/v1/monitors", json!({"name": "north", "model": "m"})).expect(201);
    for step in [1, 2] {
        let wells = crate::samples::readings(1, step);
        let minutes =
            (0..3000).map(|minute| json!({"time": f64::from(minute) / 1440.0, "wells": wells}));
        app.post("/v1/monitors/north/readings", json!({"snapshots": Vec::from_iter(minutes)}))
            .expect(200);
    }
    assert_eq!(app.delete("/v1/monitors/north/readings?well=P1").json(200)["deleted"], 6000);
}
