"""Which pages the site has, and what goes into the front page."""

from collections.abc import Sequence
from datetime import date, datetime
from pathlib import Path

from markdown_it import MarkdownIt
from markupsafe import Markup

from monitor._analysis.health import Health
from monitor._analysis.local_markets import LocalMarkets
from monitor._analysis.results import History, free_history, load_history
from monitor._common.language import Language, current_language, in_language
from monitor._common.progress import Progress
from monitor._common.resources import METHOD, TEMPLATES
from monitor._config.schema import Config
from monitor._config.watches import Watch
from monitor._reports.charts import by_hour
from monitor._reports.charts.spec import Stretch
from monitor._reports.site.builder import Builder, Figure, SiteFile
from monitor._reports.site.downloads import add_downloads
from monitor._reports.site.events import add_event_pages
from monitor._reports.site.markets import add_local_markets
from monitor._reports.site.quality import add_quality
from monitor._reports.site.watches import add_watch
from monitor._reports.site.weeks import add_weeks, add_years
from monitor._reports.words.events import Story, current_stories
from monitor._reports.words.first_screen import first_screen
from monitor._reports.words.moves import moves_of, track_record
from monitor._store import notes
from monitor._store.database import Database

_EVENTS_ON_FRONT_PAGE = 3


def site_files(
    db: Database,
    watches: Sequence[Watch],
    config: Config,
    health: Health,
    markets: LocalMarkets,
    appearance: str,
    now: datetime,
    progress: Progress,
) -> list[SiteFile]:
    """All files of the site, in the current language. Nothing is drawn or written yet."""
    site = Builder(appearance, simulated=notes.is_simulated(db))
    histories = [load_history(db, watch) for watch in watches]
    stories = current_stories(db, watches)[::-1]
    url = config.reports.site_url
    periods = [Stretch(each.first, each.last or date.max, each.label) for each in config.period]

    figures = []
    for history in histories:
        progress.beat()
        figures.append(add_watch(site, db, history, health, periods))
    _add_front_page(site, histories, figures[0], stories, health)
    add_event_pages(site, stories, url, now)
    weeks = add_weeks(site, histories, stories, url)
    add_years(site, db, histories[0], weeks, periods)
    add_local_markets(site, markets, histories[0], health)
    add_quality(site, db, watches, config.analysis, health)
    with in_language("en"):
        english_stories = current_stories(db, watches)
    add_downloads(site, histories, english_stories)
    _add_method(site, watches)
    site.text("style.css", (TEMPLATES / "site" / "style.css").read_text(encoding="utf-8"))
    return site.files


def method_source(language: Language) -> Path:
    """The method page's Markdown in a language, such as method.de.md, or else the English."""
    translated = METHOD.with_suffix(f".{language}.md")
    return translated if translated.exists() else METHOD


def _add_front_page(
    site: Builder,
    histories: list[History],
    figures: dict[str, Figure | None],
    stories: list[Story],
    health: Health,
) -> None:
    lead, result = histories[0], histories[0].latest
    if result:
        figures = figures | {
            "pattern": site.figure(by_hour.prices(result)),
            "savings_by_hour": site.figure(by_hour.savings(result)),
        }
    site.page(
        "index.html",
        "index.html.j2",
        lead=lead,
        briefing=result and first_screen(result, lead.latest_week),
        rows=[(each.watch, None, each.problem) for each in histories],
        free=free_history(lead),
        figures=figures,
        sections=moves_of(stories)[:_EVENTS_ON_FRONT_PAGE],
        record=track_record(story.event for story in stories),
        health=health,
    )


def _add_method(site: Builder, watches: Sequence[Watch]) -> None:
    source = method_source(current_language())
    markdown = MarkdownIt("commonmark", {"html": False}).enable("table")
    site.page(
        "method.html",
        "method.html.j2",
        method=Markup(markdown.render(source.read_text(encoding="utf-8"))),
        method_language="en" if source == METHOD else current_language(),
        watches=watches,
    )
