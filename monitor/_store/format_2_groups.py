"""Format 2: hourly sums by group of stations, for the page on local markets."""

SCRIPT = """
CREATE TABLE group_sums (  -- Derived from rows and lists, for the days that the page shows.
    fingerprint TEXT PRIMARY KEY,  -- Of the day's rows, its station list and the watch's settings.
    day TEXT NOT NULL,
    names TEXT NOT NULL,  -- JSON: the names of the groups, for each of rivals, area and brand.
    arrays BLOB NOT NULL  -- For each of the three: groups, by price and station seconds, by hour.
) STRICT;
"""
