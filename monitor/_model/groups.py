"""One window's results by group of stations, and whether two groups clearly differ."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from datetime import date
from typing import Literal

from monitor._model.equilibrium import Solution, solve
from monitor._model.settings import Settings
from monitor._model.windows import UsableDay, analyse_window

# A region is the first digit of the post code, and an area the first two.
Grouping = Literal["rivals", "region", "brand", "area"]

LEAST_STATIONS = 10
# What it takes to say that one group's daily range is wider than another's.
CLEAR_GAP_CT = 0.5
_CLEAR_SHARE_OF_DAYS = 0.9
_LEAST_DAYS = 8


@dataclass(frozen=True)
class Group:
    """The result for one set of stations.

    `range_by_day_ct` is each day's gap between the window's dearest and cheapest hour.
    """

    name: str
    mean_stations: float
    days_used: int
    solution: Solution
    range_by_day_ct: Mapping[date, float]

    @property
    def range_ct(self) -> float:
        """The dearest hour's mean price less the cheapest hour's."""
        return self.solution.pattern.range_ct


@dataclass(frozen=True)
class Comparison:
    """The groups of one grouping. Those `left_out` have too few stations, or no result."""

    groups: Sequence[Group]
    left_out: Sequence[str]


def analyse_group(
    name: str, usable: Mapping[date, UsableDay], first: date, last: date, settings: Settings
) -> Group | None:
    """Analyse a group's days as a watch's. None if it is too small to show, or has no result."""
    window = analyse_window(usable, first, last, settings)
    finding = window.finding
    if finding is None or finding.mean_stations < LEAST_STATIONS:
        return None
    hours = [finding.dearest_hour, finding.cheapest_hour]
    range_by_day_ct = {}
    for day, sums in usable.items():
        if sums.station_seconds[hours].all():
            dearest, cheapest = sums.price_seconds[hours] / sums.station_seconds[hours]
            range_by_day_ct[day] = float(dearest - cheapest) / 10
    solution = solve(finding.prices, settings.weights, cost=finding.cost)
    return Group(name, finding.mean_stations, window.days_used, solution, range_by_day_ct)


def is_clearly_wider(wide: Group, narrow: Group) -> bool:
    """Whether one group's daily range exceeds another's by enough, and on nearly every day.

    Among many groups one is always the widest by chance, so the bar is high.
    """
    days = wide.range_by_day_ct.keys() & narrow.range_by_day_ct.keys()
    wider_days = sum(wide.range_by_day_ct[day] > narrow.range_by_day_ct[day] for day in days)
    return (
        wide.range_ct - narrow.range_ct >= CLEAR_GAP_CT
        and len(days) >= _LEAST_DAYS
        and wider_days >= _CLEAR_SHARE_OF_DAYS * len(days)
    )
