"""What `backfill`, `ingest` and `forget` say once days have changed."""

import logging
from collections.abc import Collection, Sequence
from datetime import date

from monitor._common.calendar import spans
from monitor._common.formats import counted

log = logging.getLogger(__name__)


def log_errors(problems: Sequence[str]) -> None:
    """Log each problem as an error."""
    for problem in problems:
        log.error("%s", problem)


def name_days(days: Collection[date]) -> str:
    """Days for people: "3 days (2026-02-01 to 2026-02-03)"."""
    return f"{counted(len(days), 'day')} ({spans(sorted(days))})" if days else "no new day"
