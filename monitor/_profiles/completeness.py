"""The rules for incomplete, silent and polled days. docs/storage.md explains them to users.

A day is judged against the market that it continues: it is incomplete if most of that market is
missing from it, or stops hours early.
"""

from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass
from datetime import date

import numpy as np

from monitor._common.calendar import DAY
from monitor._profiles.rows import DayRows, starts_of_runs

# With fewer stations, their number and their last rows vary too much to mean anything.
_FEWEST_STATIONS_JUDGED = 10
_FEWEST_DAYS_COMPARED = 3
# How many hours early all stations, nine tenths or half of them may have had their last row. So no
# late minority hides a cut. Half get longer: the rule made many stop some hours sooner.
_HOURS_EARLY_BY_SHARE = {1: 4, 0.9: 4, 0.5: 6}
# So many stations all fall silent for hours only at night. By day, that is an outage.
_NEVER_SILENT_STATIONS = 1000
_LONGEST_SILENT_HOURS = 4
_END_OF_NIGHT = 7
# A longer hole parts two ranges that were loaded apart, such as a baseline and the recent days.
LONGEST_GAP_DAYS = 28

# One station may be shut for a day, but this many are not all shut at once.
_TOO_MANY_TO_BE_SHUT = 4
_MOST_SILENT_DAYS = 7

_LEAST_POLLED_SHARE = 0.25
# The interval of a day on which no station was polled twice.
ONCE_A_DAY = 86_400
# Requests that follow each other within this time are one round of polls.
ROUND_SECONDS = 20


@dataclass(frozen=True)
class Extent:
    """How many stations have rows on a day, and by which second they have had their last.

    `ends` has a second for each share in _HOURS_EARLY_BY_SHARE. A day whose rows were dropped
    before format 3 has only the first.
    """

    stations: int
    ends: tuple[int, ...]


def extent_of(rows: DayRows) -> Extent:
    """Measure a day's tidy rows, of which there must be some. An outage ends the day."""
    last_seconds = rows.second[np.roll(starts_of_runs(rows.station), -1)]
    ends = np.quantile(last_seconds, list(_HOURS_EARLY_BY_SHARE), method="lower")
    if len(last_seconds) >= _NEVER_SILENT_STATIONS and (outage := _first_outage(rows)) is not None:
        ends = ends.clip(max=outage)
    return Extent(len(last_seconds), tuple(ends.tolist()))


def _first_outage(rows: DayRows) -> int | None:
    """The second at which the first long silence begins that outlasts the night."""
    minutes = np.flatnonzero(np.bincount(rows.second // 60))
    silences = np.diff(minutes, prepend=0)
    is_outage = (silences > 60 * _LONGEST_SILENT_HOURS) & (minutes > 60 * _END_OF_NIGHT)
    return 60 * int((minutes - silences)[is_outage][0]) if is_outage.any() else None


def falls_short(extent: Extent, usual: Sequence[Extent]) -> bool:
    """Whether a day has under half the stations of each usual day, or ends hours before each."""
    if not usual or usual[0].stations < _FEWEST_STATIONS_JUDGED:
        return False
    if 2 * extent.stations < min(each.stations for each in usual):
        return True
    usual_ends = zip(*(each.ends for each in usual), strict=False)
    by_share = zip(extent.ends, usual_ends, _HOURS_EARLY_BY_SHARE.values(), strict=False)
    return any(end < min(ends) - 3600 * hours for end, ends, hours in by_share)


def usual_extents(day: date, complete: Mapping[date, Extent]) -> list[Extent]:
    """What a day is compared with, newest first: the week up to the last complete day before it.

    That day must lie within a week, so a lasting change is accepted on its eighth day.
    """

    def complete_in_week_to(last: date) -> list[date]:
        return [each for back in range(7) if (each := last - back * DAY) in complete]

    recent = complete_in_week_to(day - DAY)
    usual = complete_in_week_to(recent[0]) if recent else []
    return [complete[each] for each in usual] if len(usual) >= _FEWEST_DAYS_COMPARED else []


def incomplete_days(extents: Mapping[date, Extent], stand_ins: Collection[date]) -> set[date]:
    """The days that fall short of the complete days before them.

    `stand_ins` only take the place of the source's days, so they make no lasting change: each is
    judged as if it followed the last complete day.
    """
    complete: dict[date, Extent] = {}
    previous = last_complete = date.min
    for day in sorted(extents):
        stands_in = day in stand_ins and (day - previous).days - 1 <= LONGEST_GAP_DAYS
        judged_as = last_complete + DAY if stands_in else day
        if not falls_short(extents[day], usual_extents(judged_as, complete)):
            complete[day], last_complete = extents[day], day
        previous = day
    return extents.keys() - complete.keys()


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


def counts_as_polled(rows: DayRows) -> bool:
    """Whether enough of a day's stations were polled for its rises to say nothing of timing."""
    return len(rows.polled_stations) >= _LEAST_POLLED_SHARE * len(rows.names)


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
