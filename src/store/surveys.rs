//! The monitors' surveys. A map may be tens of megabytes, so it is read only when it is asked for.

use sqlx::any::AnyRow;
use sqlx::{AnyConnection, Row};

use super::patience::Bounded;
use super::{Catalogue, ReadingsTransaction};
use crate::failure::Outcome;

/// A stored survey, without its map.
#[derive(Debug, Clone, PartialEq)]
pub(crate) struct SurveyRecord {
    pub id: String,
    /// This JSON changes whenever the map does.
    pub description: String,
}

fn record(row: AnyRow) -> sqlx::Result<SurveyRecord> {
    Ok(SurveyRecord { id: row.try_get("id")?, description: row.try_get("description")? })
}

impl Catalogue {
    /// Returns the surveys of the monitor with this id.
    pub(crate) async fn surveys(&self, monitor: &str) -> Outcome<Vec<SurveyRecord>> {
        let mut connection = self.pool.acquire().bounded().await?;
        self.surveys_in(&mut connection, monitor).await
    }

    async fn surveys_in(
        &self,
        connection: &mut AnyConnection,
        monitor: &str,
    ) -> Outcome<Vec<SurveyRecord>> {
        let select = self.sql("SELECT id, description FROM monitor_surveys WHERE monitor = $1");
        Ok(select.bind(monitor).try_map(record).fetch_all(connection).bounded().await?)
    }

    /// Returns a survey's map, unless the survey has been replaced or deleted since it was listed.
    pub(crate) async fn survey_map(
        &self,
        monitor: &str,
        survey: &SurveyRecord,
    ) -> Outcome<Option<Vec<u8>>> {
        let select = self.sql(
            "SELECT map FROM monitor_surveys WHERE monitor = $1 AND id = $2 AND description = $3",
        );
        let select = select.bind(monitor).bind(&survey.id).bind(&survey.description);
        Ok(select.try_map(|row| row.try_get(0)).fetch_optional(&self.pool).bounded().await?)
    }
}

impl ReadingsTransaction<'_> {
    pub(crate) async fn surveys(&mut self) -> Outcome<Vec<SurveyRecord>> {
        if self.monitor.surveys == 0 {
            return Ok(Vec::new());
        }
        self.catalogue.surveys_in(&mut self.transaction, &self.monitor.version.id).await
    }

    /// Stores a survey in place of any that has its id.
    pub(crate) async fn put_survey(&mut self, survey: &SurveyRecord, map: Vec<u8>) -> Outcome<()> {
        let upsert = self.catalogue.sql(
            "INSERT INTO monitor_surveys (monitor, id, description, map) VALUES ($1, $2, $3, $4)
             ON CONFLICT (monitor, id) DO UPDATE SET
             description = excluded.description, map = excluded.map",
        );
        let upsert = upsert.bind(&self.monitor.version.id).bind(&survey.id);
        upsert
            .bind(&survey.description)
            .bind(map)
            .execute(&mut *self.transaction)
            .bounded()
            .await?;
        Ok(())
    }

    pub(crate) async fn delete_survey(&mut self, id: &str) -> Outcome<()> {
        let delete =
            self.catalogue.sql("DELETE FROM monitor_surveys WHERE monitor = $1 AND id = $2");
        let delete = delete.bind(&self.monitor.version.id).bind(id);
        delete.execute(&mut *self.transaction).bounded().await?;
        Ok(())
    }

    /// Makes changes to the surveys durable. They do not count as the feed of readings being alive.
    pub(crate) async fn commit_surveys(mut self, legend: &str) -> Outcome<()> {
        let update = self.catalogue.sql("UPDATE monitors SET legend = $2 WHERE id = $1");
        let update = update.bind(&self.monitor.version.id).bind(legend);
        update.execute(&mut *self.transaction).bounded().await?;
        Ok(self.transaction.commit().bounded().await?)
    }
}
