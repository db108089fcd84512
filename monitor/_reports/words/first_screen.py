"""The first screen of the front page, of a week's page and of `result`, so that they agree.

It names one best hour besides the window's own, gives each caveat once, and stays near 120 words.
"""

from dataclasses import dataclass

from monitor._analysis.measured_week import Week
from monitor._analysis.results import Result
from monitor._common.calendar import DAY, HOURS, WEEK
from monitor._common.formats import ct, day, hour, hours, joined, number, span
from monitor._common.language import gettext
from monitor._reports.words import best_hour, cautions, measured_week, provenance, rule


@dataclass(frozen=True)
class Point:
    """One finding. `key` names it for links, `figure` is its answer, and `shift` adds to it."""

    key: str
    label: str
    figure: str
    text: str
    shift: str | None = None


@dataclass(frozen=True)
class FirstScreen:
    """What to say first about a result. `coverage` and `warnings` limit all of it."""

    headline: str
    source: str
    law: str | None
    coverage: str | None
    warnings: tuple[str, ...]
    points: tuple[Point, ...]


def first_screen(
    result: Result, week: Week | None, *, is_shift_news: bool | None = None
) -> FirstScreen:
    """The best hour, the window's own result, and the `week` that ends the window.

    A shift is news for seven days, unless a caller knows what its readers were told.
    """
    if is_shift_news is None:
        is_shift_news = result.has_just_shifted
    points = [_best_hour(result), _window(result, is_shift_news), _week(result, week)]
    headline = best_hour.headline(result)
    if week and result.window.regime != "free" and result.baseline is None:
        headline = measured_week.headline(week, result.watch)
        points.reverse()
    coverage = cautions.coverage_sentence(result)
    stations = None if coverage else result.finding.mean_stations
    return FirstScreen(
        headline=headline,
        source=provenance.selection_line(result.watch, stations),
        law=rule.law_sentence(result.watch),
        coverage=coverage,
        warnings=cautions.warnings(result, beside=week),
        points=tuple(points),
    )


def _best_hour(result: Result) -> Point:
    best, savings, baseline = result.best_hour, result.free_savings_ct, result.baseline
    key = "saving" if result.window.regime == "free" else "free-hour"
    label = _best_hour_label(result)
    if savings is None:
        return Point(key, label, gettext("Not known"), best_hour.baseline_sentence(None))
    source = best_hour.paper_sentence(baseline) if baseline else None
    equals = best_hour.near_best_hours(savings)
    if best is None or len(equals) == HOURS:
        text = gettext("All hours are about as good.")
        return Point(key, label, gettext("None"), joined(text, source))
    text = joined(
        gettext(
            "Drivers might save %(saving)s ct/l against free pricing.", saving=ct(savings[best])
        ),
        gettext("About as good: %(hours)s.", hours=hours(equals)) if {best} < set(equals) else None,
        source,
    )
    return Point(key, label, hour(best), text)


def _best_hour_label(result: Result) -> str:
    baseline = result.baseline
    if baseline is None:
        is_confirmed = result.best_hour is not None and result.best_hour == result.announced_hour
        return gettext("Confirmed best hour") if is_confirmed else gettext("Best hour")
    return gettext("Best hour, %(days)s", days=span(baseline.first, baseline.last))


def _window(result: Result, is_shift_news: bool) -> Point:
    window, finding = result.window, result.finding
    key = "change" if window.regime == "free" else "computed-hour"
    days = span(window.first, window.last)
    label = gettext("Model result, %(days)s", days=days)
    if window.regime == "rule":
        label = gettext("Model under the rule, %(days)s", days=days)
    shift = best_hour.shift_sentence(result, is_shift_news=is_shift_news)
    if finding.optimal_hour is None:
        figure = gettext("No best hour")
        text = joined(gettext("Prices were the same all day."), shift)
    else:
        figure = hour(finding.optimal_hour)
        figures = gettext(
            "Saving %(saving)s ct/l, lowest λ %(lowest)s (share of buyers comparing prices).",
            saving=ct(finding.saving_ct),
            lowest=number(min(finding.lambdas), 2),
        )
        text = joined(figures, shift, rule.distortion_sentence(window.regime))
    return Point(key, label, figure, text, _shift(result, is_shift_news))


def _shift(result: Result, is_shift_news: bool) -> str | None:
    change = result.change
    if change is None:
        return None
    if not (is_shift_news or result.pending_since):
        if change.decision.reason == "shift":
            return gettext("no shift since %(day)s", day=day(change.window.last))
        if change.decision.reason == "rule" and change.before.hour != change.announced_hour:
            return gettext("moved with the law, no shift since")
    return best_hour.shift_state(result, is_shift_news=is_shift_news)


def _week(result: Result, week: Week | None) -> Point:
    last = result.window.last
    label = gettext("Measured, %(days)s", days=span(last - WEEK + DAY, last))
    verdict = rule.prediction_sentence(result)
    if week is None:
        text = joined(measured_week.too_few_days_sentence(), verdict)
        return Point("swing", label, gettext("Not known"), text)
    text = joined(
        measured_week.comparison_sentence(week),
        None if verdict or measured_week.has_jump(week) else measured_week.extremes_sentence(week),
        verdict,
    )
    return Point("swing", label, measured_week.figure(week), text)
