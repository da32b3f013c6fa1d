use std::collections::HashMap;
use std::sync::atomic::{AtomicBool, Ordering::Relaxed};
use std::time::Instant;

use rand::{RngExt, SeedableRng};
use rand_chacha::ChaCha8Rng;
use rustix::process::Signal;
use serde_json::{Value, json};

use crate::app::{App, Client, Reply, assert_close, eventually};
use crate::samples::{self, SLOW};

fn ask(client: &Client, model: &str) -> Reply {
    solve(client, model, "admm")
}

fn solve(client: &Client, model: &str, solver: &str) -> Reply {
    client.post(
        &format!("/v1/models/{model}/reconstruct?format=binary"),
        json!({"wells": samples::readings(0, 9), "solver": solver}),
    )
}

/// The fields of both solvers, which read different parts of a stored model.
#[track_caller]
fn fields(client: &Client, model: &str) -> [Vec<u8>; 2] {
    ["admm", "kriging"].map(|solver| solve(client, model, solver).expect(200).body)
}

/// A pooled model of `d`; each `variant` from 0 up has its own settings and its own answer.
fn training(name: &str, variant: usize) -> Value {
    let ranks = [1 + variant % 3, 1 + variant / 3 % 3, 2, 1 + variant / 9];
    json!({"name": name, "dataset": "d", "scope": "pooled", "ranks": ranks, "replace": true})
}

/// An upload, a training or a replacement, by the round.
fn operate(client: &Client, round: usize) -> Reply {
    match round % 3 {
        0 => client.upload_sample(&format!("d{round}")),
        1 => client.post("/v1/models", training(&format!("m{round}"), round)),
        _ => client.post("/v1/models", training("m", round)),
    }
}

#[test]
fn fifty_kills_lose_nothing_acknowledged_and_show_nothing_half_written() {
    const KILLS: usize = 50;
    // An undisturbed service gives the right answers, and how long each operation takes here.
    let calm = App::trained(&[]);
    let mut answers = HashMap::from([(None, fields(&calm, "m"))]);
    let mut durations = Vec::new();
    for round in 0..KILLS {
        let started = Instant::now();
        let name = operate(&calm, round).json(201)["name"].clone();
        durations.push(started.elapsed());
        if round % 3 > 0 {
            answers.insert(Some(round), fields(&calm, name.as_str().unwrap()));
        }
    }

    let (mut app, mut random) = (App::trained(&[]), ChaCha8Rng::seed_from_u64(6));
    let (mut kept, mut serving, mut interrupted) = (Vec::new(), None, 0);
    for (round, duration) in durations.into_iter().enumerate() {
        let jobs_before = app.get("/v1/jobs").json(200)["jobs"].as_array().unwrap().len();
        let acknowledged = std::thread::scope(|scope| {
            let operation = scope.spawn(|| operate(&app, round));
            std::thread::sleep(duration.mul_f64(random.random_range(0.0..1.2)));
            app.signal(Signal::KILL);
            operation.join().unwrap().status == 201
        });
        interrupted += usize::from(!acknowledged);
        app = app.restart(&[]);

        let jobs = app.get("/v1/jobs").json(200)["jobs"].as_array().unwrap().clone();
        let queued = jobs.len() > jobs_before;
        assert_eq!(
            app.finish(&format!("/v1/jobs/{}", jobs[0]["id"].as_str().unwrap()))["state"],
            "succeeded"
        );
        let stored = if round % 3 == 0 {
            app.get(&format!("/v1/datasets/d{round}")).status == 200
        } else {
            queued
        };
        assert!(stored || !acknowledged, "round {round} lost what it acknowledged");
        match round % 3 {
            2 if stored => serving = Some(round),
            _ if stored => kept.push(round),
            _ => drop(app.get(&format!("/v1/models/m{round}")).expect(404)),
        }
        assert_eq!(fields(&app, "m"), answers[&serving], "round {round}");
        for &round in &kept {
            if round % 3 == 0 {
                assert_close(
                    &app.get(&format!("/v1/datasets/d{round}/snapshots/run2/19?format=binary"))
                        .floats(),
                    &samples::field(2, 19),
                    0.0,
                );
            } else {
                assert_eq!(fields(&app, &format!("m{round}")), answers[&Some(round)]);
            }
        }
        eventually("no orphan is left", || {
            (app.files("artifacts").len() == 2 + kept.len() && app.files("scratch").is_empty())
                .then_some(())
        });
    }
    assert!(interrupted > 0, "no kill came early enough to test anything");
    println!("{interrupted} of {KILLS} kills came before the answer");
}

#[test]
fn a_model_replaced_under_load_fails_no_request() {
    // With no cache every request loads the artifact, and so races with its deletion.
    for flags in [&[][..], &["--model-cache", "0"]] {
        let (app, done) = (App::trained(flags), AtomicBool::new(false));
        let mut versions = vec![ask(&app, "m").expect(200).body];
        let seen: Vec<Reply> = std::thread::scope(|scope| {
            let load = || {
                std::iter::repeat_with(|| ask(&app, "m"))
                    .take(20_000)
                    .take_while(|_| !done.load(Relaxed))
                    .collect::<Vec<_>>()
            };
            let callers = [scope.spawn(load), scope.spawn(load)];
            for variant in 0..8 {
                app.post("/v1/models", training("m", variant)).expect(201);
                versions.push(ask(&app, "m").expect(200).body);
            }
            done.store(true, Relaxed);
            callers.into_iter().flat_map(|caller| caller.join().unwrap()).collect()
        });
        assert!(!seen.is_empty() && versions[0] != versions[1]);
        assert!(seen.into_iter().all(|reply| versions.contains(&reply.expect(200).body)));
    }
}

#[test]
fn a_corrupt_artifact_is_named_spares_the_rest_and_is_mended_by_doing_it_again() {
    let app = App::trained(&[]);
    app.train(training("other", 4));
    let expected = ask(&app, "m").expect(200).body;
    for path in &app.files("artifacts")[..2] {
        let mut bytes = std::fs::read(path).unwrap();
        let middle = bytes.len() / 2;
        bytes[middle] ^= 0x10;
        std::fs::write(path, bytes).unwrap();
    }
    let app = app.restart(&[]);
    ask(&app, "m").problem(503, &["model \"m\"", "corrupt"]);
    app.get("/v1/datasets/d/snapshots/run0/0").problem(503, &["dataset \"d\"", "corrupt"]);
    ask(&app, "other").expect(200);

    app.upload_sample("d").expect(200);
    assert_eq!(
        app.post("/v1/models", json!({"name": "m", "dataset": "d", "scope": "pooled"})).json(201)["cached"],
        false
    );
    assert_eq!(ask(&app, "m").expect(200).body, expected);
}

#[test]
fn a_disk_with_no_room_refuses_the_write_and_spares_the_rest() {
    let app = App::trained(&[]);
    app.upload("large", &SLOW, None).expect(201);
    // A cap on the size of files fails writes as a full disk does, and needs no privileges.
    let app = app.restart_after("trap '' XFSZ; ulimit -f 1024", &[]);
    app.upload("again", &SLOW, None).problem(507, &["disk is full"]);
    let job = app
        .finish(&app.begin(json!({"name": "large", "dataset": "large", "runs": ["run0", "run1"]})));
    assert_eq!(job["error"]["status"], 507, "{job}");
    ask(&app, "m").expect(200);
    assert_eq!(app.files("artifacts").len(), 3);
}

#[test]
fn an_export_that_cannot_be_written_blames_the_disk_only_if_that_is_full() {
    let app = App::trained(&[]).restart_after("trap '' XFSZ; ulimit -f 1024", &[]);
    let export = |count| {
        let snapshots = vec![json!({"wells": samples::readings(0, 9)}); count];
        app.post("/v1/models/m/reconstruct/batch?format=hdf5", json!({"snapshots": snapshots}))
    };
    export(1500).problem(507, &["HDF5"]);
    export(2).expect(200);
    std::fs::remove_dir_all(app.data_dir().join("scratch")).unwrap();
    export(2).problem(503, &["HDF5", "No such file"]);
}

#[cfg(target_os = "linux")]
#[test]
fn a_reader_that_crashes_or_hangs_costs_that_upload_only() {
    let app = App::trained(&[]).restart(&["--read-timeout", "4"]);
    let reader = || {
        let threads = std::fs::read_dir(format!("/proc/{}/task", app.pid())).unwrap().flatten();
        let children: String = threads
            .filter_map(|thread| std::fs::read_to_string(thread.path().join("children")).ok())
            .collect();
        let pid = children.split_whitespace().next()?;
        // Until it has become the reader, the service's own thread waits for it.
        std::fs::read_to_string(format!("/proc/{pid}/cmdline"))
            .ok()
            .filter(|line| line.contains("read-upload"))?;
        rustix::process::Pid::from_raw(pid.parse().ok()?)
    };
    for (signal, word) in [(Signal::ABORT, "SIGABRT"), (Signal::STOP, "--read-timeout")] {
        std::thread::scope(|scope| {
            let upload = scope.spawn(|| app.upload("doomed", &SLOW, None));
            rustix::process::kill_process(eventually("the reader starts", reader), signal).unwrap();
            ask(&app, "m").expect(200);
            upload.join().unwrap().problem(422, &["runs.h5", word]);
        });
    }
    eventually("the reader is gone", || reader().is_none().then_some(()));
    assert_eq!(app.files("artifacts").len(), 2);
}
