"""Marks that show which cycles never finished.

A killed process can record nothing. So each cycle makes an empty file when it begins, keeps it
locked, and removes it at its end. The kernel drops the lock with the process, so a file that is
there and not locked was left by a cycle that died. Marks are not in the database, where a backup
would carry that of a running cycle along.
"""

import fcntl
import os
import re
import uuid
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager, suppress
from dataclasses import dataclass
from datetime import datetime
from pathlib import Path

from monitor._common.calendar import BERLIN
from monitor._common.errors import BusyError, ConfigError, InputError
from monitor._common.files import make_folder
from monitor._common.progress import Stopped
from monitor._store.state import State

_FOLDER = "monitor.cycles"
_NAME = re.compile(r"(?P<unix_time>\d+)-[0-9a-f]{32}")
# A cycle that ends on one of these was stopped or turned away, and did not die.
_ORDERLY_ENDS = (Stopped, KeyboardInterrupt, BusyError, ConfigError, InputError)


@dataclass(frozen=True, order=True)
class UnfinishedCycle:
    """A cycle that began, is no longer running, and recorded no outcome."""

    began_at: datetime
    mark: Path

    def forget(self) -> None:
        """Remove its mark."""
        self.mark.unlink(missing_ok=True)


@contextmanager
def marked_as_running(state: State, now: datetime) -> Iterator[None]:
    """Keep a mark for the length of the block. It stays if the block dies or fails unexpectedly."""
    mark = _new_mark(state, now)
    with ExitStack() as held:
        with suppress(OSError):  # A disk too full for the mark must not hold up the mail.
            _make_folder(state)
            # It gets its name only once it is locked, so that nobody takes it for a dead cycle's.
            file = held.enter_context(mark.with_suffix(".new").open("xb"))
            fcntl.flock(file, fcntl.LOCK_EX)
            mark.with_suffix(".new").rename(mark)
            held.enter_context(_removed_at_an_orderly_end(mark))
        yield


def mark_as_unfinished(state: State, began_at: datetime) -> None:
    """Leave a mark for a cycle that has none of its own, and could record no outcome."""
    _make_folder(state)
    _new_mark(state, began_at).touch()


def unfinished_cycles(state: State) -> list[UnfinishedCycle]:
    """The cycles that have died since one last recorded its outcome, oldest first."""
    found = []
    for mark in (state.root / _FOLDER).glob("*"):
        if (name := _NAME.fullmatch(mark.name)) and _is_abandoned(mark):
            began_at = datetime.fromtimestamp(int(name["unix_time"]), BERLIN)
            found.append(UnfinishedCycle(began_at, mark))
    return sorted(found)


@contextmanager
def _removed_at_an_orderly_end(mark: Path) -> Iterator[None]:
    try:
        yield
    except _ORDERLY_ENDS:
        mark.unlink(missing_ok=True)
        raise
    mark.unlink(missing_ok=True)


def _new_mark(state: State, began_at: datetime) -> Path:
    return state.root / _FOLDER / f"{int(began_at.timestamp())}-{uuid.uuid4().hex}"


def _make_folder(state: State) -> None:
    make_folder(state.root, public=True)
    make_folder(state.root / _FOLDER, public=False)


def _is_abandoned(mark: Path) -> bool:
    try:
        with mark.open("rb") as file:
            fcntl.flock(file, fcntl.LOCK_SH | fcntl.LOCK_NB)
            # Its cycle may have ended, and removed it, since it was opened.
            return os.fstat(file.fileno()).st_nlink > 0
    except (BlockingIOError, FileNotFoundError):
        return False
