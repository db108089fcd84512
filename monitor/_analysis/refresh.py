"""Bringing the stored windows and events up to date with the sums and the settings."""

from collections.abc import Sequence
from dataclasses import replace
from datetime import date

from monitor._analysis.alerts import RECENT, keep_owed_alert
from monitor._analysis.timelines import (
    announcement_on,
    compute_windows,
    outdated_days,
    timeline,
    window_between,
)
from monitor._common.calendar import DAY
from monitor._common.progress import Progress
from monitor._config.watches import Watch
from monitor._model.shifts import TRIAL_DAYS, Step, has_held
from monitor._store import days, events, windows
from monitor._store.database import Database
from monitor._store.events import Event, EventKind, Facts
from monitor._store.windows import Analysed

# An event that is found this long after its day, as by a backfill of years, is history.
_OLDEST_NEWS = 84 * DAY


def refresh_results(db: Database, watches: Sequence[Watch], progress: Progress) -> None:
    """Redo each watch's outdated windows, and its decisions and events. This alerts nobody.

    The sums must be up to date with the settings first. If they catch up later, that looks like
    corrected prices, of which readers are told.
    """
    for watch in watches:
        if not is_refreshed(db, watch):
            _refresh_watch(db, watch, progress)


def is_refreshed(db: Database, watch: Watch) -> bool:
    """Whether a watch's stored windows and events are those of its settings and the sums."""
    mark = windows.analysed(db, watch.name)
    made_from = (watch.settings_key, days.revision(db))
    return mark is not None and (mark.settings_key, mark.revision) == made_from


def _refresh_watch(db: Database, watch: Watch, progress: Progress) -> None:
    before, revision = windows.analysed(db, watch.name), days.revision(db)
    redone = compute_windows(db, watch, outdated_days(db, watch), progress)
    steps = timeline(db, watch, redone)
    if not (before or steps):
        return
    last_day = steps[-1].window.last if steps else None
    present = announcement_on(steps, last_day)
    after = Analysed(watch.settings_key, revision, last_day, present.hour, present.legal_hour)
    with db.atomic():
        windows.put_analysed(db, watch.name, watch.description, after)
        windows.put(db, watch.name, redone)
        windows.put_decisions(db, watch.name, steps)
        _record_announcements(db, watch, steps, _history_through(before, after))
        if before and before.settings_key != after.settings_key:
            keep_owed_alert(db, watch, before, announcement_on(steps, before.last_day))


def _history_through(before: Analysed | None, after: Analysed) -> date:
    """The day up to which a newly found event is too old for a digest."""
    if after.last_day is None:
        return date.min
    if before is None or before.last_day is None:
        return after.last_day - RECENT
    if before.settings_key != after.settings_key:
        return before.last_day - RECENT
    return min(before.last_day, after.last_day - _OLDEST_NEWS)


def _record_announcements(
    db: Database, watch: Watch, steps: Sequence[Step], history_through: date
) -> None:
    """Store one event for each change of the announced hour, and withdraw all others.

    An event that is new and dated up to `history_through` is history, which no digest lists.
    """
    found = _find_events(db, watch, steps)
    stored = events.announcements(db, watch.name)
    known = _known_as(found, stored, watch.window_days)
    for event in found:
        old = known.get(event.day)
        if old is None:
            events.put(db, event, is_history=event.day <= history_through)
            continue
        updated = replace(event, id=old.id, feed_name=old.feed_name, message=old.message)
        if updated != old:
            events.put(db, updated)
    kept = {old.id for old in known.values()}
    for old in stored:
        if old.is_current and old.id not in kept:
            events.withdraw(db, old)


def _known_as(found: list[Event], stored: list[Event], most_days: int) -> dict[date, Event]:
    """The stored event that each found one is, by the found one's day.

    A correction can move an event by some days. It is still the same event, and must not appear
    in a digest or the feed a second time. The closest pairs are made first.
    """
    pairs = [
        (distance, new, old)
        for new in found
        for old in stored
        if (new.kind, new.to_hour) == (old.kind, old.to_hour)
        and (distance := abs((new.day - old.day).days)) <= most_days
    ]
    known: dict[date, Event] = {}
    taken: set[int] = set()
    for _, new, old in sorted(pairs, key=lambda pair: pair[0]):
        if new.day not in known and old.id not in taken:
            known[new.day] = old
            taken.add(old.id)
    return known


def _find_events(db: Database, watch: Watch, steps: Sequence[Step]) -> list[Event]:
    found = []
    announced_at = 0
    for place, step in enumerate(steps):
        if step.decision.reason == "shift":
            event = _event(EventKind.SHIFT, watch, step, steps[announced_at:place])
            found.append(replace(event, held=_judge(db, watch, step, steps[place:])))
        elif step.decision.reason == "rule":
            found.append(_event(EventKind.LAW_CHANGE, watch, step, steps[announced_at:place]))
        if step.sets_hour:
            announced_at = place
    return found


def _event(kind: EventKind, watch: Watch, step: Step, under_old_hour: Sequence[Step]) -> Event:
    return Event(
        day=step.window.last,
        kind=kind,
        watch=watch.name,
        from_hour=step.before.hour,
        to_hour=step.announced_hour,
        regime=step.window.regime,
        legal_hour=step.window.legal_hour,
        facts=_facts(step, under_old_hour),
    )


def _facts(step: Step, under_old_hour: Sequence[Step]) -> Facts:
    window, old, new = step.window, step.before.hour, step.announced_hour
    comparable = [
        each.window
        for each in under_old_hour
        if each.window.finding and each.window.regime != "mixed"
    ]
    # The latest window that shares no day with this one shows the change undiluted.
    apart = [each for each in comparable if each.last < window.first]
    earlier = apart[-1] if apart else comparable[0]
    assert window.finding and window.finding.evidence and earlier.finding
    assert old is not None and new is not None
    evidence = window.finding.evidence
    doubted_since = step.before.doubted_since if step.decision.reason == "shift" else None
    return Facts(
        stations=round(window.finding.mean_stations),
        since=doubted_since or window.last,
        old_probability=evidence.probability[old] if evidence.probability else None,
        new_probability=evidence.probability[new] if evidence.probability else None,
        loss_ct=evidence.loss_ct[old],
        saving_ct=window.finding.saving_ct,
        before_day=earlier.last,
        lambdas_before=earlier.finding.lambdas,
        lambdas_after=window.finding.lambdas,
        prices_before=earlier.finding.prices,
        prices_after=window.finding.prices,
    )


def _judge(db: Database, watch: Watch, shift: Step, onwards: Sequence[Step]) -> bool | None:
    """Whether a shift held, or None while that cannot be judged."""
    first, last = shift.window.last + DAY, shift.window.last + TRIAL_DAYS * DAY
    if onwards[-1].window.last < last:
        return None
    # With windows of the default length, the trial is among them.
    for step in onwards[: TRIAL_DAYS + 1]:
        if (step.window.first, step.window.last) == (first, last):
            return has_held(shift, step.window)
    return has_held(shift, window_between(db, watch, first, last))
