"""Bringing the hourly sums up to date, dropping expired rows, and warning of what a watch lacks."""

import logging
from collections.abc import Collection, Sequence
from dataclasses import replace
from datetime import date

from monitor._analysis.summing import Membership
from monitor._common.calendar import DAY, runs_of, spans
from monitor._config.scopes import NATIONWIDE, Scope
from monitor._pipeline.admission import judge_days, lose_rows
from monitor._pipeline.workspace import Workspace
from monitor._profiles.opening import CARRY_DAYS
from monitor._profiles.opening import closing_prices as closing_prices_of
from monitor._store import days, fetches, sums
from monitor._store.database import Database
from monitor._store.days import StoredDay
from monitor._store.row_files import DamagedRowsError, RowFiles

# Long imports are summed in batches of this many days, which also bounds the rows on disk.
BATCH_DAYS = 64


def update_sums(workspace: Workspace) -> None:
    """Judge which days are complete, sum what has changed, and drop rows past their time."""
    db, files = workspace.db, workspace.state.row_files
    judge_days(db)
    while True:  # Each damaged file is set aside, and the work starts again without it.
        try:
            summing = workspace.summing()
            summing.carry_out(summing.plan(workspace.scopes), workspace.progress)
            if (keep_days := workspace.config.source.keep_raw_days) is not None:
                drop_rows_before(db, files, workspace.now.date() - keep_days * DAY)
            break
        except DamagedRowsError as error:
            lose_rows(db, files, days.load(db)[error.day])
    drop_spent_closing_prices(db)


def drop_rows_before(db: Database, files: RowFiles, oldest_kept: date) -> None:
    """Delete older row files. Where a later day opens with their last prices, those are kept."""
    known = days.load(db)
    expired = [stored for day, stored in known.items() if stored.file_stamp and day < oldest_kept]
    afterwards = known | {stored.day: replace(stored, file_stamp=None) for stored in expired}
    needed = _needing_closing_prices(afterwards)
    for stored in expired:
        with db.atomic():
            if stored.day in needed:
                sums.put_closing_prices(db, closing_prices_of(files.read(stored)))
            days.put(db, afterwards[stored.day])
        files.remove(stored.day)


def drop_spent_closing_prices(db: Database) -> None:
    """Delete the closing prices that no day can open with any more."""
    if kept := sums.days_with_closing_prices(db):
        with db.atomic():
            sums.remove_closing_prices(db, kept - _needing_closing_prices(days.load(db)))


def _needing_closing_prices(known: dict[date, StoredDay]) -> set[date]:
    """The days without rows that carry into a day which may yet be summed."""
    without_rows = {day for day, stored in known.items() if not stored.has_rows_at_hand}
    return {
        day
        for day in without_rows
        if any(day + ahead * DAY not in without_rows for ahead in range(1, CARRY_DAYS + 1))
    }


log = logging.getLogger(__name__)

_RANGES_NAMED = 3


def warn_of_lacks(workspace: Workspace) -> None:
    """Warn of whatever any watch still lacks."""
    for scope in workspace.scopes:
        warn_of_lack(workspace, scope)


def warn_of_lack(workspace: Workspace, scope: Scope) -> None:
    """If a scope lacks a station list, stations or rows, say so, and how to get them."""
    names = ", ".join(watch.name for watch in workspace.watches if watch.scope == scope)
    if scope != NATIONWIDE:
        membership = Membership(workspace.db)
        if not membership.has_list:
            log.warning(
                "Watch %s needs a station list. `run` and `backfill` fetch one from the source; "
                "`reset-monitor ingest STATIONS.csv` takes one from a file.",
                names,
            )
            return
        if scope.counts_rivals and not membership.has_positions:
            log.warning(
                "Watch %s counts rivals, but no stored station list gives positions. `run` "
                "fetches new lists; `reset-monitor ingest STATIONS.csv` takes one from a file.",
                names,
            )
            return
        if not membership.could_match(scope):
            log.warning("Watch %s (%s) matches no station in the newest list.", names, scope.key)
            return
    lacking = workspace.summing().lacking_rows(scope)
    if lacking & fetches.old_downloads(workspace.db).keys():
        log.warning(
            "Some days of %s need the downloads that the earlier release kept. The next cycle, "
            "or `reset-monitor site`, reads them.",
            names or scope.key,
        )
    elif lacking:
        log.warning(
            "Some days of %s need rows that are not kept. Run %s, or give their files to "
            "`ingest --replace`.",
            names or scope.key,
            _backfill_commands(lacking),
        )


def warn_if_not_summed(workspace: Workspace, changed: Sequence[date]) -> None:
    """Warn if days were changed whose opening prices are no longer known."""
    summing = workspace.summing()
    stuck = [day for day in changed if summing.lacking_rows_for([day]) - set(changed)]
    if lacking := summing.lacking_rows_for(stuck) - set(changed):
        log.warning(
            "The hourly prices of %s cannot be worked out anew, because the rows of the days "
            "before are not kept. If these days have changed, run %s.",
            spans(sorted(stuck)),
            _backfill_commands(lacking, option=" --again"),
        )


def _backfill_commands(lacking: Collection[date], option: str = "") -> str:
    ranges = runs_of(sorted(lacking))
    if len(ranges) > _RANGES_NAMED:
        ranges = [(ranges[0][0], ranges[-1][1])]
    commands = [f"`reset-monitor backfill{option} --from {a} --to {b}`" for a, b in ranges]
    return " and ".join(commands)
