"""The one rule for alerts: when the announced hour is not the one readers know, tell them once."""

import logging
from collections.abc import Sequence
from dataclasses import replace
from datetime import date, datetime

from monitor._common.calendar import DAY
from monitor._common.formats import hour
from monitor._config.watches import Watch
from monitor._store import events, outbox, windows
from monitor._store.database import Database
from monitor._store.events import Event
from monitor._store.windows import Analysed, Told

log = logging.getLogger(__name__)

# Of a past that is taken as known, a digest still lists this much.
RECENT = 7 * DAY


def alert_readers(
    db: Database, watches: Sequence[Watch], now: datetime, *, may_alert: bool
) -> None:
    """Queue one alert for all watches whose announced hour differs from what readers were told.

    Call it after `refresh_results`. Without `may_alert`, and on a watch's first cycle, the
    present hour is taken as known.
    """
    # One transaction: readers count as told exactly when the alert is in the outbox.
    with db.atomic():
        for watch in watches:
            present = windows.analysed(db, watch.name)
            if present and present.settings_key == watch.settings_key:
                _alert_of_watch(db, watch.name, present, now, may_alert)


def _alert_of_watch(
    db: Database, watch: str, present: Analysed, now: datetime, may_alert: bool
) -> None:
    known = windows.told(db, watch)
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
        kind="retracted",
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
        explains_the_law = explains_the_law or event.kind == "rule"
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
        if event.kind != "retracted" or event.to_hour == announced_hour:
            return
        events.withdraw(db, event)
