"""Telling which station a row is about: by its id, by its name and address, or by its file."""

import re
import unicodedata
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace
from functools import lru_cache
from pathlib import Path
from typing import NamedTuple

import numpy as np

from monitor._common.arrays import Ints
from monitor._common.fuels import Fuel
from monitor._common.text_files import has_control_character, without_invisible
from monitor._readers.prices import headings
from monitor._readers.prices.headings import first_column, split_off_fuel
from monitor._readers.tables.table import (
    Batch,
    Table,
    bare_heading,
    columns_headed,
    mostly,
    squashed,
)
from monitor._readers.tables.times import MONTH_NAME
from monitor._readers.tables.values import NO_VALUE, shown, single_spaced

_LONGEST_ID = 200
# InfluxDB writes a tag as station=UUID.
_UUID = re.compile(
    r"(?:\w{1,40}=)?\{?([0-9a-f]{8}(?:-[0-9a-f]{4}){3}-[0-9a-f]{12})\}?", re.IGNORECASE
)
_TAG_KEY = re.compile(r"(?:^|,)(\w{1,40})=")
_STATION_TAGS = frozenset(headings.STATION_ID + headings.NAME_OR_ADDRESS)
_ROW_ID = re.compile(r"[\d.]+|[0-9a-f{}-]{16,}", re.IGNORECASE)
_CAMEL_HUMP = re.compile(r"(?<=[a-z])(?=[A-Z])|(?<=\d)(?=[A-Z][a-z]|E(?:5|10)$)")
# Beside each price, ioBroker keeps parts of it, and the cheapest of all stations.
_DERIVED_SERIES = re.compile(r"\.(short|3rd|combined)$|\.(cheapest|minmax)\.")
_FILE_SUFFIXES = re.compile(r"(\.[a-z][a-z0-9]{1,6}){1,3}$")
# What tells the parts and copies of one log apart, and not one station from another.
_PART_MARK = re.compile(
    r"(?<![^\W_])(20[1-3]\d(([-_.]?(w|kw|q)|[-_.])\d\d?|\d\d){0,2}"
    r"([-_t]\d\d([-_:]?\d\d){1,2})?"
    rf"|\d\d\.\d\d\.20\d\d|{MONTH_NAME}"
    r"|(part|teil|kw|data|chunk)[-_ ]?\d+|copy|kopie)(?![^\W_])|\(\d+\)"
)
_MONTH_OR_DAY_FOLDER = re.compile(r"\d\d?|(year|month|day|date|jahr|monat|tag|datum)( \d\d?)?")
# The UUID in such a name is that of the job that wrote the file.
_SPARK_PART = re.compile(r"part-\d{5}-")
_SAYS_NOTHING = re.compile(
    r"(logs?|prices?|preise?|export|data|daten|history|verlauf|fuel|sprit|benzin|table|tabelle"
    r"|sheet|polls?|output|out|tankerk(ö|oe)nig|[ -])*((?<=sheet)\d+|(?<=tabelle)\d+)?"
)


class Split(NamedTuple):
    """A further column that tells apart the stations of these `ids`, or with None of all ids."""

    column_index: int
    ids: frozenset[str] | None


@dataclass(frozen=True)
class StationColumns:
    """The columns that together name a row's station. Without any, all rows are of `only_id`.

    Each name in the column `series` also holds a fuel. `are_ids` if no two stations should share
    a cell, as they may share a name. The columns in `numbering` count the rows or the polls.
    """

    indexes: tuple[int, ...] = ()
    series: int | None = None
    are_ids: bool = False
    is_named_by_user: bool = False
    only_id: str = ""
    numbering: tuple[int, ...] = ()
    splits: tuple[Split, ...] = ()

    @property
    def all_indexes(self) -> list[int]:
        """The columns to read."""
        return [*self.indexes, *(split.column_index for split in self.splits)]

    def with_splits(self, splits: Sequence[Split]) -> "StationColumns":
        """Add further columns. Stations without a namesake keep the ids that they had."""
        if splits and not self.indexes:
            return replace(self, indexes=(splits[0].column_index,), splits=tuple(splits[1:]))
        return replace(self, splits=tuple(splits))

    def read(self, batch: Batch) -> tuple[Ints, list[str]]:
        """Give each row's index into a list of station ids."""
        if not self.indexes:
            return np.zeros(len(batch.lines), dtype=np.int32), [self.only_id]
        is_plain = len(self.all_indexes) == 1 and self.series is None
        return batch.parse(self.all_indexes, station_id if is_plain else self._id_of)

    def _id_of(self, *cells: str) -> str:
        first, *others = (
            _series_station(cell) if index == self.series else cell
            for index, cell in zip(self.all_indexes, cells, strict=True)
        )
        parts = [_further_part(cell) for cell in others]
        own = len(self.indexes) - 1
        # A station with an address may lack a brand.
        start = _further_part(first) if any(parts) else station_id(first)
        name = single_spaced(" ".join([start, *parts[:own]]))
        for split, part in zip(self.splits, parts[own:], strict=True):
            if split.ids is None or name in split.ids:
                name = f"{name} {part}".strip()
        return name


@lru_cache(maxsize=1 << 16)
def station_id(text: str) -> str:
    """Make a cell a station's id: in lower case, and with single spaces. Raises ValueError."""
    name = unicodedata.normalize("NFC", single_spaced(without_invisible(text))).lower()
    is_error = name in NO_VALUE or (name.startswith("#") and not name[1:2].isdigit())
    if is_error or len(name) > _LONGEST_ID or has_control_character(name):
        raise ValueError(f"{shown(text)} is not a station's id or name")
    if match := _UUID.fullmatch(name):
        return match[1]
    return name.removesuffix(".0") if name[0].isdigit() else name  # pandas writes 12 as 12.0.


def post_code(text: str) -> str:
    """Restore a post code. Spreadsheets turn 01067 into 1067, or even 1.067 and 1067.0."""
    if match := re.fullmatch(r"(?:'|D-)?(\d{1,2})[.,\s]?(\d{3})(?:[.,]0{1,2})?", text):
        return (match[1] + match[2]).zfill(5)
    return "" if text.lower() in NO_VALUE else text


def split_series_name(text: str) -> tuple[str, Fuel | None]:
    """Take the fuel out of the name of a series of prices, such as stations.0.diesel.feed."""
    if _DERIVED_SERIES.search(text):
        return text, None
    return split_off_fuel(text if _UUID.search(text) else _CAMEL_HUMP.sub(" ", text))


def tells_fuels_apart(texts: Iterable[str]) -> bool:
    """Tell whether texts name several fuels: all of them do, or two differ only in the fuel.

    Names of stations do neither, although some hold the name of a fuel.
    """
    names = [split_series_name(text) for text in texts if text]
    fuels = {fuel for _, fuel in names}
    if len(fuels) > 1 and None not in fuels:
        return True
    fuel_by_rest: dict[str, Fuel] = {}
    for rest, fuel in names:
        if fuel and fuel_by_rest.setdefault("".join(filter(str.isalpha, rest)), fuel) != fuel:
            return True
    return False


def holds_uuids(cells: Sequence[str]) -> bool:
    """Tell whether a column's cells are UUIDs, as the archive's ids are."""
    return mostly(cells, _UUID.fullmatch)


def find_station_columns(
    table: Table, free: Sequence[int], clocks: Sequence[int | None], series: int | None
) -> StationColumns:
    """Find what names the stations of a price table. `clocks` are the times of its sample."""
    if series is not None and series in columns_headed(table.headings, headings.SENSOR):
        return StationColumns((series,), series)
    numbering = tuple(index for index in free if _numbers_rows_or_polls(table, index, clocks))
    free = [index for index in free if index not in numbering]

    def first_of(names: Sequence[str]) -> list[int]:
        index = first_column(table, names, "station", free)
        return [] if index is None else [index]

    ids, name = first_of(headings.STATION_ID) + first_of(headings.ANY_ID), first_of(headings.NAME)
    others = [at for at in free if not headings.OF_A_POLL.search(table.headings[at].lower())]
    uuids = [index for index in ids + name + others if holds_uuids(table.sample[index])]
    if uuids or ids:
        return StationColumns(((uuids or ids)[0],), series, are_ids=True)
    # Many stations share a name such as "Aral Tankstelle", so the address belongs to it.
    indexes = name or first_of(headings.BRAND)
    indexes += [index for part in headings.ADDRESS_PARTS for index in first_of(part)]
    indexes += [
        at for at in free if at not in indexes and mostly(table.sample[at], _tags_a_station)
    ]
    if series is not None:
        indexes.append(series)
    return StationColumns(tuple(indexes), series, numbering=numbering)


def id_from_path(path: Path, heading: str = "") -> str:
    """Name the one station of a file, alike for all parts of its log by month or by fuel.

    `heading` is that of its prices, if the file has a column for each station.
    """
    return f"{_name_in(path)} {_words_of(split_off_fuel(heading.lower())[0])}".strip()


def _name_in(path: Path) -> str:
    """A name that says nothing, such as log.csv, gives way to that of its folder."""
    if path.parent in (Path("/dev/fd"), Path("/proc/self/fd"), Path("/dev")) or str(path) == "-":
        return "pipe" if path.name in ("-", "stdin", "0") else f"pipe {path.name}"
    for part in reversed(path.absolute().resolve().parts[1:]):
        if _SPARK_PART.match(part):
            continue
        if match := _UUID.search(part):
            return match[1].lower()
        stem, _ = split_off_fuel(_FILE_SUFFIXES.sub("", part.lower()))
        name = _words_of(_PART_MARK.sub(" ", stem))
        is_month_folder = part != path.name and _MONTH_OR_DAY_FOLDER.fullmatch(name)
        if not _SAYS_NOTHING.fullmatch(name[:60]) and not is_month_folder:
            return unicodedata.normalize("NFC", name)[:_LONGEST_ID]
    return "station"


def _words_of(text: str) -> str:
    """Keep a name's letters and digits, with one space between words."""
    return " ".join(re.findall(r"[^\W_]+", unicodedata.normalize("NFC", text)))


def _series_station(text: str) -> str:
    if match := _UUID.search(text):
        return match[1]
    name, _ = split_series_name(text.removeprefix("sensor."))
    return _words_of(name) or "sensor"


def _tags_a_station(text: str) -> bool:
    """InfluxDB writes a row's tags into one cell, as in brand=Aral,street=Ring."""
    keys = set(map(squashed, _TAG_KEY.findall(text)))
    return bool(keys) and keys <= _STATION_TAGS


def _further_part(text: str) -> str:
    return "" if text.lower() in NO_VALUE else station_id(post_code(text))


def _numbers_rows_or_polls(table: Table, index: int, clocks: Sequence[int | None]) -> bool:
    """A station's id comes again at a later time. That of a row or a poll never does."""
    heading, cells = bare_heading(table.headings[index]), table.sample[index]
    if heading in (*headings.STATION_ID, *headings.NAME):
        return False
    if heading not in headings.ANY_ID and not mostly(cells, _ROW_ID.fullmatch):
        return False
    first_seen: dict[str, int] = {}
    for cell, clock in zip(cells, clocks, strict=True):
        if cell and clock and abs(clock - first_seen.setdefault(cell, clock)) >= 60:
            return False
    # One poll of many stations takes a moment, and has each UUID once.
    times = first_seen.values()
    return bool(times) and max(times) - min(times) >= (3600 if holds_uuids(cells) else 60)
