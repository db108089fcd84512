"""The one rule for alerts: when the announced hour is not the one readers know, tell them once."""

import logging
from collections.abc import Sequence
from dataclasses import replace
from datetime import date, datetime

from monitor._analysis.timelines import announcement_on, timeline
from monitor._common.calendar import DAY
from monitor._common.formats import hour
from monitor._config.watches import Watch
from monitor._model.shifts import Announcement
from monitor._store import days, events, outbox, windows
from monitor._store.database import Database
from monitor._store.events import Event, EventKind
from monitor._store.windows import Analysed, Told

log = logging.getLogger(__name__)

# Of a past that is taken as known, a digest still lists this much.
RECENT = 7 * DAY


def alert_readers(
    db: Database, watches: Sequence[Watch], now: datetime, *, may_alert: bool
) -> None:
    """Queue one alert for all watches whose announced hour differs from what readers were told.

    Only a cycle calls this, after `refresh_results`, so no other command changes what readers
    know. The present hour is taken as known without `may_alert`, and for a watch that cycles have
    not followed in the past week of prices.
    """
    told = windows.told(db)
    newest = max((each.last_day for each in told.values() if each.last_day), default=None)
    # One transaction: readers count as told exactly when the alert is in the outbox.
    with db.atomic():
        for watch in watches:
            present, known = windows.analysed(db, watch.name), told.get(watch.name)
            if not present or present.settings_key != watch.settings_key:
                continue
            if known and known.last_day and newest and known.last_day < newest - RECENT:
                known = None
            if known and known.settings_key not in (None, watch.settings_key):
                known = _under_new_settings(db, watch, known)
            _alert_of_watch(db, watch.name, known, present, now, may_alert)
        if stored := days.complete(db):
            windows.limit_told_to(db, stored[-1])


def keep_owed_alert(db: Database, watch: Watch, before: Analysed, redone: Announcement) -> None:
    """Keep new settings from swallowing an alert that is owed, where they give the same hour."""
    known = windows.told(db).get(watch.name)
    owed = (before.announced_hour, before.legal_hour)
    if not known or known.settings_key != before.settings_key:
        return
    if owed != (known.hour, known.legal_hour) and owed == (redone.hour, redone.legal_hour):
        windows.put_told(db, watch.name, replace(known, settings_key=None))


def _under_new_settings(db: Database, watch: Watch, known: Told) -> Told:
    """Take as known the hour that new settings give on the days that the last cycle had.

    So the settings alert nobody, while a shift on a day that has come since still does.
    """
    redone = announcement_on(timeline(db, watch), known.last_day)
    if (redone.hour, redone.legal_hour) == (known.hour, known.legal_hour):
        return known
    events.retract_superseded(db, watch.name)
    return replace(known, hour=redone.hour, legal_hour=redone.legal_hour, was_alerted=False)


def _alert_of_watch(
    db: Database, watch: str, known: Told | None, present: Analysed, now: datetime, may_alert: bool
) -> None:
    stored = events.announcements(db, watch)
    news = []
    if known and may_alert:
        current = [event for event in stored if event.is_current]
        news = _news(watch, known, present, current, now.date())
    elif present.last_day:
        events.mark_as_history(db, watch, present.last_day - RECENT)
    if news:
        _queue(db, watch, news, now)
    _withdraw_overtaken_corrections(db, watch, present.announced_hour)
    now_known = Told(
        hour=present.announced_hour,
        legal_hour=present.legal_hour,
        newest_event=max((event.id for event in stored), default=0),
        was_alerted=bool(news or (known and known.was_alerted)),
        settings_key=present.settings_key,
        last_day=present.last_day,
    )
    if now_known != known:
        windows.put_told(db, watch, now_known)


def _news(
    watch: str, known: Told, present: Analysed, current: list[Event], today: date
) -> list[Event]:
    """The events that take readers from the hour they know to the present one, oldest first."""
    if (known.hour, known.legal_hour) == (present.announced_hour, present.legal_hour):
        return []
    if known.hour is None and not known.was_alerted:
        return []  # A first result changes nothing that readers knew.
    if path := _new_events_from(known, present, current):
        return path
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


def _new_events_from(known: Told, present: Analysed, current: list[Event]) -> list[Event]:
    """The latest events, if they are new and start from what readers know. Otherwise none."""
    path: list[Event] = []
    explains_the_law = known.legal_hour == present.legal_hour
    for event in reversed(current):
        if event.id <= known.newest_event:
            break
        path.insert(0, event)
        explains_the_law = explains_the_law or event.kind is EventKind.LAW_CHANGE
        if event.from_hour == known.hour and explains_the_law:
            return path
    return []


def _queue(db: Database, watch: str, news: list[Event], now: datetime) -> None:
    log.info("%s: the announced hour is now %s.", watch, hour(news[-1].to_hour))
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
