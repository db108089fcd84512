"""Database format 1, as released. It never changes."""

SCRIPT = """
CREATE TABLE notes (
    key TEXT PRIMARY KEY,
    value TEXT NOT NULL
) STRICT, WITHOUT ROWID;

CREATE TABLE days (
    day TEXT PRIMARY KEY,
    fingerprint TEXT NOT NULL,
    origin TEXT,  -- The file to read again for a new watch. Relative paths are in the state folder.
    origin_bytes INTEGER
) STRICT, WITHOUT ROWID;

CREATE TABLE scopes (
    id INTEGER PRIMARY KEY,
    stations TEXT NOT NULL UNIQUE
) STRICT;

CREATE TABLE profiles (
    day TEXT NOT NULL REFERENCES days,
    scope INTEGER NOT NULL REFERENCES scopes,
    status TEXT NOT NULL CHECK (status IN ('usable', 'warm-up', 'waiting')),
    recipe TEXT NOT NULL,  -- The price limits and the station list that the sums were made with.
    revision INTEGER NOT NULL,
    row_count INTEGER NOT NULL,
    discarded_diesel INTEGER NOT NULL,
    discarded_e5 INTEGER NOT NULL,
    discarded_e10 INTEGER NOT NULL,
    PRIMARY KEY (scope, day)
) STRICT, WITHOUT ROWID;
CREATE INDEX profiles_by_day ON profiles (day);
CREATE INDEX profiles_by_revision ON profiles (revision);

CREATE TABLE hourly_sums (
    scope INTEGER NOT NULL,
    fuel TEXT NOT NULL,
    day TEXT NOT NULL,
    hour INTEGER NOT NULL,
    price_seconds INTEGER NOT NULL,  -- Tenths of a cent times seconds.
    station_seconds INTEGER NOT NULL,
    PRIMARY KEY (scope, fuel, day, hour),
    FOREIGN KEY (scope, day) REFERENCES profiles
) STRICT, WITHOUT ROWID;

CREATE TABLE rises (
    scope INTEGER NOT NULL,
    fuel TEXT NOT NULL,
    day TEXT NOT NULL,
    total INTEGER NOT NULL,
    by_minute BLOB NOT NULL,
    PRIMARY KEY (scope, fuel, day),
    FOREIGN KEY (scope, day) REFERENCES profiles
) STRICT;

CREATE TABLE carry (  -- A bounded cache: what is needed to redo a day when a neighbour changes.
    id INTEGER PRIMARY KEY,
    day TEXT NOT NULL REFERENCES days,
    part TEXT NOT NULL,
    arrays BLOB NOT NULL,
    UNIQUE (day, part)
) STRICT;

CREATE TABLE stations (
    id INTEGER PRIMARY KEY,
    uuid TEXT NOT NULL UNIQUE
) STRICT;

CREATE TABLE station_lists (
    day TEXT PRIMARY KEY,
    fingerprint TEXT NOT NULL
) STRICT, WITHOUT ROWID;

CREATE TABLE listings (  -- Changes from the list before. NULLs mean that the station left it.
    uuid TEXT NOT NULL,
    day TEXT NOT NULL REFERENCES station_lists,
    post_code TEXT,
    brand TEXT,
    PRIMARY KEY (uuid, day)
) STRICT, WITHOUT ROWID;

CREATE TABLE fetches (
    kind TEXT NOT NULL,
    day TEXT NOT NULL,
    checked_on TEXT NOT NULL,
    validator TEXT,
    sha256 TEXT,
    problem TEXT,
    failing_since TEXT,
    PRIMARY KEY (kind, day)
) STRICT, WITHOUT ROWID;

CREATE TABLE watches (
    name TEXT PRIMARY KEY,
    description TEXT NOT NULL,
    settings_key TEXT NOT NULL,
    revision INTEGER NOT NULL,
    last_day TEXT,
    announced_hour INTEGER
) STRICT, WITHOUT ROWID;

CREATE TABLE windows (
    watch TEXT NOT NULL REFERENCES watches,
    day TEXT NOT NULL,
    first_day TEXT NOT NULL,
    days_used INTEGER NOT NULL,
    days_possible INTEGER NOT NULL,
    regime TEXT NOT NULL,
    legal_hour INTEGER,
    announced_hour INTEGER,
    decision TEXT,
    problem TEXT,
    finding TEXT,  -- JSON
    PRIMARY KEY (watch, day)
) STRICT;

CREATE TABLE messages (
    id INTEGER PRIMARY KEY,
    kind TEXT NOT NULL,
    message_id TEXT NOT NULL,
    queued_at TEXT NOT NULL,
    content BLOB,  -- Kept from the first attempt until the last recipient has it.
    finished_at TEXT
) STRICT;

CREATE TABLE deliveries (
    message INTEGER NOT NULL REFERENCES messages,
    recipient TEXT NOT NULL,
    accepted_at TEXT NOT NULL,
    PRIMARY KEY (message, recipient)
) STRICT, WITHOUT ROWID;

CREATE TABLE events (
    id INTEGER PRIMARY KEY AUTOINCREMENT,
    day TEXT NOT NULL,
    watch TEXT,
    kind TEXT NOT NULL,
    from_hour INTEGER,
    to_hour INTEGER,
    cause TEXT,
    facts TEXT,  -- JSON
    message INTEGER REFERENCES messages,
    standing TEXT NOT NULL CHECK (standing IN ('current', 'superseded', 'retracted'))
) STRICT;

CREATE VIEW hourly_prices AS
SELECT day, stations AS scope, fuel, hour,
    price_seconds / 1000.0 / nullif(station_seconds, 0) AS price_eur,
    station_seconds / 3600.0 AS stations,
    status
FROM hourly_sums JOIN profiles USING (scope, day) JOIN scopes ON scopes.id = scope;

CREATE VIEW daily_quality AS
SELECT day, stations AS scope, status, row_count, discarded_diesel, discarded_e5, discarded_e10
FROM profiles JOIN scopes ON scopes.id = scope;

CREATE VIEW results AS
SELECT watch, first_day, day, days_used, regime,
    json_extract(finding, '$.optimal_hour') AS optimal_hour,
    announced_hour,
    json_extract(finding, '$.saving_ct') AS saving_ct,
    json_extract(finding, '$.cost') AS cost_eur,
    decision, problem
FROM windows;
"""
