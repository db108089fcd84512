"""Downloads, kept compressed for a while so that a new watch needs no second download."""

import os
from datetime import date
from pathlib import Path

from monitor._common.calendar import DAY, day_in_name
from monitor._common.files import make_folder
from monitor._pipeline.workspace import Workspace
from monitor._store.days import Origin


def keep(workspace: Workspace, day: date, download: Path) -> Origin | None:
    if day < _oldest_kept(workspace):
        download.unlink()
        return None
    make_folder(workspace.state.raw, public=False)
    with download.open("rb") as file:
        os.fsync(file.fileno())  # The database is about to count on this file.
    path = download.replace(workspace.state.raw / f"{day}-prices.csv.gz")
    return Origin(str(path.relative_to(workspace.state.root)), path.stat().st_size)


def prune(workspace: Workspace) -> None:
    for path in workspace.state.raw.glob("*-prices.csv.gz"):
        if (day_in_name(path) or date.max) < _oldest_kept(workspace):
            path.unlink()


def _oldest_kept(workspace: Workspace) -> date:
    return workspace.now.date() - workspace.config.source.keep_raw_days * DAY
