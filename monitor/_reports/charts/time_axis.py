"""A stretch of a watch's history, laid out day by day for charts."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import replace
from datetime import date
from functools import cached_property

import numpy as np

from monitor._analysis.results import History, Result
from monitor._common.calendar import HOURS, days_between
from monitor._common.formats import day, span
from monitor._common.language import gettext, ngettext
from monitor._reports.charts.spec import Days, Stretch, Values
from monitor._reports.names import watch_title
from monitor._reports.sentences import regime_label, stations

_MOST_COLUMNS = 700


class TimeAxis:
    """The days from `first` to `last`, and the result of the window that ends on each.

    The axis starts at the first of them that has a result. Without one, it cannot be charted.
    """

    def __init__(
        self, history: History, first: date, last: date, periods: Sequence[Stretch]
    ) -> None:
        self.watch = history.watch
        self.results = [each for each in history.results if first <= each.window.last <= last]
        self.first = self.results[0].window.last if self.results else first
        self.last = last
        self.shifts = [
            step.window.last
            for step in history.changes
            if step.decision.reason == "shift" and first <= step.window.last <= last
        ]
        self._periods = periods

    @cached_property
    def days(self) -> Days:
        """The axis itself, with the rules and the user's periods that touch it."""
        rules = [
            Stretch(rule.first, rule.last or self.last, regime_label("rule", rule.hour))
            for rule in self.watch.settings.rules
        ]
        periods = self._touching(self._periods)
        return Days(self.first, self.last, self._touching(rules), periods=periods)

    @property
    def days_with_shifts(self) -> Days:
        """The axis with a mark for each shift."""
        return replace(self.days, shifts=self.shifts)

    @cached_property
    def free_results(self) -> list[Result]:
        """The results on freely set prices."""
        return [result for result in self.results if result.window.regime == "free"]

    @cached_property
    def source(self) -> str:
        """What the charts' figures were measured on, and when."""
        mean_stations = float(np.mean([each.finding.mean_stations for each in self.results]))
        return gettext(
            "%(watch)s, %(stations)s on average, %(days)s.",
            watch=watch_title(self.watch),
            stations=stations(mean_stations),
            days=span(self.first, self.last),
        )

    @property
    def source_of_windows(self) -> str:
        """The source, for charts in which a day stands for the window that ends on it."""
        count = self.watch.window_days
        window = ngettext(
            "Each point is the average of %(count)s day.",
            "Each point is the average of the %(count)s days up to it.",
            count,
            count=count,
        )
        return f"{self.source} {window}"

    @property
    def newest_day(self) -> str:
        """The day of the newest result. It may be months older than the newest prices."""
        return day(self.results[-1].window.last)

    def each(self, value: Callable[[Result], float | None]) -> Values:
        """One value for each day. A day without a result stays a gap."""
        values: list[float | None] = [None] * ((self.last - self.first).days + 1)
        for result in self.results:
            values[(result.window.last - self.first).days] = value(result)
        return values

    def by_day(self, values: Callable[[Result], Values]) -> dict[date, Values]:
        """24 values for each day with a result."""
        return {result.window.last: values(result) for result in self.results}

    def columns(self, by_day: Mapping[date, Values]) -> tuple[list[Values], int]:
        """A heat map's columns, and how many days each averages so that a long axis fits."""
        gap = [None] * HOURS
        every_day = [by_day.get(each, gap) for each in days_between(self.first, self.last)]
        width = len(every_day) // _MOST_COLUMNS + 1
        if width == 1:
            return every_day, 1
        grid, starts = np.array(every_day, dtype=np.float64), range(0, len(every_day), width)
        totals = np.add.reduceat(np.nan_to_num(grid), starts)
        counts = np.add.reduceat((~np.isnan(grid)).astype(int), starts)
        means = (totals / np.maximum(counts, 1)).astype(object)
        means[counts == 0] = None
        return means.tolist(), width

    def _touching(self, stretches: Sequence[Stretch]) -> list[Stretch]:
        return [each for each in stretches if each.first <= self.last and each.last >= self.first]
