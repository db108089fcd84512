"""A week's measured prices, and whether they are news. No model is involved.

Two windows in a row share most of their days, so a window shows only part of a week's change.
"""

from bisect import bisect_left, bisect_right
from collections.abc import Mapping
from dataclasses import dataclass
from datetime import date
from functools import lru_cache, reduce

import numpy as np

from monitor._common.calendar import DAY, HOURS, WEEK, days_between, is_kind
from monitor._common.fuels import FUELS, Fuel
from monitor._config.watches import Watch
from monitor._model.law_check import LawConflict, conflict_in, conflicts_by_day
from monitor._model.pattern import Pattern, pattern_of
from monitor._model.settings import Regime, Settings, law_changes, legal_hour_on
from monitor._model.windows import UsableDay, has_enough_days, mostly_unpolled
from monitor._store import sums
from monitor._store.database import Database
from monitor._store.days import revision

# A week is notable if its swing differs from that of the weeks before by both of these.
NOTABLE_SHARE = 0.2
NOTABLE_CT = 3.0
NOTABLE_PRICE_MOVE_CT = 5.0
_ROUNDING_CT = 1e-9
_MOST_EARLIER_WEEKS = 3
_LEAST_EARLIER_WEEKS = 2


@dataclass(frozen=True)
class MeanDay:
    """The average usable day of a week, under one law and one tax rate. Prices are in euros.

    A week whose usable days lie on both sides of a change is cut down to those after it, and
    `first` and `last` are then less than a week apart. A tax change's own day lies on neither side,
    as the new rate reaches prices within it. `law_change` is set if a new law cut the week.
    `mean_price` weighs the 24 prices, which are in clock order, by the watch's weights.
    """

    first: date
    last: date
    first_used: date
    last_used: date
    days_used: int
    legal_hour: int | None
    law_change: date | None
    mean_stations: float
    prices: tuple[float, ...]
    mean_price: float
    pattern: Pattern
    is_polled: bool
    thin_days: tuple[date, ...]
    dropped_share: float
    unpolled_hours: frozenset[int]

    @property
    def regime(self) -> Regime:
        """Whether these days' prices were set freely or under a rule."""
        return "free" if self.legal_hour is None else "rule"

    @property
    def is_cut(self) -> bool:
        """Whether a change of the law or the tax left some of the week's usable days out."""
        return self.last - self.first < WEEK - DAY


@dataclass(frozen=True)
class Week(MeanDay):
    """A week's average day, with what it is compared with.

    The price is compared with `previous`: the week before, or across a tax change the last week
    before that change, whose day is then `tax_change`. The swing is compared with
    `earlier_range_ct`, the mean swing of the `earlier_weeks` weeks before under the same law.
    """

    previous: MeanDay | None
    tax_change: date | None
    earlier_range_ct: float | None
    earlier_weeks: int
    law_conflict: LawConflict | None

    @property
    def is_notable(self) -> bool:
        """Whether the swing differs markedly from that of the weeks before."""
        usual = self.earlier_range_ct
        if usual is None:
            return False
        difference = abs(self.pattern.range_ct - usual) + _ROUNDING_CT
        return difference >= max(NOTABLE_SHARE * usual, NOTABLE_CT)

    @property
    def price_move_ct(self) -> float | None:
        """The mean price less that of `previous`."""
        return 100 * (self.mean_price - self.previous.mean_price) if self.previous else None

    @property
    def has_price_moved(self) -> bool:
        """Whether the mean price moved enough to be the week's news."""
        return abs(self.price_move_ct or 0) + _ROUNDING_CT >= NOTABLE_PRICE_MOVE_CT

    @property
    def contradicts_law(self) -> bool:
        """Whether the week's rises speak against the configured law."""
        return self.law_conflict is not None


class MeasuredDays:
    """A watch's usable days, from which any week can be measured without the database."""

    def __init__(self, usable: Mapping[date, UsableDay], settings: Settings) -> None:
        self._settings = settings
        self._law_changes = law_changes(settings.rules)
        self._usable = {day: usable[day] for day in sorted(usable) if is_kind(day, settings.days)}
        self._days = list(self._usable)
        self._mean_days: dict[date, MeanDay | None] = {}
        # A poll does not show when a price rose.
        timed = {day: each for day, each in self._usable.items() if each.poll_seconds is None}
        rises = np.array([each.rise_counts for each in timed.values()], dtype=np.int64)
        seconds = np.array([each.station_seconds for each in timed.values()]).reshape(-1, HOURS)
        self._odd_days = conflicts_by_day(
            list(timed),
            rises.reshape(-1, HOURS),
            seconds.mean(axis=1) / 3600,
            settings.rules,
        )

    def week_ending(self, last: date) -> Week | None:
        """The week of the seven days up to `last`, or None if too few of them are usable."""
        week = self._mean_day(last)
        if week is None:
            return None
        previous = self._mean_day(last - WEEK)
        after = previous.last_used if previous else last - 2 * WEEK
        taxes = [day for day in self._settings.tax_changes if after < day < week.first_used]
        if taxes and previous is None:
            previous = self._mean_day(last - 2 * WEEK)
        earlier = [] if week.is_cut else self._weeks_before(week)
        # Week by week, as peaks at different hours would flatten one average day.
        swings = sum(each.days_used * each.pattern.range_ct for each in earlier)
        return Week(
            **vars(week),
            previous=previous,
            tax_change=max(taxes, default=None),
            earlier_range_ct=swings / sum(each.days_used for each in earlier) if earlier else None,
            earlier_weeks=len(earlier),
            law_conflict=self._conflict(last - WEEK + DAY, last),
        )

    def law_conflict(self, first: date, last: date) -> LawConflict | None:
        """The rises of a period's last week, or else of all of it, if they contradict the law."""
        if not self._odd_days or last < self._odd_days[0].first:
            return None
        return self._conflict(max(first, last - WEEK + DAY), last) or self._conflict(first, last)

    def _conflict(self, first: date, last: date) -> LawConflict | None:
        start = bisect_left(self._odd_days, first, key=lambda odd: odd.first)
        end = bisect_right(self._odd_days, last, key=lambda odd: odd.first)
        odd_days = self._odd_days[start:end]
        return conflict_in(odd_days, len(self._days_between(first, last))) if odd_days else None

    def _weeks_before(self, week: MeanDay) -> list[MeanDay]:
        """The weeks before one, as far back as each has enough days and the same law."""
        earlier = []
        for back in range(1, _MOST_EARLIER_WEEKS + 1):
            each = self._mean_day(week.last - back * WEEK)
            if each is None or each.law_change or each.legal_hour != week.legal_hour:
                break
            earlier.append(each)
        return earlier if len(earlier) >= _LEAST_EARLIER_WEEKS else []

    def _days_between(self, first: date, last: date) -> list[date]:
        return self._days[bisect_left(self._days, first) : bisect_right(self._days, last)]

    def _mean_day(self, last: date) -> MeanDay | None:
        if last not in self._mean_days:
            self._mean_days[last] = self._measure(last - WEEK + DAY, last)
        return self._mean_days[last]

    def _measure(self, first: date, last: date) -> MeanDay | None:
        usable, taxes = self._days_between(first, last), self._settings.tax_changes
        possible = sum(is_kind(day, self._settings.days) for day in days_between(first, last))
        steady = [day for day in usable if day not in taxes]
        if not steady or not has_enough_days(len(usable), possible):
            return None
        starts = [*self._law_changes, *(day + DAY for day in taxes)]
        first = max([first, *(day for day in starts if usable[0] < day <= steady[-1])])
        if steady[-1] < usable[-1]:
            last = usable[-1] - DAY
        used = {day: self._usable[day] for day in steady if day >= first}
        seconds = reduce(np.add, [each.station_seconds for each in used.values()])
        if not seconds.all():
            return None
        price_seconds = reduce(np.add, [each.price_seconds for each in used.values()])
        prices = tuple((price_seconds / seconds / 1000).tolist())
        pattern = pattern_of(prices, self._settings.weights)
        new_laws = [day for day in self._law_changes if usable[0] < day <= steady[-1]]
        return MeanDay(
            first=first,
            last=last,
            first_used=min(used),
            last_used=max(used),
            days_used=len(used),
            legal_hour=legal_hour_on(max(used), self._settings.rules),
            law_change=max(new_laws, default=None),
            mean_stations=int(seconds.sum()) / (len(used) * DAY.total_seconds()),
            prices=prices,
            mean_price=min(prices) + pattern.above_cheapest_ct / 100,
            pattern=pattern,
            is_polled=any(each.poll_seconds is not None for each in used.values()),
            thin_days=tuple(day for day, each in used.items() if each.is_thin),
            dropped_share=max(each.dropped_share for each in used.values()),
            unpolled_hours=mostly_unpolled([each.unpolled_hours for each in used.values()]),
        )


def load_measured_days(
    db: Database, watch: Watch, first: date = date.min, last: date = date.max
) -> MeasuredDays:
    """Read the sums of the days that may enter one of the watch's windows."""
    usable = _usable(db, watch.scope.key, watch.fuel, first, last, revision(db))
    return MeasuredDays(usable, watch.settings)


# Watches that differ only in their days or weights read the same sums.
@lru_cache(maxsize=len(FUELS))
def _usable(
    db: Database, scope: str, fuel: Fuel, first: date, last: date, _revision: int
) -> dict[date, UsableDay]:
    return sums.usable(db, scope, fuel, first, last, by_minute=False)


def law_conflict_until(db: Database, watch: Watch, last: date) -> LawConflict | None:
    """The rises of the window that ends on `last`, if they contradict the configured law."""
    first = last - (watch.window_days - 1) * DAY
    return load_measured_days(db, watch, first, last).law_conflict(first, last)
