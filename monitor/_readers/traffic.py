"""Hourly traffic weights from BASt's counts, by the paper's recipe.

That table has a row for each station and hour, with the columns in COUNT_COLUMNS. `hour` is the
clock hour. Each direction or lane gives one count: `counted` is how many there should be, `regular`
how many of those are regular, and `cars` the sum of the regular ones.
"""

import io
import re
from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import dataclass
from datetime import date, datetime
from functools import lru_cache
from itertools import product
from pathlib import Path

import numpy as np
import pandas as pd

from monitor._common.arrays import Ints
from monitor._common.calendar import HOURS, DayKind, days_between, is_kind
from monitor._common.errors import InputError, MonitorError
from monitor._common.fingerprints import fingerprint_of
from monitor._common.text_files import lines_of
from monitor._readers.files.bundles import BUNDLE_FORMATS, files_below, members
from monitor._readers.files.streams import (
    Content,
    InputFile,
    TooLargeError,
    content_of,
    open_content,
)
from monitor._readers.tables.opening import check_packing, table_in
from monitor._readers.tables.table import Batch, TableKind, columns_headed, squashed
from monitor._readers.tables.values import NO_VALUE, parse_hour, parse_number, shown

# The paper's test: the regular share differs by under one point between hours.
_EVEN_SPREAD = 0.01
_COUNT_FILE = re.compile(
    r"\.(zip|tar|t?gz|t?xz|t?bz2|t?zst|csv|tsv|txt|parquet|feather|arrow|xls[xmb]?|ods|\d\d[1-9a-c])$",
    re.IGNORECASE,
)
_DAYS_IN_LONGEST_MONTH = 31
_MONTH = np.dtype([("cars", np.int32), ("regular", np.int16), ("counted", np.int16)])

# For a station, its road class and the first day of a month: the counts by day and hour.
_Months = dict[tuple[str, str, date], np.ndarray]


@dataclass(frozen=True)
class Selection:
    """The choice of traffic counts to use. `month` is a month's first day, or None for all."""

    month: date | None
    roads: tuple[str, ...]
    days: DayKind

    def has(self, day: date) -> bool:
        """Tell whether a day's counts are wanted."""
        return self.month in (None, day.replace(day=1)) and is_kind(day, self.days)


@dataclass(frozen=True)
class Traffic:
    """Sums by clock hour, where they came from, and a sentence for each file that was skipped."""

    cars: Ints
    regular_counts: Ints
    all_counts: Ints
    stations: set[str]
    days: set[date]
    skipped: list[str]

    @property
    def weights(self) -> list[float]:
        """Each hour's share of all cars."""
        return [int(cars) / int(self.cars.sum()) for cars in self.cars]

    @property
    def regular_share(self) -> list[float | None]:
        """For each hour, the share of its counts that are regular. None if it has no counts."""
        pairs = zip(self.regular_counts.tolist(), self.all_counts.tolist(), strict=True)
        return [regular / total if total else None for regular, total in pairs]

    @property
    def warning(self) -> str | None:
        """A warning if some hours have fewer regular counts than others."""
        shares = [share or 0.0 for share in self.regular_share]
        low, high = min(shares), max(shares)
        if high - low < _EVEN_SPREAD:
            return None
        return (
            f"The share of regular counts is uneven: {low:.1%} at {shares.index(low):02}:00, "
            f"{high:.1%} at {shares.index(high):02}:00. Hours with fewer get too little weight."
        )


def count_traffic(
    paths: Sequence[Path], selection: Selection, on_progress: Callable[[], None] = lambda: None
) -> Traffic:
    """Add up the selected counts in files, folders and bundles. An hour given twice counts once.

    A file that was named must be readable. A bad one in a folder or a bundle is skipped.
    """
    tally = _Tally(selection, on_progress)
    for path in paths:
        if not path.is_dir():
            tally.add_file(InputFile.at(path))
            continue
        for file in map(InputFile.at, files_below(path)):
            try:
                if tally.wants(file.name) and file.path.is_file():
                    tally.add_file(file)
            except InputError as error:
                tally.skipped.append(str(error))
    traffic = tally.total()
    if not traffic.cars.any():
        month = f" in {selection.month:%Y-%m}" if selection.month else ""
        skipped = (
            f" {len(tally.skipped)} skipped, first {tally.skipped[0]}" if tally.skipped else ""
        )
        raise MonitorError(
            f"The files hold no regular car counts for road class {' or '.join(selection.roads)} "
            f"and days '{selection.days}'{month}. Check --month, --road and --days.{skipped}"
        )
    return traffic


class _Tally:
    def __init__(self, selection: Selection, on_progress: Callable[[], None]) -> None:
        self.skipped: list[str] = []
        self._selection, self._on_progress = selection, on_progress
        self._months: _Months = {}

    def wants(self, name: Path) -> bool:
        """Judge a file in a folder or a bundle by its name. BASt's notes are left in silence."""
        if "metadaten" in name.name.lower() or name.suffix.lower() == ".pdf":
            return False
        if not _COUNT_FILE.search(name.name):
            self.skipped.append(f"{name}: its name is not that of a count file")
            return False
        return True

    def add_file(self, file: InputFile) -> None:
        check_packing(file)
        with open_content(file) as content:
            self._add(content, nesting=0)

    def total(self) -> Traffic:
        sums = {
            column: np.zeros(HOURS, dtype=np.int64) for column in ("cars", "regular", "counted")
        }
        stations, days = set(), set()
        for (station, _, month), counts in self._months.items():
            for column, hours in sums.items():
                hours += counts[column].sum(axis=0)
            for index in np.flatnonzero(counts["regular"].any(axis=1)).tolist():
                stations.add(station)
                days.add(month.replace(day=index + 1))
        return Traffic(sums["cars"], sums["regular"], sums["counted"], stations, days, self.skipped)

    def _add(self, content: Content, nesting: int) -> None:
        if content.format not in BUNDLE_FORMATS:
            # A file counts whole or not at all, so its months are gathered first.
            for key, counts in self._by_month(read_counts(content)).items():
                self._months[key] = _better(self._months.get(key, counts), counts)
            return
        for member in members(content, nesting):
            try:
                if self.wants(member.name):
                    with content_of(member.open(), member.name, content.allowance) as inner:
                        self._add(inner, nesting + 1)
            except TooLargeError:
                raise
            except InputError as error:
                self.skipped.append(str(error))

    def _by_month(self, frames: Iterable[pd.DataFrame]) -> _Months:
        months: _Months = {}
        for frame in frames:
            self._on_progress()
            for key, rows in self._selected(frame).items():
                counts = months.setdefault(key, _empty_month())
                if key[0] == UNNAMED:  # Rows for one hour may then be of several stations.
                    for column in ("cars", "regular", "counted"):
                        np.add.at(counts[column], (rows["index"], rows["hour"]), rows[column])
                else:
                    months[key] = _better(counts, _as_month(rows))
        # Only their counts can tell that two files without station numbers are the same.
        return {
            (station or fingerprint_of(counts.tobytes()), road, month): counts
            for (station, road, month), counts in months.items()
        }

    def _selected(self, frame: pd.DataFrame) -> dict[tuple[str, str, date], pd.DataFrame]:
        """The wanted rows by station, road class and month, with their day's `index` in it."""
        days = [day for day in frame["day"].unique() if self._selection.has(day)]
        frame = frame[frame["day"].isin(days) & frame["road"].isin(self._selection.roads)]
        frame = frame.assign(
            month=frame["day"].map({day: day.replace(day=1) for day in days}),
            index=frame["day"].map({day: day.day - 1 for day in days}),
        )
        return dict(iter(frame.groupby(["station", "road", "month"])))  # type: ignore[arg-type]


def _empty_month() -> np.ndarray:
    return np.zeros((_DAYS_IN_LONGEST_MONTH, HOURS), dtype=_MONTH)


def _as_month(rows: pd.DataFrame) -> np.ndarray:
    rows = rows.sort_values("regular").drop_duplicates(["index", "hour"], keep="last")
    counts = _empty_month()
    for column in ("cars", "regular", "counted"):
        counts[column][rows["index"], rows["hour"]] = rows[column]
    return counts


def _better(known: np.ndarray, new: np.ndarray) -> np.ndarray:
    """Keep for each hour the counts with the greater regular share, or else the known ones."""
    gains_share = new["regular"] * known["counted"] > known["regular"] * new["counted"]
    return np.where(gains_share | (known["counted"] == 0), new, known)


COUNT_COLUMNS = ["station", "road", "day", "hour", "cars", "regular", "counted"]
# The station of a yearly table without the column Zst.
UNNAMED = ""

_REGULAR, _NOT_COUNTED = "-", "x"
_YEARLY_HEADINGS = ("Datum", "Stunde", "Strklas", "Pkw_R1", "K_Pkw_R1", "Pkw_R2", "K_Pkw_R2")
_CELL_WIDTH = 6
_FIRST_CELL = len("YYMMDD HH:00")
_MOST_DAYS_IN_RAW_FILE = 366


def _lacks(headings: Sequence[str], first_row: Sequence[str]) -> list[str]:
    missing = [name for name in _YEARLY_HEADINGS if not columns_headed(headings, [squashed(name)])]
    return [f"the column {name}" for name in missing]


_YEARLY = TableKind("BASt count file", _lacks, ";".join(("Zst", *_YEARLY_HEADINGS)))


def read_counts(content: Content) -> Iterator[pd.DataFrame]:
    """Yield the counts of a yearly table or a monthly raw file, some rows at a time."""
    if content.format == "text" and re.match(rb"H[\d ]{8}", content.stream.peek(9)):
        yield from _read_raw(content.stream, content.name)
        return
    with table_in(content, _YEARLY) as table:
        found = {name: table.first_of([squashed(name)]) for name in (*_YEARLY_HEADINGS, "Zst")}
        indexes = {name: index for name, index in found.items() if index is not None}
        for batch in table.batches(list(indexes.values())):
            yield _yearly_counts(batch, indexes)


def _yearly_counts(batch: Batch, indexes: dict[str, int]) -> pd.DataFrame:
    cars = np.array([batch.array(indexes[f"Pkw_{way}"], _count) for way in ("R1", "R2")])
    flags = np.array([batch.array(indexes[f"K_Pkw_{way}"], str) for way in ("R1", "R2")])
    is_regular = (flags == _REGULAR) & (cars >= 0)
    return pd.DataFrame(
        {
            "station": batch.array(indexes["Zst"], _station) if "Zst" in indexes else UNNAMED,
            "road": batch.array(indexes["Strklas"], str.upper),
            "day": batch.array(indexes["Datum"], _day),
            "hour": batch.array(indexes["Stunde"], _clock_hour),
            "cars": np.where(is_regular, cars, 0).sum(axis=0),
            "regular": is_regular.sum(axis=0),
            "counted": (flags != _NOT_COUNTED).sum(axis=0),
        }
    )


@dataclass(frozen=True)
class _RawHeader:
    """The layout of a raw file's lines. Each lane's count of cars starts at one of `car_cells`."""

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
    station, directions, structure = lines
    lane_counts = re.match(r"R([\d ]\d) ([\d ]\d)", directions)
    shape = re.match(r"S([\d ]\d) ([\d ]\d)([^;]*)", structure)
    if not lane_counts or not shape or len(station) < 14:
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
        station=_station(station[5:9].strip()),
        road=station[13].upper(),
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
