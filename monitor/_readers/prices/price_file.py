"""A price file, checked as a whole and then handed out day by day."""

import logging
import re
from collections.abc import Callable, Iterator
from dataclasses import replace
from datetime import date, datetime
from pathlib import Path
from zoneinfo import ZoneInfo

import numpy as np

from monitor._common.arrays import Ints
from monitor._common.calendar import BERLIN, day_in_name, days_between, midnight
from monitor._common.errors import InputError
from monitor._profiles.rows import DayRows, no_rows
from monitor._readers.files.streams import InputFile
from monitor._readers.prices import archive
from monitor._readers.prices.blocks import MAX_ROWS_PER_DAY, MAX_STATIONS, PriceBlock
from monitor._readers.prices.columns import PRICE_TABLE
from monitor._readers.prices.exports import PriceExport
from monitor._readers.prices.polls import PollEvidence
from monitor._readers.spool import DaySpool
from monitor._readers.tables.opening import open_table

log = logging.getLogger(__name__)

# A day file may have a few rows of other days. They must not replace those days.
_OWN_DAY_SHARE = 0.9
_DAY_FILE_NAME = re.compile(r"\d{4}-\d\d-\d\d-prices(\.[a-z][a-z0-9]*)+", re.IGNORECASE)
_ARCHIVE_ASSUMPTION = "the archive's columns; prices in euros; times with their own UTC offset"


def day_of_day_file(path: Path) -> date | None:
    """The day in a name such as 2026-02-01-prices.csv.gz, and None for any other name."""
    return day_in_name(path) if _DAY_FILE_NAME.fullmatch(path.name) else None


class PriceFile:
    """Reads a whole price table. Raises InputError on any fault, before a day is handed out.

    `only_day` is the day that the file must hold, and `timezone` the zone of times without an
    offset. `on_block` is called now and then while reading.
    """

    # What was assumed about the columns, the unit and the zone. None for the archive's own files.
    assumption: str | None
    # The day that the file holds whole, if it is named like a day file of the archive.
    whole_day: date | None
    # The days with rows, oldest first.
    days: list[date]

    def __init__(
        self,
        file: InputFile,
        scratch: Path | None = None,
        on_block: Callable[[], None] = lambda: None,
        only_day: date | None = None,
        timezone: ZoneInfo = BERLIN,
    ) -> None:
        self._name, self._scratch, self._on_block = file.name, scratch, on_block
        try:
            evidence = self._gather(archive.read_blocks(file))
            self.assumption, is_from_live_api = None, False
        except archive.OtherFormatError:
            with open_table(file, PRICE_TABLE) as table:
                export = PriceExport(table, timezone)
                evidence = self._gather(export.blocks())
            self.assumption, is_from_live_api = export.assumption(), export.is_from_live_api
        self.whole_day = self._whole_day(only_day)
        self.days = [self.whole_day] if self.whole_day else sorted(self._spool.row_counts)
        self._poll_log = evidence.poll_log(is_from_live_api=is_from_live_api)
        if self._poll_log:
            self.assumption = f"{self.assumption or _ARCHIVE_ASSUMPTION}; {self._poll_log}"

    def take(self, day: date) -> DayRows:
        """Hand out the rows of a day, once. A day that is not in `days` has none."""
        part = self._spool.take(day)
        if part is None:
            return no_rows(day)
        station, second, price = part
        rows = DayRows(day, self._names, station, second, price)
        if self._poll_log:
            return replace(rows, poll_seconds=self._poll_log.seconds_on(rows))
        return rows

    def _gather(self, blocks: Iterator[PriceBlock]) -> PollEvidence:
        self._spool = DaySpool(self._scratch)
        evidence = PollEvidence()
        numbers: dict[str, int] = {}
        for block in blocks:
            self._on_block()
            number = [numbers.setdefault(name, len(numbers)) for name in block.names]
            station = np.array(number, dtype=np.int32).take(block.station)
            evidence.add(block, station)
            self._add_by_day(block, station)
            if len(numbers) > MAX_STATIONS:
                raise InputError(self._name, f"has more than {MAX_STATIONS:,} stations, the limit")
            if max(self._spool.row_counts.values()) > MAX_ROWS_PER_DAY:
                cause = f"has more than {MAX_ROWS_PER_DAY:,} rows for one day, the limit"
                raise InputError(self._name, cause)
        self._names = list(numbers)
        return evidence

    def _add_by_day(self, block: PriceBlock, station: Ints) -> None:
        first, last = (
            datetime.fromtimestamp(moment, BERLIN).date()
            for moment in (min(block.moments), max(block.moments))
        )
        days = days_between(first, last)
        midnights = np.array([midnight(day) for day in days])
        day_of_moment = np.searchsorted(midnights, block.moments, side="right") - 1
        second = (block.moments - midnights[day_of_moment]).astype(np.int32).take(block.moment)
        if first == last:
            self._spool.add(first, (station, second, block.price))
            return
        day_of_row = day_of_moment[block.moment]
        order = np.argsort(day_of_row, kind="stable")
        for rows in np.split(order, np.flatnonzero(np.diff(day_of_row[order])) + 1):
            day = days[day_of_row[rows[0]]]
            self._spool.add(day, (station[rows], second[rows], block.price[:, rows]))

    def _whole_day(self, only_day: date | None) -> date | None:
        counts = self._spool.row_counts
        if not counts:
            raise InputError(self._name, "has a header but no rows")
        named = only_day or day_of_day_file(self._name)
        if named and counts[named] >= _OWN_DAY_SHARE * counts.total():
            if strays := counts.total() - counts[named]:
                log.warning("The file for %s has %d rows of other days; left out.", named, strays)
            return named
        if only_day:
            cause = f"should hold {only_day}, but has rows from {min(counts)} to {max(counts)}"
            raise InputError(self._name, cause)
        return None
