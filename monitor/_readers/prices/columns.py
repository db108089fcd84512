"""Working out what the columns of a price table mean, from its headings and first rows."""

import re
from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass
from itertools import zip_longest

from monitor._common.fuels import FUELS, Fuel
from monitor._readers.prices.blocks import FLAGS
from monitor._readers.prices.station_columns import (
    StationColumns,
    find_station_columns,
    sensor_column,
)
from monitor._readers.prices.time_columns import TimeColumns, find_time_columns, names_a_time
from monitor._readers.tables.table import (
    Table,
    TableKind,
    bare_heading,
    mostly,
    places_of,
    squashed,
)
from monitor._readers.tables.values import (
    NO,
    NO_VALUE,
    YES,
    fuel_named,
    is_price_heading,
    number_in,
    split_off_fuel,
)

_VALUE_HEADINGS = (
    *("value", "wert", "state", "amount", "betrag", "cost", "kosten"),
    *("eur", "euro", "eurl", "eurperl", "eurperliter", "eurperlitre", "ct", "cent", "cents"),
)
_DISTANCE_HEADINGS = ("dist", "distance", "distkm", "distancekm", "entfernung", "km")
_FUEL_HEADINGS = (
    *("fuel", "fueltype", "kraftstoff", "kraftstoffart", "treibstoff", "sorte", "spritsorte"),
    *("spritart", "sprit", "product", "produkt"),
)
_FLAG_WORD = re.compile(r"changed?|geändert|geaendert|änderung|aenderung|flag")
_OPEN_HEADINGS = ("isopen", "open", "geöffnet", "geoeffnet", "offen", "istoffen", "stationopen")
_CLOSED_HEADINGS = ("isclosed", "closed", "geschlossen")
_STATUS_HEADINGS = ("status", "stationstatus", "state", "zustand", "öffnungsstatus")
_OPEN_WORDS = frozenset({"open", "offen", "geöffnet", "geoeffnet", "on"})
CLOSED_WORDS = frozenset({"closed", "geschlossen", "zu", "off", "error", "fehler", "unavailable"})
_LOOKS_LIKE_PRICE = re.compile(r"[0-3][.,]\d\d9|[12]\d\d[.,]9")
# Stations drop a fuel and take it up again far more rarely than this.
_SPARSE_SHARE = 0.05


@dataclass(frozen=True)
class PriceColumn:
    """A column of prices, and that of its change flags. With no `fuel`, each row names its own."""

    place: int
    fuel: Fuel | None
    flag: int | None


@dataclass(frozen=True)
class Status:
    """The column that marks a station as closed, and its texts that do so, in lower case."""

    place: int
    closed: frozenset[str]


@dataclass(frozen=True)
class PriceLayout:
    """What each column that is read means. `fuel` is the column that names each row's fuel.

    A `sparse` table leaves a price's cell empty while the price stays as it is. `unread` are the
    other columns that seem to hold prices.
    """

    time: TimeColumns
    station: StationColumns
    prices: tuple[PriceColumn, ...]
    fuel: int | None
    status: Status | None
    sparse: bool
    unread: tuple[int, ...]

    @property
    def places(self) -> list[int]:
        """The columns to read, with the time first."""
        places: list[int | None] = [*self.time.places, *self.station.places, self.fuel]
        places += [place for each in self.prices for place in (each.place, each.flag)]
        places.append(self.status.place if self.status else None)
        return [place for place in dict.fromkeys(places) if place is not None]

    @property
    def has_flags(self) -> bool:
        """Whether the table has change flags, as the archive does and the live API does not."""
        return any(column.flag is not None for column in self.prices)


def _lacks(headings: Sequence[str], first_row: Sequence[str]) -> list[str]:
    prices = [heading for heading in headings if _names_a_price(heading)]
    columns = zip_longest(headings, first_row[: len(headings)], fillvalue="")
    has_time = any(names_a_time(name, cell) for name, cell in columns if name not in prices)
    missing = [] if has_time else ["a time"]
    if prices:
        return missing
    if sum(bool(_LOOKS_LIKE_PRICE.fullmatch(cell)) for cell in first_row) > 1:
        return [*missing, "a price (diesel, e5 or e10; stations go in rows, not in columns)"]
    return [*missing, "a price (diesel, e5 or e10)"]


PRICE_TABLE = TableKind("price file", _lacks, "date,station_uuid,diesel,e5,e10")


def holds_prices(table: Table) -> bool:
    """Tell whether a table has times and prices, even prices under an unknown heading."""
    first_row = [next(iter(cells), "") for cells in table.sample]
    if not any(map(names_a_time, table.headings, first_row)):
        return False
    return bool(_places_like_prices(table)) or any(
        _names_a_price(heading) and (not cells or any(map(_is_price, set(cells))))
        for heading, cells in zip(table.headings, table.sample, strict=True)
    )


def find_layout(table: Table) -> PriceLayout:
    """Give each column its meaning. Raises InputError where that would be a guess."""
    if not table.sample[0]:
        raise table.refusal("has a header but no rows")
    time = find_time_columns(table)
    if time is None:
        raise table.refusal(PRICE_TABLE.why_not(["a time"]))
    prices, fuel = _find_prices(table)
    taken = [*time.places, fuel, *(at for each in prices for at in (each.place, each.flag))]
    status = _find_status(table, taken)
    taken.append(status.place if status else None)
    clocks = time.sample_clocks(table)
    if fuel is not None and fuel == sensor_column(table):
        station = StationColumns((fuel,), sensors=True)
    else:
        places = [place for place in taken if place is not None]
        station = find_station_columns(table, places, clocks, table.name)
    sparse = _is_sparse(table, prices, station)
    unread = tuple(place for place in _places_like_prices(table) if place not in taken)
    return PriceLayout(time, station, prices, fuel, status, sparse, unread)


def _places_like_prices(table: Table) -> list[int]:
    distances = places_of(table.headings, _DISTANCE_HEADINGS)
    return [
        place
        for place, cells in enumerate(table.sample)
        if place not in distances and mostly(cells, _LOOKS_LIKE_PRICE.fullmatch)
    ]


def _names_a_price(heading: str) -> bool:
    is_value = bare_heading(heading) in _VALUE_HEADINGS
    return bool(fuel_named(heading)) or is_price_heading(heading) or is_value


def _is_price(cell: str) -> bool:
    return number_in(cell) not in (None, 0, 1)


def _find_prices(table: Table) -> tuple[tuple[PriceColumn, ...], int | None]:
    """Returns the columns of prices, and the column that names their fuel if they need one."""
    named = list(map(fuel_named, table.headings))
    by_fuel = []
    for fuel in FUELS:
        place = table.only_one([at for at, each in enumerate(named) if each == fuel], fuel)
        if place is not None:
            by_fuel.append(PriceColumn(place, fuel, _find_flag(table, fuel)))
    if any(_is_price(cell) for each in by_fuel for cell in set(table.sample[each.place])):
        return tuple(by_fuel), None

    general = [place for place, heading in enumerate(table.headings) if is_price_heading(heading)]
    place = table.only_one(general or places_of(table.headings, _VALUE_HEADINGS), "price")
    if place is None:
        return tuple(by_fuel), None
    fuel_place = _find_fuel_column(table)
    if fuel_place is not None:
        return (PriceColumn(place, None, _find_flag(table, None)),), fuel_place
    _, in_file_name = split_off_fuel(table.name.name)
    if in_file_name is None:
        raise table.refusal(
            f"does not say which fuel the column {table.label(place)} is for. "
            "Give it the heading diesel, e5 or e10, or put the fuel in the file's name"
        )
    return (PriceColumn(place, in_file_name, None),), None


def _find_fuel_column(table: Table) -> int | None:
    if (place := table.first_of(_FUEL_HEADINGS)) is not None:
        return place
    # pandas calls it "variable", R "name" and InfluxDB "_field".
    for place, cells in enumerate(table.sample):
        distinct = set(cells)
        if len(distinct) <= 30 and any(map(fuel_named, distinct)):
            return place
    return sensor_column(table)


def _find_flag(table: Table, fuel: Fuel | None) -> int | None:
    """A column such as e5_change may hold the size of each change instead."""
    for place, heading in enumerate(table.headings):
        rest, found = _FLAG_WORD.subn("", squashed(heading[:80]))
        if found and (fuel_named(rest) == fuel if fuel else not rest):
            numbers = {number_in(cell) for cell in set(table.sample[place])}
            sizes = [each for each in numbers if each is not None and each not in FLAGS]
            # Under the archive's own heading, a 4 is a wrong flag and not a size.
            if not sizes or (
                heading == f"{fuel}change" and all(each % 1 == 0 < each for each in sizes)
            ):
                return place
    return None


def _find_status(table: Table, taken: Sequence[int | None]) -> Status | None:
    for place, heading in enumerate(map(bare_heading, table.headings)):
        if place in taken:
            continue
        if heading in _OPEN_HEADINGS:
            return Status(place, NO | CLOSED_WORDS)
        if heading in _CLOSED_HEADINGS:
            return Status(place, YES | CLOSED_WORDS)
    for place in places_of(table.headings, _STATUS_HEADINGS):
        texts = {cell.lower() for cell in table.sample[place]}
        if place in taken:
            continue
        if texts & (_OPEN_WORDS | CLOSED_WORDS):
            return Status(place, CLOSED_WORDS)
        if texts & YES and texts <= YES | NO | NO_VALUE:
            return Status(place, NO)
    return None


def _is_sparse(table: Table, prices: Sequence[PriceColumn], station: StationColumns) -> bool:
    """Pivoting a table with one fuel a row leaves empty cells where another fuel changed."""
    if len(prices) < 2:
        return False
    names = [table.sample[place] for place in station.places]
    filled = [[cell.lower() not in NO_VALUE for cell in table.sample[at.place]] for at in prices]
    last_filled: defaultdict[tuple[str, ...], tuple[bool, ...]] = defaultdict(tuple)
    comebacks = 0
    for row, now in enumerate(zip(*filled, strict=True)):
        if any(now):
            key = tuple(cells[row] for cells in names)
            comebacks += any(
                is_now > was for is_now, was in zip(now, last_filled[key], strict=False)
            )
            last_filled[key] = now
    return comebacks > max(2, _SPARSE_SHARE * len(filled[0]))
