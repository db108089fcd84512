"""Working out what the columns of a price table mean, from its headings and first rows."""

import re
from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import partial
from itertools import zip_longest

from monitor._common.fuels import FUELS, Fuel
from monitor._readers.prices import headings
from monitor._readers.prices.blocks import FLAGS
from monitor._readers.prices.headings import (
    NamedColumns,
    ask_for_column,
    column_option,
    columns_named,
    first_column,
    fuel_named,
    is_price_heading,
    only_column,
    split_off_fuel,
)
from monitor._readers.prices.station_columns import (
    Split,
    StationColumns,
    find_station_columns,
    id_from_path,
    split_series_name,
    tells_fuels_apart,
)
from monitor._readers.prices.time_columns import TimeColumns, find_time_columns, names_a_time
from monitor._readers.tables.table import (
    Table,
    TableKind,
    bare_heading,
    columns_headed,
    mostly,
    squashed,
)
from monitor._readers.tables.values import NO, NO_VALUE, YES, number_in, shown

_OPEN_WORDS = frozenset({"open", "offen", "geöffnet", "geoeffnet", "on"})
CLOSED_WORDS = frozenset({"closed", "geschlossen", "zu", "off", "error", "fehler", "unavailable"})
_LOOKS_LIKE_PRICE = re.compile(r"[0-3][.,]\d\d9|[12]\d\d[.,]9")
# Stations drop a fuel and take it up again far more rarely than this.
_SPARSE_SHARE = 0.05

# For each role that the user has named, its columns.
_Chosen = dict[str, list[int]]


@dataclass(frozen=True)
class PriceColumn:
    """A column of prices, and that of its change flags. With no `fuel`, each row names its own."""

    column_index: int
    fuel: Fuel | None
    flag: int | None


@dataclass(frozen=True)
class Status:
    """The column that marks a station as closed, and its texts that do so, in lower case."""

    column_index: int
    closed: frozenset[str]


@dataclass(frozen=True)
class PriceLayout:
    """The columns of a price table, by their meaning. `fuel` is the one that names each row's fuel.

    `is_fuel_assumed` if only the file's name or the user says which fuel the prices are for. A
    `sparse` table leaves a price's cell empty while the price stays as it is. `unread` are the
    other columns that seem to hold prices.
    """

    time: TimeColumns
    station: StationColumns
    prices: tuple[PriceColumn, ...]
    fuel: int | None
    is_fuel_assumed: bool
    status: Status | None
    sparse: bool
    unread: tuple[int, ...]

    @property
    def indexes(self) -> list[int]:
        """The columns to read, with the time first."""
        indexes: list[int | None] = [*self.time.indexes, *self.station.all_indexes, self.fuel]
        indexes += [index for each in self.prices for index in (each.column_index, each.flag)]
        indexes.append(self.status.column_index if self.status else None)
        return [index for index in dict.fromkeys(indexes) if index is not None]

    @property
    def has_flags(self) -> bool:
        """Whether the table has change flags, as the archive does and the live API does not."""
        return any(column.flag is not None for column in self.prices)


def price_table(named: NamedColumns) -> TableKind:
    """Describe the header of a price table with these named columns."""
    return TableKind("price file", partial(_lacks, named), "date,station_uuid,diesel,e5,e10")


def _lacks(named: NamedColumns, header: Sequence[str], first_row: Sequence[str]) -> list[str]:
    wanted = [name for names in named.values() for name in names if name]
    missing = [f"the column {shown(name)}" for name in wanted if not columns_named(header, name)]
    prices = [heading for heading in header if _names_a_price(heading)]
    columns = zip_longest(header, first_row[: len(header)], fillvalue="")
    has_time = any(names_a_time(name, cell) for name, cell in columns if name not in prices)
    if not has_time and "time" not in named:
        missing.append("a time (give --column time=HEADING)")
    if not prices and named.keys().isdisjoint(("price", *FUELS)):
        missing.append("a price (give --column diesel=HEADING, or the same for e5 or e10)")
    return missing


def holds_prices(table: Table, named: NamedColumns) -> bool:
    """Tell whether a table has times and prices, even prices under an unknown heading."""
    first_row = [next(iter(cells), "") for cells in table.sample]
    if named.keys() - {"station"} and not _lacks(named, table.headings, first_row):
        return True
    if not any(map(names_a_time, table.headings, first_row)):
        return False
    return bool(_columns_like_prices(table)) or any(
        _names_a_price(heading) and (not cells or any(map(_is_price, set(cells))))
        for heading, cells in zip(table.headings, table.sample, strict=True)
    )


def find_layout(table: Table, named: NamedColumns, splits: Sequence[Split]) -> PriceLayout:
    """Give each column its meaning. Raises InputError where that would be a guess."""
    if not table.sample[0]:
        raise table.refusal("has a header but no rows")
    chosen = {role: _columns_chosen(table, role, names) for role, names in named.items()}
    taken: list[int | None] = [index for indexes in chosen.values() for index in indexes]

    def free() -> list[int]:
        return [index for index in range(len(table.headings)) if index not in taken]

    time = find_time_columns(table, chosen.get("time", []), free())
    taken += time.indexes
    prices, fuel = _find_prices(table, chosen, free())
    price_heading = table.headings[prices[0].column_index]
    is_fuel_assumed = fuel is None and len(prices) == 1 and not fuel_named(price_heading)
    taken += [fuel, *(index for each in prices for index in (each.column_index, each.flag))]
    status = _find_status(table, free())
    taken.append(status.column_index if status else None)
    unread = tuple(index for index in _columns_like_prices(table) if index in free())

    series = fuel if fuel is not None and _names_series(table, fuel) else None
    if "station" in chosen:
        station = StationColumns(tuple(chosen["station"]), series, is_named_by_user=True)
    else:
        station = find_station_columns(table, free(), time.sample_clocks(table), series)
    station = station.with_splits(splits)
    if not station.indexes:
        # A table with a column for each station is read one column at a time.
        is_one_of_many = unread and len(prices) == 1 and prices[0].fuel in chosen
        heading = price_heading if is_one_of_many else ""
        station = replace(station, only_id=id_from_path(table.name, heading))
    sparse = _is_sparse(table, prices, station)
    return PriceLayout(time, station, prices, fuel, is_fuel_assumed, status, sparse, unread)


def _columns_chosen(table: Table, role: str, names: Sequence[str]) -> list[int]:
    indexes = (only_column(table, columns_named(table.headings, name), role) for name in names)
    return [index for index in dict.fromkeys(indexes) if index is not None]


def _columns_like_prices(table: Table) -> list[int]:
    distances = columns_headed(table.headings, headings.DISTANCE)
    return [
        index
        for index, cells in enumerate(table.sample)
        if index not in distances and mostly(cells, _LOOKS_LIKE_PRICE.fullmatch)
    ]


def _names_a_price(heading: str) -> bool:
    is_value = bare_heading(heading) in headings.VALUE
    return bool(fuel_named(heading)) or is_price_heading(heading) or is_value


def _is_price(cell: str) -> bool:
    return number_in(cell) not in (None, 0, 1)


def _find_prices(
    table: Table, chosen: _Chosen, free: Sequence[int]
) -> tuple[tuple[PriceColumn, ...], int | None]:
    """Returns the prices' columns, and any column of fuels."""
    has_fuel_in_rows = "price" in chosen or "fuel" in chosen
    by_fuel = () if has_fuel_in_rows else _columns_by_fuel(table, chosen, free)
    has_prices = any(
        _is_price(cell) for each in by_fuel for cell in set(table.sample[each.column_index])
    )
    if has_prices or any(fuel in chosen for fuel in FUELS):
        return by_fuel, None

    said = [index for index in free if is_price_heading(table.headings[index])]
    values = [index for index in columns_headed(table.headings, headings.VALUE) if index in free]
    index = only_column(table, chosen.get("price") or said or values, "price")
    if index is None:
        if not by_fuel:
            raise table.refusal(f"has no column of prices. {ask_for_column(table, 'price')}")
        return by_fuel, None

    _, in_file_name = split_off_fuel(table.name.name)
    if "fuel" in chosen:
        fuel: int | None = chosen["fuel"][0]
    else:
        fuel = _find_fuel_column(table, [*free, *chosen.get("station", [])], in_file_name)
    if fuel is not None:
        return (PriceColumn(index, None, _find_flag(table, None)),), fuel
    if in_file_name is None:
        raise table.refusal(
            f"does not say which fuel the column {table.label(index)} is for. If it is all one "
            f"fuel, give {column_option(table, 'e5', index)}, or the same for diesel or e10. "
            f"If a column names the fuel: {ask_for_column(table, 'fuel')}"
        )
    return (PriceColumn(index, in_file_name, None),), None


def _columns_by_fuel(table: Table, chosen: _Chosen, free: Sequence[int]) -> tuple[PriceColumn, ...]:
    columns = []
    for fuel in FUELS:
        headed = [index for index in free if fuel_named(table.headings[index]) == fuel]
        index = only_column(table, chosen.get(fuel, headed), fuel)
        if index is not None:
            flag = _find_flag(table, fuel_named(table.headings[index]) or fuel)
            columns.append(PriceColumn(index, fuel, flag))
    return tuple(columns)


def _find_fuel_column(
    table: Table, indexes: Sequence[int], in_file_name: Fuel | None
) -> int | None:
    if (headed := first_column(table, headings.FUEL, "fuel", indexes)) is not None:
        return headed
    # pandas calls it "variable", R "name" and InfluxDB "_field".
    for index in indexes:
        distinct = set(table.sample[index])
        if len(distinct) <= 30 and any(map(fuel_named, distinct)):
            return index
    if (sensors := first_column(table, headings.SENSOR, "fuel", indexes)) is not None:
        return sensors
    # A station may be called Diesel-Point, so a few such names do not make a column of series.
    for index in indexes:
        fuels = _fuels_in(table, index)
        named = [fuel for fuel in fuels if fuel]
        is_usual = len(named) >= (1 if in_file_name else 0.5) * len(fuels)
        if named and (is_usual or tells_fuels_apart(set(table.sample[index]))):
            return index
    return None


def _fuels_in(table: Table, index: int) -> list[Fuel | None]:
    """The fuel within each of a column's first distinct texts."""
    texts = [text for text in dict.fromkeys(table.sample[index]) if text][:200]
    return [split_series_name(text)[1] for text in texts]


def _names_series(table: Table, fuel: int) -> bool:
    """Whether the column of fuels has longer names, such as aral.diesel.feed."""
    return not any(map(fuel_named, set(table.sample[fuel]))) and any(_fuels_in(table, fuel))


def _find_flag(table: Table, fuel: Fuel | None) -> int | None:
    """A column such as e5_change may hold the size of each change instead."""
    for index, heading in enumerate(table.headings):
        rest, found = headings.CHANGE_FLAG.subn("", squashed(heading[:80]))
        if found and (fuel_named(rest) == fuel if fuel else not rest):
            numbers = {number_in(cell) for cell in set(table.sample[index])}
            others = [each for each in numbers if each is not None and each not in FLAGS]
            # Under the archive's own heading, a 4 is a wrong flag and not a size.
            are_wrong_flags = all(each > 0 and each.is_integer() for each in others)
            if not others or (heading == f"{fuel}change" and are_wrong_flags):
                return index
    return None


def _find_status(table: Table, free: Sequence[int]) -> Status | None:
    names = {index: bare_heading(table.headings[index]) for index in free}
    for index, name in names.items():
        if name in headings.IS_OPEN:
            return Status(index, NO | CLOSED_WORDS)
        if name in headings.IS_CLOSED:
            return Status(index, YES | CLOSED_WORDS)
    for index, name in names.items():
        if name in headings.STATUS:
            texts = {cell.lower() for cell in table.sample[index]}
            if texts & (_OPEN_WORDS | CLOSED_WORDS):
                return Status(index, CLOSED_WORDS)
            if texts & YES and texts <= YES | NO | NO_VALUE:
                return Status(index, NO)
    return None


def _is_sparse(table: Table, prices: Sequence[PriceColumn], station: StationColumns) -> bool:
    """Pivoting a table with one fuel a row leaves empty cells where another fuel changed."""
    if len(prices) < 2:
        return False
    names = [table.sample[index] for index in station.all_indexes]
    filled = [
        [cell.lower() not in NO_VALUE for cell in table.sample[at.column_index]] for at in prices
    ]
    last_filled: defaultdict[tuple[str, ...], tuple[bool, ...]] = defaultdict(tuple)
    comebacks = 0
    for row, now in enumerate(zip(*filled, strict=True)):
        if any(now):
            key = tuple(cells[row] for cells in names)
            comebacks += any(
                is_now and not was for is_now, was in zip(now, last_filled[key], strict=False)
            )
            last_filled[key] = now
    return comebacks > max(2, _SPARSE_SHARE * len(filled[0]))
