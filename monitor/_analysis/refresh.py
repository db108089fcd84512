"""Bringing the stored windows and events up to date with the hourly sums and the settings."""

from collections.abc import Sequence
from dataclasses import replace
from datetime import date

from monitor._analysis.alerts import RECENT
from monitor._analysis.announcements import record_announcements
from monitor._analysis.timelines import compute_windows, outdated_days, timeline
from monitor._common.calendar import DAY
from monitor._common.progress import Progress
from monitor._config.watches import Watch
from monitor._model.shifts import Announcement
from monitor._model.timeline import Step
from monitor._store import analysed, days, events, told, windows
from monitor._store.analysed import Analysed
from monitor._store.database import Database

# An event that is found this long after its day, as by a backfill of years, is history.
_OLDEST_NEWS = 84 * DAY


def refresh_results(db: Database, watches: Sequence[Watch], progress: Progress) -> None:
    """Redo each watch's outdated windows, and its decisions and events. This alerts nobody.

    The sums must be up to date with the settings first. If they catch up later, that looks like
    corrected prices, of which readers are told.
    """
    for watch in watches:
        _refresh_watch(db, watch, progress)


def _refresh_watch(db: Database, watch: Watch, progress: Progress) -> None:
    before, revision = analysed.get(db, watch.name), days.revision(db)
    if before and (before.settings_key, before.revision) == (watch.settings_key, revision):
        return
    redone = compute_windows(db, watch, outdated_days(db, watch), progress)
    steps = timeline(db, watch, redone)
    if not (before or steps):
        return
    last_day = steps[-1].window.last if steps else None
    present = _announcement_on(steps, last_day)
    after = Analysed(watch.settings_key, revision, last_day, present.hour, present.legal_hour)
    with db.atomic():
        analysed.put(db, watch.name, watch.description, after)
        windows.put(db, watch.name, redone)
        windows.put_decisions(db, watch.name, steps)
        record_announcements(db, watch, steps, _history_through(before, after))
        if before and before.settings_key != after.settings_key:
            _accept_new_settings(db, watch, before, steps)


def _history_through(before: Analysed | None, after: Analysed) -> date:
    """The day up to which a newly found event is too old for a digest."""
    if after.last_day is None:
        return date.min
    if before is None or before.last_day is None:
        return after.last_day - RECENT
    if before.settings_key != after.settings_key:
        return before.last_day - RECENT
    return min(before.last_day, after.last_day - _OLDEST_NEWS)


def _accept_new_settings(db: Database, watch: Watch, before: Analysed, steps: list[Step]) -> None:
    """Take as known the hour that new settings give on the days that were analysed already.

    So the settings alert nobody, while a shift on a day that arrives with them still does.
    """
    known = told.get(db, watch.name)
    redone = _announcement_on(steps, before.last_day)
    if known and (redone.hour, redone.legal_hour) != (before.announced_hour, before.legal_hour):
        accepted = replace(known, hour=redone.hour, legal_hour=redone.legal_hour, was_alerted=False)
        told.put(db, watch.name, accepted)
        events.retract_superseded(db, watch.name)


def _announcement_on(steps: list[Step], day: date | None) -> Announcement:
    for step in reversed(steps):
        if day and step.window.last <= day:
            return step.decision.announcement
    return Announcement()
