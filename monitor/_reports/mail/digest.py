"""What goes into the weekly digest. docs/mail.md lists these values for users' own templates."""

from collections.abc import Sequence
from datetime import date, datetime

from monitor._analysis.health import check_health
from monitor._analysis.results import History, Result, free_history, load_history
from monitor._common.calendar import DAY, WEEK
from monitor._common.formats import ct, day, day_spans, hour
from monitor._common.language import gettext
from monitor._config.watches import Watch
from monitor._reports import answers, sentences
from monitor._reports.briefing import brief
from monitor._reports.charts import by_hour
from monitor._reports.charts.spec import Chart
from monitor._reports.mail.alert import event_values
from monitor._reports.mail.draft import Draft
from monitor._reports.mail.subjects import shift_news, week_figure
from monitor._reports.names import watch_description, watch_title
from monitor._reports.overview import optimum_changes, overview_text
from monitor._reports.records import result_record
from monitor._reports.sections import sections_of
from monitor._reports.stories import Story, digest_stories
from monitor._reports.summary import summarise
from monitor._store import notes
from monitor._store.database import Database

# This keeps the HTML under the size at which mail clients clip it.
_MOST_EVENTS = 30


def digest_draft(
    db: Database, watches: Sequence[Watch], now: datetime, message: int | None
) -> Draft:
    """The values and charts of a digest. Without a `message` in the outbox, it is a preview."""
    draft = Draft()
    health = check_health(db, now.date())
    histories = [load_history(db, watch) for watch in watches]
    newest = health.last_day or health.today
    noted = notes.get(db, "digest_news_after")
    after = date.fromisoformat(noted) if noted else newest - WEEK
    news = digest_stories(db, watches, message, after)
    listed = news[-_MOST_EVENTS:]
    reach = max(watch.window_days for watch in watches) * DAY
    missing = sorted({*health.gaps, *health.incomplete_days})
    simulated = notes.is_simulated(db)
    lead, result = histories[0], histories[0].latest
    free = free_history(lead)
    draft.values = {
        "data_through": health.last_priced_day,
        "staleness": health.staleness,
        "is_stale": health.is_stale,
        "law": sentences.law_sentence(lead.watch),
        "gaps": day_spans([gap for gap in missing if gap > newest - reach]),
        "week_figure": week_figure(lead, simulated=simulated),
        "shift_news": shift_news(histories, news),
        "briefing": result and brief(lead, result, is_shift_news=_is_news(result, news)),
        "free_history": free and answers.free_history_sentence(free),
        "watches": [_watch(each, news, after, simulated=simulated) for each in histories],
        "events_after": after,
        "events": [event_values(db, story) for story in listed],
        "events_left_out": len(news) - len(listed),
        "has_new_hour": any(story.event.kind in ("shift", "retracted") for story in news),
        "event_lines": [
            {"day": section.lead.event.day, "title": section.title}
            for section in sections_of(listed)
        ],
        "charts": [draft.attach(chart) for chart in _charts(lead)],
    }
    return draft


def _charts(history: History) -> list[Chart]:
    result = history.latest
    if result is None:
        return []
    pattern = by_hour.pattern(result, history.week_before(result))
    savings = by_hour.savings(result)
    if result.window.regime == "free":
        return [savings, pattern] if savings else [pattern]
    return [pattern, savings or by_hour.prices(result)]


def _is_news(result: Result, news: list[Story]) -> bool:
    """Whether this digest reports the shift that set the result's announced hour."""
    if result.change is None:
        return False
    shift = ("shift", result.watch.name, result.change.window.last)
    return any((story.event.kind, story.event.watch, story.event.day) == shift for story in news)


def _watch(
    history: History, news: list[Story], after: date, *, simulated: bool
) -> dict[str, object]:
    result = history.latest
    earlier = result and history.week_before(result)
    return {
        "name": history.watch.name,
        "title": watch_title(history.watch),
        "description": watch_description(history.watch),
        "problem": history.problem,
        "result": result and result_record(result, simulated=simulated),
        "summary": result and summarise(result, is_shift_news=_is_news(result, news)),
        "regime": result and sentences.regime_label(result.window.regime, result.window.legal_hour),
        "last_week": result and _last_week(result, earlier),
        "overview": result and overview_text(result, earlier),
        "changes": optimum_changes(history, after),
    }


def _last_week(result: Result, earlier: Result | None) -> str:
    if earlier is None:
        return gettext("no result a week earlier")
    window = earlier.window
    values = {"hour": hour(earlier.finding.optimal_hour), "saving": ct(earlier.finding.saving_ct)}
    if window.last == result.window.last - WEEK:
        text = gettext("a week earlier: %(hour)s, %(saving)s ct/l", **values)
    else:
        text = gettext("on %(day)s: %(hour)s, %(saving)s ct/l", day=day(window.last), **values)
    if window.regime == result.window.regime:
        return text
    return f"{text} ({sentences.regime_label(window.regime, window.legal_hour)})"
