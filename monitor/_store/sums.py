"""What is derived from each day's rows: hourly sums, rises, sums by group and closing prices.

A scope is named by its key, such as "nationwide". The column `scopes.stations` holds that key.
"""

import json
import math
import zlib
from collections.abc import Collection, Iterable, Mapping, Sequence
from dataclasses import dataclass
from datetime import date
from itertools import chain

import numpy as np

from monitor._common.arrays import Ints
from monitor._common.calendar import HOURS
from monitor._common.fuels import FUELS, Fuel
from monitor._model.windows import UsableDay
from monitor._profiles.completeness import Flaw
from monitor._profiles.opening import ClosingPrices
from monitor._profiles.rows import PRICE_TYPE
from monitor._profiles.sums import SUMS_VERSION, DayGroups, GroupSums, Sums
from monitor._store import days
from monitor._store.database import Database, upsert

_NONE = np.empty(0, np.int64)

# One statement for all of a day's hours is far quicker than one for each.
_EACH_HOUR = ", ".join(f"('{fuel}', {hour}, ?, ?)" for fuel in FUELS for hour in range(HOURS))
_PUT_HOURLY = f"""REPLACE INTO hourly_sums (scope, day, fuel, hour, price_seconds, station_seconds)
    SELECT ?, ?, * FROM (VALUES {_EACH_HOUR})"""


@dataclass(frozen=True)
class Inputs:
    """The inputs of a day's sums, which are made again when these would be different.

    `settings` names the price limits and the station list. `rows` is a fingerprint of the rows of
    the day and of the days that carry into it, and is None for sums from format 1.
    """

    settings: str
    rows: str | None
    status: days.Status
    version: int = SUMS_VERSION


def inputs(db: Database, scope: str) -> dict[date, Inputs]:
    """The inputs of each day that has sums for a scope."""
    query = "SELECT day, made_with, made_from, status, version FROM summed_days WHERE scope = ?"
    rows = db.execute(query, [_id(db, scope)])
    return {date.fromisoformat(day): Inputs(*made) for day, *made in rows}


def outdate_format_1(db: Database, first: date, last: date) -> None:
    """Mark a span's sums from format 1 as outdated. They have no fingerprint that would show it."""
    query = "UPDATE summed_days SET made_from = '' WHERE day BETWEEN ? AND ? AND made_from IS NULL"
    db.execute(query, [str(first), str(last)])


def put(db: Database, day: date, scope: str, sums: Sums, made: Inputs) -> None:
    """Store a day's sums for a scope. The caller holds a transaction."""
    scope_id, text = _id(db, scope), str(day)
    if scope_id is None:
        scope_id = db.execute("INSERT INTO scopes (stations) VALUES (?)", [scope]).lastrowid
    row = {
        "status": made.status,
        "made_with": made.settings,
        "made_from": made.rows,
        "version": made.version,
        "revision": days.revision(db) + 1,
        "row_count": sums.row_count,
        "active_stations": sums.active_stations,
        **{f"discarded_{fuel}": count for fuel, count in zip(FUELS, sums.discarded, strict=True)},
    }
    # REPLACE would delete the old row, for which SQLite searches all of the scope's hourly sums.
    upsert(db, "summed_days", {"scope": scope_id, "day": text}, row)
    seconds = np.stack([sums.price_seconds, sums.station_seconds], axis=-1)
    db.execute(_PUT_HOURLY, [scope_id, text, *seconds.ravel().tolist()])
    by_hour = sums.rise_counts.reshape(len(FUELS), HOURS, -1).sum(axis=2).astype("<u4")
    rises = zip(FUELS, by_hour, sums.rise_counts, sums.rise_sizes, strict=True)
    db.conn.executemany(
        """REPLACE INTO rises (scope, fuel, day, total, by_hour, by_minute)
        VALUES (?, ?, ?, ?, ?, ?)""",
        [
            (scope_id, fuel, text, int(hourly.sum()), hourly.tobytes(), _pack(by_minute))
            for fuel, hourly, *by_minute in rises
        ],
    )


def active_stations(db: Database, scope: str) -> dict[date, int]:
    """The number of stations in the sums of each day that counts, oldest first."""
    rows = db.execute(
        """SELECT day, active_stations FROM summed_days JOIN days USING (day) WHERE scope = ?
        AND active_stations IS NOT NULL AND status != 'waiting' AND NOT is_incomplete
        ORDER BY day""",
        [_id(db, scope)],
    )
    return {date.fromisoformat(day): count for day, count in rows}


def put_dropped_shares(db: Database, scope: str, shares: Mapping[date, float]) -> None:
    """Store each day's share of stations that have dropped out, where it has changed."""
    scope_id, revision = _id(db, scope), days.revision(db) + 1
    with db.atomic():
        db.conn.executemany(
            """UPDATE summed_days SET dropped_share = ?, revision = ?
            WHERE scope = ? AND day = ? AND dropped_share != ?""",
            [(share, revision, scope_id, str(day), share) for day, share in shares.items()],
        )


def hourly(db: Database, scope: str, fuel: Fuel, first: date, last: date) -> dict[date, Ints]:
    """Each day's price-seconds and station-seconds as two lines of 24, whatever its status."""
    where = "FROM hourly_sums WHERE scope = ? AND fuel = ? AND day BETWEEN ? AND ?"
    values = [_id(db, scope), fuel, str(first), str(last)]
    stored = db.execute(f"SELECT day {where} AND hour = 0 ORDER BY day", values)
    rows = db.execute(f"SELECT price_seconds, station_seconds {where} ORDER BY day, hour", values)
    # One array for all days is several times faster than one for each.
    by_day = np.fromiter(chain.from_iterable(rows), np.int64).reshape(-1, HOURS, 2)
    return {date.fromisoformat(day): hours.T for (day,), hours in zip(stored, by_day, strict=True)}


def hourly_prices(db: Database) -> list[dict[str, object]]:
    """Every row of the view `hourly_prices`, oldest first."""
    return list(db.query("SELECT * FROM hourly_prices ORDER BY day, scope, fuel, hour"))


def usable(
    db: Database, scope: str, fuel: Fuel, first: date, last: date, *, by_minute: bool = True
) -> dict[date, UsableDay]:
    """The sums of the days that may enter a window: usable, complete and with some price.

    Without `by_minute`, rises are only counted by hour, which takes a hundredth of the memory.
    """
    sums = hourly(db, scope, fuel, first, last)
    rows = db.execute(
        """SELECT day, by_hour, iif(? OR by_hour IS NULL, by_minute, NULL),
            poll_seconds, flaw, dropped_share, unpolled_hours
        FROM rises JOIN summed_days USING (scope, day) JOIN days USING (day)
        WHERE scope = ? AND fuel = ? AND day BETWEEN ? AND ?
        AND status = 'usable' AND NOT is_incomplete ORDER BY day""",
        [by_minute, _id(db, scope), fuel, str(first), str(last)],
    )
    found = {}
    for text, by_hour, packed, poll_seconds, flaw, dropped_share, unpolled_hours in rows:
        day = date.fromisoformat(text)
        prices, seconds = sums[day]
        if np.count_nonzero(seconds):
            counts, sizes = _unpack(packed) if packed else (np.frombuffer(by_hour, "<u4"), _NONE)
            if packed and not by_minute:  # Sums from before format 4 have no counts by hour.
                counts, sizes = counts.reshape(HOURS, -1).sum(axis=1), _NONE
            found[day] = UsableDay(
                prices,
                seconds,
                counts,
                sizes,
                poll_seconds,
                is_thin=flaw == Flaw.THIN,
                dropped_share=dropped_share,
                unpolled_hours=days.hours_from_json(unpolled_hours),
            )
    return found


def station_counts(db: Database, scope: str, fuel: Fuel) -> dict[date, float]:
    """The stations with a price in each day's last hour, by when nearly all have reported."""
    rows = db.execute(
        "SELECT day, station_seconds FROM hourly_sums WHERE scope = ? AND fuel = ? AND hour = 23",
        [_id(db, scope), fuel],
    )
    return {date.fromisoformat(day): seconds / 3600 for day, seconds in rows}


def has_price(db: Database, scope: str, fuel: Fuel) -> bool:
    """Whether any stored hour has a price for the fuel."""
    query = "SELECT 1 FROM hourly_sums WHERE scope = ? AND fuel = ? AND station_seconds > 0 LIMIT 1"
    return db.execute(query, [_id(db, scope), fuel]).fetchone() is not None


def group_fingerprints(db: Database) -> set[str]:
    """The fingerprints of the inputs from which sums by group are stored."""
    return {fingerprint for (fingerprint,) in db.execute("SELECT fingerprint FROM group_sums")}


def load_groups(db: Database, fingerprint: str) -> DayGroups:
    """The sums that were made from the inputs with one of `group_fingerprints`."""
    query = "SELECT names, arrays FROM group_sums WHERE fingerprint = ?"
    stored_names, arrays = db.execute(query, [fingerprint]).fetchone()
    names = json.loads(stored_names)
    rivals, area, brand = _unpack(arrays)
    return DayGroups(
        rivals=GroupSums(names["rivals"], rivals),
        area=GroupSums(names["area"], area),
        brand=GroupSums(names["brand"], brand),
    )


def put_groups(db: Database, day: date, fingerprint: str, sums: DayGroups) -> None:
    """Store a day's sums by group beside any from other inputs, as a setting may be undone."""
    names = {"rivals": sums.rivals.names, "area": sums.area.names, "brand": sums.brand.names}
    arrays = _pack([sums.rivals.seconds, sums.area.seconds, sums.brand.seconds])
    db.execute(
        "REPLACE INTO group_sums (fingerprint, day, names, arrays) VALUES (?, ?, ?, ?)",
        [fingerprint, str(day), json.dumps(names), arrays],
    )


def keep_only_groups(db: Database, days: Collection[date]) -> None:
    """Delete the sums by group of all other days."""
    db.execute(
        "DELETE FROM group_sums WHERE day NOT IN (SELECT value FROM json_each(?))",
        [json.dumps([str(day) for day in days])],
    )


def days_with_closing_prices(db: Database) -> set[date]:
    """The days whose closing prices are stored."""
    return {date.fromisoformat(day) for (day,) in db.execute("SELECT day FROM closing_prices")}


def load_closing_prices(db: Database, day: date) -> ClosingPrices:
    """The closing prices of one of `days_with_closing_prices`."""
    query = "SELECT arrays FROM closing_prices WHERE day = ?"
    arrays = _unpack(db.execute(query, [str(day)]).fetchone()[0])
    # Format 1 has two more arrays between these, which are no longer needed.
    number_steps, price = arrays[0], arrays[-1]
    uuids = dict(db.execute("SELECT id, uuid FROM stations"))
    names = [uuids[number] for number in np.cumsum(number_steps).tolist()]
    return ClosingPrices(day, names, price.astype(PRICE_TYPE))


def put_closing_prices(db: Database, closing: ClosingPrices) -> None:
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
        [str(closing.day), _pack([np.diff(numbers[order], prepend=0), price])],
    )


def remove_closing_prices(db: Database, unneeded: Iterable[date]) -> None:
    """Delete the closing prices of some days."""
    for day in unneeded:
        db.execute("DELETE FROM closing_prices WHERE day = ?", [str(day)])


def _id(db: Database, scope: str) -> int | None:
    row = db.execute("SELECT id FROM scopes WHERE stations = ?", [scope]).fetchone()
    return row[0] if row else None


def _pack(arrays: Sequence[Ints]) -> bytes:
    """Pack arrays of whole numbers that are not negative.

    The blob is a zlib stream: a line of JSON with each array's bytes per number and shape, and
    then each array's numbers as byte planes.
    """
    header, planes = [], []
    for array in arrays:
        highest = int(array.max(initial=0))
        width = next(size for size in (1, 2, 4, 8) if highest < 256**size)
        header.append([width, array.shape])
        # All lowest bytes first: the higher ones hardly vary, and so pack far better.
        planes.append(array.astype(f"<u{width}").ravel().view(np.uint8).reshape(-1, width).T)
    content = b"".join(plane.tobytes() for plane in planes)
    return zlib.compress(json.dumps(header).encode() + b"\n" + content, 1)


def _unpack(blob: bytes) -> list[Ints]:
    """The arrays that `_pack` was given."""
    header, _, content = zlib.decompress(blob).partition(b"\n")
    arrays: list[Ints] = []
    offset = 0
    for width, shape in json.loads(header):
        size = width * math.prod(shape)
        planes = np.frombuffer(content, np.uint8, size, offset).reshape(width, size // width)
        values = np.frombuffer(planes.T.tobytes(), f"<u{width}")
        arrays.append(values.astype(np.int64).reshape(shape))
        offset += size
    return arrays
