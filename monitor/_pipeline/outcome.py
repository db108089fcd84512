"""What went wrong in a cycle: collected step by step, logged, and recorded for `status`."""

import logging
import sqlite3
from collections.abc import Iterable, Iterator, Sequence
from contextlib import contextmanager, suppress
from datetime import datetime

from monitor._analysis.health import UNFINISHED_CYCLE
from monitor._common.errors import EXPECTED, describe
from monitor._store import notes
from monitor._store.cycle_marks import mark_as_unfinished, unfinished_cycles
from monitor._store.database import Database, open_for_writing
from monitor._store.state import State

log = logging.getLogger(__name__)

_PROBLEMS_KEPT = 3


class Problems:
    """One cycle's problems, each once: a full disk fails every step with the same words."""

    def __init__(self) -> None:
        self.found: list[str] = []

    def add(self, problems: Iterable[str]) -> None:
        """Log and keep those that are new."""
        for problem in problems:
            if problem not in self.found:
                self.found.append(problem)
                log.error("%s", problem)

    @contextmanager
    def caught(self) -> Iterator[None]:
        """Turn a failure of the block into a problem, so that the next step still runs."""
        try:
            yield
        except Exception as error:
            self.add([describe(error)])
            if not isinstance(error, EXPECTED):
                log.exception("This is a fault in reset-hour-monitor. Please report it.")


def record_outcome(state: State, db: Database, now: datetime, problems: Sequence[str]) -> None:
    """Store how a cycle ended. It takes the place of any earlier cycle that never finished."""
    unfinished = unfinished_cycles(state)
    try:
        with db.atomic():
            notes.put(db, "is_failing", "yes" if problems else None)
            if problems:
                _put_last_error(db, now, _in_one_line(problems))
            elif unfinished:
                _put_last_error(db, unfinished[-1].began_at, UNFINISHED_CYCLE)
    except sqlite3.Error:
        # An empty file may still fit on a full disk, and keeps `status` from saying healthy.
        with suppress(OSError):
            mark_as_unfinished(state, now)
        raise
    for cycle in unfinished:
        cycle.forget()


def record_failed_start(state: State, now: datetime, error: Exception) -> None:
    """Store that a cycle could not begin, if there is a database that can be written."""
    if state.database.exists():
        with suppress(*EXPECTED), state.writing(), open_for_writing(state.database) as db:
            record_outcome(state, db, now, [describe(error)])


def _put_last_error(db: Database, at: datetime, text: str) -> None:
    notes.put(db, "last_error", text)
    notes.put(db, "last_error_at", at.isoformat(timespec="seconds"))


def _in_one_line(problems: Sequence[str]) -> str:
    shown = list(problems[:_PROBLEMS_KEPT])
    if len(problems) > _PROBLEMS_KEPT:
        shown.append(f"and {len(problems) - _PROBLEMS_KEPT} more")
    return " | ".join(shown)
