"""Keeping a watch's events in step with its timeline, and deciding which of them are news."""

import logging
from collections.abc import Sequence
from dataclasses import replace
from datetime import datetime

from monitor._common.calendar import DAY
from monitor._common.formats import counted, hour
from monitor._config.watches import Watch
from monitor._model.timeline import Step
from monitor._store import days, events, outbox
from monitor._store.database import Database
from monitor._store.events import Event, Facts
from monitor._store.windows import Mark

log = logging.getLogger(__name__)


def record_announcements(
    db: Database,
    watch: Watch,
    steps: Sequence[Step],
    before: Mark | None,
    now: datetime,
    *,
    may_alert: bool,
) -> None:
    same_settings = before is not None and before.settings_key == watch.settings_key
    found = _announcements(watch, steps)
    unmatched = events.announcements(db, watch.name)
    known = _match(found, unmatched, watch.window_days)
    for place, event in enumerate(found):
        if old := known.get(place):
            event = replace(event, id=old.id, message=old.message)
        elif may_alert and same_settings and before and _is_news(event, found[-1], before):
            log.info("%s: the announced hour is now %s.", watch.name, hour(event.to_hour))
            event = replace(event, message=outbox.open_alert(db, now))
        if event != old:
            events.put(db, event)
    for old in unmatched:
        if old.message is None:
            events.delete(db, old)
        elif not same_settings:
            events.put(db, replace(old, standing="superseded"))
        elif old.standing == "current" and not _awaits_files(db, watch, old):
            _retract(db, old, steps[-1], now)


def _announcements(watch: Watch, steps: Sequence[Step]) -> list[Event]:
    found = []
    held_from = 0
    for place, step in enumerate(steps):
        reason = step.decision.reason
        if reason == "shift" or reason == "rule":
            facts = _facts(watch, steps[held_from:place], step)
            hours = (step.before.hour, step.announced_hour)
            found.append(Event(step.window.last, reason, watch.name, *hours, facts=facts))
        if step.sets_hour:
            held_from = place
    return found


def _facts(watch: Watch, held: Sequence[Step], step: Step) -> Facts:
    """`held` are the steps during which the old hour was announced."""
    window, old, new = step.window, step.before.hour, step.announced_hour
    # The latest window that shares no day with this one shows the change undiluted.
    pure = [each.window for each in held if each.window.finding and each.window.regime != "mixed"]
    earlier = next((each for each in reversed(pure) if each.last < window.first), pure[0])
    assert window.finding and window.finding.evidence and earlier.finding
    assert old is not None and new is not None
    evidence = window.finding.evidence
    probability, stations = evidence.probability, round(window.finding.mean_stations)
    return Facts(
        description=f"{watch.description} ({counted(stations, 'station')})",
        regime=window.regime,
        legal_hour=window.legal_hour,
        since=(step.decision.reason == "shift" and step.before.doubted_since) or window.last,
        old_probability=probability[old] if probability else None,
        new_probability=probability[new] if probability else None,
        loss_ct=evidence.loss_ct[old],
        saving_ct=window.finding.saving_ct,
        before_day=earlier.last,
        lambdas_before=earlier.finding.lambdas,
        lambdas_after=window.finding.lambdas,
    )


def _match(found: list[Event], stored: list[Event], window_days: int) -> dict[int, Event]:
    """Take from `stored` the twin of each event. A correction may move one by some days."""
    twins: dict[int, Event] = {}
    for tolerance in (0, window_days):
        for place, event in enumerate(found):
            if place in twins:
                continue
            for old in stored:
                alike = (old.kind, old.to_hour) == (event.kind, event.to_hour)
                if alike and abs((old.day - event.day).days) <= tolerance:
                    twins[place] = old
                    stored.remove(old)
                    break
    # A filled hole can date an event months earlier. If its hour holds since, it is the same news.
    for old in [old for old in stored if old.message]:
        earlier = [place for place, event in enumerate(found) if event.day <= old.day]
        if earlier and earlier[-1] not in twins:
            event = found[earlier[-1]]
            if event.to_hour == old.to_hour and old.kind in (event.kind, "rule"):
                twins[earlier[-1]] = old
                stored.remove(old)
    return twins


def _is_news(event: Event, latest: Event, before: Mark) -> bool:
    """A recomputed past is no news, unless it changes the hour that readers take to be current."""
    if before.announced_hour is None or before.last_day is None:
        return False
    changes_the_present = event is latest and event.to_hour != before.announced_hour
    return event.day > before.last_day or changes_the_present


def _awaits_files(db: Database, watch: Watch, event: Event) -> bool:
    """Days that wait to be read again are missing for now, not evidence against the event."""
    reach = 2 * watch.window_days * DAY
    waiting = days.waiting(db, event.day - reach, event.day)
    return any(scope == watch.scope.key for _, scope in waiting)


def _retract(db: Database, old: Event, latest: Step, now: datetime) -> None:
    events.put(db, replace(old, standing="retracted"))
    announced = latest.announced_hour
    assert old.message
    # Not the event's own day and old hour, which corrections may have moved since the alert.
    cause = (
        f"The alert of {outbox.queued_at(db, old.message):%Y-%m-%d} announced a move to "
        f"{hour(old.to_hour)}. Corrected or late data no longer supports it. "
        + (
            "No hour is announced."
            if announced is None
            else f"The announced hour is {hour(announced)}."
        )
    )
    window = latest.window
    facts = old.facts and replace(old.facts, regime=window.regime, legal_hour=window.legal_hour)
    message = outbox.open_alert(db, now)
    events.put(
        db,
        Event(window.last, "retracted", old.watch, old.to_hour, announced, cause, facts, message),
    )
