"""What a station list says about a station, and which list holds for a day."""

from bisect import bisect_right
from collections.abc import Sequence
from datetime import date
from typing import NamedTuple

# A list without a date in its name counts as the oldest.
UNDATED = date(2000, 1, 1)


class Listing(NamedTuple):
    """One station in one list. An unknown text is empty, and an unknown position is None."""

    post_code: str
    brand: str
    latitude: float | None = None
    longitude: float | None = None


def brand_key(text: str) -> str:
    """A brand without its letter case and spacing, so that spellings of it match."""
    return " ".join(text.casefold().split())


def list_day_for(day: date, list_days: Sequence[date]) -> date:
    """The newest of the sorted `list_days` that is not after `day`, else the oldest."""
    return list_days[max(bisect_right(list_days, day) - 1, 0)]
