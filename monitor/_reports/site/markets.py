"""The page on local markets, with its charts and its download."""

from dataclasses import dataclass

from monitor._analysis.health import Health
from monitor._analysis.local_markets import LocalMarkets
from monitor._analysis.results import History, Result
from monitor._common.calendar import DAY
from monitor._common.fingerprints import fingerprint_of
from monitor._common.language import gettext
from monitor._common.resources import TEMPLATES
from monitor._model.groups import Grouping
from monitor._reports.charts import by_group
from monitor._reports.charts.by_group import WindowGroups
from monitor._reports.charts.shapes import WIDTH, ShapeChart
from monitor._reports.charts.spec import Chart, Plot
from monitor._reports.charts.titled import titled_svg
from monitor._reports.records.local_markets import comparisons_csv
from monitor._reports.site.builder import Builder, Figure
from monitor._reports.templating import environment
from monitor._reports.words import cautions, local_markets
from monitor._reports.words.local_markets import group_name
from monitor._reports.words.names import watch_title

_DOWNLOAD = "data/markets.csv"


@dataclass(frozen=True)
class Section:
    """One grouping on the page: the latest window, and the baseline if there is one."""

    grouping: Grouping
    windows: list[WindowGroups]
    figures: list[Figure]


def add_local_markets(
    site: Builder, markets: LocalMarkets, history: History, health: Health
) -> None:
    """Add the page for one watch. Where it cannot compare, it says why, and what would help."""
    result, sections = history.latest, {}
    if result and markets.latest and markets.latest.comparisons:
        sections = _sections(site, markets, result)
        compared = [
            (each.window, section.grouping, each.comparison)
            for section in sections.values()
            for each in section.windows
        ]
        site.text(_DOWNLOAD, comparisons_csv(history.watch, compared, simulated=site.simulated))
    site.page(
        "markets.html",
        "markets.html.j2",
        markets=markets,
        history=history,
        health=health,
        sections=sections,
        download=_DOWNLOAD,
        day_before_baseline=history.watch.baseline_span[0] - DAY,
        cautions=cautions,
        group_sentences=local_markets,
        group_name=group_name,
    )


def _sections(site: Builder, markets: LocalMarkets, result: Result) -> dict[Grouping, Section]:
    split = [each for each in (markets.latest, markets.baseline) if each and each.comparisons]
    add_figure = _FigureAdder(site, watch_title(result.watch))
    sections = {}
    for grouping in split[0].comparisons:
        windows = [WindowGroups(each.window, each.comparisons[grouping]) for each in split]
        charts: list[ShapeChart | None] = []
        if grouping == "area":
            ground = by_group.ground_of(markets.listings.values())
            charts = [by_group.swing_map(ground, each) for each in windows]
        elif local_markets.known_groups(windows[0].comparison):
            charts = [
                by_group.swings(grouping, windows),
                by_group.good_hours(grouping, windows, result.rule_hour),
            ]
        figures = [add_figure(chart) for chart in charts if chart]
        sections[grouping] = Section(grouping, windows, figures)
    return sections


class _FigureAdder:
    """Adds a chart to the site as the builder does: for the page, and with its title."""

    def __init__(self, site: Builder, watch_name: str) -> None:
        self._site, self._source = site, f"{watch_name}."
        self._template = environment([TEMPLATES / "site"]).get_template("shapes.svg.j2")

    def __call__(self, chart: ShapeChart) -> Figure:
        # A chart gets copied without its page, so it carries its own caveat and credit.
        chart.picture.add_text(gettext("This describes groups of stations, and shows no cause."))
        credit = gettext("Data: Tankerkönig, MTS-K (CC BY-NC-SA 4.0)")
        chart.picture.add_text(gettext("SIMULATED DATA") if self._site.simulated else credit)
        plain = self._template.render(picture=chart.picture, width=WIDTH)
        titled = titled_svg(Chart(chart.title, chart.alt, Plot(""), self._source), plain.encode())
        return Figure(chart.title, chart.alt, self._add(plain), None, self._add(titled.decode()))

    def _add(self, svg: str) -> str:
        path = f"charts/{fingerprint_of(svg.encode())}.svg"
        self._site.text(path, svg)
        return path
