"""Warnings that a watch lacks a station list or rows, each with its remedy."""

import logging
from collections.abc import Collection, Sequence
from datetime import date

from monitor._analysis.membership import Membership
from monitor._common.calendar import runs_of, spans
from monitor._config.scopes import NATIONWIDE, Scope
from monitor._pipeline.workspace import Workspace
from monitor._store import old_downloads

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
    if lacking & old_downloads.load(workspace.db).keys():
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
