"""Which pages the site has, and what goes into each."""

from collections.abc import Sequence
from datetime import datetime

from markdown_it import MarkdownIt
from markupsafe import Markup

from monitor._analysis.health import Health
from monitor._analysis.results import History, load_history
from monitor._common.calendar import DAY
from monitor._common.progress import Progress
from monitor._common.resources import METHOD, TEMPLATES
from monitor._config.schema import Config
from monitor._config.watches import Watch
from monitor._reports.charts import of_window
from monitor._reports.charts.of_history import HistoryCharts
from monitor._reports.site.builder import Builder, Figure
from monitor._reports.site.downloads import add_downloads
from monitor._reports.site.feed import add_events
from monitor._reports.site.files import SiteFile
from monitor._reports.site.quality import add_quality
from monitor._reports.site.weeks import add_weeks
from monitor._reports.stories import current_stories
from monitor._store import notes
from monitor._store.database import Database


def site_files(
    db: Database,
    watches: Sequence[Watch],
    config: Config,
    health: Health,
    look: str,
    now: datetime,
    progress: Progress,
) -> list[SiteFile]:
    site = Builder(look, simulated=notes.is_simulated(db))
    histories = [load_history(db, watch) for watch in watches]
    stories = current_stories(db, watches)[::-1]

    figures = [_add_watch(site, config, history, health, progress) for history in histories]
    site.page(
        "index.html",
        "index.html.j2",
        histories=histories,
        figures=figures[0],
        stories=stories[:3],
        health=health,
    )
    add_events(site, db, stories, config.reports.site_url, now)
    add_weeks(site, histories, stories)
    add_quality(site, db, watches, config.analysis, health)
    add_downloads(site, histories, stories)
    markdown = MarkdownIt("commonmark", {"html": False}).enable("table")
    method = markdown.render(METHOD.read_text(encoding="utf-8"))
    site.page("method.html", "method.html.j2", method=Markup(method), watches=watches)
    site.text("style.css", (TEMPLATES / "site" / "style.css").read_text(encoding="utf-8"))
    return site.files


def _add_watch(
    site: Builder, config: Config, history: History, health: Health, progress: Progress
) -> dict[str, Figure | None]:
    progress.beat()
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
        analysis=config.analysis,
        baseline_start=config.analysis.baseline_from - DAY,
    )
    return figures
