"""Telling which station a row is about: by its id, by its name and address, or by its file."""

import re
import unicodedata
from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass
from functools import lru_cache
from pathlib import Path

import numpy as np

from monitor._common.arrays import Ints
from monitor._readers.tables.table import Batch, Table, bare_heading, mostly, places_of
from monitor._readers.tables.times import DAY_SECONDS, MONTH_NAME, is_clock, is_date, is_timestamp
from monitor._readers.tables.values import (
    NO,
    NO_VALUE,
    YES,
    number_in,
    shown,
    single_spaced,
    split_off_fuel,
)

# Bare headings, the likeliest first.
ID_HEADINGS = (
    *("stationuuid", "stationid", "stid", "stationsid", "stationsuuid", "tankstellenid"),
    *("tankstelleid", "tankstellenuuid", "tankstelleuuid", "gasstationid", "idstation"),
    *("stationnr", "stationno", "stationnumber", "stationsnummer", "tankstellennummer"),
    *("tankstellennr", "siteid", "mtskid"),
)
# A table may also number its rows under one of these.
GENERAL_ID_HEADINGS = ("uuid", "id")
NAME_HEADINGS = (
    *("station", "tankstelle", "gasstation", "stationname", "stationsname", "tankstellenname"),
    *("tankstellename", "name"),
)
BRAND_HEADINGS = ("brand", "marke", "stationbrand")
POST_CODE_HEADINGS = ("postcode", "postalcode", "zip", "zipcode", "plz", "postleitzahl")
_ADDRESS_HEADINGS = (
    ("address", "adresse", "anschrift"),
    ("street", "strasse"),
    ("housenumber", "hausnummer", "hausnr"),
    POST_CODE_HEADINGS,
    ("place", "city", "ort", "stadt", "standort", "location"),
)
_ROW_ID = re.compile(r"[\d.]+|[0-9a-f{}-]{16,}", re.IGNORECASE)
_NUMBER_HEADING = re.compile(r"(id|nr|no|num|number|nummer|key|code)$")
_HARMLESS_HEADING = re.compile(
    r"note|notiz|comment|kommentar|bemerkung|trend|tendenz|richtung|direction|change|änder"
    r"|day|tag|zeit|time|zone|status|unit|einheit"
)


@dataclass(frozen=True)
class StationColumns:
    """The columns that together name a row's station. Without any, all rows are of `only_id`.

    In a column of `sensors`, as Home Assistant writes it, each name also holds a fuel.
    """

    places: tuple[int, ...] = ()
    only_id: str = ""
    sensors: bool = False

    def read(self, batch: Batch) -> tuple[Ints, list[str]]:
        """Give each row's index into a list of station ids."""
        if not self.places:
            return np.zeros(len(batch.lines), dtype=np.int32), [self.only_id]
        first, *address = self.places
        codes, ids = batch.parse(first, _sensor_station if self.sensors else station_id)
        for place in address:
            part_codes, parts = batch.parse(place, _address_part)
            pairs, codes = np.unique(
                codes.astype(np.int64) * len(parts) + part_codes, return_inverse=True
            )
            halves = (divmod(pair, len(parts)) for pair in pairs.tolist())
            ids = [f"{ids[known]} {parts[part]}".strip() for known, part in halves]
        return codes, ids


@lru_cache(maxsize=1 << 16)
def station_id(text: str) -> str:
    """Make a cell a station's id: in lower case, and with single spaces. Raises ValueError."""
    name = unicodedata.normalize("NFC", single_spaced(text)).lower()
    is_error = name in NO_VALUE or (name.startswith("#") and not name[1:2].isdigit())
    if is_error or len(name) > LONGEST_ID or not name.isprintable():
        raise ValueError(f"{shown(text)} is not a station's id or name")
    if match := UUID.fullmatch(name):
        return match[1]
    return name.removesuffix(".0") if name[0].isdigit() else name  # pandas writes 12 as 12.0.


def post_code(text: str) -> str:
    """Restore a post code. Spreadsheets turn 01067 into 1067, or even 1.067 and 1067.0."""
    if match := re.fullmatch(r"(?:'|D-)?(\d{1,2})[.,\s]?(\d{3})(?:[.,]0{1,2})?", text):
        return (match[1] + match[2]).zfill(5)
    return "" if text.lower() in NO_VALUE else text


def listed_id_column(table: Table) -> int | None:
    """Find the column that holds the ids in a station list: one of UUIDs, if there is one."""
    known = [
        table.first_of([name]) for name in (*ID_HEADINGS, *GENERAL_ID_HEADINGS, *NAME_HEADINGS)
    ]
    places = [place for place in known if place is not None]
    return min(places, key=lambda place: not _holds_uuids(table.sample[place]), default=None)


def find_station_columns(
    table: Table, taken: Sequence[int], clocks: Sequence[int | None], path: Path
) -> StationColumns:
    """Find what names the stations of a price table, among the columns that are not `taken`.

    `clocks` are the times of the sample's rows. Raises InputError if a column of unknown meaning
    might tell several stations apart.
    """
    free = [
        place
        for place in range(len(table.headings))
        if place not in taken and not _numbers_the_rows(table, place, clocks)
    ]

    def first_free(names: Sequence[str]) -> int | None:
        found = (table.first_of([name]) for name in names)
        return next((place for place in found if place in free), None)

    ids = [first_free(ID_HEADINGS), first_free(GENERAL_ID_HEADINGS), first_free(NAME_HEADINGS)]
    known_ids = [place for place in ids if place is not None]
    others = [
        at for at in free if not re.search("poll|run|batch|request", table.headings[at].lower())
    ]
    for place in known_ids + others:
        if _holds_uuids(table.sample[place]):
            return StationColumns((place,))
    own_id, general_id, name = ids
    if own_id is not None or general_id is not None:
        return StationColumns((known_ids[0],))
    # Many stations share a name such as "Aral Tankstelle", so the address belongs to it.
    parts = [name if name is not None else first_free(BRAND_HEADINGS)]
    parts += map(first_free, _ADDRESS_HEADINGS)
    if places := tuple(place for place in parts if place is not None):
        return StationColumns(places)
    for place in free:
        if _might_name_stations(table.headings[place], table.sample[place], clocks):
            raise table.refusal(
                f"has no station column, but {table.label(place)} might be one. "
                "Give it the heading station if so, and remove it if all rows are of one station"
            )
    return StationColumns(only_id=id_from_path(path))


def sensor_column(table: Table) -> int | None:
    """Find the column in which Home Assistant names station and fuel together."""
    return next(iter(places_of(table.headings, ["entityid", "statisticid"])), None)


def _sensor_station(text: str) -> str:
    name, _ = split_off_fuel(text.removeprefix("sensor."))
    return station_id(words_of(name) or "sensor")


def _address_part(text: str) -> str:
    return "" if text.lower() in NO_VALUE else station_id(post_code(text))


def _holds_uuids(cells: Sequence[str]) -> bool:
    return mostly(cells, UUID.fullmatch)


def _numbers_the_rows(table: Table, place: int, clocks: Sequence[int | None]) -> bool:
    """A station's id comes again at a later time. A row's id never does."""
    heading = bare_heading(table.headings[place])
    if heading in (*ID_HEADINGS, *NAME_HEADINGS):
        return False
    if heading not in GENERAL_ID_HEADINGS and not mostly(table.sample[place], _ROW_ID.fullmatch):
        return False
    dated = [
        (cell, at) for cell, at in zip(table.sample[place], clocks, strict=True) if at and cell
    ]
    times = [clock for _, clock in dated]
    if not dated or len({cell for cell, _ in dated}) < len(dated):
        return False
    # One poll of many stations takes a moment, and has each UUID once.
    shortest_span = 3600 if _holds_uuids(table.sample[place]) else 60
    return max(times) - min(times) >= shortest_span


def _might_name_stations(heading: str, cells: Sequence[str], clocks: Sequence[int | None]) -> bool:
    """True for labels that recur and differ within a day."""
    name = bare_heading(heading)

    def is_label(cell: str) -> bool:
        if number_in(cell) is not None:
            return bool(_NUMBER_HEADING.search(name)) or name in ("lat", "latitude")
        is_time = is_timestamp(cell) or is_date(cell) or is_clock(cell)
        return not is_time and cell.lower() not in YES | NO | NO_VALUE

    labels_by_day = defaultdict(set)
    for cell, clock in zip(cells, clocks, strict=True):
        if clock:
            labels_by_day[clock // DAY_SECONDS].add(cell)
    differs_within_day = any(len(labels) > 1 for labels in labels_by_day.values())
    is_filled = mostly([cell or "-" for cell in cells], is_label)
    return differs_within_day and is_filled and not _HARMLESS_HEADING.search(name)


LONGEST_ID = 200
UUID = re.compile(r"\{?([0-9a-f]{8}(?:-[0-9a-f]{4}){3}-[0-9a-f]{12})\}?", re.IGNORECASE)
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


def id_from_path(path: Path) -> str:
    """Name the one station of a file, alike for all parts of its log by month or by fuel.

    A name that says nothing, such as log.csv, gives way to that of its folder.
    """
    if path.parent in (Path("/dev/fd"), Path("/proc/self/fd"), Path("/dev")) or str(path) == "-":
        return "pipe" if path.name in ("-", "stdin", "0") else f"pipe {path.name}"
    for part in reversed(path.absolute().resolve().parts[1:]):
        if _SPARK_PART.match(part):
            continue
        if match := UUID.search(part):
            return match[1].lower()
        stem, _ = split_off_fuel(_FILE_SUFFIXES.sub("", part.lower()))
        name = words_of(_PART_MARK.sub(" ", stem))
        is_month_folder = part != path.name and _MONTH_OR_DAY_FOLDER.fullmatch(name)
        if not _SAYS_NOTHING.fullmatch(name[:60]) and not is_month_folder:
            return unicodedata.normalize("NFC", name)[:LONGEST_ID]
    return "station"


def words_of(text: str) -> str:
    """Keep a name's letters and digits, with one space between words."""
    return " ".join(re.findall(r"[^\W_]+", unicodedata.normalize("NFC", text)))
