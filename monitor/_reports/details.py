"""Sentences for the detail pages, whose readers may be expected to know the method."""

from monitor._analysis.results import Baseline, Result
from monitor._common.formats import ct, hour, number, percent, span
from monitor._common.language import gettext, ngettext
from monitor._reports.names import weights_name
from monitor._reports.sentences import joined, stations


def window_sentence(result: Result) -> str:
    """The window's days, stations and weights."""
    window = result.window
    return gettext(
        "%(days)s, %(used)s of %(possible)s days used, %(stations)s. Weights: %(weights)s.",
        days=span(window.first, window.last),
        used=window.days_used,
        possible=window.days_possible,
        stations=stations(result.finding.mean_stations),
        weights=weights_name(result.watch),
    )


def certainty_sentence(result: Result) -> str:
    """How much the best hour and its saving depend on which days happened to be in the window."""
    best, uncertainty = result.finding.optimal_hour, result.finding.uncertainty
    if best is None:
        return gettext("All hours tie.")
    if uncertainty is None:
        return gettext("The window has too few days to measure day-to-day noise.")
    low, high = uncertainty.saving_interval_ct
    return gettext(
        "When the window's days are drawn again at random, %(hour)s comes out best in %(share)s "
        "of the draws, and 95%% of the savings lie between %(low)s and %(high)s ct/l. This covers "
        "day-to-day noise only, not errors of the model.",
        hour=hour(best),
        share=percent(uncertainty.probability[best]),
        low=ct(low),
        high=ct(high),
    )


def runner_up_sentence(result: Result) -> str | None:
    """How far the second hour is behind: an hour can win every draw and lead by next to nothing."""
    if result.finding.optimal_hour is None:
        return None
    second = result.solution.ranking[1]
    return gettext(
        "The next best hour, %(hour)s, is %(loss)s ct/l behind.",
        hour=hour(second.hour),
        loss=ct(second.loss_ct),
    )


def rank_sentence(baseline: Baseline, legal_hour: int) -> str:
    """Where the legal hour ranks on free prices."""
    solution, entry = baseline.solution, baseline.solution.candidate(legal_hour)
    return gettext(
        "In the baseline %(hour)s ranks %(rank)s of 24: it saves %(saving)s ct/l, and gives up "
        "%(loss)s ct/l against the best hour.",
        hour=hour(legal_hour),
        rank=solution.rank(legal_hour),
        saving=ct(entry.saving_ct),
        loss=ct(entry.loss_ct),
    )


def check_sentence(result: Result) -> str | None:
    """The figures of the model check, if the window has one."""
    check = result.check
    if check is None:
        return None
    return gettext(
        "For a rise at %(hour)s the model predicts a daily price range of %(predicted)s ct/l. The "
        "observed range is %(observed)s ct/l, and the two paths are typically %(gap)s ct/l apart "
        "(weighted root mean square).",
        hour=hour(result.window.legal_hour),
        predicted=number(check.predicted_range_ct, 2),
        observed=number(check.observed_range_ct, 2),
        gap=number(check.rms_gap_ct, 2),
    )


def rises_sentence(result: Result) -> str:
    """How many rises came just after the legal hour, and what that does not prove."""
    rises = result.finding.rises
    if rises is None:
        return gettext(
            "These prices were polled, so they do not show when a price rose. "
            "No figures on the timing of rises are given."
        )
    if not rises.total:
        return gettext("No price rise was reported in this window.")
    total = ngettext(
        "%(count)s price rise was reported.",
        "%(count)s price rises were reported.",
        rises.total,
        count=number(rises.total),
    )
    outside = ngettext(
        "%(count)s was outside the %(minutes)s-minute span from %(hour)s.",
        "%(count)s were outside the %(minutes)s-minute span from %(hour)s.",
        rises.outside,
        count=number(rises.outside),
        minutes=rises.tolerance_minutes,
        hour=hour(rises.hour),
    )
    jump = None
    if rises.mean_jump_ct:
        jump = gettext(
            "A rise inside that span averaged %(jump)s ct/l.", jump=number(rises.mean_jump_ct, 1)
        )
    cautions = {
        "free": gettext("No rule applied in this window."),
        "mixed": gettext(
            "The rule applied on only some of these days, so this says nothing of breaches."
        ),
        "rule": gettext("Times are those of reporting, so a rise outside is no proof of a breach."),
    }
    return joined(total, outside, jump, cautions[result.window.regime])


def case_name(case: str) -> str:
    """What a case of the sensitivity assumes."""
    names = {
        "cost-lower": gettext("Cost 5 ct lower"),
        "cost-higher": gettext("Cost 5 ct higher"),
        "equal-weights": gettext("Equal weights"),
        "some-timing": gettext("What if buyers timed purchases a little"),
        "strong-timing": gettext("What if buyers timed purchases strongly"),
    }
    return names[case]
