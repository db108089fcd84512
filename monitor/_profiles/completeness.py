"""The one place that judges a day, and the rules for silent and polled days.

A source's day is judged only for signs of a broken file, as a market may be quiet. An export may
hold any part of the market, so it must also match the days before. docs/storage.md tells users.
"""

from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass
from datetime import date
from enum import StrEnum
from itertools import pairwise
from statistics import median

import numpy as np

from monitor._common.calendar import DAY
from monitor._profiles.opening import CARRY_DAYS
from monitor._profiles.rows import DayRows, last_of_runs, starts_of_runs

# Raise it when `coverage_of` changes. Each kept row file is then measured again.
COVERAGE_VERSION = 2
# No fuel costs under 10 ct, so anything lower is a placeholder whatever the price limits.
_CHEAPEST_PRICE = 100

# With fewer stations, their number and their last rows vary too much to mean anything.
_FEWEST_STATIONS_JUDGED = 10
_FEWEST_DAYS_COMPARED = 3
_DAYS_COMPARED = 7
_SILENT_HOURS = 4
# Half the stations get longer: the noon rule made many of them stop some hours sooner.
_SILENT_HOURS_OF_HALF = 6
# A whole market may rest until this hour, and a smaller one may sleep on, as until a noon rise.
_END_OF_NIGHT = 7
_STATIONS_THAT_NEVER_SLEEP_ON = 1000
# A longer hole parts two ranges that were loaded apart, such as a baseline and the recent days.
LONGEST_GAP_DAYS = 28

# Longer than the three months that a price cap or a tax cut has been decided for.
_DAYS_DROPOUTS_ARE_MISSED = 120

# One station may be shut for a day, but this many are not all shut at once.
_TOO_MANY_TO_BE_SHUT = 4

_LEAST_POLLED_SHARE = 0.25
# The interval of a day on which no station was polled twice.
ONCE_A_DAY = 86_400
# Requests that follow each other within this time are one round of polls.
ROUND_SECONDS = 20


class Origin(StrEnum):
    """Where a day came from. A file that is named like the archive's counts as the source's."""

    SOURCE = "source"
    EXPORT = "export"


class Flaw(StrEnum):
    """What is wrong with a day. A thin day still counts, and any other flaw makes it incomplete."""

    # A source's day on which under half the usual stations reported.
    THIN = "thin"
    NO_PRICE = "no-price"
    # No station at all reported for hours in which the market usually does.
    CUT_SHORT = "cut-short"
    # An export with under half the usual stations, or most of whose stations stop hours early.
    PART_OF_MARKET = "part-of-market"


def counts(flaw: Flaw | None) -> bool:
    """Whether a day with this flaw, or with none, counts in results."""
    return flaw in (None, Flaw.THIN)


@dataclass(frozen=True)
class Coverage:
    """The measurements by which a day is judged.

    The defaults stand for what an earlier release did not measure, and raise no doubt of a day.
    """

    version: int
    stations: int
    rows: int
    # The seconds by which all, nine tenths and half of the stations have had their last row.
    last_row: int
    last_row_of_most: int | None = None
    last_row_of_half: int | None = None
    # The hours since midnight that have any row, in order.
    active_hours: tuple[int, ...] = ()
    # The lowest and the highest price, in tenths of a cent. Both are 0 if there is none.
    price_range: tuple[int, int] | None = None


def coverage_of(rows: DayRows) -> Coverage:
    """Measure a day's tidy rows, of which there must be some."""
    last_rows = np.sort(rows.second[last_of_runs(starts_of_runs(rows.station))])
    last = len(last_rows) - 1
    highest = int(rows.price.max())
    # As unsigned numbers, the placeholders below the cheapest price wrap around to the top.
    lowest = _CHEAPEST_PRICE + int((rows.price - _CHEAPEST_PRICE).astype(np.uint16).min())
    return Coverage(
        version=COVERAGE_VERSION,
        stations=len(last_rows),
        rows=len(rows),
        last_row=int(last_rows[last]),
        last_row_of_most=int(last_rows[9 * last // 10]),
        last_row_of_half=int(last_rows[last // 2]),
        active_hours=tuple(np.flatnonzero(np.bincount(rows.second // 3600)).tolist()),
        price_range=(lowest, highest) if highest >= _CHEAPEST_PRICE else (0, 0),
    )


def flaw_of(
    day: Coverage, origin: Origin, usual: Sequence[Coverage], limits: tuple[float, float]
) -> Flaw | None:
    """Judge one day against the usual ones. `limits` are the valid prices, in euros."""
    if day.price_range:
        lowest, highest = day.price_range
        if highest < round(1000 * limits[0]) or lowest >= round(1000 * limits[1]):
            return Flaw.NO_PRICE
    stations = usual_stations(usual)
    if stations < _FEWEST_STATIONS_JUDGED:
        return None
    if _is_cut_short(day, usual):
        return Flaw.CUT_SHORT
    is_thin = 2 * day.stations < stations
    if origin is Origin.SOURCE:
        return Flaw.THIN if is_thin else None
    if is_thin or _most_stations_stop_early(day, usual):
        return Flaw.PART_OF_MARKET
    return None


def usual_stations(usual: Sequence[Coverage]) -> float:
    """The number of stations on the usual days, or 0 without any."""
    return median(each.stations for each in usual) if usual else 0


def _is_cut_short(day: Coverage, usual: Sequence[Coverage]) -> bool:
    if _is_early(day.last_row, [each.last_row for each in usual], _SILENT_HOURS):
        return True
    silences = [range(last + 1, first) for last, first in pairwise((-1, *day.active_hours))]
    may_sleep_on = day.stations < _STATIONS_THAT_NEVER_SLEEP_ON
    return any(
        all(sum(hour in silence for hour in each.active_hours) >= _SILENT_HOURS for each in usual)
        for silence in silences
        if len(silence) >= _SILENT_HOURS
        and (silence.start if may_sleep_on else silence.stop) > _END_OF_NIGHT
    )


def _most_stations_stop_early(day: Coverage, usual: Sequence[Coverage]) -> bool:
    of_most = [each.last_row_of_most for each in usual]
    of_half = [each.last_row_of_half for each in usual]
    return _is_early(day.last_row_of_most, of_most, _SILENT_HOURS) or _is_early(
        day.last_row_of_half, of_half, _SILENT_HOURS_OF_HALF
    )


def _is_early(second: int | None, usual: Sequence[int | None], hours: int) -> bool:
    """Whether a second lies over so many hours before each of the usual ones."""
    return second is not None and all(each and second < each - 3600 * hours for each in usual)


def usual_days(day: date, counting: Mapping[date, Coverage]) -> list[Coverage]:
    """The days that a day is compared with: those that count, in the week up to the last such.

    There are none after a week in which no day counted, so the eighth day of a change counts.
    """

    def counting_in_week_to(last: date) -> list[date]:
        return [each for back in range(_DAYS_COMPARED) if (each := last - back * DAY) in counting]

    recent = counting_in_week_to(day - DAY)
    usual = counting_in_week_to(recent[0]) if recent else []
    return [counting[each] for each in usual] if len(usual) >= _FEWEST_DAYS_COMPARED else []


def judge_days(
    measured: Mapping[date, tuple[Coverage, Origin]],
    limits: tuple[float, float],
    *,
    has_source: bool,
) -> dict[date, Flaw | None]:
    """Judge each day against the days before it.

    Where there is a source, exports only stand in for its days. They then make no lasting change:
    each is judged as if it followed the last day that counts.
    """
    flaws: dict[date, Flaw | None] = {}
    counting: dict[date, Coverage] = {}

    def is_like(one: date, other: date) -> bool:
        return counts(flaw_of(*measured[one], [measured[other][0]], limits))

    def stands_in(day: date) -> bool:
        return has_source and measured[day][1] is Origin.EXPORT

    last_counting = date.min
    for previous, day in pairwise([date.min, *sorted(measured)]):
        follows_on = stands_in(day) and (day - previous).days - 1 <= LONGEST_GAP_DAYS
        usual = usual_days(last_counting + DAY if follows_on else day, counting)
        flaws[day] = flaw_of(*measured[day], usual, limits)
        if not counts(flaws[day]):
            continue
        if not usual:  # If the market has changed for good, the days that began it count too.
            earlier = day - DAY
            while earlier in flaws and earlier > last_counting and not stands_in(earlier):
                if is_like(earlier, day) and is_like(day, earlier):
                    flaws[earlier], counting[earlier] = None, measured[earlier][0]
                earlier -= DAY
        counting[day], last_counting = measured[day][0], day
    return flaws


def dropped_shares(active: Mapping[date, int]) -> dict[date, float]:
    """For each day, the share of the stations that have dropped out for want of a row.

    `active` counts the stations in the sums of each day that counts, oldest first. A day is
    compared with the fullest of the months before it. Stations are also unknown for a week after
    a missing day, but that is no dropping out.
    """
    shares: dict[date, float] = {}
    fullest: list[date] = []  # Each has more stations than all days since.
    share, unbroken = 0.0, 0
    for previous, day in pairwise([date.min, *active]):
        missing = (day - previous).days - 1
        unbroken = 0 if missing else unbroken + 1
        if missing > LONGEST_GAP_DAYS:
            fullest.clear()
        while fullest and active[fullest[-1]] <= active[day]:
            fullest.pop()
        fullest.append(day)
        while (day - fullest[0]).days > _DAYS_DROPOUTS_ARE_MISSED:
            fullest.pop(0)
        most = active[fullest[0]]
        lost = (most - active[day]) / most if most else 0.0
        share = shares[day] = lost if unbroken >= CARRY_DAYS else min(lost, share)
    return shares


def carried_days(silent: Collection[date], stations: Mapping[date, int]) -> set[date]:
    """Of the days that an export passes without a row, those that prices carry through.

    `stations` counts the stations on each day with rows that counts. Other silent days are gaps.
    """
    found: set[date] = set()
    for day, count in stations.items():
        if count >= _TOO_MANY_TO_BE_SHUT:
            continue
        for ahead in range(1, CARRY_DAYS + 1):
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
