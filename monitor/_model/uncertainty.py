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
    random = np.random.default_rng(np.array(seed, np.uint32))
    observed = price_seconds.sum(axis=0) / np.maximum(station_seconds.sum(axis=0), 1)
    # A few days understate their own spread. This is the standard deviation of Student's t.
    widening = math.sqrt((days - 1) / (days - 3))

    # With the same stations on every day, all draws have the same seconds.
    is_steady = (station_seconds == station_seconds[0]).all()
    steady_seconds = station_seconds.sum(axis=0)[:, None]

    solved = []
    for _ in range(RESAMPLES // _BATCH):
        counts = _times_drawn(random, days)
        # One draw a column: NumPy reduces over the 24 hours much faster that way round.
        seconds = steady_seconds if is_steady else _drawn_sums(station_seconds, counts)
        profiles = _drawn_sums(price_seconds, counts)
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

    ordered = np.sort(savings_ct)
    low, high = (_quantile(ordered, share) for share in INTERVAL)
    # A constant draw has no best hour, so it counts for all alike.
    has_optimum = savings_ct > 1e-11
    wins = np.bincount(hours[has_optimum], minlength=HOURS) + (~has_optimum).sum() / HOURS
    return Uncertainty(tuple((wins / len(hours)).tolist()), (low, high))


def _drawn_sums(by_day: Floats, counts: Floats) -> Floats:
    """Each hour's (a row) sum over the days of each draw (a column)."""
    return np.ascontiguousarray((counts.T @ by_day).T)  # Twice as fast as by_day.T @ counts.


def _quantile(ordered: Floats, share: float) -> float:
    """What `np.quantile` gives, whose overhead would be a tenth of a window's time."""
    fraction, index = math.modf(share * (len(ordered) - 1))
    low, high = ordered[int(index)], ordered[min(int(index) + 1, len(ordered) - 1)]
    step = high - low
    return float(low + step * fraction if fraction < 0.5 else high - step * (1 - fraction))


def _times_drawn(random: np.random.Generator, days: int) -> Floats:
    """How often each day (a row) occurs in each draw (a column) of one batch."""
    cells = _BATCH * random.integers(days, size=(days, _BATCH)) + np.arange(_BATCH)
    counts = np.bincount(cells.ravel(), minlength=days * _BATCH)
    return counts.reshape(days, _BATCH).astype(np.float64)
