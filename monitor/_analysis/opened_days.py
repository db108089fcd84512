"""Reading stored days from their row files, each with the prices that it opens with."""

from collections.abc import Collection, Iterator
from datetime import date

from monitor._common.parallel import map_ahead
from monitor._profiles.opening import LastPrices, OpenedDay, days_carried_into
from monitor._profiles.opening import closing_prices as closing_prices_of
from monitor._profiles.rows import DayRows
from monitor._store import closing_prices, days
from monitor._store.database import Database
from monitor._store.row_files import RowFiles


class OpenedDays:
    """The stored days as they were when this object was made."""

    def __init__(self, db: Database, files: RowFiles) -> None:
        self._db, self._files = db, files
        self.register = days.load(db)
        self._complete = {day for day, each in self.register.items() if not each.is_incomplete}
        self._with_closing_prices = closing_prices.days(db)

    def carried_into(self, day: date) -> list[date]:
        """The stored days whose prices can reach a day, oldest first."""
        return days_carried_into(day, self._complete)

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
        last_prices = LastPrices()
        for day, rows in zip(needed, map_ahead(self._rows_if_kept, needed), strict=True):
            if day in wanted:
                assert rows
                yield last_prices.open(rows, since=min(self.carried_into(day), default=day))
            if rows:
                last_prices.close(closing_prices_of(rows))
            elif day in self._with_closing_prices:
                last_prices.close(closing_prices.load(self._db, day))

    def _rows_if_kept(self, day: date) -> DayRows | None:
        stored = self.register[day]
        return self._files.read(stored) if stored.has_rows_at_hand else None
