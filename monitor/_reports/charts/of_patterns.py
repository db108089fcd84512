"""Charts of the measured price pattern over time. Each needs a time axis with a result."""

from collections import Counter
from collections.abc import Mapping, Sequence
from datetime import date

from monitor._analysis.results import Result
from monitor._common.calendar import days_between
from monitor._common.formats import day, hour, number, share
from monitor._common.language import gettext
from monitor._reports.charts.over_time import TimeAxis
from monitor._reports.charts.spec import Chart, Heat, Plot, Series, Values


def ranges(axis: TimeAxis) -> Chart:
    """The pattern's two sizes: the daily range, and the mean price above the cheapest hour."""
    # Averaging days with different peaks flattens both, so mixed windows would show a false dip.
    unmixed = [result for result in axis.results if result.window.regime != "mixed"]
    shown = unmixed or axis.results
    patterns = {result.window.last: result.pattern for result in shown}
    daily = [patterns.get(each) for each in days_between(axis.first, axis.last)]
    above_cheapest = [each.above_cheapest_ct if each else None for each in daily]
    caveat = gettext("Each point is the average of the period up to it.")
    if len(shown) < len(axis.results):
        caveat = gettext("Periods that span a change of the rule are left out.")
    series = [
        Series(
            gettext("Dearest hour (the swing)"), [each.range_ct if each else None for each in daily]
        ),
        Series(gettext("Day's mean"), above_cheapest, "dashed", "accent"),
    ]
    unit = gettext("Price above the cheapest hour, ct/l")
    return Chart(
        _ranges_title(shown),
        gettext("Line chart of the gap between the dearest and the cheapest hour, by day."),
        Plot(unit, series, axis.days, y_axis="from zero", caveat=caveat),
        axis.source_of_windows,
    )


def daily_pattern(axis: TimeAxis, prices: Mapping[date, Values] | None) -> Chart:
    """A heat map of each hour's price above the day's cheapest.

    `prices` are single days'. Without them, each day stands for the window that ends on it.
    """
    shown = prices or axis.by_day(lambda result: result.finding.prices)
    above_cheapest = {each: _above_cheapest(values) for each, values in shown.items()}
    if prices:
        title, source = _dearest_of_days_title(axis, above_cheapest), axis.source
    else:
        title, source = _dearest_of_windows_title(axis.results), axis.source_of_windows
    heat = Heat(*axis.columns(above_cheapest), gettext("ct/l"), "price")
    caveat = gettext("Colour: price above the day's cheapest hour. Blank: no data.")
    return Chart(
        title,
        gettext("Heat map of each hour's price above the day's cheapest, by day."),
        Plot(gettext("Hour of the day"), [], axis.days, heat, "hours", caveat),
        source,
    )


def extremes(axis: TimeAxis) -> Chart:
    """Each window's cheapest and dearest hour."""
    finding = axis.results[-1].finding
    title = gettext(
        "In the window to %(day)s, %(cheapest)s was the cheapest hour and %(dearest)s the dearest",
        day=axis.newest_day,
        cheapest=hour(finding.cheapest_hour),
        dearest=hour(finding.dearest_hour),
    )
    if finding.optimal_hour is None:
        title = gettext("Prices were the same all day")
    dearest = axis.each(lambda result: result.finding.dearest_hour)
    series = [
        Series(gettext("Cheapest"), axis.each(lambda result: result.finding.cheapest_hour), "dots"),
        Series(gettext("Dearest"), dearest, "crosses", "accent"),
    ]
    return Chart(
        title,
        gettext("Chart of each window's cheapest and dearest hour."),
        Plot(gettext("Hour of the day"), series, axis.days, y_axis="hours"),
        axis.source_of_windows,
    )


def _ranges_title(results: Sequence[Result]) -> str:
    """The newest swing against all earlier ones: a single earlier one would suggest a trend."""
    newest = results[-1]
    free = [result for result in results if result.window.regime == "free"]
    is_against_free = bool(free) and newest.window.regime == "rule"
    sizes = [result.pattern.range_ct for result in (free if is_against_free else results)]
    values = {
        "now": number(newest.pattern.range_ct, 1),
        "day": day(newest.window.last),
        "first": day(results[0].window.last),
        "low": number(min(sizes), 1),
        "high": number(max(sizes), 1),
    }
    if values["low"] == values["high"]:
        return gettext(
            "The swing within the day was %(now)s ct/l in the period to %(day)s", **values
        )
    if is_against_free:
        return gettext(
            "The swing was %(now)s ct/l in the period to %(day)s, against %(low)s to %(high)s "
            "with freely set prices since %(first)s",
            **values,
        )
    return gettext(
        "From %(first)s to %(day)s the swing lay between %(low)s and %(high)s ct/l, and ended at "
        "%(now)s",
        **values,
    )


def _dearest_of_windows_title(results: Sequence[Result]) -> str:
    """Names the usual dearest hour. Free prices count alone if there are any."""
    free = [result for result in results if result.window.regime == "free"]
    counted = free or results
    dearest = Counter(each.finding.dearest_hour for each in counted if each.pattern.range_ct)
    if not dearest:
        return gettext("Prices were the same all day")
    usual, count = dearest.most_common(1)[0]
    values = {"hour": hour(usual), "share": share(count / len(counted), 0)}
    if free:
        return gettext(
            "With freely set prices, %(hour)s was most often the dearest hour, in %(share)s of "
            "periods",
            **values,
        )
    return gettext("%(hour)s was most often the dearest hour, in %(share)s of periods", **values)


def _dearest_of_days_title(axis: TimeAxis, above_cheapest: Mapping[date, Values]) -> str:
    """Names the usual dearest hour, apart for free days and days under a rule."""
    free: Counter[int] = Counter()
    ruled: Counter[int] = Counter()
    for each, values in above_cheapest.items():
        if (dearest := _dearest_hour(values)) is not None:
            is_ruled = any(rule.covers(each) for rule in axis.watch.settings.rules)
            (ruled if is_ruled else free)[dearest] += 1
    if free and ruled:
        free_hour, free_days = free.most_common(1)[0]
        ruled_hour, ruled_days = ruled.most_common(1)[0]
        return gettext(
            "The dearest hour was %(free)s on %(free_share)s of days with freely set prices, and "
            "%(ruled)s on %(ruled_share)s under the rule",
            free=hour(free_hour),
            free_share=share(free_days / free.total(), 0),
            ruled=hour(ruled_hour),
            ruled_share=share(ruled_days / ruled.total(), 0),
        )
    if not free and not ruled:
        return gettext("Prices were the same all day")
    usual, count = (free or ruled).most_common(1)[0]
    return gettext(
        "%(hour)s was most often the dearest hour, on %(share)s of days",
        hour=hour(usual),
        share=share(count / len(above_cheapest), 0),
    )


def _above_cheapest(euros: Values) -> Values:
    cheapest = min((price for price in euros if price is not None), default=0.0)
    return [None if price is None else round(100 * (price - cheapest), 3) for price in euros]


def _dearest_hour(above_cheapest: Values) -> int | None:
    """None if the day has no dearest hour."""
    most = max(value or 0.0 for value in above_cheapest)
    return above_cheapest.index(most) if most else None
