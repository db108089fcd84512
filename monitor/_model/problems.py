"""Why a window has no result, as facts that can be put into any language."""

from dataclasses import dataclass

from monitor._common.calendar import DayKind
from monitor._common.formats import hour, number
from monitor._common.language import gettext, ngettext


@dataclass(frozen=True)
class TooFewDays:
    """Under two thirds of the days that count are usable, or no day counts."""

    used: int
    possible: int
    kind: DayKind

    @property
    def sentence(self) -> str:
        """The problem in the current language."""
        if not self.possible:
            if self.kind == "weekends":
                return gettext("The window holds no weekend days.")
            return gettext("The window holds no weekdays.")
        counts = {"used": self.used, "possible": self.possible}
        if self.kind == "weekdays":
            return ngettext(
                "Only %(used)s of the window's %(possible)s weekdays is usable; "
                "a result needs two thirds.",
                "Only %(used)s of the window's %(possible)s weekdays are usable; "
                "a result needs two thirds.",
                self.used,
                **counts,
            )
        if self.kind == "weekends":
            return ngettext(
                "Only %(used)s of the window's %(possible)s weekend days is usable; "
                "a result needs two thirds.",
                "Only %(used)s of the window's %(possible)s weekend days are usable; "
                "a result needs two thirds.",
                self.used,
                **counts,
            )
        return ngettext(
            "Only %(used)s of the window's %(possible)s days is usable; a result needs two thirds.",
            "Only %(used)s of the window's %(possible)s days are usable; "
            "a result needs two thirds.",
            self.used,
            **counts,
        )


@dataclass(frozen=True)
class UnpricedHour:
    """An hour of the day in which no station ever had a price."""

    hour: int

    @property
    def sentence(self) -> str:
        """The problem in the current language."""
        return gettext(
            "No station had a price at %(hour)s on any usable day.", hour=hour(self.hour)
        )


@dataclass(frozen=True)
class CostTooHigh:
    """The model needs a cost below the cheapest hour's price. Both are in euros."""

    cost: float
    cheapest: float

    @property
    def sentence(self) -> str:
        """The problem in the current language."""
        return gettext(
            "The cost of %(cost)s EUR is not below the cheapest hour's price of %(price)s EUR. "
            "Use a lower cost, or none to follow the price level.",
            cost=number(self.cost, 4),
            price=number(self.cheapest, 4),
        )


NoResultCause = TooFewDays | UnpricedHour | CostTooHigh
