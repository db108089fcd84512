"""Placing times without an offset in the hour that comes twice when the clocks go back."""

import numpy as np

from monitor._common.arrays import Bools, Ints
from monitor._readers.times import DAY_SECONDS


def second_time_round(clocks: Ints, series: Ints, *, file_is_in_order: bool) -> tuple[Bools, Bools]:
    """Tell for each row whether it is from the second such hour, and whether that is known.

    The rows come in the order of their lines, which tells where the clock steps back exactly once:
    in the whole file, or else in each of the `series`, such as the rows of one station.
    """
    is_second, is_known = np.zeros((2, len(clocks)), dtype=bool)
    nights = clocks // DAY_SECONDS
    for night in np.unique(nights):
        rows = np.flatnonzero(nights == night)
        steps = np.cumsum(np.diff(clocks[rows], prepend=clocks[rows[0]]) < 0)
        if file_is_in_order and steps[-1] == 1:
            is_second[rows], is_known[rows] = steps == 1, True
            continue
        rows = rows[np.argsort(series[rows], kind="stable")]
        for own in np.split(rows, np.flatnonzero(np.diff(series[rows])) + 1):
            # An hourly poll shows 02:00 twice, so in one series the same time is a step back too.
            steps = np.cumsum(np.diff(clocks[own], prepend=clocks[own[0]] - 1) <= 0)
            is_second[own], is_known[own] = steps == 1, steps[-1] == 1
    return is_second, is_known
