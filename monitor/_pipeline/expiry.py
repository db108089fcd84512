"""Dropping the rows that `source.keep_raw_days` no longer covers."""

from dataclasses import replace
from datetime import date

from monitor._common.calendar import DAY
from monitor._profiles.opening import CARRY_DAYS
from monitor._profiles.opening import closing_prices as closing_prices_of
from monitor._store import closing_prices, days
from monitor._store.database import Database
from monitor._store.days import StoredDay
from monitor._store.row_files import RowFiles


def drop_rows_before(db: Database, files: RowFiles, oldest_kept: date) -> None:
    """Delete older row files. Where a later day opens with their last prices, those are kept."""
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


def drop_spent_closing_prices(db: Database) -> None:
    """Delete the closing prices that no day can open with any more."""
    if kept := closing_prices.days(db):
        with db.atomic():
            closing_prices.remove(db, kept - _needing_closing_prices(days.load(db)))


def _needing_closing_prices(known: dict[date, StoredDay]) -> set[date]:
    """The days without rows that carry into a day which may yet be summed."""
    without_rows = {day for day, stored in known.items() if not stored.has_rows_at_hand}
    return {
        day
        for day in without_rows
        if any(day + ahead * DAY not in without_rows for ahead in range(1, CARRY_DAYS + 1))
    }
