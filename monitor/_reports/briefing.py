"""The first screen of every report: a headline, its source, and four points in a fixed order.

The front page, a week's page, the digest and `result` all show it, so they cannot disagree.
"""

from dataclasses import dataclass

from monitor._analysis.results import History, Result
from monitor._common.calendar import WEEK
from monitor._common.formats import ct, day, exact, hour, hours, number
from monitor._common.language import gettext
from monitor._model.equilibrium import NEAR_BEST_CT
from monitor._model.timeline import Step
from monitor._reports import answers, cautions, patterns, sentences
from monitor._reports.sentences import joined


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
class Briefing:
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


def brief(history: History, result: Result, *, is_shift_news: bool | None = None) -> Briefing:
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
    return Briefing(
        headline=answers.headline(result),
        source=sentences.source_line(result),
        law=sentences.law_sentence(result.watch),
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
            answers.saving_sentence(result),
            gettext("That is a calculation from freely set prices, not a measured effect."),
        ),
    )


def _near_best(result: Result) -> Point | None:
    solution = result.solution
    if solution.optimal_hour is None:
        return None
    figure, within = gettext("None"), answers.near_best_sentence(solution)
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
            answers.legal_hour_sentence(solution, result.rule_hour),
            answers.robustness_sentence(solution, result.rule_hour),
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
        joined(answers.standing_sentence(result, is_shift_news=is_shift_news), before),
    )


def _swing(result: Result, earlier: Result | None, last_free: Result | None) -> Point:
    is_flat = result.pattern.half_gone_hour is None
    comparisons = joined(
        patterns.earlier_range_sentence(result, earlier),
        patterns.baseline_range_sentence(result.baseline),
        patterns.last_free_range_sentence(last_free, result.baseline),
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
            None if is_flat else patterns.extremes_sentence(result),
            comparisons,
            None if is_flat else patterns.timing_sentence(result),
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
        text = joined(sentences.baseline_sentence(baseline), later)
        return Point("free-hour", label, gettext("Not known"), text)
    solution = baseline.solution
    rest = joined(
        answers.near_best_sentence(solution),
        answers.legal_hour_sentence(solution, result.window.legal_hour),
        gettext("Calculated from %(source)s.", source=sentences.baseline_source(baseline)),
        later,
    )
    figure = hour(best)
    if len(solution.near_best_hours) > 1:
        figure = gettext("%(hour)s, narrowly", hour=figure)
    text = joined(answers.free_saving_sentence(solution), patterns.doubt_sentence(result), rest)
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
        joined(patterns.verdict_sentence(check, result.window.legal_hour), other_stations),
    )


def _computed_hour(result: Result, is_shift_news: bool) -> Point:
    window = result.window
    # The caveat comes first, so that nobody takes the figures without it.
    figures = joined(
        sentences.regime_sentence(window.regime, window.legal_hour), answers.saving_sentence(result)
    )
    is_quiet = not is_shift_news and result.announced_hour == result.finding.optimal_hour
    return Point(
        "computed-hour",
        gettext("The model rerun on this period: any new shift?"),
        state_of(result, is_shift_news),
        joined(figures, answers.standing_sentence(result, is_shift_news=is_shift_news)),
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
