"""What a watch asks of the model, and whether its prices were set freely or under a rule."""

from collections.abc import Sequence
from dataclasses import dataclass
from datetime import date
from typing import Literal

from monitor._common.calendar import DayKind, days_between

Regime = Literal["free", "rule", "mixed"]
NOON = 12


@dataclass(frozen=True)
class RulePeriod:
    """Days on which prices may rise only at `hour`. Without `last`, the rule still holds."""

    first: date
    last: date | None
    hour: int

    def covers(self, day: date) -> bool:
        """Whether the rule held on that day."""
        return self.first <= day <= (self.last or date.max)


def regime_of(first: date, last: date, rules: Sequence[RulePeriod]) -> tuple[Regime, int | None]:
    """The regime of a span of days, and the latest legal hour within it."""
    if not any(rule.first <= last for rule in rules):
        return "free", None
    hours = [
        next((rule.hour for rule in rules if rule.covers(day)), None)
        for day in days_between(first, last)
    ]
    legal = [hour for hour in hours if hour is not None]
    if not legal:
        return "free", None
    return ("rule" if len(set(hours)) == 1 else "mixed"), legal[-1]


@dataclass(frozen=True)
class Settings:
    """Everything besides the prices that a window's result depends on."""

    days: DayKind
    weights: tuple[float, ...]
    cost: float | None
    margin: float
    rules: tuple[RulePeriod, ...]
    tolerance_minutes: int
    tax_changes: tuple[date, ...]
