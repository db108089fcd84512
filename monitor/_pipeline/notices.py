"""Telling the operators once when prices stop coming, and once when they are back."""

from dataclasses import replace
from datetime import datetime, timedelta

from monitor._analysis.causes import LOGIN_CODES, StaleCause, decode_causes, encode_causes
from monitor._analysis.health import Health, check_health
from monitor._store import events, outbox
from monitor._store.database import Database
from monitor._store.events import Event

# Maintenance and outages mostly end by themselves, and cost nothing if they end within hours.
_PATIENCE = timedelta(hours=6)


def queue_notice_if_due(db: Database, now: datetime, *, may_send: bool) -> None:
    """Record a `stale` or `recovered` event, and queue it for the operators.

    Without `may_send`, a `stale` event is only recorded. A later cycle sends it if it still holds.
    """
    health = check_health(db, now.date())
    causes = _causes_worth_a_notice(health, now)
    latest = events.latest_about_freshness(db)
    open_notice = latest if latest and latest.kind == "stale" else None
    with db.atomic():
        if causes:
            event = Event(now.date(), "stale", cause=encode_causes(causes))
            if open_notice and open_notice.message is None:
                event = replace(open_notice, cause=event.cause)
            elif open_notice and not _adds_a_login_failure(causes, open_notice):
                return
            if may_send:
                event = replace(event, message=outbox.open_alert(db, now, "operators"))
            events.put(db, event)
        elif open_notice and not health.source_trouble:
            cause = encode_causes([StaleCause("prices_arriving", health.last_priced_day)])
            event = Event(now.date(), "recovered", cause=cause)
            if open_notice.message is not None:
                event = replace(event, message=outbox.open_alert(db, now, "operators"))
            events.put(db, event)


def _causes_worth_a_notice(health: Health, now: datetime) -> list[StaleCause]:
    """Stale prices and a failing login count at once, other trouble after six hours."""
    causes = [health.stale_cause] if health.stale_cause else []
    trouble = health.source_trouble
    if trouble is None:
        return causes
    if trouble.kind in LOGIN_CODES:
        return [*causes, StaleCause(trouble.kind)]
    # Berlin's wall clock is an hour off across a clock change.
    if now.timestamp() - trouble.since.timestamp() >= _PATIENCE.total_seconds():
        return [*causes, StaleCause("source_down_since", trouble.since.date())]
    if causes and health.last_day:
        return [*causes, StaleCause(trouble.kind)]
    return []  # A new installation, too, waits for its first prices.


def _adds_a_login_failure(causes: list[StaleCause], sent: Event) -> bool:
    """Whether the login has begun to fail since a notice that told the operators only to wait."""
    return _names_the_login(causes) and not _names_the_login(decode_causes(sent.cause))


def _names_the_login(causes: list[StaleCause]) -> bool:
    return any(cause.code in LOGIN_CODES for cause in causes)
