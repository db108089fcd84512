"""A watch's history as rows for JSON and CSV, always in English.

Users' scripts rely on these names: add, but never rename.
"""

from collections.abc import Sequence

from monitor._analysis.results import FreeHistory, History, Result
from monitor._common.calendar import DAY, WEEK, week_of
from monitor._common.language import in_language
from monitor._config.watches import Watch
from monitor._model.rises import SHOWN_TOLERANCES
from monitor._model.shifts import Step
from monitor._reports.records.csv_text import as_csv
from monitor._reports.records.results import (
    Record,
    pattern_record,
    settings_record,
    week_record,
)
from monitor._reports.words.rule import result_note

_RELEASED_COLUMNS = (
    "day",
    "from",
    "days_used",
    "regime",
    "legal_hour",
    "announced_hour",
    "decision",
    "optimal_hour",
    "saving_ct",
    "saving_low_ct",
    "saving_high_ct",
    "optimal_probability",
    "cost",
    "mean_stations",
    "cheapest_hour",
    "dearest_hour",
    "rises_total",
    "rises_outside",
    "rises_within_5_minutes",
    "rises_within_15_minutes",
    "rises_within_60_minutes",
    "mean_jump_ct",
    "baseline_optimal_hour",
    "baseline_saving_ct",
    "baseline_source",
    "predicted_range_ct",
    "observed_range_ct",
    "rms_gap_ct",
    "note",
)
# In the CSV these follow all others, so that no released column moves.
_ADDED_COLUMNS = ("near_best_hours", "range_ct", "above_cheapest_ct", "half_gone_hour")
HISTORY_COLUMNS = (*_RELEASED_COLUMNS, *_ADDED_COLUMNS)
_WEEK_COLUMNS = (
    "week",
    "from",
    "to",
    "days_used",
    "mean_stations",
    "mean_price",
    "range_ct",
    "above_cheapest_ct",
    "half_gone_hour",
    "earlier_range_ct",
    "is_notable",
    "window_regime",
    "optimal_hour",
    "saving_ct",
    "lowest_lambda",
    "announced_hour",
)
_YEAR_COLUMNS = (
    "year",
    "windows",
    "mean_stations",
    "best_hour",
    "near_best_hours",
    "mean_saving_ct",
    "legal_hour_near_best",
)


@in_language("en")
def history_records(history: History, *, simulated: bool, with_empty: bool = False) -> list[Record]:
    """One record for each window with a result, or `with_empty` for every window."""
    records = []
    for step in history.steps:
        if step.window.finding or with_empty:
            record: Record = dict.fromkeys(HISTORY_COLUMNS)
            record |= _step_fields(step)
            if result := history.result_of(step):
                record |= _result_fields(result)
            record["simulated"] = simulated
            records.append(record)
    return records


def history_csv(watch: Watch, records: Sequence[Record]) -> str:
    """Write `history_records` as CSV."""
    constant = {"watch": watch.name, **settings_record(watch)}
    return as_csv((*_RELEASED_COLUMNS, "simulated"), records, constant, last=_ADDED_COLUMNS)


def weeks_csv(history: History, *, simulated: bool) -> str:
    """Each week's measured figures and those of the window that it ends, as the digest has them."""
    rows = []
    for step, week in history.weekly:
        window = step.window
        if week is None and window.finding is None:
            continue
        row: Record = dict.fromkeys(_WEEK_COLUMNS)
        row |= {
            "week": week_of(window.last),
            "from": window.last - WEEK + DAY,
            "to": window.last,
            "window_regime": window.regime,
            "announced_hour": step.announced_hour,
        }
        if week:
            row |= week_record(week) | pattern_record(week.pattern)
            row["mean_stations"] = week.mean_stations
            row["earlier_range_ct"] = week.earlier_range_ct
        if finding := window.finding:
            row["optimal_hour"] = finding.optimal_hour
            row["saving_ct"] = finding.saving_ct
            row["lowest_lambda"] = min(finding.lambdas)
        rows.append(row)
    watch = history.watch
    constant = {"watch": watch.name, **settings_record(watch), "simulated": simulated}
    return as_csv(_WEEK_COLUMNS, rows, constant)


def years_csv(watch: Watch, history: FreeHistory, *, simulated: bool) -> str:
    """The best hour on free prices by year, as CSV."""
    rows: list[Record] = [
        {
            "year": year.last.year,
            "windows": year.windows,
            "mean_stations": year.mean_stations,
            "best_hour": year.best_hour,
            "near_best_hours": year.near_best_hours,
            "mean_saving_ct": year.mean_saving_ct,
            "legal_hour_near_best": year.legal_near_best,
        }
        for year in history.years
    ]
    constant = {"watch": watch.name, **settings_record(watch), "simulated": simulated}
    return as_csv(_YEAR_COLUMNS, rows, constant)


def _step_fields(step: Step) -> Record:
    window = step.window
    return {
        "day": window.last,
        "from": window.first,
        "days_used": window.days_used,
        "regime": window.regime,
        "legal_hour": window.legal_hour,
        "announced_hour": step.announced_hour,
        "decision": step.decision.reason,
        "note": window.problem,
    }


def _result_fields(result: Result) -> Record:
    finding = result.finding
    fields: Record = {
        "optimal_hour": finding.optimal_hour,
        "saving_ct": finding.saving_ct,
        "optimal_probability": result.probability(finding.optimal_hour),
        "cost": finding.cost,
        "mean_stations": finding.mean_stations,
        "cheapest_hour": finding.cheapest_hour,
        "dearest_hour": finding.dearest_hour,
        "near_best_hours": finding.near_best_hours,
        **pattern_record(result.pattern),
    }
    if result.is_distorted:
        fields["note"] = result_note(result)
    if uncertainty := finding.uncertainty:
        fields["saving_low_ct"], fields["saving_high_ct"] = uncertainty.saving_interval_ct
    if rises := finding.rises:
        fields["rises_total"] = rises.total
        fields["rises_outside"] = rises.outside
        fields["mean_jump_ct"] = rises.mean_jump_ct
        for minutes in SHOWN_TOLERANCES:
            fields[f"rises_within_{minutes}_minutes"] = rises.inside[minutes]
    if baseline := result.baseline:
        fields["baseline_optimal_hour"] = baseline.solution.optimal_hour
        fields["baseline_saving_ct"] = baseline.solution.saving_ct
        fields["baseline_source"] = baseline.source
    if check := result.check:
        fields["predicted_range_ct"] = check.predicted_range_ct
        fields["observed_range_ct"] = check.observed_range_ct
        fields["rms_gap_ct"] = check.rms_gap_ct
    return fields
