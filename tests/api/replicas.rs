//! Replicas on PostgreSQL and S3, which `.ci/services` starts.

use std::io::{Read, Write};
use std::net::{Shutdown, TcpListener, TcpStream};
use std::process::Command;
use std::sync::atomic::{AtomicUsize, Ordering::SeqCst};
use std::sync::{Arc, Mutex};

use rustix::process::Signal;
use serde_json::json;

use crate::app::{App, Reply, eventually};
use crate::monitors;
use crate::samples::{self, SLOW};

/// A new database and bucket prefix.
struct Cluster {
    database: url::Url,
    bucket: String,
}

impl Cluster {
    fn new() -> Self {
        let (server, name) = (
            std::env::var("FIELDLENS_TEST_POSTGRES").unwrap(),
            format!("test_{}", uuid::Uuid::now_v7().simple()),
        );
        let created = Command::new("psql")
            .args([&format!("{server}/postgres"), "-qc", &format!("CREATE DATABASE {name}")])
            .status();
        assert!(created.unwrap().success());
        Self {
            database: format!("{server}/{name}").parse().unwrap(),
            bucket: format!("{}/{name}", std::env::var("FIELDLENS_TEST_S3").unwrap()),
        }
    }

    fn replica(&self, workers: &str) -> App {
        App::with(&[
            "--database-url",
            self.database.as_str(),
            "--object-store",
            &self.bucket,
            "--job-workers",
            workers,
        ])
    }
}

fn ask(app: &App) -> Reply {
    app.post("/v1/models/m/reconstruct?format=binary", json!({"wells": samples::readings(0, 9)}))
}

#[test]
#[cfg_attr(not(test_services), ignore = "needs FIELDLENS_TEST_POSTGRES and FIELDLENS_TEST_S3")]
fn any_replica_serves_any_model_and_changes_reach_all() {
    let cluster = Cluster::new();
    let (front, back) = (cluster.replica("0"), cluster.replica("1"));
    front.upload_sample("d").expect(201);
    front.post("/v1/models", json!({"name": "m", "dataset": "d", "scope": "pooled"})).expect(201);
    assert_eq!((front.fits(), back.fits()), (0.0, 1.0));
    let first = ask(&front).expect(200).body;
    assert_eq!(ask(&back).expect(200).body, first);
    assert!(front.files("artifacts").is_empty());

    back.post(
        "/v1/models",
        json!({"name": "m", "dataset": "d", "runs": ["run1"], "replace": true}),
    )
    .expect(201);
    let second = ask(&back).expect(200).body;
    assert_ne!(second, first);
    eventually("the replacement arrives", || {
        (ask(&front).expect(200).body == second).then_some(())
    });
    front.delete("/v1/models/m").expect(204);
    eventually("the deletion arrives", || (ask(&back).status == 404).then_some(()));
}

#[test]
#[cfg_attr(not(test_services), ignore = "needs FIELDLENS_TEST_POSTGRES and FIELDLENS_TEST_S3")]
fn a_monitor_is_fed_through_any_replica_and_shows_on_all_at_once() {
    let cluster = Cluster::new();
    let (front, back) = (cluster.replica("1"), cluster.replica("0"));
    front.upload_sample("d").expect(201);
    front.train(json!({"name": "m", "dataset": "d", "scope": "pooled"}));
    monitors::follows_late_corrected_and_deleted_readings(&front, &back);
    monitors::takes_readings_from_many_at_once(&[&front, &back]);
    monitors::keeps_replaces_and_deletes_surveys(&front, &back);
    let tag = |app: &App| app.get("/v1/monitors/north/field").expect(200).header("etag").to_owned();
    assert_eq!(tag(&front), tag(&back));
    back.delete("/v1/models/m").problem(409, &["north"]);
    back.delete("/v1/monitors/north").expect(204);
    front.get("/v1/monitors/north/field").expect(404);
}

#[test]
#[cfg_attr(not(test_services), ignore = "needs FIELDLENS_TEST_POSTGRES and FIELDLENS_TEST_S3")]
fn a_running_replica_follows_a_database_that_was_restored() {
    let cluster = Cluster::new();
    let app = cluster.replica("1");
    app.upload_sample("d").expect(201);
    app.train(json!({"name": "m", "dataset": "d", "scope": "pooled"}));
    monitors::forgets_what_a_restore_lost(&app, cluster.database.as_str());
}

#[test]
#[cfg_attr(not(test_services), ignore = "needs FIELDLENS_TEST_POSTGRES and FIELDLENS_TEST_S3")]
fn trainings_spread_and_a_dead_replicas_job_is_taken_over() {
    let cluster = Cluster::new();
    let (doomed, survivor) = (cluster.replica("1"), cluster.replica("1"));
    doomed.upload("d", &SLOW, None).expect(201);
    let jobs = ["l1", "l2"].map(|norm| {
        doomed.begin(json!({"name": norm, "dataset": "d", "scope": "pooled", "pivot_norm": norm}))
    });
    eventually("each has a job", || {
        [&doomed, &survivor].iter().all(|app| app.log().contains("job started")).then_some(())
    });
    doomed.signal(Signal::KILL);
    for job in jobs {
        assert_eq!(survivor.finish(&job)["state"], "succeeded");
    }
    assert_eq!(survivor.fits(), 2.0);
}

#[test]
#[cfg_attr(not(test_services), ignore = "needs FIELDLENS_TEST_POSTGRES and FIELDLENS_TEST_S3")]
fn a_loaded_model_answers_while_the_database_is_down() {
    let mut cluster = Cluster::new();
    let link = Link::to(cluster.database.port().unwrap());
    cluster.database.set_port(Some(link.port)).unwrap();
    let app = cluster.replica("1");
    app.upload_sample("d").expect(201);
    app.train(json!({"name": "m", "dataset": "d", "scope": "pooled"}));
    let expected = ask(&app).expect(200).body;
    app.post("/v1/monitors", json!({"name": "north", "model": "m"})).expect(201);
    assert_eq!(app.metric("fieldlens_catalogue_up"), 1.0);

    link.cut();
    let metrics = app.get("/metrics").expect(200).text();
    for sample in ["catalogue_up 0", "monitor_reading_age_seconds{", "monitor_suspects{"] {
        assert!(metrics.contains(&format!("\nfieldlens_{sample}")), "{metrics}");
    }
    app.get("/readyz").problem(503, &["database"]);
    assert_eq!(app.upload_sample("e").problem(503, &["database"]).header("retry-after"), "5");
    assert_eq!(ask(&app).expect(200).body, expected);
    assert_eq!(app.metric("fieldlens_reconstructions_total"), 2.0);
    let doubts = || {
        std::thread::sleep(std::time::Duration::from_millis(100));
        let answer = ask(&app).expect(200);
        format!("{:?}", answer.headers).contains("may have been replaced")
    };
    eventually("its answers say that they may be out of date", || doubts().then_some(()));

    link.mend();
    eventually("it is ready again", || (app.get("/readyz").status == 200).then_some(()));
    app.train(json!({"name": "n", "dataset": "d"}));
    assert!(!doubts());
}

#[test]
#[cfg_attr(not(test_services), ignore = "needs FIELDLENS_TEST_POSTGRES and FIELDLENS_TEST_S3")]
fn a_replica_whose_connections_fall_silent_frees_its_locks_and_recovers() {
    let mut cluster = Cluster::new();
    let other = cluster.replica("1");
    let link = Link::to(cluster.database.port().unwrap());
    cluster.database.set_port(Some(link.port)).unwrap();
    let app = cluster.replica("0");
    other.upload_sample("d").expect(201);
    for name in ["m", "kept"] {
        other.train(json!({"name": name, "dataset": "d", "scope": "pooled"}));
    }
    other.post("/v1/monitors", json!({"name": "north", "model": "kept"})).expect(201);
    eventually("it knows the model", || {
        app.get("/v1/models/x").text().contains("kept, m").then_some(())
    });
    let feed = |app: &App, time: u32| {
        let snapshot = json!({"time": time, "wells": {"P1": {"pressure": 199}}});
        app.post("/v1/monitors/north/readings", json!({"snapshots": [snapshot]}))
    };

    // It holds the monitor's lock when its commit is lost.
    link.silence_at("COMMIT");
    feed(&app, 30).problem(503, &["database", "no answer"]);
    feed(&other, 60).expect(200);
    other.delete("/v1/models/m").expect(204);
    eventually("the deletion arrives", || (ask(&app).status == 404).then_some(()));
    eventually("it stores again", || (feed(&app, 90).status == 200).then_some(()));
    assert_eq!(app.get("/v1/monitors/north").json(200)["first_time"], 60.0);
}

/// A relay to a loopback port, so that one test can lose the database while others use it.
struct Link {
    port: u16,
    /// The open connections; none while the link is cut.
    streams: Arc<Mutex<Option<Vec<TcpStream>>>>,
    silence: Arc<Silence>,
}

#[derive(Default)]
struct Silence {
    /// The word at which the connections that are then open stop passing anything on.
    word: Mutex<Option<&'static str>>,
    /// How often that has happened.
    count: AtomicUsize,
}

impl Silence {
    fn relay(&self, mut from: TcpStream, mut to: TcpStream) -> std::io::Result<()> {
        let (count, mut buffer) = (self.count.load(SeqCst), [0; 1 << 14]);
        while let length @ 1.. = from.read(&mut buffer)? {
            let text = String::from_utf8_lossy(&buffer[..length]);
            if self.word.lock().unwrap().take_if(|word| text.contains(*word)).is_some() {
                self.count.fetch_add(1, SeqCst);
            }
            if self.count.load(SeqCst) == count {
                to.write_all(&buffer[..length])?;
            }
        }
        Ok(())
    }
}

impl Link {
    fn to(port: u16) -> Self {
        let listener = TcpListener::bind("127.0.0.1:0").unwrap();
        let link = Self {
            port: listener.local_addr().unwrap().port(),
            streams: Arc::new(Mutex::new(Some(Vec::new()))),
            silence: Arc::default(),
        };
        let (streams, silence) = (link.streams.clone(), link.silence.clone());
        std::thread::spawn(move || {
            for near in listener.incoming().flatten() {
                if let Some(streams) = streams.lock().unwrap().as_mut() {
                    let far = TcpStream::connect(("127.0.0.1", port)).unwrap();
                    for (from, to) in [(&near, &far), (&far, &near)] {
                        let (from, to) = (from.try_clone().unwrap(), to.try_clone().unwrap());
                        to.set_nodelay(true).unwrap();
                        let silence = silence.clone();
                        std::thread::spawn(move || silence.relay(from, to));
                    }
                    streams.extend([near, far]);
                }
            }
        });
        link
    }

    fn silence_at(&self, word: &'static str) {
        *self.silence.word.lock().unwrap() = Some(word);
    }

    fn cut(&self) {
        for stream in self.streams.lock().unwrap().take().into_iter().flatten() {
            let _ = stream.shutdown(Shutdown::Both);
        }
    }

    fn mend(&self) {
        *self.streams.lock().unwrap() = Some(Vec::new());
    }
}
