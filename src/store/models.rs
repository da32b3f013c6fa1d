//! The catalogue's models.

use std::collections::HashMap;

use sqlx::Row;
use sqlx::any::AnyRow;

use super::catalogue::{breaks_reference, new_tag};
use super::patience::Bounded;
use super::{Catalogue, Lease, State};
use crate::failure::{Failure, Kind, Outcome};

#[derive(Debug, Clone, PartialEq)]
pub(crate) struct ModelRecord {
    pub name: String,
    pub dataset: String,
    /// Equal for equal data and settings; such models share an artifact.
    pub fingerprint: String,
    pub artifact: String,
    /// JSON.
    pub description: String,
}

impl ModelRecord {
    pub(crate) fn name_taken(name: &str) -> Failure {
        Kind::Conflict.because(format!(
            "the model {name:?} exists with other data or settings; send \"replace\": true, or choose another name"
        ))
    }
}

fn record(row: AnyRow) -> sqlx::Result<ModelRecord> {
    Ok(ModelRecord {
        name: row.try_get("name")?,
        dataset: row.try_get("dataset")?,
        fingerprint: row.try_get("fingerprint")?,
        artifact: row.try_get("artifact")?,
        description: row.try_get("description")?,
    })
}

impl Catalogue {
    pub(crate) async fn models(&self) -> Outcome<Vec<ModelRecord>> {
        Ok(self
            .sql("SELECT * FROM models ORDER BY name")
            .try_map(record)
            .fetch_all(&self.pool)
            .bounded()
            .await?)
    }

    pub(crate) async fn model(&self, name: &str) -> Outcome<Option<ModelRecord>> {
        let select = self.sql("SELECT * FROM models WHERE name = $1").bind(name);
        Ok(select.try_map(record).fetch_optional(&self.pool).bounded().await?)
    }

    /// The model with this fingerprint whose artifact is newest.
    pub(crate) async fn model_like(&self, fingerprint: &str) -> Outcome<Option<ModelRecord>> {
        let select =
            self.sql("SELECT * FROM models WHERE fingerprint = $1 ORDER BY artifact DESC LIMIT 1");
        Ok(select.bind(fingerprint).try_map(record).fetch_optional(&self.pool).bounded().await?)
    }

    /// Each model's artifact, by the model's name.
    pub(crate) async fn model_artifacts(&self) -> Outcome<HashMap<String, String>> {
        let select = self.sql("SELECT name, artifact FROM models");
        let pairs = select
            .try_map(|row| Ok((row.try_get(0)?, row.try_get(1)?)))
            .fetch_all(&self.pool)
            .bounded()
            .await?;
        Ok(pairs.into_iter().collect())
    }

    /// Adds or swaps a model, if its dataset still has this `digest`.
    /// Its job, if any, succeeds with the given result in the same
    /// transaction, so a job that was cancelled or taken over leaves no model.
    pub(crate) async fn put_model(
        &self,
        model: &ModelRecord,
        digest: &str,
        replace: bool,
        job: Option<(&Lease, &str)>,
    ) -> Outcome<()> {
        let mut transaction = self.pool.begin().bounded().await?;
        if let Some((lease, result)) = job
            && !self.end_job_in(&mut transaction, lease, State::Succeeded, result).await?
        {
            return Err(crate::Error::Cancelled.into());
        }
        // A write, so that the dataset stays until the model refers to it.
        let hold = self.sql("UPDATE datasets SET digest = digest WHERE name = $1 AND digest = $2");
        let held =
            hold.bind(&model.dataset).bind(digest).execute(&mut *transaction).bounded().await?;
        if held.rows_affected() == 0 {
            return Err(Kind::Conflict.because(format!(
                "the dataset {:?} was deleted or changed meanwhile; send the request again",
                model.dataset
            )));
        }
        let upsert = self
            .sql(
                "INSERT INTO models (name, dataset, fingerprint, artifact, description, tag) VALUES ($1, $2, $3, $4, $5, $7)
                 ON CONFLICT (name) DO UPDATE SET dataset = $2, fingerprint = $3, artifact = $4, description = $5, tag = $7
                 WHERE $6 OR models.fingerprint = $3",
            )
            .bind(&model.name)
            .bind(&model.dataset)
            .bind(&model.fingerprint)
            .bind(&model.artifact)
            .bind(&model.description)
            .bind(replace)
.bind(new_tag());
        match upsert.execute(&mut *transaction).bounded().await {
            Ok(done) if done.rows_affected() == 1 => Ok(transaction.commit().bounded().await?),
            Ok(_) => Err(ModelRecord::name_taken(&model.name)),
            Err(error) if breaks_reference(&error) => Err(Kind::Conflict.because(
                "the stored model to be reused was deleted meanwhile; send the request again",
            )),
            Err(error) => Err(error.into()),
        }
    }

    /// Deletes a model that no monitor uses, and says whether it was there.
    pub(crate) async fn delete_model(&self, name: &str) -> Outcome<bool> {
        let delete = self.sql("DELETE FROM models WHERE name = $1").bind(name);
        match delete.execute(&self.pool).bounded().await {
            Err(error) if breaks_reference(&error) => {
                let select = self.sql("SELECT name FROM monitors WHERE model = $1 ORDER BY name");
                let monitors: Vec<String> = select
                    .bind(name)
                    .try_map(|row| row.try_get(0))
                    .fetch_all(&self.pool)
                    .bounded()
                    .await?;
                Err(Kind::Conflict.because(format!(
                    "the model {name:?} is used by the monitors {monitors:?}; give them another model, or delete them first"
                )))
            }
            deleted => Ok(deleted?.rows_affected() == 1),
        }
    }
}
