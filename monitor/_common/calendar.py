"""Berlin time and the kinds of day."""

import re
from datetime import date, datetime, time, timedelta
from functools import cache
from pathlib import Path
from typing import Literal
from zoneinfo import ZoneInfo

BERLIN = ZoneInfo("Europe/Berlin")
DAY = timedelta(days=1)
WEEK = timedelta(days=7)
HOURS = 24
MINUTES = 1440
CENTURY = range(2000, 2100)
FIRST_PRICE_DAY = date(2014, 6, 8)
FIRST_STATION_DAY = date(2019, 1, 24)

DayKind = Literal["weekdays", "weekends", "all"]


def berlin_now() -> datetime:
    """The present time in Berlin."""
    return datetime.now(BERLIN)


def midnight(day: date) -> int:
    """The Unix time at which a Berlin day begins."""
    return int(datetime.combine(day, time(), BERLIN).timestamp())


@cache
def seconds_in(day: date) -> int:
    """The length of a Berlin day, which has 23 or 25 hours when the clocks change."""
    return midnight(day + DAY) - midnight(day)


def days_between(first: date, last: date) -> list[date]:
    """The days from `first` to `last`, with both included."""
    return list(map(date.fromordinal, range(first.toordinal(), last.toordinal() + 1)))


def runs_of(days: list[date]) -> list[tuple[date, date]]:
    """Sorted days as (first, last) stretches without a hole."""
    runs: list[tuple[date, date]] = []
    for day in days:
        if runs and runs[-1][1] + DAY == day:
            runs[-1] = (runs[-1][0], day)
        else:
            runs.append((day, day))
    return runs


def spans(days: list[date], most: int = 6) -> str:
    """Sorted days for people: "2026-02-01 to 2026-02-03, 2026-02-07"."""
    runs = runs_of(days)
    named = [str(first) if first == last else f"{first} to {last}" for first, last in runs[-most:]]
    return ", ".join(named) + (f" and {len(runs) - most} earlier" if len(runs) > most else "")


def is_kind(day: date, kind: DayKind) -> bool:
    """Whether a day is of this kind. A nationwide holiday is no weekday."""
    if kind == "all":
        return True
    if kind == "weekends":
        return day.weekday() >= 5
    return day.weekday() < 5 and day not in _nationwide_holidays(day.year)


def week_of(day: date) -> str:
    """The ISO week, as in 2026-W08."""
    year, week, _ = day.isocalendar()
    return f"{year}-W{week:02}"


def day_in_name(path: Path) -> date | None:
    """The first date in a file's name, if it is written as 2026-02-01."""
    match = re.search(r"\d{4}-\d\d-\d\d", path.name)
    try:
        return date.fromisoformat(match[0]) if match else None
    except ValueError:
        return None


@cache
def _nationwide_holidays(year: int) -> frozenset[date]:
    import holidays

    return frozenset(holidays.country_holidays("DE", years=year))
