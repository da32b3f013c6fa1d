//! Bounds on every wait for the database, which may be locked by a frozen replica or fall silent.

use std::io;
use std::time::Duration;

use sqlx::any::AnyPoolOptions;
use sqlx::{AnyConnection, Connection};
use tokio::time::timeout;

const CONNECT: Duration = Duration::from_secs(3);
const PING: Duration = Duration::from_secs(1);
const STATEMENT: Duration = Duration::from_secs(20);
/// PostgreSQL ends the transaction of a frozen replica before the others give up on its locks, and
/// they give up before their statement's time is over.
///
/// The isolation level is stated, whatever the server's default. Writers take turns by a row's
/// lock, and at a stricter level those who waited for it would fail.
const SESSION: &str = "SET idle_in_transaction_session_timeout = '10s'; SET lock_timeout = '15s';
                       SET default_transaction_isolation = 'read committed'";

pub(super) trait Bounded<T>: Future<Output = sqlx::Result<T>> + Sized {
    /// Gives up on a statement that takes too long. Its connection is dropped unless it answers.
    fn bounded(self) -> impl Future<Output = sqlx::Result<T>> {
        within(STATEMENT, self)
    }
}

impl<T, F: Future<Output = sqlx::Result<T>>> Bounded<T> for F {}

async fn within<T>(
    limit: Duration,
    work: impl Future<Output = sqlx::Result<T>>,
) -> sqlx::Result<T> {
    timeout(limit, work).await.unwrap_or_else(|_| {
        let silence = format!("no answer within {} s", limit.as_secs());
        Err(io::Error::new(io::ErrorKind::TimedOut, silence).into())
    })
}

/// A pool for PostgreSQL that replaces its silent connections.
pub(super) fn postgres_pool() -> AnyPoolOptions {
    async fn answers(connection: &mut AnyConnection) -> sqlx::Result<bool> {
        within(PING, connection.ping()).await.map(|()| true)
    }
    AnyPoolOptions::new()
        .acquire_timeout(CONNECT)
        .after_connect(|connection, _| {
            Box::pin(async move { sqlx::raw_sql(SESSION).execute(connection).await.map(drop) })
        })
        .test_before_acquire(false)
        .before_acquire(|connection, _| Box::pin(answers(connection)))
        .after_release(|connection, _| Box::pin(answers(connection)))
}
