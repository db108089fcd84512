"""The weekly digest: its subject, its sentences and its table."""

from collections.abc import Sequence
from datetime import date, datetime

from monitor._analysis.health import check_health
from monitor._analysis.results import History, Result, free_history, load_history
from monitor._common.calendar import DAY, WEEK
from monitor._common.formats import ct, day, day_spans, hour, number
from monitor._common.language import gettext
from monitor._config.watches import Watch
from monitor._reports.charts import by_hour
from monitor._reports.charts.spec import Chart
from monitor._reports.mail.alert import event_values
from monitor._reports.mail.draft import Draft
from monitor._reports.records.results import result_record
from monitor._reports.summary import summarise
from monitor._reports.words import best_hour, cautions, measured_week, setting
from monitor._reports.words.events import Story, digest_stories
from monitor._reports.words.first_screen import first_screen, optimum_changes, overview_text
from monitor._reports.words.moves import moves_of
from monitor._reports.words.names import watch_description, watch_title
from monitor._reports.words.setting import stations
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
        "law": setting.law_sentence(lead.watch),
        "gaps": day_spans([gap for gap in missing if gap > newest - reach]),
        "week_figure": week_figure(lead, simulated=simulated),
        "shift_news": shift_news(histories, news),
        "briefing": result and first_screen(lead, result, is_shift_news=_is_news(result, news)),
        "free_history": free and best_hour.free_history_sentence(free),
        "watches": [_watch(each, news, after, simulated=simulated) for each in histories],
        "events_after": after,
        "events": [event_values(db, story) for story in listed],
        "events_left_out": len(news) - len(listed),
        "has_new_hour": any(story.event.kind in ("shift", "retracted") for story in news),
        "event_lines": [
            {"day": section.lead.event.day, "title": section.title} for section in moves_of(listed)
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
        "regime": result and setting.regime_label(result.window.regime, result.window.legal_hour),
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
    return f"{text} ({setting.regime_label(window.regime, window.legal_hour)})"


def week_figure(history: History, *, simulated: bool) -> str:
    """The first watch's name and figure. A few stations are not passed off as the country."""
    result, name = history.latest, watch_title(history.watch)
    if result is None:
        return gettext("%(watch)s: no result this week", watch=name)
    if cautions.is_thin(result) and not simulated:
        name = f"{name}, {stations(result.finding.mean_stations)}"
    return _figure(result, name)


def shift_news(histories: Sequence[History], news: Sequence[Story]) -> str:
    """What the digest's events, or else the pending shifts, amount to.

    It follows the first watch's name, so that watch comes first and any other is named.
    """
    lead = histories[0].watch
    own = [story.event for story in news if story.event.watch == lead.name]
    if any(event.kind == "retracted" for event in own):
        return gettext("the confirmed hour was corrected")
    if shifts := [event for event in own if event.kind == "shift"]:
        if shifts[-1].regime != "free":
            return gettext("the model's computed hour shifted")
        old, new = hour(shifts[-1].from_hour), hour(shifts[-1].to_hour)
        return gettext("shifted from %(old)s to %(new)s", old=old, new=new)
    return _news_of_others(news) or _pending(histories)


def _news_of_others(news: Sequence[Story]) -> str | None:
    newest = {story.event.kind: story.watch_title for story in news}
    if "retracted" in newest:
        return gettext("the hour was corrected for %(watch)s", watch=newest["retracted"])
    if "shift" in newest:
        return gettext("the hour shifted for %(watch)s", watch=newest["shift"])
    return None


def _pending(histories: Sequence[History]) -> str:
    doubted = [each for each in histories if each.latest and each.latest.announcement.doubted_since]
    if not doubted:
        return gettext("no shift confirmed in the model's hour")
    if doubted[0] is histories[0]:
        return gettext("no shift yet, but one is pending")
    name = watch_title(doubted[0].watch)
    return gettext("no shift yet, but one is pending for %(watch)s", watch=name)


def _figure(result: Result, name: str) -> str:
    finding, swing = result.finding, number(result.pattern.range_ct, 1)
    if finding.optimal_hour is None:
        return gettext("%(watch)s: prices were the same all day", watch=name)
    if result.window.regime == "free":
        return gettext(
            "%(watch)s: best hour for the daily rise %(hour)s, saving %(saving)s ct/l in the model",
            watch=name,
            hour=hour(finding.optimal_hour),
            saving=ct(finding.saving_ct),
        )
    if result.window.regime == "mixed":
        return gettext(
            "%(watch)s: prices swung %(range)s ct/l a day across the change of rule",
            watch=name,
            range=swing,
        )
    if measured_week.has_jump(result):
        return gettext(
            "%(watch)s: prices jumped %(range)s ct/l at %(hour)s on average",
            watch=name,
            range=swing,
            hour=hour(finding.dearest_hour),
        )
    return gettext(
        "%(watch)s: prices swung %(range)s ct/l within the average day", watch=name, range=swing
    )
