"""A stretch of a price file, parsed but not yet judged: what both price readers produce."""

from dataclasses import dataclass
from datetime import datetime
from functools import lru_cache
from typing import Any

import numpy as np
from numpy.typing import NDArray

from monitor._common.arrays import Ints
from monitor._common.calendar import CENTURY
from monitor._common.fuels import FUELS

FLAG_COLUMNS = tuple(f"{fuel}change" for fuel in FUELS)
COLUMNS = ("date", "station_uuid", *FUELS, *FLAG_COLUMNS)
FLAGS = range(4)
REMOVED = 2


@dataclass(frozen=True)
class PriceBlock:
    """`moment` indexes the Unix times in `moments`, and `station` indexes `names`."""

    moment: Ints
    moments: list[int]
    station: Ints
    names: list[str]
    euros: list[NDArray[np.floating[Any]]]
    flags: list[Ints]


@lru_cache(maxsize=1 << 13)
def unix_time(text: bytes) -> int:
    """For a timestamp as the archive writes it. Raises ValueError for any other."""
    moment = datetime.fromisoformat(text.decode())
    if moment.tzinfo is None or moment.year not in CENTURY:
        raise ValueError(text)
    return int(moment.timestamp())
