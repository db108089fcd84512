"""Where figures come from: their stations, days and weights, and the credit for them."""

from monitor._analysis.results import Result
from monitor._common.formats import (
    joined,
    span,
)
from monitor._common.language import gettext, ngettext
from monitor._config.watches import Watch
from monitor._reports.words.names import (
    stations,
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
