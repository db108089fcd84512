"""The state folder: its layout, its permissions and its one writer."""

import fcntl
import os
import shutil
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path

from monitor._common.errors import BusyError
from monitor._common.files import make_folder
from monitor._store.row_files import RowFiles

_OWN_FOLDERS = ("rows", "site", "mail", "demo")


@dataclass(frozen=True)
class State:
    """The folder that holds all that one installation stores."""

    root: Path

    @property
    def database(self) -> Path:
        """The SQLite file."""
        return self.root / "monitor.db"

    @property
    def row_files(self) -> RowFiles:
        """The kept rows, one file for each day."""
        return RowFiles(self.root / "rows", self.scratch)

    @property
    def old_downloads(self) -> Path:
        """Where format 1 kept its downloads. Users keep files of their own there too."""
        return self.root / "raw"

    @property
    def scratch(self) -> Path:
        """The writer's temporary files. It is emptied unasked, hence the unusual name."""
        return self.root / "monitor.tmp"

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
