"""A watch's results: each window with its baseline, and what all free prices say together."""

from bisect import bisect_right
from collections.abc import Mapping
from dataclasses import dataclass, replace
from datetime import date
from functools import cached_property
from itertools import groupby
from math import isclose
from typing import Literal

import numpy as np

from monitor._analysis.measured_week import MeasuredDays, Week, load_measured_days
from monitor._analysis.paper_check import paper_gap_ct
from monitor._analysis.timelines import timeline, window_between
from monitor._common.calendar import HOURS, WEEK, week_of
from monitor._common.errors import ModelError
from monitor._common.language import gettext
from monitor._config.scopes import NATIONWIDE
from monitor._config.watches import Watch
from monitor._model.equilibrium import NEAR_BEST_CT, Solution, near_best_of, solve
from monitor._model.law_check import LawConflict
from monitor._model.paper import PAPER_FROM, PAPER_PRICES, PAPER_TO
from monitor._model.pattern import Pattern, pattern_of
from monitor._model.rule_check import RuleCheck, check_rule
from monitor._model.shifts import Announcement, Step
from monitor._model.windows import Finding, Window
from monitor._store.database import Database


@dataclass(frozen=True)
class Baseline:
    """The last trusted window of freely set prices. The paper's has no `window`.

    `later_legal_hour` is the hour of the first rule, if these days precede it.
    """

    first: date
    last: date
    solution: Solution
    later_legal_hour: int | None
    window: Window | None = None

    @property
    def mean_stations(self) -> float | None:
        """The number of stations with a price, on average."""
        return self.window.finding.mean_stations if self.window and self.window.finding else None

    @property
    def source(self) -> Literal["measured", "paper"]:
        """Whether the prices are the user's own or the paper's Table 1."""
        return "paper" if self.mean_stations is None else "measured"

    @cached_property
    def is_as_published(self) -> bool:
        """Whether the paper's own cost and weights were applied to its prices."""
        own, published = self.solution, solve(PAPER_PRICES)
        same_cost = isclose(own.cost, published.cost, abs_tol=0.0005)  # Table 1 is rounded.
        return self.source == "paper" and same_cost and own.weights == published.weights


@dataclass(frozen=True)
class Result:
    """A window that has a finding, with the announced hour and the baseline at that time.

    `change` is the step that set the announced hour. Free prices need no `baseline` beside them.
    `paper_gap_ct` is the installation's.
    """

    watch: Watch
    window: Window
    finding: Finding
    announcement: Announcement
    change: Step | None
    baseline: Baseline | None
    paper_gap_ct: float | None
    law_conflict: LawConflict | None

    @property
    def contradicts_law(self) -> bool:
        """Whether the rises of this window, or of its last week, speak against the law."""
        return self.law_conflict is not None

    @property
    def is_distorted(self) -> bool:
        """Whether a rule, configured or only seen in the rises, has shaped these prices."""
        return self.window.regime != "free" or self.contradicts_law

    @property
    def announced_since(self) -> date | None:
        """The day since which the announced hour holds."""
        return self.change.window.last if self.change else None

    @cached_property
    def solution(self) -> Solution:
        """The model solved anew, for the paths and tables that the finding does not store."""
        return solve(self.finding.prices, self.watch.settings.weights, cost=self.finding.cost)

    @property
    def pattern(self) -> Pattern:
        """How the window's prices move within the day."""
        return pattern_of(self.finding.prices, self.watch.settings.weights)

    @property
    def announced_hour(self) -> int | None:
        """The hour that stands after this window."""
        return self.announcement.hour

    @property
    def free_savings_ct(self) -> tuple[float, ...] | None:
        """What each reset-hour saves on freely set prices: the window's own, or the baseline's."""
        if self.window.regime == "free":
            return tuple(self.finding.saving_ct - loss for loss in self.finding.loss_ct)
        if self.baseline is None:
            return None
        return tuple(self.baseline.solution.candidate(hour).saving_ct for hour in range(HOURS))

    @property
    def has_just_shifted(self) -> bool:
        """Whether the announced hour shifted in the seven days up to this result."""
        if self.change is None or self.change.decision.reason != "shift":
            return False
        return self.change.window.last > self.window.last - WEEK

    @property
    def pending_since(self) -> date | None:
        """Since when a shift is pending. Flat prices freeze a doubt, and must not report it."""
        return None if self.finding.optimal_hour is None else self.announcement.doubted_since

    @cached_property
    def check(self) -> RuleCheck | None:
        """The model's prediction against these prices, if they are wholly under a rule."""
        hour = self.window.legal_hour
        if self.window.regime != "rule" or self.baseline is None or hour is None:
            return None
        return check_rule(self.baseline.solution, hour, self.finding.prices)

    def alone(self) -> "Result":
        """This result without the announced hour, so that its own optimum leads."""
        return replace(self, announcement=Announcement(), change=None)

    def probability(self, hour: int | None) -> float | None:
        """The share of resampled draws that the hour wins, if the window has enough days."""
        uncertainty = self.finding.uncertainty
        return uncertainty.probability[hour] if uncertainty and hour is not None else None


@dataclass(frozen=True)
class History:
    """All of a watch's windows, oldest first."""

    watch: Watch
    steps: list[Step]
    baseline: Baseline | None
    days: MeasuredDays
    paper_gap_ct: float | None

    @cached_property
    def results(self) -> list[Result]:
        """The windows that have a result."""
        return list(self._results_by_day.values())

    @cached_property
    def _results_by_day(self) -> dict[date, Result]:
        results, change = {}, None
        for step in self.steps:
            window = step.window
            change = step if step.sets_hour else change
            if window.finding:
                results[window.last] = Result(
                    watch=self.watch,
                    window=window,
                    finding=window.finding,
                    announcement=step.decision.announcement,
                    change=change,
                    baseline=None if window.regime == "free" else self.baseline,
                    paper_gap_ct=self.paper_gap_ct,
                    law_conflict=self.days.law_conflict(window.first, window.last),
                )
        return results

    @cached_property
    def changes(self) -> list[Step]:
        """The steps that set the announced hour."""
        return [step for step in self.steps if step.sets_hour]

    @cached_property
    def latest(self) -> Result | None:
        """The latest window's result, or None: an older one must not pass for it."""
        return self.result_of(self.steps[-1] if self.steps else None)

    @cached_property
    def latest_week(self) -> Week | None:
        """The measured week that ends the latest window. It needs fewer days than a result."""
        return self.week_ending(self.steps[-1].window.last) if self.steps else None

    @property
    def law_conflict(self) -> LawConflict | None:
        """The newest rises, if they contradict the configured law. It needs no result."""
        window = self.steps[-1].window if self.steps else None
        return self.days.law_conflict(window.first, window.last) if window else None

    @cached_property
    def weekly(self) -> list[tuple[Step, Week | None]]:
        """The last window of each calendar week, with the measured week that ends it."""
        last_steps = {week_of(step.window.last): step for step in self.steps}
        return [(step, self.week_ending(step.window.last)) for step in last_steps.values()]

    def week_ending(self, day: date) -> Week | None:
        """The measured week of the seven days up to `day`, if enough of them are usable."""
        return self.days.week_ending(day)

    @property
    def problem(self) -> str | None:
        """Why the latest window has no result, in the current language."""
        if not self.steps:
            return gettext("No prices are stored yet.")
        cause = self.steps[-1].window.cause
        return cause.sentence if cause else None

    def step_on(self, day: date) -> Step | None:
        """The last step that is not after `day`."""
        return last_until(self.steps, day)

    def change_on(self, day: date) -> Step | None:
        """The step that set the hour which stood on `day`."""
        return last_until(self.changes, day)

    def week_before(self, result: Result) -> Result | None:
        """The result that stood seven days before this one's last day."""
        return self.result_of(self.step_on(result.window.last - WEEK))

    def result_of(self, step: Step | None) -> Result | None:
        """A step's result, if its window has one."""
        return self._results_by_day.get(step.window.last) if step else None


def last_until(steps: list[Step], day: date) -> Step | None:
    """The last of the steps whose window does not end after `day`."""
    count = bisect_right(steps, day, key=lambda step: step.window.last)
    return steps[count - 1] if count else None


def load_history(db: Database, watch: Watch) -> History:
    """Read a watch's windows, computing any that are outdated. Writes nothing."""
    steps, days = timeline(db, watch), load_measured_days(db, watch)
    return History(watch, steps, find_baseline(db, watch), days, paper_gap_ct(db))


def find_baseline(db: Database, watch: Watch) -> Baseline | None:
    """Solve the configured baseline days.

    If they are not stored, the paper's Table 1 serves for nationwide weekday E5, and no other.
    """
    settings = watch.settings
    window = window_between(db, watch, *watch.baseline_span)
    if window.finding and window.regime == "free":
        solution = solve(window.finding.prices, settings.weights, cost=window.finding.cost)
        later_hour = _later_legal_hour(watch, window.last)
        return Baseline(window.first, window.last, solution, later_hour, window)
    if (watch.fuel, watch.scope, settings.days) != ("e5", NATIONWIDE, "weekdays"):
        return None
    try:
        solution = solve(PAPER_PRICES, settings.weights, cost=settings.cost, margin=settings.margin)
    except ModelError:
        return None
    return Baseline(PAPER_FROM, PAPER_TO, solution, _later_legal_hour(watch, PAPER_TO))


def _later_legal_hour(watch: Watch, day: date) -> int | None:
    first_rule = min(watch.settings.rules, key=lambda rule: rule.first, default=None)
    return first_rule.hour if first_rule and day < first_rule.first else None


@dataclass(frozen=True)
class FreeSpan:
    """The windows of free pricing that end from `first` to `last`, taken together.

    The best hour loses least against each window's own best, on average. `mean_loss_ct` is each
    hour's loss against that hour. `legal_near_best` counts the windows in which the legal hour
    was near-best, and is None if no rule is configured.
    """

    first: date
    last: date
    windows: int
    mean_stations: float
    best_hour: int
    mean_loss_ct: tuple[float, ...]
    mean_saving_ct: float
    legal_near_best: int | None

    @property
    def near_best_hours(self) -> tuple[int, ...]:
        """The hours whose mean loss against the best hour is within the usual limit."""
        return near_best_of(self.mean_loss_ct)


@dataclass(frozen=True)
class FreeHistory:
    """All free windows as a whole, and by the calendar year in which they end, oldest first."""

    whole: FreeSpan
    years: list[FreeSpan]
    legal_hour: int | None


def free_history(history: History) -> FreeHistory | None:
    """Sum up a watch's free windows.

    None if there are too few to say more than the baseline does: neighbouring windows share
    nearly all their days.
    """
    free = [
        (step.window.last, finding)
        for step in history.steps
        if step.window.regime == "free"
        and (finding := step.window.finding)
        and finding.optimal_hour is not None
    ]
    if len(free) <= history.watch.window_days:
        return None
    rules = history.watch.settings.rules
    legal_hour = rules[-1].hour if rules else None
    years = groupby(free, key=lambda dated: dated[0].year)
    by_year = [_sum_up(dict(findings), legal_hour) for _, findings in years]
    return FreeHistory(_sum_up(dict(free), legal_hour), by_year, legal_hour)


def _sum_up(findings: Mapping[date, Finding], legal_hour: int | None) -> FreeSpan:
    losses = np.array([each.loss_ct for each in findings.values()])
    mean_loss = losses.mean(axis=0)
    best_hour = int(mean_loss.argmin())
    legal_near_best = None
    if legal_hour is not None:
        legal_near_best = int((losses[:, legal_hour] <= NEAR_BEST_CT).sum())
    greatest_saving = np.mean([each.saving_ct for each in findings.values()])
    return FreeSpan(
        first=min(findings),
        last=max(findings),
        windows=len(findings),
        mean_stations=float(np.mean([each.mean_stations for each in findings.values()])),
        best_hour=best_hour,
        mean_loss_ct=tuple((mean_loss - mean_loss[best_hour]).tolist()),
        mean_saving_ct=float(greatest_saving - mean_loss[best_hour]),
        legal_near_best=legal_near_best,
    )
