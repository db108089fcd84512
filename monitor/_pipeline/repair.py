"""Bringing the database in line with the row files after a crash, a restore or an upgrade."""

import logging
from contextlib import suppress
from datetime import date
from pathlib import Path

from monitor._common.errors import InputError
from monitor._common.parallel import map_ahead
from monitor._common.progress import Progress
from monitor._pipeline.admission import Admission, Offer, admit, follow_row_files, register
from monitor._pipeline.workspace import Workspace
from monitor._readers.input_files import InputFile
from monitor._readers.prices.price_file import PriceFile
from monitor._store import days, fetches
from monitor._store.database import Database
from monitor._store.state import State


def repair_rows(workspace: Workspace) -> None:
    """Finish what a crash, a restore or an upgrade has left undone in the kept rows."""
    follow_row_files(workspace.db, workspace.state.row_files)
    convert_old_downloads(workspace.db, workspace.state, workspace.progress)


log = logging.getLogger(__name__)


def convert_old_downloads(db: Database, state: State, progress: Progress) -> None:
    """Keep the rows of each old download, and only then delete it.

    Only files that the database lists, at the size it noted, are the monitor's. Any other file
    in that folder stays.
    """
    sizes = fetches.old_downloads(db)
    if not sizes:
        return
    known = days.load(db)

    def own_download(day: date) -> Path | None:
        path = state.old_downloads / f"{day}-prices.csv.gz"
        return path if path.is_file() and path.stat().st_size == sizes[day] else None

    def convert(day: date) -> Admission | None:
        path, stored = own_download(day), known.get(day)
        if path is None or stored is None:
            return None
        if stored.file_stamp:  # An earlier try came this far.
            return Admission(day, "unchanged", stored)
        try:
            file = PriceFile(InputFile.at(path), state.scratch, progress.beat, only_day=day)
        except InputError as error:
            log.warning("%s. The day keeps its hourly prices, and the file stays.", error)
            return None
        offer = Offer(str(path), file.take(day), is_whole=True)
        return admit([offer], stored, state.row_files, force_replace=True)

    converted = progress.track(map_ahead(convert, sizes), "Converting old downloads", len(sizes))
    for day, admission in zip(sizes, converted, strict=True):
        if admission and (path := own_download(day)):
            register(db, admission)
            path.unlink()
        fetches.remove_old_downloads(db, day, day)
    with suppress(OSError):
        state.old_downloads.rmdir()  # This fails if anything is left in it.
