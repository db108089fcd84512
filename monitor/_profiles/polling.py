"""How far apart the polls of one day were."""

import numpy as np

from monitor._profiles.rows import DayRows, starts_of_runs

# The interval of a day on which no station was polled twice.
ONCE_A_DAY = 86_400
# Requests that follow each other within this time are one round of polls.
ROUND_SECONDS = 20


def poll_interval(rows: DayRows) -> int:
    """Give the usual seconds between a station's polls, for rows that hold every poll.

    Each gap counts by its length: many polls around noon do not make up for few in other hours.
    """
    order = np.lexsort((rows.second, rows.station))
    gaps = np.diff(rows.second[order], prepend=0)[~starts_of_runs(rows.station[order])]
    gaps = np.sort(gaps[gaps > ROUND_SECONDS]).astype(np.int64)
    if not len(gaps):
        return ONCE_A_DAY
    return int(gaps[np.searchsorted(np.cumsum(gaps), gaps.sum() / 2)])
