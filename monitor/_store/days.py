"""Which days are stored, where each came from, and what state its profiles are in."""

from dataclasses import dataclass
from datetime import date
from typing import Literal

from monitor._store.database import Database

# A waiting day lacks its opening prices until some days before it are read again.
Status = Literal["usable", "warm-up", "waiting"]


@dataclass(frozen=True)
class Origin:
    path: str
    size: int


@dataclass(frozen=True)
class DayQuality:
    """`discarded` follows the order of FUELS."""

    day: date
    status: Status
    recipe: str
    rows: int
    discarded: tuple[int, ...]


def stored(db: Database, first: date = date.min, last: date = date.max) -> list[date]:
    query = "SELECT day FROM days WHERE day BETWEEN ? AND ? ORDER BY day"
    return [date.fromisoformat(day) for (day,) in db.execute(query, [str(first), str(last)])]


def put(db: Database, day: date, fingerprint: str, origin: Origin | None) -> bool:
    """Whether the day is new, or differs from the one that was stored."""
    known = db.execute("SELECT fingerprint FROM days WHERE day = ?", [str(day)]).fetchone()
    row = {
        "day": str(day),
        "fingerprint": fingerprint,
        "origin": origin and origin.path,
        "origin_bytes": origin and origin.size,
    }
    db.table("days").upsert(row, pk="day")
    return bool(known != (fingerprint,))


def origins(db: Database) -> dict[date, Origin]:
    rows = db.execute("SELECT day, origin, origin_bytes FROM days WHERE origin IS NOT NULL")
    return {date.fromisoformat(day): Origin(path, size) for day, path, size in rows}


def quality(
    db: Database, scope: str, first: date = date.min, last: date = date.max
) -> list[DayQuality]:
    rows = db.execute(
        """SELECT day, status, recipe, row_count, discarded_diesel, discarded_e5, discarded_e10
        FROM profiles JOIN scopes ON id = scope
        WHERE stations = ? AND day BETWEEN ? AND ? ORDER BY day""",
        [scope, str(first), str(last)],
    )
    return [
        DayQuality(date.fromisoformat(day), status, recipe, count, tuple(discarded))
        for day, status, recipe, count, *discarded in rows
    ]


def waiting(db: Database, first: date, last: date) -> list[tuple[date, str]]:
    """Days and their scopes."""
    rows = db.execute(
        """SELECT day, stations FROM profiles JOIN scopes ON id = scope
        WHERE status = 'waiting' AND recipe != '' AND day BETWEEN ? AND ? ORDER BY day""",
        [str(first), str(last)],
    )
    return [(date.fromisoformat(day), scope) for day, scope in rows]


def mark_waiting(db: Database, first: date, last: date) -> None:
    db.execute(
        "UPDATE profiles SET status = 'waiting', revision = ? WHERE day BETWEEN ? AND ?",
        [revision(db) + 1, str(first), str(last)],
    )


def mark_outdated(db: Database, day: date) -> None:
    """The day's file was replaced. A scope that nobody asks for now is redone when one does."""
    db.execute("UPDATE profiles SET recipe = '' WHERE day = ?", [str(day)])
    db.execute("DELETE FROM carry WHERE day = ?", [str(day)])


def revision(db: Database) -> int:
    """Grows with every change to a profile."""
    return int(db.execute("SELECT coalesce(max(revision), 0) FROM profiles").fetchone()[0])


def fingerprint(db: Database) -> str | None:
    """Tells this database's days from another's, which the revision alone does not."""
    joined: str | None = db.execute("SELECT group_concat(fingerprint) FROM days").fetchone()[0]
    return joined


def changed_since(db: Database, scope: str, known_revision: int) -> list[date]:
    rows = db.execute(
        "SELECT day FROM profiles JOIN scopes ON id = scope WHERE stations = ? AND revision > ?",
        [scope, known_revision],
    )
    return sorted(date.fromisoformat(day) for (day,) in rows)
