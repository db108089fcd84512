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
from monitor._common.fuels import FUELS
from monitor._profiles.rows import DEAREST_KEPT, NO_PRICE, PRICE_TYPE, DayRows
from monitor._readers import archive_format
from monitor._readers.input_files import InputFile
from monitor._readers.price_blocks import REMOVED, PriceBlock
from monitor._readers.spool import DaySpool

log = logging.getLogger(__name__)

MAX_ROWS_PER_DAY = 10_000_000
MAX_STATIONS = 200_000
# A day file may have a few rows of other days. They must not replace those days.
_OWN_DAY_SHARE = 0.9
_DAY_FILE_NAME = re.compile(r"\d{4}-\d\d-\d\d-prices\.csv(\.gz)?")
_FAR_TOO_DEAR = 30


class PriceFile:
    """Raises InputError on any fault, before a single day is handed out."""

    def __init__(
        self,
        file: InputFile,
        scratch: Path | None = None,
        on_block: Callable[[], None] = lambda: None,
        only_day: date | None = None,
        timezone: ZoneInfo = BERLIN,
    ) -> None:
        self._path, self._scratch, self._on_block = file.name, scratch, on_block
        self.assumption: str | None = None
        try:
            self._gather(archive_format.read_blocks(file.path))
        except archive_format.OtherFormatError:
            from monitor._readers import price_exports  # Imports pandas, which is slow.

            self._gather(price_exports.read_blocks(file.path))
        # The day that the file holds whole, if it is named like a day file of the archive.
        self.whole_day = self._whole_day(only_day)
        # The days with rows, oldest first.
        self.days = [self.whole_day] if self.whole_day else sorted(self._spool.row_counts)

    def take(self, day: date) -> DayRows:
        nothing = np.zeros(0, dtype=np.int32)
        empty = (nothing, nothing, np.zeros((len(FUELS), 0), dtype=PRICE_TYPE))
        station, second, price = self._spool.take(day) or empty
        return DayRows(day, self._names, station, second, price)

    def _gather(self, blocks: Iterator[PriceBlock]) -> None:
        self._spool = DaySpool(self._scratch)
        numbers: dict[str, int] = {}
        valid, in_cents = np.zeros((2, len(FUELS)), dtype=np.int64)
        for block in blocks:
            self._on_block()
            number = [numbers.setdefault(name, len(numbers)) for name in block.names]
            price = self._valid_prices(block)
            valid += [np.count_nonzero(each) for each in price]
            in_cents += [np.count_nonzero(each > _FAR_TOO_DEAR) for each in block.euros]
            self._add_by_day(block, np.array(number, dtype=np.int32)[block.station], price)
            if len(numbers) > MAX_STATIONS:
                raise InputError(self._path, f"has more than {MAX_STATIONS:,} stations, the limit")
            if max(self._spool.row_counts.values()) > MAX_ROWS_PER_DAY:
                cause = f"has more than {MAX_ROWS_PER_DAY:,} rows for one day, the limit"
                raise InputError(self._path, cause)
        if (in_cents > valid).any():
            cause = (
                f"its {FUELS[(in_cents > valid).argmax()]} prices are not euros per litre, "
                "such as 1.799. Was the decimal mark lost?"
            )
            raise InputError(self._path, cause)
        self._names = list(numbers)

    def _valid_prices(self, block: PriceBlock) -> Ints:
        price = np.full((len(FUELS), len(block.station)), NO_PRICE, dtype=PRICE_TYPE)
        for fuel, (euros, flag) in enumerate(zip(block.euros, block.flags, strict=True)):
            with np.errstate(over="ignore", invalid="ignore"):
                tenths = np.rint(euros * 1000)
                is_valid = (tenths > 0) & (tenths <= DEAREST_KEPT) & (flag != REMOVED)
                price[fuel] = tenths.astype(PRICE_TYPE) * is_valid
        return price

    def _add_by_day(self, block: PriceBlock, station: Ints, price: Ints) -> None:
        first, last = (
            datetime.fromtimestamp(moment, BERLIN).date()
            for moment in (min(block.moments), max(block.moments))
        )
        days = days_between(first, last)
        midnights = np.array([midnight(day) for day in days])
        day_of_moment = np.searchsorted(midnights, block.moments, side="right") - 1
        second = (block.moments - midnights[day_of_moment]).astype(np.int32)[block.moment]
        if first == last:
            self._spool.add(first, (station, second, price))
            return
        day_of_row = day_of_moment[block.moment]
        order = np.argsort(day_of_row, kind="stable")
        for rows in np.split(order, np.flatnonzero(np.diff(day_of_row[order])) + 1):
            self._spool.add(
                days[day_of_row[rows[0]]], (station[rows], second[rows], price[:, rows])
            )

    def _whole_day(self, only_day: date | None) -> date | None:
        counts = self._spool.row_counts
        if not counts:
            raise InputError(self._path, "has a header but no rows")
        is_day_file = _DAY_FILE_NAME.fullmatch(self._path.name)
        named = only_day or (day_in_name(self._path) if is_day_file else None)
        if named and counts[named] >= _OWN_DAY_SHARE * counts.total():
            if strays := counts.total() - counts[named]:
                log.warning("The file for %s has %d rows of other days; left out.", named, strays)
            return named
        if only_day:
            cause = f"should hold {only_day}, but has rows from {min(counts)} to {max(counts)}"
            raise InputError(self._path, cause)
        return None
