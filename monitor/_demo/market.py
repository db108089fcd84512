"""A simulated market's stations and prices, in the archive's own format. No figure in it is real.

Its story: the daily pattern moves to that of the paper's Table 1 in January, and from April
prices jump at noon. The jump grows and wears off as the national one did in 2026.
"""

import uuid
from dataclasses import dataclass
from datetime import date, datetime, time
from functools import cache, lru_cache

import numpy as np

from monitor._common.arrays import Floats
from monitor._common.calendar import BERLIN, DAY, HOURS
from monitor._model.paper import PAPER_PRICES
from monitor._model.settings import NOON

# How many stations stand within reach of each other, in each kind of area.
_CITY = (8, 2, 1)
_TOWNS = (5, 3, 1, 1, 1)
_COUNTRY = (4, 2, 2, 1, 1, 1)
# Post code, town, latitude, longitude and clusters.
_AREAS = (
    ("50667", "Köln", 50.94, 6.96, _CITY),
    ("51643", "Gummersbach", 51.03, 7.56, _TOWNS),
    ("54290", "Trier", 49.75, 6.64, _COUNTRY),
    ("01067", "Dresden", 51.05, 13.74, _CITY),
    ("07743", "Jena", 50.93, 11.59, _COUNTRY),
    ("10115", "Berlin", 52.53, 13.38, _CITY),
    ("17033", "Neubrandenburg", 53.56, 13.26, _COUNTRY),
    ("20095", "Hamburg", 53.55, 10.00, _CITY),
    ("26122", "Oldenburg", 53.14, 8.21, _TOWNS),
    ("34117", "Kassel", 51.31, 9.49, _TOWNS),
    ("70173", "Stuttgart", 48.78, 9.18, _CITY),
    ("80331", "München", 48.14, 11.58, _CITY),
    ("93047", "Regensburg", 49.02, 12.10, _COUNTRY),
)
# Each brand with the size of its daily swing. The empty one stands for independents.
_BRANDS = (("Demo A", 1.15), ("Demo B", 1.0), ("Demo C", 0.8))
_INDEPENDENT = ("", 0.9)
# In degrees: about 11 km between clusters, and 200 m between the stations of one.
_CLUSTERS_APART, _STATIONS_APART = 0.1, 0.002


@dataclass(frozen=True)
class Station:
    """A simulated station. `swing` scales how far its prices move within the day."""

    uuid: str
    brand: str
    post_code: str
    town: str
    latitude: float
    longitude: float
    swing: float


def _stations() -> list[Station]:
    brands = (*_BRANDS, _INDEPENDENT)
    stations: list[Station] = []
    for post_code, town, latitude, longitude, clusters in _AREAS:
        for cluster, size in enumerate(clusters):
            for number in range(size):
                brand, brand_swing = brands[len(stations) % len(brands)]
                # Prices move more among many rivals, and in the west.
                swing = brand_swing * (0.7 + 0.06 * size) * (1 + 0.03 * (10 - longitude))
                stations.append(
                    Station(
                        uuid=str(uuid.UUID(int=len(stations) + 1)),
                        brand=brand,
                        post_code=post_code,
                        town=town,
                        latitude=latitude + _CLUSTERS_APART * (cluster - 1),
                        longitude=longitude + _STATIONS_APART * number,
                        swing=swing,
                    )
                )
    return stations


STATIONS = _stations()


def station_file() -> bytes:
    """The station list, in the archive's format."""
    lines = ["uuid,name,brand,street,house_number,post_code,city,latitude,longitude\n"]
    for number, each in enumerate(STATIONS):
        lines.append(
            f"{each.uuid},Simulated station {number},{each.brand},,,{each.post_code},{each.town},"
            f"{each.latitude:.4f},{each.longitude:.4f}\n"
        )
    return "".join(lines).encode()


FIRST_DAY = date(2025, 12, 14)
MOVE_DAY = date(2026, 1, 12)
RULE_DAY = date(2026, 4, 1)
LAST_DAY = date(2026, 5, 17)

_TAX_CUT_DAY, _TAX_CUT = date(2026, 5, 1), 0.167
_E10_DISCOUNT = 0.058
# Before the move, the paper's morning peak comes at midnight.
_HOURS_EARLIER = 7
_HEADER = "date,station_uuid,diesel,e5,e10,dieselchange,e5change,e10change\n"
_PAPER_PATTERN = np.array(PAPER_PRICES) - min(PAPER_PRICES)
# The share of the noon jump that is left in each hour after it. Prices stand still at night.
_JUMP_LEFT = np.array(
    [1, 0.92, 0.64, 0.46, 0.35, 0.28, 0.17, 0.13, 0.11, *[0.1] * 10, 0.06, 0.04, 0.02, 0.01, 0]
)
# Scaled so that the mean over all stations is each fuel's own pattern.
_SWINGS = np.array([[station.swing] for station in STATIONS])
_SWINGS /= _SWINGS.mean()
_MARKUPS = np.random.default_rng(0).normal(0, 0.02, _SWINGS.shape)


@dataclass(frozen=True)
class _Fuel:
    """A fuel's prices in euros: the cheapest hour's, the pattern above it, and the noon jumps."""

    level: float
    free_pattern: Floats
    first_jump: float
    last_jump: float

    def jump(self, day: date) -> float:
        """The rise at noon of a day. It grows by a steady share, give or take."""
        if day < RULE_DAY:
            return 0.0
        progress = (day - RULE_DAY) / (LAST_DAY - RULE_DAY)
        chance = np.random.default_rng(day.toordinal()).normal(1, 0.02)
        return float(chance * self.first_jump * (self.last_jump / self.first_jump) ** progress)


_E5 = _Fuel(min(PAPER_PRICES), _PAPER_PATTERN, 0.115, 0.325)
_DIESEL = _Fuel(1.67, 1.2 * _PAPER_PATTERN, 0.14, 0.35)


@lru_cache(maxsize=32)  # Each cycle asks for the recent days again.
def price_file(day: date) -> bytes:
    """One day's price changes. A station reports at midnight, and whenever its prices change."""
    random = np.random.default_rng(day.toordinal())
    e5, diesel = _prices(_E5, day, random).tolist(), _prices(_DIESEL, day, random).tolist()
    # Under the rule a few stations report their noon rise late.
    late_minutes = random.choice([0, 2, 8, 25], len(STATIONS), p=[0.72, 0.2, 0.05, 0.03]).tolist()
    rows = []
    for number, station in enumerate(STATIONS):
        sells_e10 = number % 20 != 0
        reported = None
        for hour in range(HOURS):
            minute = late_minutes[number] if day >= RULE_DAY and hour == NOON else 0
            e10 = e5[number][hour] - _E10_DISCOUNT if sells_e10 else 0  # The archive's placeholder.
            prices = f"{diesel[number][hour]:.3f},{e5[number][hour]:.3f},{e10:.3f}"
            if prices != reported:
                stamp = _stamp(day, hour, minute)
                rows.append(f"{stamp},{station.uuid},{prices},1,1,{int(sells_e10)}\n")
            reported = prices
    return (_HEADER + "".join(sorted(rows))).encode()


def _prices(fuel: _Fuel, day: date, random: np.random.Generator) -> Floats:
    """A row of 24 prices for each station."""
    if day < RULE_DAY:
        pattern = np.roll(fuel.free_pattern, -_HOURS_EARLIER if day < MOVE_DAY else 0)
        pattern += random.normal(0, 0.001, HOURS)
    else:
        morning = fuel.jump(day - DAY) * _JUMP_LEFT[-NOON:]
        pattern = np.concatenate([morning, fuel.jump(day) * _JUMP_LEFT[:-NOON]])
    level = fuel.level - (_TAX_CUT if day >= _TAX_CUT_DAY else 0)
    prices: Floats = level + _MARKUPS + _SWINGS * pattern
    return prices


@cache
def _stamp(day: date, hour: int, minute: int) -> str:
    """A time as the archive writes it, such as 2026-02-01 07:00:00+01."""
    return datetime.combine(day, time(hour, minute), BERLIN).isoformat(" ").removesuffix(":00")
