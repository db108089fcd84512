"""Trailing windows: the days that count, the model's result for them, and its uncertainty."""

from collections import Counter
from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from datetime import date
from functools import lru_cache, reduce
from statistics import median_high
from typing import NamedTuple

import numpy as np

from monitor._common.arrays import Floats, Ints
from monitor._common.calendar import HOURS, DayKind, days_between, is_kind, seconds_in
from monitor._common.formats import hour, number
from monitor._common.language import gettext, in_language, ngettext
from monitor._model.equilibrium import Outcome, is_solvable, near_best_of, normalised, outcome_of
from monitor._model.rises import Rises, summarise_rises
from monitor._model.settings import NOON, Regime, Settings, regime_of
from monitor._model.uncertainty import Uncertainty, resample


@dataclass(frozen=True)
class TooFewDays:
    """A lack of days: under two thirds of those that count are usable, or none counts."""

    used: int
    possible: int
    days: DayKind

    @property
    def sentence(self) -> str:
        """The problem in the current language."""
        if not self.possible:
            if self.days == "weekends":
                return gettext("The window holds no weekend days.")
            return gettext("The window holds no weekdays.")
        counts = {"used": self.used, "possible": self.possible}
        if self.days == "weekdays":
            return ngettext(
                "Only %(used)s of the window's %(possible)s weekdays is usable; "
                "a result needs two thirds.",
                "Only %(used)s of the window's %(possible)s weekdays are usable; "
                "a result needs two thirds.",
                self.used,
                **counts,
            )
        if self.days == "weekends":
            return ngettext(
                "Only %(used)s of the window's %(possible)s weekend days is usable; "
                "a result needs two thirds.",
                "Only %(used)s of the window's %(possible)s weekend days are usable; "
                "a result needs two thirds.",
                self.used,
                **counts,
            )
        return ngettext(
            "Only %(used)s of the window's %(possible)s days is usable; a result needs two thirds.",
            "Only %(used)s of the window's %(possible)s days are usable; "
            "a result needs two thirds.",
            self.used,
            **counts,
        )


@dataclass(frozen=True)
class UnpricedHour:
    """An hour of the day in which no station ever had a price."""

    hour: int

    @property
    def sentence(self) -> str:
        """The problem in the current language."""
        return gettext(
            "No station had a price at %(hour)s on any usable day.", hour=hour(self.hour)
        )


@dataclass(frozen=True)
class CostTooHigh:
    """A cost that is not below the cheapest hour's price. Both are in euros."""

    cost: float
    cheapest: float

    @property
    def sentence(self) -> str:
        """The problem in the current language."""
        return gettext(
            "The cost of %(cost)s EUR is not below the cheapest hour's price of %(price)s EUR.",
            cost=number(self.cost, 4),
            price=number(self.cheapest, 4),
        )


NoResultCause = TooFewDays | UnpricedHour | CostTooHigh


@dataclass(frozen=True)
class UsableDay:
    """One fuel's sums by clock hour and its rises. Prices are in tenths of a cent.

    A window needs the rises' counts and sizes by minute, and a week only their counts by hour.
    """

    price_seconds: Ints
    station_seconds: Ints
    rise_counts: Ints
    rise_sizes: Ints
    # The usual time between polls, if the day's rows come from a poll log.
    poll_seconds: int | None = None
    # Whether under half the usual stations reported.
    is_thin: bool = False
    # The share of the stations that count no more, as they have had no row for seven days.
    dropped_share: float = 0.0
    # The clock hours in which a poll log has no poll.
    unpolled_hours: frozenset[int] = frozenset()


def mostly_unpolled(by_day: Sequence[frozenset[int]]) -> frozenset[int]:
    """The clock hours without a poll on more than half of the days, from each day's own."""
    counts = Counter(hour for hours in by_day for hour in hours)
    return frozenset(hour for hour in sorted(counts) if 2 * counts[hour] > len(by_day))


@dataclass(frozen=True)
class Evidence:
    """The input to a decision on a shift: each hour's chance of being best, and its loss."""

    best_hour: int
    probability: tuple[float, ...] | None
    loss_ct: tuple[float, ...]
    newest_day: date


@dataclass(frozen=True)
class Finding:
    """A window's mean prices and the model's result for them. Sequences of 24 are in clock order.

    `rises` is None if any day was polled, because a poll does not show when a price rose.
    `station_range` is the fewest and the most stations with a price in any hour of the day.
    `dropped_share` is the greatest of any day, and `unpolled_hours` are those of most days.
    """

    prices: tuple[float, ...]
    mean_stations: float
    cost: float
    optimal_hour: int | None
    saving_ct: float
    loss_ct: tuple[float, ...]
    uncertainty: Uncertainty | None
    rises: Rises | None
    tax_changes: tuple[date, ...]
    evidence: Evidence | None
    poll_seconds: int | None = None
    station_range: tuple[float, float] | None = None
    thin_days: tuple[date, ...] = ()
    dropped_share: float = 0.0
    unpolled_hours: frozenset[int] = frozenset()

    @property
    def lambdas(self) -> tuple[float, ...]:
        """Each hour's share of price-sensitive buyers, which is 1 in the cheapest hour."""
        cost, tau = self.cost, min(self.prices) - self.cost
        return tuple([tau / (price - cost) for price in self.prices])

    @property
    def near_best_hours(self) -> tuple[int, ...]:
        """The hours that lose at most 0.01 ct/l against the window optimum."""
        return near_best_of(self.loss_ct)

    @property
    def cheapest_hour(self) -> int:
        """The first hour with the lowest observed price."""
        return self.prices.index(min(self.prices))

    @property
    def dearest_hour(self) -> int:
        """The first hour with the highest observed price."""
        return self.prices.index(max(self.prices))


@dataclass(frozen=True)
class Window:
    """A span of days, with either a `finding` or the `cause` of there being none."""

    first: date
    last: date
    days_used: int
    days_possible: int
    regime: Regime
    legal_hour: int | None
    finding: Finding | None
    cause: NoResultCause | None

    @property
    def problem(self) -> str | None:
        """Why there is no finding, in English."""
        if self.cause is None:
            return None
        with in_language("en"):
            return self.cause.sentence


class NoResultError(Exception):
    """A failure to solve some days' prices, with its `cause`."""

    def __init__(self, cause: NoResultCause) -> None:
        self.cause = cause


def analyse_window(
    usable: Mapping[date, UsableDay], first: date, last: date, settings: Settings
) -> Window:
    """Run the model on those of the `usable` days that lie in the window and are of its kind."""
    return next(analyse_windows(usable, [(first, last)], settings))


def analyse_windows(
    usable: Mapping[date, UsableDay], spans: Iterable[tuple[date, date]], settings: Settings
) -> Iterator[Window]:
    """Analyse the window of each first and last day in turn."""

    # A window that ends on a weekend has the same weekdays as the one before it.
    @lru_cache(maxsize=1)
    def find(days: tuple[date, ...], rise_hour: int) -> Finding:
        return _find({day: usable[day] for day in days}, settings, rise_hour)

    for first, last in spans:
        possible = [day for day in days_between(first, last) if is_kind(day, settings.days)]
        used = tuple(day for day in possible if day in usable)
        regime, legal_hour = regime_of(first, last, settings.rules)
        finding: Finding | None = None
        cause: NoResultCause | None = None
        if not has_enough_days(len(used), len(possible)):
            cause = TooFewDays(len(used), len(possible), settings.days)
        else:
            try:
                finding = find(used, NOON if legal_hour is None else legal_hour)
            except NoResultError as error:
                cause = error.cause
        yield Window(first, last, len(used), len(possible), regime, legal_hour, finding, cause)


def has_enough_days(used: int, possible: int) -> bool:
    """Whether two thirds of a window's days can be used, which a result takes."""
    return possible > 0 and 3 * used >= 2 * possible


def mean_prices_and_cost(
    price_seconds: Floats, station_seconds: Floats, settings: Settings
) -> tuple[Floats, float]:
    """The model's inputs from some days' sums, one day a row. Raises NoResultError."""
    seconds = station_seconds.sum(axis=0)
    if not seconds.all():
        raise NoResultError(UnpricedHour(int(seconds.argmin())))
    prices: Floats = price_seconds.sum(axis=0) / seconds / 1000
    cheapest = float(prices.min())
    cost = cheapest - settings.margin if settings.cost is None else settings.cost
    if not is_solvable(cheapest, cost):
        raise NoResultError(CostTooHigh(cost, cheapest))
    return prices, cost


_shares = lru_cache(normalised)


class _Estimate(NamedTuple):
    prices: Floats
    cost: float
    outcome: Outcome
    uncertainty: Uncertainty | None


def _find(used: dict[date, UsableDay], settings: Settings, rise_hour: int) -> Finding:
    estimate = _estimate(used, settings)
    tax_changes = tuple(day for day in used if day in settings.tax_changes)
    steady = {day: sums for day, sums in used.items() if day not in tax_changes}
    evidence = None
    # A tax step that reaches prices in mid-day bends that day's profile. It is no news of demand.
    if steady:
        try:
            of_steady_days = _estimate(steady, settings) if tax_changes else estimate
            evidence = _evidence(of_steady_days, newest_day=max(steady))
        except NoResultError:
            pass  # The steady days alone have no result, so the window decides nothing.
    polls = [sums.poll_seconds for sums in used.values() if sums.poll_seconds is not None]
    rises = None
    if not polls:
        counts = reduce(np.add, [sums.rise_counts for sums in used.values()])
        sizes = reduce(np.add, [sums.rise_sizes for sums in used.values()])
        rises = summarise_rises(counts, sizes, rise_hour, settings.tolerance_minutes)
    seconds = np.array([sums.station_seconds for sums in used.values()])
    return Finding(
        prices=tuple(estimate.prices.tolist()),
        mean_stations=int(seconds.sum()) / seconds.size / 3600,
        cost=estimate.cost,
        optimal_hour=estimate.outcome.optimal_hour,
        saving_ct=estimate.outcome.saving_ct,
        loss_ct=estimate.outcome.loss_ct,
        uncertainty=estimate.uncertainty,
        rises=rises,
        tax_changes=tax_changes,
        evidence=evidence,
        poll_seconds=median_high(polls) if polls else None,
        station_range=_station_range(list(used), seconds),
        thin_days=tuple(day for day, sums in used.items() if sums.is_thin),
        dropped_share=max(sums.dropped_share for sums in used.values()),
        unpolled_hours=mostly_unpolled([sums.unpolled_hours for sums in used.values()]),
    )


def _station_range(days: list[date], station_seconds: Ints) -> tuple[float, float] | None:
    # When the clocks change, one hour is missing or counts twice, whatever the stations do.
    is_regular = [seconds_in(day) == HOURS * 3600 for day in days]
    if not any(is_regular):
        return None
    by_hour = (station_seconds[is_regular].sum(axis=0) / sum(is_regular) / 3600).tolist()
    return min(by_hour), max(by_hour)


def _estimate(used: dict[date, UsableDay], settings: Settings) -> _Estimate:
    price_seconds = np.array([sums.price_seconds for sums in used.values()], dtype=np.float64)
    seconds = np.array([sums.station_seconds for sums in used.values()], dtype=np.float64)
    prices, cost = mean_prices_and_cost(price_seconds, seconds, settings)
    shares = _shares(settings.weights)
    uncertainty = resample(
        price_seconds / 1000,
        seconds,
        shares,
        cost=settings.cost,
        margin=settings.margin,
        # The dates, not the prices, so that a change of level leaves the draws as they were.
        seed=[day.toordinal() for day in used],
    )
    return _Estimate(prices, cost, outcome_of(prices, shares, cost), uncertainty)


def _evidence(estimate: _Estimate, newest_day: date) -> Evidence | None:
    outcome, uncertainty = estimate.outcome, estimate.uncertainty
    if outcome.optimal_hour is None:
        return None
    probability = uncertainty.probability if uncertainty else None
    return Evidence(outcome.optimal_hour, probability, outcome.loss_ct, newest_day)
