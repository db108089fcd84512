"""The register of stored days, and the counter that tells when any of them has changed."""

import json
from collections.abc import Iterable
from dataclasses import dataclass
from datetime import date
from functools import lru_cache
from typing import Any, Literal

from monitor._profiles.completeness import Extent
from monitor._store.database import Database

# A warm-up day follows a missing one. A waiting day follows days whose rows are not kept.
Status = Literal["usable", "warm-up", "waiting", "incomplete"]

# Every table with something about a day, in the order that their foreign keys allow.
_TABLES_BY_DAY = ("hourly_sums", "rises", "summed_days", "closing_prices", "windows", "days")


@dataclass(frozen=True)
class StoredDay:
    """What is known of a day without opening its row file.

    A whole day came from the source or from a day file. Any other was pieced together from
    exports, or only stands in for a day that the source has yet to give. `extent` is unknown for a
    day from format 1. `file_stamp` is None if the day has no row file, and `has_lost_rows` says
    that it should have one. `version` grows with each file.
    """

    day: date
    fingerprint: str
    is_whole: bool
    row_count: int
    extent: Extent | None
    poll_seconds: int | None = None
    file_stamp: str | None = None
    version: int = 0
    has_lost_rows: bool = False
    is_incomplete: bool = False

    @property
    def has_rows_at_hand(self) -> bool:
        """Whether all of the day's rows can be had. A day that had none needs no file."""
        return self.file_stamp is not None or self.row_count == 0


@dataclass(frozen=True)
class DayQuality:
    """One day of one scope, as the data-quality page shows it. `discarded` follows FUELS."""

    day: date
    status: Status
    rows: int
    discarded: tuple[int, ...]


def complete(db: Database, first: date = date.min, last: date = date.max) -> list[date]:
    """The stored days that are not incomplete, oldest first."""
    query = "SELECT day FROM days WHERE day BETWEEN ? AND ? AND NOT is_incomplete ORDER BY day"
    return _days(db, query, str(first), str(last))


def incomplete(db: Database) -> list[date]:
    """The days from which most of the market is missing, oldest first."""
    return _days(db, "SELECT day FROM days WHERE is_incomplete ORDER BY day")


def newest_whole(db: Database, last: date) -> date | None:
    """The newest complete day up to `last` that came from the source or from a day file."""
    query = "SELECT day FROM days WHERE is_whole AND NOT is_incomplete AND day <= ?"
    return max(_days(db, query, str(last)), default=None)


def load(db: Database) -> dict[date, StoredDay]:
    """Every day in the register, incomplete ones too, oldest first."""
    rows = db.execute(
        """SELECT day, fingerprint, is_whole, row_count, station_count, ends, poll_seconds,
        file_stamp, version, has_lost_rows, is_incomplete FROM days ORDER BY day"""
    )
    return {stored.day: stored for stored in map(_stored_day, rows)}


# Most steps of a cycle read the whole register.
@lru_cache(maxsize=1 << 13)
def _stored_day(row: tuple[Any, ...]) -> StoredDay:
    day, fingerprint, whole, rows, stations, ends, poll, stamp, version, lost, incomplete = row
    return StoredDay(
        day=date.fromisoformat(day),
        fingerprint=fingerprint,
        is_whole=bool(whole),
        row_count=rows,
        extent=None if stations is None else Extent(stations, tuple(json.loads(ends))),
        poll_seconds=poll,
        file_stamp=stamp,
        version=version,
        has_lost_rows=bool(lost),
        is_incomplete=bool(incomplete),
    )


def put(db: Database, new: StoredDay) -> None:
    """Enter a day, or update its entry. Only `set_incomplete` changes whether it is complete."""
    row = {
        "day": str(new.day),
        "fingerprint": new.fingerprint,
        "is_whole": new.is_whole,
        "row_count": new.row_count,
        "station_count": new.extent.stations if new.extent else None,
        "ends": json.dumps(new.extent.ends) if new.extent else None,
        "poll_seconds": new.poll_seconds,
        "file_stamp": new.file_stamp,
        "version": new.version,
        "has_lost_rows": new.has_lost_rows,
    }
    db.table("days").upsert(row, pk="day")


def set_incomplete(db: Database, day: date, is_incomplete: bool) -> None:
    """Mark a day as incomplete, or as complete again. No window ends on an incomplete day."""
    query = "UPDATE days SET is_incomplete = :mark WHERE day = :day AND is_incomplete != :mark"
    if db.execute(query, {"mark": is_incomplete, "day": str(day)}).rowcount:
        note_change(db, day)
        db.execute("DELETE FROM windows WHERE day = ?", [str(day)])


def remove(db: Database, day: date) -> None:
    """Delete a day with its sums and the windows that end on it."""
    note_change(db, day)
    for table in _TABLES_BY_DAY:
        db.execute(f"DELETE FROM {table} WHERE day = ?", [str(day)])


def silent(db: Database) -> set[date]:
    """The days that some export passed without a row."""
    return set(_days(db, "SELECT day FROM silent_days"))


def add_silent(db: Database, new: Iterable[date]) -> None:
    """Note days that an export passed without a row."""
    with db.atomic():
        rows = [(str(day),) for day in new]
        db.conn.executemany("INSERT OR IGNORE INTO silent_days (day) VALUES (?)", rows)


def remove_silent(db: Database, first: date, last: date) -> None:
    """Drop the notes on silent days in a span."""
    db.execute("DELETE FROM silent_days WHERE day BETWEEN ? AND ?", [str(first), str(last)])


def quality(
    db: Database, scope: str, first: date = date.min, last: date = date.max
) -> list[DayQuality]:
    """The status and the counts of each day that has sums for a scope, oldest first."""
    rows = db.execute(
        """SELECT day, status, row_count, discarded_diesel, discarded_e5, discarded_e10
        FROM daily_quality WHERE scope = ? AND day BETWEEN ? AND ? ORDER BY day""",
        [scope, str(first), str(last)],
    )
    return [
        DayQuality(date.fromisoformat(day), status, count, tuple(discarded))
        for day, status, count, *discarded in rows
    ]


def waiting(db: Database, first: date, last: date) -> list[tuple[date, str]]:
    """The waiting days, each with its scope."""
    rows = db.execute(
        """SELECT day, stations FROM summed_days JOIN scopes ON id = scope
        WHERE status = 'waiting' AND made_with != '' AND day BETWEEN ? AND ? ORDER BY day""",
        [str(first), str(last)],
    )
    return [(date.fromisoformat(day), scope) for day, scope in rows]


def revision(db: Database) -> int:
    """A number that grows whenever a day's sums change or a day is removed."""
    query = """SELECT max((SELECT coalesce(max(revision), 0) FROM summed_days),
        (SELECT coalesce(max(revision), 0) FROM changed_days))"""
    return int(db.execute(query).fetchone()[0])


def note_change(db: Database, day: date) -> None:
    """Have the windows that hold a day computed again, for every scope."""
    query = "REPLACE INTO changed_days (day, revision) VALUES (?, ?)"
    db.execute(query, [str(day), revision(db) + 1])


def changed_since(db: Database, scope: str, known_revision: int) -> list[date]:
    """The days that have changed for a scope since a revision, removed ones included."""
    query = """SELECT day FROM summed_days JOIN scopes ON id = scope
        WHERE stations = ? AND revision > ?
        UNION SELECT day FROM changed_days WHERE revision > ? ORDER BY day"""
    return _days(db, query, scope, known_revision, known_revision)


def _days(db: Database, query: str, *values: object) -> list[date]:
    return [date.fromisoformat(day) for (day,) in db.execute(query, values)]
