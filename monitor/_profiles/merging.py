"""Uniting the rows that several files give for one day, and laying them over the stored ones.

A file speaks only for what it *covers*: for each station and fuel, the time from the file's first
price to its last. All rows that go in and come out of this module are tidy.
"""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from monitor._common.arrays import Bools, Ints
from monitor._profiles.completeness import ONCE_A_DAY, poll_interval
from monitor._profiles.rows import (
    NOT_GIVEN,
    DayRows,
    fingerprint_rows,
    is_valid,
    last_of_runs,
    starts_of_runs,
    tidy,
)

# More seconds than the longest day has, so that a station and a second fit into one number.
_SECONDS_PER_STATION = 1 << 17


def unite(parts: Sequence[DayRows]) -> DayRows:
    """All rows of all parts. Where two give a price at the same time, the later part counts."""
    if len(parts) == 1:
        return parts[0]
    names = sorted({name for part in parts for name in part.names})
    numbers = {name: number for number, name in enumerate(names)}
    united = tidy(
        DayRows(
            day=parts[0].day,
            names=names,
            station=np.concatenate([_stations(part, numbers) for part in parts]),
            second=np.concatenate([part.second for part in parts]),
            price=np.concatenate([part.price for part in parts], axis=1),
        )
    )
    polls = [part.poll_seconds for part in parts if part.poll_seconds and part.polled_stations]
    polled = frozenset[str]().union(*(part.polled_stations for part in parts))
    if not polls:
        return united
    unpolled = frozenset.intersection(*(part.unpolled_hours for part in parts if len(part)))
    united = replace(united, unpolled_hours=unpolled)
    if len(polled) < len(united.names):
        return replace(united, poll_seconds=max(polls), only_polled=polled)
    # A script may write a file for each poll. Only together do they show the interval.
    shows_interval = ONCE_A_DAY in polls and all(part.poll_seconds for part in parts if len(part))
    return replace(united, poll_seconds=poll_interval(united) if shows_interval else max(polls))


def laid_over(stored: DayRows, parts: Sequence[DayRows]) -> DayRows:
    """The parts' rows, with the stored prices that none of the parts covers."""
    numbers = {name: number for number, name in enumerate(stored.names)}
    moments = _moments(stored, numbers)
    price = stored.price.copy()
    for fuel in range(len(price)):
        covered = [_covered(part, numbers, fuel) for part in parts]
        firsts = np.concatenate([first for first, _ in covered])
        lasts = np.concatenate([last for _, last in covered])
        price[fuel, _is_within(moments, firsts, lasts)] = NOT_GIVEN
    merged = unite([tidy(replace(stored, price=price)), *parts])
    # An extract that only repeats stored rows must not turn them into a poll log.
    as_stored = replace(merged, poll_seconds=stored.poll_seconds, only_polled=stored.only_polled)
    if not stored.poll_seconds:
        as_stored = replace(as_stored, unpolled_hours=frozenset())
    return stored if fingerprint_rows(as_stored) == fingerprint_rows(stored) else merged


def without_erasures(part: DayRows, stored: DayRows, limits: tuple[float, float]) -> DayRows:
    """The part without each fuel for which it would replace valid prices, and has none itself."""
    numbers = {name: number for number, name in enumerate(stored.names)}
    moments = _moments(stored, numbers)
    erasing = [
        fuel
        for fuel, price in enumerate(stored.price)
        if not is_valid(part.price[fuel], limits).any()
        and is_valid(price[_is_within(moments, *_covered(part, numbers, fuel))], limits).any()
    ]
    if not erasing:
        return part
    price = part.price.copy()
    price[erasing] = NOT_GIVEN
    return tidy(replace(part, price=price))


def contradicted(united: DayRows, parts: Sequence[DayRows]) -> list[int]:
    """The indices of the parts within whose cover another part gave further or other prices."""
    if len(parts) == 1:
        return []
    numbers = {name: number for number, name in enumerate(united.names)}
    moments = _moments(united, numbers)
    found = set()
    for fuel, united_price in enumerate(united.price):
        given = moments[united_price != NOT_GIVEN]
        for index, part in enumerate(parts):
            is_given = part.price[fuel] != NOT_GIVEN
            firsts, lasts = _covered(part, numbers, fuel)
            inside = np.searchsorted(given, lasts, "right") - np.searchsorted(given, firsts)
            counted = united_price[np.searchsorted(moments, _moments(part, numbers)[is_given])]
            if inside.sum() != is_given.sum() or (counted != part.price[fuel, is_given]).any():
                found.add(index)
    return sorted(found)


def _stations(rows: DayRows, numbers: dict[str, int]) -> Ints:
    """Each row's station in another numbering. A station that it lacks is -1."""
    renumbered = np.array([numbers.get(name, -1) for name in rows.names], dtype=np.int32)
    return renumbered.take(rows.station)


def _moments(rows: DayRows, numbers: dict[str, int]) -> Ints:
    """Each row's station and second as one number, which sorts as tidy rows do."""
    return _stations(rows, numbers).astype(np.int64) * _SECONDS_PER_STATION + rows.second


def _covered(rows: DayRows, numbers: dict[str, int], fuel: int) -> tuple[Ints, Ints]:
    """The first and the last moment at which each station has a price for the fuel."""
    is_given = rows.price[fuel] != NOT_GIVEN
    moments = _moments(rows, numbers)[is_given]
    is_first = starts_of_runs(rows.station[is_given])
    return moments[is_first], moments[last_of_runs(is_first)]


def _is_within(moments: Ints, firsts: Ints, lasts: Ints) -> Bools:
    """A moment is covered if more of the spans have begun by then than ended before."""
    begun = np.searchsorted(np.sort(firsts), moments, "right")
    ended = np.searchsorted(np.sort(lasts), moments)
    return begun > ended
