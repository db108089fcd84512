"""A watch's windows: those that are stored, with any that the profiles have outdated redone."""

from collections.abc import Iterator
from datetime import date

from monitor._calendar import DAY
from monitor._config.watches import Watch
from monitor._model.timeline import Step, replay
from monitor._model.windows import Window, analyse_window
from monitor._store import days, sums, windows
from monitor._workspace import Workspace

# A year's rises by minute take 8 MB. All twelve at once would tie memory to the archive's age.
_DAYS_AT_A_TIME = 366


def outdated_days(space: Workspace, watch: Watch) -> list[date]:
    """The last days of the windows that must be computed. Every stored day ends one."""
    mark = windows.mark(space.db, watch.name)
    if mark is None or mark.settings_key != watch.settings_key:
        return days.stored(space.db)
    if mark.revision == days.revision(space.db):
        return []
    changed = days.changed_since(space.db, watch.scope.key, mark.revision)
    reached = {day + offset * DAY for day in changed for offset in range(watch.window_days)}
    known = windows.last_days(space.db, watch.name)
    return [day for day in days.stored(space.db) if day in reached or day not in known]


def compute_windows(space: Workspace, watch: Watch, last_days: list[date]) -> list[Window]:
    computed = _compute(space, watch, last_days)
    return list(space.progress.track(computed, "Analysing", len(last_days)))


def timeline(space: Workspace, watch: Watch, redone: list[Window] | None = None) -> list[Step]:
    """Writes nothing, so that readers see the present settings while a writer is busy."""
    if redone is None:
        redone = compute_windows(space, watch, outdated_days(space, watch))
    by_day = windows.load(space.db, watch.name) | {window.last: window for window in redone}
    return replay((by_day[day] for day in sorted(by_day)), watch.thresholds)


def window_between(space: Workspace, watch: Watch, first: date, last: date) -> Window:
    usable = sums.usable(space.db, watch.scope.key, watch.fuel, first, last)
    return analyse_window(usable, first, last, watch.settings)


def _compute(space: Workspace, watch: Watch, last_days: list[date]) -> Iterator[Window]:
    reach = (watch.window_days - 1) * DAY
    for start in range(0, len(last_days), _DAYS_AT_A_TIME):
        batch = last_days[start : start + _DAYS_AT_A_TIME]
        usable = sums.usable(space.db, watch.scope.key, watch.fuel, batch[0] - reach, batch[-1])
        for last in batch:
            yield analyse_window(usable, last - reach, last, watch.settings)
