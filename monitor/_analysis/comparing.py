"""Splitting a watch's window into groups of stations, in one pass over the kept rows."""

import json
from collections import defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from datetime import date
from itertools import compress

import numpy as np

from monitor._analysis import groupings
from monitor._analysis.membership import Membership
from monitor._analysis.opened_days import OpenedDays
from monitor._common.arrays import Bools
from monitor._common.calendar import is_kind
from monitor._common.fingerprints import fingerprint_of
from monitor._common.fuels import FUELS
from monitor._common.parallel import map_ahead
from monitor._common.progress import Progress
from monitor._config.scopes import NATIONWIDE, Scope
from monitor._config.watches import Watch
from monitor._model.groups import Comparison, Grouping, analyse_group
from monitor._model.windows import UsableDay
from monitor._profiles.opening import OpenedDay
from monitor._profiles.sweep import sweep
from monitor._store import days
from monitor._store.database import Database
from monitor._store.row_files import RowFiles

# Raise this when a release forms groups differently, so that remembered ones are redone.
_METHOD_VERSION = 1
_WITH_POSITIONS = Scope(min_rivals=0)


@dataclass(frozen=True)
class _Task:
    """One day for a worker thread, with each station's group in each grouping."""

    opened: OpenedDay
    is_watched: Bools
    groups: dict[Grouping, list[str]]


class Comparer:
    """Compares groups within a watch's stations, on the days that its own window would use."""

    def __init__(
        self, db: Database, files: RowFiles, watch: Watch, first: date, last: date
    ) -> None:
        self._watch, self._first, self._last = watch, first, last
        self._stored = OpenedDays(db, files)
        self._membership = Membership(db)
        self._days = [
            each.day
            for each in days.quality(db, NATIONWIDE.key, first, last)
            if each.status == "usable" and is_kind(each.day, watch.settings.days)
        ]

    def lacking_rows(self) -> list[date]:
        """The days whose rows are needed and not kept. With any, nothing can be compared."""
        return sorted({each for day in self._days for each in self._stored.lacking_for(day)})

    def fingerprint(self, brands: Sequence[str] | None = None) -> str:
        """A fingerprint of the settings, rows and station lists that `compare` depends on."""
        inputs = [_METHOD_VERSION, self._watch.settings_key, self._first, self._last, brands]
        for day in self._days:
            inputs += [day, self._membership.list_fingerprint(day, _WITH_POSITIONS)]
            read = (*self._stored.carried_into(day), day)
            inputs += [self._stored.register[each].fingerprint for each in read]
        return fingerprint_of(json.dumps(inputs, default=date.isoformat).encode())

    def compare(
        self, wanted: Sequence[Grouping], progress: Progress, brands: Sequence[str] | None = None
    ) -> dict[Grouping, Comparison]:
        """Analyse every group of the wanted groupings. It takes a station list and a usable day.

        `brands` get a group of their own. By default they are the largest on the last usable day.
        """
        if brands is None:
            brands = self._largest_brands() if "brand" in wanted else []
        usable: dict[Grouping, dict[str, dict[date, UsableDay]]]
        usable = {grouping: defaultdict(dict) for grouping in wanted}
        swept = map_ahead(self._sweep, self._tasks(wanted, brands))
        for day, by_group in progress.track(swept, "Comparing groups", len(self._days)):
            for (grouping, name), sums in by_group.items():
                usable[grouping][name][day] = sums

        comparisons = {}
        for grouping, by_name in usable.items():
            groups, left_out = [], []
            for name in groupings.in_order(grouping, by_name, brands):
                settings = self._watch.settings
                if group := analyse_group(name, by_name[name], self._first, self._last, settings):
                    groups.append(group)
                else:
                    left_out.append(name)
            comparisons[grouping] = Comparison(groups, left_out)
        return comparisons

    def _largest_brands(self) -> list[str]:
        (opened,) = self._stored.read(self._days[-1:])
        listings = self._membership.listings(opened.rows.day)
        watched = compress(opened.rows.names, self._is_watched(opened))
        return groupings.largest_brands(listings[name] for name in watched if name in listings)

    def _tasks(self, wanted: Sequence[Grouping], brands: Sequence[str]) -> Iterator[_Task]:
        for opened in self._stored.read(self._days):
            groups = {grouping: self._groups(grouping, opened, brands) for grouping in wanted}
            yield _Task(opened, self._is_watched(opened), groups)

    def _is_watched(self, opened: OpenedDay) -> Bools:
        if self._watch.scope == NATIONWIDE:
            return np.ones(len(opened.rows.names), dtype=bool)
        return self._membership.members(self._watch.scope, opened.rows.day, opened.rows.names)

    def _groups(self, grouping: Grouping, opened: OpenedDay, brands: Sequence[str]) -> list[str]:
        day, active = opened.rows.day, opened.rows.names
        if grouping == "rivals":
            return list(map(groupings.rivals_group, self._membership.rivals(day, active).tolist()))
        listed = map(self._membership.listings(day).get, active)
        if grouping == "brand":
            return [groupings.brand_group(listing, brands) for listing in listed]
        digits = 1 if grouping == "region" else 2
        return [groupings.post_code_group(listing, digits) for listing in listed]

    def _sweep(self, task: _Task) -> tuple[date, dict[tuple[Grouping, str], UsableDay]]:
        opened = task.opened.within_limits(self._watch.price_limits)
        fuel = FUELS.index(self._watch.fuel)
        by_group = {}
        for grouping, groups in task.groups.items():
            names, group_number = np.unique(groups, return_inverse=True)
            for number, name in enumerate(names.tolist()):
                sums = sweep(opened.only(task.is_watched & (group_number == number)))
                if sums.station_seconds[fuel].any():
                    by_group[grouping, name] = UsableDay(
                        price_seconds=sums.price_seconds[fuel],
                        station_seconds=sums.station_seconds[fuel],
                        rise_counts=sums.rise_counts[fuel],
                        rise_sizes=sums.rise_sizes[fuel],
                        poll_seconds=opened.rows.poll_seconds,
                    )
        return opened.rows.day, by_group
