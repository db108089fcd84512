"""Comparing groups of stations: their hourly sums by day, and their results in a window."""

import json
from collections import Counter, defaultdict
from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from datetime import date
from typing import get_args

import numpy as np

from monitor._analysis import groupings
from monitor._analysis.groupings import OTHER_BRANDS, UNKNOWN
from monitor._analysis.summing import Membership, OpenedDays
from monitor._analysis.timelines import window_between
from monitor._common.arrays import Ints
from monitor._common.calendar import DAY, HOURS, days_between, is_kind
from monitor._common.fingerprints import fingerprint_of
from monitor._common.fuels import FUELS
from monitor._common.parallel import map_ahead
from monitor._common.progress import Progress
from monitor._config.scopes import NATIONWIDE, Scope
from monitor._config.watches import Watch
from monitor._model.groups import LEAST_STATIONS, Comparison, Grouping, analyse_group
from monitor._model.settings import Settings
from monitor._model.windows import Window
from monitor._profiles.opening import OpenedDay
from monitor._profiles.stations import Listing
from monitor._profiles.sums import DayGroups, GroupSums, add_up, sweep_stations
from monitor._store import days, sums
from monitor._store.database import Database
from monitor._store.row_files import RowFiles

# Raise this when a release forms groups differently, so that the stored sums are made again.
_GROUP_SUMS_VERSION = 1
_WITH_POSITIONS = Scope(min_rivals=0)


@dataclass(frozen=True)
class _Task:
    """One day for a worker thread, with the watch's stations and the groups of each."""

    opened: OpenedDay
    watched: Ints
    rivals: list[str]
    area: list[str]
    brand: list[str]


class GroupSumming:
    """A source of each day's sums by group: the stored ones, or else new ones from the rows."""

    def __init__(self, db: Database, files: RowFiles, watch: Watch) -> None:
        self._db, self._watch = db, watch
        self._days = OpenedDays(db, files)
        self._stored = sums.group_fingerprints(db)
        self.membership = Membership(db)

    def lacking_rows(self, window: Window) -> list[date]:
        """The days whose rows it takes to sum the whole window, and that are not kept."""
        unsummed = self._not_stored(self._days_used(window))
        return sorted({each for day in unsummed for each in self._days.lacking_for(day)})

    def sums(self, window: Window, progress: Progress) -> dict[date, DayGroups]:
        """The sums of the window's days, but for those that lack rows. A list must be stored."""
        found, summable = {}, []
        for day in self._days_used(window):
            if (fingerprint := self._fingerprint(day)) in self._stored:
                found[day] = sums.load_groups(self._db, fingerprint)
            elif not self._days.lacking_for(day):
                summable.append(day)
        swept = map_ahead(self._sweep, self._tasks(summable))
        found.update(progress.track(swept, "Summing prices by group", len(summable)))
        return dict(sorted(found.items()))

    def store(self, by_day: Mapping[date, DayGroups]) -> None:
        """Store those of the sums that are new."""
        with self._db.atomic():
            for day in self._not_stored(by_day):
                sums.put_groups(self._db, day, self._fingerprint(day), by_day[day])
        self._stored = sums.group_fingerprints(self._db)

    def _days_used(self, window: Window) -> list[date]:
        return [
            each.day
            for each in days.quality(self._db, NATIONWIDE.key, window.first, window.last)
            if each.status == "usable" and is_kind(each.day, self._watch.settings.days)
        ]

    def _not_stored(self, wanted: Iterable[date]) -> list[date]:
        return [day for day in wanted if self._fingerprint(day) not in self._stored]

    def _fingerprint(self, day: date) -> str:
        read = (*self._days.carried_into(day), day)
        inputs = {
            "method": _GROUP_SUMS_VERSION,
            "day": str(day),
            "fuel": self._watch.fuel,
            "scope": self._watch.scope.key,
            "price_limits": self._watch.price_limits,
            "lists": self.membership.list_fingerprint(day, _WITH_POSITIONS),
            "rows": [self._days.register[each].fingerprint for each in read],
        }
        return fingerprint_of(json.dumps(inputs).encode())

    def _tasks(self, wanted: list[date]) -> Iterator[_Task]:
        scope = self._watch.scope
        for opened in self._days.read(wanted):
            day, active = opened.rows.day, opened.rows.names
            watched = np.arange(len(active))
            if scope != NATIONWIDE:
                watched = watched[self.membership.members(scope, day, active)]
            rivals = self.membership.rivals(day, active)[watched]
            listings = self.membership.listings(day)
            listed = [listings.get(active[number]) for number in watched.tolist()]
            yield _Task(
                opened,
                watched,
                rivals=list(map(groupings.rivals_group, rivals.tolist())),
                area=list(map(groupings.area_group, listed)),
                brand=list(map(groupings.brand_group, listed)),
            )

    def _sweep(self, task: _Task) -> tuple[date, DayGroups]:
        opened = task.opened.within_limits(self._watch.price_limits)
        seconds = sweep_stations(opened, FUELS.index(self._watch.fuel))[task.watched]
        return opened.rows.day, DayGroups(
            rivals=add_up(seconds, task.rivals),
            area=add_up(seconds, task.area),
            brand=add_up(seconds, task.brand),
        )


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


@dataclass(frozen=True)
class SplitWindow:
    """A window with its comparisons. It has none without a result, or with `lacking_rows`.

    `brands` are those that have a group of their own.
    """

    window: Window
    comparisons: Mapping[Grouping, Comparison] = field(default_factory=dict)
    brands: Sequence[str] = ()
    lacking_rows: Sequence[date] = ()


@dataclass(frozen=True)
class LocalMarkets:
    """A watch's results by group of stations. `latest` needs prices and `listings`.

    `baseline` is None if it is the latest window itself, or if that has no comparisons.
    """

    listings: Mapping[str, Listing]
    latest: SplitWindow | None = None
    baseline: SplitWindow | None = None


def local_markets(db: Database, files: RowFiles, watch: Watch, progress: Progress) -> LocalMarkets:
    """Split a watch's latest window and its baseline into groups, and store their days' sums."""
    stored = days.complete(db)
    summing = GroupSumming(db, files, watch)
    listings = summing.membership.listings_with_positions(stored[-1] if stored else date.max)
    if not (stored and listings):
        return LocalMarkets(listings)
    span = (stored[-1] - (watch.window_days - 1) * DAY, stored[-1])
    latest = _split(summing, window_between(db, watch, *span), watch, progress)
    baseline = None
    if latest.comparisons and span != watch.baseline_span:
        window = window_between(db, watch, *watch.baseline_span)
        baseline = SplitWindow(window)
        if window.regime == "free":
            # With brands of its own, the baseline's rest would be another set of stations.
            baseline = _split(summing, window, watch, progress, latest.brands)
    with db.atomic():
        sums.keep_only_groups(db, {*days_between(*span), *days_between(*watch.baseline_span)})
    return LocalMarkets(listings, latest, baseline)


def _split(
    summing: GroupSumming,
    window: Window,
    watch: Watch,
    progress: Progress,
    brands: Sequence[str] | None = None,
) -> SplitWindow:
    if window.finding is None:
        return SplitWindow(window)
    sums = summing.sums(window, progress)
    # Even part of a window is stored: where rows are soon dropped, it fills up day by day.
    summing.store(sums)
    if lacking := summing.lacking_rows(window):
        return SplitWindow(window, lacking_rows=lacking)
    if brands is None:
        brands = largest_brands(sums)
    comparisons = {
        grouping: compare_groups(sums, grouping, brands, window.days_possible, watch.settings)
        for grouping in get_args(Grouping)
    }
    return SplitWindow(window, comparisons, brands)
