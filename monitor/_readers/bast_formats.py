"""BASt's two file formats, each read into the same table of car counts.

That table has a row for each station and hour, with the columns in COUNT_COLUMNS. `hour` is the
clock hour. Each direction or lane gives one count: `counted` is how many there should be, `regular`
how many of those are regular, and `cars` the sum of the regular ones.
"""

import io
import re
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from datetime import date, datetime
from functools import lru_cache
from itertools import product

import numpy as np
import pandas as pd

from monitor._common.calendar import HOURS, days_between
from monitor._common.errors import InputError
from monitor._common.text_files import lines_of
from monitor._readers.cells import Batch, TableKind, places_of, squashed
from monitor._readers.streams import Content
from monitor._readers.tables import table_in
from monitor._readers.values import NO_VALUE, parse_hour, parse_number, shown

COUNT_COLUMNS = ["station", "road", "day", "hour", "cars", "regular", "counted"]
# The station of a yearly table without the column Zst.
UNNAMED = ""

_REGULAR, _NOT_COUNTED = "-", "x"
_YEARLY_HEADINGS = ("Datum", "Stunde", "Strklas", "Pkw_R1", "K_Pkw_R1", "Pkw_R2", "K_Pkw_R2")
_CELL_WIDTH = 6
_FIRST_CELL = len("YYMMDD HH:00")
_MOST_DAYS_IN_RAW_FILE = 366


def _lacks(headings: Sequence[str], first_row: Sequence[str]) -> list[str]:
    missing = [name for name in _YEARLY_HEADINGS if not places_of(headings, [squashed(name)])]
    return [f"the column {name}" for name in missing]


_YEARLY = TableKind("BASt count file", _lacks, ";".join(("Zst", *_YEARLY_HEADINGS)))


def read_counts(content: Content) -> Iterator[pd.DataFrame]:
    """Yield the counts of a yearly table or a monthly raw file, some rows at a time."""
    if content.format == "text" and re.match(rb"H[\d ]{8}", content.stream.peek(9)):
        yield from _read_raw(content.stream, content.name)
        return
    with table_in(content, _YEARLY) as table:
        found = {name: table.first_of([squashed(name)]) for name in (*_YEARLY_HEADINGS, "Zst")}
        places = {name: place for name, place in found.items() if place is not None}
        for batch in table.batches(list(places.values())):
            yield _yearly_counts(batch, places)


def _yearly_counts(batch: Batch, places: dict[str, int]) -> pd.DataFrame:
    cars = np.array([batch.array(places[f"Pkw_{way}"], _count) for way in ("R1", "R2")])
    flags = np.array([batch.array(places[f"K_Pkw_{way}"], str) for way in ("R1", "R2")])
    is_regular = (flags == _REGULAR) & (cars >= 0)
    return pd.DataFrame(
        {
            "station": batch.array(places["Zst"], _station) if "Zst" in places else UNNAMED,
            "road": batch.array(places["Strklas"], str.upper),
            "day": batch.array(places["Datum"], _day),
            "hour": batch.array(places["Stunde"], _clock_hour),
            "cars": np.where(is_regular, cars, 0).sum(axis=0),
            "regular": is_regular.sum(axis=0),
            "counted": (flags != _NOT_COUNTED).sum(axis=0),
        }
    )


@dataclass(frozen=True)
class _RawHeader:
    """`car_cells` are the places in a line at which each lane's count of cars starts."""

    station: str
    road: str
    car_cells: list[int]
    width: int


def _read_raw(stream: io.BufferedReader, name: object) -> Iterator[pd.DataFrame]:
    """Read one station's month. Yields nothing if the station does not count cars.

    An hour that was inserted, or has no line, counts as not regular on every lane.
    """
    lines = lines_of(stream, name)
    header = _raw_header([next(lines, "") for _ in range(3)], name)
    if not header.car_cells:
        return
    measured: dict[tuple[date, int], tuple[int, int, int]] = {}
    days = set()
    for number, line in enumerate(lines, start=4):
        line = line.rstrip("\r\n\x1a")
        if not line.strip():
            continue
        is_inserted = line[6:7] == "i"
        if not is_inserted and not header.width - 1 <= len(line.rstrip()) <= header.width:
            raise InputError(name, f"has {len(line)} characters, not {header.width}", number)
        try:
            day, hour = _day(line[:6]), _clock_hour(line[7:12])
            if not is_inserted:
                measured[day, hour] = _raw_counts(line, header.car_cells)
        except ValueError as error:
            raise InputError(name, f"hour line: {error}", number) from None
        days.add(day)
    if not days:
        return
    if (max(days) - min(days)).days >= _MOST_DAYS_IN_RAW_FILE:
        raise InputError(name, f"has hours from {min(days)} to {max(days)}, not those of a month")
    lanes = max((counted for _, _, counted in measured.values()), default=len(header.car_cells))
    rows = [
        (header.station, header.road, day, hour, *measured.get((day, hour), (0, 0, lanes)))
        for day, hour in product(days_between(min(days), max(days)), range(HOURS))
    ]
    yield pd.DataFrame(rows, columns=COUNT_COLUMNS)


def _raw_header(lines: list[str], name: object) -> _RawHeader:
    place, directions, structure = lines
    lane_counts = re.match(r"R([\d ]\d) ([\d ]\d)", directions)
    shape = re.match(r"S([\d ]\d) ([\d ]\d)([^;]*)", structure)
    if not lane_counts or not shape or len(place) < 14:
        raise InputError(name, "the three header lines are incomplete")
    lanes, groups, classes = int(lane_counts[1]) + int(lane_counts[2]), int(shape[1]), int(shape[2])
    class_names = shape[3].lower().split()[groups:]
    if len(class_names) != classes:
        raise InputError(name, f"names {len(class_names)} classes, not {classes}", 3)
    cells = []
    if "pkw" in class_names:
        # All lanes' groups come first, then all lanes' classes.
        first = lanes * groups + class_names.index("pkw")
        cells = [first + lane * classes for lane in range(lanes)]
    return _RawHeader(
        station=_station(place[5:9].strip()),
        road=place[13].upper(),
        car_cells=[_FIRST_CELL + _CELL_WIDTH * cell for cell in cells],
        width=_FIRST_CELL + _CELL_WIDTH * lanes * (groups + classes),
    )


def _raw_counts(line: str, car_cells: list[int]) -> tuple[int, int, int]:
    """Returns `cars`, `regular` and `counted` for one hour."""
    lanes = [(_count(line[at : at + 5]), line[at + 5 : at + 6]) for at in car_cells]
    regular = [cars for cars, flag in lanes if flag == _REGULAR and cars >= 0]
    return sum(regular), len(regular), sum(flag != _NOT_COUNTED for _, flag in lanes)


def _station(text: str) -> str:
    return text.removesuffix(".0").lstrip("0")


@lru_cache(maxsize=1 << 10)
def _day(text: str) -> date:
    try:
        if re.fullmatch(r"\d{4}-\d\d-\d\d( 00:00:00(\.0+)?)?", text):  # A typed date.
            return date.fromisoformat(text[:10])
        # A spreadsheet drops the leading zero of 090101.
        return datetime.strptime(text.zfill(6), "%y%m%d").date()
    except ValueError:
        raise ValueError(f"{shown(text)} is not a date written as YYMMDD") from None


@lru_cache(maxsize=64)
def _clock_hour(text: str) -> int:
    """BASt names an hour after its end."""
    hour = parse_hour(text)
    if hour == 0:
        raise ValueError("hours run from 01 to 24")
    return hour - 1


@lru_cache(maxsize=1 << 13)
def _count(text: str) -> int:
    count = -1 if text.strip().lower() in NO_VALUE else parse_number(text)
    if count != int(count) or abs(count) > 1e6:
        raise ValueError(f"{shown(text)} is not a count of cars")
    return int(count)
