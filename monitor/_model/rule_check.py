"""The model's prediction for the legal hour, against the prices observed under the rule."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from monitor._model.equilibrium import Solution


@dataclass(frozen=True)
class RuleCheck:
    """Both paths are deviations from their own weighted mean: levels are not comparable."""

    predicted_ct: tuple[float, ...]
    observed_ct: tuple[float, ...]
    predicted_range_ct: float
    observed_range_ct: float
    rms_gap_ct: float


def check_rule(baseline: Solution, legal_hour: int, observed_prices: Sequence[float]) -> RuleCheck:
    weights = np.array(baseline.weights)
    paths_ct = 100 * np.array([baseline.candidate(legal_hour).path, observed_prices])
    predicted, observed = paths_ct - (paths_ct @ weights)[:, None]
    return RuleCheck(
        predicted_ct=tuple(predicted.tolist()),
        observed_ct=tuple(observed.tolist()),
        predicted_range_ct=float(np.ptp(predicted)),
        observed_range_ct=float(np.ptp(observed)),
        rms_gap_ct=float(np.sqrt(weights @ (observed - predicted) ** 2)),
    )
