"""Numbers and dates as every report writes them, in the current language.

Separators and month names come from Babel, and word order from the catalogue. Babel is loaded on
first use, as the commands that only store prices never need it.
"""

import json
from collections.abc import Collection, Iterable, Sequence
from datetime import date
from functools import cache, lru_cache

from monitor._common.calendar import HOURS, runs_of, spans
from monitor._common.language import Language, current_language, gettext, pgettext

UNKNOWN = "–"
_MOST_RUNS_OF_DAYS = 6


def number(value: float | None, decimals: int = 0) -> str:
    """A number with fixed decimals and grouped thousands: 15,000 or 19.2."""
    if value is None:
        return UNKNOWN
    return f"{value:z,.{decimals}f}".translate(_separators(current_language()))


def signed(value: float, decimals: int) -> str:
    """A change, always with its sign: +1.25."""
    return f"{value:+z,.{decimals}f}".translate(_separators(current_language()))


def exact(value: float) -> str:
    """A setting, with as many decimals as it has: 0.2813."""
    return f"{value:z,g}".translate(_separators(current_language()))


def ct(value: float | None) -> str:
    """Cents per litre to three decimals, where close hours differ. A tiny loss is not 0."""
    if value is not None and 1e-9 < value < 0.0005:
        return f"<{number(0.001, 3)}"
    return number(value, 3)


def share(value: float | None, decimals: int = 1) -> str:
    """A measured share as a percentage: 93.5%."""
    if value is None:
        return UNKNOWN
    return gettext("%(number)s%%", number=number(100 * value, decimals))


def percent(value: float | None) -> str:
    """A share of resampled draws as a percentage, which never reads as certainty."""
    if value is not None and value < 0.01:
        return gettext("under 1%%")
    if value is not None and value > 0.99:
        return gettext("over 99%%")
    return share(value, 0)


def hour(value: int | None) -> str:
    """A clock hour: 07:00."""
    if value is None:
        return UNKNOWN
    # Translators: a clock hour. Write %(hour)d for no leading zero.
    return gettext("%(hour)02d:00", hour=value)


def hours(values: Sequence[int] | None) -> str:
    """A set of clock hours: "10:00 to 13:00 and 16:00". A run may pass midnight."""
    if not values:
        return UNKNOWN
    if len(values) == HOURS:
        return gettext("all 24 hours")
    parts = []
    for first, last in _runs_of_hours(values):
        if first == last:
            parts.append(hour(first))
        else:
            parts.append(gettext("%(first)02d:00 to %(last)02d:00", first=first, last=last))
    return listed(parts)


def clock_spans(values: Collection[int]) -> str:
    """The time that some clock hours fill: hours 22 to 5 are "22:00 to 06:00"."""
    if len(values) == HOURS:
        return gettext("all 24 hours")
    return listed(
        gettext("%(first)02d:00 to %(last)02d:00", first=first, last=last + 1)
        for first, last in _runs_of_hours(values)
    )


def week_name(iso_week: str) -> str:
    """An ISO week, given as "2022-W22", in the current language."""
    year, _, week = iso_week.partition("-W")
    return gettext("%(year)s-W%(week)02d", year=year, week=int(week))


def day(value: date) -> str:
    """A date: 21 Apr 2026."""
    # Translators: a date pattern in Unicode's notation, such as "d. MMMM y".
    return dated(value, gettext("d MMM y"))


def dated(value: date, pattern: str) -> str:
    """A date by a pattern in Unicode's notation, such as "MMM y"."""
    return _format_date(value, pattern, current_language())


def span(first: date, last: date) -> str:
    """A stretch of days: 2 to 20 Feb 2026."""
    if first == last:
        return day(first)
    start = day(first)
    if (first.year, first.month) == (last.year, last.month):
        start = dated(first, pgettext("first day of a stretch within one month", "d"))
    elif first.year == last.year:
        start = dated(first, pgettext("first day of a stretch within one year", "d MMM"))
    return gettext("%(first)s to %(last)s", first=start, last=day(last))


def day_spans(days: list[date]) -> str:
    """Sorted days as stretches. Of very many, the newest are named."""
    runs = runs_of(days)
    named = "; ".join(span(first, last) for first, last in runs[-_MOST_RUNS_OF_DAYS:])
    if len(runs) > _MOST_RUNS_OF_DAYS:
        return gettext("%(days)s, and earlier days", days=named)
    return named


def listed(items: Iterable[str]) -> str:
    """Items joined as in a sentence: "a and b"."""
    from babel.lists import format_list

    return format_list(list(items), locale=current_language())


def counted(count: int, noun: str) -> str:
    """A count with its noun, for the terminal and the log. It is always English."""
    return f"{count:,} {noun}" if count == 1 else f"{count:,} {noun}s"


def name_days(days: Collection[date]) -> str:
    """Days for the terminal and the log: "3 days (2026-02-01 to 2026-02-03)"."""
    return f"{counted(len(days), 'day')} ({spans(sorted(days))})" if days else "no new day"


def first_few(items: Sequence[str], most: int, separator: str = ", ") -> str:
    """The first items, and how many more there are. It is always English."""
    more = f" and {len(items) - most} more" if len(items) > most else ""
    return separator.join(items[:most]) + more


def json_text(value: object) -> str:
    """Strict JSON, with dates in ISO form."""
    return json.dumps(value, indent=2, allow_nan=False, default=date.isoformat)


def _runs_of_hours(values: Collection[int]) -> list[tuple[int, int]]:
    """The first and last hour of each run. At least one hour of the day must be absent."""
    runs = []
    for first in sorted(values):
        if (first - 1) % HOURS not in values:
            last = first
            while (last + 1) % HOURS in values:
                last = (last + 1) % HOURS
            runs.append((first, last))
    return runs


@cache
def _separators(language: Language) -> dict[int, str]:
    from babel.numbers import get_decimal_symbol, get_group_symbol

    # Swapping the separators is many times faster than Babel's own number formatting.
    return {ord("."): get_decimal_symbol(language), ord(","): get_group_symbol(language)}


@lru_cache(maxsize=4096)
def _format_date(value: date, pattern: str, language: Language) -> str:
    from babel.dates import format_date

    return format_date(value, pattern, locale=language)


def capitalised(words: str) -> str:
    """Words with a capital first letter. `str.capitalize` would lower all the others."""
    return words[:1].upper() + words[1:]


def joined(*sentences: str | None) -> str:
    """Whole sentences as one paragraph, without those that do not apply."""
    return " ".join(filter(None, sentences))
