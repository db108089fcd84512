"""What `backfill`, `ingest` and `forget` do and say once days have changed."""

import logging
from collections.abc import Collection, Sequence
from datetime import date

from monitor._analysis.refresh import refresh_results
from monitor._common.calendar import spans
from monitor._common.formats import counted
from monitor._pipeline.updates import update_sums, warn_if_not_summed, warn_of_lacks
from monitor._pipeline.workspace import Workspace
from monitor._store import days

log = logging.getLogger(__name__)


def log_errors(problems: Sequence[str]) -> None:
    """Log each problem as an error."""
    for problem in problems:
        log.error("%s", problem)


def analyse_changes(workspace: Workspace, changed: Sequence[date]) -> None:
    """Bring sums and results up to date, and warn about changed days that cannot be used."""
    update_sums(workspace)
    warn_of_lacks(workspace)
    warn_if_not_summed(workspace, changed)
    _warn_of_incomplete(sorted(set(changed).intersection(days.incomplete(workspace.db))))
    refresh_results(workspace.db, workspace.watches, workspace.progress)


def _warn_of_incomplete(incomplete: list[date]) -> None:
    if incomplete:
        log.warning(
            "The rows of %s end over four hours earlier than on the days before. Such a day is "
            "incomplete, and counts as missing until the rest of its rows arrive.",
            spans(incomplete),
        )


def name_days(days: Collection[date]) -> str:
    """Days for people: "3 days (2026-02-01 to 2026-02-03)"."""
    return f"{counted(len(days), 'day')} ({spans(sorted(days))})" if days else "no new day"
