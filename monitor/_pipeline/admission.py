"""What files may change in a stored day, and entering and removing days.

A whole day replaces the stored one, unless it falls short. Any other file speaks only for the
stations, times and fuels that it holds. docs/storage.md explains the rules to users.
"""

from collections.abc import Sequence
from contextlib import suppress
from dataclasses import dataclass, replace
from datetime import date
from typing import Literal

from monitor._pipeline.updates import update_sums
from monitor._pipeline.workspace import Workspace
from monitor._profiles.completeness import extent_of, falls_short, usual_extents
from monitor._profiles.merging import contradicted, laid_over, unite
from monitor._profiles.rows import DayRows, fingerprint_rows, tidy
from monitor._store import days, fetches
from monitor._store.database import Database
from monitor._store.days import StoredDay
from monitor._store.row_files import DamagedRowsError, RowFiles

Verdict = Literal["added", "merged", "replaced", "unchanged", "too-small", "not-mergeable"]

# A long import drops the rows that it need not keep after every so many days.
_BATCH_DAYS = 64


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
    `left_out_day_files` is set if day files fell short, even where exports changed the day.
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


class Intake:
    """Takes in days, each once: `admit` in any thread, then `enter` with the oldest first.

    A user's day files that go beyond the source's newest day only stand in for it, like exports.
    """

    def __init__(self, workspace: Workspace, *, is_from_source: bool) -> None:
        db = workspace.db
        self._workspace, self._files = workspace, workspace.state.row_files
        self._stored, self._revision = days.load(db), days.revision(db)
        self._whole_until = date.max
        if not is_from_source and fetches.serves_cycles(db):
            self._whole_until = days.newest_whole(db, date.max) or date.max
        self._complete_before = {
            day: each.extent
            for day, each in self._stored.items()
            if each.extent and not each.is_incomplete
        }
        self._complete = dict(self._complete_before)
        self._summing = workspace.summing()
        self._rows_to_sum: dict[date, DayRows] = {}
        self._entered = 0

    def admit(self, offers: Sequence[Offer], *, force_replace: bool) -> Admission | None:
        """Decide on one day's offers, and write the day's row file. None if they hold no price.

        With `force_replace`, the offers take the place of the stored day whatever it holds.
        """
        offers = [replace(offer, rows=tidy(offer.rows)) for offer in offers]
        offers = [offer for offer in offers if len(offer.rows)]
        if not offers:
            return None
        day = offers[0].rows.day
        stored = self._stored.get(day)
        day_files = [offer.rows for offer in offers if offer.is_whole]
        if day_files and stored and not force_replace and self._would_spoil(stored, day_files):
            # The exports beside the day files still speak for what they hold.
            exports = [offer for offer in offers if not offer.is_whole]
            rest = self.admit(exports, force_replace=False)
            return replace(rest or Admission(day, "too-small", None), left_out_day_files=True)

        parts = [offer.rows for offer in offers]
        rows = unite(parts)
        is_whole = force_replace or (bool(day_files) and day <= self._whole_until)
        disputed = tuple(offers[place].file_name for place in contradicted(rows, parts))
        verdict: Verdict
        if stored is None or stored.row_count == 0:
            verdict = "added"
        elif force_replace or day_files:
            verdict = "replaced"
        elif stored.has_rows_at_hand:
            verdict, is_whole = "merged", stored.is_whole
            rows = laid_over(self._files.read(stored), parts)
        elif fingerprint_rows(rows) == stored.fingerprint:
            verdict, is_whole = "unchanged", stored.is_whole
        else:
            return Admission(day, "not-mergeable", None)

        if stored and stored.fingerprint == fingerprint_rows(rows):
            verdict = "unchanged"
            # Whoever insists may be mending a file whose damage nothing else has shown.
            if stored.file_stamp and stored.is_whole == is_whole and not force_replace:
                return Admission(day, verdict, stored, disputed)
        else:
            self._rows_to_sum[day] = rows
        # The revision keeps versions growing where a day was forgotten and has come back.
        version = max(stored.version if stored else 0, self._revision) + 1
        entry = self._files.write(rows, is_whole=is_whole, version=version)
        return Admission(day, verdict, entry, disputed)

    def enter(self, admission: Admission) -> None:
        """Enter an admitted day in the register, and sum it while its rows are still in memory.

        `update_sums` must follow at the end, for the later days that the change reaches.
        """
        workspace, day, entry = self._workspace, admission.day, admission.entry
        if entry is None:
            return
        entry = self._judged(entry)
        with workspace.db.atomic():
            days.put(workspace.db, entry)
            days.set_incomplete(workspace.db, day, entry.is_incomplete)
            if entry.is_incomplete and day in self._complete_before:
                # So that the next cycle takes the source's file, even if it is unchanged.
                fetches.remove(workspace.db, "prices", day, day)
            with suppress(DamagedRowsError):  # A day before it is damaged: see `update_sums`.
                self._summing.add(entry, self._rows_to_sum.pop(day, None), workspace.scopes)
        self._entered += 1
        if workspace.config.source.keep_raw_days is not None and self._entered % _BATCH_DAYS == 0:
            update_sums(workspace)
            self._summing = workspace.summing()

    def _judged(self, entry: StoredDay) -> StoredDay:
        assert entry.extent
        is_incomplete = falls_short(entry.extent, usual_extents(entry.day, self._complete))
        if is_incomplete:
            self._complete.pop(entry.day, None)
        else:
            self._complete[entry.day] = entry.extent
        return replace(entry, is_incomplete=is_incomplete)

    def _would_spoil(self, stored: StoredDay, day_files: Sequence[DayRows]) -> bool:
        """Whether day files would make a complete day incomplete, or lose most of a day's rows."""
        rows = unite(day_files)
        extent = extent_of(rows)
        is_incomplete = falls_short(extent, usual_extents(stored.day, self._complete_before))
        if is_incomplete != stored.is_incomplete:
            return is_incomplete
        if stored.is_whole and stored.extent and falls_short(extent, [stored.extent]):
            return True
        # The many rows of a poll log, or of few stations, must not keep the whole market out.
        if stored.poll_seconds and stored.extent:
            return 2 * extent.stations < stored.extent.stations
        adds_stations = stored.extent and extent.stations > stored.extent.stations
        return 2 * len(rows) < stored.row_count and not adds_stations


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
