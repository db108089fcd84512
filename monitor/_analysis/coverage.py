"""Which days are stored, and which are missing or unusable."""

from dataclasses import dataclass
from datetime import date
from itertools import pairwise

from monitor._common.calendar import DAY, days_between
from monitor._store import days, fetches
from monitor._store.database import Database

# A longer hole that nobody asked the source for lies between two ranges that were loaded apart.
_LONGEST_UNASKED_GAP = 28


@dataclass(frozen=True)
class Coverage:
    """The stored days at a glance. `gaps` maps each missing day to its cause."""

    first_day: date | None
    last_day: date | None
    days_stored: int
    gaps: dict[date, str]
    waiting_days: list[date]
    incomplete_days: list[date]
    unpriced_days: list[date]


def check_coverage(db: Database, today: date) -> Coverage:
    """Survey the stored days."""
    stored = days.stored(db)
    waiting = sorted({day for day, _ in days.waiting(db, date.min, date.max)})
    first, last = (stored[0], stored[-1]) if stored else (None, None)
    return Coverage(first, last, len(stored), _gaps(db, stored), waiting, [], [])


def _gaps(db: Database, stored: list[date]) -> dict[date, str]:
    """Missing days between stored ones, each with its cause."""
    holes = [(last, first) for last, first in pairwise(stored) if last + DAY != first]
    asked = fetches.load(db, "prices") if holes else {}
    gaps = {}
    for last, first in holes:
        missing = days_between(last + DAY, first - DAY)
        for day in missing:
            if day in asked or len(missing) <= _LONGEST_UNASKED_GAP:
                gaps[day] = (asked[day].problem if day in asked else None) or "no file was given"
    return gaps
