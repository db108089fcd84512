"""Finding the column, or the two columns, that hold the time of a table's rows."""

import re
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import dataclass

import numpy as np

from monitor._common.arrays import Ints
from monitor._readers.tables.table import Batch, Table, mostly, places_of, squashed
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

_PLAIN_HEADING = re.compile(
    r"(utc|local)?(date|datum|time|zeit|uhrzeit|ts|dt|stamp|zeitstempel|zeitpunkt|und|and)+"
    r"(utc|gmt|local|lokal|berlin|iso|unix|s|ms)?"
)
_TIME_WORD = re.compile(
    r"time|date|zeit|datum|stamp|epoch|unix|abruf|abgerufen|last(changed|seen)|edat(utc)?$"
    r"|^(ts|dt|t|day|tag|stand|when|utc|created|fetched|polled)(utc|ms)?$"
)
_OTHER_TIME = re.compile(
    r"firstactive|opening|öffnungs|oeffnungs|opens|closes|zone|until|next|prev|^end"
    r"|(validto|bis|end|ende)$"
)
_HOUR_HEADINGS = ("hour", "stunde", "time", "zeit", "uhrzeit")
_UTC_HEADING = re.compile(r"(utc|gmt)(?! ?[+-]\d)", re.IGNORECASE)


@dataclass(frozen=True)
class TimeColumns:
    """`main` holds a date with a time, or only the date if there is a `clock` column.

    `in_utc` says that the table gives the zone, by a heading like "time_utc" or in a column.
    """

    main: int
    clock: int | None
    order: DateOrder | None
    in_utc: bool

    @property
    def places(self) -> list[int]:
        """The columns to read."""
        return [self.main] if self.clock is None else [self.main, self.clock]

    def read(self, batch: Batch) -> tuple[Ints, Ints]:
        """Give each row's clock time and UTC offset, as in `Written`."""
        if self.clock is None:
            written = batch.array(self.main, lambda text: parse_timestamp(text, self.order))
            clock, offset = written.T
        else:
            midnight = batch.array(self.main, lambda text: parse_date(text, self.order))
            time_of_day, offset = batch.array(self.clock, parse_clock).T
            clock = midnight + time_of_day
        return clock, np.where(offset == NO_OFFSET, 0, offset) if self.in_utc else offset

    def sample_clocks(self, table: Table) -> list[int | None]:
        """Give the clock time of each row in the table's sample, or None where it is unreadable."""
        if self.clock is None:
            stamps = (_timestamp_in(text, self.order) for text in table.sample[self.main])
            return [stamp.clock if stamp else None for stamp in stamps]
        clocks: list[int | None] = []
        for day, clock in zip(table.sample[self.main], table.sample[self.clock], strict=True):
            try:
                clocks.append(parse_date(day, self.order) + parse_clock(clock).clock)
            except ValueError:
                clocks.append(None)
        return clocks


def names_a_time(heading: str, first_cell: str) -> bool:
    """Tell whether a column may hold the time of its rows, by its heading or its first cell."""
    name = squashed(heading[:80])
    return not _OTHER_TIME.search(name) and bool(
        _TIME_WORD.search(name) or is_timestamp(first_cell)
    )


def find_time_columns(table: Table) -> TimeColumns | None:
    """Choose by the cells as well as the headings: `date` may hold a day, or a day with a time."""
    sample = table.sample
    candidates = [
        place
        for place, heading in enumerate(table.headings)
        if names_a_time(heading, "")
        or mostly(sample[place], lambda cell: names_a_time(heading, cell))  # noqa: B023
    ]
    if not candidates:
        return None
    candidates.sort(key=lambda place: _preference(table.headings[place], sample[place]))
    dates = [place for place in candidates if _holds_only_dates(sample[place])]
    stamps = [at for at in candidates if at not in dates and mostly(sample[at], _is_any_time)]
    plain_stamps = [place for place in stamps if _is_plain(table.headings[place])]
    clock = _clock_column(table, with_hours=not stamps)
    if dates and clock is not None and not plain_stamps:
        main = dates[0]
    else:
        # Without any good column, the likeliest one is read, so that the error names its cell.
        main = (stamps or candidates)[0]
        _refuse_ignoring(table, clock, main)
        clock = None
    table.only_one(_same_heading(table, main), squashed(table.headings[main]))
    headings = [table.headings[place] for place in (main, clock) if place is not None]
    in_utc = any(map(_UTC_HEADING.search, headings)) or _has_column_of_utc(table)
    return TimeColumns(main, clock, date_order(set(sample[main])), in_utc)


def _has_column_of_utc(table: Table) -> bool:
    zones = places_of(table.headings, ("timezone", "tz", "zone", "zeitzone"))
    return any(set(map(str.upper, table.sample[at])) <= {"UTC", "ETC/UTC", "GMT"} for at in zones)


def _is_plain(heading: str) -> bool:
    return bool(_PLAIN_HEADING.fullmatch(squashed(heading[:40])))


def _preference(heading: str, cells: Sequence[str]) -> tuple[bool, bool, bool]:
    """Lower is better: a plain heading, any heading for a time, and a zone that is written."""

    def has_offset(text: str) -> bool:
        stamp = _timestamp_in(text, "day first") or _timestamp_in(text, "month first")
        return stamp is not None and stamp.offset != NO_OFFSET

    has_zone = bool(_UTC_HEADING.search(heading)) or mostly(cells, has_offset)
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


def _clock_column(table: Table, *, with_hours: bool) -> int | None:
    names = [squashed(heading[:80]) for heading in table.headings]
    clocks = [
        place
        for place, name in enumerate(names)
        if not _OTHER_TIME.search(name)
        and (_TIME_WORD.search(name) or name in (*_HOUR_HEADINGS, "clock", "uhr"))
        and mostly(table.sample[place], is_clock)
    ]
    # Whole hours would misplace rows that have their minute in yet another column.
    if not clocks and with_hours and not {"minute", "min", "minutes", "minuten"} & set(names):
        clocks = [place for place, name in enumerate(names) if name in _HOUR_HEADINGS]
    return min(clocks, key=lambda place: not _is_plain(table.headings[place]), default=None)


def _refuse_ignoring(table: Table, clock: int | None, main: int) -> None:
    """A date that was given a zone looks like a time: midnight in Berlin is 23:00 UTC."""
    if clock is None or clock == main:
        return
    stamps = (_timestamp_in(text, None) for text in set(table.sample[main]))
    times_of_day = {stamp.clock % DAY_SECONDS for stamp in stamps if stamp}
    if 0 < len(times_of_day) <= 2 < len(set(table.sample[clock])):
        raise table.refusal(
            f"{table.label(main)} seems to hold days, and {table.label(clock)} their times. "
            "Write the days as 2026-02-02"
        )


def _same_heading(table: Table, place: int) -> list[int]:
    name = squashed(table.headings[place])
    return [at for at, heading in enumerate(table.headings) if name and squashed(heading) == name]
