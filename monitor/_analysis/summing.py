"""Deriving each scope's hourly sums from the kept rows.

One rule says when: a day's sums for a scope are made again if their inputs have changed. Sums
that cannot be made again, because the rows are not kept, stay as they are.
"""

from collections.abc import Collection, Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from datetime import date
from functools import cached_property, lru_cache
from itertools import islice

import numpy as np

from monitor._common.arrays import Bools, Ints
from monitor._common.fingerprints import fingerprint_of
from monitor._common.parallel import map_ahead
from monitor._common.progress import Progress
from monitor._config.scopes import NATIONWIDE, Scope
from monitor._config.watches import Watch
from monitor._profiles.completeness import dropped_shares
from monitor._profiles.opening import LastPrices, OpenedDay, closing_prices, days_carried_into
from monitor._profiles.rows import DayRows
from monitor._profiles.stations import Listing, Rivals, list_day_for
from monitor._profiles.sums import Sums, sweep
from monitor._store import days, stations, sums
from monitor._store.database import Database
from monitor._store.days import StoredDay
from monitor._store.row_files import RowFiles
from monitor._store.sums import Inputs

# For each day, the scopes whose sums are to be made, with the inputs that they will then have.
Plan = dict[date, dict[Scope, Inputs]]

_DAYS_STORED_TOGETHER = 16


@dataclass(frozen=True)
class _Task:
    """One day for a worker thread. Nationwide has None for its members."""

    opened: OpenedDay
    members: dict[Scope, Bools | None]


class Summing:
    """A comparison of the stored sums with what the rows, lists and price limits call for."""

    def __init__(self, db: Database, files: RowFiles, price_limits: tuple[float, float]) -> None:
        self._db, self._limits = db, price_limits
        self._days = OpenedDays(db, files)
        self.membership = Membership(db)

    def plan(self, scopes: Sequence[Scope], *, for_new_settings_only: bool = False) -> Plan:
        """The sums that are missing or out of date, as far as the rows allow making them."""
        plan: Plan = {}
        made = {scope: sums.inputs(self._db, scope.key) for scope in scopes}
        for day, stored in self._days.register.items():
            due = {
                scope: settings
                for scope in scopes
                if stored.has_rows_at_hand and (settings := self._settings(scope, day))
                if not (for_new_settings_only and day in made[scope])
                or made[scope][day].settings != settings
            }
            for scope, new in self._inputs(day, due).items():
                old = made[scope].get(day)
                # Sums without the opening prices are better than none, but replace no others.
                if old is None or (new != old and new.status != "waiting"):
                    plan.setdefault(day, {})[scope] = new
        return plan

    def carry_out(self, plan: Plan, progress: Progress) -> None:
        """Make and store the planned sums, some days to a transaction."""
        tasks = (self._task(opened, plan[opened.rows.day]) for opened in self._days.read(plan))
        swept = progress.track(map_ahead(self._sweep, tasks), "Summing prices by hour", len(plan))
        while batch := list(islice(swept, _DAYS_STORED_TOGETHER)):
            with self._db.atomic():
                for day, by_scope in batch:
                    self._store(day, by_scope, plan[day])

    def add(self, entry: StoredDay, new_rows: DayRows | None, scopes: Sequence[Scope]) -> None:
        """Learn of a day that was just entered, and sum any new rows, within a transaction."""
        day = entry.day
        self._days.add(entry)
        if new_rows is None or self._days.lacking_for(day):
            return
        settings = {scope: each for scope in scopes if (each := self._settings(scope, day))}
        _, by_scope = self._sweep(self._task(self._days.open(new_rows), settings))
        self._store(day, by_scope, self._inputs(day, settings))

    def lacking_rows(
        self, scope: Scope, since: date = date.min, *, for_new_settings: bool = True
    ) -> set[date]:
        """The days whose rows are not kept, and that it takes to bring a scope up to date.

        Without `for_new_settings`, sums are up to date if only their settings have changed.
        """
        found: set[date] = set()
        if all(each.has_rows_at_hand for each in self._days.register.values()):
            return found
        made = sums.inputs(self._db, scope.key)
        for day in (each for each in self._days.register if each >= since):
            settings, old = self._settings(scope, day), made.get(day)
            lacking = self._days.lacking_for(day)
            if settings is None or not lacking:
                continue
            is_current = (
                old is not None
                and old.status != "waiting"
                and (old.settings == settings or not for_new_settings)
                and (old.rows is None or old.rows == self._days.fingerprint(day))
            )
            if not is_current:
                found.update(lacking)
        return found

    def note_dropouts(self, scopes: Sequence[Scope]) -> None:
        """Store with each day's sums the share of the stations that have dropped out."""
        for scope in scopes:
            shares = dropped_shares(sums.active_stations(self._db, scope.key))
            sums.put_dropped_shares(self._db, scope.key, shares)

    def _settings(self, scope: Scope, day: date) -> str | None:
        """The limits and the list that a day's sums need, as text. None while there is no list."""
        lowest, highest = self._limits
        limits = f"{lowest:g} to {highest:g}"
        if scope == NATIONWIDE:
            return limits
        station_list = self.membership.list_fingerprint(day, scope)
        return f"{limits}, list {station_list}" if station_list else None

    def _inputs(self, day: date, settings: Mapping[Scope, str]) -> dict[Scope, Inputs]:
        if not settings:
            return {}
        status: days.Status = "usable" if self._days.carried_into(day) else "warm-up"
        if self._days.lacking_for(day):
            status = "waiting"
        rows = self._days.fingerprint(day)
        return {scope: Inputs(each, rows, status) for scope, each in settings.items()}

    def _task(self, opened: OpenedDay, scopes: Iterable[Scope]) -> _Task:
        day, names = opened.rows.day, opened.rows.names
        members = {
            scope: None if scope == NATIONWIDE else self.membership.members(scope, day, names)
            for scope in scopes
        }
        return _Task(opened, members)

    def _store(self, day: date, by_scope: dict[Scope, Sums], inputs: dict[Scope, Inputs]) -> None:
        for scope, found in by_scope.items():
            sums.put(self._db, day, scope.key, found, inputs[scope])

    def _sweep(self, task: _Task) -> tuple[date, dict[Scope, Sums]]:
        opened = task.opened.within_limits(self._limits)
        return opened.rows.day, {
            scope: sweep(opened if is_member is None else opened.only(is_member))
            for scope, is_member in task.members.items()
        }


class OpenedDays:
    """A reader of stored days, which gives each day's rows with the prices that it opens with."""

    def __init__(self, db: Database, files: RowFiles) -> None:
        self._db, self._files = db, files
        self.register = days.load(db)
        self._complete = {day for day, each in self.register.items() if not each.is_incomplete}
        self._with_closing_prices = sums.days_with_closing_prices(db)
        self._last_prices, self._last_closed = LastPrices(), date.min

    def carried_into(self, day: date) -> list[date]:
        """The stored days whose prices can reach a day, oldest first."""
        return days_carried_into(day, self._complete)

    def fingerprint(self, day: date) -> str:
        """A fingerprint of the rows of a day and of the days that carry into it."""
        read = (*self.carried_into(day), day)
        return fingerprint_of(" ".join(self.register[each].fingerprint for each in read).encode())

    def lacking_for(self, day: date) -> list[date]:
        """The days whose rows it would take to open a day, and that are not kept."""
        before = [each for each in self.carried_into(day) if each not in self._with_closing_prices]
        return [each for each in (*before, day) if not self.register[each].has_rows_at_hand]

    def read(self, wanted: Collection[date]) -> Iterator[OpenedDay]:
        """Yield the wanted days, oldest first. Their own rows must be at hand.

        A day before them whose rows are lacking carries nothing in.
        """
        wanted = set(wanted)
        needed = sorted(wanted.union(*map(self.carried_into, wanted)))
        self._forget_prices()
        for day, rows in zip(needed, map_ahead(self._rows_if_kept, needed), strict=True):
            if day in wanted:
                assert rows
                yield self.open(rows)
            else:
                self._close(day, rows)

    def add(self, entry: StoredDay) -> None:
        """Learn of a day that was entered in the register after this object was made."""
        self.register[entry.day] = entry
        if entry.day <= self._last_closed:
            self._forget_prices()
        if entry.is_incomplete:
            self._complete.discard(entry.day)
        else:
            self._complete.add(entry.day)

    def open(self, rows: DayRows) -> OpenedDay:
        """Add the opening prices to the rows of the day that was added last, or is read next."""
        before = self.carried_into(rows.day)
        for day in before:
            if day > self._last_closed:
                self._close(day, self._rows_if_kept(day))
        self._last_closed = rows.day
        return self._last_prices.open_and_close(rows, since=min(before, default=rows.day))

    def _forget_prices(self) -> None:
        self._last_prices, self._last_closed = LastPrices(), date.min

    def _close(self, day: date, rows: DayRows | None) -> None:
        if rows:
            self._last_prices.close(closing_prices(rows))
        elif day in self._with_closing_prices:
            self._last_prices.close(sums.load_closing_prices(self._db, day))
        self._last_closed = day

    def _rows_if_kept(self, day: date) -> DayRows | None:
        stored = self.register[day]
        return self._files.read(stored) if stored.has_rows_at_hand else None


class Membership:
    """The members of each scope, from the station lists. Those must not change while it is used."""

    def __init__(self, db: Database) -> None:
        self._db = db
        self._fingerprints = stations.lists(db)
        self._list_days = list(self._fingerprints)
        self._last_loaded: tuple[date, dict[str, Listing]] = date.min, {}
        # Days come in order, and each needs at most two lists: its own, and one with positions.
        self._listings = lru_cache(maxsize=2)(self._load)
        self._rivals = lru_cache(maxsize=1)(lambda list_day: Rivals(self._listings(list_day)))

    @property
    def has_list(self) -> bool:
        """Whether any station list is stored."""
        return bool(self._list_days)

    @property
    def has_positions(self) -> bool:
        """Whether any stored list gives positions, without which rivals cannot be counted."""
        return self._first_with_positions is not None

    def list_fingerprint(self, day: date, scope: Scope = NATIONWIDE) -> str | None:
        """The fingerprint of the lists that decide a scope's members on a day, if any is stored."""
        if not self.has_list:
            return None
        list_days = [list_day_for(day, self._list_days)]
        if scope.counts_rivals:
            list_days.append(self._list_day_for_positions(day))
        return " ".join(dict.fromkeys(self._fingerprints[each] for each in list_days))

    def listings(self, day: date) -> dict[str, Listing]:
        """The stations of the list that holds for a day."""
        return self._listings(list_day_for(day, self._list_days)) if self.has_list else {}

    def listings_with_positions(self, day: date) -> dict[str, Listing]:
        """Like `listings`, but the first list with positions also serves the days before it."""
        return self._listings(self._list_day_for_positions(day)) if self.has_list else {}

    def rivals(self, day: date, active: list[str]) -> Ints:
        """Count the rivals of each of a day's active stations. A list must be stored."""
        return self._rivals(self._list_day_for_positions(day)).count(active)

    def members(self, scope: Scope, day: date, active: list[str]) -> Bools:
        """Mark those of a day's active stations that are in the scope. Unlisted ones are not.

        `active` must be all that reported on the day or in the seven before, whatever the scope,
        because they are each other's rivals.
        """
        listings = self.listings(day)
        marks = [name in listings and scope.includes(listings[name]) for name in active]
        is_member = np.array(marks, dtype=bool)
        if scope.min_rivals is not None and is_member.any():
            rivals = self.rivals(day, active)
            is_member &= rivals >= scope.min_rivals  # An unknown count is below zero.
            if scope.max_rivals is not None:
                is_member &= rivals <= scope.max_rivals
        return is_member

    def could_match(self, scope: Scope) -> bool:
        """Whether the newest list has a station that is in the scope if the right ones report."""
        listings = self.listings(date.max)
        fits = np.array([scope.includes(each) for each in listings.values()], dtype=bool)
        if scope.min_rivals is not None and fits.any():
            fits &= self.rivals(date.max, list(listings)) >= scope.min_rivals
        return bool(fits.any())

    @cached_property
    def _first_with_positions(self) -> date | None:
        return stations.first_with_positions(self._db)

    def _load(self, list_day: date) -> dict[str, Listing]:
        last_day, last = self._last_loaded
        if last_day <= list_day:
            listings = stations.listings_from(self._db, last, last_day, list_day)
        else:
            listings = stations.listings(self._db, list_day)
        self._last_loaded = list_day, listings
        return listings

    def _list_day_for_positions(self, day: date) -> date:
        return list_day_for(max(day, self._first_with_positions or day), self._list_days)


def priced_first(db: Database, watches: Sequence[Watch]) -> list[Watch]:
    """Put last any default watch whose fuel has no stored price, so that it leads no report."""
    return sorted(
        watches,
        key=lambda watch: watch.is_default and not sums.has_price(db, watch.scope.key, watch.fuel),
    )
