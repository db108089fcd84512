"""A stretch of a price file as both readers give it, with its prices in tenths of a cent."""

from collections import Counter
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from monitor._common.arrays import Bools, Floats, Ints
from monitor._profiles.rows import DEAREST_KEPT, PRICE_TYPE

MAX_ROWS_PER_DAY = 10_000_000
MAX_STATIONS = 200_000
# The archive's change flags.
FLAGS = range(4)
UNCHANGED, REMOVED = 0, 2


class Unit(NamedTuple):
    """A unit of prices per litre, and how many tenths of a cent it is."""

    name: str
    tenths: int


EUROS, CENTS, TENTHS = Unit("euros", 1000), Unit("cents", 10), Unit("tenths of a cent", 1)
_UNITS = (EUROS, CENTS, TENTHS)
# In tenths of a cent: the prices that there have been, with room to spare.
_CHEAPEST, _USUAL_FROM, _DEAREST = 500, 1000, 4000


@dataclass(frozen=True)
class PriceBlock:
    """A stretch of a price file's rows, as arrays.

    `moment` indexes the Unix times in `moments`, and `station` indexes `names`. `price` is as in
    DayRows. `is_unchanged` marks the rows whose flags say that none of the three prices changed,
    and is None for a table without flags. `nanoseconds` are those of each row.
    """

    moment: Ints
    moments: list[int]
    station: Ints
    names: list[str]
    price: Ints
    is_unchanged: Bools | None
    nanoseconds: Ints | None = None


def kept_prices(tenths: NDArray[np.floating[Any]], is_removed: Bools) -> Ints:
    """Round prices in tenths of a cent. Placeholders and removed prices become NO_PRICE."""
    with np.errstate(over="ignore", invalid="ignore"):
        rounded = np.rint(tenths)
        is_valid = (rounded > 0) & (rounded <= DEAREST_KEPT) & ~is_removed
        price: Ints = rounded.astype(PRICE_TYPE) * is_valid  # NO_PRICE is zero.
    return price


def is_possible_price(tenths: Ints | Floats) -> Bools:
    """Mark the numbers that a litre may have cost, in tenths of a cent."""
    return (tenths >= _CHEAPEST) & (tenths < _DEAREST)


def unit_of(price: float) -> Unit | None:
    """Find the one unit in which a number is a possible price."""
    return next((unit for unit in _UNITS if _CHEAPEST <= price * unit.tenths < _DEAREST), None)


class Units:
    """Converts the prices of one file, and remembers the units that it met.

    A usual price tells its own unit, since joined exports and spreadsheets mix them. Any other
    number, such as the placeholders 9.999 and 999, is in the unit that most prices have.
    """

    def __init__(self) -> None:
        self._counts: Counter[Unit] = Counter()
        self._used: set[Unit] = set()

    def __str__(self) -> str:
        return " and ".join(unit.name for unit in _UNITS if unit in self._used) or EUROS.name

    def in_tenths(self, prices: Floats) -> Floats:
        """Convert some prices into tenths of a cent."""
        prices = prices.clip(-1, 1e9)
        for unit in _UNITS:
            self._counts[unit] += int(is_possible_price(prices * unit.tenths).sum())
        commonest = max(_UNITS, key=self._counts.__getitem__)
        converted = prices * commonest.tenths
        self._used.add(commonest)
        for unit in _UNITS:
            tenths = prices * unit.tenths
            is_usual = (tenths > _USUAL_FROM) & (tenths < _DEAREST)
            if unit is EUROS:
                is_usual &= prices % 1 != 0  # Among tenths of a cent, 2 is a placeholder.
            if is_usual.any():
                converted = np.where(is_usual, tenths, converted)
                self._used.add(unit)
        return converted
