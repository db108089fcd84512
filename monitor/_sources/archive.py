"""The archive's layout, and a local clone of it as a source."""

from collections.abc import Collection
from dataclasses import dataclass
from datetime import date
from pathlib import Path
from typing import Literal, Protocol

from monitor._errors import MonitorError
from monitor._sources.stations import day_in_name, list_day_for

FileKind = Literal["prices", "stations"]


class LoginError(MonitorError):
    """The source does not accept the account. No other file will fare better."""


class SourceDownError(MonitorError):
    """The source serves nothing at present."""


class FileTroubleError(MonitorError):
    """The source works, but fails on this file."""


class NotPublishedError(MonitorError):
    """The source works, and does not have this file."""


@dataclass(frozen=True)
class Version:
    """What tells a file from an earlier one: the source's validator, and a hash of the content."""

    validator: str | None = None
    sha256: str | None = None


@dataclass(frozen=True)
class Fetched:
    path: Path
    version: Version
    is_download: bool


class Source(Protocol):
    def fetch(self, kind: FileKind, day: date, known: Version) -> Fetched | None:
        """The file, or None if it is still the `known` version."""

    def check(self) -> None:
        """Raise unless the source can be used."""

    def station_list_days(self, price_days: Collection[date]) -> set[date]:
        """The days of the station lists that go with these days' prices."""


def archive_path(kind: FileKind, day: date) -> str:
    return f"{kind}/{day:%Y/%m}/{day}-{kind}.csv"


class Folder:
    """Files in the archive's layout or side by side, plain or gzipped."""

    def __init__(self, root: Path) -> None:
        self._root = root

    def check(self) -> None:
        if not self._root.is_dir():
            raise SourceDownError(f"The source folder {self._root} is missing. Check source.url.")

    def station_list_days(self, price_days: Collection[date]) -> set[date]:
        """A folder need not have a list for every day."""
        files = [*self._root.glob("*-stations.csv*"), *self._root.glob("*/*/*/*-stations.csv*")]
        files += self._root.glob("*/*/*-stations.csv*")
        listed = sorted({day for file in files if (day := day_in_name(file))})
        return {list_day_for(day, listed) for day in price_days if listed}

    def fetch(self, kind: FileKind, day: date, known: Version) -> Fetched | None:
        relative = archive_path(kind, day)
        for name in (relative, relative.partition("/")[2], relative.rpartition("/")[2]):
            for path in (self._root / name, self._root / f"{name}.gz"):
                if path.is_file():
                    status = path.stat()
                    version = Version(f"{status.st_size} bytes at {status.st_mtime_ns}")
                    return None if version == known else Fetched(path, version, is_download=False)
        self.check()
        raise NotPublishedError("not in the source folder")
