"""The state folder: its layout, its one writer, and the marks of unfinished cycles."""

import fcntl
import os
import re
import shutil
import uuid
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager, suppress
from dataclasses import dataclass
from datetime import datetime
from pathlib import Path
from typing import TYPE_CHECKING

from monitor._common.calendar import BERLIN
from monitor._common.errors import BusyError, ConfigError, InputError
from monitor._common.files import make_folder
from monitor._common.progress import Stopped

if TYPE_CHECKING:
    from monitor._store.row_files import RowFiles

_OWN_FOLDERS = ("rows", "site", "mail", "demo")
_MARK_NAME = re.compile(r"(?P<unix_time>\d+)-[0-9a-f]{32}")
# A cycle that ends on one of these was stopped or turned away, and did not die.
_ORDERLY_ENDS = (Stopped, KeyboardInterrupt, BusyError, ConfigError, InputError)


@dataclass(frozen=True)
class State:
    """The folder that holds all that one installation stores."""

    root: Path

    @property
    def database(self) -> Path:
        """The SQLite file."""
        return self.root / "monitor.db"

    @property
    def row_files(self) -> "RowFiles":
        """The kept rows, one file for each day."""
        from monitor._store.row_files import RowFiles  # The idle daemon does without Arrow.

        return RowFiles(self.root / "rows", self.scratch, self.root / "monitor.aside")

    @property
    def old_downloads(self) -> Path:
        """Where format 1 kept its downloads. Users keep files of their own there too."""
        return self.root / "raw"

    @property
    def scratch(self) -> Path:
        """The writer's temporary files. It is emptied unasked, hence the unusual name."""
        return self.root / "monitor.tmp"

    @property
    def marks(self) -> Path:
        """The folder of empty files whose names record what the database cannot."""
        return self.root / "monitor.cycles"

    def is_own_path(self, path: Path) -> bool:
        """Whether a path lies among the files that the monitor keeps in this folder."""
        resolved, root = path.resolve(), self.root.resolve()
        if not resolved.is_relative_to(root) or resolved == root:
            return False
        top = resolved.relative_to(root).parts[0]
        return top in _OWN_FOLDERS or top.startswith("monitor.") or top.endswith(".lock")

    @contextmanager
    def writing(self) -> Iterator[None]:
        """Be the folder's one writer, with an empty scratch folder. Raises BusyError."""
        with self.locked("writer.lock", "Another reset-monitor is writing to"):
            # Whatever is in here was left by a process that was killed.
            shutil.rmtree(self.scratch, ignore_errors=True)
            self.scratch.mkdir(mode=0o700, exist_ok=True)
            try:
                yield
            finally:
                shutil.rmtree(self.scratch, ignore_errors=True)

    @contextmanager
    def locked(self, name: str, refusal: str) -> Iterator[None]:
        """Hold a named lock. The kernel drops it with its process, so none is ever stale."""
        make_folder(self.root, public=True)
        lock = os.open(self.root / name, os.O_RDWR | os.O_CREAT, 0o600)
        try:
            try:
                fcntl.flock(lock, fcntl.LOCK_EX | fcntl.LOCK_NB)
            except BlockingIOError:
                raise BusyError(
                    f"{refusal} {self.root}. Only one may at a time: wait for it, or stop it. "
                    "Reading commands such as `status` and `result` work meanwhile."
                ) from None
            yield
        finally:
            os.close(lock)


@dataclass(frozen=True, order=True)
class UnfinishedCycle:
    """A cycle that began, is no longer running, and recorded no outcome.

    A killed process can record nothing. So each cycle keeps an empty file locked while it runs,
    and a mark that is there and not locked was left by one that died. Marks are not in the
    database, where a backup would carry that of a running cycle along.
    """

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
            _make_marks_folder(state)
            # It gets its name only once it is locked, so that nobody takes it for a dead cycle's.
            file = held.enter_context(mark.with_suffix(".new").open("xb"))
            fcntl.flock(file, fcntl.LOCK_EX)
            mark.with_suffix(".new").rename(mark)
            held.enter_context(_removed_at_an_orderly_end(mark))
        yield


def mark_as_unfinished(state: State, began_at: datetime) -> None:
    """Leave a mark for a cycle that has none of its own, and could record no outcome."""
    _make_marks_folder(state)
    _new_mark(state, began_at).touch()


def unfinished_cycles(state: State) -> list[UnfinishedCycle]:
    """The cycles that have died since one last recorded its outcome, oldest first."""
    found = []
    for mark in state.marks.glob("*"):
        if (name := _MARK_NAME.fullmatch(mark.name)) and _is_abandoned(mark):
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
    return state.marks / f"{int(began_at.timestamp())}-{uuid.uuid4().hex}"


def _make_marks_folder(state: State) -> None:
    make_folder(state.root, public=True)
    make_folder(state.marks, public=False)


def _is_abandoned(mark: Path) -> bool:
    try:
        with mark.open("rb") as file:
            fcntl.flock(file, fcntl.LOCK_SH | fcntl.LOCK_NB)
            # Its cycle may have ended, and removed it, since it was opened.
            return os.fstat(file.fileno()).st_nlink > 0
    except (BlockingIOError, FileNotFoundError):
        return False
