"""Which stations belong to a scope on a day."""

from datetime import date
from functools import cached_property, lru_cache

import numpy as np

from monitor._common.arrays import Bools, Ints
from monitor._config.scopes import NATIONWIDE, Scope
from monitor._profiles.listings import Listing, list_day_for
from monitor._profiles.rivals import Rivals
from monitor._store import stations
from monitor._store.database import Database


class Membership:
    """Picks stations from the stored lists, which must not change while this object is in use."""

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
