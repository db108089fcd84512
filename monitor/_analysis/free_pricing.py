"""What the whole history of freely set prices says about the best hour."""

from collections.abc import Sequence
from dataclasses import dataclass
from datetime import date
from itertools import groupby

import numpy as np

from monitor._analysis.results import History, Result
from monitor._model.equilibrium import NEAR_BEST_CT, near_best_of


@dataclass(frozen=True)
class FreeSpan:
    """The windows of free pricing that end from `first` to `last`, taken together.

    The best hour loses least against each window's own best, on average. The near-best hours are
    within the usual limit of it. `legal_near_best` counts the windows in which the legal hour
    was near-best, and is None if no rule is configured.
    """

    first: date
    last: date
    windows: int
    mean_stations: float
    best_hour: int
    near_best_hours: tuple[int, ...]
    mean_saving_ct: float
    legal_near_best: int | None


@dataclass(frozen=True)
class FreeHistory:
    """All free windows as a whole, and by the calendar year in which they end, oldest first."""

    whole: FreeSpan
    years: list[FreeSpan]
    legal_hour: int | None


def free_history(history: History) -> FreeHistory | None:
    """Sum up a watch's free windows.

    None if there are too few to say more than the baseline does: neighbouring windows share
    nearly all their days.
    """
    free = [
        result
        for result in history.results
        if result.window.regime == "free" and result.finding.optimal_hour is not None
    ]
    if len(free) <= history.watch.window_days:
        return None
    years = groupby(free, key=lambda result: result.window.last.year)
    by_year = [_sum_up(list(results)) for _, results in years]
    return FreeHistory(_sum_up(free), by_year, free[-1].rule_hour)


def _sum_up(results: Sequence[Result]) -> FreeSpan:
    losses = np.array([result.finding.loss_ct for result in results])
    mean_loss = losses.mean(axis=0)
    best_hour = int(mean_loss.argmin())
    legal_hour = results[-1].rule_hour
    legal_near_best = None
    if legal_hour is not None:
        legal_near_best = int((losses[:, legal_hour] <= NEAR_BEST_CT).sum())
    greatest_saving = np.mean([result.finding.saving_ct for result in results])
    return FreeSpan(
        first=results[0].window.last,
        last=results[-1].window.last,
        windows=len(results),
        mean_stations=float(np.mean([result.finding.mean_stations for result in results])),
        best_hour=best_hour,
        near_best_hours=near_best_of((mean_loss - mean_loss[best_hour]).tolist()),
        mean_saving_ct=float(greatest_saving - mean_loss[best_hour]),
        legal_near_best=legal_near_best,
    )
