"""The shape of a day's prices. It needs no model, so it holds under a rule as well as before."""

from collections.abc import Sequence
from dataclasses import dataclass
from operator import mul

from monitor._common.calendar import HOURS

# In euros. Smaller differences are rounding.
_SAME_PRICE = 1e-12


@dataclass(frozen=True)
class Pattern:
    """The movement of prices within the day, which says nothing about the price level.

    `range_ct` is the dearest hour's price less the cheapest hour's. `above_cheapest_ct` is the
    weighted mean price less the cheapest hour's. `half_gone_hour` is the first hour after the
    dearest whose price is at most midway between the two, or None if prices are constant.
    """

    range_ct: float
    above_cheapest_ct: float
    half_gone_hour: int | None


def pattern_of(prices: Sequence[float], weights: Sequence[float]) -> Pattern:
    """Describe 24 prices in euros. The weights may have any scale."""
    cheapest, dearest = min(prices), max(prices)
    if dearest - cheapest <= _SAME_PRICE:
        return Pattern(0.0, 0.0, None)
    midway = (cheapest + dearest) / 2 + _SAME_PRICE
    half_gone_hour = prices.index(dearest)
    while prices[half_gone_hour] > midway:
        half_gone_hour = (half_gone_hour + 1) % HOURS
    above_cheapest = max(sum(map(mul, prices, weights)) / sum(weights) - cheapest, 0.0)
    return Pattern(100 * (dearest - cheapest), 100 * above_cheapest, half_gone_hour)
