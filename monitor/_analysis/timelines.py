"""A watch's windows: those that are stored, with those redone whose sums have changed."""

from collections.abc import Iterator, Sequence
from datetime import date

from monitor._common.calendar import DAY
from monitor._common.progress import Progress
from monitor._config.format_1 import format_1_key
from monitor._config.watches import Watch
from monitor._model.shifts import Announcement, Step, Thresholds, replay
from monitor._model.windows import Window, analyse_window, analyse_windows
from monitor._store import days, sums, windows
from monitor._store.database import Database

# A year's rises by minute take 8 MB. All twelve at once would tie memory to the archive's age.
_DAYS_AT_A_TIME = 366


def outdated_days(db: Database, watch: Watch) -> list[date]:
    """The last days of the windows that must be computed. Every stored day ends one."""
    state = windows.analysis_state(db, watch.name)
    if state is None or state.settings_key != watch.settings_key:
        return days.complete(db)
    if state.revision == days.revision(db):
        return []
    changed = days.changed_since(db, watch.scope.key, state.revision)
    reached = {day + offset * DAY for day in changed for offset in range(watch.window_days)}
    known = windows.last_days(db, watch.name)
    return [day for day in days.complete(db) if day in reached or day not in known]


def compute_windows(
    db: Database, watch: Watch, last_days: list[date], progress: Progress
) -> list[Window]:
    """Analyse the windows that end on these days, which must be sorted."""
    computed = _compute(db, watch, last_days)
    return list(progress.track(computed, "Analysing", len(last_days)))


def timeline(
    db: Database, watch: Watch, redone: list[Window] | None = None, since: date = date.min
) -> list[Step]:
    """A watch's windows with their decisions. `redone` are the outdated ones, if at hand.

    It writes nothing, so that readers see the present settings while a writer is busy. With
    `since`, the windows begin on that day, as if no hour had been announced before.
    """
    if redone is None:
        redone = compute_windows(db, watch, outdated_days(db, watch), Progress())
    by_day = windows.load(db, watch.name, since) | {window.last: window for window in redone}
    in_order = (by_day[day] for day in sorted(by_day))
    return replay(in_order, watch.thresholds, _format_1_span(db, watch))


def announcement_on(steps: Sequence[Step], day: date | None) -> Announcement:
    """The announcement that stood after the last window that ends on a day or before it."""
    for step in reversed(steps):
        if day and step.window.last <= day:
            return step.decision.announcement
    return Announcement()


def window_between(db: Database, watch: Watch, first: date, last: date) -> Window:
    """Analyse any span of days, whatever the configured length of a window."""
    usable = sums.usable(db, watch.scope.key, watch.fuel, first, last)
    return analyse_window(usable, first, last, watch.settings)


def _compute(db: Database, watch: Watch, last_days: list[date]) -> Iterator[Window]:
    reach = (watch.window_days - 1) * DAY
    for start in range(0, len(last_days), _DAYS_AT_A_TIME):
        batch = last_days[start : start + _DAYS_AT_A_TIME]
        usable = sums.usable(db, watch.scope.key, watch.fuel, batch[0] - reach, batch[-1])
        yield from analyse_windows(usable, [(last - reach, last) for last in batch], watch.settings)


def _format_1_span(db: Database, watch: Watch) -> tuple[date, date] | None:
    """The first and last window that database format 1 decided, without an accumulated loss.

    Their shifts have been mailed and quoted, so a new default must not rewrite them. Settings of
    the user's own choosing do: under any other than format 1 had, there is no such span.
    """
    if watch.thresholds.accumulated_loss_ct != Thresholds().accumulated_loss_ct:
        return None
    return windows.format_1_span(db, watch.name, format_1_key(watch))
