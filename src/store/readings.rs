//! The monitors' readings, in blocks of a quarter of an hour and of a day.
//!
//! A row for each reading would make ten million of them slow to store and to thin; a row for each
//! day would have to be rewritten whole every few seconds.

use std::ops::RangeInclusive;

use sqlx::any::AnyRow;
use sqlx::{Any, AnyConnection, Row, Transaction};
use tokio::sync::SemaphorePermit;

use super::catalogue::new_tag;
use super::monitors::{SELECT, record};
use super::patience::Bounded;
use super::{Catalogue, MonitorRecord};
use crate::failure::Outcome;

/// The number of a quarter of an hour or of a day, and its encoded readings.
pub(crate) type Block = (i64, Vec<u8>);

/// A quarter of an hour, to be stored.
pub(crate) struct Quarter {
    pub number: i64,
    /// The times of its first and its last reading; none if it has none left.
    pub span: Option<[i64; 2]>,
    /// Empty if the same as the readings.
    pub thinned: Vec<u8>,
    pub readings: Vec<u8>,
}

/// A day's thinned readings, as they are stored.
pub(crate) struct StoredDay {
    pub block: Block,
    /// The tag of the change that wrote it last.
    pub tag: i64,
}

/// A transaction on one monitor. It sees no other's changes, and its own last only if committed.
pub(crate) struct ReadingsTransaction<'a> {
    pub monitor: MonitorRecord,
    pub(super) catalogue: &'a Catalogue,
    pub(super) transaction: Transaction<'static, Any>,
    _turn: Option<SemaphorePermit<'a>>,
}

fn block(row: AnyRow) -> sqlx::Result<Block> {
    Ok((row.try_get(0)?, row.try_get(1)?))
}

/// `($1, $2, $3), ($1, $4, $5)` for two rows with two columns besides the monitor.
fn placeholders(rows: usize, columns: usize) -> String {
    let row = |row: usize| {
        let own = (0..columns).map(|column| format!(", ${}", 2 + row * columns + column));
        format!("($1{})", own.collect::<String>())
    };
    (0..rows).map(row).collect::<Vec<_>>().join(", ")
}

fn list(numbers: impl Iterator<Item = i64>) -> String {
    numbers.map(|number| number.to_string()).collect::<Vec<_>>().join(", ")
}

impl Catalogue {
    /// The monitor with this id as it is now, if it is there.
    pub(crate) async fn view_readings(&self, id: &str) -> Outcome<Option<ReadingsTransaction<'_>>> {
        let begin =
            if self.is_shared() { "BEGIN ISOLATION LEVEL REPEATABLE READ" } else { "BEGIN" };
        self.readings(self.pool.begin_with(begin).bounded().await?, id, None).await
    }

    /// The same at its next revision, once other writers have finished with it.
    pub(crate) async fn edit_readings(&self, id: &str) -> Outcome<Option<ReadingsTransaction<'_>>> {
        let turn = self.writers.acquire().await.ok();
        let mut transaction = self.pool.begin().bounded().await?;
        let lock = self.sql("UPDATE monitors SET revision = revision + 1, tag = $2 WHERE id = $1");
        lock.bind(id).bind(new_tag()).execute(&mut *transaction).bounded().await?;
        self.readings(transaction, id, turn).await
    }

    /// Returns the times of a monitor's first and last reading within some quarters, if it has any.
    pub(crate) async fn span_within(
        &self,
        id: &str,
        quarters: RangeInclusive<i64>,
    ) -> Outcome<Option<[i64; 2]>> {
        let mut connection = self.pool.acquire().bounded().await?;
        self.span_in(&mut connection, id, quarters).await
    }

    async fn span_in(
        &self,
        connection: &mut AnyConnection,
        id: &str,
        quarters: RangeInclusive<i64>,
    ) -> Outcome<Option<[i64; 2]>> {
        const WITHIN: &str =
            "FROM monitor_quarters WHERE monitor = $1 AND quarter BETWEEN $2 AND $3";
        let select = self.sql(&format!(
            "SELECT (SELECT first_time {WITHIN} ORDER BY quarter LIMIT 1), last_time {WITHIN}
             ORDER BY quarter DESC LIMIT 1"
        ));
        let select = select.bind(id).bind(quarters.start()).bind(quarters.end());
        let span = |row: AnyRow| Ok([row.try_get(0)?, row.try_get(1)?]);
        Ok(select.try_map(span).fetch_optional(connection).bounded().await?)
    }

    async fn readings<'a>(
        &'a self,
        mut transaction: Transaction<'static, Any>,
        id: &str,
        turn: Option<SemaphorePermit<'a>>,
    ) -> Outcome<Option<ReadingsTransaction<'a>>> {
        let select = self.sql(&format!("{SELECT} WHERE id = $1")).bind(id);
        let monitor = select.try_map(record).fetch_optional(&mut *transaction).bounded().await?;
        Ok(monitor.map(|monitor| ReadingsTransaction {
            monitor,
            catalogue: self,
            transaction,
            _turn: turn,
        }))
    }
}

impl ReadingsTransaction<'_> {
    /// Returns the times of the first and the last reading within some quarters, if there is any.
    pub(crate) async fn span_within(
        &mut self,
        quarters: RangeInclusive<i64>,
    ) -> Outcome<Option<[i64; 2]>> {
        self.catalogue.span_in(&mut self.transaction, &self.monitor.version.id, quarters).await
    }

    /// The first `most` quarters within `range`, in order.
    pub(crate) async fn quarters(
        &mut self,
        range: RangeInclusive<i64>,
        most: usize,
    ) -> Outcome<Vec<Block>> {
        self.between("readings", range, &format!("LIMIT {most}")).await
    }

    /// The thinned readings of the quarters within `range`, in order.
    pub(crate) async fn thinned_quarters(
        &mut self,
        range: RangeInclusive<i64>,
    ) -> Outcome<Vec<Block>> {
        self.between("CASE WHEN length(thinned) = 0 THEN readings ELSE thinned END", range, "")
            .await
    }

    async fn between(
        &mut self,
        column: &str,
        range: RangeInclusive<i64>,
        limit: &str,
    ) -> Outcome<Vec<Block>> {
        let select = self.catalogue.sql(&format!(
            "SELECT quarter, {column} FROM monitor_quarters
             WHERE monitor = $1 AND quarter BETWEEN $2 AND $3 ORDER BY quarter {limit}"
        ));
        let select = select.bind(&self.monitor.version.id).bind(range.start()).bind(range.end());
        Ok(select.try_map(block).fetch_all(&mut *self.transaction).bounded().await?)
    }

    /// Those of some quarters that are stored.
    pub(crate) async fn quarters_among(&mut self, numbers: &[i64]) -> Outcome<Vec<Block>> {
        let select = self.catalogue.sql(&format!(
            "SELECT quarter, readings FROM monitor_quarters WHERE monitor = $1 AND quarter IN ({})",
            list(numbers.iter().copied())
        ));
        let select = select.bind(&self.monitor.version.id).persistent(false);
        Ok(select.try_map(block).fetch_all(&mut *self.transaction).bounded().await?)
    }

    /// Returns the days that changed after `revision`.
    pub(crate) async fn days_since(&mut self, revision: i64) -> Outcome<Vec<StoredDay>> {
        let select = self
            .catalogue
            .sql("SELECT day, thinned, tag FROM monitor_days WHERE monitor = $1 AND revision > $2");
        let select = select.bind(&self.monitor.version.id).bind(revision);
        let day = |row: AnyRow| Ok(StoredDay { tag: row.try_get(2)?, block: block(row)? });
        Ok(select.try_map(day).fetch_all(&mut *self.transaction).bounded().await?)
    }

    /// Returns the sum of all days' tags. A copy of the days has that sum only if it is up to date.
    pub(crate) async fn sum_of_tags(&mut self) -> Outcome<i64> {
        let select = self.catalogue.sql(
            "SELECT CAST(COALESCE(SUM(tag), 0) AS BIGINT) FROM monitor_days WHERE monitor = $1",
        );
        let select = select.bind(&self.monitor.version.id);
        Ok(select.fetch_one(&mut *self.transaction).bounded().await?.try_get(0)?)
    }

    pub(crate) async fn put_quarters(&mut self, quarters: Vec<Quarter>) -> Outcome<()> {
        let id = &self.monitor.version.id;
        let (full, empty): (Vec<_>, Vec<_>) =
            quarters.into_iter().partition(|one| one.span.is_some());
        if !empty.is_empty() {
            let delete = self.catalogue.sql(&format!(
                "DELETE FROM monitor_quarters WHERE monitor = $1 AND quarter IN ({})",
                list(empty.iter().map(|quarter| quarter.number))
            ));
            delete.bind(id).persistent(false).execute(&mut *self.transaction).bounded().await?;
        }
        if !full.is_empty() {
            let upsert = self.catalogue.sql(&format!(
                "INSERT INTO monitor_quarters (monitor, quarter, first_time, last_time, thinned, readings)
                 VALUES {} ON CONFLICT (monitor, quarter) DO UPDATE SET
                 first_time = excluded.first_time, last_time = excluded.last_time,
                 thinned = excluded.thinned, readings = excluded.readings",
                placeholders(full.len(), 5)
            ));
            let upsert = full.into_iter().fold(upsert.bind(id), |upsert, quarter| {
                let [first, last] = quarter.span.unwrap_or_default();
                let upsert = upsert.bind(quarter.number).bind(first).bind(last);
                upsert.bind(quarter.thinned).bind(quarter.readings)
            });
            upsert.execute(&mut *self.transaction).bounded().await?;
        }
        Ok(())
    }

    /// Stores at least one day.
    pub(crate) async fn put_days(&mut self, days: Vec<Block>) -> Outcome<()> {
        let version = &self.monitor.version;
        let upsert = self.catalogue.sql(&format!(
            "INSERT INTO monitor_days (monitor, day, revision, tag, thinned) VALUES {}
             ON CONFLICT (monitor, day) DO UPDATE SET
             revision = excluded.revision, tag = excluded.tag, thinned = excluded.thinned",
            placeholders(days.len(), 4)
        ));
        let upsert = days.into_iter().fold(upsert.bind(&version.id), |upsert, (day, thinned)| {
            upsert.bind(day).bind(version.revision).bind(version.tag).bind(thinned)
        });
        upsert.execute(&mut *self.transaction).bounded().await?;
        Ok(())
    }

    /// Makes the changes durable. They `added` so many readings, or removed some if it is negative.
    pub(crate) async fn commit(mut self, added: i64, legend: &str) -> Outcome<()> {
        let update = self.catalogue.sql(
            "UPDATE monitors SET readings = readings + $2, legend = $3,
             fed = CASE WHEN $2 < 0 THEN fed ELSE {now} END,
             first_time = COALESCE((SELECT first_time FROM monitor_quarters
                                    WHERE monitor = $1 ORDER BY quarter LIMIT 1), 0),
             last_time = COALESCE((SELECT last_time FROM monitor_quarters
                                   WHERE monitor = $1 ORDER BY quarter DESC LIMIT 1), 0)
             WHERE id = $1",
        );
        let update = update.bind(&self.monitor.version.id).bind(added).bind(legend);
        update.execute(&mut *self.transaction).bounded().await?;
        Ok(self.transaction.commit().bounded().await?)
    }
}
