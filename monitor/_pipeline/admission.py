"""What files may change in a stored day, and entering and removing days.

A source's file replaces the stored day, unless that would spoil it. An export speaks only for the
stations, times and fuels that it holds. docs/storage.md explains the rules to users.
"""

from collections.abc import Sequence
from contextlib import suppress
from dataclasses import dataclass, replace
from datetime import date
from typing import Literal

from monitor._common.calendar import DAY
from monitor._pipeline.updates import update_sums
from monitor._pipeline.workspace import Workspace
from monitor._profiles.completeness import (
    Coverage,
    Origin,
    counts,
    coverage_of,
    flaw_of,
    usual_days,
    usual_stations,
)
from monitor._profiles.merging import contradicted, laid_over, unite, without_erasures
from monitor._profiles.opening import CARRY_DAYS
from monitor._profiles.rows import DayRows, fingerprint_rows, tidy
from monitor._store import days, fetches, sums
from monitor._store.database import Database
from monitor._store.days import StoredDay
from monitor._store.row_files import DamagedRowsError, RowFiles

Verdict = Literal["added", "merged", "replaced", "unchanged", "too-small", "not-mergeable"]

# A long import drops the rows that it need not keep after every so many days.
_BATCH_DAYS = 64
# A user's day file with fewer of the source's stations is rather a region's than a quiet day's.
_LEAST_SHARE_OF_SOURCE = 0.25


@dataclass(frozen=True)
class Offer:
    """The rows that one file has for one day. Those of an export must be tidy."""

    file_name: str
    rows: DayRows
    origin: Origin


@dataclass(frozen=True)
class Admission:
    """The outcome of the offers for one day.

    `entry` is the day's new entry for the register, and None if the offers were left out.
    `disputed` names the files for whose stations and times another file had other rows.
    `left_out_day_files` is set if day files would have spoilt the day, and `left_out_erasures` if
    exports would have erased its prices for a fuel. Other offers may still have changed it.
    """

    day: date
    verdict: Verdict
    entry: StoredDay | None
    disputed: tuple[str, ...] = ()
    left_out_day_files: bool = False
    left_out_erasures: bool = False
    # Whether known rows of a day that counted have given way to others.
    replaced_known_rows: bool = False

    @property
    def has_changed_day(self) -> bool:
        """Whether the day is new, or has other rows than before."""
        return self.verdict in ("added", "merged", "replaced")


class Intake:
    """One command's intake of days: `admit` each once in any thread, then `enter` it.

    `is_fetching` says that the files come from the source itself, and not from the user.
    """

    def __init__(self, workspace: Workspace, *, is_fetching: bool) -> None:
        db = workspace.db
        self._workspace, self._files = workspace, workspace.state.row_files
        self._stored, self._revision = days.load(db), days.revision(db)
        self._is_fetching, self._has_source = is_fetching, fetches.is_source_in_use(db)
        self._counted_before = {
            day: each.coverage
            for day, each in self._stored.items()
            if each.coverage and not each.is_incomplete
        }
        self._counting = dict(self._counted_before)
        self._summing, self._scopes = workspace.summing(), workspace.scopes
        self._rows_to_sum: dict[date, DayRows] = {}
        self._entered = 0

    def admit(self, offers: Sequence[Offer], *, force_replace: bool) -> Admission | None:
        """Decide on one day's offers, and write the day's row file. None if they hold no row.

        With `force_replace`, the offers take the place of the stored day whatever it holds.
        """
        offers = [
            replace(offer, rows=tidy(offer.rows)) if offer.origin is Origin.SOURCE else offer
            for offer in offers
        ]
        offers = [offer for offer in offers if len(offer.rows)]
        if not offers:
            return None
        day = offers[0].rows.day
        stored = self._stored.get(day)
        day_files = [offer.rows for offer in offers if offer.origin is Origin.SOURCE]
        own_rows = unite(day_files) if day_files else None
        if own_rows and stored and not force_replace and self._would_spoil(stored, own_rows):
            # The exports beside the day files still speak for what they hold.
            exports = [offer for offer in offers if offer.origin is Origin.EXPORT]
            rest = self.admit(exports, force_replace=False)
            return replace(rest or Admission(day, "too-small", None), left_out_day_files=True)

        parts = [offer.rows for offer in offers]
        rows = unite(parts)
        disputed = tuple(offers[index].file_name for index in contradicted(rows, parts))
        if own_rows and not self._only_stands_in(own_rows):
            own_coverage = coverage_of(own_rows) if len(day_files) < len(parts) else None
            admission = self._write(rows, Origin.SOURCE, own_coverage, force=force_replace)
        elif own_rows or force_replace or stored is None or stored.row_count == 0:
            admission = self._write(rows, Origin.EXPORT, None, force=force_replace)
        elif stored.has_rows_at_hand:
            admission = self._merge(stored, parts)
        elif fingerprint_rows(rows) == stored.fingerprint:
            admission = self._write(rows, stored.origin, None, force=False)
        else:
            return Admission(day, "not-mergeable", None)
        return replace(admission, disputed=disputed)

    def enter(self, *admissions: Admission, is_restoring: bool = False) -> None:
        """Enter admitted days in the register, and sum them while their rows are still in memory.

        `update_sums` must follow at the end, for the later days that a change reaches.
        `is_restoring` marks days that were fetched only because their rows were not kept.
        """
        workspace = self._workspace
        self._files.sync(each.day for each in admissions if each.entry and each.entry.file_stamp)
        with workspace.db.atomic():
            for admission in admissions:
                if admission.entry:
                    self._enter(admission.entry)
                if admission.has_changed_day and not is_restoring:
                    reach = admission.day + CARRY_DAYS * DAY
                    sums.outdate_format_1(workspace.db, admission.day, reach)
        self._entered += len(admissions)
        if workspace.config.source.keep_raw_days is not None and self._entered >= _BATCH_DAYS:
            update_sums(workspace)
            self._summing, self._entered = workspace.summing(), 0

    def _enter(self, entry: StoredDay) -> None:
        db, day, stored = self._workspace.db, entry.day, self._stored.get(entry.day)
        entry = self._with_flaw(entry, stored)
        days.put(db, entry)
        days.set_flaw(db, day, entry.flaw)
        if stored and stored.is_settled and not entry.is_settled:
            # So that the next cycle takes the source's file, even if it is unchanged.
            fetches.remove(db, "prices", day, day)
        with suppress(DamagedRowsError):  # A day before it is damaged: see `update_sums`.
            self._summing.add(entry, self._rows_to_sum.pop(day, None), self._scopes)

    def _merge(self, stored: StoredDay, parts: Sequence[DayRows]) -> Admission:
        """Lay exports over a stored day. A source's day is still judged on its own rows."""
        old_rows = self._files.read(stored)
        kept = [without_erasures(part, old_rows, self._workspace.price_limits) for part in parts]
        own_coverage = stored.coverage if stored.origin is Origin.SOURCE else None
        admission = self._write(laid_over(old_rows, kept), stored.origin, own_coverage, force=False)
        return replace(
            admission,
            verdict="merged" if admission.has_changed_day else "unchanged",
            left_out_erasures=any(each is not part for each, part in zip(kept, parts, strict=True)),
        )

    def _write(
        self, rows: DayRows, origin: Origin, own_coverage: Coverage | None, *, force: bool
    ) -> Admission:
        day, stored = rows.day, self._stored.get(rows.day)
        verdict: Verdict = "replaced" if stored and stored.row_count else "added"
        if stored and stored.fingerprint == fingerprint_rows(rows):
            verdict = "unchanged"
            if stored.origin is Origin.SOURCE:  # These are the source's rows, whoever gives them.
                origin = stored.origin
            # Whoever insists may be mending a file whose damage nothing else has shown.
            if stored.file_stamp and stored.origin is origin and not force:
                return Admission(day, verdict, stored)
        else:
            self._rows_to_sum[day] = rows
        # The revision keeps versions growing where a day was forgotten and has come back.
        version = max(stored.version if stored else 0, self._revision) + 1
        entry = self._files.write(rows, origin, version, own_coverage)
        is_loss = verdict == "replaced" and day in self._counted_before
        return Admission(day, verdict, entry, replaced_known_rows=is_loss)

    def _with_flaw(self, entry: StoredDay, stored: StoredDay | None) -> StoredDay:
        """Judge a day by those before it. `update_sums` judges it again among all days."""
        assert entry.coverage
        if stored and (stored.coverage, stored.origin) == (entry.coverage, entry.origin):
            flaw = stored.flaw
        else:
            usual = usual_days(entry.day, self._counting)
            flaw = flaw_of(entry.coverage, entry.origin, usual, self._workspace.price_limits)
        if counts(flaw):
            self._counting[entry.day] = entry.coverage
        else:
            self._counting.pop(entry.day, None)
        return replace(entry, flaw=flaw)

    def _only_stands_in(self, day_file: DayRows) -> bool:
        """Whether a user's day file has so few of the source's stations that it is an export."""
        if self._is_fetching or not self._has_source:
            return False
        last = max((day for day in self._counted_before if day < day_file.day), default=None)
        usual = usual_days(last + DAY, self._counted_before) if last else []
        return len(day_file.names) < _LEAST_SHARE_OF_SOURCE * usual_stations(usual)

    def _would_spoil(self, stored: StoredDay, day_file: DayRows) -> bool:
        """Whether a day file would make a day that counts incomplete, or lose most of its rows."""
        new, old = coverage_of(day_file), stored.coverage
        usual = usual_days(stored.day, self._counted_before)

        def is_broken(coverage: Coverage, compared: Sequence[Coverage]) -> bool:
            flaw = flaw_of(coverage, Origin.SOURCE, compared, self._workspace.price_limits)
            return not counts(flaw)

        is_source_day = stored.origin is Origin.SOURCE
        if not stored.is_incomplete:
            # A day that began a lasting change counts, although it is unlike the days before.
            began_change = is_source_day and old and is_broken(old, usual)
            if is_broken(new, usual) and not began_change:
                return True
            if is_source_day and old and is_broken(new, [old]):
                return True
        if self._is_fetching and not is_broken(new, usual) and not stored.is_settled:
            return False
        if old is None:
            return 2 * new.rows < stored.row_count
        if 2 * new.stations < old.stations:
            return True
        # The many rows of a poll log, or of few stations, must not keep the whole market out.
        has_many_rows = not is_source_day and stored.poll_seconds
        is_smaller = 2 * new.rows < old.rows and new.stations <= old.stations
        return is_smaller and not has_many_rows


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
