"""The page on the legal hour, and its numbers as CSV."""

import shlex
from collections.abc import Sequence

from monitor._analysis.health import Health
from monitor._analysis.results import FreeHistory, History, Result
from monitor._analysis.rule_review import FILL_LITRES, RuleReview, review_rule
from monitor._common.calendar import HOURS, WEEK
from monitor._reports.charts import over_time
from monitor._reports.charts import rule_review as charts
from monitor._reports.charts.spec import Mark
from monitor._reports.records.csv_text import as_csv
from monitor._reports.records.results import Record, settings_record
from monitor._reports.site.builder import Builder
from monitor._reports.words import rule_review as words
from monitor._reports.words.rule import page_path

_COLUMNS = ("hour", "before_ct", "under_rule_ct", "predicted_ct", "saving_ct", "loss_ct")
_CHARTED_BEFORE_THE_RULE = 12 * WEEK


def add_rule_page(
    site: Builder,
    history: History,
    free: FreeHistory | None,
    periods: Sequence[Mark],
    health: Health,
) -> None:
    """Add a watch's page on the legal hour and its CSV, if it has a result under a rule."""
    review, path = review_rule(history), page_path(history)
    if review is None or path is None:
        return
    result, baseline, legal_hour = review.result, review.result.baseline, review.legal_hour
    assumptions = words.assumption_cases(baseline, legal_hour)
    years = words.year_cases(free, legal_hour, history.watch.window_days)
    first = min(rule.first for rule in history.watch.settings.rules) - _CHARTED_BEFORE_THE_RULE
    axis = over_time.TimeAxis(history, first, review.newest_day, periods)
    csv_path = f"data/{history.watch.slug}.rule.csv"
    site.text(csv_path, _csv(review, simulated=site.simulated))
    site.page(
        path,
        "rule.html.j2",
        review=review,
        health=health,
        title=words.title(review),
        source=words.source(review),
        warnings=words.warnings(review),
        hour_answer=words.hour_answer(review, assumptions),
        pump_answer=words.pump_answer(review),
        check_answer=words.check_answer(review),
        firmness=words.firmness_sentence(legal_hour, assumptions, years),
        assumptions=assumptions,
        years=years,
        change_ct=words.change_ct(review),
        litres=FILL_LITRES,
        savings=site.figure(charts.savings(review), wide=True),
        average_days=site.figure(charts.average_days(review), wide=True),
        fill_changes=site.figure(charts.fill_changes(review)),
        swings=site.figure(over_time.swings(axis)),
        rise_times=site.figure(charts.rise_times(review)),
        model_check=site.figure(charts.model_check(review), wide=True),
        csv_path=csv_path,
        commands=[_command(each) for each in (review.baseline_result, result) if each],
    )


def _command(result: Result) -> str:
    window = result.window
    watch = shlex.quote(result.watch.name)
    return f"reset-monitor result --watch {watch} --from {window.first} --to {window.last} --tables"


def _csv(review: RuleReview, *, simulated: bool) -> str:
    result, baseline, solution = review.result, review.result.baseline, review.free_solution
    rows: list[Record] = [
        {
            "hour": at,
            "before_ct": review.before_ct and review.before_ct[at],
            "under_rule_ct": review.under_rule_ct[at],
            "predicted_ct": review.predicted_ct and review.predicted_ct[at],
            "saving_ct": solution and solution.candidate(at).saving_ct,
            "loss_ct": solution and solution.candidate(at).loss_ct,
        }
        for at in range(HOURS)
    ]
    constant = {
        "watch": result.watch.name,
        "from": result.window.first,
        "to": result.window.last,
        "mean_stations": result.finding.mean_stations,
        "legal_hour": result.window.legal_hour,
        "rises_contradict_rule": result.contradicts_law,
        "baseline_source": baseline and baseline.source,
        "baseline_from": baseline and baseline.first,
        "baseline_to": baseline and baseline.last,
        "baseline_mean_stations": baseline and baseline.mean_stations,
        **settings_record(result.watch),
        "simulated": simulated,
    }
    return as_csv(_COLUMNS, rows, constant)
