//! The catalogue's datasets.

use sqlx::Row;
use sqlx::any::AnyRow;

use super::Catalogue;
use super::catalogue::breaks_reference;
use super::patience::Bounded;
use crate::failure::{Kind, Outcome};

#[derive(Debug, Clone, PartialEq)]
pub(crate) struct DatasetRecord {
    pub name: String,
    /// The hash of its content.
    pub digest: String,
    pub artifact: String,
    /// JSON.
    pub description: String,
}

fn record(row: AnyRow) -> sqlx::Result<DatasetRecord> {
    Ok(DatasetRecord {
        name: row.try_get("name")?,
        digest: row.try_get("digest")?,
        artifact: row.try_get("artifact")?,
        description: row.try_get("description")?,
    })
}

impl Catalogue {
    pub(crate) async fn datasets(&self) -> Outcome<Vec<DatasetRecord>> {
        Ok(self
            .sql("SELECT * FROM datasets ORDER BY name")
            .try_map(record)
            .fetch_all(&self.pool)
            .bounded()
            .await?)
    }

    pub(crate) async fn dataset(&self, name: &str) -> Outcome<Option<DatasetRecord>> {
        let select = self.sql("SELECT * FROM datasets WHERE name = $1").bind(name);
        Ok(select.try_map(record).fetch_optional(&self.pool).bounded().await?)
    }

    /// Adds a dataset, and says whether it is new. The same content under the same name takes the
    /// old artifact's place, which mends a corrupt one.
    pub(crate) async fn put_dataset(&self, dataset: &DatasetRecord) -> Outcome<bool> {
        let run = async |statement| {
            let query = self.sql(statement).bind(&dataset.name).bind(&dataset.digest);
            let done = query
                .bind(&dataset.artifact)
                .bind(&dataset.description)
                .execute(&self.pool)
                .bounded()
                .await?;
            Outcome::Ok(done.rows_affected() == 1)
        };
        if run("INSERT INTO datasets (name, digest, artifact, description) VALUES ($1, $2, $3, $4) ON CONFLICT DO NOTHING").await? {
            Ok(true)
        } else if run("UPDATE datasets SET artifact = $3, description = $4 WHERE name = $1 AND digest = $2").await? {
            Ok(false)
        } else {
            Err(Kind::Conflict.because(format!(
                "the dataset {:?} exists with other content; delete it first, or choose another name",
                dataset.name
            )))
        }
    }

    /// Deletes a dataset that no model was trained on, and says whether it was there.
    pub(crate) async fn delete_dataset(&self, name: &str) -> Outcome<bool> {
        match self
            .sql("DELETE FROM datasets WHERE name = $1")
            .bind(name)
            .execute(&self.pool)
            .bounded()
            .await
        {
            Err(error) if breaks_reference(&error) => {
                let select =
                    self.sql("SELECT name FROM models WHERE dataset = $1 ORDER BY name").bind(name);
                let models: Vec<String> =
                    select.try_map(|row| row.try_get(0)).fetch_all(&self.pool).bounded().await?;
                Err(Kind::Conflict.because(format!(
                    "the dataset {name:?} is used by the models {models:?}; delete them first"
                )))
            }
            deleted => Ok(deleted?.rows_affected() == 1),
        }
    }
}
