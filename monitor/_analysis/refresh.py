"""Bringing the stored windows and events up to date with the sums and the settings."""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from datetime import date
from itertools import pairwise

from monitor._analysis.alerts import RECENT, keep_owed_alert
from monitor._analysis.measured_week import law_conflict_until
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
from monitor._model.settings import law_changes, legal_hour_on
from monitor._model.shifts import TRIAL_DAYS, Step, has_held
from monitor._store import days, events, windows
from monitor._store.database import Database
from monitor._store.events import Event, EventKind, Facts
from monitor._store.windows import AnalysisState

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
    state = windows.analysis_state(db, watch.name)
    made_from = (watch.settings_key, days.revision(db))
    return state is not None and (state.settings_key, state.revision) == made_from


def _refresh_watch(db: Database, watch: Watch, progress: Progress) -> None:
    before, revision = windows.analysis_state(db, watch.name), days.revision(db)
    outdated = outdated_days(db, watch)
    redone = compute_windows(db, watch, outdated, progress)
    settled = _last_settled_change(db, watch, before, outdated)
    steps = timeline(db, watch, redone, since=settled)
    if not (before or steps):
        return
    last_day = steps[-1].window.last if steps else None
    present = announcement_on(steps, last_day)
    after = AnalysisState(watch.settings_key, revision, last_day, present.hour, present.legal_hour)
    with db.atomic():
        windows.put_analysis_state(db, watch.name, watch.description, after)
        windows.put(db, watch.name, redone)
        windows.put_decisions(
            db, watch.name, [step for step in steps if step.window.last > settled]
        )
        _record_announcements(db, watch, steps, settled, _history_through(before, after))
        if before and before.settings_key != after.settings_key:
            keep_owed_alert(db, watch, before, announcement_on(steps, before.last_day))


def _last_settled_change(
    db: Database, watch: Watch, before: AnalysisState | None, outdated: list[date]
) -> date:
    """The day of the latest change of the announced hour that the changed sums cannot touch.

    Such a change drops all doubts, so the decisions after it need no earlier window.
    """
    if before is None or before.last_day is None or before.settings_key != watch.settings_key:
        return date.min
    changed = days.changed_since(db, watch.scope.key, before.revision)
    earliest = min([before.last_day, *changed, *outdated])
    # Whether a shift held depends on the days after it.
    return windows.last_change(db, watch.name, earliest - TRIAL_DAYS * DAY) or date.min


def _history_through(before: AnalysisState | None, after: AnalysisState) -> date:
    """The day up to which a newly found event is too old for a digest."""
    if after.last_day is None:
        return date.min
    if before is None or before.last_day is None:
        return after.last_day - RECENT
    if before.settings_key != after.settings_key:
        return before.last_day - RECENT
    return min(before.last_day, after.last_day - _OLDEST_NEWS)


def _record_announcements(
    db: Database, watch: Watch, steps: Sequence[Step], settled: date, history_through: date
) -> None:
    """Store one event for each shift and each change of law, and withdraw all others.

    Those up to `settled` stay as they are. A new one that is dated up to `history_through` is
    history, which no digest lists.
    """
    found = [*_shifts(db, watch, steps), *_changes_of_law(db, watch, steps)]
    found.sort(key=lambda event: event.day)
    stored = events.announcements(db, watch.name)
    stored = [old for old in stored if old.day > settled or not old.is_current]
    known = _match_stored(found, stored, watch.window_days)
    for index, event in enumerate(found):
        old = known.get(index)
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


def _match_stored(found: list[Event], stored: list[Event], most_days: int) -> dict[int, Event]:
    """The stored event that each found one is, by the found one's index.

    A correction can move an event by some days. It is still the same event, and must not appear
    in a digest or the feed a second time. The closest pairs are made first.
    """
    pairs = [
        (distance, index, old)
        for index, new in enumerate(found)
        for old in stored
        if _is_same_news(new, old) and (distance := _days_apart(new, old)) <= most_days
    ]
    known: dict[int, Event] = {}
    taken: set[int] = set()
    for _, index, old in sorted(pairs, key=lambda pair: pair[0]):
        if index not in known and old.id not in taken:
            known[index] = old
            taken.add(old.id)
    return known


def _is_same_news(new: Event, old: Event) -> bool:
    if new.kind is EventKind.LAW_CHANGE:
        return (new.kind, new.legal_hour) == (old.kind, old.legal_hour)
    return (new.kind, new.to_hour) == (old.kind, old.to_hour)


def _days_apart(new: Event, old: Event) -> int:
    # Releases before 1.3.0 dated a change of law by the first window under it, however late.
    if new.kind is EventKind.LAW_CHANGE and old.facts and new.day < old.day == old.facts.since:
        return 0
    return abs((new.day - old.day).days)


def _shifts(db: Database, watch: Watch, steps: Sequence[Step]) -> Iterator[Event]:
    for index, step in enumerate(steps):
        if step.decision.reason == "shift":
            yield Event(
                day=step.window.last,
                kind=EventKind.SHIFT,
                watch=watch.name,
                from_hour=step.before.hour,
                to_hour=step.announced_hour,
                regime=step.window.regime,
                legal_hour=step.window.legal_hour,
                facts=_facts(db, watch, steps, index),
                held=_judge(db, watch, step, steps[index:]),
            )


def _changes_of_law(db: Database, watch: Watch, steps: Sequence[Step]) -> Iterator[Event]:
    """An event for each change of law between the first stored day and the last.

    It gains its new hour and its facts from the first window that lies wholly under that law.
    """
    rules = watch.settings.rules
    resets = [index for index, step in enumerate(steps) if step.decision.reason == "rule"]
    for day, next_change in pairwise([*law_changes(rules), date.max]):
        if not steps or not steps[0].window.last < day <= steps[-1].window.last:
            continue
        legal_hour = legal_hour_on(day, rules)
        event = Event(
            day=day,
            kind=EventKind.LAW_CHANGE,
            watch=watch.name,
            from_hour=announcement_on(steps, day - DAY).hour,
            regime="free" if legal_hour is None else "rule",
            legal_hour=legal_hour,
        )
        for index in resets:
            if day <= steps[index].window.last < next_change:
                facts = _facts(db, watch, steps, index)
                event = replace(event, to_hour=steps[index].announced_hour, facts=facts)
        yield event


def _facts(db: Database, watch: Watch, steps: Sequence[Step], index: int) -> Facts:
    """The evidence for the hour that the step at `index` announced."""
    step = steps[index]
    start = next(each for each in reversed(range(index)) if steps[each].sets_hour)
    window, old, new = step.window, step.before.hour, step.announced_hour
    comparable = [
        each.window
        for each in steps[start:index]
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
        law_conflict=law_conflict_until(db, watch, window.last),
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
