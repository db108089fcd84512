"""Finding the column or columns that hold the time of a table's rows."""

from collections.abc import Sequence
from contextlib import suppress
from dataclasses import dataclass
from functools import partial

import numpy as np

from monitor._common.arrays import Ints
from monitor._common.errors import InputError
from monitor._readers.prices import headings
from monitor._readers.prices.headings import ask_for_column, column_option, only_column
from monitor._readers.tables.table import Batch, Table, columns_headed, mostly, squashed
from monitor._readers.tables.times import (
    DAY_SECONDS,
    NO_OFFSET,
    DateOrder,
    Written,
    date_order,
    is_clock,
    is_date,
    is_timestamp,
    parse_clock,
    parse_date,
    parse_timestamp,
)


@dataclass(frozen=True)
class TimeColumns:
    """The columns that together give a row's time, from the date down to the second.

    `in_utc` says that the table gives the zone, by a heading like "time_utc" or in a column.
    """

    indexes: tuple[int, ...]
    order: DateOrder | None
    in_utc: bool

    def read(self, batch: Batch) -> tuple[Ints, Ints, Ints]:
        """Give each row's clock time, UTC offset and nanoseconds, as in `Written`."""
        try:
            codes, written = batch.parse(self.indexes, self._parse)
        except InputError as error:
            if any(self.sample_clocks(batch.table)):
                raise
            advice = ask_for_column(batch.table, "time")
            cause = f"{error.cause}. Is the time in one or more other columns? {advice}"
            raise InputError(batch.table.name, cause) from None
        clock, offset, nanoseconds = np.array(written)[codes].T
        if self.in_utc:
            offset = np.where(offset == NO_OFFSET, 0, offset)
        return clock, offset, nanoseconds

    def sample_clocks(self, table: Table) -> list[int | None]:
        """Give the clock time of each row in the table's sample, or None where it is unreadable."""
        clocks: list[int | None] = []
        for cells in zip(*(table.sample[index] for index in self.indexes), strict=True):
            try:
                clocks.append(self._parse(*cells).clock)
            except ValueError:
                clocks.append(None)
        return clocks

    def _parse(self, day: str, *rest: str) -> Written:
        if len(rest) > 2 and day.isdigit() and len(day) <= 4:  # Year, month and day stand apart.
            day, rest = ".".join([day, *rest[:2]]), rest[2:]
        if not rest or not is_date(day):
            return parse_timestamp(" ".join([day, *rest]), self.order)
        # Further numbers are the minute and the second. Other text is a zone, or AM or PM.
        parts = (f":{part}" if part[:1].isdigit() else f" {part}" for part in rest[1:])
        time = parse_clock(rest[0] + "".join(parts))
        return time._replace(clock=parse_date(day, self.order) + time.clock)


def names_a_time(heading: str, first_cell: str) -> bool:
    """Tell whether a column may hold the time of its rows, by its heading or its first cell."""
    name = squashed(heading[:80])
    return not headings.NOT_THE_ROWS_TIME.search(name) and bool(
        headings.TIME_WORD.search(name) or is_timestamp(first_cell)
    )


def find_time_columns(table: Table, chosen: Sequence[int], free: Sequence[int]) -> TimeColumns:
    """Take the columns that the user has chosen, or else find them among the free ones."""
    sample = table.sample
    indexes = sorted(chosen, key=lambda at: not _holds_only_dates(sample[at])) or _guess(
        table, free
    )
    is_headed_utc = any(headings.IN_UTC.search(table.headings[index]) for index in indexes)
    in_utc = is_headed_utc or _has_column_of_utc(table)
    return TimeColumns(tuple(indexes), date_order(set(sample[indexes[0]])), in_utc)


def _guess(table: Table, free: Sequence[int]) -> list[int]:
    """Choose by the cells as well as the headings: `date` may hold a day, or a day with a time."""
    sample, header = table.sample, table.headings
    candidates = [
        index
        for index in free
        if names_a_time(header[index], "")
        or mostly(sample[index], partial(names_a_time, header[index]))
    ]
    if not candidates:
        raise table.refusal(f"has no column of times. {ask_for_column(table, 'time')}")
    candidates.sort(key=lambda index: _preference(header[index], sample[index]))
    dates = [index for index in candidates if _holds_only_dates(sample[index])]
    stamps = [at for at in candidates if at not in dates and mostly(sample[at], _is_any_time)]
    clock = _clock_column(table, free, with_hours=not stamps)
    has_plain_stamp = any(_is_plain(header[index]) for index in stamps)
    if dates and clock is not None and clock != dates[0] and not has_plain_stamp:
        indexes = [dates[0], clock]
    else:
        # Without any good column, the likeliest one is read, so that the error names its cell.
        indexes = (stamps or candidates)[:1]
        _refuse_ignoring(table, clock, indexes[0])
    if name := squashed(header[indexes[0]]):
        only_column(table, [index for index in free if squashed(header[index]) == name], "time")
    return indexes


def _has_column_of_utc(table: Table) -> bool:
    zones = columns_headed(table.headings, headings.ZONE)
    return any(set(map(str.upper, table.sample[at])) <= {"UTC", "ETC/UTC", "GMT"} for at in zones)


def _is_plain(heading: str) -> bool:
    return bool(headings.PLAIN_TIME.fullmatch(squashed(heading[:40])))


def _preference(heading: str, cells: Sequence[str]) -> tuple[bool, bool, bool]:
    """Lower is better: a plain heading, any heading for a time, and a zone that is written."""

    def has_offset(text: str) -> bool:
        stamp = _timestamp_in(text, "day first") or _timestamp_in(text, "month first")
        return stamp is not None and stamp.offset != NO_OFFSET

    has_zone = bool(headings.IN_UTC.search(heading)) or mostly(cells, has_offset)
    return not _is_plain(heading), not names_a_time(heading, ""), not has_zone


def _timestamp_in(text: str, order: DateOrder | None) -> Written | None:
    with suppress(ValueError):
        return parse_timestamp(text, order)
    return None


def _is_any_time(text: str) -> bool:
    return not is_clock(text) and (is_timestamp(text) or _timestamp_in(text, None) is not None)


def _holds_only_dates(cells: Sequence[str]) -> bool:
    return mostly(cells, is_date) and all(
        is_date(text) for text in set(cells) if is_timestamp(text)
    )


def _clock_column(table: Table, free: Sequence[int], *, with_hours: bool) -> int | None:
    names = {index: squashed(table.headings[index][:80]) for index in free}
    clocks = [
        index
        for index, name in names.items()
        if not headings.NOT_THE_ROWS_TIME.search(name)
        and (headings.TIME_WORD.search(name) or name in (*headings.HOUR, "clock", "uhr"))
        and mostly(table.sample[index], is_clock)
    ]
    # Whole hours would misplace rows that have their minute in yet another column.
    if not clocks and with_hours and not columns_headed(table.headings, headings.MINUTE):
        clocks = [index for index, name in names.items() if name in headings.HOUR]
    return min(clocks, key=lambda index: not _is_plain(table.headings[index]), default=None)


def _refuse_ignoring(table: Table, clock: int | None, main: int) -> None:
    """A date that was given a zone looks like a time: midnight in Berlin is 23:00 UTC."""
    if clock is None or clock == main:
        return
    stamps = (_timestamp_in(text, None) for text in set(table.sample[main]))
    times_of_day = {stamp.clock % DAY_SECONDS for stamp in stamps if stamp}
    if 0 < len(times_of_day) <= 2 < len(set(table.sample[clock])):
        raise table.refusal(
            f"{table.label(main)} seems to hold days, and {table.label(clock)} their times. "
            f"Days must be dates such as 2026-02-02. If {table.label(main)} is the whole time, "
            f"give {column_option(table, 'time', main)}"
        )
