"""Alerts: readers are told once of a new law, and of an announced hour that they do not know."""

import logging
from collections.abc import Sequence
from dataclasses import replace
from datetime import date, datetime

from monitor._analysis.timelines import announcement_on, timeline
from monitor._common.calendar import DAY
from monitor._config.watches import Watch
from monitor._model.shifts import Announcement
from monitor._store import days, events, outbox, windows
from monitor._store.database import Database
from monitor._store.events import Event, EventKind
from monitor._store.windows import AnalysisState, KnownHour

log = logging.getLogger(__name__)

# Of a past that is taken as known, a digest still lists this much.
RECENT = 7 * DAY


def alert_readers(
    db: Database, watches: Sequence[Watch], now: datetime, *, may_alert: bool
) -> None:
    """Queue one alert for all watches whose announced hour or law is new to readers.

    Only a cycle calls this, after `refresh_results`, so no other command changes what readers
    know. The present hour is taken as known without `may_alert`, and for a watch that cycles have
    not followed in the past week of prices.
    """
    known_hours = windows.known_hours(db)
    newest = max((each.last_day for each in known_hours.values() if each.last_day), default=None)
    # One transaction: readers count as told exactly when the alert is in the outbox.
    with db.atomic():
        for watch in watches:
            present, known = windows.analysis_state(db, watch.name), known_hours.get(watch.name)
            if not present or present.settings_key != watch.settings_key:
                continue
            if known and known.last_day and newest and known.last_day < newest - RECENT:
                known = None
            if known and known.settings_key not in (None, watch.settings_key):
                known = _under_new_settings(db, watch, known)
            _alert_of_watch(db, watch.name, known, present, now, may_alert)
        if stored := days.complete(db):
            windows.limit_known_hours_to(db, stored[-1])


def keep_owed_alert(
    db: Database, watch: Watch, before: AnalysisState, redone: Announcement
) -> None:
    """Keep new settings from swallowing an alert that is owed, where they give the same hour."""
    known = windows.known_hours(db).get(watch.name)
    owed = (before.announced_hour, before.legal_hour)
    if not known or known.settings_key != before.settings_key:
        return
    if owed != (known.hour, known.legal_hour) and owed == (redone.hour, redone.legal_hour):
        windows.put_known_hour(db, watch.name, replace(known, settings_key=None))


def _under_new_settings(db: Database, watch: Watch, known: KnownHour) -> KnownHour:
    """Take as known the hour that new settings give on the days that the last cycle had.

    So the settings alert nobody, while a shift on a day that has come since still does.
    """
    redone = announcement_on(timeline(db, watch), known.last_day)
    if (redone.hour, redone.legal_hour) == (known.hour, known.legal_hour):
        return known
    events.retract_superseded(db, watch.name)
    return replace(known, hour=redone.hour, legal_hour=redone.legal_hour, was_alerted=False)


def _alert_of_watch(
    db: Database,
    watch: str,
    known: KnownHour | None,
    present: AnalysisState,
    now: datetime,
    may_alert: bool,
) -> None:
    stored = events.announcements(db, watch)
    news = []
    if known and may_alert:
        current = events.current_of_watch(db, watch)
        news = _news_of_hour(watch, known, present, current, now.date())
        news += [event for event in _new_laws(known, current) if event not in news]
    elif present.last_day:
        events.mark_as_history(db, watch, present.last_day - RECENT)
    if news:
        _queue(db, watch, news, now)
    _withdraw_overtaken_corrections(db, watch, present.announced_hour)
    now_known = KnownHour(
        hour=present.announced_hour,
        legal_hour=present.legal_hour,
        newest_event=max((event.id for event in stored), default=0),
        was_alerted=bool(news or (known and known.was_alerted)),
        settings_key=present.settings_key,
        last_day=present.last_day,
    )
    if now_known != known:
        windows.put_known_hour(db, watch, now_known)


def _new_laws(known: KnownHour, current: list[Event]) -> list[Event]:
    """The changes of law on days that have been stored since the last cycle."""
    if known.hour is None or known.last_day is None:
        return []
    return [
        event
        for event in current
        if event.kind is EventKind.LAW_CHANGE
        and event.id > known.newest_event
        and event.day > known.last_day
    ]


def _news_of_hour(
    watch: str, known: KnownHour, present: AnalysisState, current: list[Event], today: date
) -> list[Event]:
    """The events that take readers from the hour they know to the present one, oldest first."""
    if (known.hour, known.legal_hour) == (present.announced_hour, present.legal_hour):
        return []
    if known.hour is None and not known.was_alerted:
        return []  # A first result changes nothing that readers knew.
    if path := _new_events_from(known, present, current):
        # A change of law is told once. If it was the last news, its new hour needs no alert.
        last_alert = max(event.message or 0 for event in current)
        return [event for event in path if event.message != last_alert]
    if known.hour == present.announced_hour:
        return []
    correction = Event(
        day=today,
        kind=EventKind.CORRECTION,
        watch=watch,
        from_hour=known.hour,
        to_hour=present.announced_hour,
        regime="free" if present.legal_hour is None else "rule",
        legal_hour=present.legal_hour,
    )
    return [correction]


def _new_events_from(known: KnownHour, present: AnalysisState, current: list[Event]) -> list[Event]:
    """The latest changes of the hour, if they are new and start from what readers know."""
    path: list[Event] = []
    lacks_a_law = known.legal_hour != present.legal_hour
    for event in reversed([event for event in current if event.facts]):
        # A change of law is stored weeks before it has an hour, so its id cannot show that as new.
        is_the_law = lacks_a_law and event.kind is EventKind.LAW_CHANGE
        if event.id <= known.newest_event and not is_the_law:
            break
        path.insert(0, event)
        lacks_a_law = lacks_a_law and not is_the_law
        if event.from_hour == known.hour and not lacks_a_law:
            return path
    return []


def _queue(db: Database, watch: str, news: list[Event], now: datetime) -> None:
    for event in news:
        log.info("%s: readers get an alert of the %s event of %s.", watch, event.kind, event.day)
    events.retract_superseded(db, watch)
    message = outbox.open_alert(db, now)
    for event in news:
        events.put(db, replace(event, message=message))


def _withdraw_overtaken_corrections(db: Database, watch: str, announced_hour: int | None) -> None:
    """Keep a correction from heading the list of events with an hour that no longer applies.

    Changed prices can restore a shift with its old date, or remove one that followed.
    """
    for event in reversed(events.current_of_watch(db, watch)):
        if event.kind is not EventKind.CORRECTION or event.to_hour == announced_hour:
            return
        events.withdraw(db, event)
