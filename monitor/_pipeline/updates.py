"""Bringing sums and results up to date with the stored days, and warning of what they lack."""

import json
import logging
from collections.abc import Collection, Sequence
from dataclasses import replace
from datetime import date

from monitor._analysis.refresh import refresh_results
from monitor._analysis.summing import Membership
from monitor._common.calendar import DAY, runs_of, spans
from monitor._config.scopes import NATIONWIDE, Scope
from monitor._pipeline.repair import despite_damage
from monitor._pipeline.workspace import Workspace
from monitor._profiles.completeness import carried_days, incomplete_days
from monitor._profiles.opening import CARRY_DAYS, closing_prices
from monitor._store import days, fetches, notes, sums
from monitor._store.database import Database
from monitor._store.days import StoredDay

log = logging.getLogger(__name__)

_NO_ROWS = "no rows"
_RANGES_NAMED = 3


def update_results(workspace: Workspace, changed: Sequence[date] = ()) -> None:
    """Sum, warn and solve. `changed` are the days that the user has just given or asked for."""
    update_sums(workspace)
    for scope in workspace.scopes:
        warn_of_lack(workspace, scope)
    if changed:
        _warn_if_not_summed(workspace, changed)
        _warn_if_incomplete(workspace.db, changed)
    refresh_results(workspace.db, workspace.watches, workspace.progress)


def update_sums(workspace: Workspace) -> None:
    """Judge which days are complete, sum what has changed, and drop rows past their time."""
    despite_damage(workspace, _update_sums)


def oldest_kept_day(workspace: Workspace) -> date | None:
    """The first day whose rows `source.keep_raw_days` keeps, or None if it keeps all.

    It counts back from the newest stored day, so that a wrong clock deletes nothing.
    """
    keep_days, stored = workspace.config.source.keep_raw_days, days.complete(workspace.db)
    if keep_days is None or not stored:
        return None
    return min(workspace.now.date(), stored[-1] + DAY) - keep_days * DAY


def adopt_retention(workspace: Workspace) -> None:
    """Note a cycle's settings. From then on, a call with others deletes no rows."""
    notes.put(workspace.db, "cycle_retention", _retention(workspace))


def _retention(workspace: Workspace) -> str:
    """How long rows are kept, and which sums must be made before they go."""
    limits = workspace.configured_watches[0].price_limits
    scopes = sorted(scope.key for scope in workspace.scopes)
    return json.dumps([workspace.config.source.keep_raw_days, limits, scopes])


def _update_sums(workspace: Workspace) -> None:
    db = workspace.db
    _judge_days(db)
    summing = workspace.summing()
    summing.carry_out(summing.plan(workspace.scopes), workspace.progress)
    may_drop = notes.get(db, "cycle_retention") in (None, _retention(workspace))
    if may_drop and (oldest_kept := oldest_kept_day(workspace)):
        _drop_rows_before(workspace, oldest_kept)
    if kept := sums.days_with_closing_prices(db):
        with db.atomic():
            sums.remove_closing_prices(db, kept - _needing_closing_prices(days.load(db)))


def _judge_days(db: Database) -> None:
    """Mark the incomplete days, and enter the silent days that prices carry through."""
    known = days.load(db)
    extents = {day: stored.extent for day, stored in known.items() if stored.extent}
    exported = {day for day, stored in known.items() if not stored.is_whole}
    incomplete = incomplete_days(extents, stand_ins=exported if fetches.serves_cycles(db) else ())
    stations = {day: extent.stations for day, extent in extents.items() if day not in incomplete}
    were_carried = {day for day, stored in known.items() if stored.fingerprint == _NO_ROWS}
    carried = carried_days(days.silent(db) - (known.keys() - were_carried), stations)
    with db.atomic():
        for day, stored in known.items():
            if stored.is_incomplete != (day in incomplete):
                days.set_incomplete(db, day, day in incomplete)
        for day in were_carried - carried:
            days.remove(db, day)
        for day in carried - were_carried:
            days.put(db, StoredDay(day, _NO_ROWS, is_whole=False, row_count=0, extent=None))


def _drop_rows_before(workspace: Workspace, oldest_kept: date) -> None:
    """Delete older row files. Where a later day opens with their last prices, those are kept."""
    db, files = workspace.db, workspace.state.row_files
    known = days.load(db)
    expired = [stored for day, stored in known.items() if stored.file_stamp and day < oldest_kept]
    afterwards = known | {stored.day: replace(stored, file_stamp=None) for stored in expired}
    needed = _needing_closing_prices(afterwards)
    for stored in expired:
        with db.atomic():
            if stored.day in needed:
                sums.put_closing_prices(db, closing_prices(files.read(stored)))
            days.put(db, afterwards[stored.day])
        files.remove(stored.day)


def _needing_closing_prices(known: dict[date, StoredDay]) -> set[date]:
    """The days without rows that carry into a day which may yet be summed."""
    without_rows = {day for day, stored in known.items() if not stored.has_rows_at_hand}
    return {
        day
        for day in without_rows
        if any(day + ahead * DAY not in without_rows for ahead in range(1, CARRY_DAYS + 1))
    }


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


def _warn_if_not_summed(workspace: Workspace, changed: Sequence[date]) -> None:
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


def _warn_if_incomplete(db: Database, changed: Sequence[date]) -> None:
    if incomplete := sorted(set(changed).intersection(days.incomplete(db))):
        log.warning(
            "The rows of %s break off over four hours earlier than on the days before, or lack "
            "most stations. Such a day is incomplete, and counts as missing until it is whole.",
            spans(incomplete),
        )


def _backfill_commands(lacking: Collection[date], option: str = "") -> str:
    ranges = runs_of(sorted(lacking))
    if len(ranges) > _RANGES_NAMED:
        ranges = [(ranges[0][0], ranges[-1][1])]
    commands = [f"`reset-monitor backfill{option} --from {a} --to {b}`" for a, b in ranges]
    return " and ".join(commands)
