"""Which pages the site has, and what goes into the front page and each watch's own pages."""

from collections.abc import Callable, Sequence
from datetime import date
from itertools import pairwise

from markdown_it import MarkdownIt
from markupsafe import Markup

from monitor._analysis.health import Health, check_health
from monitor._analysis.local_markets import LocalMarkets
from monitor._analysis.results import FreeHistory, History, Result, free_history, load_history
from monitor._common.calendar import DAY, WEEK
from monitor._common.language import current_language, in_language
from monitor._common.progress import Progress
from monitor._common.resources import METHOD, TEMPLATES
from monitor._config.schema import Config
from monitor._config.watches import Watch
from monitor._reports.charts import by_hour, over_time
from monitor._reports.charts.over_time import TimeAxis
from monitor._reports.charts.spec import Chart, Mark
from monitor._reports.site.builder import Builder, SiteFile
from monitor._reports.site.downloads import add_downloads, add_watch_data
from monitor._reports.site.events import add_events_page, add_feed, week_links
from monitor._reports.site.markets import add_local_markets
from monitor._reports.site.quality import add_quality
from monitor._reports.site.rule import add_rule_page
from monitor._reports.site.weeks import Row, add_weeks, add_years, watch_weeks
from monitor._reports.words import rule
from monitor._reports.words.events import Story, current_stories
from monitor._reports.words.moves import moves_of, track_record
from monitor._store import notes
from monitor._store.database import Database
from monitor._store.events import Event, EventKind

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
    lead = load_history(db, watches[0])
    site = Builder(
        simulated=notes.is_simulated(db),
        url=config.reports.site_url,
        history_page=f"history/{lead.watch.slug}.html",
        rule_page=rule.page_path(lead),
    )
    health = check_health(db, today)
    stories = current_stories(db, watches)
    newest_first = stories[::-1]
    periods = [Mark(each.first, each.last or date.max, each.label) for each in config.period]

    weeks = []
    for watch in watches:
        progress.beat()
        history = lead if watch == lead.watch else load_history(db, watch)
        of_watch, free = watch_weeks(history, is_first_watch=history is lead), free_history(history)
        events = [story.event for story in newest_first if story.event.watch == watch.name]
        _add_watch_page(site, history, health)
        rows = [each.row for each in of_watch]
        _add_history_page(site, history, rows, events, free, watches, periods, health)
        add_rule_page(site, history, free, periods, health)
        add_watch_data(site, history, free)
        weeks += of_watch
    rows = [each.row for each in weeks]
    _add_front_page(site, lead, rows, newest_first, periods, health)
    add_weeks(site, lead.watch, weeks, newest_first)
    add_years(site, lead, rows, newest_first, periods)
    add_events_page(site, newest_first, rows, _holes(lead))
    add_feed(site, newest_first, health)
    add_local_markets(site, markets, lead, health, has_other_watches=len(watches) > 1)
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
    result, rule_page = history.latest, rule.page_path(history)
    is_free = result is not None and result.window.regime == "free"
    # Otherwise the baseline and the rises stand on the page on the legal hour.
    is_self_contained = is_free or (result is not None and rule_page is None)
    charts: dict[str, Callable[[Result], Chart | None]]
    charts = {"prices": by_hour.prices, "weights": by_hour.weights, "lambdas": by_hour.lambdas}
    if is_self_contained:
        charts |= {"savings": by_hour.savings, "rises": by_hour.rises}
    if is_free:  # Under a rule, this chart's title would be a saving that must not be quoted.
        charts["paths"] = by_hour.paths
    site.page(
        f"watch/{history.watch.slug}.html",
        "watch.html.j2",
        **_latest(history, health),
        own_rule_page=rule_page,
        is_self_contained=is_self_contained,
        figures={
            name: site.figure(chart(result), wide=name == "rises")
            for name, chart in charts.items()
            if result
        },
    )


def _add_history_page(
    site: Builder,
    history: History,
    rows: list[Row],
    events: list[Event],
    free: FreeHistory | None,
    watches: Sequence[Watch],
    periods: Sequence[Mark],
    health: Health,
) -> None:
    axis = TimeAxis(history, date.min, _charted_until(history), periods)
    shifts = [event for event in events if event.kind is EventKind.SHIFT]
    site.page(
        f"history/{history.watch.slug}.html",
        "history.html.j2",
        watch=history.watch,
        watches=watches,
        health=health,
        latest=history.latest,
        problem=history.problem,
        source=axis.results and axis.source_of_model,
        holes=_holes(history),
        hours=site.figure(over_time.hours(axis), wide=True),
        savings=site.figure(over_time.savings(axis)),
        swings=site.figure(over_time.swings(axis)),
        lambdas=site.figure(over_time.lambdas(axis), wide=True),
        free=free,
        shifts=shifts,
        record=track_record(shifts),
        weeks=week_links(shifts, rows),
        rows=rows[-_WEEKS_ON_HISTORY_PAGE:],
        years=sorted({row.last.year for row in rows}),
    )


def _holes(history: History) -> list[tuple[date, date]]:
    """The stretches of over a week between two results, in which a shift could go unseen."""
    days = [result.window.last for result in history.results]
    return [
        (last + DAY, first - DAY) for last, first in pairwise(days) if first - last > WEEK + DAY
    ]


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
