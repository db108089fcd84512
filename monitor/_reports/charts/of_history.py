"""Charts of the model's results over time. Each needs a time axis with a result."""

from collections import Counter

import numpy as np

from monitor._analysis.results import Result
from monitor._common.calendar import HOURS
from monitor._common.formats import ct, day, hour
from monitor._common.language import gettext, ngettext
from monitor._reports.charts.spec import Chart, Heat, Plot, Series, Values
from monitor._reports.charts.time_axis import TimeAxis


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
