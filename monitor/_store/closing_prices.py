"""The last prices of days whose rows are not kept, from which the days after them open."""

from collections.abc import Iterable
from datetime import date

import numpy as np

from monitor._profiles.opening import ClosingPrices
from monitor._profiles.rows import PRICE_TYPE
from monitor._store import blobs
from monitor._store.database import Database


def days(db: Database) -> set[date]:
    """The days whose closing prices are stored."""
    return {date.fromisoformat(day) for (day,) in db.execute("SELECT day FROM closing_prices")}


def load(db: Database, day: date) -> ClosingPrices:
    """The closing prices of one of `days`."""
    query = "SELECT arrays FROM closing_prices WHERE day = ?"
    arrays = blobs.unpack(db.execute(query, [str(day)]).fetchone()[0])
    # Format 1 has two more arrays between these, which are no longer needed.
    number_steps, price = arrays[0], arrays[-1]
    uuids = dict(db.execute("SELECT id, uuid FROM stations"))
    names = [uuids[number] for number in np.cumsum(number_steps).tolist()]
    return ClosingPrices(day, names, price.astype(PRICE_TYPE))


def put(db: Database, closing: ClosingPrices) -> None:
    """Store a day's closing prices, with stations as numbers to save space."""
    new_names = [(name,) for name in closing.names]
    db.conn.executemany("INSERT OR IGNORE INTO stations (uuid) VALUES (?)", new_names)
    known = dict(db.execute("SELECT uuid, id FROM stations"))
    numbers = np.array([known[name] for name in closing.names], dtype=np.int64)
    order = np.argsort(numbers)
    # A blob holds no negative numbers, so NOT_GIVEN travels as 65535.
    price = closing.price[:, order].astype(np.uint16)
    db.execute(
        "REPLACE INTO closing_prices (day, arrays) VALUES (?, ?)",
        [str(closing.day), blobs.pack([np.diff(numbers[order], prepend=0), price])],
    )


def remove(db: Database, unneeded: Iterable[date]) -> None:
    """Delete the closing prices of some days."""
    for day in unneeded:
        db.execute("DELETE FROM closing_prices WHERE day = ?", [str(day)])
