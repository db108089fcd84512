"""Numbers, hours and times as people and spreadsheets write them.

Each parser raises ValueError with the cause; the caller adds the file and the line.
"""

import math
import re
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from datetime import UTC, datetime
from typing import TYPE_CHECKING, TypeVar

from monitor._common.calendar import BERLIN, CENTURY
from monitor._common.errors import InputError

if TYPE_CHECKING:
    import pandas as pd

    from monitor._common.arrays import Ints

_T = TypeVar("_T")

_UNIT = re.compile(r"^(?:'|€|euro?)|(?:%|(?:€|euro?)(?: ?/ ?l)?)$", re.IGNORECASE)
_GROUP_GAP = re.compile(r"(?<=\d)[ '’](?=\d{3}(?!\d))")
_ZONES = {"UTC": "Z", "CET": "+01", "MEZ": "+01", "CEST": "+02", "MESZ": "+02"}
_NUMBER = re.compile(r"[+-]?(\d+\.?\d*|\.\d+)(e[+-]?\d+)?", re.IGNORECASE | re.ASCII)
_HOUR = re.compile(
    r"(\d{1,2})(?:[:.,]0+){0,2}\s*(am|pm)?\s*(?:(?:-|–|bis|to)\s*(\d{1,2})(?:[:.](00|59))?)?"
    r"\s*(?:h|uhr)?",
    re.IGNORECASE | re.ASCII,
)
_TIMESTAMP = re.compile(
    r"(\d{1,4})([-./])(\d{1,2})\2(\d{1,4})(?:T|,?\s+)(\d{1,2}):(\d\d)(?::(\d\d)(?:[.,]\d+)?)?"
    r"\s*(am|pm|uhr)?\s*(z|utc|ces?t|mes?z|[+-]\d\d(?::?\d\d)?)?",
    re.IGNORECASE | re.ASCII,
)


def shown(text: str) -> str:
    """A cell as an error message quotes it."""
    return repr(text if len(text) <= 40 else text[:40] + "...")


@contextmanager
def located(name: object, line: int, column: str) -> Iterator[None]:
    try:
        yield
    except ValueError as error:
        raise InputError(name, f"{column}: {error}", line) from None


def parse_distinct(
    name: object, cells: "pd.Series[str]", parse: Callable[[str], _T]
) -> tuple["Ints", list[_T]]:
    """Parse each distinct text of a column once. Returns each row's index into the values."""
    codes, texts = cells.factorize()
    values: list[_T] = []
    try:
        values.extend(map(parse, texts))
    except ValueError as error:
        line = cells.index[(codes == len(values)).argmax()]
        raise InputError(name, f"{cells.name}: {error}", int(line)) from None
    return codes, values


def bare_number(text: str) -> str:
    """Without units, spacing and typographic signs."""
    return _GROUP_GAP.sub("", _UNIT.sub("", _single_spaced(text)).strip()).replace("−", "-")


def parse_number(text: str, thousands: str = "") -> float:
    """A point or comma is the decimal mark, unless it is the one named by `thousands`."""
    bare = bare_number(text)
    if thousands and thousands in bare:
        mark = re.escape(thousands)
        if not re.fullmatch(rf"\d{{1,3}}({mark}\d{{3}})+([^\d{mark}]\d+)?", bare):
            raise ValueError(f"{shown(text)} does not use {thousands!r} as the other rows do")
        bare = bare.replace(thousands, "")
    bare = bare.replace(",", ".")
    if not _NUMBER.fullmatch(bare) or not math.isfinite(float(bare)):
        raise ValueError(f"{shown(text)} is not a number")
    return float(bare)


def parse_hour(text: str) -> int:
    """0 to 24. A span such as 07:00-08:00 gives its start."""
    if _NUMBER.fullmatch(number := text.replace(",", ".")) and float(number) in range(25):
        return int(float(number))
    match = _HOUR.fullmatch(_single_spaced(text))
    if not match or int(match[1]) > 24:
        raise ValueError(f"{shown(text)} is not a full hour such as 7 or 07:00")
    hour = _on_24_hour_clock(int(match[1]), match[2])
    if match[3] and (int(match[3]) + (match[4] == "59") - hour) % 24 != 1:
        raise ValueError(f"{shown(text)} does not span one hour")
    return hour % 24 if match[3] else hour


def parse_timestamp(text: str) -> datetime:
    """Berlin time if there is no offset. Naive only within the hour that autumn repeats."""
    match = _TIMESTAMP.fullmatch(_single_spaced(text))
    if not match:
        raise ValueError(f"{shown(text)} is not a date with a time, such as 2026-02-02 06:54:26+01")
    year, month, day = _year_month_day(match[1], match[2], match[3], match[4])
    if year not in CENTURY:
        raise ValueError(f"{shown(text)} is not in this century")
    hour = _on_24_hour_clock(int(match[5]), match[8])
    zone = (match[9] or "").upper()
    offset = _ZONES.get(zone, zone)
    try:
        moment = datetime.fromisoformat(
            f"{year}-{month:02}-{day:02} {hour:02}:{match[6]}:{match[7] or '00'}{offset}"
        )
    except ValueError:
        raise ValueError(f"{shown(text)} is not a valid date and time") from None
    if moment.tzinfo:
        return moment
    local = moment.replace(tzinfo=BERLIN)
    if local.astimezone(UTC).astimezone(BERLIN).replace(tzinfo=None) != moment:
        raise ValueError(f"{shown(text)} does not exist in Berlin time. Add the UTC offset")
    return local if local.utcoffset() == local.replace(fold=1).utcoffset() else moment


def _single_spaced(text: str) -> str:
    # Covers no-break spaces, and keeps the patterns from backtracking over long gaps.
    return " ".join(text.split())


def _year_month_day(first: str, mark: str, middle: str, last: str) -> tuple[int, int, int]:
    if len(first) == 4:
        return int(first), int(middle), int(last)
    year = int(last) + (2000 if len(last) == 2 else 0)
    day, month = int(first), int(middle)
    if mark == ".":
        return year, month, day
    if len(last) != 4 or (day != month and max(day, month) <= 12):
        written = mark.join((first, middle, last))
        raise ValueError(f"{written} could be day or month first. Use YYYY-MM-DD or DD.MM.YYYY")
    return year, min(day, month), max(day, month)


def _on_24_hour_clock(hour: int, suffix: str | None) -> int:
    half = (suffix or "").lower()
    return hour % 12 + 12 * (half == "pm") if half in ("am", "pm") else hour
