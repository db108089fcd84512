"""Telling a day that was quiet from one whose data is missing, cut short or only polled."""

from collections.abc import Collection, Mapping
from dataclasses import dataclass
from datetime import date

import numpy as np

from monitor._common.calendar import DAY
from monitor._profiles.rows import DayRows, starts_of_runs

# One station may be shut for a day, but this many are not all shut at once.
_TOO_MANY_TO_BE_SHUT = 4
_MOST_SILENT_DAYS = 7
# With fewer stations, the time of a day's last row varies too much to mean anything.
_ENOUGH_TO_SEE_A_CUT = 10
_EARLY_SECONDS = 4 * 3600
_DAYS_COMPARED = 7
_FEWEST_DAYS_COMPARED = 3


@dataclass(frozen=True)
class Extent:
    """How many stations have rows on a day, and the second of its last row."""

    stations: int
    last_second: int


def incomplete_days(extents: Mapping[date, Extent]) -> set[date]:
    """The days whose rows end over four hours earlier than on each of the days before them.

    An incomplete day is no yardstick for the next. So several cut days in a row are all found,
    while a lasting change in the time of the last row is accepted after five days.
    """
    found: set[date] = set()
    for day in sorted(extents):
        week_before = (day - back * DAY for back in range(1, _DAYS_COMPARED + 1))
        usual = [extents[each] for each in week_before if each in extents and each not in found]
        if len(usual) < _FEWEST_DAYS_COMPARED or usual[0].stations < _ENOUGH_TO_SEE_A_CUT:
            continue
        if extents[day].last_second < min(each.last_second for each in usual) - _EARLY_SECONDS:
            found.add(day)
    return found


def carried_days(silent: Collection[date], stations: Mapping[date, int]) -> set[date]:
    """Of the days that an export passes without a row, those that prices carry through.

    `stations` counts the stations on each complete day with rows. The other silent days are gaps.
    """
    found: set[date] = set()
    for day, count in stations.items():
        if count >= _TOO_MANY_TO_BE_SHUT:
            continue
        for ahead in range(1, _MOST_SILENT_DAYS + 1):
            if day + ahead * DAY not in silent:
                break
            found.add(day + ahead * DAY)
    return found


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
