"""A window's full result, with what must stand beside it under a rule."""

from bisect import bisect_right
from dataclasses import dataclass, replace
from datetime import date
from functools import cached_property
from math import isclose
from typing import Literal

from monitor._analysis.timelines import timeline, window_between
from monitor._common.calendar import DAY
from monitor._common.errors import ModelError, MonitorError
from monitor._config.scopes import NATIONWIDE
from monitor._config.watches import Watch
from monitor._model.equilibrium import Solution, solve
from monitor._model.paper import PAPER_FROM, PAPER_PRICES, PAPER_TO
from monitor._model.rule_check import RuleCheck, check_rule
from monitor._model.shifts import Announcement
from monitor._model.timeline import Step
from monitor._model.windows import Finding, Window
from monitor._store.database import Database

NO_DATA = (
    "No prices are stored yet. Get some with `reset-monitor run` or `reset-monitor ingest PATH`, "
    "or check --state."
)


@dataclass(frozen=True)
class Baseline:
    """The last trusted window of freely set prices. The paper's has no count of stations."""

    first: date
    last: date
    solution: Solution
    mean_stations: float | None = None

    @property
    def source(self) -> Literal["measured", "paper"]:
        return "paper" if self.mean_stations is None else "measured"

    @cached_property
    def is_as_published(self) -> bool:
        """Whether the paper's own cost and weights were applied to its prices."""
        own, published = self.solution, solve(PAPER_PRICES)
        same_cost = isclose(own.cost, published.cost, abs_tol=0.0005)  # Table 1 is rounded.
        return self.source == "paper" and same_cost and own.weights == published.weights


@dataclass(frozen=True)
class Result:
    """`change` is the step that set the announced hour."""

    watch: Watch
    window: Window
    finding: Finding
    standing: Announcement
    change: Step | None
    free_baseline: Baseline | None

    @cached_property
    def solution(self) -> Solution:
        return solve(self.finding.prices, self.watch.settings.weights, cost=self.finding.cost)

    @property
    def announced_hour(self) -> int | None:
        return self.standing.hour

    @property
    def baseline(self) -> Baseline | None:
        return None if self.window.regime == "free" else self.free_baseline

    @cached_property
    def check(self) -> RuleCheck | None:
        hour = self.window.legal_hour
        if self.window.regime != "rule" or self.baseline is None or hour is None:
            return None
        return check_rule(self.baseline.solution, hour, self.finding.prices)

    def probability(self, hour: int | None) -> float | None:
        uncertainty = self.finding.uncertainty
        return uncertainty.probability[hour] if uncertainty and hour is not None else None


@dataclass(frozen=True)
class History:
    """All of a watch's windows, oldest first."""

    watch: Watch
    steps: list[Step]
    baseline: Baseline | None

    @cached_property
    def results(self) -> list[Result]:
        return [result for step in self.steps if (result := self.result_of(step))]

    @cached_property
    def changes(self) -> list[Step]:
        return [step for step in self.steps if step.sets_hour]

    @cached_property
    def latest(self) -> Result | None:
        """None if the latest window has no result: an older one must not pass for it."""
        return self.result_of(self.steps[-1] if self.steps else None)

    @property
    def problem(self) -> str | None:
        return self.steps[-1].window.problem if self.steps else "No prices are stored yet."

    def step_on(self, day: date) -> Step | None:
        """The last step that is not after `day`."""
        return _last_until(self.steps, day)

    def change_on(self, day: date) -> Step | None:
        return _last_until(self.changes, day)

    def result_of(self, step: Step | None) -> Result | None:
        if step is None or step.window.finding is None:
            return None
        standing, change = step.decision.standing, self.change_on(step.window.last)
        return Result(self.watch, step.window, step.window.finding, standing, change, self.baseline)


def _last_until(steps: list[Step], day: date) -> Step | None:
    place = bisect_right(steps, day, key=lambda step: step.window.last)
    return steps[place - 1] if place else None


def load_history(db: Database, watch: Watch) -> History:
    return History(watch, timeline(db, watch), find_baseline(db, watch))


def find_baseline(db: Database, watch: Watch) -> Baseline | None:
    settings = watch.settings
    window = window_between(db, watch, *watch.baseline_span)
    if window.finding and window.regime == "free":
        solution = solve(window.finding.prices, settings.weights, cost=window.finding.cost)
        return Baseline(window.first, window.last, solution, window.finding.mean_stations)
    if (watch.fuel, watch.scope, settings.days) != ("e5", NATIONWIDE, "weekdays"):
        return None
    try:
        solution = solve(PAPER_PRICES, settings.weights, cost=settings.cost, margin=settings.margin)
    except ModelError:
        return None
    return Baseline(PAPER_FROM, PAPER_TO, solution)


def chosen_result(
    db: Database, watch: Watch, first: date | None, last: date | None, cost: float | None
) -> Result:
    """The latest window, or the one given. Raises MonitorError if it has no result."""
    history = load_history(db, watch)
    if not history.steps:
        raise MonitorError(NO_DATA)
    reach = (watch.window_days - 1) * DAY
    last = last or (first + reach if first else history.steps[-1].window.last)
    first = first or last - reach
    if cost is not None:
        watch = replace(watch, settings=replace(watch.settings, cost=cost))
    window = window_between(db, watch, first, last)
    if window.finding is None:
        other = history.results[-1].window.last if history.results else last
        hint = f" The latest window with a result is `--to {other}`." if other != last else ""
        raise MonitorError(f"No result for {watch.name}, {first} to {last}. {window.problem}{hint}")
    step = history.step_on(last)
    standing = step.decision.standing if step else Announcement()
    baseline = history.baseline if cost is None else find_baseline(db, watch)
    return Result(watch, window, window.finding, standing, history.change_on(last), baseline)
