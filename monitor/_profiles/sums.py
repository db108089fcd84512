"""Time-weighted hourly sums from price changes, for all stations and by group.

A row changes the market's total price and its count of priced stations from its second on. Adding
those changes up by hour gives both integrals without ever splitting a price spell into hours.
"""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from monitor._common.arrays import Floats, Ints
from monitor._common.calendar import HOURS, MINUTES, seconds_in
from monitor._common.fuels import FUELS
from monitor._profiles.opening import OpenedDay
from monitor._profiles.rows import NO_PRICE, NOT_GIVEN, filled_forward, starts_of_runs

# Raise it when `sweep` changes. Each day whose rows are kept is then summed again.
SUMS_VERSION = 2


@dataclass(frozen=True)
class Sums:
    """One day's sums. Each array has a line for each of FUELS.

    The first two are by clock hour, and the rises by clock minute. `discarded` counts the rows
    that gave no valid price. `active_stations` had a row on the day or on those that carry into it.
    """

    price_seconds: Ints
    station_seconds: Ints
    rise_counts: Ints
    rise_sizes: Ints
    row_count: int
    discarded: tuple[int, ...]
    active_stations: int = 0


@dataclass(frozen=True)
class GroupSums:
    """The sums of named groups: each one's price seconds and station seconds, by clock hour."""

    names: Sequence[str]
    seconds: Ints


@dataclass(frozen=True)
class DayGroups:
    """One day's stations, split in three ways. The other groups are sums of these."""

    rivals: GroupSums
    area: GroupSums
    brand: GroupSums


def sweep(opened: OpenedDay) -> Sums:
    """Sum a day's prices by hour, and count its rises by minute."""
    rows = opened.rows
    before, after = _steps(opened)
    clock_hours = _clock_hours(seconds_in(rows.day))
    clock_minutes = (60 * clock_hours[:, None] + np.arange(60)).ravel()
    hour = (rows.second // 3600).astype(np.intp)
    since = rows.second.astype(np.float64)

    price_seconds, station_seconds = np.zeros((2, len(FUELS), HOURS), dtype=np.int64)
    rise_counts, rise_sizes = np.zeros((2, len(FUELS), MINUTES), dtype=np.int64)
    for fuel, (old, new, opening) in enumerate(
        zip(before, after, opened.opening_price, strict=True)
    ):
        step = new - old
        price_seconds[fuel] = _integral(opening.sum(keepdims=True), step, hour, since, clock_hours)

        had_price = old != NO_PRICE
        comes_or_goes = np.flatnonzero((new != NO_PRICE) != had_price)
        station_seconds[fuel] = _integral(
            np.count_nonzero(opening, keepdims=True),
            np.sign(step[comes_or_goes]),
            hour[comes_or_goes],
            since[comes_or_goes],
            clock_hours,
        )

        rises = np.flatnonzero((step > 0) & had_price)
        if rows.only_polled:  # A poll does not show when a price rose.
            rises = rises[~np.isin(rows.names, list(rows.only_polled))[rows.station.take(rises)]]
        minute = clock_minutes.take(rows.second.take(rises) // 60)
        rise_counts[fuel] = np.bincount(minute, minlength=MINUTES)
        rise_sizes[fuel] = np.bincount(minute, step.take(rises), MINUTES)

    discarded = tuple(int(np.count_nonzero(price == NO_PRICE)) for price in rows.price)
    return Sums(
        price_seconds,
        station_seconds,
        rise_counts,
        rise_sizes,
        len(rows),
        discarded,
        opened.stations,
    )


def sweep_stations(opened: OpenedDay, fuel: int) -> Ints:
    """For each of `rows.names`, one fuel's price seconds and station seconds by clock hour."""
    rows, opening = opened.rows, opened.opening_price[fuel]
    before, after = _steps(opened)
    old, new = before[fuel], after[fuel]
    clock_hours = _clock_hours(seconds_in(rows.day))
    slot = rows.station.astype(np.intp) * len(clock_hours) + rows.second // 3600
    since = rows.second.astype(np.float64)
    price_seconds = _integral(opening, new - old, slot, since, clock_hours)
    # A valid price is above zero, so its sign counts the station.
    counted = np.sign(new) - np.sign(old)
    station_seconds = _integral(np.sign(opening), counted, slot, since, clock_hours)
    return np.stack([price_seconds, station_seconds], axis=1)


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


def _steps(opened: OpenedDay) -> tuple[Ints, Ints]:
    """The station's prices just before each row, and just after it."""
    rows = opened.rows
    is_first = starts_of_runs(rows.station)
    first_rows = np.flatnonzero(is_first)
    opening = opened.opening_price[:, rows.station[first_rows]]
    after = rows.price.copy()
    after[:, first_rows] = np.where(
        after[:, first_rows] == NOT_GIVEN, opening, after[:, first_rows]
    )
    after = filled_forward(after, is_first)
    before = np.roll(after, 1, axis=1)
    before[:, first_rows] = opening
    return before, after


def _integral(start: Ints, step: Ints, slot: Ints, since: Floats, clock_hours: Ints) -> Ints:
    """The seconds-weighted totals, by clock hour, of levels that start the day at `start`.

    Each step changes one level at the second `since`. Its `slot` is that level's number times the
    day's hours, plus the elapsed hour. An hour is first counted at its closing level. Then the
    time for which its steps had not yet come is taken off.
    """
    # These are whole numbers far below 2**53, so the floats are exact.
    weights, hours = step.astype(np.float64), len(clock_hours)
    slots = len(start) * hours
    net_step = np.bincount(slot, weights, slots).reshape(-1, hours)
    weights *= since
    not_yet = np.bincount(slot, weights, slots).reshape(-1, hours)
    not_yet = not_yet - 3600 * np.arange(hours) * net_step
    by_elapsed_hour = 3600 * (start[:, None] + np.cumsum(net_step, axis=1)) - not_yet
    is_clock_hour = clock_hours[:, None] == np.arange(HOURS)
    totals: Ints = (by_elapsed_hour @ is_clock_hour).astype(np.int64)
    return totals


def _clock_hours(length: int) -> Ints:
    """The clock hour of each elapsed hour: spring has no hour 2, and autumn has two."""
    repeats = np.ones(HOURS, dtype=np.intp)
    repeats[2] = length // 3600 - 23
    return np.repeat(np.arange(HOURS), repeats)
