"""Propositions 1 to 4 of Siemroth (2026): from hourly prices to the ranking of reset-hours."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from numpy.typing import ArrayLike

from monitor._common.arrays import Floats, Ints
from monitor._common.calendar import HOURS
from monitor._common.errors import ModelError
from monitor._model.paper import PAPER_MARGIN, PAPER_WEIGHTS
from monitor._model.pattern import Pattern, pattern_of

# An hour that loses at most this against the best is near-best: half a cent on 50 litres.
NEAR_BEST_CT = 0.01
_COST_BAND = 0.05
# The excess over the cheapest hour's price, in euros, that halves an hour's weight.
_HALVING_EXCESS = {"some-timing": 0.10, "strong-timing": 0.03}
# Differences in lambda below this are rounding, not a price step.
_SAME_LAMBDA = 1e-12
# The paper needs positive weights. An hour without sales is treated as their limit.
_LEAST_WEIGHT = 1e-9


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
    """The result at another cost. Without one, every field but `cost` is None."""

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
class Solution:
    """The model on one price profile. Sequences of 24 are in clock order; `ranking` is not."""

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
        return near_best_of(losses_by_hour(self))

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
            for name, other in sensitivity_solutions(self).items()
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
        """A reset-hour's place in the ranking, from 1."""
        if hour not in range(HOURS):
            raise ModelError(f"An hour is a whole number from 0 to 23, not {hour!r}.")
        return [candidate.hour for candidate in self.ranking].index(hour) + 1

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

    `prices` are euros per litre in clock order. `weights` may have any scale and default to the
    paper's traffic weights. Without a `cost`, it is the cheapest price less `margin`.
    Raises ModelError where the model has no result.
    """
    profile = _hourly(prices, "prices")
    shares = normalised(PAPER_WEIGHTS if weights is None else weights)
    cheapest = float(profile.min())
    cost = cheapest - margin if cost is None else cost
    if not (np.isfinite(cost) and cheapest - cost > _SAME_LAMBDA):
        raise ModelError(
            f"The cost of {cost:.4f} EUR is not below the cheapest hour's price of "
            f"{cheapest:.4f} EUR. Use a lower cost, or none to follow the price level."
        )
    tau = cheapest - cost
    lambdas = tau / (profile - cost)  # Proposition 1
    positive = _positive(shares)
    mean_lambda = float(positive @ lambdas)
    flat_price = cost + tau / mean_lambda  # Proposition 4's lower bound
    best_saving = tau * _jensen_gap(positive.tolist(), lambdas.tolist(), mean_lambda)

    candidates = []
    for hour in range(HOURS):
        pools = _pool(lambdas.tolist(), positive.tolist(), hour)
        _, _, pool_weights, pool_lambdas = zip(*pools, strict=True)
        gap = _jensen_gap(list(pool_weights), list(pool_lambdas), mean_lambda)
        loss = tau * gap if len(pools) > 1 else 0.0
        # Proposition 2
        blocks = tuple(Block(first, hours, cost + tau / mean) for first, hours, _, mean in pools)
        saving = max(best_saving - loss, 0.0)
        candidates.append(
            Candidate(hour, 100 * (flat_price + loss), 100 * saving, 100 * loss, blocks)
        )
    # Rounding lets exact ties go to the earliest hour, whatever order the sums were taken in.
    candidates.sort(key=lambda candidate: (float(f"{candidate.loss_ct:.10e}"), candidate.hour))
    return Solution(
        cost=float(cost),
        prices=tuple(profile.tolist()),
        weights=tuple(shares.tolist()),
        lambdas=tuple(lambdas.tolist()),
        unrestricted_ct=100 * float(shares @ profile),
        ranking=tuple(candidates),
    )


def sensitivity_solutions(solution: Solution) -> dict[str, Solution | None]:
    """The same prices solved under each other assumption, by the name of the case."""
    weights, cost = np.array(solution.weights), solution.cost
    excess = np.array(solution.prices) - min(solution.prices)
    cases = {
        "cost-lower": (weights, cost - _COST_BAND),
        "cost-higher": (weights, cost + _COST_BAND),
        "equal-weights": (np.ones(HOURS), cost),
    }
    for name, halving in _HALVING_EXCESS.items():
        cases[name] = (0.5 ** (excess / halving) * weights, cost)
    solved: dict[str, Solution | None] = {}
    for name, (other_weights, other_cost) in cases.items():
        try:
            solved[name] = solve(solution.prices, other_weights, cost=other_cost)
        except ModelError:
            solved[name] = None
    return solved


def losses_by_hour(solution: Solution) -> tuple[float, ...]:
    """Each reset-hour's loss against the best, in clock order."""
    return tuple(entry.loss_ct for entry in sorted(solution.ranking, key=lambda entry: entry.hour))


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
    tau = profiles.min(axis=1) - costs
    lambdas = tau[:, None] / (profiles - costs[:, None])
    mean_lambda = lambdas @ weights
    steps = weights * (lambdas - mean_lambda[:, None])
    before_hour = np.cumsum(steps, axis=1) - steps
    lowest = before_hour <= before_hour.min(axis=1, keepdims=True) + 1e-15
    savings = profiles @ weights - costs - tau / mean_lambda
    return lowest.argmax(axis=1), 100 * np.maximum(savings, 0)


def normalised(weights: ArrayLike) -> Floats:
    """Scale 24 weights so that they sum to 1. Raises ModelError if they cannot be."""
    values = _hourly(weights, "weights")
    if values.min() < 0 or values.max() == 0:
        raise ModelError("Weights cannot be negative, and at least one must be above zero.")
    scaled: Floats = values / values.max()  # Keeps the sum finite.
    return scaled / float(scaled.sum())


def _hourly(values: ArrayLike, name: str) -> Floats:
    try:
        array = np.asarray(values, dtype=np.float64)
    except (TypeError, ValueError):
        raise ModelError(f"The {name} must be numbers.") from None
    if array.shape != (HOURS,) or not np.isfinite(array).all():
        raise ModelError(f"The {name} must be 24 finite numbers, one for each clock hour.")
    return array


def _positive(weights: Floats) -> Floats:
    floored: Floats = np.maximum(weights, _LEAST_WEIGHT)
    return floored / float(floored.sum())


def _pool(
    lambdas: list[float], weights: list[float], reset_hour: int
) -> list[tuple[int, int, float, float]]:
    """Proposition 3: merge neighbours until prices only fall, that is, until lambda only rises.

    Returns each block's first hour, length, weight and mean lambda.
    """
    pools: list[tuple[int, int, float, float]] = []
    for step in range(HOURS):
        first = (reset_hour + step) % HOURS
        hours, weight, mean = 1, weights[first], lambdas[first]
        while pools and pools[-1][3] >= mean - _SAME_LAMBDA:
            first, earlier_hours, earlier_weight, earlier_mean = pools.pop()
            mean += (earlier_mean - mean) * earlier_weight / (weight + earlier_weight)
            hours += earlier_hours
            weight += earlier_weight
        pools.append((first, hours, weight, mean))
    return pools


def _jensen_gap(weights: list[float], lambdas: list[float], mean: float) -> float:
    """The weighted mean of 1/lambda less 1/mean, in a form without cancellation.

    Rival hours differ in the eighth digit of the price, which a plain difference would blur.
    """
    pairs = zip(weights, lambdas, strict=True)
    return sum(weight * (value - mean) ** 2 / value for weight, value in pairs) / mean**2
