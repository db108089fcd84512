"""The model's prediction for the legal hour, against the prices observed under the rule."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from monitor._model.equilibrium import Solution

# Prices follow the prediction if they stay within this of it in every hour.
FOLLOWS_WITHIN_CT = 1.0


@dataclass(frozen=True)
class RuleCheck:
    """The predicted and the observed day, each less its own weighted mean.

    Only shapes are compared, because price levels move with oil prices and taxes.
    """

    predicted_ct: tuple[float, ...]
    observed_ct: tuple[float, ...]
    predicted_range_ct: float
    observed_range_ct: float
    rms_gap_ct: float

    @property
    def largest_gap_ct(self) -> float:
        """How far apart the two paths are in the hour in which they differ most."""
        pairs = zip(self.observed_ct, self.predicted_ct, strict=True)
        return max(abs(observed - predicted) for observed, predicted in pairs)

    @property
    def is_followed(self) -> bool:
        """Whether prices stayed close to the prediction in every hour."""
        return self.largest_gap_ct <= FOLLOWS_WITHIN_CT


def check_rule(baseline: Solution, legal_hour: int, observed_prices: Sequence[float]) -> RuleCheck:
    """Compare the path that the baseline predicts for the legal hour with the observed one."""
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
