"""Charts over time of how prices keep to a rule, and to the model's prediction for it.

Each needs a time axis with at least one result, and is None if it has nothing to show.
"""

from dataclasses import replace

from monitor._common.formats import day, hour, number, share
from monitor._common.language import gettext
from monitor._model.rises import SHOWN_TOLERANCES
from monitor._reports.charts.over_time import TimeAxis
from monitor._reports.charts.spec import Chart, Plot, Series, Values


def model_gap(axis: TimeAxis) -> Chart | None:
    """How far the observed day is from the predicted one."""
    checked = [(result.window.last, result.check) for result in axis.results if result.check]
    if not checked:
        return None
    (first, first_check), (last, last_check) = checked[0], checked[-1]
    title = gettext(
        "The typical gap to the model's prediction went from %(then)s ct/l on %(first)s to "
        "%(now)s on %(last)s",
        then=number(first_check.rms_gap_ct, 1),
        first=day(first),
        now=number(last_check.rms_gap_ct, 1),
        last=day(last),
    )
    skip = (first - axis.first).days
    gaps = axis.each(lambda result: result.check.rms_gap_ct if result.check else None)
    ranges = axis.each(lambda result: result.check.observed_range_ct if result.check else None)
    series = [
        Series(gettext("Typical gap to the model"), gaps[skip:]),
        Series(gettext("Observed range"), ranges[skip:], "dashed", "accent"),
    ]
    periods = [period for period in axis.days.periods if period.last >= first]
    days = replace(axis.days, first=first, periods=periods)
    return Chart(
        title,
        gettext("Line chart of the gap between predicted and observed prices, by day."),
        Plot(gettext("ct/l"), series, days, y_axis="from zero"),
        axis.source_of_windows,
    )


def rises_inside(axis: TimeAxis) -> Chart | None:
    """The share of rises that came just after the legal hour, within three tolerances."""
    timed = [(each.window.last, rises) for each in axis.results if (rises := each.finding.rises)]
    if not timed:
        return None
    last, rises = timed[-1]
    short, usual, long = SHOWN_TOLERANCES
    title = gettext("In the window to %(day)s, no price rose", day=day(last))
    if rises.total:
        title = gettext(
            "In the window to %(day)s, %(share)s of rises came within %(minutes)s minutes from "
            "%(hour)s",
            day=day(last),
            share=share(rises.share_inside(usual)),
            minutes=usual,
            hour=hour(rises.hour),
        )
    series = [
        Series(_minutes(short), _percent_inside(axis, short), "dashed", "accent"),
        Series(_minutes(usual), _percent_inside(axis, usual)),
        Series(_minutes(long), _percent_inside(axis, long), "steps", "muted"),
    ]
    unit = gettext("Rises just after %(hour)s, %%", hour=hour(rises.hour))
    return Chart(
        title,
        gettext("Line chart of the share of rises within three tolerances, by day."),
        Plot(unit, series, axis.days, y_axis="from zero"),
        axis.source_of_windows,
    )


def jumps(axis: TimeAxis) -> Chart | None:
    """The mean size of a rise at the legal hour."""
    jumped = [
        (result.window.last, rises)
        for result in axis.results
        if (rises := result.finding.rises) and rises.mean_jump_ct
    ]
    if not jumped:
        return None
    last, rises = jumped[-1]
    title = gettext(
        "In the window to %(day)s, a rise at %(hour)s averaged %(jump)s ct/l",
        day=day(last),
        hour=hour(rises.hour),
        jump=number(rises.mean_jump_ct, 1),
    )
    unit = gettext("Mean rise at %(hour)s, ct/l", hour=hour(rises.hour))
    values = axis.each(lambda r: r.finding.rises.mean_jump_ct if r.finding.rises else None)
    return Chart(
        title,
        gettext("Line chart of the mean size of a rise at that hour, by day."),
        Plot(unit, [Series(unit, values)], axis.days, y_axis="from zero"),
        axis.source_of_windows,
    )


def _percent_inside(axis: TimeAxis, minutes: int) -> Values:
    shares = axis.each(lambda r: r.finding.rises.share_inside(minutes) if r.finding.rises else None)
    return [None if value is None else 100 * value for value in shares]


def _minutes(count: int) -> str:
    return gettext("%(count)s minutes", count=count)
