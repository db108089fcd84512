"""Bringing the stored windows and events up to date with the profiles and the settings."""

from collections.abc import Sequence
from datetime import datetime

from monitor._analysis.announcements import record_announcements
from monitor._analysis.timelines import compute_windows, outdated_days, timeline
from monitor._common.progress import Progress
from monitor._config.watches import Watch
from monitor._store import days, windows
from monitor._store.database import Database


def refresh(
    db: Database, watches: Sequence[Watch], now: datetime, progress: Progress, *, may_alert: bool
) -> None:
    for watch in watches:
        _refresh(db, watch, now, progress, may_alert)


def have_settings_changed(db: Database, watches: Sequence[Watch]) -> bool:
    marks = [(watch, windows.mark(db, watch.name)) for watch in watches]
    return any(mark and mark.settings_key != watch.settings_key for watch, mark in marks)


def _refresh(
    db: Database, watch: Watch, now: datetime, progress: Progress, may_alert: bool
) -> None:
    outdated = outdated_days(db, watch)
    if not outdated:
        return
    before = windows.mark(db, watch.name)
    redone = compute_windows(db, watch, outdated, progress)
    steps = timeline(db, watch, redone)
    latest = steps[-1]
    after = windows.Mark(
        watch.settings_key, days.revision(db), latest.window.last, latest.announced_hour
    )
    # One transaction: an event is never stored without its mail, nor a window without its event.
    with db.atomic():
        windows.put_mark(db, watch.name, watch.description, after)
        windows.put(db, watch.name, redone)
        windows.put_decisions(db, watch.name, steps)
        record_announcements(db, watch, steps, before, now, may_alert=may_alert)
