//! Starts the binary on a free port, and talks to it.

use std::io::{BufRead, BufReader};
use std::ops::Deref;
use std::path::{Path, PathBuf};
use std::process::{Child, Command, ExitStatus, Stdio};
use std::time::{Duration, Instant};

use rustix::process::{Pid, Signal, kill_process};
use serde_json::{Value, json};
use tempfile::TempDir;
use ureq::http::{HeaderMap, Request};

pub const BINARY: &str = env!("CARGO_BIN_EXE_fieldlens");

/// A file under `FIELDLENS_TEST_DATA`.
pub fn test_data(path: &str) -> Vec<u8> {
    let path = Path::new(&std::env::var("FIELDLENS_TEST_DATA").unwrap()).join(path);
    std::fs::read(&path).unwrap_or_else(|error| panic!("{}: {error}", path.display()))
}

/// Waits until `check` gives something. The deadline only ends a test that would hang.
#[track_caller]
pub fn eventually<T>(what: &str, mut check: impl FnMut() -> Option<T>) -> T {
    let deadline = Instant::now() + Duration::from_secs(300);
    loop {
        if let Some(value) = check() {
            return value;
        }
        assert!(Instant::now() < deadline, "gave up waiting until {what}");
        std::thread::sleep(Duration::from_millis(5));
    }
}

/// A running service with a data folder of its own.
pub struct App {
    client: Client,
    child: Child,
    folder: TempDir,
}

impl App {
    pub fn start() -> Self {
        Self::with(&[])
    }

    pub fn with(flags: &[&str]) -> Self {
        Self::launch(tempfile::tempdir().unwrap(), "", flags)
    }

    /// With the sample dataset `d` and its pooled model `m`.
    pub fn trained(flags: &[&str]) -> Self {
        let app = Self::with(flags);
        app.upload_sample("d").expect(201);
        app.train(json!({"name": "m", "dataset": "d", "scope": "pooled"}));
        app
    }

    /// With the Brugge runs and wells as the dataset `brugge`.
    pub fn brugge() -> Self {
        let app = Self::start();
        app.upload("brugge", &test_data("brugge/runs.h5"), Some(&test_data("brugge/wells.csv")))
            .expect(201);
        app
    }

    /// Serves `folder/data`, after the shell commands in `prelude`, such as a `ulimit`.
    pub fn launch(folder: TempDir, prelude: &str, flags: &[&str]) -> Self {
        let log = std::fs::File::create(folder.path().join("log")).unwrap();
        let mut child = Command::new("bash")
            .args([
                "-c",
                &format!("{prelude}\nexec \"$@\""),
                "bash",
                BINARY,
                "serve",
                "--listen",
                "127.0.0.1:0",
            ])
            .arg("--data-dir")
            .arg(folder.path().join("data"))
            .args(flags)
            .stdout(Stdio::piped())
            .stderr(log)
            .spawn()
            .unwrap();
        let mut line = String::new();
        BufReader::new(child.stdout.take().unwrap()).read_line(&mut line).unwrap();
        let url = line.trim().strip_prefix("fieldlens is listening on ").unwrap_or_default();
        let app = Self { client: Client::new(url), child, folder };
        assert!(!url.is_empty(), "the service did not start: {}", app.log());
        app
    }

    pub fn pid(&self) -> u32 {
        self.child.id()
    }

    pub fn signal(&self, signal: Signal) {
        kill_process(Pid::from_child(&self.child), signal).unwrap();
    }

    pub fn wait(&mut self) -> ExitStatus {
        self.child.wait().unwrap()
    }

    /// Kills the process without warning, and starts another on the same data.
    pub fn restart(self, flags: &[&str]) -> Self {
        self.restart_after("", flags)
    }

    pub fn restart_after(mut self, prelude: &str, flags: &[&str]) -> Self {
        let folder = std::mem::replace(&mut self.folder, tempfile::tempdir().unwrap());
        drop(self);
        Self::launch(folder, prelude, flags)
    }

    pub fn data_dir(&self) -> PathBuf {
        self.folder.path().join("data")
    }

    /// Every file below a folder of the data directory, oldest artifact first.
    pub fn files(&self, folder: &str) -> Vec<PathBuf> {
        fn below(folder: &Path) -> Vec<PathBuf> {
            let entries =
                std::fs::read_dir(folder).into_iter().flatten().flatten().map(|entry| entry.path());
            entries.flat_map(|path| if path.is_dir() { below(&path) } else { vec![path] }).collect()
        }
        let mut files = below(&self.data_dir().join(folder));
        files.sort();
        files
    }

    pub fn log(&self) -> String {
        std::fs::read_to_string(self.folder.path().join("log")).unwrap()
    }
}

impl Drop for App {
    fn drop(&mut self) {
        let _ = self.child.kill();
        let _ = self.child.wait();
    }
}

impl Deref for App {
    type Target = Client;

    fn deref(&self) -> &Client {
        &self.client
    }
}

#[derive(Clone)]
pub struct Client {
    pub url: String,
    agent: ureq::Agent,
    headers: Vec<(String, String)>,
}

impl Client {
    fn new(url: &str) -> Self {
        let config =
            ureq::Agent::config_builder().http_status_as_error(false).max_redirects(0).proxy(None);
        // A server that refuses a request before its body has come closes the connection, and this
        // client would not try the next request again on a new one.
        let config = config.max_idle_connections(0);
        Self { url: url.into(), agent: config.build().into(), headers: Vec::new() }
    }

    /// A client that also sends this header.
    pub fn header(&self, name: &str, value: &str) -> Self {
        let mut client = self.clone();
        client.headers.push((name.into(), value.into()));
        client
    }

    /// A request that gets no answer has the status 0.
    pub fn send(&self, method: &str, path: &str, body: impl AsRef<[u8]>) -> Reply {
        let request = Request::builder().method(method).uri(format!("{}{path}", self.url));
        let request =
            self.headers.iter().fold(request, |request, (name, value)| request.header(name, value));
        let response = match method {
            "POST" | "PUT" | "PATCH" => self.agent.run(request.body(body.as_ref()).unwrap()),
            _ => self.agent.run(request.body(()).unwrap()),
        };
        let reply = response.and_then(|response| {
            let (parts, body) = response.into_parts();
            Ok(Reply {
                status: parts.status.as_u16(),
                headers: parts.headers,
                body: body.into_with_config().read_to_vec()?,
            })
        });
        reply.unwrap_or_else(|error| Reply {
            status: 0,
            headers: HeaderMap::new(),
            body: error.to_string().into(),
        })
    }

    pub fn get(&self, path: &str) -> Reply {
        self.send("GET", path, "")
    }

    pub fn delete(&self, path: &str) -> Reply {
        self.send("DELETE", path, "")
    }

    pub fn post(&self, path: &str, body: Value) -> Reply {
        self.header("content-type", "application/json").send("POST", path, body.to_string())
    }

    pub fn patch(&self, path: &str, body: Value) -> Reply {
        self.header("content-type", "application/json").send("PATCH", path, body.to_string())
    }

    /// Posts a dataset as parts: each a name, a file name or "", and content.
    pub fn multipart(&self, parts: &[(&str, &str, &[u8])]) -> Reply {
        const BOUNDARY: &str = "boundary-7d1f0a93c5e2";
        let mut body = Vec::new();
        for (name, file, content) in parts {
            let file =
                if file.is_empty() { String::new() } else { format!("; filename=\"{file}\"") };
            body.extend(
                format!(
                    "--{BOUNDARY}\r\nContent-Disposition: form-data; name=\"{name}\"{file}\r\n\r\n"
                )
                .bytes(),
            );
            body.extend_from_slice(content);
            body.extend(b"\r\n");
        }
        body.extend(format!("--{BOUNDARY}--\r\n").bytes());
        self.header("content-type", &format!("multipart/form-data; boundary={BOUNDARY}")).send(
            "POST",
            "/v1/datasets",
            body,
        )
    }

    pub fn upload(&self, name: &str, runs: &[u8], wells: Option<&[u8]>) -> Reply {
        let mut parts = vec![("name", "", name.as_bytes()), ("file", "runs.h5", runs)];
        parts.extend(wells.map(|wells| ("wells", "wells", wells)));
        self.multipart(&parts)
    }

    pub fn upload_sample(&self, name: &str) -> Reply {
        self.upload(name, &crate::samples::SMALL, Some(crate::samples::WELLS))
    }

    /// Trains a new model, however long that takes, and describes it.
    #[track_caller]
    pub fn train(&self, request: Value) -> Value {
        let job = self.finish(&self.begin(request));
        assert_eq!(job["state"], "succeeded", "{job}");
        self.get(job["result"].as_str().unwrap()).json(200)
    }

    /// Queues a training, and gives its job's path.
    #[track_caller]
    pub fn begin(&self, request: Value) -> String {
        self.header("prefer", "respond-async")
            .post("/v1/models", request)
            .expect(202)
            .header("location")
            .into()
    }

    /// The job at this path, once it has ended.
    #[track_caller]
    pub fn finish(&self, job: &str) -> Value {
        eventually("the job ends", || {
            Some(self.get(job).json(200))
                .filter(|job| job["state"] != "queued" && job["state"] != "running")
        })
    }

    /// The value of the metric whose line starts like this, or 0.
    pub fn metric(&self, series: &str) -> f64 {
        let text = self.get("/metrics").expect(200).text();
        text.lines()
            .find(|line| line.starts_with(series))
            .map_or(0.0, |line| line.rsplit(' ').next().unwrap().parse().unwrap())
    }

    /// How many times this process has fitted a model.
    pub fn fits(&self) -> f64 {
        self.metric("fieldlens_cache_misses_total{cache=\"training\"}")
    }
}

pub struct Reply {
    pub status: u16,
    pub headers: HeaderMap,
    pub body: Vec<u8>,
}

impl Reply {
    #[track_caller]
    pub fn expect(self, status: u16) -> Self {
        assert_eq!(self.status, status, "{:.2000}", self.text());
        self
    }

    #[track_caller]
    pub fn json(self, status: u16) -> Value {
        serde_json::from_slice(&self.expect(status).body).unwrap()
    }

    /// Asserts a problem response whose detail has all of `words`.
    #[track_caller]
    pub fn problem(self, status: u16, words: &[&str]) -> Self {
        let reply = self.expect(status);
        assert_eq!(reply.header("content-type"), "application/problem+json");
        let problem: Value = serde_json::from_slice(&reply.body).unwrap();
        assert_eq!(problem["status"], status);
        let detail = problem["detail"].as_str().unwrap();
        assert!(
            words.iter().all(|word| detail.contains(word)),
            "{detail:?} lacks one of {words:?}"
        );
        reply
    }

    #[track_caller]
    pub fn header(&self, name: &str) -> &str {
        self.headers
            .get(name)
            .unwrap_or_else(|| panic!("no {name} in {:?}", self.headers))
            .to_str()
            .unwrap()
    }

    pub fn text(&self) -> String {
        String::from_utf8_lossy(&self.body).into()
    }

    /// A successful binary body's values.
    #[track_caller]
    pub fn floats(self) -> Vec<f32> {
        bytemuck::pod_collect_to_vec(&self.expect(200).body)
    }
}

/// A JSON array's numbers, with NaN for null.
#[track_caller]
pub fn numbers(array: &Value) -> Vec<f32> {
    array
        .as_array()
        .unwrap()
        .iter()
        .map(|value| value.as_f64().map_or(f32::NAN, |value| value as f32))
        .collect()
}

/// Asserts the same masked cells, and values within `tolerance` in the others.
#[track_caller]
pub fn assert_close(actual: &[f32], expected: &[f32], tolerance: f32) {
    assert_eq!(actual.len(), expected.len());
    for (at, (a, e)) in actual.iter().zip(expected).enumerate() {
        assert!((a.is_nan() && e.is_nan()) || (a - e).abs() <= tolerance, "{a} is not {e} at {at}");
    }
}
