"""A stretch of a price file, as both price readers give it."""

from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from monitor._common.arrays import Bools, Ints
from monitor._profiles.rows import DEAREST_KEPT, PRICE_TYPE

MAX_ROWS_PER_DAY = 10_000_000
MAX_STATIONS = 200_000
# The archive's change flags.
FLAGS = range(4)
UNCHANGED, REMOVED = 0, 2


@dataclass(frozen=True)
class PriceBlock:
    """`moment` indexes the Unix times in `moments`, and `station` indexes `names`.

    `price` is as in DayRows. `unchanged_rows` counts the rows whose flags say that none of the
    three prices changed, and is None for a table without flags.
    """

    moment: Ints
    moments: list[int]
    station: Ints
    names: list[str]
    price: Ints
    unchanged_rows: int | None


def kept_prices(tenths: NDArray[np.floating[Any]], is_removed: Bools) -> Ints:
    """Round prices in tenths of a cent. Placeholders and removed prices become NO_PRICE."""
    with np.errstate(over="ignore", invalid="ignore"):
        rounded = np.rint(tenths)
        is_valid = (rounded > 0) & (rounded <= DEAREST_KEPT) & ~is_removed
        price: Ints = rounded.astype(PRICE_TYPE) * is_valid  # NO_PRICE is zero.
    return price
