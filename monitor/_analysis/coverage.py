"""Which days are stored, and which are missing or unusable."""

from dataclasses import dataclass
from datetime import date
from itertools import pairwise

from monitor._common.calendar import DAY, days_between
from monitor._common.fuels import FUELS
from monitor._config.scopes import NATIONWIDE
from monitor._store import days, fetches, sums
from monitor._store.database import Database

# Two ranges that were loaded apart, such as a baseline and the recent days, have a long hole
# between them. It is no gap, unless the source was asked for its days.
_LONGEST_UNASKED_GAP = 28
_DAYS_CHECKED_FOR_PRICES = 31


@dataclass(frozen=True)
class Coverage:
    """The stored days at a glance.

    `gaps` are the missing days between stored ones. `unpriced_days` are those of the newest
    month's days on which no station had a valid price. `last_day` is never in the future.
    """

    first_day: date | None
    last_day: date | None
    days_stored: int
    gaps: list[date]
    waiting_days: list[date]
    incomplete_days: list[date]
    unpriced_days: list[date]


def check_coverage(db: Database, today: date) -> Coverage:
    """Survey the stored days."""
    stored, incomplete = days.complete(db), days.incomplete(db)
    past = [day for day in stored if day <= today]
    return Coverage(
        first_day=stored[0] if stored else None,
        last_day=past[-1] if past else None,
        days_stored=len(stored),
        gaps=_gaps(db, past, set(incomplete)),
        waiting_days=sorted({day for day, _ in days.waiting(db, date.min, date.max)}),
        incomplete_days=incomplete,
        unpriced_days=_unpriced(db, past[-_DAYS_CHECKED_FOR_PRICES:]),
    )


def _gaps(db: Database, stored: list[date], incomplete: set[date]) -> list[date]:
    holes = [(last, first) for last, first in pairwise(stored) if last + DAY != first]
    asked = fetches.load(db, "prices") if holes else {}
    gaps = []
    for last, first in holes:
        missing = days_between(last + DAY, first - DAY)
        is_short = len(missing) <= _LONGEST_UNASKED_GAP
        gaps += [day for day in missing if is_short or day in incomplete or day in asked]
    return gaps


def _unpriced(db: Database, newest: list[date]) -> list[date]:
    if not newest:
        return []
    summed, priced = set(), set()
    for fuel in FUELS:
        hourly = sums.hourly(db, NATIONWIDE.key, fuel, newest[0], newest[-1])
        for day, (_, station_seconds) in hourly.items():
            summed.add(day)
            if station_seconds.any():
                priced.add(day)
    return sorted(summed - priced)
