"""The prices with which stations enter a day: their last ones from the days before."""

from collections.abc import Container
from dataclasses import dataclass, replace
from datetime import date
from itertools import repeat

import numpy as np

from monitor._common.arrays import Bools, Ints
from monitor._common.calendar import DAY
from monitor._common.fuels import FUELS
from monitor._profiles.rows import (
    NO_PRICE,
    NOT_GIVEN,
    PRICE_TYPE,
    DayRows,
    filled_forward,
    is_valid,
    last_of_runs,
    starts_of_runs,
)

# A station without a row for longer than this has left the market.
CARRY_DAYS = 7


@dataclass(frozen=True)
class ClosingPrices:
    """Each station's last price of a day for each fuel, or NOT_GIVEN if it gave none."""

    day: date
    names: list[str]
    price: Ints


@dataclass(frozen=True)
class OpenedDay:
    """A day's tidy rows with the prices at midnight: all that its hourly sums depend on.

    `rows.names` lists every station that reported on the day or on the days that carry into it,
    and `opening_price` has a column for each of them.
    """

    rows: DayRows
    opening_price: Ints
    # The stations that the day is about: all of `rows.names`, unless `only` has chosen some.
    stations: int

    def only(self, is_member: Bools) -> "OpenedDay":
        """The day as if only the marked stations existed. The marks follow `rows.names`."""
        rows = self.rows.select(np.flatnonzero(is_member.take(self.rows.station)))
        return OpenedDay(rows, self.opening_price * is_member, int(is_member.sum()))

    def within_limits(self, limits: tuple[float, float]) -> "OpenedDay":
        """The day with NO_PRICE for prices below the lower limit, or from the upper one up."""

        def limited(price: Ints) -> Ints:
            is_kept = is_valid(price, limits) | (price == NOT_GIVEN)
            kept: Ints = price * is_kept
            return kept

        rows = replace(self.rows, price=limited(self.rows.price))
        return OpenedDay(rows, limited(self.opening_price), self.stations)


def days_carried_into(day: date, stored: Container[date]) -> list[date]:
    """The days whose prices can reach a day, oldest first. None is carried over a missing day."""
    before: list[date] = []
    earlier = day - DAY
    while len(before) < CARRY_DAYS and earlier in stored:
        before.insert(0, earlier)
        earlier -= DAY
    return before


def closing_prices(rows: DayRows) -> ClosingPrices:
    """The prices with which the stations of a day's tidy rows leave that day."""
    is_first = starts_of_runs(rows.station)
    last_rows = last_of_runs(is_first)
    return ClosingPrices(rows.day, rows.names, filled_forward(rows.price, is_first)[:, last_rows])


class LastPrices:
    """Each station's last price and its day, as the days are passed through from old to new."""

    def __init__(self) -> None:
        self._numbers: dict[str, int] = {}
        self._names: list[str] = []
        self._price = np.zeros((len(FUELS), 0), dtype=PRICE_TYPE)
        self._day = np.zeros((len(FUELS), 0), dtype=np.int32)

    def close(self, closing: ClosingPrices) -> None:
        """Take note of the prices at the end of a day."""
        self._note(closing, self._numbered(closing.names))

    def _note(self, closing: ClosingPrices, stations: Ints) -> None:
        for fuel, price in enumerate(closing.price):
            is_given = price != NOT_GIVEN
            self._price[fuel, stations[is_given]] = price[is_given]
            self._day[fuel, stations[is_given]] = closing.day.toordinal()

    def open_and_close(self, rows: DayRows, since: date) -> OpenedDay:
        """Add to a day's rows the prices noted from the day `since` on, and then note its own."""
        reporting = self._numbered(rows.names)
        is_carried = self._day >= since.toordinal()
        is_quiet = np.logical_or.reduce(is_carried)
        is_quiet[reporting] = False
        quiet = np.flatnonzero(is_quiet)
        names = rows.names + [self._names[number] for number in quiet.tolist()]
        opening_price = np.where(is_carried, self._price, NO_PRICE).astype(PRICE_TYPE)
        self._note(closing_prices(rows), reporting)
        opening_price = opening_price[:, np.append(reporting, quiet)]
        return OpenedDay(replace(rows, names=names), opening_price, len(names))

    def _numbered(self, names: list[str]) -> Ints:
        numbers = np.fromiter(map(self._numbers.get, names, repeat(-1)), np.intp, len(names))
        unknown = np.flatnonzero(numbers < 0)
        if unknown.size:
            for index in unknown.tolist():
                numbers[index] = self._numbers[names[index]] = len(self._names)
                self._names.append(names[index])
            self._price = np.pad(self._price, ((0, 0), (0, unknown.size)))
            self._day = np.pad(self._day, ((0, 0), (0, unknown.size)))
        return numbers
