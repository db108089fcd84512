"""Single days' hourly prices, as the charts of the daily pattern show them."""

from collections import defaultdict
from datetime import date

from monitor._common.calendar import HOURS
from monitor._common.fuels import Fuel
from monitor._store.database import Database

_USABLE = """FROM hourly_prices
    WHERE scope = ? AND fuel = ? AND day BETWEEN ? AND ? AND status = 'usable'"""


def load(
    db: Database, scope: str, fuel: Fuel, first: date, last: date
) -> dict[date, list[float | None]]:
    """Each usable day's 24 mean prices in euros. An hour without a price is None."""
    rows = db.execute(
        f"SELECT day, hour, price_eur {_USABLE}", [scope, fuel, str(first), str(last)]
    )
    by_day: dict[str, list[float | None]] = defaultdict(lambda: [None] * HOURS)
    for day, hour, price in rows:
        by_day[day][hour] = price
    return {date.fromisoformat(day): prices for day, prices in by_day.items()}


def checksum(db: Database, scope: str, fuel: Fuel, first: date, last: date) -> tuple[int, float]:
    """Two numbers that change when `load` would give other prices, at a fraction of its cost."""
    query = f"SELECT count(*), total(price_eur * (hour + 1)) {_USABLE}"
    count, total = db.execute(query, [scope, fuel, str(first), str(last)]).fetchone()
    return count, total
