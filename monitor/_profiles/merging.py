"""Uniting the rows that several files give for one day, and laying them over the stored ones.

A file speaks only for its *stretches*: for each station and fuel, the time from the file's first
price to its last. All rows that go in and come out of this module are tidy.
"""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from monitor._common.arrays import Bools, Ints
from monitor._profiles.completeness import ONCE_A_DAY, poll_interval
from monitor._profiles.rows import NOT_GIVEN, DayRows, starts_of_runs, tidy

# More seconds than the longest day has, so that a station and a second fit into one number.
_SECONDS_PER_STATION = 1 << 17


def unite(parts: Sequence[DayRows]) -> DayRows:
    """All rows of all parts. Where two give a price at the same time, the later part counts."""
    if len(parts) == 1:
        return parts[0]
    names = sorted({name for part in parts for name in part.names})
    numbers = {name: number for number, name in enumerate(names)}
    polls = [part.poll_seconds for part in parts if part.poll_seconds and len(part)]
    united = DayRows(
        day=parts[0].day,
        names=names,
        station=np.concatenate([_stations(part, numbers) for part in parts]),
        second=np.concatenate([part.second for part in parts]),
        price=np.concatenate([part.price for part in parts], axis=1),
        poll_seconds=max(polls, default=None),
    )
    united = tidy(united)
    if ONCE_A_DAY in polls and all(part.poll_seconds for part in parts if len(part)):
        # A script may write a file for each poll. Only together do they show the interval.
        return replace(united, poll_seconds=poll_interval(united))
    return united


def without_stretches(stored: DayRows, parts: Sequence[DayRows]) -> DayRows:
    """The stored rows, less every price that lies in a stretch of one of the parts."""
    numbers = {name: number for number, name in enumerate(stored.names)}
    moments = _moments(stored, numbers)
    price = stored.price.copy()
    for fuel in range(len(price)):
        stretches = [_stretches(part, numbers, fuel) for part in parts]
        firsts = np.concatenate([first for first, _ in stretches])
        lasts = np.concatenate([last for _, last in stretches])
        price[fuel, _is_within(moments, firsts, lasts)] = NOT_GIVEN
    return tidy(replace(stored, price=price))


def contradicted(united: DayRows, parts: Sequence[DayRows]) -> list[int]:
    """The places of the parts in whose stretches another part gave further or other prices."""
    if len(parts) == 1:
        return []
    numbers = {name: number for number, name in enumerate(united.names)}
    moments = _moments(united, numbers)
    found = set()
    for fuel, united_price in enumerate(united.price):
        given = moments[united_price != NOT_GIVEN]
        for place, part in enumerate(parts):
            is_given = part.price[fuel] != NOT_GIVEN
            firsts, lasts = _stretches(part, numbers, fuel)
            inside = np.searchsorted(given, lasts, "right") - np.searchsorted(given, firsts)
            counted = united_price[np.searchsorted(moments, _moments(part, numbers)[is_given])]
            if inside.sum() != is_given.sum() or (counted != part.price[fuel, is_given]).any():
                found.add(place)
    return sorted(found)


def _stations(rows: DayRows, numbers: dict[str, int]) -> Ints:
    """Each row's station in another numbering. A station that it lacks is -1."""
    renumbered = np.array([numbers.get(name, -1) for name in rows.names], dtype=np.int32)
    return renumbered.take(rows.station)


def _moments(rows: DayRows, numbers: dict[str, int]) -> Ints:
    """Each row's station and second as one number, which sorts as tidy rows do."""
    return _stations(rows, numbers).astype(np.int64) * _SECONDS_PER_STATION + rows.second


def _stretches(rows: DayRows, numbers: dict[str, int], fuel: int) -> tuple[Ints, Ints]:
    """The first and the last moment at which each station has a price for the fuel."""
    is_given = rows.price[fuel] != NOT_GIVEN
    moments = _moments(rows, numbers)[is_given]
    is_first = starts_of_runs(rows.station[is_given])
    return moments[is_first], moments[np.roll(is_first, -1)]


def _is_within(moments: Ints, firsts: Ints, lasts: Ints) -> Bools:
    """A moment is within a stretch if more stretches have begun by then than ended before."""
    begun = np.searchsorted(np.sort(firsts), moments, "right")
    ended = np.searchsorted(np.sort(lasts), moments)
    return begun > ended
