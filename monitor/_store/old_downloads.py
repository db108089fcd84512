"""The gzipped downloads that format 1 kept, until each has become a row file."""

from datetime import date

from monitor._store.database import Database


def load(db: Database) -> dict[date, int]:
    """Each download's day, with the size in bytes that the monitor gave the file."""
    rows = db.execute("SELECT day, bytes FROM old_downloads ORDER BY day")
    return {date.fromisoformat(day): size for day, size in rows}


def remove(db: Database, first: date, last: date) -> None:
    """Strike the downloads of a span of days from the list."""
    db.execute("DELETE FROM old_downloads WHERE day BETWEEN ? AND ?", [str(first), str(last)])
