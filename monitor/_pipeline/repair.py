"""Bringing the database in line with the row files after a crash, a restore or an upgrade.

A row file is written before the database learns of it, so a sound file that is newer than the
register's entry takes its place. If the file is damaged, missing or older, the day keeps its sums
and is due again: the next cycle asks the source for it.
"""

import logging
from collections.abc import Callable
from contextlib import suppress
from dataclasses import replace
from datetime import date
from pathlib import Path
from typing import TypeVar

from monitor._common.calendar import spans
from monitor._common.errors import InputError
from monitor._common.parallel import map_ahead
from monitor._pipeline.workspace import Workspace
from monitor._profiles.completeness import COVERAGE_VERSION, Origin
from monitor._profiles.rows import tidy
from monitor._readers.input_files import InputFile
from monitor._readers.prices.price_file import PriceFile
from monitor._store import days, fetches
from monitor._store.days import StoredDay
from monitor._store.fetches import Fetch, Version
from monitor._store.row_files import DamagedRowsError

log = logging.getLogger(__name__)

_Result = TypeVar("_Result")


def repair_rows(workspace: Workspace) -> None:
    """Check each row file that has changed, or that an earlier release measured.

    Every command that writes prices does this first.
    """
    files = workspace.state.row_files
    files.clear_out_damaged()
    on_disk = files.stamps()
    register = days.load(workspace.db)
    noted = {day: each.file_stamp for day, each in register.items()}
    doubted = {day for day in {*on_disk, *noted} if on_disk.get(day) != noted.get(day)}
    doubted |= {
        day
        for day, each in register.items()
        if each.file_stamp and each.coverage and each.coverage.version < COVERAGE_VERSION
    }
    if doubted:
        _check_row_files(workspace, sorted(doubted))
    _convert_old_downloads(workspace)


def retry_without_damaged_rows(
    workspace: Workspace, work: Callable[[Workspace], _Result]
) -> _Result:
    """Do work that reads rows. It starts again without each file that turns out to be damaged."""
    while True:
        try:
            return work(workspace)
        except DamagedRowsError as error:
            _check_row_files(workspace, [error.day])


def _check_row_files(workspace: Workspace, doubted: list[date]) -> None:
    db, files = workspace.db, workspace.state.row_files
    register, lost = days.load(db), []
    checked = map_ahead(files.entry_of_file, doubted)
    tracked = workspace.progress.track(checked, "Checking row files", len(doubted))
    with db.atomic():
        for day, found in zip(doubted, tracked, strict=True):
            stored = register.get(day)
            if found and stored and found.fingerprint == stored.fingerprint:
                newer = found if found.version > stored.version else stored
                days.put(db, replace(found, version=newer.version, origin=newer.origin))
            elif found and (stored is None or _is_newer(found, stored)):
                _adopt(workspace, found)
            elif found or (stored and stored.file_stamp) or files.looks_damaged(day):
                files.set_aside(day)
                _make_due(workspace, day, stored)
                lost.append(day)
    if lost:
        log.warning(
            "The rows of %s are damaged, missing or older than recorded. Their hourly prices "
            "stay, and cycles ask the source for them again.",
            spans(lost),
        )


def _is_newer(found: StoredDay, stored: StoredDay) -> bool:
    """A day without a coverage has never had a row file."""
    return stored.coverage is None or found.version > stored.version


def _adopt(workspace: Workspace, found: StoredDay) -> None:
    """Enter a row file. It may be from an old backup, so the source has to confirm a recent one."""
    db, day = workspace.db, found.day
    workspace.state.row_files.sync([day])
    days.put(db, found)
    if found.origin is Origin.SOURCE and day >= workspace.recent_start:
        # As if last checked while it was young, so that the next cycle looks for a correction.
        fetches.put(db, "prices", day, Fetch(checked_on=day, version=Version()))
    else:
        fetches.remove(db, "prices", day, day)


def _make_due(workspace: Workspace, day: date, stored: StoredDay | None) -> None:
    if stored:
        days.put(workspace.db, replace(stored, file_stamp=None, has_lost_rows=True))
        fetches.remove(workspace.db, "prices", day, day)
    else:
        fetches.mark_as_due(workspace.db, day)


def _convert_old_downloads(workspace: Workspace) -> None:
    """Keep the rows of each download that format 1 kept, and only then delete it.

    Only files that the database lists, at the size it noted, are the monitor's. Any other file
    in that folder stays.
    """
    db, state, progress = workspace.db, workspace.state, workspace.progress
    sizes = fetches.old_downloads(db)
    if not sizes:
        return
    register = days.load(db)

    def own_download(day: date) -> Path | None:
        path = state.old_downloads / f"{day}-prices.csv.gz"
        return path if path.is_file() and path.stat().st_size == sizes[day] else None

    def convert(day: date) -> StoredDay | None:
        path, stored = own_download(day), register.get(day)
        if path is None or stored is None:
            return None
        if stored.file_stamp:  # An earlier try came this far.
            return stored
        try:
            file = PriceFile(InputFile.at(path), state.scratch, progress.beat, only_day=day)
        except InputError as error:
            log.warning("%s. The day keeps its hourly prices, and the file stays.", error)
            return None
        rows = tidy(file.take(day))
        version = stored.version + 1
        return state.row_files.write(rows, Origin.SOURCE, version) if len(rows) else None

    converted = progress.track(map_ahead(convert, sizes), "Converting old downloads", len(sizes))
    for day, entry in zip(sizes, converted, strict=True):
        if entry and (path := own_download(day)):
            state.row_files.sync([day])
            days.put(db, entry)
            path.unlink()
        fetches.remove_old_downloads(db, day, day)
    with suppress(OSError):
        state.old_downloads.rmdir()  # This fails if anything is left in it.
