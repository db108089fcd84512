"""Deriving hourly sums from the kept rows.

One rule says when: a day's sums for a scope are made again if their inputs have changed. Sums
that cannot be made again, because the rows are not kept, stay as they are.
"""

from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass
from datetime import date

from monitor._analysis.membership import Membership
from monitor._analysis.opened_days import OpenedDays
from monitor._common.arrays import Bools
from monitor._common.fingerprints import fingerprint_of
from monitor._common.parallel import map_ahead
from monitor._common.progress import Progress
from monitor._config.scopes import NATIONWIDE, Scope
from monitor._profiles.opening import OpenedDay
from monitor._profiles.sweep import Sums, sweep
from monitor._store import days, sums
from monitor._store.database import Database
from monitor._store.row_files import RowFiles
from monitor._store.sums import Inputs

# For each day, the scopes whose sums are to be made, with the inputs that they will then have.
Plan = dict[date, dict[Scope, Inputs]]


@dataclass(frozen=True)
class _Task:
    """One day for a worker thread. Nationwide has None for its members."""

    opened: OpenedDay
    members: dict[Scope, Bools | None]


class Summing:
    """Compares the stored sums with what the rows, lists and price limits call for."""

    def __init__(self, db: Database, files: RowFiles, price_limits: tuple[float, float]) -> None:
        self._db, self._limits = db, price_limits
        self._days = OpenedDays(db, files)
        self._membership = Membership(db)

    def plan(self, scopes: Sequence[Scope], *, for_new_settings_only: bool = False) -> Plan:
        """The sums that are missing or out of date, as far as the rows allow making them."""
        plan: Plan = {}
        for scope in scopes:
            made = sums.inputs(self._db, scope.key)
            for day, stored in self._days.register.items():
                settings, old = self._settings(scope, day), made.get(day)
                if settings is None or not stored.has_rows_at_hand:
                    continue
                if for_new_settings_only and old and old.settings == settings:
                    continue
                new = self._inputs(day, settings)
                # Sums without the opening prices are better than none, but replace no others.
                if old is None or (new != old and new.status != "waiting"):
                    plan.setdefault(day, {})[scope] = new
        return plan

    def carry_out(self, plan: Plan, progress: Progress) -> None:
        """Make and store the planned sums, with one transaction for each day."""
        swept = map_ahead(self._sweep, self._tasks(plan))
        for day, by_scope in progress.track(swept, "Summing prices by hour", len(plan)):
            with self._db.atomic():
                for scope, found in by_scope.items():
                    sums.put(self._db, day, scope.key, found, plan[day][scope])

    def lacking_rows(self, scope: Scope) -> set[date]:
        """The days whose rows are not kept, and that it takes to bring a scope up to date."""
        made = sums.inputs(self._db, scope.key)
        found: set[date] = set()
        for day in self._days.register:
            settings, old = self._settings(scope, day), made.get(day)
            lacking = self._days.lacking_for(day)
            if settings is None or not lacking:
                continue
            is_current = (
                old is not None
                and old.status != "waiting"
                and old.settings == settings
                and (old.rows is None or old.rows == self._inputs(day, settings).rows)
            )
            if not is_current:
                found.update(lacking)
        return found

    def lacking_rows_for(self, wanted: Iterable[date]) -> set[date]:
        """The days whose rows are not kept, and that it takes to sum the wanted days anew."""
        stored = [day for day in wanted if day in self._days.register]
        return {lacking for day in stored for lacking in self._days.lacking_for(day)}

    def _settings(self, scope: Scope, day: date) -> str | None:
        """The limits and the list that a day's sums need, as text. None while there is no list."""
        lowest, highest = self._limits
        limits = f"{lowest:g} to {highest:g}"
        if scope == NATIONWIDE:
            return limits
        station_list = self._membership.list_fingerprint(day, scope)
        return f"{limits}, list {station_list}" if station_list else None

    def _inputs(self, day: date, settings: str) -> Inputs:
        before = self._days.carried_into(day)
        status: days.Status = "usable" if before else "warm-up"
        if self._days.lacking_for(day):
            status = "waiting"
        fingerprints = [self._days.register[each].fingerprint for each in (*before, day)]
        return Inputs(settings, fingerprint_of(" ".join(fingerprints).encode()), status)

    def _tasks(self, plan: Plan) -> Iterator[_Task]:
        for opened in self._days.read(plan):
            day, names = opened.rows.day, opened.rows.names
            members = {
                scope: None if scope == NATIONWIDE else self._membership.members(scope, day, names)
                for scope in plan[day]
            }
            yield _Task(opened, members)

    def _sweep(self, task: _Task) -> tuple[date, dict[Scope, Sums]]:
        opened = task.opened.within_limits(self._limits)
        return opened.rows.day, {
            scope: sweep(opened if is_member is None else opened.only(is_member))
            for scope, is_member in task.members.items()
        }
