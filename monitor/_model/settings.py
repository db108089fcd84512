"""What a watch asks of the model."""

from dataclasses import dataclass
from datetime import date

from monitor._common.calendar import DayKind
from monitor._model.regimes import RulePeriod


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
