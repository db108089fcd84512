"""Storing one day's sums, and redoing the days whose opening prices it reaches."""

from dataclasses import dataclass
from datetime import date
from itertools import repeat

import numpy as np

from monitor._common.arrays import Ints
from monitor._common.calendar import DAY
from monitor._common.fingerprints import fingerprint_of
from monitor._config.scopes import NATIONWIDE, Scope
from monitor._pipeline.recipes import Recipes, days_carried_into
from monitor._pipeline.workspace import Workspace
from monitor._profiles.carry import CARRY_DAYS, carried_sums
from monitor._profiles.rows import DayRows, Edges, OwnSums, only
from monitor._profiles.sweep import sweep
from monitor._store import blobs, carry, days, stations, sums

_PRUNE_EVERY = 32
_EDGES_IN_MEMORY = 2 * CARRY_DAYS + 2


@dataclass(frozen=True)
class SweptDay:
    rows: DayRows
    own: OwnSums
    edges: Edges


class DayWriter:
    """Lives for one batch of files, during which the station lists must not change."""

    def __init__(self, workspace: Workspace) -> None:
        self._db, self._scopes = workspace.db, workspace.scopes
        self._recipes = Recipes(workspace)
        self._numbers = stations.numbers(workspace.db)
        self._edges: dict[date, Edges] = {}
        self._written = 0

    def write(self, swept: SweptDay, origin: days.Origin | None) -> bool:
        """One transaction. Returns whether the day is new or has changed."""
        db, day = self._db, swept.rows.day
        edges = swept.edges.renumbered(self._numbered(swept.rows.names))
        packed = carry.pack_edges(edges)
        counts = np.array([swept.own.rows, *swept.own.discarded])
        content = packed + blobs.pack([*swept.own.sums.parts, counts])
        try:
            with db.atomic():
                changed = days.put(db, day, fingerprint_of(content), origin)
                if changed:
                    days.mark_outdated(db, day)
                    days.mark_waiting(db, day, day + CARRY_DAYS * DAY)
                carry.put_edges(db, day, packed)
                self._remember(day, edges)
                for scope in self._scopes:
                    self._put_scope(swept, scope)
                for waiting_day, key in days.waiting(db, day, day + CARRY_DAYS * DAY):
                    self._settle(waiting_day, key)
        except BaseException:
            self._edges.clear()
            raise
        self._written += 1
        if self._written % _PRUNE_EVERY == 0:
            carry.prune(db)
        return changed

    def _put_scope(self, swept: SweptDay, scope: Scope) -> None:
        day, own, members = swept.rows.day, swept.own, None
        recipe = self._recipes.of(scope, day)
        if recipe is None:
            return
        if scope != NATIONWIDE:
            names = self._recipes.members(scope, day)
            is_member = np.array([name in names for name in swept.rows.names], dtype=bool)
            own, _ = sweep(only(swept.rows, is_member))
            members = np.sort(self._numbered(sorted(names)))
        carry.put_own_sums(self._db, day, scope.key, own.sums, members)
        known = days.quality(self._db, scope.key, day, day)
        if not known or known[0].recipe != recipe:
            sums.put_profile(self._db, day, scope.key, recipe, own)

    def _settle(self, day: date, scope: str) -> None:
        """Add what the days before carry in. If the cache lacks one of them, go on waiting."""
        own, today = carry.own_sums(self._db, day, scope), self._edges_of(day)
        if own is None or today is None:
            return
        own_sums, members = own
        before = days_carried_into(day, set(days.stored(self._db, day - CARRY_DAYS * DAY, day)))
        earlier = [edges for each in before if (edges := self._edges_of(each))]
        if len(earlier) < len(before):
            sums.put_sums(self._db, day, scope, own_sums, "waiting")
        elif earlier:
            total = own_sums + carried_sums(day, today, earlier, members)
            sums.put_sums(self._db, day, scope, total, "usable")
        else:
            sums.put_sums(self._db, day, scope, own_sums, "warm-up")

    def _edges_of(self, day: date) -> Edges | None:
        edges = self._edges.get(day) or carry.edges(self._db, day)
        if edges:
            self._remember(day, edges)
        return edges

    def _remember(self, day: date, edges: Edges) -> None:
        self._edges.pop(day, None)
        self._edges[day] = edges
        if len(self._edges) > _EDGES_IN_MEMORY:
            del self._edges[next(iter(self._edges))]

    def _numbered(self, names: list[str]) -> Ints:
        numbers = np.fromiter(map(self._numbers.get, names, repeat(-1)), np.int64, len(names))
        if (unknown := np.flatnonzero(numbers < 0)).size:
            numbers[unknown] = len(self._numbers) + np.arange(unknown.size)
            new = {names[place]: int(numbers[place]) for place in unknown}
            stations.add_numbers(self._db, new)
            self._numbers |= new
        return numbers
