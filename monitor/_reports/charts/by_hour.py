"""Charts of one day's 24 hours: the measured week, an event, and the paper's figures."""

from collections.abc import Sequence

from monitor._analysis.measured_week import Week
from monitor._analysis.results import Result
from monitor._common.calendar import HOURS
from monitor._common.formats import ct, day, hour, hours, joined, number, share, span
from monitor._common.language import gettext
from monitor._config.watches import Watch
from monitor._reports.charts.spec import Chart, Plot, Series, file_name
from monitor._reports.words.best_hour import baseline_source
from monitor._reports.words.names import stations, watch_title, weights_name
from monitor._reports.words.provenance import source_line
from monitor._reports.words.rule import result_note
from monitor._store.events import Event, EventKind, Facts


def week(week: Week, watch: Watch) -> Chart:
    """The week's average day, beside the week before if that had the same law and tax."""
    title, days = gettext("The week's average day"), span(week.first, week.last)
    series = [Series(days, _above_cheapest_ct(week.prices))]
    before = week.previous
    if before and before.legal_hour == week.legal_hour and week.tax_change is None:
        title = gettext("The week's average day, beside the week before")
        earlier_days = span(before.first, before.last)
        series.append(Series(earlier_days, _above_cheapest_ct(before.prices), "dashed", "muted"))
    if week.pattern.half_gone_hour is None:
        title = gettext("Prices were the same all day")
    return Chart(
        title,
        gettext("Line chart of each hour's price above that of the cheapest hour."),
        _day_plot(series),
        f"{watch_title(watch)}, {stations(week.mean_stations)}, {days}.",
        file_name(watch.slug, "average-day", week.first, week.last),
    )


def before_and_after(event: Event, facts: Facts) -> Chart:
    """The average day when the old hour was still announced, and at the event."""
    before, after = facts.prices_before, facts.prices_after
    dearest_before, dearest = before.index(max(before)), after.index(max(after))
    title = gettext("The dearest hour of the day is still %(hour)s", hour=hour(dearest))
    if dearest != dearest_before:
        title = gettext(
            "The dearest hour of the day moved from %(before)s to %(after)s",
            before=hour(dearest_before),
            after=hour(dearest),
        )
    earlier_label = gettext("Period to %(day)s", day=day(facts.before_day))
    # A change of law is dated on its own day, and the prices are those of the first window after.
    later_day = facts.since if event.kind is EventKind.LAW_CHANGE else event.day
    series = [
        Series(earlier_label, _above_cheapest_ct(before), "dashed", "accent"),
        Series(gettext("Period to %(day)s", day=day(later_day)), _above_cheapest_ct(after)),
    ]
    alt = gettext("Line chart of prices by hour of the day, before and after the change.")
    return Chart(title, alt, _day_plot(series))


def savings(result: Result) -> Chart | None:
    """What each reset-hour saves on free prices: the window's own, or else the baseline's."""
    if result.window.regime == "free":
        solution, caveat, source = result.solution, _days(result), source_line(result)
        name = _name(result, "saving-by-hour")
    elif baseline := result.baseline:
        solution = baseline.solution
        name = file_name(result.watch.slug, "saving-by-hour", baseline.first, baseline.last)
        caveat = gettext("Freely set prices: %(days)s", days=span(baseline.first, baseline.last))
        source = gettext(
            "%(watch)s under free pricing, calculated from %(source)s.",
            watch=watch_title(result.watch),
            source=baseline_source(baseline),
        )
    else:
        return None
    if solution.optimal_hour is None:
        return None
    near_best = solution.near_best_hours
    values = [solution.candidate(at).saving_ct for at in range(HOURS)]
    near = [values[at] if at in near_best else None for at in range(HOURS)]
    others = [None if at in near_best else values[at] for at in range(HOURS)]
    series = [
        Series(gettext("Best, or about as good"), near, "bars"),
        Series(gettext("Other hours"), others, "bars", "muted"),
    ]
    title = gettext(
        "Against freely set prices, a daily rise at %(hour)s would save most in the model",
        hour=hour(solution.optimal_hour),
    )
    if len(near_best) > 1:
        title = gettext(
            "In the model, these hours for the daily rise would save about the same: %(hours)s",
            hours=hours(near_best),
        )
    alt = gettext(
        "Bar chart of the saving for each hour of the daily rise. Best or about as good: "
        "%(hours)s.",
        hours=hours(near_best),
    )
    unit = gettext("Saving in the model by hour of the rise, ct/l")
    return Chart(title, alt, Plot(unit, series, y_axis="from zero", caveat=caveat), source, name)


def prices(result: Result) -> Chart:
    """The mean price by hour."""
    values = result.finding.prices
    alt = gettext(
        "Line chart of the mean price by hour, between %(low)s and %(high)s euros per litre.",
        low=number(min(values), 3),
        high=number(max(values), 3),
    )
    series = [Series("", values)]
    plot = Plot(gettext("Mean price, euros per litre"), series, caveat=_days(result))
    title = gettext("Prices were the same all day")
    if result.pattern.half_gone_hour is not None:
        title = gettext(
            "Prices were highest at %(dearest)s and lowest at %(cheapest)s, %(range)s ct/l apart",
            dearest=hour(result.finding.dearest_hour),
            cheapest=hour(result.finding.cheapest_hour),
            range=number(result.pattern.range_ct, 1),
        )
    return Chart(title, alt, plot, source_line(result), _name(result, "price-by-hour"))


def lambdas(result: Result) -> Chart | None:
    """The inferred share of price-sensitive buyers by hour, with its band of costs."""
    finding, values = result.finding, result.solution.lambdas
    lowest = {"hour": hour(finding.dearest_hour), "value": number(min(values), 2)}
    if not result.is_distorted:
        title = gettext("Buyers appear least price-sensitive at %(hour)s (λ = %(value)s)", **lowest)
    else:
        title = gettext("λ is lowest at %(hour)s (%(value)s)", **lowest)
    cheaper, dearer = (case.lambdas or values for case in result.solution.cost_band)
    series = [
        Series(gettext("λ at a cost of €%(cost)s", cost=number(finding.cost, 3)), values),
        Series(gettext("Cost ± 5 ct"), dearer, "band", upper=cheaper),
    ]
    alt = gettext("Line chart of λ by hour. It is lowest at %(hour)s, with %(value)s.", **lowest)
    unit = gettext("λ, the inferred share of price-sensitive buyers")
    return _model_chart(result, "lambda-by-hour", title, alt, unit, series)


def weights(result: Result) -> Chart:
    """Each hour's share of the day's weight."""
    shares = result.solution.weights
    least, most = min(shares), max(shares)
    title = gettext("Every hour weighs the same")
    if least < most:
        title = gettext(
            "The hour from %(hour)s weighs most, with %(share)s of the day",
            hour=hour(shares.index(most)),
            share=share(most),
        )
    alt = gettext(
        "Bar chart of each hour's weight, from %(least)s to %(most)s.",
        least=share(least),
        most=share(most),
    )
    unit = gettext("Weight, %% of the day")
    plot = Plot(unit, [Series("", [100 * each for each in shares], "bars")], y_axis="from zero")
    source = gettext("Weights: %(weights)s.", weights=weights_name(result.watch))
    return Chart(title, alt, plot, source, _name(result, "weight-by-hour"))


def paths(result: Result) -> Chart | None:
    """The observed prices against the model's under the best reset-hour."""
    solution, finding = result.solution, result.finding
    best, changes = solution.ranking[0], solution.price_change_ct
    title = gettext(
        "In the model, a rise at %(hour)s flattens the day: %(less)s ct/l less at %(dearest)s, "
        "%(more)s more at %(cheapest)s",
        hour=hour(best.hour),
        less=number(-min(changes), 1),
        dearest=hour(finding.dearest_hour),
        more=number(max(changes), 1),
        cheapest=hour(finding.cheapest_hour),
    )
    if result.is_distorted:
        # Figures in a title get quoted, and these are distorted.
        title = gettext("The model's prices for this period, which recommend nothing")
    alt = gettext(
        "Line chart of the observed price by hour against the model's %(price)s euros, which is "
        "%(saving)s ct/l lower on weighted average.",
        price=number(best.path[0], 3),
        saving=ct(solution.saving_ct),
    )
    label = gettext("Model, rise at %(hour)s", hour=hour(best.hour))
    series = [
        Series(gettext("Observed"), solution.prices),
        Series(label, best.path, "dashed", "accent"),
    ]
    return _model_chart(
        result, "model-prices", title, alt, gettext("Price, euros per litre"), series
    )


def rises(result: Result) -> Chart | None:
    """The share of price rises by hour. None without any, and under a rule, which fixes it."""
    counts = result.finding.rises
    is_fixed = result.window.regime == "rule" and not result.contradicts_law
    if counts is None or not counts.total or is_fixed:
        return None
    title = gettext(
        "%(share)s of rises were reported in the hour from %(hour)s",
        share=share(max(counts.by_hour) / counts.total),
        hour=hour(counts.by_hour.index(max(counts.by_hour))),
    )
    unit = gettext("Price rises, %% of all")
    series = [Series("", [100 * count / counts.total for count in counts.by_hour], "bars")]
    return Chart(
        title,
        gettext("Bar chart of the share of price rises by hour of the day."),
        Plot(unit, series, y_axis="from zero", caveat=_days(result)),
        source_line(result),
        _name(result, "rises-by-hour"),
    )


def _model_chart(
    result: Result, subject: str, title: str, alt: str, unit: str, series: list[Series]
) -> Chart | None:
    """A chart of the model's output, if prices moved. Its download says how far to trust it."""
    if result.finding.optimal_hour is None:
        return None
    source = joined(source_line(result), result_note(result))
    return Chart(
        title, alt, Plot(unit, series, caveat=_days(result)), source, _name(result, subject)
    )


def _day_plot(series: list[Series]) -> Plot:
    unit = gettext("Price above the cheapest hour, ct/l")
    return Plot(unit, series, y_axis="from zero")


def _above_cheapest_ct(euros: Sequence[float]) -> list[float]:
    cheapest = min(euros)
    return [100 * (price - cheapest) for price in euros]


def _name(result: Result, subject: str) -> str:
    return file_name(result.watch.slug, subject, result.window.first, result.window.last)


def _days(result: Result) -> str:
    return span(result.window.first, result.window.last)
