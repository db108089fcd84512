"""Removing stored days on the user's request."""

from datetime import date

from monitor._store import days, fetches
from monitor._store.database import Database
from monitor._store.row_files import RowFiles


def days_to_forget(db: Database, first: date, last: date) -> list[date]:
    """The stored days in a span, incomplete ones too."""
    return [day for day in days.load(db) if first <= day <= last]


def forget_days(db: Database, files: RowFiles, first: date, last: date) -> None:
    """Remove a span's days with their rows and sums, and all notes on them."""
    doomed = days_to_forget(db, first, last)
    with db.atomic():
        for day in doomed:
            days.remove(db, day)
        days.remove_silent(db, first, last)
        fetches.remove(db, "prices", first, last)
    # The files go last. If this is cut short, the days that still have one come back whole.
    for day in doomed:
        files.remove(day)
