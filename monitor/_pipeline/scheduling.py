"""When a digest is due for the readers, and a notice of stale prices or the law for operators."""

from dataclasses import asdict, replace
from datetime import date, datetime, time

from monitor._analysis.health import (
    LOGIN_CODES,
    PATIENCE_SECONDS,
    Health,
    StaleCause,
    check_health,
    decode_causes,
    encode_causes,
)
from monitor._analysis.measured_week import law_conflict_until
from monitor._common.calendar import BERLIN, DAY, WEEK, week_of
from monitor._config.fields import WEEKDAYS
from monitor._config.schema import DEFAULT_DIGEST
from monitor._pipeline import first_fill
from monitor._pipeline.workspace import Workspace
from monitor._store import days, events, notes, outbox
from monitor._store.database import Database
from monitor._store.events import Event, EventKind

# A conflict with the law that comes back within this time, as after a quiet spell, is no news.
_SAME_CONFLICT = 13 * WEEK


def queue_digest_if_due(workspace: Workspace) -> None:
    """Queue this week's digest once its time has come, with the events not yet reported."""
    db, now, mail = workspace.db, workspace.now, workspace.config.mail
    slot = _latest_slot(mail.digest if mail else DEFAULT_DIGEST, now)
    week, last_week = week_of(slot.date()), notes.get(db, "last_digest_week")
    if week == last_week:
        return
    # A clock that goes back was wrong before, unless the stored prices show that it is wrong now.
    is_believed = not days.complete(db, first=now.date() + DAY)
    if last_week and week > last_week:
        is_owed = True
    else:  # A new installation, too, owes no digest for a time that passed days ago.
        is_owed = now - slot < DAY and (is_believed or not last_week)
    is_sent = any(slot <= at < slot + WEEK for at in outbox.digest_times(db))
    with db.atomic():
        # The note also follows a clock that is set back, or one wrong date would end all digests.
        notes.put(db, "last_digest_week", week)
        if is_believed:
            outbox.date_back(db, now)
        if is_owed and not is_sent:
            _queue_digest(db, now)


def _queue_digest(db: Database, now: datetime) -> None:
    # A digest that nobody has got gives way to this one, which takes over its events and days.
    replaced = outbox.digests_nobody_got(db)
    events.give_to_digest(db, outbox.queue(db, "digest", now), replaced)
    if not replaced:
        notes.put(db, "digest_news_after", notes.get(db, "digest_news_through"))
    stored = days.complete(db)
    notes.put(db, "digest_news_through", stored[-1].isoformat() if stored else None)


def _latest_slot(schedule: str, now: datetime) -> datetime:
    """The last time, up to now, that fits a schedule such as "mon 07:00"."""
    weekday, clock = schedule.split()
    days_ago = (now.weekday() - WEEKDAYS.index(weekday)) % 7
    slot = datetime.combine(now.date() - days_ago * DAY, time.fromisoformat(clock), BERLIN)
    return slot if slot <= now else slot - WEEK


def queue_stale_notice_if_due(db: Database, now: datetime, *, may_send: bool) -> None:
    """Record a `stale` or `recovered` event, and queue it for the operators.

    Without `may_send`, the event is only recorded. A later cycle sends a `stale` one that holds.
    """
    health = check_health(db, now.date())
    causes = _causes_worth_a_notice(health, now)
    is_filling = first_fill.is_running(db)
    if is_filling and not first_fill.is_stuck(db, now):
        causes = [cause for cause in causes if cause.code in LOGIN_CODES]
    elif is_filling and causes:
        causes.append(StaleCause("first_fill"))
    latest = events.latest_about_freshness(db)
    open_notice = latest if latest and latest.kind is EventKind.STALE else None
    with db.atomic():
        if causes:
            event = Event(now.date(), EventKind.STALE, cause=encode_causes(causes))
            if open_notice and open_notice.message is None:
                event = replace(open_notice, cause=event.cause)
            elif open_notice and not _adds_a_login_failure(causes, open_notice):
                return
            if may_send:
                event = replace(event, message=outbox.open_alert(db, now, "operators"))
            events.put(db, event)
        elif open_notice and not health.source_trouble and not is_filling:
            cause = encode_causes([StaleCause("prices_arriving", health.last_priced_day)])
            event = Event(now.date(), EventKind.RECOVERED, cause=cause)
            if open_notice.day > event.day:  # The clock was ahead.
                events.put(db, replace(open_notice, day=event.day))
            if may_send and open_notice.message is not None:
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
    if now.timestamp() - trouble.since.timestamp() >= PATIENCE_SECONDS:
        return [*causes, StaleCause("source_down_since", trouble.since.date())]
    return [*causes, StaleCause(trouble.kind)] if causes else []


def _adds_a_login_failure(causes: list[StaleCause], sent: Event) -> bool:
    """Whether the login has begun to fail since a notice that told the operators only to wait."""
    return _names_the_login(causes) and not _names_the_login(decode_causes(sent.cause))


def _names_the_login(causes: list[StaleCause]) -> bool:
    return any(cause.code in LOGIN_CODES for cause in causes)


def queue_law_notice_if_due(workspace: Workspace) -> None:
    """Tell the operators that the rises contradict `[[rule]]`, once for each conflict."""
    db, watches = workspace.db, workspace.watches
    newest = days.complete(db, last=workspace.now.date())[-1:]
    # An upgrade mails nothing, so there the check begins with the next day of prices.
    first_check = newest[0] + DAY if newest and notes.get(db, "has_run") else date.min
    checks_from = notes.get(db, "law_checks_from") or str(first_check)
    notes.put(db, "law_checks_from", checks_from)
    if first_fill.is_running(db) or not newest or str(newest[0]) < checks_from:
        return
    conflicts = (law_conflict_until(db, watch, newest[0]) for watch in watches)
    if conflict := next(filter(None, conflicts), None):
        rules = str([f"{rule.first} {rule.last} {rule.hour}" for rule in watches[0].settings.rules])
        is_recent = (notes.get(db, "law_conflict_day") or "") >= str(
            conflict.first - _SAME_CONFLICT
        )
        with db.atomic():
            if not (is_recent and notes.get(db, "law_conflict_rules") == rules):
                outbox.queue_notice(db, "law", asdict(conflict), workspace.now)
            notes.put(db, "law_conflict_day", str(conflict.last))
            notes.put(db, "law_conflict_rules", rules)
