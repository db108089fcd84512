"""Charts of the page on the legal hour: each hour's saving, and the day before and under a rule."""

from collections.abc import Sequence

from monitor._analysis.results import Result
from monitor._analysis.rule_review import FILL_LITRES, RuleReview, euros_a_fill
from monitor._common.calendar import HOURS
from monitor._common.formats import ct, hour, hours, joined, number, share, span
from monitor._common.language import gettext
from monitor._reports.charts.spec import Chart, Plot, Series, Values, file_name
from monitor._reports.words import rule_review as words
from monitor._reports.words.best_hour import baseline_source
from monitor._reports.words.names import watch_title
from monitor._reports.words.provenance import source_line


def savings(review: RuleReview) -> Chart | None:
    """What each reset-hour saves on the baseline's prices, with the legal hour marked."""
    baseline, watch, legal = review.result.baseline, review.result.watch, review.legal_hour
    if baseline is None or baseline.solution.optimal_hour is None:
        return None
    solution, near_best = baseline.solution, baseline.solution.near_best_hours

    def bars_at(chosen: set[int]) -> Values:
        return [solution.candidate(at).saving_ct if at in chosen else None for at in range(HOURS)]

    values = {"legal": hour(legal), "best": hour(solution.optimal_hour)}
    label = gettext("The law's %(legal)s", **values) if review.is_in_force else hour(legal)
    series = [
        Series(label, bars_at({legal}), "bars", "accent"),
        Series(gettext("Best, or about as good"), bars_at({*near_best} - {legal}), "bars"),
        Series(
            gettext("Other hours"), bars_at({*range(HOURS)} - {*near_best, legal}), "bars", "pale"
        ),
    ]
    title = gettext(
        "In the model, a daily rise at %(best)s saves %(loss)s ct/l more than one at %(legal)s",
        loss=ct(solution.candidate(legal).loss_ct),
        **values,
    )
    if solution.optimal_hour == legal:
        title = gettext("In the model, a daily rise at %(legal)s saves most", **values)
    alt = gettext(
        "Bar chart of the saving for each hour of the daily rise. Best or about as good: "
        "%(hours)s.",
        hours=hours(near_best),
    )
    plot = Plot(
        gettext("Saving in the model by hour of the rise, ct/l"),
        series,
        y_axis="from zero",
        caveat=gettext("Freely set prices: %(days)s", days=span(baseline.first, baseline.last)),
    )
    source = gettext(
        "%(watch)s under free pricing, calculated from %(source)s.",
        watch=watch_title(watch),
        source=baseline_source(baseline),
    )
    name = file_name(watch.slug, "saving-and-legal-hour", baseline.first, baseline.last)
    return Chart(title, alt, plot, source, name)


def average_days(review: RuleReview) -> Chart:
    """The average day with free pricing and under the rule, each less its own mean."""
    series = [Series(words.rule_period(review), review.under_rule_ct, "steps", "accent")]
    if (baseline := review.result.baseline) and review.before_ct:
        series.insert(
            0, Series(words.free_period(review, baseline), review.before_ct, "dashed steps")
        )
    return _comparison(
        review,
        "day-before-and-under-rule",
        words.pump_statement(review),
        gettext("Chart of each hour's price against the day's mean. The table has the numbers."),
        _shape_plot(series),
    )


def fill_changes(review: RuleReview) -> Chart | None:
    """How the price of a fill at each hour moved against the day's mean."""
    changes, baseline = words.change_ct(review), review.result.baseline
    if changes is None or baseline is None or max(changes) - min(changes) < words.LEAST_CT:
        return None
    title = gettext(
        "Against the day's mean, a fill rose by %(more)s at %(dearer)s and fell by %(less)s at "
        "%(cheaper)s",
        more=words.fill(max(changes)),
        dearer=hour(changes.index(max(changes))),
        less=words.fill(-min(changes)),
        cheaper=hour(changes.index(min(changes))),
    )
    window, euros = review.result.window, [euros_a_fill(change) for change in changes]
    periods = gettext(
        "%(after)s against %(before)s.",
        after=span(window.first, window.last),
        before=span(baseline.first, baseline.last),
    )
    plot = Plot(
        gettext("Change against the day's mean, euros on %(litres)s litres", litres=FILL_LITRES),
        [
            Series("", [value if value > 0 else None for value in euros], "bars", "accent"),
            Series("", [None if value > 0 else value for value in euros], "bars"),
        ],
        y_axis="from zero",
        caveat=joined(periods, _level_caveat()),
    )
    alt = gettext("Bar chart of the change by hour of purchase. The table has the numbers.")
    return _comparison(review, "change-of-a-fill", title, alt, plot)


def rise_times(review: RuleReview) -> Chart | None:
    """The share of the rises that was reported in each hour, in both periods."""
    shares = _rise_shares(review.result)
    free, baseline = review.baseline_result, review.result.baseline
    if shares is None:
        return None
    series = [Series(words.rule_period(review), shares, "bars", "accent")]
    if free and baseline and (earlier := _rise_shares(free)):
        series.append(Series(words.free_period(review, baseline), earlier, "steps"))
    title = gettext(
        "%(period)s, %(share)s of the rises were reported in the hour from %(hour)s",
        period=words.rule_period(review),
        share=share(max(shares) / 100),
        hour=hour(shares.index(max(shares))),
    )
    alt = gettext("Bar chart of the share of price rises by hour of the day.")
    plot = Plot(gettext("Price rises, %% of all"), series, y_axis="from zero")
    return _comparison(review, "rises-before-and-under-rule", title, alt, plot)


def model_check(review: RuleReview) -> Chart | None:
    """The day that the model predicts under the rule, against the measured one."""
    check = review.result.check
    if check is None or review.predicted_ct is None:
        return None
    title = gettext(
        "The model predicted a swing of %(predicted)s ct/l under the rule; the measured one was "
        "%(observed)s",
        predicted=number(check.predicted_range_ct, 1),
        observed=number(check.observed_range_ct, 1),
    )
    alt = gettext(
        "Line chart of the predicted and the observed price by hour. They are up to %(gap)s ct/l "
        "apart.",
        gap=number(check.largest_gap_ct, 1),
    )
    series = [
        Series(words.rule_period(review), review.under_rule_ct, "steps", "accent"),
        Series(gettext("Predicted by the model"), review.predicted_ct, "dashed steps", "muted"),
    ]
    return _comparison(review, "model-check", title, alt, _shape_plot(series))


def _rise_shares(result: Result) -> list[float] | None:
    rises = result.finding.rises
    return [100 * count / rises.total for count in rises.by_hour] if rises and rises.total else None


def _shape_plot(series: Sequence[Series]) -> Plot:
    unit = gettext("Price above or below the day's mean, ct/l")
    return Plot(unit, series, y_axis="from zero", caveat=_level_caveat())


def _level_caveat() -> str:
    return gettext("Shapes only: says nothing about the price level.")


def _comparison(review: RuleReview, subject: str, title: str, alt: str, plot: Plot) -> Chart:
    """A chart of the period under the rule, whose source also names the baseline."""
    result, baseline, window = review.result, review.result.baseline, review.result.window
    free = (
        gettext("Free pricing: %(prices)s.", prices=baseline_source(baseline)) if baseline else None
    )
    name = file_name(result.watch.slug, subject, window.first, window.last)
    return Chart(title, alt, plot, joined(source_line(result), free), name)
