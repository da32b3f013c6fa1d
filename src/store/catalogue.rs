//! The connection to SQLite or PostgreSQL, its schema, and the register of artifacts.
//!
//! Both databases run the same statements. Every transaction that writes begins with a write, so
//! SQLite never has to upgrade a read lock, which it would refuse rather than wait for.

use std::fs::File;
use std::path::Path;
use std::time::Duration;

use sqlx::any::{AnyArguments, AnyPoolOptions};
use sqlx::migrate::{MigrateError, Migration, MigrationType, Migrator};
use sqlx::query::Query;
use sqlx::{Any, AnyPool, AssertSqlSafe, Row, SqlStr};
use tokio::sync::Semaphore;

use super::patience::{Bounded, postgres_pool};
use crate::failure::{Failure, Kind, Outcome};

const MIGRATIONS: [&str; 6] = [
    include_str!("../../migrations/0001_catalogue.sql"),
    include_str!("../../migrations/0002_monitors.sql"),
    include_str!("../../migrations/0003_periods.sql"),
    include_str!("../../migrations/0004_job_stage.sql"),
    include_str!("../../migrations/0005_commit_tags.sql"),
    include_str!("../../migrations/0006_surveys.sql"),
];

/// Temporary files are kept in memory, since a container may have no folder for them. They hold
/// what one statement needs in order to be undone.
const PRAGMAS: &str = "PRAGMA busy_timeout = 15000; PRAGMA journal_mode = WAL;
                       PRAGMA synchronous = FULL; PRAGMA temp_store = MEMORY";

/// Listings of readings hold up to four connections for long, and writers up to three. So one is
/// always left for short questions.
const CONNECTIONS: u32 = 8;

/// How long a writer has to store an artifact before it counts as an orphan.
const HOLD_MILLISECONDS: i64 = 3_600_000;

/// An artifact's row has this before its key while its object is being deleted.
const DELETING: &str = "deleting:";

pub(crate) struct Catalogue {
    pub(super) pool: AnyPool,
    /// Turns for changing readings. Writers that wait here hold no connection, so readers find one.
    pub(super) writers: Semaphore,
    /// The lock that makes this process the only user of a SQLite catalogue.
    sole_owner: Option<File>,
}

impl From<sqlx::Error> for Failure {
    fn from(error: sqlx::Error) -> Self {
        // SQLITE_FULL, and PostgreSQL's disk_full.
        match error.as_database_error().and_then(|error| error.code()).as_deref() {
            Some("13" | "53100") => Self::disk_full(),
            _ => Self::of_storage("the catalogue database", &error),
        }
    }
}

impl Catalogue {
    pub(super) async fn sqlite(folder: &Path) -> Outcome<Self> {
        let lock = File::open(folder)?;
        lock.try_lock().map_err(|_| {
            let folder = folder.display();
            Kind::Conflict.because(format!(
                "another fieldlens is using {folder}; stop it, or choose another --data-dir"
            ))
        })?;
        let path = std::path::absolute(folder.join("catalogue.db"))?;
        let file = url::Url::from_file_path(&path)
            .map_err(|()| invalid!("{} is no usable path", path.display()))?;
        let options =
            AnyPoolOptions::new().max_connections(CONNECTIONS).after_connect(|connection, _| {
                Box::pin(async move { sqlx::raw_sql(PRAGMAS).execute(connection).await.map(drop) })
            });
        let catalogue =
            Self::connect(options, &format!("sqlite://{}?mode=rwc", file.path()), Some(lock))
                .await?;
        // No other process can be at work here, so there is no hold or lease to wait out.
        catalogue
            .sql("UPDATE artifacts SET held_until = 0 WHERE held_until > 0")
            .execute(&catalogue.pool)
            .bounded()
            .await?;
        catalogue.requeue_abandoned(Duration::ZERO).await?;
        Ok(catalogue)
    }

    pub(super) async fn postgres(url: &str) -> Outcome<Self> {
        ensure!(
            url.starts_with("postgres://") || url.starts_with("postgresql://"),
            "--database-url must begin with postgres://; leave it out to use SQLite in --data-dir"
        );
        ensure!(
            cfg!(feature = "postgres"),
            "--database-url names PostgreSQL, but this fieldlens was built without the feature \"postgres\"; build it with the default features, or leave the flag out to use SQLite"
        );
        Self::connect(postgres_pool().max_connections(CONNECTIONS), url, None).await
    }

    async fn connect(
        options: AnyPoolOptions,
        url: &str,
        sole_owner: Option<File>,
    ) -> Outcome<Self> {
        sqlx::any::install_default_drivers();
        let pool = options.connect(url).await?;
        let migrations = (1..).zip(MIGRATIONS).map(|(version, sql)| {
            Migration::new(
                version,
                "catalogue".into(),
                MigrationType::Simple,
                SqlStr::from_static(sql),
                false,
            )
        });
        Migrator::with_migrations(migrations.collect()).run(&pool).await.map_err(|error| {
            Kind::Unavailable.because(match error {
                MigrateError::VersionMissing(version) => format!(
                    "the catalogue has schema version {version}, and this release knows up to version {}; upgrade fieldlens",
                    MIGRATIONS.len()
                ),
                error => format!("the catalogue cannot be set up: {error}"),
            })
        })?;
        // SQLite has one writer at a time.
        let writers = Semaphore::new(if sole_owner.is_some() { 1 } else { 3 });
        Ok(Self { pool, writers, sole_owner })
    }

    /// Whether other processes may change the catalogue.
    pub(crate) fn is_shared(&self) -> bool {
        self.sole_owner.is_none()
    }

    /// A statement in this database's dialect. `{now}` is its clock, so replicas need not agree on
    /// the time; `{skip_locked}` keeps their workers from waiting on one another.
    pub(super) fn sql(&self, statement: &str) -> Query<'static, Any, AnyArguments> {
        let (now, skip_locked) = if self.is_shared() {
            (
                "CAST(EXTRACT(EPOCH FROM clock_timestamp()) * 1000 AS BIGINT)",
                "FOR UPDATE SKIP LOCKED",
            )
        } else {
            ("CAST(unixepoch('subsec') * 1000 AS INTEGER)", "")
        };
        sqlx::query(AssertSqlSafe(
            statement.replace("{now}", now).replace("{skip_locked}", skip_locked),
        ))
    }

    pub(crate) async fn ping(&self) -> Outcome<()> {
        self.sql("SELECT name FROM models LIMIT 1").fetch_optional(&self.pool).bounded().await?;
        Ok(())
    }

    pub(crate) async fn close(&self) {
        self.pool.close().await;
    }

    pub(super) async fn hold_artifact(&self, key: &str) -> Outcome<()> {
        let insert = self.sql("INSERT INTO artifacts (key, held_until) VALUES ($1, {now} + $2)");
        insert.bind(key).bind(HOLD_MILLISECONDS).execute(&self.pool).bounded().await?;
        Ok(())
    }

    pub(super) async fn release_artifact(&self, key: &str) -> Outcome<()> {
        self.sql("UPDATE artifacts SET held_until = 0 WHERE key = $1")
            .bind(key)
            .execute(&self.pool)
            .bounded()
            .await?;
        Ok(())
    }

    /// Returns the keys that nothing holds or refers to, with those whose deletion has not ended.
    pub(super) async fn orphans(&self) -> Outcome<Vec<String>> {
        let select = self.sql(
            "SELECT key FROM artifacts WHERE held_until < {now}
             AND key NOT IN (SELECT artifact FROM datasets UNION SELECT artifact FROM models)",
        );
        let keys: Vec<String> =
            select.try_map(|row| row.try_get(0)).fetch_all(&self.pool).bounded().await?;
        Ok(keys.iter().map(|key| key.trim_start_matches(DELETING).to_owned()).collect())
    }

    /// Runs `delete` and forgets the key, unless something has come to refer to it.
    ///
    /// No lock is held meanwhile, since the object store may be silent for long. The row is renamed
    /// first, so nothing can refer to the key any more, and a deletion that fails is tried again.
    pub(super) async fn forget_artifact(
        &self,
        key: &str,
        delete: impl Future<Output = Outcome<()>>,
    ) -> Outcome<()> {
        let marked_key = format!("{DELETING}{key}");
        let rename = self.sql("UPDATE artifacts SET key = $2 WHERE key = $1");
        match rename.bind(key).bind(&marked_key).execute(&self.pool).bounded().await {
            Err(error) if breaks_reference(&error) => return Ok(()),
            renamed => renamed?,
        };
        delete.await?;
        let forget = self.sql("DELETE FROM artifacts WHERE key = $1");
        forget.bind(&marked_key).execute(&self.pool).bounded().await?;
        Ok(())
    }
}

/// Returns a random number to mark a change with. Unlike a count, it does not come again after a
/// restore from a backup. It has 40 bits, so that the tags of 2^23 days can be added up in 64.
pub(super) fn new_tag() -> i64 {
    let hash = blake3::hash(uuid::Uuid::now_v7().as_bytes());
    hash.as_bytes()[..5].iter().fold(0, |tag, &byte| tag << 8 | i64::from(byte))
}

pub(super) fn breaks_reference(error: &sqlx::Error) -> bool {
    error.as_database_error().is_some_and(|error| error.is_foreign_key_violation())
}
