"""Turning the gzipped downloads of format 1 into row files."""

import logging
from contextlib import suppress
from datetime import date
from pathlib import Path

from monitor._common.errors import InputError
from monitor._common.parallel import map_ahead
from monitor._common.progress import Progress
from monitor._pipeline.admission import Admission, Offer, admit
from monitor._pipeline.register import register
from monitor._readers.input_files import InputFile
from monitor._readers.prices import PriceFile
from monitor._store import days, old_downloads
from monitor._store.database import Database
from monitor._store.state import State

log = logging.getLogger(__name__)


def convert_old_downloads(db: Database, state: State, progress: Progress) -> None:
    """Keep the rows of each old download, and only then delete it.

    Only files that the database lists, at the size it noted, are the monitor's. Any other file
    in that folder stays.
    """
    sizes = old_downloads.load(db)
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
        old_downloads.remove(db, day, day)
    with suppress(OSError):
        state.old_downloads.rmdir()  # This fails if anything is left in it.
