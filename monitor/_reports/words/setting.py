"""Sentences about the setting of a result: its credit, the law, its regime and its baseline."""

from monitor._analysis.results import Baseline, Result
from monitor._common.formats import ct, day, hour, number, span
from monitor._common.language import gettext, ngettext
from monitor._config.watches import Watch
from monitor._model.settings import Regime
from monitor._reports.words.names import (
    watch_description,
    weights_name,
)


def credit() -> str:
    """Who the prices, the model and the default weights are owed to."""
    return gettext(
        "Prices: Tankerkönig, from the Markttransparenzstelle für Kraftstoffe (MTS-K), CC BY-NC-SA "
        "4.0. Model: Siemroth (2026), arXiv 2603.18920. Default weights: traffic counts of the "
        "Bundesanstalt für Straßen- und Verkehrswesen (BASt)."
    )


def simulated_notice() -> str:
    """The label on everything that the demo makes."""
    return gettext("Simulated data: these prices are made up. Do not quote any figure.")


# In English, for the terminal and for JSON.
CREDIT = credit()
SIMULATED = simulated_notice()


def selection_line(watch: Watch, mean_stations: float | None) -> str:
    """What a watch measures, with its title if it has one, and any weights but the paper's."""
    line = f"{watch_description(watch, mean_stations)}."
    if watch.title:
        line = f"{watch.title}: {line}"
    if watch.weights_source == "paper":
        return line
    return joined(line, gettext("Weights: %(weights)s.", weights=weights_name(watch)))


def source_line(result: Result) -> str:
    """What was measured, where and when. It must stand beside every quoted figure."""
    window = result.window
    days = ngettext(
        "One day from %(days)s.",
        "Average of %(count)s days from %(days)s.",
        window.days_used,
        count=window.days_used,
        days=span(window.first, window.last),
    )
    return joined(selection_line(result.watch, result.finding.mean_stations), days)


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
        "By law these prices could rise only at %(hour)s, so the model's figures largely echo "
        "that rule and recommend nothing.",
        hour=hour(legal_hour),
    )


def baseline_source(baseline: Baseline) -> str:
    """Where and when the baseline's prices were measured."""
    days = span(baseline.first, baseline.last)
    if baseline.mean_stations is not None:
        count = max(round(baseline.mean_stations), 1)
        return ngettext(
            "prices at one station, %(days)s",
            "prices at %(count)s stations, %(days)s",
            count,
            count=number(count),
            days=days,
        )
    if baseline.is_as_published:
        return gettext(
            "prices for all of Germany in Table 1 of Siemroth's paper, %(days)s", days=days
        )
    return gettext(
        "the paper's prices for all of Germany, with this monitor's own cost or weights, %(days)s",
        days=days,
    )


def paper_sentence(baseline: Baseline) -> str | None:
    """Says so if the baseline's prices are the paper's, and not this monitor's own."""
    if baseline.source == "measured":
        return None
    if baseline.is_as_published:
        return gettext("From Table 1 of Siemroth's paper.")
    return gettext("From the paper's prices, with this monitor's own cost or weights.")


def baseline_sentence(baseline: Baseline | None) -> str:
    """The best hour on free prices, to stand beside any result under a rule."""
    if baseline is None:
        return gettext(
            "Only freely set prices can show the best hour, and the comparison period has too few "
            "for this fuel and these stations."
        )
    solution, source = baseline.solution, baseline_source(baseline)
    if solution.optimal_hour is None:
        return gettext(
            "On freely set prices no hour was better than another (%(source)s).", source=source
        )
    values = {
        "hour": hour(solution.optimal_hour),
        "saving": ct(solution.saving_ct),
        "source": source,
    }
    if baseline.later_legal_hour is None:
        return gettext(
            "On freely set prices the best hour was %(hour)s, saving %(saving)s ct/l in the model "
            "(%(source)s).",
            **values,
        )
    return gettext(
        "Before the %(legal)02d:00 rule the best hour was %(hour)s, saving %(saving)s ct/l in the "
        "model (%(source)s).",
        legal=baseline.later_legal_hour,
        **values,
    )


def joined(*sentences: str | None) -> str:
    """Whole sentences as one paragraph, without those that do not apply."""
    return " ".join(filter(None, sentences))
