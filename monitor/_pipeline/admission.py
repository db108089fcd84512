"""The one step that decides what files may change in a stored day.

A whole day replaces the stored one, unless it is much smaller. Any other file speaks only for the
stations, times and fuels that it holds. docs/storage.md explains the rules to users.
"""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from datetime import date
from typing import Literal

from monitor._profiles.completeness import Extent
from monitor._profiles.merging import contradicted, unite, without_stretches
from monitor._profiles.rows import DayRows, fingerprint_rows, tidy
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
