-- A revision comes again after a restore from a backup, and an artifact after a model is rolled
-- back. So each change also gets a random tag, by which caches and ETags tell the two apart.

ALTER TABLE models ADD COLUMN tag BIGINT NOT NULL DEFAULT 1;
ALTER TABLE monitors ADD COLUMN tag BIGINT NOT NULL DEFAULT 1;
ALTER TABLE monitor_days ADD COLUMN tag BIGINT NOT NULL DEFAULT 1; -- the monitor's, at the day's last change

-- With the tag in the index, a monitor's tags are added up without reading its days.
DROP INDEX monitor_days_by_revision;
CREATE INDEX monitor_days_by_revision ON monitor_days (monitor, revision, tag);
