"""Which pages the site has, and what goes into the front page and each watch's own pages."""

from collections.abc import Sequence
from datetime import date

from markdown_it import MarkdownIt
from markupsafe import Markup

from monitor._analysis.health import Health, check_health
from monitor._analysis.local_markets import LocalMarkets
from monitor._analysis.results import FreeHistory, History, free_history, load_history
from monitor._common.calendar import DAY
from monitor._common.language import current_language, in_language
from monitor._common.progress import Progress
from monitor._common.resources import METHOD, TEMPLATES
from monitor._config.schema import Config
from monitor._config.watches import Watch
from monitor._reports.charts import by_hour, over_time
from monitor._reports.charts.over_time import TimeAxis
from monitor._reports.charts.spec import Mark
from monitor._reports.site.builder import Builder, SiteFile
from monitor._reports.site.downloads import add_downloads, add_watch_data
from monitor._reports.site.events import add_event_pages
from monitor._reports.site.markets import add_local_markets
from monitor._reports.site.quality import add_quality
from monitor._reports.site.weeks import Row, add_weeks, add_years, weekly_rows
from monitor._reports.words.events import Story, current_stories
from monitor._reports.words.moves import moves_of
from monitor._store import notes
from monitor._store.database import Database

_TWELVE_MONTHS = 365 * DAY
_EVENTS_ON_FRONT_PAGE = 2
_WEEKS_ON_HISTORY_PAGE = 26


def site_files(
    db: Database,
    config: Config,
    watches: Sequence[Watch],
    markets: LocalMarkets,
    today: date,
    progress: Progress,
) -> list[SiteFile]:
    """All files of the site, in the current language. Nothing is drawn or written yet."""
    site = Builder(simulated=notes.is_simulated(db), history_page=f"history/{watches[0].slug}.html")
    health = check_health(db, today)
    stories = current_stories(db, watches)
    url = config.reports.site_url
    periods = [Mark(each.first, each.last or date.max, each.label) for each in config.period]

    histories, rows = [], []
    for watch in watches:
        progress.beat()
        history = load_history(db, watch)
        of_watch, free = weekly_rows(history), free_history(history)
        _add_watch_page(site, history, health)
        _add_history_page(site, history, of_watch, free, watches, periods, health)
        add_watch_data(site, history, free)
        histories.append(history)
        rows += of_watch
    lead, newest_first = histories[0], stories[::-1]
    _add_front_page(site, lead, rows, newest_first, periods, health)
    add_weeks(site, lead, rows, newest_first, url)
    add_years(site, lead, rows, newest_first, periods)
    add_event_pages(site, newest_first, url, today)
    add_local_markets(site, markets, lead, health)
    add_quality(site, db, watches, health, lead.paper_gap_ct)
    if current_language() != "en":
        with in_language("en"):
            stories = current_stories(db, watches)
    add_downloads(site, watches, stories)
    _add_method_page(site, watches)
    site.text("style.css", (TEMPLATES / "site" / "style.css").read_text(encoding="utf-8"))
    return list(site.files.values())


def _latest(history: History, health: Health) -> dict[str, object]:
    """What a page needs to open with a watch's first screen, or to say why there is none."""
    return {
        "watch": history.watch,
        "result": history.latest,
        "week": history.latest_week,
        "problem": history.problem,
        "had_results": bool(history.results),
        "health": health,
    }


def _add_front_page(
    site: Builder,
    lead: History,
    rows: list[Row],
    stories: list[Story],
    periods: Sequence[Mark],
    health: Health,
) -> None:
    hours, week = None, lead.latest_week
    if lead.results:
        last = lead.results[-1].window.last
        hours = over_time.hours(TimeAxis(lead, last - _TWELVE_MONTHS + DAY, last, periods))
    site.page(
        "index.html",
        "index.html.j2",
        **_latest(lead, health),
        hours=site.figure(hours, wide=True),
        day=site.figure(by_hour.week(week, lead.watch)) if week else None,
        rows=list({row.slug: row for row in rows}.values()),
        moves=moves_of(stories)[:_EVENTS_ON_FRONT_PAGE],
    )


def _add_watch_page(site: Builder, history: History, health: Health) -> None:
    result = history.latest
    charts = {
        "savings": by_hour.savings,
        "prices": by_hour.prices,
        "lambdas": by_hour.lambdas,
        "weights": by_hour.weights,
        "paths": by_hour.paths,
        "rule_check": by_hour.rule_check,
        "rises": by_hour.rises,
    }
    site.page(
        f"watch/{history.watch.slug}.html",
        "watch.html.j2",
        **_latest(history, health),
        figures={name: site.figure(chart(result)) for name, chart in charts.items() if result},
        day_before_baseline=history.watch.baseline_span[0] - DAY,
    )


def _add_history_page(
    site: Builder,
    history: History,
    rows: list[Row],
    free: FreeHistory | None,
    watches: Sequence[Watch],
    periods: Sequence[Mark],
    health: Health,
) -> None:
    axis = TimeAxis(history, date.min, _charted_until(history), periods)
    site.page(
        f"history/{history.watch.slug}.html",
        "history.html.j2",
        watch=history.watch,
        watches=watches,
        health=health,
        problem=history.problem,
        source=axis.results and axis.source_of_model,
        hours=site.figure(over_time.hours(axis), wide=True),
        savings=site.figure(over_time.savings(axis)),
        lambdas=site.figure(over_time.lambdas(axis)),
        swings=site.figure(over_time.swings(axis)),
        free=free,
        rows=rows[-_WEEKS_ON_HISTORY_PAGE:],
        years=sorted({row.year for row in rows}),
    )


def _charted_until(history: History) -> date:
    """The last day of the history's charts.

    Over years a day hardly shows, so they are then redrawn only each week and for a new hour.
    """
    if not history.results:
        return date.min
    first, last = history.results[0].window.last, history.results[-1].window.last
    if last - first < _TWELVE_MONTHS:
        return last
    sunday = last - last.isoweekday() % 7 * DAY
    return max([sunday, *(step.window.last for step in history.changes)])


def _add_method_page(site: Builder, watches: Sequence[Watch]) -> None:
    translated = METHOD.with_suffix(f".{current_language()}.md")
    source = translated if translated.exists() else METHOD
    markdown = MarkdownIt("commonmark", {"html": False}).enable("table")
    site.page(
        "method.html",
        "method.html.j2",
        method=Markup(markdown.render(source.read_text(encoding="utf-8"))),
        method_language="en" if source == METHOD else current_language(),
        watches=watches,
    )
