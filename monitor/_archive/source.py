"""What every source of the archive's files offers, and the ways in which it can fail."""

from collections.abc import Collection
from dataclasses import dataclass
from datetime import date
from pathlib import Path
from typing import Protocol

from monitor._common.errors import MonitorError
from monitor._store.fetches import FileKind, Version


class LoginError(MonitorError):
    """The source does not accept the account. No other file will fare better."""


class SourceDownError(MonitorError):
    """The source serves nothing at present."""


class FileTroubleError(MonitorError):
    """The source works, but fails on this file."""


class NotPublishedError(MonitorError):
    """The source works, and does not have this file."""


@dataclass(frozen=True)
class Fetched:
    """A file from the source. A download is ours to delete; a file in a folder is the user's."""

    path: Path
    version: Version
    is_download: bool


class Source(Protocol):
    """The portal, or a folder that stands in for it."""

    def fetch(self, kind: FileKind, day: date, known: Version) -> Fetched | None:
        """The file, or None if it is still the `known` version."""

    def check(self) -> None:
        """Raise unless the source can be used."""

    def station_list_days(self, price_days: Collection[date]) -> set[date]:
        """The days of the station lists that go with these days' prices."""


def archive_path(kind: FileKind, day: date) -> str:
    """Where the archive keeps a day's file, such as prices/2026/02/2026-02-01-prices.csv."""
    return f"{kind}/{day:%Y/%m}/{day}-{kind}.csv"
