"""The state folder: its layout, its permissions and its one writer."""

import fcntl
import os
import shutil
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path

from monitor._errors import BusyError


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


def make_folder(folder: Path, *, public: bool) -> None:
    """Whatever the umask. Folders that exist keep the permissions they were given."""
    if not folder.is_dir():
        make_folder(folder.parent, public=public)
        folder.mkdir(exist_ok=True)
        folder.chmod(0o755 if public else 0o700)


def write_durably(path: Path, content: bytes, *, public: bool) -> None:
    with path.open("wb") as file:
        os.fchmod(file.fileno(), 0o644 if public else 0o600)
        file.write(content)
        file.flush()
        os.fsync(file.fileno())


def replace_file(path: Path, content: bytes, *, public: bool) -> None:
    """Readers see the old content or the new, never a part."""
    partial = path.with_name(f".{path.name}.part")
    try:
        write_durably(partial, content, public=public)
        partial.replace(path)
    except OSError as error:
        raise OSError(error.errno, error.strerror, str(path)) from None
    finally:
        partial.unlink(missing_ok=True)
