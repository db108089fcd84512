"""The measured price pattern in plain words, and how it compares with the model's prediction."""

from monitor._analysis.results import Baseline, Result
from monitor._common.calendar import HOURS, WEEK
from monitor._common.formats import day, exact, hour, number, span
from monitor._common.fuels import FUEL_NAMES
from monitor._common.language import gettext
from monitor._model.rule_check import CONTRADICTS_BEYOND_CT, FOLLOWS_WITHIN_CT, RuleCheck
from monitor._reports.words.setting import joined


def has_jump(result: Result) -> bool:
    """Whether the day's whole range is one step up at the legal hour.

    Polled prices never count as one, because they do not show when a price rose.
    """
    finding, legal_hour = result.finding, result.window.legal_hour
    if finding.rises is None or finding.dearest_hour != legal_hour:
        return False
    step_ct = 100 * (finding.prices[legal_hour] - finding.prices[(legal_hour - 1) % HOURS])
    return number(step_ct, 1) == number(result.pattern.range_ct, 1)


def pattern_headline(result: Result) -> str:
    """How far prices rose within the day and how fast that wore off. They must not be constant."""
    finding, pattern = result.finding, result.pattern
    values = {
        "fuel": FUEL_NAMES[result.watch.fuel],
        "range": number(pattern.range_ct, 1),
        "dearest": hour(finding.dearest_hour),
        "half_gone": hour(pattern.half_gone_hour),
    }
    if has_jump(result):
        return gettext(
            "On average, %(fuel)s prices jumped %(range)s cents a litre at %(dearest)s; "
            "half of that was gone by %(half_gone)s",
            **values,
        )
    return gettext(
        "On average, a litre of %(fuel)s cost %(range)s cents more at %(dearest)s than at "
        "%(cheapest)s; half of that was gone by %(half_gone)s",
        cheapest=hour(finding.cheapest_hour),
        **values,
    )


def extremes_sentence(result: Result) -> str:
    """What the daily range is the distance between."""
    return gettext(
        "That is the gap between the dearest hour, %(dearest)s, and the cheapest, %(cheapest)s.",
        dearest=hour(result.finding.dearest_hour),
        cheapest=hour(result.finding.cheapest_hour),
    )


def earlier_range_sentence(result: Result, earlier: Result | None) -> str:
    """The daily range of the result that stood a week before."""
    if earlier is None:
        return gettext("There is no figure from a week earlier.")
    if not is_comparable(result, earlier):
        return gettext(
            "The figure from a week earlier is not comparable, as it includes days from before "
            "the rule changed."
        )
    size = number(earlier.pattern.range_ct, 1)
    if earlier.window.last != result.window.last - WEEK:
        return gettext(
            "In the period that ended on %(day)s it was %(range)s ct/l.",
            day=day(earlier.window.last),
            range=size,
        )
    if size == number(result.pattern.range_ct, 1):
        return gettext("It is the same as a week earlier.")
    if result.pattern.range_ct > earlier.pattern.range_ct:
        return gettext("It is up from %(range)s ct/l a week earlier.", range=size)
    return gettext("It is down from %(range)s ct/l a week earlier.", range=size)


def is_comparable(result: Result, earlier: Result) -> bool:
    """Whether two results are wholly under the same kind of pricing.

    Averaging days with different peaks flattens both, so a mixed window's range is too small.
    """
    windows = (result.window, earlier.window)
    is_mixed = any(window.regime == "mixed" for window in windows)
    return not is_mixed and result.window.legal_hour == earlier.window.legal_hour


def baseline_range_sentence(baseline: Baseline | None) -> str | None:
    """The daily range on free prices."""
    if baseline is None:
        return None
    values = {
        "range": number(baseline.solution.pattern.range_ct, 1),
        "days": span(baseline.first, baseline.last),
    }
    if baseline.source == "paper":
        return gettext(
            "With freely set prices it was %(range)s ct/l across Germany (%(days)s).", **values
        )
    return gettext("With freely set prices it was %(range)s ct/l (%(days)s).", **values)


def last_free_range_sentence(last_free: Result | None, baseline: Baseline | None) -> str | None:
    """The daily range when free pricing ended, lest the baseline's pass for all of that time."""
    if last_free is None:
        return None
    size = number(last_free.pattern.range_ct, 1)
    if baseline and size == number(baseline.solution.pattern.range_ct, 1):
        return None
    return gettext(
        "In the last period of free pricing, to %(day)s, it was %(range)s ct/l.",
        day=day(last_free.window.last),
        range=size,
    )


def timing_sentence(result: Result) -> str:
    """What filling up without regard to the hour costs against good timing."""
    extra = number(result.pattern.above_cheapest_ct, 1)
    if result.watch.weights_source == "paper":
        return gettext(
            "The day's mean price, weighted by road traffic, was %(extra)s ct/l above the cheapest "
            "hour's.",
            extra=extra,
        )
    return gettext(
        "The day's weighted mean price was %(extra)s ct/l above the cheapest hour's.", extra=extra
    )


def doubt_sentence(result: Result) -> str | None:
    """The limit on the baseline's saving, to stand beside it if the prediction failed."""
    if result.check is None or result.check.verdict == "followed":
        return None
    return gettext("The saving is in doubt, as prices under the rule did not follow the model.")


def verdict_sentence(check: RuleCheck, legal_hour: int | None) -> str:
    """Whether prices followed the model's prediction, and what follows for its saving."""
    ranges = gettext(
        "For a rise at %(hour)s the model predicted a swing of %(predicted)s ct/l within the day; "
        "the observed one is %(observed)s.",
        hour=hour(legal_hour),
        predicted=number(check.predicted_range_ct, 1),
        observed=number(check.observed_range_ct, 1),
    )
    if check.verdict == "followed":
        return joined(
            ranges,
            gettext(
                "In every hour the prediction was within %(limit)s ct/l.",
                limit=exact(FOLLOWS_WITHIN_CT),
            ),
        )
    gap = None
    # Where the two swings already show the miss, a third figure would only confuse.
    if abs(check.observed_range_ct - check.predicted_range_ct) <= CONTRADICTS_BEYOND_CT:
        gap = gettext(
            "In single hours the prediction is up to %(gap)s ct/l off.",
            gap=number(check.largest_gap_ct, 1),
        )
    doubt = gettext("Treat its best hour and saving with caution.")
    return joined(ranges, gap, doubt)
