"""Which stations belong to a scope on a day."""

from datetime import date

import numpy as np

from monitor._common.arrays import Bools
from monitor._config.scopes import Scope
from monitor._profiles.listings import Listing, list_day_for
from monitor._store import stations
from monitor._store.database import Database


class Membership:
    """Picks stations from the stored lists, which must not change while this object is in use."""

    def __init__(self, db: Database) -> None:
        self._db = db
        self._fingerprints = stations.lists(db)
        self._list_days = list(self._fingerprints)
        self._loaded: tuple[str, dict[str, Listing]] | None = None

    def list_fingerprint(self, day: date) -> str | None:
        """The fingerprint of the list that holds for a day, or None if no list is stored."""
        if not self._list_days:
            return None
        return self._fingerprints[list_day_for(day, self._list_days)]

    def listings(self, day: date) -> dict[str, Listing]:
        """The stations of the list that holds for a day."""
        fingerprint = self.list_fingerprint(day)
        if fingerprint is None:
            return {}
        if self._loaded is None or self._loaded[0] != fingerprint:
            list_day = list_day_for(day, self._list_days)
            self._loaded = fingerprint, stations.listings(self._db, list_day)
        return self._loaded[1]

    def members(self, scope: Scope, day: date, active: list[str]) -> Bools:
        """Mark those of a day's active stations that are in the scope. Unlisted ones are not."""
        listings = self.listings(day)
        marks = [name in listings and scope.includes(listings[name]) for name in active]
        return np.array(marks, dtype=bool)
