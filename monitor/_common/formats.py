"""Numbers and dates as every report writes them."""

import json
from datetime import date

UNKNOWN = "–"
_MONTHS = ("Jan", "Feb", "Mar", "Apr", "May", "Jun", "Jul", "Aug", "Sep", "Oct", "Nov", "Dec")


def hour(value: int | None) -> str:
    return UNKNOWN if value is None else f"{value:02}:00"


def ct(value: float | None) -> str:
    """Cents per litre. Rival hours differ in the third decimal, and a small loss is not none."""
    if value is None:
        return UNKNOWN
    return "<0.001" if 1e-9 < value < 0.0005 else f"{value:z.3f}"


def percent(share: float | None) -> str:
    """For resampling shares, which never amount to certainty."""
    if share is None:
        return UNKNOWN
    return "under 1%" if share < 0.01 else "over 99%" if share > 0.99 else f"{share:.0%}"


def share(value: float | None) -> str:
    return UNKNOWN if value is None else f"{value:.1%}"


def day(value: date) -> str:
    return f"{value.day} {_MONTHS[value.month - 1]} {value.year}"


def span(first: date, last: date) -> str:
    return day(first) if first == last else f"{day(first)} to {day(last)}"


def counted(number: int, noun: str) -> str:
    return f"{number:,} {noun}" + ("" if number == 1 else "s")


def as_json(value: object, indent: int | None = 2) -> str:
    return json.dumps(value, indent=indent, allow_nan=False, default=date.isoformat)
