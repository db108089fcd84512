"""What a day's sums depend on besides its file, and which days must therefore be read again."""

from collections.abc import Container
from datetime import date

from monitor._common.calendar import DAY
from monitor._config.scopes import NATIONWIDE, Scope
from monitor._pipeline.workspace import Workspace
from monitor._profiles.carry import CARRY_DAYS
from monitor._profiles.listings import list_day_for
from monitor._store import carry, days, stations


class Recipes:
    def __init__(self, workspace: Workspace) -> None:
        analysis = workspace.config.analysis
        self._db, self._scopes = workspace.db, workspace.scopes
        self._limits = f"{analysis.min_price:g} to {analysis.max_price:g}"
        self._lists = stations.lists(workspace.db)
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


def outdated(workspace: Workspace, scope: Scope) -> set[date]:
    """Days whose sums for the scope are missing, or were made with other limits or lists."""
    recipes = Recipes(workspace)
    made_with = {each.day: each.recipe for each in days.quality(workspace.db, scope.key)}
    return {
        day for day in days.stored(workspace.db) if made_with.get(day) != recipes.of(scope, day)
    }


def awaited(workspace: Workspace, scope: Scope) -> set[date]:
    """Days that the scope's waiting days need, and that the cache has dropped."""
    waiting = [
        day for day, key in days.waiting(workspace.db, date.min, date.max) if key == scope.key
    ]
    if not waiting:
        return set()
    stored = set(days.stored(workspace.db))
    needed = {each for day in waiting for each in (day, *days_carried_into(day, stored))}
    lacks_own_sums = set(waiting) - carry.cached_days(workspace.db, scope.key)
    return (needed - carry.cached_days(workspace.db)) | lacks_own_sums


def lacking(workspace: Workspace, scope: Scope) -> set[date]:
    return outdated(workspace, scope) | awaited(workspace, scope)


def to_read_again(workspace: Workspace) -> set[date]:
    return {day for each in workspace.scopes for day in lacking(workspace, each)}
