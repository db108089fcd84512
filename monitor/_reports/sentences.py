"""What a result means, in words. Terminal, site, feed and mail all take theirs from here."""

from dataclasses import dataclass

from monitor._analysis.results import Baseline, Result
from monitor._common.formats import counted, ct, day, hour, percent, span
from monitor._config.scopes import NATIONWIDE
from monitor._config.watches import Watch
from monitor._model.regimes import Regime

CREDIT = (
    "Prices: Tankerkönig, from the Markttransparenzstelle für Kraftstoffe (MTS-K), CC BY-NC-SA "
    "4.0. Model: Siemroth (2026), arXiv 2603.18920. Default weights: traffic counts of the "
    "Bundesanstalt für Straßen- und Verkehrswesen (BASt)."
)
SIMULATED = "Simulated data: these prices are made up. Do not quote any figure."
_FILL_LITRES = 50
_STATIONS_IN_GERMANY = 15_000


@dataclass(frozen=True)
class Summary:
    """Mail templates see these fields, so none may be renamed."""

    headline: str
    saving: str
    certainty: str
    runner_up: str | None
    standing: str
    regime: str
    baseline: str | None
    warnings: tuple[str, ...]
    window: str
    coverage: str | None


def summarise(result: Result) -> Summary:
    window, stations = result.window, counted(round(result.finding.mean_stations), "station")
    is_thin = result.finding.mean_stations < _STATIONS_IN_GERMANY / 2
    return Summary(
        headline=_headline(result),
        saving=_saving(result),
        certainty=_certainty(result),
        runner_up=_runner_up(result),
        standing=_standing(result),
        regime=regime_sentence(window.regime, window.legal_hour),
        baseline=None if window.regime == "free" else baseline_sentence(result.baseline),
        warnings=warnings(result),
        window=(
            f"{span(window.first, window.last)}, {window.days_used} of {window.days_possible} "
            f"days used, {stations}. Weights: {result.watch.weights_name}."
        ),
        coverage=(
            f"These prices come from {stations} of about {_STATIONS_IN_GERMANY:,}, so this is no "
            "result for Germany as a whole."
            if is_thin and result.watch.scope == NATIONWIDE
            else None
        ),
    )


def law_sentence(watch: Watch) -> str | None:
    periods = [
        f"at {hour(rule.hour)} "
        + (f"from {span(rule.first, rule.last)}" if rule.last else f"since {day(rule.first)}")
        for rule in watch.settings.rules
    ]
    if not periods:
        return None
    return (
        f"The law has allowed price rises only {' and '.join(periods)}. The model reads demand "
        "from freely set prices, so results from that time largely echo the rule."
    )


def regime_label(regime: Regime, legal_hour: int | None) -> str:
    labels = {"free": "free pricing", "mixed": "rule change", "rule": f"{hour(legal_hour)} rule"}
    return labels[regime]


def regime_sentence(regime: Regime, legal_hour: int | None) -> str:
    if regime == "free":
        return "Prices in this window were set freely, as the model assumes."
    if regime == "mixed":
        return (
            "This window spans a change in the price rule, so its hour and saving blend two kinds "
            "of pricing: they say nothing reliable about demand, and never move the announced hour."
        )
    return (
        f"By law these prices could rise only at {hour(legal_hour)}, so the hour and saving "
        "computed from them largely echo that rule: they track the pattern of prices, but cannot "
        "show what buyers do or which hour the law should pick."
    )


def baseline_source(baseline: Baseline) -> str:
    if baseline.mean_stations is not None:
        origin = f"measured at {counted(round(baseline.mean_stations), 'station')}"
    elif baseline.is_as_published:
        origin = "the paper's Table 1"
    else:
        origin = "the prices of the paper's Table 1 with this watch's own cost or weights"
    return f"{origin}, {span(baseline.first, baseline.last)}"


def baseline_sentence(baseline: Baseline | None) -> str:
    if baseline is None:
        return "There is no free-pricing baseline for this watch to set beside it."
    solution = baseline.solution
    if solution.optimal_hour is None:
        return f"Under free pricing no hour was better than another ({baseline_source(baseline)})."
    return (
        f"Under free pricing the optimal reset-hour was {hour(solution.optimal_hour)}, saving "
        f"{ct(solution.saving_ct)} ct/l ({baseline_source(baseline)})."
    )


def legal_hour_sentence(baseline: Baseline, legal_hour: int) -> str:
    solution, entry = baseline.solution, baseline.solution.candidate(legal_hour)
    return (
        f"In the baseline {hour(legal_hour)} ranks {solution.rank(legal_hour)} of 24: it saves "
        f"{ct(entry.saving_ct)} ct/l, and gives up {ct(entry.loss_ct)} ct/l against the best hour."
    )


def check_sentence(result: Result) -> str | None:
    check = result.check
    if check is None:
        return None
    return (
        f"For a rise at {hour(result.window.legal_hour)} the model predicts a daily price range of "
        f"{check.predicted_range_ct:.2f} ct/l. The observed range is {check.observed_range_ct:.2f} "
        f"ct/l, and the weighted RMS gap between the two paths is {check.rms_gap_ct:.2f} ct/l."
    )


def rises_sentence(result: Result) -> str:
    rises = result.finding.rises
    if not rises.total:
        return "No price rise was reported in this window."
    jump = f" Those inside averaged {rises.mean_jump_ct:.1f} ct/l." if rises.mean_jump_ct else ""
    caution = {
        "free": "No rule applied in this window.",
        "mixed": "The rule applied on only some of these days, so this says nothing of breaches.",
        "rule": "Times are those of reporting, so a rise outside is no proof of a breach.",
    }[result.window.regime]
    return (
        f"Of {counted(rises.total, 'price rise')}, {rises.outside:,} were reported outside the "
        f"{rises.tolerance_minutes} minutes from {hour(rises.hour)}.{jump} {caution}"
    )


def warnings(result: Result) -> tuple[str, ...]:
    rises, regime = result.finding.rises, result.window.regime
    found = []
    if rises.contradict(regime):
        at = rises.hour if regime == "rule" else rises.busiest_hour
        found.append(
            f"The rises contradict the configured regime ({regime_label(regime, rises.hour)}): "
            f"{rises.by_hour[at] / rises.total:.0%} of them fall in the hour from {hour(at)}. "
            "If the law has changed, correct the rule periods in the configuration."
        )
    for changed in result.finding.tax_changes:
        found.append(
            f"The fuel tax changed on {day(changed)}, which can bend that day's profile. "
            "The day counts in this result, but not as evidence of a shift."
        )
    return tuple(found)


def _headline(result: Result) -> str:
    best, announced, window = result.finding.optimal_hour, result.announced_hour, result.window
    if best is None:
        return "Prices were the same all day, so no reset-hour is better than another"
    if window.regime == "rule":
        return (
            f"Under the {hour(window.legal_hour)} rule the model points to {hour(best)}, "
            "largely an echo of the rule"
        )
    if window.regime == "mixed":
        return f"The price rule changed in this window, so its optimum of {hour(best)} means little"
    if announced in (None, best):
        return f"The optimal reset-hour is {hour(best)}"
    return f"{hour(best)} is optimal in this window, but {hour(announced)} stays the announced hour"


def _saving(result: Result) -> str:
    finding = result.finding
    if finding.optimal_hour is None:
        return "There is nothing to save."
    cents = _FILL_LITRES * finding.saving_ct
    amount = "under 1 cent" if cents < 1 else f"about {counted(round(cents), 'cent')}"
    size = f"{ct(finding.saving_ct)} ct/l"
    if result.window.regime != "free":
        return (
            f"The computed saving is {size} ({amount} on a {_FILL_LITRES}-litre fill). "
            "It is no forecast of what another hour would save."
        )
    return (
        f"In the model, allowing price rises only at {hour(finding.optimal_hour)} lowers the "
        f"average price paid by {size}: {amount} on a {_FILL_LITRES}-litre fill."
    )


def _certainty(result: Result) -> str:
    best, uncertainty = result.finding.optimal_hour, result.finding.uncertainty
    if best is None:
        return "All hours tie."
    if uncertainty is None:
        return "The window has too few days to say how sure this is."
    low, high = uncertainty.saving_interval_ct
    return (
        f"{hour(best)} is best in {percent(uncertainty.probability[best])} of resamples of the "
        f"window's days. The saving's 95% interval is {ct(low)} to {ct(high)} ct/l."
    )


def _runner_up(result: Result) -> str | None:
    """An hour can be surely best and still lead by next to nothing."""
    if result.finding.optimal_hour is None:
        return None
    second = result.solution.ranking[1]
    return f"The next best hour, {hour(second.hour)}, is {ct(second.loss_ct)} ct/l behind."


def _standing(result: Result) -> str:
    standing, change = result.standing, result.change
    if change is None or standing.hour is None:
        return "No hour has been announced yet."
    since, announced = day(change.window.last), hour(standing.hour)
    if change.decision.reason == "shift":
        text = (
            f"The announced hour shifted from {hour(change.before.hour)} to {announced} on {since}."
        )
    elif change.decision.reason == "rule":
        text = (
            f"The announced hour is {announced}, set anew on {since} by the first result after a "
            "change of regime."
        )
    else:
        text = (
            f"The announced hour is {announced}, with no shift since the first result on {since}."
        )
    if standing.doubted_since:
        text += (
            f" A shift is pending since {day(standing.doubted_since)} ({standing.doubts} of "
            f"{result.watch.thresholds.confirmations} confirmations)."
        )
    if result.finding.optimal_hour not in (None, standing.hour) and result.window.regime != "mixed":
        loss = ct(result.finding.loss_ct[standing.hour])
        text += f" In this window it loses {loss} ct/l to the best."
    return text
