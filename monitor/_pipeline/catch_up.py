"""Which days to ask the source for, in a cycle and in a backfill."""

from collections.abc import Collection
from datetime import date
from pathlib import Path

from monitor._analysis.health import RECHECKED_DAYS
from monitor._common.calendar import DAY, FIRST_PRICE_DAY, days_between
from monitor._config.scopes import NATIONWIDE
from monitor._pipeline import recipes
from monitor._pipeline.fetching import Fetcher
from monitor._pipeline.refill import at_hand
from monitor._pipeline.workspace import Workspace
from monitor._store import days, notes, stations

_MONTH = 31


def catch_up(workspace: Workspace, fetcher: Fetcher) -> None:
    yesterday = workspace.now.date() - DAY
    stored = set(days.stored(workspace.db))
    records = fetcher.records["prices"]
    failed = {day for day, each in records.items() if each.problem}
    asked = {*days_between(_start(workspace, yesterday), yesterday), *failed}
    missing = {day for day in asked - stored if day <= yesterday}
    recent = stored.intersection(days_between(yesterday - (RECHECKED_DAYS - 1) * DAY, yesterday))
    # After downtime, older days have not had their last look for corrections either.
    recent |= {
        day
        for day, each in records.items()
        if day in stored and day <= yesterday and each.checked_on < day + RECHECKED_DAYS * DAY
    }
    # Looking at a folder costs nothing, so corrections there need not wait for the next day.
    is_folder = isinstance(workspace.config.source.url, Path)
    rechecked = {day for day in recent if is_folder or not fetcher.was_checked_today(day)}

    _station_lists(workspace, fetcher, missing | recent, stored)
    fetcher.prices(missing, rechecked)
    _awaited_days(workspace, fetcher)


def backfill(
    workspace: Workspace, fetcher: Fetcher, first: date, last: date, *, again: bool
) -> None:
    wanted = set(days_between(max(first, FIRST_PRICE_DAY), min(last, workspace.now.date() - DAY)))
    _station_lists(workspace, fetcher, wanted, ())
    outdated = wanted & recipes.to_read_again(workspace)
    missing = wanted if again else wanted - set(days.stored(workspace.db))
    fetcher.prices(missing | (outdated - set(at_hand(workspace, outdated))))
    _awaited_days(workspace, fetcher)


def _start(workspace: Workspace, yesterday: date) -> date:
    """The default is fixed at the first cycle, so that no downtime, however long, leaves a hole."""
    start = workspace.config.source.start
    if start is None:
        start = yesterday - (workspace.config.analysis.window_days + _MONTH) * DAY
        # Noted only once: one boot with a clock that is years behind must not move it for good.
        if noted := notes.get(workspace.db, "default_start"):
            start = min(start, date.fromisoformat(noted))
        elif start >= FIRST_PRICE_DAY:
            notes.put(workspace.db, "default_start", str(start))
    return max(start, FIRST_PRICE_DAY)


def _station_lists(
    workspace: Workspace, fetcher: Fetcher, coming: set[date], stored: Collection[date]
) -> None:
    """For the days about to be read, and for those that a new watch can be filled from."""
    subsets = [scope for scope in workspace.scopes if scope != NATIONWIDE]
    if not subsets:
        return
    if stations.lists(workspace.db):
        stored = {day for scope in subsets for day in recipes.outdated(workspace, scope)}
    failed = {day for day, each in fetcher.records["stations"].items() if each.problem}
    fetcher.station_lists(coming | set(at_hand(workspace, {*stored, *failed})))


def _awaited_days(workspace: Workspace, fetcher: Fetcher) -> None:
    awaited = recipes.awaited(workspace, NATIONWIDE)
    fetcher.prices(awaited - set(at_hand(workspace, awaited)))
