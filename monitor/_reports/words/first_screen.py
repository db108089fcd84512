"""The first screen of the front page, of a week's page and of `result`, so that they agree.

The front page, a week's page, the digest and `result` all show it, so they cannot disagree.
"""

from dataclasses import dataclass
from datetime import date
from itertools import pairwise

from monitor._analysis.results import History, Result
from monitor._common.calendar import WEEK
from monitor._common.formats import UNKNOWN, ct, day, exact, hour, hours, number, span
from monitor._common.language import gettext, ngettext
from monitor._model.equilibrium import NEAR_BEST_CT, Solution
from monitor._model.shifts import Step
from monitor._reports.words import best_hour, cautions, measured_week, setting
from monitor._reports.words.measured_week import is_comparable
from monitor._reports.words.setting import joined, stations


@dataclass(frozen=True)
class Point:
    """One finding. `key` names it for templates and links, and `figure` is its short answer.

    A point with a long `text` has a `gist` too, for a terminal's one screen. It keeps every caveat.
    """

    key: str
    label: str
    figure: str
    text: str
    gist: str | None = None


@dataclass(frozen=True)
class FirstScreen:
    """What to say first about a result. `coverage` and `warnings` limit all of it."""

    headline: str
    source: str
    law: str | None
    coverage: str | None
    warnings: tuple[str, ...]
    points: tuple[Point, ...]


def has_just_shifted(result: Result) -> bool:
    """Whether the announced hour shifted in the seven days up to the result."""
    change = _recent_change(result)
    return change is not None and change.decision.reason == "shift"


def first_screen(
    history: History, result: Result, *, is_shift_news: bool | None = None
) -> FirstScreen:
    """Brief a reader on one of the history's results.

    By default a shift is news for seven days. The digest knows better what its readers were told.
    """
    if is_shift_news is None:
        is_shift_news = has_just_shifted(result)
    earlier = history.week_before(result)
    points: list[Point | None]
    if result.window.regime == "free":
        points = [
            _saving(result),
            _near_best(result),
            _change(result, earlier, is_shift_news),
            _swing(result, earlier, None),
        ]
    else:
        points = [
            _swing(result, earlier, history.last_free_result(result)),
            _free_hour(result, history.last_free_change(result)),
            _prediction(result),
            _computed_hour(result, is_shift_news),
        ]
    return FirstScreen(
        headline=best_hour.headline(result),
        source=setting.source_line(result),
        law=setting.law_sentence(result.watch),
        coverage=cautions.coverage_sentence(result),
        warnings=cautions.warnings(result),
        points=tuple(filter(None, points)),
    )


def _saving(result: Result) -> Point | None:
    if result.finding.optimal_hour is None:
        return None
    return Point(
        "saving",
        gettext("How much it would save"),
        gettext("%(amount)s ct/l", amount=ct(result.finding.saving_ct)),
        joined(
            best_hour.saving_sentence(result),
            gettext("That is a calculation from freely set prices, not a measured effect."),
        ),
    )


def _near_best(result: Result) -> Point | None:
    solution = result.solution
    if solution.optimal_hour is None:
        return None
    figure, within = gettext("None"), best_hour.near_best_sentence(solution)
    if len(solution.near_best_hours) > 1:
        figure = hours(solution.near_best_hours)
        within = gettext(
            "Each of these is within %(limit)s ct/l of the best.", limit=exact(NEAR_BEST_CT)
        )
    return Point(
        "near-best",
        gettext("Hours that are about as good"),
        figure,
        joined(
            within,
            best_hour.legal_hour_sentence(solution, result.rule_hour),
            best_hour.robustness_sentence(solution, result.rule_hour),
        ),
    )


def _change(result: Result, earlier: Result | None, is_shift_news: bool) -> Point:
    before = None
    if earlier and earlier.window.regime == "free" and earlier.finding.optimal_hour is not None:
        before = gettext(
            "For the period to %(day)s the model gave %(hour)s and a saving of %(saving)s ct/l.",
            day=day(earlier.window.last),
            hour=hour(earlier.finding.optimal_hour),
            saving=ct(earlier.finding.saving_ct),
        )
    return Point(
        "change",
        gettext("Any new shift of the best hour?"),
        state_of(result, is_shift_news),
        joined(best_hour.standing_sentence(result, is_shift_news=is_shift_news), before),
    )


def _swing(result: Result, earlier: Result | None, last_free: Result | None) -> Point:
    is_flat = result.pattern.half_gone_hour is None
    comparisons = joined(
        measured_week.earlier_range_sentence(result, earlier),
        measured_week.baseline_range_sentence(result.baseline),
        measured_week.last_free_range_sentence(last_free, result.baseline),
    )
    level = gist = None
    if result.window.regime != "free":
        level = gettext("None of this shows whether the rule made fuel dearer or cheaper.")
        gist = joined(comparisons, level)
    return Point(
        "swing",
        gettext("Price swing within the day"),
        gettext("%(amount)s ct/l", amount=number(result.pattern.range_ct, 1)),
        joined(
            None if is_flat else measured_week.extremes_sentence(result),
            comparisons,
            None if is_flat else measured_week.timing_sentence(result),
            level,
        ),
        gist,
    )


def _free_hour(result: Result, last_free_change: Step | None) -> Point:
    label = gettext("Best hour for the daily rise (not for filling up), from freely set prices")
    baseline = result.baseline
    best = baseline.solution.optimal_hour if baseline else None
    later = None
    if last_free_change and last_free_change.announced_hour != best:
        later = gettext(
            "Other periods can give other hours: the last one confirmed before the rule was "
            "%(hour)s, on %(day)s.",
            hour=hour(last_free_change.announced_hour),
            day=day(last_free_change.window.last),
        )
    if baseline is None or best is None:
        text = joined(setting.baseline_sentence(baseline), later)
        return Point("free-hour", label, gettext("Not known"), text)
    solution = baseline.solution
    rest = joined(
        best_hour.near_best_sentence(solution),
        best_hour.legal_hour_sentence(solution, result.window.legal_hour),
        gettext("Calculated from %(source)s.", source=setting.baseline_source(baseline)),
        later,
    )
    figure = hour(best)
    if len(solution.near_best_hours) > 1:
        figure = gettext("%(hour)s, narrowly", hour=figure)
    text = joined(
        best_hour.free_saving_sentence(solution), measured_week.doubt_sentence(result), rest
    )
    # The gist can do without the doubt, which is the next point's whole subject.
    saving = gettext("In the model it would save %(saving)s ct/l.", saving=ct(solution.saving_ct))
    return Point("free-hour", label, figure, text, gist=joined(saving, rest))


def _prediction(result: Result) -> Point | None:
    check, baseline = result.check, result.baseline
    if check is None or baseline is None:
        return None
    verdicts = {
        "followed": gettext("Yes"),
        "partly": gettext("Partly"),
        "contradicted": gettext("No"),
    }
    other_stations = None
    if baseline.source == "paper" and cautions.is_thin(result):
        other_stations = gettext("The prediction is for all of Germany, not for these stations.")
    return Point(
        "prediction",
        gettext("Did prices follow the model's prediction?"),
        verdicts[check.verdict],
        joined(measured_week.verdict_sentence(check, result.window.legal_hour), other_stations),
    )


def _computed_hour(result: Result, is_shift_news: bool) -> Point:
    window = result.window
    # The caveat comes first, so that nobody takes the figures without it.
    figures = joined(
        setting.regime_sentence(window.regime, window.legal_hour), best_hour.saving_sentence(result)
    )
    is_quiet = not is_shift_news and result.announced_hour == result.finding.optimal_hour
    return Point(
        "computed-hour",
        gettext("The model rerun on this period: any new shift?"),
        state_of(result, is_shift_news),
        joined(figures, best_hour.standing_sentence(result, is_shift_news=is_shift_news)),
        gist=figures if is_quiet else None,
    )


def state_of(result: Result, is_shift_news: bool) -> str:
    """Whether there is a new shift, in a word or two."""
    if result.window.regime == "mixed" or result.change is None:
        return gettext("Cannot be judged")
    if is_shift_news:
        return gettext("Yes")
    if result.announcement.doubted_since:
        return gettext("Pending")
    if _recent_change(result) and not has_just_shifted(result):
        return gettext("Too early to say")
    return gettext("No")


def _recent_change(result: Result) -> Step | None:
    change = result.change
    return change if change and change.window.last > result.window.last - WEEK else None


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
