//! One suite for both back ends: SQLite with a folder, and PostgreSQL with S3.

use std::time::Duration;

use super::*;
use crate::failure::{Failure, Kind};

macro_rules! on_both_back_ends {
    ($($test:ident),* $(,)?) => {
        mod sqlite_and_folder {
            $(#[tokio::test]
            async fn $test() {
                let folder = tempfile::tempdir().unwrap();
                super::$test(&super::open(folder.path(), false).await).await;
            })*
        }
        mod postgres_and_s3 {
            $(#[tokio::test]
            #[cfg_attr(not(test_services), ignore = "needs FIELDLENS_TEST_POSTGRES and FIELDLENS_TEST_S3")]
            async fn $test() {
                let folder = tempfile::tempdir().unwrap();
                super::$test(&super::open(folder.path(), true).await).await;
            })*
        }
    };
}

// These come after the macro, which they use.
mod faults;
mod monitors;

on_both_back_ends!(
    an_artifact_of_several_parts_comes_back_whole,
    an_artifact_lives_as_long_as_something_refers_to_it,
    a_failed_write_leaves_nothing,
    a_silent_deletion_holds_no_lock_and_is_tried_again,
    a_model_is_not_stored_under_a_dataset_that_was_swapped,
    names_conflict_unless_the_content_is_the_same,
    writers_of_one_row_take_turns,
    each_job_is_claimed_once_and_twins_in_turn,
    a_job_that_was_taken_over_or_cancelled_cannot_be_ended_by_its_old_worker,
    a_job_is_final_only_once_it_has_ended,
);

async fn open(folder: &Path, shared: bool) -> Store {
    let mut location =
        StoreLocation { data_dir: folder.into(), database_url: None, object_store: None };
    if shared {
        let name = format!("test_{}", uuid::Uuid::now_v7().simple());
        let server = std::env::var("FIELDLENS_TEST_POSTGRES").unwrap();
        sqlx::any::install_default_drivers();
        let admin = sqlx::AnyPool::connect(&format!("{server}/postgres")).await.unwrap();
        // Some servers have this default, and the store must not depend on the usual one.
        let strict = "SET default_transaction_isolation = 'repeatable read'";
        for statement in
            [format!("CREATE DATABASE {name}"), format!("ALTER DATABASE {name} {strict}")]
        {
            sqlx::raw_sql(sqlx::AssertSqlSafe(statement)).execute(&admin).await.unwrap();
        }
        location.database_url = Some(format!("{server}/{name}"));
        location.object_store =
            Some(format!("{}/{name}", std::env::var("FIELDLENS_TEST_S3").unwrap()));
    }
    Store::open(&location).await.unwrap()
}

async fn execute(store: &Store, statements: &str) {
    sqlx::raw_sql(sqlx::AssertSqlSafe(statements)).execute(&store.catalogue.pool).await.unwrap();
}

async fn put(store: &Store, key: &str, text: &str) -> Outcome<()> {
    let text = text.to_owned();
    store.artifacts.put(key, move |to| format::write(&text, to).map(drop)).await
}

async fn add_dataset(store: &Store, name: &str, content: &str) -> Outcome<(String, bool)> {
    store
        .with_new_artifact(|artifact| async move {
            put(store, &artifact, content).await?;
            let record = DatasetRecord {
                name: name.into(),
                digest: content.len().to_string(),
                artifact,
                description: "{}".into(),
            };
            let new = store.catalogue.put_dataset(&record).await?;
            Ok((record.artifact, new))
        })
        .await
}

fn model(name: &str, fingerprint: &str, artifact: &str) -> ModelRecord {
    ModelRecord {
        name: name.into(),
        dataset: "d".into(),
        fingerprint: fingerprint.into(),
        artifact: artifact.into(),
        description: "{}".into(),
    }
}

async fn exists(store: &Store, key: &str) -> bool {
    store.artifacts.get::<String>(key).await.is_ok()
}

async fn an_artifact_of_several_parts_comes_back_whole(store: &Store) {
    let content = "0123456789ab".repeat(2_000_000);
    let (key, _) = add_dataset(store, "d", &content).await.unwrap();
    assert!(store.artifacts.get::<String>(&key).await.unwrap() == content);
    store.artifacts.ping().await.unwrap();
}

async fn an_artifact_lives_as_long_as_something_refers_to_it(store: &Store) {
    add_dataset(store, "d", "data").await.unwrap();
    let key = store
        .with_new_artifact(|key| async move {
            put(store, &key, "model").await?;
            store.collect().await;
            store.catalogue.put_model(&model("a", "f", &key), "4", false, None).await?;
            store.catalogue.put_model(&model("b", "f", &key), "4", false, None).await?;
            Ok(key)
        })
        .await
        .unwrap();
    let refusal = store.catalogue.delete_dataset("d").await.unwrap_err();
    assert!(refusal.detail.contains(r#"["a", "b"]"#), "{refusal}");
    for (name, left) in [("a", true), ("b", false)] {
        assert!(store.catalogue.delete_model(name).await.unwrap());
        store.collect().await;
        assert_eq!(exists(store, &key).await, left);
    }
    assert!(store.catalogue.delete_dataset("d").await.unwrap());
    assert!(!store.catalogue.delete_dataset("d").await.unwrap());
}

async fn a_model_is_not_stored_under_a_dataset_that_was_swapped(store: &Store) {
    add_dataset(store, "d", "data").await.unwrap();
    store.catalogue.delete_dataset("d").await.unwrap();
    let (key, _) = add_dataset(store, "d", "other data").await.unwrap();
    let trained = model("m", "f", &key);
    let refusal = store.catalogue.put_model(&trained, "4", false, None).await.unwrap_err();
    assert!(refusal.detail.contains("changed meanwhile"), "{refusal}");
    store.catalogue.put_model(&trained, "10", false, None).await.unwrap();
    let reused = model("n", "f", "collected");
    let refusal = store.catalogue.put_model(&reused, "10", false, None).await.unwrap_err();
    assert!(refusal.detail.contains("to be reused was deleted"), "{refusal}");
}

async fn a_failed_write_leaves_nothing(store: &Store) {
    let failed = store.with_new_artifact(|key| async move {
        put(store, &key, "content").await?;
        Outcome::<()>::Err(Kind::Conflict.because(key))
    });
    assert!(!exists(store, &failed.await.unwrap_err().detail).await);
    assert!(store.catalogue.orphans().await.unwrap().is_empty());
}

async fn a_silent_deletion_holds_no_lock_and_is_tried_again(store: &Store) {
    let catalogue = &store.catalogue;
    let (in_use, _) = add_dataset(store, "d", "data").await.unwrap();
    catalogue.forget_artifact(&in_use, async { panic!("a dataset refers to it") }).await.unwrap();
    let (key, _) = add_dataset(store, "old", "old data").await.unwrap();
    catalogue.delete_dataset("old").await.unwrap();

    let while_silent = async {
        catalogue.put_model(&model("m", "f", &in_use), "4", false, None).await.unwrap();
        let late = catalogue.put_model(&model("n", "g", &key), "4", false, None).await;
        assert_eq!(late.unwrap_err().kind, Kind::Conflict);
        Err(Kind::Unavailable.because("the object store did not answer"))
    };
    catalogue.forget_artifact(&key, while_silent).await.unwrap_err();
    assert!(exists(store, &key).await);
    store.collect().await;
    assert!(!exists(store, &key).await);
    assert!(catalogue.orphans().await.unwrap().is_empty());
}

async fn names_conflict_unless_the_content_is_the_same(store: &Store) {
    let (first, new) = add_dataset(store, "d", "data").await.unwrap();
    let (second, new_again) = add_dataset(store, "d", "data").await.unwrap();
    assert_eq!((new, new_again), (true, false));
    assert_eq!((exists(store, &first).await, exists(store, &second).await), (false, true));
    assert_eq!(add_dataset(store, "d", "other data").await.unwrap_err().kind, Kind::Conflict);

    let catalogue = &store.catalogue;
    catalogue.put_model(&model("m", "one", &second), "4", false, None).await.unwrap();
    catalogue.put_model(&model("m", "one", &second), "4", false, None).await.unwrap();
    let other = model("m", "two", &second);
    assert_eq!(
        catalogue.put_model(&other, "4", false, None).await.unwrap_err().kind,
        Kind::Conflict
    );
    catalogue.put_model(&other, "4", true, None).await.unwrap();
    assert_eq!(catalogue.models().await.unwrap(), [other]);
}

async fn writers_of_one_row_take_turns(store: &Store) {
    store.catalogue.hold_artifact("key").await.unwrap();
    let writers = (0..40).map(|_| store.catalogue.release_artifact("key"));
    futures_util::future::try_join_all(writers).await.unwrap();
    assert_eq!(store.catalogue.orphans().await.unwrap(), ["key"]);
}

async fn each_job_is_claimed_once_and_twins_in_turn(store: &Store) {
    let catalogue = &store.catalogue;
    for fingerprint in ["a", "a", "b", "c"] {
        catalogue.enqueue(fingerprint, fingerprint, 4).await.unwrap().unwrap();
    }
    assert!(catalogue.enqueue("d", "d", 4).await.unwrap().is_none());
    let claims =
        futures_util::future::try_join_all((0..8).map(|_| catalogue.claim())).await.unwrap();
    let mut claims: Vec<_> = claims.into_iter().flatten().collect();
    while let Some(claim) = catalogue.claim().await.unwrap() {
        claims.push(claim);
    }
    claims.sort_by_key(|(job, _)| job.task.clone());
    assert_eq!(
        claims.iter().map(|(job, _)| job.task.as_str()).collect::<Vec<_>>(),
        ["a", "b", "c"]
    );

    assert!(catalogue.end_job(&claims[0].1, State::Succeeded, "1").await.unwrap());
    assert_eq!(catalogue.claim().await.unwrap().unwrap().0.task, "a");
    assert_eq!(catalogue.jobs(10).await.unwrap().len(), 4);
    catalogue.forget_jobs(Duration::ZERO).await.unwrap();
    assert_eq!(catalogue.jobs(10).await.unwrap().len(), 3);
}

async fn a_job_that_was_taken_over_or_cancelled_cannot_be_ended_by_its_old_worker(store: &Store) {
    let catalogue = &store.catalogue;
    let (key, _) = add_dataset(store, "d", "data").await.unwrap();
    catalogue.enqueue("task", "f", 4).await.unwrap();
    let (_, old) = catalogue.claim().await.unwrap().unwrap();
    assert_eq!(catalogue.requeue_abandoned(Duration::from_secs(3600)).await.unwrap(), 0);
    assert_eq!(catalogue.requeue_abandoned(Duration::ZERO).await.unwrap(), 1);
    let (job, new) = catalogue.claim().await.unwrap().unwrap();
    assert_eq!(job.attempts, 2);
    assert!(!catalogue.renew(&old, 0.5, None).await.unwrap());
    assert!(catalogue.renew(&new, 0.5, None).await.unwrap());

    catalogue.cancel_job(&job.id).await.unwrap();
    for lease in [&old, &new] {
        assert!(
            catalogue
                .put_model(&model("m", "f", &key), "4", true, Some((lease, "1")))
                .await
                .is_err()
        );
    }
    assert_eq!(catalogue.model("m").await.unwrap(), None);
    assert_eq!(catalogue.job(&job.id).await.unwrap().unwrap().state, State::Cancelled);
}

async fn a_job_is_final_only_once_it_has_ended(store: &Store) {
    let catalogue = &store.catalogue;
    for end in [State::Succeeded, State::Failed, State::Cancelled] {
        let queued = catalogue.enqueue("task", "f", 4).await.unwrap().unwrap();
        let (running, lease) = catalogue.claim().await.unwrap().unwrap();
        assert!(!queued.state.is_final() && !running.state.is_final());
        catalogue.end_job(&lease, end, "1").await.unwrap();
        assert!(catalogue.job(&queued.id).await.unwrap().unwrap().state.is_final());
    }
}
