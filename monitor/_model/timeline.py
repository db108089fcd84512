"""A watch's windows in order, each with the decision it led to."""

from collections.abc import Iterable
from dataclasses import dataclass

from monitor._model.shifts import Announcement, Decision, Thresholds, decide
from monitor._model.windows import Window


@dataclass(frozen=True)
class Step:
    window: Window
    before: Announcement
    decision: Decision

    @property
    def announced_hour(self) -> int | None:
        return self.decision.standing.hour

    @property
    def sets_hour(self) -> bool:
        return self.decision.reason in ("first", "shift", "rule")


def replay(windows: Iterable[Window], thresholds: Thresholds) -> list[Step]:
    """Decide from the first window on, so that the outcome never depends on when data arrived."""
    steps = []
    standing = Announcement()
    for window in windows:
        evidence = window.finding.evidence if window.finding else None
        decision = decide(standing, evidence, window.regime, window.legal_hour, thresholds)
        steps.append(Step(window, standing, decision))
        standing = decision.standing
    return steps
