"""The public function that solves any period of a state folder's prices."""

import os
from dataclasses import dataclass
from datetime import date, datetime
from math import inf
from numbers import Real
from typing import TYPE_CHECKING, Literal, get_args

from numpy.typing import ArrayLike

from monitor._analysis.periods import NO_DATA, Question, QuestionError, answer
from monitor._common.calendar import BERLIN, CENTURY, DayKind
from monitor._common.fuels import FUELS, Fuel
from monitor._common.language import in_language
from monitor._config.watches import NAMED_WEIGHTS, Weights
from monitor._model.clock_order import in_clock_order
from monitor._model.equilibrium import Solution, normalised
from monitor._model.settings import Regime
from monitor._notebooks.snapshot import one_watch, snapshot
from monitor._reports.words import cautions, provenance
from monitor._reports.words.names import watch_description
from monitor._reports.words.rule import result_note
from monitor._store import notes

if TYPE_CHECKING:
    import pandas as pd


@dataclass(frozen=True, repr=False)
class PeriodResult:
    """The model's result for one period, with what it rests on and what weakens it."""

    solution: Solution
    description: str
    start: date
    end: date
    days_used: int
    mean_stations: float
    regime: Regime
    note: str
    warnings: tuple[str, ...]
    simulated: bool

    def to_frame(self) -> "pd.DataFrame":
        """One row for each hour, as `Solution.to_frame` gives them."""
        return self.solution.to_frame()

    def __repr__(self) -> str:
        lines = [
            *([provenance.SIMULATED] if self.simulated else []),
            f"{self.description}: {self.start} to {self.end}, days used: {self.days_used}.",
            self.note,
            repr(self.solution),
            *(f"Warning: {warning}" for warning in self.warnings),
        ]
        return "\n".join(lines)


@in_language("en")
def read_result(
    state: str | os.PathLike[str],
    watch: str | None = None,
    *,
    start: date | str | None = None,
    end: date | str | None = None,
    fuel: Fuel | None = None,
    days: DayKind | None = None,
    weights: Literal["paper", "equal"] | ArrayLike | None = None,
    cost: float | None = None,
) -> PeriodResult:
    """Solve the model on the stored prices from `start` to `end`, as `reset-monitor result` does.

    `fuel`, `days`, `weights` and `cost` replace the watch's own for this answer. Raises ValueError
    for a bad argument or a period without a result, and OSError if the folder `state` has no
    database that can be read.
    """
    first, last = _day("start", start), _day("end", end)
    if first and last and first > last:
        raise ValueError(f"start {first} is after end {last}.")
    _require_one_of("fuel", fuel, FUELS)
    _require_one_of("days", days, get_args(DayKind))
    if cost is not None and not (isinstance(cost, Real) and 0 <= float(cost) < inf):
        raise ValueError(f"cost must be an amount in euros per litre, such as 1.50, not {cost!r}.")
    question = Question(first, last, fuel, days, _weights(weights), cost)
    with snapshot(state) as db:
        chosen = one_watch(db, watch)
        if chosen is None:
            raise QuestionError(NO_DATA)
        result, _ = answer(db, chosen, question)
        simulated = notes.is_simulated(db)
    return PeriodResult(
        solution=result.solution,
        description=watch_description(result.watch, result.finding.mean_stations),
        start=result.window.first,
        end=result.window.last,
        days_used=result.window.days_used,
        mean_stations=result.finding.mean_stations,
        regime=result.window.regime,
        note=result_note(result),
        warnings=cautions.warnings(result),
        simulated=simulated,
    )


def _day(name: str, given: date | str | None) -> date | None:
    if given is None:
        return None
    try:
        moment = datetime.fromisoformat(str(given))
    except ValueError:
        moment = datetime.min
    if moment.year not in CENTURY:
        raise ValueError(f"{name} must be a day such as 2026-02-20, not {given!r}.")
    return (moment.astimezone(BERLIN) if moment.tzinfo else moment).date()


def _require_one_of(name: str, given: object, choices: tuple[str, ...]) -> None:
    if given is not None and not (isinstance(given, str) and given in choices):
        raise ValueError(f"{name} must be one of {', '.join(map(repr, choices))}, not {given!r}.")


def _weights(given: ArrayLike | None) -> Weights | None:
    if given is None:
        return None
    if isinstance(given, str):
        if given not in NAMED_WEIGHTS:
            raise ValueError(f"weights must be 'paper', 'equal' or 24 numbers, not {given!r}.")
        return NAMED_WEIGHTS[given]
    values = in_clock_order(given, "weights")
    normalised(values)  # Refuses negative weights, and those that are all zero.
    return Weights(tuple(values.tolist()), "own")
