"""How sure a window's optimum is, by resampling its days."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from monitor._arrays import Floats
from monitor._calendar import HOURS
from monitor._model.equilibrium import flat_optima

RESAMPLES = 2000
INTERVAL = (0.025, 0.975)
# With fewer days nearly all resamples are alike, which would pass for certainty.
_LEAST_DAYS = 4


@dataclass(frozen=True)
class Uncertainty:
    probability: tuple[float, ...]
    saving_interval_ct: tuple[float, float]


def resample(
    price_seconds: Floats,
    station_seconds: Floats,
    weights: Floats,
    *,
    cost: float | None,
    margin: float,
    seed: Sequence[int],
) -> Uncertainty | None:
    """Draw the days (one a row) with replacement and solve each draw. None if too few can be."""
    days = len(price_seconds)
    if days < _LEAST_DAYS:
        return None
    drawn = np.random.default_rng(seed).integers(days, size=(RESAMPLES, days))
    drawn += days * np.arange(RESAMPLES)[:, None]
    times_drawn = np.bincount(drawn.ravel(), minlength=RESAMPLES * days).reshape(RESAMPLES, days)
    counts = times_drawn.astype(np.float64)

    seconds = counts @ station_seconds
    profiles = counts @ price_seconds / np.maximum(seconds, 1)
    cheapest = profiles.min(axis=1)
    costs = cheapest - margin if cost is None else np.full(RESAMPLES, cost)
    solvable = (seconds.min(axis=1) > 0) & (costs < cheapest)
    if not solvable.any():
        return None
    hours, savings_ct = flat_optima(profiles[solvable], weights, costs[solvable])
    low, high = np.quantile(savings_ct, INTERVAL)
    # A constant draw has no best hour, so it counts for all alike.
    has_optimum = savings_ct > 1e-11
    wins = np.bincount(hours[has_optimum], minlength=HOURS) + (~has_optimum).sum() / HOURS
    return Uncertainty(tuple((wins / len(hours)).tolist()), (float(low), float(high)))
