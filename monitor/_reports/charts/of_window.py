"""Charts of one window by clock hour: the paper's four figures, and the checks on a rule."""

from monitor._analysis.results import Result
from monitor._common.formats import ct, day, hour, share, span
from monitor._reports.charts.spec import Chart, Plot, Series
from monitor._reports.sentences import regime_label
from monitor._reports.stories import lambda_moves
from monitor._store.events import Facts

_LAMBDA = "λ, the inferred share of price-sensitive buyers"
_ECHO = "Shaped by the price rule: no evidence about demand."


def prices(result: Result) -> Chart:
    finding = result.finding
    low, high = min(finding.prices), max(finding.prices)
    title = (
        f"Prices were highest at {hour(finding.dearest_hour)} and lowest at "
        f"{hour(finding.cheapest_hour)}, {100 * (high - low):.1f} ct/l apart"
    )
    return _chart(
        result,
        title,
        f"Line chart of the mean price by hour, between {low:.3f} and {high:.3f} euros per litre.",
        "Mean price, euros per litre",
        Series("Observed", finding.prices),
    )


def lambdas(result: Result) -> Chart:
    finding, values = result.finding, result.solution.lambdas
    least = f"{hour(finding.dearest_hour)} (λ = {min(values):.2f})"
    if result.window.regime == "free":
        title = f"Buyers appear least price-sensitive at {least}"
    else:
        title = f"λ is lowest at {least}, but under the rule it does not measure buyers"
    cheaper, dearer = (case.lambdas or values for case in result.solution.cost_band)
    return _chart(
        result,
        title,
        f"Line chart of λ by hour. It is lowest at {least} and 1 at {hour(finding.cheapest_hour)}.",
        _LAMBDA,
        Series(f"λ at a cost of €{finding.cost:.3f}", values),
        Series("Cost ± 5 ct", dearer, "band", upper=cheaper),
    )


def weights(result: Result) -> Chart:
    values = [100 * weight for weight in result.solution.weights]
    most = max(values)
    title = f"The hour from {hour(values.index(most))} weighs most, with {most:.1f}% of the day"
    return Chart(
        "Every hour weighs the same" if most == min(values) else title,
        f"Bar chart of each hour's weight, from {min(values):.1f}% to {most:.1f}%.",
        Plot("Weight, % of the day", [Series("Weight", values, "bars")], y_axis="from zero"),
    )


def paths(result: Result) -> Chart:
    solution = result.solution
    best, changes = solution.ranking[0], solution.price_change_ct
    title = (
        f"In the model, a reset at {hour(best.hour)} flattens the day: {-min(changes):z.1f} ct/l "
        f"less at {hour(result.finding.dearest_hour)}, {max(changes):z.1f} more at "
        f"{hour(result.finding.cheapest_hour)}"
    )
    return _chart(
        result,
        title,
        f"Line chart of the observed price by hour against the model's {best.path[0]:.3f} euros, "
        f"which is {ct(solution.saving_ct)} ct/l lower on weighted average.",
        "Price, euros per litre",
        Series("Observed", solution.prices),
        Series(f"Model, reset at {hour(best.hour)}", best.path, "dashed", "accent"),
    )


def rule_check(result: Result) -> Chart | None:
    check = result.check
    if check is None:
        return None
    return _chart(
        result,
        f"The model predicts a daily range of {check.predicted_range_ct:.1f} ct/l under the rule; "
        f"the observed one is {check.observed_range_ct:.1f}",
        "Line chart of the predicted and the observed price by hour, each less its own weighted "
        f"mean. The weighted RMS gap is {check.rms_gap_ct:.2f} ct/l.",
        "Deviation from the weighted mean, ct/l",
        Series("Observed", check.observed_ct),
        Series("Predicted from the baseline", check.predicted_ct, "dashed", "accent"),
        caveat="Shapes only: says nothing about the price level.",
    )


def rises(result: Result) -> Chart | None:
    counts = result.finding.rises
    if not counts.total:
        return None
    shares = [100 * count / counts.total for count in counts.by_hour]
    busiest = f"{share(max(shares) / 100)} of rises were reported in the hour from"
    return Chart(
        f"{busiest} {hour(counts.busiest_hour)}",
        f"Bar chart of the share of {counts.total:,} price rises by hour of the day.",
        Plot("Price rises, % of all", [Series("Rises", shares, "bars")], y_axis="from zero"),
    )


def before_and_after(facts: Facts) -> Chart:
    at = lambda_moves(facts)[0]
    move = f"at {hour(at)}, from {facts.lambdas_before[at]:.2f} to {facts.lambdas_after[at]:.2f}"
    series = [
        Series(f"Window to {day(facts.before_day)}", facts.lambdas_before, "dashed", "accent"),
        Series("Now", facts.lambdas_after),
    ]
    return Chart(
        f"λ moved most {move}",
        f"Line chart of λ by hour, before and after. It moved most {move}.",
        Plot(_LAMBDA, series, caveat="" if facts.regime == "free" else _ECHO),
    )


def _chart(
    result: Result, title: str, alt: str, unit: str, *series: Series, caveat: str = _ECHO
) -> Chart:
    window = result.window
    if result.finding.optimal_hour is None:
        title = "Prices were the same all day"
    if window.regime == "free":
        caveat = f"{span(window.first, window.last)}, {regime_label('free', None)}"
    return Chart(title, alt, Plot(unit, series, caveat=caveat))
