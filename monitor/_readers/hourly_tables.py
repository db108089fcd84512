"""Tables with one row for each hour: a price profile, or weights."""

import re
from dataclasses import dataclass
from pathlib import Path

from monitor._common.calendar import HOURS
from monitor._common.errors import InputError
from monitor._readers.tables import Table, open_table
from monitor._readers.values import bare_number, located, parse_hour, parse_number, shown

_HOUR = {"hour": ("hours", "clock hour", "hour of day", "time", "stunde", "uhrzeit", "zeit")}
_PRICE = {"price": ("prices", "price eur", "preis")}
_WEIGHT = {
    "weight": (
        *("weights", "share", "percent", "sales", "litres", "liters", "volume", "quantity"),
        *("count", "counts", "traffic", "cars", "gewicht", "anteil", "absatz", "menge", "anzahl"),
        *("weight percent", "weight pct", "gewichtung", "prozent", "liter", "verkehr", "pkw"),
    )
}
_DEAREST_PLAUSIBLE_PRICE = 20

# A cell and its line number.
_Cell = tuple[int, str]


@dataclass(frozen=True)
class PriceTable:
    prices: tuple[float, ...]
    weights: tuple[float, ...] | None


def read_price_table(path: Path) -> PriceTable:
    with open_table(path, "table of hourly prices", _HOUR | _PRICE, _WEIGHT) as table:
        columns = _in_clock_order(table)
    prices = []
    for line, text in columns["price"]:
        with located(path, line, "price"):
            prices.append(parse_number(text))
            if not 0 < prices[-1] < _DEAREST_PLAUSIBLE_PRICE:
                raise ValueError(f"{shown(text)} is not a price in euros per litre, such as 1.799")
    weights = _weights(table, columns["weight"]) if "weight" in columns else None
    return PriceTable(tuple(prices), weights)


def read_weights(path: Path) -> tuple[float, ...]:
    with open_table(path, "table of hourly weights", _HOUR | _WEIGHT) as table:
        return _weights(table, _in_clock_order(table)["weight"])


def _in_clock_order(table: Table) -> dict[str, list[_Cell]]:
    rows: dict[int, tuple[int, list[str]]] = {}
    for line, cells in table.rows():
        with located(table.name, line, "hour"):
            hour = parse_hour(cells[0])
            if hour in rows:
                raise ValueError(f"{hour} already stands in line {rows[hour][0]}")
        rows[hour] = line, cells
    if 0 in rows and HOURS in rows:
        raise InputError(table.name, "has hour 0 and hour 24. Use 0-23 or 1-24", rows[HOURS][0])
    # Hours 1 to 24 are named after their end, as in the traffic counts.
    labels = range(1, HOURS + 1) if HOURS in rows else range(HOURS)
    if missing := [str(hour) for hour in labels if hour not in rows]:
        which = f"none for hour {', '.join(missing)}" if rows else "no rows"
        raise InputError(table.name, f"needs a row for each of the 24 hours, but has {which}")
    return {
        column: [(rows[hour][0], rows[hour][1][place]) for hour in labels]
        for place, column in enumerate(table.columns)
    }


def _weights(table: Table, cells: list[_Cell]) -> tuple[float, ...]:
    thousands = _thousands_mark(table, cells)
    weights = []
    for line, text in cells:
        with located(table.name, line, "weight"):
            weights.append(parse_number(text, thousands))
            if weights[-1] < 0:
                raise ValueError(f"{shown(text)} is negative")
    if not any(weights):
        raise InputError(table.name, "all weights are zero")
    above_zero = [cell for cell, weight in zip(cells, weights, strict=True) if weight]
    unsigned = [line for line, text in above_zero if "%" not in text]
    if 0 < len(unsigned) < len(above_zero):
        raise InputError(table.name, "weight: only some rows have a percent sign", unsigned[0])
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
        raise InputError(table.name, cause + " from thousands, or add a decimal place", line)
    return ""
