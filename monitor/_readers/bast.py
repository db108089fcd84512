"""Hourly traffic weights from BASt's counts, by the paper's recipe."""

import io
import lzma
import re
import shutil
import tempfile
import zipfile
import zlib
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, field
from datetime import date
from pathlib import Path
from typing import IO

import numpy as np
import pandas as pd

from monitor._common.arrays import Ints
from monitor._common.calendar import HOURS, DayKind, is_kind
from monitor._common.errors import InputError, MonitorError
from monitor._readers.bast_formats import is_raw, read_raw, read_yearly
from monitor._readers.streams import files_below, gunzipped, open_bytes, unpacked

_REGULAR, _NOT_COUNTED = "-", "x"
_MAX_NESTING = 3
# The paper's test: the regular share differs by under one point between hours.
_EVEN_SPREAD = 0.01
_COUNT_FILE = re.compile(r"\.(zip|gz|csv|txt|\d\d[1-9a-c])$", re.IGNORECASE)
# zipfile lets through whatever its seeks and decompressors raise.
_DAMAGED_ZIP = (
    *(zipfile.BadZipFile, zlib.error, lzma.LZMAError),
    *(EOFError, OSError, OverflowError, RuntimeError, ValueError),
)


@dataclass(frozen=True)
class Selection:
    month: date | None
    roads: tuple[str, ...]
    days: DayKind

    def has(self, day: date) -> bool:
        return self.month in (None, day.replace(day=1)) and is_kind(day, self.days)


def _by_hour() -> Ints:
    return np.zeros(HOURS, dtype=np.int64)


@dataclass
class Traffic:
    cars: Ints = field(default_factory=_by_hour)
    regular_counts: Ints = field(default_factory=_by_hour)
    all_counts: Ints = field(default_factory=_by_hour)
    stations: set[str] = field(default_factory=set)
    days: set[date] = field(default_factory=set)
    skipped: list[str] = field(default_factory=list)

    @property
    def weights(self) -> list[float]:
        return [int(cars) / int(self.cars.sum()) for cars in self.cars]

    @property
    def regular_share(self) -> list[float | None]:
        pairs = zip(self.regular_counts.tolist(), self.all_counts.tolist(), strict=True)
        return [regular / total if total else None for regular, total in pairs]

    @property
    def warning(self) -> str | None:
        shares = [share or 0.0 for share in self.regular_share]
        low, high = min(shares), max(shares)
        if high - low < _EVEN_SPREAD:
            return None
        return (
            f"The share of regular counts is uneven: {low:.1%} at {shares.index(low):02}:00, "
            f"{high:.1%} at {shares.index(high):02}:00. Hours with fewer get too little weight."
        )

    def add(self, other: "Traffic") -> None:
        self.cars += other.cars
        self.regular_counts += other.regular_counts
        self.all_counts += other.all_counts
        self.stations |= other.stations
        self.days |= other.days
        self.skipped += other.skipped


def count_traffic(
    paths: Sequence[Path], selection: Selection, on_progress: Callable[[], None] = lambda: None
) -> Traffic:
    """A file that was named must be readable. A bad one in a folder or a zip is skipped."""
    total = Traffic()
    for path in paths:
        for file in files_below(path, ("",)):
            if file != path and not _holds_counts(file.name):
                continue
            try:
                with open_bytes(file) as stream:
                    total.add(_count(stream, str(file), selection, on_progress, nesting=0))
            except InputError as error:
                if file == path:
                    raise
                total.skipped.append(str(error))
    if not total.cars.any():
        month = f" in {selection.month:%Y-%m}" if selection.month else ""
        skipped = (
            f" {len(total.skipped)} skipped, first {total.skipped[0]}" if total.skipped else ""
        )
        raise MonitorError(
            f"The files hold no regular car counts for road class {' or '.join(selection.roads)} "
            f"and days '{selection.days}'{month}. Check --month, --road and --days.{skipped}"
        )
    return total


def _holds_counts(name: str) -> bool:
    is_aside = re.search(r"metadaten|(^|/)(\.|__MACOSX)", name, re.IGNORECASE)
    return bool(_COUNT_FILE.search(name)) and not is_aside


def _count(
    stream: io.BufferedReader,
    name: str,
    selection: Selection,
    on_progress: Callable[[], None],
    nesting: int,
) -> Traffic:
    """A file counts whole or not at all."""
    traffic = Traffic()
    if not stream.peek(2).startswith(b"PK"):
        for counts in (read_raw if is_raw(stream) else read_yearly)(stream, name):
            on_progress()
            traffic.add(_tally(counts, selection))
        return traffic
    if nesting == _MAX_NESTING:
        raise InputError(name, f"is a zip nested more than {_MAX_NESTING} deep")
    for archive, member in _members(stream, name):
        inner_name = f"{name}/{member.filename}"
        try:
            with archive.open(member) as packed:
                inner = unpacked(packed, inner_name, member.compress_size)
                inner = gunzipped(inner, inner_name, member.compress_size)
                traffic.add(_count(inner, inner_name, selection, on_progress, nesting + 1))
        except InputError as error:
            traffic.skipped.append(str(error))
        except _DAMAGED_ZIP as error:
            traffic.skipped.append(f"{inner_name}: cannot be unpacked ({error})")
    return traffic


def _members(
    stream: io.BufferedReader, name: str
) -> Iterator[tuple[zipfile.ZipFile, zipfile.ZipInfo]]:
    with tempfile.TemporaryFile() as copy:
        source: IO[bytes] = stream
        if not stream.seekable():  # A zip's index is at its end.
            shutil.copyfileobj(stream, copy)
            source = copy
        try:
            archive = zipfile.ZipFile(source)
        except _DAMAGED_ZIP as error:
            raise InputError(name, f"is a cut-off or damaged zip ({error})") from None
        with archive:
            for member in archive.infolist():
                if _holds_counts(member.filename):
                    yield archive, member


def _tally(counts: pd.DataFrame, selection: Selection) -> Traffic:
    days = [day for day in counts["day"].unique() if selection.has(day)]
    chosen = counts["day"].isin(days) & counts["road"].isin(selection.roads)
    counts = counts[chosen & (counts["flag"] != _NOT_COUNTED)]
    regular = counts[(counts["flag"] == _REGULAR) & (counts["cars"] >= 0)]

    def by_hour(values: "pd.Series[int]") -> Ints:
        return values.reindex(range(HOURS), fill_value=0).to_numpy(dtype=np.int64)

    return Traffic(
        cars=by_hour(regular.groupby("hour")["cars"].sum()),
        regular_counts=by_hour(regular["hour"].value_counts()),
        all_counts=by_hour(counts["hour"].value_counts()),
        stations=set(regular["station"].str.lstrip("0")),
        days=set(regular["day"]),
    )
