"""Time-weighted hourly sums, from price changes.

A row changes the market's total price and its count of priced stations from its second on. Adding
those changes up by hour gives both integrals without ever splitting a price spell into hours.
Nothing here depends on the day before, so days can be swept in parallel and in any order.
"""

from datetime import date

import numpy as np

from monitor._common.arrays import Floats, Ints
from monitor._common.calendar import HOURS, MINUTES, seconds_in
from monitor._profiles.rows import NO_PRICE, DayRows, Edges, OwnSums, Sums


def sweep(rows: DayRows) -> tuple[OwnSums, Edges]:
    station, second, price = _by_station_and_time(rows)
    is_first = np.ones(len(station), dtype=bool)
    is_first[1:] = station[1:] != station[:-1]
    firsts = np.flatnonzero(is_first)
    lasts = np.flatnonzero(np.roll(is_first, -1))

    previous = np.roll(price, 1, axis=1)
    previous[:, firsts] = NO_PRICE
    sums = integrate(rows.day, second, previous, price) + count_rises(
        rows.day, second, previous, price
    )
    discarded = tuple(np.count_nonzero(rows.price == NO_PRICE, axis=1).tolist())
    edges = Edges(station[firsts], second[firsts], price[:, firsts], price[:, lasts])
    return OwnSums(sums, len(rows.station), discarded), edges


def integrate(day: date, second: Ints, before: Ints, after: Ints) -> Sums:
    """The hourly sums of prices that step from `before` to `after` and stay until midnight."""
    clock_hours = _clock_hours(seconds_in(day))
    hour = (second // 3600).astype(np.intp)
    since = second.astype(np.float64)
    sums = _no_sums(len(after))
    for fuel, (old, new) in enumerate(zip(before, after, strict=True)):
        sums.price_seconds[fuel] = _by_clock_hour(new - old, hour, since, clock_hours)
        moves = np.flatnonzero((new == NO_PRICE) != (old == NO_PRICE))
        count_step = np.sign(new[moves] - old[moves])
        sums.station_seconds[fuel] = _by_clock_hour(
            count_step, hour[moves], since[moves], clock_hours
        )
    return sums


def count_rises(day: date, second: Ints, before: Ints, after: Ints) -> Sums:
    """The steps from a valid price to a higher one, by clock minute."""
    first_minutes = 60 * _clock_hours(seconds_in(day))
    clock_minutes = (first_minutes[:, None] + np.arange(60)).ravel()
    sums = _no_sums(len(after))
    for fuel, (old, new) in enumerate(zip(before, after, strict=True)):
        rises = np.flatnonzero((new > old) & (old != NO_PRICE))
        minute = clock_minutes[second[rises] // 60]
        sums.rise_counts[fuel] = np.bincount(minute, minlength=MINUTES)
        sums.rise_sizes[fuel] = np.bincount(minute, new[rises] - old[rises], MINUTES)
    return sums


def _by_station_and_time(rows: DayRows) -> tuple[Ints, Ints, Ints]:
    # NumPy sorts 16-bit keys by radix, and the archive's rows are in time order already.
    keys = rows.station.astype(np.uint16) if len(rows.names) <= 1 << 16 else rows.station
    if (rows.second[1:] >= rows.second[:-1]).all():
        order = np.argsort(keys, kind="stable")
    else:
        order = np.lexsort((rows.second, keys))
    station, second = keys[order], rows.second[order]
    # Both sorts are stable, so of two rows with one station and time the later line comes last.
    overruled = np.flatnonzero((station[:-1] == station[1:]) & (second[:-1] == second[1:]))
    if overruled.size:
        order = np.delete(order, overruled)
        station, second = keys[order], rows.second[order]
    return station, second, rows.price.take(order, axis=1)


def _by_clock_hour(step: Ints, hour: Ints, since: Floats, clock_hours: Ints) -> Ints:
    """Each hour at its closing level, less the time for which its own steps had not yet come."""
    # Whole numbers far below 2**53, so the floats are exact.
    weights, hours = step.astype(np.float64), len(clock_hours)
    net_step = np.bincount(hour, weights, hours)
    weights *= since
    not_yet = np.bincount(hour, weights, hours) - 3600 * np.arange(hours) * net_step
    return np.bincount(clock_hours, 3600 * np.cumsum(net_step) - not_yet, HOURS).astype(np.int64)


def _clock_hours(length: int) -> Ints:
    """The clock hour of each elapsed hour: spring has no hour 2, autumn has two."""
    repeats = np.ones(HOURS, dtype=np.intp)
    repeats[2] = length // 3600 - 23
    return np.repeat(np.arange(HOURS), repeats)


def _no_sums(fuels: int) -> Sums:
    return Sums(*(np.zeros((fuels, size), np.int64) for size in (HOURS, HOURS, MINUTES, MINUTES)))
