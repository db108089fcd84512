"""A local folder as the source, such as a clone of the archive."""

from collections.abc import Collection
from datetime import date
from pathlib import Path

from monitor._archive.source import Fetched, NotPublishedError, SourceDownError, archive_path
from monitor._common.calendar import day_in_name
from monitor._profiles.listings import list_day_for
from monitor._store.fetches import FileKind, Version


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
