"""The database's migrations, oldest first. A released one never changes: add another."""

# Release 1.0.0.
_FORMAT_1 = """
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


# Release 1.1.0.
_FORMAT_2 = """
CREATE TABLE identity (  -- One row. A site names the state folder that made it by this id.
    id TEXT NOT NULL,
    is_upgraded INTEGER NOT NULL  -- The folder held days in format 1, whose sites name nobody.
) STRICT;
INSERT INTO identity VALUES (lower(hex(randomblob(8))), EXISTS (SELECT 1 FROM days));

CREATE TABLE old_downloads (  -- Format 1's gzipped downloads, until they have become rows.
    day TEXT PRIMARY KEY,
    bytes INTEGER NOT NULL
) STRICT, WITHOUT ROWID;
INSERT INTO old_downloads
SELECT day, origin_bytes FROM days WHERE origin = 'raw/' || day || '-prices.csv.gz';

ALTER TABLE days ADD COLUMN is_whole INTEGER NOT NULL DEFAULT 0;
ALTER TABLE days ADD COLUMN is_incomplete INTEGER NOT NULL DEFAULT 0;
ALTER TABLE days ADD COLUMN row_count INTEGER NOT NULL DEFAULT 0;
ALTER TABLE days ADD COLUMN station_count INTEGER;  -- Format 1 noted neither this nor the next.
ALTER TABLE days ADD COLUMN last_second INTEGER;
ALTER TABLE days ADD COLUMN poll_seconds INTEGER;
ALTER TABLE days ADD COLUMN file_stamp TEXT;  -- Size and time of the row file. NULL without one.
UPDATE days SET
    is_whole = CASE WHEN origin IS NULL
        THEN day IN (SELECT day FROM fetches WHERE kind = 'prices')
        ELSE origin GLOB '*' || day || '-prices.csv*' END,
    row_count = (SELECT coalesce(max(row_count), 0) FROM profiles WHERE profiles.day = days.day);
ALTER TABLE days DROP COLUMN origin_bytes;
ALTER TABLE days DROP COLUMN origin;

CREATE TABLE silent_days (  -- Days between an export's first and last on which it had no row.
    day TEXT PRIMARY KEY
) STRICT, WITHOUT ROWID;

CREATE TABLE changed_days (  -- Days that were removed, or became complete or incomplete.
    day TEXT PRIMARY KEY,
    revision INTEGER NOT NULL
) STRICT, WITHOUT ROWID;

CREATE TABLE closing_prices (  -- For days without a row file whose prices carry into later days.
    day TEXT PRIMARY KEY REFERENCES days,
    arrays BLOB NOT NULL
) STRICT;
INSERT INTO closing_prices SELECT day, arrays FROM carry WHERE part = 'edges';
DROP TABLE carry;

DROP VIEW hourly_prices;
DROP VIEW daily_quality;
ALTER TABLE profiles RENAME TO summed_days;
-- The price limits and the station list that the sums were made with.
ALTER TABLE summed_days RENAME COLUMN recipe TO made_with;
-- A fingerprint of the rows of the day and of the days that carry into it. NULL from format 1.
ALTER TABLE summed_days ADD COLUMN made_from TEXT;
DROP INDEX profiles_by_day;
DROP INDEX profiles_by_revision;
CREATE INDEX summed_days_by_day ON summed_days (day);
CREATE INDEX summed_days_by_revision ON summed_days (revision);

CREATE VIEW daily_quality AS
SELECT day, stations AS scope, iif(is_incomplete, 'incomplete', status) AS status,
    summed_days.row_count, discarded_diesel, discarded_e5, discarded_e10
FROM summed_days JOIN scopes ON scopes.id = scope JOIN days USING (day);

CREATE VIEW hourly_prices AS
SELECT day, stations AS scope, fuel, hour,
    price_seconds / 1000.0 / nullif(station_seconds, 0) AS price_eur,
    station_seconds / 3600.0 AS stations,
    iif(is_incomplete, 'incomplete', status) AS status
FROM hourly_sums JOIN summed_days USING (scope, day) JOIN scopes ON scopes.id = scope
JOIN days USING (day);

DELETE FROM notes WHERE key IN ('login_problem', 'source_problem');

ALTER TABLE listings ADD COLUMN latitude REAL;
ALTER TABLE listings ADD COLUMN longitude REAL;

ALTER TABLE messages ADD COLUMN audience TEXT NOT NULL DEFAULT 'readers';
ALTER TABLE messages ADD COLUMN notice TEXT;
ALTER TABLE messages ADD COLUMN notice_values TEXT;
ALTER TABLE messages ADD COLUMN mail_finished_at TEXT;
ALTER TABLE messages ADD COLUMN chat_title TEXT;
ALTER TABLE messages ADD COLUMN chat_text TEXT;

CREATE TABLE refused_addresses (  -- A row goes when the mail server accepts the address again.
    recipient TEXT PRIMARY KEY,
    since TEXT NOT NULL,
    reported_at TEXT  -- When a notice told the operators.
) STRICT, WITHOUT ROWID;

CREATE TABLE given_up_copies (
    message INTEGER NOT NULL REFERENCES messages,
    recipient TEXT NOT NULL,
    given_up_at TEXT NOT NULL,
    PRIMARY KEY (message, recipient)
) STRICT, WITHOUT ROWID;

CREATE TABLE delivery_settings (  -- The last that worked, for when the configuration breaks.
    section TEXT PRIMARY KEY,
    settings TEXT NOT NULL  -- JSON with the configuration's keys. It holds no secret.
) STRICT, WITHOUT ROWID;

-- JSON. Windows stored in format 1 have only the English sentence in `problem`.
ALTER TABLE windows ADD COLUMN problem_facts TEXT;

-- The legal hour under which the announced hour was set. NULL is free pricing.
ALTER TABLE watches ADD COLUMN legal_hour INTEGER;
UPDATE watches SET legal_hour = (
    SELECT legal_hour FROM windows
    WHERE watch = watches.name AND decision IN ('first', 'rule', 'shift')
    ORDER BY day DESC LIMIT 1
);

CREATE TABLE earlier_rule_spans (  -- The windows that were decided without an accumulated loss.
    watch TEXT PRIMARY KEY,
    format_1_key TEXT NOT NULL,
    first_day TEXT NOT NULL,
    last_day TEXT NOT NULL
) STRICT, WITHOUT ROWID;
INSERT INTO earlier_rule_spans
SELECT name, settings_key, min(day), max(day)
FROM watches JOIN windows ON watch = name GROUP BY name;

CREATE TABLE told_hours (  -- The announced hour as readers know it.
    watch TEXT PRIMARY KEY,
    hour INTEGER,
    legal_hour INTEGER,
    newest_event INTEGER NOT NULL,  -- Events with a higher id were found since the last cycle.
    was_alerted INTEGER NOT NULL
) STRICT, WITHOUT ROWID;
INSERT INTO told_hours
SELECT name, announced_hour, legal_hour, (SELECT coalesce(max(id), 0) FROM events), 0
FROM watches;

CREATE TABLE weekly_digests (  -- The digests of the schedule, as against those sent on request.
    message INTEGER PRIMARY KEY
) STRICT;

ALTER TABLE events RENAME COLUMN standing TO validity;
ALTER TABLE events ADD COLUMN regime TEXT;
ALTER TABLE events ADD COLUMN legal_hour INTEGER;
ALTER TABLE events ADD COLUMN held INTEGER;
ALTER TABLE events ADD COLUMN feed_name TEXT;
ALTER TABLE events ADD COLUMN is_reported INTEGER NOT NULL DEFAULT 0;
ALTER TABLE events ADD COLUMN digest INTEGER REFERENCES weekly_digests;

UPDATE events SET
    regime = json_extract(facts, '$.regime'),
    legal_hour = json_extract(facts, '$.legal_hour'),
    is_reported = day <= coalesce(
        (SELECT value FROM notes WHERE key = 'digest_news_through'),
        (SELECT date(max(last_day), '-7 days') FROM watches),
        ''
    );

-- Format 1 has the count of stations only at the end of a sentence: "... (1,234 stations)".
UPDATE events SET facts = json_set(
    json_remove(facts, '$.description', '$.regime', '$.legal_hour'),
    '$.stations',
    CAST(replace(substr(text, length(rtrim(text, '0123456789,')) + 1), ',', '') AS INTEGER)
)
FROM (
    SELECT id, rtrim(json_extract(facts, '$.description'), ' stations)') AS text FROM events
) AS described
WHERE described.id = events.id AND facts IS NOT NULL;
UPDATE events SET facts = NULL WHERE kind = 'retracted';

-- A feed entry's id came from its day and title. It stays, or subscribers would see it as new.
UPDATE events SET feed_name = day || ' ' || CASE
    WHEN kind = 'stale' THEN 'Prices are stale'
    WHEN kind = 'recovered' THEN 'Prices are up to date again'
    WHEN kind = 'retracted' THEN printf('%s: the move to %02d:00 is withdrawn', watch, from_hour)
    WHEN kind = 'rule' AND regime = 'free' THEN watch || ': results now reflect free pricing'
    WHEN kind = 'rule' THEN printf('%s: results now reflect the %02d:00 rule', watch, legal_hour)
    WHEN regime = 'free' THEN printf(
        '%s: the optimal reset-hour shifted from %02d:00 to %02d:00', watch, from_hour, to_hour
    )
    ELSE printf(
        '%s: the computed hour shifted from %02d:00 to %02d:00, '
        || 'largely an echo of the %02d:00 rule',
        watch, from_hour, to_hour, legal_hour
    )
END;
UPDATE events SET feed_name = feed_name || ' #' || id
WHERE id NOT IN (SELECT min(id) FROM events GROUP BY feed_name);
CREATE UNIQUE INDEX events_by_feed_name ON events (feed_name);

CREATE TABLE group_sums (  -- Derived from rows and lists, for the days that the page shows.
    fingerprint TEXT PRIMARY KEY,  -- Of the day's rows, its station list and the watch's settings.
    day TEXT NOT NULL,
    names TEXT NOT NULL,  -- JSON: the names of the groups, for each of rivals, area and brand.
    arrays BLOB NOT NULL  -- For each of the three: groups, by price and station seconds, by hour.
) STRICT;
"""


# Release 1.2.0.
_FORMAT_3 = """
-- JSON: the seconds by which all, nine tenths and half of the stations have had their last row.
ALTER TABLE days ADD COLUMN ends TEXT;
ALTER TABLE days ADD COLUMN version INTEGER NOT NULL DEFAULT 0;  -- Grows with each row file.
ALTER TABLE days ADD COLUMN has_lost_rows INTEGER NOT NULL DEFAULT 0;
UPDATE days SET ends = json_array(last_second) WHERE last_second IS NOT NULL;
ALTER TABLE days DROP COLUMN last_second;
-- No file has this stamp, so the first writer checks and measures every one.
UPDATE days SET file_stamp = 'unchecked' WHERE file_stamp IS NOT NULL;

-- The settings and the newest window of the last cycle that followed the watch.
ALTER TABLE told_hours ADD COLUMN settings_key TEXT;
ALTER TABLE told_hours ADD COLUMN last_day TEXT;
UPDATE told_hours SET (settings_key, last_day) =
    (SELECT settings_key, last_day FROM watches WHERE name = watch);
"""


# Release 1.3.0.
_FORMAT_4 = """
ALTER TABLE days ADD COLUMN origin TEXT NOT NULL DEFAULT 'export';
ALTER TABLE days ADD COLUMN coverage TEXT;  -- JSON. The first writer measures each row file again.
ALTER TABLE days ADD COLUMN flaw TEXT;
ALTER TABLE days ADD COLUMN unpolled_hours TEXT NOT NULL DEFAULT '[]';
ALTER TABLE fetches ADD COLUMN may_be_cut INTEGER NOT NULL DEFAULT 0;
ALTER TABLE rises ADD COLUMN by_hour BLOB;  -- NULL in sums of version 1, like `active_stations`.
ALTER TABLE summed_days ADD COLUMN version INTEGER NOT NULL DEFAULT 1;
ALTER TABLE summed_days ADD COLUMN active_stations INTEGER;
ALTER TABLE summed_days ADD COLUMN dropped_share REAL NOT NULL DEFAULT 0;

UPDATE days SET
    origin = iif(is_whole, 'source', 'export'),
    flaw = iif(is_incomplete, 'cut-short', NULL),
    coverage = iif(ends IS NULL, NULL, json_object(
        'version', 1,
        'stations', station_count,
        'rows', row_count,
        'last_row', json_extract(ends, '$[0]'),
        'last_row_of_most', json_extract(ends, '$[1]'),
        'last_row_of_half', json_extract(ends, '$[2]')
    ));

-- `ingest --replace` used to mark any export as the source's. A day that the source never gave is
-- taken for an export if it is a poll log, or lies in the time for which cycles ask the source.
CREATE TEMP TABLE served AS
SELECT day FROM fetches WHERE kind = 'prices' AND coalesce(validator, sha256) IS NOT NULL;
UPDATE days SET origin = 'export'
WHERE day NOT IN served AND (poll_seconds IS NOT NULL OR EXISTS (SELECT 1 FROM served) AND day >=
    coalesce((SELECT value FROM notes WHERE key = 'default_start'), (SELECT min(day) FROM served)));
DROP TABLE served;

-- An export may also have replaced a day that the source did give, or hide the cut in one. So
-- the next cycle takes the source's file for each day that is incomplete or lacks stations.
UPDATE fetches SET checked_on = day, validator = NULL, sha256 = ''
WHERE kind = 'prices' AND problem IS NULL AND day IN (
    SELECT day FROM (
        SELECT day, is_incomplete, station_count, max(station_count) OVER nearby AS most FROM days
        WINDOW nearby AS (ORDER BY day ROWS BETWEEN 28 PRECEDING AND 28 FOLLOWING)
    ) WHERE is_incomplete OR station_count < 0.9 * most
);
-- A download without a validator was sent without a length, or by a server that gives none.
UPDATE fetches SET may_be_cut = 1 WHERE kind = 'prices' AND validator IS NULL AND sha256 != '';

-- Days that are judged anew are no news. As after new settings, the next cycle takes as known
-- the hour that the stored days then give, unless an alert is owed.
UPDATE told_hours SET settings_key = 'format 3', last_day = (SELECT max(day) FROM days)
WHERE last_day = (SELECT max(last_day) FROM told_hours)
AND (hour, legal_hour) IS (SELECT announced_hour, legal_hour FROM watches WHERE name = watch)
AND EXISTS (
    SELECT 1 FROM days WHERE is_incomplete OR is_whole AND origin = 'export'
    UNION ALL SELECT 1 FROM fetches WHERE sha256 = ''
);
INSERT INTO notes SELECT 'is_judged_anew', 'yes' WHERE EXISTS (SELECT 1 FROM days);

ALTER TABLE days DROP COLUMN is_whole;
ALTER TABLE days DROP COLUMN station_count;
ALTER TABLE days DROP COLUMN ends;
"""

MIGRATIONS = {
    "format_1": _FORMAT_1,
    "format_2": _FORMAT_2,
    "format_3": _FORMAT_3,
    "format_4": _FORMAT_4,
}
