"""When the announced hour changes. The window optimum flips on noise, so a shift needs evidence."""

from collections.abc import Iterable
from dataclasses import dataclass, replace
from datetime import date
from typing import Literal

from monitor._model.settings import Regime
from monitor._model.windows import Evidence, Window

Reason = Literal[
    "no-result", "mixed", "first", "rule", "no-new-day", "holds", "cleared", "pending", "shift"
]

# Each window forgives this much of the announced hour's loss, so that a near-tie never adds up.
FORGIVEN_LOSS_CT = 0.001
# A shift is judged on this many days after it, whatever the length of the watch's windows.
TRIAL_DAYS = 21


@dataclass(frozen=True)
class Thresholds:
    """The thresholds for a shift, which are the keys of the configuration's [shifts] section."""

    probability: float = 0.01
    confirmations: int = 3
    least_loss_ct: float = 0.0
    every_change: bool = False
    accumulated_loss_ct: float = 0.02


@dataclass(frozen=True)
class Announcement:
    """The announced hour after some window, and the case against it so far.

    `doubts` counts the windows in a row that put the hour in doubt. It goes past the number of
    confirmations while `accumulated_loss_ct` is still too small for a shift.
    """

    hour: int | None = None
    legal_hour: int | None = None
    doubts: int = 0
    doubted_since: date | None = None
    newest_day: date = date.min
    accumulated_loss_ct: float = 0.0


@dataclass(frozen=True)
class Decision:
    """The announcement after a window, and the reason for it."""

    announcement: Announcement
    reason: Reason


def decide(
    before: Announcement,
    evidence: Evidence | None,
    regime: Regime,
    legal_hour: int | None,
    thresholds: Thresholds,
) -> Decision:
    """Decide whether the announced hour stays after one more window."""
    if regime == "mixed":
        unchallenged = Announcement(before.hour, before.legal_hour, newest_day=before.newest_day)
        return Decision(unchallenged, "mixed")
    if evidence is None:
        return Decision(before, "no-result")

    optimum = Announcement(evidence.best_hour, legal_hour, newest_day=evidence.newest_day)
    if before.hour is None:
        return Decision(optimum, "first")
    if legal_hour != before.legal_hour:
        return Decision(optimum, "rule")
    if evidence.newest_day <= before.newest_day:
        return Decision(before, "no-new-day")

    accumulated = _accumulate(before.accumulated_loss_ct, evidence.loss_ct[before.hour])
    staying = Announcement(
        before.hour, legal_hour, newest_day=evidence.newest_day, accumulated_loss_ct=accumulated
    )
    if not _is_in_doubt(before.hour, evidence, thresholds):
        return Decision(staying, "cleared" if before.doubts else "holds")
    doubted = replace(
        staying,
        doubts=before.doubts + 1,
        doubted_since=before.doubted_since or evidence.newest_day,
    )
    if _is_confirmed(doubted, thresholds):
        return Decision(optimum, "shift")
    return Decision(doubted, "pending")


def _accumulate(so_far_ct: float, loss_ct: float) -> float:
    """Add one window's loss to the sum, which starts again when the hour is as good as any."""
    if loss_ct <= 0:
        return 0.0
    return max(0.0, so_far_ct + loss_ct - FORGIVEN_LOSS_CT)


def _is_in_doubt(hour: int, evidence: Evidence, thresholds: Thresholds) -> bool:
    # An hour that ties with the best is as good as it, even if the tie-break never picks it.
    if evidence.loss_ct[hour] <= thresholds.least_loss_ct:
        return False
    if thresholds.every_change:
        return True
    return evidence.probability is not None and evidence.probability[hour] < thresholds.probability


def _is_confirmed(doubted: Announcement, thresholds: Thresholds) -> bool:
    if thresholds.every_change:
        return True
    needed_ct = thresholds.accumulated_loss_ct
    has_cost_enough = needed_ct == 0 or doubted.accumulated_loss_ct > needed_ct
    return doubted.doubts >= thresholds.confirmations and has_cost_enough


@dataclass(frozen=True)
class Step:
    """One window, the announcement that it met, and what was decided."""

    window: Window
    before: Announcement
    decision: Decision

    @property
    def announced_hour(self) -> int | None:
        """The announced hour after this window."""
        return self.decision.announcement.hour

    @property
    def sets_hour(self) -> bool:
        """Whether this window's optimum became the announced hour."""
        return self.decision.reason in ("first", "shift", "rule")


def replay(
    windows: Iterable[Window],
    thresholds: Thresholds,
    format_1_span: tuple[date, date] | None = None,
) -> list[Step]:
    """Decide each window in turn from the first, so that the order of arrival never matters.

    Windows that end within `format_1_span` need no accumulated loss for a shift, as when they
    were first decided.
    """
    format_1_thresholds = replace(thresholds, accumulated_loss_ct=0.0)
    steps = []
    announcement = Announcement()
    for window in windows:
        applied = thresholds
        if format_1_span and format_1_span[0] <= window.last <= format_1_span[1]:
            applied = format_1_thresholds
        evidence = window.finding.evidence if window.finding else None
        decision = decide(announcement, evidence, window.regime, window.legal_hour, applied)
        steps.append(Step(window, announcement, decision))
        announcement = decision.announcement
    return steps


def has_held(shift: Step, trial: Window) -> bool | None:
    """Whether a shift's new hour beats its old one in `trial`, the TRIAL_DAYS days after it.

    It is None if those days have no result, or were priced under another law than the shift's.
    """
    old, new = shift.before.hour, shift.announced_hour
    is_same_law = (trial.regime, trial.legal_hour) == (shift.window.regime, shift.window.legal_hour)
    if old is None or new is None or trial.finding is None or not is_same_law:
        return None
    return trial.finding.loss_ct[new] < trial.finding.loss_ct[old]
