"""The part of a day that earlier days decide: prices from midnight to each station's first row."""

from collections.abc import Sequence
from datetime import date

import numpy as np

from monitor._common.arrays import Ints
from monitor._common.fuels import FUELS
from monitor._profiles.rows import NO_PRICE, PRICE_TYPE, Edges, Sums
from monitor._profiles.sweep import count_rises, integrate

# A station without a row for longer than this has left the market.
CARRY_DAYS = 7


def carried_sums(day: date, today: Edges, earlier: Sequence[Edges], members: Ints | None) -> Sums:
    """`earlier` are the unbroken days before `day`, oldest first. No `members` means all."""
    size = 1 + max(int(edges.station.max(initial=0)) for edges in (today, *earlier))
    opening = np.full((len(FUELS), size), NO_PRICE, dtype=PRICE_TYPE)
    for edges in earlier[-CARRY_DAYS:]:
        opening[:, edges.station] = edges.last_price
    if members is not None:
        opening[:, ~np.isin(np.arange(size), members)] = NO_PRICE

    replaced = opening[:, today.station]
    return (
        integrate(day, np.zeros(size, dtype=np.int32), np.zeros_like(opening), opening)
        + integrate(day, today.first_second, replaced, np.zeros_like(replaced))
        + count_rises(day, today.first_second, replaced, today.first_price)
    )
