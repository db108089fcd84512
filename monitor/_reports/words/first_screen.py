"""The first screen of the front page, of a week's page and of `result`, so that they agree.

It keeps the best hour and the confirmed hour apart, gives each caveat once, and has some 120 words.
"""

from dataclasses import dataclass

from monitor._analysis.measured_week import Week
from monitor._analysis.results import Result
from monitor._common.calendar import DAY, HOURS, WEEK
from monitor._common.formats import capitalised, ct, day, hour, hours, joined, number, span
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
    """The best hour, the confirmed hour, and the `week` that ends the window.

    A shift is news for seven days, unless a caller knows what its readers were told.
    """
    if is_shift_news is None:
        is_shift_news = result.has_just_shifted
    hours_point = _confirmed_hour if result.window.regime == "free" else _distorted_hours
    points = [_best_hour(result), hours_point(result, is_shift_news), _week(result, week)]
    headline = best_hour.headline(result)
    if week and result.window.regime != "free" and result.baseline is None:
        headline = measured_week.headline(week, result.watch)
        points.reverse()
    coverage = cautions.coverage_sentence(result)
    stations = None if coverage else result.finding.mean_stations
    return FirstScreen(
        headline=headline,
        source=provenance.selection_line(result.watch, stations),
        law=None if result.contradicts_law else rule.law_sentence(result.watch, result.window),
        coverage=coverage,
        warnings=cautions.warnings(result, beside=week),
        points=tuple(filter(None, points)),
    )


def _best_hour(result: Result) -> Point:
    """The best hour on freely set prices: the window's own, or else the baseline's."""
    savings, baseline = result.free_savings_ct, result.baseline
    key = "saving" if result.window.regime == "free" else "free-hour"
    if savings is None:
        unknown = best_hour.baseline_sentence(None)
        return Point(key, gettext("Best hour on free prices"), gettext("Not known"), unknown)
    period = baseline or result.window
    label = gettext("Best hour, %(days)s", days=span(period.first, period.last))
    best = (baseline.solution if baseline else result.finding).optimal_hour
    equals = best_hour.near_best_hours(savings)
    if best is None:
        return Point(key, label, gettext("None"), gettext("Prices were the same all day."))
    about_as_good = None
    if len(equals) == HOURS:
        about_as_good = gettext("All hours are about as good.")
    elif len(equals) > 1:
        about_as_good = gettext("About as good: %(hours)s.", hours=hours(equals))
    saving = gettext(
        "Drivers might save %(saving)s ct/l against free pricing.", saving=ct(savings[best])
    )
    if baseline:
        ending = best_hour.paper_sentence(baseline)
    elif result.contradicts_law:
        ending = gettext("These figures recommend nothing.")
    else:
        lowest = number(min(result.finding.lambdas), 2)
        ending = gettext("Lowest λ %(lowest)s (share of buyers comparing prices).", lowest=lowest)
    return Point(key, label, hour(best), joined(saving, about_as_good, ending))


def _confirmed_hour(result: Result, is_shift_news: bool) -> Point | None:
    """The confirmed hour on freely set prices, beside the best hour of the window."""
    if result.announced_since is None:
        return None
    text = best_hour.shift_sentence(result, is_shift_news=is_shift_news)
    return Point(
        "change",
        gettext("Confirmed hour, since %(day)s", day=day(result.announced_since)),
        hour(result.announced_hour),
        joined(text or best_hour.gap_sentence(result)),
        best_hour.shift_state(result, is_shift_news=is_shift_news),
    )


def _distorted_hours(result: Result, is_shift_news: bool) -> Point:
    """Both hours of a window that is not free. They stay in small type, so as not to be quoted."""
    window, finding = result.window, result.finding
    if result.contradicts_law:
        label = gettext("On these prices (no recommendation)")
    elif window.regime == "mixed":
        label = gettext("Across a change of law (no recommendation)")
    else:
        label = gettext("Under the rule (distorted, no recommendation)")
    best = gettext("Prices were the same all day.")
    if finding.optimal_hour is not None:
        best = gettext(
            "Best hour, %(days)s: %(hour)s, saving %(saving)s ct/l, lowest λ %(lowest)s.",
            days=span(window.first, window.last),
            hour=hour(finding.optimal_hour),
            saving=ct(finding.saving_ct),
            lowest=number(min(finding.lambdas), 2),
        )
    if result.change is None:
        return Point("computed-hour", label, gettext("No confirmed hour"), best)
    if best_hour.untested_since(result):
        figure = gettext("No confirmed hour yet")
        standing = best_hour.standing_sentence(result, is_shift_news=is_shift_news)
    else:
        figure = capitalised(best_hour.shift_state(result, is_shift_news=is_shift_news))
        standing = joined(
            gettext("Confirmed hour: %(confirmed)s.", confirmed=best_hour.confirmed(result)),
            best_hour.shift_sentence(result, is_shift_news=is_shift_news),
        )
    return Point("computed-hour", label, figure, joined(standing, best))


def _week(result: Result, week: Week | None) -> Point:
    last = result.window.last
    days = span(week.first_used, week.last_used) if week else span(last - WEEK + DAY, last)
    label = gettext("Measured, %(days)s", days=days)
    verdict = rule.prediction_sentence(result)
    if week is None:
        text = joined(measured_week.too_few_days_sentence(), verdict)
        return Point("swing", label, gettext("Not known"), text)
    price = measured_week.price_sentence(week)
    has_room = not (verdict or price or measured_week.has_jump(week))
    text = joined(
        measured_week.comparison_sentence(week),
        measured_week.extremes_sentence(week) if has_room else None,
        verdict,
        price,
    )
    return Point("swing", label, measured_week.figure(week), text)
