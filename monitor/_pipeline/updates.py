"""Bringing sums and results up to date with the stored days, and warning of what they lack."""

import json
import logging
from collections.abc import Collection, Sequence
from dataclasses import replace
from datetime import date

from monitor._analysis.refresh import refresh_results
from monitor._analysis.summing import Summing
from monitor._common.calendar import DAY, runs_of, spans
from monitor._config.scopes import NATIONWIDE, Scope
from monitor._pipeline.repair import retry_without_damaged_rows
from monitor._pipeline.workspace import Workspace
from monitor._profiles.completeness import Flaw, Origin, carried_days, counts, judge_days
from monitor._profiles.opening import CARRY_DAYS, closing_prices
from monitor._store import days, fetches, notes, sums
from monitor._store.database import Database
from monitor._store.days import StoredDay

log = logging.getLogger(__name__)

_NO_ROWS = "no rows"
_RANGES_NAMED = 3
# Each takes the days that have the flaw.
FLAW_SENTENCES = {
    Flaw.THIN: "On %s under half the usual stations reported. Such a day counts all the same.",
    Flaw.NO_PRICE: "The rows of %s hold no valid price. Such a day is incomplete, and does not "
    "count. Check the files, analysis.min_price and analysis.max_price.",
    Flaw.CUT_SHORT: "On %s no station reports for hours in which the market usually does. Such a "
    "day is incomplete, and does not count until a whole file replaces it.",
    Flaw.PART_OF_MARKET: "The exports for %s lack most of the usual stations, or most stations "
    "stop hours early. Such a day is incomplete, and does not count until the rest is added.",
}


def update_results(workspace: Workspace, changed: Sequence[date] = ()) -> None:
    """Sum, warn and solve. `changed` are the days that the user has just given or asked for."""
    update_sums(workspace)
    summing = workspace.summing()
    for scope in workspace.scopes:
        warn_of_lack(workspace, scope, summing)
    _warn_of_flaws(workspace.db, changed)
    refresh_results(workspace.db, workspace.watches, workspace.progress)


def update_sums(workspace: Workspace) -> None:
    """Judge the days, sum what has changed, and drop rows past their time."""
    retry_without_damaged_rows(workspace, _update_sums)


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
    scopes = sorted(scope.key for scope in workspace.scopes)
    return json.dumps([workspace.config.source.keep_raw_days, workspace.price_limits, scopes])


def _update_sums(workspace: Workspace) -> None:
    db = workspace.db
    update_flaws(workspace)
    summing = workspace.summing()
    summing.carry_out(summing.plan(workspace.scopes), workspace.progress)
    summing.note_dropouts(workspace.scopes)
    may_drop = notes.get(db, "cycle_retention") in (None, _retention(workspace))
    if may_drop and (oldest_kept := oldest_kept_day(workspace)):
        _drop_rows_before(workspace, oldest_kept)
    if kept := sums.days_with_closing_prices(db):
        with db.atomic():
            sums.remove_closing_prices(db, kept - _needing_closing_prices(days.load(db)))


def update_flaws(workspace: Workspace) -> None:
    """Judge all days, and enter the silent days that prices carry through."""
    db = workspace.db
    known = days.load(db)
    measured = {day: (each.coverage, each.origin) for day, each in known.items() if each.coverage}
    flaws = judge_days(measured, workspace.price_limits, has_source=fetches.is_source_in_use(db))
    stations = {day: measured[day][0].stations for day, flaw in flaws.items() if counts(flaw)}
    were_carried = {day for day, stored in known.items() if stored.fingerprint == _NO_ROWS}
    carried = carried_days(days.silent(db) - (known.keys() - were_carried), stations)
    with db.atomic():
        for day, flaw in flaws.items():
            if flaw != known[day].flaw:
                days.set_flaw(db, day, flaw)
        for day in were_carried - carried:
            days.remove(db, day)
        for day in carried - were_carried:
            days.put(db, StoredDay(day, _NO_ROWS, Origin.EXPORT, row_count=0, coverage=None))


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


def warn_of_lack(workspace: Workspace, scope: Scope, summing: Summing | None = None) -> None:
    """If a scope lacks a station list, stations or rows, say so, and how to get them."""
    names = ", ".join(each.name for each in workspace.configured_watches if each.scope == scope)
    summing = summing or workspace.summing()
    if scope != NATIONWIDE:
        membership = summing.membership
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
    lacking = summing.lacking_rows(scope)
    if lacking & fetches.old_downloads(workspace.db).keys():
        log.warning(
            "Some days of %s need the downloads that the earlier release kept. The next cycle, "
            "or `reset-monitor site`, reads them.",
            names or scope.key,
        )
    elif lacking:
        log.warning(
            "Some days of %s need rows that are not kept. Run %s, or `ingest` their files again.",
            names or scope.key,
            _backfill_commands(lacking),
        )


def _warn_of_flaws(db: Database, changed: Sequence[date]) -> None:
    known = days.load(db)
    for flaw, warning in FLAW_SENTENCES.items():
        if flawed := sorted(day for day in set(changed) if known[day].flaw is flaw):
            log.warning(warning, spans(flawed))


def _backfill_commands(lacking: Collection[date]) -> str:
    ranges = runs_of(sorted(lacking))
    if len(ranges) > _RANGES_NAMED:
        ranges = [(ranges[0][0], ranges[-1][1])]
    commands = [f"`reset-monitor backfill --from {a} --to {b}`" for a, b in ranges]
    return " and ".join(commands)
