"""The resampled figures against draws that are solved one by one."""

from collections import Counter

import numpy as np
import pytest
from pytest import approx

from monitor import PAPER_PRICES, PAPER_WEIGHTS
from monitor._model.equilibrium import normalised, outcome_of
from monitor._model.uncertainty import resample

DAYS, SEED, SHARES = 6, [739_000, 739_001], normalised(PAPER_WEIGHTS)


@pytest.mark.parametrize("stations", ["steady", "varying", "one hour on one day only"])
def test_shares_of_wins_and_the_interval_are_those_of_the_single_draws(stations):
    random = np.random.default_rng(0)
    seconds = np.full((DAYS, 24), 3600.0)
    if stations != "steady":
        seconds *= random.integers(1, 5, seconds.shape)
    if stations == "one hour on one day only":
        seconds[1:, 3] = 0
    sums = seconds * (PAPER_PRICES + random.normal(0, 0.01, seconds.shape))
    observed = sums.sum(axis=0) / seconds.sum(axis=0)

    random, outcomes = np.random.default_rng(SEED), []
    for days in np.hstack([random.integers(DAYS, size=(DAYS, 500)) for _ in range(2)]).T:
        if seconds[days].sum(axis=0).all():
            drawn = sums[days].sum(axis=0) / seconds[days].sum(axis=0)
            widened = observed + (drawn - observed) * ((DAYS - 1) / (DAYS - 3)) ** 0.5
            outcomes.append(outcome_of(widened, SHARES, widened.min() - 0.28))

    found = resample(sums, seconds, SHARES, cost=None, margin=0.28, seed=SEED)
    wins = Counter(outcome.optimal_hour for outcome in outcomes)
    assert found.probability == tuple(wins[hour] / len(outcomes) for hour in range(24))
    interval = np.quantile([outcome.saving_ct for outcome in outcomes], (0.025, 0.975))
    assert found.saving_interval_ct == approx(interval, abs=1e-10)
