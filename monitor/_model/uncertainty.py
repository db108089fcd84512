"""How sure a window's optimum is, by resampling its days."""

import math
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from monitor._common.arrays import Floats
from monitor._common.calendar import HOURS
from monitor._model.equilibrium import flat_optima

RESAMPLES = 1000
INTERVAL = (0.025, 0.975)
# With fewer days nearly all resamples are alike, which would pass for certainty.
_LEAST_DAYS = 4
# Arrays of this many draws stay small enough for the allocator to reuse their memory.
_BATCH = 500


@dataclass(frozen=True)
class Uncertainty:
    """Each hour's share of the draws that it wins, and the saving's 95% interval."""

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
    random = np.random.default_rng(seed)
    observed = price_seconds.sum(axis=0) / np.maximum(station_seconds.sum(axis=0), 1)
    # A few days understate their own spread. This is the standard deviation of Student's t.
    widening = math.sqrt((days - 1) / (days - 3))

    solved = []
    for _ in range(RESAMPLES // _BATCH):
        counts = _times_drawn(random, days)
        # One draw a column: NumPy reduces over the 24 hours much faster that way round.
        seconds = station_seconds.T @ counts
        profiles = price_seconds.T @ counts
        profiles /= np.maximum(seconds, 1)
        profiles *= widening
        profiles += (1 - widening) * observed[:, None]
        cheapest = profiles.min(axis=0)
        costs = cheapest - margin if cost is None else np.full(_BATCH, cost)
        solvable = (seconds.min(axis=0) > 0) & (costs < cheapest)
        if not solvable.all():
            profiles, costs = profiles[:, solvable], costs[solvable]
        solved.append(flat_optima(profiles.T, weights, costs))
    hours, savings_ct = (np.concatenate(parts) for parts in zip(*solved, strict=True))
    if not len(hours):
        return None

    low, high = np.quantile(savings_ct, INTERVAL)
    # A constant draw has no best hour, so it counts for all alike.
    has_optimum = savings_ct > 1e-11
    wins = np.bincount(hours[has_optimum], minlength=HOURS) + (~has_optimum).sum() / HOURS
    return Uncertainty(tuple((wins / len(hours)).tolist()), (float(low), float(high)))


def _times_drawn(random: np.random.Generator, days: int) -> Floats:
    """How often each day (a row) occurs in each draw (a column) of one batch."""
    cells = _BATCH * random.integers(days, size=(days, _BATCH)) + np.arange(_BATCH)
    counts = np.bincount(cells.ravel(), minlength=days * _BATCH)
    return counts.reshape(days, _BATCH).astype(np.float64)
