"""What files may change in a stored day, and entering or removing days in the register.

A whole day replaces the stored one, unless it is much smaller. Any other file speaks only for the
stations, times and fuels that it holds. docs/storage.md explains the rules to users.

The row files are the facts, and are always written first. Whatever a crash or a restore leaves
behind in the database is put right from them by the next command that writes.
"""

import logging
from collections.abc import Sequence
from dataclasses import dataclass, replace
from datetime import date
from typing import Literal

from monitor._profiles.completeness import Extent, carried_days, incomplete_days
from monitor._profiles.merging import contradicted, unite, without_stretches
from monitor._profiles.rows import DayRows, fingerprint_rows, tidy
from monitor._store import days, fetches
from monitor._store.database import Database
from monitor._store.days import StoredDay
from monitor._store.row_files import RowFiles

Verdict = Literal["added", "merged", "replaced", "unchanged", "too-small", "not-mergeable"]


@dataclass(frozen=True)
class Offer:
    """The rows that one file has for one day. `is_whole` marks a day file or a download."""

    file_name: str
    rows: DayRows
    is_whole: bool


@dataclass(frozen=True)
class Admission:
    """What became of the offers for one day.

    `entry` is the day's new entry for the register, and None if the offers were left out.
    `disputed` names the files for whose stations and times another file had other rows.
    `left_out_day_files` is set if day files were too small, even where exports changed the day.
    """

    day: date
    verdict: Verdict
    entry: StoredDay | None
    disputed: tuple[str, ...] = ()
    left_out_day_files: bool = False

    @property
    def has_changed_day(self) -> bool:
        """Whether the day is new, or has other rows than before."""
        return self.verdict in ("added", "merged", "replaced")


def admit(
    offers: Sequence[Offer], stored: StoredDay | None, files: RowFiles, *, force_replace: bool
) -> Admission | None:
    """Decide on one day's offers, and write the day's row file. None if they hold no price.

    With `force_replace`, the offers take the place of the stored day whatever it holds. The caller
    enters the result in the register. This uses no database, so it can run in any thread.
    """
    offers = [replace(offer, rows=tidy(offer.rows)) for offer in offers]
    offers = [offer for offer in offers if len(offer.rows)]
    if not offers:
        return None
    day = offers[0].rows.day
    is_whole = force_replace or any(offer.is_whole for offer in offers)
    if is_whole and stored and not force_replace and _is_too_small(offers, stored):
        # The day files are left out. The exports beside them still speak for what they hold.
        exports = [offer for offer in offers if not offer.is_whole]
        rest = admit(exports, stored, files, force_replace=False)
        return replace(rest or Admission(day, "too-small", None), left_out_day_files=True)

    parts = [offer.rows for offer in offers]
    rows = unite(parts)
    disputed = tuple(offers[place].file_name for place in contradicted(rows, parts))
    verdict: Verdict
    if stored is None or stored.row_count == 0:
        verdict = "added"
    elif is_whole:
        verdict = "replaced"
    elif stored.has_rows_at_hand:
        verdict, is_whole = "merged", stored.is_whole
        rows = _merged(files.read(stored), parts, rows)
    elif fingerprint_rows(rows) != stored.fingerprint:
        return Admission(day, "not-mergeable", None)
    else:
        verdict, is_whole = "unchanged", stored.is_whole

    extent = Extent(len(rows.names), int(rows.second.max()))
    entry = StoredDay(day, fingerprint_rows(rows), is_whole, len(rows), extent, rows.poll_seconds)
    if stored and stored.fingerprint == entry.fingerprint:
        verdict = "unchanged"
        if stored.file_stamp and stored.is_whole == is_whole:
            return Admission(day, verdict, stored, disputed)
    entry = replace(entry, file_stamp=files.write(rows, entry))
    return Admission(day, verdict, entry, disputed)


def _is_too_small(offers: Sequence[Offer], stored: StoredDay) -> bool:
    """Whether the day files have under half the stored rows, as a failed export would."""
    whole = unite([offer.rows for offer in offers if offer.is_whole])
    return 2 * len(whole) < stored.row_count


def _merged(stored: DayRows, parts: Sequence[DayRows], united: DayRows) -> DayRows:
    merged = unite([without_stretches(stored, parts), united])
    # An extract that only repeats stored rows must not turn them into a poll log.
    as_stored = replace(merged, poll_seconds=stored.poll_seconds)
    return stored if fingerprint_rows(as_stored) == fingerprint_rows(stored) else merged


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
