"""What prices did in one week, and whether that is news. No model is involved.

Two windows in a row share most of their days, so a window shows only part of a week's change.
"""

from bisect import bisect_left, bisect_right
from collections.abc import Sequence
from dataclasses import dataclass
from datetime import date

import numpy as np

from monitor._common.arrays import Ints
from monitor._common.calendar import DAY, HOURS, WEEK, days_between, is_kind
from monitor._config.watches import Watch
from monitor._model.pattern import Pattern, pattern_of
from monitor._model.settings import Regime, Settings, regime_of
from monitor._model.windows import has_enough_days
from monitor._store import sums
from monitor._store.database import Database

# A week is notable if its swing differs from that of the three weeks before by both of these.
NOTABLE_SHARE = 0.2
NOTABLE_CT = 3.0
_ROUNDING_CT = 1e-9


@dataclass(frozen=True)
class MeanDay:
    """The average usable day from `first` to `last`. Prices are in euros, in clock order.

    `mean_price` weighs the 24 prices by the watch's weights.
    """

    first: date
    last: date
    days_used: int
    mean_stations: float
    is_polled: bool
    prices: tuple[float, ...]
    mean_price: float
    pattern: Pattern


@dataclass(frozen=True)
class Week(MeanDay):
    """The average day of seven, with the days that it may be compared with.

    `previous` is the week before, and `earlier_range_ct` the swing of the three weeks before. Each
    is None for too few days, or if a change of the rule or of the tax would spoil the comparison.
    """

    regime: Regime
    legal_hour: int | None
    tax_change: date | None
    previous: MeanDay | None
    earlier_range_ct: float | None

    @property
    def is_notable(self) -> bool:
        """Whether the swing differs markedly from that of the three weeks before."""
        usual = self.earlier_range_ct
        if usual is None:
            return False
        difference = abs(self.pattern.range_ct - usual) + _ROUNDING_CT
        return difference >= max(NOTABLE_SHARE * usual, NOTABLE_CT)


@dataclass(frozen=True)
class MeasuredDays:
    """A watch's usable days, from which any week can be measured without the database.

    `totals[n]` holds the price-seconds and station-seconds of the first n `days`, by hour.
    """

    settings: Settings
    days: Sequence[date]
    totals: Ints
    polled: frozenset[date]

    def week_ending(self, last: date) -> Week | None:
        """The week of the seven days up to `last`, or None if too few of them are usable."""
        first = last - WEEK + DAY
        measured = self._mean_day(first, last)
        if measured is None or not self._has_enough_days(first, last):
            return None
        regime, legal_hour = regime_of(first, last, self.settings.rules)
        tax_change = self._tax_change(first, last)
        previous = earlier_range_ct = None
        if tax_change is None and (earlier := self._weeks_before(measured, 3)):
            # Week by week, as peaks at different hours would flatten one average day.
            swings = sum(each.days_used * each.pattern.range_ct for each in earlier)
            earlier_range_ct = swings / sum(each.days_used for each in earlier)
        # One odd day hardly moves three weeks' swing, but it does move one week's price.
        if self._tax_change(first - WEEK, last) is None:
            previous = next(iter(self._weeks_before(measured, 1)), None)
        return Week(
            **vars(measured),
            regime=regime,
            legal_hour=legal_hour,
            tax_change=tax_change,
            previous=previous,
            earlier_range_ct=earlier_range_ct,
        )

    def _weeks_before(self, week: MeanDay, count: int) -> list[MeanDay]:
        """The weeks before one, if they have enough days and were priced under the same law."""
        first = week.first - count * WEEK
        regime, _ = regime_of(first, week.last, self.settings.rules)
        if regime == "mixed" or not self._has_enough_days(first, week.first - DAY):
            return []
        offsets = [back * WEEK for back in range(1, count + 1)]
        weeks = [self._mean_day(week.first - offset, week.last - offset) for offset in offsets]
        return [each for each in weeks if each]

    def _has_enough_days(self, first: date, last: date) -> bool:
        used = bisect_right(self.days, last) - bisect_left(self.days, first)
        possible = sum(is_kind(day, self.settings.days) for day in days_between(first, last))
        return has_enough_days(used, possible)

    def _tax_change(self, first: date, last: date) -> date | None:
        return next((day for day in self.settings.tax_changes if first <= day <= last), None)

    def _mean_day(self, first: date, last: date) -> MeanDay | None:
        start, end = bisect_left(self.days, first), bisect_right(self.days, last)
        used = self.days[start:end]
        price_seconds, seconds = self.totals[end] - self.totals[start]
        if not seconds.all():
            return None
        prices = tuple((price_seconds / seconds / 1000).tolist())
        pattern = pattern_of(prices, self.settings.weights)
        return MeanDay(
            first=first,
            last=last,
            days_used=len(used),
            mean_stations=int(seconds.sum()) / (len(used) * DAY.total_seconds()),
            is_polled=not self.polled.isdisjoint(used),
            prices=prices,
            mean_price=min(prices) + pattern.above_cheapest_ct / 100,
            pattern=pattern,
        )


def load_measured_days(db: Database, watch: Watch) -> MeasuredDays:
    """Read the hourly sums of all days that may enter one of the watch's windows."""
    poll_seconds = sums.usable_days(db, watch.scope.key)
    stored = sums.hourly(db, watch.scope.key, watch.fuel, date.min, date.max)
    days = [
        day
        for day, hourly in stored.items()
        if day in poll_seconds and is_kind(day, watch.settings.days) and hourly.any()
    ]
    totals = np.cumsum([np.zeros((2, HOURS), np.int64), *(stored[day] for day in days)], axis=0)
    polled = frozenset(day for day, seconds in poll_seconds.items() if seconds is not None)
    return MeasuredDays(watch.settings, days, totals, polled)
