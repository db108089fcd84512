"""Time-weighted hourly sums from price changes, for all stations and by group.

A row changes the market's total price and its count of priced stations from its second on. Adding
those changes up by hour gives both integrals without ever splitting a price spell into hours.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cache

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


@dataclass(frozen=True)
class _Clock:
    """A day's number of hours, and the clock hour and minute of each elapsed one."""

    hours: int
    is_clock_hour: Floats
    minute_of: Ints


def sweep(opened: OpenedDay) -> Sums:
    """Sum a day's prices by hour, and count its rises by minute."""
    rows, opening = opened.rows, opened.opening_price
    before, after = _steps(opened)
    clock = _clock_of(seconds_in(rows.day))
    hour = (rows.second // 3600).astype(np.intp)
    since = rows.second.astype(np.float64)
    # A poll does not show when a price rose.
    is_polled = np.isin(rows.names, list(rows.only_polled)) if rows.only_polled else None

    price_changes, station_changes = changes = np.empty((2, len(FUELS), 2, clock.hours))
    rise_counts, rise_sizes = np.empty((2, len(FUELS), MINUTES), dtype=np.int64)
    for fuel, (old, new) in enumerate(zip(before, after, strict=True)):
        step = new - old
        price_changes[fuel] = _changes(step, hour, since, clock.hours)

        had_price = old != NO_PRICE
        (comes_or_goes,) = ((new != NO_PRICE) != had_price).nonzero()
        station_changes[fuel] = _changes(
            np.sign(step[comes_or_goes]), hour[comes_or_goes], since[comes_or_goes], clock.hours
        )

        (rises,) = ((step > 0) & had_price).nonzero()
        if is_polled is not None:
            rises = rises[~is_polled[rows.station.take(rises)]]
        minute = clock.minute_of.take(rows.second.take(rises) // 60)
        rise_counts[fuel] = np.bincount(minute, minlength=MINUTES)
        rise_sizes[fuel] = np.bincount(minute, step.take(rises), MINUTES)

    start = np.array([opening.sum(axis=1), (opening != NO_PRICE).sum(axis=1)])
    price_seconds, station_seconds = _integral(start, changes[:, :, 0], changes[:, :, 1], clock)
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
    clock = _clock_of(seconds_in(rows.day))
    slot = rows.station.astype(np.intp) * clock.hours + rows.second // 3600
    since = rows.second.astype(np.float64)

    def integral(start: Ints, step: Ints) -> Ints:
        net, timed = _changes(step, slot, since, len(start) * clock.hours)
        return _integral(start, net.reshape(-1, clock.hours), timed.reshape(-1, clock.hours), clock)

    # A valid price is above zero, so its sign counts the station.
    station_seconds = integral(np.sign(opening), np.sign(new) - np.sign(old))
    return np.stack([integral(opening, new - old), station_seconds], axis=1)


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
    before = np.empty_like(after)
    before[:, 1:] = after[:, :-1]
    before[:, first_rows] = opening
    return before, after


def _changes(step: Ints, slot: Ints, since: Floats, slots: int) -> tuple[Floats, Floats]:
    """For each slot, the sum of its steps, and the sum of each step times the second it came."""
    # These are whole numbers far below 2**53, so the floats are exact.
    weights = step.astype(np.float64)
    net = np.bincount(slot, weights, slots).astype(np.float64, copy=False)
    weights *= since
    return net, np.bincount(slot, weights, slots).astype(np.float64, copy=False)


def _integral(start: Ints, net: Floats, timed: Floats, clock: _Clock) -> Ints:
    """The seconds-weighted totals, by clock hour, of levels that start the day at `start`.

    `net` and `timed` are each level's `_changes` by elapsed hour. An hour is first counted at its
    closing level. Then the time for which its steps had not yet come is taken off.
    """
    not_yet = timed - 3600 * np.arange(clock.hours) * net
    by_elapsed_hour = 3600 * (start[..., None] + net.cumsum(axis=-1)) - not_yet
    totals: Ints = (by_elapsed_hour @ clock.is_clock_hour).astype(np.int64)
    return totals


@cache
def _clock_of(length: int) -> _Clock:
    """The clock of a day with so many seconds: spring has no hour 2, and autumn has two."""
    repeats = np.ones(HOURS, dtype=np.intp)
    repeats[2] = length // 3600 - 23
    clock_hours = np.repeat(np.arange(HOURS), repeats)[:, None]
    return _Clock(
        hours=len(clock_hours),
        is_clock_hour=(clock_hours == np.arange(HOURS)).astype(np.float64),
        minute_of=(60 * clock_hours + np.arange(60)).ravel(),
    )
