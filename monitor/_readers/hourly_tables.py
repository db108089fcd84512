"""Tables with one row for each hour: a price profile, or weights."""

import re
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path

from monitor._common.calendar import HOURS
from monitor._common.fuels import Fuel
from monitor._readers.files.streams import InputFile
from monitor._readers.prices.blocks import EUROS, unit_of
from monitor._readers.prices.headings import fuel_named, is_price_heading
from monitor._readers.tables.opening import open_table
from monitor._readers.tables.table import Table, TableKind, columns_headed
from monitor._readers.tables.values import (
    bare_number,
    parse_hour,
    parse_number,
    shown,
)

_HOUR_HEADINGS = ("hour", "hours", "clockhour", "hourofday", "time", "stunde", "uhrzeit", "zeit")
# Grouping by the hour of a column leaves the hours under that column's name.
_GROUPED_HEADINGS = ("h", "date", "datum", "datetime", "timestamp")
_WEIGHT_HEADINGS = (
    *("weight", "weights", "share", "percent", "sales", "litres", "liters", "volume", "quantity"),
    *("count", "counts", "traffic", "cars", "gewicht", "anteil", "absatz", "menge", "anzahl"),
    *("weightpercent", "weightpct", "gewichtung", "prozent", "liter", "verkehr", "pkw"),
    *("vehicles", "fahrzeuge", "trafficshare", "trafficweight", "verkehrsanteil"),
)
_DEAREST_IN_EUROS = 20

# A cell's line number and its text.
_Cell = tuple[int, str]


@dataclass(frozen=True)
class PriceTable:
    """Prices in euros per litre and any weights, by clock hour, and where they were found."""

    prices: tuple[float, ...]
    weights: tuple[float, ...] | None
    price_column: str
    weight_column: str | None
    unit: str


def _hour_columns(headings: Sequence[str]) -> list[int]:
    return columns_headed(headings, _HOUR_HEADINGS) or columns_headed(headings, _GROUPED_HEADINGS)


def _lacks_hour(headings: Sequence[str]) -> list[str]:
    return [] if _hour_columns(headings) else ["an hour"]


def _lacks_for_prices(headings: Sequence[str], first_row: Sequence[str]) -> list[str]:
    has_price = any(is_price_heading(heading) or fuel_named(heading) for heading in headings)
    return _lacks_hour(headings) + ([] if has_price else ["a price"])


def _lacks_for_weights(headings: Sequence[str], first_row: Sequence[str]) -> list[str]:
    return _lacks_hour(headings) + (
        [] if columns_headed(headings, _WEIGHT_HEADINGS) else ["a weight"]
    )


_PRICES = TableKind("table of hourly prices", _lacks_for_prices, "hour,price,weight")
_WEIGHTS = TableKind("table of hourly weights", _lacks_for_weights, "hour,weight")


def read_price_table(path: Path, fuel: Fuel | None = None) -> PriceTable:
    """Read 24 hourly prices, and weights if there are any. `fuel` picks among columns of fuels."""
    with open_table(InputFile.at(path), _PRICES) as table:
        indexes = {"price": _price_column(table, fuel)} | _weight_column(table)
        columns = _in_clock_order(table, indexes)
    prices, unit = _prices(table, columns["price"])
    return PriceTable(
        prices,
        weights=_weights(table, columns["weight"]) if "weight" in indexes else None,
        price_column=table.label(indexes["price"]),
        weight_column=table.label(indexes["weight"]) if "weight" in indexes else None,
        unit=unit,
    )


def read_weights(path: Path) -> tuple[float, ...]:
    """Read 24 hourly weights, on whatever scale the table has them."""
    with open_table(InputFile.at(path), _WEIGHTS) as table:
        return _weights(table, _in_clock_order(table, _weight_column(table))["weight"])


def _price_column(table: Table, fuel: Fuel | None) -> int:
    fuels = {index: fuel_named(heading) for index, heading in enumerate(table.headings)}
    general = [index for index in fuels if is_price_heading(table.headings[index])]
    named = {each for each in fuels.values() if each}
    if fuel is None and not general:
        if len(named) > 1:
            cause = f"has prices for {' and '.join(sorted(named))}. Choose one with --fuel"
            raise table.refusal(cause)
        (fuel,) = named
    if fuel and named:
        index = table.only_one([at for at, each in fuels.items() if each == fuel], fuel)
    else:
        index = table.only_one(general, "price")
    if index is None:
        raise table.refusal(f"has no column for {fuel}, only for {' and '.join(sorted(named))}")
    return index


def _weight_column(table: Table) -> dict[str, int]:
    index = table.only_one(columns_headed(table.headings, _WEIGHT_HEADINGS), "weight")
    return {} if index is None else {"weight": index}


def _in_clock_order(table: Table, indexes: dict[str, int]) -> dict[str, list[_Cell]]:
    hour_index = table.only_one(_hour_columns(table.headings), "hour")
    assert hour_index is not None  # The header was found by it.
    rows: dict[int, tuple[int, dict[str, str]]] = {}
    for line, cells in table.rows({"hour": hour_index} | indexes):
        with table.located(line, "hour"):
            hour = parse_hour(cells["hour"])
            if hour in rows:
                raise ValueError(f"{hour} already stands in line {rows[hour][0]}")
        rows[hour] = line, cells
    if 0 in rows and HOURS in rows:
        raise table.refusal("has hour 0 and hour 24. Use 0-23 or 1-24", rows[HOURS][0])
    # Hours 1 to 24 are named after their end, as in the traffic counts.
    labels = range(1, HOURS + 1) if HOURS in rows else range(HOURS)
    if missing := [str(hour) for hour in labels if hour not in rows]:
        which = f"none for hour {', '.join(missing)}" if rows else "no rows"
        raise table.refusal(f"needs a row for each of the 24 hours, but has {which}")
    in_order = [rows[hour] for hour in labels]
    return {column: [(line, cells[column]) for line, cells in in_order] for column in indexes}


def _prices(table: Table, cells: list[_Cell]) -> tuple[tuple[float, ...], str]:
    """Returns the prices in euros, and the name of the unit that the first of them was in."""
    prices, unit = [], None
    for line, text in cells:
        with table.located(line, "price"):
            number = parse_number(text)
            own_unit = EUROS if 0 < number < _DEAREST_IN_EUROS else unit_of(number)
            if own_unit is None:
                raise ValueError(f"{shown(text)} is not a price per litre, such as 1.799")
            unit = unit or own_unit
            if own_unit != unit:
                raise ValueError(f"{shown(text)} is not in {unit.name}, as the first hour's is")
            prices.append(number / (EUROS.tenths // unit.tenths))
    return tuple(prices), (unit or EUROS).name


def _weights(table: Table, cells: list[_Cell]) -> tuple[float, ...]:
    thousands = _thousands_mark(table, cells) if table.delimiter else ""
    weights = []
    for line, text in cells:
        with table.located(line, "weight"):
            weights.append(parse_number(text, thousands))
            if weights[-1] < 0:
                raise ValueError(f"{shown(text)} is negative")
    if not any(weights):
        raise table.refusal("all weights are zero")
    above_zero = [cell for cell, weight in zip(cells, weights, strict=True) if weight]
    unsigned = [line for line, text in above_zero if "%" not in text]
    if 0 < len(unsigned) < len(above_zero):
        raise table.refusal("weight: only some rows have a percent sign", unsigned[0])
    return tuple(weights)


def _thousands_mark(table: Table, cells: list[_Cell]) -> str:
    """Whether 1.234 is a count or a fraction shows only in the column as a whole."""
    texts = [bare_number(text) for _, text in cells]
    for mark, other in (".,", ",."):
        marked = [text for text in texts if mark in text]
        grouped = rf"[1-9]\d{{0,2}}(\{mark}\d{{3}})+(\{other}\d+)?"
        if not marked or not all(re.fullmatch(grouped, text, re.ASCII) for text in marked):
            continue
        if any(other in text for text in texts) or any(text.count(mark) > 1 for text in marked):
            return mark
        plain = [text for text in texts if mark not in text]
        if not all(re.fullmatch(r"[0-9]{1,3}", text) for text in plain) or not any(map(int, plain)):
            continue  # Either it cannot be a grouping, or all rows scale alike.
        if abs(sum(map(parse_number, texts)) - 100) < 0.1:
            continue  # Percentages.
        if (table.delimiter, mark) in ((";", "."), (",", ",")):
            return mark  # In such a file the other mark is the decimal one.
        line, text = next(cell for cell in cells if mark in cell[1])
        cause = f"weight: {shown(text)} could be a fraction or thousands. Remove the {mark!r}"
        raise table.refusal(cause + " from thousands, or add a decimal place", line)
    return ""
