"""Charts over time: the best hour, its saving, λ, the swing and the number of stations.

Each title is worked out from the values that are drawn, so that it agrees with the line. It speaks
only of the results since the last hole, and then names their days.
"""

from collections import Counter
from collections.abc import Callable, Iterable, Sequence
from dataclasses import replace
from datetime import date
from itertools import takewhile
from statistics import fmean

import numpy as np

from monitor._analysis.results import History, Result
from monitor._common.arrays import Floats
from monitor._common.calendar import DAY, HOURS, WEEK, days_between
from monitor._common.formats import ct, day, hour, joined, listed, number, span
from monitor._common.language import gettext, ngettext
from monitor._model.equilibrium import NEAR_BEST_CT
from monitor._model.settings import RulePeriod, law_changes
from monitor._reports.charts.spec import Chart, Days, Heat, Mark, Plot, Series, Values, file_name
from monitor._reports.words.best_hour import baseline_sentence
from monitor._reports.words.names import stations, watch_title
from monitor._reports.words.rule import regime_label

_MOST_COLUMNS = 700


class TimeAxis:
    """A time axis of a watch's days, with the result of the window that ends on each.

    The axis starts at the first of them that has a result. Without one, it cannot be charted.
    `unbroken` are the results since the last hole, which is more than a week without any.
    """

    def __init__(self, history: History, first: date, last: date, periods: Sequence[Mark]) -> None:
        self.watch, settings = history.watch, history.watch.settings
        self.results = [each for each in history.results if first <= each.window.last <= last]
        ends = [each.window.last for each in self.results]
        after_holes = [n for n in range(1, len(ends)) if ends[n] - ends[n - 1] > WEEK + DAY]
        self.unbroken = self.results[max(after_holes, default=0) :]
        first = ends[0] if ends else first
        self.weeks = [week for _, week in history.weekly if week and first <= week.last <= last]

        def touching(marks: Sequence[Mark]) -> list[Mark]:
            return [mark for mark in marks if mark.first <= last and mark.last >= first]

        rules = [mark for rule in settings.rules for mark in self._marks(rule, last)]
        taxes = [each for each in settings.tax_changes if first < each <= last]
        self.days = Days(first, last, touching(rules), periods=touching(periods), tax_changes=taxes)

    def _marks(self, rule: RulePeriod, last: date) -> list[Mark]:
        """A rule's days. If its newest rises contradict it, it is only assumed from then on."""
        under_it = [each for each in self.results if rule.covers(each.window.last)]
        doubted = takewhile(bool, (each.law_conflict for each in reversed(under_it)))
        since = min((conflict.first for conflict in doubted if conflict), default=None)
        held = Mark(rule.first, rule.last or last, regime_label("rule", rule.hour))
        if since is None:
            return [held]
        assumed = Mark(since, held.last, regime_label("rule", rule.hour, is_contradicted=True))
        has_held = any(
            not each.contradicts_law for each in under_it if each.window.regime == "rule"
        )
        if has_held and rule.first < since:
            return [held._replace(last=since - DAY), assumed]
        return [assumed._replace(first=rule.first)]

    def title(self, statement: str) -> str:
        """A statement on the `unbroken` results, with their days unless they fill the axis."""
        first, last = self.unbroken[0].window.last, self.unbroken[-1].window.last
        if first == self.days.first and self.days.last - last <= WEEK:
            return statement
        return f"{span(first, last)}: {statement}"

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
        limit = gettext("Under a price rule, the model's results are distorted.")
        if ruled := [each for each in self.results if each.window.regime != "free"]:
            # The baseline's sentence names the rule as a fact.
            baseline = None if ruled[-1].contradicts_law else baseline_sentence(ruled[-1].baseline)
            return joined(self.source, window, limit, baseline)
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
        indices = np.array([(each.window.last - first).days // width for each in self.results])
        counts = np.bincount(indices)
        totals = np.zeros((len(counts), HOURS))
        np.add.at(totals, indices, by_result)
        means = (totals / np.maximum(counts, 1)[:, None]).astype(object)
        means[counts == 0] = None
        return means.tolist(), width


def hours(axis: TimeAxis) -> Chart | None:
    """The confirmed hour and each window's best hour, on a band of the hours about as good."""
    results = axis.results
    if not results:
        return None
    # The line breaks where the law changes, as hours under different laws cannot be compared.
    confirmed = axis.by_day(
        (each.window.last, each.announced_hour) for each in results if each.window.regime != "mixed"
    )
    optimal = axis.by_day((each.window.last, each.finding.optimal_hour) for each in results)
    series = [
        Series(gettext("Confirmed hour"), confirmed, "ribbon"),
        Series(gettext("Best hour of each period"), optimal, "dots", "accent"),
    ]
    is_near_best = np.array([each.finding.loss_ct for each in results]) <= NEAR_BEST_CT
    band = Heat(*axis.columns(is_near_best.astype(float)), gettext("About as good"), "band")
    unit = gettext("Hour of the daily rise")
    return Chart(
        axis.title(_hours_statement(axis.unbroken)),
        gettext("Chart of the confirmed hour, each period's best hour and those about as good."),
        Plot(unit, series, replace(axis.days, shifts=_moves(results, "shift")), band, "hours"),
        axis.source_of_model,
        axis.file_name("confirmed-hour"),
    )


def savings(axis: TimeAxis) -> Chart | None:
    """Each window's saving with its interval. One that a rule distorts is grey and has none."""
    free = [each for each in axis.results if not each.is_distorted]
    distorted = [
        each for each in axis.results if each.window.regime != "mixed" and each.is_distorted
    ]
    if not (free or distorted):
        return None

    def savings_of(results: list[Result]) -> Values:
        return axis.by_day((each.window.last, each.finding.saving_ct) for each in results)

    intervals = [
        (each.window.last, uncertainty.saving_interval_ct)
        for each in free
        if (uncertainty := each.finding.uncertainty)
    ]
    lows = axis.by_day((last, low) for last, (low, _) in intervals)
    highs = axis.by_day((last, high) for last, (_, high) in intervals)
    series = [
        Series(gettext("Saving"), savings_of(free)),
        Series(gettext("Day-to-day noise, 95%%"), lows, "band", upper=highs),
        Series(gettext("Distorted, no recommendation"), savings_of(distorted), "line", "pale"),
    ]
    return Chart(
        axis.title(_savings_statement(axis.unbroken)),
        gettext("Line chart of each period's saving, with its interval."),
        Plot(
            gettext("Saving at each period's best hour, ct/l"),
            series,
            axis.days,
            y_axis="from zero",
        ),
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
    if moving := [each for each in axis.unbroken if each.finding.optimal_hour is not None]:
        title = gettext("λ was most often lowest %(hours)s", hours=_by_regime(moving, usual_hour))
    heat = Heat(
        *axis.columns(np.array([each.finding.lambdas for each in axis.results])), "λ", "share"
    )
    return Chart(
        axis.title(title),
        gettext("Heat map of λ by hour and day."),
        Plot(gettext("Hour of the day"), [], axis.days, heat, "hours"),
        axis.source_of_model,
        axis.file_name("lambda"),
    )


def swings(axis: TimeAxis) -> Chart | None:
    """Each week's measured swing, over the days of that week."""
    weeks = axis.weeks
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
        Plot(unit, [Series("", values, "steps")], axis.days, y_axis="from zero"),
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
    series = [Series("", [counts.get(each) for each in days_between(first, last)])]
    return Chart(
        title,
        gettext("Line chart of the number of stations with a price, by day."),
        Plot(unit, series, Days(first, last), y_axis="from zero"),
        source,
        file_name("all", "stations", first, last),
    )


def _moves(results: Sequence[Result], reason: str) -> list[date]:
    """The days on which the confirmed hour became another, for this reason."""
    return [
        step.window.last
        for each in results
        if (step := each.change)
        and step.window.last == each.window.last
        and step.decision.reason == reason
        and step.before.hour != step.announced_hour
    ]


def _hours_statement(results: Sequence[Result]) -> str:
    newest = results[-1]
    if all(each.finding.optimal_hour is None for each in results):
        return gettext("Prices were the same all day, so no hour is better than another")
    if newest.window.regime == "mixed" and not newest.contradicts_law:
        changes = law_changes(newest.watch.settings.rules)
        return gettext(
            "The law changed on %(day)s, and no hour has been confirmed since",
            day=day(max(each for each in changes if each <= newest.window.last)),
        )
    # A move with the first result follows a change of law from before these days.
    shifts, has_moved_with_law = _moves(results, "shift"), bool(_moves(results[1:], "rule"))
    if not shifts:
        if has_moved_with_law:
            return gettext("The confirmed hour moved only after a change of law")
        return gettext("The confirmed hour did not shift")
    when = gettext("on %(day)s", day=day(shifts[0]))
    if len(shifts) > 1:
        when = gettext(
            "%(count)s times, last on %(day)s", count=number(len(shifts)), day=day(shifts[-1])
        )
    if has_moved_with_law:
        return gettext(
            "The confirmed hour shifted %(when)s, and also moved after a change of law", when=when
        )
    return gettext("The confirmed hour shifted %(when)s", when=when)


def _savings_statement(results: Sequence[Result]) -> str:
    """The range of the savings on free prices. A title gets quoted, so it gives no other."""
    amounts = [each.finding.saving_ct for each in results if not each.is_distorted]
    if not amounts:
        return gettext("The model's saving in these periods recommends nothing")
    low, high = ct(min(amounts)), ct(max(amounts))
    extent = gettext("%(low)s to %(high)s ct/l", low=low, high=high)
    if low == high:
        extent = gettext("%(amount)s ct/l", amount=low)
    statement = gettext("On freely set prices, the model's saving was %(amounts)s", amounts=extent)
    if any(each.window.regime == "rule" for each in results):
        return gettext("%(statement)s; under a rule it is distorted", statement=statement)
    return statement


def _by_regime(results: list[Result], describe: Callable[[list[Result]], str]) -> str:
    """Describe the results on free prices and those under a rule apart, as they do not compare."""
    parts = []
    if free := [each for each in results if not each.is_distorted]:
        parts.append(gettext("%(value)s with freely set prices", value=describe(free)))
    if ruled := [
        each for each in results if each.window.regime == "rule" and not each.contradicts_law
    ]:
        parts.append(gettext("%(value)s under the rule", value=describe(ruled)))
    return listed(parts) or describe(results)
