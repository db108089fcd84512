"""Each watch in one line, for the table on the site and the list in the digest."""

from dataclasses import dataclass
from datetime import date
from itertools import pairwise

from monitor._analysis.results import History, Result
from monitor._common.calendar import WEEK
from monitor._common.formats import UNKNOWN, ct, day, hour, hours, number, span
from monitor._common.language import gettext, ngettext
from monitor._model.equilibrium import Solution
from monitor._reports import cautions
from monitor._reports.briefing import has_just_shifted, state_of
from monitor._reports.patterns import is_comparable
from monitor._reports.sentences import joined, stations

_MOST_CHANGES = 40


@dataclass(frozen=True)
class Overview:
    """A result's main figures, as text.

    The best hour, near-best hours and saving are always those of free prices: the window's own,
    or under a rule the baseline's.
    """

    is_free: bool
    stations: str
    swing: str
    earlier_swing: str
    best_hour: str
    near_best_hours: str
    saving: str
    state: str
    warnings: tuple[str, ...]


def overview(history: History, result: Result) -> Overview:
    """The cells of a watch's row in a table."""
    earlier, free = _comparable(result, history.week_before(result)), _free_solution(result)
    return Overview(
        is_free=result.window.regime == "free",
        stations=number(result.finding.mean_stations),
        swing=number(result.pattern.range_ct, 1),
        earlier_swing=number(earlier.pattern.range_ct, 1) if earlier else UNKNOWN,
        best_hour=_best_hour(result, free),
        near_best_hours=hours(free.near_best_hours) if free else UNKNOWN,
        saving=ct(free.saving_ct) if free else UNKNOWN,
        state=state_of(result, has_just_shifted(result)),
        warnings=cautions.warnings(result),
    )


def overview_text(result: Result, earlier: Result | None) -> str:
    """The same figures as a few short sentences."""
    values = {
        "range": number(result.pattern.range_ct, 1),
        "stations": stations(result.finding.mean_stations),
    }
    if earlier := _comparable(result, earlier):
        swing = gettext(
            "Swing within the day: %(range)s ct/l (a week earlier %(earlier)s; %(stations)s).",
            earlier=number(earlier.pattern.range_ct, 1),
            **values,
        )
    else:
        swing = gettext("Swing within the day: %(range)s ct/l (%(stations)s).", **values)
    free = _free_solution(result)
    if free is None:
        return swing
    best = {
        "hour": _best_hour(result, free),
        "saving": ct(free.saving_ct),
        "hours": hours(free.near_best_hours),
    }
    if result.baseline is None:
        text = gettext(
            "Best hour for the daily rise: %(hour)s, saving %(saving)s ct/l in the model; "
            "about as good: %(hours)s.",
            **best,
        )
        return joined(text, swing)
    text = gettext(
        "Best hour for the daily rise, from the freely set prices of %(days)s: %(hour)s, saving "
        "%(saving)s ct/l in the model; about as good: %(hours)s.",
        days=span(result.baseline.first, result.baseline.last),
        **best,
    )
    return joined(swing, text)


def optimum_changes(history: History, after: date) -> str | None:
    """Every change of the window optimum after a day, in one line. None if it had none."""
    changes = [
        gettext(
            "%(old)s → %(new)s on %(day)s",
            old=hour(before.finding.optimal_hour),
            new=hour(result.finding.optimal_hour),
            day=day(result.window.last),
        )
        for before, result in pairwise(history.results)
        if result.window.last > after and before.finding.optimal_hour != result.finding.optimal_hour
    ]
    named, left_out = "; ".join(changes[-_MOST_CHANGES:]), len(changes) - _MOST_CHANGES
    if left_out <= 0:
        return named or None
    return ngettext(
        "%(changes)s; and %(count)s earlier change",
        "%(changes)s; and %(count)s earlier changes",
        left_out,
        changes=named,
        count=number(left_out),
    )


def _comparable(result: Result, earlier: Result | None) -> Result | None:
    """The earlier result, if it can stand under the words "a week earlier"."""
    if earlier and earlier.window.last == result.window.last - WEEK:
        return earlier if is_comparable(result, earlier) else None
    return None


def _free_solution(result: Result) -> Solution | None:
    """The model's result on free prices, if there is one with a best hour."""
    if result.window.regime == "free":
        solution = result.solution
    elif result.baseline:
        solution = result.baseline.solution
    else:
        return None
    return None if solution.optimal_hour is None else solution


def _best_hour(result: Result, free: Solution | None) -> str:
    if free is None:
        return UNKNOWN
    if result.baseline and result.baseline.source == "paper":
        return gettext("%(hour)s (the paper's, for all of Germany)", hour=hour(free.optimal_hour))
    return hour(free.optimal_hour)
