"""The page on local markets, with its charts and its download."""

from collections.abc import Sequence

from monitor._analysis.health import Health
from monitor._analysis.local_markets import LocalMarkets
from monitor._analysis.results import History, Result
from monitor._model.groups import Grouping
from monitor._model.settings import legal_hour_on
from monitor._reports.charts import by_group
from monitor._reports.charts.by_group import WindowGroups
from monitor._reports.charts.spec import Chart
from monitor._reports.records.local_markets import comparisons_csv
from monitor._reports.site.builder import Builder
from monitor._reports.words.local_markets import known_groups
from monitor._reports.words.names import watch_title

_DOWNLOAD = "data/markets.csv"


def add_local_markets(
    site: Builder,
    markets: LocalMarkets,
    history: History,
    health: Health,
    *,
    has_other_watches: bool,
) -> None:
    """Add the page for one watch. Where it cannot compare, it says why."""
    result, windows, figures = history.latest, {}, {}
    split = [each for each in (markets.latest, markets.baseline) if each and each.comparisons]
    if result and split:
        slug, doubted = history.watch.slug, markets.latest if result.contradicts_law else None
        for grouping in split[0].comparisons:
            both = [
                WindowGroups(each.window, each.comparisons[grouping], slug, each is doubted)
                for each in split
            ]
            charts = _charts(grouping, both, markets, result)
            windows[grouping] = both
            figures[grouping] = [site.figure(chart) for chart in charts if chart]
        compared = [
            (each.window, grouping, each.comparison)
            for grouping, both in windows.items()
            for each in both
        ]
        site.text(_DOWNLOAD, comparisons_csv(result, compared, simulated=site.simulated))
    site.page(
        "markets.html",
        "markets.html.j2",
        watch=history.watch,
        result=result,
        problem=history.problem,
        health=health,
        has_list=bool(markets.listings),
        latest=markets.latest,
        baseline=markets.baseline,
        windows=windows,
        figures=figures,
        download=_DOWNLOAD,
        has_other_watches=has_other_watches,
    )


def _charts(
    grouping: Grouping, windows: Sequence[WindowGroups], markets: LocalMarkets, result: Result
) -> list[Chart | None]:
    source = f"{watch_title(result.watch)}."
    if grouping == "area":
        ground = by_group.ground_of(markets.listings.values())
        return [by_group.swing_map(ground, each, source) for each in windows]
    if not known_groups(windows[0].comparison):
        return []
    legal_hour = None
    if not result.contradicts_law:
        legal_hour = legal_hour_on(result.window.last, result.watch.settings.rules)
    return [
        by_group.swings(grouping, windows, source),
        by_group.good_hours(grouping, windows, legal_hour, source),
    ]
