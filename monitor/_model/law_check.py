"""Whether the times at which prices rose contradict the configured law."""

from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass
from datetime import date

import numpy as np

from monitor._common.arrays import Floats, Ints
from monitor._model.settings import RulePeriod, legal_hour_on

# Under free pricing, no hour has this share of a day's rises.
_SHARE_OF_ONE_HOUR = 0.8
# Fewer rises a day are those of a few stations in a market at rest, as under a price cap.
_LEAST_RISES_PER_STATION = 1 / 3
# One day alone can be a tax step or a fault of the feed.
_LEAST_DAYS = 2
_LEAST_RISES = 10


@dataclass(frozen=True)
class LawConflict:
    """Rises that contradict the configured law, summed over the days on which they did.

    `legal_hour` is the configured one, or None for free pricing.
    """

    first: date
    last: date
    legal_hour: int | None
    rises_by_hour: tuple[int, ...]

    @property
    def observed_hour(self) -> int | None:
        """The hour that holds nearly all the rises, if one does."""
        most = max(self.rises_by_hour)
        is_nearly_all = most > _SHARE_OF_ONE_HOUR * sum(self.rises_by_hour)
        return self.rises_by_hour.index(most) if is_nearly_all else None

    def share(self, hour: int) -> float:
        """The share of the rises that fell in a clock hour."""
        return self.rises_by_hour[hour] / sum(self.rises_by_hour)


def conflicts_by_day(
    days: Sequence[date], rises: Ints, stations: Floats, rules: Sequence[RulePeriod]
) -> list[LawConflict]:
    """The single days that speak against their law. `rises` has a row of 24 hours for each day.

    Under a rule, most rises fall in its hour. Under free pricing, no hour has nearly all.
    """
    legal_hours = [legal_hour_on(day, rules) for day in days]
    is_free = np.array([hour is None for hour in legal_hours], dtype=bool)
    total, busiest = rises.sum(axis=1), rises.max(axis=1)
    lawful = rises[np.arange(len(days)), [hour or 0 for hour in legal_hours]]
    telling = np.where(is_free, busiest, total - lawful)
    is_odd = telling > np.where(is_free, _SHARE_OF_ONE_HOUR, 0.5) * total
    is_odd &= telling >= _LEAST_RISES_PER_STATION * stations
    return [
        LawConflict(days[row], days[row], legal_hours[row], tuple(rises[row].tolist()))
        for row in np.flatnonzero(is_odd).tolist()
    ]


def conflict_in(odd_days: Sequence[LawConflict], days_used: int) -> LawConflict | None:
    """The conflict that a period's `odd_days` amount to, if they are more than chance.

    Two days can refute a rule. A rule that is not configured shows only in the same hour on most
    days, because a quiet market's few rises often share an hour.
    """
    if len(odd_days) < _LEAST_DAYS:
        return None
    alike = [day for day in odd_days if day.legal_hour is not None]
    if alike:
        alike = [day for day in alike if day.legal_hour == alike[-1].legal_hour]
    if len(alike) < _LEAST_DAYS:
        free = [day for day in odd_days if day.legal_hour is None]
        by_hour = Counter(day.observed_hour for day in free)
        alike = [day for day in free if 3 * by_hour[day.observed_hour] >= 2 * days_used]
    rises = tuple(map(sum, zip(*(day.rises_by_hour for day in alike), strict=True)))
    if len(alike) < _LEAST_DAYS or sum(rises) < _LEAST_RISES:
        return None
    return LawConflict(alike[0].first, alike[-1].last, alike[0].legal_hour, rises)
