"""Results as JSON and CSV, always in English.

Users' scripts rely on these names: add, but never rename.
"""

import csv
import io
from collections.abc import Iterable, Mapping, Sequence

from monitor._analysis.free_pricing import FreeHistory
from monitor._analysis.results import History, Result
from monitor._common.language import in_language
from monitor._config.watches import Watch
from monitor._model.equilibrium import Solution
from monitor._model.pattern import Pattern
from monitor._model.regimes import NOON
from monitor._model.rises import SHOWN_TOLERANCES
from monitor._model.timeline import Step
from monitor._reports import cautions, sentences

Record = dict[str, object]

LICENCE = "Tankerkoenig and MTS-K, CC BY-NC-SA 4.0"
# A spreadsheet would run text that starts with one of these.
_FORMULA = tuple("=+-@\t\r")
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
_YEAR_COLUMNS = (
    "year",
    "windows",
    "mean_stations",
    "best_hour",
    "near_best_hours",
    "mean_saving_ct",
    "legal_hour_near_best",
)


def solution_record(solution: Solution) -> Record:
    """All that the model says about one price profile."""
    return {
        "optimal_hour": solution.optimal_hour,
        "saving_ct": solution.saving_ct,
        **quotable_record(solution),
        "unrestricted_ct": solution.unrestricted_ct,
        "equal_hour_unrestricted_ct": solution.equal_hour_unrestricted_ct,
        "cost": solution.cost,
        "tau": solution.tau,
        "prices": solution.prices,
        "lambda": solution.lambdas,
        "weights": solution.weights,
        "path": solution.ranking[0].path,
        "price_change_ct": solution.price_change_ct,
        "cost_band": [
            {
                "cost": case.cost,
                "optimal_hour": case.optimal_hour,
                "saving_ct": case.saving_ct,
                "lambda": case.lambdas,
            }
            for case in solution.cost_band
        ],
        "ranking": [
            {
                "hour": entry.hour,
                "price_ct": entry.price_ct,
                "saving_ct": entry.saving_ct,
                "loss_ct": entry.loss_ct,
                "blocks": len(entry.blocks),
                "equal_hour_price_ct": entry.equal_hour_price_ct,
            }
            for entry in solution.ranking
        ],
    }


def quotable_record(solution: Solution) -> Record:
    """The near-best hours, the pattern and the sensitivity of a solution."""
    return {
        "near_best_hours": solution.near_best_hours,
        "pattern": pattern_record(solution.pattern),
        "sensitivity": [
            {
                "case": case.case,
                "optimal_hour": case.optimal_hour,
                "saving_ct": case.saving_ct,
                "near_best_hours": case.near_best_hours,
            }
            for case in solution.sensitivity
        ],
    }


def pattern_record(pattern: Pattern) -> Record:
    """The pattern's three figures."""
    return {
        "range_ct": pattern.range_ct,
        "above_cheapest_ct": pattern.above_cheapest_ct,
        "half_gone_hour": pattern.half_gone_hour,
    }


@in_language("en")
def result_record(result: Result, *, simulated: bool) -> Record:
    """All that is known about one window."""
    window, uncertainty = result.window, result.finding.uncertainty
    return {
        "watch": result.watch.name,
        "from": window.first,
        "to": window.last,
        "days_used": window.days_used,
        "mean_stations": result.finding.mean_stations,
        "regime": window.regime,
        "legal_hour": window.legal_hour,
        "note": sentences.regime_sentence(window.regime, window.legal_hour),
        "warnings": cautions.warnings(result),
        "simulated": simulated,
        "announced_hour": result.announced_hour,
        "pending_since": result.announcement.doubted_since,
        "accumulated_loss_ct": result.announcement.accumulated_loss_ct,
        **solution_record(result.solution),
        "probability": uncertainty and uncertainty.probability,
        "saving_interval_ct": uncertainty and uncertainty.saving_interval_ct,
        "cheapest_hour": result.finding.cheapest_hour,
        "dearest_hour": result.finding.dearest_hour,
        "rises": _rises_record(result),
        "poll_seconds": result.finding.poll_seconds,
        "baseline": _baseline_record(result),
        "settings": settings_record(result.watch),
    }


def settings_record(watch: Watch) -> Record:
    """The settings that a watch's results depend on."""
    settings = watch.settings
    return {
        "fuel": watch.fuel,
        "days": settings.days,
        "stations": watch.scope.key,
        "weights": watch.weights_name,
        "window_days": watch.window_days,
        "fixed_cost": settings.cost,
        "margin": settings.margin if settings.cost is None else None,
        "tolerance_minutes": settings.tolerance_minutes,
    }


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


def history_csv(watch: Watch, records: Iterable[Record]) -> str:
    """Write `history_records` as CSV."""
    constant = {"watch": watch.name, **settings_record(watch)}
    return as_csv((*_RELEASED_COLUMNS, "simulated"), records, constant, last=_ADDED_COLUMNS)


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


def as_csv(
    columns: Sequence[str],
    rows: Iterable[Record],
    constant: Mapping[str, object],
    last: Sequence[str] = (),
) -> str:
    """Write the rows' `columns`, then the `constant` ones and the licence, then the `last` ones.

    Every row carries the settings and the licence, because comment lines would trip CSV readers.
    """
    constant = {**constant, "licence": LICENCE}
    constant_cells = [_cell(value) for value in constant.values()]
    text = io.StringIO()
    writer = csv.writer(text, lineterminator="\n")
    writer.writerow([*columns, *constant, *last])
    for row in rows:
        first_cells = [_cell(row[name]) for name in columns]
        writer.writerow(first_cells + constant_cells + [_cell(row[name]) for name in last])
    return text.getvalue()


def csv_frame(columns: Sequence[str], constant: Mapping[str, object]) -> tuple[str, str]:
    """The header line and the cells that end every row, for a caller that writes the rest."""
    header = as_csv(columns, [], constant)
    _, _, ending = as_csv([], [{}], constant).partition("\n")
    return header, ending


def _cell(value: object) -> object:
    """A value as a CSV cell. Lists are set apart by spaces, and no text starts a formula."""
    if type(value) is tuple:
        return " ".join(map(str, value))
    if type(value) is str and value.startswith(_FORMULA):
        return f"'{value}"
    return value


def _step_fields(step: Step) -> Record:
    window = step.window
    note = window.problem
    if note is None and window.regime != "free":
        note = sentences.regime_sentence(window.regime, window.legal_hour)
    return {
        "day": window.last,
        "from": window.first,
        "days_used": window.days_used,
        "regime": window.regime,
        "legal_hour": window.legal_hour,
        "announced_hour": step.announced_hour,
        "decision": step.decision.reason,
        "note": note,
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


def _rises_record(result: Result) -> Record:
    """Polled prices get the same keys, with null for every figure."""
    rises, legal_hour = result.finding.rises, result.window.legal_hour
    return {
        "total": rises and rises.total,
        "outside": rises and rises.outside,
        "hour": NOON if legal_hour is None else legal_hour,
        "tolerance_minutes": result.watch.settings.tolerance_minutes,
        "within_minutes": rises and rises.inside,
        "mean_jump_ct": rises and rises.mean_jump_ct,
        "by_hour": rises and rises.by_hour,
    }


def _baseline_record(result: Result) -> Record | None:
    baseline, check, legal_hour = result.baseline, result.check, result.window.legal_hour
    if baseline is None or legal_hour is None:
        return None
    solution = baseline.solution
    return {
        "source": baseline.source,
        "from": baseline.first,
        "to": baseline.last,
        "mean_stations": baseline.mean_stations,
        "optimal_hour": solution.optimal_hour,
        "saving_ct": solution.saving_ct,
        **quotable_record(solution),
        "legal_hour_rank": solution.rank(legal_hour),
        "legal_hour_saving_ct": solution.candidate(legal_hour).saving_ct,
        "legal_hour_loss_ct": solution.candidate(legal_hour).loss_ct,
        "predicted_range_ct": check and check.predicted_range_ct,
        "observed_range_ct": check and check.observed_range_ct,
        "rms_gap_ct": check and check.rms_gap_ct,
        "predicted_ct": check and check.predicted_ct,
        "observed_ct": check and check.observed_ct,
    }
