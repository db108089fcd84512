"""Hourly traffic weights from BASt's counts, by the paper's recipe."""

import re
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass
from datetime import date
from pathlib import Path

import numpy as np
import pandas as pd

from monitor._common.arrays import Ints
from monitor._common.calendar import HOURS, DayKind, is_kind
from monitor._common.errors import InputError, MonitorError
from monitor._common.fingerprints import fingerprint_of
from monitor._readers.bast_formats import UNNAMED, read_counts
from monitor._readers.bundles import BUNDLE_FORMATS, files_below, members
from monitor._readers.streams import Content, InputFile, TooLargeError, content_of, open_content
from monitor._readers.tables import check_packing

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
    """Which counts to use. `month` is a month's first day, or None for all."""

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
