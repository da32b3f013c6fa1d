//! Going back: a catalogue that is restored from a backup, and a model that is rolled back.

use serde_json::json;

use super::*;

const TABLES: [&str; 3] = ["monitors", "monitor_quarters", "monitor_days"];

fn execute(database: &str, statements: String) {
    sqlx::any::install_default_drivers();
    tokio::runtime::Runtime::new().unwrap().block_on(async {
        let pool = sqlx::AnyPool::connect(database).await.unwrap();
        sqlx::raw_sql(sqlx::AssertSqlSafe(statements)).execute(&pool).await.unwrap();
        pool.close().await;
    });
}

fn back_up(database: &str) {
    let copies = TABLES.map(|table| format!("CREATE TABLE old_{table} AS SELECT * FROM {table};"));
    execute(database, copies.concat());
}

fn restore(database: &str) {
    let deletions = TABLES.map(|table| format!("DELETE FROM {table};"));
    let copies = TABLES.map(|table| format!("INSERT INTO {table} SELECT * FROM old_{table};"));
    execute(database, deletions.concat() + &copies.concat());
}

/// Sets up `north`, and restores its tables while the service runs. The monitor is next asked at an
/// earlier revision than before, at the same one, and at a later one.
pub fn forgets_what_a_restore_lost(service: &Client, database: &str) {
    service.post("/v1/monitors", json!({"name": "north", "model": "m"})).expect(201);
    let backed_up = snapshots([2]);
    send(service, &backed_up);
    back_up(database);
    let series = format!("{NORTH}/series?from=400&to=400");
    for feeds in 0..3 {
        let lost = json!({"time": 90, "wells": {"P2": {"pressure": 150 + feeds}}});
        send(service, &[lost]);
        let before = service.get(&series).expect(200);

        restore(database);
        let later = snapshots(5..5 + feeds);
        for snapshot in later.chunks(1) {
            send(service, snapshot);
        }
        let after = service.header("if-none-match", before.header("etag")).get(&series).json(200);
        assert_eq!(after["series"][0]["readings"], 12 * (1 + feeds));
        assert_field_is_of(service, &[&backed_up[..], &later[..]].concat(), 400.0);
        restore(database);
    }
}

#[test]
fn a_revision_that_comes_again_after_a_restore_has_its_own_answers() {
    let app = App::trained(&[]);
    let database = format!("sqlite://{}/catalogue.db", app.data_dir().display());
    forgets_what_a_restore_lost(&app, &database);
}

#[test]
fn a_model_that_is_rolled_back_does_not_get_its_old_tags_back() {
    let app = watching();
    send(&app, &snapshots([4]));
    // This second name keeps the model's artifact, so the rollback finds the very same one.
    let training = |name| json!({"name": name, "dataset": "d", "scope": "pooled", "replace": true});
    assert_eq!(app.post("/v1/models", training("spare")).json(201)["cached"], true);
    let version = app.get(NORTH).json(200)["model_version"].clone();
    let before = app.get(&format!("{NORTH}/field")).expect(200);

    app.train(json!({"name": "m", "dataset": "d", "runs": ["run0"], "replace": true}));
    app.post("/v1/models", training("m")).expect(201);
    assert_eq!(app.get(NORTH).json(200)["model_version"], version);
    let after = app.get(&format!("{NORTH}/field")).expect(200);
    assert_ne!(after.header("etag"), before.header("etag"));
    assert_eq!(after.body, before.body);
}
