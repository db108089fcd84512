"""Format 2: days, their rows and their sums."""

SCRIPT = """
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
"""
