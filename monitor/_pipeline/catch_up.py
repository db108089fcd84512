"""Which days to ask the source for, in a cycle and in a backfill."""

from collections.abc import Collection, Mapping
from datetime import date
from pathlib import Path

from monitor._analysis.health import RECHECKED_DAYS
from monitor._common.calendar import DAY, FIRST_PRICE_DAY, WEEK, days_between
from monitor._config.schema import Config
from monitor._config.scopes import NATIONWIDE
from monitor._pipeline.fetching import Fetcher
from monitor._pipeline.workspace import Workspace
from monitor._profiles.opening import CARRY_DAYS
from monitor._store import days, fetches, notes, stations
from monitor._store.database import Database
from monitor._store.fetches import Fetch, Version

_MONTH = 31 * DAY


def catch_up(workspace: Workspace, fetcher: Fetcher) -> None:
    """Fetch every missing day up to yesterday, and look for corrections of the recent ones."""
    db, yesterday = workspace.db, workspace.now.date() - DAY
    start = _start(db, workspace.config, yesterday)
    known = {day: each for day, each in days.load(db).items() if day <= yesterday}
    asked = {day: each for day, each in fetcher.records["prices"].items() if day <= yesterday}
    failed = {day for day in asked if asked[day].problem}
    covered = {*days_between(start, yesterday), *failed}

    missing = covered - known.keys()
    recent = _correctable_days(known, asked, yesterday)
    incomplete = {day for day in known if known[day].is_incomplete}
    only_exported = {day for day in covered & known.keys() if not known[day].is_whole}
    rechecked = recent | incomplete | only_exported
    # The portal is asked once a day about a stored day, unless that is recent and incomplete.
    # Looking at a folder costs nothing, so a correction there need not wait for the next day.
    if not isinstance(workspace.config.source.url, Path):
        rechecked = {day for day in rechecked if not fetcher.was_checked_today(day)}
        rechecked |= incomplete & recent

    _fetch_station_lists(workspace, fetcher, missing | recent)
    fetcher.fetch_prices(missing, rechecked)
    _fetch_lacking_neighbours(workspace, fetcher)
    if workspace.config.reports.site:
        _fetch_weekly_station_list(db, fetcher, yesterday)


def backfill(
    workspace: Workspace, fetcher: Fetcher, first: date, last: date, *, again: bool
) -> None:
    """Fetch the days of a range that are not stored whole, or whose rows a watch needs."""
    yesterday = workspace.now.date() - DAY
    wanted = set(days_between(max(first, FIRST_PRICE_DAY), min(last, yesterday)))
    _fetch_station_lists(workspace, fetcher, wanted)
    known = days.load(workspace.db)
    settled = {day for day, each in known.items() if each.is_whole and not each.is_incomplete}
    summing = workspace.summing()
    for scope in workspace.scopes:
        settled -= summing.lacking_rows(scope)
    fetcher.fetch_prices(wanted if again else wanted - settled)
    _fetch_lacking_neighbours(workspace, fetcher)


def _correctable_days(
    known: Collection[date], asked: Mapping[date, Fetch], yesterday: date
) -> set[date]:
    """The stored days that the source may have corrected, which it does within two weeks."""
    span = RECHECKED_DAYS * DAY
    young = {day for day in known if day > yesterday - span}
    # After downtime, an older day may have been looked at last while it was still young.
    unsettled = {day for day in known if day in asked and asked[day].checked_on < day + span}
    return young | unsettled


def _start(db: Database, config: Config, yesterday: date) -> date:
    """The first day that cycles keep complete.

    The default is fixed by the first cycle, so that no downtime, however long, leaves a hole.
    """
    start = config.source.start
    if start is None:
        start = yesterday - config.analysis.window_days * DAY - _MONTH
        # It is noted only once: a boot with a clock that is years behind must not move it for good.
        if noted := notes.get(db, "default_start"):
            start = min(start, date.fromisoformat(noted))
        elif start >= FIRST_PRICE_DAY:
            with db.atomic():
                notes.put(db, "default_start", str(start))
                _order_baseline(db, config, start, yesterday)
    return max(start, FIRST_PRICE_DAY)


def _order_baseline(db: Database, config: Config, start: date, yesterday: date) -> None:
    """Note the baseline's days as not yet fetched, so that cycles ask until they have them."""
    # The day before the baseline gives its first day's opening prices.
    first = max(config.analysis.baseline_from - DAY, FIRST_PRICE_DAY)
    last = min(config.analysis.baseline_to, start - DAY)
    for day in set(days_between(first, last)) - set(days.complete(db)):
        fetches.put(db, "prices", day, Fetch(yesterday, Version(), "not fetched yet"))


def _fetch_lacking_neighbours(workspace: Workspace, fetcher: Fetcher) -> None:
    """Fetch again the days around a new or corrected one whose rows are no longer kept.

    The days before give its opening prices, and it gives those of the days after.
    """
    changed = list(fetcher.changed_days)
    reached = {day + ahead * DAY for day in changed for ahead in range(CARRY_DAYS + 1)}
    if reached and (lacking := workspace.summing().lacking_rows_for(reached) - set(changed)):
        fetcher.fetch_prices(lacking)
        fetcher.changed_days = changed  # The neighbours are no news to the user.


def _fetch_station_lists(workspace: Workspace, fetcher: Fetcher, coming: set[date]) -> None:
    """Fetch the lists for the days about to be read, if a watch needs lists."""
    if workspace.scopes == [NATIONWIDE]:
        return
    failed = {day for day, each in fetcher.records["stations"].items() if each.problem}
    wanted = coming | failed
    if not stations.lists(workspace.db):
        # One list serves a new watch's whole history. A folder's lists cost nothing to read.
        stored = days.complete(workspace.db)
        wanted.update(stored if isinstance(workspace.config.source.url, Path) else stored[-1:])
    fetcher.fetch_station_lists(wanted)


def _fetch_weekly_station_list(db: Database, fetcher: Fetcher, yesterday: date) -> None:
    """Keep a list at hand for the site's page on local markets, trying at most once a day."""
    newest = max(stations.lists(db), default=date.min)
    was_asked = yesterday in fetcher.records["stations"]
    if newest <= yesterday - WEEK and not was_asked and days.complete(db, yesterday, yesterday):
        fetcher.fetch_optional_station_list(yesterday)
