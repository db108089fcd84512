"""A simulated market's prices, written in the archive's own format. No figure in it is real."""

from dataclasses import dataclass
from datetime import date, datetime, time
from functools import cache

import numpy as np

from monitor._common.arrays import Floats
from monitor._common.calendar import BERLIN, HOURS
from monitor._demo.stations import STATIONS
from monitor._model.paper import PAPER_PRICES
from monitor._model.settings import NOON

FIRST_DAY = date(2026, 1, 11)
SHIFT_DAY = date(2026, 2, 23)
RULE_DAY = date(2026, 4, 1)
LAST_DAY = date(2026, 5, 17)
MISSING_DAY = date(2026, 4, 25)
SHIFT_HOURS = 3

_TAX_CUT_DAY, _TAX_CUT = date(2026, 5, 1), 0.167
_E10_DISCOUNT = 0.058
_HEADER = "date,station_uuid,diesel,e5,e10,dieselchange,e5change,e10change\n"
_PAPER_PATTERN = np.array(PAPER_PRICES) - min(PAPER_PRICES)
# Scaled so that the mean over all stations is each fuel's own pattern.
_SWINGS = np.array([[station.swing] for station in STATIONS])
_SWINGS /= _SWINGS.mean()
_MARKUPS = np.random.default_rng(0).normal(0, 0.02, _SWINGS.shape)


@dataclass(frozen=True)
class _Fuel:
    """Prices are in euros. Under the rule, the noon jump shrinks to 37% every `decay_hours`."""

    free_level: float
    free_pattern: Floats
    rule_level: float
    jump: float
    decay_hours: float


_E5 = _Fuel(min(PAPER_PRICES), _PAPER_PATTERN, 1.98, 0.16, 4.5)
# Diesel swings more than petrol, and its morning peak is broader.
_DIESEL = _Fuel(1.67, 0.8 * _PAPER_PATTERN + 0.55 * np.roll(_PAPER_PATTERN, -1), 2.04, 0.21, 6.0)


def price_file(day: date) -> bytes:
    """One day's price changes: every station sets its prices once an hour."""
    random = np.random.default_rng(day.toordinal())
    e5, diesel = _prices(_E5, day, random).tolist(), _prices(_DIESEL, day, random).tolist()
    # Under the rule a few stations report their noon rise late.
    late_minutes = random.choice([0, 2, 8, 25], len(STATIONS), p=[0.72, 0.2, 0.05, 0.03]).tolist()
    rows = []
    for place, station in enumerate(STATIONS):
        sells_e10 = place % 20 != 0
        for hour in range(HOURS):
            minute = late_minutes[place] if day >= RULE_DAY and hour == NOON else 0
            e10 = e5[place][hour] - _E10_DISCOUNT if sells_e10 else 0  # The archive's placeholder.
            rows.append(
                f"{_stamp(day, hour, minute)},{station.uuid},{diesel[place][hour]:.3f},"
                f"{e5[place][hour]:.3f},{e10:.3f},1,1,{int(sells_e10)}\n"
            )
    return (_HEADER + "".join(sorted(rows))).encode()


def _prices(fuel: _Fuel, day: date, random: np.random.Generator) -> Floats:
    """A row of 24 prices for each station."""
    if day < RULE_DAY:
        level = fuel.free_level
        pattern = np.roll(fuel.free_pattern, SHIFT_HOURS if day >= SHIFT_DAY else 0)
        pattern += random.normal(0, 0.002, HOURS)
    else:
        level = fuel.rule_level - (_TAX_CUT if day >= _TAX_CUT_DAY else 0)
        pattern = np.roll(fuel.jump * np.exp(-np.arange(HOURS) / fuel.decay_hours), NOON)
        # Only the noon jump varies, and it grows, so that prices never rise at another hour.
        growth = 1 + 0.1 * random.normal() + 0.005 * (day - RULE_DAY).days
        pattern[NOON:] = pattern[-1] + growth * (pattern[NOON:] - pattern[-1])
    prices: Floats = level + _MARKUPS + _SWINGS * pattern
    return prices


@cache
def _stamp(day: date, hour: int, minute: int) -> str:
    """A time as the archive writes it, such as 2026-02-01 07:00:00+01."""
    return datetime.combine(day, time(hour, minute), BERLIN).isoformat(" ").removesuffix(":00")
