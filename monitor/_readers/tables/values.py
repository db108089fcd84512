"""Numbers, hours and marks as people and programs write them.

Each parser raises ValueError with the cause; the caller adds the file and the line.
"""

import math
import re

# How programs and people write that a cell has no value, in lower case.
NO_VALUE = frozenset(
    {"", "null", "\\n", "na", "n/a", "#n/a", "#nv", "<na>", "nan", "nat", "none", "-", "–", "--"}
)
YES = frozenset({"true", "t", "wahr", "yes", "y", "ja", "1", "1.0", "1,0"})
NO = frozenset({"false", "f", "falsch", "no", "n", "nein", "0", "0.0", "0,0"})

_UNIT = re.compile(r"^(?:'|€|euro?)|(?:%|(?:€|euro?|ct|cent|¢)(?: ?/ ?l)?)$", re.IGNORECASE)
_GROUP_GAP = re.compile(r"(?<=\d)[ '’](?=\d{3}(?!\d))")
_NUMBER = re.compile(r"[+-]?(\d+\.?\d*|\.\d+)(e[+-]?\d+)?", re.IGNORECASE | re.ASCII)
_HOUR = re.compile(
    r"(\d{1,2})(?:[:.,]0+){0,3}\s*(am|pm)?\s*(?:(?:-|–|bis|to)\s*(\d{1,2})(?:[:.](00|59))?)?"
    r"\s*(?:h|uhr)?",
    re.IGNORECASE | re.ASCII,
)


def shown(text: str) -> str:
    """Quote a cell for an error message."""
    return repr(text if len(text) <= 40 else text[:40] + "...")


def single_spaced(text: str) -> str:
    """Make each gap one plain space, which also keeps patterns from backtracking over it."""
    return " ".join(text.split())


def bare_number(text: str) -> str:
    """Drop a number's unit, spacing and typographic signs."""
    without_unit = _UNIT.sub("", single_spaced(text)).strip()
    return _GROUP_GAP.sub("", without_unit).replace("−", "-").replace("⁹", "9")


def parse_number(text: str, thousands: str = "") -> float:
    """Read a number. A point or comma is the decimal mark, unless `thousands` names it."""
    bare = bare_number(text)
    if thousands and thousands in bare:
        mark = re.escape(thousands)
        if not re.fullmatch(rf"\d{{1,3}}({mark}\d{{3}})+([^\d{mark}]\d+)?", bare):
            raise ValueError(f"{shown(text)} does not use {thousands!r} as the other rows do")
        bare = bare.replace(thousands, "")
    bare = bare.replace(",", ".")
    if len(bare) > 400 or not _NUMBER.fullmatch(bare) or not math.isfinite(float(bare)):
        raise ValueError(f"{shown(text)} is not a number")
    return float(bare)


def number_in(text: str) -> float | None:
    """Read a number, or give None for any other text."""
    try:
        return parse_number(text)
    except ValueError:
        return None


def parse_hour(text: str) -> int:
    """Read a full hour from 0 to 24. A span such as 07:00-08:00 gives its start."""
    number = text[:40].replace(",", ".")
    if _NUMBER.fullmatch(number) and float(number) in range(25):
        return int(float(number))
    match = _HOUR.fullmatch(single_spaced(text))
    if not match or int(match[1]) > 24:
        raise ValueError(f"{shown(text)} is not a full hour such as 7 or 07:00")
    hour = on_24_hour_clock(int(match[1]), match[2])
    if match[3] and (int(match[3]) + (match[4] == "59") - hour) % 24 != 1:
        raise ValueError(f"{shown(text)} does not span one hour")
    return hour % 24 if match[3] else hour


def on_24_hour_clock(hour: int, suffix: str | None) -> int:
    """Apply a suffix of AM or PM to an hour. Any other suffix changes nothing."""
    half = (suffix or "").lower()
    if half not in ("am", "pm"):
        return hour
    return hour % 12 + (12 if half == "pm" else 0)
