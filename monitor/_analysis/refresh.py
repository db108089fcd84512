"""Bringing the stored windows and events up to date with the profiles and the settings."""

from monitor._analysis.announcements import record_announcements
from monitor._analysis.timelines import compute_windows, outdated_days, timeline
from monitor._config.watches import Watch
from monitor._store import days, windows
from monitor._workspace import Workspace


def refresh(space: Workspace, *, may_alert: bool) -> None:
    for watch in space.watches:
        _refresh(space, watch, may_alert)


def have_settings_changed(space: Workspace) -> bool:
    marks = [(watch, windows.mark(space.db, watch.name)) for watch in space.watches]
    return any(mark and mark.settings_key != watch.settings_key for watch, mark in marks)


def _refresh(space: Workspace, watch: Watch, may_alert: bool) -> None:
    db = space.db
    outdated = outdated_days(space, watch)
    if not outdated:
        return
    before = windows.mark(db, watch.name)
    redone = compute_windows(space, watch, outdated)
    steps = timeline(space, watch, redone)
    latest = steps[-1]
    after = windows.Mark(
        watch.settings_key, days.revision(db), latest.window.last, latest.announced_hour
    )
    # One transaction: an event is never stored without its mail, nor a window without its event.
    with db.atomic():
        windows.put_mark(db, watch.name, watch.description, after)
        windows.put(db, watch.name, redone)
        windows.put_decisions(db, watch.name, steps)
        record_announcements(space, watch, steps, before, may_alert=may_alert)
