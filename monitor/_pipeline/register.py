"""Keeping the register of days in step with the row files.

The row files are the facts, and are always written first. Whatever a crash or a restore leaves
behind in the database is put right from them by the next command that writes.
"""

import logging
from dataclasses import replace

from monitor._pipeline.admission import Admission
from monitor._profiles.completeness import carried_days, incomplete_days
from monitor._store import days, fetches
from monitor._store.database import Database
from monitor._store.days import StoredDay
from monitor._store.row_files import RowFiles

log = logging.getLogger(__name__)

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
                lose_rows(db, files, stored)


def lose_rows(db: Database, files: RowFiles, stored: StoredDay) -> None:
    """Note that a day's file is gone or damaged. Its sums stay."""
    if files.path(stored.day).exists():
        log.warning(
            "The row file of %s is damaged, and was renamed to %s. The day's hourly prices stay.",
            stored.day,
            files.set_aside(stored.day),
        )
    with db.atomic():
        days.put(db, replace(stored, file_stamp=None))


def judge_days(db: Database) -> None:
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
