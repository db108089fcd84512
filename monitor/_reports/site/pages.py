"""Which pages the site has, and what goes into each."""

import uuid
from datetime import datetime, time

from markdown_it import MarkdownIt
from markupsafe import Markup

from monitor._analysis.health import Health
from monitor._analysis.results import History, load_history
from monitor._calendar import BERLIN, DAY
from monitor._reports.charts import of_window
from monitor._reports.charts.of_history import HistoryCharts
from monitor._reports.site.builder import Builder, Figure
from monitor._reports.site.downloads import add_downloads
from monitor._reports.site.files import SiteFile
from monitor._reports.site.quality import add_quality
from monitor._reports.site.weeks import add_weeks
from monitor._reports.stories import Story, current_stories
from monitor._resources import METHOD, TEMPLATES
from monitor._workspace import Workspace

_FEED_ENTRIES = 100


def site_files(space: Workspace, health: Health, look: str) -> list[SiteFile]:
    site = Builder(look, simulated=space.is_simulated)
    histories = [load_history(space, watch) for watch in space.watches]
    stories = current_stories(space)[::-1]

    figures = [_add_watch(site, space, history, health) for history in histories]
    site.page(
        "index.html",
        "index.html.j2",
        histories=histories,
        figures=figures[0],
        stories=stories[:3],
        health=health,
    )
    site.page("events.html", "events.html.j2", stories=stories)
    _add_feed(site, space, stories[:_FEED_ENTRIES])
    add_weeks(site, histories, stories)
    add_quality(site, space, health)
    add_downloads(site, histories, stories)
    markdown = MarkdownIt("commonmark", {"html": False}).enable("table")
    method = markdown.render(METHOD.read_text(encoding="utf-8"))
    site.page("method.html", "method.html.j2", method=Markup(method), watches=space.watches)
    site.text("style.css", (TEMPLATES / "site" / "style.css").read_text(encoding="utf-8"))
    return site.files


def _add_watch(
    site: Builder, space: Workspace, history: History, health: Health
) -> dict[str, Figure | None]:
    space.progress.beat()
    figures: dict[str, Figure | None] = {}
    if result := history.latest:
        of_latest = (
            *(of_window.prices, of_window.lambdas, of_window.weights, of_window.paths),
            *(of_window.rule_check, of_window.rises),
        )
        figures |= {chart.__name__: site.figure(chart(result)) for chart in of_latest}
    if history.results:
        charts = HistoryCharts(history)
        figures |= {
            "hours": site.figure(charts.hours(), wide=True),
            "losses": site.figure(charts.losses(), wide=True),
            "savings": site.figure(charts.savings()),
            "lambda_history": site.figure(charts.lambdas()),
            "model_gap": site.figure(charts.model_gap()),
            "rises_inside": site.figure(charts.rises_inside()),
            "jumps": site.figure(charts.jumps()),
            "extremes": site.figure(charts.extremes()),
        }
    site.page(
        f"watch/{history.watch.slug}.html",
        "watch.html.j2",
        history=history,
        figures=figures,
        health=health,
        analysis=space.config.analysis,
        baseline_start=space.config.analysis.baseline_from - DAY,
    )
    return figures


def _add_feed(site: Builder, space: Workspace, stories: list[Story]) -> None:
    url = space.config.reports.site_url
    feed_id = uuid.uuid5(uuid.NAMESPACE_URL, url or "reset-hour-monitor")
    entries = [
        {
            "story": story,
            "id": uuid.uuid5(feed_id, f"{story.event.day} {story.title}").urn,
            # A day's prices are complete at its end.
            "updated": datetime.combine(story.event.day + DAY, time(), BERLIN).isoformat(),
        }
        for story in stories
    ]
    base = f"{url}/" if url else ""
    site.page("feed.xml", "feed.xml.j2", entries=entries, feed_id=feed_id.urn, base=base)
