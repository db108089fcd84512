"""From the days' sums by group to a window's comparison of its groups."""

from collections import Counter, defaultdict
from collections.abc import Mapping, Sequence
from datetime import date

from monitor._analysis import groupings
from monitor._analysis.groupings import OTHER_BRANDS, UNKNOWN
from monitor._common.arrays import Ints
from monitor._common.calendar import HOURS
from monitor._model.groups import LEAST_STATIONS, Comparison, Grouping, analyse_group
from monitor._model.settings import Settings
from monitor._profiles.group_sums import DayGroups, GroupSums, add_up

_MOST_BRANDS = 6


def largest_brands(sums: Mapping[date, DayGroups]) -> list[str]:
    """The six brands with the most stations on these days, largest first, if each has ten."""
    seconds: Counter[str] = Counter()
    for each in sums.values():
        station_seconds = each.brand.seconds[:, 1].sum(axis=1).tolist()
        seconds.update(dict(zip(each.brand.names, station_seconds, strict=True)))
    least = LEAST_STATIONS * len(sums) * HOURS * 3600
    large = [brand for brand in seconds.keys() - {OTHER_BRANDS, UNKNOWN} if seconds[brand] >= least]
    return sorted(large, key=lambda brand: (-seconds[brand], brand))[:_MOST_BRANDS]


def compare_groups(
    sums: Mapping[date, DayGroups],
    grouping: Grouping,
    brands: Sequence[str],
    days_possible: int,
    settings: Settings,
) -> Comparison:
    """Analyse each group of one grouping. Of the brands, only `brands` get a group of their own."""
    by_name: defaultdict[str, dict[date, Ints]] = defaultdict(dict)
    for day, day_groups in sums.items():
        grouped = _grouped(day_groups, grouping, brands)
        for name, seconds in zip(grouped.names, grouped.seconds, strict=True):
            if seconds.any():
                by_name[name][day] = seconds
    groups, left_out = [], []
    for name in groupings.in_order(grouping, by_name, brands):
        if group := analyse_group(name, by_name[name], days_possible, settings):
            groups.append(group)
        else:
            left_out.append(name)
    return Comparison(groups, left_out)


def _grouped(sums: DayGroups, grouping: Grouping, brands: Sequence[str]) -> GroupSums:
    if grouping == "rivals":
        return sums.rivals
    if grouping == "area":
        return sums.area
    if grouping == "region":
        return add_up(sums.area.seconds, list(map(groupings.region_of, sums.area.names)))
    own = {*brands, UNKNOWN}
    names = [name if name in own else OTHER_BRANDS for name in sums.brand.names]
    return add_up(sums.brand.seconds, names)
