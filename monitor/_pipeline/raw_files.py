"""Downloads, kept compressed for a while so that a new watch needs no second download."""

import os
from datetime import date
from pathlib import Path

from monitor._calendar import DAY
from monitor._sources.stations import day_in_name
from monitor._state import make_folder
from monitor._store.days import Origin
from monitor._workspace import Workspace


def keep(space: Workspace, day: date, download: Path) -> Origin | None:
    if day < _oldest_kept(space):
        download.unlink()
        return None
    make_folder(space.state.raw, public=False)
    with download.open("rb") as file:
        os.fsync(file.fileno())  # The database is about to count on this file.
    path = download.replace(space.state.raw / f"{day}-prices.csv.gz")
    return Origin(str(path.relative_to(space.state.root)), path.stat().st_size)


def prune(space: Workspace) -> None:
    for path in space.state.raw.glob("*-prices.csv.gz"):
        if (day_in_name(path) or date.max) < _oldest_kept(space):
            path.unlink()


def _oldest_kept(space: Workspace) -> date:
    return space.now.date() - space.config.source.keep_raw_days * DAY
