"""The cache from which a day is redone when a day before it arrives late or is corrected.

Each station's first and last row of every day since 2014 would fill some 400 MB. So the cache keeps
the days that are likely to be needed, and the others are read again from their files.
"""

from datetime import date

import numpy as np

from monitor._common.arrays import Ints
from monitor._common.calendar import DAY, runs_of
from monitor._profiles.carry import CARRY_DAYS
from monitor._profiles.rows import PRICE_TYPE, Edges, Sums
from monitor._store import blobs, days
from monitor._store.database import Database

BUDGET_BYTES = 32 << 20
_RECENT_DAYS = 60
_EDGES = "edges"


def pack_edges(edges: Edges) -> bytes:
    return blobs.pack([np.diff(edges.station, prepend=0), *edges.parts[1:]])


def put_edges(db: Database, day: date, packed: bytes) -> None:
    _put(db, day, _EDGES, packed)


def edges(db: Database, day: date) -> Edges | None:
    arrays = _get(db, day, _EDGES)
    if arrays is None:
        return None
    steps, second, first, last = arrays
    return Edges(np.cumsum(steps), second, first.astype(PRICE_TYPE), last.astype(PRICE_TYPE))


def put_own_sums(db: Database, day: date, scope: str, sums: Sums, members: Ints | None) -> None:
    _put(db, day, scope, blobs.pack(sums.parts if members is None else [*sums.parts, members]))


def own_sums(db: Database, day: date, scope: str) -> tuple[Sums, Ints | None] | None:
    """With the numbers of the scope's stations, unless it has them all."""
    arrays = _get(db, day, scope)
    if arrays is None:
        return None
    return Sums(*arrays[:4]), arrays[4] if arrays[4:] else None


def cached_days(db: Database, scope: str | None = None) -> set[date]:
    """The days whose edges are here, or, given a scope, whose own sums are."""
    rows = db.execute("SELECT day FROM carry WHERE part = ?", [scope or _EDGES])
    return {date.fromisoformat(day) for (day,) in rows}


def prune(db: Database) -> None:
    """Drop what was written longest ago, but not the newest days, nor those next to a hole."""
    sizes = db.execute(
        "SELECT day, sum(length(arrays)) FROM carry GROUP BY day ORDER BY max(id)"
    ).fetchall()
    excess = sum(size for _, size in sizes) - BUDGET_BYTES
    if excess <= 0:
        return
    stored = days.stored(db)
    protected = set(stored[-_RECENT_DAYS:])
    for first, last in runs_of(stored):
        for distance in range(CARRY_DAYS):
            protected |= {first + distance * DAY, last - distance * DAY}
    with db.atomic():
        for day, size in sizes:
            if excess > 0 and date.fromisoformat(day) not in protected:
                db.execute("DELETE FROM carry WHERE day = ?", [day])
                excess -= size


def _put(db: Database, day: date, part: str, blob: bytes) -> None:
    db.execute(
        "INSERT INTO carry (day, part, arrays) VALUES (?, ?, ?) "
        "ON CONFLICT (day, part) DO UPDATE SET arrays = excluded.arrays",
        [str(day), part, blob],
    )


def _get(db: Database, day: date, part: str) -> list[Ints] | None:
    query = "SELECT arrays FROM carry WHERE day = ? AND part = ?"
    row = db.execute(query, [str(day), part]).fetchone()
    return blobs.unpack(row[0]) if row else None
