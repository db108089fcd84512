"""What goes into the digest and the alerts."""

from dataclasses import dataclass, field
from datetime import date

from monitor._analysis.health import check_health
from monitor._analysis.results import History, Result, load_history
from monitor._calendar import DAY, spans
from monitor._formats import ct, day, hour
from monitor._reports import sentences
from monitor._reports.charts import of_window
from monitor._reports.charts.spec import Chart
from monitor._reports.records import event_record, result_record
from monitor._reports.stories import Story, current_stories, tell
from monitor._store import events, notes
from monitor._store.outbox import Queued
from monitor._workspace import Workspace

_WEEK = 7 * DAY
# These keep the HTML under the size at which mail clients clip it.
_MOST_EVENTS = 30
_MOST_CHARTS = 6


@dataclass
class Draft:
    """`values` are what the templates see. docs/mail.md lists them."""

    values: dict[str, object] = field(default_factory=dict)
    charts: dict[str, Chart] = field(default_factory=dict)

    def attach(self, chart: Chart) -> dict[str, str]:
        cid = f"chart{len(self.charts) + 1}@reset-hour-monitor.invalid"
        self.charts[cid] = chart
        return {"title": chart.title, "alt": chart.alt, "src": f"cid:{cid}"}


def draft_for(space: Workspace, queued: Queued) -> Draft:
    if queued.kind == "digest":
        return _digest(space)
    if queued.kind == "alert":
        return _alert(space, events.in_message(space.db, queued.id))
    return Draft()


def _digest(space: Workspace) -> Draft:
    draft = Draft()
    health = check_health(space.db, space.now.date())
    histories = [load_history(space, watch) for watch in space.watches]
    newest = health.last_day or health.today
    noted = notes.get(space.db, "digest_news_after")
    after = date.fromisoformat(noted) if noted else newest - _WEEK
    recent = [story for story in current_stories(space, after) if story.event.watch]
    reach = max(watch.window_days for watch in space.watches) * DAY
    lead = histories[0].latest
    charts = [of_window.prices(lead), of_window.lambdas(lead)] if lead else []
    draft.values = {
        "data_through": health.last_day,
        "staleness": health.staleness,
        "is_stale": health.is_stale,
        "law": sentences.law_sentence(space.watches[0]),
        "gaps": spans([gap for gap in health.gaps if gap > newest - reach]),
        "watches": [_watch(space, history) for history in histories],
        "events_after": after,
        "events": [_event(space, story) for story in recent[-_MOST_EVENTS:]],
        "charts": [draft.attach(chart) for chart in charts],
    }
    return draft


def _watch(space: Workspace, history: History) -> dict[str, object]:
    result = history.latest
    earlier = result and history.result_of(history.step_on(result.window.last - _WEEK))
    return {
        "name": history.watch.name,
        "description": history.watch.description,
        "problem": history.problem,
        "result": result and result_record(result, simulated=space.is_simulated),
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


def _alert(space: Workspace, happened: list[events.Event]) -> Draft:
    draft = Draft()
    order = {watch.name: place for place, watch in enumerate(space.watches)}
    # Newest first, and on one day the headline watch first: the subject comes from the top.
    happened.sort(key=lambda e: (e.watch is None, -e.day.toordinal(), order.get(e.watch or "", 0)))
    told = []
    for story in tell(space, happened[:_MOST_EVENTS]):
        facts, chart = story.event.facts, None
        if facts and story.event.kind != "retracted" and len(draft.charts) < _MOST_CHARTS:
            chart = draft.attach(of_window.before_and_after(facts))
        told.append(_event(space, story) | {"chart": chart})
    draft.values = {"events": told, "events_left_out": len(happened) - len(told)}
    return draft


def _event(space: Workspace, story: Story) -> dict[str, object]:
    facts = story.event.facts
    return event_record(story, simulated=space.is_simulated) | {
        "description": facts and facts.description,
        "lines": story.lines,
        "caveat": story.caveat,
    }
