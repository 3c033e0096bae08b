-- Times are seconds since 1970, UTC. An unknown number is NULL, and an unknown text is empty.

-- A row for each time that a file, or a command, added something. Later sources have larger ids.
CREATE TABLE sources (
    id INTEGER PRIMARY KEY,
    path TEXT NOT NULL,
    sha256 TEXT NOT NULL,
    format TEXT NOT NULL,
    options TEXT NOT NULL,
    -- Random, so that the newest row's identifies the state of the whole catalog.
    revision TEXT NOT NULL DEFAULT (hex(randomblob(16)))
);

CREATE TABLE sites (
    id INTEGER PRIMARY KEY,
    code TEXT NOT NULL,
    latitude REAL NOT NULL,
    longitude REAL NOT NULL,
    elevation_m REAL,
    network TEXT NOT NULL,
    start_s REAL,
    end_s REAL,
    registry INTEGER NOT NULL,
    alias_of TEXT NOT NULL,
    source INTEGER NOT NULL REFERENCES sources  -- the latest to give this row
);

CREATE TABLE origins (
    id INTEGER PRIMARY KEY,
    event TEXT NOT NULL,
    time_s REAL,
    latitude REAL,
    longitude REAL,
    depth_km REAL,
    magnitude REAL,
    author TEXT NOT NULL,
    chosen INTEGER NOT NULL,  -- among the event's origins in its source
    gt_km REAL,
    source INTEGER NOT NULL REFERENCES sources
);
CREATE INDEX origins_by_event ON origins (event);

CREATE TABLE picks (
    id INTEGER PRIMARY KEY,
    event TEXT NOT NULL,
    code TEXT NOT NULL,
    reported_phase TEXT NOT NULL,
    time_s REAL NOT NULL,  -- rounded to the microsecond
    sigma_s REAL,
    network TEXT NOT NULL,
    author TEXT NOT NULL,
    line INTEGER NOT NULL,
    phase TEXT NOT NULL,
    placed INTEGER NOT NULL,  -- a file said that this pick placed its event
    source INTEGER NOT NULL REFERENCES sources,  -- the latest to give this pick
    repeat INTEGER NOT NULL,  -- counts identical picks within a source
    UNIQUE (event, code, phase, time_s, repeat)
);

-- The picks from which an origin was computed.
CREATE TABLE placements (
    origin INTEGER NOT NULL REFERENCES origins ON DELETE CASCADE,
    pick INTEGER NOT NULL REFERENCES picks,
    PRIMARY KEY (origin, pick)
);
