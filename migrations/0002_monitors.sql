-- Here a time is in milliseconds on the monitor's own axis, unless it says otherwise.

CREATE TABLE monitors (
    id         TEXT PRIMARY KEY, -- never used again, unlike the name
    name       TEXT NOT NULL UNIQUE,
    model      TEXT NOT NULL REFERENCES models (name),
    revision   BIGINT NOT NULL DEFAULT 0, -- counts the changes to it and to its readings
    readings   BIGINT NOT NULL DEFAULT 0,
    first_time BIGINT NOT NULL DEFAULT 0,
    last_time  BIGINT NOT NULL DEFAULT 0,
    fed        BIGINT NOT NULL DEFAULT 0, -- when a reading last came, on the database's clock
    settings   TEXT NOT NULL, -- JSON
    legend     TEXT NOT NULL -- JSON: the date of time 0, and the gauges that readings refer to by number
);

-- All readings of a quarter of an hour, as MessagePack.
CREATE TABLE monitor_quarters (
    monitor    TEXT NOT NULL REFERENCES monitors (id) ON DELETE CASCADE,
    quarter    BIGINT NOT NULL,
    first_time BIGINT NOT NULL,
    last_time  BIGINT NOT NULL,
    thinned    BYTEA NOT NULL, -- empty where thinning changes nothing
    readings   BYTEA NOT NULL,
    PRIMARY KEY (monitor, quarter)
);

-- A day's thinned readings. The row stays when they are deleted, so that replicas learn of it.
CREATE TABLE monitor_days (
    monitor  TEXT NOT NULL REFERENCES monitors (id) ON DELETE CASCADE,
    day      BIGINT NOT NULL,
    revision BIGINT NOT NULL, -- the monitor's, at the day's last change
    thinned  BYTEA NOT NULL,
    PRIMARY KEY (monitor, day)
);
CREATE INDEX monitor_days_by_revision ON monitor_days (monitor, revision);
