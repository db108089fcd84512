"""When the weekly digest is due. The database remembers, so no scheduler has to."""

from datetime import datetime, time

from monitor._common.calendar import BERLIN, DAY, WEEK, week_of
from monitor._config.mail import DEFAULT_DIGEST, WEEKDAYS
from monitor._pipeline.workspace import Workspace
from monitor._store import days, events, notes, outbox
from monitor._store.database import Database


def queue_digest_if_due(workspace: Workspace) -> None:
    """Queue this week's digest once its time has come, with the events not yet reported."""
    db, now, mail = workspace.db, workspace.now, workspace.config.mail
    slot = _latest_slot(mail.digest if mail else DEFAULT_DIGEST, now)
    week, last_week = week_of(slot.date()), notes.get(db, "last_digest_week")
    if week == last_week:
        return
    # A new installation owes no digest for a time that passed days before it was made.
    is_owed = week > last_week if last_week else now - slot < DAY
    is_sent = any(slot <= at < slot + WEEK for at in outbox.digest_times(db))
    with db.atomic():
        # The note also follows a clock that is set back, or one wrong date would end all digests.
        notes.put(db, "last_digest_week", week)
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
