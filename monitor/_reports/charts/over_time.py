"""Charts over time: the best hour, its saving, λ, the swing and the number of stations.

Each title is worked out from the values that are drawn, so that it agrees with the line.
"""

from collections import Counter
from collections.abc import Callable, Iterable, Sequence
from dataclasses import replace
from datetime import date
from itertools import pairwise
from statistics import fmean

import numpy as np

from monitor._analysis.results import History, Result
from monitor._common.arrays import Floats
from monitor._common.calendar import HOURS, days_between
from monitor._common.formats import ct, day, hour, joined, listed, number, span
from monitor._common.language import gettext, ngettext
from monitor._model.equilibrium import NEAR_BEST_CT
from monitor._reports.charts.spec import Chart, Days, Heat, Mark, Plot, Series, Values, file_name
from monitor._reports.words.best_hour import baseline_sentence
from monitor._reports.words.names import stations, watch_title
from monitor._reports.words.rule import regime_label

_MOST_COLUMNS = 700


class TimeAxis:
    """A watch's days from `first` to `last`, and the result of the window that ends on each.

    The axis starts at the first of them that has a result. Without one, it cannot be charted.
    """

    def __init__(self, history: History, first: date, last: date, periods: Sequence[Mark]) -> None:
        self.watch = history.watch
        self.results = [each for each in history.results if first <= each.window.last <= last]
        first = self.results[0].window.last if self.results else first
        self.weeks = [week for _, week in history.weekly if week and first <= week.last <= last]
        rules = [
            Mark(rule.first, rule.last or last, regime_label("rule", rule.hour))
            for rule in self.watch.settings.rules
        ]

        def touching(marks: Sequence[Mark]) -> list[Mark]:
            return [mark for mark in marks if mark.first <= last and mark.last >= first]

        self.days = Days(first, last, touching(rules), periods=touching(periods))

    @property
    def source(self) -> str:
        """What the figures were measured on, and when."""
        return gettext(
            "%(watch)s, %(stations)s on average, %(days)s.",
            watch=watch_title(self.watch),
            stations=stations(fmean([each.finding.mean_stations for each in self.results])),
            days=span(self.days.first, self.days.last),
        )

    @property
    def source_of_model(self) -> str:
        """The source of a chart of the model's results, and how to read them."""
        count = self.watch.window_days
        window = ngettext(
            "Each point is the average of %(count)s day.",
            "Each point is the average of the %(count)s days up to it.",
            count,
            count=count,
        )
        limit = gettext("The price rule distorts the model's results.")
        if ruled := [each for each in self.results if each.window.regime != "free"]:
            return joined(self.source, window, limit, baseline_sentence(ruled[-1].baseline))
        return joined(self.source, window)

    def file_name(self, subject: str) -> str:
        """The name of a chart on this axis."""
        return file_name(self.watch.slug, subject, self.days.first, self.days.last)

    def by_day(self, values: Iterable[tuple[date, float | None]]) -> Values:
        """One value for each day of the axis. A day without one stays a gap."""
        first = self.days.first
        placed: list[float | None] = [None] * ((self.days.last - first).days + 1)
        for each, value in values:
            if each >= first:
                placed[(each - first).days] = value
        return placed

    def columns(self, by_result: Floats) -> tuple[list[Values], int]:
        """A heat map's columns, and how many days each averages so that a long axis fits."""
        first, length = self.days.first, (self.days.last - self.days.first).days + 1
        width = length // _MOST_COLUMNS + 1
        places = np.array([(each.window.last - first).days // width for each in self.results])
        counts = np.bincount(places)
        totals = np.zeros((len(counts), HOURS))
        np.add.at(totals, places, by_result)
        means = (totals / np.maximum(counts, 1)[:, None]).astype(object)
        means[counts == 0] = None
        return means.tolist(), width


def hours(axis: TimeAxis) -> Chart | None:
    """The announced hour and each window's optimum, on a band of the near-best hours."""
    results = axis.results
    if not results:
        return None
    steps = [
        after
        for before, after in pairwise(each for each in results if each.announced_hour is not None)
        if before.announced_hour != after.announced_hour
    ]
    shifts = [
        step.window.last for step in steps if step.change and step.change.decision.reason == "shift"
    ]
    title = _hours_title(shifts, moved_with_law=len(steps) > len(shifts))
    if all(each.finding.optimal_hour is None for each in results):
        title = gettext("Prices were the same all day, so no hour is better than another")
    # The line breaks where the law changes, as hours under different laws cannot be compared.
    announced = axis.by_day(
        (each.window.last, each.announced_hour) for each in results if each.window.regime != "mixed"
    )
    optimal = axis.by_day((each.window.last, each.finding.optimal_hour) for each in results)
    series = [
        Series(gettext("Confirmed"), announced, "ribbon"),
        Series(gettext("Day by day"), optimal, "dots", "accent"),
    ]
    is_near_best = np.array([each.finding.loss_ct for each in results]) <= NEAR_BEST_CT
    band = Heat(*axis.columns(is_near_best.astype(float)), gettext("About as good"), "band")
    unit = gettext("Hour of the daily rise")
    return Chart(
        title,
        gettext("Chart of the confirmed hour, the best hour and those about as good, by day."),
        Plot(unit, series, replace(axis.days, shifts=shifts), band, "hours"),
        axis.source_of_model,
        axis.file_name("confirmed-hour"),
    )


def savings(axis: TimeAxis) -> Chart | None:
    """Each window's saving with its interval, but for windows that span a change of rule."""
    results = [each for each in axis.results if each.window.regime != "mixed"]
    if not results:
        return None

    def extent(some: list[Result]) -> str:
        amounts = [each.finding.saving_ct for each in some]
        low, high = ct(min(amounts)), ct(max(amounts))
        if low == high:
            return gettext("%(amount)s ct/l", amount=low)
        return gettext("%(low)s to %(high)s ct/l", low=low, high=high)

    intervals = [
        (each.window.last, uncertainty.saving_interval_ct)
        for each in results
        if (uncertainty := each.finding.uncertainty)
    ]
    saving = axis.by_day((each.window.last, each.finding.saving_ct) for each in results)
    lows = axis.by_day((last, low) for last, (low, _) in intervals)
    highs = axis.by_day((last, high) for last, (_, high) in intervals)
    series = [
        Series(gettext("Saving"), saving),
        Series(gettext("Day-to-day noise, 95%%"), lows, "band", upper=highs),
    ]
    return Chart(
        gettext("The model's saving was %(amounts)s", amounts=_by_regime(results, extent)),
        gettext("Line chart of each window's saving, with its interval."),
        Plot(gettext("Saving at the best hour, ct/l"), series, axis.days, y_axis="from zero"),
        axis.source_of_model,
        axis.file_name("saving"),
    )


def lambdas(axis: TimeAxis) -> Chart | None:
    """A heat map of λ by hour and day."""
    if not axis.results:
        return None

    def usual_hour(some: list[Result]) -> str:
        [(dearest, _)] = Counter(each.finding.dearest_hour for each in some).most_common(1)
        return gettext("at %(hour)s", hour=hour(dearest))

    title = gettext("Prices were the same all day")
    if moving := [each for each in axis.results if each.finding.optimal_hour is not None]:
        title = gettext("λ was most often lowest %(hours)s", hours=_by_regime(moving, usual_hour))
    heat = Heat(
        *axis.columns(np.array([each.finding.lambdas for each in axis.results])), "λ", "share"
    )
    return Chart(
        title,
        gettext("Heat map of λ by hour and day."),
        Plot(gettext("Hour of the day"), [], axis.days, heat, "hours"),
        axis.source_of_model,
        axis.file_name("lambda"),
    )


def swings(axis: TimeAxis) -> Chart | None:
    """Each week's measured swing, over the days of that week."""
    # Averaging days with different peaks flattens both, so a mixed week would show a false dip.
    weeks = [week for week in axis.weeks if week.regime != "mixed"]
    if not (axis.results and weeks):
        return None
    sizes = [week.pattern.range_ct for week in weeks]
    title = gettext(
        "The measured swing was %(last)s ct/l in the week to %(day)s",
        last=number(sizes[-1], 1),
        day=day(weeks[-1].last),
    )
    values = axis.by_day(
        (each, size)
        for week, size in zip(weeks, sizes, strict=True)
        for each in days_between(week.first, week.last)
    )
    unit = gettext("Dearest less cheapest hour, ct/l")
    return Chart(
        title,
        gettext("Line chart of the gap between the dearest and the cheapest hour, by week."),
        Plot(unit, [Series(unit, values)], axis.days, y_axis="from zero"),
        axis.source,
        axis.file_name("swing"),
    )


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
        file_name("all", "stations", first, last),
    )


def _hours_title(shifts: Sequence[date], *, moved_with_law: bool) -> str:
    if not shifts:
        if moved_with_law:
            return gettext("The model's hour moved only when the law changed")
        return gettext("The model's hour did not shift")
    when = gettext("on %(day)s", day=day(shifts[0]))
    if len(shifts) > 1:
        when = gettext("%(count)s times", count=number(len(shifts)))
    if moved_with_law:
        return gettext(
            "The model's hour shifted %(when)s, and also moved with the law",
            when=when,
        )
    return gettext("The model's hour shifted %(when)s", when=when)


def _by_regime(results: list[Result], describe: Callable[[list[Result]], str]) -> str:
    """Describe the results on free prices and those under a rule apart, as they do not compare."""
    parts = []
    if free := [each for each in results if each.window.regime == "free"]:
        parts.append(gettext("%(value)s with freely set prices", value=describe(free)))
    if ruled := [each for each in results if each.window.regime == "rule"]:
        parts.append(gettext("%(value)s under the rule", value=describe(ruled)))
    return listed(parts) or describe(results)
