"""One day's hourly sums by group of stations. They are whole numbers, so groups add up exactly."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from monitor._common.arrays import Ints
from monitor._common.calendar import HOURS


@dataclass(frozen=True)
class GroupSums:
    """For each name, `seconds` has the price seconds and the station seconds, by clock hour."""

    names: Sequence[str]
    seconds: Ints


@dataclass(frozen=True)
class DayGroups:
    """One day's stations, split in three ways. The other groups are sums of these."""

    rivals: GroupSums
    area: GroupSums
    brand: GroupSums


def add_up(seconds: Ints, names: Sequence[str]) -> GroupSums:
    """Add up those entries of `seconds` that have the same name. Each entry has one in `names`."""
    distinct = sorted(set(names))
    number_of = {name: number for number, name in enumerate(distinct)}
    numbers = np.fromiter(map(number_of.get, names), np.intp, len(names))
    cells = 2 * HOURS
    slots = numbers[:, None] * cells + np.arange(cells)
    # These are whole numbers far below 2**53, so the floats are exact.
    totals = np.bincount(slots.ravel(), seconds.ravel(), len(distinct) * cells)
    return GroupSums(distinct, totals.astype(np.int64).reshape(-1, 2, HOURS))
