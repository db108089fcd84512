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


@dataclass(frozen=True)
class State:
    root: Path

    @property
    def database(self) -> Path:
        return self.root / "monitor.db"

    @property
    def raw(self) -> Path:
        return self.root / "raw"

    @property
    def scratch(self) -> Path:
        """Emptied without asking, so it has a name that no folder of the user's has."""
        return self.root / "monitor.tmp"

    @contextmanager
    def writing(self) -> Iterator[None]:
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
        """The kernel drops the lock with its process, so none is ever stale."""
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
