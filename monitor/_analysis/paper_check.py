"""Checking the stored prices against the paper, whose own days every installation fetches."""

import numpy as np

from monitor._common.calendar import days_between, is_kind
from monitor._config.scopes import NATIONWIDE
from monitor._model.paper import PAPER_FROM, PAPER_PRICES, PAPER_TO
from monitor._model.windows import has_enough_days
from monitor._store import days, sums
from monitor._store.database import Database

# A gap above this is a warning. Table 1's rounding explains only 0.05 ct.
PAPER_GAP_LIMIT_CT = 1.0
# With fewer stations, the prices are not the whole country's.
_LEAST_STATIONS = 10_000


def paper_gap_ct(db: Database) -> float | None:
    """The largest gap of any hour between the paper's Table 1 and our prices of the same days.

    Both are nationwide weekday prices of Super E5. It is None unless each of the paper's days is
    stored for the whole country, as a gap would then say nothing about the monitor.
    """
    weekdays = [day for day in days_between(PAPER_FROM, PAPER_TO) if is_kind(day, "weekdays")]
    if not set(weekdays) <= set(days.complete(db)):
        return None
    usable = sums.usable(db, NATIONWIDE.key, "e5", PAPER_FROM, PAPER_TO)
    used = [usable[day] for day in weekdays if day in usable]
    if not has_enough_days(len(used), len(weekdays)):
        return None
    seconds = np.array([day.station_seconds for day in used])
    if seconds.min() < _LEAST_STATIONS * 3600:
        return None
    prices = np.sum([day.price_seconds for day in used], axis=0) / seconds.sum(axis=0) / 1000
    return float(100 * np.abs(prices - PAPER_PRICES).max())
