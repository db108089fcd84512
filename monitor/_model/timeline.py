"""A watch's windows in order, each with the decision it led to."""

from collections.abc import Iterable
from dataclasses import dataclass, replace
from datetime import date

from monitor._model.shifts import Announcement, Decision, Thresholds, decide
from monitor._model.windows import Window

# A shift is judged on this many days after it, whatever the length of the watch's windows.
TRIAL_DAYS = 21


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
