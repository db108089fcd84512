"""Hourly sums and rises the slow, obvious way. It shares no code with the package."""

from collections import Counter, defaultdict
from datetime import date, datetime, time, timedelta
from typing import NamedTuple
from zoneinfo import ZoneInfo

import numpy as np

BERLIN = ZoneInfo("Europe/Berlin")
HEADER = "date,station_uuid,diesel,e5,e10,dieselchange,e5change,e10change"


class Row(NamedTuple):
    """`prices` are diesel, E5 and E10 in tenths of a cent, placeholders included."""

    unix: int
    station: str
    prices: tuple[int, int, int]
    flags: tuple[int, int, int] = (1, 1, 1)

    @property
    def local(self) -> datetime:
        return datetime.fromtimestamp(self.unix, BERLIN)

    def price(self, fuel: int) -> int | None:
        is_valid = self.flags[fuel] != 2 and 500 <= self.prices[fuel] < 4000
        return self.prices[fuel] if is_valid else None


def start_of(day: date) -> int:
    return int(datetime.combine(day, time(), BERLIN).timestamp())


def as_csv(rows: list[Row]) -> str:
    """In the archive's format."""
    lines = [HEADER]
    for row in rows:
        stamp = row.local.isoformat(" ").removesuffix(":00")
        prices = (f"{price / 1000:.3f}" for price in row.prices)
        lines.append(",".join((stamp, row.station, *prices, *map(str, row.flags))))
    return "\n".join(lines) + "\n"


def hourly_sums(rows: list[Row], day: date, fuel: int) -> tuple[list[int], list[int]]:
    """Price-seconds and station-seconds by clock hour, from the price at every single second."""
    start, end = start_of(day), start_of(day + timedelta(days=1))
    total, priced = np.zeros((2, end - start), dtype=np.int64)
    for history in _histories(rows, day):
        price = np.zeros(end - start, dtype=np.int64)
        for row in history:
            price[max(row.unix - start, 0) :] = row.price(fuel) or 0
        total += price
        priced += price > 0
    price_seconds, station_seconds = [0] * 24, [0] * 24
    for second in range(0, end - start, 3600):
        hour = datetime.fromtimestamp(start + second, BERLIN).hour
        price_seconds[hour] += int(total[second : second + 3600].sum())
        station_seconds[hour] += int(priced[second : second + 3600].sum())
    return price_seconds, station_seconds


def rises(rows: list[Row], day: date, fuel: int) -> list[tuple[time, int]]:
    """The clock time and size of each rise of the day, row by row."""
    found = []
    for history in _histories(rows, day):
        current = None
        for row in history:
            price = row.price(fuel)
            if row.local.date() == day and current and price and price > current:
                found.append((row.local.time(), price - current))
            current = price
    return found


def rises_by_minute(rows: list[Row], day: date, fuel: int) -> tuple[list[int], list[int]]:
    counts, sizes = Counter(), Counter()
    for clock, size in rises(rows, day, fuel):
        counts[60 * clock.hour + clock.minute] += 1
        sizes[60 * clock.hour + clock.minute] += size
    return [counts[minute] for minute in range(1440)], [sizes[minute] for minute in range(1440)]


def _histories(rows: list[Row], day: date) -> list[list[Row]]:
    """Each station's rows of the day and the seven before, in time order. The later line wins."""
    by_station = defaultdict(dict)
    for row in rows:
        if 0 <= (day - row.local.date()).days <= 7:
            by_station[row.station][row.unix] = row
    return [sorted(history.values()) for history in by_station.values()]
