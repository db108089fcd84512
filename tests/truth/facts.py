"""What is so on one morning of a replay. No code that words a report has a part in it.

Hours and shifts come from `history --json` and `events --json`, prices from the database's
public view, and laws and holes from the scenario.
"""

import csv
from collections import defaultdict
from datetime import date
from functools import cache, cached_property
from typing import NamedTuple

import holidays
import numpy as np
from replays import DAY, TAX_CHANGES, WATCHES, Law, Scenario
from rig import Monitor

import monitor

_HOLIDAYS = holidays.country_holidays("DE")


class Period(NamedTuple):
    """Both ends are included."""

    first: date
    last: date

    @property
    def days(self) -> list[date]:
        return [self.first + offset * DAY for offset in range((self.last - self.first).days + 1)]

    def holds(self, day: date) -> bool:
        return self.first <= day <= self.last

    def overlaps(self, other: "Period | Law") -> bool:
        return self.first <= other.last and other.first <= self.last


BASELINE = Period(date(2026, 2, 2), date(2026, 2, 20))


def trailing(count: int, last: date) -> Period:
    return Period(last - (count - 1) * DAY, last)


class Confirmed(NamedTuple):
    hour: int
    since: date


def _with_dates(record: dict) -> dict:
    days = {key: record.get(key) for key in ("from", "day", "since")}
    return record | {key: date.fromisoformat(day) for key, day in days.items() if day}


class WatchFacts:
    """One watch's windows by their last day, its events, and its prices."""

    def __init__(self, installation: Monitor, name: str, events: list[dict]) -> None:
        self.name, self._installation = name, installation
        rows = map(_with_dates, installation.json("history", "--watch", name, "--all"))
        self.windows = {row["day"]: row for row in rows}
        self.events = [event for event in events if event["watch"] == name]
        self.shifts = [event for event in self.events if event["kind"] == "shift"]
        self._hourly = defaultdict(list)
        query = (
            "SELECT day, price_eur, stations FROM hourly_prices "
            "WHERE fuel = ? AND status = 'usable' ORDER BY day, hour"
        )
        for text, *values in installation.query(query, name):
            self._hourly[date.fromisoformat(text)].append(values)
        self.solution = cache(self._solution)
        self.rises_by_hour = cache(self._rises_by_hour)

    @cached_property
    def confirmed(self) -> dict[date, Confirmed | None]:
        """The confirmed hour after each window."""
        found, standing = {}, None
        for day, window in self.windows.items():
            if window["decision"] in ("first", "rule", "shift"):
                standing = Confirmed(window["announced_hour"], day)
            found[day] = standing
        return found

    def window(self, day: date) -> Period:
        return Period(self.windows[day]["from"], day)

    def is_solved(self, period: Period) -> bool:
        """Whether these are the days of a window or of the baseline."""
        return period == BASELINE or (
            period.last in self.windows and self.window(period.last) == period
        )

    def results(self, period: Period) -> list[dict]:
        """The windows that end in a period and have a result."""
        found = (window for day, window in self.windows.items() if period.holds(day))
        return [window for window in found if window["optimal_hour"] is not None]

    def best_hour(self, period: Period) -> int:
        if period == BASELINE:
            return self.solution(period).optimal_hour
        return self.windows[period.last]["optimal_hour"]

    def free_losses(self, year: int | None) -> np.ndarray:
        """Each hour's mean loss over the free windows that end in a year, or over all."""
        span = Period(date(year, 1, 1), date(year, 12, 31)) if year else Period(date.min, date.max)
        free = [each["day"] for each in self.results(span) if each["regime"] == "free"]
        return np.mean([self._losses[day] for day in free], axis=0)

    @cached_property
    def _losses(self) -> dict[date, list[float]]:
        """From the site's data, as solving every window again would take long."""
        path = self._installation.site / "data" / f"{self.name}.by-hour.csv"
        with path.open(encoding="utf-8") as file:
            return {
                date.fromisoformat(row["day"]): [float(row[f"loss_{at:02}_ct"]) for at in range(24)]
                for row in csv.DictReader(file)
            }

    def pending_since(self, day: date) -> date | None:
        since = None
        while day in self.windows:
            decision = self.windows[day]["decision"]
            if decision not in ("pending", "no-new-day", "no-result"):
                break
            since, day = day if decision == "pending" else since, day - DAY
        return since

    def days_used(self, period: Period) -> list[date]:
        """The usable weekdays."""
        stored = (day for day in period.days if day in self._hourly)
        return [day for day in stored if day.weekday() < 5 and day not in _HOLIDAYS]

    def prices(self, period: Period) -> np.ndarray:
        """The average day. Where the paper's days are not stored, its table stands in for E5."""
        used = self.days_used(period)
        if period == BASELINE and not used and self.name == "e5":
            return np.array(monitor.PAPER_PRICES)
        assert used, f"no usable day from {period.first} to {period.last}"
        prices, stations = np.array([self._hourly[day] for day in used], dtype=float).T
        return np.nansum(prices * stations, axis=1) / stations.sum(axis=1)

    def _rises_by_hour(self, period: Period) -> list[int]:
        dates = ("--from", period.first, "--to", period.last)
        return self._installation.json("result", "--watch", self.name, *dates)["rises"]["by_hour"]

    def _solution(self, period: Period) -> monitor.Solution:
        return monitor.solve(self.prices(period))


class Facts:
    def __init__(self, installation: Monitor, scenario: Scenario, today: date) -> None:
        self.today, self.scenario = today, scenario
        self.events = [_with_dates(event) for event in installation.json("events")]
        self.watches = {name: WatchFacts(installation, name, self.events) for name in WATCHES}
        self.laws = scenario.configured_laws(today)
        query = "SELECT DISTINCT day FROM hourly_prices WHERE price_eur AND status != 'incomplete'"
        priced = {date.fromisoformat(day) for (day,) in installation.query(query)}
        self.stored = Period(min(priced), max(priced))
        self.holes = set(self.stored.days) - priced

    def law_changes(self) -> set[date]:
        ends = {law.last + DAY for law in self.laws if law.last != date.max}
        return {law.first for law in self.laws} | ends

    def week(self, watch: WatchFacts, last: date) -> Period:
        """The first and last day that a week measures: those after any change of law or tax."""
        used = [day for day in watch.days_used(trailing(7, last)) if day not in TAX_CHANGES]
        assert used, "no usable day in that week"
        changes = [day for day in (*self.law_changes(), *TAX_CHANGES) if day <= used[-1]]
        return Period(next(day for day in used if day >= max(changes, default=day)), used[-1])

    def is_law_in_doubt(self, period: Period) -> bool:
        """Whether the configured law has been wrong on two of the period's days."""

        def hour_on(day: date, laws: tuple[Law, ...]) -> int | None:
            return next((law.hour for law in laws if law.first <= day <= law.last), None)

        real = self.scenario.laws
        days = self.watches["e5"].days_used(period) if self.laws != real else []
        return sum(hour_on(day, self.laws) != hour_on(day, real) for day in days) >= 2
