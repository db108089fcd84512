"""Each day's hourly sums and rises, for each scope and fuel."""

from datetime import date
from itertools import groupby

import numpy as np

from monitor._common.arrays import Ints
from monitor._common.calendar import HOURS
from monitor._common.fuels import FUELS, Fuel
from monitor._model.windows import UsableDay
from monitor._profiles.rows import OwnSums, Sums
from monitor._store import blobs, days
from monitor._store.database import Database


def put_profile(db: Database, day: date, scope: str, recipe: str, own: OwnSums) -> None:
    """The profile waits until `put_sums` gives it another status."""
    db.execute("INSERT OR IGNORE INTO scopes (stations) VALUES (?)", [scope])
    db.execute(
        """INSERT INTO profiles VALUES (?, ?, 'waiting', ?, ?, ?, ?, ?, ?)
        ON CONFLICT DO UPDATE SET status = 'waiting', recipe = excluded.recipe,
            revision = excluded.revision, row_count = excluded.row_count,
            discarded_diesel = excluded.discarded_diesel, discarded_e5 = excluded.discarded_e5,
            discarded_e10 = excluded.discarded_e10""",
        [str(day), _id(db, scope), recipe, days.revision(db) + 1, own.rows, *own.discarded],
    )


def put_sums(db: Database, day: date, scope: str, sums: Sums, status: days.Status) -> None:
    scope_id = _id(db, scope)
    db.execute(
        "UPDATE profiles SET status = ?, revision = ? WHERE scope = ? AND day = ?",
        [status, days.revision(db) + 1, scope_id, str(day)],
    )
    for fuel, prices, seconds, counts, sizes in zip(FUELS, *sums.parts, strict=True):
        key = (scope_id, fuel, str(day))
        hours = zip(range(HOURS), prices.tolist(), seconds.tolist(), strict=True)
        db.conn.executemany(
            "REPLACE INTO hourly_sums VALUES (?, ?, ?, ?, ?, ?)", [(*key, *hour) for hour in hours]
        )
        db.execute(
            "REPLACE INTO rises VALUES (?, ?, ?, ?, ?)",
            [*key, int(counts.sum()), blobs.pack([counts, sizes])],
        )


def hourly(db: Database, scope: str, fuel: Fuel, first: date, last: date) -> dict[date, Ints]:
    """Price-seconds and station-seconds as two rows of 24, whatever the day's status."""
    rows = db.execute(
        """SELECT day, price_seconds, station_seconds FROM hourly_sums
        WHERE scope = ? AND fuel = ? AND day BETWEEN ? AND ? ORDER BY day, hour""",
        [_id(db, scope), fuel, str(first), str(last)],
    )
    return {
        date.fromisoformat(day): np.array([row[1:] for row in hours]).T
        for day, hours in groupby(rows, key=lambda row: row[0])
    }


def usable(db: Database, scope: str, fuel: Fuel, first: date, last: date) -> dict[date, UsableDay]:
    sums = hourly(db, scope, fuel, first, last)
    rows = db.execute(
        """SELECT day, by_minute FROM rises JOIN profiles USING (scope, day)
        WHERE scope = ? AND fuel = ? AND day BETWEEN ? AND ? AND status = 'usable'""",
        [_id(db, scope), fuel, str(first), str(last)],
    )
    rises = {date.fromisoformat(day): blob for day, blob in rows}
    return {
        day: UsableDay(prices, seconds, *blobs.unpack(rises[day]))  # type: ignore[arg-type]
        for day, (prices, seconds) in sums.items()
        if day in rises and seconds.any()
    }


def station_counts(db: Database, scope: str, fuel: Fuel) -> dict[date, float]:
    """The stations with a price in the day's last hour, by when nearly all have reported."""
    rows = db.execute(
        "SELECT day, station_seconds FROM hourly_sums WHERE scope = ? AND fuel = ? AND hour = 23",
        [_id(db, scope), fuel],
    )
    return {date.fromisoformat(day): seconds / 3600 for day, seconds in rows}


def _id(db: Database, scope: str) -> int | None:
    row = db.execute("SELECT id FROM scopes WHERE stations = ?", [scope]).fetchone()
    return row[0] if row else None
