"""The arrays that a day of prices passes through."""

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
    """One Berlin day's rows in file order. `price` has a row for each of FUELS.

    `second` counts real seconds from midnight, and `station` indexes `names`.
    """

    day: date
    names: list[str]
    station: Ints
    second: Ints
    price: Ints
    # The usual time between polls, if the rows come from a poll log and not from price changes.
    poll_seconds: int | None = None


@dataclass(frozen=True)
class Sums:
    """For each fuel: two sums by clock hour, and rises by clock minute."""

    price_seconds: Ints
    station_seconds: Ints
    rise_counts: Ints
    rise_sizes: Ints

    def __add__(self, other: "Sums") -> "Sums":
        return Sums(*(mine + theirs for mine, theirs in zip(self.parts, other.parts, strict=True)))

    @property
    def parts(self) -> tuple[Ints, Ints, Ints, Ints]:
        return self.price_seconds, self.station_seconds, self.rise_counts, self.rise_sizes


@dataclass(frozen=True)
class Edges:
    """Each station's first and last row of a day: all that ties the day to its neighbours."""

    station: Ints
    first_second: Ints
    first_price: Ints
    last_price: Ints

    @property
    def parts(self) -> tuple[Ints, Ints, Ints, Ints]:
        return self.station, self.first_second, self.first_price, self.last_price

    def renumbered(self, numbers: Ints) -> "Edges":
        """With `numbers[station]` as stations, in ascending order."""
        station = numbers[self.station]
        order = np.argsort(station)
        return Edges(station[order], *(part[..., order] for part in self.parts[1:]))


@dataclass(frozen=True)
class OwnSums:
    """What a day's own rows give, from each station's first row on."""

    sums: Sums
    rows: int
    discarded: tuple[int, ...]


def only(rows: DayRows, members: Bools) -> DayRows:
    """The rows of the stations that `members`, aligned with `rows.names`, marks."""
    keep = members[rows.station]
    return DayRows(rows.day, rows.names, rows.station[keep], rows.second[keep], rows.price[:, keep])


def within_limits(rows: DayRows, limits: tuple[float, float]) -> DayRows:
    """The rows with NO_PRICE for each price below the lower limit, or from the upper one up."""
    lowest, highest = (round(1000 * limit) for limit in limits)
    is_outside = (rows.price > NO_PRICE) & ((rows.price < lowest) | (rows.price >= highest))
    if not is_outside.any():
        return rows
    return replace(rows, price=np.where(is_outside, NO_PRICE, rows.price))
