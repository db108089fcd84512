"""The general reader, for any table with times and prices."""

from collections import Counter
from collections.abc import Iterator, Sequence
from functools import partial
from statistics import median
from typing import NamedTuple
from zoneinfo import ZoneInfo

import numpy as np

from monitor._common.arrays import Bools, Ints
from monitor._common.calendar import BERLIN
from monitor._common.formats import first_few
from monitor._common.fuels import FUELS
from monitor._profiles.rows import DEAREST_KEPT, NOT_GIVEN, PRICE_TYPE
from monitor._readers.prices.blocks import FLAGS, REMOVED, UNCHANGED, PriceBlock, Units, kept_prices
from monitor._readers.prices.columns import CLOSED_WORDS, find_layout
from monitor._readers.prices.headings import SENSOR, NamedColumns, ask_for_column, fuel_named
from monitor._readers.prices.mixed_stations import StationCheck
from monitor._readers.prices.polls import steady_interval
from monitor._readers.prices.station_columns import Split, split_series_name
from monitor._readers.tables.table import Batch, Table, columns_headed
from monitor._readers.tables.times import (
    DAY_SECONDS,
    NO_OFFSET,
    clock_text,
    offsets_in,
    second_time_round,
)
from monitor._readers.tables.values import (
    NO,
    NO_VALUE,
    YES,
    number_in,
    parse_number,
    shown,
)

_OTHER_FUEL = -1
_OTHER_FUELS_NAMED = 3
# Words instead of a price: the fuel is not sold, or the poll has learnt nothing about it.
_NOT_SOLD = frozenset({"false", "falsch", "f", "no prices"})
_NOT_LEARNT = CLOSED_WORDS | {"unknown", "unbekannt"}


class _Rows(NamedTuple):
    """Parsed rows. `unix` is the earlier reading where a clock time comes twice."""

    line: Ints
    clock: Ints
    unix: Ints
    nanoseconds: Ints
    # How many seconds after `unix` the same clock time comes again, or 0.
    repeats_after: Ints
    station: Ints
    price: Ints
    is_unchanged: Bools
    unused_labels: Ints

    def only(self, keep: Bools) -> "_Rows":
        return _Rows._make(column[..., keep] for column in self)


class PriceExport:
    """Reads a price table once, and can then say what it assumed.

    If `split` is set afterwards, rows of several stations were mixed. The table must then be read
    again, with that among the `splits`.
    """

    def __init__(
        self, table: Table, zone: ZoneInfo | None, named: NamedColumns, splits: Sequence[Split]
    ) -> None:
        self._table, self._layout = table, find_layout(table, named, splits)
        is_usually_utc = self._layout.time.indexes[0] in table.usually_in_utc
        self._zone = zone or (ZoneInfo("UTC") if is_usually_utc else BERLIN)
        self.has_used_zone = False
        self.split: Split | None = None
        self.check = StationCheck(table, self._layout)
        self._units = Units()
        self._station_numbers: dict[str, int] = {}
        self._other_fuels: Counter[str] = Counter()
        # For each column of prices: how many are possible, less how many are far too dear.
        self._price_balance = np.zeros(len(self._layout.prices), dtype=np.int64)
        self._has_time_of_day = False
        self._last_unix = 0
        self._poll_seconds = 0
        self._steps_forward = self._steps_back = 0

    @property
    def is_from_live_api(self) -> bool:
        """Whether the columns alone show a poll log: the archive does not know who is open."""
        layout = self._layout
        has_sensors = layout.fuel in columns_headed(self._table.headings, SENSOR)
        return has_sensors or (layout.status is not None and not layout.has_flags)

    @property
    def is_newest_first(self) -> bool:
        """Whether the rows run backwards in time."""
        return self._steps_back > 4 * self._steps_forward

    def blocks(self) -> Iterator[PriceBlock]:
        """Yield the rows. Raises InputError on any fault, which may be after the last block."""
        in_repeated_hour = []
        for batch in self._table.batches(self._layout.indexes, self.check.unused):
            if len(self._table.headings) - 1 in self._layout.indexes:
                _refuse_cut_cell(batch)
            rows = self._parse(batch)
            if rows is None:
                continue
            is_clear = rows.repeats_after == 0
            if not is_clear.all():
                in_repeated_hour.append(rows.only(~is_clear))
            if is_clear.any():
                rows = rows.only(is_clear)
                if not self._last_unix:  # The first rows are enough to show the pace.
                    self._poll_seconds = steady_interval(rows.unix, rows.station)
                self._note_order(rows.unix)
                self.check.add(rows.unix, rows.station, rows.price, rows.unused_labels)
                yield self._block(rows)
        self._refuse_unusable()
        self.split = self.check.split(list(self._station_numbers))
        if in_repeated_hour and not self.split:
            yield self._block(self._by_order_of_lines(in_repeated_hour))

    def assumption(self) -> str:
        """Say which columns were read, and in which unit and zone. Call it after `blocks`."""
        layout, label = self._layout, self._table.label
        parts = [f"time from {label(*layout.time.indexes)}"]
        if layout.station.indexes:
            parts.append(f"station from {label(*layout.station.all_indexes)}")
        else:
            parts.append(f"one station, called {layout.station.only_id!r} after its path")
        if layout.fuel is not None:
            parts.append(f"fuel from {label(layout.fuel)}")
        parts += [
            f"{each.fuel or 'price'} from {label(each.column_index)}" for each in layout.prices
        ]
        if layout.status:
            parts.append(f"closed stations from {label(layout.status.column_index)}")
        notes = [", ".join(parts), f"prices in {self._units}", self._zone_note()]
        if layout.sparse:
            notes.append("an empty cell leaves the last price standing")
        if layout.unread:
            notes.append(f"prices left out in {', '.join(map(label, layout.unread))}")
        if self._other_fuels:
            notes.append(f"rows left out for {self._other_fuel_names()}")
        return "; ".join(notes)

    def _zone_note(self) -> str:
        if self._layout.time.in_utc:
            return "times in UTC, as the table says"
        if self.has_used_zone:
            return f"times without an offset in {self._zone.key} (--timezone changes that)"
        return "times with their own UTC offset"

    def _other_fuel_names(self) -> str:
        names = [shown(name) for name, _ in self._other_fuels.most_common()]
        return first_few(names, _OTHER_FUELS_NAMED)

    def _parse(self, batch: Batch) -> _Rows | None:
        """None if all rows are for other fuels, or are those of failed polls."""
        batch = self._without_failed_polls(batch)
        if not len(batch.lines):
            return None
        self.check.refuse_mixed_fuels(batch)
        fuel = self._fuel_of_rows(batch)
        if fuel is not None:
            batch, fuel = batch.only(fuel != _OTHER_FUEL), fuel[fuel != _OTHER_FUEL]
            if not len(fuel):
                return None
        clock, offset, nanoseconds = self._layout.time.read(batch)
        self._has_time_of_day |= bool((clock % DAY_SECONDS).any() or (offset != NO_OFFSET).any())
        unix, repeats_after = self._placed_in_zone(batch, clock, offset)
        codes, ids = self._layout.station.read(batch)
        numbers = self._station_numbers
        station = np.array([numbers.setdefault(each, len(numbers)) for each in ids], np.int32)
        price, is_unchanged = self._prices(batch, fuel)
        times, labels = (clock, unix, nanoseconds, repeats_after), self.check.labels_in(batch)
        return _Rows(batch.lines, *times, station[codes], price, is_unchanged, labels)

    def _without_failed_polls(self, batch: Batch) -> Batch:
        """A script that got no answer writes its time, and neither station nor price."""
        stations = self._layout.station.indexes
        if not stations:
            return batch
        indexes = [*stations, *(column.column_index for column in self._layout.prices)]
        is_filled = np.any([batch.array(at, _has_value) for at in indexes], axis=0)
        return batch if is_filled.all() else batch.only(is_filled)

    def _fuel_of_rows(self, batch: Batch) -> Ints | None:
        """Each row's index in FUELS, if the table has one fuel a row."""
        if self._layout.fuel is None:
            return None

        def fuel_index(text: str) -> int:
            is_series = self._layout.station.series is not None
            if fuel := split_series_name(text)[1] if is_series else fuel_named(text):
                return FUELS.index(fuel)
            if text and len(self._other_fuels) < 1000:
                self._other_fuels[text] += 1
            return _OTHER_FUEL

        return batch.array(self._layout.fuel, fuel_index)

    def _placed_in_zone(self, batch: Batch, clock: Ints, offset: Ints) -> tuple[Ints, Ints]:
        is_local = offset == NO_OFFSET
        before, after = offset.copy(), offset.copy()
        if is_local.any():
            self.has_used_zone = True
            before[is_local], after[is_local] = offsets_in(self._zone, clock[is_local])
        if (before < after).any():
            row = int((before < after).argmax())
            cause = (
                f"{clock_text(int(clock[row]))} does not exist in {self._zone.key}, as the clocks "
                "go forward. Add the UTC offset, or give the right zone with --timezone"
            )
            raise self._table.refusal(cause, int(batch.lines[row]))
        return clock - before, before - after

    def _prices(self, batch: Batch, fuel_of_rows: Ints | None) -> tuple[Ints, Bools]:
        """Returns the prices as in DayRows, and the rows whose flags say that none changed."""
        layout, rows = self._layout, np.arange(len(batch.lines))
        parse = partial(_parse_price, is_sparse=layout.sparse)
        numbers = np.array([batch.array(each.column_index, parse) for each in layout.prices])
        is_given = ~np.isnan(numbers)
        if status := layout.status:
            is_closed = batch.array(status.column_index, lambda text: text.lower() in status.closed)
            is_given &= ~is_closed.astype(bool)
        tenths = self._units.in_tenths(np.where(is_given, numbers, 0))
        flags = np.ones(numbers.shape, dtype=np.int8)
        for index, column in enumerate(layout.prices):
            if column.flag is not None:
                flags[index] = batch.array(column.flag, _parse_flag)
        kept = kept_prices(tenths, flags == REMOVED)
        self._price_balance += (kept > 0).sum(axis=1) - (tenths > DEAREST_KEPT).sum(axis=1)

        price = np.full((len(FUELS), len(rows)), NOT_GIVEN, dtype=PRICE_TYPE)
        for index, column in enumerate(layout.prices):
            fuel = FUELS.index(column.fuel) if column.fuel else fuel_of_rows
            price[fuel, rows] = np.where(is_given[index], kept[index], NOT_GIVEN)
        return price, (flags == UNCHANGED).sum(axis=0) == len(FUELS)

    def _block(self, rows: _Rows) -> PriceBlock:
        moments, moment = np.unique(rows.unix, return_inverse=True)
        numbers, station = np.unique(rows.station, return_inverse=True)
        all_names = list(self._station_numbers)
        names = [all_names[number] for number in numbers.tolist()]
        is_unchanged = rows.is_unchanged if self._layout.has_flags else None
        return PriceBlock(
            moment, moments.tolist(), station, names, rows.price, is_unchanged, rows.nanoseconds
        )

    def _note_order(self, unix: Ints) -> None:
        steps = np.diff(unix, prepend=self._last_unix or unix[0])
        self._steps_forward += int((steps > 0).sum())
        self._steps_back += int((steps < 0).sum())
        self._last_unix = int(unix[-1])

    def _by_order_of_lines(self, parts: list[_Rows]) -> _Rows:
        rows = _Rows._make(np.hstack(column) for column in zip(*parts, strict=True))
        series = rows.station.astype(np.int64) * len(FUELS)
        if self._layout.fuel is not None:
            series += rows.price.argmax(axis=0)
        is_second, is_known = second_time_round(
            rows.clock, series, self._poll_seconds, file_is_in_order=not self._steps_back
        )
        runs_forward = self._steps_back * 4 <= self._steps_forward
        if not is_known.all() or not runs_forward:
            row = int(is_known.argmin())
            cause = (
                f"{clock_text(int(rows.clock[row]))} comes twice in {self._zone.key}, as the "
                "clocks go back. Add the UTC offset (in Berlin +02 for the first time, +01 for "
                "the second), or give the right zone with --timezone"
            )
            raise self._table.refusal(cause, int(rows.line[row]))
        return rows._replace(unix=rows.unix + np.where(is_second, rows.repeats_after, 0))

    def _refuse_unusable(self) -> None:
        table = self._table
        if self._other_fuels and not self._station_numbers:
            raise table.refusal(
                f"has no rows for diesel, e5 or e10, only for {self._other_fuel_names()}. "
                f"Is the fuel in another column? {ask_for_column(table, 'fuel')}"
            )
        if (self._price_balance < 0).any():
            column = self._layout.prices[int(self._price_balance.argmin())]
            label = table.label(column.column_index)
            raise table.refusal(
                f"its prices in {label} are not euros, cents or tenths of a "
                "cent per litre, such as 1.799, 179.9 or 1799. Are they in another column? "
                + ask_for_column(table, column.fuel or "price")
            )
        if not self._has_time_of_day and (self._steps_forward or self._steps_back):
            raise table.refusal(
                "has dates but no times of day, so it cannot give hourly prices. Are they in a "
                f"further column? For it and the date alike: {ask_for_column(table, 'time')}"
            )


def _parse_price(text: str, *, is_sparse: bool) -> float:
    """Read a price in any unit. Gives 0 for no price, and NaN if the last price stands."""
    word = text.lower()
    if word in _NOT_LEARNT or (word in NO_VALUE and is_sparse):
        return np.nan
    return 0.0 if word in NO_VALUE or word in _NOT_SOLD else parse_number(text)


def _has_value(text: str) -> bool:
    """Tell whether a cell holds more than a way of writing nothing."""
    return text.lower() not in NO_VALUE


def _parse_flag(text: str) -> int:
    """Read a change flag, written as the archive's number or as yes or no."""
    word = text.lower()
    if word in YES or word in NO or word in NO_VALUE:
        return int(word not in NO)
    flag = parse_number(text)
    if flag not in FLAGS:
        raise ValueError(f"{shown(text)} is not one of the flags 0, 1, 2 and 3")
    return int(flag)


def _refuse_cut_cell(batch: Batch) -> None:
    """Raise if the file seems to end within a cell. A cut can leave a valid one: 1.7 of 1.799."""
    last = len(batch.table.headings) - 1
    if not batch.table.ends_within_line:
        return
    *others, cell = batch.columns[last].tolist()
    is_known_word = (
        cell and number_in(cell) is None and (cell in others or cell.lower() in _NOT_SOLD)
    )
    if len(cell) < median(map(len, [*others, cell])) and not is_known_word:
        cause = (
            f"{batch.table.label(last)}: {shown(cell)} looks cut off. "
            "If the row is whole, end it with a line break"
        )
        raise batch.table.refusal(cause, int(batch.lines[-1]))
