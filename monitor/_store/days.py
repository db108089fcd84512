"""The register of stored days, and the counter that tells when any of them has changed."""

import json
from collections.abc import Iterable
from dataclasses import dataclass
from datetime import date
from functools import lru_cache
from typing import Any, Literal

from pydantic import TypeAdapter

from monitor._profiles.completeness import Coverage, Flaw, Origin, counts
from monitor._store.database import Database, upsert

# A warm-up day follows a missing one. A waiting day follows days whose rows are not kept.
Status = Literal["usable", "warm-up", "waiting", "incomplete"]

# Every table with something about a day, in the order that their foreign keys allow.
_TABLES_BY_DAY = ("hourly_sums", "rises", "summed_days", "closing_prices", "windows", "days")
COVERAGE_JSON = TypeAdapter(Coverage)


@dataclass(frozen=True)
class StoredDay:
    """A day's entry in the register: all that is known of it without opening its row file.

    The `coverage` of a source's day is that of its own rows, whatever was merged into them. A day
    from format 1 has none. `file_stamp` is None if the day has no row file, and `has_lost_rows`
    says that it should have one. `version` grows with each file.
    """

    day: date
    fingerprint: str
    origin: Origin
    row_count: int
    coverage: Coverage | None
    poll_seconds: int | None = None
    unpolled_hours: frozenset[int] = frozenset()
    file_stamp: str | None = None
    version: int = 0
    has_lost_rows: bool = False
    flaw: Flaw | None = None

    @property
    def is_incomplete(self) -> bool:
        """Whether the day has a flaw for which it does not count."""
        return not counts(self.flaw)

    @property
    def is_settled(self) -> bool:
        """Whether the day is the source's and counts, so that no better file is awaited."""
        return self.origin is Origin.SOURCE and not self.is_incomplete

    @property
    def has_rows_at_hand(self) -> bool:
        """Whether all of the day's rows can be had. A day that had none needs no file."""
        return self.file_stamp is not None or self.row_count == 0


@dataclass(frozen=True)
class DayQuality:
    """The status and the counts of one day and scope, as the data-quality page shows them.

    `discarded` follows FUELS.
    """

    day: date
    status: Status
    rows: int
    discarded: tuple[int, ...]


def complete(db: Database, first: date = date.min, last: date = date.max) -> list[date]:
    """The stored days that are not incomplete, oldest first."""
    query = "SELECT day FROM days WHERE day BETWEEN ? AND ? AND NOT is_incomplete ORDER BY day"
    return _days(db, query, str(first), str(last))


def incomplete(db: Database) -> list[date]:
    """The days that do not count because of a flaw, oldest first."""
    return _days(db, "SELECT day FROM days WHERE is_incomplete ORDER BY day")


def newest_from_source(db: Database, last: date) -> date | None:
    """The newest of the source's days up to `last` that counts."""
    query = "SELECT day FROM days WHERE origin = 'source' AND NOT is_incomplete AND day <= ?"
    return max(_days(db, query, str(last)), default=None)


def load(db: Database) -> dict[date, StoredDay]:
    """Every day in the register, incomplete ones too, oldest first."""
    rows = db.execute(
        """SELECT day, fingerprint, origin, row_count, coverage, poll_seconds, unpolled_hours,
        file_stamp, version, has_lost_rows, flaw FROM days ORDER BY day"""
    )
    return {stored.day: stored for stored in map(_stored_day, rows)}


# Most steps of a cycle read the whole register.
@lru_cache(maxsize=1 << 13)
def _stored_day(row: tuple[Any, ...]) -> StoredDay:
    day, fingerprint, origin, rows, coverage, poll, unpolled, stamp, version, lost, flaw = row
    return StoredDay(
        day=date.fromisoformat(day),
        fingerprint=fingerprint,
        origin=Origin(origin),
        row_count=rows,
        coverage=COVERAGE_JSON.validate_json(coverage) if coverage else None,
        poll_seconds=poll,
        unpolled_hours=hours_from_json(unpolled),
        file_stamp=stamp,
        version=version,
        has_lost_rows=bool(lost),
        flaw=Flaw(flaw) if flaw else None,
    )


@lru_cache(maxsize=64)
def hours_from_json(stored: str) -> frozenset[int]:
    """The hours in the column `unpolled_hours`."""
    return frozenset(json.loads(stored))


def put(db: Database, new: StoredDay) -> None:
    """Enter a day, or update its entry. Only `set_flaw` changes its flaw."""
    row = {
        "fingerprint": new.fingerprint,
        "origin": new.origin,
        "row_count": new.row_count,
        "coverage": COVERAGE_JSON.dump_json(new.coverage).decode() if new.coverage else None,
        "poll_seconds": new.poll_seconds,
        "unpolled_hours": json.dumps(sorted(new.unpolled_hours)),
        "file_stamp": new.file_stamp,
        "version": new.version,
        "has_lost_rows": new.has_lost_rows,
    }
    upsert(db, "days", {"day": str(new.day)}, row)


def set_flaw(db: Database, day: date, flaw: Flaw | None) -> None:
    """Note how a day was judged. No window ends on an incomplete day."""
    query = """UPDATE days SET flaw = :flaw, is_incomplete = :is_incomplete
        WHERE day = :day AND flaw IS NOT :flaw"""
    values = {"flaw": flaw, "is_incomplete": not counts(flaw), "day": str(day)}
    if db.execute(query, values).rowcount:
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
