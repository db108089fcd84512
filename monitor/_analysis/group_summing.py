"""Deriving a watch's hourly sums by group of stations, in one pass over the kept rows."""

import json
from collections.abc import Iterable, Iterator, Mapping
from dataclasses import dataclass
from datetime import date

import numpy as np

from monitor._analysis import groupings
from monitor._analysis.membership import Membership
from monitor._analysis.opened_days import OpenedDays
from monitor._common.arrays import Ints
from monitor._common.calendar import is_kind
from monitor._common.fingerprints import fingerprint_of
from monitor._common.fuels import FUELS
from monitor._common.parallel import map_ahead
from monitor._common.progress import Progress
from monitor._config.scopes import NATIONWIDE, Scope
from monitor._config.watches import Watch
from monitor._model.windows import Window
from monitor._profiles.group_sums import DayGroups, add_up
from monitor._profiles.opening import OpenedDay
from monitor._profiles.sweep import sweep_stations
from monitor._store import days, group_sums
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
    """Gives the sums of a window's days by group: the stored ones, or else new ones from rows."""

    def __init__(self, db: Database, files: RowFiles, watch: Watch) -> None:
        self._db, self._watch = db, watch
        self._days = OpenedDays(db, files)
        self._stored = group_sums.fingerprints(db)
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
                found[day] = group_sums.load(self._db, fingerprint)
            elif not self._days.lacking_for(day):
                summable.append(day)
        swept = map_ahead(self._sweep, self._tasks(summable))
        found.update(progress.track(swept, "Summing prices by group", len(summable)))
        return dict(sorted(found.items()))

    def store(self, sums: Mapping[date, DayGroups]) -> None:
        """Store those of the sums that are new."""
        with self._db.atomic():
            for day in self._not_stored(sums):
                group_sums.put(self._db, day, self._fingerprint(day), sums[day])
        self._stored = group_sums.fingerprints(self._db)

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
