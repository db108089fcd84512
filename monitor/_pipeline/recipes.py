"""What a day's sums depend on besides its file, and which days must therefore be read again."""

from collections.abc import Container
from datetime import date

from monitor._calendar import DAY
from monitor._config.watches import NATIONWIDE, Scope
from monitor._profiles.carry import CARRY_DAYS
from monitor._sources.stations import list_day_for
from monitor._store import carry, days, stations
from monitor._workspace import Workspace


class Recipes:
    def __init__(self, space: Workspace) -> None:
        analysis = space.config.analysis
        self._db, self._scopes = space.db, space.scopes
        self._limits = f"{analysis.min_price:g} to {analysis.max_price:g}"
        self._lists = stations.lists(space.db)
        self._list_days = list(self._lists)
        self._members: dict[tuple[Scope, str], frozenset[str]] = {}

    def of(self, scope: Scope, day: date) -> str | None:
        """None for a subset of stations while there is no list to pick them from."""
        if scope == NATIONWIDE:
            return self._limits
        if not self._lists:
            return None
        return f"{self._limits}, list {self._lists[list_day_for(day, self._list_days)]}"

    def members(self, scope: Scope, day: date) -> frozenset[str]:
        list_day = list_day_for(day, self._list_days)
        fingerprint = self._lists[list_day]
        if (scope, fingerprint) not in self._members:
            listings = stations.listings(self._db, list_day).items()
            self._members = {
                (each, fingerprint): frozenset(name for name, at in listings if each.includes(at))
                for each in self._scopes
                if each != NATIONWIDE
            }
        return self._members[scope, fingerprint]


def days_carried_into(day: date, stored: Container[date]) -> list[date]:
    """Oldest first. Nothing is carried over a missing day."""
    before: list[date] = []
    while len(before) < CARRY_DAYS and (day := day - DAY) in stored:
        before.insert(0, day)
    return before


def outdated(space: Workspace, scope: Scope) -> set[date]:
    """Days whose sums for the scope are missing, or were made with other limits or lists."""
    recipes = Recipes(space)
    made_with = {each.day: each.recipe for each in days.quality(space.db, scope.key)}
    return {day for day in days.stored(space.db) if made_with.get(day) != recipes.of(scope, day)}


def awaited(space: Workspace, scope: Scope) -> set[date]:
    """Days that the scope's waiting days need, and that the cache has dropped."""
    waiting = [day for day, key in days.waiting(space.db, date.min, date.max) if key == scope.key]
    if not waiting:
        return set()
    stored = set(days.stored(space.db))
    needed = {each for day in waiting for each in (day, *days_carried_into(day, stored))}
    lacks_own_sums = set(waiting) - carry.cached_days(space.db, scope.key)
    return (needed - carry.cached_days(space.db)) | lacks_own_sums


def lacking(space: Workspace, scope: Scope) -> set[date]:
    return outdated(space, scope) | awaited(space, scope)


def to_read_again(space: Workspace) -> set[date]:
    return {day for each in space.scopes for day in lacking(space, each)}
