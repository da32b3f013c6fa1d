-- The maps, such as those from 4-D seismic, that a monitor has been sent.
CREATE TABLE monitor_surveys (
    monitor     TEXT NOT NULL REFERENCES monitors (id) ON DELETE CASCADE,
    id          TEXT NOT NULL, -- the same for all surveys of one time, baseline, property and layers
    description TEXT NOT NULL, -- JSON, which includes a hash of the map
    map         BYTEA NOT NULL, -- little-endian 64-bit floats, laid out as the description says
    PRIMARY KEY (monitor, id)
);
