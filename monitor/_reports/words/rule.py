"""The price rule: what the law says, how it limits results, and how prices behave under it."""

from datetime import date

from monitor._analysis.results import History, Result
from monitor._common.formats import day, hour, joined, number, share
from monitor._common.language import gettext, ngettext
from monitor._config.watches import Watch
from monitor._model.rule_check import FOLLOWS_WITHIN_CT
from monitor._model.settings import Regime, RulePeriod
from monitor._model.windows import Window


def page_path(history: History) -> str | None:
    """The address of a watch's page on the legal hour. None without a result under a rule."""
    if any(result.window.regime == "rule" for result in history.results):
        return f"rule/{history.watch.slug}.html"
    return None


def law_sentence(watch: Watch, window: Window | None = None) -> str | None:
    """What the law says about the hour on a window's days, or on any. None if no rule holds."""
    sentences = [
        period_sentence(rule, window.last if window else date.min)
        for rule in watch.settings.rules
        if window is None or (rule.first <= window.last and (rule.last or date.max) >= window.first)
    ]
    return " ".join(sentences) or None


def period_sentence(rule: RulePeriod, today: date) -> str:
    """One rule's hour and days, in the past tense if it has ended."""
    values = {"hour": hour(rule.hour), "first": day(rule.first)}
    if rule.last is None:
        return gettext("From %(first)s, the law allows rises only at %(hour)s.", **values)
    values["last"] = day(rule.last)
    if rule.last < today:
        return gettext(
            "From %(first)s to %(last)s the law allowed price rises only at %(hour)s.", **values
        )
    return gettext("From %(first)s to %(last)s, the law allows rises only at %(hour)s.", **values)


def regime_label(regime: Regime, legal_hour: int | None, *, is_contradicted: bool = False) -> str:
    """A regime in two words, for tables. One that the rises contradict is only assumed."""
    if regime == "mixed":
        return gettext("rule change")
    if regime == "free":
        return gettext("free pricing assumed") if is_contradicted else gettext("free pricing")
    if is_contradicted:
        return gettext("%(hour)02d:00 rule assumed", hour=legal_hour)
    return gettext("%(hour)02d:00 rule", hour=legal_hour)


def regime_sentence(
    regime: Regime, legal_hour: int | None, *, is_contradicted: bool = False
) -> str:
    """How far an hour and a saving computed under this regime can be trusted."""
    if is_contradicted:
        return gettext(
            "The times of the rises do not fit the law that the monitor assumes, so the model's "
            "figures recommend nothing."
        )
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
    if check is None or result.contradicts_law:
        return None
    swing = number(check.predicted_range_ct, 1)
    if check.is_followed:
        return gettext(
            "Prices stayed close to the model, which expected %(swing)s ct/l swings.", swing=swing
        )
    if abs(check.observed_range_ct - check.predicted_range_ct) <= FOLLOWS_WITHIN_CT:
        return gettext("The model expected another course of the day, so its savings are doubtful.")
    return gettext(
        "The model expected %(swing)s ct/l swings; its savings are doubtful.", swing=swing
    )


def check_sentence(result: Result) -> str | None:
    """The figures of the model check, if the window has one."""
    check = result.check
    if check is None or result.contradicts_law:
        return None
    return gettext(
        "For a rise at %(hour)s the model predicts a daily swing of %(predicted)s ct/l. The "
        "measured swing is %(observed)s ct/l, and the two paths are typically %(gap)s ct/l apart "
        "(weighted root mean square).",
        hour=hour(result.window.legal_hour),
        predicted=number(check.predicted_range_ct, 2),
        observed=number(check.observed_range_ct, 2),
        gap=number(check.rms_gap_ct, 2),
    )


def result_note(result: Result) -> str:
    """How far the law under which a result's prices were set lets it be trusted."""
    regime, legal_hour = result.window.regime, result.window.legal_hour
    return regime_sentence(regime, legal_hour, is_contradicted=result.contradicts_law)


def rises_per_day(window: Window) -> float | None:
    """The price rises of one station on one day, on average. None for polled prices."""
    finding = window.finding
    if finding is None or finding.rises is None:
        return None
    return finding.rises.total / finding.mean_stations / window.days_used


def rises_sentence(result: Result) -> str:
    """How many rises there were and, under a rule, how many came just after the legal hour."""
    rises = result.finding.rises
    if rises is None:
        return gettext(
            "These prices were polled, so they do not show when a price rose. "
            "No figures on the timing of rises are given."
        )
    if not rises.total:
        return gettext("No price rise was reported in this period.")
    total = ngettext(
        "%(count)s price rise was reported, or %(daily)s a day for each station.",
        "%(count)s price rises were reported, or %(daily)s a day for each station.",
        rises.total,
        count=number(rises.total),
        daily=number(rises_per_day(result.window), 1),
    )
    if result.window.regime != "rule" or result.contradicts_law:
        most = max(rises.by_hour)
        busiest = gettext(
            "The busiest hour, from %(hour)s, had %(share)s of them.",
            hour=hour(rises.by_hour.index(most)),
            share=share(most / rises.total),
        )
        return joined(total, busiest)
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
    caution = gettext("Times are those of reporting, so a rise outside is no proof of a breach.")
    return joined(total, outside, jump, caution)
