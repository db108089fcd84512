"""Keeping the register of days, the row files and the hourly sums in step.

The row files are the facts, and are always written first. Whatever a crash or a restore leaves
behind in the database is put right from them by the next command that writes.
"""

import logging
from dataclasses import replace
from datetime import date

from monitor._common.calendar import DAY
from monitor._pipeline.admission import Admission
from monitor._pipeline.workspace import Workspace
from monitor._profiles.completeness import carried_days, incomplete_days
from monitor._profiles.opening import CARRY_DAYS
from monitor._profiles.opening import closing_prices as closing_prices_of
from monitor._store import closing_prices, days, fetches
from monitor._store.database import Database
from monitor._store.days import StoredDay
from monitor._store.row_files import DamagedRowsError, RowFiles

log = logging.getLogger(__name__)

# Long imports are summed in batches of this many days, which also bounds the rows on disk.
BATCH_DAYS = 64
_NO_ROWS = "no rows"


def register(db: Database, admission: Admission) -> None:
    """Enter an admitted day in the register."""
    if admission.entry:
        with db.atomic():
            days.put(db, admission.entry)


def follow_row_files(db: Database, files: RowFiles) -> None:
    """Bring the register in line with the row files that are on disk."""
    stamps, known = files.stamps(), days.load(db)
    with db.atomic():
        for day in sorted(stamps.keys() | known.keys()):
            stored = known.get(day)
            had_stamp = stored.file_stamp if stored else None
            if stamps.get(day) == had_stamp:
                continue
            label = files.label(day) if day in stamps else None
            if label:
                days.put(db, label)
                if stored and stored.extent and stored.fingerprint != label.fingerprint:
                    # The file may be older than the version that was last fetched.
                    fetches.remove(db, "prices", day, day)
            elif stored and had_stamp:
                _lose_rows(db, files, stored)


def update_sums(workspace: Workspace) -> None:
    """Judge which days are complete, sum what has changed, and drop rows past their time."""
    db, files = workspace.db, workspace.state.row_files
    _judge_days(db)
    while True:
        try:
            summing = workspace.summing()
            summing.carry_out(summing.plan(workspace.scopes), workspace.progress)
            if (keep_days := workspace.config.source.keep_raw_days) is not None:
                _drop_rows_before(db, files, workspace.now.date() - keep_days * DAY)
            break
        except DamagedRowsError as error:
            _lose_rows(db, files, days.load(db)[error.day])
    with db.atomic():
        closing_prices.remove(db, closing_prices.days(db) - _needing_closing_prices(days.load(db)))


def _judge_days(db: Database) -> None:
    """Mark the days that stop early, and enter the silent days that prices carry through."""
    known = days.load(db)
    extents = {day: stored.extent for day, stored in known.items() if stored.extent}
    incomplete = incomplete_days(extents)
    stations = {day: extent.stations for day, extent in extents.items() if day not in incomplete}
    were_carried = {day for day, stored in known.items() if stored.fingerprint == _NO_ROWS}
    carried = carried_days(days.silent(db) - (known.keys() - were_carried), stations)
    with db.atomic():
        for day, stored in known.items():
            if stored.is_incomplete != (day in incomplete):
                days.set_incomplete(db, day, day in incomplete)
        for day in were_carried - carried:
            days.remove(db, day)
        for day in carried - were_carried:
            days.put(db, StoredDay(day, _NO_ROWS, is_whole=False, row_count=0, extent=None))


def _drop_rows_before(db: Database, files: RowFiles, oldest_kept: date) -> None:
    known = days.load(db)
    expired = [stored for day, stored in known.items() if stored.file_stamp and day < oldest_kept]
    afterwards = known | {stored.day: replace(stored, file_stamp=None) for stored in expired}
    needed = _needing_closing_prices(afterwards)
    for stored in expired:
        with db.atomic():
            if stored.day in needed:
                closing_prices.put(db, closing_prices_of(files.read(stored)))
            days.put(db, afterwards[stored.day])
        files.remove(stored.day)


def _needing_closing_prices(known: dict[date, StoredDay]) -> set[date]:
    """The days without rows that carry into a day which may yet be summed."""
    without_rows = {day for day, stored in known.items() if not stored.has_rows_at_hand}
    return {
        day
        for day in without_rows
        if any(day + ahead * DAY not in without_rows for ahead in range(1, CARRY_DAYS + 1))
    }


def _lose_rows(db: Database, files: RowFiles, stored: StoredDay) -> None:
    """Note that a day's file is gone or damaged. Its sums stay."""
    if files.path(stored.day).exists():
        log.warning(
            "The row file of %s is damaged, and was renamed to %s. The day's hourly prices stay.",
            stored.day,
            files.set_aside(stored.day),
        )
    with db.atomic():
        days.put(db, replace(stored, file_stamp=None))
