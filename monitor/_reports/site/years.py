"""A page for every year, with the first watch's charts, the events and the weeks."""

from collections import defaultdict
from collections.abc import Callable, Sequence
from functools import partial

from monitor._analysis.results import History
from monitor._reports.charts import of_history, of_patterns
from monitor._reports.charts.spec import Chart, Stretch
from monitor._reports.charts.time_axis import TimeAxis
from monitor._reports.sections import sections_of
from monitor._reports.site.builder import Builder, Figure
from monitor._reports.site.files import fingerprint_inputs
from monitor._reports.site.watches import axis_inputs
from monitor._reports.site.weeks import Week
from monitor._store import sums
from monitor._store.database import Database


def add_years(
    site: Builder, db: Database, lead: History, weeks: list[Week], periods: Sequence[Stretch]
) -> None:
    """Add each year's page and the list of them. A year is made of whole ISO weeks."""
    by_year = defaultdict(list)
    for week in reversed(weeks):
        by_year[week.year].append(week)
    for year, of_year in by_year.items():
        newest_day = of_year[0].entries[0].step.window.last
        axis = TimeAxis(lead, of_year[-1].monday, newest_day, periods)
        _add_year(site, db, year, of_year, axis, sorted(by_year))
    site.page("weeks/index.html", "archive.html.j2", years=by_year)


def _add_year(
    site: Builder, db: Database, year: str, weeks: list[Week], axis: TimeAxis, years: list[str]
) -> None:
    figures: dict[str, Callable[[], Figure]] = {}
    charted = None
    if axis.results:
        checksum = sums.daily_prices_checksum(
            db, axis.watch.scope.key, axis.watch.fuel, axis.first, axis.last
        )
        charted = fingerprint_inputs(axis_inputs(axis), checksum)
        charts = {
            "hours": partial(of_history.hours, axis),
            "daily_pattern": partial(_daily_pattern, db, axis),
            "ranges": partial(of_patterns.ranges, axis),
        }
        for name, chart in charts.items():
            figures[name] = site.lazy_figure(("year", name, charted), chart, wide=name == "hours")

    def values() -> dict[str, object]:
        return {
            "year": year,
            "years": years,
            "weeks": weeks,
            "axis": axis,
            "sections": sections_of([story for week in weeks for story in week.stories]),
            "figures": {name: figure() for name, figure in figures.items()},
        }

    inputs = (charted, [week.fingerprint for week in weeks], years)
    site.lazy_page(f"weeks/{year}.html", "year.html.j2", inputs, values)


def _daily_pattern(db: Database, axis: TimeAxis) -> Chart:
    prices = sums.daily_prices(db, axis.watch.scope.key, axis.watch.fuel, axis.first, axis.last)
    return of_patterns.daily_pattern(axis, prices)
