"""The interface of a source of the archive's files, its errors, and a local folder as a source."""

from collections.abc import Collection, Iterator
from dataclasses import dataclass
from datetime import date
from pathlib import Path
from typing import Protocol

from monitor._common.calendar import day_in_name
from monitor._common.errors import MonitorError
from monitor._profiles.stations import UNDATED, list_day_for
from monitor._store.fetches import FileKind, Version


class LoginError(MonitorError):
    """A refused login, with which no file can be fetched."""


class SourceDownError(MonitorError):
    """An outage of the whole source."""


class FileTroubleError(MonitorError):
    """A failure on one file, while the source works."""


class NotPublishedError(MonitorError):
    """A file that the source lacks, while the source works."""


@dataclass(frozen=True)
class SourceFile:
    """A file from the source. A download is ours to delete; a file in a folder is the user's."""

    path: Path
    version: Version
    is_download: bool


class Source(Protocol):
    """A source of the archive's files: the portal, or a local folder."""

    def fetch(self, kind: FileKind, day: date, known: Version) -> SourceFile | None:
        """The file, or None if it is still the `known` version."""

    def check(self) -> None:
        """Raise unless the source can be used."""

    def station_list_days(self, price_days: Collection[date]) -> set[date]:
        """The days of the station lists that go with these days' prices."""


def archive_path(kind: FileKind, day: date) -> str:
    """Where the archive keeps a day's file, such as prices/2026/02/2026-02-01-prices.csv."""
    return f"{kind}/{day:%Y/%m}/{day}-{kind}.csv"


_PACKINGS = ("", ".gz", ".zst", ".xz", ".bz2", ".zip")
_UNDATED_LISTS = ("stations/stations.csv", "stations.csv")


class Folder:
    """A local folder with files in the archive's layout or side by side, plain or compressed."""

    def __init__(self, root: Path) -> None:
        self._root = root

    def check(self) -> None:
        """Raise unless the folder exists."""
        if not self._root.is_dir():
            raise SourceDownError(f"The source folder {self._root} is missing. Check source.url.")

    def station_list_days(self, price_days: Collection[date]) -> set[date]:
        """The days of the lists that go with these days. Without dated lists, an undated serves."""
        patterns = ("*-stations.csv*", "*/*/*-stations.csv*", "*/*/*/*-stations.csv*")
        files = [file for pattern in patterns for file in self._root.glob(pattern)]
        listed = sorted({day for file in files if (day := day_in_name(file))})
        if listed:
            return {list_day_for(day, listed) for day in price_days}
        return {UNDATED} if any(self._files("stations", UNDATED)) else set()

    def fetch(self, kind: FileKind, day: date, known: Version) -> SourceFile | None:
        """The file, or None if it is still the `known` version."""
        for path in self._files(kind, day):
            status = path.stat()
            version = Version(f"{status.st_size} bytes at {status.st_mtime_ns}")
            return None if version == known else SourceFile(path, version, is_download=False)
        self.check()
        raise NotPublishedError("not in the source folder")

    def _files(self, kind: FileKind, day: date) -> Iterator[Path]:
        in_clone = archive_path(kind, day)
        below_its_kind, side_by_side = in_clone.partition("/")[2], in_clone.rpartition("/")[2]
        names = _UNDATED_LISTS if day == UNDATED else (in_clone, below_its_kind, side_by_side)
        for name in names:
            for packing in _PACKINGS:
                if (path := self._root / f"{name}{packing}").is_file():
                    yield path
