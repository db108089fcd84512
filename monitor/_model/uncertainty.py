"""How sure a window's optimum is, by resampling its days."""

import math
from collections.abc import Iterator, Sequence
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
    seconds = station_seconds.sum(axis=0)
    observed = price_seconds.sum(axis=0) / np.maximum(seconds, 1)
    # A few days understate their own spread. This is the standard deviation of Student's t.
    widening = math.sqrt((days - 1) / (days - 3))
    widened = widening * price_seconds + (1 - widening) * observed * station_seconds
    # With the same stations on every day, all draws have the same seconds.
    is_steady = seconds.all() and (station_seconds == station_seconds[0]).all()

    solved = []
    for drawn in _draws(seed, days):
        if is_steady:
            profiles = _drawn_sums(widened / seconds, drawn)
        else:
            profiles = _drawn_sums(widened, drawn)
            drawn_seconds = _drawn_sums(station_seconds, drawn)
            if not drawn_seconds.all():
                is_priced = drawn_seconds.all(axis=0)
                profiles, drawn_seconds = profiles[:, is_priced], drawn_seconds[:, is_priced]
            profiles /= drawn_seconds
        cheapest = profiles.min(axis=0)
        costs = cheapest - margin if cost is None else np.full_like(cheapest, cost)
        solvable = costs < cheapest
        if not solvable.all():
            profiles, costs = profiles[:, solvable], costs[solvable]
        solved.append(flat_optima(profiles.T, weights, costs))
    hours, savings_ct = (np.concatenate(parts) for parts in zip(*solved, strict=True))
    if not len(hours):
        return None

    # As np.quantile does it, whose overhead would be a tenth of a window's time.
    ranks = np.multiply(INTERVAL, len(hours) - 1)
    low, high = np.interp(ranks, np.arange(len(hours)), np.sort(savings_ct)).tolist()
    # A constant draw has no best hour, so it counts for all alike.
    has_optimum = savings_ct > 1e-11
    wins = np.bincount(hours[has_optimum], minlength=HOURS) + (~has_optimum).sum() / HOURS
    return Uncertainty(tuple((wins / len(hours)).tolist()), (low, high))


def _draws(seed: Sequence[int], days: int) -> Iterator[Floats]:
    """For each batch, how often each day (a row) occurs in each draw (a column)."""
    random = np.random.default_rng(np.array(seed, np.uint32))
    for _ in range(RESAMPLES // _BATCH):
        cells = _BATCH * random.integers(days, size=(days, _BATCH)) + np.arange(_BATCH)
        counts = np.bincount(cells.ravel(), minlength=days * _BATCH)
        yield counts.reshape(days, _BATCH).astype(np.float64)


def _drawn_sums(by_day: Floats, counts: Floats) -> Floats:
    """Each hour's sum over the days of each draw, one draw a column, which NumPy reduces faster."""
    return np.ascontiguousarray((counts.T @ by_day).T)  # Twice as fast as by_day.T @ counts.
