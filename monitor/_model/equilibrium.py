"""Propositions 1 to 4 of Siemroth (2026): from hourly prices to the ranking of reset-hours."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from math import isfinite
from typing import TYPE_CHECKING

import numpy as np
from numpy.typing import ArrayLike

from monitor._common.arrays import Floats, Ints
from monitor._common.calendar import HOURS
from monitor._common.errors import ModelError
from monitor._common.formats import hours as hours_text
from monitor._model.clock_order import in_clock_order
from monitor._model.paper import PAPER_MARGIN, PAPER_WEIGHTS
from monitor._model.pattern import Pattern, pattern_of

if TYPE_CHECKING:
    import pandas as pd

# An hour that loses at most this against the best is near-best: half a cent on 50 litres.
NEAR_BEST_CT = 0.01
_COST_BAND = 0.05
# The excess over the cheapest hour's price, in euros, that halves an hour's weight.
_HALVING_EXCESS = {"some-timing": 0.10, "strong-timing": 0.03}
# Differences in lambda below this are rounding, not a price step.
_SAME_LAMBDA = 1e-12
# The paper needs positive weights. An hour without sales is treated as their limit.
_LEAST_WEIGHT = 1e-9
_MOST_EUROS = 10
# 1 where the row's hour is before the column's, so that a product gives running sums.
_IS_EARLIER = np.triu(np.ones((HOURS, HOURS)), 1)

# Consecutive hours at one price: the first, their number, their weight and their mean lambda.
_Pool = tuple[int, int, float, float]


@dataclass(frozen=True)
class Block:
    """Consecutive hours that share one price, from clock hour `first_hour` on."""

    first_hour: int
    hours: int
    price: float


@dataclass(frozen=True)
class Candidate:
    """The equilibrium when prices may rise only at `hour` (Proposition 3)."""

    hour: int
    price_ct: float
    saving_ct: float
    loss_ct: float
    blocks: tuple[Block, ...]

    @property
    def path(self) -> tuple[float, ...]:
        """The 24 equilibrium prices, in clock order."""
        cycle = [block.price for block in self.blocks for _ in range(block.hours)]
        return tuple(cycle[(hour - self.hour) % HOURS] for hour in range(HOURS))

    @property
    def equal_hour_price_ct(self) -> float:
        """The path's average with every hour counted alike."""
        return 100 * sum(block.price * block.hours for block in self.blocks) / HOURS


@dataclass(frozen=True)
class CostCase:
    """The result at another cost. Without a result, every field but `cost` is None."""

    cost: float
    optimal_hour: int | None
    saving_ct: float | None
    lambdas: tuple[float, ...] | None


@dataclass(frozen=True)
class SensitivityCase:
    """The result under one other assumption. Without a result, every field but `case` is None.

    `case` is cost-lower, cost-higher, equal-weights, some-timing or strong-timing.
    """

    case: str
    optimal_hour: int | None
    saving_ct: float | None
    near_best_hours: tuple[int, ...] | None


@dataclass(frozen=True)
class Outcome:
    """The best reset-hour, its saving, and each hour's loss against it in clock order."""

    optimal_hour: int | None
    saving_ct: float
    loss_ct: tuple[float, ...]

    @property
    def near_best_hours(self) -> tuple[int, ...]:
        """The reset-hours that lose at most 0.01 ct/l against the best, in ascending order."""
        return near_best_of(self.loss_ct)


@dataclass(frozen=True, repr=False)
class Solution:
    """The model's result for 24 prices. All sequences but `ranking` are in clock order."""

    cost: float
    prices: tuple[float, ...]
    weights: tuple[float, ...]
    lambdas: tuple[float, ...]
    unrestricted_ct: float
    ranking: tuple[Candidate, ...]

    @property
    def optimal_hour(self) -> int | None:
        """The best reset-hour, or None for a constant profile, where all hours tie."""
        return None if 1 - min(self.lambdas) <= _SAME_LAMBDA else self.ranking[0].hour

    @property
    def saving_ct(self) -> float:
        """How much the best reset-hour lowers the weighted mean price."""
        return self.ranking[0].saving_ct

    @property
    def near_best_hours(self) -> tuple[int, ...]:
        """The reset-hours that lose at most 0.01 ct/l against the best, in ascending order."""
        return tuple(sorted(each.hour for each in self.ranking if each.loss_ct <= NEAR_BEST_CT))

    @property
    def pattern(self) -> Pattern:
        """How the observed prices move within the day."""
        return pattern_of(self.prices, self.weights)

    @cached_property
    def sensitivity(self) -> tuple[SensitivityCase, ...]:
        """The results with another cost, with equal weights, and with buyers who time purchases.

        The two timing cases are what-ifs, not estimates. Their weights stay fixed under the reset.
        """
        return tuple(
            SensitivityCase(name, other.optimal_hour, other.saving_ct, other.near_best_hours)
            if other
            else SensitivityCase(name, None, None, None)
            for name, other in sensitivity_outcomes(self).items()
        )

    @property
    def tau(self) -> float:
        """The travel cost, fixed by setting lambda to 1 in the cheapest hour."""
        return min(self.prices) - self.cost

    @property
    def equal_hour_unrestricted_ct(self) -> float:
        """The observed mean price with every hour counted alike."""
        return 100 * sum(self.prices) / HOURS

    @property
    def price_change_ct(self) -> tuple[float, ...]:
        """What buyers of each hour pay more (or, if negative, less) under the best reset-hour."""
        pairs = zip(self.ranking[0].path, self.prices, strict=True)
        return tuple(100 * (regulated - observed) for regulated, observed in pairs)

    @cached_property
    def cost_band(self) -> tuple[CostCase, CostCase]:
        """The results at a cost five cents lower and five cents higher."""
        return self._at_cost(self.cost - _COST_BAND), self._at_cost(self.cost + _COST_BAND)

    def candidate(self, hour: int) -> Candidate:
        """The ranking's entry for one reset-hour."""
        return self.ranking[self.rank(hour) - 1]

    def rank(self, hour: int) -> int:
        """A reset-hour's position in the ranking, from 1."""
        if hour not in range(HOURS):
            raise ModelError(f"An hour is a whole number from 0 to 23, not {hour!r}.")
        return [candidate.hour for candidate in self.ranking].index(hour) + 1

    def to_frame(self) -> "pd.DataFrame":
        """One row for each hour: its observed figures, and the result of a reset at that hour."""
        import pandas as pd

        candidates = [self.candidate(hour) for hour in range(HOURS)]
        columns = {
            "price": self.prices,
            "weight": self.weights,
            "lambda": self.lambdas,
            "price_change_ct": self.price_change_ct,
            "saving_ct": [candidate.saving_ct for candidate in candidates],
            "loss_ct": [candidate.loss_ct for candidate in candidates],
            "rank": [self.rank(hour) for hour in range(HOURS)],
        }
        return pd.DataFrame(columns, index=pd.RangeIndex(HOURS, name="hour"))

    def __repr__(self) -> str:
        if self.optimal_hour is None:
            return "No best hour: prices are the same all day."
        return (
            f"Best hour: {self.optimal_hour:02}:00, saving {self.saving_ct:.3f} ct/l at a cost of "
            f"{self.cost:.4f} EUR.\nAbout as good: {hours_text(self.near_best_hours)}.\n"
            f"Daily swing: {self.pattern.range_ct:.1f} ct/l."
        )

    def _at_cost(self, cost: float) -> CostCase:
        try:
            other = solve(self.prices, self.weights, cost=cost)
        except ModelError:
            return CostCase(cost, None, None, None)
        return CostCase(cost, other.optimal_hour, other.saving_ct, other.lambdas)


def solve(
    prices: ArrayLike,
    weights: ArrayLike | None = None,
    *,
    cost: float | None = None,
    margin: float = PAPER_MARGIN,
) -> Solution:
    """Rank the 24 reset-hours for a profile of freely set prices.

    `prices` are euros per litre, in clock order or as a Series indexed by hour. `weights` may
    have any scale and default to the paper's traffic weights. Without a `cost`, it is the cheapest
    price less `margin`. Raises ModelError where the model has no result.
    """
    profile = in_clock_order(prices, "prices")
    cheapest, dearest = float(profile.min()), float(profile.max())
    # Only the default is this very object, so a margin of the caller's own passes.
    if cost is None and margin is PAPER_MARGIN and not margin < cheapest <= dearest < _MOST_EUROS:
        raise ModelError(
            f"Prices from {cheapest:g} to {dearest:g} cannot be euros per litre. Divide cents by "
            "100, or give a cost or a margin in the prices' own unit."
        )
    shares = normalised(PAPER_WEIGHTS if weights is None else weights)
    market = _Market(profile, shares, cheapest - margin if cost is None else cost)
    return Solution(
        cost=market.cost,
        prices=tuple(profile.tolist()),
        weights=tuple(shares.tolist()),
        lambdas=tuple(market.lambdas),
        unrestricted_ct=100 * float(shares @ profile),
        ranking=tuple(map(market.candidate, market.ranked_hours())),
    )


def is_solvable(cheapest: float, cost: float) -> bool:
    """Whether the cost lies below the cheapest hour's price, as the model needs."""
    return isfinite(cost) and cheapest - cost > _SAME_LAMBDA


def outcome_of(prices: Floats, shares: Floats, cost: float) -> Outcome:
    """Find the best hour and all losses, without the paths of `solve`. The `shares` sum to 1."""
    market = _Market(prices, shares, cost)
    is_constant = 1 - min(market.lambdas) <= _SAME_LAMBDA
    best = market.losses.index(min(market.losses))
    loss_ct = tuple([100 * loss for loss in market.losses])
    return Outcome(None if is_constant else best, market.saving_ct(best), loss_ct)


def sensitivity_outcomes(solution: Solution) -> dict[str, Outcome | None]:
    """The same prices solved under each other assumption, by the name of the case."""
    prices, weights, cost = np.array(solution.prices), np.array(solution.weights), solution.cost
    cases = {
        "cost-lower": (weights, cost - _COST_BAND),
        "cost-higher": (weights, cost + _COST_BAND),
        "equal-weights": (np.ones(HOURS), cost),
    }
    for name, halving in _HALVING_EXCESS.items():
        cases[name] = (0.5 ** ((prices - prices.min()) / halving) * weights, cost)
    outcomes: dict[str, Outcome | None] = {}
    for name, (other_weights, other_cost) in cases.items():
        try:
            outcomes[name] = outcome_of(prices, normalised(other_weights), other_cost)
        except ModelError:
            outcomes[name] = None
    return outcomes


class _Market:
    """The equilibria of all 24 reset-hours. Prices and losses are in euros."""

    def __init__(self, prices: Floats, shares: Floats, cost: float) -> None:
        cheapest = float(prices.min())
        if not is_solvable(cheapest, cost):
            raise ModelError(
                f"The cost of {cost:.4f} EUR is not below the cheapest hour's price of "
                f"{cheapest:.4f} EUR. Use a lower cost, or none to follow the price level."
            )
        self.cost, self.tau = float(cost), cheapest - cost
        lambdas = self.tau / (prices - cost)  # Proposition 1
        weights = _positive(shares)
        mean_lambda = float(weights @ lambdas)
        self.lambdas: list[float] = lambdas.tolist()
        self.flat_price = cost + self.tau / mean_lambda  # Proposition 4's lower bound
        hours = list(zip(range(HOURS), [1] * HOURS, weights.tolist(), self.lambdas, strict=True))
        self.best_saving = self.tau * _jensen_gap(hours, mean_lambda)
        self.pools = _pools_by_reset_hour(hours)
        self.losses = [
            self.tau * _jensen_gap(pools, mean_lambda) if len(pools) > 1 else 0.0
            for pools in self.pools
        ]

    def ranked_hours(self) -> list[int]:
        # Rounding lets exact ties go to the earliest hour, whatever order the sums were taken in.
        return sorted(range(HOURS), key=lambda hour: float(f"{100 * self.losses[hour]:.10e}"))

    def saving_ct(self, hour: int) -> float:
        return 100 * max(self.best_saving - self.losses[hour], 0.0)

    def candidate(self, hour: int) -> Candidate:
        blocks = [
            Block(first, hours, self.cost + self.tau / mean)  # Proposition 2
            for first, hours, _, mean in self.pools[hour]
        ]
        loss = self.losses[hour]
        price_ct = 100 * (self.flat_price + loss)
        return Candidate(hour, price_ct, self.saving_ct(hour), 100 * loss, tuple(blocks))


def near_best_of(loss_ct: Sequence[float]) -> tuple[int, ...]:
    """The near-best hours, from each hour's loss in clock order."""
    return tuple([hour for hour, loss in enumerate(loss_ct) if loss <= NEAR_BEST_CT])


def flat_optima(profiles: Floats, weights: Floats, costs: Floats) -> tuple[Ints, Floats]:
    """The best hour and its saving in ct for many profiles (one a row), without the ranking.

    Just after the minimum of the running sum of w * (lambda - mean lambda), every stretch from
    the reset on has at least the mean lambda, so all hours pool into one block (the cycle lemma).
    A flat path is optimal by Proposition 4.
    """
    weights = _positive(weights)
    markups = profiles - costs[:, None]
    mean_markup, tau = markups @ weights, markups.min(axis=1)
    lambdas = np.divide(tau[:, None], markups, out=markups)
    mean_lambda = lambdas @ weights
    lambdas -= mean_lambda[:, None]
    before_hour = np.asfortranarray(lambdas @ (weights[:, None] * _IS_EARLIER))
    lowest = before_hour <= before_hour.min(axis=1, keepdims=True) + 1e-15
    savings = mean_markup - tau / mean_lambda
    return lowest.argmax(axis=1), 100 * np.maximum(savings, 0)


def normalised(weights: ArrayLike) -> Floats:
    """Scale 24 weights so that they sum to 1. Raises ModelError if they cannot be."""
    values = in_clock_order(weights, "weights")
    if values.min() < 0 or values.max() == 0:
        raise ModelError("Weights cannot be negative, and at least one must be above zero.")
    scaled: Floats = values / values.max()  # Keeps the sum finite.
    return scaled / float(scaled.sum())


def _positive(weights: Floats) -> Floats:
    floored: Floats = np.maximum(weights, _LEAST_WEIGHT)
    return floored / float(floored.sum())


def _pools_by_reset_hour(hours: list[_Pool]) -> list[list[_Pool]]:
    """Proposition 3 for each reset-hour: the pools from it to midnight, joined to those before it.

    Neighbours may be merged in any order, so each part is pooled only once for all reset-hours.
    """
    before: list[list[_Pool]] = [[]]
    for hour in hours[:-1]:
        before.append(_joined(before[-1], [hour]))
    onwards: list[list[_Pool]] = [[]]
    for hour in reversed(hours):
        onwards.append(_joined([hour], onwards[-1]))
    return [_joined(onwards[HOURS - hour], before[hour]) for hour in range(HOURS)]


def _joined(earlier: list[_Pool], later: list[_Pool]) -> list[_Pool]:
    """Merge neighbours until prices only fall, that is, until lambda only rises."""
    pools = earlier.copy()
    for first, hours, weight, mean in later:
        while pools and pools[-1][3] >= mean - _SAME_LAMBDA:
            first, earlier_hours, earlier_weight, earlier_mean = pools.pop()
            mean += (earlier_mean - mean) * earlier_weight / (weight + earlier_weight)
            hours += earlier_hours
            weight += earlier_weight
        pools.append((first, hours, weight, mean))
    return pools


def _jensen_gap(pools: list[_Pool], mean: float) -> float:
    """The weighted mean of 1/lambda less 1/mean, in a form without cancellation.

    Rival hours differ in the eighth digit of the price, which a plain difference would blur.
    """
    return sum([weight * (value - mean) ** 2 / value for _, _, weight, value in pools]) / mean**2
