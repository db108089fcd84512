"""One day's price rows, as arrays."""

import hashlib
from dataclasses import dataclass, replace
from datetime import date

import numpy as np

from monitor._common.arrays import Bools, Ints

# Prices are whole tenths of a cent, so that every sum is exact in any order.
PRICE_TYPE = np.int16
# The station has no price for the fuel from this row on: a placeholder, or a removal.
NO_PRICE = 0
# The row says nothing about the fuel, so the station's price before it stands.
NOT_GIVEN = -1
# Anything dearer is kept as NO_PRICE. The configured price limits apply only to the sums.
DEAREST_KEPT = 30_000


@dataclass(frozen=True)
class DayRows:
    """One Berlin day's rows. `price` has a line for each of FUELS, and a column for each row.

    `second` counts real seconds from midnight, and `station` indexes `names`. The readers give
    the rows in file order. Everything after them works on rows that have been through `tidy`.
    """

    day: date
    names: list[str]
    station: Ints
    second: Ints
    price: Ints
    # The usual time between polls, if the rows come from a poll log and not from price changes.
    poll_seconds: int | None = None
    # The stations whose rows come from it, if that is not all of them.
    only_polled: frozenset[str] | None = None
    # The clock hours without any poll on this day, whose prices are only carried forward.
    unpolled_hours: frozenset[int] = frozenset()

    @property
    def polled_stations(self) -> frozenset[str]:
        """The stations with rows from a poll log."""
        if self.only_polled is None:
            return frozenset(self.names if self.poll_seconds else ())
        return self.only_polled.intersection(self.names)

    def __len__(self) -> int:
        return len(self.station)

    def __bool__(self) -> bool:
        """Always true, so that `if rows` cannot mistake a day without rows for no day."""
        return True

    def select(self, indices: Ints) -> "DayRows":
        """The rows at these indices, in that order."""
        return replace(
            self,
            station=self.station.take(indices),
            second=self.second.take(indices),
            price=self.price.take(indices, axis=1),
        )


def no_rows(day: date) -> DayRows:
    """A day on which no station reported."""
    nothing = np.zeros(0, dtype=np.int32)
    return DayRows(day, [], nothing, nothing, np.zeros((3, 0), dtype=PRICE_TYPE))


def tidy(rows: DayRows) -> DayRows:
    """Bring rows into the one form in which equal facts have equal arrays.

    Tidy rows are sorted by station name and time, with one row for each station and second. Of
    two prices for one fuel at one time, the later row's counts. Rows that give no fuel at all are
    dropped, and `names` lists only the stations that have a row.
    """
    if rows.price.min(initial=0) == NOT_GIVEN:
        rows = rows.select(np.flatnonzero((rows.price != NOT_GIVEN).any(axis=0)))
    rows = _numbered_by_name(rows)
    rows = rows.select(_order_by_station_and_time(rows))
    is_new_moment = starts_of_runs(rows.station) | starts_of_runs(rows.second)
    if is_new_moment.all():
        return rows
    rows = replace(rows, price=filled_forward(rows.price, is_new_moment))
    return rows.select(last_of_runs(is_new_moment))


def fingerprint_rows(rows: DayRows) -> str:
    """A short hash that is the same for two sets of tidy rows only if they are equal."""
    hashed = hashlib.sha256(f"{rows.poll_seconds}\n".encode())
    hashed.update("\n".join(rows.names).encode())
    hashed.update("\n".join(sorted(rows.only_polled or ())).encode())
    hashed.update(bytes(sorted(rows.unpolled_hours)))
    first_rows = np.flatnonzero(starts_of_runs(rows.station))
    for array, stored_type in ((first_rows, "<i4"), (rows.second, "<i4"), (rows.price, "<i2")):
        hashed.update(np.ascontiguousarray(array, dtype=stored_type).ravel().data)
    return hashed.hexdigest()[:16]


def is_valid(price: Ints, limits: tuple[float, float]) -> Bools:
    """Mark the prices from the lower limit up to, but without, the upper one. Both are in euros."""
    lowest, highest = (round(1000 * limit) for limit in limits)
    return (price >= lowest) & (price < highest)


def starts_of_runs(values: Ints) -> Bools:
    """Mark each value that differs from the one before it, and the first."""
    is_start = np.ones(len(values), dtype=bool)
    is_start[1:] = values[1:] != values[:-1]
    return is_start


def last_of_runs(is_start: Bools) -> Ints:
    """The index of each run's last value, from the marks of `starts_of_runs`."""
    is_last = np.ones(len(is_start), dtype=bool)
    is_last[:-1] = is_start[1:]
    return is_last.nonzero()[0]


def filled_forward(price: Ints, is_start: Bools) -> Ints:
    """Replace each NOT_GIVEN by the last given price before it, but never across a start."""
    if price.min(initial=0) != NOT_GIVEN:
        return price
    stands_alone = (price != NOT_GIVEN) | is_start
    own_index = np.where(stands_alone, np.arange(price.shape[1], dtype=np.int32), 0)
    return np.take_along_axis(price, np.maximum.accumulate(own_index, axis=1), axis=1)


def _numbered_by_name(rows: DayRows) -> DayRows:
    has_row = np.zeros(len(rows.names), dtype=bool)
    has_row[rows.station] = True
    old_numbers = sorted(np.flatnonzero(has_row).tolist(), key=rows.names.__getitem__)
    new_number = np.zeros(len(rows.names), dtype=np.int32)
    new_number[old_numbers] = np.arange(len(old_numbers))
    names = [rows.names[number] for number in old_numbers]
    return replace(rows, names=names, station=new_number.take(rows.station))


def _order_by_station_and_time(rows: DayRows) -> Ints:
    """Both sorts are stable, so of two rows with one station and time the later stays last."""
    # NumPy sorts 16-bit keys by radix, and the archive's rows are in time order already.
    station = rows.station.astype(np.uint16) if len(rows.names) <= 1 << 16 else rows.station
    if (rows.second[1:] >= rows.second[:-1]).all():
        return np.argsort(station, kind="stable")
    return np.lexsort((rows.second, station))
