"""The model's settings, and the law under which each day's prices were set."""

from collections.abc import Sequence
from dataclasses import dataclass
from datetime import date
from typing import Literal

from monitor._common.calendar import DAY, DayKind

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


def rule_on(day: date, rules: Sequence[RulePeriod]) -> RulePeriod | None:
    """The rule that holds on a day, or None if prices are free."""
    for rule in rules:
        if rule.covers(day):
            return rule
    return None


def legal_hour_on(day: date, rules: Sequence[RulePeriod]) -> int | None:
    """The hour at which prices may rise on a day, or None if they may at any time."""
    rule = rule_on(day, rules)
    return rule.hour if rule else None


def law_changes(rules: Sequence[RulePeriod]) -> list[date]:
    """The first days under a new law, in order: a rule begins, ends or moves to another hour."""
    edges = {rule.first for rule in rules} | {rule.last + DAY for rule in rules if rule.last}
    return sorted(
        day for day in edges if legal_hour_on(day, rules) != legal_hour_on(day - DAY, rules)
    )


def regime_of(first: date, last: date, rules: Sequence[RulePeriod]) -> tuple[Regime, int | None]:
    """The regime of a span of days, and the latest legal hour within it."""
    starts = [first, *(day for day in law_changes(rules) if first < day <= last)]
    legal = [hour for day in starts if (hour := legal_hour_on(day, rules)) is not None]
    if not legal:
        return "free", None
    return ("rule" if len(starts) == 1 else "mixed"), legal[-1]


@dataclass(frozen=True)
class Settings:
    """The settings on which a window's result depends."""

    days: DayKind
    weights: tuple[float, ...]
    cost: float | None
    margin: float
    rules: tuple[RulePeriod, ...]
    tolerance_minutes: int
    tax_changes: tuple[date, ...]
