"""The price rule: what the law says, how it limits results, and how prices behave under it."""

from monitor._analysis.results import History, Result
from monitor._common.formats import day, hour, joined, number
from monitor._common.language import gettext, ngettext
from monitor._config.watches import Watch
from monitor._model.rule_check import FOLLOWS_WITHIN_CT
from monitor._model.settings import Regime


def page_path(history: History) -> str | None:
    """The address of a watch's page on the legal hour. None without a result under a rule."""
    if any(result.window.regime == "rule" for result in history.results):
        return f"rule/{history.watch.slug}.html"
    return None


def law_sentence(watch: Watch) -> str | None:
    """What the law says about the hour, or None if no rule is configured."""
    periods = []
    for rule in watch.settings.rules:
        values = {"hour": hour(rule.hour), "first": day(rule.first)}
        if rule.last:
            text = gettext(
                "From %(first)s to %(last)s the law allowed price rises only at %(hour)s.",
                last=day(rule.last),
                **values,
            )
        else:
            text = gettext("From %(first)s, the law allows rises only at %(hour)s.", **values)
        periods.append(text)
    return " ".join(periods) or None


def regime_label(regime: Regime, legal_hour: int | None) -> str:
    """A regime in two words, for tables."""
    if regime == "free":
        return gettext("free pricing")
    if regime == "mixed":
        return gettext("rule change")
    return gettext("%(hour)02d:00 rule", hour=legal_hour)


def regime_sentence(regime: Regime, legal_hour: int | None) -> str:
    """How far an hour and a saving computed under this regime can be trusted."""
    if regime == "free":
        return gettext("Prices in this period were set freely, as the model assumes.")
    if regime == "mixed":
        return gettext(
            "The price rule changed in this period, so the model's figures recommend nothing."
        )
    return gettext(
        "By law these prices could rise only at %(hour)s. That distorts the model's figures, so "
        "they recommend nothing.",
        hour=hour(legal_hour),
    )


def distortion_sentence(regime: Regime) -> str | None:
    """The limit on a window's hour, saving and λ, for where the law has already been stated."""
    if regime == "free":
        return None
    if regime == "mixed":
        return gettext("This spans a change of the law and recommends nothing.")
    return gettext("The rule distorts these figures; they recommend nothing.")


def prediction_sentence(result: Result) -> str | None:
    """Whether prices under the rule followed the model, and what follows for its savings."""
    check = result.check
    if check is None:
        return None
    swing = number(check.predicted_range_ct, 1)
    if check.is_followed:
        return gettext(
            "Prices stayed close to the model, which expected a swing of %(swing)s.", swing=swing
        )
    if abs(check.observed_range_ct - check.predicted_range_ct) <= FOLLOWS_WITHIN_CT:
        return gettext("The model expected another course of the day, so its savings are doubtful.")
    return gettext(
        "The model expected a swing of %(swing)s, so its savings are doubtful.", swing=swing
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
