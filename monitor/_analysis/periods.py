"""The result of any period, under a watch's settings or others. It stores nothing."""

from dataclasses import dataclass, replace
from datetime import date

from monitor._analysis.measured_week import Week, load_measured_days
from monitor._analysis.paper_check import paper_gap_ct
from monitor._analysis.results import Result, find_baseline, last_until
from monitor._analysis.timelines import announcement_on, timeline, window_between
from monitor._common.calendar import DAY, WEEK, DayKind
from monitor._common.errors import MonitorError
from monitor._common.fuels import FUEL_NAMES, Fuel
from monitor._config.watches import Watch, Weights
from monitor._model.shifts import Step
from monitor._model.windows import CostTooHigh, Window
from monitor._store import sums
from monitor._store.database import Database
from monitor._store.days import complete

NO_DATA = (
    "No prices are stored yet. Get some with `reset-monitor run` or `reset-monitor ingest PATH`, "
    "or check the state folder's name."
)


class QuestionError(MonitorError, ValueError):
    """A question whose period or settings give no result."""


class WeightsError(QuestionError):
    """Weights that do not fit the kind of days, which is a fault of usage."""

    exit_code = 2


@dataclass(frozen=True)
class Question:
    """A period, and the settings that replace a watch's own. None keeps what the watch has.

    With only one of its two days, the period is as long as a window. With neither, it is the
    latest window.
    """

    first: date | None = None
    last: date | None = None
    fuel: Fuel | None = None
    days: DayKind | None = None
    weights: Weights | None = None
    cost: float | None = None


def answer(db: Database, watch: Watch, question: Question) -> tuple[Result, Week | None]:
    """The period's result, and the measured week that ends it. Raises QuestionError.

    It has the watch's announced hour only for the watch's own fuel, days and weights.
    """
    asked = _with_other_prices(watch, question)
    steps = timeline(db, watch) if asked.settings_key == watch.settings_key else []
    if question.cost is not None:
        asked = replace(asked, settings=replace(asked.settings, cost=question.cost))
    stored = complete(db)
    if not stored:
        raise QuestionError(NO_DATA)
    reach = (watch.window_days - 1) * DAY
    last = question.last or (question.first + reach if question.first else stored[-1])
    first = question.first or last - reach
    window = window_between(db, asked, first, last)
    if window.finding is None:
        raise QuestionError(_why_no_result(db, asked, window, steps))
    measured = load_measured_days(db, asked, min(first, last - 4 * WEEK), last)
    result = Result(
        watch=asked,
        window=window,
        finding=window.finding,
        announcement=announcement_on(steps, last),
        change=last_until([step for step in steps if step.sets_hour], last),
        baseline=None if window.regime == "free" else find_baseline(db, asked),
        paper_gap_ct=paper_gap_ct(db),
        law_conflict=measured.law_conflict(first, last),
    )
    return result, measured.week_ending(last)


def _with_other_prices(watch: Watch, question: Question) -> Watch:
    """The watch with the question's fuel, days and weights."""
    weights = question.weights or Weights(watch.settings.weights, watch.weights_source)
    days = question.days or watch.settings.days
    if days != "weekdays" and weights.source == "paper":
        raise WeightsError(
            f'The days "{days}" need other weights than the paper\'s, which are for weekdays. '
            'Give "equal", or your own.'
        )
    asked = replace(
        watch,
        fuel=question.fuel or watch.fuel,
        weights_source=weights.source,
        settings=replace(watch.settings, days=days, weights=weights.values),
    )
    # The watch's title would misname other prices.
    return asked if asked.settings_key == watch.settings_key else replace(asked, title=None)


def _why_no_result(db: Database, watch: Watch, window: Window, steps: list[Step]) -> str:
    sentences = [f"No result for {watch.name}, {window.first} to {window.last}. {window.problem}"]
    if isinstance(window.cause, CostTooHigh):
        sentences.append("Use a lower cost, or none to follow the price level.")
    if not sums.has_price(db, watch.scope.key, watch.fuel):
        sentences.append(f"No price of {FUEL_NAMES[watch.fuel]} is stored for its stations.")
    latest = max((step.window.last for step in steps if step.window.finding), default=window.last)
    if latest != window.last:
        sentences.append(f"The latest window with a result ends on {latest}.")
    return " ".join(sentences)
