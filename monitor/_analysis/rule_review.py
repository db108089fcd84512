"""The figures for a review of the price rule: a window under it, beside the baseline."""

from dataclasses import dataclass, replace
from datetime import date
from functools import cached_property

from monitor._analysis.results import History, Result
from monitor._model.equilibrium import Solution
from monitor._model.law_check import LawConflict
from monitor._model.settings import legal_hour_on

FILL_LITRES = 50


@dataclass(frozen=True)
class RuleReview:
    """The newest result under a rule, and what it is compared with.

    `legal_hour` is the hour under review: that of `newest_day`, or the result's if no rule is left.
    `law_conflict` is the present one. `baseline_result` is None unless the baseline was measured.
    """

    result: Result
    baseline_result: Result | None
    legal_hour: int
    newest_day: date
    law_conflict: LawConflict | None

    @property
    def is_in_force(self) -> bool:
        """Whether a rule holds on the newest day, by the configuration and by the rises."""
        rules = self.result.watch.settings.rules
        return self.law_conflict is None and legal_hour_on(self.newest_day, rules) is not None

    @property
    def free_solution(self) -> Solution | None:
        """The model on the baseline's prices."""
        return self.result.baseline.solution if self.result.baseline else None

    @cached_property
    def before_ct(self) -> tuple[float, ...] | None:
        """Each hour's price in the baseline, less that day's weighted mean."""
        return _less_mean_ct(self.free_solution) if self.free_solution else None

    @cached_property
    def under_rule_ct(self) -> tuple[float, ...]:
        """Each hour's price under the rule, less that day's weighted mean."""
        return _less_mean_ct(self.result.solution)

    @property
    def predicted_ct(self) -> tuple[float, ...] | None:
        """The same in the model. None without a baseline, or if the rises never fit the rule."""
        check = self.result.check
        return check.predicted_ct if check and not self.result.contradicts_law else None


def review_rule(history: History) -> RuleReview | None:
    """Review a watch's last rule. None if it has no result under any."""
    result = _newest_under_rule(history)
    if result is None or result.window.legal_hour is None:
        return None
    baseline_result, window = None, history.baseline.window if history.baseline else None
    if window and window.finding:
        conflict = history.days.law_conflict(window.first, window.last)
        baseline_result = replace(
            result.alone(),
            window=window,
            finding=window.finding,
            baseline=None,
            law_conflict=conflict,
        )
    newest_day = history.steps[-1].window.last
    present_hour = legal_hour_on(newest_day, history.watch.settings.rules)
    legal_hour = result.window.legal_hour if present_hour is None else present_hour
    return RuleReview(result, baseline_result, legal_hour, newest_day, history.law_conflict)


def euros_a_fill(ct_per_litre: float) -> float:
    """What cents a litre come to on a full tank."""
    return ct_per_litre * FILL_LITRES / 100


def _newest_under_rule(history: History) -> Result | None:
    """The newest result from before the rises contradicted the rule, or else the newest at all."""
    ruled = [result for result in history.results if result.window.regime == "rule"]
    contradicted_since = date.max
    for result in reversed(ruled):
        if result.law_conflict:
            contradicted_since = min(contradicted_since, result.law_conflict.first)
        elif result.window.last < contradicted_since:
            return result
    return ruled[-1] if ruled else None


def _less_mean_ct(solution: Solution) -> tuple[float, ...]:
    return tuple(100 * price - solution.unrestricted_ct for price in solution.prices)
