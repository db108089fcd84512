"""Charts over time: the best hour, its saving, λ, the swing and the number of stations."""

from collections import Counter
from collections.abc import Callable, Mapping, Sequence
from dataclasses import replace
from datetime import date
from functools import cached_property

import numpy as np

from monitor._analysis.results import History, Result
from monitor._common.calendar import HOURS, days_between
from monitor._common.formats import ct, day, hour, number, span
from monitor._common.language import gettext, ngettext
from monitor._reports.charts.spec import Chart, Days, Heat, Plot, Series, Stretch, Values
from monitor._reports.words.names import stations, watch_title
from monitor._reports.words.setting import regime_label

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


def hours(axis: TimeAxis) -> Chart:
    """The announced hour and each window's optimum, on a band of the near-best hours."""
    count = len(axis.shifts)
    title = gettext("The confirmed hour did not shift")
    if len({result.window.legal_hour for result in axis.results}) > 1:
        title = gettext("The confirmed hour did not shift, apart from the change of rule")
    if count:
        title = ngettext(
            "The confirmed hour shifted %(count)s time",
            "The confirmed hour shifted %(count)s times",
            count,
            count=count,
        )
    if count == 1:
        title = gettext("The confirmed hour shifted once, on %(day)s", day=day(axis.shifts[0]))
    series = [
        Series(gettext("Confirmed"), axis.each(lambda result: result.announced_hour), "ribbon"),
        Series(gettext("Best"), axis.each(lambda r: r.finding.optimal_hour), "dots", "accent"),
    ]
    band = Heat(*axis.columns(axis.by_day(_near_best)), gettext("About as good"), "band")
    unit = gettext("Hour of the daily rise")
    return Chart(
        title,
        gettext("Chart of the confirmed hour, the best hour and those about as good, by day."),
        Plot(unit, series, axis.days_with_shifts, band, "hours", _echo(axis)),
        axis.source_of_windows,
    )


def losses(axis: TimeAxis) -> Chart:
    """A heat map of what each reset-hour loses against the best."""
    means = np.mean([each.finding.loss_ct for each in axis.free_results or axis.results], axis=0)
    values = {
        "least": hour(int(means.argmin())),
        "most": hour(int(means.argmax())),
        "loss": ct(means.max()),
    }
    if axis.free_results:
        title = gettext(
            "With freely set prices, %(least)s lost least against the best hour, and %(most)s most "
            "(%(loss)s ct/l on average)",
            **values,
        )
    else:
        title = gettext(
            "On prices shaped by the rule, %(least)s lost least against the computed hour, and "
            "%(most)s most (%(loss)s ct/l on average)",
            **values,
        )
    columns = axis.columns(axis.by_day(lambda result: result.finding.loss_ct))
    heat = Heat(*columns, gettext("Loss, ct/l"), "loss")
    return Chart(
        title,
        gettext("Heat map of what each reset-hour loses against the best, by day."),
        Plot(gettext("Reset-hour"), [], axis.days, heat, "hours", _echo(axis)),
        axis.source_of_windows,
    )


def savings(axis: TimeAxis) -> Chart:
    """Each window's saving, with the interval of its day-to-day noise."""
    amounts = [result.finding.saving_ct for result in axis.free_results or axis.results]
    extent = {"low": ct(min(amounts)), "high": ct(max(amounts))}
    if axis.free_results:
        title = gettext(
            "With freely set prices, the model's saving lay between %(low)s and %(high)s ct/l",
            **extent,
        )
    else:
        title = gettext(
            "On prices shaped by the rule, the computed saving lay between %(low)s and %(high)s "
            "ct/l",
            **extent,
        )
    low = axis.each(lambda result: _saving_interval(result)[0])
    high = axis.each(lambda result: _saving_interval(result)[1])
    series = [
        Series(gettext("Saving"), axis.each(lambda result: result.finding.saving_ct)),
        Series(gettext("Day-to-day noise, 95%%"), low, "band", upper=high),
    ]
    unit = gettext("Saving at the best hour, ct/l")
    return Chart(
        title,
        gettext("Line chart of each window's saving, with its interval."),
        Plot(unit, series, axis.days, y_axis="from zero", caveat=_echo(axis)),
        axis.source_of_windows,
    )


def lambdas(axis: TimeAxis) -> Chart:
    """A heat map of λ."""
    dearest = Counter(each.finding.dearest_hour for each in axis.free_results or axis.results)
    lowest = hour(dearest.most_common(1)[0][0])
    if axis.free_results:
        title = gettext("With freely set prices, λ was most often lowest at %(hour)s", hour=lowest)
    else:
        title = gettext(
            "On prices shaped by the rule, λ was most often lowest at %(hour)s", hour=lowest
        )
    heat = Heat(*axis.columns(axis.by_day(lambda result: result.finding.lambdas)), "λ", "share")
    return Chart(
        title,
        gettext("Heat map of λ by hour and day."),
        Plot(gettext("Hour of the day"), [], axis.days, heat, "hours", _echo(axis)),
        axis.source_of_windows,
    )


def _near_best(result: Result) -> Values:
    near_best = result.finding.near_best_hours
    return [float(at in near_best) for at in range(HOURS)]


def _saving_interval(result: Result) -> tuple[float | None, float | None]:
    uncertainty = result.finding.uncertainty
    return uncertainty.saving_interval_ct if uncertainty else (None, None)


def _echo(axis: TimeAxis) -> str:
    if not axis.days.rules:
        return ""
    return gettext("Under the rule, the model's results largely echo it.")


def station_counts(counts: dict[date, float], source: str) -> Chart:
    """The number of stations with a price, by day."""
    first, last = min(counts), max(counts)
    count = round(counts[last])
    title = ngettext(
        "%(count)s station had a price on %(day)s",
        "%(count)s stations had a price on %(day)s",
        count,
        count=number(count),
        day=day(last),
    )
    unit = gettext("Stations with a price at %(hour)s", hour=hour(HOURS - 1))
    series = [Series(unit, [counts.get(each) for each in days_between(first, last)])]
    return Chart(
        title,
        gettext("Line chart of the number of stations with a price, by day."),
        Plot(unit, series, Days(first, last), y_axis="from zero"),
        source,
    )
