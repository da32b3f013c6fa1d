-- One schema for SQLite and PostgreSQL. Times are milliseconds since 1970 on the database's clock.

-- A row stands here before its object is written, so the collector finds every orphan without
-- ever deleting an object that it does not know.
CREATE TABLE artifacts (
    key        TEXT PRIMARY KEY,
    held_until BIGINT NOT NULL -- the writer's time to refer to it
);

CREATE TABLE datasets (
    name        TEXT PRIMARY KEY,
    digest      TEXT NOT NULL,
    artifact    TEXT NOT NULL REFERENCES artifacts (key),
    description TEXT NOT NULL -- JSON
);

CREATE TABLE models (
    name        TEXT PRIMARY KEY,
    dataset     TEXT NOT NULL REFERENCES datasets (name),
    fingerprint TEXT NOT NULL, -- of the dataset's digest and the settings
    artifact    TEXT NOT NULL REFERENCES artifacts (key),
    description TEXT NOT NULL -- JSON
);
CREATE INDEX models_by_fingerprint ON models (fingerprint);

CREATE TABLE jobs (
    id          TEXT PRIMARY KEY, -- UUID version 7, so in order of arrival
    task        TEXT NOT NULL, -- JSON
    fingerprint TEXT NOT NULL,
    state       TEXT NOT NULL CHECK (state IN ('queued', 'running', 'succeeded', 'failed', 'cancelled')),
    progress    DOUBLE PRECISION NOT NULL DEFAULT 0,
    attempts    BIGINT NOT NULL DEFAULT 0,
    lease       TEXT, -- the token of the worker that may finish it
    updated     BIGINT NOT NULL, -- while it runs, the last heartbeat
    outcome     TEXT -- JSON: the result, or the failure
);
CREATE INDEX jobs_by_state ON jobs (state, id);
-- Identical work runs in turn, so the second finds the first one's result.
CREATE UNIQUE INDEX jobs_running_once ON jobs (fingerprint) WHERE state = 'running';
