"""A watch's own pages: its latest window and last twelve months, and its whole history."""

from collections.abc import Callable, Sequence
from datetime import date
from functools import partial

from monitor._analysis.health import Health
from monitor._analysis.results import History, Result, free_history
from monitor._common.calendar import DAY
from monitor._reports.charts import by_hour, of_patterns, of_rule, over_time
from monitor._reports.charts.over_time import TimeAxis
from monitor._reports.charts.spec import Chart, Stretch
from monitor._reports.site.builder import Builder, Figure, fingerprint_inputs
from monitor._reports.words.first_screen import first_screen
from monitor._store import sums
from monitor._store.database import Database

_TWELVE_MONTHS = 365 * DAY
_WHOLE_HISTORY_CHARTS: dict[str, Callable[[TimeAxis], Chart]] = {
    "hours": over_time.hours,
    "daily_pattern": partial(of_patterns.daily_pattern, prices=None),
    "ranges": of_patterns.ranges,
    "savings": over_time.savings,
    "losses": over_time.losses,
    "lambda_history": over_time.lambdas,
    "extremes": of_patterns.extremes,
}


def add_watch(
    site: Builder, db: Database, history: History, health: Health, periods: Sequence[Stretch]
) -> dict[str, Figure | None]:
    """Add the watch's pages, and return the figures of its main page by name."""
    result = history.latest
    figures = _window_figures(site, result) if result else {}
    recent, has_whole_history = None, False
    if history.results:
        last = history.steps[-1].window.last
        if last - history.results[-1].window.last >= _TWELVE_MONTHS:
            last = history.results[-1].window.last
        recent = TimeAxis(history, last - _TWELVE_MONTHS + DAY, last, periods)
        figures |= _recent_figures(site, db, recent)
        has_whole_history = len(recent.results) < len(history.results)
        if has_whole_history:
            _add_whole_history(site, history, last.replace(day=1) - DAY, periods)
    site.page(
        f"watch/{history.watch.slug}.html",
        "watch.html.j2",
        history=history,
        briefing=result and first_screen(result, history.latest_week),
        free=free_history(history),
        recent=recent,
        has_whole_history=has_whole_history,
        figures=figures,
        health=health,
        baseline_start=history.watch.baseline_span[0] - DAY,
    )
    return figures


def axis_inputs(axis: TimeAxis) -> object:
    """Plain data that changes whenever a chart on this axis would, and is quick to fingerprint."""
    watch = axis.watch
    days = [
        (each.window.last, each.finding.saving_ct, each.finding.mean_stations, each.announced_hour)
        for each in axis.results
    ]
    levels = [sum(each.finding.prices) for each in axis.results]
    return watch.settings_key, axis.source, axis.days_with_shifts, days, levels


def _window_figures(site: Builder, result: Result) -> dict[str, Figure | None]:
    return {
        "prices": site.figure(by_hour.prices(result)),
        "lambdas": site.figure(by_hour.lambdas(result)),
        "weights": site.figure(by_hour.weights(result)),
        "paths": site.figure(by_hour.paths(result)),
        "rule_check": site.figure(by_hour.rule_check(result)),
        "rises": site.figure(by_hour.rises(result)),
    }


def _recent_figures(site: Builder, db: Database, axis: TimeAxis) -> dict[str, Figure | None]:
    prices = sums.daily_prices(db, axis.watch.scope.key, axis.watch.fuel, axis.first, axis.last)
    return {
        "hours": site.figure(over_time.hours(axis), wide=True),
        "daily_pattern": site.figure(of_patterns.daily_pattern(axis, prices)),
        "ranges": site.figure(of_patterns.ranges(axis)),
        "savings": site.figure(over_time.savings(axis)),
        "losses": site.figure(over_time.losses(axis)),
        "lambda_history": site.figure(over_time.lambdas(axis)),
        "extremes": site.figure(of_patterns.extremes(axis)),
        "model_gap": site.figure(of_rule.model_gap(axis)),
        "rises_inside": site.figure(of_rule.rises_inside(axis)),
        "jumps": site.figure(of_rule.jumps(axis)),
    }


def _add_whole_history(
    site: Builder, history: History, last: date, periods: Sequence[Stretch]
) -> None:
    """`last` is the end of a month, so that these slow charts are not redrawn every day."""
    axis = TimeAxis(history, date.min, last, periods)
    inputs = fingerprint_inputs(axis_inputs(axis))
    figures = {
        name: site.lazy_figure((name, inputs), partial(chart, axis), wide=True)
        for name, chart in _WHOLE_HISTORY_CHARTS.items()
    }
    site.lazy_page(
        f"history/{history.watch.slug}.html",
        "history.html.j2",
        (history.watch.name, inputs),
        lambda: {"axis": axis, "figures": {name: figure() for name, figure in figures.items()}},
    )
