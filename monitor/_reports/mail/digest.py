"""What goes into the weekly digest."""

from collections.abc import Sequence
from datetime import date, datetime

from monitor._analysis.health import check_health
from monitor._analysis.results import History, Result, load_history
from monitor._common.calendar import DAY, spans
from monitor._common.formats import ct, day, hour
from monitor._config.watches import Watch
from monitor._reports import sentences
from monitor._reports.charts import of_window
from monitor._reports.mail.alert import event_values
from monitor._reports.mail.draft import Draft
from monitor._reports.records import result_record
from monitor._reports.stories import digest_stories
from monitor._store import notes
from monitor._store.database import Database

_WEEK = 7 * DAY
# These keep the HTML under the size at which mail clients clip it.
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
    after = date.fromisoformat(noted) if noted else newest - _WEEK
    recent = digest_stories(db, watches, message, after)
    reach = max(watch.window_days for watch in watches) * DAY
    lead = histories[0].latest
    charts = [of_window.prices(lead), of_window.lambdas(lead)] if lead else []
    draft.values = {
        "data_through": health.last_day,
        "staleness": health.staleness,
        "is_stale": health.is_stale,
        "law": sentences.law_sentence(watches[0]),
        "gaps": spans([gap for gap in health.gaps if gap > newest - reach]),
        "watches": [_watch(db, history) for history in histories],
        "events_after": after,
        "events": [event_values(db, story) for story in recent[-_MOST_EVENTS:]],
        "charts": [draft.attach(chart) for chart in charts],
    }
    return draft


def _watch(db: Database, history: History) -> dict[str, object]:
    result = history.latest
    earlier = result and history.result_of(history.step_on(result.window.last - _WEEK))
    return {
        "name": history.watch.name,
        "description": history.watch.description,
        "problem": history.problem,
        "result": result and result_record(result, simulated=notes.is_simulated(db)),
        "summary": result and sentences.summarise(result),
        "regime": result and sentences.regime_label(result.window.regime, result.window.legal_hour),
        "last_week": result and _last_week(result, earlier),
    }


def _last_week(result: Result, earlier: Result | None) -> str:
    if earlier is None:
        return "no result a week earlier"
    window, finding = earlier.window, earlier.finding
    when = (
        "a week earlier" if window.last == result.window.last - _WEEK else f"on {day(window.last)}"
    )
    regime = sentences.regime_label(window.regime, window.legal_hour)
    other = "" if window.regime == result.window.regime else f" ({regime})"
    return f"{when}: {hour(finding.optimal_hour)}, {ct(finding.saving_ct)} ct/l{other}"
