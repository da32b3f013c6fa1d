//! A fault of the database or of the disk is told as what it is, and not taken for a conflict.

use super::*;

on_both_back_ends!(
    a_statement_that_fails_is_no_broken_reference_and_no_twin,
    a_ping_fails_when_the_catalogue_cannot_be_read,
);

/// Makes the database refuse every statement of one kind on a table.
async fn refuse(store: &Store, event: &str, table: &str) {
    let trigger =
        format!("CREATE TRIGGER no_{event}_{table} BEFORE {event} ON {table} FOR EACH ROW");
    let statements = match store.catalogue.is_shared() {
        true => format!(
            "CREATE OR REPLACE FUNCTION refuse() RETURNS trigger LANGUAGE plpgsql
             AS 'BEGIN RAISE ''out of order''; END'; {trigger} EXECUTE FUNCTION refuse()"
        ),
        false => format!("{trigger} BEGIN SELECT RAISE(ABORT, 'out of order'); END"),
    };
    execute(store, &statements).await;
}

#[track_caller]
fn assert_out_of_order<T>(outcome: Outcome<T>) {
    let failure = outcome.err().expect("it should have failed");
    assert!(
        failure.kind == Kind::Unavailable && failure.detail.contains("out of order"),
        "{failure}"
    );
}

async fn a_statement_that_fails_is_no_broken_reference_and_no_twin(store: &Store) {
    let catalogue = &store.catalogue;
    let (key, _) = add_dataset(store, "d", "data").await.unwrap();
    catalogue.put_model(&model("m", "f", &key), "4", false, None).await.unwrap();
    catalogue.enqueue("task", "f", 4).await.unwrap();

    refuse(store, "UPDATE", "artifacts").await;
    assert_out_of_order(catalogue.forget_artifact(&key, async { Ok(()) }).await);
    refuse(store, "DELETE", "datasets").await;
    assert_out_of_order(catalogue.delete_dataset("d").await);
    refuse(store, "DELETE", "models").await;
    assert_out_of_order(catalogue.delete_model("m").await);
    refuse(store, "INSERT", "models").await;
    assert_out_of_order(catalogue.put_model(&model("n", "f", &key), "4", false, None).await);
    refuse(store, "INSERT", "monitors").await;
    assert_out_of_order(catalogue.add_monitor("north", "m", "", "").await);
    refuse(store, "UPDATE", "jobs").await;
    assert_out_of_order(catalogue.claim().await);
}

async fn a_ping_fails_when_the_catalogue_cannot_be_read(store: &Store) {
    store.catalogue.ping().await.unwrap();
    execute(store, "ALTER TABLE models RENAME TO away").await;
    assert_eq!(store.catalogue.ping().await.unwrap_err().kind, Kind::Unavailable);
}

#[tokio::test]
async fn a_ping_fails_when_the_folder_of_artifacts_is_gone() {
    let folder = tempfile::tempdir().unwrap();
    let store = open(folder.path(), false).await;
    std::fs::remove_dir(folder.path().join("artifacts")).unwrap();
    assert!(store.artifacts.ping().await.unwrap_err().detail.contains("folder is gone"));
}

#[tokio::test]
async fn a_catalogue_that_cannot_grow_is_a_full_disk() {
    let folder = tempfile::tempdir().unwrap();
    let store = open(folder.path(), false).await;
    let overflow =
        "PRAGMA max_page_count = 1; INSERT INTO artifacts VALUES (hex(zeroblob(100000)), 0)";
    let error = sqlx::raw_sql(overflow).execute(&store.catalogue.pool).await.unwrap_err();
    assert_eq!(Failure::from(error).kind, Kind::DiskFull);
}

#[tokio::test]
#[cfg_attr(not(test_services), ignore = "needs FIELDLENS_TEST_POSTGRES and FIELDLENS_TEST_S3")]
async fn postgres_tells_of_a_full_disk_and_a_connection_that_it_ended_is_replaced() {
    let folder = tempfile::tempdir().unwrap();
    let store = open(folder.path(), true).await;
    let full = "DO 'BEGIN RAISE disk_full; END'";
    let error = sqlx::raw_sql(full).execute(&store.catalogue.pool).await.unwrap_err();
    assert_eq!(Failure::from(error).kind, Kind::DiskFull);

    // The second connection is idle in the pool when the first has the server end it.
    let mut first = store.catalogue.pool.acquire().await.unwrap();
    drop(store.catalogue.pool.acquire().await.unwrap());
    while store.catalogue.pool.num_idle() + 1 < store.catalogue.pool.size() as usize {
        tokio::task::yield_now().await;
    }
    let end_others = "SELECT pg_terminate_backend(pid, 60000) FROM pg_stat_activity
                      WHERE datname = current_database() AND pid <> pg_backend_pid()";
    sqlx::raw_sql(end_others).execute(&mut *first).await.unwrap();
    store.catalogue.ping().await.unwrap();
}
