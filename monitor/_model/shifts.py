"""When the announced hour changes. The window optimum flips on noise; a shift needs evidence."""

from dataclasses import dataclass, replace
from datetime import date
from typing import Literal

from monitor._model.regimes import Regime

Reason = Literal[
    "no-result", "mixed", "first", "rule", "no-new-day", "holds", "cleared", "pending", "shift"
]


@dataclass(frozen=True)
class Thresholds:
    probability: float = 0.01
    confirmations: int = 3
    least_loss_ct: float = 0.0
    every_change: bool = False
    accumulated_loss_ct: float = 0.0


@dataclass(frozen=True)
class Evidence:
    """What one window says about each hour: its chance of being best, and its loss to the best."""

    best_hour: int
    probability: tuple[float, ...] | None
    loss_ct: tuple[float, ...]
    newest_day: date


@dataclass(frozen=True)
class Announcement:
    """The announced hour and the doubt about it, after some window."""

    hour: int | None = None
    legal_hour: int | None = None
    doubts: int = 0
    doubted_since: date | None = None
    newest_day: date = date.min
    accumulated_loss_ct: float = 0.0


@dataclass(frozen=True)
class Decision:
    standing: Announcement
    reason: Reason


def decide(
    before: Announcement,
    evidence: Evidence | None,
    regime: Regime,
    legal_hour: int | None,
    thresholds: Thresholds,
) -> Decision:
    """The standing after one more window, and the reason for it."""
    if regime == "mixed":
        return Decision(replace(before, doubts=0, doubted_since=None), "mixed")
    if evidence is None:
        return Decision(before, "no-result")

    anew = Announcement(evidence.best_hour, legal_hour, newest_day=evidence.newest_day)
    if before.hour is None:
        return Decision(anew, "first")
    if legal_hour != before.legal_hour:
        return Decision(anew, "rule")
    if evidence.newest_day <= before.newest_day:
        return Decision(before, "no-new-day")

    if not _in_doubt(before.hour, evidence, thresholds):
        return Decision(replace(anew, hour=before.hour), "cleared" if before.doubts else "holds")
    if thresholds.every_change or before.doubts + 1 >= thresholds.confirmations:
        return Decision(anew, "shift")
    pending = replace(
        before,
        doubts=before.doubts + 1,
        doubted_since=before.doubted_since or evidence.newest_day,
        newest_day=evidence.newest_day,
    )
    return Decision(pending, "pending")


def _in_doubt(hour: int, evidence: Evidence, thresholds: Thresholds) -> bool:
    # An hour that ties with the best is as good as it, even if the tie-break never picks it.
    if evidence.loss_ct[hour] <= thresholds.least_loss_ct:
        return False
    if thresholds.every_change:
        return True
    return evidence.probability is not None and evidence.probability[hour] < thresholds.probability
