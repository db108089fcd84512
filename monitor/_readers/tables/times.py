"""Dates and times as people and programs write them, and their time zones.

Each parser raises ValueError with the cause; the caller adds the file and the line.
"""

import re
from collections.abc import Iterable
from datetime import date, datetime, timedelta
from functools import lru_cache
from typing import Literal, NamedTuple
from zoneinfo import ZoneInfo

import numpy as np

from monitor._common.arrays import Bools, Ints
from monitor._common.calendar import CENTURY
from monitor._readers.tables.values import on_24_hour_clock, parse_hour, shown, single_spaced

DAY_SECONDS = 86_400
# Stands for the offset of a time that was written without one.
NO_OFFSET = 1 << 20

DateOrder = Literal["day first", "month first"]

_LONGEST_TIME = 200
_EPOCH = datetime(1970, 1, 1)
_DATE = r"\d{1,4}[-./]\d{1,2}[-./]\d{1,4}|20\d{6}"
_STARTS_IN_DIGITS = re.compile(_DATE)
_DATE_PARTS = re.compile(r"(\d{1,4})([-./]?)(\d{1,2})\2(\d{1,4})", re.ASCII)
_CLOCK = r"\d\d?:\d\d?(?:[:-]\d\d?)?|\d\d?-\d\d?[:-]\d\d?|\d\d?-\d\d|\d\d\.\d\d\.\d\d|\d{6}"
_SUFFIX = r"(?:[.,](\d+))? ?(am|pm|uhr)? ?([a-z+-].*)?"
_FLAGS = re.IGNORECASE | re.ASCII
_DATE_AND_CLOCK = re.compile(rf"({_DATE})(?:T|_|,? |, | - |)({_CLOCK}){_SUFFIX}", _FLAGS)
_CLOCK_ALONE = re.compile(
    rf"(?:1899-12-3[01][T ]|0 days )?(\d\d?:\d\d?(?::\d\d?)?){_SUFFIX}", _FLAGS
)
_DATE_ALONE = re.compile(rf"({_DATE})(?:[T ]00:00(?::00(?:\.0+)?)?)?", _FLAGS)
_OFFSET = re.compile(r"(?:UTC|GMT)? ?([+-])(\d\d?)(?::?([0-5]\d))?(?: ?(?:[A-Z]{3,4}|\[.*\]))?")
_ZONE_HOURS = {"Z": 0, "UTC": 0, "GMT": 0, "CET": 1, "MEZ": 1, "CEST": 2, "MESZ": 2}
# Seconds since 1970, or thousandths, millionths or billionths of them.
_UNIX_TIME = re.compile(r"(1\d{9})((?:\d{3}){0,3})(?:[.,](\d+))?", re.ASCII)
_IN_POWERS_OF_TEN = re.compile(r"1\.\d{9,}e\+?(09?|9|12|15|18)", _FLAGS)
# A spreadsheet counts days from the end of 1899, and shows that number in an unformatted cell.
_SPREADSHEET_TIME = re.compile(r"[45]\d{4}(?:[.,]\d+)?", re.ASCII)
_SPREADSHEET_DAYS_TO_1970 = 25_569

# Dates with the name of a weekday or month, as `date`, JavaScript and spreadsheets write them.
_MONTHS = (
    *("jan(?:uary?)?", "feb(?:ruary?)?", "mar(?:ch)?|mär(?:z)?|maerz|mrz", "apr(?:il)?", "ma[iy]"),
    *("jun[ei]?", "jul[iy]?", "aug(?:ust)?", "sept?(?:ember)?", "o[ck]t(?:ober)?"),
    *("nov(?:ember)?", "de[cz](?:ember)?"),
)
MONTH_NAME = "|".join(_MONTHS)
_WEEKDAY = re.compile(r"^(?:mo|tu|we|th|fr|sa|su|di|mi|do|so)[a-z]{0,8}\.?,? ", re.IGNORECASE)
_DAY_AND_MONTH = (
    rf"(?P<day>\d\d?)\.?[ -]?(?P<month>{MONTH_NAME})\.?",
    rf"(?P<month>{MONTH_NAME})\.? (?P<day>\d\d?),?",
)
_YEAR_AND_TIME = (
    r"[ -]?(?P<year>\d{4})(?:,? (?:at |um )?(?P<time>\d[^(]*?)(?: \(.*\))?)?",
    r" (?P<time>\d\d?:.*) (?P<year>\d{4})",
)
_FORMS = [
    re.compile(start + end, re.IGNORECASE) for start in _DAY_AND_MONTH for end in _YEAR_AND_TIME
]


class Written(NamedTuple):
    """A time as a clock shows it, in seconds since 1970 began on that clock, and its UTC offset.

    `nanoseconds` only order the times within one second.
    """

    clock: int
    offset: int
    nanoseconds: int = 0


@lru_cache(maxsize=1 << 13)
def parse_timestamp(text: str, order: DateOrder | None = None) -> Written:
    """Read a date with a time. `order` settles a date such as 02/03/2026."""
    if match := _DATE_AND_CLOCK.fullmatch(_plain(text)):
        day, clock, decimals, half, zone = match.groups()
        # A file's name may have 06-54-26, but 06:54-01 is a time with an offset.
        if ":" in clock and "-" in clock:
            clock, _, hours = clock.partition("-")
            zone = f"-{hours}{zone or ''}"
        seconds = _midnight(day, order) + _seconds(clock, half)
        return Written(seconds, _offset(zone), _nanoseconds(decimals))
    if _IN_POWERS_OF_TEN.fullmatch(text):
        text = f"{float(text):f}"
    if match := _UNIX_TIME.fullmatch(text):
        return Written(int(match[1]), 0, _nanoseconds(match[2] + (match[3] or "")))
    if _SPREADSHEET_TIME.fullmatch(text):
        days = float(text.replace(",", ".")) - _SPREADSHEET_DAYS_TO_1970
        seconds = round(days * DAY_SECONDS)
        return Written(seconds, NO_OFFSET, int(1e9 * (days * DAY_SECONDS - seconds)))
    raise ValueError(f"{shown(text)} is not a date with a time, such as 2026-02-02 06:54:26+01")


def parse_date(text: str, order: DateOrder | None = None) -> int:
    """Read a date, as the seconds from 1970 to its midnight."""
    if match := _DATE_ALONE.fullmatch(_plain(text)):
        return _midnight(match[1], order)
    raise ValueError(f"{shown(text)} is not a date, such as 2026-02-02")


def parse_clock(text: str) -> Written:
    """Read a time of day, or a full hour from 0 to 23."""
    if match := _CLOCK_ALONE.fullmatch(single_spaced(text)):
        return Written(_seconds(match[1], match[3]), _offset(match[4]), _nanoseconds(match[2]))
    if not re.fullmatch(r"\d\d?(\.0| Uhr)?", text, re.ASCII) or parse_hour(text) == 24:
        raise ValueError(f"{shown(text)} is not a time of day, such as 06:54")
    return Written(3600 * parse_hour(text), NO_OFFSET)


def is_date(text: str) -> bool:
    """Tell whether a text is written like a date, alone or with midnight as its time."""
    return bool(_DATE_ALONE.fullmatch(_plain(text)))


def is_clock(text: str) -> bool:
    """Tell whether a text is written like a time of day."""
    return bool(_CLOCK_ALONE.fullmatch(single_spaced(text)))


def is_timestamp(text: str) -> bool:
    """Tell whether a text is written like a date with a time. A bare number is not."""
    return bool(_DATE_AND_CLOCK.fullmatch(_plain(text)))


def date_order(texts: Iterable[str]) -> DateOrder | None:
    """Tell from dates such as 14/02/2026 whether day or month comes first, if they all agree."""
    orders: set[DateOrder] = set()
    for text in texts:
        if match := re.match(r"(\d\d?)[-/](\d\d?)[-/]\d", text, re.ASCII):
            if int(match[1]) > 12:
                orders.add("day first")
            if int(match[2]) > 12:
                orders.add("month first")
    return orders.pop() if len(orders) == 1 else None


def offsets_in(zone: ZoneInfo, clocks: Ints) -> tuple[Ints, Ints]:
    """Give the zone's UTC offset at each clock time, before and after any change of the clocks.

    The first is greater for a time that comes twice, and smaller for one that is skipped.
    """
    quarters, quarter = np.unique(clocks // 900, return_inverse=True)
    moments = [_EPOCH + timedelta(seconds=900 * each) for each in quarters.tolist()]

    def offsets(fold: int) -> Ints:
        spans = (zone.utcoffset(moment.replace(fold=fold)) or timedelta() for moment in moments)
        return np.array([int(span.total_seconds()) for span in spans], dtype=np.int64)[quarter]

    return offsets(0), offsets(1)


def clock_text(clock: int) -> str:
    """Write a clock time for a message."""
    return str(_EPOCH + timedelta(seconds=clock))


def _plain(text: str) -> str:
    """Without a log's brackets, and with no name of a weekday or month."""
    text = single_spaced(text[:_LONGEST_TIME])
    if text.startswith("[") and text.endswith("]"):
        text = text[1:-1]
    return text if _STARTS_IN_DIGITS.match(text) else _in_digits(text)


def _in_digits(text: str) -> str:
    """Rewrite "Tue Jul 14 07:00:00 CEST 2026" as "2026-7-14 07:00:00 CEST". Other text stays."""
    text = _WEEKDAY.sub("", text)
    for form in _FORMS:
        if match := form.fullmatch(text):
            is_month = [bool(re.fullmatch(each, match["month"], re.IGNORECASE)) for each in _MONTHS]
            day = f"{match['year']}-{is_month.index(True) + 1}-{match['day']}"
            return f"{day} {match['time']}" if match["time"] else day
    return text


@lru_cache(maxsize=1 << 13)
def _midnight(text: str, order: DateOrder | None) -> int:
    year, month, day = _year_month_day(text, order)
    if year not in CENTURY:
        raise ValueError(f"{shown(text)} is not in this century")
    try:
        return (date(year, month, day) - _EPOCH.date()).days * DAY_SECONDS
    except ValueError:
        raise ValueError(f"{shown(text)} is not a valid date") from None


def _year_month_day(text: str, order: DateOrder | None) -> tuple[int, int, int]:
    if text.isdigit():
        return int(text[:4]), int(text[4:6]), int(text[6:])
    match = _DATE_PARTS.fullmatch(text)
    if not match:
        raise ValueError(f"{shown(text)} is not a valid date")
    first, mark, middle, last = match.groups()
    if len(first) == 4:
        return int(first), int(middle), int(last)
    year = int(last) + (2000 if len(last) == 2 else 0)
    if order == "month first" and mark != ".":
        return year, int(first), int(middle)
    if mark == "." or (order == "day first" and len(last) == 4):
        return year, int(middle), int(first)
    smaller, greater = sorted((int(first), int(middle)))
    if len(last) != 4 or smaller < greater <= 12:
        raise ValueError(f"{text} could be day or month first. Use YYYY-MM-DD or DD.MM.YYYY")
    return year, smaller, greater


@lru_cache(maxsize=1 << 17)
def _seconds(clock: str, half: str | None) -> int:
    parts = re.findall(r"\d\d?", clock)
    hour, minute, second = (int(part) for part in [*parts, "0"][:3])
    hour = on_24_hour_clock(hour, half)
    if hour > 23 or minute > 59 or second > 59:
        raise ValueError(f"{shown(clock)} is not a valid time of day")
    return 3600 * hour + 60 * minute + second


def _nanoseconds(decimals: str | None) -> int:
    return int(decimals[:9].ljust(9, "0")) if decimals else 0


@lru_cache(maxsize=64)
def _offset(zone: str | None) -> int:
    if not zone:
        return NO_OFFSET
    if zone.upper() in _ZONE_HOURS:
        return 3600 * _ZONE_HOURS[zone.upper()]
    match = _OFFSET.fullmatch(zone.upper())
    if not match or int(match[2]) > 14:
        raise ValueError(f"{shown(zone)} is not a UTC offset, such as +01")
    seconds = 3600 * int(match[2]) + 60 * int(match[3] or 0)
    return -seconds if match[1] == "-" else seconds


def second_time_round(
    clocks: Ints, series: Ints, poll_seconds: int, *, file_is_in_order: bool
) -> tuple[Bools, Bools]:
    """Tell for each row whether it is from the second such hour, and whether that is known.

    The rows come in the order of their lines, which tells where the clock steps back exactly once:
    in the whole file, or else in each of the `series`, such as the rows of one station.
    `poll_seconds` is the steady time between a series' rows, or 0 if they come at any time.
    """
    is_second, is_known = np.zeros((2, len(clocks)), dtype=bool)
    nights = clocks // DAY_SECONDS
    for night in np.unique(nights):
        rows = np.flatnonzero(nights == night)
        steps = np.cumsum(np.diff(clocks[rows], prepend=clocks[rows[0]]) < 0)
        if file_is_in_order and steps[-1] == 1:
            is_second[rows], is_known[rows] = steps == 1, True
            continue
        rows = rows[np.argsort(series[rows], kind="stable")]
        for own in np.split(rows, np.flatnonzero(np.diff(series[rows])) + 1):
            # An hourly poll shows about 02:00 twice, so a row that is far too early is a step too.
            steps = np.cumsum([False, *(np.diff(clocks[own]) <= poll_seconds / 2)])
            is_second[own], is_known[own] = steps == 1, steps[-1] == 1
    return is_second, is_known
