"""One window's results by group of stations, and whether two groups clearly differ."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from datetime import date
from math import isnan
from typing import Literal

import numpy as np

from monitor._common.arrays import Ints
from monitor._model.equilibrium import Solution, solve
from monitor._model.settings import Settings
from monitor._model.windows import NoResultError, has_enough_days, mean_prices_and_cost

# A region is the first digit of the post code, and an area the first two.
Grouping = Literal["rivals", "region", "brand", "area"]

LEAST_STATIONS = 10
# What it takes to say that one group's daily range is wider than another's.
CLEAR_GAP_CT = 0.5
_CLEAR_SHARE_OF_DAYS = 0.9
_LEAST_DAYS = 8


@dataclass(frozen=True)
class Group:
    """The result for one set of stations.

    `range_by_day_ct` is each day's gap between the window's dearest and cheapest hour.
    """

    name: str
    mean_stations: float
    days_used: int
    solution: Solution
    range_by_day_ct: Mapping[date, float]

    @property
    def range_ct(self) -> float:
        """The dearest hour's mean price less the cheapest hour's."""
        return self.solution.pattern.range_ct


@dataclass(frozen=True)
class Comparison:
    """The groups of one grouping. Those `left_out` have too few stations, or no result."""

    groups: Sequence[Group]
    left_out: Sequence[str]


def analyse_group(
    name: str, seconds: Mapping[date, Ints], days_possible: int, settings: Settings
) -> Group | None:
    """Analyse a group's days as a watch's. None if it is too small to show, or has no result.

    `seconds` has each day's price seconds and station seconds, by clock hour.
    """
    by_day = np.array(list(seconds.values()), dtype=np.float64)
    price_seconds, station_seconds = by_day[:, 0], by_day[:, 1]
    mean_stations = float(station_seconds.mean() / 3600)
    if mean_stations < LEAST_STATIONS or not has_enough_days(len(seconds), days_possible):
        return None
    try:
        prices, cost = mean_prices_and_cost(price_seconds, station_seconds, settings)
    except NoResultError:
        return None
    solution = solve(prices, settings.weights, cost=cost)
    dearest, cheapest = np.argmax(solution.prices), np.argmin(solution.prices)
    prices_ct = price_seconds / np.where(station_seconds, station_seconds, np.nan) / 10
    gaps = (prices_ct[:, dearest] - prices_ct[:, cheapest]).tolist()
    range_by_day_ct = {day: gap for day, gap in zip(seconds, gaps, strict=True) if not isnan(gap)}
    return Group(name, mean_stations, len(seconds), solution, range_by_day_ct)


def is_clearly_wider(wide: Group, narrow: Group) -> bool:
    """Whether one group's daily range exceeds another's by enough, and on nearly every day.

    Among many groups one is always the widest by chance, so the bar is high.
    """
    days = wide.range_by_day_ct.keys() & narrow.range_by_day_ct.keys()
    wider_days = sum(wide.range_by_day_ct[day] > narrow.range_by_day_ct[day] for day in days)
    return (
        wide.range_ct - narrow.range_ct >= CLEAR_GAP_CT
        and len(days) >= _LEAST_DAYS
        and wider_days >= _CLEAR_SHARE_OF_DAYS * len(days)
    )
