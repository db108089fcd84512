"""Charts of a watch over time. Each needs a time axis with at least one result."""

from collections import Counter
from collections.abc import Mapping, Sequence
from datetime import date

import numpy as np

from monitor._analysis.results import Result
from monitor._common.calendar import HOURS, days_between
from monitor._common.formats import ct, day, hour, number, share
from monitor._common.language import gettext, ngettext
from monitor._reports.charts.spec import Chart, Days, Heat, Plot, Series, Values
from monitor._reports.charts.time_axis import TimeAxis


def hours(axis: TimeAxis) -> Chart:
    """The announced hour and each window's optimum, on a band of the near-best hours."""
    count = len(axis.shifts)
    title = gettext("The confirmed hour did not shift")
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
        Series(gettext("Dearest hour"), [each.range_ct if each else None for each in daily]),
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
    source = axis.source if prices else axis.source_of_windows
    prices = prices or axis.by_day(lambda result: result.finding.prices)
    above_cheapest = {each: _above_cheapest(values) for each, values in prices.items()}
    title = _dearest_title(axis, above_cheapest)
    heat = Heat(*axis.columns(above_cheapest), gettext("ct/l"), "price")
    caveat = gettext("Colour: price above the day's cheapest hour. Blank: no data.")
    return Chart(
        title,
        gettext("Heat map of each hour's price above the day's cheapest, by day."),
        Plot(gettext("Hour of the day"), [], axis.days, heat, "hours", caveat),
        source,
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


def _ranges_title(results: Sequence[Result]) -> str:
    """The newest swing against all earlier ones: a single earlier one would suggest a trend."""
    newest = results[-1]
    free = [result for result in results if result.window.regime == "free"]
    is_against_free = bool(free) and newest.window.regime == "rule"
    sizes = [result.pattern.range_ct for result in (free if is_against_free else results)]
    values = {
        "now": number(newest.pattern.range_ct, 1),
        "day": day(newest.window.last),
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
            "with freely set prices",
            **values,
        )
    return gettext(
        "The swing lay between %(low)s and %(high)s ct/l, and was %(now)s in the period to %(day)s",
        **values,
    )


def _dearest_title(axis: TimeAxis, above_cheapest: Mapping[date, Values]) -> str:
    """Names the usual dearest hour, apart for free days and days under a rule."""
    free: Counter[int] = Counter()
    ruled: Counter[int] = Counter()
    for each, values in above_cheapest.items():
        if (dearest := _dearest_hour(values)) is not None:
            is_ruled = any(rule.covers(each) for rule in axis.watch.settings.rules)
            (ruled if is_ruled else free)[dearest] += 1
    if free and ruled:
        return gettext(
            "The dearest hour was most often %(free)s with freely set prices, and %(ruled)s "
            "under the rule",
            free=hour(free.most_common(1)[0][0]),
            ruled=hour(ruled.most_common(1)[0][0]),
        )
    if not free and not ruled:
        return gettext("Prices were the same all day")
    usual, count = (free or ruled).most_common(1)[0]
    return gettext(
        "%(hour)s was most often the dearest hour, on %(share)s of days",
        hour=hour(usual),
        share=share(count / len(above_cheapest), 0),
    )


def _near_best(result: Result) -> Values:
    near_best = result.finding.near_best_hours
    return [float(at in near_best) for at in range(HOURS)]


def _above_cheapest(euros: Values) -> Values:
    cheapest = min((price for price in euros if price is not None), default=0.0)
    return [None if price is None else round(100 * (price - cheapest), 3) for price in euros]


def _dearest_hour(above_cheapest: Values) -> int | None:
    """None if the day has no dearest hour."""
    most = max(value or 0.0 for value in above_cheapest)
    return above_cheapest.index(most) if most else None


def _saving_interval(result: Result) -> tuple[float | None, float | None]:
    uncertainty = result.finding.uncertainty
    return uncertainty.saving_interval_ct if uncertainty else (None, None)


def _echo(axis: TimeAxis) -> str:
    if not axis.days.rules:
        return ""
    return gettext("Under the rule, the model's results largely echo it.")
