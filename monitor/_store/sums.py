"""Each day's hourly sums and rises, for each scope and fuel.

A scope is named by its key, such as "nationwide". The column `scopes.stations` holds that key.
"""

from dataclasses import dataclass
from datetime import date
from itertools import groupby

import numpy as np

from monitor._common.arrays import Ints
from monitor._common.calendar import HOURS
from monitor._common.fuels import FUELS, Fuel
from monitor._model.windows import UsableDay
from monitor._profiles.sweep import Sums
from monitor._store import blobs, days
from monitor._store.database import Database


@dataclass(frozen=True)
class Inputs:
    """What a day's sums were made from. They are made again when this would be different.

    `settings` names the price limits and the station list. `rows` is a fingerprint of the rows of
    the day and of the days that carry into it, and is None for sums from format 1.
    """

    settings: str
    rows: str | None
    status: days.Status


def inputs(db: Database, scope: str) -> dict[date, Inputs]:
    """The inputs of each day that has sums for a scope."""
    query = "SELECT day, made_with, made_from, status FROM summed_days WHERE scope = ?"
    return {
        date.fromisoformat(day): Inputs(made_with, made_from, status)
        for day, made_with, made_from, status in db.execute(query, [_id(db, scope)])
    }


def put(db: Database, day: date, scope: str, sums: Sums, made: Inputs) -> None:
    """Store a day's sums for a scope. The caller holds a transaction."""
    db.execute("INSERT OR IGNORE INTO scopes (stations) VALUES (?)", [scope])
    scope_id = _id(db, scope)
    diesel, e5, e10 = sums.discarded
    summed = (scope_id, str(day), made.status, made.settings, made.rows, days.revision(db) + 1)
    db.execute(
        """REPLACE INTO summed_days (scope, day, status, made_with, made_from, revision, row_count,
        discarded_diesel, discarded_e5, discarded_e10) VALUES (?, ?, ?, ?, ?, ?, ?, ?, ?, ?)""",
        [*summed, sums.row_count, diesel, e5, e10],
    )
    for place, fuel in enumerate(FUELS):
        key = (scope_id, fuel, str(day))
        prices, seconds = sums.price_seconds[place].tolist(), sums.station_seconds[place].tolist()
        db.conn.executemany(
            """REPLACE INTO hourly_sums (scope, fuel, day, hour, price_seconds, station_seconds)
            VALUES (?, ?, ?, ?, ?, ?)""",
            [(*key, hour, prices[hour], seconds[hour]) for hour in range(HOURS)],
        )
        counts, sizes = sums.rise_counts[place], sums.rise_sizes[place]
        db.execute(
            "REPLACE INTO rises (scope, fuel, day, total, by_minute) VALUES (?, ?, ?, ?, ?)",
            [*key, int(counts.sum()), blobs.pack([counts, sizes])],
        )


def hourly(db: Database, scope: str, fuel: Fuel, first: date, last: date) -> dict[date, Ints]:
    """Each day's price-seconds and station-seconds as two lines of 24, whatever its status."""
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
    """The sums of the days that may enter a window: usable, complete and with some price."""
    sums = hourly(db, scope, fuel, first, last)
    rows = db.execute(
        """SELECT day, by_minute, poll_seconds
        FROM rises JOIN summed_days USING (scope, day) JOIN days USING (day)
        WHERE scope = ? AND fuel = ? AND day BETWEEN ? AND ?
        AND status = 'usable' AND NOT is_incomplete ORDER BY day""",
        [_id(db, scope), fuel, str(first), str(last)],
    )
    found = {}
    for text, by_minute, poll_seconds in rows:
        day = date.fromisoformat(text)
        prices, seconds = sums[day]
        if seconds.any():
            counts, sizes = blobs.unpack(by_minute)
            found[day] = UsableDay(prices, seconds, counts, sizes, poll_seconds)
    return found


def station_counts(db: Database, scope: str, fuel: Fuel) -> dict[date, float]:
    """The stations with a price in each day's last hour, by when nearly all have reported."""
    rows = db.execute(
        "SELECT day, station_seconds FROM hourly_sums WHERE scope = ? AND fuel = ? AND hour = 23",
        [_id(db, scope), fuel],
    )
    return {date.fromisoformat(day): seconds / 3600 for day, seconds in rows}


def _id(db: Database, scope: str) -> int | None:
    row = db.execute("SELECT id FROM scopes WHERE stations = ?", [scope]).fetchone()
    return row[0] if row else None
