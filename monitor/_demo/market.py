"""A simulated market, written in the archive's own file formats. No figure in it is real."""

import uuid
from datetime import date, datetime, time, timedelta

import numpy as np

from monitor._common.arrays import Floats
from monitor._common.calendar import BERLIN, HOURS
from monitor._model.paper import PAPER_PRICES
from monitor._model.regimes import NOON

FIRST_DAY = date(2026, 1, 11)
SHIFT_DAY = date(2026, 2, 23)
RULE_DAY = date(2026, 4, 1)
LAST_DAY = date(2026, 5, 17)
MISSING_DAY = date(2026, 4, 25)
SHIFT_HOURS = 3

_STATIONS = 60
_IN_COLOGNE = 15
_TAX_CUT_DAY, _TAX_CUT = date(2026, 5, 1), 0.167
_BRANDS = ("Simulated North", "Simulated South", "")
_NAMES = [str(uuid.UUID(int=number + 1)) for number in range(_STATIONS)]
# A jump at noon that wears off by the evening, as reported for the real rule.
_NOON_RULE = np.roll(1.98 + 0.17 * np.exp(-np.arange(HOURS) / 4.5), NOON)


def price_file(day: date) -> bytes:
    random = np.random.default_rng(day.toordinal())
    e5 = _profile(day, random) + np.random.default_rng(0).normal(0, 0.02, (_STATIONS, 1))
    if day < RULE_DAY:
        e5[:_IN_COLOGNE, 5:9] += 0.01  # A steeper morning peak.
    # Under the rule a few stations report their noon rise late.
    late_minutes = random.choice([0, 2, 8, 25], _STATIONS, p=[0.72, 0.2, 0.05, 0.03])
    rows = []
    for station, name in enumerate(_NAMES):
        for hour, price in enumerate(e5[station].tolist()):
            minute = int(late_minutes[station]) if day >= RULE_DAY and hour == NOON else 0
            moment = datetime.combine(day, time(hour), BERLIN) + timedelta(minutes=minute)
            e10 = price - 0.06 if station % 20 else 0  # A placeholder: not every station sells it.
            prices = f"{price - 0.11:.3f},{price:.3f},{e10:.3f}"
            rows.append(f"{moment.isoformat(' ')[:22]},{name},{prices},1,1,{int(e10 > 0)}\n")
    header = "date,station_uuid,diesel,e5,e10,dieselchange,e5change,e10change\n"
    return (header + "".join(sorted(rows))).encode()


def station_file() -> bytes:
    rows = [
        f"{name},Simulated station {number},{_BRANDS[number % 3]},,,"
        + ("50667,Köln,0,0\n" if number < _IN_COLOGNE else "01067,Dresden,0,0\n")
        for number, name in enumerate(_NAMES)
    ]
    header = "uuid,name,brand,street,house_number,post_code,city,latitude,longitude\n"
    return (header + "".join(rows)).encode()


def _profile(day: date, random: np.random.Generator) -> Floats:
    if day < RULE_DAY:
        shape: Floats = np.roll(PAPER_PRICES, SHIFT_HOURS if day >= SHIFT_DAY else 0)
        return shape + random.normal(0, 0.002, HOURS)
    # Only the noon jump varies, so that prices never rise at another hour.
    jump = 1 + 0.1 * random.normal() + 0.003 * (day - RULE_DAY).days
    prices: Floats = _NOON_RULE.copy()
    prices[NOON:] = prices[-1] + jump * (prices[NOON:] - prices[-1])
    return prices - _TAX_CUT * (day >= _TAX_CUT_DAY)
