"""One trailing window: which days count, what they give, and how far that can be trusted."""

from collections.abc import Mapping
from dataclasses import dataclass
from datetime import date

import numpy as np

from monitor._common.arrays import Floats, Ints
from monitor._common.calendar import DayKind, days_between, is_kind
from monitor._common.errors import ModelError
from monitor._model.equilibrium import Solution, near_best_of, solve
from monitor._model.regimes import NOON, Regime, regime_of
from monitor._model.rises import Rises, summarise_rises
from monitor._model.settings import Settings
from monitor._model.shifts import Evidence
from monitor._model.uncertainty import Uncertainty, resample


@dataclass(frozen=True)
class UsableDay:
    """One fuel's sums by clock hour and rises by minute. Prices are in tenths of a cent."""

    price_seconds: Ints
    station_seconds: Ints
    rise_counts: Ints
    rise_sizes: Ints
    # The usual time between polls, if the day's rows come from a poll log.
    poll_seconds: int | None = None


@dataclass(frozen=True)
class Finding:
    prices: tuple[float, ...]
    mean_stations: float
    cost: float
    optimal_hour: int | None
    saving_ct: float
    loss_ct: tuple[float, ...]
    uncertainty: Uncertainty | None
    rises: Rises
    tax_changes: tuple[date, ...]
    evidence: Evidence | None

    @property
    def lambdas(self) -> tuple[float, ...]:
        cost, tau = self.cost, min(self.prices) - self.cost
        return tuple([tau / (price - cost) for price in self.prices])

    @property
    def near_best_hours(self) -> tuple[int, ...]:
        return near_best_of(self.loss_ct)

    @property
    def cheapest_hour(self) -> int:
        return self.prices.index(min(self.prices))

    @property
    def dearest_hour(self) -> int:
        return self.prices.index(max(self.prices))


@dataclass(frozen=True)
class Window:
    """Has either a finding or a `problem` that says why not."""

    first: date
    last: date
    days_used: int
    days_possible: int
    regime: Regime
    legal_hour: int | None
    finding: Finding | None
    problem: str | None


def analyse_window(
    usable: Mapping[date, UsableDay], first: date, last: date, settings: Settings
) -> Window:
    possible = [day for day in days_between(first, last) if is_kind(day, settings.days)]
    used = {day: usable[day] for day in possible if day in usable}
    regime, legal_hour = regime_of(first, last, settings.rules)
    finding = problem = None
    try:
        _require_enough(len(used), len(possible), settings.days)
        finding = _find(used, settings, NOON if legal_hour is None else legal_hour)
    except ModelError as error:
        problem = str(error)
    return Window(first, last, len(used), len(possible), regime, legal_hour, finding, problem)


def _require_enough(used: int, possible: int, kind: DayKind) -> None:
    noun = {"weekdays": "weekdays", "weekends": "weekend days", "all": "days"}[kind]
    if not possible:
        raise ModelError(f"The window holds no {noun}.")
    if 3 * used < 2 * possible:
        raise ModelError(
            f"Only {used} of the window's {possible} {noun} are usable; a result needs two thirds."
        )


def _find(used: dict[date, UsableDay], settings: Settings, rise_hour: int) -> Finding:
    solution, uncertainty = _estimate(used, settings)
    tax_changes = tuple(day for day in used if day in settings.tax_changes)
    steady = {day: sums for day, sums in used.items() if day not in tax_changes}
    evidence = None
    # A tax step that reaches prices in mid-day bends that day's profile. It is no news of demand.
    if steady:
        try:
            estimate = _estimate(steady, settings) if tax_changes else (solution, uncertainty)
            evidence = _evidence(*estimate, newest_day=max(steady))
        except ModelError:
            pass  # The steady days alone have no result, so the window decides nothing.
    counts = np.sum([sums.rise_counts for sums in used.values()], axis=0)
    sizes = np.sum([sums.rise_sizes for sums in used.values()], axis=0)
    return Finding(
        prices=solution.prices,
        mean_stations=float(np.mean([sums.station_seconds for sums in used.values()]) / 3600),
        cost=solution.cost,
        optimal_hour=solution.optimal_hour,
        saving_ct=solution.saving_ct,
        loss_ct=_losses(solution),
        uncertainty=uncertainty,
        rises=summarise_rises(counts, sizes, rise_hour, settings.tolerance_minutes),
        tax_changes=tax_changes,
        evidence=evidence,
    )


def _estimate(
    used: dict[date, UsableDay], settings: Settings
) -> tuple[Solution, Uncertainty | None]:
    price_seconds = np.array([sums.price_seconds for sums in used.values()], dtype=np.float64)
    seconds = np.array([sums.station_seconds for sums in used.values()], dtype=np.float64)
    empty_hours = np.flatnonzero(seconds.sum(axis=0) == 0)
    if empty_hours.size:
        raise ModelError(f"No station had a price at {empty_hours[0]:02}:00 on any usable day.")
    prices: Floats = price_seconds.sum(axis=0) / seconds.sum(axis=0) / 1000
    solution = solve(prices, settings.weights, cost=settings.cost, margin=settings.margin)
    uncertainty = resample(
        price_seconds / 1000,
        seconds,
        np.array(solution.weights),
        cost=settings.cost,
        margin=settings.margin,
        # The dates, not the prices, so that a change of level leaves the draws as they were.
        seed=[day.toordinal() for day in used],
    )
    return solution, uncertainty


def _evidence(
    solution: Solution, uncertainty: Uncertainty | None, newest_day: date
) -> Evidence | None:
    if solution.optimal_hour is None:
        return None
    probability = uncertainty.probability if uncertainty else None
    return Evidence(solution.optimal_hour, probability, _losses(solution), newest_day)


def _losses(solution: Solution) -> tuple[float, ...]:
    return tuple(entry.loss_ct for entry in sorted(solution.ranking, key=lambda entry: entry.hour))
