"""A price file, checked as a whole and then handed out day by day."""

import logging
import re
from collections.abc import Callable, Iterator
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
from monitor._readers.prices.columns import price_table
from monitor._readers.prices.exports import PriceExport
from monitor._readers.prices.headings import NamedColumns
from monitor._readers.prices.polls import PollEvidence
from monitor._readers.prices.station_columns import Split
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
    offset. `named` are the columns that the user has named. `on_block` is called now and then.
    """

    # What was assumed about the columns, the unit and the zone. None for the archive's own files.
    assumption: str | None = None
    has_assumed_zone = False
    # A doubt about the stations that is no reason to refuse the file.
    warning: str | None = None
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
        timezone: ZoneInfo | None = None,
        named: NamedColumns | None = None,
    ) -> None:
        self.name, self._scratch, self._on_block = file.name, scratch, on_block
        self._is_from_live_api = self._is_newest_first = False
        if named or not self._read_as_archive(file):
            self._read_as_export(file, timezone, named or {})
        self.whole_day = self._whole_day(only_day)
        self.days = [self.whole_day] if self.whole_day else sorted(self._spool.row_counts)
        self._poll_log = self._evidence.poll_log(is_from_live_api=self._is_from_live_api)
        if self._poll_log:
            self.assumption = f"{self.assumption or _ARCHIVE_ASSUMPTION}; {self._poll_log}"
            if self._poll_log.keeps_every_poll and "station" not in (named or {}):
                self._refuse_changing_station()

    def take(self, day: date) -> DayRows:
        """Hand out the rows of a day, once. A day that is not in `days` has none."""
        parts = self._spool.take(day)
        if not parts:
            return no_rows(day)
        station, second, price, *nanoseconds = map(np.hstack, zip(*parts, strict=True))
        rows = DayRows(day, self._names, station, second, price)
        if nanoseconds:  # Of two rows within one second, the later must come last.
            line = np.arange(len(rows)) * (-1 if self._is_newest_first else 1)
            rows = rows.select(np.lexsort((line, *nanoseconds)))
        return self._poll_log.described(rows) if self._poll_log else rows

    def _refuse_changing_station(self) -> None:
        """Read apart, each station would keep for days a price that it had at its last turn."""
        if self._evidence.has_one_station_a_poll():
            cause = (
                "names only one station at each poll, but not always the same, like a log of "
                "whichever is cheapest. To read it as one series of prices, give --column station= "
                "(with no heading). If each station has rows for all its prices, give "
                "--column station=HEADING"
            )
            raise InputError(self.name, cause)

    def _read_as_archive(self, file: InputFile) -> bool:
        try:
            self._gather(archive.read_blocks(file))
        except archive.OtherFormatError:
            return False
        return True

    def _read_as_export(self, file: InputFile, zone: ZoneInfo | None, named: NamedColumns) -> None:
        splits: list[Split] = []
        while True:
            with open_table(file, price_table(named)) as table:
                export = PriceExport(table, zone, named, splits)
                self._gather(export.blocks())
            if not export.split:
                break
            splits.append(export.split)
        self.assumption, self.warning = export.assumption(), export.check.warning
        self.has_assumed_zone = export.has_used_zone
        self._is_from_live_api = export.is_from_live_api
        self._is_newest_first = export.is_newest_first

    def _gather(self, blocks: Iterator[PriceBlock]) -> None:
        self._spool: DaySpool[list[Ints]] = DaySpool(self._scratch)
        self._evidence = PollEvidence()
        numbers: dict[str, int] = {}
        for block in blocks:
            self._on_block()
            number = [numbers.setdefault(name, len(numbers)) for name in block.names]
            station = np.array(number, dtype=np.int32).take(block.station)
            self._evidence.add(block, station)
            self._add_by_day(block, station)
            if len(numbers) > MAX_STATIONS:
                raise InputError(self.name, f"has more than {MAX_STATIONS:,} stations, the limit")
            if max(self._spool.row_counts.values()) > MAX_ROWS_PER_DAY:
                cause = f"has more than {MAX_ROWS_PER_DAY:,} rows for one day, the limit"
                raise InputError(self.name, cause)
        self._names = list(numbers)

    def _add_by_day(self, block: PriceBlock, station: Ints) -> None:
        first, last = (
            datetime.fromtimestamp(moment, BERLIN).date()
            for moment in (min(block.moments), max(block.moments))
        )
        days = days_between(first, last)
        midnights = np.array([midnight(day) for day in days])
        day_of_moment = np.searchsorted(midnights, block.moments, side="right") - 1
        second = (block.moments - midnights[day_of_moment]).astype(np.int32).take(block.moment)
        columns = [station, second, block.price]
        if block.nanoseconds is not None:
            columns.append(block.nanoseconds.astype(np.int32))
        if first == last:
            self._spool.add(first, columns, len(station))
            return
        day_of_row = day_of_moment[block.moment]
        order = np.argsort(day_of_row, kind="stable")
        for rows in np.split(order, np.flatnonzero(np.diff(day_of_row[order])) + 1):
            day = days[day_of_row[rows[0]]]
            self._spool.add(day, [column[..., rows] for column in columns], len(rows))

    def _whole_day(self, only_day: date | None) -> date | None:
        counts = self._spool.row_counts
        if not counts:
            raise InputError(self.name, "has a header but no rows")
        named = only_day or day_of_day_file(self.name)
        if named and counts[named] >= _OWN_DAY_SHARE * counts.total():
            if strays := counts.total() - counts[named]:
                log.warning("The file for %s has %d rows of other days; left out.", named, strays)
            return named
        if only_day:
            cause = f"should hold {only_day}, but has rows from {min(counts)} to {max(counts)}"
            raise InputError(self.name, cause)
        return None
