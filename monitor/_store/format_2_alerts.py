"""Format 2: events, and what readers were told."""

SCRIPT = """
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
"""
