"""When the weekly digest is due. The database remembers, so no scheduler has to."""

from datetime import datetime, time

from monitor._calendar import BERLIN, DAY, week_of
from monitor._config.schema import DEFAULT_DIGEST, WEEKDAYS
from monitor._store import days, notes, outbox
from monitor._workspace import Workspace


def queue_digest_if_due(space: Workspace) -> None:
    mail = space.config.mail
    slot = _latest_slot(mail.digest if mail else DEFAULT_DIGEST, space.now)
    week, last_week = week_of(slot.date()), notes.get(space.db, "last_digest_week")
    if week == last_week:
        return
    # A new installation owes no digest for a time that passed days before it was made.
    is_owed = week > last_week if last_week else space.now - slot < DAY
    with space.db.atomic():
        # The note also follows a clock that is set back, or one wrong date would end all digests.
        notes.put(space.db, "last_digest_week", week)
        if is_owed and not any(slot <= at < slot + 7 * DAY for at in outbox.digest_times(space.db)):
            outbox.queue(space.db, "digest", space.now)
            _advance_news(space)


def _advance_news(space: Workspace) -> None:
    """Each digest's events begin where the last one's prices ended, however late a file was."""
    notes.put(space.db, "digest_news_after", notes.get(space.db, "digest_news_through"))
    notes.put(space.db, "digest_news_through", max(map(str, days.stored(space.db)), default=None))


def _latest_slot(schedule: str, now: datetime) -> datetime:
    weekday, clock = schedule.split()
    day = now.date() - (now.weekday() - WEEKDAYS.index(weekday)) % 7 * DAY
    slot = datetime.combine(day, time.fromisoformat(clock), BERLIN)
    return slot if slot <= now else slot - 7 * DAY
