//! The catalogue's monitors.

use sqlx::Row;
use sqlx::any::AnyRow;

use super::Catalogue;
use super::catalogue::{breaks_reference, new_tag};
use super::patience::Bounded;
use crate::failure::{Failure, Kind, Outcome};

pub(super) const SELECT: &str =
    "SELECT monitors.*, dataset, artifact, models.tag AS model_tag, {now} - fed AS idle,
    (SELECT COUNT(*) FROM monitor_surveys WHERE monitor = monitors.id) AS surveys
    FROM monitors JOIN models ON models.name = model";

/// All that a monitor's answers depend on. A version that has passed never stands for anything else,
/// also if a backup is restored or a model is rolled back.
#[derive(Debug, Clone, PartialEq)]
pub(crate) struct MonitorVersion {
    pub id: String,
    pub revision: i64,
    /// The random tag of the change that made this revision.
    pub tag: i64,
    /// Its model's artifact.
    pub artifact: String,
    /// The random tag of the change that gave its model that artifact.
    pub model_tag: i64,
}

#[derive(Debug, Clone, PartialEq)]
pub(crate) struct MonitorRecord {
    pub name: String,
    pub version: MonitorVersion,
    pub model: String,
    pub dataset: String,
    pub readings: i64,
    pub surveys: i64,
    /// The times of the first and the last reading.
    pub span: Option<[i64; 2]>,
    /// The milliseconds since a reading last came, if one ever did.
    pub idle: Option<i64>,
    /// JSON.
    pub settings: String,
    /// JSON.
    pub legend: String,
}

fn version(row: &AnyRow) -> sqlx::Result<MonitorVersion> {
    Ok(MonitorVersion {
        id: row.try_get("id")?,
        revision: row.try_get("revision")?,
        tag: row.try_get("tag")?,
        artifact: row.try_get("artifact")?,
        model_tag: row.try_get("model_tag")?,
    })
}

pub(super) fn record(row: AnyRow) -> sqlx::Result<MonitorRecord> {
    let readings = row.try_get("readings")?;
    Ok(MonitorRecord {
        name: row.try_get("name")?,
        version: version(&row)?,
        model: row.try_get("model")?,
        dataset: row.try_get("dataset")?,
        readings,
        surveys: row.try_get("surveys")?,
        span: (readings > 0).then_some([row.try_get("first_time")?, row.try_get("last_time")?]),
        idle: (row.try_get::<i64, _>("fed")? > 0).then_some(row.try_get("idle")?),
        settings: row.try_get("settings")?,
        legend: row.try_get("legend")?,
    })
}

fn without_model(error: sqlx::Error, model: &str) -> Failure {
    match breaks_reference(&error) {
        true => Kind::Conflict.because(format!("the model {model:?} was deleted meanwhile")),
        false => error.into(),
    }
}

impl Catalogue {
    pub(crate) async fn monitors(&self) -> Outcome<Vec<MonitorRecord>> {
        let select = self.sql(&format!("{SELECT} ORDER BY monitors.name"));
        Ok(select.try_map(record).fetch_all(&self.pool).bounded().await?)
    }

    pub(crate) async fn monitor(&self, name: &str) -> Outcome<Option<MonitorRecord>> {
        let select = self.sql(&format!("{SELECT} WHERE monitors.name = $1")).bind(name);
        Ok(select.try_map(record).fetch_optional(&self.pool).bounded().await?)
    }

    pub(crate) async fn monitor_version(&self, name: &str) -> Outcome<Option<MonitorVersion>> {
        let select = self.sql(
            "SELECT id, revision, monitors.tag AS tag, artifact, models.tag AS model_tag
             FROM monitors JOIN models ON models.name = model WHERE monitors.name = $1",
        );
        Ok(select
            .bind(name)
            .try_map(|row| version(&row))
            .fetch_optional(&self.pool)
            .bounded()
            .await?)
    }

    /// Adds a monitor, and says whether its name was free.
    pub(crate) async fn add_monitor(
        &self,
        name: &str,
        model: &str,
        settings: &str,
        legend: &str,
    ) -> Outcome<bool> {
        let insert = self.sql(
            "INSERT INTO monitors (id, name, model, settings, legend) VALUES ($1, $2, $3, $4, $5)
             ON CONFLICT DO NOTHING",
        );
        let insert = insert.bind(uuid::Uuid::now_v7().to_string()).bind(name).bind(model);
        let done = insert.bind(settings).bind(legend).execute(&self.pool).bounded().await;
        Ok(done.map_err(|error| without_model(error, model))?.rows_affected() == 1)
    }

    /// Gives a monitor another model and settings, and says whether its own were still `old`'s.
    pub(crate) async fn change_monitor(
        &self,
        old: &MonitorRecord,
        model: &str,
        settings: &str,
    ) -> Outcome<bool> {
        let update = self.sql(
            "UPDATE monitors SET model = $4, settings = $5, revision = revision + 1, tag = $6
             WHERE id = $1 AND model = $2 AND settings = $3",
        );
        let update = update.bind(&old.version.id).bind(&old.model).bind(&old.settings);
        let done =
            update.bind(model).bind(settings).bind(new_tag()).execute(&self.pool).bounded().await;
        Ok(done.map_err(|error| without_model(error, model))?.rows_affected() == 1)
    }

    /// Deletes a monitor with its readings and its surveys.
    pub(crate) async fn delete_monitor(&self, id: &str) -> Outcome<()> {
        let _turn = self.writers.acquire().await;
        let mut transaction = self.pool.begin().bounded().await?;
        // In parts, since years of readings take longer than one statement may.
        for statement in [
            "UPDATE monitors SET readings = 0 WHERE id = $1 AND readings > 0",
            "DELETE FROM monitor_quarters WHERE monitor = $1 AND quarter IN
             (SELECT quarter FROM monitor_quarters WHERE monitor = $1 LIMIT 256)",
            "DELETE FROM monitors WHERE id = $1",
        ] {
            let run = || self.sql(statement).bind(id);
            while run().execute(&mut *transaction).bounded().await?.rows_affected() > 0 {}
        }
        Ok(transaction.commit().bounded().await?)
    }
}
