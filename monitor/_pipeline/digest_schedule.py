"""When the weekly digest is due. The database remembers, so no scheduler has to."""

from datetime import datetime, time

from monitor._common.calendar import BERLIN, DAY, week_of
from monitor._config.mail import DEFAULT_DIGEST, WEEKDAYS
from monitor._pipeline.workspace import Workspace
from monitor._store import days, notes, outbox


def queue_digest_if_due(workspace: Workspace) -> None:
    mail = workspace.config.mail
    slot = _latest_slot(mail.digest if mail else DEFAULT_DIGEST, workspace.now)
    week, last_week = week_of(slot.date()), notes.get(workspace.db, "last_digest_week")
    if week == last_week:
        return
    # A new installation owes no digest for a time that passed days before it was made.
    is_owed = week > last_week if last_week else workspace.now - slot < DAY
    with workspace.db.atomic():
        # The note also follows a clock that is set back, or one wrong date would end all digests.
        notes.put(workspace.db, "last_digest_week", week)
        if is_owed and not any(
            slot <= at < slot + 7 * DAY for at in outbox.digest_times(workspace.db)
        ):
            outbox.queue(workspace.db, "digest", workspace.now)
            _advance_news(workspace)


def _advance_news(workspace: Workspace) -> None:
    """Each digest's events begin where the last one's prices ended, however late a file was."""
    notes.put(workspace.db, "digest_news_after", notes.get(workspace.db, "digest_news_through"))
    notes.put(
        workspace.db, "digest_news_through", max(map(str, days.stored(workspace.db)), default=None)
    )


def _latest_slot(schedule: str, now: datetime) -> datetime:
    weekday, clock = schedule.split()
    day = now.date() - (now.weekday() - WEEKDAYS.index(weekday)) % 7 * DAY
    slot = datetime.combine(day, time.fromisoformat(clock), BERLIN)
    return slot if slot <= now else slot - 7 * DAY
